//! A small, busy system from a seed, of the kinds that the formulas of the bounds cover.
//!
//! Each keeps to one or two themes, so that a formula applies, and has a high load, so that its later terms matter.

use super::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Theme {
    Masks,
    Thresholds,
    Mutexes,
    Sleeps,
    Equals,
    Handlers,
    Edf,
    Followers,
}

const THEMES: [Theme; 8] = [
    Theme::Masks,
    Theme::Thresholds,
    Theme::Mutexes,
    Theme::Sleeps,
    Theme::Equals,
    Theme::Handlers,
    Theme::Edf,
    Theme::Followers,
];
const PERIODS: &[&[usize]] =
    &[&[4, 6, 12], &[5, 10, 20], &[6, 8, 12, 24], &[5, 7], &[6, 9, 18], &[8, 16], &[10, 15], &[12]];

struct Builder {
    dice: Dice,
    themes: [Theme; 2],
    periods: &'static [usize],
    tasks: usize,
    /// It has one long job below all others, which meets their work where that is put off and comes in a burst.
    has_probe: bool,
    /// In percent: the tasks that are sporadic, and the periodic ones with a jitter.
    sporadic: usize,
    jitter: usize,
    /// The processor time of the body so far.
    work: usize,
    /// In percent, on either processor.
    loads: [usize; 2],
    text: String,
}

pub fn busy_system(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let first = THEMES[(seed % THEMES.len() as u64) as usize];
    let themes = [first, if dice.percent(60) { dice.pick(&THEMES) } else { first }];
    let has_probe = dice.percent(if matches!(first, Theme::Sleeps | Theme::Followers) { 70 } else { 10 });
    loop {
        let mut builder = Builder {
            themes,
            periods: dice.pick(PERIODS),
            tasks: if has_probe { dice.pick(&[2, 2, 3]) } else { dice.pick(&[2, 3, 3, 3, 4]) },
            has_probe,
            sporadic: dice.pick(&[0, 0, 30, 100]),
            jitter: dice.pick(&[0, 0, 40]),
            work: 0,
            loads: [0; 2],
            text: "import std.interrupts;\n".to_owned(),
            dice,
        };
        builder.build();
        if (if has_probe { 25..=75 } else { 45..=102 }).contains(&builder.loads[0].max(builder.loads[1])) {
            return builder.text;
        }
        dice = builder.dice;
    }
}

impl Builder {
    fn has(&self, theme: Theme) -> bool {
        self.themes.contains(&theme)
    }

    fn sometimes(&mut self, theme: Theme, chance: usize) -> bool {
        self.has(theme) && self.dice.percent(chance)
    }

    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn build(&mut self) {
        self.line(if self.has(Theme::Edf) { "processor other(policy = edf);" } else { "processor other;" });
        let protocols = ["inherit", "inherit", "ceiling", "ceiling", "none"];
        let usual = self.dice.pick(&protocols);
        for mutex in (0..2).filter(|_| self.themes.contains(&Theme::Mutexes)).collect::<Vec<_>>() {
            let protocol = if self.dice.percent(75) { usual } else { self.dice.pick(&protocols) };
            self.line(&format!("mutex m{mutex}(protocol = {protocol});"));
        }
        let handlers = if self.has(Theme::Handlers) { 1 + self.dice.below(self.tasks) } else { 0 };
        let (mut priority, mut periods) = (2 * self.tasks, Vec::new());
        for id in 0..self.tasks {
            priority -= if id > 0 && id != handlers && self.sometimes(Theme::Equals, 60) { 0 } else { 1 };
            let leader = (id > 0 && self.sometimes(Theme::Followers, 55)).then(|| self.dice.below(id));
            periods.push(leader.map_or_else(|| self.dice.pick(self.periods), |leader| periods[leader]));
            self.work = 0;
            let processor = if id < handlers {
                self.handler(id, priority, periods[id])
            } else if handlers > 0 && id + 1 == self.tasks && self.dice.percent(60) {
                let wcet = 2 + self.dice.below(4);
                self.line(&format!("automaton t{id} = MainLoop(wcet = {wcet});"));
                self.section(1, wcet)
            } else {
                self.task(id, priority, periods[id], leader.filter(|leader| *leader >= handlers))
            };
            self.loads[processor] += 100 * self.work / periods[id];
        }
        if self.has_probe {
            let place = match (self.loads[1] > 0, self.has(Theme::Edf)) {
                (true, true) => "processor = other, deadline = 30",
                (true, false) => "processor = other, priority = 0",
                (false, _) => "priority = 1",
            };
            let (offset, length) = (self.dice.below(12), 2 + self.dice.below(6));
            let period = 3 * self.periods[self.periods.len() - 1];
            let arrival = if self.dice.percent(50) {
                "min_gap = 60".to_owned()
            } else {
                format!("period = {period}, offset = {offset}")
            };
            self.line(&format!("task probe({place}, {arrival}) {{ run {length}; }}"));
        }
        let (first, second) = (self.dice.below(self.tasks), self.dice.below(self.tasks));
        self.line(&format!("measure start: sup latency of t{first};"));
        let measure = self.dice.pick(&["sup response", "sup reaction", "sup age", "inf response"]);
        if first != second && self.dice.percent(40) {
            self.line(&format!("measure chain: {measure} of t{first} -> t{second};"));
        }
    }

    /// Gives its processor, as the next two do.
    fn task(&mut self, id: usize, mut priority: usize, period: usize, leader: Option<usize>) -> usize {
        let is_elsewhere =
            self.sometimes(Theme::Followers, 45) || (self.has(Theme::Edf) && !self.has(Theme::Followers));
        let is_edf = is_elsewhere && self.has(Theme::Edf);
        let mut arguments = vec![match leader {
            Some(leader) if leader > 0 && self.dice.percent(15) => format!("after = [t{}, t{leader}]", leader - 1),
            Some(leader) => format!("after = t{leader}"),
            None if self.dice.percent(self.sporadic) => format!("min_gap = {period}"),
            None => {
                let offset = self.dice.pick(&[0, 0, 1, 2, 3, 5]);
                let latest = if self.dice.percent(15) { offset + period } else { offset };
                let jitter = if self.dice.percent(self.jitter) { self.dice.pick(&[1, 2, 3, period + 1]) } else { 0 };
                format!("period = {period}, offset = {offset}..{latest}, jitter = {jitter}")
            }
        }];
        if leader.is_some() && !self.has(Theme::Handlers) {
            priority = self.tasks + self.dice.below(self.tasks + 1);
        }
        arguments.extend(is_elsewhere.then(|| "processor = other".to_owned()));
        arguments.push(match is_edf {
            true => format!("deadline = {}", 2 + self.dice.below(period + 2)),
            false => format!("priority = {priority}"),
        });
        if self.sometimes(Theme::Thresholds, 70) {
            arguments.push(match is_edf || self.dice.percent(50) {
                true => "preemptive = false".to_owned(),
                false => format!("threshold = {}", priority + 1 + self.dice.below(2)),
            });
        }
        let mutexes = if self.has(Theme::Mutexes) && !is_elsewhere { vec![0, 1] } else { Vec::new() };
        let body = self.block((!is_edf).then_some(priority), &mutexes, 0);
        self.line(&format!("task t{id}({}) {{ {body} }}", arguments.join(", ")));
        usize::from(is_elsewhere)
    }

    fn handler(&mut self, id: usize, priority: usize, period: usize) -> usize {
        let (entry, exit) = self.dice.pick(&[(0, 0), (1, 0), (0, 1), (1, 1), (2, 1)]);
        let tail_chain = if self.dice.percent(50) { self.dice.below(entry + exit + 1) } else { entry + exit };
        let wcet = 1 + self.dice.below(3);
        let bcet = if self.dice.percent(20) { wcet - 1 } else { wcet };
        let costs = format!("wcet = {wcet}, bcet = {bcet}, entry = {entry}, exit = {exit}, tail_chain = {tail_chain}");
        if self.dice.percent(12) {
            self.line(&format!("automaton t{id} = BoundedHandler(priority = {priority}, count = 2, {costs});"));
        } else {
            let jitter = if self.dice.percent(self.jitter) { 1 + self.dice.below(period) } else { 0 };
            let source = match self.dice.percent(self.sporadic) {
                true => format!("SporadicSource(r{id}, min_gap = {period})"),
                false => format!("PeriodicSource(r{id}, {period}, offset = {}, jitter = {jitter})", self.dice.below(5)),
            };
            self.line(&format!("action r{id};\nautomaton s{id} = {source};"));
            self.line(&format!("automaton t{id} = Handler(priority = {priority}, request = r{id}, {costs});"));
        }
        // Some handlers get more requests than they can serve.
        self.work = if self.dice.percent(10) { wcet } else { entry + wcet + exit };
        self.section(priority, wcet)
    }

    fn section(&mut self, priority: usize, wcet: usize) -> usize {
        if self.dice.percent(40) {
            let (ceiling, start) = (priority.max(self.tasks) + 1 + self.dice.below(3), self.dice.below(wcet));
            let (name, length) = (self.text.len(), 1 + self.dice.below(3));
            self.line(&format!(
                "automaton c{name} = CriticalSection({priority}, {ceiling}, {length}, start = {start});"
            ));
        }
        0
    }

    /// There is no `priority` under EDF.
    fn block(&mut self, priority: Option<usize>, mutexes: &[usize], depth: usize) -> String {
        let is_plain = ![Theme::Masks, Theme::Mutexes, Theme::Sleeps].iter().any(|theme| self.has(*theme));
        let length = self.dice.pick(if is_plain || depth > 0 { &[1, 1, 1, 2] } else { &[1, 2, 2, 3] });
        (0..length).map(|_| self.statement(priority, mutexes, depth)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, priority: Option<usize>, mutexes: &[usize], depth: usize) -> String {
        if depth < 2 && !mutexes.is_empty() && self.dice.percent(55 / (depth + 1)) {
            let mut rest = mutexes.to_vec();
            let mutex = rest.swap_remove(self.dice.below(mutexes.len()));
            return format!("lock m{mutex} {{ {} }}", self.block(priority, &rest, depth + 1));
        }
        if depth < 2 && self.sometimes(Theme::Masks, 45 / (depth + 1)) {
            return match priority.filter(|_| self.dice.percent(75)) {
                Some(own) => {
                    let raised = own + 1 + self.dice.below(3);
                    format!("raise {raised} {{ {} }}", self.block(Some(raised), mutexes, depth + 1))
                }
                None => format!("atomic {{ {} }}", self.run()),
            };
        }
        if self.sometimes(Theme::Sleeps, 40) {
            let longest = self.dice.below(6);
            return format!("sleep {}..{longest};", self.dice.pick(&[0, 0, longest]));
        }
        if self.dice.percent(7) { "yield;".to_owned() } else { self.run() }
    }

    fn run(&mut self) -> String {
        let high = self.dice.pick(&[1, 1, 2, 2, 3, 4]);
        self.work += high;
        format!(
            "run {}..{high};",
            if self.dice.percent(20) || self.sometimes(Theme::Followers, 50) { self.dice.below(high) } else { high }
        )
    }
}
