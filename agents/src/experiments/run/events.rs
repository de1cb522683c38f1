//! The records of a TensorBoard event file.

use std::collections::BTreeMap;
use std::io;

use protobuf::Message;
use protobuf::well_known_types as json;
use tensorboard_proto::event::{Event, SessionLog_SessionStatus};
use tensorboard_proto::plugin_hparams::HParamsPluginData;
use tensorboard_proto::summary::Summary_Value;
use tensorboard_proto::types::DataType;
use tensorboard_rs::record_writer::RecordWriter;
use tensorboard_rs::summary;
use toml::Value;

use crate::experiments::config::{Config, Settings};
use crate::learning::scoreboard::Histogram;

/// The file's version, a "start" that makes a running TensorBoard forget the earlier file, and the
/// run's settings.
pub(super) fn opening(config: &Config, wall_time: f64) -> Vec<u8> {
    let [mut version, mut start] = [(); 2].map(|()| Event { wall_time, ..Event::new() });
    version.set_file_version("brain.Event:2".into());
    start.mut_session_log().status = SessionLog_SessionStatus::START;
    let settings = at(0, wall_time, [hyperparameters(config, wall_time), text(config)]);
    [record(&version), record(&start), settings].concat()
}

pub(super) fn scalars(step: u64, wall_time: f64, all: &BTreeMap<String, f64>) -> Vec<u8> {
    at(step, wall_time, all.iter().flat_map(|(tag, &it)| summary::scalar(tag, it as f32).value))
}

/// Each whole number has a bucket of its own.
pub(super) fn histograms(step: u64, wall_time: f64, all: &BTreeMap<String, Histogram>) -> Vec<u8> {
    let values = all.iter().filter_map(|(tag, counts)| {
        let counts = BTreeMap::from_iter(counts.iter().copied());
        let (&least, &most) = counts.keys().next().zip(counts.keys().next_back())?;
        let moment = |power| counts.iter().map(|(&x, &n)| (x as f64).powi(power) * n as f64).sum();
        let bucket = |x| (x as f64 + 0.5, counts.get(&x).map_or(0.0, |&n| n as f64));
        let (limits, buckets): (Vec<_>, Vec<_>) = (least..=most).map(bucket).unzip();
        let (min, max) = (least as f64 - 0.5, most as f64 + 0.5);
        let [count, sum, squares] = [0, 1, 2].map(moment);
        Some(summary::histogram_raw(tag, min, max, count, sum, squares, &limits, &buckets).value)
    });
    at(step, wall_time, values.flatten())
}

/// A row of the HParams tab. No "experiment" declares the columns, since TensorBoard would heed
/// that of one run only. It then takes every run's settings, and the last value of each curve.
fn hyperparameters(config: &Config, wall_time: f64) -> Summary_Value {
    let mut data = HParamsPluginData::new();
    let session = data.mut_session_start_info();
    session.start_time_secs = wall_time;
    for (key, setting) in config.settings().into_iter().filter(|it| config.ignores(&it.0).is_none())
    {
        let mut value = json::Value::new();
        match setting {
            Value::Boolean(flag) => value.set_bool_value(flag),
            Value::Integer(number) => value.set_number_value(number as f64),
            // The tab is served as JSON, which has no infinity.
            Value::Float(number) if number.is_finite() => value.set_number_value(number),
            Value::String(text) => value.set_string_value(text),
            other => value.set_string_value(other.to_string()),
        }
        session.hparams.insert(key, value);
    }
    let mut value = for_plugin("hparams", "_hparams_/session_start_info");
    value.mut_metadata().mut_plugin_data().content = data.write_to_bytes().expect("it is whole");
    value
}

/// The Text tab shows Markdown, in which what is indented stays as it is.
fn text(config: &Config) -> Summary_Value {
    let lines = config.to_toml().lines().map(|line| format!("    {line}\n")).collect::<String>();
    let mut value = for_plugin("text", "config");
    value.mut_tensor().dtype = DataType::DT_STRING;
    value.mut_tensor().string_val.push(lines.into_bytes());
    value
}

fn for_plugin(plugin: &str, tag: &str) -> Summary_Value {
    let mut value = Summary_Value { tag: tag.into(), ..Summary_Value::new() };
    value.mut_metadata().mut_plugin_data().plugin_name = plugin.into();
    value.mut_tensor().dtype = DataType::DT_FLOAT;
    value
}

fn at(step: u64, wall_time: f64, values: impl IntoIterator<Item = Summary_Value>) -> Vec<u8> {
    let mut event = Event { wall_time, step: step.cast_signed(), ..Event::new() };
    event.mut_summary().value = values.into_iter().collect();
    record(&event)
}

fn record(event: &Event) -> Vec<u8> {
    let (bytes, mut record) = (event.write_to_bytes().map_err(io::Error::from), Vec::new());
    let written = bytes.and_then(|bytes| RecordWriter::new(&mut record).write(&bytes));
    written.expect("memory takes any write");
    record
}
