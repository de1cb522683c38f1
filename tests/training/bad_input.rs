//! Bad configs, datasets and models: exit status 2, the place and the cause, and nothing written.

use crate::lab::{Lab, PINNED, assert_says};

#[test]
fn a_bad_config_is_named_with_its_line() {
    let lab = Lab::new();
    for (text, line, cause) in [
        ("seed = 1\n[ppo]\nlerning_rate = 0.1", 3, "the nearest is `ppo.learning_rate`"),
        ("[env]\n\ngamma = 0.9", 3, "the nearest is `ppo.gamma`"),
        ("seed = 1\n[rewards]\nbonus = 1", 2, "the nearest is `reward`"),
        ("[ppo]\nepochs = 'three'", 2, "ppo.epochs must be a whole number"),
        ("[ppo]\nepochs = -1", 2, "ppo.epochs must be a whole number"),
        ("[ppo]\ngamma = nan", 2, "ppo.gamma must be from 0 to 1"),
        ("[ppo]\nminibatches = 0", 2, "ppo.minibatches must be from 1"),
        ("[ppo]\ngamma = 0.9\ngamma = 0.8", 3, "duplicate key"),
        ("[env\nnum_envs = 1", 1, "expected `]`"),
        ("[env]\nmax_length = 64", 2, "must be from 2 to 63"),
        ("[env]\nnum_envs = 100", 2, "the 640 pinned rows need one each"),
        ("[env]\naction_space = 'ac13'", 2, "`substitution`, `ac14`, `ac12`"),
        (
            "[env]\naction_space = 'ac12'\ncanonical = true",
            3,
            "needs the substitution action space",
        ),
        ("[starts]\ndataset = 'missing.csv'", 2, "missing.csv"),
    ] {
        lab.write("bad.toml", text);
        assert_says(
            &lab.train("--config bad.toml", 2),
            &[&format!("bad.toml, line {line}: "), cause],
        );
    }
    lab.write("empty.toml", "");
    assert_says(&lab.train("--config empty.toml", 2), &["empty.toml: the file is empty"]);
    assert_says(&lab.train("--config absent.toml", 2), &["absent.toml"]);
    assert!(!lab.path("runs").exists());
}

#[test]
fn a_bad_override_is_named() {
    let lab = Lab::new();
    for (assignment, cause) in [
        ("seed", "expected KEY=VALUE"),
        ("ppo.totalsteps=1", "the nearest is `ppo.total_steps`"),
        ("ppo=1", "is a table of settings"),
        ("env.num_envs=2.5", "must be a whole number"),
        ("reward.kind=dense", "`sparse`"),
    ] {
        let said = lab.train(&format!("--config tiny.toml --set {assignment}"), 2);
        assert_says(&said, &[&format!("--set {assignment}: "), cause]);
    }
    assert!(!lab.path("runs").exists());
}

#[test]
fn a_config_saved_on_windows_reads_like_a_clean_one() {
    let lab = Lab::new();
    let text =
        format!("\u{feff}# γ = 0.999\n{}", String::from_utf8(lab.read("tiny.toml")).unwrap());
    let text = text.replace('\n', "\r\n");
    lab.write("utf8.toml", &text);
    lab.write("utf16.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for name in ["tiny", "utf8", "utf16"] {
        lab.train(&format!("--config {name}.toml"), 0);
        assert_eq!(
            lab.read(&format!("runs/{name}/config.toml")),
            lab.read("runs/tiny/config.toml")
        );
    }
}

#[test]
fn a_bad_dataset_is_named_with_its_line() {
    let lab = Lab::new();
    lab.write("dataset.txt", "xy, y\nxyz, y\n");
    assert_says(
        &lab.train("--config tiny.toml", 2),
        &["starts.dataset", "dataset.txt, line 2", "generator"],
    );
    lab.write("dataset.txt", "xx, y\n");
    assert_says(&lab.train("--config tiny.toml", 2), &["no row that an episode can start from"]);
    assert!(!lab.path("runs").exists());
}

#[test]
fn rows_too_long_are_skipped_and_counted() {
    let lab = Lab::new();
    lab.write("pinned.csv", format!("{PINNED}long,xyyyyyyyyyy,y\nlonger,x,yxxxxxxxxxxx\n"));
    let said = lab.train("--config tiny.toml --out run", 0);
    assert_says(&said, &["warning", "skipped 2 of 5 rows", "\"long\"", "longer than 10 letters"]);
    assert_eq!(lab.summary("run")["benchmark_rows"], 3);
}

#[test]
fn a_file_of_another_kind_is_told_where_it_goes() {
    let lab = Lab::new();
    lab.write("sweep.toml", "# Two seeds.\nseeds = [0, 1]\nconfig = 'tiny.toml'");
    lab.write("recipe.toml", "sources = 'dataset.txt'\nimages = 2");
    lab.write("slip.toml", "seeds = 1");
    for (command, message) in [
        ("train --config sweep.toml", "line 2: this file is a sweep: give it to `acgym sweep"),
        ("train --config recipe.toml", "`acgym data generate"),
        ("sweep --config tiny.toml", "`train --config`"),
        ("data generate --config tiny.toml", "`train --config`"),
        ("train --config slip.toml", "the nearest is `seed`"),
    ] {
        assert_says(&lab.acgym(command, 2), &[message]);
    }
}

#[test]
fn settings_that_would_mislead_are_warned_of() {
    let lab = Lab::new();
    let job = "--config tiny.toml --set ppo.total_steps=1 --set ppo.epochs=1 --set starts.dataset=";
    let warns = |more: &str, of: &str| lab.train(&format!("{job} {more}"), 0).contains(of);
    assert!(warns("--set ppo.minibatches=193 --out a", "--set ppo.minibatches=193: "));
    assert!(!warns("--set ppo.minibatches=192 --out b", "warning"));

    let annealed = "--set ppo.anneal_learning_rate=true --out c --resume";
    assert!(!warns(annealed, "warning") && !warns(annealed, "warning"));
    assert!(warns(&format!("{annealed} --set ppo.total_steps=768"), "from 0.00e0 to 1.25e-3"));
    assert!(!warns("--set ppo.minibatches=192 --out b --resume --set ppo.total_steps=385", "warn"));
    lab.acgym("pretrain --config tiny.toml --set pretrain.total_steps=1 --out d", 0);
    assert_says(
        &lab.acgym("pretrain --resume --out d --set pretrain.total_steps=512", 0),
        &["jumps"],
    );
}
