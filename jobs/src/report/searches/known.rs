//! Results beside known lengths: the ratio, the ties and the wins, and a picture of every row.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use acgym_env::dataset::KnownLengths;
use acgym_env::solutions::Cost;
use acgym_env::{ProofKind, challenge, id};
use anyhow::Result;
use plotters::prelude::*;

use super::series::Series;
use crate::count::counted;
use crate::report::chart::{self, INK, LINE, PIXEL};
use crate::report::table::Table;

const HEIGHT: i32 = 440;

/// One series on the rows that are listed.
pub struct Matched<'a> {
    series: &'a Series,
    /// The known length and ours.
    pairs: Vec<[u64; 2]>,
    /// The rows that it solves and that have no length.
    new: usize,
    /// The id of each proof that could set no record, and why.
    faults: Vec<(&'a str, String)>,
}

/// Why a proof is not to be compared with a record, if it is not.
fn fault(cost: &Cost) -> Option<String> {
    let is_weaker =
        cost.kind == ProofKind::Stable && challenge::kind_of_id(&cost.id) != Some(cost.kind);
    let weaker = is_weaker.then(|| "stable, and its id does not begin with sac-".to_owned());
    weaker.or_else(|| challenge::excess(cost.size))
}

impl<'a> Matched<'a> {
    pub fn new(series: &'a Series, known: &KnownLengths) -> Self {
        let mut matched = Self { series, pairs: Vec::new(), new: 0, faults: Vec::new() };
        for cost in &series.solved {
            match (fault(cost), known.get(&cost.id, &cost.presentation)) {
                (Some(fault), _) => matched.faults.push((&cost.id, fault)),
                (None, Some(Some(known))) => matched.pairs.push([known, cost.moves]),
                (None, Some(None)) => matched.new += 1,
                (None, None) => {}
            }
        }
        matched
    }

    /// Says which proofs are not counted, if some are not.
    pub fn uncounted(&self) -> Option<String> {
        let (id, fault) = self.faults.first()?;
        let count = counted(self.faults.len(), "proof is", "proofs are");
        let [label, id] = [&*self.series.label, id].map(id::to_text);
        Some(format!("{count} not counted in {label}. That of {id} is {fault}."))
    }

    /// The geometric mean.
    fn ratio(&self) -> Option<f64> {
        let logs = self.pairs.iter().map(|&[known, ours]| (ours.max(1) as f64 / known as f64).ln());
        (!self.pairs.is_empty()).then(|| (logs.sum::<f64>() / self.pairs.len() as f64).exp())
    }

    fn count(&self, order: Ordering) -> usize {
        self.pairs.iter().filter(|[known, ours]| ours.cmp(known) == order).count()
    }
}

pub fn table(all: &[Matched]) -> Table {
    let rows = all.iter().map(|it| {
        let count = |count: usize| Some(count.to_string());
        let cells = [
            ("rows", count(it.series.rows())),
            ("solved", count(it.series.solved.len() - it.faults.len())),
            ("compared", count(it.pairs.len())),
            ("ratio", it.ratio().map(|ratio| format!("{ratio:.3}"))),
            ("ties", count(it.count(Ordering::Equal))),
            ("wins", count(it.count(Ordering::Less))),
            ("new", count(it.new)),
        ];
        (it.series.label.clone(), cells.map(|(heading, cell)| (heading.into(), cell)).into())
    });
    Table { corner: "search".into(), rows: rows.collect() }
}

pub fn draw(all: &[Matched]) -> Result<String> {
    let pairs = || all.iter().flat_map(|it| &it.pairs);
    let least = pairs().flatten().min().map_or(1.0, |&moves| moves.max(1) as f64);
    let least = 10_f64.powf(least.log10().floor());
    let [most_known, most] =
        [0, 1].map(|side| pairs().map(|it| it[side] as f64).fold(10.0 * least, f64::max));

    chart::picture(HEIGHT + LINE * (all.len() as i32 + 3), |mut area| {
        chart::heading(&mut area, "Moves in each proof, against the fewest known")?;
        let name = "known moves: a dot on the line is a tie, and below it a win";
        let across = ((least..most_known).log_scale(), name);
        let up = ((least..most.max(most_known)).log_scale(), "moves");
        let axes = chart::plot(&chart::take(&mut area, HEIGHT), across, up)?;
        let plot = axes.plotting_area();
        let ties = [least, most_known].map(|moves| (moves, moves));
        plot.draw(&PathElement::new(ties, INK.stroke_width(PIXEL as u32)))?;
        for (index, it) in all.iter().enumerate() {
            let style = chart::colour(index).mix(0.6).filled();
            for &[known, ours] in BTreeSet::from_iter(&it.pairs) {
                plot.draw(&Circle::new((known as f64, ours.max(1) as f64), 5 * PIXEL / 2, style))?;
            }
            chart::key(&mut area, index, false, &id::to_text(&it.series.label))?;
        }
        Ok(())
    })
}
