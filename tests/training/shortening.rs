//! `solve --seconds`, `--from` and `--known`, and `report --known`.

use serde_json::Value;

use crate::lab::{Lab, assert_says};

const ROWS: &str = "id,r1,r2\na,xyy,y\nb,xxYYY,xyxYXY\nc,XyyyyxYYYYY,XYYxyX\n";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("rows.csv", ROWS);
    lab
}

fn lengths(results: &[Value]) -> Vec<usize> {
    results.iter().map(|it| it["moves"].as_array().map_or(0, Vec::len)).collect()
}

#[test]
fn time_buys_about_what_width_does() {
    let lab = lab();
    let solve = |flags: &str| lengths(&lab.solve("ms640", &format!("--shard 0/40 {flags}")));
    let sum = |lengths: &[usize]| lengths.iter().sum::<usize>();
    let (first, wide) = (solve("--first"), solve("--shorten --shorten-width 16 --threads 1"));
    assert_eq!(solve("--shorten --shorten-width 16 --threads 3"), wide);
    assert_eq!(solve("--shorten --seconds 0"), first);
    assert_eq!(solve("--shorten --seconds 0 --per job"), first);
    // With a time, rows also help each other.
    for per in ["row", "job"] {
        let timed = solve(&format!("--shorten --seconds 1e6 --per {per} --shorten-width 16"));
        assert!((0..first.len()).all(|row| timed[row] <= first[row]));
        assert!(sum(&timed) <= sum(&wide) * 21 / 20, "{timed:?} against {wide:?}");
    }
    assert!(2 * sum(&wide) < sum(&first));
}

#[test]
fn earlier_results_are_matched_by_their_relators() {
    let lab = lab();
    lab.acgym("solve rows.csv --method greedy --out greedy.jsonl", 0);
    let greedy = lengths(&lab.json_lines("greedy.jsonl"));
    lab.write("other.csv", "id,r1,r2\na,xxYYY,xyxYXY\nb,xxxYYYY,xyxYXY\ntwin,xxYYY,xyxYXY\n");
    let flags = "--from greedy.jsonl --method greedy --nodes 0";
    assert_eq!(lengths(&lab.solve("other.csv", flags)), [greedy[1], 0, greedy[1]]);
    let said = lab.acgym(&format!("solve other.csv {flags}"), 0);
    assert_says(&said, &["2 proofs are left out", "no row with these relators"]);
}

#[test]
fn solve_lists_each_gap_to_the_records() {
    let lab = lab();
    lab.write("rows.csv", "id,r1,r2\na,xy,y\nb,xyy,y\nc,xyyyy,y\nd,x,yx\ne,xxx,y\n");
    lab.write("known.csv", "id,best\na,1\nb,16\nc,2\nd,\ne,7\n");
    let command =
        "solve rows.csv --shorten --seconds 0.01 --known known.csv --column best --out all.jsonl";
    let gaps = [
        "a: record 1, 1 moves, gap +0\nb: record 16, 2 moves, gap -14\nc: record 2, 4 moves, gap +2\n",
        "e: record 7, unsolved\nrecords: 1 beaten, 1 tied, 1 not reached",
    ];
    // The second time, every row is finished.
    for _ in 0..2 {
        assert_says(&lab.acgym(command, 0), &gaps);
        assert_eq!(lengths(&lab.json_lines("all.jsonl")), [1, 2, 4, 1, 0]);
    }
    assert_says(&lab.acgym("solve rows.csv --known known.csv", 2), &["no header with a column"]);
}

#[test]
fn a_job_that_is_killed_keeps_its_gains() {
    for per in ["row", "job"] {
        let lab = lab();
        lab.write("rows.csv", "id,r1,r2\nc,XyyyyxYYYYY,XYYxyX\n");
        let first = lengths(&lab.solve("rows.csv", "--first"))[0];
        let command =
            format!("solve rows.csv --shorten --seconds 1e6 --per {per} --out long.jsonl");
        let mut job = lab.command(env!("CARGO_BIN_EXE_acgym"), &command).spawn().unwrap();
        let journal = lab.path("long.jsonl.journal");
        while !std::fs::read(&journal).is_ok_and(|lines| lines.ends_with(b"\n")) {
            assert!(job.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        job.kill().and_then(|()| job.wait()).unwrap();
        let kept = lengths(&lab.solve("rows.csv", "--from long.jsonl.journal --nodes 0"))[0];
        assert!((1..first).contains(&kept), "{kept} against {first}");
    }
}

#[test]
fn earlier_proofs_are_merged_by_the_shortest_and_then_improved() {
    let lab = lab();
    lab.acgym("solve rows.csv --method greedy --out greedy.jsonl", 0);
    let greedy = lengths(&lab.json_lines("greedy.jsonl"));
    lab.write("long.txt", "a: [0, 0, 0, 0, 3, 3]\nelsewhere: [3]\n");
    lab.write("short.txt", "a: [1, 1, 3, 3]\n");
    let merge = |files: &str| lengths(&lab.solve("rows.csv", files));
    assert_eq!(merge("--from long.txt")[0], 6);
    assert_eq!(merge("--from short.txt --from long.txt"), [&[4], &merge("")[1..]].concat());
    assert_eq!(merge("--from long.txt --from greedy.jsonl --nodes 0"), greedy);
    assert_eq!(merge("--from short.txt --stable")[0], 6);
    let improved = merge("--from short.txt --from greedy.jsonl --shorten --shorten-width 8");
    assert!(improved[0] == 2 && improved[2] < greedy[2], "{improved:?}");

    let said = lab.acgym("solve rows.csv --from long.txt", 0);
    assert_says(&said, &["long.txt: 1 proof is left out", "line 2", "elsewhere"]);
    lab.write("bad.txt", "a: [3]\n");
    assert_says(&lab.acgym("solve rows.csv --from bad.txt", 1), &["bad.txt, line 1"]);
    let said = lab.acgym("solve rows.csv --from short.txt --out short.txt --overwrite", 2);
    assert_says(&said, &["is the input"]);
}

#[test]
fn flags_that_would_do_nothing_are_refused() {
    let lab = lab();
    for (flags, cause) in [
        ("--shorten --per job", "--seconds"),
        ("--shorten=steps --seconds 1", "--seconds can shorten in moves, but not"),
        ("--shorten --seconds -1", "--seconds"),
        ("--shorten --seconds nan", "--seconds"),
        ("--seed 1", "--seed needs noise, or shorten"),
        ("--shorten --guide nowhere", "nowhere: cannot read"),
    ] {
        assert_says(&lab.acgym(&format!("solve rows.csv {flags}"), 2), &[cause]);
    }
}

#[test]
fn a_report_counts_ties_wins_and_new_proofs() {
    let lab = lab();
    lab.write("rows.csv", "id,r1,r2\na,xy,y\nb,xyy,y\nc,xyyyy,y\nd,x,yx\ne,xxx,y\nf,x,yX\n");
    assert_eq!(lengths(&lab.solve("rows.csv", "")), [1, 2, 4, 1, 0, 1]);
    let expected = "6,5,3,0.630,1,1,1\n";
    for (table, flags) in [
        ("id,record\na,1\nb,16\nc,2\nd,\n", ""),
        (
            "Best so far\r\nMoves;ID\r\n1.0;a\r\n2.0e+01;b\r\n16;b\r\n2;c\r\nNaN;d\r\n",
            "--column moves",
        ),
        // Relators decide, whatever the ids.
        ("id,r1,r2,record\nb,xy,y,1\na,xyy,y,16\nd,xyyyy,y,2\nc,x,yx,\n", ""),
    ] {
        lab.write("known.csv", table);
        let text =
            lab.printed(&format!("report results.jsonl --known known.csv --format csv {flags}"));
        assert!(text.ends_with(expected), "{text}");
    }
    assert_eq!(
        String::from_utf8(lab.read("report/known.svg")).unwrap().matches("<circle").count(),
        4
    );

    for (table, cause) in [
        ("id,best\na,1\n", "no header with a column `record`"),
        ("id,record\na,1\nb,two\n", "line 3: the length is `two`"),
        ("id,record\na,1,000\n", "line 2: the row has 3 cells"),
        ("record,team\n1,us\n", "and the columns r1 and r2 or id"),
        ("id,record\nz,1\n", "lists none of the solved rows"),
    ] {
        lab.write("known.csv", table);
        assert_says(&lab.acgym("report results.jsonl --known known.csv", 2), &["known.csv", cause]);
    }
}
