//! What is wrong, or cannot be carried over, gets its place.

use ita_formats::import::tchecker::limits;
use ita_tests::generate::Dice;

use super::{line, read};

/// Asserts the code of the only diagnostic, a part of its message, and the start of the text that it points at.
#[track_caller]
fn gets(text: &str, code: &str, message: &str, place: &str) {
    let loaded = read(text, &[]);
    let [found] = &loaded.diagnostics[..] else { panic!("{message}: {:?}", loaded.diagnostics) };
    assert!(found.code.as_str() == code && found.message.contains(message), "{message}: {found:?}");
    assert!(loaded.sources.text(found.span().unwrap()).starts_with(place), "{message}: {found:?}");
    assert_eq!(loaded.model.is_none(), found.is_error());
}

#[test]
fn a_wrong_declaration_is_refused() {
    for (declaration, code, message, place) in [
        ("system:t", "E063", "only one", "system:t"),
        ("chan:c", "E063", "expected `process`", "chan"),
        ("clock:w", "E063", "`clock:SIZE:NAME`", "clock:w"),
        ("clock:0:w", "E063", "at least 1", "0"),
        ("clock:1:i", "E011", "twice", "i"),
        ("clock:10000:w", "E005", "too many clocks", "clock"),
        ("int:70000:0:1:0:n", "E005", "too many elements", "70000"),
        ("int:1:0:1:2:n", "E063", "in 0..1", "2"),
        ("int:1:0:99999999999999999999:0:n", "E005", "64 bits", "999"),
        ("event:a b", "E063", "a name", "a b"),
        ("location:Q:l", "E010", "unknown process", "Q"),
        ("location:P:l{initial}", "E063", "`KEY:VALUE`", "initial"),
        ("location:P:l{initial:\nlocation:P:m{}", "E063", "not closed", "{"),
        ("location:P:l{} event:c", "E063", "end of the line", "event"),
        ("location:P:l{invarient: x < 1}", "W022", "ignored", "invarient"),
        ("location:P:l{invariant: !(x == 1)}", "E021", "", "!(x == 1)"),
        ("edge:P:l0:l9:a", "E010", "unknown location", "l9"),
        ("sync:P@a:P@b", "E063", "twice", "P@b"),
        ("sync:P@a?b", "E063", "expected `:`", "b"),
        ("process:Q", "E063", "no initial location", "process:Q"),
    ] {
        gets(&(line(&[]) + declaration), code, message, place);
    }
    gets("# nothing\nprocess:P\n", "E063", "`system:NAME`", "process:P");
    gets("", "E063", "found nothing", "");
}

#[test]
fn a_wrong_attribute_is_refused() {
    for (attributes, code, message, place) in [
        ("provided:", "E063", "found nothing", ""),
        ("provided: i || j", "E063", "expected `&&`", "||"),
        ("provided: v == 0", "E063", "needs an index", "v"),
        ("provided: x + y < 1", "E063", "compared with an integer", "x"),
        ("provided: (if x < 1 then 1 else 0)", "E063", "compared with an integer", "x"),
        ("provided: i * 1000000000 > 1", "W023", "32 bits", "i * 1000000000"),
        ("provided: x >= i - 2147483647 : do: x = y + 5", "W023", "32 bits", "i - 2147483647"),
        ("do: i := 1", "E063", "assigns with `=`", "= 1"),
        ("do: i = x", "E063", "reads a clock only", "x"),
        ("do: x = 1 - y", "E063", "reads a clock only", "y"),
        ("do: i = 1 j = 1", "E063", "expected `;`", "j"),
        ("do: local j", "E011", "twice", "j"),
        ("do: local t[j]", "E063", "a constant", "j"),
        ("do: if j then local t end; j = t", "E010", "unknown variable", "t"),
        ("do: if x < 1 then j = 1 end", "E064", "tests a clock", "x"),
        ("do: x = y - 1", "E064", "subtraction", "x = y - 1"),
        ("provided: x - z[0] < 1 : do: x = y + 1", "E064", "also compared", "x = y + 1"),
    ] {
        gets(&line(&[attributes]), code, message, place);
    }
}

#[test]
fn nothing_grows_without_limit() {
    let wide = "int:20:0:9999:0:w\nclock:20:c\n";
    let tests: String = (0..20).map(|n| format!("if w[{n}] then i = 1 end;")).collect();
    for (attributes, message) in [
        (format!("do: {tests}"), "too many cases"),
        ("do: local t[60000]; local n; while 1 do t[n % 60000] = 1; n = n + 1 end".to_owned(), "too many operations"),
        ("do: local t = 2; while 1 do t = t * t * 3000000000 end".to_owned(), "64 bits"),
        ("do: while w[0] do w[0] = (w[0] + w[1]) % 9973 end".to_owned(), "too deep"),
        ("do: x = c[0]".to_owned(), "assigned to one another"),
        (format!("provided: {}1", "(".repeat(100_000)), "nested too deeply"),
        (format!("do: {}", "if j then ".repeat(100_000)), "nested too deeply"),
    ] {
        gets(&(line(&[&attributes]) + wide), "E005", message, "");
    }
    let deepest = format!(
        "{}i = {}j{}{}",
        "if j then ".repeat(100),
        "(if j then ".repeat(256),
        " else 0)".repeat(256),
        " end".repeat(100)
    );
    assert!(read(line(&[&format!("do: {deepest}")]), &[]).model.is_some());
}

#[test]
fn the_manual_has_the_limits() {
    let page = include_str!("../../../../docs/limits.md").split("## TChecker's files").nth(1).unwrap();
    let stated = page.lines().filter_map(|line| line.rsplit('|').nth(1)?.trim().replace(',', "").parse::<usize>().ok());
    use limits::*;
    assert!(stated.eq([CASES, VALUE_SIZE, VALUE_NESTING, OPERATIONS, ALL_OPERATIONS, COPIED_CLOCKS]));
}

#[test]
fn a_damaged_file_is_refused_by_the_reader_or_compiles() {
    let tokens: Vec<&str> =
        include_str!("../../../../fuzz/seeds/queue.tck").split_inclusive([' ', ':', '[', '\n']).collect();
    let mut compiled = 0;
    for seed in 0..300 {
        let (mut dice, mut damaged) = (Dice::new(seed), tokens.clone());
        damaged[dice.below(tokens.len())] = dice.pick(&tokens);
        let loaded = read(damaged.concat(), &[]);
        assert_eq!(loaded.model.is_some(), loaded.translation.is_some(), "seed {seed}: {:?}", loaded.diagnostics);
        assert_eq!(loaded.model.is_none(), loaded.diagnostics.iter().any(|it| it.is_error()), "seed {seed}");
        compiled += usize::from(loaded.model.is_some());
    }
    assert!(compiled > 20, "{compiled}");
}
