//! The scores and curves of runs, gathered over their seeds.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::meaning::Meaning;
pub use super::record::Score;
use super::record::{Curves, read_config, read_curves};
use crate::experiments::config::Config;
use crate::experiments::error::RunError;
use crate::experiments::run::CONFIG_FILE;
use crate::files;

/// How far below a given folder runs are looked for.
const MAX_DEPTH: usize = 4;

/// A label names at most this many settings, unless it needs more to be told apart.
const MAX_LABEL_KEYS: usize = 3;

/// The mean and the range of some numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// Their mean.
    pub mean: f64,
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

impl Spread {
    /// Nothing if there are no numbers, or if one is missing.
    pub fn of(numbers: impl Iterator<Item = Option<f64>>) -> Option<Self> {
        let numbers: Vec<f64> = numbers.collect::<Option<_>>()?;
        Some(Self {
            min: numbers.iter().copied().reduce(f64::min)?,
            max: numbers.iter().copied().reduce(f64::max)?,
            mean: numbers.iter().sum::<f64>() / numbers.len() as f64,
        })
    }
}

/// One run of a [`Group`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// The run folder.
    pub folder: PathBuf,
    /// Its seed.
    pub seed: u64,
    /// Nothing if the run has not begun.
    pub score: Option<Score>,
}

impl Member {
    /// Whether the run has reached its budget.
    pub fn is_finished(&self) -> bool {
        self.score.is_some_and(|score| score.finished)
    }
}

/// Runs that differ only in their seeds: one row of the table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// As the sweep has it, or else made from the folders' names.
    pub label: String,
    /// The runs, by seed.
    pub members: Vec<Member>,
    /// Of any member that has begun.
    config: Option<Config>,
    is_listed: bool,
}

impl Group {
    /// Whether an action is an elementary move, so that path lengths are not in substitutions.
    pub fn is_elementary(&self) -> bool {
        self.config.as_ref().is_some_and(|config| !config.substitutes())
    }

    /// A figure over the finished runs, if there are some and each has it.
    pub fn spread(&self, figure: impl Fn(Score) -> Option<f64>) -> Option<Spread> {
        let finished = self.members.iter().filter(|member| member.is_finished());
        Spread::of(finished.map(|member| member.score.and_then(&figure)))
    }

    /// The runs that [`curves`](Self::curves) is over: the finished ones, or while there are none,
    /// those that are under way.
    pub fn drawn(&self) -> impl Iterator<Item = &Member> {
        let any_finished = self.members.iter().any(Member::is_finished);
        self.members.iter().filter(move |member| match any_finished {
            true => member.is_finished(),
            false => member.score.is_some(),
        })
    }

    /// Each curve of `metrics.jsonl` by its tag, at the steps at which every drawn run has a point.
    pub fn curves(&self) -> Result<BTreeMap<String, Vec<(u64, Spread)>>, RunError> {
        let read = |member: &Member| {
            let is_unverified = member.score.is_some_and(|it| it.unverified_solved.is_some());
            read_curves(&member.folder, is_unverified)
        };
        let mut runs: Vec<Curves> = self.drawn().map(read).collect::<Result<_, _>>()?;
        runs.retain(|curves| !curves.is_empty());
        let curves = runs.first().into_iter().flatten().map(|(tag, points)| {
            let spread = |step| Spread::of(runs.iter().map(|run| run.get(tag)?.get(step).copied()));
            (tag.clone(), points.keys().filter_map(|step| Some((*step, spread(step)?))).collect())
        });
        Ok(curves.collect())
    }
}

/// Groups the runs in `folders`: run folders, folders of sweeps, and folders that hold either.
/// Groups come in the order in which they are first met, which for a sweep is that of its file.
pub fn gather(folders: &[PathBuf]) -> Result<Vec<Group>, RunError> {
    let mut gathering = Gathering::default();
    for folder in folders {
        if !gathering.visit(folder, MAX_DEPTH)? {
            return Err(RunError::folder(folder, "holds no run and no sweep"));
        }
    }
    let (mut groups, settings): (Vec<Group>, Vec<_>) = gathering.groups.into_iter().unzip();
    for group in &mut groups {
        group.members.sort_by_key(|member| member.seed);
        if !group.is_listed {
            group.label = shared_name(&group.members);
        }
    }
    let labels: Vec<String> = (0..groups.len()).map(|at| label(at, &groups, &settings)).collect();
    Ok(groups.into_iter().zip(labels).map(|(group, label)| Group { label, ..group }).collect())
}

/// Of a group. Nothing while none of its runs has begun.
type Shared = Option<Meaning>;

#[derive(Default)]
struct Gathering {
    groups: Vec<(Group, Shared)>,
    seen: HashSet<PathBuf>,
}

impl Gathering {
    /// Says whether there was a run or a sweep.
    fn visit(&mut self, folder: &Path, depth: usize) -> Result<bool, RunError> {
        if let Some(manifest) = Manifest::read(folder)? {
            for run in manifest.runs {
                self.add(folder.join(run.folder), Some(run.label), run.seed)?;
            }
            return Ok(true);
        }
        let has = |name: &str| folder.join(name).exists();
        if has("summary.json") || (has(CONFIG_FILE) && has("checkpoints")) {
            return self.add(folder.to_owned(), None, 0).map(|()| true);
        }
        let (mut names, mut found) = (files::names_in(folder)?, false);
        names.sort();
        for inner in names.iter().map(|name| folder.join(name)) {
            found |= depth > 0 && inner.is_dir() && self.visit(&inner, depth - 1)?;
        }
        Ok(found)
    }

    /// `label` and `seed` are what a sweep lists the run as.
    fn add(&mut self, folder: PathBuf, label: Option<String>, seed: u64) -> Result<(), RunError> {
        // A run that is named twice, as by a pattern and by its sweep, counts once.
        if !self.seen.insert(folder.canonicalize().unwrap_or_else(|_| folder.clone())) {
            return Ok(());
        }
        let score = Score::read(&folder)?;
        let config =
            (score.is_some() || label.is_none()).then(|| read_config(&folder)).transpose()?;
        let seed = config.as_ref().map_or(seed, |config| config.seed);
        let score =
            score.zip(config.as_ref()).map(|(score, config)| score.vouched(&folder, config));
        let settings =
            config.as_ref().map(|config| Meaning::of_run(&folder, config)).transpose()?;
        let new = Group {
            is_listed: label.is_some(),
            label: label.unwrap_or_default(),
            members: vec![Member { folder, seed, score }],
            config,
        };
        // A second run with one seed is no new sample, and so gets a row of its own.
        let is_twin = |old: &Member| old.seed == seed && old.score.and(score).is_some();
        let fits = |(group, shared): &&mut (Group, Shared)| {
            (group.is_listed, &group.label) == (new.is_listed, &new.label)
                && shared.as_ref().zip(settings.as_ref()).is_none_or(|(a, b)| a.agrees_with(b))
                && !group.members.iter().any(is_twin)
        };
        match self.groups.iter_mut().find(fits) {
            Some((group, shared)) => {
                // Shards with a folder each list every run, and have begun only their own.
                group.members.retain(|old| old.seed != seed || old.score.is_some());
                if group.members.iter().all(|old| old.seed != seed) {
                    group.members.extend(new.members);
                }
                group.config = group.config.take().or(new.config);
                *shared = shared.take().or(settings);
            }
            None => self.groups.push((new, settings)),
        }
        Ok(())
    }
}

/// The name of the runs' folders less their seeds: `sparse` for `sparse-0` or `sparse/seed-1`.
fn shared_name(members: &[Member]) -> String {
    let name = |member: &Member| {
        let folder = member.folder.canonicalize().unwrap_or_else(|_| member.folder.clone());
        let mut names = folder.iter().rev().map(|name| name.to_string_lossy().into_owned());
        let own = names.next().unwrap_or_default();
        let trimmed = |name: &str| name.trim_end_matches(['-', '_', '.', '=', ' ']).to_owned();
        let stem = trimmed(own.strip_suffix(&member.seed.to_string()).unwrap_or(&own));
        match trimmed(stem.strip_suffix("seed").unwrap_or(&stem)) {
            stem if stem.is_empty() => names.next().unwrap_or(own),
            stem if members.len() > 1 => stem,
            _ => own,
        }
    };
    Vec::from_iter(members.iter().map(name).collect::<BTreeSet<_>>()).join(", ")
}

/// A group's name, with what tells it from the others where the name may not.
fn label(at: usize, groups: &[Group], settings: &[Shared]) -> String {
    let group = &groups[at];
    let differences = |among: &dyn Fn(&Group) -> bool| -> Vec<String> {
        let Some(own) = &settings[at] else { return Vec::new() };
        let others = || groups.iter().zip(settings).filter(|it| among(it.0)).flat_map(|it| it.1);
        let keys: BTreeSet<&str> = others().flat_map(|other| own.differences(other)).collect();
        keys.into_iter().map(|key| own.mark(key, others())).collect()
    };
    let is_namesake = |other: &Group| other.label == group.label;
    let marks = if groups.iter().filter(|other| is_namesake(other)).count() > 1 {
        let folder = || vec![group.members[0].folder.display().to_string()];
        Some(differences(&is_namesake)).filter(|marks| !marks.is_empty()).unwrap_or_else(folder)
    } else if group.is_listed {
        Vec::new()
    } else {
        Some(differences(&|_| true)).filter(|all| all.len() <= MAX_LABEL_KEYS).unwrap_or_default()
    };
    match marks.is_empty() {
        true => group.label.clone(),
        false => format!("{} ({})", group.label, marks.join(", ")),
    }
}
