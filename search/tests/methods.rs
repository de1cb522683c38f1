//! The methods of search, against the paper's table and against a plain search.

#[path = "../../env/tests/reference/mod.rs"]
mod reference;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::convert::Infallible;
use std::thread;
use std::time::Duration;

use acgym_env::{Letter, Move, Presentation, State, Step, Substitution, Word, dataset};
use acgym_search::enumerate::Descent;
use acgym_search::priority::{Automorphic, Blocks, Length, Priority};
use acgym_search::{
    Auto, Baseline, Exhausted, Greedy, Guided, GuidedError, Limits, Method, Outcome, Paths, Stop,
    Watch, bench,
};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

fn load(input: &str) -> Vec<Presentation> {
    dataset::load(input).unwrap().into_iter().map(|row| row.pair()).collect()
}

fn letters(r1: &str, r2: &str) -> Presentation {
    Presentation::from_letters(r1, r2).unwrap()
}

fn methods(limits: Limits) -> [Box<dyn Method>; 6] {
    [
        Box::new(Greedy::new(limits)),
        Box::new(Auto::new(limits)),
        Box::new(Baseline::greedy(limits)),
        Box::new(Baseline::breadth_first(limits).with_cyclic_reduction(true)),
        Box::new(Descent::new(limits)),
        Box::new(Descent::without_automorphisms(limits)),
    ]
}

/// Checks that the witness leads to exactly the shortest form, and says if it has only moves.
fn witness_is_elementary(start: &Presentation, outcome: &Outcome) -> bool {
    let (mut at, witness) = (start.clone(), outcome.witness.as_ref().expect("a witness"));
    for step in witness {
        match step {
            Step::Move(step) => at.apply(*step),
            Step::Automorphism(map) => at = map.apply(&at),
        }
    }
    assert_eq!(outcome.shortest, at.into(), "{start}");
    witness.iter().all(|step| step.as_move().is_some())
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
    let kinds = [Paths::Substitutions, Paths::Reduced, Paths::Actions, Paths::CyclicActions];
    for (method, paths) in methods(limits).iter().zip(kinds) {
        let outcome = method.solve(&load("AK(3)")[0]).unwrap();
        assert_eq!(outcome.exhausted, Some(Exhausted { cap: 8, paths }));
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

#[test]
fn the_shortest_form_has_a_witness_with_automorphisms_only_from_a_method_that_uses_them() {
    let some = Vec::from_iter(load("ms1190").into_iter().step_by(17));
    let refused = [letters("yxxY", "xyX"), load("AK(100)").remove(0)];
    let rows = [&some[..], &bench::scrambled(&some, 40, 1), &refused].concat();
    let is_elementary = [true, false, true, true, false, true];
    for (method, expected) in methods(Limits::nodes(100)).iter().zip(is_elementary) {
        let outcomes = rows.iter().map(|row| (row, method.solve(row).unwrap()));
        let unsolved = outcomes.filter(|(_, outcome)| outcome.result.is_err());
        let kinds = Vec::from_iter(unsolved.map(|(row, it)| witness_is_elementary(row, &it)));
        assert!(kinds.len() > 40);
        assert_eq!(!kinds.contains(&false), expected);
    }
}

#[test]
fn a_search_that_is_cut_short_says_why_and_is_not_remembered() {
    let (ak3, limits) = (&load("AK(3)")[0], Limits::nodes(300));
    let (stopped, late) = (Watch::default(), Watch::default().part(Some(Duration::ZERO)));
    let of_row = stopped.part(None);
    stopped.stop();
    for (method, fresh) in methods(limits).iter().zip(methods(limits)) {
        for (watch, stop) in [(&of_row, Stop::Interrupted), (&late, Stop::Time)] {
            let outcome = watch.over(|| method.solve(ak3)).unwrap();
            witness_is_elementary(ak3, &outcome);
            assert_eq!(outcome.result, Err(stop));
        }
        assert_eq!(method.solve(ak3), fresh.solve(ak3));
    }
}

#[test]
fn another_thread_follows_a_search_and_stops_it() {
    let (mut start, watch) = (load("AK(3)").remove(0), Watch::default());
    [2, 9, 4].into_iter().for_each(|id| start.apply(Move::from_id(id).unwrap()));
    let outcome = thread::scope(|scope| {
        let search =
            scope.spawn(|| watch.over(|| Greedy::new(Limits::nodes(u64::MAX)).solve(&start)));
        while watch.progress().nodes < 2_000 && !search.is_finished() {
            thread::yield_now();
        }
        let progress = watch.progress();
        watch.stop();
        assert!(progress.bytes > 0);
        assert_eq!(progress.shortest.unwrap().total_length(), 13);
        search.join().unwrap().unwrap()
    });
    assert!(witness_is_elementary(&start, &outcome));
    assert_eq!((outcome.result, outcome.shortest.total_length()), (Err(Stop::Interrupted), 13));
    assert_eq!((watch.progress().nodes, watch.progress().bytes), (outcome.nodes, 0));
}

#[test]
fn a_long_search_of_auto_is_the_same_on_any_threads_with_rows_that_share_it() {
    let rows = bench::scrambled(&vec![load("AK(3)").remove(0); 3], 30, 1);
    let [alone, shared] = [Limits::nodes(90_000); 2].map(Auto::new);
    let expected = Vec::from_iter(rows.iter().map(|row| alone.solve(row).unwrap()));
    assert_eq!(expected[0].nodes, 90_000);
    let pool = ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let solve = || rows.par_iter().map(|row| shared.solve(row).unwrap()).collect::<Vec<_>>();
    assert_eq!(pool.install(solve), expected);
}

fn guided(limits: Limits, rows: &[Presentation], score: fn(&State) -> f64) -> Vec<Outcome> {
    let scores = |states: &[State]| Ok::<_, Infallible>(states.iter().map(score).collect());
    Guided::new(limits).solve(rows, scores).unwrap()
}

#[test]
fn a_guided_search_begins_as_the_greedy_one_does() {
    let (rows, limits) = (load("ms1190"), Limits::nodes(60));
    let outcomes = guided(limits, &rows, |state| state.total_length() as f64 / 3.0 - 5.0);
    for (row, outcome) in rows.iter().zip(outcomes) {
        let greedy = Greedy::new(limits).solve(row).unwrap();
        assert_eq!((outcome.result, outcome.nodes), (greedy.result, greedy.nodes), "{row}");
    }
    let tight = Limits::nodes(1_000_000).with_max_length(10);
    let ak3 = load("AK(3)");
    let [own, greedy] = [
        guided(tight, &ak3, |_| f64::INFINITY).remove(0),
        Greedy::new(tight).solve(&ak3[0]).unwrap(),
    ];
    assert_eq!((own.exhausted, own.nodes), (greedy.exhausted, greedy.nodes));
}

#[test]
fn a_guided_row_does_not_depend_on_its_company() {
    let score =
        |state: &State| (state.total_length() as f64).ln() + 0.1 * (state.longest() as f64).sin();
    let mut rows = Vec::from_iter(load("ms1190").into_iter().step_by(61));
    rows.extend([letters("xx", "y"), letters("x", "y")]);
    rows.extend(["AK(20)", "AK(100)"].map(|text| load(text).remove(0)));
    let limits = Limits::nodes(400);
    for (row, outcome) in rows.iter().zip(guided(limits, &rows, score)) {
        assert!(outcome.result.is_ok() || witness_is_elementary(row, &outcome));
        assert_eq!([outcome], *guided(limits, std::slice::from_ref(row), score));
    }
}

#[test]
fn a_bad_priority_is_an_error() {
    let (search, rows) = (Guided::new(Limits::nodes(10)), load("AK(3)"));
    let with = |scores: Result<Vec<f64>, u8>| search.solve(&rows, |_| scores.clone()).unwrap_err();
    assert_eq!(with(Err(7)), GuidedError::Priority(7));
    assert_eq!(with(Ok(vec![0.0; 2])), GuidedError::Count { states: 1, scores: 2 });
    assert!(matches!(with(Ok(vec![f64::NAN])), GuidedError::NotANumber(_)));
}
