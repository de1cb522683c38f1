//! Keeps a proof's multiplications, and chooses the moves between them anew.
//!
//! It takes relators of any length and rank. A multiplication needs two relators in line. Which of
//! them is conjugated, which way round, and whether one is inverted first, changes only how the
//! product is written, and so what the next multiplication costs. The cheapest ways are followed.

use std::collections::VecDeque;
use std::mem;
use std::rc::Rc;

use acgym_env::{Balanced, Move, Operation, Presentation, StableMove};

use super::Deadline;
use super::letters::{Letters, conjugated, conjugations, inverse, tail, times};

/// The ways that are followed.
const WIDTH: usize = 12;

/// A way is dropped once it has so many moves more than the best.
const LATENESS: usize = 6;

/// A relator that is `offset · r · offset⁻¹`, or the inverse of that, where the given proof has `r`.
#[derive(Clone)]
struct Relator {
    word: Letters,
    offset: Letters,
    is_inverted: bool,
}

impl Relator {
    fn conjugated(&self, by: &[i8]) -> Self {
        Self { word: conjugated(&self.word, by), offset: times(by, &self.offset), ..*self }
    }

    fn inverted(&self) -> Self {
        let (word, offset) = (inverse(&self.word), self.offset.clone());
        Self { word, offset, is_inverted: !self.is_inverted }
    }

    /// The same with another offset, by a `turn` that commutes with it.
    fn wound(&self, turn: &[i8]) -> Self {
        Self { word: self.word.clone(), offset: times(turn, &self.offset), ..*self }
    }

    /// Its product with `factor`, which is in line with it.
    fn times(&self, factor: &[i8]) -> Self {
        // An inverted relator gets the factor on its other side, which conjugates the product.
        let turn = if self.is_inverted { inverse(factor) } else { Letters::new() };
        Self { word: times(&self.word, factor), offset: times(&turn, &self.offset), ..*self }
    }
}

struct Way {
    relators: Vec<Rc<Relator>>,
    cost: usize,
    /// Its latest leg.
    last: Option<usize>,
}

impl Way {
    /// A pair of letters that cyclic reduction would remove costs a move sooner or later.
    fn rank(&self) -> usize {
        2 * self.cost + self.relators.iter().map(|it| it.word.len()).sum::<usize>()
    }
}

/// The moves up to a multiplication, and the leg before them.
type Leg = (Option<usize>, Vec<Operation>);

/// No more than these `moves`, which keep the rank and take `start` to letters, to the same letters.
pub(super) fn tighten(
    start: &Balanced,
    moves: Vec<Operation>,
    deadline: Deadline,
) -> Vec<Operation> {
    let own = |word: &[i8]| Relator { word: word.to_vec(), offset: Vec::new(), is_inverted: false };
    let relators = start.relators().map(own).map(Rc::new).collect();
    let (mut ways, mut legs) = (vec![Way { relators, cost: 0, last: None }], Vec::new());
    // What undoes the conjugations of each relator since the ways last caught up, and its inversion.
    let mut pending = vec![(Letters::new(), false); start.rank()];
    for &step in &moves {
        match step {
            Operation::Invert(relator) => pending[relator].1 ^= true,
            Operation::Conjugate { relator, by } => pending[relator].0.push(-by),
            Operation::Multiply { relator, by, inverse } if !deadline.has_passed() => {
                for it in [relator, by] {
                    catch_up(&mut ways, it, mem::take(&mut pending[it]));
                }
                ways = best(products(&ways, [relator, by], inverse), &mut legs);
            }
            _ => return moves,
        }
    }
    pending.into_iter().enumerate().for_each(|(relator, it)| catch_up(&mut ways, relator, it));
    let whole = |way: &Way| {
        let mut path: Vec<_> = std::iter::successors(way.last, |&leg| legs[leg].0).collect();
        path.reverse();
        let mut moves: Vec<_> = path.into_iter().flat_map(|leg| legs[leg].1.clone()).collect();
        for (index, Relator { word, is_inverted, .. }) in
            way.relators.iter().map(|it| &**it).enumerate()
        {
            moves.extend(conjugations(index, &word[word.len() - tail(word)..]));
            moves.extend(is_inverted.then_some(Operation::Invert(index)));
        }
        moves
    };
    ways.iter().map(whole).fold(moves, |best, next| std::cmp::min_by_key(best, next, Vec::len))
}

/// The same at rank 2.
pub(super) fn tightened(start: &Presentation, moves: &[Move], deadline: Deadline) -> Vec<Move> {
    let moves = moves.iter().map(|&step| StableMove::from(step).operation()).collect();
    let tight = tighten(&start.into(), moves, deadline);
    tight.into_iter().filter_map(|step| StableMove::new(step)?.to_move()).collect()
}

fn catch_up(ways: &mut [Way], relator: usize, (undo, inverted): (Letters, bool)) {
    for way in ways {
        let Relator { offset, is_inverted, .. } = Rc::make_mut(&mut way.relators[relator]);
        for &letter in &undo {
            if offset.pop_if(|last| *last == -letter).is_none() {
                offset.push(letter);
            }
        }
        *is_inverted ^= inverted;
    }
}

/// The good ways to multiply the first of a `pair` by the second, or `by_inverse`.
fn products(ways: &[Way], pair: [usize; 2], by_inverse: bool) -> Vec<(Way, Vec<Operation>)> {
    let ([relator, by], mut all) = (pair, Vec::new());
    for way in ways {
        for (gap, [own, factor]) in gaps(pair.map(|it| &*way.relators[it])) {
            // Each relator takes about as much of the gap as does not make it longer.
            let ends = [reach(&gap, &own.word), gap.len() - reach(&inverse(&gap), &factor.word)];
            let is_near = |split: &usize| ends.iter().any(|end| end.abs_diff(*split) <= 1);
            for split in (0..=gap.len()).filter(is_near) {
                let turns = [inverse(&gap[..split]), gap[split..].to_vec()];
                let (own, factor) = (own.conjugated(&turns[0]), factor.conjugated(&turns[1]));
                let (inverted, factor) = (inverse(&factor.word), Rc::new(factor));
                for (invert, own) in [(true, own.inverted()), (false, own)] {
                    let inverse = by_inverse ^ own.is_inverted ^ factor.is_inverted;
                    let mut relators = way.relators.clone();
                    relators[relator] =
                        own.times(if inverse { &inverted } else { &factor.word }).into();
                    relators[by] = factor.clone();
                    let mut leg = Vec::from_iter(conjugations(relator, &turns[0]));
                    leg.extend(conjugations(by, &turns[1]));
                    leg.extend(invert.then_some(Operation::Invert(relator)));
                    leg.push(Operation::Multiply { relator, by, inverse });
                    all.push((Way { relators, cost: way.cost + leg.len(), ..*way }, leg));
                }
            }
        }
    }
    all
}

fn best(mut all: Vec<(Way, Vec<Operation>)>, legs: &mut Vec<Leg>) -> Vec<Way> {
    all.sort_by_cached_key(|(way, _)| way.rank());
    let (mut kept, worst) = (Vec::<Way>::new(), all[0].0.rank() + 2 * LATENESS);
    for (way, leg) in all.into_iter().take_while(|(way, _)| way.rank() <= worst) {
        let is_same =
            |it: &Way| it.relators.iter().zip(&way.relators).all(|(a, b)| a.word == b.word);
        if kept.len() < WIDTH && !kept.iter().any(is_same) {
            legs.push((way.last, leg));
            kept.push(Way { last: Some(legs.len() - 1), ..way });
        }
    }
    kept
}

/// The shortest words by which the second relator is out of line with the first, each with the
/// offsets that give it. A relator commutes with itself, so its offset can take on any power of it.
fn gaps(pair: [&Relator; 2]) -> Vec<(Letters, [Relator; 2])> {
    let mut wound = pair.map(Relator::clone);
    let turns = pair.map(|it| [Letters::new(), it.word.clone(), inverse(&it.word)]);
    loop {
        let gap = times(&wound[0].offset, &inverse(&wound[1].offset));
        let mut near = Vec::new();
        for first in &turns[0] {
            for second in &turns[1] {
                if first.len().abs_diff(second.len()) <= 2 * gap.len() + LATENESS {
                    near.push((times(&times(first, &gap), &inverse(second)), first, second));
                }
            }
        }
        near.sort_by_key(|it| it.0.len());
        let wind = |first, second| [wound[0].wound(first), wound[1].wound(second)];
        if near[0].0.len() == gap.len() {
            near.retain(|it| it.0.len() <= gap.len() + LATENESS);
            return near.into_iter().map(|(gap, a, b)| (gap, wind(a, b))).collect();
        }
        wound = wind(near[0].1, near[0].2);
    }
}

/// How many letters of the `gap` can be taken off `word` by conjugation without making it longer.
fn reach(gap: &[i8], word: &[i8]) -> usize {
    let mut word = VecDeque::from(word.to_vec());
    let goes_round = |&&letter: &&i8| {
        let front = word.pop_front_if(|it| *it == letter).is_some();
        let back = word.pop_back_if(|it| *it == -letter).is_some();
        match (front, back) {
            (true, false) => word.push_back(letter),
            (false, true) => word.push_front(-letter),
            _ => {}
        }
        front || back
    };
    gap.iter().take_while(goes_round).count()
}

#[cfg(test)]
mod tests {
    use acgym_env::{Proof, ProofKind};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// A start that so many moves take to its generators, and those moves.
    fn undone(rank: usize, ids: &[u16]) -> (Balanced, Vec<Operation>) {
        let mut start = Balanced::new((1..=rank as i8).map(|letter| [letter])).unwrap();
        let mut moves = Vec::new();
        for step in ids.iter().filter_map(|&id| StableMove::from_id(id)) {
            let undo = match step.operation() {
                Operation::Multiply { relator, by, inverse } => {
                    Operation::Multiply { relator, by, inverse: !inverse }
                }
                Operation::Conjugate { relator, by } => Operation::Conjugate { relator, by: -by },
                invert @ Operation::Invert(_) => invert,
                _ => continue,
            };
            if start.total_length() < 200 && start.apply(step) {
                moves.insert(0, undo);
            }
        }
        (start, moves)
    }

    fn spelled(moves: Vec<Operation>) -> Vec<StableMove> {
        moves.into_iter().map(|it| StableMove::new(it).unwrap()).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(300) })]

        #[test]
        fn a_proof_of_any_rank_stays_one(rank in 2..5usize, ids in prop::collection::vec(0..200u16, 0..300)) {
            let (start, moves) = undone(rank, &ids);
            let tight = tighten(&start, moves.clone(), Deadline::after(None));
            assert!(tight.len() <= moves.len());
            assert!(Proof::new(&start, spelled(tight), ProofKind::Ordinary).is_ok(), "{start}");
        }

        #[test]
        fn conjugating_both_relators_alike_is_left_out(ids in prop::collection::vec(0..14u16, 1..40), at in 0..40usize) {
            let (start, moves) = undone(2, &ids);
            let (before, after) = moves.split_at(at.min(moves.len()));
            let both = |by: &'static [i8]| (0..2).flat_map(move |relator| conjugations(relator, by));
            let (between, after) = after.split_at(after.iter().take_while(|it| matches!(it, Operation::Multiply { .. })).count());
            let padded = before.iter().copied().chain(both(&[1, 2, 2])).chain(between.iter().copied());
            let padded = padded.chain(both(&[-2, -2, -1])).chain(after.iter().copied()).collect();
            assert!(tighten(&start, padded, Deadline::after(None)).len() < moves.len() + 6);
        }
    }
}
