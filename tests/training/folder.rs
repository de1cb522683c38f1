//! What a run leaves in its folder, and that it is the same every time.

use std::fs;

use acgym_agents::networks::model::Model;
use acgym_env::{Move, Presentation, verify};

use crate::lab::{BATCH, Lab, assert_says};

/// Replays a run's solutions, and returns their ids.
fn replayed(lab: &Lab, run: &str) -> Vec<String> {
    let replay = |line: serde_json::Value| {
        let start: Presentation = serde_json::from_value(line["relators"].clone()).unwrap();
        let moves: Vec<Move> = serde_json::from_value(line["moves"].clone()).unwrap();
        verify(&start, &moves).unwrap();
        line["id"].as_str().unwrap().to_owned()
    };
    lab.json_lines(&format!("{run}/solutions.jsonl")).into_iter().map(replay).collect()
}

#[test]
fn a_run_fills_its_folder() {
    let (lab, run) = (Lab::new(), "runs/tiny");
    lab.train("--config tiny.toml", 0);
    let summary = lab.summary(run);
    assert_eq!((&summary["steps"], &summary["finished"]), (&(6 * BATCH).into(), &true.into()));
    let solved = replayed(&lab, run);
    assert_eq!(solved[..2], ["easy", "conjugated"]);
    assert_eq!(summary["benchmark_solved"], solved.len());

    let steps: Vec<_> =
        lab.curves(run).iter().map(|point| point["step"].as_u64().unwrap()).collect();
    assert_eq!(steps, [1, 2, 3, 4, 5, 6].map(|update| update * BATCH));
    assert_eq!(lab.events(run), 6);
    assert_eq!(lab.files("runs/tiny/checkpoints").len(), 4, "three checkpoints and their starts");
    let model = Model::load(&lab.path("runs/tiny/model.safetensors")).unwrap();
    assert_eq!((model.config().heads, model.env().max_length), (2, 10));
}

#[test]
fn a_seed_gives_one_run_on_any_threads_and_from_its_resolved_config() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --set seed=7 --out one --threads 1", 0);
    lab.acgym("train --config one/config.toml --out three --threads 3", 0);
    lab.assert_same_run("one", "three");
    lab.train("--config tiny.toml --set seed=8 --out other", 0);
    assert!(lab.read("one/model.safetensors") != lab.read("other/model.safetensors"));
}

#[test]
fn a_finished_run_can_be_extended_even_without_its_datasets() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out straight", 0);
    lab.train("--config tiny.toml --out parts --set ppo.total_steps=1 --resume", 0);
    assert_eq!(lab.summary("parts")["steps"], BATCH);
    fs::remove_file(lab.path("dataset.txt")).unwrap();
    lab.train("--config parts/config.toml --resume --set ppo.total_steps=1e3", 0);
    assert_says(&lab.train("--resume --out parts --set ppo.total_steps=2304", 0), &["resuming"]);
    lab.assert_same_run("straight", "parts");
}

#[test]
fn max_seconds_ends_a_run() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.max_seconds=1e-9", 0);
    assert_eq!(lab.summary("run")["steps"], BATCH);
}

#[test]
fn nothing_is_overwritten_by_accident() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run", 0);
    fs::create_dir(lab.path("thesis")).unwrap();
    lab.write("thesis/config.toml", "mine");
    let before = lab.files("");
    for (arguments, complaint) in [
        ("--out run", "already holds a run"),
        (
            "--out run --resume --set ppo.gamma=0.5",
            "ppo.gamma is 0.5, but the run in run has 0.999",
        ),
        ("--out thesis", "neither empty nor a run folder"),
        ("--out thesis --resume", "neither empty nor a run folder"),
        ("--out pinned.csv", "neither empty nor a run folder"),
    ] {
        assert_says(&lab.train(&format!("--config tiny.toml {arguments}"), 2), &[complaint]);
    }
    assert!(before == lab.files(""));
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out straight", 0);
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1536", 0);
    let last = "run/checkpoints/step-000000001536.safetensors";
    let mut bytes = lab.read(last);
    bytes[1000] ^= 1;
    lab.write(last, bytes);
    let said = lab.train("--config tiny.toml --out run --resume", 0);
    assert_says(&said, &["step-000000001536.safetensors", "damaged", "from step 1,152"]);
    lab.assert_same_run("straight", "run");
}

#[test]
fn every_action_space_and_reward_trains_and_certifies() {
    let lab = Lab::new();
    let mut models = Vec::new();
    for (index, settings) in [
        "env.action_space=substitution",
        "env.action_space=ac14",
        "env.action_space=ac12",
        "env.overflow=mask",
        "env.canonical=true",
        "reward.kind=sparse",
        "reward.kind=length",
        "reward.kind=length_change",
        "reward.cycle_penalty=1",
        "reward.noop_penalty=1",
        "starts.sampler=uniform",
        "starts.dataset=",
        "ppo.time_limit=bootstrap",
        "ppo.reward_scaling=shared",
        "ppo.anneal_learning_rate=true",
        "kernels=plain",
    ]
    .into_iter()
    .enumerate()
    {
        let run = format!("run{index}");
        lab.train(
            &format!("--config tiny.toml --out {run} --set env.max_steps=4 --set {settings}"),
            0,
        );
        assert!(!replayed(&lab, &run).is_empty(), "{settings} solved nothing");
        let model = Model::load(&lab.path(&format!("{run}/model.safetensors"))).unwrap();
        assert!(!models.contains(&model.weights().to_vec()), "{settings} changed nothing");
        models.push(model.weights().to_vec());
    }
}
