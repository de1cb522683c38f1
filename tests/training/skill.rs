//! `acgym report --policy` and `--test`.

use std::collections::HashMap;

use crate::lab::{Lab, assert_says, solved};

/// The control, which plays the same way at every update.
const JOB: &str = "--config tiny.toml --out run --set model.kind=length_walk --set starts.dataset=";

/// The cells of the run's line, by their headings.
fn reported(lab: &Lab, arguments: &str) -> HashMap<String, String> {
    let text = lab.printed(&format!("report {arguments} --format csv"));
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    lines.next().unwrap().zip(lines.next().unwrap()).collect()
}

fn rate_in_training(lab: &Lab) -> f64 {
    let rates = lab.curves("run").into_iter().map(|it| it["benchmark/success_rate"].as_f64());
    rates.clone().map(Option::unwrap).sum::<f64>() / rates.len() as f64
}

#[test]
fn each_benchmark_row_weighs_the_same_however_short_its_episodes() {
    let lab = Lab::new();
    // One row is a step from the goal, one is out of reach, and one is no part of the benchmark.
    lab.write("pinned.csv", "xy, y\nAK(3)\nx, y\n");
    let long = "--set env.max_length=7 --set env.max_steps=400 --set ppo.rollout_steps=400";
    lab.train(&format!("{JOB} {long}"), 0);
    assert_eq!(rate_in_training(&lab), 0.5);

    let cells = reported(&lab, "run --policy");
    let figures = ["benchmark_rows", "solved_mean", "success_rate_mean", "policy_mean"];
    assert_eq!(figures.map(|name| &cells[name]), ["2", "1", "0.5", "1"]);

    lab.write("pinned.csv", "xy, y\n");
    assert_says(&lab.acgym("report run --policy", 2), &["starts.pinned has changed"]);
}

#[test]
fn the_rate_is_that_of_training_where_all_episodes_are_as_long() {
    let lab = Lab::new();
    // It takes two stable moves to reach the empty presentation, and an episode has just two.
    lab.write("pinned.csv", "x, y\n".repeat(1000));
    let stable = "--set env.action_space=stable --set env.max_rank=2 --set env.max_steps=2";
    lab.train(&format!("{JOB} {stable} --set env.num_envs=1000"), 0);

    let cells = reported(&lab, "run --policy");
    let (rate, expected) =
        (cells["success_rate_mean"].parse::<f64>().unwrap(), rate_in_training(&lab));
    assert!(expected < 0.5 && (rate / expected - 1.0).abs() < 0.2, "{rate}, not {expected}");
    assert_eq!(cells["policy_mean"], "1000");
}

#[test]
fn a_test_scores_the_model_and_its_control_as_solve_would() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --set ppo.total_steps=1 --out agent", 0);
    lab.train(&format!("{JOB} --set ppo.total_steps=1"), 0);
    let [agent, control] = ["agent", "run"].map(|run| {
        solved(&lab.solve("ms640", &format!("--method policy --model {run}"))).to_string()
    });
    let cells = reported(&lab, "agent --test ms640");
    assert_ne!(agent, control);
    assert_eq!([&cells["test_seen_mean"], &cells["test_control_mean"]], [&agent, &control]);
}

#[test]
fn a_test_is_held_out_only_if_no_ancestor_started_in_its_orbits() {
    let (lab, job) = (Lab::new(), "--config tiny.toml --set ppo.total_steps=1");
    lab.train(&format!("{job} --out first"), 0);
    lab.train(&format!("{job} --set starts.pinned= --set start_from=first --out second"), 0);
    lab.train(&format!("{job} --set starts.exploring_envs=4 --out exploring"), 0);
    // The second is AK(2), in the benchmark of the first run, after x ↦ xy.
    lab.write("rows.txt", "AK(3)\nxyxYY, xyyxYXY");
    let old = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/run-v1");
    for (run, rows, name) in [
        ("second", "AK(3)", "Test (held out)"),
        (
            "second",
            "rows.txt",
            "Test (seen) is not held out: training started from pinned.csv, whose orbits hold 1 of",
        ),
        ("exploring", "AK(3)", "Test (unverified)"),
        (old, "AK(3)", "Test (unverified)"),
    ] {
        let text = lab.printed(&format!("report {run} --test {rows}"));
        assert_says(&text, &[name, "Test control"]);
        assert_eq!(text.contains("(held out)"), name.contains("(held out)"), "{text}");
    }
    lab.write("rows.txt", "x, y, z");
    assert_says(&lab.acgym("report first --test rows.txt", 2), &["rank 2", "cannot play"]);
}
