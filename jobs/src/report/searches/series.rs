//! The results to report on: one series for each search in each file.

use std::collections::HashSet;

use acgym_env::Presentation;
use acgym_env::solutions::{self, Cost, Costs};
use anyhow::{Result, ensure};

/// As many as the pictures can tell apart.
const MAX_SERIES: usize = 21;

pub struct Series {
    /// The user's text, as it came.
    pub label: String,
    pub solved: Vec<Cost>,
    pub unsolved: usize,
    /// What is wrong with the first certificate that does not replay.
    pub fault: Option<String>,
    lacks_steps: bool,
}

impl Series {
    pub fn rows(&self) -> usize {
        self.solved.len() + self.unsolved
    }
}

pub fn load(inputs: &[String]) -> Result<Vec<Series>> {
    let mut all: Vec<(&str, Costs)> = Vec::new();
    for (position, input) in inputs.iter().enumerate() {
        let name = if input == "-" { "standard input" } else { input };
        ensure!(!inputs[..position].contains(input), "{name} is given twice");
        all.extend(solutions::costs(input)?.into_iter().map(|costs| (name, costs)));
        ensure!(
            all.len() <= MAX_SERIES,
            "{name}: a report holds at most {MAX_SERIES} searches in all"
        );
    }
    let label = |(file, Costs { search, .. }): &(&str, Costs)| {
        let namesakes = all.iter().filter(|(_, other)| other.search == *search).count();
        match namesakes {
            _ if search.is_empty() => file.to_string(),
            1 => search.clone(),
            _ => format!("{file}: {search}"),
        }
    };
    let labels: Vec<String> = all.iter().map(label).collect();
    let series = labels.into_iter().zip(all).map(|(label, (file, costs))| Series {
        label,
        fault: costs.faults.first().map(|fault| format!("{file}, {fault}")),
        solved: costs.solved,
        unsolved: costs.unsolved,
        lacks_steps: costs.lacks_steps,
    });
    Ok(series.collect())
}

/// The two units of path length, which are never compared with each other.
#[derive(Clone, Copy)]
pub enum Unit {
    Steps,
    Moves,
}

/// The presentations that every series solves. Path lengths are compared on these alone, or else a
/// method would look worse for solving harder rows.
pub struct Comparison<'a> {
    /// For each series, its first result for each of them.
    costs: Vec<Vec<&'a Cost>>,
    series: &'a [Series],
}

impl<'a> Comparison<'a> {
    pub fn new(series: &'a [Series]) -> Self {
        // Rows are matched by their words, since unrelated files have the same ids.
        let solved = |series: &'a Series| -> HashSet<&Presentation> {
            series.solved.iter().map(|cost| &cost.presentation).collect()
        };
        let shared = series.iter().map(solved).reduce(|a, b| &a & &b).unwrap_or_default();
        let costs = series.iter().map(|series| {
            let mut left = shared.clone();
            series.solved.iter().filter(|cost| left.remove(&cost.presentation)).collect()
        });
        Self { costs: costs.collect(), series }
    }

    pub fn rows(&self) -> usize {
        self.costs.first().map_or(0, Vec::len)
    }

    /// The path lengths of one series, shortest first. None in a unit that it does not count.
    pub fn lengths(&self, series: usize, unit: Unit) -> Vec<u64> {
        let length = |cost: &&Cost| match unit {
            Unit::Steps => (!self.series[series].lacks_steps).then_some(cost.steps),
            Unit::Moves => Some(cost.moves),
        };
        let mut lengths: Vec<u64> = self.costs[series].iter().filter_map(length).collect();
        lengths.sort_unstable();
        lengths
    }

    pub fn caption(&self) -> String {
        let by = if self.costs.len() == 1 { "the search" } else { "every search" };
        match self.rows() {
            0 => format!("No path lengths: there is no presentation that {by} solves"),
            1 => format!("Path lengths on the 1 presentation that {by} solves"),
            rows => format!("Path lengths on the {rows} presentations that {by} solves"),
        }
    }
}
