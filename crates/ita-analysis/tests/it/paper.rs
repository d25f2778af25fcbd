use ita_analysis::Engine;

use crate::fixtures::*;

#[test]
fn every_example_of_the_paper_has_its_noted_class_and_results() {
    for text in folder("examples/paper") {
        assert!(text.contains(&format!("//~ class: {}\n", compile(&text).class())), "{text}");
        assert_all(&text, Engine::Auto);
    }
}
