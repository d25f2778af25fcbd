//! Imports and `-D`.

use ita_compile::{Compilation, NoFiles, Options, compile};
use ita_diagnostics::Code;

use crate::drawn;

fn with_files<const N: usize>(main: &str, files: [(&str, &str); N]) -> Compilation {
    compile("app/main.ita", main, &files, &Options::default())
}

fn codes(compilation: &Compilation) -> Vec<Code> {
    compilation.diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

fn initial_values(compilation: &Compilation) -> Vec<(&str, i64)> {
    let model = compilation.model.as_ref().unwrap_or_else(|| panic!("{}", drawn(compilation)));
    model.variables.iter().map(|variable| (variable.name.as_str(), variable.initial)).collect()
}

#[test]
fn a_file_is_read_once_relative_to_its_importer() {
    let compilation = with_files(
        r#"import "lib dir/a.ita"; import "./lib dir\..\shared.ita"; var mine: 0..9 = A + K;"#,
        [
            ("app/lib dir/a.ita", r#"import "../shared.ita"; const A = K;"#),
            ("app/shared.ita", "const K = 2; var v: bool;"),
        ],
    );
    assert_eq!(initial_values(&compilation), [("v", 0), ("mine", 4)]);
}

#[test]
fn a_template_sees_its_own_file_and_the_importer_hides_it() {
    let library = "const K = 1; var v: bool; template T() { var n: 0..9 = K; initial state a; }";
    let compilation =
        with_files(r#"import "a.ita"; const K = 2; var v: 0..9 = K; automaton P = T();"#, [("app/a.ita", library)]);
    assert_eq!(initial_values(&compilation), [("v", 0), ("v#2", 2), ("P.n", 1)]);
    let needy = with_files(r#"import "a.ita"; const K = 2;"#, [("app/a.ita", "const A = K;")]);
    assert_eq!(codes(&needy), [Code::UnknownName]);
}

#[test]
fn an_action_that_a_library_cannot_see_gets_a_warning() {
    let main = r#"import "a.ita"; action go; automaton P = T(); automaton Q { initial state b; b -> b on go; }"#;
    let compilation = with_files(main, [("app/a.ita", "template T() { initial state a; a -> a on go; }")]);
    assert_eq!(codes(&compilation), [Code::LonelyAction, Code::NearlyShared]);
}

#[test]
fn a_bad_argument_to_the_standard_library_is_reported_once_in_the_users_file() {
    let compilation = with_files("import std.tasks; automaton t = Periodic(priority = 0, period = 5, wcet = 1);", []);
    assert!(
        matches!(&compilation.diagnostics[..], [only] if only.span().unwrap().file == 0),
        "{}",
        drawn(&compilation)
    );
}

#[test]
fn clashes_cycles_and_missing_files() {
    let both = [("app/a.ita", "const K = 1;"), ("app/b.ita", "const K = 2;")];
    assert_eq!(codes(&with_files(r#"import "a.ita"; import "b.ita"; const N = K;"#, both)), [Code::AmbiguousName]);
    assert_eq!(codes(&with_files(r#"import "a.ita"; import "b.ita";"#, both)), []);
    assert_eq!(codes(&with_files(r#"import "a.ita";"#, [("app/a.ita", r#"import "main.ita";"#)])), [Code::Cycle]);
    assert_eq!(codes(&with_files(r#"import "gone.ita"; const N = K; automaton P = T();"#, [])), [Code::BadImport]);
}

#[test]
fn a_unit_never_silently_replaces_the_users_variable() {
    let text = "import std.units; automaton M { initial state a; var s: 0..1; } check A G s <= 1; check F[< 2 * s] a;";
    assert_eq!(codes(&with_files(text, [])), [Code::AmbiguousName]);
}

#[test]
fn the_standard_librarys_private_names_are_not_imported() {
    assert_eq!(codes(&with_files("import std.tasks; check _ceiling == 0;", [])), [Code::UnknownName]);
}

fn with_defines(defines: &[(&str, &str)]) -> Compilation {
    let text = "import std.units; const N = 1; const ON = false; const C[1..2] = [1, 2]; const TWICE = 2 * N;
        var n: -9..9999 = TWICE + C[2]; var b: bool = ON;";
    let defines = defines.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    compile("model.ita", text, &NoFiles, &Options { defines })
}

#[test]
fn a_define_replaces_a_constant() {
    assert_eq!(initial_values(&with_defines(&[("N", "9"), ("N", "-3/2"), ("ON", "true")])), [("n", -1), ("b", 1)]);
    assert_eq!(initial_values(&with_defines(&[("N", "2*s"), ("C", "[0, 7]")])), [("n", 4007), ("b", 0)]);
}

#[test]
fn a_bad_define_is_an_error_of_the_command_line() {
    let bad = [("M", "1"), ("n", "1"), ("N", ""), ("N", "true"), ("N", "1,5"), ("N", "1/0"), ("N", "N"), ("N", "x")];
    let worse = [
        ("N", "1; check false"),
        ("N", "1 //"),
        ("C", "1"),
        ("C", "[1]"),
        ("N", "[1]"),
        ("a b", "1"),
        ("N", "1e99999"),
    ];
    for define in bad.into_iter().chain(worse) {
        let compilation = with_defines(&[define]);
        let first = &compilation.diagnostics[0];
        assert!(first.code == Code::BadDefine && first.message.contains("-D"), "{define:?}\n{}", drawn(&compilation));
    }
}
