//! A macro-move: a multiplication together with the moves that prepare it.

use acgym_env::{Move, Relator, State};

/// Conjugations of one relator: first those that take off its first letter, then its last.
#[derive(Clone, Copy, Default)]
struct Turn {
    forward: u8,
    back: u8,
}

impl Turn {
    fn cost(self) -> usize {
        usize::from(self.forward + self.back)
    }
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
        moves.extend(self.invert.then(|| Move::invert(self.multiplication.relator())));
        moves.push(self.multiplication);
        moves
    }
}

/// A relator after a turn.
struct Conjugate {
    turn: Turn,
    len: usize,
    /// The word and its inverse.
    words: [Relator; 2],
    planes: [[u64; 2]; 2],
}

/// The conjugates that at most `reach` moves give without lengthening the word, cheapest first.
fn conjugates(relator: Relator, reach: usize) -> Vec<Conjugate> {
    let core = relator.cyclically_reduced();
    let tail = (relator.len() - core.len()) / 2;
    let [ys, inverses] = relator.planes();
    let mut all = Vec::with_capacity(2 * reach + 1);
    let mut add = |word: Relator, forward: usize, back: usize| {
        let (turn, words) =
            (Turn { forward: forward as u8, back: back as u8 }, [word, word.inverse()]);
        all.push(Conjugate { turn, len: word.len(), words, planes: words.map(Relator::planes) });
    };
    for strip in 0..=tail.min(reach) {
        add(
            Relator::from_planes(ys >> strip, inverses >> strip, relator.len() - 2 * strip),
            strip,
            0,
        );
    }
    for by in 1..=(core.len() / 2).min(reach.saturating_sub(tail)) {
        add(core.rotated(by), tail + by, 0);
        if 2 * by < core.len() {
            add(core.rotated(core.len() - by), tail, by);
        }
    }
    all
}

/// A conjugate of `r1` times a conjugate of `r2` or of its inverse, before it replaces either.
pub(super) struct Product<'a> {
    factors: [&'a Conjugate; 2],
    by_inverse: bool,
    /// Cyclically reduced.
    pub core: Relator,
    /// The conjugations that it takes.
    pub conjugations: usize,
}

impl Product<'_> {
    /// The state where this product, from one side or the other, has replaced the relator `target`.
    #[inline]
    pub fn replace(&self, target: usize, invert: bool) -> Option<(State, MacroMove)> {
        let (own, other) = (self.factors[target].words, self.factors[1 - target].words);
        let by_inverse = self.by_inverse != invert;
        let mut state = State::new(other[0], other[0]);
        state.relators[target] =
            own[usize::from(invert)].checked_mul(other[usize::from(by_inverse)])?;
        let turns = self.factors.map(|factor| factor.turn);
        Some((
            state,
            MacroMove { turns, invert, multiplication: Move::multiply(target, by_inverse) },
        ))
    }
}

/// Visits the products that take `n` conjugations and have at most `longest[n]` letters in their core.
#[inline]
pub(super) fn products(state: State, longest: &[usize], mut visit: impl FnMut(Product)) {
    let common = |[a, b]: [u64; 2], [c, d]: [u64; 2]| ((a ^ c) | (b ^ d)).trailing_zeros() as usize;
    let [firsts, seconds] = state.relators.map(|relator| conjugates(relator, longest.len() - 1));
    for first in &firsts {
        for second in &seconds {
            let conjugations = first.turn.cost() + second.turn.cost();
            let Some(&longest) = longest.get(conjugations) else { break };
            for sign in 0..2 {
                let cancelled = common(first.planes[1], second.planes[sign])
                    + common(first.planes[0], second.planes[1 - sign]);
                // Once a factor has cancelled whole, the count says nothing of the length.
                if cancelled < first.len.min(second.len)
                    && first.len + second.len - 2 * cancelled > longest
                {
                    continue;
                }
                if let Some(product) = first.words[0].checked_mul(second.words[sign]) {
                    let core = product.cyclically_reduced();
                    visit(Product {
                        factors: [first, second],
                        by_inverse: sign == 1,
                        core,
                        conjugations,
                    });
                }
            }
        }
    }
}
