//! Learning curves: for each group the mean over its seeds, in a band from the least to the greatest.

use std::collections::{BTreeMap, BTreeSet};

use acgym_agents::experiments::sweep::results::{Group, Member, Spread};
use acgym_env::id;

use super::ReportError;
use super::svg::{Axis, Point, Style, Svg};

const SCORE: &str = "benchmark/solved";
const ACROSS: [f64; 2] = [70.0, 730.0];
const PANEL: f64 = 370.0;
const LINE: f64 = 20.0;

/// About one for each pixel.
const MAX_POINTS: usize = 660;

type Curve = Vec<(u64, Spread)>;

struct Panel<'a> {
    title: String,
    /// Each with the index of its group.
    curves: Vec<(usize, &'a Curve)>,
}

/// A panel for each of `tags`, or by default for the scores.
pub fn draw(groups: &[Group], tags: &[String]) -> Result<String, ReportError> {
    let curves: Vec<BTreeMap<String, Curve>> =
        groups.iter().map(Group::curves).collect::<Result<_, _>>()?;
    let known: BTreeSet<&str> = curves.iter().flat_map(BTreeMap::keys).map(|tag| &**tag).collect();
    if let Some(tag) = tags.iter().find(|tag| !known.is_empty() && !known.contains(tag.as_str())) {
        let known: Vec<_> = known.iter().map(|tag| id::to_text(tag)).collect();
        let error = format!("no run has a curve {tag:?}; they have {}", known.join(", "));
        return Err(ReportError::BadInput(error));
    }
    let tags = if tags.is_empty() { scores(&known) } else { tags.iter().map(|t| &**t).collect() };
    let panels: Vec<Panel> = tags.iter().flat_map(|tag| panels(tag, groups, &curves)).collect();

    let legend = PANEL * panels.len() as f64 + 14.0;
    let mut svg = Svg::new("Learning curves", legend + LINE * (groups.len() + 1) as f64);
    for (index, panel) in panels.iter().enumerate() {
        panel.draw(&mut svg, PANEL * index as f64);
    }
    for (index, group) in groups.iter().enumerate() {
        let y = legend + LINE * index as f64;
        svg.curve(&[(ACROSS[0], y - 4.0), (ACROSS[0] + 28.0, y - 4.0)], index);
        svg.text((ACROSS[0] + 36.0, y), Style::Left, &caption(group));
    }
    let note = "Lines are means over the seeds; bands run from the least to the greatest.";
    svg.text((ACROSS[0], legend + LINE * groups.len() as f64 + 4.0), Style::Left, note);
    Ok(svg.finish())
}

/// The seen score and any on other rows, or the return for runs that have neither.
fn scores<'a>(known: &BTreeSet<&'a str>) -> Vec<&'a str> {
    let is_test = |tag: &&str| ["held_out/solved", "unverified/solved"].contains(tag);
    let seen =
        if known.is_empty() || known.contains(SCORE) { SCORE } else { "charts/episodic_return" };
    std::iter::once(seen).chain(known.iter().copied().filter(is_test)).collect()
}

/// One panel, or one for each unit if the curve counts actions: the units are never compared.
fn panels<'a>(tag: &str, groups: &[Group], all: &'a [BTreeMap<String, Curve>]) -> Vec<Panel<'a>> {
    let curves = all.iter().enumerate().filter_map(|(index, own)| Some((index, own.get(tag)?)));
    let curves: Vec<_> = curves.filter(|(_, curve)| !curve.is_empty()).collect();
    let counts_actions = ["path_length", "episodic_length"].iter().any(|end| tag.ends_with(end));
    if !counts_actions || curves.is_empty() {
        let title = if tag == SCORE { "Benchmark rows solved (seen)" } else { tag };
        return vec![Panel { title: title.into(), curves }];
    }
    let (moves, steps) = curves.into_iter().partition(|&(index, _)| groups[index].is_elementary());
    let panels = [("substitution steps", steps), ("elementary moves", moves)].into_iter();
    let panels = panels.map(|(unit, curves)| Panel { title: format!("{tag}, in {unit}"), curves });
    panels.filter(|panel| !panel.curves.is_empty()).collect()
}

fn caption(group: &Group) -> String {
    let (label, drawn) = (id::to_text(&group.label), group.drawn().count());
    let seeds = format!("{drawn} {}", if drawn == 1 { "seed" } else { "seeds" });
    match (group.drawn().all(Member::is_finished), group.members.len() - drawn) {
        _ if drawn == 0 => format!("{label}: not begun"),
        (false, _) => format!("{label}: {seeds}, unfinished"),
        (true, 0) => format!("{label}: {seeds}"),
        (true, others) => format!("{label}: {seeds}, without {others} unfinished"),
    }
}

impl Panel<'_> {
    fn draw(&self, svg: &mut Svg, top: f64) {
        let points = || self.curves.iter().flat_map(|(_, curve)| curve.iter());
        let last = points().map(|&(step, _)| step).max().unwrap_or(1);
        let least = points().map(|(_, spread)| spread.min).reduce(f64::min).unwrap_or(0.0);
        let greatest = points().map(|(_, spread)| spread.max).reduce(f64::max).unwrap_or(1.0);
        let bottom = top + PANEL - 52.0;
        let across = Axis::linear(0.0, last as f64, ACROSS);
        let up = Axis::rounded(least, greatest, [bottom, top + 44.0]);
        svg.text((ACROSS[0], top + 26.0), Style::Heading, &self.title);
        let middle = ACROSS[0].midpoint(ACROSS[1]);
        svg.text((middle, bottom + 36.0), Style::Centred, "environment steps");
        svg.frame(&across, &up);

        let trace = |curve: &Curve, value: fn(&[(u64, Spread)]) -> f64| -> Vec<Point> {
            // From the end, so that the curve stops where the run does.
            let stretches = curve.rchunks(curve.len().div_ceil(MAX_POINTS)).rev();
            let point =
                |all: &[(u64, Spread)]| (across.at(all[all.len() - 1].0 as f64), up.at(value(all)));
            stretches.map(point).collect()
        };
        for &(index, curve) in &self.curves {
            let mut outline =
                trace(curve, |all| all.iter().map(|p| p.1.max).fold(f64::MIN, f64::max));
            let floor = trace(curve, |all| all.iter().map(|p| p.1.min).fold(f64::MAX, f64::min));
            outline.extend(floor.into_iter().rev());
            svg.band(&outline, index);
        }
        for &(index, curve) in &self.curves {
            match trace(curve, |all| all.iter().map(|p| p.1.mean).sum::<f64>() / all.len() as f64)[..]
            {
                [point] => svg.dot(point, index),
                ref points => svg.curve(points, index),
            }
        }
    }
}
