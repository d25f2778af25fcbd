use serde_json::json;

use super::MODEL;
use super::editor::{Editor, each, list};

#[test]
fn the_life_cycle_is_kept() {
    let mut editor = Editor::launch(&[]);
    assert_eq!(editor.request("shutdown", json!(null))["error"]["code"], -32002);
    let capabilities = editor.ask("initialize", json!({ "capabilities": {} }))["capabilities"].take();
    assert_eq!((&capabilities["hoverProvider"], &capabilities["positionEncoding"]), (&json!(true), &json!("utf-16")));
    assert_eq!(editor.ask("shutdown", json!(null)), json!(null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    editor.notify("exit", json!(null));
    assert_eq!(editor.quit(), 0);
    assert_eq!(Editor::of(MODEL).quit(), 1, "the editor went away without a word");
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::of(MODEL);
    editor.send_raw("{ not json");
    editor.wait_for(|message| message["method"] == "window/logMessage");
    editor.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    editor.wait_for(|message| message["method"] == "window/logMessage");
    assert_eq!(editor.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", editor.document("m.ita"))["error"]["code"], -32602);
    assert_eq!(editor.request("textDocument/codeLens", editor.document("closed.ita"))["error"]["code"], -32803);
    let mut far_away = editor.document("m.ita");
    far_away["position"] = json!({ "line": u32::MAX, "character": u32::MAX });
    assert_eq!(editor.ask("textDocument/hover", far_away), json!(null));
    assert!(editor.ask_at("hover", "§BUDGET").is_object());
}

#[test]
fn a_buffer_without_a_file_works() {
    let mut editor = Editor::with(&[]);
    editor.open("untitled:Untitled-1", "const A = B;");
    assert_eq!(each(&editor.published("untitled:Untitled-1"), "/code"), ["E010"]);
}

#[test]
fn every_feature_answers_at_every_keystroke() {
    let text =
        format!("import std.units; import \"é😀.ita\"; /* 😀 */\n{MODEL}check A F[<= 1] forall(k in 2..3: H[k].idle);");
    let mut editor = Editor::of("");
    for (end, _) in text.char_indices() {
        // The rest of the file is either not typed yet, or there from the next line on.
        let rest = text[end..].find('\n').filter(|_| end % 2 == 0).map_or("", |line| &text[end + line..]);
        editor.open("m.ita", &format!("{}{rest}", &text[..end]));
        let place = editor.at_offset("m.ita", end);
        for feature in "hover definition references documentHighlight signatureHelp codeAction documentSymbol \
                        semanticTokens/full formatting codeLens"
            .split(' ')
        {
            editor.ask(&format!("textDocument/{feature}"), place.clone());
        }
        for item in list(&editor.ask("textDocument/completion", place.clone())) {
            assert_eq!(item["textEdit"]["range"]["end"], place["position"]);
        }
        editor.unread.clear();
    }
}
