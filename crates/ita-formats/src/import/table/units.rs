//! The units of times and rates, in their common spellings.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Time(TimeUnit),
    /// Jobs in one of these: a kilohertz is one in a millisecond.
    Per(TimeUnit),
    /// Ticks or cycles, whose length is not known.
    Count(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    Nanosecond,
    Microsecond,
    Millisecond,
    Second,
}

/// In bytes. A header is tried for a unit at each of its words.
const LONGEST_SPELLING: usize = 20;

pub const KNOWN: &str = "the units are ns, µs or us, ms and s; Hz, kHz and MHz; ticks and cycles";

impl TimeUnit {
    /// Its constant in `std.units`.
    pub fn symbol(self) -> &'static str {
        ["ns", "us", "ms", "s"][self as usize]
    }

    pub fn nanoseconds(self) -> i64 {
        [1, 1_000, 1_000_000, 1_000_000_000][self as usize]
    }
}

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        use TimeUnit::*;
        if text.len() > LONGEST_SPELLING {
            return None;
        }
        // The micro sign, the Greek letter, and the former as it looks when UTF-8 has been read as Windows-1252.
        let word = text.to_lowercase().replace("âµ", "u").replace(['µ', 'μ'], "u").replace([' ', '.'], "");
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(&word);
        Some(match singular {
            "ns" | "nsec" | "nano" | "nanosec" | "nanosecond" | "㎱" => Self::Time(Nanosecond),
            "us" | "usec" | "usecond" | "micro" | "microsec" | "microsecond" | "㎲" => Self::Time(Microsecond),
            "ms" | "msec" | "milli" | "millisec" | "millisecond" | "㎳" => Self::Time(Millisecond),
            "s" | "sec" | "second" => Self::Time(Second),
            "hz" | "hertz" | "1/s" | "/s" | "/sec" | "persecond" => Self::Per(Second),
            "khz" | "kilohertz" => Self::Per(Millisecond),
            // With a small `m` it may be millihertz.
            "mhz" if text.contains('M') => Self::Per(Microsecond),
            "tick" | "ostick" => Self::Count("ticks"),
            "cycle" | "cyc" | "cpucycle" | "clockcycle" => Self::Count("cycles"),
            "tu" | "timeunit" => Self::Count("time units"),
            _ => return None,
        })
    }
}
