//! Past a limit comes a refusal; up to it, a model that can be walked on a small stack.

use ita_compile::{Options, compile, limits};
use ita_diagnostics::Code;
use ita_model::{Location, Semantics};

use crate::{compiled, drawn};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|index| line(index) + "\n").collect()
}

#[track_caller]
fn assert_refused(text: &str) {
    let compilation = compiled(text);
    let codes: Vec<Code> = compilation.diagnostics.iter().map(|diagnostic| diagnostic.code).collect();
    assert_eq!(codes, [Code::LimitExceeded], "{}", drawn(&compilation));
}

#[test]
fn numbers() {
    for number in ["1e999999999", "1e-999999999", "1e99999999999999999999999", &"9".repeat(limits::DIGITS + 1)] {
        assert_refused(&format!("const K = {number};"));
    }
    assert_refused(&format!("const c0 = 7;\n{}", lines(64, |i| format!("const c{i} = c{0} * c{0};", i - 1))));
    assert_refused("var n: 0..1e30;");
    assert!(compiled(&format!("const K = {} + 0;", "9".repeat(limits::DIGITS))).model.is_some());
}

#[test]
fn sizes() {
    assert_refused(&" ".repeat(limits::FILE_BYTES + 1));
    assert_refused("automaton M { initial state a level 1_000_000_000; }");
    assert_refused("var a[-9223372036854775807..9223372036854775807]: bool;");
    assert_refused("action a[1..1e9];");
    assert_refused(&format!("automaton M {{ initial state a; {} }}", "check a;".repeat(limits::DECLARATIONS + 9)));
    assert_refused("template T() { initial state a; } automaton P[i in 1..1e9] = T();");
    assert_refused("check forall(i in 1..1e12: i > 0);");
    assert_refused("check forall(i in 1..60_000: clock(i) >= 0);");
    assert_refused(&format!("const {} = 1;", "n".repeat(limits::NAME_BYTES + 1)));
}

#[test]
fn expansion() {
    assert_refused("check forall(i in 1..1e5: forall(j in 1..1e5: true));");
    assert_refused(&format!(
        "var b: bool; prop p0 = b;\n{}",
        lines(64, |i| format!("prop p{i} = p{0} && !p{0};", i - 1))
    ));
    assert_refused("template T() { var a[1..60_000]: bool; initial state s; } automaton P[i in 1..9_000] = T();");
    assert_refused("automaton M { initial state a level 1; a -> a when forall(i in 1..40: clock(1) != i); }");
}

#[test]
fn chains_of_definitions() {
    let forward = lines(20_000, |i| format!("const c{i} = c{} + 1;", i - 1));
    assert!(compiled(&format!("const c0 = 0;\n{forward}")).model.is_some());
    assert_refused(&(lines(20_000, |i| format!("const c{i} = c{};", i + 1)) + "const c20001 = 0;"));
    assert_refused(&(lines(20_000, |i| format!("prop c{i} = forall(i in 1..1: c{});", i + 1)) + "prop c20001 = true;"));
    assert_refused(&format!(
        "var b: bool; prop p0 = b;\n{}",
        lines(900, |i| format!("prop p{i} = !(p{} && b);", i - 1))
    ));
    assert_refused(&format!("var n: 1..2; check {}n > 0;", "n * ".repeat(5_000)));
}

#[test]
fn a_chain_of_imports() {
    struct Endless;
    impl ita_compile::Sources for Endless {
        fn read(&self, path: &std::path::Path) -> Result<String, String> {
            Ok(format!("import \"x{}\";", path.display()))
        }
    }
    let compilation = compile("model.ita", "import \"x\";", &Endless, &Options::default());
    assert!(matches!(&compilation.diagnostics[..], [only] if only.code == Code::LimitExceeded));
}

#[test]
fn the_deepest_and_longest_expressions_fit_a_small_stack() {
    let depth = limits::NESTING / 2 - 2;
    let conditions = [
        format!("{}b{}", "(b == ".repeat(depth), ")".repeat(depth)),
        format!("{}n{} >= 0", "a[".repeat(limits::NESTING - 2), "]".repeat(limits::NESTING - 2)),
        format!("{}n >= 0", "n + ".repeat(20_000)),
        format!("{}b", "b => ".repeat(20_000)),
        "p140".to_owned(),
    ];
    let props = lines(140, |i| format!("prop p{i} = !(p{} && !b);", i - 1));
    let walk = move || {
        for condition in conditions {
            let text = format!(
                "var b: bool; var n: 0..1; var a[0..1]: 0..1; prop p0 = clock(1) >= 0; {props} check {condition};"
            );
            let model = ita_compile::compile_str(&text).unwrap();
            let (semantics, location) = (Semantics::new(&model), Location::new(0, model.variables.len()));
            let formula = model.queries[0].formulas()[0].clone();
            assert_eq!(formula, formula.existential());
            assert!(semantics.cases(formula.atoms()[0], &location, true).faults.is_empty());
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(walk).unwrap().join().unwrap();
}

#[test]
fn the_list_of_errors_ends() {
    for line in ["check unknown;", "check ;", "@ ", "check 1;"] {
        let compilation = compiled(&format!("{line}\n").repeat(5_000));
        assert_eq!(compilation.diagnostics.len(), limits::ERRORS);
        assert!(drawn(&compilation).contains("there may be more"));
    }
}
