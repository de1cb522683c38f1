//! The paper's adaptive weights, for starts that each environment draws with its own generator.

use acgym_env::starts::adaptive_weight;
use rand::Rng;
use rand_distr::Distribution;
use rand_distr::weighted::WeightedTreeIndex;

/// How many episodes a row has had, and how many of them solved it.
pub type Tally = (u32, u32);

/// Weights are whole multiples of 2⁻³², so that their sums are exact, in a pickle's copy too.
const UNIT: f64 = (1u64 << 32) as f64;

pub struct Adaptive {
    tallies: Vec<Tally>,
    weights: WeightedTreeIndex<u64>,
}

impl Adaptive {
    /// There must be a row.
    pub fn new(tallies: Vec<Tally>) -> Self {
        let weights = WeightedTreeIndex::new(tallies.iter().copied().map(weight));
        Self { weights: weights.expect("there are fewer than 2³² rows"), tallies }
    }

    pub fn tallies(&self) -> &[Tally] {
        &self.tallies
    }

    pub fn draw(&self, rng: &mut impl Rng) -> usize {
        self.weights.sample(rng)
    }

    pub fn record(&mut self, row: usize, solved: bool) {
        let tally = &mut self.tallies[row];
        *tally = (tally.0.saturating_add(1), tally.1.saturating_add(solved.into()));
        self.weights.update(row, weight(*tally)).expect("there are fewer than 2³² rows");
    }
}

fn weight((episodes, solved): Tally) -> u64 {
    ((UNIT * adaptive_weight(episodes, solved)) as u64).max(1)
}
