//! `acgym data show`, `enumerate`, `certify` and `extend`, as a user runs them.

use std::io::Write;
use std::process::{Command, Output, Stdio};

fn acgym(arguments: &[&str], stdin: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(stdin.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

fn stdout(arguments: &[&str], stdin: &str) -> String {
    let output = acgym(arguments, stdin);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn show_reduces_freely_and_keeps_the_rest() {
    assert_eq!(stdout(&["data", "show", "yxXx y^-1, Y"], ""), "id,r1,r2\n0,yxY,Y\n");
}

#[test]
fn each_format_reads_back() {
    let table = "id,r1,r2\n\"'=a,b\",xyX,YY\n";
    let show = |format, text| stdout(&["data", "show", "-", "--format", format], text);
    let (jsonl, padded) = (show("jsonl", table), show("padded", table));
    assert_eq!(jsonl, "{\"id\":\"=a,b\",\"relators\":[\"xyX\",\"YY\"]}\n");
    assert_eq!(padded, format!("[1, 2, -1{}, -2, -2{}]\n", ", 0".repeat(21), ", 0".repeat(22)));
    assert_eq!(show("csv", &jsonl), table);
    assert_eq!(show("csv", &padded), "id,r1,r2\n0,xyX,YY\n");

    let wide = show("padded", "x, y\nx^30, y");
    assert_eq!(wide.lines().map(|line| line.split(',').count()).collect::<Vec<_>>(), [60, 60]);
}

#[test]
fn certified_by_keeps_the_rows_with_a_certificate() {
    let arguments = ["data", "show", "x, y\nxy, y\nxx, y", "--certified-by", "-"];
    assert_eq!(stdout(&arguments, "1: [3]\n"), "id,r1,r2\n1,xy,y\n");
    let output = acgym(&arguments, "1: [3]\n2: []\n");
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b""[..]));
}

#[test]
fn a_table_of_no_rows_reads_back() {
    let none = stdout(&["data", "show", "xy, y", "--certified-by", "-"], "");
    assert_eq!(none, "id,r1,r2\n");
    for (command, printed) in [
        (&["data", "show", "-"][..], &none[..]),
        (&["data", "extend", "-"], &none),
        (&["solve", "-", "--format", "jsonl"], ""),
        (&["classify", "-", "--format", "jsonl"], ""),
    ] {
        assert_eq!(stdout(command, &none), printed, "{command:?}");
    }
    let lines = tempfile::Builder::new().suffix(".jsonl").tempfile().unwrap();
    assert_eq!(stdout(&["data", "show", lines.path().to_str().unwrap()], ""), none);
}

#[test]
fn enumerate_begins_the_built_in_set_at_any_thread_count() {
    let enumerate =
        |more: &[&str]| stdout(&[&["data", "enumerate", "--max-length", "13"], more].concat(), "");
    let all = enumerate(&[]);
    assert_eq!(all.lines().count(), 1 + 4 + 19 + 50 + 230);
    let solved = enumerate(&["--keep", "solved", "--threads", "1"]);
    assert_eq!(solved, enumerate(&["--keep", "solved", "--threads", "3"]));
    assert!(solved.len() < all.len() && solved.lines().all(|row| all.lines().any(|r| r == row)));
    assert!(stdout(&["data", "show", "ac19"], "").starts_with(&solved));
}

#[test]
fn the_kinds_of_row_divide_the_enumeration() {
    let enumerate = ["data", "enumerate", "--max-length", "13", "--nodes", "100"];
    let output = acgym(&[&enumerate[..], &["--verdicts"]].concat(), "");
    let counts =
        "303 short presentations: 295 solved, 2 trivial-unsolved, 6 non-trivial, 0 unknown";
    assert!(String::from_utf8_lossy(&output.stderr).contains(counts), "{output:?}");
    let table = String::from_utf8(output.stdout).unwrap();
    assert_eq!(stdout(&["data", "show", "-"], &table), stdout(&enumerate, ""));
    for kind in ["solved", "trivial-unsolved", "non-trivial", "unknown"] {
        let kept = stdout(&[&enumerate[..], &["--keep", kind]].concat(), "");
        let marked = table.lines().filter_map(|row| row.strip_suffix(&format!(",{kind}")));
        assert!(kept.lines().skip(1).eq(marked), "{kind}");
    }
    let without_cosets = [&enumerate[..], &["--cosets", "0", "--keep", "unknown"]].concat();
    assert_eq!(stdout(&without_cosets, "").lines().count(), 1 + 2 + 6);
}

#[test]
fn certify_writes_results_that_verify_replays() {
    let results = stdout(&["data", "certify", "ac19", "--ids", "17, 3,17"], "");
    let id = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["id"].clone();
    assert_eq!(results.lines().map(id).collect::<Vec<_>>(), ["17", "3"]);
    assert!(stdout(&["verify", "ac19", "-"], &results).starts_with("2 certificates verified"));

    let results = stdout(&["data", "certify", "ms640"], "");
    assert!(stdout(&["verify", "ms640", "-"], &results).contains("640 of 640 rows proved"));

    let results = stdout(&["data", "certify", "-", "--nodes", "100"], "AK(2)\nAK(3)\n");
    let verdict = stdout(&["verify", "AK(2)\nAK(3)", "-"], &results);
    assert!(verdict.contains("1 of 2 rows proved AC-trivial, 1 reported unsolved"), "{verdict}");
}

#[test]
fn extend_prints_each_state_of_the_solved_paths_once() {
    let path = stdout(&["data", "extend", "AK(2)"], "");
    assert!(path.starts_with("id,r1,r2\n0,YYYxx,YXYxyx\n1,"), "{path}");
    let results = stdout(&["data", "certify", "-"], &path);
    let rows = path.lines().count() - 1;
    let verdict = stdout(&["verify", &path, "-"], &results);
    assert!(rows > 5 && verdict.contains(&format!("{rows} of {rows} rows proved")), "{verdict}");

    // Unsolved, another group, too long, solved already, and AK(2) with its relators swapped.
    let others = "AK(3)\nxx, y\nx^99 y, x\nx, y\nAK(2)\nxyxYXY, xxYYY\n";
    let output = acgym(&["data", "extend", "-", "--nodes", "1000"], others);
    assert_eq!(String::from_utf8_lossy(&output.stdout), path);
    assert!(String::from_utf8_lossy(&output.stderr).contains("solved 3 of 6"), "{output:?}");
}

#[test]
fn ac19_paths_begins_as_ac19x_extended() {
    let rows = stdout(&["data", "show", "ac19x"], "");
    let rows: String = rows.split_inclusive('\n').take(1500).collect();
    let extended = stdout(&["data", "extend", "-"], &rows);
    assert!(extended.lines().count() > 2000);
    assert!(stdout(&["data", "show", "ac19_paths"], "").starts_with(&extended));
}

#[test]
fn bad_input_prints_nothing_and_exits_with_2() {
    for (arguments, stdin, cause) in [
        (&["show", "-"][..], "xy, y\nxz, y\n", "standard input, line 2: `z` would be a third"),
        (&["show", "x^999999999, y"], "", "over the limit of 100000 letters"),
        (
            &["show", "ms641"],
            "",
            "ms641: no such file, built-in set (ms1190, ms640, ac19, ac19x, ac19_paths, ac19_mirrored, ac19_near)",
        ),
        (&["enumerate", "--max-length", "99"], "", "over the limit of 25"),
        (&["enumerate", "--max-length", "13", "--cosets", "1G"], "", "the limit is 100M"),
        (&["extend", "-"], "xy, y\nx?, y\n", "standard input, line 2"),
        (&["certify", "ms640", "--ids", "0,1190"], "", "ms640 has no row with the id 1190"),
    ] {
        let output = acgym(&[&["data"], arguments].concat(), stdin);
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &b""[..]), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}

#[test]
fn the_examples_of_the_manual_mean_what_it_says() {
    let manual = include_str!("../../docs/notation.md");
    let examples = manual.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let table = stdout(&["data", "show", "-"], examples);
    let rows: Vec<&str> = table.lines().skip(1).collect();
    assert_eq!(rows.len(), examples.lines().filter(|line| !line.starts_with('#')).count());
    assert!(rows.iter().all(|row| row.ends_with(",xxYYY,xyxYXY")), "{table}");
}
