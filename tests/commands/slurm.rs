//! The job arrays' scripts, with the real `acgym` and a mock of Slurm: its variables, its warning
//! of the time limit, and an `scontrol` that only leaves a note.
#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use tempfile::TempDir;

const SEARCH: &str = "solve.sbatch shards easy.txt";
const SWEEP: &str = "sweep.sbatch --config sweep.toml";
const TINY: &str = r#"
env = { num_envs = 2, max_steps = 4 }
starts = { dataset = "easy.txt", pinned = "" }
model = { blocks = 1, heads = 1, head_dim = 4, feed_forward = 4, policy_hidden = 4, value_hidden = 4 }
ppo = { total_steps = 8, rollout_steps = 4, epochs = 1, minibatches = 1 }
"#;

struct Cluster(TempDir);

impl Cluster {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in [
            ("scontrol", "#!/bin/sh\necho \"$@\" >>requeued\n"),
            ("easy.txt", "xy, y\nxyy, y\nxyyy, y\nxyyyy, y\n"),
            ("hard.txt", "xy, y\nAK(3)\n"),
            ("tiny.toml", TINY),
            ("sweep.toml", "config = \"tiny.toml\"\nseeds = [0, 1, 2, 3]\n"),
        ] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        fs::set_permissions(folder.path().join("scontrol"), Permissions::from_mode(0o755)).unwrap();
        Self(folder)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    /// Starts the first of the tasks in `array`.
    fn start(&self, array: &[usize], job: &str) -> Child {
        let path = format!("{}:{}", self.0.path().display(), env::var("PATH").unwrap());
        let (script, arguments) = job.split_once(' ').unwrap();
        Command::new("bash")
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/slurm").join(script))
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .envs([("PATH", &*path), ("ACGYM", env!("CARGO_BIN_EXE_acgym"))])
            .envs([("SLURM_ARRAY_JOB_ID", "7"), ("SLURM_CPUS_PER_TASK", "1")])
            .env("SLURM_ARRAY_TASK_ID", array[0].to_string())
            .env("SLURM_ARRAY_TASK_COUNT", array.len().to_string())
            .env("SLURM_ARRAY_TASK_MAX", array.iter().max().unwrap().to_string())
            .stdout(Stdio::null())
            .stderr(File::create(self.0.path().join("log")).unwrap())
            .spawn()
            .unwrap()
    }

    fn assert_logs(&self, array: &[usize], job: &str, succeeds: bool, words: &str) {
        let status = self.start(array, job).wait().unwrap();
        let log = self.text("log");
        assert!(status.success() == succeeds && log.contains(words), "{array:?} {job}: {log}");
    }

    /// Warns a lone task once `file` has these words, and says whether it asked to be requeued.
    fn requeues(&self, job: &str, file: &str, words: &str) -> bool {
        let (mut task, before) = (self.start(&[0], job), self.text("requeued"));
        while !self.text(file).contains(words) {
            assert!(task.try_wait().unwrap().is_none(), "{}", self.text("log"));
            thread::sleep(Duration::from_millis(10));
        }
        let warn = format!("kill -USR1 {}", task.id());
        assert!(Command::new("bash").args(["-c", &warn]).status().unwrap().success());
        assert!(!task.wait().unwrap().success());
        let requeued = self.text("requeued") == before + "requeue 7_0\n";
        assert_eq!(self.text("log").contains("a longer --time"), !requeued);
        requeued
    }
}

#[test]
fn some_tasks_of_an_array_keep_its_split() {
    for job in [SEARCH, SWEEP, "sweep.sbatch --config=sweep.toml --out other"] {
        let cluster = Cluster::new();
        cluster.assert_logs(&[1, 3], job, false, "not the whole array");
        cluster.assert_logs(&[2, 0, 1, 3], job, true, "shard 2/4");
        cluster.assert_logs(&[0, 1], job, true, "shard 0/4");
        cluster.assert_logs(&[3], job, true, "shard 3/4");
        let has_run = |task| match job {
            SEARCH => cluster.text(&format!("shards/shard-{task}.jsonl")).lines().count() == 1,
            SWEEP => !cluster.text(&format!("runs/sweep/tiny/seed-{task}/summary.json")).is_empty(),
            _ => !cluster.text(&format!("other/tiny/seed-{task}/summary.json")).is_empty(),
        };
        assert_eq!([0, 1, 2, 3].map(has_run), [true, false, true, true]);
    }
}

#[test]
fn a_larger_array_splits_a_sweep_anew_but_not_a_search() {
    let cluster = Cluster::new();
    for job in [SEARCH, SWEEP] {
        cluster.assert_logs(&[0, 1], job, true, "shard 0/2");
    }
    cluster.assert_logs(&[1, 0, 2], SEARCH, false, "has the shards 0 to 1");
    cluster.assert_logs(&[1, 0, 2], SWEEP, true, "shard 1/3");
    cluster.assert_logs(&[0, 1], &format!("{SEARCH} --overwrite"), false, "would discard");
    fs::remove_file(cluster.0.path().join("shards/shard-0.jsonl")).unwrap();
    cluster.assert_logs(&[1, 0, 2], SEARCH, true, "shard 1/3");
}

#[test]
fn a_search_is_requeued_only_if_it_has_finished_a_row() {
    let (cluster, job) =
        (Cluster::new(), "solve.sbatch shards hard.txt --method bfs --nodes 1000M");
    assert!(cluster.requeues(job, "shards/shard-0.jsonl", "\n"));
    assert!(!cluster.requeues(job, "log", "resuming"));
}

#[test]
fn a_sweep_is_requeued_only_if_a_run_has_advanced() {
    let cluster = Cluster::new();
    let long = format!("{SWEEP} --set ppo.total_steps=1000000000");
    assert!(cluster.requeues(&long, "runs/sweep/tiny/seed-0/metrics.jsonl", "\n"));
    let slow = format!("{SWEEP} --out slow --set ppo.epochs=1000 --set ppo.rollout_steps=1000");
    assert!(!cluster.requeues(&slow, "log", ": training"));
}
