//! A script that checks results in GAP, with no code of ours behind it.

use acgym_env::Balanced;
use acgym_env::results::{Record, Stop};
use serde_json::json;

use super::steps::{findings, verdict};

/// The claims are one list, so that a script which is damaged or cut off gives no verdict.
pub const OPENING: &str = include_str!("check.g");

pub const CLOSING: &str = r#"];;
failed := List(Filtered(claims, claim -> not Holds(claim)), claim -> claim.id);;
if IsEmpty(claims) then Print("nothing to check\n"); else Print(IsEmpty(failed), "\n"); fi;
"#;

/// A claim, or a comment if the result has nothing to check.
pub fn entry(record: &Record) -> String {
    let (id, rank) = (string(&record.id), record.relators.rank() as i8);
    let claim = match record {
        Record { moves: Some(moves), stable, .. } => {
            let letters = (1..=if *stable { 0 } else { rank }).map(|generator| [generator]);
            let goal = record.to.clone().or(Balanced::new(letters));
            format!("goal := {}, stable := {stable}, moves := {}", json!(goal), json!(moves))
        }
        Record { obstruction: Some(lists), .. } => format!("obstruction := {}", json!(lists)),
        Record { reason: Some(Stop::NotTrivialGroup), to: None, .. } => {
            "homology := true".to_owned()
        }
        _ => {
            let said = Vec::from_iter([verdict(record)].into_iter().chain(findings(record)));
            return format!("# Not checked: {id}: {}\n", said.join("; "));
        }
    };
    format!("rec(id := {id}, relators := {},\n    {claim}),\n", json!(record.relators))
}

/// Any byte that could mean something, or is not ASCII, is written in octal.
fn string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
