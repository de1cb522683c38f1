//! Two rings in a frame, and when two such pairs count as the same.

use super::runs::Runs;
use crate::tables::fingerprint::mix;

/// Both are cyclically reduced, and written from where the last multiplication left them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair(pub [Runs; 2]);

impl Pair {
    /// The ring with fewer letters `t`, and the other.
    #[inline]
    pub fn sorted(&self) -> [&Runs; 2] {
        let [first, second] = &self.0;
        if first.len() <= second.len() { [first, second] } else { [second, first] }
    }

    /// The letters `t` in those.
    #[inline]
    pub fn shape(&self) -> [usize; 2] {
        self.sorted().map(Runs::len)
    }

    #[inline]
    pub fn longest_run(&self) -> u32 {
        self.0[0].longest_run().max(self.0[1].longest_run())
    }

    /// The power by which `t ↦ t·aᵏ` takes the least run that it changes to nothing.
    pub fn twist(&self) -> i32 {
        let sloping = |ring: &Runs| {
            let least = (1..=ring.len()).filter(|&i| slope(ring, i) != 0);
            least.map(|i| slope(ring, i) * ring.run(i)).min()
        };
        self.0.iter().filter_map(sloping).min().unwrap_or(0)
    }

    /// A hash of each ring with so much `twist` taken out, which rotation and inversion do not change.
    pub fn classes(&self, twist: i32) -> [u64; 2] {
        self.0.each_ref().map(|ring| {
            let run = |i: usize| ring.run(i) - twist * slope(ring, i);
            let both =
                |p: i32, q: i32| u64::from(p.cast_unsigned()) << 32 | u64::from(q.cast_unsigned());
            let mut sums = [0u64; 2];
            for i in 1..=ring.len() {
                let j = ring.after(i);
                let [a, b, c] = [i, j, ring.after(j)].map(|it| u64::from(ring.is_inverse(it)));
                sums[0] = sums[0].wrapping_add(scramble(both(run(i), run(j)), a + 2 * b + 4 * c));
                sums[1] =
                    sums[1].wrapping_add(scramble(both(-run(j), -run(i)), 7 - c - 2 * b - 4 * a));
            }
            sums[0].min(sums[1])
        })
    }

    /// A hash of where the rings are written from.
    pub fn written(&self) -> u64 {
        let hash = |ring: &Runs| {
            let letters = ring.powers().iter().enumerate();
            letters.fold(0, |hash, (i, &power)| {
                mix(hash, (power as u64) << 1 | u64::from(ring.is_inverse(i)))
            })
        };
        hash(&self.0[0]).wrapping_add(hash(&self.0[1]))
    }
}

/// One round of [`mix`] is too nearly linear to be summed.
#[inline]
pub(super) fn scramble(a: u64, b: u64) -> u64 {
    mix(mix(a, b), 0)
}

/// 1 for a run between two `t`, −1 between two `T`, and otherwise 0.
#[inline]
fn slope(ring: &Runs, i: usize) -> i32 {
    1 - i32::from(ring.is_inverse(i)) - i32::from(ring.is_inverse(ring.after(i)))
}
