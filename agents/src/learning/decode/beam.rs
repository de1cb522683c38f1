//! Beam search, as in the paper's last appendix.

use acgym_env::vector::Action;
use acgym_env::{InvalidSetting, Position, Rules};
use acgym_search::Stop;
use hashbrown::HashSet;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::game::{Effort, Found, Game};
use crate::learning::TrainError;

/// The settings of a beam search.
///
/// A path's score is the sum of its actions' log-probabilities. Each step keeps the `width` best
/// paths whose last state is new to the whole search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Beam {
    /// The most paths that are kept.
    pub width: usize,
    /// The most actions in a path.
    pub max_steps: usize,
    /// The scale of the Gumbel noise that is added to each score, for one step's ranking only.
    pub noise: f32,
    /// The weight, in the same ranking, of the value of the state in which the action is taken.
    pub value_weight: f32,
    /// Fixes the noise.
    pub seed: u64,
}

impl Default for Beam {
    fn default() -> Self {
        Self { width: 1024, max_steps: 150, noise: 0.0, value_weight: 0.0, seed: 0 }
    }
}

/// The end of a path in the beam.
struct Tip<S> {
    state: S,
    score: f32,
}

/// An action at one of the tips.
#[derive(Clone, Copy)]
struct Candidate {
    rank: f32,
    score: f32,
    tip: u32,
    action: Action,
}

impl Beam {
    pub(crate) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("width", self.width, 1..=10_000_000)?;
        InvalidSetting::check("noise", self.noise, 0.0..=1e6)?;
        InvalidSetting::check("value_weight", self.value_weight, 0.0..=1e6)
    }

    pub(super) fn search<S: Position>(
        &self,
        game: &Game<S>,
        first: &S,
        effort: &mut Effort<S>,
    ) -> Result<Found, TrainError> {
        let key = |state: &S| state.representative(&game.rules);
        let mut seen: HashSet<S> = HashSet::from_iter([key(first)]);
        let mut tips = vec![Tip { state: first.clone(), score: 0.0 }];
        // For each step, the earlier tip and the action that made each tip.
        let mut steps: Vec<Vec<(u32, Action)>> = Vec::new();
        let (mut rng, mut candidates) = (Xoshiro256PlusPlus::seed_from_u64(self.seed), Vec::new());

        while steps.len() < self.max_steps && effort.nodes < game.limits.nodes {
            let whole = tips.len();
            tips.truncate((game.limits.nodes - effort.nodes).min(tips.len() as u64) as usize);
            if bytes_needed(
                &game.rules,
                seen.len() + self.width.min(game.rules.action_count() * tips.len()),
                &tips,
            ) > game.limits.memory
            {
                return Ok(Err(Stop::Memory));
            }
            tips.iter().for_each(|tip| effort.spend(&tip.state));
            let (states, evaluation) = game.evaluate(tips.iter().map(|tip| &tip.state))?;
            candidates.clear();
            for (index, tip) in tips.iter().enumerate() {
                let bonus = self.value_weight * evaluation.values[index];
                let choices =
                    states.legal(index).iter().zip(&evaluation.log_probs[states.span(index)]);
                candidates.extend(choices.map(|(&action, log_prob)| {
                    let score = tip.score + log_prob;
                    Candidate {
                        rank: score + bonus + self.gumbel(&mut rng),
                        score,
                        tip: index as u32,
                        action,
                    }
                }));
            }

            let (mut next, mut made) = (Vec::new(), Vec::new());
            for Candidate { score, tip, action, .. } in best_first(&mut candidates, 4 * self.width)
            {
                let child = game.child(&tips[tip as usize].state, action);
                let Some(state) = child.filter(|child| seen.insert(key(child))) else { continue };
                if state.is_goal(&game.rules) {
                    return Ok(Ok(path_to((tip, action), &steps)));
                }
                effort.reach(&state);
                next.push(Tip { state, score });
                made.push((tip, action));
                if next.len() == self.width {
                    break;
                }
            }
            if next.is_empty() {
                return Ok(Err(if tips.len() < whole { Stop::Budget } else { Stop::Stuck }));
            }
            tips = next;
            steps.push(made);
        }
        Ok(Err(Stop::Budget))
    }

    fn gumbel(&self, rng: &mut impl Rng) -> f32 {
        if self.noise == 0.0 {
            return 0.0;
        }
        let uniform: f32 = rng.sample(rand_distr::Open01);
        -self.noise * (-uniform.ln()).ln()
    }
}

/// A bound on the memory of a step from `tips`, after which `seen` states are known.
fn bytes_needed<S: Position>(rules: &Rules<S>, seen: usize, tips: &[Tip<S>]) -> usize {
    // A table may be half empty, and holds its old copy as well while it grows. Above rank 2, a
    // state has its letters elsewhere.
    let per_state =
        4 * size_of::<S>() + (rules.max_rank() - 2.min(rules.max_rank())) * rules.max_length();
    // A candidate, and the action and log-probability that it is made from, in growing vectors.
    const PER_ACTION: usize = 2 * (size_of::<Candidate>() + 10);
    let actions = |tip: &Tip<S>| match rules.substitutes() {
        true => 14.max(2 * tip.state.lengths().product::<usize>()),
        false => rules.action_count(),
    };
    seen * per_state + tips.iter().map(actions).sum::<usize>() * PER_ACTION
}

/// The candidates from the highest rank down. Few are ever asked for, so they are sorted only
/// `batch` at a time.
fn best_first(mut rest: &mut [Candidate], batch: usize) -> impl Iterator<Item = Candidate> {
    let order = |a: &Candidate, b: &Candidate| {
        b.rank.total_cmp(&a.rank).then((a.tip, a.action).cmp(&(b.tip, b.action)))
    };
    let batches = std::iter::from_fn(move || {
        let count = batch.min(rest.len());
        rest.select_nth_unstable_by(count.checked_sub(1)?, order);
        let best = rest.split_off_mut(..count)?;
        best.sort_unstable_by(order);
        Some(&*best)
    });
    batches.flatten().copied()
}

/// The actions from the start, the last of which is taken at a tip of the latest step.
fn path_to((mut tip, last): (u32, Action), steps: &[Vec<(u32, Action)>]) -> Vec<Action> {
    let mut actions = vec![last];
    for made in steps.iter().rev() {
        let action;
        (tip, action) = made[tip as usize];
        actions.push(action);
    }
    actions.reverse();
    actions
}
