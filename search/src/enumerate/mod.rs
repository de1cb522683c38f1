//! Every short presentation that could be one of the trivial group.
//!
//! A *short presentation* is a pair of cyclically reduced relators of at least five letters each,
//! in which each generator occurs at least twice in each relator, and whose exponent matrix has
//! determinant ±1. Pairs that differ by rotation, inversion, swap or a signed permutation of the
//! generators count once. A [`Census`] says which of them are AC-trivial, and which are other groups.
//!
//! ```
//! use acgym_search::enumerate::short_presentations;
//!
//! assert_eq!(short_presentations(11)?.count(), 4 + 19);
//! # Ok::<(), acgym_search::enumerate::TooMany>(())
//! ```

mod census;
mod descent;
mod necklaces;

use std::sync::Arc;

use acgym_env::{Relator, State};

pub use self::census::{Census, Verdict};
pub use self::descent::Descent;
use self::necklaces::{Necklace, Necklaces};

/// The greatest total length that can be enumerated. Two more letters cost eight times as much.
pub const MAX_LENGTH: usize = 25;

const SHORTEST_RELATOR: usize = 5;

/// The most results to keep. They depend on their states alone, so forgetting costs only time.
const REMEMBERED: usize = 1 << 22;

/// The length asked for is over [`MAX_LENGTH`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a total length of {0} is over the limit of {MAX_LENGTH}")]
pub struct TooMany(usize);

/// The short presentations of at most `max_length` letters in all, made as they are asked for.
///
/// Each is the least canonical form of its class. They come by total length and then in the order
/// of canonical forms, so that a presentation has the same position at every `max_length`.
pub fn short_presentations(max_length: usize) -> Result<impl Iterator<Item = State>, TooMany> {
    if max_length > MAX_LENGTH {
        return Err(TooMany(max_length));
    }
    let mut necklaces = Necklaces::default();
    let lengths = (2 * SHORTEST_RELATOR..=max_length)
        .flat_map(|total| (SHORTEST_RELATOR..=total / 2).map(move |short| (short, total - short)));
    Ok(lengths.flat_map(move |(short, long)| {
        pairs(necklaces.of_length(short), necklaces.of_length(long))
    }))
}

/// The short presentations with `r1` among `firsts` and `r2` among `seconds`.
fn pairs(firsts: Arc<[Necklace]>, seconds: Arc<[Necklace]>) -> impl Iterator<Item = State> {
    (0..firsts.len())
        .map(move |index| firsts[index])
        // Renaming a lesser `r1` into being gives a lesser pair, whatever `r2` is.
        .filter(|r1| renamings(r1.relator).all(|image| image >= r1.relator))
        .flat_map(move |r1| {
            let seconds = Arc::clone(&seconds);
            (0..seconds.len())
                .map(move |index| seconds[index])
                .filter(move |r2| r1.determinant_with(r2).abs() == 1)
                .map(move |r2| State::new(r1.relator, r2.relator))
        })
        .filter(|&state| is_least_of_its_class(state))
}

fn is_least_of_its_class(state: State) -> bool {
    let [r1, r2] = state.relators.map(renamings);
    r1.zip(r2).all(|(r1, r2)| State::new(r1.min(r2), r1.max(r2)) >= state)
}

/// The canonical forms of a relator under the eight signed permutations of the generators.
fn renamings(relator: Relator) -> impl Iterator<Item = Relator> {
    let [ys, inverses] = relator.planes();
    [ys, !ys].into_iter().flat_map(move |ys| {
        [0, ys, !ys, !0].into_iter().map(move |inverted| {
            Relator::from_planes(ys, inverses ^ inverted, relator.len()).canonical()
        })
    })
}
