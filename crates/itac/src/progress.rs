//! What a terminal shows during a long search: the results that are settled, and how far the rest has come.
//!
//! It is drawn on standard error and erased at the end, so the output is the same as in a pipe.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ita_analysis::Progress;
use ita_render::{printable, shorten};

use crate::console::eprint;

/// Shorter searches show nothing.
const QUIET_TIME: Duration = Duration::from_millis(300);
const REDRAW_TIME: Duration = Duration::from_millis(50);

pub struct Display {
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    settled: Vec<String>,
    activity: String,
    /// The lines on the screen. The cursor is on the last.
    height: usize,
    drawn_at: Duration,
}

impl Display {
    pub fn new() -> Self {
        Self { started: Instant::now(), state: Mutex::default() }
    }

    pub fn progress(&self, Progress { subject, states, .. }: &Progress) {
        self.change(|state| state.activity = format!(", {states} states: {subject}"));
    }

    pub fn settled(&self, line: String) {
        self.change(|state| state.settled.push(line));
    }

    pub fn erase(&self) {
        eprint(&self.lock().erase());
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let (mut state, elapsed) = (self.lock(), self.started.elapsed());
        change(&mut state);
        if elapsed >= QUIET_TIME.max(state.drawn_at + REDRAW_TIME) {
            let size = terminal_size::terminal_size_of(io::stderr()).map(|(width, height)| (width.0, height.0));
            let (columns, rows) = size.unwrap_or((80, 24));
            eprint(&state.redraw(elapsed, columns.into(), rows.into()));
        }
    }
}

impl State {
    fn erase(&mut self) -> String {
        match std::mem::take(&mut self.height) {
            0 => String::new(),
            height => format!("\r\x1b[K{}", "\x1b[A\x1b[K".repeat(height - 1)),
        }
    }

    /// No line may wrap or scroll away, or it could not be erased.
    fn redraw(&mut self, elapsed: Duration, columns: usize, rows: usize) -> String {
        let hidden = self.settled.len().saturating_sub(rows.saturating_sub(3));
        let mut lines = Vec::from_iter((hidden > 0).then(|| format!("  … {hidden} more")));
        lines.extend(self.settled[hidden..].iter().cloned());
        lines.push(format!("{:.1} s{}", elapsed.as_secs_f64(), self.activity));
        let lines: Vec<String> =
            lines.iter().map(|line| shorten(&printable(line), columns.saturating_sub(3)).to_string()).collect();
        let text = self.erase() + &lines.join("\n");
        (self.height, self.drawn_at) = (lines.len(), elapsed);
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_results_that_fit_are_drawn_and_all_of_it_is_erased() {
        let settled = ["a", "b", "c", "d"].map(|name| format!("  check {name}  holds")).to_vec();
        let mut state = State { settled, activity: ", 7 states: e".into(), ..State::default() };
        let text = state.redraw(Duration::from_secs(2), 80, 5);
        assert_eq!(text, "  … 2 more\n  check c  holds\n  check d  holds\n2.0 s, 7 states: e");
        assert_eq!(state.erase().matches("\x1b[A").count(), text.matches('\n').count());
        assert_eq!(state.erase(), "");
    }
}
