//! What a generator sees and does.

use std::sync::LazyLock;

use acgym_env::vector::Action;
use acgym_env::{Automorphism, Letter, Presentation, State};

/// How many elementary automorphisms there are.
pub(super) const CHOICES: usize = 4;

/// The two inversions and the two concatenations.
pub(crate) static ELEMENTARY: LazyLock<[Automorphism; CHOICES]> = LazyLock::new(|| {
    [("X", "y"), ("x", "Y"), ("xy", "y"), ("x", "yx")].map(|(x, y)| {
        let [x, y] = Presentation::from_letters(x, y).expect("these are letters").relators;
        Automorphism::new(x, y).expect("each pair is a basis")
    })
});

/// The cyclically reduced image under one of [`ELEMENTARY`], unless it is longer than `max_length`.
pub(super) fn apply(state: State, choice: usize, max_length: usize) -> Option<State> {
    let relators = state
        .relators
        .map(|relator| ELEMENTARY[choice].image(&relator.to_word()).cyclically_reduced());
    State::from_presentation(&Presentation { relators })
        .filter(|image| image.total_length() <= max_length)
}

/// The number of sequences of 1 to `longest` choices. Each is an action of the game.
pub(super) fn action_count(longest: usize) -> usize {
    (1..=longest as u32).map(|len| CHOICES.pow(len)).sum()
}

/// The choices of an action: its number plus one, written in bijective base 4.
pub(super) fn choices(action: Action) -> impl Iterator<Item = usize> {
    let mut rest = usize::from(action) + 1;
    std::iter::from_fn(move || {
        let choice = rest.checked_sub(1)? % CHOICES;
        rest = (rest - 1) / CHOICES;
        Some(choice)
    })
}

/// A count for each word of one, two and three letters, in each relator.
pub(super) const FEATURES: usize = 2 * (4 + 16 + 64);

/// Counts the short subwords of each relator, read as a ring.
///
/// Unlike the letters in order, the counts do not depend on where the ring is cut, and those of two
/// letters decide what each automorphism does to the length.
pub(super) fn observe(state: State, features: &mut [u8]) {
    features.fill(0);
    let code = |letter: Letter| 2 * usize::from(letter.is_y()) + usize::from(letter.is_inverse());
    for (relator, counts) in state.relators.iter().zip(features.chunks_exact_mut(FEATURES / 2)) {
        let ring = (0..3).flat_map(|_| relator.letters()).take(relator.len() + 2);
        let mut window = 0;
        for (at, letter) in ring.enumerate() {
            window = (4 * window + code(letter)) % 64;
            if at >= 2 {
                for feature in [window % 4, 4 + window % 16, 20 + window] {
                    counts[feature] += 1;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn state(r1: &str, r2: &str) -> State {
        State::from_presentation(&Presentation::from_letters(r1, r2).unwrap()).unwrap()
    }

    #[test]
    fn actions_are_all_the_short_sequences_once_each() {
        let all: HashSet<Vec<_>> =
            (0..action_count(3) as Action).map(|a| choices(a).collect()).collect();
        assert_eq!(all.len(), 4 + 16 + 64);
        assert!(all.iter().all(|sequence| (1..=3).contains(&sequence.len())));
    }

    #[test]
    fn an_image_past_the_limit_is_refused() {
        let start = state("xxYYY", "xyxYXY");
        assert_eq!(apply(start, 2, 12), Some(state("xyxYY", "xyyxYXY")));
        assert_eq!(apply(start, 2, 11), None);
    }

    #[test]
    fn features_count_subwords_around_the_ring() {
        let seen = |state| {
            let mut features = [9; FEATURES];
            observe(state, &mut features);
            features
        };
        let features = seen(state("xxY", "y"));
        assert_eq!(features, seen(state("xYx", "y")));
        let counted: Vec<_> =
            (0..FEATURES).filter(|&at| features[at] > 0).map(|at| (at, features[at])).collect();
        // x, Y; xx, xY, Yx; xxY, xYx, Yxx; and then y, yy and yyy.
        let first = [(0, 2), (3, 1), (4, 1), (7, 1), (16, 1), (23, 1), (32, 1), (68, 1)];
        assert_eq!(counted, [&first[..], &[(86, 1), (98, 1), (146, 1)]].concat());
    }
}
