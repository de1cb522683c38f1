//! The tables for spreadsheets and scripts: a line for each row, and a line for each run.

use std::collections::BTreeSet;

use super::figures::Figure::{self, *};
use super::study::{Row, Run, Study};
use crate::report::statistics::Estimate;
use crate::report::table::{Cells, Table};

/// A line under way.
#[derive(Default)]
struct Line(Cells);

impl Line {
    /// Adds a column, unless the line has it.
    fn put(&mut self, name: &str, cell: Option<impl ToString>) {
        if self.0.iter().all(|(other, _)| other != name) {
            self.0.push((name.into(), cell.map(|cell| cell.to_string())));
        }
    }

    fn number(&mut self, name: &str, number: Option<f64>) {
        // Adding zero takes the sign off a zero.
        self.put(name, number.map(|number| (number * 1000.0).round() / 1000.0 + 0.0));
    }

    fn spread(&mut self, row: &Row, figure: Figure) {
        let (name, range) = (figure.name(), row.range(figure));
        self.number(&format!("{name}_mean"), row.mean(figure).map(|mean| mean.value));
        self.number(&format!("{name}_min"), range.map(|[min, _]| min));
        self.number(&format!("{name}_max"), range.map(|[_, max]| max));
    }

    fn interval(&mut self, name: &str, estimate: Option<Estimate>) {
        let interval = estimate.and_then(|estimate| estimate.interval);
        self.number(&format!("{name}_low"), interval.map(|[low, _]| low));
        self.number(&format!("{name}_high"), interval.map(|[_, high]| high));
    }

    fn estimate(&mut self, name: &str, estimate: Option<Estimate>) {
        self.number(name, estimate.map(|estimate| estimate.value));
        self.interval(name, estimate);
    }
}

/// Those that have columns. A script can count on the ones that its flags ask for.
fn figures(study: &Study) -> impl Iterator<Item = Figure> {
    let is_asked = |figure| match figure {
        Unverified => study.has(figure),
        SuccessRate | Policy => study.questions.policy,
        TestHeldOut | TestUnverified | TestSeen | TestControl => study.questions.test.is_some(),
        Reach => study.questions.goal.is_some(),
        _ => true,
    };
    Figure::ALL.into_iter().map(|(figure, ..)| figure).filter(move |&figure| is_asked(figure))
}

pub fn rows(study: &Study) -> Table {
    let line = |row: &Row| {
        // Scripts may read these first columns by their places.
        let (mut line, seeds) = (Line::default(), row.seeds());
        line.spread(row, Solved);
        line.put("benchmark_rows", row.benchmark_rows());
        line.spread(row, HeldOut);
        line.put("runs", Some(seeds.len()));
        line.put("seeds", Some(seeds.join(" ")));
        line.put("steps_min", row.steps().map(|[min, _]| min));
        line.put("steps_max", row.steps().map(|[_, max]| max));
        line.number("seconds_mean", row.mean(Seconds).map(|mean| mean.value));
        line.put("unfinished_runs", Some(row.runs.len() - seeds.len()));
        let next = figures(study).filter(|it| [SuccessRate, Policy, Unverified].contains(it));
        next.for_each(|figure| line.spread(row, figure));

        line.put("baseline", Some(&study.baseline().group.label));
        for figure in figures(study) {
            line.spread(row, figure);
            line.interval(figure.name(), row.mean(figure));
            line.estimate(&format!("{}_diff", figure.name()), study.difference(row, figure));
        }
        let lead = study.lead();
        line.estimate(&format!("{}_iqm", lead.name()), row.interquartile_mean(lead));
        line.estimate(&format!("{}_improvement", lead.name()), study.improvement(row));
        if let Some((_, rows)) = &study.questions.test {
            line.put("test_rows", Some(rows.len()));
        }
        if study.questions.goal.is_some() {
            line.put("reach_runs", row.reaching().map(|(runs, _)| runs));
            line.number("reach_at_least", row.reaching().map(|(_, steps)| steps));
        }
        (row.group.label.clone(), line.0)
    };
    Table { corner: "method".into(), rows: study.rows.iter().map(line).collect() }
}

/// With the settings in which the runs differ.
pub fn runs(study: &Study) -> Table {
    let runs = study.rows.iter().flat_map(|row| row.runs.iter().map(move |run| (row, run)));
    let settings = Vec::from_iter(runs.clone().map(|(_, run)| run.member.settings()));
    let begun = || settings.iter().filter(|settings| !settings.is_empty());
    let mut keys: BTreeSet<&String> = begun().flat_map(|settings| settings.keys()).collect();
    keys.retain(|&key| begun().zip(begun().skip(1)).any(|(a, b)| a.get(key) != b.get(key)));

    let lines = runs.zip(&settings).map(|((row, run), settings)| {
        let (mut line, Run { member, .. }) = (Line::default(), run);
        line.put("seed", Some(member.seed));
        keys.iter().for_each(|&key| line.put(key, settings.get(key)));
        line.put("finished", Some(member.is_finished()));
        line.put("steps", member.score.map(|score| score.steps));
        line.put("benchmark_rows", member.score.map(|score| score.benchmark_rows));
        figures(study).for_each(|figure| line.put(figure.name(), run.figures.get(&figure)));
        if study.questions.goal.is_some() {
            line.put("reached", run.reached);
        }
        line.put("folder", Some(member.folder.display()));
        (row.group.label.clone(), line.0)
    });
    Table { corner: "method".into(), rows: lines.collect() }
}
