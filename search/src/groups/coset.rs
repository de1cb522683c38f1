//! Todd–Coxeter coset enumeration, in the order of Haselgrove, Leech and Trotter.

use acgym_env::{Letter, Presentation, Word};

/// The index of the subgroup that `generator` generates, if defining `limit` cosets is enough.
pub(crate) fn index(presentation: &Presentation, generator: &Word, limit: usize) -> Option<usize> {
    let mut table = Table::new(limit);
    table.close(SUBGROUP, generator.letters())?;
    let mut coset = SUBGROUP;
    while (coset as usize) < table.rows.len() {
        for relator in &presentation.relators {
            if table.is_live(coset) {
                table.close(coset, relator.letters())?;
            }
        }
        for letter in Letter::ALL {
            if table.is_live(coset) && table.get(coset, letter) == UNDEFINED {
                table.define(coset, letter)?;
            }
        }
        coset += 1;
    }
    Some((SUBGROUP..coset).filter(|&coset| table.is_live(coset)).count())
}

/// Cosets are numbered as they are defined.
type Coset = u32;

const UNDEFINED: Coset = 0;
const SUBGROUP: Coset = 1;

/// The action of the letters on the cosets, as far as it is known. Every entry has its inverse.
struct Table {
    rows: Vec<[Coset; 4]>,
    /// An earlier coset that each has proved equal to, or itself.
    equals: Vec<Coset>,
    /// Cosets that have proved equal to earlier ones, and have yet to hand over their entries.
    dying: Vec<Coset>,
    limit: usize,
}

impl Table {
    fn new(limit: usize) -> Self {
        let (rows, equals) = (vec![[UNDEFINED; 4]; 2], vec![UNDEFINED, SUBGROUP]);
        Self { rows, equals, dying: Vec::new(), limit: limit.min(Coset::MAX as usize - 1) }
    }

    fn is_live(&self, coset: Coset) -> bool {
        self.equals[coset as usize] == coset
    }

    fn get(&self, coset: Coset, letter: Letter) -> Coset {
        self.rows[coset as usize][letter as usize]
    }

    fn link(&mut self, from: Coset, letter: Letter, to: Coset) {
        self.rows[from as usize][letter as usize] = to;
        self.rows[to as usize][letter.inverse() as usize] = from;
    }

    fn define(&mut self, from: Coset, letter: Letter) -> Option<()> {
        let new = self.rows.len() as Coset;
        (new as usize <= self.limit).then(|| {
            self.rows.push([UNDEFINED; 4]);
            self.equals.push(new);
            self.link(from, letter, new);
        })
    }

    /// Makes `word` lead from `coset` back to it: traces it from both ends, and fills the gap.
    fn close(&mut self, coset: Coset, mut word: &[Letter]) -> Option<()> {
        let (mut front, mut back) = (coset, coset);
        loop {
            while let [first, rest @ ..] = word
                && let next @ SUBGROUP.. = self.get(front, *first)
            {
                (front, word) = (next, rest);
            }
            while let [rest @ .., last] = word
                && let next @ SUBGROUP.. = self.get(back, last.inverse())
            {
                (back, word) = (next, rest);
            }
            match *word {
                [] => break self.identify(front, back),
                [only] => break self.link(front, only, back),
                [first, ..] => self.define(front, first)?,
            }
        }
        Some(())
    }

    /// Makes two cosets one, and so all the pairs that are then equal.
    fn identify(&mut self, a: Coset, b: Coset) {
        self.merge(a, b);
        let mut handled = 0;
        while let Some(&dead) = self.dying.get(handled) {
            handled += 1;
            for letter in Letter::ALL {
                let target = self.get(dead, letter);
                if target == UNDEFINED {
                    continue;
                }
                self.rows[target as usize][letter.inverse() as usize] = UNDEFINED;
                let (from, to) = (self.survivor(dead), self.survivor(target));
                match (self.get(from, letter), self.get(to, letter.inverse())) {
                    (UNDEFINED, UNDEFINED) => self.link(from, letter, to),
                    (UNDEFINED, other) => self.merge(from, other),
                    (other, _) => self.merge(to, other),
                }
            }
        }
        self.dying.clear();
    }

    fn merge(&mut self, a: Coset, b: Coset) {
        let (a, b) = (self.survivor(a), self.survivor(b));
        if a != b {
            self.equals[a.max(b) as usize] = a.min(b);
            self.dying.push(a.max(b));
        }
    }

    fn survivor(&mut self, mut coset: Coset) -> Coset {
        while !self.is_live(coset) {
            let skipped = self.equals[self.equals[coset as usize] as usize];
            self.equals[coset as usize] = skipped;
            coset = skipped;
        }
        coset
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::notation;

    use super::*;

    fn index_of(subgroup: &str, group: &str, limit: usize) -> Option<usize> {
        index(&notation::parse(group).unwrap(), &subgroup.parse().unwrap(), limit)
    }

    #[test]
    fn finite_groups_have_their_known_orders() {
        for (group, order, order_of_x) in [
            ("x^7, y", 7, 7),
            ("xyx = y, yxy = x", 8, 4),
            ("x^3 = y^3, y^3 = (xy)^2", 24, 6),
            ("x^4 = y^3, y^3 = (xy)^2", 48, 8),
            ("x^5 = y^3, y^3 = (xy)^2", 120, 10),
            ("x^50 = y^2, y^2 = (xy)^2", 200, 100),
            ("AK(3)", 1, 1),
            ("Xy^2x = y^3, Yx^2y = x^3", 1, 1),
        ] {
            assert_eq!(index_of("", group, 100_000), Some(order), "{group}");
            assert_eq!(index_of("x", group, 100_000), Some(order / order_of_x), "{group}");
        }
    }

    #[test]
    fn an_unfinished_table_gives_no_index() {
        assert_eq!(index_of("", "x^5 = y^3, y^3 = (xy)^2", 119), None);
        assert_eq!(index_of("x", "x^7 = y^3, y^3 = (xy)^2", 10_000), None);
        // No relator has `y`, so only filling the rows shows that the group is infinite.
        assert_eq!(index_of("", "x^2, x^3", 10_000), None);
    }
}
