use ita_tests::systems::{BoundsCampaign, Profile, random_system};
use ita_tests::{Campaign, Tally, generate};

/// Also fails if the seeds have never compared one of the `expected` kinds of result.
fn run(campaign: &BoundsCampaign, expected: &[&str]) {
    let tally = Tally::default();
    let failed = campaign.run(&tally);
    tally.print();
    let counts = tally.counts();
    assert!(failed.is_empty(), "{} seeds fail: {failed:?}", failed.len());
    for what in expected.iter().filter(|_| !Campaign::is_overridden()) {
        assert!(counts.keys().any(|seen| seen.starts_with(what)), "never seen: {what}");
    }
}

#[test]
fn the_bounds_of_busy_systems_hold_the_searched_values() {
    let expected = ["busy window:", "busy window with offsets", "busy window with suspension", "EDF", "no_loss: Never"];
    run(&BoundsCampaign::new(0..160, generate::busy_system), &expected);
}

#[test]
fn the_bounds_of_random_systems_hold_the_searched_values() {
    let source = |seed| random_system(seed, Profile::ALL).to_string();
    run(&BoundsCampaign::new(0..100, source), &["only run", "sum over the chain", "shortest path"]);
}
