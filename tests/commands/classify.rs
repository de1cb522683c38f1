//! `acgym classify`, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

/// AK(2), AK(3) and its image under `x ↦ xy`, and two presentations of a group of order 3.
const ROWS: &str = "id,r1,r2\nak2,xxYYY,xyxYXY\nak3,xxxYYYY,xyxYXY\nimage,xyxyxYYY,xyyxYXY\n\
                    z3,xxx,y\nagain,yxyxyx,yyx\n";

fn acgym(folder: &Path, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn equivalent_rows_share_a_class_and_their_witnesses_verify() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("rows.csv"), ROWS).unwrap();
    let lines = acgym(folder, "classify rows.csv --nodes 500 --format jsonl");
    let results: Vec<Value> =
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let classes: Vec<_> = results.iter().map(|result| &result["class"]).collect();
    assert_eq!(json!(classes), json!([0, 2, 2, 1, 1]));
    assert_eq!(results[0]["representative"], json!(["x", "y"]));

    for results in [&lines, include_str!("../fixtures/classes-v1.jsonl")] {
        fs::write(folder.join("classes.jsonl"), results).unwrap();
        assert!(acgym(folder, "verify rows.csv classes.jsonl").contains("5 witnesses verified"));
    }

    let text = acgym(folder, "classify rows.csv --nodes 500");
    assert!(text.starts_with("class 0: x, y\n  ak2: xxYYY, xyxYXY\n    witness ["), "{text}");
}
