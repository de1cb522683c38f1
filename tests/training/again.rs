//! Running again: a stored result is reused only if nothing that could change it has changed.

use std::fs;

use serde_json::Value;

use crate::lab::{Lab, assert_says};

const ROWS: &str = "id,r1,r2\nak2,xxYYY,xyxYXY\nak3,xxxYYYY,xyxYXY\n";

fn moves(result: &Value) -> usize {
    result["moves"].as_array().map_or(0, Vec::len)
}

fn text(lab: &Lab, name: &str) -> String {
    String::from_utf8(lab.read(name)).unwrap()
}

#[test]
fn a_row_that_memory_stopped_is_searched_again_with_more() {
    let lab = Lab::new();
    lab.write("rows.csv", ROWS);
    let job = "solve rows.csv --method greedy --threads 1";
    lab.acgym(&format!("{job} --memory 64K --out r.jsonl"), 0);
    let stored = text(&lab, "r.jsonl");
    assert_eq!(lab.json_lines("r.jsonl")[1]["memory"], 64 << 10);
    for memory in ["64K", "32K"] {
        let said = lab.acgym(&format!("{job} --memory {memory} --out r.jsonl"), 0);
        assert_says(&said, &["2 of 2 rows are finished"]);
    }
    let fresh = lab.printed(&format!("{job} --memory 1G --format jsonl"));
    let unrecorded =
        stored.replace("\"memory\":65536,", "").replace("\"version\":4", "\"version\":1");
    for stored in [stored, unrecorded] {
        lab.write("r.jsonl", stored);
        let said = lab.acgym(&format!("{job} --memory 1G --out r.jsonl"), 0);
        assert_says(&said, &["1 of 2 rows are finished"]);
        assert_eq!(text(&lab, "r.jsonl"), fresh);
    }
}

#[test]
fn a_shortening_that_memory_narrowed_says_so_and_is_done_again() {
    let lab = Lab::new();
    for job in ["AK(2) --shorten --shorten-width 32", "AK(2) --shorten=steps --shorten-width 50"] {
        let tight = format!("solve {job} --method greedy --memory 200K");
        for format in ["text", "submission", "html", "latex"] {
            let printed = lab.printed(&format!("{tight} --format {format}"));
            assert_says(&printed, &["cut short by the memory limit"]);
        }
        lab.acgym(&format!("{tight} --out r.jsonl --overwrite"), 0);
        let ample = format!("solve {job} --method greedy --memory 1G");
        lab.acgym(&format!("{ample} --out r.jsonl"), 0);
        assert_eq!(text(&lab, "r.jsonl"), lab.printed(&format!("{ample} --format jsonl")));
        assert!(lab.json_lines("r.jsonl")[0].get("memory").is_none());
    }
}

#[test]
fn a_row_is_done_again_from_other_proofs_and_never_gets_longer() {
    let lab = Lab::new();
    lab.write("rows.csv", "id,r1,r2\na,xy,y\nb,xyy,y\n");
    for (proofs, finished, lengths) in [
        ("a: [0, 0, 0, 0, 3]\nb: [1, 1, 3, 3]", "", [5, 4]),
        ("# the same\nb: [1, 1, 3, 3]\na: [0, 0, 0, 0, 3]", "2 of 2", [5, 4]),
        ("a: [0, 0, 3]\nb: [1, 1, 3, 3]", "1 of 2", [3, 4]),
        ("a: [0, 0, 0, 0, 3]", "", [3, 2]),
    ] {
        lab.write("f.txt", proofs);
        assert_says(&lab.acgym("solve rows.csv --from f.txt --out r.jsonl", 0), &[finished]);
        assert_eq!(Vec::from_iter(lab.json_lines("r.jsonl").iter().map(moves)), lengths);
    }

    lab.acgym("solve rows.csv --from f.txt --shard 0/2 --out 0", 0);
    lab.write("f.txt", "a: [3]");
    lab.acgym("solve rows.csv --from f.txt --shard 1/2 --out 1", 0);
    assert_says(&lab.acgym("merge 0 1", 2), &["another input or --from"]);
}

#[test]
fn results_of_version_3_verify_and_stand() {
    let lab = Lab::new();
    let stored = include_str!("../fixtures/results-v3.jsonl");
    lab.write("rows.csv", ROWS);
    lab.write("r.jsonl", stored);
    lab.write("f.txt", stored);
    assert_says(&lab.printed("verify rows.csv r.jsonl"), &["1 of 2 rows proved"]);
    let job = "solve rows.csv --method greedy --memory 64K --threads 1 --from f.txt --out r.jsonl";
    assert_says(&lab.acgym(job, 0), &["2 of 2 rows are finished"]);
    assert_eq!(text(&lab, "r.jsonl"), stored);
}

#[test]
fn text_and_submissions_keep_only_their_shorter_proofs() {
    let lab = Lab::new();
    for format in ["text", "submission"] {
        let job = format!("solve rows.csv --format {format} --out {format} --method greedy");
        lab.write("rows.csv", ROWS);
        lab.acgym(&format!("{job} --nodes 1"), 0);
        lab.acgym(&format!("{job} --nodes 99 --resume"), 0);
        let fresh =
            lab.printed(&format!("solve rows.csv --format {format} --method greedy --nodes 99"));
        assert_eq!(text(&lab, format), fresh);
        lab.acgym(&format!("{job} --nodes 1 --resume"), 0);
        assert_eq!(text(&lab, format).matches("not found").count(), 1, "{format}");
    }
    // Another presentation takes the id of one that was not solved.
    lab.write("rows.csv", ROWS.replace("xxxYYYY,xyxYXY", "xy,y"));
    lab.write("submission", format!("# my team\n{}", text(&lab, "submission")));
    lab.acgym("solve rows.csv --format submission --out submission --resume", 0);
    let after = text(&lab, "submission");
    assert!(after.starts_with("# my team\nak2: [") && after.ends_with("\nak3: [3]\n"), "{after}");
}

#[test]
fn a_job_in_any_format_goes_on_from_its_journal() {
    let lab = Lab::new();
    lab.write("rows.csv", ROWS);
    let job = "solve rows.csv --method greedy --nodes 99";
    let results = lab.printed(&format!("{job} --format jsonl"));
    for (name, format) in [("a.txt", "submission"), ("a.tex", "latex"), ("a.jsonl", "jsonl")] {
        let journal = format!("{name}.journal");
        lab.write(&journal, &results[..results.len() - 20]);
        let other = lab.acgym(&format!("{job}9 --format {format} --out {name}"), 2);
        assert_says(&other, &[&journal, "another search"]);
        let said = lab.acgym(&format!("{job} --format {format} --out {name}"), 0);
        assert_says(&said, &["1 of 2 rows are finished"]);
        assert_eq!(text(&lab, name), lab.printed(&format!("{job} --format {format}")));
        assert!(!lab.path(&journal).exists());
    }
}

#[test]
fn a_model_plays_by_its_own_episodes_under_any_name() {
    let lab = Lab::new();
    let shipped = concat!(env!("CARGO_MANIFEST_DIR"), "/agents/models/solver.safetensors");
    fs::copy(shipped, lab.path("copy")).unwrap();
    for method in ["policy", "beam --width 2"] {
        let [unnamed, named] = ["", "--model copy"]
            .map(|model| lab.solve("AK(2)", &format!("--method {method} {model}")));
        assert_eq!(unnamed, named);
        assert_says(unnamed[0]["options"].as_str().unwrap(), &["--max-steps 64"]);
    }

    let control = "--config tiny.toml --set ppo.total_steps=1 --set model.kind=length_walk";
    lab.train(&format!("{control} --set env.max_steps=2 --out brief"), 0);
    lab.train(&format!("{control} --set env.max_length=12 --out wide"), 0);
    for method in ["policy", "beam"] {
        let solves = |flags| {
            lab.solve("xyyyy,y", &format!("--method {method} {flags}"))[0]["solved"] == true
        };
        assert_eq!(["--model brief", "--model wide"].map(solves), [false, true], "{method}");
    }
    // These have the same weights, and other rules.
    let job = "solve xy,y --method policy --max-steps 5 --out r.jsonl --model";
    lab.acgym(&format!("{job} brief"), 0);
    assert_says(&lab.acgym(&format!("{job} wide"), 2), &["another search"]);
}

const SWEEP: &str =
    "config = 'tiny.toml'\nset.model.kind = 'length_walk'\nset.ppo.total_steps = 1\n";

fn rows_of_report(lab: &Lab, folders: &str) -> Vec<String> {
    lab.printed(&format!("report {folders} --format csv"))
        .lines()
        .skip(1)
        .map(str::to_owned)
        .collect()
}

#[test]
fn sweeps_and_reports_compare_the_contents_of_a_dataset() {
    let lab = Lab::new();
    let sweep = |seeds: &str, flags: &str, status| {
        lab.write("s.toml", format!("seeds = {seeds}\n{SWEEP}"));
        lab.acgym(&format!("sweep --config s.toml {flags}"), status)
    };
    sweep("[0]", "--out a", 0);
    // The same rows, in another notation and under another name.
    lab.write("moved.csv", text(&lab, "pinned.csv").replace("xxYYY", "x^2 y^-3"));
    let said = sweep("[0, 1]", "--out a --set starts.pinned=moved.csv", 0);
    assert_says(&said, &["1 trained, 1 finished before"]);
    assert_eq!(rows_of_report(&lab, "a").len(), 1);

    sweep("[0, 1]", "--out first --shard 0/2", 0);
    lab.write(
        "pinned.csv",
        text(&lab, "pinned.csv").replace("xxYYY", "xxYYYxX").replace("xy,y", "xY,y"),
    );
    assert_says(&sweep("[0, 1]", "--out first", 2), &["other contents in starts.pinned"]);
    sweep("[0, 1]", "--out second --shard 1/2", 0);
    assert_says(&lab.acgym("merge first second --out both", 2), &["other rows"]);
    let rows = rows_of_report(&lab, "first second");
    assert!(
        rows.len() == 2 && rows.iter().all(|row| row.contains("pinned.csv crc32:")),
        "{rows:?}"
    );

    // A run with no record of its files is judged by the rows that it has stored.
    for run in ["first/tiny/seed-0", "second/tiny/seed-1"] {
        fs::remove_file(lab.path(&format!("{run}/inputs.json"))).unwrap();
    }
    assert_eq!(rows_of_report(&lab, "first second").len(), 2);
    assert_says(&sweep("[0, 1]", "--out first", 2), &["other rows than its files"]);
    assert_says(&sweep("[0, 1]", "--out second --shard 1/2", 0), &["1 finished before"]);
}

#[test]
fn a_sweep_compares_the_model_that_it_starts_from() {
    let lab = Lab::new();
    let parent = |seed| {
        let _ = fs::remove_dir_all(lab.path("parent"));
        lab.train(
            &format!("--config tiny.toml --set ppo.total_steps=1 --set seed={seed} --out parent"),
            0,
        );
    };
    lab.write(
        "s.toml",
        "config = 'tiny.toml'\nset = { start_from = 'parent', ppo.total_steps = 1 }",
    );
    parent(0);
    lab.acgym("sweep --config s.toml", 0);
    parent(1);
    assert_says(&lab.acgym("sweep --config s.toml", 2), &["other contents in start_from"]);
}
