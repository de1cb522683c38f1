//! The table of what searches cost.

use super::series::{Comparison, Series, Unit};
use super::table::Table;

pub fn table(series: &[Series], comparison: &Comparison) -> Table {
    let rows = series.iter().enumerate().map(|(index, series)| {
        let mut nodes: Vec<u64> = series.solved.iter().map(|cost| cost.nodes).collect();
        nodes.sort_unstable();
        let cells = [
            Some(series.rows().to_string()),
            Some(series.solved.len().to_string()),
            nodes.get(nodes.len().saturating_sub(1) / 2).map(u64::to_string),
            mean(&comparison.lengths(index, Unit::Steps)),
            mean(&comparison.lengths(index, Unit::Moves)),
        ];
        (series.label.clone(), cells.map(Option::unwrap_or_default).into())
    });
    Table {
        header: ("search", vec!["rows", "solved", "median nodes", "mean steps", "mean moves"]),
        rows: rows.collect(),
        notes: vec![format!("{}.", comparison.caption())],
    }
}

fn mean(lengths: &[u64]) -> Option<String> {
    let sum: f64 = lengths.iter().map(|&length| length as f64).sum();
    (!lengths.is_empty()).then(|| format!("{:.2}", sum / lengths.len() as f64))
}
