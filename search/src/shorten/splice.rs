//! Taking a proof apart at its multiplications, and going on from one in another way.

use acgym_env::{Derivation, Move, Presentation, Word};

/// Past so many letters or moves a proof is not worth following, and slow to follow.
const LONGEST: usize = 10_000;

/// The start and the state after each multiplication, with the number of moves that lead there.
pub(super) fn stations(
    start: &Presentation,
    moves: &[Move],
) -> impl Iterator<Item = (usize, Presentation)> {
    let legs = moves.split_inclusive(|step| step.is_multiplication());
    let later = legs.scan((0, start.clone()), |(made, at), leg| {
        leg.iter().for_each(|&step| at.apply(step));
        *made += leg.len();
        (at.total_length().max(*made) <= LONGEST).then(|| (*made, at.clone()))
    });
    std::iter::once((0, start.clone())).chain(later)
}

/// The way that these moves make.
pub(super) fn along(start: &Presentation, moves: &[Move]) -> Derivation {
    let mut way = Derivation::new(start);
    moves.iter().for_each(|&step| way.push(step));
    way
}

/// Conjugates and inverts each relator until it is that of `goal`, if it can be. It takes no care
/// over the number of moves, which is for [`tighten`](super::tighten) to do.
pub(super) fn turn_to(way: &mut Derivation, goal: &Presentation) -> Option<()> {
    let tail = |word: &Word| (word.len() - word.cyclically_reduced().len()) / 2;
    for (relator, goal) in goal.relators.iter().enumerate() {
        let ring = goal.cyclically_reduced().to_string();
        let rotation = |way: &Derivation| {
            let own = way.end().relators[relator].cyclically_reduced().to_string();
            own.repeat(2).find(&ring).filter(|_| own.len() == ring.len())
        };
        let rotation = rotation(way).or_else(|| {
            way.push(Move::invert(relator));
            rotation(way)
        })?;
        let own = way.end().relators[relator].clone();
        let off = own.letters()[..tail(&own) + rotation].iter().map(|it| it.inverse());
        let on = goal.letters()[..tail(goal)].iter().rev().copied();
        off.chain(on).for_each(|by| way.push(Move::conjugate(relator, by)));
    }
    Some(())
}
