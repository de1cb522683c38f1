//! A search that lasts: its limit on time, and what it leaves when it is stopped.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::thread;
use std::time::Duration;

use serde_json::Value;

fn acgym(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    command.current_dir(folder).args(arguments.split(' '));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Sends the signal once `file` has a result.
fn stopped(folder: &Path, arguments: &str, file: &str, signal: &str) -> Output {
    let mut child = acgym(folder, arguments).spawn().unwrap();
    while !fs::read_to_string(folder.join(file)).is_ok_and(|it| it.contains("\"id\":\"1\"")) {
        assert!(child.try_wait().unwrap().is_none(), "{:?}", child.wait_with_output());
        thread::sleep(Duration::from_millis(10));
    }
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    child.wait_with_output().unwrap()
}

#[test]
fn seconds_bound_any_search_and_lift_its_budget() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rows"), "AK(3)\nAK(3)\nx^3 = y^5, x^3 = (xy)^2\n").unwrap();
    for method in ["auto", "greedy", "greedy --per job", "bfs", "beam --width 64 --max-steps 1G"] {
        let job = format!("solve rows --method {method} --seconds 0.1 --format jsonl");
        let output = acgym(folder.path(), &job).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let results = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let reasons = Vec::from_iter(results.map(|result| result["reason"].clone()));
        assert_eq!(reasons, ["time", "time", "not-trivial-group"], "{method}");
        assert!(!text.contains("--nodes"), "{text}");
    }
}

#[test]
fn a_stopped_job_writes_what_is_known_and_does_those_rows_again() {
    for (name, signal, status) in [("r.jsonl", "TERM", 143), ("r.tex", "INT", 130)] {
        let folder = tempfile::tempdir().unwrap();
        let (folder, journal) = (folder.path(), format!("{name}.journal"));
        let text = || fs::read_to_string(folder.join(name)).unwrap();
        fs::write(folder.join("rows"), "xy, y\nxyy, y\nAK(3)\n").unwrap();
        let job = format!("solve rows --method greedy --nodes 1G --threads 3 --out {name}");
        let first = if name == "r.jsonl" { name } else { &journal };
        let output = stopped(folder, &format!("{job} --memory 1G"), first, signal);
        assert_eq!(output.status.code(), Some(status), "{output:?}");
        let (draft, words) = (text(), ["\"interrupted\":true", "search was stopped"]);
        assert!(words.iter().any(|words| draft.contains(words)), "{draft}");

        let again = || acgym(folder, &format!("{job} --memory 1M")).output().unwrap();
        if name == "r.tex" {
            assert!(draft.ends_with("\\end{document}\n"));
            fs::write(folder.join(name), draft.clone() + "% mine\n").unwrap();
            assert_eq!(again().status.code(), Some(2));
            fs::write(folder.join(name), &draft).unwrap();
        }
        let said = String::from_utf8(again().stderr).unwrap();
        assert!(said.contains("2 of 3 rows are finished"), "{said}");
        assert!(text().contains("memory") && !words.iter().any(|words| text().contains(words)));
        assert!(!folder.join(journal).exists());
    }
}

#[test]
fn a_proof_whose_shortening_was_stopped_is_kept_but_not_final() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("rows"), "xx, y\nxxx, y\nMS(3, y^2xyXY)\n").unwrap();
    let proofs = acgym(folder, "solve rows --first --out first.jsonl").output().unwrap();
    assert!(proofs.status.success());
    let job =
        "solve rows --from first.jsonl --shorten --seconds 1e6 --threads 3 --shard 0/1 --out r";
    stopped(folder, job, "r.journal", "TERM");
    let text = fs::read_to_string(folder.join("r")).unwrap();
    let last: Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    assert!(last["solved"] == true && last["interrupted"] == true, "{last}");
    let said = String::from_utf8(acgym(folder, "merge r").output().unwrap().stderr).unwrap();
    assert!(said.contains("has 2 of its 3 results"), "{said}");
}
