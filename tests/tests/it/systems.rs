use ita_analysis::Verdict;
use ita_math::Rational;
use ita_tests::systems::description::*;
use ita_tests::systems::{Evidence, Judgement, Oracle, SystemCampaign, all_constructs};
use ita_tests::{Campaign, Tally};

#[test]
fn random_systems_agree() {
    let tally = Tally::default();
    let failed = SystemCampaign::new(0..200).run(&tally);
    tally.print();
    let counts = tally.counts();
    assert!(failed.is_empty(), "{} seeds fail: {failed:?}", failed.len());
    let constructs = all_constructs().map(|construct| format!("with `{}`", construct.trim()));
    let outcomes = ["zones", "auto"].map(|engine| format!("{engine}: all runs on a grid agree"));
    let missing: Vec<String> = constructs.chain(outcomes).filter(|what| !counts.contains_key(what)).collect();
    assert!(missing.is_empty() || Campaign::is_overridden(), "never seen: {missing:?}");
}

/// If `middle` ends just before 8, `low` takes the lock and `high` waits for almost all of its 6.
fn anomaly() -> System {
    let task = |priority, period, body| Task {
        processor: MAIN,
        priority,
        arrival: Arrival::Periodic { period, offset: Interval::exactly(0), jitter: 0 },
        stated_deadline: None,
        threshold: None,
        is_preemptive: None,
        body: vec![body],
        prefers_template: false,
    };
    let locked = |time| Statement::Block(Block::Lock(0), vec![Statement::Run(Interval::exactly(time))]);
    let middle = Statement::Run(Interval { low: 5, high: 6 });
    System {
        processors: vec![Processor { is_edf: false, is_preemptive: true }],
        mutexes: vec![Protocol::Ceiling],
        tasks: vec![task(3, 8, locked(2)), task(2, 16, middle), task(1, 16, locked(6))],
        ..System::default()
    }
}

#[test]
fn the_oracle_accepts_only_the_right_verdict() {
    let system = anomaly();
    let oracle = Oracle::new(&system, 10_000);
    let response = |task| Timing { extreme: Extreme::Sup, quantity: Quantity::Response, chain: vec![task] };
    let value = |task, value: i64, attained| {
        oracle.judge(&Query::Timing(response(task)), &Verdict::Value { value: Rational::from(value), attained })
    };
    assert_eq!(value(0, 8, false), Judgement::Agrees(Evidence::Approached));
    assert_eq!(value(1, 8, true), Judgement::Agrees(Evidence::AllRuns));
    for too_small in [value(0, 7, true), value(1, 8, false)] {
        assert!(matches!(too_small, Judgement::Refuted(_)), "{too_small:?}");
    }
    for too_large in [value(0, 8, true), value(0, 9, false), value(1, 9, true)] {
        assert!(matches!(too_large, Judgement::Unsupported(_)), "{too_large:?}");
    }

    let check = |bound, verdict| oracle.judge(&Query::Limit(response(0), Relation::AtMost, bound), &verdict);
    assert_eq!(check(7, Verdict::Fails), Judgement::Agrees(Evidence::Witness));
    assert!(matches!(check(7, Verdict::Holds), Judgement::Refuted(_)));
    assert!(matches!(check(8, Verdict::Fails), Judgement::Unsupported(_)));
    assert!(matches!(oracle.judge(&Query::Timing(response(2)), &Verdict::Unbounded), Judgement::Unsupported(_)));
}
