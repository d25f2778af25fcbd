//! Random tasks, saved in random ways, read back as they were; and no damage to a table goes unexplained.

use ita_diagnostics::Code;
use ita_math::Rational;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{messages, read, tasks};

const NAMES: [&str; 10] =
    ["sensor", "ADC read", "a,b", "c;d", "say \"hi\"", "=1+1", "Zündung", "state", "10ms", "x) { run 9; } task y("];

/// A time in microseconds, written in the unit that has `places` decimal places for one.
fn written(microseconds: i64, places: u32, mark: char) -> String {
    let (whole, fraction) = (microseconds / 10_i64.pow(places), microseconds % 10_i64.pow(places));
    format!("{whole}{mark}{fraction:0width$}", width = places as usize)
        .trim_end_matches('0')
        .trim_end_matches(mark)
        .into()
}

/// A file, and its tasks as [`tasks`] describes them.
fn random_table(random: &mut ChaCha8Rng) -> (Vec<u8>, Vec<String>) {
    let (separator, mark) = (*b",;\t".choose(random).unwrap(), *['.', ','].choose(random).unwrap());
    let units = [("µs", 0), ("us", 0), ("ms", 3), ("s", 6)];
    let in_header = [(); 2].map(|()| random.random_bool(0.5).then(|| *units.choose(random).unwrap()));
    let mut heading = |spellings: &[&str], unit: Option<(&str, u32)>| {
        format!("{}{}", spellings.choose(random).unwrap(), unit.map(|it| format!(" ({})", it.0)).unwrap_or_default())
    };
    let mut rows = vec![[
        heading(&["name", "Task", "TASK NAME"], None),
        heading(&["period", "T", "Cycle\ntime"], in_header[0]),
        heading(&["WCET", "C", "execution time"], in_header[1]),
        heading(&["priority", "Prio"], None),
        heading(&["Owner", "Notes"], None),
    ]];
    let (mut expected, count) = (Vec::new(), random.random_range(1..6));
    let mut names = NAMES;
    names.shuffle(random);
    for name in &names[..count] {
        // Whole tens of microseconds, so that no number has exactly three places after a first digit other than 0.
        let times = [(); 2].map(|()| 10 * random.random_range(1..99_999));
        let [period, wcet] = [0, 1].map(|at| match (in_header[at], *units.choose(random).unwrap()) {
            (Some((_, places)), _) => written(times[at], places, mark),
            (None, (unit, places)) => format!("{} {unit}", written(times[at], places, mark)),
        });
        let (priority, pad) = (random.random_range(1..99), " ".repeat(random.random_range(0..2)));
        rows.push([format!("{pad}{name}{pad}"), period, wcet, format!("{priority}{pad}"), "one, two;\r\nthree".into()]);
        let [period, wcet] = times.map(|time| Rational::fraction(time, 1000).unwrap());
        expected.push(format!("{name} T={period} C={wcet} P={priority}"));
    }
    let mut order = [0, 1, 2, 3, 4];
    order.shuffle(random);
    let start = [String::new(), format!("sep={}\n", char::from(separator)), "Tasks, rev. B\n\n".to_owned()];
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .terminator(*[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')].choose(random).unwrap())
        .quote_style(*[csv::QuoteStyle::Always, csv::QuoteStyle::Necessary].choose(random).unwrap())
        .from_writer(start.choose(random).unwrap().clone().into_bytes());
    for row in rows {
        writer.write_record(order.map(|at| &row[at])).unwrap();
        (0..random.random_range(0..2)).for_each(|_| writer.write_record([""; 5]).unwrap());
    }
    let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
    let bytes = match random.random_range(0..4) {
        0 => text.into_bytes(),
        1 => format!("\u{feff}{text}").into_bytes(),
        2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    };
    (bytes, expected)
}

#[test]
fn a_table_reads_back_however_it_is_saved() {
    for seed in 0..200 {
        let (bytes, expected) = random_table(&mut ChaCha8Rng::seed_from_u64(seed));
        assert_eq!(tasks(&read(bytes, &[])), expected, "seed {seed}");
    }
}

#[test]
fn a_damaged_table_is_read_or_refused_with_a_place() {
    for seed in 0..400 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut bytes, _) = random_table(&mut random);
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            bytes[at] = *b",;\t\"\n\r .-0e/(\xb5\xff".choose(&mut random).unwrap();
        }
        let loaded = read(bytes, &[]);
        assert_eq!(loaded.model.is_none(), loaded.diagnostics.iter().any(|it| it.is_error()), "seed {seed}");
        assert_eq!(loaded.model.is_some(), loaded.translation.is_some(), "seed {seed}: {}", messages(&loaded));
        for diagnostic in loaded.diagnostics.iter().filter(|it| it.code != Code::UnreadableFile) {
            let (span, text) = (diagnostic.span().unwrap(), loaded.sources.files()[0].text());
            assert!(span.file == 0 && text.get(span.range()).is_some(), "seed {seed}: {diagnostic:?}");
        }
    }
}
