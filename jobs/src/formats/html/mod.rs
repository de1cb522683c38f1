//! One page that works offline. Rows are appended as data, and its script replays and draws them.

use acgym_env::results::Record;
use acgym_env::{Balanced, Operation, StableMove, id};
use serde_json::{Value, json};

use super::steps::{findings, for_each_step, nearest, verdict};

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

pub fn entry(record: &Record) -> String {
    let id = id::to_text(&record.id);
    let mut data = json!({ "id": id, "relators": record.relators, "verdict": verdict(record) });
    if let Some(target) = &record.to {
        data["to"] = json!(target);
    }
    if record.solved {
        let mut steps = Vec::new();
        for_each_step(record, |step| steps.push(json!(step.moves)));
        (data["steps"], data["substitutions"]) = (steps.into(), record.steps.unwrap_or(0).into());
    } else {
        (data["findings"], data["shortest"]) = (findings(record).collect(), json!(nearest(record)));
    }
    // With no `<`, an id can neither end the element nor open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    format!("<script type=\"application/json\" class=\"row\">{data}</script>\n")
}
