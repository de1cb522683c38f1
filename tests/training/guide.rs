//! `task = "guide"`, and `solve --guide` with what it trains.

use acgym_env::{State, dataset};
use serde_json::Value;

use crate::lab::{Lab, assert_says};
use crate::manual::assert_documents_curves;

const CONFIG: &str = r#"
task = "guide"

[guide]
datasets = ["rows.txt"]
random_share = 0.05
max_length = 22
games = 16
width = 4
hard_moves = 60
hard_width = 8
warm_up = 50
total_steps = 500
minibatch = 32
reuse = 4
"#;

fn lab() -> Lab {
    let (lab, rows) = (Lab::new(), dataset::load("ms640").unwrap());
    lab.write("guide.toml", CONFIG);
    let lines = rows.iter().take(300).map(|row| format!("{}\n", row.presentation));
    lab.write("rows.txt", lines.collect::<String>());
    lab
}

#[test]
fn a_guide_learns_and_solve_takes_it() {
    let lab = lab();
    let [before, after] = [1, 6000].map(|steps| {
        let settings = format!("--set guide.warm_up=1500 --set guide.total_steps={steps}");
        lab.train(&format!("--config guide.toml {settings} --out {steps}"), 0);
        let flags = format!("--shard 0/6 --shorten --shorten-width 4 --guide {steps}");
        let results = lab.solve("rows.txt", &flags);
        assert!(results[0]["options"].as_str().unwrap().contains("--guide crc32:"));
        results.iter().map(|it| it["moves"].as_array().unwrap().len()).sum::<usize>()
    });
    assert!(after < before * 9 / 10, "{before} to {after}");
}

#[test]
fn a_guide_goes_on_from_the_built_in_one() {
    let lab = lab();
    let [random, built_in] = ["random", "built-in"].map(|initial| {
        let settings = format!(
            "--set guide.warm_up=0 --set guide.total_steps=1 --set guide.initial={initial}"
        );
        lab.train(&format!("--config guide.toml {settings} --out from-{initial}"), 0);
        let flags = format!("--shard 0/6 --shorten --shorten-width 4 --guide from-{initial}");
        lab.solve("rows.txt", &flags)
            .iter()
            .map(|it| it["moves"].as_array().unwrap().len())
            .sum::<usize>()
    });
    assert!(built_in < random * 9 / 10, "{built_in} against {random}");
}

#[test]
fn training_resumes_exactly_on_any_threads_and_without_its_dataset() {
    let lab = lab();
    lab.train("--config guide.toml --out straight --threads 1", 0);
    lab.train("--config guide.toml --out resumed --set guide.max_seconds=1e-9 --threads 3", 0);
    assert_eq!(lab.summary("resumed")["updates"], 1);
    lab.write("rows.txt", "");
    lab.train("--config guide.toml --out resumed --resume", 0);
    let whole = |run| (lab.read(&format!("{run}/model.safetensors")), lab.curves(run));
    assert!(whole("straight") == whole("resumed"));
    let page = include_str!("../../docs/training.md").split_once("## Training a guide").unwrap().1;
    assert_documents_curves(page, &lab, "straight", &["losses"]);
}

/// The orbits of the states in the lessons of a run's last checkpoint.
fn orbits_taught(lab: &Lab, run: &str) -> Vec<State> {
    let mut checkpoints = lab.files(format!("{run}/checkpoints")).into_values();
    let bytes = checkpoints.next_back().unwrap();
    let at = bytes.windows(11).position(|it| it == br#"{"learner":"#).unwrap();
    let mut json = serde_json::Deserializer::from_slice(&bytes[at..]).into_iter::<Value>();
    let state = json.next().unwrap().unwrap();
    let states = state["learner"]["lessons"].as_array().unwrap().iter().flat_map(|lesson| {
        lesson["rivals"].as_array().unwrap().iter().map(|it| &it[0]).chain([&lesson["chosen"]])
    });
    let states = states.map(|it| serde_json::from_value::<State>(it.clone()).unwrap());
    states.map(|it| it.cyclically_reduced().orbit_representative()).collect()
}

#[test]
fn no_lesson_has_a_state_in_a_held_out_orbit() {
    let (lab, basis) = (lab(), dataset::load("xy, y").unwrap().remove(0).pair());
    let orbit = State::from_presentation(&basis).unwrap().orbit_representative();
    lab.train("--config guide.toml --out all", 0);
    lab.train("--config guide.toml --out clear --set held_out.dataset=xy,y", 0);
    assert!(orbits_taught(&lab, "all").contains(&orbit));
    assert!(!orbits_taught(&lab, "clear").contains(&orbit));
}

#[test]
fn what_makes_no_sense_is_refused() {
    let lab = lab();
    for (setting, cause) in [
        ("ppo.epochs=2", "has no meaning when task = \"guide\""),
        ("guide.width=0", "guide.width"),
        ("guide.initial=formula", "guide.initial"),
        ("guide.initial=nowhere", "nowhere: cannot read"),
        ("held_out.dataset=rows.txt", "no row of determinant"),
    ] {
        assert_says(
            &lab.train(&format!("--config guide.toml --out run --set {setting}"), 2),
            &[cause],
        );
    }
    let said = lab.train("--config tiny.toml --out run --set guide.width=2", 2);
    assert_says(&said, &["needs task = \"guide\""]);
    assert!(!lab.path("run").exists());

    lab.train("--config tiny.toml --out solver --set ppo.total_steps=1", 0);
    let said = lab.acgym("solve AK(2) --shorten --guide solver", 2);
    assert_says(&said, &["model.safetensors", "an acgym model, not an acgym guide"]);
    assert_says(
        &lab.acgym("solve AK(2) --shorten --guide rows.txt", 2),
        &["rows.txt", "safetensors"],
    );
}
