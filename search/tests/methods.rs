//! Greedy search against the paper's table.

#[path = "../../env/tests/reference/mod.rs"]
mod reference;

use acgym_env::Presentation;
use acgym_search::{Greedy, Limits, Method};
use rayon::prelude::*;

#[test]
fn path_lengths_are_the_papers() {
    let Some(path) = reference::file("ms1190.csv") else { return };
    let table = std::fs::read_to_string(path).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let nodes: Vec<u64> = rows
        .par_iter()
        .filter_map(|row| {
            let steps: usize = row[7].parse().ok()?;
            let start = Presentation::from_letters(row[1], row[2]).unwrap();
            let outcome = Greedy::new(Limits::nodes(1_000_000)).solve(&start).unwrap();
            assert_eq!(outcome.result.unwrap().steps, steps, "{start}");
            Some(outcome.nodes)
        })
        .collect();
    assert_eq!(nodes.len(), 610);
}
