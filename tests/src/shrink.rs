//! Makes a failing model smaller by trying one small cut after another on its text.

use std::ops::Range;

const WORDS: &[&str] = &["final ", "urgent ", "delayed ", "async ", " labels hot"];
const CLAUSES: &[&str] = &[" on ", " when ", " do ", " invariant ", " labels "];

/// Cuts until no single cut leaves a text that `still_fails`.
pub fn shrink(text: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let joined = |lines: &[String]| {
        lines.iter().filter(|line| !line.is_empty()).fold(String::new(), |all, line| all + line + "\n")
    };
    loop {
        let before = lines.clone();
        for cuts in [|_: &str| vec![String::new()], shorter_lines] {
            for index in (0..lines.len()).rev() {
                while !lines[index].is_empty() {
                    let with = |line: &String| {
                        joined(&[&lines[..index], std::slice::from_ref(line), &lines[index + 1..]].concat())
                    };
                    let Some(line) = cuts(&lines[index]).into_iter().find(|line| still_fails(&with(line))) else {
                        break;
                    };
                    lines[index] = line;
                }
            }
        }
        if lines == before {
            return joined(&lines);
        }
    }
}

fn shorter_lines(line: &str) -> Vec<String> {
    let replaced = |part: Range<usize>, new: &str| format!("{}{new}{}", &line[..part.start], &line[part.end..]);
    let mut lines: Vec<String> = WORDS.iter().map(|word| line.replacen(word, "", 1)).collect();
    // Clauses, assignments, and the terms of sums, each up to whatever can follow it.
    let stops = |more: &[&'static str]| [CLAUSES, more, &[";"]].concat();
    let parts = [
        (CLAUSES, stops(&[])),
        (&[", "], stops(&[", "])),
        (&[" + ", " - "], stops(&[" + ", " - ", ",", ")", " <", " >", " =", " !"])),
    ];
    for (openers, stops) in parts {
        for (start, _) in openers.iter().flat_map(|opener| line.match_indices(opener)) {
            let end = stops.iter().filter_map(|stop| line[start + 1..].find(stop)).min();
            lines.extend(end.map(|end| replaced(start..start + 1 + end, "")));
        }
    }
    if let Some((start, comma)) = line.find(" do ").and_then(|start| Some((start, line[start..].find(", ")?))) {
        lines.push(replaced(start..start + comma + 2, " do "));
    }
    let groups = groups(line);
    for outer in &groups {
        let inside = groups.iter().filter(|inner| outer.start < inner.start && inner.end < outer.end);
        lines
            .extend(inside.map(|inner| &line[inner.clone()]).chain(["(true)"]).map(|new| replaced(outer.clone(), new)));
    }
    lines.retain(|shorter| shorter.len() < line.len());
    lines.sort_by_key(String::len);
    lines
}

/// Every pair of parentheses.
fn groups(line: &str) -> Vec<Range<usize>> {
    let (mut open, mut groups) = (Vec::new(), Vec::new());
    for (index, character) in line.char_indices() {
        match character {
            '(' => open.push(index),
            ')' => groups.extend(open.pop().map(|start| start..index + 1)),
            _ => {}
        }
    }
    groups
}
