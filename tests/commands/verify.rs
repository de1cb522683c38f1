//! `acgym verify`, as a user runs it.

use std::fs;
use std::process::Command;

const ROWS: &str = "id,r1,r2\nak2,xxYYY,xyxYXY\nz3,xxx,y\nak3,xxxYYYY,xyxYXY\nswapped,y,x\n";

/// The exit status, standard output and standard error of a command run beside two files.
fn acgym(arguments: &str, rows: &str, proofs: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rows"), rows).unwrap();
    fs::write(folder.path().join("proofs"), proofs).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    let output = command.current_dir(&folder).args(arguments.split(' ')).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), out, err)
}

fn verify(rows: &str, proofs: &str) -> (i32, String, String) {
    acgym("verify rows proofs", rows, proofs)
}

#[test]
fn results_of_version_1_verify() {
    let (status, out, err) = verify(ROWS, include_str!("../fixtures/results-v1.jsonl"));
    let summary = "1 certificate verified: 1 of 4 rows proved AC-trivial, 2 reported unsolved\n";
    assert_eq!((status, out.as_str()), (0, summary), "{err}");
}

#[test]
fn what_solve_writes_verifies_whatever_the_ids() {
    let rows = "id,r1,r2\n\"a: [0]\nb\",xxYYY,xyxYXY\n\"# c\",y,x\n=1+1,xy,y\n\"z\n3: []\",xxx,y\n";
    for format in ["jsonl", "submission"] {
        let (_, proofs, _) = acgym(&format!("solve rows --format {format}"), rows, "");
        assert_eq!(proofs.lines().count(), 4);
        let (status, out, err) = verify(rows, &proofs);
        assert!(status == 0 && out.contains("3 of 4 rows proved"), "{out}{err}");
    }
}

#[test]
fn a_witness_verifies_but_proves_no_row_trivial() {
    let proof =
        r#"{"id": "swapped", "class": 0, "representative": ["x", "y"], "witness": [["y", "x"]]}"#;
    let (status, out, _) = verify(ROWS, proof);
    assert_eq!((status, out.as_str()), (0, "1 witness verified, for 4 rows\n"));
}

#[test]
fn what_classify_writes_verifies() {
    let rows = "xxYYY, xyxYXY\nxyxYY, xxyXYX\nxxx, y\nxy, xy\n";
    let (_, proofs, _) = acgym("classify rows --format jsonl", rows, "");
    let (status, out, err) = verify(rows, &proofs);
    assert_eq!((status, out.as_str()), (0, "4 witnesses verified, for 4 rows\n"), "{err}");
}

#[test]
fn every_bad_proof_is_named_and_the_status_is_1() {
    let (status, out, err) = verify("xy, y\nx, yx\n", "0: [3]\n1: [5, 77]\n\n1: [4]\n");
    assert_eq!((status, out.as_str()), (1, ""));
    let expected = [
        "error: 2 of 3 proofs failed to verify",
        "proofs, line 2: id 1: move 2 is `77`, and moves are 0 to 13",
        "proofs, line 4: id 1: after move 1, the last, the presentation is (x, yxx), not (x, y)",
    ];
    assert_eq!(err.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn an_empty_file_of_results_has_no_rows() {
    let summary = "0 certificates verified: 0 of 4 rows proved AC-trivial\n";
    assert_eq!(verify(ROWS, ""), (0, summary.to_owned(), String::new()));
    for (command, said) in [
        ("report proofs --format csv", "proofs,0,0,"),
        ("report proofs --known rows --format csv", "proofs,0,0,"),
        ("solve rows --from proofs --format submission", "0: [3]"),
    ] {
        let (status, out, err) = acgym(command, "r1,r2,record\nxy,y,1\n", "");
        assert!(status == 0 && out.contains(said), "{command}: {out}{err}");
    }
}

#[test]
fn bad_input_exits_with_2() {
    for ((status, _, err), cause) in [
        (verify(ROWS, "ak2: [0]\n{\"id\": \"ak2\", \"mov"), "proofs, line 2: "),
        (verify("xy\n", "0: []"), "rows, line 1: expected two relators"),
        (acgym("verify rows absent", ROWS, ""), "absent: "),
        (acgym("verify - -", "", ""), "only one"),
    ] {
        assert!(status == 2 && err.contains(cause), "{status} {err}");
    }
}
