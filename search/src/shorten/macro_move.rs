//! A macro-move: a multiplication together with the moves that prepare it.

use acgym_env::{Move, Relator, State};

/// Conjugations of one relator: first those that take off its first letter, then its last.
#[derive(Clone, Copy, Default)]
struct Turn {
    forward: u8,
    back: u8,
}

impl Turn {
    #[inline(always)]
    fn cost(self) -> usize {
        usize::from(self.forward + self.back)
    }

    #[inline(always)]
    fn apply(self, relator: Relator, core_len: usize) -> Relator {
        let stripped = usize::from(self.forward).min((relator.len() - core_len) / 2);
        let word = strip(relator, stripped);
        let forward = usize::from(self.forward) - stripped;
        word.rotated(if self.back > 0 { core_len - usize::from(self.back) } else { forward })
    }
}

/// `relator` without so many letters at each end.
#[inline(always)]
fn strip(relator: Relator, letters: usize) -> Relator {
    let [ys, inverses] = relator.planes();
    Relator::from_planes(ys >> letters, inverses >> letters, relator.len() - 2 * letters)
}

/// Conjugations of both relators, perhaps an inversion, and a multiplication.
#[derive(Clone, Copy)]
pub(super) struct MacroMove {
    turns: [Turn; 2],
    /// Inverting the relator that is replaced puts the other one on its left.
    invert: bool,
    multiplication: Move,
}

impl MacroMove {
    /// The number of elementary moves.
    #[inline(always)]
    pub fn cost(self) -> usize {
        self.turns[0].cost() + self.turns[1].cost() + usize::from(self.invert) + 1
    }

    /// The relator that is replaced.
    #[inline(always)]
    pub fn target(self) -> usize {
        self.multiplication.relator()
    }

    /// Where it leads from the state that it was found from, if the product fits. `cores` are that
    /// state's relators, cyclically reduced, in any rotation.
    #[inline(always)]
    pub fn apply(self, from: State, cores: State) -> Option<State> {
        let turned = |i: usize| self.turns[i].apply(from.relators[i], cores.relators[i].len());
        let mut state = State::new(turned(0), turned(1));
        if self.invert {
            state.relators[self.target()] = state.relators[self.target()].inverse();
        }
        self.multiplication.apply(state, Relator::CAPACITY)
    }

    /// The elementary moves, for the state that the macro-move was found from.
    pub fn moves(self, from: State) -> Vec<Move> {
        let mut at = from.to_presentation();
        let mut moves = Vec::new();
        for (target, turn) in self.turns.into_iter().enumerate() {
            for made in 0..turn.cost() {
                let letters = at.relators[target].letters();
                let by = if made < turn.forward.into() {
                    letters[0].inverse()
                } else {
                    letters[letters.len() - 1]
                };
                moves.push(Move::conjugate(target, by));
                at.apply(Move::conjugate(target, by));
            }
        }
        moves.extend(self.invert.then(|| Move::invert(self.target())));
        moves.push(self.multiplication);
        moves
    }
}

/// A relator after a turn.
#[derive(Clone, Copy)]
struct Conjugate {
    /// Of the word and of its inverse.
    planes: [[u64; 2]; 2],
    turn: Turn,
    len: u8,
    /// The letters at each end that cyclic reduction would still remove.
    tail: u8,
    /// As a [`first_letter`]: the one whose removal undoes the last conjugation, if there was one.
    undo: u8,
}

impl Conjugate {
    #[inline(always)]
    fn core_len(&self) -> usize {
        usize::from(self.len - 2 * self.tail)
    }
}

/// A set of letters that has only the first of this word.
#[inline(always)]
fn first_letter(planes: [u64; 2]) -> u8 {
    1 << letter(planes, 0)
}

/// A letter of a word, as a number below 4.
#[inline(always)]
fn letter([ys, inverses]: [u64; 2], at: usize) -> usize {
    ((ys >> at & 1) << 1 | inverses >> at & 1) as usize
}

#[inline(always)]
fn common_prefix([a, b]: [u64; 2], [c, d]: [u64; 2]) -> usize {
    ((a ^ c) | (b ^ d)).trailing_zeros() as usize
}

/// Room to list the conjugates of two relators in.
#[derive(Default)]
pub struct Conjugates([Vec<Conjugate>; 2]);

impl Conjugates {
    /// Lists those that at most `reach` moves give without lengthening a word, cheapest first.
    #[inline(always)]
    pub(super) fn list(&mut self, state: State, reach: usize) {
        for (all, relator) in self.0.iter_mut().zip(state.relators) {
            all.clear();
            let mut words = [relator, relator.inverse()];
            let tail = common_prefix(words[0].planes(), words[1].planes()).min(relator.len() / 2);
            let mut add = |[word, inverse]: [Relator; 2], [forward, back]: [usize; 2], undo| {
                all.push(Conjugate {
                    planes: [word.planes(), inverse.planes()],
                    turn: Turn { forward: forward as u8, back: back as u8 },
                    len: word.len() as u8,
                    tail: tail.saturating_sub(forward) as u8,
                    undo,
                });
            };
            add(words, [0, 0], 0);
            for stripped in 1..=tail.min(reach) {
                let [ys, inverses] = words[0].planes();
                words = [strip(words[0], 1), strip(words[1], 1)];
                add(words, [stripped, 0], first_letter([ys, !inverses]));
            }
            let ([core, inverse], len) = (words, words[0].len());
            for by in 1..=(len / 2).min(reach.saturating_sub(tail)) {
                let forward = [core.rotated(by), inverse.rotated(len - by)];
                add(forward, [tail + by, 0], first_letter(forward[1].planes()));
                if 2 * by < len {
                    let back = [core.rotated(len - by), inverse.rotated(by)];
                    add(back, [tail, by], first_letter(back[0].planes()));
                }
            }
        }
    }

    /// For each number of conjugations below `N`, about the fewest letters in the core of a product
    /// that takes no more.
    #[inline(always)]
    pub(super) fn shortest_products<const N: usize>(&self) -> [usize; N] {
        let mut shortest = [usize::MAX; N];
        for first in &self.0[0] {
            for second in &self.0[1] {
                let conjugations = first.turn.cost() + second.turn.cost();
                let Some(least) = shortest.get_mut(conjugations) else { break };
                let cancelled = |sign| {
                    let [outer, inner] = cancelled(first, second, sign);
                    outer + inner
                };
                let (n, m) = (usize::from(first.len), usize::from(second.len));
                *least = (n + m - 2 * cancelled(0).max(cancelled(1)).min(n.min(m))).min(*least);
            }
        }
        for conjugations in 1..N {
            shortest[conjugations] = shortest[conjugations].min(shortest[conjugations - 1]);
        }
        shortest
    }

    /// Lists the products that take `n` conjugations and have at most `longest[n]` letters in their
    /// core. Where two conjugations undo each other's work, the product is left out.
    #[inline(always)]
    pub(super) fn products(&self, longest: &[usize], splits: Splits, all: &mut Vec<Product>) {
        all.clear();
        let (openings, cores) =
            (Openings::of(&self.0[1]), self.0.each_ref().map(|it| it[0].core_len()));
        // From so many conjugations on, at least two pairs of letters must cancel.
        let strict = match cores[0].min(cores[1]) {
            0 | 1 => longest.len(),
            _ => longest.iter().take_while(|&&it| it + 4 > cores[0] + cores[1]).count(),
        };
        for first in &self.0[0] {
            let cheaper_than =
                |cost: usize| openings.cheaper_than(cost.saturating_sub(first.turn.cost()));
            for sign in 0..2 {
                let likely = openings.cancelling_twice(first, sign) | cheaper_than(strict);
                let mut seconds = likely & cheaper_than(longest.len());
                while seconds != 0 {
                    let second = &self.0[1][seconds.trailing_zeros() as usize];
                    seconds &= seconds - 1;
                    let longest = longest[first.turn.cost() + second.turn.cost()];
                    let (n, m) = (usize::from(first.len), usize::from(second.len));
                    let undo = if splits == Splits::All { 0 } else { first.undo | second.undo };
                    let [outer, inner] = cancelled(first, second, sign);
                    // Once a factor has cancelled whole, the count says nothing of the length.
                    let is_whole = outer + inner >= n.min(m);
                    let is_short = is_whole | (n + m <= longest + 2 * (outer + inner));
                    let sides = [
                        (outer == 0) | (first_letter(first.planes[0]) & undo == 0),
                        (inner == 0) | (first_letter(first.planes[1]) & undo == 0),
                    ];
                    if is_short & (sides[0] | sides[1]) & (first.undo & second.undo == 0) {
                        all.extend(Product::new([first, second], sign, is_whole, sides));
                    }
                }
            }
        }
    }
}

/// Sets of one relator's conjugates, as masks of their places in its list.
struct Openings {
    /// By whether the word is inverted, by the place of a letter in it (0 or 1), and by that letter.
    letters: [[[u64; 4]; 2]; 2],
    /// By a number of conjugations, those that take fewer.
    cheaper: [u64; Relator::CAPACITY / 2 + 2],
    costs: usize,
}

impl Openings {
    #[inline(always)]
    fn of(conjugates: &[Conjugate]) -> Self {
        let mut sets = Self { letters: Default::default(), cheaper: [0; _], costs: 0 };
        for (place, conjugate) in conjugates.iter().enumerate() {
            for (letters, planes) in sets.letters.iter_mut().zip(conjugate.planes) {
                letters[0][letter(planes, 0)] |= 1 << place;
                letters[1][letter(planes, 1)] |= 1 << place;
            }
            sets.costs = conjugate.turn.cost() + 1;
            sets.cheaper[sets.costs] = u64::MAX >> (63 - place);
        }
        sets
    }

    #[inline(always)]
    fn cheaper_than(&self, cost: usize) -> u64 {
        self.cheaper[cost.min(self.costs)]
    }

    /// Those whose product with `first` loses two pairs of letters or more.
    #[inline(always)]
    fn cancelling_twice(&self, first: &Conjugate, sign: usize) -> u64 {
        let agree = |own: usize, other: usize, at: usize| {
            self.letters[other][at][letter(first.planes[own], at)]
        };
        let (outer, inner) = (agree(0, 1 - sign, 0), agree(1, sign, 0));
        outer & (inner | agree(0, 1 - sign, 1)) | inner & agree(1, sign, 1)
    }
}

/// The letters that cancel at the outer ends of a product, and at its seam.
#[inline(always)]
fn cancelled(first: &Conjugate, second: &Conjugate, sign: usize) -> [usize; 2] {
    [
        common_prefix(first.planes[0], second.planes[1 - sign]),
        common_prefix(first.planes[1], second.planes[sign]),
    ]
}

/// The conjugations that bring two relators into line can be shared between them in several ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Splits {
    All,
    /// The one that leaves the product shortest, which is nearly always as good as any.
    Best,
}

/// A conjugate of `r1` times a conjugate of `r2` or of its inverse, before it replaces either.
#[derive(Clone, Copy)]
pub(super) struct Product {
    /// Cyclically reduced.
    pub core: Relator,
    turns: [Turn; 2],
    by_inverse: bool,
    /// It can be written to begin at either seam. For each that is wanted, the length of its tail.
    sides: [Option<u8>; 2],
    /// Of the factors.
    tails: [u8; 2],
}

impl Product {
    #[inline(always)]
    fn new(
        factors: [&Conjugate; 2],
        sign: usize,
        is_whole: bool,
        sides: [bool; 2],
    ) -> Option<Self> {
        let [first, second] = factors;
        let (n, m) = (usize::from(first.len), usize::from(second.len));
        let ([a, b], [c, d]) = (first.planes[0], second.planes[sign]);
        let [outer, inner] = cancelled(first, second, sign).map(|letters| letters.min(n).min(m));
        let core = if is_whole {
            let (left, right) = (Relator::from_planes(a, b, n), Relator::from_planes(c, d, m));
            left.checked_mul(right)?.cyclically_reduced()
        } else {
            let (left, right) = (n - outer - inner, m - outer - inner);
            if left + right > Relator::CAPACITY {
                return None;
            }
            let join = |l: u64, r: u64| (l >> outer) & !(!0 << left) | (r >> inner) << left;
            Relator::from_planes(join(a, c), join(b, d), left + right)
        };
        let tail = |cancelled: usize| ((n + m - core.len()) / 2).saturating_sub(cancelled) as u8;
        Some(Self {
            core,
            turns: [first.turn, second.turn],
            by_inverse: sign == 1,
            sides: [sides[0].then_some(tail(inner)), sides[1].then_some(tail(outer))],
            tails: [first.tail, second.tail],
        })
    }

    /// The macro-move by which this replaces the relator `target`, if that side is wanted, and the
    /// letters that cyclic reduction would then take off each end of the two relators.
    #[inline(always)]
    pub fn replace(&self, target: usize, invert: bool) -> Option<(MacroMove, u8)> {
        let tail = self.sides[usize::from((target == 1 && !self.by_inverse) != invert)]?;
        let multiplication = Move::multiply(target, self.by_inverse != invert);
        let via = MacroMove { turns: self.turns, invert, multiplication };
        Some((via, tail + self.tails[1 - target]))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use acgym_env::Presentation;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const REACH: usize = 4;

    /// The fewest conjugations for each product of at most `longest` letters, by trying every way
    /// to make some that lengthen neither word.
    fn by_trial(state: State, longest: usize) -> HashMap<Relator, usize> {
        let (mut layer, mut fewest) = (vec![state], HashMap::new());
        for conjugations in 0..=REACH {
            for at in &layer {
                let products = [2, 3].map(|id| Move::ALL[id].apply(*at, 63).unwrap().relators[0]);
                let cores = products.map(|it| it.cyclically_reduced().canonical());
                for core in cores.into_iter().filter(|core| core.len() <= longest) {
                    fewest.entry(core).or_insert(conjugations);
                }
            }
            let turned = |at: State| {
                let next = Move::ALL[6..].iter().filter_map(move |step| step.apply(at, 63));
                next.filter(move |next| next.total_length() <= at.total_length())
            };
            layer = layer.into_iter().flat_map(turned).collect();
        }
        fewest
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(3000) })]

        #[test]
        fn every_product_is_listed_at_its_least_cost(words in ["[xXyY]{1,16}"; 2], pairs in 0..4usize) {
            let written = Presentation::from_letters(&words[0], &words[1]).unwrap();
            let state = State::from_presentation(&written).unwrap();
            let cores = state.cyclically_reduced();
            if written.determinant() == 0 {
                return Ok(());
            }
            let longest = cores.total_length().saturating_sub(2 * pairs);
            for splits in [Splits::All, Splits::Best] {
                let (mut conjugates, mut products) = (Conjugates::default(), Vec::new());
                conjugates.list(state, REACH);
                conjugates.products(&[longest; REACH + 1], splits, &mut products);
                let mut fewest = HashMap::new();
                for product in products.iter().filter(|it| it.core.len() <= longest) {
                    for (target, invert) in [(0, false), (0, true), (1, false), (1, true)] {
                        let Some((via, tails)) = product.replace(target, invert) else { continue };
                        let moves = via.moves(state);
                        let child = moves.iter().try_fold(state, |at, step| step.apply(at, 63)).unwrap();
                        let core = child.relators[target].cyclically_reduced().canonical();
                        assert_eq!((via.apply(state, cores), via.cost()), (Some(child), moves.len()));
                        assert_eq!(core, product.core.canonical());
                        let stripped = child.total_length() - child.cyclically_reduced().total_length();
                        assert!(stripped <= 2 * usize::from(tails) || core.len() < cores.longest());
                        let least = fewest.entry(core).or_insert(usize::MAX);
                        *least = (via.cost() - 1 - usize::from(invert)).min(*least);
                    }
                }
                assert_eq!(fewest, by_trial(state, longest), "{state}");
            }
        }
    }
}
