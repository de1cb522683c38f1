//! `acgym solve` with a trained network.

use std::collections::HashSet;

use acgym_agents::networks::model::Model;
use acgym_env::{Presentation, State, Substitution};

use crate::lab::{Lab, assert_says, solved};
use crate::reference;

/// The fewest substitutions that solve `start` with at most `cap` letters in a relator.
fn distance(start: State, cap: usize) -> usize {
    let (mut level, mut depth) = (HashSet::from([start]), 0);
    while !level.iter().any(|state| state.is_solved()) {
        let children =
            |state: State| Substitution::all(state).filter_map(move |s| s.apply(state, cap));
        level = level.into_iter().flat_map(children).map(State::canonical).collect();
        depth += 1;
    }
    depth
}

#[test]
fn the_released_policy_solves_what_the_authors_does_and_beam_search_more() {
    let Some(released) = reference::file("drt_released.safetensors") else { return };
    let lab = Lab::new();
    Model::import(&released).unwrap().save(&lab.path("paper")).unwrap();
    let policy = lab.solve("ms640", "--method policy --model paper");
    assert!(solved(&policy).abs_diff(598) <= 2, "{} solved", solved(&policy));

    let missed = policy.iter().filter(|result| result["solved"] == false);
    lab.write("missed.jsonl", missed.map(|result| format!("{result}\n")).collect::<String>());
    assert!(
        solved(
            &lab.solve("missed.jsonl", "--method beam --model paper --width 16 --value-weight 1")
        ) > 0
    );
}

#[test]
fn a_beam_that_drops_nothing_finds_a_shortest_path() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1", 0);
    for result in lab.solve("pinned.csv", "--method beam --model run --width 1M --max-length 8") {
        let start: Presentation = serde_json::from_value(result["relators"].clone()).unwrap();
        let start = State::from_presentation(&start).unwrap().cyclically_reduced();
        assert_eq!(result["steps"], distance(start, 8), "{result}");
    }
}

#[test]
fn noise_follows_its_seed_on_any_threads() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1", 0);
    let found = |flags: &str| {
        let results =
            lab.solve("dataset.txt", &format!("--method beam --model run --width 2 {flags}"));
        results
            .iter()
            .map(|result| format!("{} {}", result["nodes"], result["moves"]))
            .collect::<Vec<_>>()
    };
    assert_eq!(found("--noise 1 --seed 4 --threads 1"), found("--noise 1 --seed 4 --threads 3"));
    assert_ne!(found("--noise 1 --seed 4"), found("--noise 1 --seed 5"));
}

#[test]
fn every_action_space_proves_or_says_why_not() {
    let lab = Lab::new();
    lab.write("rows.txt", "yxyY, y\nY, yxY\nxx, y\nx^11 y, x\nAK(3)\n");
    for space in ["substitution", "ac14", "ac12"] {
        lab.train(&format!("--config tiny.toml --out {space} --set env.action_space={space}"), 0);
        let results = lab.solve("rows.txt", &format!("--method beam --model {space} --nodes 3000"));
        let reasons: Vec<_> = results.iter().map(|result| result["reason"].as_str()).collect();
        assert_eq!(
            reasons,
            [None, None, Some("not-trivial-group"), Some("too-long"), Some("budget")],
            "{space}"
        );
        assert!(results[4]["nodes"].as_u64().unwrap() <= 3000);
    }
    let results = lab.solve("AK(3)", "--method beam --model ac14 --memory 100K");
    assert_eq!(results[0]["reason"], "memory");
}

#[test]
fn a_decoder_that_has_nowhere_new_to_go_is_stuck_and_not_out_of_budget() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set model.kind=length_walk", 0);
    for (flags, reason) in [
        ("policy", "stuck"),
        ("beam --max-steps 1M", "stuck"),
        ("policy --max-steps 1", "budget"),
        ("beam --max-steps 1", "budget"),
    ] {
        let results = lab.solve("AK(3)", &format!("--model run --method {flags}"));
        assert_eq!(results[0]["reason"], reason, "{flags}");
    }
}

#[test]
fn bad_flags_and_models_are_refused() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1", 0);
    for (flags, cause) in [
        ("--method policy --model absent", "cannot read absent"),
        ("--method policy --model tiny.toml", "tiny.toml: not a whole safetensors file"),
        ("--method policy --model run --width 4", "--width is for --method beam"),
        ("--method greedy --model run", "--model is for --method policy or beam"),
        ("--method beam --model run --max-length 11", "--max-length must be from 1 to 10"),
        ("--method beam --model run --noise NaN", "--noise must be from 0"),
    ] {
        assert_says(&lab.acgym(&format!("solve AK(2) {flags}"), 2), &[cause]);
    }
    // Results of the model as it was are not continued with the model as it is.
    let job = "solve pinned.csv --method policy --model run --out results.jsonl";
    lab.acgym(job, 0);
    lab.train("--resume --out run --set ppo.total_steps=500", 0);
    assert_says(&lab.acgym(job, 2), &["results.jsonl", "crc32"]);
}
