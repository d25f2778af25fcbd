//! The library.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use itac::{Compiler, End, Engine, Number, Options, Verdict};

use crate::models::{ENDLESS, FIRMWARE, HUGE, OVERFLOW};
use crate::support::Sandbox;

#[test]
fn results_are_those_of_the_command() {
    let sandbox = Sandbox::with(&[("f.ita", FIRMWARE)]);
    let model = Compiler::new().define("BUDGET", "5/4").compile_str("f.ita", FIRMWARE).unwrap();
    assert_eq!((model.class().as_str(), model.names().collect::<Vec<_>>()), ("ITA-", vec!["short", "once", "worst"]));
    let report = model.verify(&Options::new().threads(1).engine(Engine::Zones)).unwrap();
    let command = "verify f.ita -D BUDGET=5/4 --threads 1 --engine zones";
    assert_eq!(report.to_string(), sandbox.run(command).out);
    assert_eq!(report.to_json(), sandbox.run(&format!("{command} --json")).out);
    assert_eq!(report.get("worst").unwrap().value(), Number::fraction(15, 2).as_ref());
    assert!(!report.is_success() && model.verify(&Options::new().only("short")).unwrap().is_success());

    let witness = report.get("once").unwrap().witness().unwrap();
    let steps: Vec<_> = witness.items().into_iter().flat_map(|item| item.steps).collect();
    assert_eq!(steps.iter().map(|step| step.action.as_deref().unwrap()).collect::<Vec<_>>(), ["irq", "reti", "irq"]);
    assert_eq!(
        (&steps[1].delay, steps[1].edges[0].to.as_str(), witness.end()),
        (&Number::from(1), "working", End::Reached)
    );
}

#[test]
fn errors_have_codes_and_places() {
    let sandbox = Sandbox::with(&[("main.ita", "import \"part.ita\";"), ("part.ita", "\nconst A1 = B1;")]);
    let error = Compiler::new().compile_file(sandbox.path("main.ita")).unwrap_err();
    let first = &error.diagnostics()[0];
    assert_eq!((first.code(), first.position()), ("E010", Some((sandbox.path("part.ita").to_str().unwrap(), 2, 12))));
    assert_eq!(Compiler::new().compile_file(sandbox.path("gone.ita")).unwrap_err().diagnostics()[0].code(), "E050");

    let model = Compiler::new().compile_str("o.ita", OVERFLOW).unwrap();
    assert_eq!(model.verify(&Options::new().only("x")).unwrap_err().diagnostics()[0].code(), "E052");
    let error = model.verify(&Options::new()).unwrap_err();
    assert!(error.to_string().starts_with("error[E040]") && error.witness().unwrap().items().len() == 3);
}

#[test]
fn limits_give_unknown() {
    let model = Compiler::new().compile_str("e.ita", ENDLESS).unwrap();
    let late = || Options::new().only("late");
    for options in [late().timeout(Duration::from_millis(20)), late().cancel_on(Arc::new(AtomicBool::new(true)))] {
        assert!(matches!(model.verify(&options).unwrap().outcomes()[0].verdict(), Verdict::Unknown { .. }));
    }
}

#[test]
fn a_stopped_measure_has_bounds() {
    let model = Compiler::new().compile_str("h.ita", HUGE).unwrap();
    let report = model.verify(&Options::new().only("most").max_memory_mib(1)).unwrap();
    let most = &report.outcomes()[0];
    assert_eq!((most.value(), most.lower_bound(), most.upper_bound()), (None, Some(&7.into()), None));
    assert!(most.witness().is_some());
}
