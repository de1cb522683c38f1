//! Learning curves: for each group the mean over its seeds, in a band from the least to the greatest.

use std::collections::{BTreeMap, BTreeSet};

use acgym_agents::experiments::sweep::results::{Curves, Group, Member};
use acgym_env::id;
use anyhow::{Result, bail};
use plotters::prelude::*;
use statrs::statistics::Statistics;

use crate::count::counted;
use crate::report::chart::{self, Area, LINE, Point};

/// The tag of the seen score.
pub const SEEN: &str = "benchmark/solved";

const HEIGHT: i32 = 330;

/// About one for each pixel.
const MAX_POINTS: usize = 660;

/// The seeds' values at a count of steps.
struct Spread {
    steps: f64,
    mean: f64,
    min: f64,
    max: f64,
}

type Curve = Vec<Spread>;

struct Panel<'a> {
    title: String,
    /// Each with the index of its group.
    curves: Vec<(usize, &'a Curve)>,
}

/// A panel for each of `tags`, or by default for the scores.
pub fn draw(groups: &[Group], tags: &[String]) -> Result<String> {
    let curves = groups.iter().map(curves).collect::<Result<Vec<_>>>()?;
    let known = BTreeSet::from_iter(curves.iter().flat_map(BTreeMap::keys).cloned());
    tags.iter().try_for_each(|tag| check_tag(tag, &known))?;
    let tags = if tags.is_empty() { scores(&known) } else { tags.iter().map(|t| &**t).collect() };
    let panels: Vec<Panel> = tags.iter().flat_map(|tag| panels(tag, groups, &curves)).collect();

    let height = (2 * LINE + HEIGHT) * panels.len() as i32 + LINE * (groups.len() as i32 + 2);
    chart::picture(height, |mut area| {
        for panel in &panels {
            chart::heading(&mut area, &panel.title)?;
            panel.draw(&chart::take(&mut area, HEIGHT))?;
        }
        for (index, group) in groups.iter().enumerate() {
            chart::key(&mut area, index, true, &caption(group))?;
        }
        let note = "Lines are means over the seeds; bands run from the least to the greatest.";
        chart::note(&mut area, note)
    })
}

/// Refuses a tag that is not `known`, once some are.
pub fn check_tag(tag: &str, known: &BTreeSet<String>) -> Result<()> {
    if !known.is_empty() && !known.contains(tag) {
        let known = Vec::from_iter(known.iter().map(|tag| id::to_text(tag)));
        bail!("no run has a curve {tag:?}; they have {}", known.join(", "));
    }
    Ok(())
}

/// The finished runs, or while there are none, those that are under way.
fn drawn(group: &Group) -> impl Iterator<Item = &Member> {
    let any_finished = group.members.iter().any(Member::is_finished);
    group
        .members
        .iter()
        .filter(move |run| run.is_finished() || !any_finished && run.score.is_some())
}

/// Each curve by its tag, at the steps at which every drawn run has a point.
fn curves(group: &Group) -> Result<BTreeMap<String, Curve>> {
    let mut runs: Vec<Curves> = drawn(group).map(Member::curves).collect::<Result<_, _>>()?;
    runs.retain(|curves| !curves.is_empty());
    let curves = runs.first().into_iter().flatten().map(|(tag, points)| {
        let spread = |steps: &u64| {
            // An axis needs a range that is finite.
            let value = |run: &Curves| Some(run.get(tag)?.get(steps)?.clamp(-1e100, 1e100));
            let values = runs.iter().map(value).collect::<Option<Vec<f64>>>()?;
            let [min, max] = [Statistics::min(&values), Statistics::max(&values)];
            Some(Spread { steps: *steps as f64, mean: values.mean(), min, max })
        };
        (tag.clone(), points.keys().filter_map(spread).collect())
    });
    Ok(curves.collect())
}

/// The seen score and any on other rows, or the return for runs that have neither.
fn scores(known: &BTreeSet<String>) -> Vec<&str> {
    let seen =
        if known.is_empty() || known.contains(SEEN) { SEEN } else { "charts/episodic_return" };
    let others = ["held_out/solved", "unverified/solved"].into_iter();
    std::iter::once(seen).chain(others.filter(|&tag| known.contains(tag))).collect()
}

/// One panel, or one for each unit if the curve counts actions: the units are never compared.
fn panels<'a>(tag: &str, groups: &[Group], all: &'a [BTreeMap<String, Curve>]) -> Vec<Panel<'a>> {
    let curves = all.iter().enumerate().filter_map(|(index, own)| Some((index, own.get(tag)?)));
    let curves: Vec<_> = curves.filter(|(_, curve)| !curve.is_empty()).collect();
    let counts_actions = ["path_length", "episodic_length"].iter().any(|end| tag.ends_with(end));
    if !counts_actions || curves.is_empty() {
        let title = if tag == SEEN { "Benchmark rows solved (seen)" } else { tag };
        return vec![Panel { title: title.into(), curves }];
    }
    let (steps, moves) = curves.into_iter().partition(|&(index, _)| {
        groups[index].members.iter().flat_map(|run| &run.config).all(|it| it.substitutes())
    });
    let panels = [("substitution steps", steps), ("elementary moves", moves)].into_iter();
    let panels = panels.map(|(unit, curves)| Panel { title: format!("{tag}, in {unit}"), curves });
    panels.filter(|panel| !panel.curves.is_empty()).collect()
}

fn caption(group: &Group) -> String {
    let (label, count) = (id::to_text(&group.label), drawn(group).count());
    let seeds = counted(count, "seed", "seeds");
    match (drawn(group).all(Member::is_finished), group.members.len() - count) {
        _ if count == 0 => format!("{label}: not begun"),
        (false, _) => format!("{label}: {seeds}, unfinished"),
        (true, 0) => format!("{label}: {seeds}"),
        (true, others) => format!("{label}: {seeds}, without {others} unfinished"),
    }
}

impl Panel<'_> {
    fn draw(&self, area: &Area<'_>) -> Result<()> {
        let points = || self.curves.iter().flat_map(|(_, curve)| curve.iter());
        let last = points().map(|point| point.steps).fold(1.0, f64::max);
        let least = points().map(|point| point.min).reduce(f64::min).unwrap_or(0.0);
        let greatest = points().map(|point| point.max).reduce(f64::max).unwrap_or(1.0);
        // A flat curve needs some room too.
        let size = if greatest.abs() < 1e-9 { 1.0 } else { greatest.abs() };
        let margin = if greatest - least > 1e-6 * size { greatest - least } else { size } / 25.0;
        let is_near_zero = (0.0..greatest / 4.0).contains(&least);
        let up = (if is_near_zero { 0.0 } else { least - margin }..greatest + margin, "");
        let axes = chart::plot(area, (0.0..last, "environment steps"), up)?;
        let plot = axes.plotting_area();

        for &(index, curve) in &self.curves {
            let mut outline = trace(curve, |all| Statistics::max(all.iter().map(|it| it.max)));
            let floor = trace(curve, |all| Statistics::min(all.iter().map(|it| it.min)));
            outline.extend(floor.into_iter().rev());
            plot.draw(&Polygon::new(outline, chart::colour(index).mix(0.18)))?;
        }
        for &(index, curve) in &self.curves {
            chart::curve(plot, trace(curve, |all| all.iter().map(|it| it.mean).mean()), index)?;
        }
        Ok(())
    }
}

/// A point for each stretch of the curve, from the end, so that it stops where the run does.
fn trace(curve: &Curve, value: fn(&[Spread]) -> f64) -> Vec<Point> {
    let stretches = curve.rchunks(curve.len().div_ceil(MAX_POINTS)).rev();
    stretches.map(|all| (all[all.len() - 1].steps, value(all))).collect()
}
