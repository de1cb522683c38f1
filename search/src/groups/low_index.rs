//! Sims's search for subgroups of low index: it fills in a small coset table in every possible way.

use acgym_env::Balanced;

use super::action::{Action, column};

/// The greatest index that is tried.
const POINTS: usize = 64;

const COLUMNS: usize = 2 * Balanced::MAX_RANK;

const UNDEFINED: u8 = POINTS as u8;

/// A transitive action of the least degree from 2 to just `below`, unless it takes tracing more
/// than so many `letters` to find.
pub(super) fn action(group: &Balanced, below: usize, letters: usize) -> Option<Action> {
    let twice = |word: &[i8]| word.repeat(2).into_iter().map(|it| column(it) as u8).collect();
    let rings: Vec<Vec<u8>> = group.cores().map(twice).collect();
    let mut rotations = vec![Vec::new(); 2 * group.rank()];
    for ring in rings.iter().filter(|ring| !ring.is_empty()) {
        for rotation in ring[1..].windows(ring.len() / 2) {
            rotations[usize::from(rotation[0])].push(rotation);
        }
    }
    let rows = [[UNDEFINED; COLUMNS]; POINTS];
    let mut table = Table { rotations: &rotations, rows, trail: Vec::new(), letters };
    let degree = (2..below.min(POINTS + 1)).find(|&degree| table.complete(0, 1, degree))?;
    Some(Action::new(group.rank(), degree, |point, column| table.rows[point][column].into()))
}

struct Table<'a> {
    /// By column, the rotations of the relators that begin with that letter.
    rotations: &'a [Vec<&'a [u8]>],
    rows: [[u8; COLUMNS]; POINTS],
    /// The entries in the order in which they were made, each standing for its inverse too.
    trail: Vec<(u8, u8)>,
    /// How many may still be traced.
    letters: usize,
}

impl Table<'_> {
    /// Fills in a table of so many `points`, whose rows before `row` are full, to one of `degree`.
    /// If that fails, the table is as it was.
    fn complete(&mut self, row: u8, points: u8, degree: usize) -> bool {
        let columns = self.rotations.len() as u8;
        let mut entries = (row..points).flat_map(|row| (0..columns).map(move |it| (row, it)));
        let Some((from, letter)) = entries.find(|&(row, it)| self.get(row, it) == UNDEFINED) else {
            return usize::from(points) == degree;
        };
        let made = self.trail.len();
        for to in 0..(points + 1).min(degree as u8) {
            if self.letters == 0 || self.get(to, letter ^ 1) != UNDEFINED {
                continue;
            }
            self.link(from, letter, to);
            let points = points.max(to + 1);
            if self.deduce(made) && self.is_least(points) && self.complete(from, points, degree) {
                return true;
            }
            for (from, letter) in self.trail.drain(made..) {
                let entry = &mut self.rows[usize::from(from)][usize::from(letter)];
                let to = std::mem::replace(entry, UNDEFINED);
                self.rows[usize::from(to)][usize::from(letter ^ 1)] = UNDEFINED;
            }
        }
        false
    }

    fn get(&self, point: u8, letter: u8) -> u8 {
        self.rows[usize::from(point)][usize::from(letter)]
    }

    fn link(&mut self, from: u8, letter: u8, to: u8) {
        self.rows[usize::from(from)][usize::from(letter)] = to;
        self.rows[usize::from(to)][usize::from(letter ^ 1)] = from;
        self.trail.push((from, letter));
    }

    /// Makes the entries that follow from those after the first `checked`, unless a relator fails.
    fn deduce(&mut self, mut checked: usize) -> bool {
        let rotations = self.rotations;
        while let Some(&(from, letter)) = self.trail.get(checked) {
            checked += 1;
            for (point, letter) in [(from, letter), (self.get(from, letter), letter ^ 1)] {
                if !rotations[usize::from(letter)].iter().all(|word| self.trace(point, word)) {
                    return false;
                }
            }
        }
        true
    }

    /// Whether `relator` can still lead from `point` back to it. A gap of one letter is filled.
    fn trace(&mut self, point: u8, relator: &[u8]) -> bool {
        let (mut front, mut back, mut word) = (point, point, relator);
        while let [first, rest @ ..] = word
            && let next @ ..UNDEFINED = self.get(front, *first)
        {
            (front, word) = (next, rest);
        }
        while let [rest @ .., last] = word
            && let next @ ..UNDEFINED = self.get(back, last ^ 1)
        {
            (back, word) = (next, rest);
        }
        self.letters = self.letters.saturating_sub(relator.len() - word.len());
        if let [only] = *word {
            self.link(front, only, back);
        }
        self.letters > 0 && (!word.is_empty() || front == back)
    }

    /// Whether no other point, as the first, is sure to give a lesser table. Of conjugate subgroups
    /// only one is then tried.
    fn is_least(&mut self, points: u8) -> bool {
        self.letters = self.letters.saturating_sub(points.into());
        (1..points).all(|first| {
            let (mut old, mut new, mut named) = ([first; POINTS], [UNDEFINED; POINTS], 1);
            new[usize::from(first)] = 0;
            for row in 0..points {
                for letter in 0..self.rotations.len() as u8 {
                    let (own, other) =
                        (self.get(row, letter), self.get(old[usize::from(row)], letter));
                    if own == UNDEFINED || other == UNDEFINED {
                        return true;
                    }
                    let name = &mut new[usize::from(other)];
                    if *name == UNDEFINED {
                        (*name, old[usize::from(named)]) = (named, other);
                        named += 1;
                    }
                    if *name != own {
                        return *name > own;
                    }
                }
            }
            true
        })
    }
}
