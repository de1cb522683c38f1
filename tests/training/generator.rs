//! The generator-solver game, and the sets that a generator makes.

use std::collections::HashSet;

use acgym_agents::learning::generator::Generator;
use acgym_env::State;
use acgym_env::dataset::{self, Row};
use acgym_search::{Greedy, Limits, Method};

use crate::lab::{Lab, assert_says, said};

/// A small game, with `sources.csv` to draw on.
fn lab() -> Lab {
    let (lab, mut sources) = (Lab::new(), format!("{}\n", dataset::write::CSV_HEADER).into_bytes());
    for row in dataset::load("ac19").unwrap().iter().step_by(300) {
        dataset::write::csv(&mut sources, row).unwrap();
    }
    lab.write("sources.csv", sources);
    lab.write("recipe.toml", "sources = 'sources.csv'");
    let game = "task = 'generator'
        env.num_envs = 32
        sources = { dataset = 'sources.csv', min_nodes = 5, max_nodes = 50, rows = 100 }
        generator = { automorphisms = 2, hidden = 16, actions = 4 }
        solver.nodes = 20
        ppo = { total_steps = 768, rollout_steps = 6, minibatches = 2, reward_scaling = 'shared' }";
    lab.write("game.toml", game);
    lab
}

fn states(rows: &[Row]) -> Vec<State> {
    rows.iter().map(|row| State::from_presentation(&row.pair()).unwrap()).collect()
}

fn rows(lab: &Lab, name: &str) -> Vec<Row> {
    dataset::load(lab.path(name).to_str().unwrap()).unwrap()
}

#[test]
fn a_generator_learns_to_trouble_the_solver() {
    let lab = lab();
    lab.train("--config game.toml --out run --set ppo.total_steps=20000 --set ppo.gamma=0.5", 0);
    let held_out = &lab.summary("run")["held_out"];
    assert_eq!((&held_out["rows"], &held_out["original"]["solved"]), (&20.into(), &20.into()));
    let returns: Vec<_> =
        lab.curves("run").iter().map(|p| p["solver/success_rate"].as_f64().unwrap()).collect();
    let mean = |rates: &[f64]| rates.iter().sum::<f64>() / rates.len() as f64;
    let (first, last) = (mean(&returns[..5]), mean(&returns[returns.len() - 5..]));
    assert!(last < 0.8 * first, "the solver's success went from {first} to {last}");
    crate::manual::assert_documents_curves(
        include_str!("../../docs/datasets.md"),
        &lab,
        "run",
        &["solver", "held_out"],
    );

    let starts = &lab.json_lines("run/checkpoints/starts.json")[0]["body"];
    let both = ["training", "held_out"]
        .map(|part| serde_json::from_value::<Vec<State>>(starts[part].clone()).unwrap());
    let orbits: HashSet<_> = both.concat().into_iter().map(State::orbit_representative).collect();
    assert_eq!(orbits.len(), 100);
}

#[test]
fn a_game_resumes_exactly() {
    let lab = lab();
    lab.train("--config game.toml --out straight --threads 1", 0);
    lab.train("--config game.toml --out parts --set ppo.total_steps=1 --threads 3", 0);
    lab.train("--resume --out parts --set ppo.total_steps=768", 0);
    assert!(lab.read("straight/model.safetensors") == lab.read("parts/model.safetensors"));
    assert_eq!(lab.curves("straight"), lab.curves("parts"));
    assert_says(
        &lab.train("--config tiny.toml --out parts --resume", 2),
        &["but the run in parts has"],
    );
}

#[test]
fn a_policy_can_be_the_solver() {
    let lab = lab();
    lab.train("--config tiny.toml --out agent --set env.max_length=24", 0);
    let policy = "--set solver.method=policy --set solver.model=agent/model.safetensors";
    lab.train(&format!("--config game.toml --out run {policy}"), 0);
    let nodes = lab.curves("run")[0]["solver/nodes"].as_f64().unwrap();
    assert!((1.0..=12.0).contains(&nodes), "the agent's episodes have 12 steps, not {nodes}");
    lab.acgym(
        "data generate --config recipe.toml --set generator=run/model.safetensors --out set.csv",
        0,
    );
    assert!(rows(&lab, "set.csv").len() > 1000);

    lab.train("--resume --out agent --set ppo.total_steps=2305", 0);
    assert_says(&lab.train("--resume --out run", 2), &["solver.model has changed"]);
}

#[test]
fn generated_rows_are_new_distinct_and_harder() {
    let lab = lab();
    let said = lab.acgym("data generate --config recipe.toml --out set.csv --threads 1", 0);
    lab.acgym("data generate --config recipe.toml --out set.csv.gz --threads 3", 0);
    let (sources, set) = (rows(&lab, "sources.csv"), rows(&lab, "set.csv"));
    assert_eq!(set, rows(&lab, "set.csv.gz"));
    assert!(set.len() > 8 * sources.len() && set.len() <= 10 * sources.len());
    assert_says(&said, &[&format!("{} rows in", set.len())]);

    let originals: HashSet<_> =
        states(&sources).into_iter().map(State::least_permutation).collect();
    let mut seen = HashSet::new();
    for state in states(&set) {
        assert!(state.total_length() <= 30 && seen.insert(state.canonical()), "{state}");
        assert!(!originals.contains(&state.least_permutation()), "{state} is a renamed source");
    }
    let share = |rows: &[Row], step| {
        let is_solved =
            |row: &Row| Greedy::new(Limits::nodes(1000)).solve(&row.pair()).unwrap().result.is_ok();
        let sample = rows.iter().step_by(step);
        sample.clone().filter(|row| is_solved(row)).count() as f64 / sample.count() as f64
    };
    assert!(share(&set, 3) < share(&sources, 1) - 0.05);
}

#[test]
fn generated_rows_are_certified_from_their_sources() {
    let lab = lab();
    lab.acgym("data generate --config recipe.toml --set generator=random --out set.csv", 0);
    let ids: Vec<_> = (0..2000).step_by(41).map(|id: usize| id.to_string()).collect();
    let certify = format!("data certify set.csv --ids {}", ids.join(","));
    lab.write(
        "proofs.jsonl",
        lab.command(env!("CARGO_BIN_EXE_acgym"), &certify).output().unwrap().stdout,
    );
    lab.acgym("verify set.csv proofs.jsonl", 0);
    let proofs = lab.json_lines("proofs.jsonl");
    assert!(proofs.len() == ids.len() && proofs.iter().all(|proof| proof["solved"] == true));

    let header = "id,r1,r2,source_id,source_r1,source_r2,x_image,y_image\n";
    for (row, cause) in [
        ("0,xyy,y,s,x,y,xy,y", "is not the image of its source"),
        ("0,xx,y,s,x,y,xx,y", "not an automorphism"),
    ] {
        lab.write("bad.csv", format!("{header}{row}"));
        assert_says(&lab.acgym("data certify bad.csv", 2), &["bad.csv, line 2", cause]);
    }
}

#[test]
fn ac1m_is_made_once_and_is_as_large_as_the_papers() {
    let lab = Lab::new();
    let certify = || {
        let mut command =
            lab.command(env!("CARGO_BIN_EXE_acgym"), "data certify ac1m --ids 0,1136153");
        said(command.env("ACGYM_CACHE", lab.path("cache")).output().unwrap(), 0)
    };
    assert_says(&certify(), &["making ac1m", "solved 2 of 2"]);
    assert!(certify().starts_with("solved 2 of 2"));
}

#[test]
fn bad_games_and_recipes_are_refused() {
    let lab = lab();
    for (arguments, cause) in [
        ("--config game.toml --set model.blocks=1", "model.blocks has no meaning when task"),
        ("--config tiny.toml --set solver.nodes=5", "solver.nodes needs task = \"generator\""),
        ("--config game.toml --set solver.method=policy", "needs solver.model"),
        (
            "--config game.toml --set solver.method=policy --set solver.model=absent",
            "cannot read absent",
        ),
        ("--config game.toml --set generator.max_length=9", "fewer than two orbits"),
    ] {
        assert_says(&lab.train(arguments, 2), &[cause]);
    }
    assert!(!lab.path("runs").exists());
    for (arguments, cause) in [
        ("--set image=3", "the nearest is `images`"),
        ("--set generator=tiny.toml", "not a whole safetensors file"),
        ("--set max_length=9", "no image within max_length"),
        ("--out sources.csv", "sources.csv exists"),
        ("--out absent/set.csv", "no folder for"),
    ] {
        assert_says(
            &lab.acgym(&format!("data generate --config recipe.toml {arguments}"), 2),
            &[cause],
        );
    }
}

#[test]
fn the_built_in_generator_is_that_of_its_config() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/generator_small.toml");
    let experiment =
        <acgym_agents::experiments::config::Experiment>::load(file.as_ref(), &[]).unwrap();
    assert_eq!(Generator::built_in().config(), &experiment.config().generator);
}
