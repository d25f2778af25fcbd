//! The load of a processor: the share of its time that its tasks can ask for in the long run.

use ita_math::Rational;
use ita_model::system::{Arrival, Pattern, Statement, StatementKind, System, Task, TaskId};

/// Each job takes its longest way through the body, and each task has as many jobs as it may.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Load {
    pub share: Rational,
    /// The tasks that it leaves out, since nothing declared limits their rate: main loops, and those that automata trigger.
    pub without: Vec<TaskId>,
}

/// By processor.
pub(crate) fn loads(system: &System) -> Vec<Load> {
    let mut loads = vec![Load::default(); system.processors.len()];
    for ((id, task), rate) in system.tasks.iter().enumerate().zip(rates(system)) {
        match rate {
            Some(rate) => loads[task.processor].share += &(&rate * &longest_job(task)),
            None => loads[task.processor].without.push(id),
        }
    }
    loads
}

/// By task: the most jobs in a unit of time.
fn rates(system: &System) -> Vec<Option<Rational>> {
    let per = |gap: &Rational| Rational::ONE.checked_div(gap);
    let mut rates: Vec<Option<Rational>> = vec![None; system.tasks.len()];
    let mut changed = true;
    // A task gets its rate from those before it in a chain, whatever the order of their declarations.
    while std::mem::take(&mut changed) {
        for (id, task) in system.tasks.iter().enumerate() {
            let rate = match &task.arrival {
                Arrival::Periodic { period: gap, .. } | Arrival::Sporadic { min_gap: gap } => per(gap),
                Arrival::After(leaders) => leaders.iter().filter_map(|leader| rates[*leader].clone()).min(),
                Arrival::Trigger(action)
                    if system.job_ends.values().any(|end| end == action) && rates[id].is_none() =>
                {
                    let enders = (0..rates.len()).filter(|other| system.job_end(*other) == Some(*action));
                    let known: Option<Vec<&Rational>> = enders.map(|ender| rates[ender].as_ref()).collect();
                    known.and_then(|known| known.into_iter().cloned().reduce(|sum, rate| &sum + &rate))
                }
                Arrival::Trigger(action) => {
                    let sources = system.sources.iter().filter(|source| source.action == *action);
                    let gaps = sources.map(|source| match &source.pattern {
                        Pattern::Periodic { period: gap, .. } | Pattern::Sporadic { min_gap: gap } => gap,
                    });
                    gaps.max().and_then(per)
                }
                Arrival::Bounded { .. } => Some(Rational::ZERO),
                Arrival::Loop => None,
            };
            if rate.is_some() && rate != rates[id] {
                (rates[id], changed) = (rate, true);
            }
        }
    }
    rates
}

fn longest_job(task: &Task) -> Rational {
    task.handler.iter().fold(longest_way(&task.body), |body, costs| &(&body + &costs.entry) + &costs.exit)
}

fn longest_way(statements: &[Statement]) -> Rational {
    let time = |statement: &Statement| match &statement.kind {
        StatementKind::Run(range) => range.high.clone(),
        StatementKind::Lock(_, inside) | StatementKind::Raise(_, inside) => longest_way(inside),
        StatementKind::If(_, then, otherwise) => longest_way(then).max(longest_way(otherwise)),
        _ => Rational::ZERO,
    };
    statements.iter().fold(Rational::ZERO, |sum, statement| sum + time(statement))
}

impl Load {
    /// To a tenth, and never 100% unless it is.
    pub fn percent(&self) -> String {
        let (tenths, full) = (&self.share * &Rational::from(1000), Rational::from(1000));
        let rounded = match (&tenths + &Rational::ONE.half()).floor() {
            nearest if nearest == full && tenths < full => tenths.floor(),
            nearest if nearest == full || nearest.is_zero() => tenths.ceil(),
            nearest => nearest,
        };
        crate::number::exact(&rounded.checked_div(&Rational::from(10)).unwrap_or_default()) + "%"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_load_follows_chains_and_the_longest_branch() {
        let model = ita_compile::compile_str(
            "processor bus; var fast: bool; action go;
             automaton Button { initial state s; s -> s on go; }
             task last(processor = bus, priority = 1, after = middle) { run 1; }
             task middle(priority = 2, after = [first, slow]) { if fast { run 1; } else { run 2; sleep 5; run 0..1; } }
             task first(priority = 3, period = 10) { atomic { run 1; } }
             task slow(priority = 4, min_gap = 30) { run 1; }
             task pressed(priority = 5, trigger = go) { run 1; }",
        );
        let loads = loads(&model.unwrap().system);
        let shown: Vec<_> = loads.iter().map(|load| (load.share.to_string(), load.without.clone())).collect();
        assert_eq!(shown, [("7/30".to_owned(), vec![4]), ("1/30".to_owned(), vec![])]);
    }

    #[test]
    fn rounding_never_hides_an_overload() {
        for (share, text) in [("1", "100%"), ("1.00001", "100.1%"), ("0.99999", "99.9%"), ("5/6", "83.3%"), ("0", "0%")]
        {
            assert_eq!(Load { share: share.parse().unwrap(), without: Vec::new() }.percent(), text);
        }
    }
}
