//! Strongly connected components, by Tarjan's algorithm (1972) with its own stack.

pub struct Component {
    pub nodes: Vec<usize>,
    /// Whether it has a cycle: several nodes, or one with an arc to itself.
    pub is_cyclic: bool,
}

/// The components, each after every component that it leads to.
pub fn strongly_connected_components<I: Iterator<Item = usize>>(
    count: usize,
    successors: impl Fn(usize) -> I,
) -> Vec<Component> {
    const UNSEEN: usize = usize::MAX;
    const FINISHED: usize = usize::MAX - 1;
    // A node's place on the stack serves as its discovery number.
    let mut lowest = vec![UNSEEN; count];
    let (mut stack, mut components) = (Vec::new(), Vec::new());
    for root in 0..count {
        let mut path: Vec<(usize, usize, I)> = Vec::new();
        let mut entering = (lowest[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                lowest[node] = stack.len();
                path.push((node, stack.len(), successors(node)));
                stack.push(node);
            }
            let Some((node, place, rest)) = path.last_mut() else { break };
            let (node, place) = (*node, *place);
            match rest.next() {
                Some(next) if lowest[next] == UNSEEN => entering = Some(next),
                Some(next) => lowest[node] = lowest[node].min(lowest[next]),
                None => {
                    path.pop();
                    if lowest[node] == place {
                        let nodes = stack.split_off(place);
                        nodes.iter().for_each(|member| lowest[*member] = FINISHED);
                        let is_cyclic = nodes.len() > 1 || successors(node).any(|next| next == node);
                        components.push(Component { nodes, is_cyclic });
                    } else if let Some((parent, ..)) = path.last() {
                        lowest[*parent] = lowest[*parent].min(lowest[node]);
                    }
                }
            }
        }
    }
    components
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_those_they_lead_to() {
        let arcs: [&[usize]; 6] = [&[1], &[2, 4], &[0, 3], &[3], &[3], &[4]];
        let found = strongly_connected_components(6, |node| arcs[node].iter().copied());
        let found: Vec<_> = found.into_iter().map(|component| (component.nodes, component.is_cyclic)).collect();
        assert_eq!(found, [(vec![3], true), (vec![4], false), (vec![0, 1, 2], true), (vec![5], false)]);
    }
}
