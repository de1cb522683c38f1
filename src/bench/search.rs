//! `acgym bench search`. Every time includes making and replaying the proofs.

use std::time::Instant;

use acgym_env::{Certificate, Presentation, dataset};
use acgym_search::{Auto, Limits, Measure, Method, PriorityName, Shortener, bench, classify};
use rayon::prelude::*;

use super::Figures;
use crate::failure::CommandResult;

pub fn run() -> CommandResult<Figures> {
    let (all, trivial) = (load("ms1190")?, load("ms640")?);
    let mut figures = Figures::new();
    let greedy = |nodes| PriorityName::Length.greedy(Limits::nodes(nodes));
    let auto = || Auto::new(Limits::nodes(Auto::NODES));
    let solved = solve(&mut figures, "greedy_ms1190", &*greedy(10_000), &all)?;
    solve(&mut figures, "greedy_ak3", &*greedy(1_000_000), &load("AK(3)")?)?;
    solve(&mut figures, "auto_ms640", &auto(), &trivial)?;
    solve(&mut figures, "auto_scrambled_ms640", &auto(), &bench::scrambled(&trivial, 30, 0))?;

    let sample: Vec<_> = solved.into_iter().step_by(20).collect();
    let (start, shortener) = (Instant::now(), Shortener::new(Measure::Moves));
    let shortened =
        sample.par_iter().with_max_len(1).map(|(row, proof)| shortener.shorten(row, proof));
    let moves: Result<usize, _> = shortened.map(|proof| proof.map(|p| p.moves().len())).sum();
    let rows = sample.len() as f64;
    figures.push(("shorten_mean_moves".into(), moves? as f64 / rows));
    figures.push(("shorten_rows_per_second".into(), rows / start.elapsed().as_secs_f64()));

    let open: Vec<_> = all.into_iter().filter(|row| !trivial.contains(row)).collect();
    let start = Instant::now();
    let classes = classify(&open, Limits::nodes(4_000), |_| ())?.representatives.len();
    figures.push(("classify_open_classes".into(), classes as f64));
    figures.push(("classify_open_seconds".into(), start.elapsed().as_secs_f64()));
    Ok(figures)
}

fn load(input: &str) -> CommandResult<Vec<Presentation>> {
    Ok(dataset::load(input)?.iter().map(dataset::Row::pair).collect())
}

/// Times `method` on `rows`, and returns those that it solves.
fn solve(
    figures: &mut Figures,
    name: &str,
    method: &dyn Method,
    rows: &[Presentation],
) -> CommandResult<Vec<(Presentation, Certificate)>> {
    let start = Instant::now();
    let outcomes = rows.par_iter().with_max_len(1).map(|row| method.solve(row));
    let outcomes: Vec<_> = outcomes.collect::<Result<_, _>>()?;
    let seconds = start.elapsed().as_secs_f64();
    let nodes: u64 = outcomes.iter().map(|outcome| outcome.nodes).sum();
    let solved = rows
        .iter()
        .zip(outcomes)
        .filter_map(|(row, outcome)| Some((row.clone(), outcome.certificate()?)));
    let solved: Vec<_> = solved.collect();
    let measured =
        [("solved_rows", solved.len() as f64), ("nodes", nodes as f64), ("seconds", seconds)];
    figures.extend(measured.map(|(unit, value)| (format!("{name}_{unit}"), value)));
    Ok(solved)
}
