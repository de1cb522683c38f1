//! The two-hump histogram: rows by the nodes that they needed, and the unsolved beside them.

use std::collections::BTreeMap;

use acgym_env::id;
use anyhow::Result;
use plotters::prelude::*;

use super::series::Series;
use crate::report::chart::{self, INK, LINE, PIXEL};

/// Methods count nodes differently, so each series has a panel of its own.
const HEIGHT: i32 = 255;

/// The pixels to the right of a panel, which hold the bar of the unsolved.
const BESIDE: i32 = 70;

/// The foot of the bars, low enough for a single row to show.
const FOOT: f64 = 0.5;

pub fn draw(series: &[Series]) -> Result<String> {
    let bins: Vec<BTreeMap<u32, usize>> = series.iter().map(bins).collect();
    let last = bins.iter().flat_map(BTreeMap::keys).copied().fold(3, u32::max);
    let unsolved = series.iter().map(|series| &series.unsolved);
    let tallest =
        bins.iter().flat_map(BTreeMap::values).chain(unsolved).copied().fold(5, usize::max);
    let edge = |bin: u32| f64::from(bin).exp2();

    chart::picture(2 * LINE + (2 * LINE + HEIGHT) * series.len() as i32, |mut area| {
        let whole = area.clone();
        chart::heading(&mut area, "Presentations by the nodes needed to solve them")?;
        for (index, (series, bins)) in series.iter().zip(&bins).enumerate() {
            chart::note(&mut area, &id::to_text(&series.label))?;
            chart::note(
                &mut area,
                &format!("{} of {} solved", series.solved.len(), series.rows()),
            )?;
            let panel = chart::take(&mut area, HEIGHT).margin(0, 0, 0, BESIDE * PIXEL);
            let across = ((1.0..edge(last + 1)).log_scale(), "nodes");
            let up = ((FOOT..2.0 * tallest as f64).log_scale(), "presentations");
            let axes = chart::plot(&panel, across, up)?;
            let plot = axes.plotting_area();

            // Bars are placed in the picture's own units, since that of the unsolved is off the axis.
            let foot = plot.map_coordinate(&(1.0, FOOT)).1;
            let x = |bin: u32| plot.map_coordinate(&(edge(bin), FOOT)).0;
            let bar = |left: i32, right: i32, rows: usize, colour: RGBColor| -> Result<()> {
                let top = plot.map_coordinate(&(1.0, FOOT.max(rows as f64))).1;
                let corners = [(left + PIXEL / 2, top), (right - PIXEL / 2, foot)];
                whole.draw(&Rectangle::new(corners, colour.filled()))?;
                let middle = (left.midpoint(right), top);
                Ok(whole.draw_text(&rows.to_string(), &chart::above(10), middle)?)
            };
            for (&bin, &rows) in bins {
                bar(x(bin), x(bin + 1), rows, chart::colour(index))?;
            }
            let [start, left, middle, right, end] =
                [22, 30, 50, 70, 78].map(|pixels| x(last + 1) + pixels * PIXEL);
            bar(left, right, series.unsolved, RGBColor(0x70, 0x70, 0x70))?;
            let floor = [(start, foot), (end, foot)];
            whole.draw(&PathElement::new(floor, INK.stroke_width(PIXEL as u32)))?;
            whole.draw_text("unsolved", &chart::above(12), (middle, foot + LINE * PIXEL))?;
        }
        Ok(())
    })
}

/// The rows that needed from `2^bin` nodes up to twice that. The first bin has those of no nodes too.
fn bins(series: &Series) -> BTreeMap<u32, usize> {
    let mut bins = BTreeMap::new();
    for cost in &series.solved {
        *bins.entry(cost.nodes.max(1).ilog2()).or_default() += 1;
    }
    bins
}
