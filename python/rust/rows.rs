//! Presentations and datasets, to and from Python.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use acgym_env::dataset::{self, Row};
use acgym_env::{Presentation, Rules, notation};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::value_error;

/// A presentation as Python holds it: two words in `x X y Y`.
pub type Relators = (String, String);

pub fn spell(presentation: &Presentation) -> Relators {
    presentation.relators.each_ref().map(ToString::to_string).into()
}

pub fn unspell((r1, r2): &Relators) -> PyResult<Presentation> {
    notation::parse_relators(r1, r2).map_err(value_error)
}

/// Reads one presentation, in any notation.
#[pyfunction]
pub fn parse(text: &str) -> PyResult<Relators> {
    Ok(spell(&notation::parse(text).map_err(value_error)?))
}

/// Reads a presentation whose relators are already apart.
#[pyfunction]
pub fn parse_relators(relators: Relators) -> PyResult<Relators> {
    Ok(spell(&unspell(&relators)?))
}

/// The rows of a dataset.
#[pyclass(frozen, module = "acgym._native")]
pub struct Rows {
    pub all: Arc<[Row]>,
    /// The latest result of [`Self::playable`]: a `SyncVectorEnv` asks for it a thousand times.
    playable: Mutex<Option<(Rules, Arc<Playable>)>>,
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

    pub fn playable(&self, py: Python<'_>, rules: Rules) -> Arc<Playable> {
        let mut latest = self.playable.lock_py_attached(py).expect("nothing here panics");
        latest.take_if(|(cached, _)| *cached != rules);
        latest.get_or_insert_with(|| (rules, Arc::new(self.sift(rules)))).1.clone()
    }

    fn sift(&self, rules: Rules) -> Playable {
        let (mut positions, mut skipped) = (Vec::new(), BTreeMap::new());
        for (position, row) in self.all.iter().enumerate() {
            match rules.start(&row.presentation) {
                Ok(_) => positions.push(position),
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
    fn load(py: Python<'_>, source: &str) -> PyResult<Self> {
        use io::ErrorKind::{IsADirectory, NotFound, PermissionDenied};
        py.detach(|| dataset::load(source).map(Self::of)).map_err(|error| match error.io_kind() {
            Some(kind @ (NotFound | PermissionDenied | IsADirectory)) => {
                io::Error::new(kind, error.to_string()).into()
            }
            _ => value_error(error),
        })
    }

    fn __len__(&self) -> usize {
        self.all.len()
    }

    fn get(&self, position: usize) -> PyResult<(&str, Relators)> {
        let row = self.all.get(position).ok_or_else(|| PyIndexError::new_err("no such row"))?;
        Ok((&row.id, spell(&row.presentation)))
    }
}
