//! The table of what searches cost.

use super::series::{Comparison, Series, Unit};
use crate::report::table::Table;

pub fn table(series: &[Series], comparison: &Comparison) -> Table {
    let rows = series.iter().enumerate().map(|(index, series)| {
        let mut nodes: Vec<u64> = series.solved.iter().map(|cost| cost.nodes).collect();
        nodes.sort_unstable();
        let cells = [
            ("rows", Some(series.rows().to_string())),
            ("solved", Some(series.solved.len().to_string())),
            ("median nodes", nodes.get(nodes.len().saturating_sub(1) / 2).map(u64::to_string)),
            ("mean steps", mean(&comparison.lengths(index, Unit::Steps))),
            ("mean moves", mean(&comparison.lengths(index, Unit::Moves))),
        ];
        (series.label.clone(), cells.map(|(heading, cell)| (heading.into(), cell)).into())
    });
    Table { corner: "search".into(), rows: rows.collect() }
}

fn mean(lengths: &[u64]) -> Option<String> {
    let sum: f64 = lengths.iter().map(|&length| length as f64).sum();
    (!lengths.is_empty()).then(|| format!("{:.2}", sum / lengths.len() as f64))
}
