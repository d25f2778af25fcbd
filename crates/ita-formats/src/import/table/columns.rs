//! What the text of a header says: which column it is, and in which unit.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::limits;
use super::units::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Name,
    Period,
    MinGap,
    Rate,
    Wcet,
    Bcet,
    Deadline,
    Offset,
    Jitter,
    Priority,
    Processor,
    Preemptive,
    After,
}

/// For each column, its spellings without spaces. Those in a later string count only where no earlier one is found.
const SPELLINGS: [(Column, &[&str]); 13] = [
    (
        Column::Name,
        &[
            "name names taskname threadname processname jobname messagename framename runnablename isrname nom nombre \
             nome bezeichnung",
            "task tasks thread taskisr isrtask tache tâche tarea aufgabe",
            "process job runnable message msg frame isr interrupt handler function functionname activity",
            "id taskid threadid label identifier",
        ],
    ),
    (
        Column::Period,
        &[
            "period periods periodicity periodtime cycletime interval repetitiontime samplingperiod sampleperiod \
             activationperiod releaseperiod periode période periodo período periodendauer zykluszeit",
            "t ti per cycle every",
        ],
    ),
    (
        Column::MinGap,
        &[
            "mingap minimumgap mininterarrival minimuminterarrival minimalinterarrival interarrival mit miat iat miniat \
           mint tmin minperiod minimumperiod periodmin mininterval minimuminterval minseparation minimumseparation \
           mindistance minimumdistance minarrival gap sporadic",
        ],
    ),
    (Column::Rate, &["rate frequency freq updaterate samplerate samplingrate activationrate frequenz fréquence", "f"]),
    (
        Column::Wcet,
        &[
            "wcet worstcaseexecution worstcaseexec worstexecution maxexecution maximumexecution maxexec executionmax \
             execmax executiontimemax exectimemax maxruntime runtimemax worstcaseruntime worstcasecomputation cmax",
            "execution exec computation comp compute runtime cputime processing transmission laufzeit ausführungszeit \
             rechenzeit worstcase",
            "c ci e cost duration burst et capacity",
        ],
    ),
    (
        Column::Bcet,
        &[
            "bcet bestcaseexecution bestcaseexec bestexecution minexecution minimumexecution minexec executionmin execmin \
           executiontimemin exectimemin minruntime runtimemin bestcaseruntime bestcasecomputation bestcase cmin",
        ],
    ),
    (Column::Deadline, &["deadline deadlines relativedeadline reldeadline deadlinerel frist échéance", "d di dl ddl"]),
    (
        Column::Offset,
        &[
            "offset offsets phase phasing phaseoffset initialoffset releaseoffset startoffset firstrelease \
             firstarrival initialdelay versatz",
            "o oi φ ϕ phi",
        ],
    ),
    (Column::Jitter, &["jitter releasejitter activationjitter maxjitter queuingjitter gigue", "j ji"]),
    (
        Column::Priority,
        &["priority priorities prio pri prty prioritylevel basepriority fixedpriority staticpriority rtospriority \
           ospriority priorität prioritaet prioritat priorité priorite prioridad priorità"],
    ),
    (
        Column::Processor,
        &[
            "processor processorname processorid cpu cpuid cpuname core coreid cpucore proc affinity coreaffinity \
             cpuaffinity runson prozessor processeur kern",
            "ecu node bus",
        ],
    ),
    (
        Column::Preemptive,
        &["preemptive preemptible preemptable preempt preemption ispreemptive ispreemptible unterbrechbar \
           nonpreemptive nonpreemptible nonpreemptable nonpreempt notpreemptive nopreempt cooperative"],
    ),
    (
        Column::After,
        &[
            "after runsafter predecessor predecessors pred preds dependson depends dependency dependencies deps follows \
           triggeredby activatedby releasedby precededby vorgänger",
        ],
    ),
];

/// What may stand in brackets after a time without changing how it is read.
const HARMLESS_REMARKS: &str = "measured estimated est max worstcase relative rel optional";

/// The parts of a header such as `Worst-case execution time (WCET) [µs]`.
#[derive(Default)]
pub struct Title {
    /// Its words in lower case, without the unit and what is in brackets.
    pub key: String,
    pub unit: Option<Unit>,
    /// What else is in brackets.
    pub remarks: Vec<String>,
}

fn key(text: &str) -> String {
    text.to_lowercase().chars().filter(|it| it.is_alphanumeric() || *it == '%').collect()
}

impl Column {
    pub const ALL: [Self; 13] = {
        use Column::*;
        [Name, Period, MinGap, Rate, Wcet, Bcet, Deadline, Offset, Jitter, Priority, Processor, Preemptive, After]
    };

    /// As `--column` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Period => "period",
            Self::MinGap => "min_gap",
            Self::Rate => "rate",
            Self::Wcet => "wcet",
            Self::Bcet => "bcet",
            Self::Deadline => "deadline",
            Self::Offset => "offset",
            Self::Jitter => "jitter",
            Self::Priority => "priority",
            Self::Processor => "processor",
            Self::Preemptive => "preemptive",
            Self::After => "after",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        spelled(&key(name)).map(|(column, _)| column)
    }

    pub fn is_time(self) -> bool {
        !matches!(self, Self::Name | Self::Priority | Self::Processor | Self::Preemptive | Self::After)
    }
}

/// The column, and the rank of this spelling among its others.
fn spelled(key: &str) -> Option<(Column, usize)> {
    static KNOWN: LazyLock<HashMap<&str, (Column, usize)>> = LazyLock::new(|| {
        let mut known = HashMap::new();
        for (column, ranks) in SPELLINGS {
            for (rank, spellings) in ranks.iter().enumerate() {
                known.extend(spellings.split(' ').map(|spelling| (spelling, (column, rank))));
            }
        }
        known
    });
    let exactly = |key: &str| KNOWN.get(key).copied();
    let is_word = |key: &&str| key.len() > 2;
    let core = key.strip_prefix("task").filter(is_word).unwrap_or(key);
    let timeless = || exactly(core.strip_suffix("time").filter(is_word)?).filter(|(column, _)| column.is_time());
    exactly(key).or_else(|| exactly(core)).or_else(timeless)
}

impl Title {
    pub fn new(text: &str) -> Self {
        let mut title = Self::default();
        if text.chars().nth(limits::NAME).is_some() {
            return title;
        }
        let (mut outside, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once(['(', '[', '{', '（']) {
            let (inside, after) = after.split_once([')', ']', '}', '）']).unwrap_or((after, ""));
            outside += before;
            outside.push(' ');
            for remark in inside.split([',', ';']).map(str::trim).filter(|remark| !remark.is_empty()) {
                match Unit::parse(remark.strip_prefix("in ").unwrap_or(remark)) {
                    Some(unit) if title.unit.is_none() => title.unit = Some(unit),
                    _ => title.remarks.push(remark.to_owned()),
                }
            }
            rest = after;
        }
        outside += rest;
        // `Period_ms`, `Period in ms`, `Period/ms` and `PeriodMs`.
        let is_boundary = |&(at, letter): &(usize, char)| {
            outside[..at].chars().next_back().is_some_and(|before| {
                !before.is_alphanumeric() || (before.is_lowercase() && letter.is_uppercase()) || letter == 'µ'
            })
        };
        let with_unit = |(at, _)| Some((&outside[..at], Unit::parse(&outside[at..])?));
        let found = outside.char_indices().filter(is_boundary).find_map(with_unit);
        title.key = key(&outside);
        if let Some((words, unit)) = found.filter(|_| title.unit.is_none() && spelled(&title.key).is_none()) {
            let words = words.trim_end_matches(|it: char| !it.is_alphanumeric());
            let bare = [" in", "_in", " In", " IN"].iter().find_map(|word| words.strip_suffix(word));
            (title.key, title.unit) = (key(bare.unwrap_or(words)), Some(unit));
        }
        title
    }

    /// The column that it stands for, and the rank of its spelling: the lower, the surer.
    pub fn column(&self) -> Option<(Column, usize)> {
        // A word and its symbol, as in `Period T`.
        let twice = || {
            self.key.char_indices().skip(1).find_map(|(at, _)| {
                let (first, second) = (spelled(&self.key[..at])?, spelled(&self.key[at..])?);
                (first.0 == second.0).then_some(first.min(second))
            })
        };
        let (column, rank) = spelled(&self.key).or_else(twice)?;
        let says = |words: [&str; 3]| self.remarks.iter().any(|remark| words.contains(&key(remark).as_str()));
        match column {
            Column::Wcet if rank > 0 && says(["min", "bestcase", "bcet"]) => None,
            // `CPU (%)` and `CPU (ms)` are loads.
            Column::Processor if says(["%", "load", "percent"]) => None,
            _ => (column.is_time() || self.unit.is_none()).then_some((column, rank)),
        }
    }

    /// A remark on a time that may be a unit, such as `% of period`.
    pub fn doubtful_remark(&self, column: Column) -> Option<&str> {
        let is_harmless = |remark: &str| {
            let key = key(remark);
            Column::named(&key) == Some(column) || HARMLESS_REMARKS.split(' ').any(|harmless| harmless == key)
        };
        self.remarks.iter().map(String::as_str).find(|remark| !is_harmless(remark))
    }

    /// Whether it is the header that `--column` names as `wanted`, with or without the unit.
    pub fn is(&self, wanted: &str) -> bool {
        !self.key.is_empty() && self.key == key(wanted)
    }

    /// Whether a `yes` in this column means that a task is not preemptive.
    pub fn is_negated(&self) -> bool {
        self.key.starts_with("no") || self.key == "cooperative"
    }

    /// Whether a remark such as `1 = highest` or `lower is higher` says that the lowest number wins.
    pub fn says_low_first(&self) -> bool {
        self.remarks.iter().map(|remark| key(remark)).any(|remark| {
            let (is_low, is_high) = (["0", "1", "low", "small"], ["high", "top", "first", "wins", "most"]);
            let rest = remark.trim_start_matches(|it: char| it.is_ascii_digit());
            is_low.iter().any(|word| remark.starts_with(word))
                && remark.len() - rest.len() <= 1
                && is_high.iter().any(|word| rest.contains(word))
                && (rest.len() == remark.len() || !rest.contains("low"))
        })
    }

    /// Whether it names something that changes responses, and that only a `.ita` file can say.
    pub fn bears_on_timing(&self) -> bool {
        let words = ["block", "mutex", "lock", "critical", "semaphore", "resource", "threshold", "policy", "suspen"];
        words.iter().any(|word| self.key.contains(word) && !self.key.contains("clock")) && self.key != "criticality"
    }
}
