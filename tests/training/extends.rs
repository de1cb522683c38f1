//! Configs that extend others.

use std::fs;

use acgym_agents::experiments::config::{Config, Experiment};

use crate::lab::{Lab, assert_says};

#[test]
fn a_chain_is_read_from_its_far_end_and_the_run_stands_alone() {
    let lab = Lab::new();
    fs::create_dir_all(lab.path("a/b")).unwrap();
    lab.write("a/middle.toml", "extends = '../tiny.toml'\nseed = 1\n[ppo]\nepochs = 1\nclip = 0.1");
    lab.write("a/b/last.toml", "seed = 2\nextends = '../middle.toml'\nppo.epochs = 2");
    // The datasets of tiny.toml are found beside it, from any working folder.
    let last =
        Experiment::<Config>::load(&lab.path("a/b/last.toml"), &[]).unwrap().config().clone();
    assert_eq!((last.seed, last.ppo.epochs, last.ppo.clip, last.env.num_envs), (2, 2, 0.1, 24));
    assert_eq!(lab.path("pinned.csv").canonicalize().unwrap(), last.starts.pinned);

    lab.train("--config a/b/last.toml --out first", 0);
    fs::remove_dir_all(lab.path("a")).unwrap();
    fs::remove_file(lab.path("tiny.toml")).unwrap();
    lab.train("--config first/config.toml --out second", 0);
    lab.assert_same_run("first", "second");
}

#[test]
fn a_shipped_config_needs_no_file_but_never_stands_in_for_one() {
    let lab = Lab::new();
    let small = "--set env.num_envs=2 --set starts.pinned=AK(2) --set starts.dataset= \
                 --set ppo.rollout_steps=8 --set ppo.total_steps=1";
    lab.write("mine.toml", "extends = 'rewards/sparse'");
    lab.train(&format!("--config mine.toml {small}"), 0);
    let config = String::from_utf8(lab.read("runs/mine/config.toml")).unwrap();
    assert_says(&config, &["kind = \"sparse\"", "least_rotation = true"]);
    lab.train(&format!("--config rewards/sparse {small}"), 0);
    assert_eq!(lab.read("runs/sparse/config.toml"), config.as_bytes());
    assert_says(&lab.train("--config configs/drt_quick.toml", 2), &["configs/drt_quick.toml"]);
}

#[test]
fn a_kind_can_be_swapped_alone() {
    let lab = Lab::new();
    lab.write("base.toml", "[reward]\nkind = 'clipped_length'\nbonus = 5.0\nclip = 3.0");
    lab.write("sparse.toml", "extends = 'base.toml'\nreward.kind = 'sparse'");
    let reward = |name: &str, set: &[String]| {
        Experiment::<Config>::load(&lab.path(name), set).unwrap().config().reward.clone()
    };
    let sparse = reward("sparse.toml", &[]);
    assert_eq!(sparse, reward("base.toml", &["reward.kind=sparse".into()]));
    assert_eq!((&*sparse.kind, sparse.bonus), ("sparse", 5.0));
}

#[test]
fn errors_name_the_file_that_is_at_fault() {
    let lab = Lab::new();
    lab.write("child.toml", "# A child.\nextends = 'base.toml'\nseed = 1");
    for (base, message) in [
        ("\n[ppo]\nepoks = 1", "base.toml, line 3: unknown key `ppo.epoks`"),
        ("ppo.gamma = 2", "base.toml, line 1: ppo.gamma must be from 0 to 1"),
        ("\n[ppo", "base.toml, line 2: "),
        ("\n", "child.toml, line 2: extends: base.toml: the file is empty"),
        ("extends = 'gone.toml'", "base.toml, line 1: extends: gone.toml: "),
        ("extends = './child.toml'", "base.toml, line 1: extends leads back to ./child.toml"),
        ("extends = 'base.toml'", "a cycle"),
        ("extends = ['tiny.toml']", "base.toml, line 1: extends must be a string"),
        ("[ppo]\nextends = 'tiny.toml'", "base.toml, line 2: extends belongs at the top"),
    ] {
        lab.write("base.toml", base);
        assert_says(&lab.train("--config child.toml", 2), &[message]);
    }
    assert!(!lab.path("runs").exists());
}
