//! Words and presentations of any length, one letter at a time.
//!
//! These are the plain types that files are read into. Hot loops use the packed
//! [`Relator`](crate::Relator) instead.

use std::fmt;
use std::str::FromStr;

/// A generator of the free group on `x` and `y`, or the inverse of one.
///
/// The order is that of canonical forms: `Y < y < X < x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    /// `Y`, token −2.
    YInv,
    /// `y`, token 2.
    Y,
    /// `X`, token −1.
    XInv,
    /// `x`, token 1.
    X,
}

impl Letter {
    /// `x`, `X`, `y`, `Y`: the order in which the conjugation moves are numbered.
    pub const ALL: [Self; 4] = [Self::X, Self::XInv, Self::Y, Self::YInv];

    #[inline]
    pub(crate) const fn new(is_y: bool, is_inverse: bool) -> Self {
        match (is_y, is_inverse) {
            (true, true) => Self::YInv,
            (true, false) => Self::Y,
            (false, true) => Self::XInv,
            (false, false) => Self::X,
        }
    }

    /// Whether this is `y` or `Y`.
    #[inline]
    pub const fn is_y(self) -> bool {
        matches!(self, Self::Y | Self::YInv)
    }

    /// Whether this is `X` or `Y`.
    #[inline]
    pub const fn is_inverse(self) -> bool {
        matches!(self, Self::XInv | Self::YInv)
    }

    /// The letter that cancels this one.
    #[inline]
    #[must_use]
    pub const fn inverse(self) -> Self {
        Self::new(self.is_y(), !self.is_inverse())
    }

    /// The integer that stands for this letter in an observation.
    #[inline]
    pub const fn token(self) -> i8 {
        match self {
            Self::X => 1,
            Self::XInv => -1,
            Self::Y => 2,
            Self::YInv => -2,
        }
    }

    /// The letter with this [`token`](Self::token).
    pub fn from_token(token: i8) -> Option<Self> {
        Self::ALL.into_iter().find(|letter| letter.token() == token)
    }

    /// `x`, `X`, `y` or `Y`.
    const fn symbol(self) -> char {
        match self {
            Self::X => 'x',
            Self::XInv => 'X',
            Self::Y => 'y',
            Self::YInv => 'Y',
        }
    }

    /// The letter with this [`symbol`](Self::symbol).
    fn from_symbol(symbol: char) -> Option<Self> {
        Self::ALL.into_iter().find(|letter| letter.symbol() == symbol)
    }
}

/// A character other than `x`, `X`, `y` and `Y` was found in a word.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not one of the letters x, X, y, Y")]
pub struct NotALetter(char);

/// A freely reduced word. Collecting letters into one reduces them.
///
/// ```
/// # use acgym_env::Word;
/// let word: Word = "xyYyX".parse()?;
/// assert_eq!(word.to_string(), "xyX");
/// assert_eq!(word.cyclically_reduced().to_string(), "y");
/// # Ok::<(), acgym_env::NotALetter>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Word(Vec<Letter>);

impl Word {
    /// The letters, first to last.
    pub fn letters(&self) -> &[Letter] {
        &self.0
    }

    /// The number of letters.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether this is the identity.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The inverse in the free group.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self(self.0.iter().rev().map(|letter| letter.inverse()).collect())
    }

    /// The freely reduced product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.extend(other.0.iter().copied());
        product
    }

    /// Makes this `by · self · by⁻¹`.
    pub(crate) fn conjugate(&mut self, by: Letter) {
        if self.0.first() == Some(&by.inverse()) {
            self.0.remove(0);
        } else {
            self.0.insert(0, by);
        }
        self.extend([by.inverse()]);
    }

    /// The word left when first and last letters that cancel are removed.
    #[must_use]
    pub fn cyclically_reduced(&self) -> Self {
        let mut core = self.letters();
        while let [first, middle @ .., last] = core
            && first.inverse() == *last
        {
            core = middle;
        }
        Self(core.to_vec())
    }

    /// The exponent sums of `x` and of `y`.
    pub fn exponent_sums(&self) -> [i64; 2] {
        let mut sums = [0; 2];
        for letter in &self.0 {
            sums[usize::from(letter.is_y())] += if letter.is_inverse() { -1 } else { 1 };
        }
        sums
    }
}

impl Extend<Letter> for Word {
    fn extend<I: IntoIterator<Item = Letter>>(&mut self, letters: I) {
        for letter in letters {
            if self.0.pop_if(|last| *last == letter.inverse()).is_none() {
                self.0.push(letter);
            }
        }
    }
}

impl FromIterator<Letter> for Word {
    fn from_iter<I: IntoIterator<Item = Letter>>(letters: I) -> Self {
        let letters = letters.into_iter();
        let mut word = Self(Vec::with_capacity(letters.size_hint().0));
        word.extend(letters);
        word
    }
}

impl FromStr for Word {
    type Err = NotALetter;

    fn from_str(text: &str) -> Result<Self, NotALetter> {
        let mut word = Self(Vec::with_capacity(text.len()));
        for symbol in text.chars() {
            word.extend([Letter::from_symbol(symbol).ok_or(NotALetter(symbol))?]);
        }
        Ok(word)
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // In one piece, because a writer such as JSON's does its work for each.
        f.write_str(&self.0.iter().map(|letter| letter.symbol()).collect::<String>())
    }
}

impl serde::Serialize for Word {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Word {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// A presentation `⟨x, y | r1, r2⟩`, with its relators freely reduced and otherwise as written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
pub struct Presentation {
    /// `r1` and `r2`.
    pub relators: [Word; 2],
}

impl Presentation {
    /// The presentation with these relators.
    pub fn new(r1: Word, r2: Word) -> Self {
        Self { relators: [r1, r2] }
    }

    /// The presentation whose relators are spelled in the letters `x`, `X`, `y` and `Y`.
    pub fn from_letters(r1: &str, r2: &str) -> Result<Self, NotALetter> {
        Ok(Self::new(r1.parse()?, r2.parse()?))
    }

    /// The number of letters in both relators.
    pub fn total_length(&self) -> usize {
        self.relators.iter().map(Word::len).sum()
    }

    /// Reduces both relators cyclically.
    #[must_use]
    pub fn cyclically_reduced(&self) -> Self {
        Self { relators: self.relators.each_ref().map(Word::cyclically_reduced) }
    }

    /// The determinant of the exponent matrix. The trivial group needs ±1.
    pub fn determinant(&self) -> i64 {
        let [[a, b], [c, d]] = self.relators.each_ref().map(Word::exponent_sums);
        a * d - b * c
    }
}

impl fmt::Display for Presentation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.relators[0], self.relators[1])
    }
}
