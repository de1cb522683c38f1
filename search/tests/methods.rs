//! The methods of search, against the paper's table and against a plain search.

#[path = "../../env/tests/reference/mod.rs"]
mod reference;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use acgym_env::{Letter, Move, Presentation, State, Substitution, Word, dataset};
use acgym_search::priority::{Automorphic, Blocks, Length, Priority};
use acgym_search::{Auto, Baseline, Greedy, Limits, Method, Stop, bench};
use rayon::prelude::*;

fn load(input: &str) -> Vec<Presentation> {
    dataset::load(input).unwrap().into_iter().map(|row| row.pair()).collect()
}

fn letters(r1: &str, r2: &str) -> Presentation {
    Presentation::from_letters(r1, r2).unwrap()
}

fn solved(method: &impl Method, rows: &[Presentation]) -> usize {
    rows.par_iter().filter(|row| method.solve(row).unwrap().result.is_ok()).count()
}

#[test]
fn greedy_path_lengths_are_the_papers() {
    let Some(path) = reference::file("ms1190.csv") else { return };
    let table = std::fs::read_to_string(path).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let checked = rows.par_iter().filter_map(|row| {
        let steps: usize = row[7].parse().ok()?;
        let start = letters(row[1], row[2]);
        let outcome = Greedy::new(Limits::nodes(1_000_000)).solve(&start).unwrap();
        assert_eq!(outcome.steps.unwrap(), steps, "{start}");
        Some(())
    });
    assert_eq!(checked.count(), 610);
}

/// The depth of the goal and the nodes expanded, with every child generated at once.
fn plain_greedy(
    start: &Presentation,
    priority: &impl Priority,
    cap: usize,
    budget: u64,
) -> Option<(usize, u64)> {
    let entry = |state: State, depth: usize| {
        Reverse((priority.of(state), depth, state.relators.map(|r| r.to_string()), state))
    };
    let start = State::from_presentation(start)?.cyclically_reduced().canonical();
    let (mut queue, mut seen) = (BinaryHeap::from([entry(start, 0)]), HashSet::from([start]));
    for nodes in 1..=budget {
        let Reverse((_, depth, _, state)) = queue.pop()?;
        for child in Substitution::all(state).filter_map(|s| s.apply(state, cap)) {
            if child.is_solved() {
                return Some((depth + 1, nodes));
            } else if seen.insert(child.canonical()) {
                queue.push(entry(child.canonical(), depth + 1));
            }
        }
    }
    None
}

#[test]
fn lazy_generation_keeps_the_order_of_a_plain_search() {
    fn check(priority: impl Priority + Copy, cap: usize) {
        let limits = Limits::nodes(100).with_max_length(cap);
        let greedy = Greedy::new(limits).with_priority(priority);
        for row in load("ms640").iter().step_by(13) {
            let outcome = greedy.solve(row).unwrap();
            let found = outcome.steps.map(|steps| (steps, outcome.nodes));
            assert_eq!(found, plain_greedy(row, &priority, cap, limits.nodes), "{row}");
        }
    }
    check(Length, 24);
    check(Length, 63);
    check(Blocks, 24);
}

#[test]
fn the_block_priority_follows_its_definition() {
    let of = |r1, r2| f64::from(Blocks.of(State::from_presentation(&letters(r1, r2)).unwrap()));
    // (x, y) has length 2, S = 1 and K = 0. AK(3) has length 13, 6 x's in 4 blocks, and K = 3.
    assert_eq!(of("xxxYYYY", "xyxYXY") / of("x", "y"), (13.0 + 20.0 * 1.5 + 2.0 * 3.0) / 22.0);
}

#[test]
fn the_automorphic_priority_ends_98_rows_at_the_start() {
    assert_eq!(
        solved(&Greedy::new(Limits::nodes(0)).with_priority(Automorphic), &load("ms1190")),
        98
    );
}

#[test]
fn breadth_first_search_undoes_a_scramble_and_counts_states() {
    let mut start = letters("x", "y");
    [2, 12, 4, 7, 2].into_iter().for_each(|id| start.apply(Move::from_id(id).unwrap()));
    let outcome = Baseline::breadth_first(Limits::nodes(100_000)).solve(&start).unwrap();
    assert!(outcome.steps.unwrap() <= 3);
    let outcome = Baseline::breadth_first(Limits::nodes(50)).solve(&load("AK(3)")[0]).unwrap();
    assert_eq!((outcome.result, outcome.nodes), (Err(Stop::Budget), 50));
}

#[test]
fn a_tight_cap_exhausts_the_search() {
    let limits = Limits::nodes(1_000_000).with_max_length(8);
    for method in [&Greedy::new(limits) as &dyn Method, &Auto::new(limits)] {
        let outcome = method.solve(&load("AK(3)")[0]).unwrap();
        assert_eq!((outcome.result, outcome.shortest.total_length()), (Err(Stop::Exhausted), 13));
    }
}

#[test]
fn auto_solves_ms640_under_any_automorphisms() {
    let (rows, auto) = (load("ms640"), Auto::new(Limits::nodes(Auto::NODES)));
    assert_eq!(solved(&auto, &rows), 640);
    assert_eq!(solved(&auto, &bench::scrambled(&rows, 30, 1)), 640);
    assert_eq!(solved(&auto, &bench::scrambled(&rows[..200], 300, 2)), 200);
}

#[test]
fn a_result_of_auto_does_not_depend_on_earlier_rows() {
    let limits = Limits::nodes(300);
    let shared = Auto::new(limits);
    for row in load("ms1190").iter().step_by(7) {
        assert_eq!(shared.solve(row), Auto::new(limits).solve(row));
    }
}

#[test]
fn auto_takes_relators_too_long_for_a_state() {
    let auto = Auto::new(Limits::nodes(1_000));
    let mut tangled = load("AK(2)").remove(0);
    for round in 0..8 {
        tangled.apply(Move::conjugate(round % 2, Letter::ALL[round * round % 3]));
        tangled.apply(Move::multiply(round % 2, round % 3 == 0));
    }
    assert!(tangled.relators.iter().all(|word| word.cyclically_reduced().len() > 63), "{tangled}");
    let power = |exponent| Word::from_iter(vec![Letter::Y; exponent]);
    let primitive = letters(&format!("x{}", power(300)), &format!("x{}", power(301)));
    for start in [&tangled, &primitive] {
        assert!(auto.solve(start).unwrap().result.is_ok(), "{start}");
        assert_eq!(Greedy::new(Limits::nodes(10)).solve(start).unwrap().result, Err(Stop::TooLong));
    }
    assert_eq!(auto.solve(&load("AK(100)")[0]).unwrap().result, Err(Stop::TooLong));
}
