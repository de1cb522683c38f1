//! Results beside known lengths: the ratio, the ties and the wins, and a picture of every row.

use std::cmp::Ordering;

use crate::counted;
use acgym_env::dataset::KnownLengths;
use acgym_env::solutions::Cost;
use acgym_env::{ProofKind, challenge, id};

use super::series::Series;
use super::svg::{Axis, Style, Svg};
use super::table::Table;

const TITLE: &str = "Moves in each proof, against the fewest known";
const ACROSS: [f64; 2] = [70.0, 735.0];
const UP: [f64; 2] = [430.0, 50.0];
const LEGEND: f64 = 494.0;
const LINE: f64 = 20.0;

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

pub fn table(all: &[Matched], known: &KnownLengths) -> Table {
    let rows = all.iter().map(|it| {
        let cells = vec![
            it.series.rows().to_string(),
            (it.series.solved.len() - it.faults.len()).to_string(),
            it.pairs.len().to_string(),
            it.ratio().map(|ratio| format!("{ratio:.3}")).unwrap_or_default(),
            it.count(Ordering::Equal).to_string(),
            it.count(Ordering::Less).to_string(),
            it.new.to_string(),
        ];
        (it.series.label.clone(), cells)
    });
    let note = format!(
        "The ratio is the geometric mean of moves over known moves. Rows with a known length: {}.",
        known.count()
    );
    Table {
        header: ("search", vec!["rows", "solved", "compared", "ratio", "ties", "wins", "new"]),
        rows: rows.collect(),
        notes: vec![note],
    }
}

pub fn draw(all: &[Matched]) -> String {
    let pairs = || all.iter().flat_map(|it| &it.pairs);
    let least = pairs().flatten().min().map_or(1.0, |&moves| moves.max(1) as f64);
    let least = 10_f64.powf(least.log10().floor());
    let [most_known, most] =
        [0, 1].map(|side| pairs().map(|it| it[side] as f64).fold(10.0 * least, f64::max));
    let across = Axis::logarithmic(least, most_known, ACROSS);
    let up = Axis::logarithmic(least, most.max(most_known), UP);

    let mut svg = Svg::new(TITLE, LEGEND + LINE * all.len() as f64);
    svg.text((ACROSS[0], 26.0), Style::Heading, TITLE);
    svg.text((20.0, UP[0].midpoint(UP[1])), Style::Upright, "moves");
    let below = (ACROSS[0].midpoint(ACROSS[1]), UP[0] + 36.0);
    svg.text(below, Style::Centred, "known moves: a dot on the line is a tie, and below it a win");
    svg.frame(&across, &up);
    svg.rule([least, most_known].map(|moves| (across.at(moves), up.at(moves))));
    for (index, it) in all.iter().enumerate() {
        let mut pairs = it.pairs.clone();
        pairs.sort_unstable();
        pairs.dedup();
        svg.scatter(pairs.iter().map(|&[x, y]| (across.at(x as f64), up.at(y as f64))), index);
        let y = LEGEND + LINE * index as f64;
        svg.dot((ACROSS[0] + 4.0, y - 4.0), index);
        svg.text((ACROSS[0] + 16.0, y), Style::Left, &id::to_text(&it.series.label));
    }
    svg.finish()
}
