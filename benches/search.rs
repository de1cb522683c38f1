//! The searches, the arithmetic that they spend their time in, and what is done with their paths.

use std::hint::black_box;

use acgym_env::{Presentation, State, dataset};
use acgym_search::priority::{Automorphic, Blocks};
use acgym_search::{Auto, Baseline, Greedy, Limits, Measure, Method, Shortener, bench, classify};
use criterion::{Criterion, Throughput};

fn load(input: &str) -> Vec<Presentation> {
    dataset::load(input).unwrap().into_iter().map(|row| row.pair()).collect()
}

/// No method solves AK(3), so each spends its whole budget.
fn nodes(criterion: &mut Criterion) {
    let (ak3, limits) = (&load("AK(3)")[0], Limits::nodes(10_000));
    let greedy = Greedy::new(limits);
    let mut group = criterion.benchmark_group("nodes from AK(3)");
    group.throughput(Throughput::Elements(limits.nodes)).sample_size(10);
    let methods: [(&str, &dyn Method); 5] = [
        ("greedy", &greedy),
        ("greedy, automorphic", &greedy.with_priority(Automorphic)),
        ("greedy, blocks", &greedy.with_priority(Blocks)),
        ("greedy-ac", &Baseline::greedy(limits)),
        ("bfs", &Baseline::breadth_first(limits)),
    ];
    for (name, method) in methods {
        group.bench_function(name, |b| b.iter(|| method.solve(ak3)));
    }
    // A new one each time, or it would remember the answer.
    group.bench_function("auto", |b| b.iter(|| Auto::new(limits).solve(ak3)));
}

fn forms(criterion: &mut Criterion) {
    let rows = bench::scrambled(&load("ms1190"), 30, 0);
    let states: Vec<State> = rows.iter().filter_map(State::from_presentation).collect();
    let mut group = criterion.benchmark_group("forms");
    group.throughput(Throughput::Elements(states.len() as u64));
    for (name, form) in [
        ("canonical", State::canonical as fn(State) -> State),
        ("least permutation", State::least_permutation),
        ("Whitehead", State::whitehead_reduced),
        ("orbit", State::orbit_representative),
    ] {
        group.bench_function(name, |b| b.iter(|| states.iter().map(|&s| form(black_box(s))).max()));
    }
}

fn proofs(criterion: &mut Criterion) {
    let start = &load("MS(3, y^2xyXY)")[0];
    let found = Greedy::new(Limits::nodes(10_000)).solve(start).unwrap().certificate().unwrap();
    let mut group = criterion.benchmark_group("proofs");
    group.sample_size(10);
    for measure in [Measure::Moves, Measure::Steps] {
        let shortener = Shortener::new(measure);
        group.bench_function(format!("shorten {measure:?}"), |b| {
            b.iter(|| shortener.shorten(start, &found))
        });
    }
    let rows = load("ms1190");
    group.bench_function("classify ms1190", |b| {
        b.iter(|| classify(&rows, Limits::nodes(256), |_| ()))
    });
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for group in [nodes, forms, proofs] {
        group(&mut criterion);
    }
    criterion.final_summary();
}
