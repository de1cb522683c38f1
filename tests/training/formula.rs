//! Training with a reward that is a formula.

use acgym_agents::experiments::config::{Config, Experiment};

use crate::lab::{BATCH, Lab, assert_says};

#[test]
fn it_gives_the_run_of_the_same_built_in_reward() {
    let lab = Lab::new();
    for (kind, formula) in [
        ("clipped_length", "formula = 'bonus if solved else -min(length_after, 10)'"),
        ("moves", "formula = 'bonus * solved - max(moves, 1) - 10 * (noop or cycle)'"),
        (
            "automorphic",
            "formula = 'bonus if solved else -automorphic_length_after'\nends_at_primitive = true",
        ),
    ] {
        let base = "extends = 'tiny.toml'\nenv.least_renaming = true\n[reward]";
        lab.write("mine.toml", format!("{base}\n{formula}"));
        lab.train(&format!("--config mine.toml --out {kind} --set reward.kind={kind}"), 0);
        lab.train(&format!("--config mine.toml --out my_{kind} --set ppo.total_steps=700"), 0);
        lab.train(&format!("--resume --out my_{kind} --set ppo.total_steps=2304"), 0);
        assert_says(
            &String::from_utf8(lab.read(&format!("my_{kind}/config.toml"))).unwrap(),
            &["kind = \"formula\""],
        );
        lab.assert_same_run(kind, &format!("my_{kind}"));
    }
}

#[test]
fn nothing_that_is_given_with_it_is_silently_unused() {
    let lab = Lab::new();
    let job = "--config tiny.toml --set reward.formula=solved";
    let said = lab.train(&format!("{job} --set reward.kind=sparse"), 2);
    assert_says(&said, &["reward.formula would not be used, since reward.kind is \"sparse\""]);
    let said = lab.train(&format!("{job} --set reward.bonus=5 --set ppo.total_steps=1"), 0);
    assert_says(&said, &["warning: --set reward.bonus=5: reward.bonus is not paid"]);
    let said = lab.train("--config tiny.toml --set reward.kind=function --out python", 2);
    assert_says(&said, &["reward.kind is function, and a config cannot hold one"]);
}

#[test]
fn its_names_depend_on_the_moves() {
    let lab = Lab::new();
    let load = |text: &str| Experiment::<Config>::parse(text, &lab.path("mine.toml"), &[]);
    let text = "[reward]\nformula = 'solved - r3_length_after'\n";
    let said = load(text).unwrap_err().to_string();
    assert_says(&said, &["mine.toml, line 2: reward.formula has a mistake at character 10"]);
    load(&format!("env.action_space = 'stable'\n{text}")).unwrap();
}

#[test]
fn a_value_that_is_not_finite_stops_the_run() {
    let lab = Lab::new();
    let job = "--config tiny.toml --set env.max_steps=40 --set run.checkpoint_seconds=inf";
    let said = lab.train(&format!("{job} --set reward.formula=1/(20-step) --out run"), 1);
    assert_says(&said, &["not finite at step 20 of an episode, where action", "Mend the reward"]);
    assert_eq!(lab.summary("run")["steps"], BATCH);
}
