//! A freely reduced word of at most 63 letters, at two bits a letter.

use std::cmp::Ordering;
use std::fmt;

use crate::{Letter, Word};

/// A freely reduced word of at most [`CAPACITY`](Self::CAPACITY) letters, in two machine words.
///
/// The two bits of letter `k` are bit `k` of two planes: its generator and its sign. A rotation is
/// then two shifts a plane, a cancellation is a count of trailing zeros, and the positions of a
/// letter are one mask.
///
/// The order is that of canonical forms: shorter first, then by letters under `Y < y < X < x`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Relator {
    /// Set at each `y` and `Y`, and just past the last letter to mark the length.
    ys: u64,
    /// Set at each `X` and `Y`.
    inverses: u64,
}

/// The lowest `count` bits, for `count` below 64.
#[inline]
pub(crate) const fn low_bits(count: usize) -> u64 {
    (1 << count) - 1
}

/// Rotates a ring of `len` bits so that bit `start` (at most `len`) comes first.
#[inline]
pub(crate) const fn rotate_ring(bits: u64, start: usize, len: usize) -> u64 {
    (bits >> start | bits << (len - start)) & low_bits(len)
}

/// The positions of the set bits.
#[inline]
pub(crate) fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = mask.trailing_zeros() as usize;
        mask &= mask.checked_sub(1)?;
        Some(position)
    })
}

impl Relator {
    /// The greatest number of letters.
    pub const CAPACITY: usize = 63;

    /// The identity.
    pub const EMPTY: Self = Self { ys: 1, inverses: 0 };

    /// The word of `len` letters with these [`planes`](Self::planes), which must be freely reduced.
    #[inline]
    pub const fn from_planes(ys: u64, inverses: u64, len: usize) -> Self {
        Self { ys: ys & low_bits(len) | 1 << len, inverses: inverses & low_bits(len) }
    }

    /// The masks of the letters `y` and `Y`, and of the letters `X` and `Y`.
    #[inline]
    pub const fn planes(self) -> [u64; 2] {
        [self.ys & low_bits(self.len()), self.inverses]
    }

    /// Packs a word, unless it is longer than [`CAPACITY`](Self::CAPACITY).
    pub fn from_word(word: &Word) -> Option<Self> {
        let plane = |has: fn(Letter) -> bool| {
            word.letters().iter().rfold(0, |bits, &letter| bits << 1 | u64::from(has(letter)))
        };
        (word.len() <= Self::CAPACITY)
            .then(|| Self::from_planes(plane(Letter::is_y), plane(Letter::is_inverse), word.len()))
    }

    /// The same word, unpacked.
    pub fn to_word(self) -> Word {
        self.letters().collect()
    }

    /// The number of letters.
    #[inline]
    pub const fn len(self) -> usize {
        63 - (self.ys | 1).leading_zeros() as usize
    }

    /// Whether this is the identity.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.ys == 1
    }

    /// The letter at `position`, which must be below the length.
    #[inline]
    pub(crate) const fn letter(self, position: usize) -> Letter {
        Letter::new(self.ys >> position & 1 == 1, self.inverses >> position & 1 == 1)
    }

    /// The letters, first to last.
    pub fn letters(self) -> impl DoubleEndedIterator<Item = Letter> + ExactSizeIterator {
        (0..self.len()).map(move |position| self.letter(position))
    }

    /// A mask whose bit `k` is set where letter `k` is `letter`.
    #[inline]
    pub const fn positions(self, letter: Letter) -> u64 {
        let generator = if letter.is_y() { self.ys } else { !self.ys };
        let sign = if letter.is_inverse() { self.inverses } else { !self.inverses };
        generator & sign & low_bits(self.len())
    }

    /// The inverse in the free group.
    #[inline]
    #[must_use]
    pub const fn inverse(self) -> Self {
        let len = self.len();
        // Two shifts, because one of 64 places would overflow on the empty word.
        let ys = self.ys.reverse_bits() >> 1 >> (63 - len);
        let inverses = !self.inverses.reverse_bits() >> 1 >> (63 - len);
        Self::from_planes(ys, inverses, len)
    }

    /// The rotation that begins at `start` (at most the length), of a cyclically reduced word.
    #[inline]
    #[must_use]
    pub const fn rotated(self, start: usize) -> Self {
        let len = self.len();
        let ys = rotate_ring(self.ys & low_bits(len), start, len);
        Self { ys: ys | 1 << len, inverses: rotate_ring(self.inverses, start, len) }
    }

    /// The letters from `start` up to `end`.
    #[inline]
    pub(crate) const fn slice(self, start: usize, end: usize) -> Self {
        Self::from_planes(self.ys >> start, self.inverses >> start, end - start)
    }

    /// Joins two words that fit together and do not cancel.
    #[inline]
    pub(crate) const fn concat(self, other: Self) -> Self {
        let len = self.len();
        Self {
            ys: self.ys & low_bits(len) | other.ys << len,
            inverses: self.inverses | other.inverses << len,
        }
    }

    /// The length of the longest common prefix.
    #[inline]
    pub(crate) fn common_prefix(self, other: Self) -> usize {
        let differences = (self.ys ^ other.ys) | (self.inverses ^ other.inverses);
        (differences.trailing_zeros() as usize).min(self.len()).min(other.len())
    }

    /// The length of the longest common suffix of two words that are not empty.
    #[inline]
    pub(crate) fn common_suffix(self, other: Self) -> usize {
        let ends = |word: Self| [word.ys, word.inverses].map(|plane| plane << (64 - word.len()));
        let ([ys, inverses], [other_ys, other_inverses]) = (ends(self), ends(other));
        let differences = (ys ^ other_ys) | (inverses ^ other_inverses);
        (differences.leading_zeros() as usize).min(self.len()).min(other.len())
    }

    /// `if condition { yes } else { no }`, without a branch that random actions would mispredict.
    #[inline]
    pub(crate) fn select(condition: bool, yes: Self, no: Self) -> Self {
        use std::hint::select_unpredictable as pick;
        Self {
            ys: pick(condition, yes.ys, no.ys),
            inverses: pick(condition, yes.inverses, no.inverses),
        }
    }

    /// The freely reduced product, unless it is longer than [`CAPACITY`](Self::CAPACITY).
    #[inline]
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        let cancelled = self.inverse().common_prefix(other);
        let left = self.slice(0, self.len() - cancelled);
        let right = other.slice(cancelled, other.len());
        (left.len() + right.len() <= Self::CAPACITY).then(|| left.concat(right))
    }

    /// The freely reduced `by · self · by⁻¹`, unless it is longer than [`CAPACITY`](Self::CAPACITY).
    #[inline]
    pub fn conjugated(self, by: Letter) -> Option<Self> {
        let by = Self::from(by);
        // Cancel before growing, so that a word which fills the planes can still rotate.
        match by.checked_mul(self) {
            Some(left) => left.checked_mul(by.inverse()),
            None => by.checked_mul(self.checked_mul(by.inverse())?),
        }
    }

    /// The word left when first and last letters that cancel are removed.
    #[inline]
    #[must_use]
    pub fn cyclically_reduced(self) -> Self {
        // A reduced word differs from its inverse by its middle, so the two ends never overlap.
        let stripped = self.common_prefix(self.inverse());
        self.slice(stripped, self.len() - stripped)
    }

    /// The least rotation of this cyclically reduced word or of its inverse.
    #[inline]
    #[must_use]
    pub fn canonical(self) -> Self {
        self.least_rotation().min(self.inverse().least_rotation())
    }

    /// The least rotation of this cyclically reduced word.
    #[inline]
    #[must_use]
    pub fn least_rotation(self) -> Self {
        let len = self.len();
        let (mut ys, mut inverses) = (self.ys & low_bits(len), self.inverses);
        // All starts race at once: each round keeps those whose next letter is least.
        let mut starts = low_bits(len);
        for _ in 0..len {
            for lesser in [ys, inverses] {
                if starts & lesser != 0 {
                    starts &= lesser;
                }
            }
            if starts.is_power_of_two() {
                break;
            }
            (ys, inverses) = (rotate_ring(ys, 1, len), rotate_ring(inverses, 1, len));
        }
        self.rotated((starts.trailing_zeros() as usize).min(len))
    }

    /// Writes the letters as tokens, and pads the rest of `tokens` with zeros.
    #[inline(always)]
    pub(crate) fn write_tokens(self, tokens: &mut [i8]) {
        /// One bit to each byte, for the lowest eight.
        #[inline(always)]
        const fn spread(bits: u64) -> u64 {
            const ONES: u64 = 0x0101_0101_0101_0101;
            let picked = ((bits & 0xff) * ONES) & 0x8040_2010_0804_0201;
            (picked + 0x7f * ONES) >> 7 & ONES
        }
        let present = low_bits(self.len());
        let eight = |start: usize| {
            let size = spread(present >> start) + spread((self.ys & present) >> start);
            let negative = spread(self.inverses >> start);
            // Negating 1 or 2 never carries into the next byte.
            ((size ^ (negative * 0xff)) + negative).to_le_bytes().map(u8::cast_signed)
        };
        let (whole, rest) = tokens.as_chunks_mut::<8>();
        for (index, chunk) in whole.iter_mut().enumerate() {
            *chunk = eight(8 * index);
        }
        if !rest.is_empty() {
            rest.copy_from_slice(&eight(8 * whole.len())[..rest.len()]);
        }
    }
}

impl From<Letter> for Relator {
    #[inline]
    fn from(letter: Letter) -> Self {
        Self::from_planes(letter.is_y().into(), letter.is_inverse().into(), 1)
    }
}

impl Ord for Relator {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.len().cmp(&other.len()).then_with(|| {
            let position = self.common_prefix(*other);
            self.letter(position).cmp(&other.letter(position))
        })
    }
}

impl PartialOrd for Relator {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Relator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_word().fmt(f)
    }
}

impl fmt::Debug for Relator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Relator({self})")
    }
}

impl serde::Serialize for Relator {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Relator {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_word(&Word::deserialize(deserializer)?)
            .ok_or_else(|| serde::de::Error::custom("a packed relator holds at most 63 letters"))
    }
}
