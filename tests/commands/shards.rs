//! `--shard` and `acgym merge`, as a user runs them.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

/// Solved, another group, unsolved, solved at once, and one that is not reduced.
const ROWS: &str =
    "id,r1,r2\nak2,xxYYY,xyxYXY\nz3,yxxxY,y\nak3,xxxYYYY,xyxYXY\n\"a: b\",y,x\nc,yxyY,xyy\n";
const SOLVE: &str = "solve rows.csv --method greedy --nodes 500 --threads 1";
const ENUMERATE: &str = "data enumerate --max-length 12";

struct Cluster(TempDir);

impl Cluster {
    fn new() -> Self {
        let cluster = Self(TempDir::new().unwrap());
        cluster.write("rows.csv", ROWS);
        cluster
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> [String; 2] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {output:?}");
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[track_caller]
    fn printed(&self, arguments: &str) -> String {
        self.run(arguments, 0)[0].clone()
    }

    /// Runs each shard of `job` into a file named by its index, and returns the names, last first.
    fn shards(&self, job: &str, count: usize) -> String {
        let names = (0..count).rev().map(|index| {
            self.write(&index.to_string(), self.printed(&format!("{job} --shard {index}/{count}")));
            index.to_string()
        });
        names.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn assert_refuses(&self, arguments: &str, cause: &str) {
        let [printed, said] = self.run(arguments, 2);
        assert!(printed.is_empty() && said.contains(cause), "expected {cause:?} in: {said}");
    }
}

#[test]
fn shards_of_solve_merge_into_the_output_of_one_job() {
    let cluster = Cluster::new();
    let auto = "solve rows.csv --nodes 100 --shorten --shorten-width 20";
    for (job, count) in [(SOLVE, 1), (SOLVE, 2), (SOLVE, 7), (auto, 3)] {
        let shards = cluster.shards(job, count);
        for format in ["jsonl", "text", "submission"] {
            let merged = cluster.printed(&format!("merge {shards} --format {format}"));
            assert_eq!(merged, cluster.printed(&format!("{job} --format {format}")));
        }
    }
    // A shard is a file of results like any other.
    cluster.printed("verify rows.csv 0");
}

#[test]
fn shards_of_an_enumeration_merge_into_the_output_of_one_job() {
    let cluster = Cluster::new();
    for (flags, count) in
        [(" --keep non-trivial", 2), (" --verdicts", 2), (" --keep solved", 3), ("", 5)]
    {
        let job = format!("{ENUMERATE}{flags}");
        let merged = cluster.printed(&format!("merge {}", cluster.shards(&job, count)));
        assert_eq!(merged, cluster.printed(&job));
    }
    // A shard is a dataset like any other: a header, and a fifth of the 73 rows.
    assert_eq!(cluster.printed("data show 0").lines().count(), 1 + 15);
}

#[test]
fn a_shard_that_is_cut_anywhere_is_noticed() {
    let cluster = Cluster::new();
    for job in [SOLVE, "data enumerate --max-length 11"] {
        cluster.shards(job, 2);
        let whole = cluster.read("1");
        let ends = whole.match_indices('\n').flat_map(|(at, _)| [at - 1, at, at + 1]);
        for end in ends.chain([0, 5]).filter(|&end| end < whole.len() - 1) {
            cluster.write("1", &whole[..end]);
            cluster.assert_refuses("merge 0 1 --out merged", "1");
        }
        cluster.write("1", &whole[..=whole.trim_end().rfind('\n').unwrap()]);
        cluster.assert_refuses("merge 0 1", "shard 1/2 is cut off");
        assert!(!cluster.0.path().join("merged").exists());
    }
}

#[test]
fn missing_repeated_and_foreign_shards_are_refused() {
    let cluster = Cluster::new();
    cluster.write("other.csv", ROWS.replace("xyy", "xyyy"));
    let foreign = |job: &str, cause: &str| {
        cluster.write("foreign", cluster.printed(job));
        cluster.assert_refuses("merge 0 foreign 2", cause);
    };
    for job in [ENUMERATE, SOLVE] {
        cluster.shards(job, 3);
        cluster.assert_refuses("merge 0 2", "shard 1/3 is missing");
        cluster.assert_refuses("merge 0 1 2 1", "given twice");
        cluster.assert_refuses("merge 0 1 2 --out 1", "1 exists");
        foreign(&format!("{job} --shard 1/4"), "but 0 is");
        foreign(job, "foreign, line 1: not ");
    }
    foreign(&format!("{} --shard 1/3", SOLVE.replace("500", "501")), "greedy --nodes 501");
    foreign(&format!("{} --shard 1/3", SOLVE.replace("rows", "other")), "another input");
    cluster.write("0", cluster.read("0").replacen("\"moves\":[", "\"moves\":[2,", 1));
    cluster.assert_refuses("merge 0 1 2", "0, line 1: the certificate of row \"ak2\" does not");
    cluster.assert_refuses(&format!("{SOLVE} --shard 0/2 --format text"), "always JSONL");

    cluster.shards(ENUMERATE, 3);
    foreign(&format!("{ENUMERATE} --keep solved --shard 1/3"), "--keep solved");
    cluster.write("1", cluster.read("1").replacen("XX", "X", 1));
    cluster.assert_refuses("merge 0 1 2", "the checksum is wrong");
}

#[test]
fn a_shard_resumes_its_own_file_and_no_other() {
    let cluster = Cluster::new();
    cluster.shards(SOLVE, 2);
    let whole = cluster.read("0");
    cluster.write("0", &whole[..whole.len() - 30]);
    for other in [" --shard 0/1", " --shard 0/1 --resume", " --format jsonl"] {
        cluster.assert_refuses(&format!("{SOLVE} --out 0{other}"), "another --shard");
    }
    let [_, said] = cluster.run(&format!("{SOLVE} --out 0 --shard 0/3"), 2);
    assert!(said.contains("with --shard 0/2") && !said.contains("--overwrite"), "{said}");
    let [_, said] = cluster.run(&format!("{SOLVE} --out 0 --shard 0/2"), 0);
    assert!(said.contains("2 of 3 rows are finished"), "{said}");
    assert_eq!(cluster.read("0"), whole);
}

#[test]
fn stored_shards_merge_also_as_windows_saves_them() {
    let cluster = Cluster::new();
    for (stored, rows) in [
        (include_str!("../fixtures/shard-v1.jsonl"), 1),
        (include_str!("../fixtures/shard-v1.csv"), 1 + 4),
    ] {
        cluster.write("clean", stored);
        let text = format!("\u{feff}{}\r\n", stored.replace('\n', "\r\n"));
        cluster.write("saved", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        let merged = cluster.printed("merge clean");
        assert_eq!((merged.lines().count(), &merged), (rows, &cluster.printed("merge saved")));
    }
}
