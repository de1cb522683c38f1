//! Evidence that a group is not trivial, and its checker, which shares no code with what finds it.

use crate::Balanced;

/// The most points that are permuted.
const MAX_DEGREE: usize = 1_000_000;

/// The most points times letters, which take some seconds to trace.
const MAX_WORK: u64 = 1_000_000_000;

/// A permutation for each generator, not all the identity, under which every relator is the identity.
/// The group then has a quotient that is not trivial, so no moves trivialise the presentation.
///
/// A permutation is the list of the images of 0, 1, 2 and so on. A word's letters act in the order
/// written. Like a [`Proof`](crate::Proof), it can only be made by checking it.
///
/// ```
/// use acgym_env::{Balanced, Obstruction};
///
/// let symmetric = Balanced::from_letters(["xx", "xyxy"]).unwrap();
/// assert!(Obstruction::new(&symmetric, vec![vec![1, 0, 2], vec![1, 2, 0]]).is_ok());
/// assert!(Obstruction::new(&symmetric, vec![vec![1, 2, 0], vec![1, 0, 2]]).is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(transparent)]
pub struct Obstruction(Vec<Vec<u32>>);

/// Why some lists are not an [`Obstruction`]. Lists and relators are counted from 0, and in
/// messages from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ObstructionError {
    /// There is not one list for each generator.
    #[error("the obstruction needs one permutation for each generator: {rank}, not {lists}")]
    Count {
        /// The number of lists.
        lists: usize,
        /// The number of generators.
        rank: usize,
    },
    /// It would take too long to check.
    #[error(
        "the obstruction is over the limit of {MAX_DEGREE} points, or {MAX_WORK} times letters"
    )]
    TooLarge,
    /// A list does not hold each point once.
    #[error("list {} of the obstruction is no permutation of the {degree} points from 0", list + 1)]
    NotAPermutation {
        /// Its position.
        list: usize,
        /// The length of the first list.
        degree: usize,
    },
    /// No point is moved.
    #[error("every permutation of the obstruction is the identity")]
    Identity,
    /// A relator is not the identity.
    #[error("under the obstruction, relator {} sends {point} to {image}", relator + 1)]
    Moved {
        /// Its position.
        relator: usize,
        /// The first point that it moves.
        point: u32,
        /// Where to.
        image: u32,
    },
}

impl Obstruction {
    /// Accepts `permutations` if they are an obstruction for `start`.
    pub fn new(start: &Balanced, permutations: Vec<Vec<u32>>) -> Result<Self, ObstructionError> {
        let (lists, rank) = (permutations.len(), start.rank());
        if lists != rank {
            return Err(ObstructionError::Count { lists, rank });
        }
        let degree = permutations.first().map_or(0, Vec::len);
        if degree > MAX_DEGREE || degree as u64 * start.total_length() as u64 > MAX_WORK {
            return Err(ObstructionError::TooLarge);
        }
        let invert = |(list, images): (usize, &Vec<u32>)| {
            inverse(images, degree).ok_or(ObstructionError::NotAPermutation { list, degree })
        };
        let inverses =
            permutations.iter().enumerate().map(invert).collect::<Result<Vec<_>, _>>()?;
        if permutations.iter().all(|images| images.is_sorted()) {
            return Err(ObstructionError::Identity);
        }
        let act = |point: u32, &letter: &i8| {
            let lists = if letter > 0 { &permutations } else { &inverses };
            lists[usize::from(letter.unsigned_abs()) - 1][point as usize]
        };
        for (relator, word) in start.relators().enumerate() {
            for point in 0..degree as u32 {
                let image = word.iter().fold(point, act);
                if image != point {
                    return Err(ObstructionError::Moved { relator, point, image });
                }
            }
        }
        Ok(Self(permutations))
    }

    /// The permutations, in the order of the generators.
    pub fn permutations(&self) -> &[Vec<u32>] {
        &self.0
    }
}

/// The inverse, if `images` is a permutation of so many points.
fn inverse(images: &[u32], degree: usize) -> Option<Vec<u32>> {
    if images.len() != degree {
        return None;
    }
    let mut sources = vec![None; degree];
    for (point, &image) in (0..).zip(images) {
        *sources.get_mut(image as usize)? = Some(point);
    }
    sources.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::ObstructionError::*;
    use super::*;

    fn fault(relators: &[&str], lists: &[&[u32]]) -> Option<ObstructionError> {
        let start = Balanced::from_letters(relators).unwrap();
        Obstruction::new(&start, lists.iter().map(|list| list.to_vec()).collect()).err()
    }

    #[test]
    fn letters_act_in_the_order_written() {
        // `x` and then `y` send 0 to 2, as `z` does; `y` and then `x` send it to 1.
        let lists: [&[u32]; 3] = [&[1, 0, 2], &[0, 2, 1], &[2, 0, 1]];
        assert_eq!(fault(&["xx", "yy", "xyZ"], &lists), None);
        let moved = Moved { relator: 2, point: 0, image: 2 };
        assert_eq!(fault(&["xx", "yy", "yxZ"], &lists), Some(moved));
    }

    #[test]
    fn lists_that_prove_nothing_are_refused() {
        let free = |lists: &[&[u32]]| fault(&["", ""], lists);
        assert_eq!(free(&[&[1, 0]]), Some(Count { lists: 1, rank: 2 }));
        assert_eq!(free(&[&[0, 1], &[0, 1]]), Some(Identity));
        assert_eq!(free(&[&[], &[]]), Some(Identity));
        assert_eq!(fault(&[], &[]), Some(Identity));
        for second in [&[1, 1][..], &[0, 2], &[0], &[1, 0, 2], &[0, u32::MAX]] {
            assert_eq!(free(&[&[1, 0], second]), Some(NotAPermutation { list: 1, degree: 2 }));
        }
        assert_eq!(free(&[&vec![0; MAX_DEGREE + 1], &[]]), Some(TooLarge));
        assert_eq!(fault(&[&"x".repeat(10_001)], &[&vec![0; 100_000]]), Some(TooLarge));
    }
}
