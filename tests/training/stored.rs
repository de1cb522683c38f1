//! Stored data keeps opening. `tests/fixtures` has each version of each format.

use std::fs;
use std::path::Path;

use acgym_agents::Kernels;
use acgym_agents::experiments::config::{Config, Experiment};
use acgym_agents::learning::generator::Generator;
use acgym_agents::networks::model::Model;
use acgym_agents::networks::policy::States;

use crate::lab::{Lab, assert_says};
use crate::reference;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// A lab whose folder `run` is a copy of a stored one.
fn with_stored(name: &str) -> Lab {
    let (lab, stored) = (Lab::new(), Path::new(FIXTURES).join(name));
    fs::create_dir_all(lab.path("run/checkpoints")).unwrap();
    for (path, bytes) in lab.files(&stored) {
        fs::write(lab.path("run").join(path.strip_prefix(&stored).unwrap()), bytes).unwrap();
    }
    lab
}

#[test]
fn a_run_of_each_version_opens_whole_and_goes_on() {
    ["run-v1", "run-v2", "run-v3", "stable-run-v2"]
        .map(with_stored)
        .iter()
        .for_each(opens_and_goes_on);
}

fn opens_and_goes_on(lab: &Lab) {
    let load = || Model::load(&lab.path("run/model.safetensors")).unwrap();
    let contents =
        || (load(), lab.json_lines("run/solutions.jsonl"), lab.summary("run"), lab.curves("run"));
    let mut stored = contents();
    // Some of these runs are older than the field.
    stored.1.iter_mut().for_each(|it| it["stable"] = (it["stable"] == true).into());
    // Opening a finished run writes all these again from its checkpoint.
    lab.train("--resume --out run", 0);
    assert_eq!(contents(), stored);
    lab.train("--resume --out run --set ppo.total_steps=500", 0);
    let curves = lab.curves("run");
    assert!(curves.starts_with(&stored.3) && curves.len() > stored.3.len());
    assert_ne!(load(), stored.0);
}

#[test]
fn version_1_histograms_are_kept() {
    let (lab, stored) = (with_stored("run-v3"), include_bytes!("../fixtures/histograms-v1.jsonl"));
    lab.write("run/histograms.jsonl", stored);
    lab.train("--resume --out run --set ppo.total_steps=144", 0);
    assert!(lab.read("run/histograms.jsonl").starts_with(stored));
    assert_eq!(lab.json_lines("run/histograms.jsonl").len(), 3);
}

#[test]
fn a_run_keeps_the_defaults_that_it_was_made_with() {
    let lab = with_stored("run-v1");
    let config = String::from_utf8(lab.read("run/config.toml")).unwrap();
    lab.write("run/config.toml", config.replace("substitution", "ac14"));
    let stored = Experiment::<Config>::load(&lab.path("run/config.toml"), &[]).unwrap();
    assert!(!config.contains("lookahead") && !stored.config().model.lookahead);
}

#[test]
fn a_version_1_model_computes_what_it_did() {
    let model = Model::load(&with_stored("run-v1").path("run/model.safetensors")).unwrap();
    let mut states = States::new(14);
    states.push(&[1, 2, 2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0], &[29, 31, 57, 59]);
    let output = model.network(Kernels::Auto).unwrap().forward(&states).unwrap();
    let got =
        [output.log_probs.to_vec1::<f32>().unwrap(), output.values.to_vec1().unwrap()].concat();
    let recorded = [-1.203_85, -1.604_33, -1.186_05, -1.642_41, -0.280_47];
    assert!(got.iter().zip(recorded).all(|(got, then)| (got - then).abs() < 1e-4), "{got:?}");
}

#[test]
fn a_version_1_pretraining_opens_whole_and_goes_on() {
    let lab = with_stored("pretraining-v1");
    let load = || Model::load(&lab.path("run")).unwrap();
    let contents = || (load(), lab.summary("run"), lab.curves("run"));
    let stored = contents();
    lab.acgym("pretrain --resume --out run", 0);
    assert_eq!(contents(), stored);
    lab.acgym("pretrain --resume --out run --set pretrain.total_steps=16", 0);
    assert_eq!(lab.curves("run").len(), stored.2.len() + 1);
    assert_ne!(load(), stored.0);
}

#[test]
fn a_version_1_game_opens_whole_and_goes_on() {
    let lab = with_stored("game-v1");
    let load = || Generator::load(&lab.path("run/model.safetensors")).unwrap();
    let contents = || (load(), lab.summary("run"), lab.curves("run"));
    let stored = contents();
    lab.train("--resume --out run", 0);
    assert_eq!(contents(), stored);
    lab.train("--resume --out run --set ppo.total_steps=24", 0);
    assert_eq!(lab.curves("run").len(), 3);
}

#[test]
fn a_version_1_generated_set_keeps_its_origins() {
    let file = format!("{FIXTURES}/generated-v1.csv");
    let (rows, origins) = acgym_env::dataset::load_with_origins(&file, |_| true).unwrap();
    assert_eq!((rows.len(), origins.len()), (3, 3));
    assert_eq!(origins["0"].source().id, "18");
    assert_eq!(origins["0"].automorphism().to_string(), "x ↦ xY, y ↦ y");
}

#[test]
fn a_later_version_is_refused_and_left_alone() {
    let lab = with_stored("run-v1");
    let rows = String::from_utf8(lab.read("run/checkpoints/starts.json")).unwrap();
    lab.write("run/checkpoints/starts.json", rows.replace(r#""version":1"#, r#""version":999"#));
    let before = lab.files("run/checkpoints");
    assert_says(&lab.train("--resume --out run", 2), &["starts.json", "999", "newer acgym"]);
    assert!(before == lab.files("run/checkpoints"));
}

#[test]
fn the_released_weights_import() {
    let Some(released) = reference::file("drt_released.safetensors") else { return };
    let (lab, bytes) = (Lab::new(), fs::read(&released).unwrap());
    lab.write("released", &bytes);
    lab.acgym("model import released --out ours", 0);
    assert_eq!(Model::load(&lab.path("ours")).unwrap(), Model::import(&released).unwrap());

    assert_says(&lab.acgym("model import released --out released", 2), &["released exists"]);
    assert_says(&lab.acgym("model import ours --out again", 2), &["ours", "needs no import"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("/dev/null", lab.path("device")).unwrap();
        assert_says(&lab.acgym("model import released --out device", 2), &["not a regular file"]);
        assert!(lab.path("device").is_symlink());
    }
    lab.write("cut", &bytes[..bytes.len() / 2]);
    assert_says(&lab.acgym("model import cut --out again", 2), &["cut", "not a whole"]);
    assert!(lab.read("released") == bytes && !lab.path("again").exists());
}
