//! Tables and timelines of given runs, at every width.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::models::{HOSTILE, TICKER};
use crate::support::{Ran, Sandbox};

/// Raises and returns in turn, after these delays.
fn steps(delays: &[&str]) -> Vec<Value> {
    let step =
        |(index, delay): (usize, &&str)| json!({"delay": delay, "edges": [{"automaton": "Irq", "edge": index % 2}]});
    delays.iter().enumerate().map(step).collect()
}

fn show(model: &str, witness: &Value, columns: usize) -> String {
    let sandbox = Sandbox::with(&[("m.ita", model), ("w.json", &witness.to_string())]);
    let mut command = sandbox.command("replay m.ita w.json --show");
    Ran::from(command.env("COLUMNS", columns.to_string()).output().unwrap()).exits(0).out
}

fn timeline(text: &str) -> Vec<&str> {
    let lines = text.lines().skip_while(|line| !line.starts_with("  time ") && !line.starts_with("  The whole run"));
    lines.take_while(|line| !line.ends_with("replayed")).collect()
}

fn lane<'t>(text: &'t str, name: &str) -> &'t str {
    timeline(text).into_iter().find_map(|line| line.trim_start().strip_prefix(name)).unwrap().trim()
}

#[test]
fn lanes_show_who_runs_and_who_is_suspended_to_scale() {
    let text = show(TICKER, &json!({"steps": steps(&["1", "3"])}), 100);
    assert_eq!(lane(&text, "Irq L2"), format!("{}█ busy {}{}", "·".repeat(10), "█".repeat(22), "·".repeat(9)));
    assert_eq!(lane(&text, "Main L1"), format!("█working██{}█working█", "░".repeat(29)));
    assert_eq!(lane(&text, "steps"), format!("↑1 raise{}↑2 reti", " ".repeat(21)));
}

#[test]
fn a_step_that_changes_no_bar_is_marked_in_its_lane() {
    let model = TICKER.replace("idle -> busy on raise;", "idle -> busy on raise; async busy -> busy on again;");
    let step = |edge: u32| json!({"delay": "1", "edges": [{"automaton": "Irq", "edge": edge}]});
    let text = show(&model, &json!({"steps": [step(0), step(1), step(2)]}), 100);
    assert_eq!([lane(&text, "Irq L2"), lane(&text, "Main L1")].map(|it| it.matches('↑').count()), [1, 0], "{text}");
}

#[test]
fn very_different_delays_all_stay_visible() {
    let text = show(TICKER, &json!({"steps": steps(&["1000000000", "1/1000000000", "1", "1000"])}), 80);
    let bars = lane(&text, "Irq L2").split('·').filter(|bar| !bar.is_empty());
    let widths: Vec<usize> = bars.map(UnicodeWidthStr::width).collect();
    assert!(widths.len() == 2 && 2 <= widths[0] && widths[0] < widths[1], "{text}");
    assert!(text.contains("not to scale"));
}

#[test]
fn a_thousand_steps_fit_on_a_screen_or_two() {
    let text = show(TICKER, &json!({"steps": steps(&["1", "2", "5", "1/2"].repeat(250))}), 80);
    assert!(text.lines().count() < 60, "{text}");
    assert!(
        ["970 steps not shown", "The whole run", "The end of the run", "↑1000"].iter().all(|it| text.contains(it)),
        "{text}"
    );
}

#[test]
fn a_repeat_and_a_loop_are_bracketed() {
    let items =
        [json!({"repeat": 1_000_000_000_u64, "steps": steps(&["1", "2"])})].into_iter().chain(steps(&["1", "1"]));
    let text = show(TICKER, &json!({"steps": items.collect::<Value>(), "end": "loop", "loop_start": 1}), 100);
    for part in [
        "1.1 to 1.2 again, 1000000000 turns in all",
        "─ × 1000000000 ─",
        "─ loop ─",
        "3000000002",
        "loop begins with step 2",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

#[test]
fn bookkeeping_variables_stay_out_of_the_table() {
    let model =
        "automaton Irq { initial state a; var _own: bool; var seen: bool; a -> a do _own := true, seen := true; }";
    let text = show(model, &json!({"steps": steps(&["1"])}), 80);
    assert!(text.contains("seen=true") && !text.contains("_own"), "{text}");
}

#[test]
fn a_timeline_fits_any_width() {
    let huge = format!("1{}/7", "0".repeat(400));
    let repeat = json!({"repeat": u64::MAX, "steps": steps(&["0", "1/3"])});
    let runs = [
        (TICKER, json!({"steps": steps(&["0"; 31])})),
        (TICKER, json!({"steps": steps(&["1/7", &huge, "0", "22/7"].repeat(6))})),
        (TICKER, json!({"steps": steps(&["1/7"; 300]), "end": "loop", "loop_start": 298})),
        (TICKER, json!({"steps": [repeat, repeat, repeat, {"delay": "1"}]})),
        (
            HOSTILE,
            json!({"steps": [{"delay": "3/2", "edges": [{"automaton": "割り込み", "edge": 0}]}], "end": "deadlock"}),
        ),
    ];
    for (model, witness) in &runs {
        for columns in [40, 41, 57, 80, 133, 400] {
            let text = show(model, witness, columns);
            assert!(
                timeline(&text).len() > 4 && timeline(&text).iter().all(|line| line.width() <= columns),
                "{columns}\n{text}"
            );
        }
    }
}
