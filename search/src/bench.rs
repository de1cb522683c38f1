//! Workloads that the benchmarks and the tests share.

use acgym_env::{Automorphism, Presentation};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each presentation under 100 random transvections and signed permutations, leaving out any that
/// would take a relator past `longest` letters.
pub fn scrambled(presentations: &[Presentation], longest: usize, seed: u64) -> Vec<Presentation> {
    let maps = [&Automorphism::transvections()[..], &Automorphism::signed_permutations()].concat();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let scramble = |start: &Presentation| {
        (0..100).filter_map(|_| maps.choose(&mut rng)).fold(start.clone(), |at, map| {
            let image = map.apply(&at).cyclically_reduced();
            if image.relators.iter().all(|word| word.len() <= longest) { image } else { at }
        })
    };
    presentations.iter().map(scramble).collect()
}
