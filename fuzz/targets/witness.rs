//! Any text is refused or read as witnesses, and any witness is refused or replayed.
#![no_main]

use std::sync::LazyLock;

use ita_model::Model;

static MODEL: LazyLock<Model> =
    LazyLock::new(|| ita_compile::compile_str(include_str!("../seeds/witness.ita")).expect("the seed compiles"));

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut replayer = ita_simulator::saved::Replayer::new(&MODEL);
    for witness in ita_simulator::saved::read_reports(text).iter().flatten().flat_map(|report| &report.witnesses) {
        match replayer.replay(witness) {
            Ok(replayed) => assert!(!replayed.duration.is_negative()),
            Err(refusal) => assert!(!refusal.reason.is_empty()),
        }
    }
});
