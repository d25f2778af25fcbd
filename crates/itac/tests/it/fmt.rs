//! `itac fmt` on files. The style itself is tested in `ita-ide`.

use std::fs;

use crate::support::{Sandbox, files_below, repository};

const MESSY: &str = "const A=1;// one\n";
const TIDY: &str = "const A = 1; // one\n";

#[test]
fn check_lists_files_and_changes_none() {
    let sandbox = Sandbox::with(&[("a.ita", MESSY), ("b.ita", TIDY)]);
    assert_eq!(sandbox.run("fmt --check a.ita b.ita").exits(1).out, "a.ita is not formatted\n");
    assert_eq!(sandbox.read("a.ita"), MESSY);
    assert_eq!(sandbox.run("fmt --check b.ita").exits(0).out, "");
}

#[test]
fn folders_are_searched_for_models_only() {
    let sandbox = Sandbox::with(&[("a.ita", MESSY), ("deep/er/b.ita", MESSY), ("c.txt", MESSY), (".git/d.ita", MESSY)]);
    sandbox.run("fmt").exits(0);
    assert_eq!(
        ["a.ita", "deep/er/b.ita", "c.txt", ".git/d.ita"].map(|it| sandbox.read(it)),
        [TIDY, TIDY, MESSY, MESSY]
    );
}

#[test]
fn standard_input_goes_to_standard_output() {
    let sandbox = Sandbox::with(&[]);
    assert_eq!(sandbox.feed("fmt -", MESSY).exits(0).out, TIDY);
    assert_eq!(sandbox.feed("fmt -", TIDY).exits(0).out, TIDY);
    assert_eq!(sandbox.feed("fmt --check -", TIDY).exits(0).out, "");
    assert_eq!(sandbox.feed("fmt -", "const A=;").exits(2).says("<stdin>:1").out, "");
}

#[test]
fn a_bad_file_is_left_alone_and_the_others_are_formatted() {
    let sandbox = Sandbox::with(&[("bad.ita", "const  A=1;\nconst B=;\n"), ("good.ita", MESSY)]);
    let mixed = b"const A=1; // \xe9 \xc3\xa9";
    sandbox.write("mixed.ita", mixed);
    let ran = sandbox.run("fmt bad.ita missing.ita mixed.ita good.ita").exits(2);
    ran.says("bad.ita:2").says("cannot read `missing.ita`").says("`mixed.ita` is left as it is");
    assert_eq!([sandbox.read("bad.ita"), sandbox.read("good.ita")], ["const  A=1;\nconst B=;\n", TIDY]);
    assert_eq!(fs::read(sandbox.path("mixed.ita")).unwrap(), mixed);
}

#[test]
fn a_file_from_windows_keeps_its_encoding_and_line_ends() {
    let as_notepad_saves = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}// é\n").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.ita", as_notepad_saves(MESSY));
    sandbox.run("fmt a.ita").exits(0);
    assert_eq!(fs::read(sandbox.path("a.ita")).unwrap(), as_notepad_saves(TIDY));
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_whole_with_its_links_and_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let sandbox = Sandbox::with(&[("real.ita", MESSY), ("tidy.ita", TIDY), ("locked.ita", MESSY)]);
    let metadata = |name| fs::metadata(sandbox.path(name)).unwrap();
    fs::set_permissions(sandbox.path("real.ita"), fs::Permissions::from_mode(0o640)).unwrap();
    fs::set_permissions(sandbox.path("locked.ita"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink("real.ita", sandbox.path("link.ita")).unwrap();
    let (reader, untouched) = (fs::File::open(sandbox.path("real.ita")).unwrap(), metadata("tidy.ita").ino());

    sandbox.run("fmt link.ita tidy.ita locked.ita").exits(2).says("read-only");
    assert_eq!(
        std::io::read_to_string(reader).unwrap(),
        MESSY,
        "one who had the file open still sees all the old text"
    );
    assert_eq!([sandbox.read("real.ita"), sandbox.read("locked.ita")], [TIDY, MESSY]);
    assert!(sandbox.path("link.ita").is_symlink());
    assert_eq!((metadata("real.ita").mode() & 0o777, metadata("tidy.ita").ino()), (0o640, untouched));
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 4);
}

#[test]
fn notes_keep_the_code_of_their_line() {
    let notes = |text: &str| -> Vec<String> {
        text.lines().filter(|line| line.contains("//~")).map(|line| line.split_whitespace().collect()).collect()
    };
    for path in files_below(&repository().join("tests/conformance/logic"), "ita") {
        let text = fs::read_to_string(path).unwrap();
        assert!(!notes(&text).is_empty());
        assert_eq!(notes(&Sandbox::with(&[]).feed("fmt -", &text).exits(0).out), notes(&text));
    }
}
