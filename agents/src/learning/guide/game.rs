//! One start, played to a proof.

use acgym_env::State;
use acgym_search::guide::lessons::{Lesson, Player};
use rand::Rng;

/// The beam gives up after so many times the moves that make a start hard.
const PATIENCE: [usize; 2] = [3, 5];

/// The second beam may end so many moves later than the first, so that it always has a path to
/// learn from.
const SLACK: usize = 4;

/// For each place in the second beam, the nodes in which to look for a proof for it to follow.
const EXAMPLE_NODES: usize = 48;

pub(super) struct Game {
    pub start: State,
    /// The moves that the first beam needed, and the fewest that were found.
    pub first: Option<usize>,
    pub fewest: Option<usize>,
    pub lessons: Vec<Lesson>,
}

impl Game {
    /// The second width, unless it is 0, is tried if the first needs `hard_moves` or more.
    pub fn play(
        player: &Player,
        start: State,
        [width, hard_width]: [usize; 2],
        hard_moves: usize,
        rng: &mut impl Rng,
    ) -> Self {
        let mut found = player.play(start, &[], PATIENCE[0] * hard_moves, width, rng);
        let first = found.as_ref().map(|(moves, _)| moves.len());
        if hard_width > 0 && first.is_none_or(|moves| moves >= hard_moves) {
            let patience = first.unwrap_or(PATIENCE[1] * hard_moves);
            let example = Player::example(start, patience, EXAMPLE_NODES * hard_width, rng);
            let known =
                found.iter().map(|(moves, _)| moves).chain(&example).min_by_key(|it| it.len());
            let limit = known.map_or(patience, |moves| moves.len() + SLACK);
            let known = known.map_or(&[][..], Vec::as_slice);
            found = player.play(start, known, limit, hard_width, rng).or(found);
        }
        let (moves, lessons) = found.unzip();
        Self {
            start,
            first,
            fewest: moves.map(|it| it.len()),
            lessons: lessons.unwrap_or_default(),
        }
    }
}
