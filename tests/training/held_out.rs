//! The `[held_out]` table.

use crate::lab::{BATCH, Lab, assert_says, solved};

/// AK(2) with `x ↦ xy`, which is in its orbit and no rotation of it.
const DISGUISED: &str = "xyxYY,xyyxyYYXY";

#[test]
fn the_score_is_that_of_the_frozen_model_and_changes_no_training() {
    let lab = Lab::new();
    lab.write("test.txt", "XyxYY, XyyxYXY\nAK(3)\nxyxYXY, xxxYY\n");
    let job = "--config tiny.toml --set held_out.width=64 --set held_out.max_steps=20 \
               --set starts.pinned= --set held_out.dataset=test.txt";
    lab.train(&format!("{job} --out run --set held_out.every_steps={}", 4 * BATCH), 0);
    let scored = lab.curves("run").into_iter().filter(|it| it.get("held_out/solved").is_some());
    assert_eq!(scored.map(|point| point["update"].clone()).collect::<Vec<_>>(), [4, 6]);

    let results = lab.solve("test.txt", "--method beam --model run --width 64 --max-steps 20");
    assert!(solved(&results) > 0);
    assert_eq!(lab.summary("run")["held_out_solved"], solved(&results));
    assert_eq!(lab.summary("run")["held_out_rows"], 3);

    lab.train(&format!("{job} --out rarely"), 0);
    assert!(lab.read("run/model.safetensors") == lab.read("rarely/model.safetensors"));
}

#[test]
fn no_episode_starts_in_a_held_out_orbit() {
    let lab = Lab::new();
    let job = format!("--config tiny.toml --out run --set held_out.dataset={DISGUISED}");
    assert_says(&lab.train(&job, 2), &["held_out.dataset is not held out", "\"ak2\""]);

    let said = lab.train(&format!("{job} --set starts.exploring_envs=1"), 2);
    assert_says(&said, &["held_out.dataset would not be held out"]);

    let job = format!("{job} --set starts.pinned=");
    let said = lab.train(&format!("{job} --set starts.dataset=AK(2)"), 2);
    assert_says(&said, &["all lie in the orbits"]);
    assert!(!lab.path("run").exists());
    let said = lab.train(&format!("{job} --set starts.dataset=pinned.csv"), 0);
    assert_says(&said, &["left out 1 of 3 rows"]);
}
