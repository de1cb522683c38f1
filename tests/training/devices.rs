//! `device = "cuda"`: refused where it cannot be had, and a whole path where it can.

use crate::lab::{Lab, assert_says, said};

#[test]
fn a_gpu_that_is_not_there_is_refused_before_anything_is_written() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1", 0);
    let before = lab.files(".");
    let cause = if cfg!(feature = "cuda") { "no GPU can be opened" } else { "--features cuda" };
    for arguments in [
        "train --config tiny.toml --out new --set device=cuda",
        "train --resume --out run --set device=cuda",
        "solve AK(2) --method beam --model run --device cuda --out results.jsonl",
        "bench net --device cuda",
        "bench train --config tiny.toml --set device=cuda",
    ] {
        let mut command = lab.command(env!("CARGO_BIN_EXE_acgym"), arguments);
        let output = command.env("CUDA_VISIBLE_DEVICES", "-1").output().unwrap();
        assert_says(&said(output, 2), &["device is cuda", cause]);
    }
    assert!(lab.files(".") == before && !lab.path("new").exists());
}

#[cfg(feature = "cuda")]
mod on_a_gpu {
    use acgym_agents::networks::model::Model;

    use crate::lab::{BATCH, Lab};

    /// Makes one update of `run` on each device in turn, and returns the weights.
    fn train(lab: &Lab, run: &str, devices: &[&str]) -> Vec<f32> {
        for (updates, device) in (1..).zip(devices) {
            let settings =
                format!("--set device={device} --set ppo.total_steps={}", updates * BATCH);
            lab.train(&format!("--config tiny.toml --resume --out {run} {settings}"), 0);
        }
        assert_eq!(lab.summary(run)["updates"], devices.len());
        Model::load(&lab.path(run).join("model.safetensors")).unwrap().weights().to_vec()
    }

    fn distance(a: &[f32], b: &[f32]) -> f32 {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
    }

    #[test]
    fn a_run_that_moves_between_devices_follows_one_that_stays_on_the_cpu() {
        let lab = Lab::new();
        let expected = train(&lab, "stays", &["cpu", "cpu", "cpu"]);
        let last_update = distance(&expected, &train(&lab, "shorter", &["cpu", "cpu"]));
        let apart = distance(&expected, &train(&lab, "moves", &["cuda", "cpu", "cuda"]));
        assert!(apart < last_update / 20.0, "{apart} apart, where an update is {last_update}");
    }

    #[test]
    fn networks_with_no_kernels_of_their_own_learn_as_on_the_cpu() {
        let lab = Lab::new();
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

    #[test]
    fn the_decoders_prove_what_they_do_on_the_cpu() {
        let lab = Lab::new();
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
