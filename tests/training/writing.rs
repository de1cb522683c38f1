//! What every command that writes has in common: the name decides the format, and a file is whole.

use std::fs;

use crate::lab::{Lab, assert_says};

/// A lab with proofs of `pinned.csv` as `shard`, and shards of an enumeration as `listed`.
fn lab() -> Lab {
    let lab = Lab::new();
    lab.acgym("solve pinned.csv --method greedy --shard 0/1 --out shard", 0);
    lab.write("listed", lab.printed("data enumerate --max-length 10 --shard 0/1"));
    lab.write("recipe.toml", "sources = 'pinned.csv'\ngenerator = 'random'\n");
    lab
}

const SOLVE: &str = "solve pinned.csv --method greedy";
const CLASSIFY: &str = "classify pinned.csv --nodes 0";

#[test]
fn a_name_decides_the_format() {
    let lab = lab();
    for (job, name, format) in [
        (SOLVE, "a.ndjson", "jsonl"),
        (SOLVE, "a.HTM", "html"),
        (SOLVE, "a.tex", "latex"),
        (SOLVE, "a.g", "gap"),
        (SOLVE, "a.txt", "text"),
        ("merge shard", "b.html", "html"),
        ("merge shard", "b.txt", "text"),
        ("show pinned.csv shard", "c.tex", "latex"),
        (CLASSIFY, "d.jsonl", "jsonl"),
        (CLASSIFY, "d.txt", "text"),
    ] {
        lab.acgym(&format!("{job} --out {name}"), 0);
        assert_eq!(lab.read(name), lab.printed(&format!("{job} --format {format}")).as_bytes());
    }
    for (number, job) in [SOLVE, "merge shard", CLASSIFY].into_iter().enumerate() {
        let name = format!("{number}.jsonl.gz");
        lab.acgym(&format!("{job} --out {name}"), 0);
        assert!(lab.read(&name).starts_with(&[0x1f, 0x8b]));
        assert!(lab.printed(&format!("verify pinned.csv {name}")).starts_with("3 "));
    }
    assert_says(&lab.acgym(&format!("{SOLVE} --out 0.jsonl.gz"), 0), &["3 of 3 rows are finished"]);
    assert_says(&lab.acgym(&format!("{CLASSIFY} --out d.txt"), 2), &["--overwrite"]);
}

#[test]
fn a_name_that_says_anything_else_is_refused_before_any_work() {
    let lab = lab();
    lab.write("s.toml", "config = 'tiny.toml'");
    let before = lab.files(".");
    for (job, names) in [
        (SOLVE, "a.json a.csv a.pdf a.jsonl.zst a.csv.gz a.unheard absent/a.jsonl ."),
        ("solve pinned.csv --format submission", "a.jsonl a.html"),
        ("solve pinned.csv --shard 0/2", "a.html a.csv"),
        ("merge shard", "a.json a.csv"),
        ("merge listed", "a.jsonl"),
        ("show pinned.csv shard", "a.jsonl a.txt a.svg"),
        ("show pinned.csv shard --format latex", "a.html"),
        (CLASSIFY, "a.csv a.html absent/a.txt"),
        ("data generate --config recipe.toml", "a.jsonl a.csv.xz"),
        ("model import shard", "a.pt a.safetensors.gz"),
        ("report shard", "a.md a.svg a.txt listed"),
        ("sweep --config s.toml", "a.csv"),
    ] {
        for name in names.split(' ') {
            assert_says(&lab.acgym(&format!("{job} --out {name}"), 2), &[name]);
        }
    }
    assert!(before == lab.files("."));
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_old_file() {
    let lab = lab();
    lab.write("many.txt", "xy, y\n".repeat(200));
    fs::create_dir(lab.path("report")).unwrap();
    for (job, name) in [
        ("show pinned.csv shard --overwrite --out a.html", "a.html"),
        ("solve pinned.csv --method greedy --overwrite --out a.html", "a.html"),
        ("solve many.txt --first --overwrite --out a.jsonl", "a.jsonl"),
        ("solve many.txt --first --overwrite --format submission --out a.txt", "a.txt"),
        ("classify many.txt --nodes 0 --overwrite --out b.jsonl", "b.jsonl"),
        ("report shard", "report/nodes.svg"),
    ] {
        lab.write(name, "good");
        assert_says(&lab.on_a_full_disk(job, 2), &["cannot write"]);
        assert_eq!(lab.read(name), b"good", "{job}");
    }
    lab.on_a_full_disk("merge shard --out merged.html", 2);
    assert!(!lab.path("merged.html").exists());
    assert!(lab.files(".").keys().all(|path| !path.to_string_lossy().contains("partial")));

    // A file that grows keeps its whole lines.
    let job = "solve many.txt --first --threads 1 --out grown.jsonl";
    lab.on_a_full_disk(job, 2);
    assert!(lab.read("grown.jsonl").ends_with(b"}\n"));
    lab.acgym(job, 0);
    assert_eq!(lab.json_lines("grown.jsonl").len(), 200);
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let lab = lab();
    let mode = |name| lab.path(name).metadata().unwrap().permissions().mode() & 0o777;
    lab.acgym("show pinned.csv shard --out page.html", 0);
    assert_eq!(mode("page.html"), mode("listed"));
    lab.write("page.html", "old");
    fs::set_permissions(lab.path("page.html"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("page.html", lab.path("link.html")).unwrap();
    lab.acgym("show pinned.csv shard --out link.html --overwrite", 0);
    assert!(lab.path("link.html").is_symlink() && lab.read("page.html").starts_with(b"<!DOCTYPE"));
    assert_eq!(mode("page.html"), 0o640);
}

#[test]
fn no_part_of_a_replaced_submission_is_left() {
    let lab = Lab::new();
    lab.write("many.txt", "xy, y\n".repeat(501));
    let job = "--first --format submission --out s.txt --overwrite";
    let parts = || ["s-1.txt", "s-2.txt"].map(|name| lab.path(name).exists());
    for (flags, left) in [("--split", [true, false]), ("", [false, false])] {
        lab.acgym(&format!("solve many.txt {job} --split"), 0);
        assert_eq!(parts(), [true, true]);
        lab.acgym(&format!("solve xyy,y {job} {flags}"), 0);
        assert_eq!(parts(), left);
    }
    lab.write("s-7.txt", "mine: [3]\n");
    lab.acgym(&format!("solve xy,y {job}"), 0);
    assert_says(&lab.acgym(&format!("solve xy,y {job} --split"), 2), &["s-7.txt exists"]);
}

#[test]
fn a_stable_proof_does_not_certify_an_ordinary_row() {
    let lab = Lab::new();
    lab.write("rows.csv", "id,r1,r2\na,xy,y\nb,xy,y\nac-1,xy,y\nsac-2,xy,y\n");
    lab.write("proofs", "a: [3]\nb: [3, 16, 15]\nsac-1: [3, 16, 15]\nsac-2: [3, 16, 15]\n");
    let shown = lab.printed("data show rows.csv --certified-by proofs");
    assert_eq!(shown, "id,r1,r2\na,xy,y\nsac-2,xy,y\n");
}

#[test]
fn a_proof_that_could_set_no_record_is_not_counted_and_not_lost() {
    let lab = Lab::new();
    lab.write("rows.csv", "id,r1,r2,record\nlong,x y^4000,y,\nshort,xy,y,9\n");
    lab.solve("rows.csv", "--first");
    let job = "report results.jsonl --known rows.csv";
    assert!(lab.printed(&format!("{job} --format csv")).ends_with(",2,1,1,0.111,0,1,0\n"));
    for said in [lab.printed(job), lab.acgym(&format!("{job} --format csv"), 0)] {
        assert_says(&said, &["1 proof is not counted", "long is beyond the challenge's limits"]);
    }
    lab.solve("rows.csv", "--first --stable");
    assert_says(&lab.printed(job), &["2 proofs are not counted", "is stable"]);

    let said = lab.acgym("solve rows.csv --first --format submission --out s.txt", 0);
    assert_says(&said, &["1 proof is left out", "s.txt.journal"]);
    assert_says(&lab.printed("verify rows.csv s.txt.journal"), &["2 of 2 rows proved"]);
}
