//! Workloads that the benchmarks and the tests share.

use acgym_env::dataset::Row;
use acgym_env::{Automorphism, Balanced, Operation, Presentation, StableMove};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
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

/// `count` of `rows`, each with one to four more generators and then after 100 random moves that
/// keep it within 60 letters. A new generator is defined as a word of two
/// to four letters in those before it.
pub fn of_higher_rank(rows: &[Row], count: usize, seed: u64) -> Vec<Balanced> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let is_ordinary = |step: &StableMove| !(14..=22).contains(&step.id());
    let is_product = |step: &StableMove| matches!(step.operation(), Operation::Multiply { .. });
    let (products, others): (Vec<_>, Vec<_>) =
        StableMove::all().filter(is_ordinary).partition(is_product);
    let chosen: Vec<&Row> = rows.choose_multiple(&mut rng, count).collect();
    let raise = |row: &Row| {
        let mut words: Vec<Vec<i8>> = row.presentation.relators().map(Vec::from).collect();
        for new in 3..=rng.random_range(3..=6) {
            let letters = rng.random_range(2..=4);
            let word =
                (0..letters).map(|_| rng.random_range(1..new) * if rng.random() { 1 } else { -1 });
            words.push(word.chain([-new]).collect());
        }
        let (mut at, mut made) = (Balanced::new(words).expect("the rank is at most 6"), 0);
        while made < 100 {
            let mut next = at.clone();
            let kind = if rng.random() { &products } else { &others };
            if kind.choose(&mut rng).is_some_and(|&step| next.apply(step))
                && next.total_length() <= 60
            {
                (at, made) = (next, made + 1);
            }
        }
        at
    };
    chosen.into_iter().map(raise).collect()
}
