//! Presentations of any rank up to 8.

use std::fmt;
use std::ops::Range;

use super::{Operation, StableMove};
use crate::{Letter, Presentation, Word};

/// A presentation with as many relators as generators, at most [`MAX_RANK`](Self::MAX_RANK).
///
/// A letter is a generator, counted from 1, or minus that for its inverse. In text the generators
/// are `x y z s t u v w`. Relators are freely reduced, and otherwise as written.
///
/// ```
/// use acgym_env::{Balanced, Operation, StableMove};
///
/// let mut at = Balanced::new([[1, 3], [2, 3], [3, 3]]).unwrap();
/// assert_eq!(at.to_string(), "xz, yz, zz");
/// let step = StableMove::new(Operation::Multiply { relator: 0, by: 1, inverse: true }).unwrap();
/// assert!(at.apply(step));
/// assert_eq!(at.relator(0), [1, -2]);
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Balanced {
    /// The relators, each followed by a zero.
    letters: Vec<i8>,
}

impl Balanced {
    /// The greatest number of generators.
    pub const MAX_RANK: usize = super::stable_move::RANK;

    /// The generators, as they are printed.
    pub const SYMBOLS: [u8; Self::MAX_RANK] = *b"xyzstuvw";

    /// The presentation with these relators, unless they are too many, or a letter is none of as
    /// many generators.
    pub fn new(relators: impl IntoIterator<Item = impl AsRef<[i8]>>) -> Option<Self> {
        let (mut letters, mut rank, mut highest) = (Vec::new(), 0, 0);
        for relator in relators {
            letters.reserve(2 * relator.as_ref().len() + 2);
            for &letter in relator.as_ref() {
                highest = highest.max(letter.unsigned_abs().wrapping_sub(1));
                if letters.pop_if(|last| *last == letter.wrapping_neg()).is_none() {
                    letters.push(letter);
                }
            }
            letters.push(0);
            rank += 1;
        }
        letters.shrink_to_fit();
        (rank <= Self::MAX_RANK && usize::from(highest) < rank.max(1)).then_some(Self { letters })
    }

    /// The same for relators that are spelled as they are printed.
    pub fn from_letters(relators: impl IntoIterator<Item = impl AsRef<str>>) -> Option<Self> {
        const LETTERS: [i8; 256] = {
            let (mut letters, mut index) = ([0; 256], 0);
            while index < Balanced::MAX_RANK {
                let symbol = Balanced::SYMBOLS[index];
                index += 1;
                letters[symbol as usize] = index as i8;
                letters[symbol.to_ascii_uppercase() as usize] = -(index as i8);
            }
            letters
        };
        let read = |word: &str| word.bytes().map(|byte| LETTERS[usize::from(byte)]).collect();
        Self::new(relators.into_iter().map(|word| -> Vec<i8> { read(word.as_ref()) }))
    }

    /// The number of generators, and of relators.
    pub fn rank(&self) -> usize {
        self.ranges().count()
    }

    /// The relators, first to last.
    pub fn relators(&self) -> impl Iterator<Item = &[i8]> {
        self.ranges().map(|range| &self.letters[range])
    }

    /// The relator at `index`, from 0, which must be below the rank.
    pub fn relator(&self, index: usize) -> &[i8] {
        &self.letters[self.range(index)]
    }

    /// The relators, spelled as they are printed.
    pub fn words(&self) -> impl Iterator<Item = String> {
        self.relators().map(Self::spell)
    }

    /// Letters as they are printed.
    pub fn spell(letters: &[i8]) -> String {
        let symbol = |&letter: &i8| {
            let symbol = Self::SYMBOLS[usize::from(letter.unsigned_abs() - 1)];
            char::from(if letter < 0 { symbol.to_ascii_uppercase() } else { symbol })
        };
        letters.iter().map(symbol).collect()
    }

    /// The number of letters in all relators.
    pub fn total_length(&self) -> usize {
        self.letters.len() - self.rank()
    }

    /// The same presentation in the type of rank 2, if that is its rank.
    pub fn to_presentation(&self) -> Option<Presentation> {
        let word = |letters: &[i8]| -> Word {
            letters.iter().map(|&letter| Letter::new(letter.abs() == 2, letter < 0)).collect()
        };
        (self.rank() == 2).then(|| Presentation::new(word(self.relator(0)), word(self.relator(1))))
    }

    /// The relators without the first and last letters that cancel.
    pub fn cores(&self) -> impl Iterator<Item = &[i8]> {
        self.relators().map(|mut core| {
            while let [first, middle @ .., last] = core
                && *first == -last
            {
                core = middle;
            }
            core
        })
    }

    /// The determinant of the exponent matrix, unless working it out overflows. The trivial group
    /// needs ±1.
    pub fn determinant(&self) -> Option<i128> {
        let (mut rows, rank) = ([[0_i128; Self::MAX_RANK]; Self::MAX_RANK], self.rank());
        for (row, relator) in rows.iter_mut().zip(self.relators()) {
            for letter in relator {
                row[usize::from(letter.unsigned_abs() - 1)] += i128::from(letter.signum());
            }
        }
        // Bareiss's elimination, in which every division is exact.
        let (mut sign, mut pivot) = (1, 1);
        for k in 0..rank {
            let Some(found) = (k..rank).find(|&i| rows[i][k] != 0) else { return Some(0) };
            rows.swap(k, found);
            sign *= if found == k { 1 } else { -1 };
            for (i, j) in (k + 1..rank).flat_map(|i| (k + 1..rank).map(move |j| (i, j))) {
                let cross = rows[i][k].checked_mul(rows[k][j])?;
                rows[i][j] = rows[i][j].checked_mul(rows[k][k])?.checked_sub(cross)? / pivot;
            }
            pivot = rows[k][k];
        }
        Some(sign * pivot)
    }

    /// Whether the move is legal here.
    pub fn allows(&self, step: StableMove) -> bool {
        let rank = self.rank();
        match step.operation() {
            Operation::Invert(relator) => relator < rank,
            Operation::Multiply { relator, by, .. } => relator.max(by) < rank,
            Operation::Conjugate { relator, by } => {
                relator < rank && usize::from(by.unsigned_abs()) <= rank
            }
            Operation::Stabilise => rank < Self::MAX_RANK,
            Operation::Destabilise(relator) => match self.relators().nth(relator) {
                Some(&[generator @ 1..=8]) => {
                    self.letters.iter().filter(|letter| letter.abs() == generator).count() == 1
                }
                _ => false,
            },
        }
    }

    /// Makes a move, with free reduction, and says so; or changes nothing if it is not legal.
    pub fn apply(&mut self, step: StableMove) -> bool {
        let is_legal = self.allows(step);
        if is_legal {
            self.operate(step.operation());
        }
        is_legal
    }

    /// Makes a move that is known to be legal.
    pub(crate) fn operate(&mut self, operation: Operation) {
        match operation {
            Operation::Invert(relator) => {
                let range = self.range(relator);
                invert(&mut self.letters[range]);
            }
            Operation::Multiply { relator, by, inverse } => {
                let mut factor = self.relator(by).to_vec();
                if inverse {
                    invert(&mut factor);
                }
                let own = self.range(relator);
                let seam = self.letters[own.clone()].iter().rev().zip(&factor);
                let cancelled = seam.take_while(|&(a, b)| *a == -b).count();
                self.letters.splice(own.end - cancelled..own.end, factor.drain(cancelled..));
            }
            Operation::Conjugate { relator, by } => {
                let Range { start, end } = self.range(relator);
                match self.letters[start..end] {
                    [] => {}
                    [first, ..] if first == -by && self.letters[end - 1] == by => {
                        self.letters.remove(end - 1);
                        self.letters.remove(start);
                    }
                    [first, ..] if first == -by => self.letters[start..end].rotate_left(1),
                    [.., last] if last == by => self.letters[start..end].rotate_right(1),
                    _ => {
                        self.letters.insert(end, -by);
                        self.letters.insert(start, by);
                    }
                }
            }
            Operation::Stabilise => self.letters.extend([self.rank() as i8 + 1, 0]),
            Operation::Destabilise(relator) => {
                let start = self.range(relator).start;
                let generator = self.letters[start];
                self.letters.drain(start..start + 2);
                for letter in self.letters.iter_mut().filter(|letter| letter.abs() > generator) {
                    *letter -= letter.signum();
                }
            }
        }
    }

    fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        let ends = memchr::memchr_iter(0, bytemuck::cast_slice(&self.letters));
        ends.map(move |end| std::mem::replace(&mut start, end + 1)..end)
    }

    fn range(&self, index: usize) -> Range<usize> {
        self.ranges().nth(index).expect("the relator is within the rank")
    }
}

/// Turns a word into its inverse.
pub(crate) fn invert(word: &mut [i8]) {
    word.reverse();
    word.iter_mut().for_each(|letter| *letter = -*letter);
}

impl From<&Presentation> for Balanced {
    fn from(presentation: &Presentation) -> Self {
        let mut letters = Vec::with_capacity(presentation.total_length() + 2);
        for word in &presentation.relators {
            letters.extend(word.letters().iter().map(|letter| letter.token()).chain([0]));
        }
        Self { letters }
    }
}

impl From<Presentation> for Balanced {
    fn from(presentation: Presentation) -> Self {
        Self::from(&presentation)
    }
}

impl From<&Self> for Balanced {
    fn from(presentation: &Self) -> Self {
        presentation.clone()
    }
}

impl fmt::Display for Balanced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words().collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Debug for Balanced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Balanced({self})")
    }
}

impl serde::Serialize for Balanced {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.words())
    }
}

impl<'de> serde::Deserialize<'de> for Balanced {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_letters(Vec::<String>::deserialize(deserializer)?).ok_or_else(|| {
            serde::de::Error::custom("expected k words in the first k of the letters xyzstuvw")
        })
    }
}
