use serde_json::{Value, json};

use super::MODEL;
use super::editor::{Editor, covered, each, edited, list, string};

fn errors(diagnostics: &Value) -> Vec<&Value> {
    list(diagnostics).iter().filter(|diagnostic| diagnostic["severity"] == 1).collect()
}

#[test]
fn a_mistake_appears_as_it_is_typed_and_its_fix_mends_it() {
    let mut editor = Editor::of(MODEL);
    assert_eq!(editor.published("m.ita"), json!([]));
    editor.replace("m.ita", "-> done", "-> dnoe");
    let found = editor.published("m.ita");
    assert_eq!((each(&found, "/code"), covered(editor.text("m.ita"), &found[0]["range"])), (vec!["E010"], "dnoe"));

    let actions = editor.ask_at("codeAction", "dn§oe");
    assert_eq!(each(&actions, "/kind"), ["quickfix"]);
    assert_eq!(edited(editor.text("m.ita"), &actions[0]["edit"]["changes"][editor.uri("m.ita")]), MODEL);
    assert_eq!(editor.ask_at("codeAction", "§const"), json!([]));
    editor.replace("m.ita", "dnoe", "done");
    assert_eq!(editor.published("m.ita"), json!([]));
}

#[test]
fn columns_count_utf16_units() {
    let mut editor = Editor::of("// 😀\r\n/* 😀é */ const 𝑥 = 1; const y = 𝑥 + 𝑧;\r\n");
    let range = json!({ "start": { "line": 1, "character": 39 }, "end": { "line": 1, "character": 41 } });
    assert_eq!(editor.published("m.ita")[0]["range"], range);
    assert_eq!(editor.ask_at("definition", "§𝑥 +")["range"]["start"], json!({ "line": 1, "character": 16 }));
    editor.replace("m.ita", "𝑧", "2");
    assert_eq!(editor.published("m.ita"), json!([]));
    assert!(string(&editor.ask_at("hover", "§y")["contents"]["value"]).contains("= 3"));
}

#[test]
fn warnings_and_other_places_are_marked() {
    let mut editor = Editor::of(&format!("const SPARE = 1;\n{MODEL}"));
    let unused = &editor.published("m.ita")[0];
    assert_eq!([&unused["code"], &unused["severity"], &unused["tags"]], [&json!("W001"), &json!(2), &json!([1])]);
    editor.replace("m.ita", "SPARE", "BUDGET");
    let twice = &editor.published("m.ita")[0];
    assert_eq!(twice["relatedInformation"][0]["location"]["range"]["start"]["line"], 0);
    editor.close("m.ita");
    assert_eq!(editor.published("m.ita"), json!([]));
}

#[test]
fn imports_are_read_from_unsaved_buffers() {
    let mut editor = Editor::with(&[("my board/é.ita", "const SAVED = 1;")]);
    editor.open("m.ita", "import \"my board/é.ita\";\nconst B = UNSAVED;");
    assert_eq!(errors(&editor.published("m.ita")).len(), 1);
    editor.open("my board/é.ita", "const UNSAVED = 1;");
    assert_eq!(errors(&editor.published("m.ita")).len(), 0);
    editor.close("my board/é.ita");
    assert_eq!(errors(&editor.published("m.ita")).len(), 1);
    editor.sandbox.write("my board/é.ita", "const UNSAVED = 2;");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(errors(&editor.published("m.ita")).len(), 0);
}

#[test]
fn an_import_may_be_a_file_that_was_never_saved() {
    let mut editor = Editor::of("import \"new/../new/lib.ita\";");
    assert_eq!(each(&editor.published("m.ita"), "/code"), ["E006"]);
    editor.open("new/lib.ita", "const A = 1;");
    assert_eq!(errors(&editor.published("m.ita")).len(), 0);
}

#[test]
fn an_error_in_an_import_is_shown_on_the_import() {
    let mut editor = Editor::with(&[("a.ita", "import \"b.ita\";"), ("b.ita", "\nconst B = ;")]);
    editor.open("m.ita", "const M = 1;\nimport \"a.ita\";");
    let found = &editor.published("m.ita")[0];
    assert_eq!(covered(editor.text("m.ita"), &found["range"]), "import \"a.ita\";");
    assert!(string(&found["message"]).starts_with("in b.ita:2: "), "{found}");
    assert_eq!(found["relatedInformation"][0]["location"]["uri"], editor.uri("b.ita"));
}

#[test]
fn an_error_that_an_argument_causes_in_an_import_is_shown_on_the_instance() {
    let mut editor = Editor::with(&[("lib.ita", "template T(n: int) { initial state s level 1/n; }")]);
    editor.open("m.ita", "import \"lib.ita\";\nautomaton t = T(0);");
    assert_eq!(editor.published("m.ita")[0]["range"]["start"]["line"], 1);
}

#[test]
fn formatting_edits_the_buffer_unless_it_has_a_syntax_error() {
    let mut editor = Editor::of("// 😀\r\nconst 𝑥=1;const B=2;\r\n// end\r\n");
    let edits = editor.ask_at("formatting", "§const");
    assert_eq!(edited(editor.text("m.ita"), &edits), "// 😀\r\nconst 𝑥 = 1;\r\nconst B = 2;\r\n// end\r\n");
    editor.replace("m.ita", "=2", "=");
    assert_eq!(editor.ask_at("formatting", "§const"), json!(null));
}
