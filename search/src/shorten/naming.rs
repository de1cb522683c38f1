//! Stable proofs that put a third generator to use.
//!
//! A new generator `z` comes with the relator `z`, and one multiplication makes that `z·w`, where `w`
//! is a relator at the time. Conjugating by `z·w` takes three moves and by `z` one, so from then on
//! conjugating by `w` takes four, however long it is. That shortens every conjugation that has most
//! of `w` in it. Later relators are used to cancel `w` again, so that `z` can be removed.

use std::cmp::Reverse;

use acgym_env::{Balanced, Move, Operation, StableMove};

use super::Deadline;
use super::letters::{Letters, conjugated, conjugations, inverse, tail, times};
use super::tighten::tighten;

/// The new generator, and the relator that has it.
const Z: i8 = 3;
const NAME: usize = 2;

/// The moves that conjugate by a named word, and invert the relator back.
const USE: usize = 5;

/// No shorter conjugation can gain.
const LONG: usize = 10;

/// The words that are tried to the end, of those that save most.
const TRIED: usize = 4;

/// The most conjugations of each ring, when a relator is brought to cancel some of the name.
const TURNS: usize = 16;

/// Conjugations of both relators, and the moves after them up to the next.
struct Leg {
    turns: [Letters; 2],
    rest: Vec<Operation>,
    /// The relators after it.
    end: Balanced,
}

/// A stable proof with one named word, from `moves` that take `start`, of rank 2, to `x` and `y` in
/// either order. It may be the longer of the two.
pub(super) fn name(
    start: &Balanced,
    moves: &[Move],
    deadline: Deadline,
) -> Option<Vec<StableMove>> {
    let legs = legs(start, moves);
    let long = || (0..legs.len()).filter(|&at| legs[at].turns.iter().any(|it| it.len() >= LONG));
    // A leg that only repeats the last gives no new kind of word.
    let places = (0..long().next_back()?).filter(|&at| !repeats(&legs, at + 1));
    let mut choices = Vec::new();
    for (at, relator) in places.flat_map(|at| [(at, 0), (at, 1)]) {
        let word = legs[at].end.relator(relator);
        let turns = long().filter(|&later| later > at).flat_map(|later| &legs[later].turns);
        let saved: usize = turns.map(|turn| turn.len() - spell(0, turn, word).len()).sum();
        choices.extend((saved > USE).then_some((saved, at, relator)));
        if deadline.has_passed() {
            return None;
        }
    }
    choices.sort_by_key(|&choice| Reverse(choice));
    let larger = Balanced::new(start.relators().chain([&[Z][..]]))?;
    let tried = choices.into_iter().take(TRIED).map(|(_, at, relator)| written(&legs, at, relator));
    let best = tried.map(|moves| tighten(&larger, moves, deadline)).min_by_key(Vec::len)?;
    let removals = (0..=NAME).rev().map(Operation::Destabilise);
    [Operation::Stabilise].into_iter().chain(best).chain(removals).map(StableMove::new).collect()
}

fn legs(start: &Balanced, moves: &[Move]) -> Vec<Leg> {
    let mut end = start.clone();
    let leg = |moves: &[Move]| {
        let (mut turns, mut rest) = ([Letters::new(), Letters::new()], Vec::new());
        for &step in moves {
            end.apply(step.into());
            match StableMove::from(step).operation() {
                Operation::Conjugate { relator, by } => {
                    turns[relator] = times(&[by], &turns[relator])
                }
                other => rest.push(other),
            }
        }
        Leg { turns, rest, end: end.clone() }
    };
    moves.split_inclusive(|step| step.is_multiplication()).map(leg).collect()
}

fn repeats(legs: &[Leg], at: usize) -> bool {
    let moves = |at: usize| legs.get(at).map(|leg| (&leg.turns, &leg.rest));
    at > 0 && moves(at) == moves(at - 1)
}

/// The proof at rank 3, in which `relator` is named after the leg `named`.
fn written(legs: &[Leg], named: usize, relator: usize) -> Vec<Operation> {
    let (word, mut last_use) = (legs[named].end.relator(relator), named);
    let mut parts = Vec::new();
    for (at, leg) in legs.iter().enumerate() {
        let word = if at > named { word } else { &[] };
        let turns = [0, 1].map(|it| spell(it, &leg.turns[it], word)).concat();
        if turns.len() < leg.turns[0].len() + leg.turns[1].len() {
            last_use = at;
        }
        parts.push([turns, leg.rest.clone()].concat());
    }
    parts[named].push(Operation::Multiply { relator: NAME, by: relator, inverse: false });

    let (mut name, mut from) = (times(&[Z], word), last_use);
    while let Some((at, moves, left)) = (from..legs.len())
        .filter(|&at| at == from || !repeats(legs, at + 1))
        .flat_map(|at| [0, 1].map(|by| (at, cancel(&name, by, legs[at].end.relator(by)))))
        .filter_map(|(at, found)| found.map(|(moves, left)| (at, moves, left)))
        .min_by_key(|(_, moves, left)| moves.len() + left.len())
    {
        parts[at].extend(moves);
        (name, from) = (left, at);
    }
    // The letters that are left go one by one, from the end, once `z` is first.
    let mut moves = parts.concat();
    let (place, end) = (name.iter().position(|&it| it == Z), &legs[legs.len() - 1].end);
    let turn = inverse(&name[..place.expect("no other relator has it")]);
    moves.extend(conjugations(NAME, &turn));
    moves.extend(conjugated(&name, &turn)[1..].iter().rev().map(|&letter| {
        let by = usize::from(end.relator(0) != [letter.abs()]);
        Operation::Multiply { relator: NAME, by, inverse: letter > 0 }
    }));
    moves
}

/// The fewest moves found that conjugate `relator` by `turn`, given a name for `word`.
fn spell(relator: usize, turn: &[i8], word: &[i8]) -> Vec<Operation> {
    let plain = || Vec::from_iter(conjugations(relator, turn));
    let by = |inverted: bool| {
        let used = if inverted { inverse(word) } else { word.to_vec() };
        let (len, [in_turn, in_word]) = longest_common(turn, &used);
        let before = times(&turn[..in_turn], &inverse(&used[..in_word]));
        let after = times(&inverse(&used[in_word + len..]), &turn[in_turn + len..]);
        (inverted, before, after)
    };
    if turn.len() < LONG || word.len() > 2 * turn.len() {
        return plain();
    }
    let (inverted, before, after) =
        std::cmp::min_by_key(by(false), by(true), |it| it.1.len() + it.2.len());
    if before.len() + USE + after.len() >= turn.len() {
        return plain();
    }
    let multiply = Operation::Multiply { relator, by: NAME, inverse: !inverted };
    let mut moves = spell(relator, &after, word);
    moves.extend(conjugations(relator, if inverted { &[Z] } else { &[] }));
    moves.extend([multiply, Operation::Invert(relator)].repeat(2));
    moves.extend(conjugations(relator, if inverted { &[] } else { &[-Z] }));
    moves.extend(spell(relator, &before, word));
    moves
}

/// The length of the longest stretch that two words share, and where it begins in each.
fn longest_common(first: &[i8], second: &[i8]) -> (usize, [usize; 2]) {
    let (mut lengths, mut best) = (vec![0; second.len() + 1], (0, [0, 0]));
    for (i, letter) in first.iter().enumerate() {
        for j in (0..second.len()).rev() {
            let len = if second[j] == *letter { lengths[j] + 1 } else { 0 };
            lengths[j + 1] = len;
            if len > best.0 {
                best = (len, [i + 1 - len, j + 1 - len]);
            }
        }
    }
    best
}

/// The moves by which the relator `by`, which is `word`, cancels most of the `name` for their number,
/// and what is left. There are none unless they are fewer than the letters that go.
fn cancel(name: &[i8], by: usize, word: &[i8]) -> Option<(Vec<Operation>, Letters)> {
    let turned = |word: &[i8]| {
        let ways = [word.to_vec(), inverse(word)].map(|it| it[..it.len() - tail(word)].to_vec());
        let turns =
            ways.iter().flat_map(|way| (0..=way.len().min(TURNS)).map(|len| inverse(&way[..len])));
        Vec::from_iter(turns.map(|turn| (conjugated(word, &turn), turn)))
    };
    if word.len() > 2 * name.len() {
        return None;
    }
    let (names, factors, mut best) = (turned(name), turned(word), (name.len(), None));
    for (inverse, (factor, factor_turn)) in factors.iter().flat_map(|it| [(false, it), (true, it)])
    {
        let factor = if inverse { self::inverse(factor) } else { factor.clone() };
        for (name, turn) in names.iter().filter(|(name, _)| name.last() == Some(&-factor[0])) {
            // Only the name is conjugated, so that the relator stays as the proof needs it.
            let (product, turn) = (times(name, &factor), times(&self::inverse(factor_turn), turn));
            let cost = turn.len() + 1 + product.len() - tail(&product);
            if cost < best.0 {
                best = (cost, Some((turn, inverse)));
            }
        }
    }
    let (turn, inverse) = best.1?;
    let factor = if inverse { self::inverse(word) } else { word.to_vec() };
    let product = times(&conjugated(name, &turn), &factor);
    let strip = &product[product.len() - tail(&product)..];
    let mut moves = Vec::from_iter(conjugations(NAME, &turn));
    moves.push(Operation::Multiply { relator: NAME, by, inverse });
    moves.extend(conjugations(NAME, strip));
    let left = conjugated(&product, strip);
    (left.len() < name.len()).then_some((moves, left))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(500) })]

        #[test]
        fn a_name_conjugates_as_its_word_does(
            words in ["[xXyY]{0,6}"; 4],
            power in 20..40usize,
            inverted: bool,
        ) {
            let long = "xy".repeat(power);
            let read = |word: &str| Balanced::from_letters([word, "x"]).unwrap().relator(0).to_vec();
            let [relator, word] = [read(&words[0]), read(&format!("{}{long}", words[1]))];
            let turn = read(&format!("{}{long}{}", words[2], words[3]));
            let turn = if inverted { inverse(&turn) } else { turn };
            let mut at = Balanced::new([&relator[..], &[2], &times(&[Z], &word)]).unwrap();
            let moves = spell(0, &turn, &word);
            assert!(moves.len() < turn.len());
            assert!(moves.into_iter().all(|step| at.apply(StableMove::new(step).unwrap())));
            assert_eq!(at.relator(0), conjugated(&relator, &turn));
        }
    }
}
