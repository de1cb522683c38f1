//! [`Episodes`] for Python: NumPy arrays in and out, and the GIL released in between.

use std::num::NonZero;

use acgym_env::EnvConfig;
use acgym_env::reward::RewardConfig;
use acgym_env::vector::Action;
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::exceptions::{PyIndexError, PyRuntimeError};
use pyo3::prelude::*;

use crate::episodes::{ENVS_PER_THREAD, Episodes, Error, Frame, History, StepResult};
use crate::error::value_error;
use crate::proofs::Moves;
use crate::rows::{Relators, Rows, spell, unspell};
use crate::sampler::Tally;
use crate::settings::{self, Table};
use crate::threads::{self, Threads};

pyo3::import_exception!(gymnasium.error, ResetNeeded);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::NotStarted | Error::Ended => ResetNeeded::new_err(error.to_string()),
            Error::Uncertified(_) => PyRuntimeError::new_err(error.to_string()),
            _ => value_error(error),
        }
    }
}

type Column<'py, T> = Bound<'py, PyArray1<T>>;
type Matrix<'py> = Bound<'py, PyArray2<i8>>;

/// Observations, masks and rows.
type Shown<'py> = (Matrix<'py>, Matrix<'py>, Column<'py, i64>);

/// What is shown; the rewards; and terminated, truncated, illegal, no-op and solved.
type Stepped<'py> = (Shown<'py>, Column<'py, f64>, [Column<'py, bool>; 5]);

/// The state behind `acgym.Env` and `acgym.VectorEnv`.
#[pyclass(module = "acgym._native")]
pub struct Environments {
    episodes: Episodes,
    env: EnvConfig,
    threads: Threads,
    /// The `env` and `reward` tables with their defaults, as JSON.
    #[pyo3(get)]
    settings: String,
    #[pyo3(get)]
    skipped: Vec<String>,
}

/// Runs `work` on `threads`, without the GIL.
fn detached<T: Send>(
    py: Python<'_>,
    threads: &mut Threads,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    let result = py.detach(|| threads.run(work));
    Ok(result
        .map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}")))??)
}

impl Environments {
    /// NumPy takes the buffers over, without a copy.
    fn arrays<'py>(&self, py: Python<'py>, frame: Frame) -> Shown<'py> {
        let (spec, height) = (self.episodes.spec(), frame.rows.len());
        let matrix = |width, cells| {
            let matrix = Array2::from_shape_vec((height, width), cells);
            matrix.expect("a frame has whole rows").into_pyarray(py)
        };
        (
            matrix(spec.observation_len, frame.observations),
            matrix(spec.actions, frame.masks),
            frame.rows.into_pyarray(py),
        )
    }

    fn all(&self) -> Vec<usize> {
        (0..self.episodes.spec().envs).collect()
    }
}

#[pymethods]
impl Environments {
    #[new]
    fn new(
        py: Python<'_>,
        rows: &Rows,
        env: Table,
        reward: Table,
        threads: Option<NonZero<usize>>,
    ) -> PyResult<Self> {
        let env: EnvConfig = settings::read_table(&env, "")?;
        let reward: RewardConfig = settings::read_table(&reward, "reward.")?;
        let settings = serde_json::json!({ "env": env, "reward": reward }).to_string();
        reward.check_function(false).map_err(value_error)?;
        let rows = rows.playable(py, &env)?;
        let skipped = rows.skipped.clone();
        let mut threads = Threads::new(threads::count(threads, env.num_envs / ENVS_PER_THREAD));
        let episodes = detached(py, &mut threads, || Episodes::new(&env, &reward, rows))?;
        Ok(Self { episodes, env, threads, settings, skipped })
    }

    /// The length of an observation, its greatest letter, and the number of actions.
    fn sizes(&self) -> (usize, usize, usize) {
        self.episodes.rules().sizes()
    }

    /// Gives the first environments a playable row each. Returns the positions of those rows, and
    /// why others were skipped.
    fn pin(&mut self, py: Python<'_>, rows: &Rows) -> PyResult<(Vec<usize>, Vec<String>)> {
        let rows = rows.playable(py, &self.env)?;
        self.episodes.pin(&rows);
        Ok((rows.positions.clone(), rows.skipped.clone()))
    }

    fn adapt(&mut self, tallies: Option<Vec<Tally>>) -> PyResult<()> {
        Ok(self.episodes.adapt(tallies)?)
    }

    fn tallies(&self) -> Option<Vec<Tally>> {
        self.episodes.tallies().map(<[Tally]>::to_vec)
    }

    /// Gives environment `i` the seed `first + i`, and leaves its episode as it is.
    fn seed(&mut self, first: u64) {
        for env in 0..self.episodes.spec().envs {
            self.episodes.seed(env, first.wrapping_add(env as u64));
        }
    }

    /// Restarts each of these environments, with a new seed and from a given start where it has
    /// them, and shows them. After an error nothing has changed.
    fn reset<'py>(
        &mut self,
        py: Python<'py>,
        resets: Vec<(usize, Option<u64>, Option<Relators>)>,
    ) -> PyResult<Shown<'py>> {
        let envs: Vec<usize> = resets.iter().map(|reset| reset.0).collect();
        if envs.iter().any(|&env| env >= self.episodes.spec().envs) {
            return Err(PyIndexError::new_err("no such environment"));
        }
        let starts = resets.iter().map(|reset| reset.2.as_ref().map(unspell).transpose());
        let (starts, episodes) = (starts.collect::<PyResult<Vec<_>>>()?, &mut self.episodes);
        let frame = detached(py, &mut self.threads, || {
            starts.iter().flatten().try_for_each(|start| episodes.admit(start).map(drop))?;
            // The same seeds must give the same episodes, whatever was played before.
            let seeded = resets.iter().filter(|reset| reset.1.is_some()).count();
            if seeded == episodes.spec().envs && episodes.tallies().is_some() {
                episodes.adapt(None)?;
            }
            for (&(env, seed, _), start) in resets.iter().zip(starts) {
                if let Some(seed) = seed {
                    episodes.seed(env, seed);
                }
                episodes.restart(env, start)?;
            }
            episodes.show(&envs)
        })?;
        Ok(self.arrays(py, frame))
    }

    fn step<'py>(
        &mut self,
        py: Python<'py>,
        actions: PyReadonlyArray1<'py, i64>,
        autoreset: bool,
    ) -> PyResult<Stepped<'py>> {
        let count = self.episodes.spec().actions;
        let narrow = |&action: &i64| {
            Action::try_from(action).ok().filter(|&it| usize::from(it) < count).ok_or_else(|| {
                value_error(format!("there is no action {action}: they are 0 to {}", count - 1))
            })
        };
        let actions = actions.as_array().iter().map(narrow).collect::<PyResult<Vec<_>>>()?;
        let (envs, episodes) = (self.all(), &mut self.episodes);
        let (results, frame) = detached(py, &mut self.threads, || {
            Ok((episodes.step(&actions, autoreset)?, episodes.show(&envs)?))
        })?;
        let flags =
            |flag: fn(&StepResult) -> bool| PyArray1::from_iter(py, results.iter().map(flag));
        Ok((
            self.arrays(py, frame),
            PyArray1::from_iter(py, results.iter().map(|result| f64::from(result.reward))),
            [
                flags(|result| result.terminated),
                flags(|result| result.truncated),
                flags(|result| result.illegal),
                flags(|result| result.noop),
                flags(|result| result.solved),
            ],
        ))
    }

    fn proofs(&self) -> Vec<Option<(Relators, Moves)>> {
        let proofs = self.episodes.proofs();
        proofs.map(|proof| proof.map(|(start, moves)| (spell(start), moves.clone()))).collect()
    }

    fn show<'py>(&mut self, py: Python<'py>) -> PyResult<Shown<'py>> {
        let envs = self.all();
        let frame = detached(py, &mut self.threads, || self.episodes.show(&envs))?;
        Ok(self.arrays(py, frame))
    }

    fn render(&self) -> PyResult<Vec<String>> {
        let positions = self.episodes.positions()?.into_iter();
        let lines = positions.map(|(state, steps)| {
            format!("step {steps}, length {}: {state}", state.total_length())
        });
        Ok(lines.collect())
    }

    fn save(&self) -> String {
        serde_json::to_string(&self.episodes.save()).expect("every key is a string")
    }

    fn restore(&mut self, py: Python<'_>, saved: &str) -> PyResult<()> {
        let saved: Vec<History> = serde_json::from_str(saved).map_err(|_| Error::Mismatch)?;
        detached(py, &mut self.threads, || self.episodes.restore(&saved))
    }

    fn stop_threads(&mut self) {
        self.threads.stop();
    }
}
