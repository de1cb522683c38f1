//! The shipped configs load, and the manual covers every key and every curve.

use std::fs;
use std::path::Path;

use acgym_agents::config::{Config, Experiment};

use crate::lab::Lab;

#[test]
fn shipped_configs_load_and_the_main_job_is_the_defaults() {
    let configs = Path::new(env!("CARGO_MANIFEST_DIR")).join("configs");
    for entry in fs::read_dir(&configs).unwrap() {
        Experiment::load(&entry.unwrap().path(), &[]).unwrap();
    }
    let main_job = Experiment::load(&configs.join("drt_ac19.toml"), &[]).unwrap();
    assert_eq!(*main_job.config(), Config::default());
}

#[test]
fn every_key_is_documented_with_its_default() {
    let (page, mut table) = (include_str!("../../docs/configs.md"), String::new());
    for line in Config::default().to_toml().lines() {
        if let Some(name) = line.strip_prefix('[') {
            table = name.replace(']', ".");
        } else if let Some((key, default)) = line.split_once(" = ") {
            let row = format!("| `{table}{key}` | `{default}` |");
            assert!(page.contains(&row), "docs/configs.md lacks {row}");
        }
    }
}

#[test]
fn every_curve_is_documented() {
    let (page, lab) = (include_str!("../../docs/training.md"), Lab::new());
    lab.train("--config tiny.toml --out run", 0);
    let point = lab.json_lines("run/metrics.jsonl").remove(0);
    let logged: Vec<_> =
        point.as_object().unwrap().keys().filter(|key| key.contains('/')).collect();
    let rows = page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` |")?.0));
    let mut documented: Vec<_> =
        rows.filter(|tag| tag.contains('/') && !tag.starts_with("checkpoints")).collect();
    documented.sort_unstable();
    assert_eq!(logged, documented);
}
