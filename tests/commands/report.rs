//! `acgym report`, as a user runs it.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder to run the program in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, results: &[Value]) {
        let lines: String = results.iter().map(|result| format!("{result}\n")).collect();
        fs::write(self.0.path().join(name), lines).unwrap();
    }

    /// A run of 100 steps an update, whose score and path length go through `scores`.
    fn write_run(&self, name: &str, config: &str, scores: &[u64], more: Value) {
        let folder = self.0.path().join(name);
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("config.toml"), config).unwrap();
        let mut summary = json!({"version": 1, "steps": 100 * scores.len(), "seconds": 30.0,
            "benchmark_solved": scores.last(), "benchmark_rows": 640, "finished": true});
        summary.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.write(&format!("{name}/summary.json"), &[summary]);
        let points = (1..).zip(scores).map(|(update, score)| {
            json!({"version": 1, "step": 100 * update, "benchmark/solved": score,
                   "benchmark/path_length": score})
        });
        self.write(&format!("{name}/metrics.jsonl"), &points.collect::<Vec<_>>());
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// A row `name` of runs, whose scores are 0, then 10 short of these, and then these.
    fn write_row(&self, name: &str, config: &str, scores: &[u64]) {
        for (seed, &score) in scores.iter().enumerate() {
            let (folder, config) =
                (format!("runs/{name}-{seed}"), format!("seed = {seed}\n{config}"));
            self.write_run(&folder, &config, &[0, score - 10, score], json!({}));
        }
    }

    /// The cells in these columns, for each line of the CSV report on `runs`.
    fn columns(&self, flags: &[&str], names: &str) -> Vec<String> {
        let lines = self.lines(&[&["report", "runs", "--format", "csv"], flags].concat());
        // Labels hold commas, and spaces after them.
        let lines = Vec::from_iter(lines.iter().map(|line| line.replace(", ", " ")));
        let at = |name| lines[0].split(',').position(|other| other == name).unwrap();
        let cells = |line: &String| {
            Vec::from_iter(names.split(' ').map(|name| line.split(',').nth(at(name)).unwrap()))
                .join(",")
        };
        lines[1..].iter().map(cells).collect()
    }

    fn run(&self, arguments: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
        command.args(arguments).current_dir(&self.0).output().unwrap()
    }

    /// The lines of standard output, with single spaces.
    fn lines(&self, arguments: &[&str]) -> Vec<String> {
        let output = self.run(arguments);
        assert!(output.status.success(), "{output:?}");
        let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        String::from_utf8(output.stdout).unwrap().lines().map(squeezed).collect()
    }
}

/// `(x yⁿ, y)` solved in `n` steps, and with `idle` pairs of moves that cancel.
fn solved(method: &str, n: usize, idle: usize, nodes: u64) -> Value {
    let (r1, moves) = (format!("x{}", "y".repeat(n)), [vec![3; n], vec![0; 2 * idle]].concat());
    json!({"id": n, "relators": [r1, "y"], "solved": true, "nodes": nodes, "steps": n,
           "moves": moves, "method": method})
}

fn with(mut result: Value, key: &str, value: Value) -> Value {
    result[key] = value;
    result
}

/// The lines of a picture that draw this element in this colour.
fn shapes<'a>(svg: &'a str, element: &str, colour: &str) -> Vec<&'a str> {
    svg.lines().filter(|line| line.starts_with(element) && line.contains(colour)).collect()
}

/// The colours of the first two series.
const BLUE: &str = "#0072B2";
const RED: &str = "#D55E00";

/// The numbers in an attribute.
fn numbers(shape: &str, name: &str) -> Vec<f64> {
    let value = shape.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap();
    value.split([' ', ',']).filter_map(|number| number.parse().ok()).collect()
}

/// The points of each curve in this colour, with that of the legend last.
fn curves(svg: &str, colour: &str) -> Vec<Vec<f64>> {
    shapes(svg, "<polyline", colour).iter().map(|line| numbers(line, "points")).collect()
}

#[test]
fn the_histogram_is_logarithmic_and_has_a_bar_for_the_unsolved() {
    let desk = Desk::new();
    let nodes = [0, 1].into_iter().chain([16; 10]).chain([31; 10]).chain([u64::MAX]);
    let solved = nodes.enumerate().map(|(n, nodes)| solved("a", n, 0, nodes));
    let unsolved = (100..300).map(|id| json!({"id": id, "solved": false, "method": "a"}));
    desk.write("a.jsonl", &solved.chain(unsolved).collect::<Vec<_>>());
    assert_eq!(desk.lines(&["report", "a.jsonl"])[1], "223 23 16 11.00 11.00 a");

    let svg = desk.read("report/nodes.svg");
    let bars = [BLUE, "#707070"].map(|colour| shapes(&svg, "<rect", colour)).concat();
    let heights = Vec::from_iter(bars.iter().map(|bar| numbers(bar, "height")[0]));
    assert!(["\n2\n", "\n20\n", "\n200\n", "unsolved"].iter().all(|label| svg.contains(label)));
    let [two, twenty, one, two_hundred] = heights[..] else { panic!("{heights:?}") };
    assert!(one > 25.0 && two > one && ((twenty - two) - (two_hundred - twenty)).abs() <= 2.0);
}

#[test]
fn lengths_are_compared_on_shared_presentations_and_in_each_unit() {
    let desk = Desk::new();
    desk.write("a.jsonl", &[solved("a", 1, 0, 5), solved("a", 2, 0, 7), solved("a", 9, 0, 90)]);
    // The id of a row that both solve, given to one that only this does.
    let other = with(solved("b", 4, 0, 3), "id", json!(1));
    desk.write(
        "b.jsonl",
        &[other, with(solved("b", 1, 5, 1), "id", json!("p")), solved("b", 2, 5, 2)],
    );
    assert_eq!(
        desk.lines(&["report", "a.jsonl", "b.jsonl", "--out", "new/folder"]),
        [
            "rows solved median nodes mean steps mean moves search",
            "3 3 7 1.50 1.50 a",
            "3 3 2 1.50 11.50 b",
            "Path lengths on the 2 presentations that every search solves.",
        ]
    );
    let svg = desk.read("new/folder/lengths.svg");
    let (a, b) = (curves(&svg, BLUE), curves(&svg, RED));
    assert!(a.len() == 3 && a[0] == b[0] && a[1] != b[1]);
}

#[test]
fn reads_what_solve_writes_and_the_stored_formats() {
    let desk = Desk::new();
    desk.lines(&["solve", "AK(3)", "--nodes", "10", "--out", "auto.jsonl"]);
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
    let (results, run) =
        (format!("{fixtures}/results-v1.jsonl"), format!("{fixtures}/run-v1/solutions.jsonl"));
    assert_eq!(desk.lines(&["report", &results])[1], "3 1 21 7.00 31.00 greedy --nodes 500");

    let table = desk.lines(&["report", "auto.jsonl", &run]);
    assert_eq!(table[1], "1 0 - - - auto --nodes 10");
    assert!(table[2].starts_with("1 1 2 - - ") && table[3].starts_with("No path lengths"));
    let pictures = desk.read("report/nodes.svg") + &desk.read("report/lengths.svg");
    assert!(!pictures.contains("NaN") && !pictures.contains("inf"));
}

#[test]
fn labels_stay_text_and_name_the_file_where_they_must() {
    let desk = Desk::new();
    let results = [solved("</text><b>&\u{1b}\u{ffff}", 1, 0, 1)];
    desk.write("one.jsonl", &results);
    desk.write("two.jsonl", &results);
    let table = desk.lines(&["report", "one.jsonl", "two.jsonl"]);
    assert!(table[2].contains("two.jsonl: </text><b>&\\u001b"), "{table:?}");
    for svg in ["report/nodes.svg", "report/lengths.svg"].map(|name| desk.read(name)) {
        assert!(svg.contains("one.jsonl: &lt;/text&gt;&lt;b&gt;&amp;\\u001b\u{fffd}"), "{svg}");
        assert!(!svg.contains("<b>") && !svg.contains(['\u{1b}', '\u{ffff}']));
    }
}

#[test]
fn bad_files_are_named_and_nothing_is_written() {
    let (desk, good) = (Desk::new(), solved("a", 1, 0, 1));
    let second = |key, value| vec![good.clone(), with(solved("a", 2, 0, 1), key, value)];
    for (results, status, cause) in [
        (vec![json!("0: [3]")], 2, "bad.jsonl, line 1: expected a JSON result"),
        (vec![json!({"id": 0, "relators": ["x", "y"]})], 2, "line 1: there is no `solved`"),
        (second("id", json!(1)), 2, "line 2: this search has a result for `1` on line 1 too"),
        (second("nodes", json!(-1)), 2, "line 2: `nodes` is -1, not a whole number"),
        (second("steps", json!(null)), 2, "line 2: the solved result has no `steps`"),
        (second("relators", json!(null)), 2, "line 2: a solved result needs its `relators`"),
        (second("version", json!(5)), 2, "line 2: a result of version 5"),
        (second("moves", json!([3])), 1, "bad.jsonl, line 2: id 2: "),
        ((0..22).map(|n| solved(&n.to_string(), 1, 0, 1)).collect(), 2, "at most 21 searches"),
    ] {
        desk.write("bad.jsonl", &results);
        let output = desk.run(&["report", "bad.jsonl"]);
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(status), &b""[..]), "{cause}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
    assert_eq!(desk.run(&["report", "missing.jsonl"]).status.code(), Some(2));
    assert!(!desk.0.path().join("report").exists());
}

#[test]
fn results_without_steps_are_compared_in_moves_alone() {
    let desk = Desk::new();
    desk.write("a.jsonl", &[solved("a", 2, 0, 5)]);
    desk.write("b.jsonl", &[with(solved("b", 2, 1, 7), "steps", json!(null))]);
    let table = desk.lines(&["report", "a.jsonl", "b.jsonl", "--format", "csv"]);
    assert_eq!(table[1..], ["a,1,1,5,2.00,2.00", "b,1,1,7,,4.00"]);
    let svg = desk.read("report/lengths.svg");
    assert_eq!([BLUE, RED].map(|colour| curves(&svg, colour).len()), [3, 2]);
}

#[test]
fn runs_are_grouped_over_seeds_and_the_unfinished_are_left_out() {
    let desk = Desk::new();
    desk.write_run("runs/a-0", "seed = 0", &[0, 600], json!({"held_out_solved": 10}));
    desk.write_run(
        "runs/a-1",
        "seed = 1\nkernels = 'plain'",
        &[200, 800],
        json!({"held_out_solved": 15}),
    );
    desk.write_run("runs/a-2", "seed = 2", &[7], json!({"finished": false}));
    desk.write_run("runs/b", "reward.kind = 'sparse'", &[400, 400], json!({}));
    let table = desk.lines(&["report", "runs", "runs/a-1"]);
    assert_eq!(
        table[0],
        "| Method | Solved (seen) | Range | Of | Held out | Seeds | Steps | Time | Unfinished |"
    );
    assert_eq!(
        table[2..4],
        [
            "| a (reward.kind=clipped_length) | 700.0 ± 1270.6 | 600–800 | 640 | 12.5 ± 31.8 | 0, 1 | 200 | 30 ± 0 s | seed 2 at step 100 |",
            "| b (reward.kind=sparse) | 400 | - | 640 | - | 0 | 200 | 30 s | - |",
        ]
    );
    assert_eq!(table[7], "| b (reward.kind=sparse) | −300 |");
    assert!(table.contains(&"Too few seeds: one gives no interval.".into()));

    // The band runs through 200, 800, 600 and 0, and the two means through 100, 700 and 400, 400.
    let svg = desk.read("report/curves.svg");
    let band = numbers(shapes(&svg, "<polygon", BLUE)[0], "points");
    let points = [&band[..], &curves(&svg, BLUE)[0], &curves(&svg, RED)[0]].concat();
    let score = |point: &[f64]| 100.0 * (8.0 * (band[7] - point[1]) / (band[7] - band[3])).round();
    let scores = Vec::from_iter(points.chunks(2).map(score));
    assert_eq!(scores, [200.0, 800.0, 600.0, 0.0, 100.0, 700.0, 400.0, 400.0]);
    assert!(svg.contains("2 seeds, without 1 unfinished"));
}

#[test]
fn rows_have_intervals_and_differences_from_a_baseline_on_the_same_benchmark() {
    let desk = Desk::new();
    desk.write_row("a", "", &[610, 604, 610]);
    desk.write_row("b", "ppo.gamma = 0.5", &[604, 611, 598, 607, 590]);
    desk.write_row("c", "starts.pinned = 'ms1190'", &[20, 30]);
    let flags = ["--baseline", "b"];
    // The figures are SciPy's.
    let names = "solved_low solved_high solved_diff solved_diff_low solved_diff_high solved_iqm";
    assert_eq!(
        desk.columns(&flags, names),
        ["599.395,616.605,6,-4.36,16.36,", "591.799,612.201,,,,603", "-38.531,88.531,,,,"]
    );
    let text = desk.lines(&["report", "runs"]).join("\n");
    for part in ["| −6.0 ± 10.4 |", "Few seeds: with 2", "other presentations than the baseline's"]
    {
        assert!(text.contains(part), "{text}");
    }
    desk.write_row("a", "", &[700; 5]);
    assert_eq!(desk.columns(&flags, "solved_improvement solved_improvement_low")[0], "1,0.643");

    let runs = desk.read("report/runs.csv");
    let runs = Vec::from_iter(runs.lines());
    assert!(
        runs[0].starts_with(
            "method,seed,ppo.gamma,starts.pinned,finished,steps,benchmark_rows,solved,"
        )
    );
    assert!(runs.len() == 13 && runs[7].ends_with(",1,0.5,ms640,true,300,640,611,,,30,runs/b-1"));
}

#[test]
fn seeds_that_never_reach_the_goal_make_its_mean_a_bound() {
    let desk = Desk::new();
    desk.write_row("a", "", &[600, 610, 620]);
    desk.write_row("b", "ppo.gamma = 0.5", &[615, 599]);
    desk.write_row("c", "ppo.gamma = 0.6", &[630, 640]);
    let names = "reach_runs reach_mean reach_at_least reach_diff";
    let expected = ["3,233.333,233.333,", "1,,250,", "2,200,200,-33.333"];
    assert_eq!(desk.columns(&["--reach", "600"], names), expected);
    assert!(desk.read("report/runs.csv").contains(",599,,,,30,false,runs/b-1"));
    assert_eq!(desk.columns(&["--reach", "benchmark/path_length=600"], names), expected);
    assert!(desk.lines(&["report", "runs", "--reach", "600"])[3].contains("| ≥ 250 (1 of 2) |"));
}

#[test]
fn latex_sets_labels_as_text() {
    let desk = Desk::new();
    desk.write_run("[a]_1 & 5% \\γ猫", "seed = 0", &[5], json!({}));
    let lines = desk.lines(&["report", ".", "--format", "latex"]);
    let row = r"{[}a]\_1 \& 5\% \textbackslash{}$\gamma${[}U+732B] & 5 & 640 & 0 & 100 & 30 s \\";
    assert!(lines.contains(&row.into()), "{lines:?}");
    assert_eq!(lines.last().unwrap(), r"\end{document}");
}

#[test]
fn a_score_is_not_held_out_if_the_run_started_from_a_model_that_cannot_say() {
    let desk = Desk::new();
    let unknown = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/run-v1/model.safetensors");
    for (name, key, tag) in
        [("old", "held_out_solved", "held_out"), ("new", "unverified_solved", "unverified")]
    {
        desk.write_run(name, "start_from = 'parent'", &[5], json!({key: 12}));
        let point =
            json!({"version": 1, "step": 100, "benchmark/solved": 5, format!("{tag}/solved"): 12});
        desk.write(&format!("{name}/metrics.jsonl"), &[point]);
        fs::copy(unknown, desk.0.path().join(name).join("model.safetensors")).unwrap();
        let table = desk.lines(&["report", name]);
        assert!(
            table[0].contains("| Of | Unverified | Seeds |") && table[2].contains("| 640 | 12 |"),
            "{table:?}"
        );
        let csv = desk.lines(&["report", name, "--format", "csv"]);
        assert!(csv[1].contains(",640,,,,") && csv[1].contains(",30,0,12,12,12,"), "{csv:?}");
        let svg = desk.read("report/curves.svg");
        assert!(svg.contains("unverified/solved") && !svg.contains("held_out"));
    }
}

#[test]
fn path_lengths_of_runs_get_a_panel_for_each_unit() {
    let desk = Desk::new();
    desk.write_run("a", "seed = 0", &[5, 4], json!({}));
    desk.write_run("b", "env.action_space = 'ac12'", &[50], json!({}));
    desk.lines(&["report", "a", "b", "--curve", "benchmark/path_length"]);
    let svg = desk.read("report/curves.svg");
    let (steps, moves) = svg.split_once("path_length, in elementary moves").unwrap();
    assert!(steps.contains("path_length, in substitution steps") && !svg.contains("NaN"));
    assert_eq!([steps, moves].map(|panel| shapes(panel, "<polygon", "#").len()), [1, 1]);
}

#[test]
fn a_stored_sweep_opens_and_its_labels_stay_text() {
    let desk = Desk::new();
    desk.write_run("sweep/b/seed-0", "seed = 0", &[5], json!({}));
    let stored = include_str!("../fixtures/sweep-v1.json");
    fs::write(desk.0.path().join("sweep/sweep.json"), stored).unwrap();
    let table = desk.lines(&["report", "sweep"]);
    assert_eq!(table[2], r"| =\<b\> \| x_y | 5 | 640 | 0 | 100 | 30 s | - |");
    assert_eq!(table[3], "| a | - | - | - | - | - | seed 0 not begun |");
    assert!(
        desk.lines(&["report", "sweep", "--format", "csv"])[1].starts_with("\"'=<b> | x_y\",5,")
    );
    assert!(desk.read("report/curves.svg").contains("=&lt;b&gt; | x_y: 1 seed"));
}

#[test]
fn bad_runs_are_named_and_a_line_being_written_is_not_bad() {
    let desk = Desk::new();
    let refused = |arguments: &[&str], cause: &str| {
        let output = desk.run(&[&["report"], arguments].concat());
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    };
    refused(&["."], "holds no run");
    desk.write_run("new", "seed = 0", &[1], json!({"version": 2}));
    refused(&["new"], "summary.json has format version 2");
    desk.write_run("run", "seed = 0", &[1], json!({}));
    refused(&["run", "--curve", "solved"], "they have benchmark/path_length, benchmark/solved");
    refused(&["run", "--reach", "solved=3"], "no run has a curve \"solved\"");
    refused(&["run", "--reach", "NaN"], "expected a score");
    refused(&["run", "--baseline", "walk"], "not one of the rows:\n  run");
    refused(&["run", "--test", "gone.csv"], "gone.csv");
    refused(&["run", "--test", "AK(3)"], "model.safetensors");
    refused(&["run", "run/metrics.jsonl"], "apart");
    let cut = desk.read("run/metrics.jsonl") + "{\"version\":1,\"st";
    fs::write(desk.0.path().join("run/metrics.jsonl"), format!("{cut}\n{cut}")).unwrap();
    refused(&["run"], "metrics.jsonl: line 2 is damaged");
    assert!(!desk.0.path().join("report").exists());
    fs::write(desk.0.path().join("run/metrics.jsonl"), cut).unwrap();
    desk.lines(&["report", "run"]);
}
