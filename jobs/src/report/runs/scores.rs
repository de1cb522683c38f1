//! The tables for people: each row's figures, their differences from the baseline's, and the notes.

use std::collections::BTreeSet;

use acgym_agents::experiments::skill::Exposure;
use acgym_env::id;
use indicatif::HumanCount;

use super::figures::Figure::{self, *};
use super::study::{Goal, Row, Study};
use crate::count::counted;
use crate::report::statistics::{ENOUGH_SEEDS, Estimate};
use crate::report::table::{Cells, Table};
use crate::report::text::short;

/// The second is left out if there is nothing to compare.
pub fn tables(study: &Study) -> Vec<Table> {
    let rows = study.rows.iter().map(|row| (row.group.label.clone(), means(study, row)));
    let means = Table { corner: "Method".into(), rows: rows.collect() };
    let mut tables = vec![means.without_empty_columns(&["Seeds", "Steps", "Time"])];

    let rows = study.others().map(|row| (row.group.label.clone(), differences(study, row)));
    let rows = Vec::from_iter(rows.filter(|(_, cells)| cells.iter().any(|it| it.1.is_some())));
    if !rows.is_empty() {
        let corner = format!("Difference from {}", id::to_text(&study.baseline().group.label));
        tables.push(Table { corner, rows }.without_empty_columns(&[]));
    }
    tables
}

fn means(study: &Study, row: &Row) -> Cells {
    let (mut cells, seeds, lead) = (Cells::new(), row.seeds(), study.lead());
    let mut put = |heading: &str, cell| cells.push((heading.into(), cell));
    for (figure, _, heading) in Figure::ALL.into_iter().filter(|it| it.0 != Seconds) {
        let mean = row.mean(figure).map(|mean| written(figure, mean));
        let bound = row.reaching().filter(|_| figure == Reach).map(|(reached, steps)| {
            format!("≥ {} ({reached} of {})", short(steps, 3), seeds.len())
        });
        put(heading, mean.or(bound));
        if figure == lead {
            let range = row.range(lead).filter(|_| seeds.len() > 1);
            put("Range", range.map(|[min, max]| format!("{min}–{max}")));
            put("IQM", row.interquartile_mean(lead).map(|mean| written(lead, mean)));
        }
        if figure == Solved {
            put("Of", row.benchmark_rows().map(|rows| HumanCount(rows as u64).to_string()));
        }
    }
    put("Seeds", (!seeds.is_empty()).then(|| seeds.join(", ")));
    let steps = row.steps().map(|[least, most]| match least == most {
        true => HumanCount(least).to_string(),
        false => format!("{}–{}", HumanCount(least), HumanCount(most)),
    });
    put("Steps", steps);
    put(Seconds.heading(), row.mean(Seconds).map(|mean| written(Seconds, mean)));
    let unfinished = row.group.members.iter().filter(|run| !run.is_finished());
    let states = Vec::from_iter(unfinished.map(|run| match run.score {
        Some(score) => format!("seed {} at step {}", run.seed, HumanCount(score.steps)),
        None => format!("seed {} not begun", run.seed),
    }));
    put("Unfinished", (!states.is_empty()).then(|| states.join("; ")));
    cells
}

fn differences(study: &Study, row: &Row) -> Cells {
    let mut cells = Cells::new();
    for (figure, _, heading) in
        Figure::ALL.into_iter().filter(|it| it.0.is_score() || it.0 == Reach)
    {
        let signed = |difference: Estimate| {
            let sign = if difference.value < 0.0 { '−' } else { '+' };
            format!(
                "{sign}{}",
                written(figure, Estimate { value: difference.value.abs(), ..difference })
            )
        };
        cells.push((heading.into(), study.difference(row, figure).map(signed)));
        if figure == study.lead() {
            let chance = study.improvement(row).and_then(|Estimate { value, interval }| {
                interval.map(|[low, high]| format!("{value:.2} ({low:.2}–{high:.2})"))
            });
            cells.push(("P(better)".into(), chance));
        }
    }
    cells
}

/// In the figure's unit, with the margin of the interval if there is one.
fn written(figure: Figure, estimate: Estimate) -> String {
    // No seed has a say in the control of a test.
    let margin = estimate.margin().filter(|_| figure != TestControl);
    let (size, decimals, unit) = match (figure, estimate.value) {
        (SuccessRate, _) => (0.01, 1, "%"),
        (Seconds, ..600.0) => (1.0, 0, " s"),
        (Seconds, ..7200.0) => (60.0, 0, " min"),
        (Seconds, _) => (3600.0, 1, " h"),
        (_, value) => (1.0, usize::from(margin.is_some() || value.fract() != 0.0), ""),
    };
    let number = |number: f64| match figure {
        Reach => short(number, 3),
        _ => format!("{:.decimals$}", number / size),
    };
    let margin = margin.map(|margin| format!(" ± {}", number(margin)));
    format!("{}{}{unit}", number(estimate.value), margin.unwrap_or_default())
}

/// What the columns mean.
pub fn notes(study: &Study) -> Vec<String> {
    let any = |holds: &dyn Fn(&Row) -> bool| study.rows.iter().any(holds);
    let notes = [
        (true, "Means over the seeds, ± a 95% interval: Student's, and Welch's for a difference."),
        (true, "Steps and time are those of one run."),
        (
            any(&|row| row.finished().count() < row.runs.len()),
            "Unfinished runs are in none of the figures.",
        ),
        (
            study.has(Control),
            "Control: the seen score of a walk with no network, in as many steps.",
        ),
        (
            any(&|row| row.interquartile_mean(study.lead()).is_some()),
            "IQM: the mean of the middle half of the seeds.",
        ),
        (
            any(&|row| study.improvement(row).is_some()),
            "P(better): the probability that a run beats one of the baseline, with its 95% interval.",
        ),
    ];
    let mut notes = Vec::from_iter(notes.into_iter().filter(|it| it.0).map(|it| it.1.to_owned()));
    if let Some((name, rows)) = &study.questions.test {
        notes.push(format!(
            "Test: what the final model's likeliest action solves of {} ({}), within the steps of \
             its episodes. Its control does the same with no network.",
            id::to_text(name),
            counted(rows.len(), "row", "rows")
        ));
    }
    if let Some(Goal { tag, value }) = &study.questions.goal {
        notes.push(format!("Goal: {} ≥ {value}.", id::to_text(tag)));
    }
    if any(&|row| row.reaching().is_some_and(|(reached, _)| reached < row.finished().count())) {
        notes.push("Where only some seeds reach it (k of n), the others count all their steps, so the mean is a lower bound.".into());
    }
    notes
}

/// What the figures cannot be trusted for.
pub fn cautions(study: &Study) -> Vec<String> {
    let mut cautions = Vec::new();
    let counts = study.rows.iter().map(|row| row.finished().count());
    match counts.filter(|&seeds| seeds > 0).min() {
        Some(1) => cautions.push("Too few seeds: one gives no interval.".into()),
        Some(seeds @ ..ENOUGH_SEEDS) => cautions.push(format!(
            "Few seeds: with {seeds}, an interval assumes normal scores and can miss rare failures. \
             The IQM and P(better) need {ENOUGH_SEEDS}."
        )),
        _ => {}
    }
    let scores = || Figure::ALL.into_iter().map(|it| it.0).filter(|it| it.is_score());
    let is_flat = |row: &Row, figure| row.mean(figure).and_then(Estimate::margin) == Some(0.0);
    if study.rows.iter().any(|row| scores().any(|figure| is_flat(row, figure))) {
        cautions.push("An interval of no width says only that these seeds agree.".into());
    }
    let is_unfair = |row: &Row, figure| {
        row.sample(figure).and(study.baseline().sample(figure)).is_some()
            && !study.is_comparable(row, figure)
    };
    if study.others().any(|row| scores().any(|figure| is_unfair(row, figure))) {
        cautions
            .push("A score on other presentations than the baseline's has no difference.".into());
    }
    if study.has(Unverified) || study.has(TestUnverified) {
        cautions.push(
            "Unverified: the model, or one that it started from, may have trained on these rows."
                .into(),
        );
    }
    let exposures = BTreeSet::from_iter(study.rows.iter().flat_map(|row| &row.exposure));
    for exposure in exposures {
        if let Exposure::Seen { dataset, rows } = exposure {
            cautions.push(format!(
                "Test (seen) is not held out: training started from {}, whose orbits hold {rows} of its rows.",
                id::to_text(dataset)
            ));
        }
    }
    cautions
}
