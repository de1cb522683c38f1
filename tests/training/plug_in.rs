//! `examples/plug_in.rs`: parts from outside our crates have the whole command line.

use std::path::PathBuf;

use crate::lab::{BATCH, Lab, assert_says, said, solved};

const PARTS: &str =
    "--set reward.kind=shorter --set env.action_space=ranked --set model.kind=perceptron";

fn example() -> PathBuf {
    let name = format!("examples/plug_in{}", std::env::consts::EXE_SUFFIX);
    let path = PathBuf::from(env!("CARGO_BIN_EXE_acgym")).with_file_name(name);
    assert!(path.exists(), "build it first, with --examples or a plain `cargo test`");
    path
}

#[test]
#[cfg(unix)]
fn its_parts_train_stop_resume_and_solve() {
    use crate::stops::{signal, spawn};
    let own = "--set reward.cap=3 --set env.choices=5 --set model.hidden=[6,7]";
    for (algorithm, budget) in
        [("solver", "ppo.total_steps"), ("reinforce", "reinforce.total_steps")]
    {
        let lab = Lab::with(example());
        let job = format!("train --config tiny.toml {PARTS} {own} --set task={algorithm}");
        let endless = lab.command(example(), &format!("{job} --set {budget}=1e12 --out run"));
        let child = spawn(&lab, endless, 2);
        signal(&child, "TERM");
        assert_says(&said(child.wait_with_output().unwrap(), 143), &["saved"]);

        let steps = lab.summary("run")["steps"].as_u64().unwrap() + 2 * BATCH;
        lab.acgym(&format!("train --resume --out run --set {budget}={steps}"), 0);
        lab.acgym(&format!("{job} --set {budget}={steps} --out straight"), 0);
        lab.assert_same_run("run", "straight");
        assert_eq!(lab.summary("run")["steps"], steps);
        let config = String::from_utf8(lab.read("run/config.toml")).unwrap();
        assert_says(&config, &["cap = 3", "choices = 5", "hidden = [6, 7]"]);

        assert!(lab.summary("run")["benchmark_solved"].as_u64().unwrap() >= 2);
        lab.acgym("verify pinned.csv run/solutions.jsonl", 0);
        assert_eq!(
            solved(&lab.solve("dataset.txt", "--method beam --model run --max-steps 150")),
            4
        );
        let said = lab.acgym("train --resume --out run --set env.choices=6", 2);
        assert_says(&said, &["env.choices is 6, but the run in run has 5"]);
    }
}

#[test]
fn its_algorithm_learns() {
    let lab = Lab::with(example());
    let job = "--set task=reinforce --set reward.kind=shorter --set reinforce.total_steps=60000";
    lab.acgym(
        &format!("train --config tiny.toml {job} --set env.max_steps=3 --set run.checkpoint_seconds=inf --out run"),
        0,
    );
    let rates = lab.curves("run");
    let rate = |point: &serde_json::Value| point["charts/success_rate"].as_f64().unwrap();
    let (first, last) = (rate(&rates[0]), rate(rates.last().unwrap()));
    assert!(last > first + 0.25, "from {first} to {last}");
}

#[test]
fn its_settings_have_the_same_errors_as_ours() {
    let lab = Lab::with(example());
    lab.write("own.toml", "extends = 'tiny.toml'\n[reward]\ncap = 4\nkind = 'shorter'");
    for (settings, message) in [
        ("reward.cpa=1", "unknown key `reward.cpa`; the nearest is `reward.cap`"),
        ("reward.cap=-1", "reward.cap must be a whole number from 0 up, not -1"),
        ("reward.cap=inf", "must be finite"),
        ("reward.kind=sparse --set reward.cap=1", "unknown key `reward.cap`"),
        ("model.kind=perceptron --set model.hidden=3", "model.hidden must be a list, not 3"),
        ("model.kind=perceptron --set model.hidden=[1,-2]", "each item of model.hidden must be"),
        ("model.kind=perceptron --set model.hidden=[0]", "=[0]: model.hidden must be from 1 to"),
        ("env.choices=0 --set env.action_space=ranked", "=0: env.choices must be from 1 to 255"),
        ("task=reinforce --set reinforce.rollout_steps=0", "=0: reinforce.rollout_steps must be"),
        ("task=reinforce --set ppo.epochs=1", "ppo.epochs has no meaning for this task"),
        ("reinforce.gamma=1", "unknown key `reinforce.gamma`"),
    ] {
        assert_says(
            &lab.acgym(&format!("train --config own.toml --set {settings}"), 2),
            &[message],
        );
    }
    assert!(!lab.path("runs").exists());

    // A part takes its settings with it when it is swapped out, and an option can be unset.
    for (out, setting, has) in [("a", "reward.kind=sparse", false), ("b", "reward.cap=none", true)]
    {
        lab.acgym(&format!("train --config own.toml --set {setting} --out {out}"), 0);
        let config = String::from_utf8(lab.read(&format!("{out}/config.toml"))).unwrap();
        assert_eq!((config.contains("cap = \"none\""), config.contains("cap = 4")), (has, false));
        lab.acgym(&format!("train --resume --out {out}"), 0);
    }
}

#[test]
fn its_parts_can_be_swept_reported_and_timed() {
    let lab = Lab::with(example());
    let grid = "model.kind = 'perceptron'\n[grid]\nmodel.hidden = [[4], [4, 4]]";
    lab.write("sweep.toml", format!("config = 'tiny.toml'\n[set]\nppo.total_steps = 1\n{grid}"));
    lab.acgym("sweep --config sweep.toml --out swept", 0);
    assert_says(&lab.printed("report swept --policy"), &["hidden=\\[4, 4\\]", "Policy (seen)"]);
    for workload in ["env", "train"] {
        let figures = lab.printed(&format!("bench {workload} --config tiny.toml {PARTS}"));
        assert_says(&figures, &["steps_per_second"]);
    }
}

#[test]
fn a_stock_program_names_the_part_that_it_lacks() {
    let lab = Lab::with(example());
    let stock = |command: &str| {
        said(lab.command(env!("CARGO_BIN_EXE_acgym"), command).output().unwrap(), 2)
    };
    for (key, part, is_in_model) in [
        ("reward.kind", "shorter", false),
        ("env.action_space", "ranked", true),
        ("model.kind", "perceptron", true),
    ] {
        let job = format!("train --config tiny.toml --set ppo.total_steps=1 --out {part}");
        lab.acgym(&format!("{job} --set {key}={part}"), 0);
        let (before, named) =
            (lab.files(part), [&*format!("`{part}`"), "plug-in"].map(String::from));
        let mut commands = vec![format!("train --resume --out {part}"), format!("{job} --resume")];
        commands.push(format!("report {part}"));
        commands.extend(is_in_model.then(|| format!("solve AK(2) --method policy --model {part}")));
        for said in commands.iter().map(|command| stock(command)) {
            assert_says(&said, &[&named[0], &named[1]]);
            assert!(!said.contains("damaged"), "{said}");
        }
        assert!(before == lab.files(part));
    }
}

#[test]
fn the_manual_quotes_it_as_it_is() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let example = words(include_str!("../../examples/plug_in.rs"));
    let blocks = include_str!("../../docs/extending.md").split("```rust,ignore\n").skip(1);
    let quotes: Vec<&str> = blocks.map(|block| block.split_once("```").unwrap().0).collect();
    assert!(!quotes.is_empty());
    for part in quotes.iter().flat_map(|quote| quote.split("// …")) {
        assert!(example.contains(&words(part)), "the example lacks:\n{part}");
    }
}
