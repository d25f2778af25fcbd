use std::{fs, process::Command};

use crate::{editors, read};

#[test]
#[ignore = "needs bash and cc"]
fn the_installer_keeps_the_users_configuration_and_adds_the_language_once() {
    let home = tempfile::tempdir().unwrap();
    let (helix, own) = (home.path().join("helix"), "[[language]]\nname = \"rust\"");
    fs::create_dir(&helix).unwrap();
    fs::write(helix.join("languages.toml"), own).unwrap();
    for _ in 0..2 {
        let mut install = Command::new("bash");
        let output = install.arg(editors().join("helix/install.sh")).env("XDG_CONFIG_HOME", home.path()).output();
        assert!(output.unwrap().status.success());
    }
    let expected = format!("{own}\n{}", read("helix/languages.toml"));
    assert_eq!(fs::read_to_string(helix.join("languages.toml")).unwrap(), expected);
    for file in ["grammars/ita.so", "queries/ita/highlights.scm", "queries/ita/indents.scm"] {
        assert!(helix.join("runtime").join(file).is_file(), "{file}");
    }
}
