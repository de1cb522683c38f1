//! Finding runs, and grouping those that differ only in their seeds.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::manifest::{Listed, Manifest};
use super::meaning::Meaning;
pub use super::record::{Curves, Score};
use super::record::{plain, read_config, read_curves};
use crate::experiments::config::{Config, Settings};
use crate::experiments::error::RunError;
use crate::experiments::run::CONFIG_FILE;
use crate::files;

/// How far below a given folder runs are looked for.
const MAX_DEPTH: usize = 4;

/// A label names at most this many settings, unless it needs more to be told apart.
const MAX_LABEL_KEYS: usize = 3;

/// One run of a [`Group`].
#[derive(Clone, Debug)]
pub struct Member {
    /// The run folder.
    pub folder: PathBuf,
    /// Its seed.
    pub seed: u64,
    /// Nothing if the run has not begun.
    pub score: Option<Score>,
    /// Nothing if a sweep's run has not begun.
    pub config: Option<Config>,
    /// If it is finished, the steps at which a higher budget lifted its annealed learning rate.
    lifts: Vec<u64>,
}

impl Member {
    /// Whether the run has reached its budget, and any higher one that its sweep has since been given.
    pub fn is_finished(&self) -> bool {
        self.score.is_some_and(|score| score.finished)
    }

    /// The curves of its `metrics.jsonl`.
    pub fn curves(&self) -> Result<Curves, RunError> {
        let is_unverified = self.score.is_some_and(|score| score.unverified_solved.is_some());
        Ok(read_curves(&self.folder, is_unverified)?)
    }

    /// The settings that its task uses, each as `--set` takes it.
    pub fn settings(&self) -> BTreeMap<String, String> {
        let Some(config) = &self.config else { return BTreeMap::new() };
        let used = config.settings().into_iter().filter(|(key, _)| config.ignores(key).is_none());
        used.map(|(key, value)| (key, plain(&value))).collect()
    }

    fn find_lifts(&self) -> Result<Vec<u64>, RunError> {
        let anneals = |config: &Config| {
            config.ppo.anneal_learning_rate || ["imitation", "guide"].contains(&&*config.task)
        };
        if !self.is_finished() || !self.config.as_ref().is_some_and(anneals) {
            return Ok(Vec::new());
        }
        let rates = self.curves()?.remove("charts/learning_rate").unwrap_or_default();
        let pairs = rates.iter().zip(rates.values().skip(1));
        Ok(pairs.filter(|((_, rate), next)| next > rate).map(|((&step, _), _)| step).collect())
    }

    /// Whether both can be samples of one figure. A second run with one seed is no new sample, and
    /// a run that was annealed twice is not the one that its config gives.
    fn goes_with(&self, other: &Self) -> bool {
        let is_twin = self.seed == other.seed && self.score.and(other.score).is_some();
        !is_twin && (self.lifts == other.lifts || !self.is_finished() || !other.is_finished())
    }
}

/// Runs that differ only in their seeds: one row of the table.
#[derive(Clone, Debug)]
pub struct Group {
    /// As the sweep has it, or else made from the folders' names.
    pub label: String,
    /// The runs, by seed.
    pub members: Vec<Member>,
    /// Nothing while none of them has begun.
    meaning: Option<Meaning>,
    is_listed: bool,
}

impl Group {
    /// Whether a setting means the same in both groups. A file counts by what it held.
    pub fn shares(&self, key: &str, other: &Self) -> bool {
        let both = self.meaning.as_ref().zip(other.meaning.as_ref());
        both.is_some_and(|(ours, theirs)| ours.differences(theirs).all(|other| other != key))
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
    let mut groups = gathering.groups;
    for group in &mut groups {
        group.members.sort_by_key(|member| member.seed);
        if !group.is_listed {
            group.label = shared_name(&group.members);
        }
        if let Some(run) = group.members.iter().find(|run| !run.lifts.is_empty()) {
            let steps = Vec::from_iter(run.lifts.iter().map(u64::to_string)).join(", ");
            group.label += &format!(" (annealed again from step {steps})");
        }
    }
    let labels: Vec<String> = groups.iter().map(|group| label(group, &groups)).collect();
    Ok(groups.into_iter().zip(labels).map(|(group, label)| Group { label, ..group }).collect())
}

#[derive(Default)]
struct Gathering {
    groups: Vec<Group>,
    seen: HashSet<PathBuf>,
}

impl Gathering {
    /// Says whether there was a run or a sweep.
    fn visit(&mut self, folder: &Path, depth: usize) -> Result<bool, RunError> {
        if let Some(manifest) = Manifest::read(folder)? {
            for run in manifest.runs {
                self.add(folder.join(&run.folder), Some(run))?;
            }
            return Ok(true);
        }
        let has = |name: &str| folder.join(name).exists();
        if has("summary.json") || (has(CONFIG_FILE) && has("checkpoints")) {
            return self.add(folder.to_owned(), None).map(|()| true);
        }
        let (mut names, mut found) = (files::names_in(folder)?, false);
        names.sort();
        for inner in names.iter().map(|name| folder.join(name)) {
            found |= depth > 0 && inner.is_dir() && self.visit(&inner, depth - 1)?;
        }
        Ok(found)
    }

    fn add(&mut self, folder: PathBuf, listed: Option<Listed>) -> Result<(), RunError> {
        // A run that is named twice, as by a pattern and by its sweep, counts once.
        if !self.seen.insert(folder.canonicalize().unwrap_or_else(|_| folder.clone())) {
            return Ok(());
        }
        let (score, is_listed) = (Score::read(&folder)?, listed.is_some());
        let Listed { label, seed, steps, .. } = listed.unwrap_or_default();
        let config = (score.is_some() || !is_listed).then(|| read_config(&folder)).transpose()?;
        let seed = config.as_ref().map_or(seed, |config| config.seed);
        let mut meaning =
            config.as_ref().map(|config| Meaning::of_run(&folder, config)).transpose()?;
        let is_raised = meaning.as_mut().is_some_and(|meaning| meaning.raise_budget(steps));
        let score = score.zip(config.as_ref()).map(|(score, config)| Score {
            finished: score.finished && !is_raised,
            ..score.vouched(&folder, config)
        });
        let mut new = Member { folder, seed, score, config, lifts: Vec::new() };
        new.lifts = new.find_lifts()?;
        let fits = |group: &&mut Group| {
            let both = group.meaning.as_ref().zip(meaning.as_ref());
            (group.is_listed, &group.label) == (is_listed, &label)
                && both.is_none_or(|(old, new)| old.agrees_with(new))
                && group.members.iter().all(|old| old.goes_with(&new))
        };
        match self.groups.iter_mut().find(fits) {
            Some(group) => {
                // Shards with a folder each list every run, and have begun only their own.
                group.members.retain(|old| old.seed != seed || old.score.is_some());
                if group.members.iter().all(|old| old.seed != seed) {
                    group.members.push(new);
                }
                group.meaning = group.meaning.take().or(meaning);
            }
            None => self.groups.push(Group { label, members: vec![new], meaning, is_listed }),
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
fn label(group: &Group, groups: &[Group]) -> String {
    let differences = |among: &dyn Fn(&Group) -> bool| -> Vec<String> {
        let Some(own) = &group.meaning else { return Vec::new() };
        let others = || groups.iter().filter(|it| among(it)).flat_map(|it| &it.meaning);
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
