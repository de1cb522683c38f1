//! One round of classification: search around every class, and see where the searches meet.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use acgym_env::{Relator, State};
use rayon::prelude::*;

use super::graph::Partition;
use crate::find::best_first;
use crate::find::space::Orbits;
use crate::find::tree::Found;
use crate::priority::Priority;
use crate::tables::fingerprint::fingerprint;
use crate::{Limits, Stop};

/// The most fingerprints to keep of one search.
const SAMPLE: usize = 1 << 17;

/// Searches of equal limits around each of `classes`.
pub(super) struct Neighbourhoods<'a, P> {
    classes: &'a [Vec<State>],
    space: Orbits,
    priority: P,
    /// For one search.
    limits: Limits,
    sample: usize,
    memory_limited: AtomicBool,
}

impl<'a, P: Priority> Neighbourhoods<'a, P> {
    /// The memory of `limits` is for the whole round.
    pub fn new(classes: &'a [Vec<State>], priority: P, limits: Limits) -> Self {
        let cap = limits.max_length.unwrap_or(Relator::CAPACITY).min(Relator::CAPACITY);
        let (count, half) = (classes.len().max(1), limits.memory / 2);
        Self {
            classes,
            space: Orbits { cap },
            priority,
            limits: limits.with_memory(half / count.min(rayon::current_num_threads())),
            // A fingerprint is held with its search, and again in the list of all.
            sample: (half / count / (size_of::<u64>() + size_of::<(u64, usize)>()))
                .clamp(16, SAMPLE),
            memory_limited: AtomicBool::new(false),
        }
    }

    /// Paths that join classes, or lead to a shorter state of one. `done` counts the searches.
    pub fn paths(&self, done: impl Fn(usize) + Sync) -> Vec<Vec<State>> {
        let count = AtomicUsize::new(0);
        let numbers = (0..self.classes.len()).into_par_iter().with_max_len(1);
        let (shortest, samples): (Vec<State>, Vec<Vec<u64>>) = numbers
            .map(|class| self.explore(class))
            .inspect(|_| done(count.fetch_add(1, Ordering::Relaxed) + 1))
            .unzip();

        let mut wanted = meetings(samples);
        wanted.extend(shortest.into_iter().enumerate().filter_map(|(class, state)| {
            let is_shorter = state.total_length() < self.classes[class][0].total_length();
            is_shorter.then_some((class, fingerprint(state)))
        }));
        // Running a search again is cheaper than keeping every search's tree for the few that meet.
        let again = wanted.into_par_iter().with_max_len(1);
        let found =
            again.map(|(class, goal)| self.search(class, |state| fingerprint(state) == goal));
        found.filter_map(|found| found.to_goal.ok()).collect()
    }

    pub fn was_memory_limited(&self) -> bool {
        self.memory_limited.load(Ordering::Relaxed)
    }

    /// The shortest state around a class, and the least fingerprints there. Two searches that
    /// overlap keep the same part of their overlap.
    fn explore(&self, class: usize) -> (State, Vec<u64>) {
        let (mut sample, mut bound) = (Vec::new(), u64::MAX);
        let found = self.search(class, |state| {
            sample.extend(Some(fingerprint(state)).filter(|&print| print <= bound));
            if sample.len() >= self.sample {
                bound /= 2;
                sample.retain(|&print| print <= bound);
            }
            false
        });
        let is_thinned = bound < u64::MAX && self.sample < SAMPLE;
        let is_limited = is_thinned || found.to_goal == Err(Stop::Memory);
        self.memory_limited.fetch_or(is_limited, Ordering::Relaxed);
        sample.shrink_to_fit();
        (found.shortest, sample)
    }

    fn search(&self, class: usize, is_goal: impl FnMut(State) -> bool) -> Found {
        best_first::search(self.space, &self.priority, &self.classes[class], self.limits, is_goal)
    }
}

/// Classes with a fingerprint that each must reach, for all overlapping searches to be joined.
fn meetings(samples: Vec<Vec<u64>>) -> Vec<(usize, u64)> {
    let mut joined = Partition::singletons(samples.len());
    let mut all = Vec::with_capacity(samples.iter().map(Vec::len).sum());
    for (class, sample) in samples.into_iter().enumerate() {
        all.extend(sample.into_iter().map(|print| (print, class)));
    }
    all.par_sort_unstable();
    let pairs =
        all.windows(2).filter(|pair| pair[0].0 == pair[1].0 && joined.join(pair[0].1, pair[1].1));
    pairs.flatten().map(|&(print, class)| (class, print)).collect()
}
