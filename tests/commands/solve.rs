//! `acgym solve`, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use acgym_env::{Move, Presentation, verify};
use serde_json::{Value, json};

/// AK(2), a group of order 3, AK(3), and the goal with its relators swapped.
const ROWS: &str = "id,r1,r2\nak2,xxYYY,xyxYXY\nz3,xxx,y\nak3,xxxYYYY,xyxYXY\nswapped,y,x\n";

/// Runs `acgym solve` in `folder`, where `rows.csv` holds [`ROWS`].
fn solve(folder: &Path, arguments: &str) -> Output {
    fs::write(folder.join("rows.csv"), ROWS).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    command.current_dir(folder).args(["solve", "--threads", "1"]).args(arguments.split(' '));
    command.output().unwrap()
}

fn stdout(arguments: &str) -> String {
    let output = solve(tempfile::tempdir().unwrap().path(), arguments);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn results(arguments: &str) -> Vec<Value> {
    let text = stdout(&format!("{arguments} --format jsonl"));
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn replays(result: &Value) -> bool {
    let start: Presentation = serde_json::from_value(result["relators"].clone()).unwrap();
    let moves: Vec<Move> = serde_json::from_value(result["moves"].clone()).unwrap();
    verify(&start, &moves).is_ok()
}

fn assert_refused(output: &Output, cause: &str) {
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
}

#[test]
fn every_method_proves_or_says_why_not() {
    for method in [
        "auto --nodes 500",
        "auto --nodes 500 --shorten --shorten-width 50",
        "greedy --nodes 500",
        "greedy --nodes 500 --priority automorphic",
        "greedy --nodes 500 --priority blocks",
        "greedy-ac --states 50k",
        "greedy-ac --states 50k --cyclic",
    ] {
        let [ak2, z3, ak3, swapped] = &results(&format!("rows.csv --method {method}"))[..] else {
            panic!("{method} does not give four results");
        };
        assert!(ak2["solved"] == true && replays(ak2), "{ak2}");
        assert_eq!((&z3["reason"], &z3["nodes"]), (&json!("not-trivial-group"), &json!(0)));
        assert_eq!((&ak3["solved"], &ak3["reason"]), (&json!(false), &json!("budget")));
        assert!(ak3["moves"].is_null() && ak3["shortest"].is_array());
        assert!(swapped["steps"] == 0 && replays(swapped), "{swapped}");
    }
}

#[test]
fn shortening_lowers_what_it_is_asked_to() {
    let sizes = |flags: &str| {
        let result = &results(&format!("MS(3,y^2xyXY) --method greedy{flags}"))[0];
        assert!(replays(result));
        (result["steps"].as_u64().unwrap(), result["moves"].as_array().unwrap().len())
    };
    let (steps, moves) = sizes("");
    assert!(sizes(" --shorten --shorten-width 100").1 < moves * 2 / 3);
    assert!(sizes(" --shorten=steps --shorten-width 100").0 < steps);
}

#[test]
fn text_shows_each_step() {
    let text = stdout("rows.csv --method greedy --nodes 500");
    let steps = results("rows.csv --method greedy --nodes 500")[0]["steps"].as_u64().unwrap();
    let ak2 = text.split("\n\n").next().unwrap();
    let numbered = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
    assert_eq!(ak2.lines().filter(numbered).count() as u64, steps, "{text}");
    assert!(ak2.lines().last().unwrap().contains("  x, y  "), "{text}");
    assert!(text.contains("not the trivial group: the exponent matrix has determinant 3"));
    assert!(text.contains("not found within this budget (500 nodes)\n  shortest presentation"));
}

#[test]
fn a_submission_has_a_line_for_each_proof() {
    let text = stdout("rows.csv --nodes 500 --format submission");
    let proofs: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
    assert_eq!(proofs.len(), 2, "{text}");
    let moves: Vec<Move> = serde_json::from_str(proofs[0].strip_prefix("ak2: ").unwrap()).unwrap();
    assert_eq!(verify(&Presentation::from_letters("xxYYY", "xyxYXY").unwrap(), &moves), Ok(()));
}

#[test]
fn a_job_cut_off_anywhere_resumes_to_the_same_file() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    for format in ["jsonl", "text --resume", "submission --resume"] {
        let arguments = format!("rows.csv --method greedy --nodes 500 --out out --format {format}");
        fs::write(&out, "").unwrap();
        assert!(solve(folder.path(), &arguments).status.success());
        let whole = fs::read(&out).unwrap();
        for cut in (1..whole.len()).step_by(37).chain([whole.len() - 1, whole.len()]) {
            fs::write(&out, &whole[..cut]).unwrap();
            let output = solve(folder.path(), &arguments);
            assert!(output.status.success(), "{output:?}");
            assert_eq!(fs::read(&out).unwrap(), whole, "{format}, cut at {cut}");
        }
    }
}

#[test]
fn results_saved_again_on_windows_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    for format in ["jsonl", "text", "submission"] {
        let arguments = format!("rows.csv --nodes 100 --format {format}");
        let saved = format!("\u{feff}{}", stdout(&arguments).replace('\n', "\r\n"));
        fs::write(folder.path().join("out"), &saved).unwrap();
        assert!(solve(folder.path(), &format!("{arguments} --out out --resume")).status.success());
        let kept = if format == "jsonl" { saved } else { stdout(&arguments) };
        assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), kept);
    }
}

#[test]
fn version_1_results_are_resumed_and_not_searched_again() {
    let folder = tempfile::tempdir().unwrap();
    let stored = include_str!("../fixtures/results-v1.jsonl");
    fs::write(folder.path().join("out.jsonl"), stored).unwrap();
    let output = solve(folder.path(), "rows.csv --method greedy --nodes 500 --out out.jsonl");
    assert!(String::from_utf8_lossy(&output.stderr).contains("3 of 4 rows are finished"));
    let after = fs::read_to_string(folder.path().join("out.jsonl")).unwrap();
    let added: Value = serde_json::from_str(after.strip_prefix(stored).unwrap()).unwrap();
    assert_eq!(added["id"], "swapped");
}

#[test]
fn other_files_are_never_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    let stored = include_str!("../fixtures/results-v1.jsonl");
    for (held, arguments, cause) in [
        (stored, "rows.csv --nodes 7", "line 1: a result of another search"),
        (stored, "rows.csv --nodes 7 --resume", "line 1: a result of another search"),
        (stored, "x,y --resume", "line 1: not a valid result for a row of this input"),
        (stored, "rows.csv --format text", "add --resume"),
        (stored, "rows.csv --format text --resume", "line 1: not a valid result"),
        ("z3: xxx, y\nmy notes\n", "rows.csv --format text --resume", "line 2: not a valid result"),
        ("my notes", "rows.csv --format submission --resume", "line 1: not a result"),
        ("z3: [0]\n", "rows.csv --format submission --resume", "line 1: not a valid result"),
        (&stored.replace('\n', "\r"), "rows.csv --resume", "line 1: lines end in a bare"),
        ("my notes", "rows.csv --resume", "line 1: not a result"),
        ("{\"id\": \"mine\"}\n", "rows.csv --resume", "line 1: not a result"),
    ] {
        fs::write(&out, held).unwrap();
        let format = if arguments.contains("--format") { "" } else { " --format jsonl" };
        assert_refused(&solve(folder.path(), &format!("{arguments}{format} --out out")), cause);
        assert_eq!(fs::read_to_string(&out).unwrap(), held);
    }
    assert!(solve(folder.path(), "x,y --out out --overwrite --format jsonl").status.success());
    assert_eq!(fs::read_to_string(&out).unwrap().lines().count(), 1);
}

#[test]
fn a_row_stops_at_the_memory_limit() {
    for method in ["auto", "greedy", "bfs"] {
        let results = results(&format!("rows.csv --method {method} --nodes 1G --memory 2M"));
        assert_eq!(results[2]["reason"], "memory");
        assert_eq!(results[3]["solved"], true);
    }
}

#[test]
fn above_rank_2_the_reason_is_the_budget_only_once_that_is_spent() {
    let higman = "<a,b,c,d|Aba=b^2,Bcb=c^2,Cdc=d^2,Dad=a^2>";
    let result = &results(&format!("{higman} --nodes 5000"))[0];
    assert!(result["reason"] == "budget" && result["nodes"].as_u64() >= Some(5000), "{result}");
    assert_eq!(results(&format!("{higman} --nodes 1G --memory 200K"))[0]["reason"], "memory");
    assert_eq!(results("x^100y^99,xy^2x^98y^96,z --method greedy")[0]["reason"], "too-long");
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_memory_limit_respects_ulimit() {
    for method in ["auto", "greedy", "bfs"] {
        let script =
            "ulimit -v 300000; exec \"$0\" solve 'AK(3)' --threads 2 --nodes 1G --method $1";
        let mut shell = Command::new("sh");
        let output =
            shell.args(["-c", script, env!("CARGO_BIN_EXE_acgym"), method]).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("memory limit"), "{output:?}");
    }
}

#[test]
fn flags_that_would_do_nothing_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, cause) in [
        ("--method greedy --states 5", "--states is for --method greedy-ac or bfs"),
        ("--method bfs --priority blocks", "--priority is for --method greedy"),
        ("--max-length 64", "1..=63"),
        ("--resume", "--out"),
    ] {
        assert_refused(&solve(folder.path(), &format!("rows.csv {arguments}")), cause);
    }
}

#[test]
fn an_error_from_the_caller_stops_searches_that_would_not_end() {
    use acgym::jobs::run;
    use acgym::jobs::solver::{MethodName, Solver, SolverConfig};

    let rows = ["AK(3)", "xy, y"].map(|row| acgym::env::dataset::load(row).unwrap().remove(0));
    for method in [MethodName::Greedy, MethodName::Beam] {
        let mut config = SolverConfig { method, nodes: Some(u64::MAX), ..SolverConfig::default() };
        config.network.max_steps = (method == MethodName::Beam).then_some(1 << 30);
        let solver = Solver::new(config, &rows).unwrap();
        let stop = |finished: Vec<_>, _| match finished.first() {
            Some((position, _)) => Err(anyhow::anyhow!("row {position} is enough")),
            None => Ok(()),
        };
        let stopped = run::rows(&rows.each_ref(), 2, |row| solver.solve(row), stop);
        assert_eq!(stopped.unwrap_err().to_string(), "row 1 is enough");
    }
}
