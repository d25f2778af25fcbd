use ita_tests::systems::{Profile, all_constructs, constructs, random_system};

#[test]
fn random_systems_use_every_construct() {
    let used: Vec<&str> = (0..300).flat_map(|seed| constructs(&random_system(seed, Profile::ALL))).collect();
    let missing: Vec<&str> = all_constructs().filter(|construct| !used.contains(construct)).collect();
    assert!(missing.is_empty(), "never used: {missing:?}");
}
