//! A sweep's file, and the runs that it spells out.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::manifest::Listed;
use super::meaning::Meaning;
use super::record::plain;
use super::trial::Trial;
use crate::experiments::config::entry::{self, Entry};
use crate::experiments::config::layer::Layer;
use crate::experiments::config::{Config, Experiment, FileKind};
use crate::experiments::error::RunError;
use crate::experiments::inputs::{Checksums, Inputs};

const MAX_RUNS: usize = 10_000;

/// Of a folder's name. File systems allow 255.
const MAX_NAME_BYTES: usize = 200;

struct Row {
    name: String,
    place: String,
    config: Entry,
    set: Vec<Entry>,
}

struct Plan {
    rows: Vec<Row>,
    set: Vec<Entry>,
    /// Each has its dotted key, and its values as children.
    grid: Vec<Entry>,
    /// Empty for each config's own.
    seeds: Vec<u64>,
}

pub(super) fn trials(
    file: &Path,
    overrides: &[String],
    folder: &Path,
) -> Result<Vec<Trial>, RunError> {
    let (plan, overrides) = (Plan::read(file)?, Layer::from_overrides(overrides)?);
    plan.check(file, &overrides)?;
    let (common, points) = (Layer::of(file, plan.set.clone()), plan.points());
    let (mut variants, mut taken) = (Vec::new(), HashMap::new());
    let mut checksums = Checksums::new();
    for row in &plan.rows {
        let (path, text) = common.follow("config", &row.config)?;
        let (chain, own) = (Layer::chain(&text, &path)?, Layer::of(file, row.set.clone()));
        for point in &points {
            let (label, home) = row.label_and_folder(point);
            // Some file systems do not tell capitals apart.
            if let Some(other) = taken.insert(home.to_lowercase(), label.clone()) {
                let cause = format!("{other:?} and {label:?} would share the folder {home}");
                return Err(RunError::invalid(
                    point.last().map_or(&row.place, |at| &at.place),
                    cause,
                ));
            }
            let point = Layer::of(file, point.clone());
            let layers = chain.iter().chain([&common, &own, &point, &overrides]);
            let experiment = Experiment::<Config>::from_layers(&path, layers)
                .map_err(|error| error.at(format!("row {:?}", label)))?;
            let inputs = Inputs::of(experiment.config(), &mut checksums);
            let meaning = Arc::new(Meaning::new(experiment.config(), inputs));
            variants.push((label, home, experiment, meaning));
        }
    }
    let mut trials = Vec::new();
    for round in 0..plan.seeds.len().max(1) {
        for (label, home, experiment, meaning) in &variants {
            let seed = plan.seeds.get(round).copied().unwrap_or(experiment.config().seed);
            let (label, steps) = (label.clone(), meaning.budget());
            let listed = Listed { label, seed, folder: format!("{home}/seed-{seed}"), steps };
            let experiment = experiment.with(|config| config.seed = seed);
            let (folder, meaning) = (folder.join(&listed.folder), Arc::clone(meaning));
            trials.push(Trial { folder, listed, experiment, meaning });
        }
    }
    Ok(trials)
}

impl Plan {
    fn read(file: &Path) -> Result<Self, RunError> {
        let entries = Entry::parse(&entry::read(file, false)?, file)?;
        FileKind::Sweep.check(&entries)?;
        let [config, seeds, set, grid, rows] =
            keys(&entries, "a sweep", ["config", "seeds", "set", "grid", "row"])?;
        let rows = match rows {
            Some(rows) => {
                let rows = list(rows, "tables, each headed [[row]]")?.iter();
                rows.map(|row| Row::read(&row.place, table(Some(row))?, config))
                    .collect::<Result<_, _>>()?
            }
            None => vec![Row::read(&file.display().to_string(), &[], config)?],
        };
        let grid = leaves(table(grid)?);
        grid.iter().try_for_each(|axis| list(axis, "values").map(drop))?;
        let seeds = seeds.map(read_seeds).transpose()?.unwrap_or_default();
        Ok(Self { rows, set: table(set)?.to_vec(), grid, seeds })
    }

    /// Refuses too many runs, and settings that would have no effect or make runs alike.
    fn check(&self, file: &Path, overrides: &Layer) -> Result<(), RunError> {
        let sizes = self.grid.iter().map(|axis| axis.children.len());
        if sizes.chain([self.seeds.len().max(1)]).fold(self.rows.len(), usize::saturating_mul)
            > MAX_RUNS
        {
            let cause = format!("a sweep has at most {MAX_RUNS} runs");
            return Err(RunError::invalid(&file.display().to_string(), cause));
        }
        let rows = self.rows.iter().map(|row| &row.set);
        let fixed: Vec<Entry> =
            rows.chain([&self.set, &overrides.entries]).flat_map(|set| leaves(set)).collect();
        if let Some(seed) = fixed.iter().chain(&self.grid).find(|entry| entry.name == "seed") {
            return Err(seed.refuse("is chosen by the list `seeds`, at the top of a sweep's file"));
        }
        for axis in &self.grid {
            if let Some(entry) = fixed.iter().find(|entry| entry.name == axis.name) {
                return Err(entry.refuse(format!("is on the grid too, at {}", axis.place)));
            }
        }
        Ok(())
    }

    /// Every choice of one value on each axis. The last axis changes fastest.
    fn points(&self) -> Vec<Vec<Entry>> {
        self.grid.iter().fold(vec![Vec::new()], |points, axis| {
            let values = || {
                axis.children.iter().map(|value| Entry { name: axis.name.clone(), ..value.clone() })
            };
            let longer = points.iter().flat_map(|point: &Vec<Entry>| {
                values().map(move |value| [point.clone(), vec![value]].concat())
            });
            longer.collect()
        })
    }
}

impl Row {
    fn read(place: &str, entries: &[Entry], shared: Option<&Entry>) -> Result<Self, RunError> {
        let [name, config, set] = keys(entries, "a row", ["name", "config", "set"])?;
        let lacking =
            || RunError::invalid(place, "there is no `config`, in a row or at the top of the file");
        let config = config.or(shared).ok_or_else(lacking)?.clone();
        let name = match name {
            Some(name) if name.text()?.trim().is_empty() => return Err(name.refuse("is empty")),
            Some(name) => name.text()?.trim().to_owned(),
            None => Path::new(config.text()?).file_stem().unwrap_or_default().display().to_string(),
        };
        Ok(Self { name, place: place.to_owned(), config, set: table(set)?.to_vec() })
    }

    fn label_and_folder(&self, point: &[Entry]) -> (String, String) {
        let (mut label, mut folder) = (self.name.clone(), safe(&self.name.to_lowercase(), "_"));
        if !point.is_empty() {
            let pairs = point.iter().map(|at| format!("{}={}", at.name, plain(&at.value)));
            let pairs: Vec<String> = pairs.collect();
            label += &format!(", {}", pairs.join(", "));
            folder += &format!("/{}", safe(&pairs.join(","), "_.=,-"));
        }
        (label, folder)
    }
}

/// `text` as the name of a folder: its letters, digits and `marks`, with a dash for all else.
fn safe(text: &str, marks: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric() && !marks.contains(c));
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    if (1..=MAX_NAME_BYTES).contains(&name.len()) {
        return name;
    }
    let start = &name[..name.floor_char_boundary(MAX_NAME_BYTES)];
    format!("{start}{:08x}", crc32fast::hash(text.as_bytes()))
}

/// The entries with these names, where there must be no others.
fn keys<'a, const N: usize>(
    entries: &'a [Entry],
    owner: &str,
    names: [&str; N],
) -> Result<[Option<&'a Entry>; N], RunError> {
    if let Some(entry) = entries.iter().find(|entry| !names.contains(&entry.name.as_str())) {
        let likeness = |name: &&str| strsim::jaro_winkler(&entry.name, name);
        let nearest = names.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let cause = format!(
            "unknown key `{}`; the nearest is `{}` ({owner} has {}, and a run's settings go in set)",
            entry.name,
            nearest.unwrap_or_default(),
            names.join(", "),
        );
        return Err(RunError::invalid(&entry.place, cause));
    }
    Ok(names.map(|name| entries.iter().find(|entry| entry.name == name)))
}

fn table(entry: Option<&Entry>) -> Result<&[Entry], RunError> {
    match entry {
        None => Ok(&[]),
        Some(entry) if entry.value.is_table() => Ok(&entry.children),
        Some(entry) => Err(entry.refuse(format!("must be a table, not {}", entry.value))),
    }
}

fn list<'a>(entry: &'a Entry, of: &str) -> Result<&'a [Entry], RunError> {
    match entry.value.is_array() && !entry.children.is_empty() {
        true => Ok(&entry.children),
        false => Err(entry.refuse(format!("must be a list of one or more {of}"))),
    }
}

/// What is not a table, under its dotted key.
fn leaves(entries: &[Entry]) -> Vec<Entry> {
    let leaves = entries.iter().flat_map(|entry| match entry.value.is_table() {
        true => leaves(&entry.dotted_children()),
        false => vec![entry.clone()],
    });
    leaves.collect()
}

fn read_seeds(entry: &Entry) -> Result<Vec<u64>, RunError> {
    let mut seen = HashSet::new();
    let seeds = list(entry, "seeds, such as [0, 1, 2]")?.iter().map(|item| {
        match item.value.as_integer().and_then(|seed| u64::try_from(seed).ok()) {
            Some(seed) if seen.insert(seed) => Ok(seed),
            Some(seed) => Err(item.refuse(format!("has {seed} twice"))),
            None => {
                Err(item.refuse(format!("must be whole numbers from 0 up, not {}", item.value)))
            }
        }
    });
    seeds.collect()
}
