//! Output that cannot be written, output that would destroy an input, and Ctrl-C.

use std::fs;

use crate::models::FIRMWARE;
use crate::support::Sandbox;

fn sandbox() -> Sandbox {
    let main = format!("import \"part.inc\";\n{FIRMWARE}");
    Sandbox::with(&[("f.ita", &main), ("part.inc", "// imported\n"), ("other.ita", "// another model\n")])
}

#[test]
fn no_output_replaces_an_input_or_a_model() {
    let sandbox = sandbox();
    fs::hard_link(sandbox.path("f.ita"), sandbox.path("link.svg")).unwrap();
    let names = ["f.ita", "./f.ita", "link.svg", "part.inc", "other.ita"];
    let before = names.map(|name| sandbox.read(name));
    for command in
        ["verify f.ita --report", "verify f.ita --junit", "draw f.ita --format svg -o", "simulate f.ita --save"]
    {
        for name in names {
            sandbox.run(&format!("{command} {name}")).exits(2).says(&format!("cannot write `{name}`"));
        }
    }
    assert_eq!(names.map(|name| sandbox.read(name)), before);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_work() {
    for (flags, why) in [
        ("--report no/r.html", "no folder `no`"),
        ("--junit .", "is a folder"),
        ("--junit x --report ./x", "same file"),
    ] {
        assert_eq!(sandbox().run(&format!("verify f.ita {flags}")).exits(2).says(why).out, "");
    }
}

#[test]
fn a_closed_pipe_changes_neither_the_exit_code_nor_the_files() {
    let (sandbox, (reader, writer)) = (sandbox(), std::io::pipe().unwrap());
    drop(reader);
    sandbox.write("other.ita", FIRMWARE);
    let mut command = sandbox.command("verify other.ita --junit out.xml");
    let ran: crate::support::Ran = command.stdout(writer).output().unwrap().into();
    assert_eq!(ran.exits(1).err, "");
    assert!(sandbox.read("out.xml").ends_with("</testsuites>\n"));
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::{self, File, Permissions};
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    use super::sandbox;
    use crate::models::ENDLESS;
    use crate::support::{ITAC, Ran};

    #[test]
    fn a_full_disk_is_an_error_and_no_panic() {
        let full = || File::options().write(true).open("/dev/full").unwrap();
        for arguments in ["verify f.ita", "verify f.ita --json", "draw f.ita", "completions zsh", "--help"] {
            let ran: Ran = sandbox().command(arguments).stdout(full()).output().unwrap().into();
            ran.exits(2).says("cannot write to standard output: no space left");
        }
        Ran::from(sandbox().command("verify gone.ita").stderr(full()).output().unwrap()).exits(2);
    }

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file() {
        let sandbox = sandbox();
        sandbox.write("out/r.html", "old");
        let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" verify f.ita --report out/r.html";
        Ran::from(sandbox.program("bash").args(["-c", script, ITAC]).output().unwrap()).exits(2).says("cannot write");
        assert_eq!(
            (sandbox.read("out/r.html").as_str(), fs::read_dir(sandbox.path("out")).unwrap().count()),
            ("old", 1)
        );
    }

    #[test]
    fn a_replaced_file_keeps_its_permissions_and_links() {
        let sandbox = sandbox();
        sandbox.write("real.svg", "old");
        fs::set_permissions(sandbox.path("real.svg"), Permissions::from_mode(0o640)).unwrap();
        symlink("real.svg", sandbox.path("link.svg")).unwrap();
        sandbox.run("draw f.ita -o link.svg").exits(0);
        assert!(sandbox.read("real.svg").starts_with("<svg") && sandbox.path("link.svg").is_symlink());
        assert_eq!(fs::metadata(sandbox.path("real.svg")).unwrap().mode() & 0o777, 0o640);
    }

    #[test]
    fn ctrl_c_prints_the_results_so_far() {
        let sandbox = sandbox();
        sandbox.write("e.ita", ENDLESS);
        let mut child = sandbox.command("verify f.ita e.ita --json --timeout 60").spawn().unwrap();
        let (mut stdout, mut first, mut second) =
            (BufReader::new(child.stdout.take().unwrap()), String::new(), String::new());
        // Once the first file is answered, the handler is in place.
        stdout.read_line(&mut first).unwrap();
        sandbox.program("bash").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        stdout.read_to_string(&mut second).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert!(first.contains("\"fails\"") && second.contains("interrupted"), "{first}{second}");
    }
}
