//! Reads settings one at a time, and remembers where each came from so that errors can say.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use acgym_env::InvalidSetting;
use acgym_env::reward::RewardFunction;
use toml::{Table, Value};

use super::entry::{self, Entry};
use super::layer::{EXTENDS, Layer};
use super::{Config, PathSetting, Settings, shipped};
use crate::experiments::error::RunError;
use crate::learning::TrainError;
use crate::networks::model::MODEL_FILE;

/// The name of the dataset that the default [`Recipe`](crate::experiments::datasets::Recipe) makes.
pub const AC1M: &str = "ac1m";

/// The settings that choose a part, and so decide which other keys there are.
const CHOICES: [&str; 4] = [TASK, "env.action_space", REWARD, "model.kind"];
const FORMULA: &str = "reward.formula";
const TASK: &str = "task";
const REWARD: &str = "reward.kind";

/// A valid [`Config`] or [`Recipe`](crate::experiments::datasets::Recipe), and where each of its settings came from.
#[derive(Clone, Debug)]
pub struct Experiment<C = Config> {
    config: C,
    file: PathBuf,
    places: BTreeMap<String, String>,
    /// The number of the last layer that set each key.
    layer_of: BTreeMap<String, usize>,
    /// Those of all its layers.
    files: Vec<PathBuf>,
    pub(crate) function: Option<RewardFunction>,
}

impl Experiment {
    /// Gives it the reward that `reward.kind = "function"` stands for.
    #[must_use]
    pub fn paid_by(self, function: RewardFunction) -> Self {
        Self { function: Some(function), ..self }
    }
}

impl<C: Settings> Experiment<C> {
    /// Reads a file and those that it `extends`, and then applies `overrides` of the form `KEY=VALUE`.
    /// The name of a [shipped](super::ship) config will do for a file.
    pub fn load(file: &Path, overrides: &[String]) -> Result<Self, RunError> {
        let file = &shipped::locate(Path::new(""), file);
        Self::parse(&entry::read(file, !overrides.is_empty())?, file, overrides)
    }

    /// Like [`load`](Self::load), with the file's text at hand.
    pub fn parse(text: &str, file: &Path, overrides: &[String]) -> Result<Self, RunError> {
        let mut layers = Layer::chain(text, file)?;
        layers.push(Layer::from_overrides(overrides)?);
        Self::from_layers(file, &layers)
    }

    /// Applies `layers` to the defaults. `file` is blamed for the settings that none of them has.
    pub(crate) fn from_layers<'a>(
        file: &Path,
        layers: impl IntoIterator<Item = &'a Layer>,
    ) -> Result<Self, RunError> {
        let mut reader = Reader::<C>::default();
        let mut files = Vec::new();
        for layer in layers {
            reader.apply(layer)?;
            if layer.is_a_runs_own() {
                reader
                    .layer_of
                    .extend(reader.config.settings().into_keys().map(|key| (key, reader.layers)));
            }
            reader.layers += 1;
            files.extend(layer.file.clone());
        }
        reader.config.settle(&|key| reader.layer_of.get(key).copied());
        let settings = reader.config.settings();
        let Reader { config, places, layer_of, .. } = reader;
        let experiment =
            Self { config, file: file.to_owned(), places, layer_of, files, function: None };
        for (key, place) in &experiment.places {
            if let Some(reason) =
                experiment.config.ignores(key).filter(|_| settings.contains_key(key))
            {
                return Err(RunError::invalid(place, format!("{key} {reason}")));
            }
        }
        experiment.config.check().map_err(|error| experiment.blame(&error))?;
        Ok(experiment)
    }

    /// The settings.
    pub fn config(&self) -> &C {
        &self.config
    }

    /// Whatever may name a file that it reads: its configs, its datasets and its models.
    pub fn inputs(&self) -> Vec<PathBuf>
    where
        C: Clone,
    {
        let mut config = self.config.clone();
        let named = config.paths().into_iter().map(|path| PathBuf::from(&path.text));
        named.flat_map(|path| [path.join(MODEL_FILE), path]).chain(self.files.clone()).collect()
    }

    /// A copy with a change that cannot make it invalid.
    pub(crate) fn with(&self, change: impl FnOnce(&mut C)) -> Self
    where
        C: Clone,
    {
        let mut copy = self.clone();
        change(&mut copy.config);
        copy
    }

    /// Says where the setting that `error` is about came from.
    pub fn blame(&self, error: &InvalidSetting) -> RunError {
        RunError::invalid(&self.place(error.key), error)
    }

    /// The same for an error of any kind, if it is about a setting.
    pub(crate) fn blamed(&self, error: RunError) -> RunError {
        match error {
            RunError::Training(TrainError::Setting(error)) => self.blame(&error),
            error => error,
        }
    }

    /// Says where the file that cannot be read was named.
    pub(crate) fn unreadable(
        &self,
        key: &'static str,
        error: impl std::error::Error + Send + Sync + 'static,
    ) -> RunError {
        RunError::Unreadable(error.into()).at(format!("{}: {key}", self.place(key)))
    }

    /// Whether `key` was set in an earlier file than `other`, or only `other` was set.
    pub(crate) fn is_set_before(&self, key: &str, other: &str) -> bool {
        self.layer_of.get(key) < self.layer_of.get(other)
    }

    /// Where `key` was set, or just the file if it has its default.
    pub(crate) fn place(&self, key: &str) -> String {
        self.places.get(key).cloned().unwrap_or_else(|| self.file.display().to_string())
    }
}

#[derive(Default)]
struct Reader<C> {
    config: C,
    places: BTreeMap<String, String>,
    /// How many layers have been applied, and which of them last set each key.
    layers: usize,
    layer_of: BTreeMap<String, usize>,
}

impl<C: Settings> Reader<C> {
    fn apply(&mut self, layer: &Layer) -> Result<(), RunError> {
        C::KIND.check(&layer.entries)?;
        // A task has a table of its own.
        let (tasks, others): (Vec<_>, Vec<_>) =
            layer.entries.iter().partition(|it| it.name == TASK);
        tasks.into_iter().try_for_each(|entry| self.set(entry.clone()))?;
        let (tables, mut entries) = (self.tables(), Vec::new());
        for entry in others {
            if entry.value.is_table() && tables.contains(&entry.name) {
                self.places.insert(entry.name.clone(), entry.place.clone());
                entries.extend(entry.dotted_children());
            } else {
                entries.push(entry.clone());
            }
        }
        entries.sort_by_key(|it| (!CHOICES.contains(&it.name.as_str()), it.name != FORMULA));
        entries.into_iter().try_for_each(|entry| self.set(entry))?;
        for source in self.config.paths() {
            anchor(source, &[&layer.folder, Path::new("")]);
        }
        Ok(())
    }

    /// A formula chooses its own kind of reward, unless another is chosen along with it.
    fn make_way_for(&mut self, formula: &Entry) -> Result<(), RunError> {
        let settings = self.config.settings();
        match settings.get(REWARD).filter(|_| !settings.contains_key(&formula.name)) {
            None => Ok(()),
            Some(kind) if self.layer_of.get(REWARD) == Some(&self.layers) => {
                Err(formula.refuse(format!("would not be used, since {REWARD} is {kind}")))
            }
            Some(_) => {
                self.set(Entry { name: REWARD.into(), value: "formula".into(), ..formula.clone() })
            }
        }
    }

    fn set(&mut self, entry: Entry) -> Result<(), RunError> {
        if entry.name == FORMULA {
            self.make_way_for(&entry)?;
        }
        let Entry { name: key, place, value, is_untyped, .. } = entry;
        let settings = self.config.settings();
        let Some(current) = settings.get(&key) else {
            return Err(RunError::invalid(&place, self.unknown(&key, value.is_table())));
        };
        let (mut rest, mut failure) = (Table::try_from(&self.config).expect("it is TOML"), None);
        let is_new_part = CHOICES.contains(&key.as_str()) && *current != value;
        if is_new_part {
            self.drop_own_settings(&mut rest, &key, current);
        }
        for value in readings(value, is_untyped) {
            let mut all = Value::Table(rest.clone());
            *key.split('.').fold(&mut all, |table, name| &mut table[name]) = value.clone();
            let read = all.try_into().map_err(|error: toml::de::Error| error.message().to_owned());
            match read.and_then(|mut config: C| config.complete().map(|()| config)) {
                Ok(config) => {
                    self.config = config;
                    // Another algorithm can take over a config that was written for PPO.
                    if is_new_part && key == TASK {
                        let is_its =
                            |key: &str| key.starts_with("ppo.") || key.starts_with("pretrain.");
                        self.places
                            .retain(|key, _| !is_its(key) || self.config.ignores(key).is_none());
                    }
                    self.layer_of.insert(key.clone(), self.layers);
                    self.places.insert(key, place);
                    return Ok(());
                }
                // Text from the command line is blamed as what the setting takes, if it can be that.
                Err(error) if failure.is_none() || is_untyped && current.same_type(&value) => {
                    failure = Some(refusal(&key, current, &value, &error));
                }
                Err(_) => {}
            }
        }
        Err(RunError::invalid(&place, failure.unwrap_or_default()))
    }

    /// Removes from `all` the settings of the part that `choice` names now, as `name`.
    fn drop_own_settings(&mut self, all: &mut Table, choice: &str, name: &Value) {
        let table = choice.split_once('.').map_or(name.as_str().unwrap_or_default(), |it| it.0);
        let shared = C::default().settings();
        let stays = |key: &str| shared.contains_key(key) || !key.starts_with(&format!("{table}."));
        self.places.retain(|key, _| stays(key));
        if let Some(Value::Table(settings)) = all.get_mut(table) {
            settings.retain(|name, _| stays(&format!("{table}.{name}")));
            if settings.is_empty() {
                all.remove(table);
            }
        }
    }

    fn tables(&self) -> Vec<String> {
        self.config
            .settings()
            .keys()
            .filter_map(|key| Some(key.split_once('.')?.0.to_owned()))
            .collect()
    }

    fn unknown(&self, key: &str, is_table: bool) -> String {
        if self.tables().iter().any(|table| table == key) {
            return format!("{key} is a table of settings, and takes no value of its own");
        }
        if key.rsplit('.').next() == Some(EXTENDS) {
            return format!("{EXTENDS} belongs at the top of a config file, before any table");
        }
        let leaf = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase();
        // The last part counts again, so that a right name in a wrong table finds its home.
        let likeness = |known: &String| {
            strsim::normalized_damerau_levenshtein(key, known)
                + 2.0 * strsim::jaro_winkler(&leaf(key), &leaf(known))
        };
        let (noun, known) = match is_table && !self.tables().is_empty() {
            true => ("table", self.tables()),
            false => ("key", self.config.settings().into_keys().collect()),
        };
        let nearest = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        format!("unknown {noun} `{key}`; the nearest is `{}`", nearest.unwrap_or_default())
    }
}

/// What a value may mean, in the order in which to try them. The setting's type decides, so people
/// can write a count as `250e6`, and on the command line a dataset may be called `2024` or `true`.
fn readings(value: Value, is_untyped: bool) -> Vec<Value> {
    let text = value.as_str().filter(|_| is_untyped);
    let parsed =
        text.and_then(|text| text.parse().ok().or_else(|| text.parse().ok().map(Value::Float)));
    // A date is text to us.
    let parsed = parsed.filter(|it| !it.is_datetime()).unwrap_or_else(|| value.clone());
    let whole = parsed.as_float().filter(|x| x.fract() == 0.0 && x.abs() < 9e18);
    let as_text = (is_untyped && !parsed.is_str()).then_some(value);
    [Some(parsed), whole.map(|x| Value::Integer(x as i64)), as_text].into_iter().flatten().collect()
}

/// Why `key`, which has the value `current`, cannot take `value`.
fn refusal(key: &str, current: &Value, value: &Value, message: &str) -> String {
    let expected = message.rsplit_once(", expected ").filter(|_| message.starts_with("invalid"));
    let wanted = match expected.map(|it| it.1.trim_end()) {
        Some("u8" | "u16" | "u32" | "u64" | "usize") => match value.as_integer() {
            Some(0..) => "a smaller number",
            _ => "a whole number from 0 up",
        },
        Some("i8" | "i16" | "i32" | "i64" | "isize") => "a whole number",
        Some("f32" | "f64") => "a number",
        Some("a boolean") => "true or false",
        Some("a sequence") => "a list",
        _ if current.is_str() && current.as_str() != Some("none") && !value.is_str() => "a string",
        _ => return format!("{key}: {message}"),
    };
    match current.is_array() && value.is_array() {
        true => format!("each item of {key} must be {wanted}, which is not so in {value}"),
        false => format!("{key} must be {wanted}, not {value}"),
    }
}

/// Makes a setting an absolute path if it names something in one of `folders`, so that the
/// resolved config works from anywhere.
fn anchor(PathSetting { text, is_dataset }: PathSetting<'_>, folders: &[&Path]) {
    if text.is_empty() || is_dataset && (text == AC1M || acgym_env::dataset::is_built_in(text)) {
        return;
    }
    let is_there =
        |path: &PathBuf| path.is_file() || !is_dataset && path.join(MODEL_FILE).is_file();
    let found = folders.iter().map(|folder| folder.join(&*text)).find(is_there);
    if let Some(Ok(path)) = found.map(std::path::absolute)
        && let Some(path) = path.to_str()
    {
        path.clone_into(text);
        straighten(text);
    }
}

/// Rids an absolute path of `..`, which would tie it to a folder that it only passes through.
pub(crate) fn straighten(source: &mut String) {
    let path = Path::new(source);
    if path.is_absolute()
        && path.components().any(|part| part == Component::ParentDir)
        && let Some((Ok(folder), name)) =
            path.parent().map(Path::canonicalize).zip(path.file_name())
        && let Some(path) = folder.join(name).to_str()
    {
        path.clone_into(source);
    }
}
