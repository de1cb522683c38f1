//! Proofs as a page and as LaTeX. `scripts/test-page.sh` tries the page itself in a browser.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

const ID: &str = r"</script><!-- \input{a} $%&#_~^";

/// A folder whose `rows` are one that can be solved, under an id full of markup, and one that cannot.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let rows = format!("id,r1,r2\n{ID},xxYYY,xyxYXY\nz3,xxx,y\n");
    fs::write(folder.path().join("rows"), rows).unwrap();
    folder
}

/// The exit status, standard output and standard error.
fn acgym(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), out, err)
}

fn rows_of(page: &str) -> Vec<Value> {
    let data = page.split(r#"<script type="application/json" class="row">"#).skip(1);
    data.map(|text| serde_json::from_str(text.split('<').next().unwrap()).unwrap()).collect()
}

#[test]
fn a_page_holds_each_id_as_text_and_the_moves_of_its_certificate() {
    let folder = folder();
    let rows = rows_of(&acgym(&folder, "solve rows --format html").1);
    assert_eq!([&rows[0]["id"], &rows[1]["id"]], [ID, "z3"]);
    assert_eq!(rows[1].get("steps"), None);

    let results = acgym(&folder, "solve rows --format jsonl").1;
    let result: Value = serde_json::from_str(results.lines().next().unwrap()).unwrap();
    let steps = rows[0]["steps"].as_array().unwrap();
    let moves = Vec::from_iter(steps.iter().flat_map(|step| step.as_array().unwrap()));
    assert_eq!(json!(moves), result["moves"]);

    fs::write(folder.path().join("proofs"), results).unwrap();
    assert_eq!(rows_of(&acgym(&folder, "show rows proofs").1), rows[..1]);
}

#[test]
fn latex_gives_the_chain_and_keeps_an_id_as_text() {
    let latex = acgym(&folder(), "solve rows --format latex").1;
    assert!(latex.contains(r"\langle x, y \mid x^{2}y^{-3},"), "{latex}");
    assert!(latex.contains(r"\langle x, y \mid x,\ \allowbreak y \rangle"), "{latex}");
    assert!(latex.contains(r"\textbackslash{}input\{a\}"), "{latex}");
    assert!(latex.ends_with("\\end{document}\n"));
}

#[test]
fn show_draws_no_proof_that_fails_to_replay() {
    let folder = folder();
    fs::write(folder.path().join("proofs"), "z3: [0]\n").unwrap();
    let (status, out, err) = acgym(&folder, "show rows proofs");
    assert_eq!((status, out.as_str()), (1, ""), "{err}");
    assert!(err.contains("z3"), "{err}");
}

#[test]
fn show_replaces_a_file_only_when_told_to_and_never_an_input() {
    let folder = folder();
    acgym(&folder, "solve rows --format jsonl --out proofs");
    let paper = folder.path().join("paper.tex");
    fs::write(&paper, "mine").unwrap();
    assert_eq!(acgym(&folder, "show rows proofs --out paper.tex").0, 2);
    assert_eq!(fs::read_to_string(&paper).unwrap(), "mine");
    assert_eq!(acgym(&folder, "show rows proofs --out proofs --overwrite").0, 2);
    assert_eq!(acgym(&folder, "show rows proofs --out paper.tex --overwrite").0, 0);
    assert!(fs::read_to_string(&paper).unwrap().contains(r"\documentclass"));
}
