//! A basis `a`, `t` of the free group, in which a proof's long words are a few powers of `a`.

use std::sync::LazyLock;

use acgym_env::{Automorphism, Letter, Presentation, Word};

use super::pair::Pair;
use super::runs::{CAPACITY, Runs};

/// The most letters in an `a`. There are 92 frames within that.
const LONGEST: usize = 12;

/// One for each primitive `a`, up to conjugacy and inversion, with the shortest `t`.
static BASES: LazyLock<Vec<Basis>> = LazyLock::new(|| {
    let [x, y, y_inverse] = [Letter::X, Letter::Y, Letter::YInv].map(|it| Word::from_iter([it]));
    let mut all = vec![Basis::new(&x, &y), Basis::new(&y, &x)];
    let mut parents = vec![(x.clone(), y), (x, y_inverse)];
    while let Some((left, right)) = parents.pop() {
        let a = left.times(&right);
        if a.len() <= LONGEST {
            all.push(Basis::new(&a, std::cmp::min_by_key(&right, &left, |it| it.len())));
            parents.extend([(left, a.clone()), (a, right)]);
        }
    }
    all
});

struct Basis {
    /// Takes `x` and `y` to `a` and `t`.
    forth: Automorphism,
    back: Automorphism,
    /// `a`, `A`, `t` and `T`.
    words: [Word; 4],
}

impl Basis {
    fn new(a: &Word, t: &Word) -> Self {
        let forth = Automorphism::new(a.clone(), t.clone()).expect("they are a basis");
        Self {
            back: forth.inverse(),
            forth,
            words: [a.clone(), a.inverse(), t.clone(), t.inverse()],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    place: u8,
    unit: u8,
}

impl Frame {
    /// Those in which `a` is `x` and `y`.
    pub const LETTERS: [Self; 2] = [Self { place: 0, unit: 1 }, Self { place: 1, unit: 1 }];

    /// Those in which `words` have the fewest `t`, as far as Whitehead's algorithm shows.
    pub fn best_for(words: &[Word]) -> Vec<Self> {
        let shortening = Automorphism::minimising(words);
        let mut counts = [0; 2];
        for word in words {
            let ring = shortening.image(word).cyclically_reduced();
            ring.letters().iter().for_each(|letter| counts[usize::from(letter.is_y())] += 1);
        }
        let basis = shortening.inverse();
        let frame = |generator: usize| {
            let [p, q] = basis.images()[generator].exponent_sums();
            let place = BASES
                .iter()
                .position(|it| [[p, q], [-p, -q]].contains(&it.words[0].exponent_sums()))?;
            Some(Self { place: place as u8, unit: BASES[place].words[0].len() as u8 })
        };
        (0..2).filter(|&it| counts[it] >= counts[1 - it]).filter_map(frame).collect()
    }

    pub fn id(self) -> u64 {
        self.place.into()
    }

    /// The letters in `a`.
    #[inline]
    pub fn unit(self) -> u32 {
        self.unit.into()
    }

    fn basis(self) -> &'static Basis {
        &BASES[usize::from(self.place)]
    }

    /// The rings of a presentation, if they fit, and the conjugations that leave just those.
    pub fn pair(self, words: &Presentation) -> Option<(Pair, u32)> {
        let mut rings = [Runs::EMPTY; 2];
        for (ring, word) in rings.iter_mut().zip(&words.relators) {
            for letter in self.basis().back.image(word).letters() {
                match letter.is_y() {
                    true => ring.push_t(letter.is_inverse())?,
                    false => ring.push_a(letter.token().into())?,
                }
            }
        }
        let [first, second] = rings.each_mut().map(|it| it.peel().unwrap_or(Runs::EMPTY));
        let mut gap = first.inverse();
        gap.append(&second)?;
        Some((Pair(rings), self.letters(&gap)))
    }

    /// In the letters `x` and `y`.
    pub fn word(self, runs: &Runs) -> Word {
        let mut word = Word::default();
        for (i, &power) in runs.powers().iter().enumerate() {
            let t = if runs.is_inverse(i) { Letter::YInv } else { Letter::Y };
            let a = if power < 0 { Letter::XInv } else { Letter::X };
            word.extend((i > 0).then_some(t));
            word.extend(std::iter::repeat_n(a, power.unsigned_abs().into()));
        }
        self.basis().forth.image(&word)
    }

    /// The length of that word.
    #[inline(always)]
    pub fn letters(self, runs: &Runs) -> u32 {
        let (len, last) = (runs.len(), i32::from(runs.powers()[runs.len()]));
        if len == 0 {
            last.unsigned_abs() * self.unit()
        } else {
            self.distances(runs).to(len, last)
        }
    }

    /// The lengths of its prefixes.
    pub fn distances(self, runs: &Runs) -> Distances {
        // Cancellation reaches no further into a run.
        const SPELLED: usize = 3;
        let mut distances = Distances { unit: self.unit.into(), places: [(0, [0; 2]); _] };
        let (words, mut word, mut left_out) = (&self.basis().words, Word::default(), 0);
        for (i, &power) in runs.powers().iter().enumerate() {
            if i > 0 {
                word.extend(words[2 + usize::from(runs.is_inverse(i))].letters().iter().copied());
            }
            let cancelled = [&words[0], &words[1]].map(|a| {
                let pairs = word.letters().iter().rev().zip(a.letters().iter().cycle());
                pairs.take_while(|(last, next)| last.inverse() == **next).count() as i32
            });
            distances.places[i] = ((word.len() + left_out) as i32, cancelled);
            let (a, count) = (&words[usize::from(power < 0)], usize::from(power.unsigned_abs()));
            (0..count.min(SPELLED)).for_each(|_| word.extend(a.letters().iter().copied()));
            left_out += count.saturating_sub(SPELLED) * a.len();
        }
        distances
    }
}

/// The letters `x` and `y` in each prefix of a word.
pub(super) struct Distances {
    unit: i32,
    /// Up to each `t`, and how many of those letters a power of `a` or of `A` would cancel.
    places: [(i32, [i32; 2]); CAPACITY + 1],
}

impl Distances {
    /// To `offset` letters `a` after the `i`th `t`.
    #[inline]
    pub fn to(&self, i: usize, offset: i32) -> u32 {
        let ((letters, cancelled), more) = (self.places[i], offset.abs() * self.unit);
        (letters + more - 2 * cancelled[usize::from(offset < 0)].min(more)).max(0) as u32
    }
}
