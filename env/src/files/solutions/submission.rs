//! Whether the ACC challenge would take a file of proofs as it is.

use std::collections::HashMap;

use crate::challenge;
use crate::text::{Lines, Object, excerpt};

#[derive(Default)]
pub(super) struct Submission {
    /// The line of each id's first proof.
    lines: HashMap<String, u64>,
    /// Whether there is JSON, and whether it has the challenge's keys. Ours is no submission.
    has_objects: bool,
    has_challenge_ids: bool,
    first_fault: Option<String>,
}

impl Submission {
    /// Takes note of the current line.
    pub fn read(&mut self, lines: &Lines) {
        if self.first_fault.is_none() {
            let encoding = "the file must be plain UTF-8, with lines that end in LF or CRLF";
            let fault = (!lines.is_plain_utf8()).then_some(encoding);
            let fault = fault.or_else(|| challenge::syntax_fault(lines.text()));
            self.first_fault = fault.map(|fault| format!("line {}: {fault}", lines.number()));
        }
    }

    pub fn add_object(&mut self, object: &Object) {
        self.has_objects = true;
        self.has_challenge_ids |= object.keys().any(|key| key == "challengeid");
    }

    pub fn add_proof(&mut self, id: &str, line: u64) {
        let first = *self.lines.entry(id.to_owned()).or_insert(line);
        if first != line {
            let fault =
                || format!("line {line}: `{}` has a proof on line {first} too", excerpt(id));
            self.first_fault.get_or_insert_with(fault);
        }
    }

    /// The warning, once all `lines` have been read.
    pub fn rejection(self, lines: &Lines) -> Option<String> {
        let cause = match self.lines.len() {
            0 if self.has_objects && !self.has_challenge_ids => return None,
            0 if !self.has_objects => "it has no proof".to_owned(),
            proofs => {
                self.first_fault.or_else(|| challenge::oversize(proofs, lines.bytes_read()))?
            }
        };
        Some(format!("the challenge would reject this file: {cause}"))
    }
}
