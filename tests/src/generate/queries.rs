//! Random checks and measures.

use super::Writer;
use super::conditions::Context;

const LIMITS: &[&str] = &["0", "1/2", "1", "1", "1", "3/2", "2", "2", "2", "5/2", "3", "3", "4", "5", "7"];

impl Writer<'_> {
    pub(super) fn queries(&mut self) {
        let checks = [self.safety(), self.untimed(), self.timed_check(), self.any_check()];
        self.lines.extend(checks.iter().enumerate().map(|(index, check)| format!("check c{index}: {check};")));
        let measure = self.measure();
        self.lines.push(format!("measure m: {measure};"));
    }

    fn quantifier(&mut self) -> &'static str {
        self.dice.pick(&["A", "E"])
    }

    fn connective(&mut self) -> &'static str {
        self.dice.pick(&["&&", "&&", "||", "||", "=>"])
    }

    fn bound(&mut self) -> String {
        format!("[{} {}]", self.dice.pick(&["<", "<=", ">=", ">"]), self.dice.pick(LIMITS))
    }

    /// A property of one configuration.
    fn property(&mut self) -> String {
        match self.dice.below(100) {
            0..35 => self.discrete_atom(Context::Query),
            35..47 => format!("(!{})", self.discrete_atom(Context::Query)),
            47..60 => self.clock_atom(Context::Query),
            60..80 => format!("({} && {})", self.discrete_atom(Context::Query), self.clock_atom(Context::Query)),
            80..85 => self.dice.pick(&["(deadlock)", "(!deadlock)"]).to_owned(),
            _ => format!("({} {} {})", self.property(), self.connective(), self.property()),
        }
    }

    /// Likely to hold at the start and for a while, as the left side of an until should.
    fn lasting(&mut self) -> String {
        match self.dice.below(100) {
            0..45 => format!("(!{})", self.property()),
            45..75 => format!("(({}) || {})", self.layout.automata[0].states[0].name, self.property()),
            _ => self.property(),
        }
    }

    fn safety(&mut self) -> String {
        let target = format!("(({}) && {})", self.state_name(), self.clock_atom(Context::Query));
        match self.dice.below(100) {
            0..35 => format!("(E (F {target}))"),
            35..55 => format!("(A (G ({} => {})))", self.property(), self.property()),
            55..65 => "(A (G (!deadlock)))".to_owned(),
            65..80 => format!("(E ({} U {target}))", self.lasting()),
            _ => format!("(A (G (!({} && {target}))))", self.property()),
        }
    }

    /// One `F`, `G` or `U` under a quantifier.
    fn quantified(&mut self, bound: &str, depth: usize) -> String {
        let goal = self.state_formula(depth);
        let path = match self.dice.below(100) {
            0..35 => format!("F{bound} {goal}"),
            35..55 => format!("G{bound} (!{goal})"),
            _ if depth > 0 && self.dice.percent(30) => format!("{} U{bound} {goal}", self.state_formula(depth)),
            _ => format!("{} U{bound} {goal}", self.lasting()),
        };
        format!("({} ({path}))", self.quantifier())
    }

    fn state_formula(&mut self, depth: usize) -> String {
        match self.dice.below(100) {
            0..45 if depth > 0 => self.quantified("", depth - 1),
            45..75 if depth > 0 => {
                format!("({} {} {})", self.property(), self.connective(), self.quantified("", depth - 1))
            }
            _ => self.property(),
        }
    }

    fn path_formula(&mut self, depth: usize) -> String {
        if depth == 0 {
            return if self.dice.percent(10) { self.quantified("", 0) } else { self.property() };
        }
        let (one, other_depth) = (self.path_formula(depth - 1), self.dice.below(depth));
        match self.dice.below(100) {
            0..25 => format!("(F {one})"),
            25..50 => format!("(G {one})"),
            50..65 => format!("({} U {one})", self.path_formula(other_depth)),
            65..78 => format!("({} S {one})", self.path_formula(other_depth)),
            78..82 => format!("(!{one})"),
            _ => format!("({} {} {one})", self.path_formula(depth - 1), self.connective()),
        }
    }

    fn untimed(&mut self) -> String {
        match self.dice.below(100) {
            0..20 => self.quantified("", 0),
            20..45 => self.quantified("", 2),
            45..55 => format!("({} (G (F {})))", self.quantifier(), self.property()),
            55..62 => self.path_formula(2),
            62..68 => format!("(E (F (A {})))", self.path_formula(2)),
            _ => {
                let depth = 2 + self.dice.below(2);
                format!("({} {})", self.quantifier(), self.path_formula(depth))
            }
        }
    }

    fn timed(&mut self) -> String {
        let (bound, depth) = (self.bound(), usize::from(self.dice.percent(10)));
        self.quantified(&bound, depth)
    }

    fn timed_check(&mut self) -> String {
        match self.dice.below(100) {
            0..60 => self.timed(),
            60..80 => format!("(A (G ({} => {})))", self.property(), self.timed()),
            80..95 => format!("(E (F ({} && {})))", self.property(), self.timed()),
            _ => format!("({} {} {})", self.timed(), self.connective(), self.timed()),
        }
    }

    fn state_clock(&mut self) -> String {
        let comparison = self.dice.pick(&["<", "<=", "==", ">=", ">"]);
        format!(
            "({}[{comparison} {}] {})",
            self.dice.pick(&["Next", "Last"]),
            self.dice.pick(&LIMITS[..9]),
            self.property()
        )
    }

    fn elapsed(&mut self) -> String {
        format!("(elapsed {} {})", self.dice.pick(&["<", "<=", "==", ">=", ">"]), self.dice.pick(LIMITS))
    }

    /// Also the kinds that need not be decided.
    fn any_check(&mut self) -> String {
        let (quantifier, bound, property) = (self.quantifier(), self.bound(), self.property());
        let elapsed = self.elapsed();
        match self.dice.below(100) {
            0..8 => format!("({quantifier} (G ({property} => {})))", self.state_clock()),
            8..14 => format!("({quantifier} (F ({property} && {})))", self.state_clock()),
            14..22 => format!("({quantifier} (F ({property} && {elapsed})))"),
            22..26 => format!("({quantifier} ({} U ({property} && {elapsed})))", self.lasting()),
            26..32 => format!("({quantifier} ((F{bound} {property}) {} {}))", self.connective(), self.path_formula(1)),
            32..36 => format!("(G ({property} => (F{bound} {})))", self.property()),
            36..44 => format!("({quantifier} ({}{bound} {}))", self.dice.pick(&["F", "G"]), self.timed()),
            44..48 => format!("({quantifier} ({} U {property}))", self.timed()),
            48..60 => format!("(A (F[{} {}] (true)))", self.dice.pick(&[">=", ">"]), self.dice.pick(LIMITS)),
            60..72 => self.untimed(),
            _ => self.timed_check(),
        }
    }

    fn measure(&mut self) -> String {
        let (extreme, depth) = (self.dice.pick(&["sup", "sup", "inf"]), usize::from(self.dice.percent(8)));
        let condition = self.state_formula(depth);
        let form = self.clock_form(Context::Query).map_or("elapsed".to_owned(), |form| form.0);
        match self.dice.below(100) {
            0..30 => format!("{extreme} (elapsed) when {condition}"),
            30..58 => format!("{extreme} ({form}) when {condition}"),
            58..61 => format!("{extreme} ({form})"),
            61..66 => format!("{extreme} ({} - ({form})) when {condition}", self.dice.pick(&["elapsed", "1"])),
            66..70 if self.layout.has_variables => {
                format!("{extreme} ({} * elapsed) when {condition}", self.dice.pick(&["n", "k"]))
            }
            70..73 => format!("{extreme} ({form}) when ({condition} && {})", self.elapsed()),
            73..77 => format!("{extreme} delay from ({} && {}) to {condition}", self.property(), self.elapsed()),
            77..80 => format!("{extreme} delay from {} to ({condition} && {})", self.property(), self.elapsed()),
            _ => format!("{extreme} delay from {} to {condition}", self.property()),
        }
    }
}
