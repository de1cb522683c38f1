//! The model that acgym ships.

use std::collections::HashSet;
use std::fs;

use acgym_agents::experiments::config::{Config, Experiment};
use acgym_agents::networks::model::Model;
use acgym_env::{Presentation, State, Word, dataset};

use crate::lab::{Lab, solved};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn rows(name: &str) -> impl Iterator<Item = Presentation> {
    dataset::load(name).unwrap().into_iter().map(|row| row.pair())
}

fn orbits(states: impl IntoIterator<Item = State>) -> HashSet<State> {
    states.into_iter().map(|state| state.cyclically_reduced().orbit_representative()).collect()
}

#[test]
fn it_is_small_and_has_the_settings_of_its_config() {
    let config = Experiment::<Config>::load(format!("{ROOT}/configs/held_out.toml").as_ref(), &[]);
    let (config, model) = (config.unwrap().config().clone(), Model::built_in());
    assert_eq!((model.config(), model.env()), (&config.model, &config.env));
    assert!(size_of_val(model.weights()) < 2_000_000);
}

#[test]
fn its_starts_and_lessons_share_no_orbit_with_ms1190() {
    let states = |name| rows(name).map(|row| State::from_presentation(&row).unwrap());
    let benchmark = orbits(states("ms1190"));
    assert!(!orbits(states("ac19")).is_disjoint(&benchmark), "there is something to hold out");

    let lab = Lab::new();
    lab.write("held_out.toml", fs::read(format!("{ROOT}/configs/held_out.toml")).unwrap());
    lab.write("drt_cpu.toml", fs::read(format!("{ROOT}/configs/drt_cpu.toml")).unwrap());
    let job = "--config held_out.toml --set ppo.total_steps=1 --set ppo.rollout_steps=1 \
               --set pretrain.total_steps=1 --set pretrain.nodes=30 --set held_out.max_steps=1";
    let stored = |command: &str| {
        lab.acgym(&format!("{command} {job} --out {command}"), 0);
        lab.json_lines(&format!("{command}/checkpoints/starts.json"))[0]["body"].take()
    };
    let (starts, lessons) = (stored("train"), stored("pretrain"));
    assert_eq!(starts["pinned"].as_array().map(Vec::len), Some(0));
    let starts = starts["dataset"].as_array().unwrap().clone();
    let lessons = lessons["lessons"].as_array().unwrap().iter().map(|lesson| lesson[0].clone());
    for states in [starts, lessons.collect()] {
        let trained = orbits(states.into_iter().map(|it| serde_json::from_value(it).unwrap()));
        assert!(trained.len() > 10_000 && trained.is_disjoint(&benchmark));
    }
}

#[test]
fn it_solves_the_same_rows_however_they_are_turned() {
    let turned = |word: &Word, by: usize, invert: bool| {
        let mut letters = word.letters().to_vec();
        letters.rotate_left(by % word.len());
        let word: Word = letters.into_iter().collect();
        if invert { word.inverse() } else { word }
    };
    let disguised = rows("ms640").enumerate().map(|(at, Presentation { relators: [r1, r2] })| {
        let (r1, r2) = (turned(&r1, at / 8, at & 1 > 0), turned(&r2, at / 3, at & 2 > 0));
        if at & 4 > 0 { format!("{r2}, {r1}\n") } else { format!("{r1}, {r2}\n") }
    });
    let lab = Lab::new();
    lab.write("turned.txt", disguised.collect::<String>());
    for (method, least) in [("policy", 600), ("beam --width 16", 610)] {
        let [plain, turned] = ["ms640", "turned.txt"].map(|input| {
            let results = lab.solve(input, &format!("--method {method}"));
            assert!(solved(&results) >= least, "{method} solves {}", solved(&results));
            results.iter().map(|it| format!("{} {}", it["solved"], it["nodes"])).collect::<Vec<_>>()
        });
        assert!(plain == turned, "{method}");
    }
}
