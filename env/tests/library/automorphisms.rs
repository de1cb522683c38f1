//! Whitehead's algorithm on packed words against plain automorphisms, and derivations.

use acgym_env::{Automorphism, Derivation, Move, Presentation, Relator, State, Step, Word, verify};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Cyclically reduced words, often with long runs.
fn word(runs: usize) -> impl Strategy<Value = Word> {
    let letters = prop::string::string_regex(&format!("(x{{1,3}}|X|y|Y{{1,3}}){{1,{runs}}}"));
    let word = letters.unwrap().prop_map(|text| text.parse::<Word>().unwrap().cyclically_reduced());
    word.prop_filter("fits", |word| (1..=Relator::CAPACITY).contains(&word.len()))
}

fn automorphism(most: usize) -> impl Strategy<Value = Automorphism> {
    let factors =
        [&Automorphism::transvections()[..], &Automorphism::signed_permutations()].concat();
    prop::collection::vec(prop::sample::select(factors), 0..=most).prop_map(|factors| {
        factors.iter().fold(Automorphism::identity(), |whole, next| whole.then(next))
    })
}

fn pack(presentation: &Presentation) -> Option<State> {
    let relators = presentation.relators.each_ref().map(Word::cyclically_reduced);
    State::from_presentation(&Presentation { relators })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn an_automorphism_is_recovered_from_its_images(forth in automorphism(20), word in word(9)) {
        let [x, y] = forth.images().clone();
        prop_assert_eq!(&Automorphism::new(x.clone(), y.clone()), &Some(forth.clone()));
        prop_assert_eq!(forth.inverse().image(&forth.image(&word)), word);
        prop_assert_eq!(Automorphism::new(x.times(&x), y), None);
    }

    #[test]
    fn packed_images_agree_with_plain_ones(r1 in word(60), r2 in word(8)) {
        let start = Presentation::new(r1, r2);
        let state = pack(&start).unwrap();
        let images = |maps: &[Automorphism]| -> Vec<State> {
            maps.iter().filter_map(|map| pack(&map.apply(&start))).map(State::canonical).collect()
        };
        let least = images(&Automorphism::signed_permutations()).into_iter().min();
        prop_assert_eq!(Some(state.least_permutation()), least);
        let shorter = |image: &State| image.total_length() < state.total_length();
        prop_assert_eq!(shorter(&state.whitehead_reduced()), images(&Automorphism::transvections()).iter().any(shorter));
        let mut derivation = Derivation::new(&start);
        derivation.follow_exactly(&[state.orbit_representative()]).unwrap();
        prop_assert_eq!(derivation.end(), &state.orbit_representative().to_presentation());
    }

    #[test]
    fn an_orbit_has_one_representative(r1 in word(6), r2 in word(6), map in automorphism(8)) {
        let start = Presentation::new(r1, r2);
        let Some(image) = pack(&map.apply(&start)) else { return Ok(()) };
        let representative = pack(&start).unwrap().orbit_representative();
        prop_assert_eq!(image.orbit_representative(), representative);
        let shortest = pack(&Automorphism::minimising(&start.relators).apply(&start)).unwrap();
        prop_assert_eq!(shortest.total_length(), representative.total_length());
    }

    #[test]
    fn primitive_words_are_the_images_of_letters(map in automorphism(12), word in word(5)) {
        if let Some(image) = Relator::from_word(&map.images()[0].cyclically_reduced()) {
            prop_assert!(image.is_primitive());
        }
        let least = Automorphism::minimising(std::slice::from_ref(&word)).image(&word);
        let packed = Relator::from_word(&word).unwrap();
        prop_assert_eq!(packed.automorphic_number(), least.cyclically_reduced().len());
        prop_assert_eq!(packed.is_primitive(), least.cyclically_reduced().len() == 1);
    }

    #[test]
    fn automorphisms_are_turned_back_into_moves(
        scramble in prop::collection::vec((automorphism(2), prop::sample::select(&Move::ALL[..])), 0..10)
    ) {
        let mut start = Presentation::from_letters("x", "y").unwrap();
        for (map, step) in &scramble {
            start = map.apply(&start);
            start.apply(*step);
        }
        let mut derivation = Derivation::new(&start);
        for (map, step) in scramble.iter().rev() {
            derivation.push(step.inverse());
            let before = derivation.steps().len();
            derivation.transform(map.inverse());
            // Undo the cyclic reduction, so that the next move meets the words that it expects.
            for step in derivation.steps()[before..].to_vec().iter().rev() {
                if let Step::Move(step) = step {
                    derivation.push(step.inverse());
                }
            }
        }
        prop_assert_eq!(verify(&start, derivation.certify().unwrap().moves()), Ok(()));
    }
}

#[test]
fn steps_are_written_as_in_a_witness() {
    let mut derivation = Derivation::new(&Presentation::from_letters("x", "y").unwrap());
    derivation.push(Move::multiply(0, false));
    derivation.transform(Automorphism::transvections()[0].clone());
    assert_eq!(serde_json::to_string(derivation.steps()).unwrap(), r#"[2,["xy","y"]]"#);
}
