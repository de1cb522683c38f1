//! The table on standard output.

use super::series::{Comparison, Series, Unit};

const HEADER: [&str; 5] = ["rows", "solved", "median nodes", "mean steps", "mean moves"];

pub fn text(series: &[Series], comparison: &Comparison) -> String {
    let mut lines = vec![(HEADER.map(str::to_owned), "search")];
    for (index, series) in series.iter().enumerate() {
        let mut nodes: Vec<u64> = series.solved.iter().map(|cost| cost.nodes).collect();
        nodes.sort_unstable();
        let cells = [
            Some(series.rows().to_string()),
            Some(series.solved.len().to_string()),
            nodes.get(nodes.len().saturating_sub(1) / 2).map(u64::to_string),
            mean(&comparison.lengths(index, Unit::Steps)),
            mean(&comparison.lengths(index, Unit::Moves)),
        ];
        lines.push((cells.map(|cell| cell.unwrap_or_else(|| "-".into())), &series.label));
    }
    let width = |column: usize| lines.iter().map(|(cells, _)| cells[column].len()).max();
    let mut text = String::new();
    // Labels come last, where their width on a terminal does not matter.
    for (cells, label) in &lines {
        for (column, cell) in cells.iter().enumerate() {
            text += &format!("{cell:>0$}  ", width(column).unwrap_or(0));
        }
        text.extend([label, "\n"]);
    }
    format!("{text}{}.\n", comparison.caption())
}

fn mean(lengths: &[u64]) -> Option<String> {
    let sum: f64 = lengths.iter().map(|&length| length as f64).sum();
    (!lengths.is_empty()).then(|| format!("{:.2}", sum / lengths.len() as f64))
}
