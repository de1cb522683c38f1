//! `metrics.jsonl` and `histograms.jsonl`, and the TensorBoard event file that mirrors them.
//!
//! The JSON is the record. On opening, it is cut back to the checkpoint and the event file is made
//! again from it, so no step is ever drawn twice.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::events;
use super::scores::HELD_OUT;
use super::summary::Summary;
use crate::FileError;
use crate::experiments::config::Config;
use crate::files;
use crate::learning::scoreboard::Histogram;

const VERSION: u32 = 1;
pub(super) const METRICS_FILE: &str = "metrics.jsonl";
const HISTOGRAMS_FILE: &str = "histograms.jsonl";
const EVENTS_PREFIX: &str = "events.out.tfevents.";
const EVENTS_SUFFIX: &str = ".acgym";

/// One line of either file.
#[derive(Serialize, Deserialize)]
struct Point<T> {
    version: u32,
    step: u64,
    update: u64,
    seconds: f64,
    wall_time: f64,
    #[serde(flatten)]
    values: BTreeMap<String, T>,
}

impl<T: Serialize> Point<T> {
    fn new(run: &Summary, values: impl IntoIterator<Item = (&'static str, T)>) -> Self {
        let values = values.into_iter().map(|(tag, value)| (tag.to_owned(), value)).collect();
        let (step, update, seconds) = (run.steps, run.updates, run.seconds);
        Self { version: VERSION, step, update, seconds, wall_time: now(), values }
    }

    fn line(&self) -> String {
        serde_json::to_string(self).expect("a point has string keys") + "\n"
    }
}

/// A file that is only appended to.
struct Log {
    file: File,
    path: PathBuf,
}

impl Log {
    fn replace(path: PathBuf, contents: &[u8]) -> Result<Self, FileError> {
        files::write_atomically(&path, contents)?;
        let file =
            File::options().append(true).open(&path).map_err(FileError::io("open", &path))?;
        Ok(Self { file, path })
    }

    /// Keeps the points up to `steps`, and tells of each. See [`Curves::open`].
    fn cut_back<T: DeserializeOwned>(
        path: PathBuf,
        (steps, held_out): (u64, &str),
        mut hear: impl FnMut(Point<T>),
    ) -> Result<Self, FileError> {
        let old = if path.exists() { files::read(&path)? } else { Vec::new() };
        let (mut kept, mut last) = (Vec::new(), 0);
        // What follows the checkpoint's line may be cut short, so it is not even parsed.
        for (index, line) in old.split_inclusive(|&byte| byte == b'\n').enumerate() {
            if last >= steps || !line.ends_with(b"\n") {
                break;
            }
            let malformed = |error| {
                FileError::malformed(&path, format!("line {} is damaged: {error}", index + 1))
            };
            let line = String::from_utf8_lossy(line).replace(HELD_OUT, held_out);
            let point: Point<T> = serde_json::from_str(&line).map_err(malformed)?;
            if point.version > VERSION {
                return Err(FileError::TooNew { path, version: point.version });
            }
            last = point.step;
            if last <= steps {
                kept.extend(line.bytes());
                hear(point);
            }
        }
        Self::replace(path, &kept)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.file.write_all(bytes).map_err(FileError::io("write", &self.path))
    }

    fn sync(&self) -> Result<(), FileError> {
        self.file.sync_data().map_err(FileError::io("write", &self.path))
    }
}

pub(super) struct Curves {
    metrics: Log,
    histograms: Log,
    events: Log,
    /// The last value on each curve.
    latest: BTreeMap<String, f64>,
}

impl Curves {
    /// Keeps the points up to `steps`, and goes on from there. `held_out` is the tag of the score on
    /// `held_out.dataset`, which older runs called held out even where that was not known.
    pub fn open(
        folder: &Path,
        config: &Config,
        steps: u64,
        held_out: &str,
    ) -> Result<Self, FileError> {
        let (mut records, mut latest) = (events::opening(config, now()), BTreeMap::new());
        let metrics = Log::cut_back(folder.join(METRICS_FILE), (steps, held_out), |point| {
            records.extend(events::scalars(point.step, point.wall_time, &point.values));
            latest.extend(point.values);
        })?;
        let histograms = Log::cut_back(folder.join(HISTOGRAMS_FILE), (steps, held_out), |point| {
            records.extend(events::histograms(point.step, point.wall_time, &point.values));
        })?;

        // Earlier event files are emptied, and not removed: a running TensorBoard that reads them in
        // Python never goes on from a file that has gone.
        for name in files::names_in(folder)? {
            if name.starts_with(EVENTS_PREFIX) && name.ends_with(EVENTS_SUFFIX) {
                let stale = folder.join(name);
                File::create(&stale).map_err(FileError::io("empty", &stale))?;
            }
        }
        // A new name, because a running TensorBoard keeps its place in a file that it knows.
        let name = format!("{EVENTS_PREFIX}{:.6}{EVENTS_SUFFIX}", now());
        Ok(Self { metrics, histograms, events: Log::replace(folder.join(name), &records)?, latest })
    }

    /// Appends one update's point, and gives its line. Scalars that are not finite are left out.
    pub fn append(
        &mut self,
        run: &Summary,
        scalars: Vec<(&'static str, f64)>,
    ) -> Result<String, FileError> {
        let point = Point::new(run, scalars.into_iter().filter(|(_, value)| value.is_finite()));
        let line = point.line();
        self.metrics.append(line.as_bytes())?;
        self.events.append(&events::scalars(point.step, point.wall_time, &point.values))?;
        self.latest.extend(point.values);
        Ok(line)
    }

    /// Appends one update's histograms.
    pub fn append_histograms(
        &mut self,
        run: &Summary,
        histograms: impl IntoIterator<Item = (&'static str, Histogram)>,
    ) -> Result<(), FileError> {
        let point = Point::new(run, histograms);
        self.histograms.append(point.line().as_bytes())?;
        self.events.append(&events::histograms(point.step, point.wall_time, &point.values))
    }

    /// The last value on a curve.
    pub fn latest(&self, tag: &str) -> Option<f64> {
        self.latest.get(tag).copied()
    }

    /// Puts the record on disk, as it must be before a checkpoint counts on it.
    pub fn sync(&self) -> Result<(), FileError> {
        self.metrics.sync().and_then(|()| self.histograms.sync())
    }
}

fn now() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}
