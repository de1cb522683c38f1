//! The chain of presentations, as a document whose rows can be pasted into a paper.

use acgym_env::dataset::Row;
use acgym_env::{Balanced, Operation, id};
use acgym_search::Outcome;

use super::steps::{Step, for_each_step, ids, is_product, verdict};

pub const OPENING: &str = r"% Each row is one flushleft environment, and needs amsmath alone. An arrow stands for the product
% above it, taken after inverting and conjugating relators; the comment after it has the exact moves.
\documentclass{article}
\usepackage{amsmath}
\begin{document}
\noindent

";

pub const CLOSING: &str = "\\end{document}\n";

/// A longer word is cut short, for a paragraph must fit in TeX's memory.
const MOST_POWERS: usize = 2000;

pub fn entry(row: &Row, outcome: &Outcome) -> String {
    let line = |arrow: &str, at: &Balanced| {
        format!("\\hangindent=4em \\makebox[3.5em]{{${arrow}$}} ${}$\\par", presentation(at))
    };
    let said = match &outcome.result {
        Ok(proof) => verdict(outcome, proof),
        Err(stop) => stop.to_string(),
    };
    let (id, start) = (escaped(&id::to_text(&row.id)), line("{}", &row.presentation));
    let mut text =
        format!("\\begin{{flushleft}}\n\\texttt{{{id}}}: {said}.\\par\\nopagebreak\n{start}\n");
    if let Ok(proof) = &outcome.result {
        for_each_step(&row.presentation, proof.moves(), outcome.steps.unwrap_or(0), |step| {
            text += &line(&arrow(&step), step.after);
            for moves in step.moves.chunks(30) {
                text += &format!(" % {}\n", ids(moves, " "));
            }
        });
    }
    text + "\\end{flushleft}\n\n"
}

fn arrow(step: &Step<'_>) -> String {
    match step.number.and(step.moves.iter().copied().find(is_product)).map(|it| it.operation()) {
        Some(Operation::Multiply { relator, by, inverse }) => {
            let power = if inverse { "^{-1}" } else { "" };
            format!("\\xrightarrow{{r_{} r_{}{power}}}", relator + 1, by + 1)
        }
        _ => "\\longrightarrow".to_owned(),
    }
}

fn presentation(at: &Balanced) -> String {
    let generators = (1..=at.rank() as i8).map(|letter| Balanced::spell(&[letter]));
    let (generators, words) = (Vec::from_iter(generators), Vec::from_iter(at.relators().map(word)));
    format!("\\langle {} \\mid {} \\rangle", generators.join(", "), words.join(",\\ \\allowbreak "))
}

fn word(letters: &[i8]) -> String {
    let mut text = String::from(if letters.is_empty() { "1" } else { "" });
    for (count, run) in letters.chunk_by(i8::eq).enumerate() {
        if count == MOST_POWERS {
            return text + &format!("\\cdots \\text{{ ({} letters)}}", letters.len());
        }
        if count > 0 && count.is_multiple_of(8) {
            text += "\\allowbreak\n  ";
        }
        text += &Balanced::spell(&[run[0].abs()]);
        match i64::from(run[0].signum()) * run.len() as i64 {
            1 => {}
            power => text += &format!("^{{{power}}}"),
        }
    }
    text
}

/// Text for the typewriter font, which has all of ASCII. A character that plain LaTeX cannot set is
/// given by its number.
fn escaped(text: &str) -> String {
    let escape = |(at, letter): (usize, char)| {
        let set = match letter {
            ' ' => "\\ ".to_owned(),
            'a'..='z' | 'A'..='Z' | '0'..='9' | '-' | '.' | ',' | ':' | '(' | ')' | '/' | '+' => {
                letter.into()
            }
            '!'..='~' => format!("\\symbol{{{}}}", u32::from(letter)),
            'À'..='ÿ' if !"ÐÞðþ×÷".contains(letter) => letter.into(),
            _ => format!("[U+{:04X}]", u32::from(letter)),
        };
        // A long id may break, and must not outgrow the longest line that TeX reads.
        if at % 40 == 39 { set + "\\allowbreak%\n" } else { set }
    };
    text.chars().enumerate().map(escape).collect()
}
