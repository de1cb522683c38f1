//! The trainer, on threads of its own. Whatever it needs of Python is done on the caller's thread,
//! which alone hears Ctrl-C, and has the caller's thread-local state.

use std::num::NonZero;
use std::ops::ControlFlow::{Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{io, panic, thread};

use acgym_agents::experiments::config::{self, Experiment};
use acgym_agents::experiments::run::{Notice, Progress, Run, RunError};
use acgym_env::reward::{RewardFunction, Steps};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyFileExistsError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::threads;

const SHIPPED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

/// How often progress is told, and signals are looked for.
const TICK: Duration = Duration::from_millis(50);

/// What the trainer has for Python. An answer that never comes stops it.
enum Request {
    Notice(Notice),
    Progress(Progress),
    Rewards(Steps, Sender<Vec<f32>>),
    /// A line of `metrics.jsonl`, and whether to go on.
    Updated(String, Sender<bool>),
}

/// The names of the shipped configs.
#[pyfunction]
pub fn shipped() -> Vec<&'static str> {
    SHIPPED.iter().map(|(path, _)| path.trim_end_matches(".toml")).collect()
}

/// `listener` is an `acgym._train.Listener`.
#[pyfunction]
pub fn train(
    config: PathBuf,
    overrides: Vec<String>,
    out: PathBuf,
    resume: bool,
    threads: Option<NonZero<usize>>,
    listener: Bound<'_, PyAny>,
) -> PyResult<()> {
    config::ship(SHIPPED);
    let (sender, requests) = mpsc::channel();
    let mut experiment: Experiment = Experiment::load(&config, &overrides).map_err(exception)?;
    if !listener.getattr("reward")?.is_none() {
        let sender = sender.clone();
        let function = move |steps| ask(&sender, |answer| Request::Rewards(steps, answer));
        experiment = experiment.paid_by(RewardFunction::new(function));
    }
    // A pool for this run alone, so that none is left for a fork to inherit.
    let pool = ThreadPoolBuilder::new().num_threads(threads::count(threads, 1024)).build();
    let pool = pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    let stop = Arc::new(AtomicBool::new(false));
    let trainer = thread::Builder::new().spawn({
        let stop = Arc::clone(&stop);
        move || pool.install(|| run(&experiment, (&out, resume), &sender, &stop))
    })?;
    serve(&listener, requests, &stop)?;
    trainer.join().unwrap_or_else(|cause| panic::resume_unwind(cause)).map_err(exception)
}

fn run(
    experiment: &Experiment,
    (out, resume): (&Path, bool),
    python: &Sender<Request>,
    stop: &AtomicBool,
) -> Result<(), RunError> {
    let mut run = Run::open(experiment, out, resume, &mut |notice| {
        let _ = python.send(Request::Notice(notice));
    })?;
    let mut due = Instant::now();
    let mut report = |progress: Progress| {
        if Instant::now() >= due || progress.steps == progress.total_steps {
            due = Instant::now() + TICK;
            let _ = python.send(Request::Progress(progress));
        }
        if stop.load(Ordering::Relaxed) { Break(()) } else { Continue(()) }
    };
    run.train_with_metrics(&mut report, &mut |line| match ask(python, |answer| {
        Request::Updated(line, answer)
    }) {
        Some(true) => Continue(()),
        _ => Break(()),
    })
}

fn ask<T>(python: &Sender<Request>, request: impl FnOnce(Sender<T>) -> Request) -> Option<T> {
    let (sender, answer) = mpsc::channel();
    python.send(request(sender)).ok()?;
    answer.recv().ok()
}

/// Answers until the trainer has ended. An exception stops it, and goes on once the run is saved.
/// A second one, as from another Ctrl-C, does not wait for that.
fn serve(
    listener: &Bound<'_, PyAny>,
    mut requests: Receiver<Request>,
    stop: &AtomicBool,
) -> PyResult<()> {
    let (py, mut raised) = (listener.py(), None);
    loop {
        let waiting = &mut requests;
        let answered = match py.detach(move || waiting.recv_timeout(TICK)) {
            Err(RecvTimeoutError::Disconnected) => return raised.map_or(Ok(()), Err),
            Ok(request) if raised.is_none() => answer(listener, request),
            _ => Ok(()),
        };
        if let Err(error) = answered.and_then(|()| py.check_signals()) {
            stop.store(true, Ordering::Relaxed);
            if raised.is_some() {
                return Err(error);
            }
            raised = Some(error);
        }
    }
}

fn answer(listener: &Bound<'_, PyAny>, request: Request) -> PyResult<()> {
    let py = listener.py();
    match request {
        Request::Notice(Notice::Warning(text)) => _ = listener.call_method1("warn", (text,))?,
        Request::Notice(notice) => _ = listener.call_method1("tell", (notice.to_string(),))?,
        Request::Progress(Progress { steps, total_steps, solved, benchmark_rows, .. }) => {
            listener.call_method1("show", (steps, total_steps, solved, benchmark_rows))?;
        }
        Request::Rewards(Steps { before, actions, after, solved, noop, .. }, answer) => {
            let arrays = (
                before.into_pyarray(py),
                PyArray1::from_iter(py, actions.into_iter().map(i64::from)),
                after.into_pyarray(py),
                solved.into_pyarray(py),
                noop.into_pyarray(py),
            );
            let rewards = listener.call_method1("rewards", arrays)?;
            let _ = answer.send(rewards.extract::<PyReadonlyArray1<'_, f32>>()?.to_vec()?);
        }
        Request::Updated(line, answer) => {
            let _ = answer.send(listener.call_method1("updated", (line,))?.extract()?);
        }
    }
    Ok(())
}

fn exception(error: RunError) -> PyErr {
    if let RunError::Exists(folder) = error {
        let advice = "already holds a run: go on with resume=True, or choose another out";
        return PyFileExistsError::new_err(format!("{} {advice}", folder.display()));
    }
    let is_bad_input = error.is_bad_input() || error.is_of_the_reward();
    let error = anyhow::Error::from(error);
    let message = format!("{error:#}");
    if error.chain().any(|cause| cause.is::<io::Error>()) {
        PyOSError::new_err(message)
    } else if is_bad_input {
        PyValueError::new_err(message)
    } else {
        PyRuntimeError::new_err(message)
    }
}
