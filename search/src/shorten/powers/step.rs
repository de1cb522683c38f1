//! The steps between pairs of rings, each priced in elementary moves.

use acgym_env::{Derivation, Move};

use super::frame::{Distances, Frame};
use super::pair::Pair;
use super::runs::{Runs, shared};

/// A multiplication in which a `t` cancels, made `times` over.
///
/// More than once needs a factor that says that a conjugate of one power is another power. Each use
/// then moves that much from one side of the `t` to the other. A factor that is just `a` has no `t`,
/// and takes off a whole run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// The relator that is replaced.
    target: u8,
    /// Whether that is inverted first, and whether the factor is.
    inverted: [bool; 2],
    /// The `t` of each that cancels, and is the last of the target's to do so.
    places: [u8; 2],
    times: u16,
    /// Whether the factor is turned only as far as the [`junction`].
    is_lazy: bool,
}

impl Step {
    /// The relator that is replaced and the factor, each inverted if it is to be.
    fn operands(self, Pair(pair): &Pair) -> [Runs; 2] {
        let target = usize::from(self.target);
        let operand = |ring: &Runs, inverted| if inverted { ring.inverse() } else { *ring };
        [operand(&pair[target], self.inverted[0]), operand(&pair[1 - target], self.inverted[1])]
    }

    /// The pair that it leads to.
    pub fn apply(self, pair: &Pair) -> Option<Pair> {
        let [own, factor] = self.operands(pair);
        Some(self.multiply(&own, &factor)?.1)
    }

    /// That pair, and the letters by which the product is conjugated to make it a ring.
    #[inline(always)]
    fn multiply(self, own: &Runs, factor: &Runs) -> Option<(Option<Runs>, Pair)> {
        let ([i, j], more) = (self.places.map(usize::from), i32::from(self.times) - 1);
        let (mut product, mut kept) = (*own, *factor);
        if factor.len() == 0 {
            product = own.rotated(i, own.run(i));
            product.push_a(-own.run(i))?;
        } else {
            let ahead = factor.run(factor.before(j));
            product.raise(i, more * ahead)?;
            product.raise(own.before(i), more * factor.run(j))?;
            let offset = shared(product.run(i), -ahead);
            kept = factor.rotated(factor.before(j), ahead + offset);
            product = product.rotated(i, offset);
            product.append(&kept)?;
            if self.is_lazy {
                let back = factor.inverse();
                let (at, offset) = junction([own, &back], [i, factor.len() + 1 - j]);
                kept = back.rotated(at, offset).inverse();
            }
        }
        let tail = product.peel();
        let kept = if self.inverted[1] { kept.inverse() } else { kept };
        Some((tail, Pair(if self.target == 0 { [product, kept] } else { [kept, product] })))
    }

    /// Adds its elementary moves to `way`, which ends at `pair`. They are not the fewest, and leave
    /// the rings turned some other way than [`apply`](Self::apply) does.
    pub fn write(self, frame: Frame, pair: &Pair, way: &mut Derivation) {
        let (target, [i, j]) = (usize::from(self.target), self.places.map(usize::from));
        let [own, factor] = self.operands(pair);
        let turn = |way: &mut Derivation, relator: usize, past: &Runs| {
            let word = frame.word(past);
            word.letters().iter().for_each(|it| way.push(Move::conjugate(relator, it.inverse())));
        };
        if self.inverted[0] {
            way.push(Move::invert(target));
        }
        // With both written from the `t` that cancels, every use is the same.
        turn(way, target, &own.prefix(i, 0));
        let mut stride = Runs::EMPTY;
        if factor.len() > 0 {
            turn(way, 1 - target, &factor.prefix(j - 1, factor.powers()[j - 1].into()));
            stride = stride.prefix(0, -factor.run(factor.before(j)));
        }
        for _ in 0..self.times {
            way.push(Move::multiply(target, self.inverted[1]));
            turn(way, target, &stride);
        }
    }
}

/// A relator or its inverse, with what it costs to write it from elsewhere.
struct Side<'a> {
    ring: &'a Runs,
    forward: &'a Distances,
    back: &'a Distances,
}

impl Side<'_> {
    /// The conjugations that bring it to `offset` letters into run `i`, the shorter way round.
    #[inline(always)]
    fn travel(&self, i: usize, offset: i32) -> u32 {
        let left = i32::from(self.ring.powers()[i]) - offset;
        self.forward.to(i, offset).min(self.back.to(self.ring.len() - i, left))
    }
}

/// Visits each step from `pair` with its cost and the pair that it leads to, if that has a number of
/// letters `t` that is `wanted`, in the product and in the factor.
#[inline(always)]
pub(super) fn steps(
    frame: Frame,
    pair: &Pair,
    wanted: impl Fn([usize; 2]) -> bool,
    mut visit: impl FnMut(Step, u32, &Pair),
) {
    let rings = pair.0.map(|it| [it, it.inverse()]);
    let distances = rings.each_ref().map(|both| both.each_ref().map(|it| frame.distances(it)));
    let side = |relator: usize, inverted: bool| {
        let (at, distances) = (usize::from(inverted), &distances[relator]);
        Side { ring: &rings[relator][at], forward: &distances[at], back: &distances[1 - at] }
    };
    for choice in 0..8 {
        let (target, inverted) = (choice >> 2, [choice & 2 != 0, choice & 1 != 0]);
        let sides = [side(target, inverted[0]), side(1 - target, inverted[1])];
        let (own, factor) = (sides[0].ring, sides[1].ring);
        for i in 1..=own.len() {
            let mut offer = |j: usize, times: i32, is_lazy: bool, cost: u32| {
                let (places, times) = ([i as u8, j as u8], times as u16);
                let step = Step { target: target as u8, inverted, places, times, is_lazy };
                if let Some((tail, child)) = step.multiply(own, factor) {
                    visit(step, cost + tail.map_or(0, |it| frame.letters(&it)), &child);
                }
            };
            let run = own.run(i);
            if factor.len() == 0 && !inverted[0] && run * factor.run(0) < 0 {
                let travel = sides[0].travel(i, 0).min(sides[0].travel(i, run));
                offer(0, run.abs(), false, travel + run.unsigned_abs());
            }
            for j in (1..=factor.len()).filter(|&j| own.is_inverse(i) != factor.is_inverse(j)) {
                let before = factor.before(j);
                let ahead = factor.run(before);
                let goes_on =
                    run == -ahead && own.is_inverse(own.after(i)) != factor.is_inverse(before);
                if goes_on || !wanted([left(own, factor, [i, j]), factor.len()]) {
                    continue;
                }
                let offset = shared(run, -ahead);
                let first = sides[0].travel(i, offset) + sides[1].travel(before, ahead + offset);
                let back = &rings[1 - target][usize::from(!inverted[1])];
                let stops = junction([own, back], [i, factor.len() + 1 - j]);
                let lazy = sides[0].forward.to(i, offset) + sides[1].back.to(stops.0, stops.1);
                let rest = u32::from(inverted[0]) + 1;
                offer(j, 1, lazy < first, first.min(lazy) + rest);
                let first = first + rest;
                let each = 1 + ahead.unsigned_abs() * frame.unit();
                repeats(own, factor, [i, j], |times| {
                    offer(j, times, false, first + (times as u32 - 1) * each);
                });
            }
        }
    }
}

/// The place in the second word from which the two agree, up to these letters `t`. A factor that is
/// written from there is in line, and only the product need be turned to the end of what cancels.
#[inline(always)]
fn junction([first, second]: [&Runs; 2], [mut i, mut j]: [usize; 2]) -> (usize, i32) {
    loop {
        (i, j) = (i - 1, j - 1);
        let powers = [first.powers()[i], second.powers()[j]].map(i32::from);
        if i == 0 || j == 0 || powers[0] != powers[1] || first.is_inverse(i) != second.is_inverse(j)
        {
            return (j, powers[1] - shared(powers[0], powers[1]));
        }
    }
}

/// The letters `t` in a product, or 0 if a factor loses all of its own, when more may cancel.
#[inline(always)]
fn left(own: &Runs, factor: &Runs, [mut i, mut j]: [usize; 2]) -> usize {
    for cancelled in 1..own.len().min(factor.len()) {
        let is_run_equal = own.run(own.before(i)) == -factor.run(j);
        (i, j) = (own.before(i), factor.after(j));
        if !is_run_equal || own.is_inverse(i) == factor.is_inverse(j) {
            return own.len() + factor.len() - 2 * cancelled;
        }
    }
    0
}

/// Visits the numbers of uses, above one, that leave next to nothing on one side of the `t`.
#[inline]
fn repeats(own: &Runs, factor: &Runs, [i, j]: [usize; 2], mut visit: impl FnMut(i32)) {
    if factor.rule().is_none() || own.len() < 2 {
        return;
    }
    let sides = [(i, factor.run(factor.before(j))), (own.before(i), factor.run(j))];
    let mut counts = [0; 4];
    let mut most = i32::MAX;
    for (side, (run, change)) in sides.into_iter().enumerate() {
        let (whole, rest) = (-own.run(run) / change, own.run(run) % change);
        counts[2 * side] = whole;
        counts[2 * side + 1] = whole + i32::from(rest != 0);
        // The two letters `t` around an empty run may cancel, and that ends it.
        if whole > 0 && rest == 0 && own.is_inverse(run) != own.is_inverse(own.after(run)) {
            most = most.min(whole);
        }
    }
    for (at, &count) in counts.iter().enumerate() {
        if count > 1 && count <= most && !counts[..at].contains(&count) {
            visit(count);
        }
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::shorten::splice::turn_to;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(400) })]

        #[test]
        fn every_step_is_made_by_the_moves_that_it_writes(
            short in prop_oneof!["[xXyY]{1,9}", "y{1,3}Xy{2,4}x", "xxYXy", "xYYXyy"],
            long in "(x{1,9}|X{1,9}|y{1,4}|Y{1,4}){2,7}",
        ) {
            let start = Presentation::from_letters(&short, &long).unwrap();
            if start.determinant().abs() != 1 {
                return Ok(());
            }
            for frame in Frame::best_for(&start.relators[..1]).into_iter().chain(Frame::LETTERS) {
                let Some((pair, _)) = frame.pair(&start) else { continue };
                let words = |pair: &Pair| Presentation { relators: pair.0.map(|it| frame.word(&it)) };
                let mut way = Derivation::new(&start);
                turn_to(&mut way, &words(&pair)).unwrap();
                steps(frame, &pair, |_| true, |step, moves, child| {
                    let mut way = way.clone();
                    step.write(frame, &pair, &mut way);
                    assert!(turn_to(&mut way, &words(child)).is_some(), "{start}: {step:?}");
                    assert_eq!(words(&step.apply(&pair).unwrap()), words(child));
                    assert!(moves >= step.times.into());
                    let turned = frame.pair(&words(child).cyclically_reduced()).unwrap().0;
                    assert_eq!(turned.classes(0), child.classes(0));
                });
            }
        }
    }
}
