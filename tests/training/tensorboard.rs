//! What TensorBoard gets beside the curves.

use serde_json::Value;

use crate::lab::{BATCH, Lab};

/// How often `text` stands in a run's event files.
fn occurrences(lab: &Lab, run: &str, text: &str) -> usize {
    let files = lab.files(run).into_iter();
    let events = files.filter(|(path, _)| path.to_string_lossy().contains("tfevents"));
    events.map(|(_, bytes)| String::from_utf8_lossy(&bytes).matches(text).count()).sum()
}

fn mean(histogram: &Value) -> f64 {
    let pairs: Vec<(f64, f64)> = serde_json::from_value(histogram.clone()).unwrap();
    pairs.iter().map(|(x, n)| x * n).sum::<f64>() / pairs.iter().map(|(_, n)| n).sum::<f64>()
}

#[test]
fn settings_and_histograms_survive_a_resume() {
    let lab = Lab::new();
    lab.train("--config tiny.toml --out run --set ppo.total_steps=1536", 0);
    // As after a kill, the logs are ahead of the checkpoint.
    std::fs::remove_file(lab.path("run/checkpoints/step-000000001536.safetensors")).unwrap();
    lab.train("--config tiny.toml --out run --resume", 0);

    let (histograms, curves) = (lab.json_lines("run/histograms.jsonl"), lab.curves("run"));
    assert!(histograms.iter().map(|it| &it["step"]).eq(&[1, 2, 3, 4, 5, 6].map(|n| n * BATCH)));
    for curve in ["charts/path_length", "benchmark/path_length"] {
        let tag = format!("{curve}s");
        for (histogram, point) in histograms.iter().zip(&curves) {
            assert_eq!(point[curve], mean(&histogram[&tag]), "{curve}");
        }
        assert_eq!(occurrences(&lab, "run", &tag), 6);
    }
    for text in ["_hparams_/session_start_info", "ppo.learning_rate", "    total_steps = 2304\n"] {
        assert_eq!(occurrences(&lab, "run", text), 1, "{text}");
    }
}
