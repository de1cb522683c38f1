//! One page that works offline. Rows are appended as data, and its script replays and draws them.

use acgym_env::dataset::Row;
use acgym_env::{Balanced, Operation, StableMove, id};
use acgym_search::Outcome;
use serde_json::{Value, json};

use super::steps::{for_each_step, verdict};

/// The page may run its own script and style, and load nothing.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Andrews–Curtis proofs</title>
"#;

/// All but the rows. HTML needs no closing, so the page of a job that was stopped works too.
pub fn opening() -> String {
    let operations = Value::from_iter(StableMove::all().map(operation));
    let (style, body) = (include_str!("page.css"), include_str!("page.html"));
    let script = [include_str!("replay.js"), include_str!("draw.js"), include_str!("page.js")];
    format!(
        "{HEAD}<style>\n{style}</style>\n{body}<script>\n\"use strict\";\nconst OPERATIONS = {operations};\n{}</script>\n",
        script.concat()
    )
}

/// What a move does, for the script: a letter, and then its relators and its letter.
fn operation(step: StableMove) -> Value {
    match step.operation() {
        Operation::Invert(relator) => json!(["i", relator]),
        Operation::Multiply { relator, by, inverse } => json!(["m", relator, by, inverse]),
        Operation::Conjugate { relator, by } => json!(["c", relator, Balanced::spell(&[by])]),
        Operation::Stabilise => json!(["s"]),
        Operation::Destabilise(relator) => json!(["d", relator]),
    }
}

pub fn entry(row: &Row, outcome: &Outcome) -> String {
    let relators = Vec::from_iter(row.presentation.words());
    let mut data = json!({ "id": id::to_text(&row.id), "relators": relators });
    match &outcome.result {
        Ok(proof) => {
            let (mut steps, substitutions) = (Vec::new(), outcome.steps.unwrap_or(0));
            for_each_step(&row.presentation, proof.moves(), substitutions, |step| {
                steps.push(Value::from_iter(step.moves.iter().map(|step| step.id())));
            });
            data["verdict"] = verdict(outcome, proof).into();
            (data["steps"], data["substitutions"]) = (steps.into(), substitutions.into());
        }
        Err(stop) => data["verdict"] = stop.to_string().into(),
    }
    // With no `<`, an id can neither end the element nor open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    format!("<script type=\"application/json\" class=\"row\">{data}</script>\n")
}
