//! The paper's table: each group's score over its seeds.

use acgym_agents::experiments::sweep::results::{Group, Member, Spread};
use indicatif::HumanCount;

use super::ReportError;
use super::table::Table;
use acgym_agents::experiments::skill::Skill;

/// A group's figures, over its finished runs.
struct Figures {
    solved: Option<Spread>,
    rows: Option<Spread>,
    held_out: Option<Spread>,
    unverified: Option<Spread>,
    success: Option<Spread>,
    policy: Option<Spread>,
    steps: Option<Spread>,
    seconds: Option<Spread>,
    seeds: Vec<String>,
    unfinished: Vec<Member>,
}

impl Figures {
    fn of(group: &Group, with_policy: bool) -> Result<Self, ReportError> {
        let (finished, unfinished): (Vec<Member>, _) =
            group.members.iter().cloned().partition(Member::is_finished);
        // A generator has no benchmark, which is not a score of 0.
        let rows =
            group.spread(|run| (run.benchmark_rows > 0).then_some(run.benchmark_rows as f64));
        let played = finished.iter().filter(|_| with_policy && rows.is_some());
        let skills: Vec<Skill> =
            played.map(|run| Skill::of(&run.folder)).collect::<Result<_, _>>()?;
        Ok(Self {
            success: Spread::of(skills.iter().map(|skill| Some(skill.success_rate))),
            policy: Spread::of(skills.iter().map(|skill| Some(skill.policy as f64))),
            solved: rows.and(group.spread(|run| Some(run.benchmark_solved as f64))),
            rows,
            held_out: group.spread(|run| Some(run.held_out_solved? as f64)),
            unverified: group.spread(|run| Some(run.unverified_solved? as f64)),
            steps: group.spread(|run| Some(run.steps as f64)),
            seconds: group.spread(|run| Some(run.seconds)),
            seeds: finished.iter().map(|run| run.seed.to_string()).collect(),
            unfinished,
        })
    }
}

/// A heading, and how to fill its cells.
type Column = (&'static str, fn(&Figures) -> Option<String>);

const FOR_PEOPLE: [Column; 10] = [
    ("Solved (seen)", |row| row.solved.map(|solved| score(solved, row))),
    ("Of", |row| row.rows.map(range)),
    ("Success rate", |row| {
        let Spread { mean, min, max, .. } = row.success?;
        let range = format!(" ({:.0}–{:.0})", 100.0 * min, 100.0 * max);
        Some(format!("{:.0}%{}", 100.0 * mean, if row.seeds.len() == 1 { "" } else { &range }))
    }),
    ("Policy (seen)", |row| row.policy.map(|solved| score(solved, row))),
    ("Held out", |row| row.held_out.map(|solved| score(solved, row))),
    ("Unverified", |row| row.unverified.map(|solved| score(solved, row))),
    ("Seeds", |row| Some(row.seeds.join(", "))),
    ("Steps", |row| row.steps.map(range)),
    ("Time", |row| row.seconds.map(|seconds| duration(seconds.mean))),
    ("Unfinished", |row| {
        let state = |run: &Member| match run.score {
            Some(score) => format!("seed {} at step {}", run.seed, HumanCount(score.steps)),
            None => format!("seed {} not begun", run.seed),
        };
        let states: Vec<String> = row.unfinished.iter().map(state).collect();
        (!states.is_empty()).then(|| states.join("; "))
    }),
];

const FOR_MACHINES: [Column; 13] = [
    ("solved_mean", |row| Some(rounded(row.solved?.mean))),
    ("solved_min", |row| Some(rounded(row.solved?.min))),
    ("solved_max", |row| Some(rounded(row.solved?.max))),
    ("benchmark_rows", |row| Some(rounded(row.rows?.max))),
    ("held_out_mean", |row| Some(rounded(row.held_out?.mean))),
    ("held_out_min", |row| Some(rounded(row.held_out?.min))),
    ("held_out_max", |row| Some(rounded(row.held_out?.max))),
    ("runs", |row| Some(row.seeds.len().to_string())),
    ("seeds", |row| Some(row.seeds.join(" "))),
    ("steps_min", |row| Some(rounded(row.steps?.min))),
    ("steps_max", |row| Some(rounded(row.steps?.max))),
    ("seconds_mean", |row| Some(rounded(row.seconds?.mean))),
    ("unfinished_runs", |row| Some(row.unfinished.len().to_string())),
];

const OF_POLICY: [Column; 6] = [
    ("success_rate_mean", |row| Some(rounded(row.success?.mean))),
    ("success_rate_min", |row| Some(rounded(row.success?.min))),
    ("success_rate_max", |row| Some(rounded(row.success?.max))),
    ("policy_mean", |row| Some(rounded(row.policy?.mean))),
    ("policy_min", |row| Some(rounded(row.policy?.min))),
    ("policy_max", |row| Some(rounded(row.policy?.max))),
];

const OF_UNVERIFIED: [Column; 3] = [
    ("unverified_mean", |row| Some(rounded(row.unverified?.mean))),
    ("unverified_min", |row| Some(rounded(row.unverified?.min))),
    ("unverified_max", |row| Some(rounded(row.unverified?.max))),
];

pub fn table(groups: &[Group], policy: bool, for_machines: bool) -> Result<Table, ReportError> {
    let figures: Vec<Figures> =
        groups.iter().map(|group| Figures::of(group, policy)).collect::<Result<_, _>>()?;
    let mut columns = if for_machines { FOR_MACHINES.to_vec() } else { FOR_PEOPLE.to_vec() };
    columns.extend(OF_POLICY.into_iter().filter(|_| policy && for_machines));
    let has_unverified = figures.iter().any(|row| row.unverified.is_some());
    columns.extend(OF_UNVERIFIED.into_iter().filter(|_| has_unverified && for_machines));
    // A script can count on its columns; a reader is spared those with nothing in them.
    columns.retain(|(name, cell)| {
        let is_optional = ["Success rate", "Policy (seen)", "Held out", "Unverified", "Unfinished"]
            .contains(name);
        !is_optional || figures.iter().any(|row| cell(row).is_some())
    });
    let rows = groups.iter().zip(&figures).map(|(group, row)| {
        let cells = columns.iter().map(|(_, cell)| cell(row).unwrap_or_default());
        (group.label.clone(), cells.collect())
    });
    let mut notes =
        vec!["Mean (min–max) over the seeds. Steps and time are those of one run.".into()];
    if figures.iter().any(|row| !row.unfinished.is_empty()) {
        notes.push("Unfinished runs are in none of the figures.".into());
    }
    if has_unverified {
        notes.push(
            "Unverified: the model that the run started from may have trained on these rows."
                .into(),
        );
    }
    let first = if for_machines { "method" } else { "Method" };
    Ok(Table {
        header: (first, columns.iter().map(|c| c.0).collect()),
        rows: rows.collect(),
        notes,
    })
}

fn score(Spread { mean, min, max, .. }: Spread, row: &Figures) -> String {
    if row.seeds.len() == 1 { mean.to_string() } else { format!("{mean:.1} ({min}–{max})") }
}

fn range(Spread { min, max, .. }: Spread) -> String {
    let (least, most) = (HumanCount(min as u64), HumanCount(max as u64));
    if min == max { least.to_string() } else { format!("{least}–{most}") }
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..600.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

fn rounded(number: f64) -> String {
    ((number * 1000.0).round() / 1000.0).to_string()
}
