//! People's own presentations and files, as a user runs them: any rank, stable proofs and training,
//! and submissions that the ACC challenge accepts.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const ROWS: &str = "id,r1,r2,r3\nac-1,xy,y,\nsac-2,y,x,\nknot,zzxZ,xy,y\none,X,,\nz2,xy,yz,zx\n";

struct Desk(TempDir);

impl Desk {
    fn new(rows: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("rows", rows);
        desk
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

    /// All that `verify` says of these proofs.
    #[track_caller]
    fn verify(&self, proofs: impl AsRef<[u8]>, status: i32) -> String {
        self.write("proofs", proofs);
        self.run("verify rows proofs", status).concat()
    }
}

#[test]
fn a_result_says_which_kind_of_proof_it_holds() {
    let desk = Desk::new(ROWS);
    let [results, _] = desk.run("solve rows --format jsonl", 0);
    let lines: Vec<Value> = results.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let column = |key| lines.iter().map(|it| it[key].to_string()).collect::<Vec<_>>().join(" ");
    assert_eq!(column("stable"), "false true false false false");
    assert_eq!(column("version"), "1 2 2 2 2");
    assert_eq!(lines[4]["reason"], "not-trivial-group");
    let summary = "3 certificates and 1 stable certificate verified: 3 of 5 rows proved AC-trivial \
                   and 1 of 5 rows proved stably AC-trivial, 1 reported unsolved\n";
    assert_eq!(desk.verify(results, 0), summary);
    assert_eq!(desk.verify(include_str!("../fixtures/results-v2.jsonl"), 0), summary);

    let [text, _] = desk.run("solve rows --stable", 0);
    assert_eq!((text.matches("solved stably").count(), text.matches("(empty)").count()), (4, 4));
}

#[test]
fn an_id_decides_the_kind_of_proof_that_passes() {
    let desk = Desk::new("id,r1,r2\nac-1,xy,y\nsac-2,xy,y\np,xy,y\n");
    for proof in
        ["ac-1: [3]", "sac-1: [3, 16, 15]", "sac-2: [3, 16, 15]", "p: [3]", "p: [3, 15, 15]"]
    {
        assert!(!desk.verify(proof, 0).contains("warning"), "{proof}");
    }
    assert!(desk.verify("sac-2: [3]", 1).contains("is (x, y), not empty"));
    assert!(desk.verify("ac-1: [3, 16, 15]", 1).contains("move 2 is `16`, and moves are 0 to 13"));
    assert!(desk.verify("sac-2: [257]", 1).contains("move 1 is `257`, and moves are 0 to 256"));
    let old = r#"{"version": 1, "id": "sac-2", "moves": [3]}"#;
    assert!(desk.verify(old, 0).contains("ordinary, but the row asks for a stable one"));
    let other = r#"{"id": "p", "moves": [3], "move_spec_version": "ac-r1-v0"}"#;
    assert!(desk.verify(other, 1).contains("are not known"));

    let [submission, _] = desk.run("solve rows --stable --format submission", 0);
    assert_eq!(submission, "sac-1: [3, 16, 15]\nsac-2: [3, 16, 15]\np: [3, 16, 15]\n");
}

#[test]
fn jobs_of_any_rank_resume_and_merge() {
    let desk = Desk::new(ROWS);
    for format in ["jsonl", "text", "submission"] {
        let job = format!("solve rows --stable --threads 1 --format {format}");
        let [whole, _] = desk.run(&job, 0);
        for cut in (5..whole.len()).step_by(41) {
            desk.write("out", &whole.as_bytes()[..cut]);
            desk.run(&format!("{job} --out out --resume"), 0);
            assert_eq!(desk.read("out"), whole);
        }
        for index in 0..2 {
            desk.run(&format!("solve rows --stable --shard {index}/2 --out {index}"), 0);
        }
        assert_eq!(desk.run(&format!("merge 0 1 --format {format}"), 0)[0], whole);
    }
}

#[test]
fn a_file_that_the_challenge_would_reject_passes_with_a_warning() {
    let desk = Desk::new("id,r1,r2\np,xy,y\n");
    let wide: Vec<u8> = "\u{feff}p: [3]".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let large = format!("p: [3]\n{}", "# padding\n".repeat(1_000_000));
    for (proofs, cause) in [
        (&b"p: [3,]"[..], "line 1: the moves must be on one line, with a comma"),
        (b"p: [0 0 3]", "line 1: the moves must"),
        (b"p: [0, 0,\n3]", "line 1: the moves must"),
        (b"p: [3]\n// mine", "line 2: a line must be a proof"),
        (b"\"p\": [3]", "line 1: a line must be `id: [moves]`"),
        ("p: [3]\n".repeat(501).as_bytes(), "it has 501 proofs"),
        (b"# none", "it has no proof"),
        (br#"{"solutions": [{"challenge_id": "p", "moves": [3]}]}"#, "line 1: a line must"),
        (&wide, "line 1: the file must be plain UTF-8"),
        (large.as_bytes(), "it has 10000007 bytes"),
    ] {
        let said = desk.verify(proofs, 0);
        assert!(said.contains(&format!("would reject this file: {cause}")), "{cause}: {said}");
    }
    assert!(!desk.verify("\u{feff}\t# λ\r\n\r\n p \t: [3] # end\r\n", 0).contains("warning"));
    assert!(!desk.verify(&large[..10_000_000], 0).contains("warning"));
    assert!(!desk.verify("p: [3]\np: [0, 0, 3]", 0).contains("warning"));
    let said = desk.verify("p: [0, 0, 3]\np: [3]", 0);
    assert!(said.contains("line 2: id p: the proof is shorter than that on line 1"), "{said}");
    for pairs in ["[(0, 7), (6, 7)]", "p: [(-1, 3), (1, 2)]", "[[0, 7],\n [6, 7]]"] {
        assert!(desk.verify(pairs, 2).contains("AC-Solver's (action, length) pairs"), "{pairs}");
    }
}

#[test]
fn a_proof_beyond_the_limits_is_never_submitted_and_still_verifies() {
    let desk = Desk::new("id,r1,r2\np,x y^4000,y\n");
    let [results, _] = desk.run("solve rows --shard 0/1", 0);
    assert!(desk.verify(&results, 0).contains("beyond the challenge's limits: its work is"));
    for job in ["solve rows", "merge proofs"] {
        let [submission, said] = desk.run(&format!("{job} --format submission"), 0);
        assert!(submission.starts_with("# p: solved, but the proof is beyond"), "{submission}");
        assert!(said.contains("warning: 1 proof is left out"), "{said}");
    }
}

#[test]
fn a_detour_beyond_the_limits_is_shortened() {
    let desk = Desk::new("id,r1,r2\np,xy,y\n");
    let detour = format!("\"moves\":[{}{}", "2,".repeat(2500), "3,".repeat(2500));
    desk.write("shard", desk.run("solve rows --shard 0/1", 0)[0].replace("\"moves\":[", &detour));
    assert_eq!(desk.run("merge shard --format submission", 0)[0], "p: [3]\n");
}

#[test]
fn a_large_submission_is_split_into_files_that_fit() {
    let desk = Desk::new(&"xy, y\n".repeat(1001));
    let job = "solve rows --format submission";
    assert!(
        desk.run(job, 0)[1].contains("1001 proofs, over the limit of 500. Add --out FILE --split")
    );
    assert!(!desk.run(&format!("{job} --out all.txt --split"), 0)[1].contains("warning"));
    let parts = ["all-1.txt", "all-2.txt", "all-3.txt"].map(|name| desk.read(name));
    assert_eq!(parts.concat(), desk.read("all.txt"));
    assert!(parts.iter().all(|part| !desk.verify(part, 0).contains("warning")));
    assert!(desk.verify(parts.concat(), 0).contains("1001 proofs, over the limit of 500"));

    desk.write("mine-2.txt", "my notes");
    assert!(desk.run(&format!("{job} --out mine.txt --split"), 2)[1].contains("mine-2.txt exists"));
}

#[test]
fn the_commutator_is_chosen_by_a_flag_and_other_ranks_are_refused_where_they_must_be() {
    let desk = Desk::new("[x,y]x, y\n");
    assert!(desk.run("data show rows", 2)[1].contains("--commutator"));
    assert_eq!(desk.run("data show rows --commutator uvUV", 0)[0], "id,r1,r2\n0,xyXYx,y\n");
    assert_eq!(desk.run("data show rows --commutator UVuv", 0)[0], "id,r1,r2\n0,XYxyx,y\n");
    assert!(
        desk.run("classify x,y,z", 2)[1].contains("three generators, and here it must have two")
    );
}

const STABLE: &str = "[env]\naction_space = 'stable'\nmax_rank = 3\nmax_length = 4\nmax_steps = 12\n\
    overflow = 'mask'\nnum_envs = 64\n[starts]\npinned = 'rows'\ndataset = ''\n\
    [reward]\nkind = 'length_change'\nbonus = 5\n\
    [model]\nkind = 'resnet'\nresidual_blocks = 1\nresidual_width = 32\n\
    [ppo]\ntotal_steps = 61440\nrollout_steps = 16\nminibatches = 4\nlearning_rate = 5e-3\n\
    gamma = 0.9\n";

#[test]
fn the_resnet_learns_stable_moves_and_its_run_resumes() {
    let desk = Desk::new("xy, y\nY, x\nx, y, zx\nX\n");
    desk.write("stable.toml", STABLE);
    desk.run("train --config stable.toml --out run", 0);
    let metrics = desk.read("run/metrics.jsonl");
    let rate = |line: Option<&str>| {
        serde_json::from_str::<Value>(line.unwrap()).unwrap()["charts/success_rate"]
            .as_f64()
            .unwrap()
    };
    assert!(rate(metrics.lines().next()) < 0.5 && rate(metrics.lines().last()) > 0.9, "{metrics}");
    let all = "4 of 4 rows proved stably AC-trivial";
    assert!(desk.verify(desk.read("run/solutions.jsonl"), 0).contains(all));
    for method in ["policy", "beam --width 8"] {
        let job = format!("solve rows --model run --stable --format jsonl --method {method}");
        assert!(desk.verify(&desk.run(&job, 0)[0], 0).contains(all), "{method}");
    }

    desk.run("train --config stable.toml --out parts --set ppo.total_steps=2048", 0);
    desk.run("train --config stable.toml --out parts --resume", 0);
    let model = |run: &str| fs::read(desk.0.path().join(run).join("model.safetensors")).unwrap();
    assert!(model("run") == model("parts"));

    desk.run("train --config stable.toml --out control --set model.kind=length_walk", 0);
    for (setting, cause) in [
        ("model.kind=drt", "use resnet"),
        ("reward.kind=automorphic", "is for two generators"),
        ("env.max_rank=9", "from 1 to 8"),
        ("held_out.dataset=ms640", "needs two generators"),
    ] {
        assert!(
            desk.run(&format!("train --config stable.toml --set {setting}"), 2)[1].contains(cause)
        );
    }
    assert!(desk.run("solve rows --model run --method policy", 2)[1].contains("needs --stable"));
}

#[test]
fn a_config_may_have_the_spaces_of_a_web_page() {
    let desk = Desk::new("xy, y\n");
    let pasted =
        STABLE.replace(' ', "\u{a0}").replace("61440", "\u{200b}1").replace("rows", "my\u{a0}rows");
    desk.write("my\u{a0}rows", "xy, y\n");
    desk.write("pasted.toml", pasted);
    desk.run("train --config pasted.toml", 0);
    desk.write("curly.toml", "seed = 1\ndevice = “cpu”\n");
    let [_, said] = desk.run("train --config curly.toml", 2);
    assert!(said.contains("curly.toml, line 2: ") && said.contains("the line has “"), "{said}");
}

#[test]
#[cfg(unix)]
fn an_output_never_replaces_an_input() {
    let desk = Desk::new(ROWS);
    let path = |name: &str| desk.0.path().join(name);
    std::os::unix::fs::symlink(path("rows"), path("soft")).unwrap();
    fs::hard_link(path("rows"), path("hard-1")).unwrap();
    desk.write("base.toml", "sources = 'rows'\n");
    desk.write("recipe.toml", "extends = 'base.toml'\n");
    desk.write("nodes.svg", &desk.run("solve xy,y --format jsonl", 0)[0]);
    desk.run("solve rows --shard 0/1 --out shard", 0);
    for job in [
        "solve rows --out rows",
        "solve rows --out ./rows --overwrite",
        "solve rows --out soft --overwrite",
        "solve soft --out hard-1 --resume",
        "solve rows --out hard --format submission --split --overwrite",
        "solve x,y --method beam --model rows --out rows --overwrite",
        "merge shard --out shard",
        "model import rows --out rows",
        "report nodes.svg --out .",
        "data generate --config recipe.toml --out rows --overwrite",
        "data generate --config recipe.toml --out base.toml --overwrite",
    ] {
        assert!(desk.run(job, 2)[1].contains("exists, and is the input"), "{job}");
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    command.args(["solve", "-", "--overwrite", "--out"]).arg(path("rows"));
    let redirected = command.stdin(fs::File::open(path("rows")).unwrap()).output().unwrap();
    assert_eq!((redirected.status.code(), desk.read("rows")), (Some(2), ROWS.to_owned()));
}
