//! Presentations and datasets, to and from Python.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use acgym_env::dataset::{self, Rank, Row};
use acgym_env::notation::{self, Notation};
use acgym_env::text::ReadError;
use acgym_env::{Balanced, EnvConfig};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::engine::{self, AnyRules};
use crate::error::value_error;

/// A presentation as Python holds it: a word for each generator, in the letters that are printed.
pub type Relators = Vec<String>;

pub fn spell(presentation: &Balanced) -> Relators {
    presentation.words().collect()
}

/// Takes the words of a `Row`, which Python's users can also make themselves.
pub fn unspell(words: &Relators) -> PyResult<Balanced> {
    let is_short = words.iter().all(|word| word.len() <= notation::MAX_LETTERS);
    let is_whole = |it: &Balanced| it.rank() > 0 && it.relators().all(|word| !word.is_empty());
    match is_short.then(|| Balanced::from_letters(words)).flatten().filter(is_whole) {
        Some(presentation) => Ok(presentation),
        None => read_relators(words, Notation::default()),
    }
}

fn read_relators(words: &Relators, notation: Notation) -> PyResult<Balanced> {
    notation.parse_relators(&words.iter().map(String::as_str).collect::<Vec<_>>()).map_err(refusal)
}

fn notation(commutator: Option<&str>) -> PyResult<Notation> {
    Ok(Notation::new(commutator.map(str::parse).transpose().map_err(value_error)?))
}

/// A reader's error, which names our keyword in place of the command line's flag.
fn refusal(cause: impl ToString) -> PyErr {
    let names = ["uvUV", "UVuv"]
        .map(|name| (format!("--commutator {name}"), format!("commutator={name:?}")));
    value_error(names.iter().fold(cause.to_string(), |text, (flag, key)| text.replace(flag, key)))
}

/// An `OSError` if the file could not be opened, and otherwise a `ValueError`.
pub fn unreadable(error: ReadError) -> PyErr {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
    match error.io_kind() {
        Some(kind @ (NotFound | PermissionDenied | IsADirectory | NotADirectory)) => {
            io::Error::new(kind, error.to_string()).into()
        }
        _ => refusal(error),
    }
}

/// Reads one presentation, in any notation.
#[pyfunction]
pub fn parse(text: &str, commutator: Option<&str>) -> PyResult<Relators> {
    Ok(spell(&notation(commutator)?.parse(text).map_err(refusal)?))
}

/// Reads a presentation whose relators are already apart.
#[pyfunction]
pub fn parse_relators(relators: Relators, commutator: Option<&str>) -> PyResult<Relators> {
    Ok(spell(&read_relators(&relators, notation(commutator)?)?))
}

/// Reads the relators of a `Row`.
#[pyfunction]
pub fn parse_row(relators: Relators) -> PyResult<Relators> {
    Ok(spell(&unspell(&relators)?))
}

/// The rows of a dataset.
#[pyclass(frozen, module = "acgym._native")]
pub struct Rows {
    pub all: Arc<[Row]>,
    /// The latest result of [`Self::playable`]: a `SyncVectorEnv` asks for it a thousand times.
    playable: Mutex<Option<(EnvConfig, Arc<Playable>)>>,
}

/// The rows that an episode can start from.
pub struct Playable {
    pub all: Arc<[Row]>,
    pub positions: Vec<usize>,
    /// A sentence for each reason why others were left out.
    pub skipped: Vec<String>,
}

impl Rows {
    fn of(rows: Vec<Row>) -> Self {
        Self { all: rows.into(), playable: None.into() }
    }

    pub fn playable(&self, py: Python<'_>, env: &EnvConfig) -> PyResult<Arc<Playable>> {
        let rules = engine::rules(env).map_err(value_error)?;
        let mut latest = self.playable.lock_py_attached(py).expect("nothing here panics");
        latest.take_if(|(cached, _)| cached != env);
        Ok(latest.get_or_insert_with(|| (env.clone(), Arc::new(self.sift(&*rules)))).1.clone())
    }

    fn sift(&self, rules: &dyn AnyRules) -> Playable {
        let (mut positions, mut skipped) = (Vec::new(), BTreeMap::new());
        for (position, row) in self.all.iter().enumerate() {
            match rules.admit(&row.presentation) {
                Ok(()) => positions.push(position),
                Err(reason) => skipped.entry(reason).or_insert((0, &row.id)).0 += 1,
            }
        }
        let total = self.all.len();
        let skipped = skipped.into_iter().map(|(reason, (count, first))| {
            format!("skipped {count} of {total} rows, the first with id {first:?}: {reason}")
        });
        Playable { all: self.all.clone(), positions, skipped: skipped.collect() }
    }
}

#[pymethods]
impl Rows {
    #[classattr]
    fn built_in() -> Vec<&'static str> {
        dataset::BUILT_IN.to_vec()
    }

    #[new]
    fn new(rows: Vec<(String, Relators)>) -> PyResult<Self> {
        let rows = rows.into_iter().map(|(id, relators)| Ok(Row::new(id, unspell(&relators)?)));
        Ok(Self::of(rows.collect::<PyResult<_>>()?))
    }

    /// Reads what the command line takes as its `INPUT`.
    #[staticmethod]
    fn load(py: Python<'_>, source: &str, commutator: Option<&str>) -> PyResult<Self> {
        let notation = notation(commutator)?;
        Ok(Self::of(
            py.detach(|| dataset::load_as(source, notation, Rank::Any)).map_err(unreadable)?,
        ))
    }

    fn __len__(&self) -> usize {
        self.all.len()
    }

    fn get(&self, position: usize) -> PyResult<(&str, Relators)> {
        let row = self.all.get(position).ok_or_else(|| PyIndexError::new_err("no such row"))?;
        Ok((&row.id, spell(&row.presentation)))
    }
}
