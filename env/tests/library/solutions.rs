//! The verifier, and the reader of files of proofs.

use crate::reference;

use std::io::Cursor;

use acgym_env::dataset::{self, DatasetError};
use acgym_env::solutions::{Report, check_bytes};
use acgym_env::{Automorphism, Letter, Move, State, VerifyError, Word, verify};

fn check(input: &str, proofs: &str) -> Result<Report, DatasetError> {
    check_bytes(&dataset::load(input).unwrap(), Cursor::new(proofs.to_owned()), "file")
}

fn witness(steps: &str, representative: &str) -> String {
    format!(r#"{{"id": "0", "class": 1, "representative": {representative}, "witness": {steps}}}"#)
}

#[test]
fn a_certificate_may_be_written_in_many_ways() {
    for proofs in [
        "0: [3, 1, 1]",
        "\u{feff}# mine\r\n\r\n 0 :[3,1,1,]  # short\r\n",
        "\"0\": [3 1\n 1]",
        r#"{"version": 1, "id": "0", "relators": ["xy", "y"], "solved": true, "moves": [3]}"#,
        r#"{"id": 0, "moves": [3.0]}"#,
        "{\"solutions\": [\n{\"challenge_id\": \"0\", \"moves\": [3]}\n]}",
    ] {
        let report = check("xy, y", proofs).unwrap();
        assert_eq!((report.certificates, &report.faults[..]), (1, &[][..]), "{proofs}");
    }
    let report = check("xy, y", r#"{"id": "0", "solved": false, "moves": null}"#).unwrap();
    assert_eq!((report.unsolved, report.certified), (1, vec![false]));
}

#[test]
fn a_bad_proof_is_a_fault_that_names_the_first_bad_move() {
    for (proofs, cause) in [
        ("0: []", "the presentation is (xy, y), not (x, y)"),
        ("0: [3, 0]", "after move 2, the last, the presentation is (X, y)"),
        ("0: [3, 14, 17]", "move 2 is `14`"),
        ("0: [259]", "move 1 is `259`"),
        ("0: [-1]", "move 1 is `-1`"),
        ("1: [3]", "no row with this id"),
        (r#"{"id": "0", "moves": [3.5]}"#, "move 1 is `3.5`"),
        (r#"{"id": "0", "solved": true}"#, "has no moves"),
        (r#"{"id": "0", "relators": ["x", "y"], "moves": []}"#, "but the row is (xy, y)"),
        (r#"{"id": "0", "moves": [["xY", "y"]]}"#, "move 1 is an automorphism"),
        (&witness(r#"[3, ["xx", "y"]]"#, r#"["xx", "y"]"#), "move 2 is not an automorphism"),
        (&witness("[3]", r#"["y", "x"]"#), "is (x, y), not (y, x)"),
    ] {
        let report = check("xy, y", &format!("# first\n{proofs}\n0: [3]")).unwrap();
        let [fault] = &report.faults[..] else { panic!("{proofs}: {report:?}") };
        assert!(fault.line == 2 && fault.cause.contains(cause), "{proofs}: {fault}");
        assert_eq!(report.certificates, 1, "the file is read to its end");
    }
}

#[test]
fn a_file_without_proofs_proves_nothing() {
    for proofs in ["", "\u{feff}\r\n", "# none", "[]", r#"{"solutions": []}"#] {
        let report = check("xy, y", proofs).unwrap();
        assert_eq!((report.certified, report.faults), (vec![false], vec![]), "{proofs}");
    }
}

#[test]
fn a_file_that_is_not_of_proofs_is_an_error() {
    for (proofs, cause) in [
        ("0: xy, y", "line 1: expected a JSON result"),
        ("0: [3] [1]", "line 1: expected a JSON result"),
        ("0: [3]\n0: [3, 1", "line 2: a bracket opened here is never closed"),
        (r#"{"moves": [3]}"#, "no `id`"),
        (r#"{"id": "0", "relators": ["xy", "y"]}"#, "no `moves`"),
        (r#"{"id": "0", "moves": [], "moves": [3]}"#, "given twice"),
        (r#"{"id": "0", "solved": true, "witness": []}"#, "cannot be both"),
        (r#"{"id": "0", "witness": []}"#, "no `representative`"),
        (r#"{"version": 5, "id": "0", "moves": [3]}"#, "version 5"),
    ] {
        let message = check("xy, y", proofs).unwrap_err().to_string();
        assert!(message.contains(cause), "{proofs}: {message}");
    }
}

#[test]
fn a_witness_proves_an_equivalence_and_no_more() {
    let good = witness(r#"[6, ["xy", "y"], 3]"#, r#"["xyxyXY", "y"]"#);
    let report = check("xy, y", &good).unwrap();
    assert_eq!((report.witnesses, report.faults, report.certified), (1, vec![], vec![false]));

    let report = check("xy, y", &format!("{good}\n{}", witness("[]", r#"["xy", "y"]"#))).unwrap();
    assert!(report.faults[0].cause.contains("class 1 has another representative"));
}

#[test]
fn the_commutator_test_agrees_with_nielsen_reduction() {
    let spell = |code: usize| (0..4).map(|place| code / 5_usize.pow(place) % 5).collect::<Vec<_>>();
    let word = |code| spell(code).into_iter().filter_map(|l| Letter::ALL.get(l).copied()).collect();
    let words: std::collections::HashSet<Word> = (0..625).map(word).collect();
    let mut bases = 0;
    for (u, v) in words.iter().flat_map(|u| words.iter().map(move |v| (u, v))) {
        let images = format!(r#"["{u}", "{v}"]"#);
        let report = check("x, y", &witness(&format!("[{images}]"), &images)).unwrap();
        assert_eq!(
            report.faults.is_empty(),
            Automorphism::new(u.clone(), v.clone()).is_some(),
            "{images}"
        );
        bases += report.witnesses;
    }
    assert!(bases > 100);
}

#[test]
fn long_relators_replay_and_runaway_growth_is_refused() {
    let moves = |ids: &str, times| format!("0: [{}]", format!("{ids},").repeat(times));
    assert_eq!(check("x y^50000, y", &moves("3", 50_000)).unwrap().certificates, 1);

    let doubling =
        witness(&format!("[{}]", vec![r#"["xy", "x"]"#; 100].join(",")), r#"["x", "y"]"#);
    for (input, proofs, cause) in [
        ("x, y", moves("2, 4", 100), "move 29 takes a relator over the limit"),
        ("x, y", doubling, "move 29 takes a relator over the limit"),
        ("x y^99999, y", moves("0", 30_000), "move 20001 takes the replay over the limit"),
    ] {
        let cause_found = &check(input, &proofs).unwrap().faults[0].cause;
        assert!(cause_found.contains(cause), "{cause_found}");
    }
}

#[test]
fn the_earlier_packages_paths_replay_to_where_the_packed_moves_lead() {
    let Some(path) = reference::file("ac12_paths.jsonl") else { return };
    let rows = dataset::load(path.to_str().unwrap()).unwrap();
    assert_eq!(rows.len(), 533);
    for (row, line) in rows.iter().zip(std::fs::read_to_string(path).unwrap().lines()) {
        let object: serde_json::Value = serde_json::from_str(line).unwrap();
        let actions = object["actions"].as_array().unwrap().iter();
        let moves: Vec<Move> = actions.map(|a| Move::AC12[a.as_u64().unwrap() as usize]).collect();
        let start = State::from_presentation(&row.pair()).unwrap();
        let packed = moves.iter().fold(start, |state, step| step.apply(state, 63).unwrap());
        let end = match verify(&row.pair(), &moves) {
            Ok(()) => "x, y".to_owned(),
            Err(VerifyError::WrongEnd { end, .. }) => end,
            Err(error) => panic!("{error}"),
        };
        assert!(packed.is_solved() && end == packed.to_string(), "{line}");
    }
}
