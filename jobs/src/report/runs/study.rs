//! Each run's figures, and what can be estimated from those of a row.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use acgym_agents::experiments::skill::{Exposure, Skill, Test};
use acgym_agents::experiments::sweep::results::{Group, Member, Score};
use acgym_env::{dataset, id};
use anyhow::{Result, bail};

use super::curves::{self, SEEN};
use super::figures::Figure::{self, *};
use crate::report::statistics::{self, Estimate};

/// What a report on runs is asked for, beyond their own scores.
#[derive(Default)]
pub struct Questions {
    /// The tags of the curves to draw, or none for those of the scores.
    pub curves: Vec<String>,
    /// The label of the row that the others are compared with, or nothing for the first.
    pub baseline: Option<String>,
    /// Count the steps that each run takes to get here.
    pub goal: Option<Goal>,
    /// Play each final model on its own benchmark.
    pub policy: bool,
    /// Play each final model on these rows, which have this name.
    pub test: Option<(String, Vec<dataset::Row>)>,
}

/// A value for a curve to reach, written `TAG=VALUE`, or `VALUE` for the seen score.
#[derive(Clone)]
pub struct Goal {
    pub(super) tag: String,
    pub(super) value: f64,
}

impl FromStr for Goal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (tag, value) = text.rsplit_once('=').unwrap_or((SEEN, text));
        let value = value.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let value = value.ok_or("expected a score such as 600, or held_out/solved=600")?;
        Ok(Self { tag: tag.trim().into(), value })
    }
}

pub struct Run<'a> {
    pub member: &'a Member,
    /// None unless it is finished.
    pub figures: BTreeMap<Figure, f64>,
    /// Whether it reached the goal, if it is finished and has that curve.
    pub reached: Option<bool>,
}

pub struct Row<'a> {
    pub group: &'a Group,
    pub runs: Vec<Run<'a>>,
    /// The most that any of its models had to do with the rows of the test.
    pub exposure: Option<Exposure>,
}

pub struct Study<'a> {
    pub questions: &'a Questions,
    pub rows: Vec<Row<'a>>,
    baseline: usize,
}

impl<'a> Study<'a> {
    pub fn new(
        groups: &'a [Group],
        questions: &'a Questions,
        progress: &mut dyn FnMut(usize, usize, String),
    ) -> Result<Self> {
        let rows = groups.iter().map(|group| Row {
            group,
            runs: group.members.iter().map(Run::new).collect(),
            exposure: None,
        });
        let baseline = questions.baseline.as_ref().map_or(Ok(0), |name| find(groups, name))?;
        let mut study = Self { questions, rows: rows.collect(), baseline };
        if let Some(goal) = &questions.goal {
            study.time(goal)?;
        }
        if questions.policy || questions.test.is_some() {
            study.play(progress)?;
        }
        Ok(study)
    }

    /// Finds the first point at which each run's curve is at the goal or above it.
    fn time(&mut self, goal: &Goal) -> Result<()> {
        let mut tags = BTreeSet::new();
        for run in self.rows.iter_mut().flat_map(Row::finished_mut) {
            let curves = run.member.curves()?;
            if let Some(points) = curves.get(&goal.tag) {
                let first = points.iter().find(|(_, value)| **value >= goal.value);
                run.figures.extend(first.map(|(&steps, _)| (Reach, steps as f64)));
                run.reached = Some(first.is_some());
            }
            tags.extend(curves.into_keys());
        }
        curves::check_tag(&goal.tag, &tags)
    }

    fn play(&mut self, progress: &mut dyn FnMut(usize, usize, String)) -> Result<()> {
        let total = self.rows.iter().flat_map(Row::finished).count();
        let mut test = self.questions.test.as_ref().map(|(_, rows)| (Test::new(rows), rows.len()));
        let mut done = 0;
        for row in &mut self.rows {
            let mut grades = Vec::new();
            for Run { member, figures, .. } in row.finished_mut() {
                let name = member.folder.display();
                progress(done, total, format!("playing {name}"));
                if self.questions.policy && figures.contains_key(&Solved) {
                    let Skill { success_rate, policy } = Skill::of(&member.folder)?;
                    figures.extend([(SuccessRate, success_rate), (Policy, policy as f64)]);
                }
                if let Some(((test, all), config)) = test.as_mut().zip(member.config.as_ref()) {
                    let mut tell =
                        |rows| progress(done, total, format!("{name}: {rows} of {all} rows"));
                    let grade = test.grade(&member.folder, config, &mut tell)?;
                    grades.extend(grade.map(|grade| (figures, grade)));
                }
                done += 1;
            }
            let exposure = grades.iter().map(|(_, grade)| &grade.exposure).max().cloned();
            let figure = match exposure {
                Some(Exposure::HeldOut) => TestHeldOut,
                Some(Exposure::Seen { .. }) => TestSeen,
                _ => TestUnverified,
            };
            for (figures, grade) in grades {
                figures
                    .extend([(figure, grade.solved as f64), (TestControl, grade.control as f64)]);
            }
            row.exposure = exposure;
        }
        Ok(())
    }

    pub fn baseline(&self) -> &Row<'a> {
        &self.rows[self.baseline]
    }

    /// The rows but for the baseline.
    pub fn others(&self) -> impl Iterator<Item = &Row<'a>> {
        self.rows.iter().filter(|row| !std::ptr::eq(*row, self.baseline()))
    }

    /// Whether some run has this figure.
    pub fn has(&self, figure: Figure) -> bool {
        self.rows.iter().flat_map(|row| &row.runs).any(|run| run.figures.contains_key(&figure))
    }

    /// The first score that some run has, of which rliable's estimates are made.
    pub fn lead(&self) -> Figure {
        let mut figures = Figure::ALL.into_iter().map(|(figure, ..)| figure);
        figures.find(|&figure| figure.is_score() && self.has(figure)).unwrap_or(Solved)
    }

    /// Whether this figure counts the same presentations in `row` as in the baseline.
    pub fn is_comparable(&self, row: &Row, figure: Figure) -> bool {
        let baseline = self.baseline();
        let is_held_out = |goal: &Goal| {
            ["held_out/", "unverified/"].iter().any(|start| goal.tag.starts_with(start))
        };
        let figure = match figure {
            Reach if self.questions.goal.as_ref().is_some_and(is_held_out) => HeldOut,
            figure => figure,
        };
        match figure {
            Solved | Control | SuccessRate | Policy | Reach => {
                row.group.shares("starts.pinned", baseline.group)
                    && row.benchmark_rows() == baseline.benchmark_rows()
            }
            HeldOut | Unverified => row.group.shares("held_out.dataset", baseline.group),
            _ => true,
        }
    }

    /// The figure in another row and in the baseline, if they can be compared.
    fn samples(&self, row: &Row, figure: Figure) -> Option<(Vec<f64>, Vec<f64>)> {
        let is_fair =
            !std::ptr::eq(row.group, self.baseline().group) && self.is_comparable(row, figure);
        row.sample(figure).zip(self.baseline().sample(figure)).filter(|_| is_fair)
    }

    pub fn difference(&self, row: &Row, figure: Figure) -> Option<Estimate> {
        self.samples(row, figure).map(|(ours, theirs)| statistics::difference(&ours, &theirs))
    }

    pub fn improvement(&self, row: &Row) -> Option<Estimate> {
        let (ours, theirs) = self.samples(row, self.lead())?;
        statistics::improvement(&ours, &theirs)
    }
}

/// The group with this label, or else the only one whose label begins so.
fn find(groups: &[Group], name: &str) -> Result<usize> {
    let exact = groups.iter().position(|group| group.label == name);
    let near = Vec::from_iter((0..groups.len()).filter(|&at| groups[at].label.starts_with(name)));
    if let (Some(at), _) | (None, &[at]) = (exact, &near[..]) {
        return Ok(at);
    }
    let labels = Vec::from_iter(groups.iter().map(|group| id::to_text(&group.label)));
    bail!("the baseline {name:?} is not one of the rows:\n  {}", labels.join("\n  "))
}

impl<'a> Run<'a> {
    fn new(member: &'a Member) -> Self {
        let mut figures = BTreeMap::new();
        if let Some(score) = member.score.filter(|score| score.finished) {
            let counts = [
                // A generator has no benchmark, which is not a score of 0.
                (Solved, Some(score.benchmark_solved).filter(|_| score.benchmark_rows > 0)),
                (Control, score.control_solved),
                (HeldOut, score.held_out_solved),
                (Unverified, score.unverified_solved),
            ];
            figures.extend(counts.into_iter().filter_map(|(it, count)| Some((it, count? as f64))));
            figures.insert(Seconds, score.seconds);
        }
        Self { member, figures, reached: None }
    }
}

impl<'a> Row<'a> {
    pub fn finished(&self) -> impl Iterator<Item = &Run<'a>> {
        self.runs.iter().filter(|run| run.member.is_finished())
    }

    fn finished_mut(&mut self) -> impl Iterator<Item = &mut Run<'a>> {
        self.runs.iter_mut().filter(|run| run.member.is_finished())
    }

    fn scores(&self) -> impl Iterator<Item = Score> {
        self.finished().filter_map(|run| run.member.score)
    }

    pub fn seeds(&self) -> Vec<String> {
        self.finished().map(|run| run.member.seed.to_string()).collect()
    }

    pub fn benchmark_rows(&self) -> Option<usize> {
        self.scores().map(|score| score.benchmark_rows).max().filter(|&rows| rows > 0)
    }

    /// The fewest and the most that a finished run took.
    pub fn steps(&self) -> Option<[u64; 2]> {
        let steps = || self.scores().map(|score| score.steps);
        Some([steps().min()?, steps().max()?])
    }

    /// A figure of the finished runs, if there are some and each has it.
    pub fn sample(&self, figure: Figure) -> Option<Vec<f64>> {
        let sample: Option<Vec<f64>> =
            self.finished().map(|run| run.figures.get(&figure).copied()).collect();
        sample.filter(|sample| !sample.is_empty())
    }

    pub fn mean(&self, figure: Figure) -> Option<Estimate> {
        self.sample(figure).map(|sample| statistics::mean(&sample))
    }

    pub fn interquartile_mean(&self, figure: Figure) -> Option<Estimate> {
        statistics::interquartile_mean(&self.sample(figure)?)
    }

    pub fn range(&self, figure: Figure) -> Option<[f64; 2]> {
        let sample = self.sample(figure)?.into_iter();
        Some([sample.clone().reduce(f64::min)?, sample.reduce(f64::max)?])
    }

    /// How many runs reach the goal, and the least that the mean of the steps can be: a run that
    /// falls short counts all its steps. The mean of the others alone would flatter the row.
    pub fn reaching(&self) -> Option<(usize, f64)> {
        let (mut reached, mut steps) = (0, Vec::new());
        for run in self.finished() {
            reached += usize::from(run.reached?);
            steps.push(run.figures.get(&Reach).copied().unwrap_or(run.member.score?.steps as f64));
        }
        (!steps.is_empty()).then(|| (reached, statistics::mean(&steps).value))
    }
}
