//! Automorphisms of the free group on `x` and `y`, acting on words of any length.

use std::convert::Infallible;
use std::fmt;
use std::sync::LazyLock;

use crate::{Letter, Presentation, Word};

pub(crate) static SIGNED_PERMUTATIONS: LazyLock<[Automorphism; 8]> = LazyLock::new(|| {
    ["x y", "X y", "x Y", "X Y", "y x", "Y x", "y X", "Y X"].map(Automorphism::spelled)
});

pub(crate) static TRANSVECTIONS: LazyLock<[Automorphism; 4]> =
    LazyLock::new(|| ["xy y", "xY y", "x yx", "x yX"].map(Automorphism::spelled));

/// An automorphism of the free group on `x` and `y`.
///
/// ```
/// # use acgym_env::{Automorphism, Word};
/// let shear = Automorphism::new("xy".parse()?, "y".parse()?).unwrap();
/// let word: Word = "xxY".parse()?;
/// assert_eq!(shear.image(&word).to_string(), "xyx");
/// assert_eq!(shear.inverse().image(&shear.image(&word)), word);
/// assert_eq!(Automorphism::new("xx".parse()?, "y".parse()?), None);
/// # Ok::<(), acgym_env::NotALetter>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automorphism {
    images: [Word; 2],
    /// The images under the inverse, which are slow to recover from the others.
    preimages: [Word; 2],
}

impl Automorphism {
    /// The automorphism that sends `x` and `y` to these words, if they generate the free group.
    pub fn new(x: Word, y: Word) -> Option<Self> {
        // Nielsen's method: in rank 2, some product shortens any basis that is not two letters.
        // `spelled[i]` is the word that the automorphism sends to `basis[i]`.
        let mut basis = [x.clone(), y.clone()];
        let mut spelled = Self::identity().images;
        while basis.iter().any(|word| word.len() > 1) {
            let long = usize::from(basis[1].len() > basis[0].len());
            let product = |words: &[Word; 2], way: usize| -> Word {
                let short = &words[1 - long];
                let short = if way & 1 == 0 { short.clone() } else { short.inverse() };
                if way & 2 == 0 { words[long].times(&short) } else { short.times(&words[long]) }
            };
            let way = (0..4).find(|&way| product(&basis, way).len() < basis[long].len())?;
            (basis[long], spelled[long]) = (product(&basis, way), product(&spelled, way));
        }
        let preimage = |is_y: bool| {
            basis.iter().zip(&spelled).find_map(|(word, spelled)| {
                let letter = word.letters().first().filter(|letter| letter.is_y() == is_y)?;
                Some(if letter.is_inverse() { spelled.inverse() } else { spelled.clone() })
            })
        };
        Some(Self { images: [x, y], preimages: [preimage(false)?, preimage(true)?] })
    }

    /// The automorphism that changes nothing.
    pub fn identity() -> Self {
        let generators = [Letter::X, Letter::Y].map(|letter| Word::from_iter([letter]));
        Self { images: generators.clone(), preimages: generators }
    }

    /// The eight automorphisms that send generators to letters, the identity first.
    pub fn signed_permutations() -> [Self; 8] {
        SIGNED_PERMUTATIONS.clone()
    }

    /// `x ↦ xy`, `x ↦ xY`, `y ↦ yx` and `y ↦ yX`: up to conjugation, the Whitehead automorphisms
    /// that can change the length of a cyclic word.
    pub fn transvections() -> [Self; 4] {
        TRANSVECTIONS.clone()
    }

    fn spelled(images: &str) -> Self {
        let parse = || {
            let (x, y) = images.split_once(' ')?;
            Self::new(x.parse().ok()?, y.parse().ok()?)
        };
        parse().expect("the images are a basis")
    }

    /// The images of `x` and of `y`.
    pub fn images(&self) -> &[Word; 2] {
        &self.images
    }

    /// The image of a word.
    pub fn image(&self, word: &Word) -> Word {
        substitute(&self.images, word)
    }

    /// The presentation whose relators are the images of this one's.
    pub fn apply(&self, presentation: &Presentation) -> Presentation {
        Presentation { relators: presentation.relators.each_ref().map(|word| self.image(word)) }
    }

    /// The automorphism that undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self { images: self.preimages.clone(), preimages: self.images.clone() }
    }

    /// This automorphism followed by `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        Self {
            images: self.images.each_ref().map(|word| next.image(word)),
            preimages: next.preimages.each_ref().map(|word| substitute(&self.preimages, word)),
        }
    }

    /// This automorphism followed by the conjugation that makes its images shortest. Cyclic words
    /// have the same images under both.
    #[must_use]
    pub fn least_conjugate(mut self) -> Self {
        // Conjugating by a letter shortens the pair only if it cancels at three of the four ends.
        loop {
            let ends = self.images.iter().flat_map(|word| {
                [word.letters().first().copied(), word.letters().last().map(|last| last.inverse())]
            });
            let ends: Vec<Letter> = ends.flatten().collect();
            let is_common = |letter: &&Letter| ends.iter().filter(|end| end == letter).count() >= 3;
            let Some(&letter) = ends.iter().find(is_common) else { return self };
            let conjugation = |by: Letter| {
                [Letter::X, Letter::Y]
                    .map(|generator| Word::from_iter([by.inverse(), generator, by]))
            };
            self = self.then(&Self {
                images: conjugation(letter),
                preimages: conjugation(letter.inverse()),
            });
        }
    }

    /// Whitehead's algorithm: an automorphism that makes the total cyclic length of `words` least.
    pub fn minimising(words: &[Word]) -> Self {
        let Ok(whole) = Self::minimising_within(words, |_| Ok::<_, Infallible>(()));
        whole
    }

    /// The same, until `spend` refuses the letters that a round handles. A long power takes as many
    /// rounds as it has letters.
    pub(crate) fn minimising_within<E>(
        words: &[Word],
        mut spend: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let total = |words: &[Word]| words.iter().map(Word::len).sum::<usize>();
        let mut words: Vec<Word> = words.iter().map(Word::cyclically_reduced).collect();
        let mut whole = Self::identity();
        loop {
            spend(4 * total(&words) + total(&whole.images) + total(&whole.preimages))?;
            let shorter = TRANSVECTIONS.iter().find_map(|step| {
                let images: Vec<Word> =
                    words.iter().map(|word| step.image(word).cyclically_reduced()).collect();
                (total(&images) < total(&words)).then_some((step, images))
            });
            let Some((step, images)) = shorter else { return Ok(whole) };
            (whole, words) = (whole.then(step), images);
        }
    }
}

fn substitute(images: &[Word; 2], word: &Word) -> Word {
    let mut result = Word::default();
    for letter in word.letters() {
        let image = images[usize::from(letter.is_y())].letters().iter().copied();
        if letter.is_inverse() {
            result.extend(image.rev().map(Letter::inverse));
        } else {
            result.extend(image);
        }
    }
    result
}

impl fmt::Display for Automorphism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "x ↦ {}, y ↦ {}", self.images[0], self.images[1])
    }
}

impl serde::Serialize for Automorphism {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.images.serialize(serializer)
    }
}
