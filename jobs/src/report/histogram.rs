//! The two-hump histogram: rows by the nodes that they needed, and the unsolved beside them.

use std::collections::BTreeMap;

use acgym_env::id;

use super::series::Series;
use super::svg::{Axis, COLOURS, Style, Svg};

const TITLE: &str = "Presentations by the nodes needed to solve them";

/// Methods count nodes differently, so each series has a panel of its own.
const PANEL: f64 = 290.0;
const SOLVED: [f64; 2] = [70.0, 650.0];
const UNSOLVED: [f64; 2] = [685.0, 725.0];

/// The foot of the bars, low enough for a single row to show.
const FOOT: f64 = 0.5;

pub fn draw(series: &[Series]) -> String {
    let bins: Vec<BTreeMap<u32, usize>> = series.iter().map(bins).collect();
    let last = bins.iter().flat_map(BTreeMap::keys).copied().max().unwrap_or(0);
    let unsolved = series.iter().map(|series| &series.unsolved);
    let tallest = bins.iter().flat_map(BTreeMap::values).chain(unsolved).copied().max();
    let ceiling = 10_f64.powf((tallest.unwrap_or(1) as f64).log10().ceil());
    let edge = |bin: u32| f64::from(bin).exp2();
    let across = Axis::logarithmic(1.0, edge(last + 1), SOLVED);

    let mut svg = Svg::new(TITLE, 30.0 + PANEL * series.len() as f64);
    svg.text((SOLVED[0], 26.0), Style::Heading, TITLE);
    for (index, (series, bins)) in series.iter().zip(&bins).enumerate() {
        let top = 30.0 + PANEL * index as f64;
        let (bottom, colour) = (top + PANEL - 48.0, COLOURS[index % COLOURS.len()]);
        let up = Axis::logarithmic(FOOT, ceiling, [bottom, top + 52.0]);
        let solved = format!("{} of {} solved", series.solved.len(), series.rows());
        svg.text((SOLVED[0], top + 18.0), Style::Left, &id::to_text(&series.label));
        svg.text((SOLVED[0], top + 35.0), Style::Left, &solved);
        svg.text((20.0, up.pixels[1].midpoint(bottom)), Style::Upright, "presentations");
        svg.text((SOLVED[0].midpoint(SOLVED[1]), bottom + 36.0), Style::Centred, "nodes");
        svg.frame(&across, &up);

        for (&bin, &rows) in bins {
            let (least, most) = (if bin == 0 { 0 } else { 1_u64 << bin }, u64::MAX >> (63 - bin));
            let tip = format!("{least} to {most} nodes: {rows}");
            let corner = (across.at(edge(bin)), up.at(rows as f64));
            svg.bar(corner, (across.at(edge(bin + 1)), bottom), colour, &tip);
        }

        let (middle, height) = (UNSOLVED[0].midpoint(UNSOLVED[1]), up.at(series.unsolved as f64));
        let tip = format!("unsolved: {}", series.unsolved);
        svg.bar((UNSOLVED[0], height), (UNSOLVED[1], bottom), "#707070", &tip);
        svg.text((middle, height - 6.0), Style::Centred, &series.unsolved.to_string());
        svg.text((middle, bottom + 18.0), Style::Centred, "unsolved");
        svg.baseline(SOLVED, bottom);
        svg.baseline([UNSOLVED[0] - 8.0, UNSOLVED[1] + 8.0], bottom);
    }
    svg.finish()
}

/// The rows that needed from `2^bin` nodes up to twice that. The first bin has those of no nodes too.
fn bins(series: &Series) -> BTreeMap<u32, usize> {
    let mut bins = BTreeMap::new();
    for cost in &series.solved {
        *bins.entry(cost.nodes.max(1).ilog2()).or_default() += 1;
    }
    bins
}
