//! Path lengths between methods: the share of rows solved within each length, a panel for each unit.

use acgym_env::id;
use anyhow::Result;
use plotters::prelude::*;

use super::series::{Comparison, Series, Unit};
use crate::report::chart::{self, LINE, Point};

const PANELS: [(Unit, &str); 2] =
    [(Unit::Steps, "substitution steps"), (Unit::Moves, "elementary moves")];
const HEIGHT: i32 = 290;

pub fn draw(series: &[Series], comparison: &Comparison) -> Result<String> {
    chart::picture(HEIGHT + LINE * (series.len() as i32 + 3), |mut area| {
        chart::heading(&mut area, &comparison.caption())?;
        let panels = chart::take(&mut area, HEIGHT).split_evenly((1, 2));
        for (panel, (unit, name)) in panels.iter().zip(PANELS) {
            let lengths = Vec::from_iter((0..series.len()).map(|at| comparison.lengths(at, unit)));
            let longest = lengths.iter().flatten().copied().fold(10, u64::max) as f64;
            let up = (0.0..100.0, "% solved within this length");
            let axes = chart::plot(panel, ((1.0..longest).log_scale(), name), up)?;
            let plot = axes.plotting_area();
            for (index, lengths) in lengths.iter().enumerate().filter(|(_, all)| !all.is_empty()) {
                chart::curve(plot, staircase(lengths, longest), index)?;
            }
        }
        let mut keys = series.iter().enumerate();
        keys.try_for_each(|(at, series)| {
            chart::key(&mut area, at, true, &id::to_text(&series.label))
        })
    })
}

/// The cumulative distribution of sorted `lengths`, in per cent, as far as `end`.
fn staircase(lengths: &[u64], end: f64) -> Vec<Point> {
    let share = |rows: usize| 100.0 * rows as f64 / lengths.len() as f64;
    let (mut points, mut rows) = (Vec::new(), 0);
    for equal in lengths.chunk_by(u64::eq) {
        let length = equal[0].max(1) as f64;
        points.extend([(length, share(rows)), (length, share(rows + equal.len()))]);
        rows += equal.len();
    }
    points.push((end, share(rows)));
    points
}
