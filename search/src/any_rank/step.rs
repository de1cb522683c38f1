//! Substitutions and eliminations on cyclically reduced relators of any rank.

use acgym_env::{Balanced, CertifyError, Move, Operation, Rewriting, StableMove};

use crate::tables::fingerprint::mix;

/// The relators and generators that have not been eliminated, as masks. These relators have only
/// these generators.
#[derive(Clone, Copy)]
pub(super) struct Part {
    relators: u8,
    generators: u8,
}

fn members(mask: u8) -> impl Iterator<Item = usize> + Clone {
    (0..Balanced::MAX_RANK).filter(move |index| mask >> index & 1 == 1)
}

impl Part {
    pub fn whole(rank: usize) -> Self {
        let all = ((1_u16 << rank) - 1) as u8;
        Self { relators: all, generators: all }
    }

    /// Its generators, counted from 0.
    pub fn generators(self) -> impl Iterator<Item = usize> {
        members(self.generators)
    }

    /// Its relators, each with its index.
    fn words(self, at: &Balanced) -> impl Iterator<Item = (usize, &[i8])> {
        at.relators().enumerate().filter(move |(index, _)| self.relators >> index & 1 == 1)
    }

    pub fn length(self, at: &Balanced) -> usize {
        self.words(at).map(|(_, word)| word.len()).sum()
    }

    /// This part as a presentation of its own.
    pub fn presentation(self, at: &Balanced) -> Balanced {
        let renamed = |&letter: &i8| {
            let lower = self.generators & ((1 << (letter.abs() - 1)) - 1);
            letter.signum() * (lower.count_ones() as i8 + 1)
        };
        let words = self.words(at).map(|(_, word)| word.iter().map(renamed).collect::<Vec<_>>());
        Balanced::new(words).expect("a part is balanced")
    }

    /// A name that is the same under rotation, inversion and any order of the relators.
    pub fn fingerprint(self, at: &Balanced) -> u64 {
        let of_word = |(_, word): (_, &[i8])| {
            let inverse = word.iter().rev().map(|letter| -letter);
            mix(least_hash(word.iter().copied()).min(least_hash(inverse)), word.len() as u64)
        };
        self.words(at).map(of_word).fold(self.generators.into(), u64::wrapping_add)
    }

    /// Makes moves of rank 2 on this part, which has that rank, until it is two letters.
    pub fn play(self, rewriting: &mut Rewriting, moves: &[Move]) -> Result<(), CertifyError> {
        let relators: Vec<usize> = members(self.relators).collect();
        let generators: Vec<i8> = self.generators().map(|index| index as i8 + 1).collect();
        for &step in moves {
            if self.length(rewriting.end()) == 2 {
                break;
            }
            let relator = relators[step.relator()];
            rewriting.push(match StableMove::from(step).operation() {
                Operation::Multiply { by, inverse, .. } => {
                    Operation::Multiply { relator, by: relators[by], inverse }
                }
                Operation::Conjugate { by, .. } => {
                    let by = by.signum() * generators[usize::from(by.abs() == 2)];
                    Operation::Conjugate { relator, by }
                }
                _ => Operation::Invert(relator),
            })?;
        }
        Ok(())
    }
}

/// The least polynomial hash of any rotation.
fn least_hash(letters: impl Iterator<Item = i8> + Clone) -> u64 {
    const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
    let digits = letters.map(|letter| letter as u64);
    let (mut hash, power) = digits.clone().fold((0_u64, 1_u64), |(hash, power), digit| {
        (hash.wrapping_mul(BASE).wrapping_add(digit), power.wrapping_mul(BASE))
    });
    let rotate = |digit: u64| {
        hash = hash.wrapping_mul(BASE).wrapping_sub(digit.wrapping_mul(power.wrapping_sub(1)));
        hash
    };
    digits.map(rotate).min().unwrap_or(0)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    /// Multiplies two relators so that an arc which they share cancels.
    Substitute {
        pair: [u8; 2],
        replace_second: bool,
        /// Whether the arc lies in the second itself, and not in its inverse.
        inverse: bool,
        /// Where the arc begins in the first, and in the second or its inverse.
        starts: [u32; 2],
        letters: u32,
    },
    /// Strikes a generator that occurs once in `source` out of the other relators, and sets both
    /// aside.
    Eliminate { source: u8, generator: i8 },
}

impl Step {
    /// Visits a substitution for each maximal common arc, with about the length of `part` after it.
    pub fn substitutions(at: &Balanced, part: Part, mut visit: impl FnMut(usize, Self)) {
        let (total, words) = (part.length(at), part.words(at).collect::<Vec<_>>());
        for (index, &(second, word)) in words.iter().enumerate() {
            let inverted: Vec<i8> = word.iter().rev().map(|letter| -letter).collect();
            for &(first, own) in &words[..index] {
                for (inverse, other) in [(true, word), (false, &inverted)] {
                    common_arcs(own, other, |starts, letters| {
                        let pair = [first as u8, second as u8];
                        for (replace_second, kept) in [(false, other), (true, own)] {
                            let length = total + kept.len() - 2 * letters;
                            let (starts, letters) = (starts.map(|it| it as u32), letters as u32);
                            visit(
                                length,
                                Self::Substitute { pair, replace_second, inverse, starts, letters },
                            );
                        }
                    });
                }
            }
        }
    }

    /// The eliminations, each with the length of what is left before anything cancels.
    pub fn eliminations(at: &Balanced, part: Part) -> impl Iterator<Item = (usize, Self)> {
        let mut counts = [[0; Balanced::MAX_RANK]; Balanced::MAX_RANK];
        for (index, word) in part.words(at) {
            word.iter().for_each(|letter| counts[index][letter.unsigned_abs() as usize - 1] += 1);
        }
        let total = part.length(at);
        part.words(at).flat_map(move |(source, word)| {
            part.generators().filter(move |&g| counts[source][g] == 1).map(move |g| {
                let elsewhere = counts.iter().map(|own| own[g]).sum::<usize>() - 1;
                let written = total - word.len() + elsewhere * word.len() - 2 * elsewhere;
                (written, Self::Eliminate { source: source as u8, generator: g as i8 + 1 })
            })
        })
    }

    /// Makes the step on `part`, and gives what is left of it.
    pub fn make(self, rewriting: &mut Rewriting, part: Part) -> Result<Part, CertifyError> {
        match self {
            Self::Eliminate { source, generator } => {
                let relators = part.relators & !(1 << source);
                members(relators)
                    .try_for_each(|it| rewriting.strike(generator, source.into(), it))?;
                Ok(Part { relators, generators: part.generators & !(1 << (generator - 1)) })
            }
            Self::Substitute { pair, replace_second, inverse, starts, letters } => {
                let pair = pair.map(usize::from);
                let [n, m] = pair.map(|relator| rewriting.end().relator(relator).len());
                // The rings can be cut anywhere along the arc. What lies after the cut then cancels
                // around the ends of the product, at a move a letter.
                let cuts = |offset: usize| {
                    let [own, other] = starts.map(|start| start as usize + offset);
                    [own % n, if inverse { other % m } else { m - other % m }]
                };
                let cost = |&offset: &usize| {
                    let [own, other] = cuts(offset);
                    let is_at_end = inverse || !replace_second;
                    let around = if is_at_end { letters as usize - offset } else { offset };
                    own.min(n - own) + other.min(m - other) + around
                };
                let cuts = cuts((0..=letters as usize).min_by_key(cost).unwrap_or(0));
                rewriting.rotate(pair[0], cuts[0])?;
                rewriting.rotate(pair[1], cuts[1])?;
                let target = usize::from(replace_second);
                rewriting.multiply(pair[target], pair[1 - target], inverse)?;
                Ok(part)
            }
        }
    }
}

/// Visits each maximal arc that two rings share: where it begins in each, and its length.
fn common_arcs(first: &[i8], second: &[i8], mut visit: impl FnMut([usize; 2], usize)) {
    let (n, m) = (first.len(), second.len());
    let after = |at: usize, len: usize| if at + 1 == len { 0 } else { at + 1 };
    for (before, &previous) in first.iter().enumerate() {
        let start = after(before, n);
        for (other, _) in second.iter().enumerate().filter(|&(_, &letter)| letter == first[start]) {
            if second[other.checked_sub(1).unwrap_or(m - 1)] == previous {
                continue;
            }
            let (mut i, mut j, mut letters) = (start, other, 0);
            while letters < n.min(m) && first[i] == second[j] {
                (i, j, letters) = (after(i, n), after(j, m), letters + 1);
            }
            visit([start, other], letters);
        }
    }
}
