//! `acgym sweep`, and `acgym report` on what it leaves.

use std::fs::{self, File};

use crate::lab::{BATCH, Lab, assert_says};

const SWEEP: &str = r#"
config = "../tiny.toml"
seeds = [3, 1]

[set]
ppo.total_steps = 768

[[row]]
name = "Sparse + more"
set.reward.kind = "sparse"

[[row]]
name = "Elementary"
set = { env.action_space = "ac12", starts.dataset = "../pinned.csv" }
"#;

const RUNS: [&str; 4] =
    ["sparse-more/seed-3", "elementary/seed-3", "sparse-more/seed-1", "elementary/seed-1"];

fn lab(sweep: &str) -> Lab {
    let lab = Lab::new();
    fs::create_dir(lab.path("sweeps")).unwrap();
    lab.write("sweeps/s.toml", sweep);
    lab
}

#[track_caller]
fn sweep(lab: &Lab, arguments: &str, status: i32) -> String {
    lab.acgym(&format!("sweep --config sweeps/s.toml {arguments}"), status)
}

#[track_caller]
fn printed(lab: &Lab, arguments: &str) -> Vec<String> {
    let text = lab.printed(arguments);
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn a_sweep_makes_the_runs_that_train_would_and_reports_them_in_its_order() {
    let lab = lab(SWEEP);
    assert_says(&sweep(&lab, "", 0), &["4 trained"]);
    let set = "--set ppo.total_steps=768 --set reward.kind=sparse --set seed=1";
    lab.train(&format!("--config tiny.toml {set} --out alone"), 0);
    lab.assert_same_run("alone", "runs/s/sparse-more/seed-1");

    let before = lab.files("runs");
    assert_says(&sweep(&lab, "", 0), &["0 trained, 4 finished before"]);
    assert!(before == lab.files("runs"));

    let table = printed(&lab, "report runs/s --format csv");
    for (line, (label, row)) in
        table[1..].iter().zip([("Sparse + more", "sparse-more"), ("Elementary", "elementary")])
    {
        let score =
            |seed| lab.summary(&format!("runs/s/{row}/seed-{seed}"))["benchmark_solved"].as_f64();
        let (a, b) = (score(1).unwrap(), score(3).unwrap());
        let start =
            format!("{label},{},{},{},3,,,,2,1 3,768,768,", a.midpoint(b), a.min(b), a.max(b));
        assert!(line.starts_with(&start), "{line}");
    }
    assert_eq!(table.len(), 3);
}

#[test]
fn a_grid_is_listed_and_dealt_to_shards() {
    let lab = lab(
        "config = '../tiny.toml'\n[grid]\nppo.clip = [0.1, 0.3]\nenv.overflow = ['noop', 'mask']",
    );
    let all = printed(&lab, "sweep --config sweeps/s.toml --dry-run");
    let second =
        "runs/s/tiny/ppo.clip=0.1,env.overflow=mask/seed-0 tiny, ppo.clip=0.1, env.overflow=mask";
    assert_eq!((all.len(), &all[1]), (4, &format!("waiting {second}")));
    let shard = printed(&lab, "sweep --config sweeps/s.toml --dry-run --shard 0/3");
    assert_eq!(shard, [all[0].as_str(), all[3].as_str()]);
    assert!(!lab.path("runs").exists());

    sweep(&lab, "--shard 1/3", 0);
    let all = printed(&lab, "sweep --config sweeps/s.toml --dry-run");
    let stages: Vec<_> = all.iter().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(stages, ["waiting", "finished", "waiting", "waiting"]);
    assert_says(&sweep(&lab, "--shard 3/3", 2), &["I from 0 to N-1"]);
}

#[test]
fn a_broken_run_is_resumed_and_one_in_use_is_left_alone() {
    let lab = lab(SWEEP);
    sweep(&lab, "--out whole", 0);
    sweep(&lab, "--out broken", 0);
    // As if killed between the second update and its checkpoint.
    for run in &RUNS[..2] {
        let last = format!("checkpoints/step-{:012}.safetensors", 2 * BATCH);
        for file in ["summary.json", "model.safetensors", &last] {
            fs::remove_file(lab.path(&format!("broken/{run}/{file}"))).unwrap();
        }
    }
    let lock = File::open(lab.path(&format!("broken/{}/run.lock", RUNS[1]))).unwrap();
    lock.lock().unwrap();
    let held = lab.files(format!("broken/{}", RUNS[1]));
    let said = sweep(&lab, "--out broken", 0);
    assert_says(&said, &["resuming from step 384", "1 trained, 2 finished before, 1 with other"]);
    assert!(held == lab.files(format!("broken/{}", RUNS[1])));
    lock.unlock().unwrap();
    sweep(&lab, "--out broken", 0);
    for run in RUNS {
        lab.assert_same_run(&format!("whole/{run}"), &format!("broken/{run}"));
    }
}

#[test]
fn a_run_that_fails_does_not_stop_the_others() {
    let lab = lab(SWEEP);
    fs::create_dir_all(lab.path("out/sparse-more/seed-3")).unwrap();
    lab.write("out/sweep.lock", "");
    lab.write("out/sparse-more/seed-3/notes.txt", "mine");
    assert_says(&sweep(&lab, "--out out", 1), &["nor a run folder", "3 trained", "1 run failed"]);
}

#[test]
fn a_folder_made_with_other_settings_is_refused() {
    let lab = lab(SWEEP);
    sweep(&lab, "--shard 0/4", 0);
    let before = lab.files("runs");
    let said = sweep(&lab, "--shard 1/4 --set ppo.gamma=0.5", 2);
    assert_says(&said, &["seed-3 holds a run with ppo.gamma = 0.999", "--set ppo.gamma=0.5"]);
    lab.write("sweeps/s.toml", SWEEP.replace("Sparse +", "Other"));
    assert_says(&sweep(&lab, "", 2), &["sparse-more/seed-3 is a run that this sweep lacks"]);
    assert_says(&sweep(&lab, "--out sweeps", 2), &["neither empty nor a sweep's folder"]);
    assert!(before == lab.files("runs"));

    lab.write("sweeps/s.toml", SWEEP.replace("[3, 1]", "[3]"));
    assert_says(&sweep(&lab, "--set kernels=portable", 0), &["1 trained, 1 finished before"]);
}

#[test]
fn a_higher_budget_continues_the_finished_runs_of_an_older_sweep() {
    let (lab, more) = (lab(SWEEP), "--set ppo.total_steps=1152");
    sweep(&lab, &format!("--out whole {more}"), 0);
    sweep(&lab, "--out a", 0);
    let list = String::from_utf8(lab.read("a/sweep.json")).unwrap();
    assert!(list.contains(r#","steps":768"#));
    lab.write("a/sweep.json", list.replace(r#","steps":768"#, ""));
    lab.acgym("merge a --out b", 0);

    // Until every run has gone on, the others are in no figure and no merge.
    let said = sweep(&lab, &format!("--out a --shard 0/2 {more}"), 0);
    assert_says(&said, &["resuming from step 768", "2 trained"]);
    assert_says(&printed(&lab, "report a")[3], &["seed 1 at step 768; seed 3 at step 768"]);
    for job in ["merge a", "merge b a --out joined"] {
        assert_says(&lab.acgym(job, 2), &["elementary/seed-3 is cut off at step 768"]);
    }
    assert_says(&sweep(&lab, "--out a", 2), &["holds a run with ppo.total_steps = 1152"]);

    // As if killed between writing the new config and the new summary.
    let config = format!("{}/config.toml", RUNS[1]);
    lab.write(&format!("b/{config}"), lab.read(&format!("whole/{config}")));
    sweep(&lab, &format!("--out b --shard 1/2 {more}"), 0);
    lab.acgym("merge b a --out joined", 0);
    for run in RUNS {
        lab.assert_same_run(&format!("whole/{run}"), &format!("joined/{run}"));
    }
    assert_says(&sweep(&lab, &format!("--out joined {more}"), 0), &["4 finished before"]);
}

#[test]
fn a_run_that_is_annealed_twice_is_not_averaged_with_one_that_was_not() {
    let text = "config = '../tiny.toml'\nset.ppo.anneal_learning_rate = true\nseeds = ";
    let lab = lab(&format!("{text}[0]"));
    sweep(&lab, "--set ppo.total_steps=768", 0);
    lab.write("sweeps/s.toml", format!("{text}[0, 1]"));
    assert_says(&sweep(&lab, "", 0), &["warning", "the learning rate falls to 0", "2 trained"]);
    let table = printed(&lab, "report runs/s");
    assert!(table[2].starts_with("| tiny (annealed again from step 768) |"), "{table:?}");
    assert!(table[3].starts_with("| tiny |"), "{table:?}");
}

#[test]
fn every_config_is_checked_before_any_run_starts() {
    let lab = lab("");
    let axis = format!("{:?}", Vec::from_iter(1..=101));
    for (text, message) in [
        (
            "[[row]]\n[[row]]\nname = 'b'\nset.ppo.gama = 1",
            "row \"b\": sweeps/s.toml, line 5: unknown key",
        ),
        ("[grid]\nppo.gamma = [\n0.5,\n2]", "s.toml, line 5: ppo.gamma must be from 0 to 1"),
        ("[grid]\nenv.num_envs = [24, 2]", "pinned rows need one each"),
        ("[grid]\nstarts.dataset = ['', 'gone.csv']", "line 3: starts.dataset: "),
        ("[[row]]\nconfig = 'gone.toml'", "line 3: config: sweeps/gone.toml"),
        ("[[row]]\nname = 'A b'\n[[row]]\nname = 'a+B'", "line 4: \"A b\" and \"a+B\" would share"),
        ("[[rows]]", "line 2: unknown key `rows`; the nearest is `row`"),
        ("[row]\nname = 'a'", "each headed [[row]]"),
        ("seeds = [1, 1]", "line 2: seeds has 1 twice"),
        ("seeds = 5", "line 2: seeds must be a list"),
        ("set.seed = 5", "line 2: seed is chosen by the list `seeds`"),
        ("grid.ppo.clip = []", "line 2: ppo.clip must be a list of one or more"),
        ("grid.ppo.clip = [0.1]\nset.ppo.clip = 0.2", "line 3: ppo.clip is on the grid too"),
        (&format!("seeds = {axis}\ngrid.ppo.epochs = {axis}"), "at most 10000 runs"),
    ] {
        lab.write("sweeps/s.toml", format!("config = '../tiny.toml'\n{text}"));
        assert_says(&sweep(&lab, "", 2), &[message]);
    }
    assert!(!lab.path("runs").exists());
}

#[test]
fn shards_in_folders_of_their_own_merge_into_the_sweep_of_one_job() {
    let lab = lab(SWEEP);
    sweep(&lab, "--out whole", 0);
    sweep(&lab, "--out a --shard 0/3", 0);
    sweep(&lab, "--out b --shard 1/3", 0);
    let said = lab.acgym("merge a b --out joined", 2);
    assert_says(&said, &["lacks 1 of its 4 runs", "sparse-more/seed-1 is missing"]);
    sweep(&lab, "--out other --shard 2/3 --set ppo.gamma=0.5", 0);
    assert_says(&lab.acgym("merge a b other --out joined", 2), &["has other settings than"]);
    assert!(!lab.path("joined").exists());

    sweep(&lab, "--out b --shard 2/3", 0);
    assert_says(&lab.acgym("merge b a --out whole", 2), &["whole exists"]);
    lab.acgym("merge b a --out joined", 0);
    assert_says(&lab.acgym("merge joined", 0), &["4 finished runs"]);
    for run in RUNS {
        lab.assert_same_run(&format!("whole/{run}"), &format!("joined/{run}"));
    }
    assert_eq!(printed(&lab, "report a b"), printed(&lab, "report joined"));
}
