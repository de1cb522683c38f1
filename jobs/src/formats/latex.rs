//! The chain of presentations, as a document whose rows can be pasted into a paper.

use acgym_env::results::Record;
use acgym_env::{Balanced, Operation, StableMove, id};

use super::steps::{findings, for_each_step, ids, is_product, nearest, verdict};
use crate::latex::escaped;

pub const OPENING: &str = r"% Each row is one flushleft environment, and needs amsmath alone. An equation gives a new relator
% r_i' from the relators r_1, r_2, ... of the presentation above it. Comments have the exact moves.
\documentclass{article}
\usepackage{amsmath}
\begin{document}
\noindent

";

pub const CLOSING: &str = "\\end{document}\n";

/// A longer word is cut short, for a paragraph must fit in TeX's memory.
const MOST_POWERS: usize = 2000;

pub fn entry(record: &Record) -> String {
    let said = Vec::from_iter([verdict(record)].into_iter().chain(findings(record))).join("; ");
    // A long id may break, and must not outgrow the longest line that TeX reads.
    let id = Vec::from_iter(id::to_text(&record.id).chars());
    let id = Vec::from_iter(id.chunks(40).map(|part| escaped(&String::from_iter(part))));
    let (id, said) = (id.join("\\allowbreak{}%\n{}"), escaped(&said));
    let mut text = format!("\\begin{{flushleft}}\n\\texttt{{{id}}}: {said}.\\par\\nopagebreak\n");
    text += &line("{}", &presentation(&record.relators));
    let mut at = record.relators.clone();
    for_each_step(record, |step| {
        // The last step may hold several multiplications, and changes of rank.
        let mut has_product = false;
        let go_together = |first: &StableMove, second: &StableMove| {
            has_product |= is_product(first);
            let is_cut =
                has_product && is_product(second) || [first, second].into_iter().any(changes_rank);
            has_product &= !is_cut;
            !is_cut
        };
        for moves in step.moves.chunk_by(go_together) {
            text += &equations(&mut at, moves);
            text += &line("\\longrightarrow", &presentation(&at));
            text.extend(moves.chunks(30).map(|moves| format!("% {}\n", ids(moves, " "))));
        }
    });
    if let Some(shortest) = nearest(record) {
        text += &line("\\text{shortest}", &presentation(shortest));
    }
    if let Some(target) = record.to.as_ref().filter(|_| !record.solved) {
        text += &line("\\text{target}", &presentation(target));
    }
    text + "\\end{flushleft}\n\n"
}

fn line(margin: &str, formula: &str) -> String {
    format!("\\hangindent=4em \\makebox[3.5em]{{${margin}$}} ${formula}$\\par\n")
}

fn changes_rank(step: &StableMove) -> bool {
    matches!(step.operation(), Operation::Stabilise | Operation::Destabilise(_))
}

/// A conjugate of an earlier relator, or of its inverse.
#[derive(Clone, PartialEq)]
struct Factor {
    /// Freely reduced, with its last letter first.
    conjugator: Vec<i8>,
    relator: usize,
    inverse: bool,
}

/// Makes `moves`, and gives a line for each relator that they change.
fn equations(at: &mut Balanced, moves: &[StableMove]) -> String {
    let own = |relator| vec![Factor { conjugator: Vec::new(), relator, inverse: false }];
    let inverted = |factors: &[Factor]| -> Vec<Factor> {
        factors.iter().rev().map(|it| Factor { inverse: !it.inverse, ..it.clone() }).collect()
    };
    let mut products = Vec::from_iter((0..at.rank()).map(own));
    for &step in moves {
        at.apply(step);
        match step.operation() {
            Operation::Invert(relator) => products[relator] = inverted(&products[relator]),
            Operation::Multiply { relator, by, inverse } => {
                let factors = if inverse { inverted(&products[by]) } else { products[by].clone() };
                products[relator].extend(factors);
            }
            Operation::Conjugate { relator, by } => {
                for Factor { conjugator, .. } in &mut products[relator] {
                    if conjugator.pop_if(|first| *first == -by).is_none() {
                        conjugator.push(by);
                    }
                }
            }
            Operation::Stabilise => return line("{}", "\\text{add a generator, as a relator too}"),
            Operation::Destabilise(relator) => {
                let said = "\\text{ and its generator; later ones move down}";
                return line("{}", &format!("\\text{{drop }} r_{} {said}", relator + 1));
            }
        }
    }
    let changed =
        products.iter().enumerate().filter(|&(relator, factors)| *factors != own(relator));
    let equation = |(relator, factors): (usize, &Vec<Factor>)| {
        let product = Vec::from_iter(factors.iter().map(factor)).join(" \\cdot ");
        line("{}", &format!("r_{}' = {product} = {}", relator + 1, word(at.relator(relator))))
    };
    changed.map(equation).collect()
}

fn factor(Factor { conjugator, relator, inverse }: &Factor) -> String {
    let power = format!("r_{}{}", relator + 1, if *inverse { "^{-1}" } else { "" });
    if conjugator.is_empty() {
        return power;
    }
    let conjugator = word(&Vec::from_iter(conjugator.iter().rev().copied()));
    format!("({conjugator})\\,{power}\\,\\allowbreak({conjugator})^{{-1}}")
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
