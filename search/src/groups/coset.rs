//! Todd–Coxeter coset enumeration, in the order of Haselgrove, Leech and Trotter.

use acgym_env::Balanced;

use super::action::{Action, column};

/// The letters that may be traced for each coset of the limit, which only long relators reach.
const LETTERS: usize = 64;

/// The most cosets to copy in all, while looking for a larger subgroup.
const COPIED: usize = 4_000_000;

/// An action on the cosets of the subgroup that `generator` generates, if defining `limit` of them
/// is enough, or on the fewer ones of a proper subgroup above it.
pub(super) fn action(group: &Balanced, generator: &[i8], limit: usize) -> Option<Action> {
    let mut table = enumerate(group, generator, limit)?.compacted();
    // Each coset in turn joins the subgroup, unless that would make it the whole group.
    for coset in table.clone().live().skip(1).take(COPIED / table.equals.len()) {
        let mut coarser = table.clone();
        coarser.identify(SUBGROUP, coset);
        if coarser.live().nth(1).is_some() {
            table = coarser;
        }
    }
    let table = table.compacted();
    let image = |point, letter| table.get(SUBGROUP + point as Coset, letter) - SUBGROUP;
    Some(Action::new(group.rank(), table.live().count(), image))
}

fn enumerate(group: &Balanced, generator: &[i8], limit: usize) -> Option<Table> {
    let columns = |word: &[i8]| word.iter().copied().map(column).collect::<Vec<_>>();
    let relators: Vec<Vec<usize>> = group.cores().map(columns).collect();
    let mut scans = limit.saturating_mul(LETTERS) / group.total_length().max(1);
    let mut table = Table::new(2 * group.rank(), limit);
    table.close(SUBGROUP, &columns(generator))?;
    let mut coset = SUBGROUP;
    while (coset as usize) < table.equals.len() {
        scans = scans.checked_sub(table.is_live(coset).into())?;
        for relator in &relators {
            if table.is_live(coset) {
                table.close(coset, relator)?;
            }
        }
        for letter in 0..table.columns {
            if table.is_live(coset) && table.get(coset, letter) == UNDEFINED {
                table.define(coset, letter)?;
            }
        }
        coset += 1;
    }
    Some(table)
}

/// Cosets are numbered as they are defined.
type Coset = u32;

const UNDEFINED: Coset = 0;
const SUBGROUP: Coset = 1;

/// The action of the letters on the cosets, as far as it is known. Every entry has its inverse.
#[derive(Clone)]
struct Table {
    columns: usize,
    /// A row for each coset, and in it a [`column`] for each letter.
    entries: Vec<Coset>,
    /// An earlier coset that each has proved equal to, or itself.
    equals: Vec<Coset>,
    /// Cosets that have proved equal to earlier ones, and have yet to hand over their entries.
    dying: Vec<Coset>,
    limit: usize,
}

impl Table {
    fn new(columns: usize, limit: usize) -> Self {
        let (entries, equals) = (vec![UNDEFINED; 2 * columns], vec![UNDEFINED, SUBGROUP]);
        let limit = limit.min(Coset::MAX as usize - 1);
        Self { columns, entries, equals, dying: Vec::new(), limit }
    }

    fn live(&self) -> impl Iterator<Item = Coset> {
        (SUBGROUP..self.equals.len() as Coset).filter(|&coset| self.is_live(coset))
    }

    /// The same full table, with its live cosets numbered anew.
    fn compacted(&self) -> Self {
        let old: Vec<Coset> = [UNDEFINED].into_iter().chain(self.live()).collect();
        let rows = old.iter().flat_map(|&from| (0..self.columns).map(move |it| self.get(from, it)));
        let entries = rows.map(|to| old.partition_point(|&coset| coset < to) as Coset).collect();
        Self { entries, equals: (0..old.len() as Coset).collect(), dying: Vec::new(), ..*self }
    }

    fn is_live(&self, coset: Coset) -> bool {
        self.equals[coset as usize] == coset
    }

    fn get(&self, coset: Coset, letter: usize) -> Coset {
        self.entries[coset as usize * self.columns + letter]
    }

    fn set(&mut self, from: Coset, letter: usize, to: Coset) {
        self.entries[from as usize * self.columns + letter] = to;
    }

    fn link(&mut self, from: Coset, letter: usize, to: Coset) {
        self.set(from, letter, to);
        self.set(to, letter ^ 1, from);
    }

    #[inline]
    fn define(&mut self, from: Coset, letter: usize) -> Option<()> {
        let new = self.equals.len();
        (new <= self.limit).then(|| {
            if self.entries.len() == new * self.columns {
                self.entries.resize((new + 256) * self.columns, UNDEFINED);
            }
            self.equals.push(new as Coset);
            self.link(from, letter, new as Coset);
        })
    }

    /// Makes `word` lead from `coset` back to it: traces it from both ends, and fills the gap.
    fn close(&mut self, coset: Coset, mut word: &[usize]) -> Option<()> {
        let (mut front, mut back) = (coset, coset);
        loop {
            while let [first, rest @ ..] = word
                && let next @ SUBGROUP.. = self.get(front, *first)
            {
                (front, word) = (next, rest);
            }
            while let [rest @ .., last] = word
                && let next @ SUBGROUP.. = self.get(back, last ^ 1)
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
            for letter in 0..self.columns {
                let target = self.get(dead, letter);
                if target == UNDEFINED {
                    continue;
                }
                self.set(target, letter ^ 1, UNDEFINED);
                let (from, to) = (self.survivor(dead), self.survivor(target));
                match (self.get(from, letter), self.get(to, letter ^ 1)) {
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

    fn index_of(subgroup: &[i8], group: &str, limit: usize) -> Option<usize> {
        let table = enumerate(&notation::parse(group).unwrap().into(), subgroup, limit)?;
        Some(table.live().count())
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
            assert_eq!(index_of(&[], group, 100_000), Some(order), "{group}");
            assert_eq!(index_of(&[1], group, 100_000), Some(order / order_of_x), "{group}");
        }
    }

    #[test]
    fn the_action_of_a_finite_group_is_on_the_cosets_of_a_maximal_subgroup() {
        let order_120 = notation::parse("x^5 = y^3, y^3 = (xy)^2").unwrap().into();
        assert!([5, 6, 10].contains(&action(&order_120, &[], 10_000).unwrap().degree()));
    }

    #[test]
    fn an_unfinished_table_gives_no_index() {
        assert_eq!(index_of(&[], "x^5 = y^3, y^3 = (xy)^2", 119), None);
        assert_eq!(index_of(&[1], "x^7 = y^3, y^3 = (xy)^2", 10_000), None);
        // No relator has `y`, so only filling the rows shows that the group is infinite.
        assert_eq!(index_of(&[], "x^2, x^3", 10_000), None);
    }
}
