use std::collections::HashMap;

use serde_json::Value;

use crate::{programs, read};

/// A snippet with each placeholder at its default.
fn expand(body: &str) -> String {
    let (mut defaults, mut parts) = (HashMap::from([("0", "")]), body.split('$'));
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        let (number, rest) = match part.strip_prefix('{') {
            Some(inside) => {
                let (placeholder, rest) = inside.split_once('}').unwrap();
                let (number, default) = placeholder.split_once(':').unwrap();
                defaults.insert(number, default);
                (number, rest)
            }
            None => part.split_at(1),
        };
        text.extend([defaults[number], rest]);
    }
    text
}

#[test]
fn every_snippet_is_valid_at_top_level_or_in_a_body() {
    let snippets: HashMap<String, Value> = serde_json::from_str(&read("vscode/snippets/ita.json")).unwrap();
    assert!(!snippets.is_empty());
    for (name, snippet) in snippets {
        let lines: Vec<&str> = snippet["body"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        let text = expand(&lines.join("\n"));
        let places = [format!("automaton M {{ {text} }}"), format!("task t() {{ {text} }}"), text.clone()];
        assert!(places.iter().any(|program| programs::is_valid(program)), "{name}: {text}");
    }
}
