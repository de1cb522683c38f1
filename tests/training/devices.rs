//! `device = "cuda"`: refused where it cannot be had, and a whole path where it can.

use std::path::PathBuf;
use std::process::Command;

use crate::lab::{Lab, assert_says, said};

/// A file of the bundle for a GPU, if these tests run from one, or else that of this build.
fn bundled(name: &str, built: &str) -> PathBuf {
    std::env::var_os("ACGYM_BUNDLE").map_or(built.into(), |bundle| PathBuf::from(bundle).join(name))
}

fn program() -> PathBuf {
    bundled("bin/acgym", env!("CARGO_BIN_EXE_acgym"))
}

fn acgym(lab: &Lab, arguments: &str) -> Command {
    lab.command(program(), arguments)
}

#[test]
fn a_gpu_that_is_not_there_is_refused_before_anything_is_written() {
    let lab = Lab::with(program());
    lab.acgym("train --config tiny.toml --out run --set ppo.total_steps=1", 0);
    let before = lab.files(".");
    let cause = if cfg!(feature = "cuda") { "no GPU can be opened" } else { "--features cuda" };
    for arguments in [
        "train --config tiny.toml --out new --set device=cuda",
        "train --resume --out run --set device=cuda",
        "solve AK(2) --method beam --model run --device cuda --out results.jsonl",
        "bench net --device cuda",
        "bench train --config tiny.toml --set device=cuda",
    ] {
        let output = acgym(&lab, arguments).env("CUDA_VISIBLE_DEVICES", "-1").output().unwrap();
        assert_says(&said(output, 2), &["device is cuda", cause]);
    }
    assert!(lab.files(".") == before && !lab.path("new").exists());
}

#[cfg(feature = "cuda")]
mod on_a_gpu {
    use acgym_agents::experiments::config::{Config, Experiment};
    use acgym_agents::networks::model::Model;

    use super::{acgym, bundled, program};
    use crate::lab::{BATCH, Lab, assert_says, said};

    /// Makes one update of `run` on each device in turn, and returns the weights.
    fn train(lab: &Lab, run: &str, devices: &[&str]) -> Vec<f32> {
        for (updates, device) in (1..).zip(devices) {
            let settings =
                format!("--set device={device} --set ppo.total_steps={}", updates * BATCH);
            lab.acgym(&format!("train --config tiny.toml --resume --out {run} {settings}"), 0);
        }
        assert_eq!(lab.summary(run)["updates"], devices.len());
        Model::load(&lab.path(run).join("model.safetensors")).unwrap().weights().to_vec()
    }

    fn distance(a: &[f32], b: &[f32]) -> f32 {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
    }

    #[test]
    fn a_run_that_moves_between_devices_follows_one_that_stays_on_the_cpu() {
        let lab = Lab::with(program());
        let expected = train(&lab, "stays", &["cpu", "cpu", "cpu"]);
        let last_update = distance(&expected, &train(&lab, "shorter", &["cpu", "cpu"]));
        let apart = distance(&expected, &train(&lab, "moves", &["cuda", "cpu", "cuda"]));
        assert!(apart < last_update / 20.0, "{apart} apart, where an update is {last_update}");
    }

    #[test]
    fn every_kind_of_network_learns_as_on_the_cpu() {
        let lab = Lab::with(program());
        let job = "--config tiny.toml --set env.num_envs=4 --set ppo.rollout_steps=2 \
                   --set ppo.total_steps=1 --set ppo.epochs=1 --set model.residual_width=8 \
                   --set pretrain.minibatch=4 --set pretrain.total_steps=8";
        for (command, setting) in [
            ("train", "model.kind=resnet"),
            ("train", "model.positions=absolute"),
            ("train", "model.lookahead=true"),
            ("pretrain", "model.lookahead=true"),
        ] {
            let [cpu, cuda] = ["cpu", "cuda"].map(|device| {
                let run = format!("{command},{setting},{device}");
                let flags = format!("--set {setting} --set device={device} --out {run}");
                lab.acgym(&format!("{command} {job} {flags}"), 0);
                lab.curves(&run).remove(0)
            });
            for tag in ["losses/grad_norm", "losses/value_loss", "losses/entropy"] {
                let ratio = cuda[tag].as_f64().unwrap() / cpu[tag].as_f64().unwrap();
                assert!((ratio - 1.0).abs() < 1e-3, "{setting}: {tag} differs by {ratio} times");
            }
        }
    }

    /// With its own network, rules and reward, and a few short episodes.
    #[test]
    fn every_shipped_solver_ends_episodes_is_scored_and_resumes() {
        let (lab, configs) = (
            Lab::with(program()),
            bundled("configs", concat!(env!("CARGO_MANIFEST_DIR"), "/configs")),
        );
        lab.write("rows.txt", "xyy, y\nxxYYY, xyxYXY\nxY, y\nxxy, xy\nXyxYY, Xy");
        let small = "--set env.num_envs=6 --set env.max_steps=2 --set starts.pinned=rows.txt \
                     --set starts.pinned_envs=0 --set starts.dataset= --set ppo.rollout_steps=2 \
                     --set starts.exploring_envs=0 --set ppo.epochs=1 --set ppo.minibatches=2 \
                     --set device=cuda --resume";
        let (mut trained, mut solving) = (0, 0);
        for (number, file) in lab.files(configs).into_keys().enumerate() {
            // Sweeps and recipes do not load as the config of a run.
            let experiment = Experiment::<Config>::load(&file, &[]);
            let Some(job) = experiment.ok().filter(|it| it.config().task == "solver") else {
                continue;
            };
            // The stable environment has no held-out score.
            let is_scored = !job.config().env.is_stable();
            let replayed = job.config().ppo.replay_steps.min(4);
            let scored = format!(
                "--set held_out.dataset=AK(3) --set held_out.max_steps=2 \
                 --set ppo.replay_steps={replayed}"
            );
            let small = if is_scored { format!("{small} {scored}") } else { small.to_owned() };
            let run = format!("run{number}");
            for steps in [12, 24] {
                let job =
                    format!("train {small} --set ppo.total_steps={steps} --out {run} --config");
                said(acgym(&lab, &job).arg(&file).output().unwrap(), 0);
            }
            let (summary, curves) = (lab.summary(&run), lab.curves(&run));
            assert_eq!(summary["updates"], 2, "{file:?}");
            assert_eq!(summary["held_out_solved"] == 0, is_scored, "{file:?}");
            assert!(curves.iter().all(|it| it["charts/success_rate"].as_f64().unwrap() < 1.0));
            trained += 1;
            solving += usize::from(summary["benchmark_solved"] != 0);
        }
        assert!(trained >= 16 && solving >= trained - 2, "{solving} of {trained}");
    }

    /// What the emulator logs while `acgym` runs. A real GPU logs nothing.
    fn logged(lab: &Lab, arguments: &str, event: &str) -> Option<usize> {
        lab.write("log", "");
        said(acgym(lab, arguments).env("ACGYM_EMULATOR_LOG", lab.path("log")).output().unwrap(), 0);
        let log = String::from_utf8(lab.read("log")).unwrap();
        (!log.is_empty()).then(|| log.lines().filter(|line| line.starts_with(event)).count())
    }

    #[test]
    fn a_pass_serves_many_rows_and_each_module_is_loaded_once() {
        let (lab, pass) = (Lab::with(program()), "launch list_actions");
        let job = "train --config tiny.toml --out run --set device=cuda --set ppo.total_steps=1 \
                   --set env.max_steps=1 --set ppo.time_limit=bootstrap --set ppo.epochs=1";
        // One before the 16 steps and one after each, with its final observations; two minibatches.
        let Some(passes) = logged(&lab, job, pass) else { return };
        assert!(passes <= 1 + 16 + 2, "{passes}");

        let solve = "solve ms640 --method policy --device cuda --model run --max-steps 3";
        assert_eq!(logged(&lab, solve, pass), Some(3));
        let beam = "solve dataset.txt --method beam --device cuda --model run --max-steps 1";
        let loads =
            [1, 4].map(|threads| logged(&lab, &format!("{beam} --threads {threads}"), "load"));
        assert_eq!(loads[0], loads[1]);
    }

    #[test]
    fn a_build_for_another_gpu_or_a_later_driver_is_refused_before_anything_is_written() {
        let lab = Lab::with(program());
        if logged(&lab, "solve xy,y --method policy --device cuda", "load").is_none() {
            return;
        }
        for (variable, value, cause) in [
            // Our own kernels load on this one, and Candle's do not.
            ("ACGYM_EMULATOR_CAPABILITY", "75", "CUDA_COMPUTE_CAP"),
            ("ACGYM_EMULATOR_DRIVER", "11040", "the driver is too old: it knows CUDA 11.4"),
        ] {
            let mut command = acgym(&lab, "train --config tiny.toml --out run --set device=cuda");
            assert_says(
                &said(command.env(variable, value).output().unwrap(), 2),
                &["device is cuda", cause],
            );
            assert!(!lab.path("run").exists());
        }
    }

    #[test]
    fn the_decoders_prove_what_they_do_on_the_cpu() {
        let lab = Lab::with(program());
        train(&lab, "run", &["cpu"]);
        let solved = |method: &str, device: &str| -> Vec<bool> {
            let flags = format!("--method {method} --model run --device {device} --max-steps 8");
            lab.solve("pinned.csv", &flags).iter().map(|result| result["solved"] == true).collect()
        };
        assert_eq!(solved("policy", "cuda"), solved("policy", "cpu"));
        let beam = solved("beam --width 16", "cuda");
        assert!(beam.contains(&true) && beam == solved("beam --width 16", "cpu"));
    }
}
