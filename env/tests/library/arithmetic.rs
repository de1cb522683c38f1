//! The packed arithmetic against plain words, and against the authors' environment.

use crate::reference;

use acgym_env::{
    Certificate, Letter, Move, Presentation, Relator, State, Substitution, Word, verify,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Reduced words of every length, and often of the lengths that fill the planes.
fn word() -> impl Strategy<Value = Word> {
    let length = prop_oneof![0..=6usize, 0..=63usize, 62..=63usize];
    // Few choices give periodic words and long cancellations.
    (length, 1..=3usize).prop_flat_map(|(length, choices)| {
        prop::collection::vec(0..choices, length).prop_map(|picks| {
            let mut letters: Vec<Letter> = Vec::new();
            let first = picks.iter().sum::<usize>();
            for pick in picks {
                let allowed = |l: &Letter| letters.last() != Some(&l.inverse());
                let next = Letter::ALL.into_iter().cycle().skip(first).filter(allowed).nth(pick);
                letters.extend(next);
            }
            letters.into_iter().collect()
        })
    })
}

fn pack(word: &Word) -> Relator {
    Relator::from_word(word).unwrap()
}

fn join(parts: &[&[Letter]]) -> Word {
    parts.concat().into_iter().collect()
}

fn rotate(word: &Word, start: usize) -> Word {
    join(&[&word.letters()[start..], &word.letters()[..start]])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn packed_words_agree_with_plain_words(a in word(), b in word()) {
        prop_assert_eq!(&pack(&a).to_word(), &a);
        prop_assert_eq!(pack(&a).inverse(), pack(&a.inverse()));
        prop_assert_eq!(pack(&a).cyclically_reduced(), pack(&a.cyclically_reduced()));
        let product = join(&[a.letters(), b.letters()]);
        prop_assert_eq!(pack(&a).checked_mul(pack(&b)), Relator::from_word(&product));
        prop_assert_eq!(pack(&a).cmp(&pack(&b)), (a.len(), a.letters()).cmp(&(b.len(), b.letters())));
        for by in Letter::ALL {
            let conjugate = join(&[&[by], a.letters(), &[by.inverse()]]);
            prop_assert_eq!(pack(&a).conjugated(by), Relator::from_word(&conjugate));
        }
    }

    #[test]
    fn the_canonical_form_is_the_least_rotation_of_a_word_or_its_inverse(a in word()) {
        let a = a.cyclically_reduced();
        let all = (0..=a.len()).flat_map(|k| [rotate(&a, k), rotate(&a.inverse(), k)]);
        let least = all.min_by(|p, q| p.letters().cmp(q.letters())).unwrap();
        prop_assert_eq!(pack(&a).canonical(), pack(&least));
    }

    #[test]
    fn substitutions_follow_their_definition(a in word(), b in word(), limit in 1..=63usize) {
        let (a, b) = (a.cyclically_reduced(), b.cyclically_reduced());
        let state = State::new(pack(&a), pack(&b));
        let limit = limit.max(state.longest());
        for s in Substitution::all(state).step_by(7) {
            let right = match s.invert_second {
                false => rotate(&b, s.k2),
                true => rotate(&b.inverse(), b.len() - 1 - s.k2),
            };
            let product = join(&[rotate(&a, s.k1 + 1).letters(), right.letters()]).cyclically_reduced();
            let expected = (1..=limit).contains(&product.len()).then(|| {
                let mut next = state;
                next.relators[usize::from(s.replace_second)] = pack(&product);
                next
            });
            prop_assert_eq!(s.apply(state, limit), expected);
            prop_assert_eq!(Substitution::from_action(s.action(limit), limit), s);
        }
    }

    #[test]
    fn a_walk_from_the_goal_certifies_backwards(ids in prop::collection::vec(0..14usize, 0..40)) {
        let mut state = State::new(Letter::Y.into(), Letter::XInv.into());
        let mut back = Vec::new();
        for id in ids {
            if let Some(next) = Move::ALL[id].apply(state, 63) {
                state = next;
                back.insert(0, Move::ALL[if id < 2 { id } else { id ^ 1 }]);
            }
        }
        prop_assert!(Certificate::from_elementary(&state.to_presentation(), &back, false).is_ok());
    }
}

#[test]
fn the_verifier_wants_exactly_x_and_y() {
    let start = Presentation::from_letters("xy", "Y").unwrap();
    let moves = |ids: &[usize]| ids.iter().map(|&id| Move::ALL[id]).collect::<Vec<_>>();
    assert_eq!(verify(&start, &moves(&[2, 1])), Ok(()));
    let error = verify(&start, &moves(&[2])).unwrap_err();
    assert_eq!(error.to_string(), "after move 1, the last, the presentation is (x, Y), not (x, y)");
    let error = verify(&start, &moves(&[2, 4].repeat(40))).unwrap_err();
    assert!(error.to_string().contains("over the limit"), "{error}");
}

#[test]
fn a_path_with_a_gap_is_refused() {
    let start = Presentation::from_letters("xyy", "y").unwrap();
    let state =
        |r1| State::from_presentation(&Presentation::from_letters(r1, "y").unwrap()).unwrap();
    assert!(Certificate::from_substitutions(&start, &[state("xy"), state("x")]).is_ok());
    assert!(Certificate::from_substitutions(&start, &[state("x")]).is_err());
    assert!(Certificate::from_substitutions(&start, &[state("xy")]).is_err());
}

#[test]
fn substitutions_match_the_authors_environment() {
    let Some(path) = reference::file("substitution_steps.csv") else { return };
    let mut rows = 0;
    for row in csv::Reader::from_path(path).unwrap().deserialize() {
        let (r1, r2, action, next1, next2): (Relator, Relator, u16, Relator, Relator) =
            row.unwrap();
        let state = State::new(r1, r2);
        let next = Substitution::from_action(action, 24).apply(state, 24).unwrap_or(state);
        let rings = |relators: [Relator; 2]| relators.map(Relator::least_rotation);
        assert_eq!(rings(next.relators), rings([next1, next2]), "{state} by {action}");
        rows += 1;
    }
    assert_eq!(rows, 1893);
}
