//! The shipped configs load, and the manual covers every key and every curve.

use std::path::Path;

use acgym_agents::experiments::config::{Config, Experiment};
use acgym_agents::experiments::datasets::Recipe;
use acgym_agents::experiments::sweep::Sweep;

use crate::lab::Lab;

#[test]
fn shipped_configs_load_and_the_papers_are_the_defaults() {
    let configs = Path::new(env!("CARGO_MANIFEST_DIR")).join("configs");
    let load = |path: &Path| Experiment::<Config>::load(path, &[]).unwrap().config().clone();
    for path in Lab::new().files(&configs).into_keys() {
        if path.ends_with("ac1m.toml") {
            assert_eq!(
                *Experiment::<Recipe>::load(&path, &[]).unwrap().config(),
                Recipe::default()
            );
        } else if path.starts_with(configs.join("sweeps")) {
            Sweep::load(&path, &[], Path::new("runs")).unwrap();
        } else {
            load(&path);
        }
    }
    let (game, defaults) = (load(&configs.join("generator.toml")), Config::default());
    let mut exact = load(&configs.join("drt_ac19_exact.toml"));
    exact.starts.dataset = "ac19".into();
    assert_eq!(exact, defaults);
    assert_eq!(load(&configs.join("guide.toml")).guide, defaults.guide);
    assert_eq!(
        (game.generator, game.solver, game.sources),
        (defaults.generator, defaults.solver, defaults.sources)
    );
}

#[test]
fn each_reference_run_is_what_its_config_gives() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let load = |path| Experiment::<Config>::load(&root.join(path), &[]).unwrap().config().clone();
    for name in ["drt_ac19", "drt_ac19_exact", "drt_ac19_fast"] {
        let run = load(format!("runs/reference/{name}/config.toml"));
        assert_eq!(load(format!("configs/{name}.toml")), run);
    }
}

#[test]
fn every_key_is_documented_with_its_default() {
    let pages = include_str!("../../docs/configs.md");
    let [game, guide] = ["generator", "guide"].map(|task| {
        let mut config = Config::default();
        config.task = task.into();
        config.to_toml().replace(&format!("task = {task:?}"), "")
    });
    let recipe = serde_json::to_value(Recipe::default()).unwrap();
    let recipe =
        recipe.as_object().unwrap().iter().map(|(key, value)| format!("{key} = {value}\n"));
    for config in [Config::default().to_toml(), game, guide, recipe.collect()] {
        let mut table = String::new();
        for line in config.lines() {
            if let Some(name) = line.strip_prefix('[') {
                table = name.replace(']', ".");
            } else if let Some((key, default)) = line.split_once(" = ") {
                let row = format!("| `{table}{key}` | `{default}` |");
                assert!(pages.contains(&row), "the docs lack {row}");
            }
        }
    }
}

/// Checks that in these groups, a page has a row for just the curves that a run logs.
pub fn assert_documents_curves(page: &str, lab: &Lab, run: &str, groups: &[&str]) {
    let is_tag = |tag: &&str| tag.split_once('/').is_some_and(|(group, _)| groups.contains(&group));
    let point = lab.json_lines(&format!("{run}/metrics.jsonl")).remove(0);
    let logged: Vec<_> =
        point.as_object().unwrap().keys().map(String::as_str).filter(is_tag).collect();
    let rows = page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` |")?.0));
    let mut documented: Vec<_> = rows.filter(is_tag).collect();
    documented.sort_unstable();
    assert!(!logged.is_empty());
    assert_eq!(logged, documented);
}

#[test]
fn every_curve_is_documented() {
    let (page, lab) = (include_str!("../../docs/training.md"), Lab::new());
    let (ppo, imitation) = page.split_once("## Pretraining").unwrap();
    let imitation = imitation.split_once("\n## ").unwrap().0;
    let groups = ["benchmark", "charts", "held_out", "losses", "time"];
    let job = "--config tiny.toml --set held_out.dataset=AK(3) --set held_out.every_steps=1";
    lab.train(&format!("{job} --set ppo.replay_steps=1 --out run"), 0);
    assert_documents_curves(ppo, &lab, "run", &groups);
    lab.acgym(&format!("pretrain {job} --set pretrain.total_steps=1 --out pretrained"), 0);
    assert_documents_curves(imitation, &lab, "pretrained", &groups);
}
