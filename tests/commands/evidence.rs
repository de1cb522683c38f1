//! Obstructions, witnesses and `--to`, as `verify`, GAP and a referee check them.

use std::fs::{self, File};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A group of order 120, the same at rank 3, AK(3), AK(2), a group of order 3, and one to solve at rank 3.
const ROWS: &str = r#"id,presentation
120,"x^3 = y^5, x^3 = (xy)^2"
wide,"x^3 = y^5, x^3 = z^2, z = xy"
ak3,AK(3)
"é"");Print(true);#\",AK(2)
z3,"xxx, y"
three,"x^2 = y^3, z = xy, zx = yz"
"#;

const MIRRORED: &str = "AK(3) --to xxxyyyy,xYxyXy";

struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("rows.csv", ROWS);
        desk
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// All that it prints, once it has exited with this status.
    fn run(&self, arguments: &str, status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
        let output = command.current_dir(&self.0).args(arguments.split(' ')).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {output:?}");
        String::from_utf8(if status == 0 { output.stdout } else { output.stderr }).unwrap()
    }

    fn results(&self, arguments: &str) -> Vec<Value> {
        let text = self.run(&format!("solve {arguments} --format jsonl"), 0);
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// What GAP prints, if it is installed.
    fn gap(&self, script: &str) -> Option<String> {
        self.write("check.g", script);
        let script = File::open(self.0.path().join("check.g")).unwrap();
        let output = Command::new("gap").args(["-q", "-A"]).stdin(script).output().ok()?;
        Some(String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }
}

#[test]
fn every_method_examines_the_groups_that_it_gives_up_on() {
    let desk = Desk::new();
    for method in ["auto", "greedy", "bfs", "policy"] {
        let job = format!("rows.csv --method {method} --nodes 20");
        let results = desk.results(&job);
        for result in &results[..2] {
            assert!(result["reason"] == "not-trivial-group" && result["version"] == 4, "{result}");
        }
        assert_eq!(results[2]["group"], "trivial");
        desk.run(&format!("solve {job} --out {method}.jsonl"), 0);
        let said = desk.run(&format!("verify rows.csv {method}.jsonl"), 0);
        assert!(said.contains("2 obstructions") && said.contains("no evidence"), "{said}");
    }
    let text = desk.run("solve rows.csv --method greedy --max-length 7", 0);
    for words in ["under x = (", "candidate counterexample", "new relator has at most 7 letters"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn false_evidence_fails_wherever_it_is_read() {
    let (desk, job) = (Desk::new(), "rows.csv --nodes 20 --shard 0/1");
    let results = desk.results(job);
    for (row, key, value) in [
        (0, "obstruction", json!([[0, 1], [0, 1]])),
        (0, "obstruction", Value::Null),
        (2, "obstruction", results[0]["obstruction"].clone()),
        (3, "obstruction", results[0]["obstruction"].clone()),
        (2, "shortest", json!(["x", "y"])),
        (2, "witness", json!([["xx", "y"]])),
        (2, "reason", json!("not-equivalent")),
    ] {
        let mut results = results.clone();
        results[row][key] = value;
        desk.write("r.jsonl", &Vec::from_iter(results.iter().map(Value::to_string)).join("\n"));
        let line = format!("line {}", row + 1);
        assert!(desk.run("verify rows.csv r.jsonl", 1).contains(&line));
        assert!(desk.run("merge r.jsonl", 2).contains(&line));
        assert!(desk.run(&format!("solve {job} --out r.jsonl"), 2).contains(&line));
    }
}

#[test]
fn results_of_version_4_verify_and_older_ones_are_not_examined() {
    let desk = Desk::new();
    desk.write("r.jsonl", include_str!("../fixtures/results-v4.jsonl"));
    let said = desk.run("verify rows.csv r.jsonl", 0);
    assert!(said.starts_with("1 equivalence and 1 obstruction verified"), "{said}");
    assert!(said.contains("2 witnesses of a shortest form"), "{said}");

    let mut old = desk.results("AK(3) --nodes 20 --shard 0/1").remove(0);
    old.as_object_mut().unwrap().retain(|key, _| key != "group" && key != "witness");
    old["version"] = json!(1);
    desk.write("old.jsonl", &old.to_string());
    assert!(!desk.run("merge old.jsonl --format text", 0).contains("group"));
}

#[test]
fn moves_to_a_target_prove_nothing_trivial() {
    let desk = Desk::new();
    for (start, job) in
        [("AK(3)", MIRRORED), ("xy,y", "xy,y --to x,y"), ("xz,y,z", "xz,y,z --to y,x,z")]
    {
        desk.run(&format!("solve {job} --shard 0/1 --out r.jsonl --overwrite"), 0);
        let said = desk.run(&format!("verify {start} r.jsonl"), 0);
        assert_eq!(said, "1 equivalence verified, for 1 row\n");
        let certified = desk.run(&format!("data show {start} --certified-by r.jsonl"), 0);
        assert_eq!(certified.lines().count(), 1);
        desk.run(&format!("show {start} r.jsonl"), 1);
        assert!(desk.run("report r.jsonl", 2).contains("--to"));
        assert!(desk.run("merge r.jsonl --format submission", 2).contains("--to"));
        for format in ["text", "html", "latex"] {
            assert!(desk.run(&format!("merge r.jsonl --format {format}"), 0).contains("joined to"));
        }
    }
    let mut result = desk.results(MIRRORED).remove(0);
    desk.write("r.jsonl", &result.to_string());
    assert_eq!(desk.results("AK(3) --from r.jsonl --nodes 9")[0]["solved"], false);
    result["to"] = json!(["x", "y"]);
    desk.write("r.jsonl", &result.to_string());
    desk.run("verify AK(3) r.jsonl", 1);
    for flags in ["--format submission", "--stable", "--shorten", "--from r.jsonl"] {
        assert!(desk.run(&format!("solve {MIRRORED} {flags}"), 2).contains("--to"));
    }
    desk.run("solve AK(3) --to rows.csv", 2);
}

#[test]
fn gap_agrees_with_what_is_true_and_with_nothing_else() {
    let desk = Desk::new();
    let script = |job: &str| desk.run(&format!("solve {job} --format gap"), 0);
    let (ordinary, stable) =
        (script("rows.csv --nodes 200"), script("rows.csv --nodes 200 --stable"));
    let joined = script(MIRRORED);
    let tampered = [
        ordinary.replacen("moves := [", "moves := [0,", 1),
        ordinary.replacen("obstruction := [[", "obstruction := [[0,", 1),
        ordinary.replacen("xxxYYYYY", "xxxYYYY", 1),
        ordinary.replace(r#"["xxx","y"]"#, r#"["x","y"]"#),
        stable.replacen("stable := true", "stable := false", 1),
        joined.replace("xxxyyyy", "xxxYYYY"),
    ];
    // GAP is slow to start, so one session reads them all.
    let Some(printed) = desk.gap(&([ordinary, stable, joined].concat() + &tampered.concat()))
    else {
        return eprintln!("skipped, since GAP is not installed");
    };
    assert_eq!(printed, "true\n".repeat(3) + &"false\n".repeat(tampered.len()));
}

/// The freely reduced value of a formula in letters, brackets, powers and `relators`.
fn value(formula: &str, relators: &[Vec<i8>]) -> Vec<i8> {
    let (mut groups, mut rest) = (vec![Vec::<Vec<i8>>::new()], formula);
    while let Some(first) = rest.chars().next() {
        let (group, mut taken) = (groups.last_mut().unwrap(), 1);
        match first {
            '(' => groups.push(Vec::new()),
            ')' => {
                let inner = groups.pop().unwrap().concat();
                groups.last_mut().unwrap().push(inner);
            }
            '^' => {
                taken = rest.find('}').unwrap() + 1;
                let (power, base) =
                    (rest[2..taken - 1].parse::<i32>().unwrap(), group.pop().unwrap());
                let base = if power < 0 { base.iter().rev().map(|it| -it).collect() } else { base };
                group.push(base.repeat(power.unsigned_abs() as usize));
            }
            'r' => {
                taken = 3;
                group.push(relators[rest[2..3].parse::<usize>().unwrap() - 1].clone());
            }
            _ => group.push(vec!["xyzstuvw".find(first).unwrap() as i8 + 1]),
        }
        rest = &rest[taken..];
    }
    groups[0].concat().into_iter().fold(Vec::new(), |mut word, letter| {
        if word.pop_if(|last| *last == -letter).is_none() {
            word.push(letter);
        }
        word
    })
}

#[test]
fn each_presentation_in_latex_follows_from_the_last_by_true_equations() {
    let (desk, mut equations) = (Desk::new(), 0);
    for job in ["rows.csv --nodes 200", "rows.csv --nodes 200 --stable", "y,z,x", MIRRORED] {
        let mut latex = desk.run(&format!("solve {job} --format latex"), 0);
        for layout in ["\\allowbreak", "\\cdot", "\\,", "\\ ", " ", "\n"] {
            latex = latex.replace(layout, "");
        }
        for row in latex.split("\\begin{flushleft}").filter(|row| row.contains("steps")) {
            let (mut relators, mut next) = (Vec::new(), None::<Vec<Vec<i8>>>);
            for line in row.split("$}$").skip(1).map(|it| it.split('$').next().unwrap()) {
                if let Some((_, words)) = line.split_once("\\mid") {
                    let words = words.trim_end_matches("\\rangle").split_terminator(',');
                    relators = words.map(|word| value(word, &[])).collect();
                    assert!(next.is_none_or(|next| next == relators), "{line}");
                    next = Some(relators.clone());
                } else if let [name, product, word] = line.split('=').collect::<Vec<_>>()[..] {
                    assert_eq!(value(product, &relators), value(word, &[]), "{line}");
                    next.as_mut().unwrap()[name[2..3].parse::<usize>().unwrap() - 1] =
                        value(word, &[]);
                    equations += 1;
                } else {
                    assert!(line.starts_with("\\text{drop}"), "{line}");
                    next = None;
                }
            }
        }
    }
    assert!(equations > 50, "{equations}");
}
