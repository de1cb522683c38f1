//! The loss of a minibatch of lessons.

use acgym_env::Rules;
use candle_core::{Result, Tensor};

use super::Lesson;
use crate::networks::minibatch::Objective;
use crate::networks::policy::{Output, States, pick};

/// The policy learns to spread evenly over a lesson's actions. The value learns `gamma` to the power
/// of the steps before the last, which is the return of a sparse reward of 1.
///
/// It measures the policy's loss, the value's, the entropy, and the probability of a right action.
pub(crate) struct ImitationLoss<'a> {
    pub rules: &'a Rules,
    pub lessons: &'a [Lesson],
    pub gamma: f64,
    pub value_coefficient: f64,
    /// The lessons in the whole minibatch.
    pub size: usize,
}

impl Objective<i8> for ImitationLoss<'_> {
    /// The number of a lesson.
    type Item = usize;

    fn states(&self, items: &[usize]) -> States<i8> {
        States::observed(self.rules, items.iter().map(|&lesson| self.lessons[lesson].0))
    }

    fn loss(&self, items: &[usize], states: &States<i8>, out: &Output) -> Result<(Tensor, Tensor)> {
        let (mut right, mut shares, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        for (state, Lesson(_, distance, actions)) in
            items.iter().map(|&at| &self.lessons[at]).enumerate()
        {
            for action in actions {
                let Ok(choice) = states.legal(state).binary_search(action) else {
                    candle_core::bail!("a lesson's action {action} is not legal")
                };
                right.push((states.span(state).start + choice) as u32);
                shares.push(-1.0 / actions.len() as f32);
            }
            targets.push(self.gamma.powf(f64::from(*distance) - 1.0) as f32);
        }
        let device = out.values.device();
        let log_probs = pick(&out.log_probs, right)?;
        let policy = (&log_probs * Tensor::new(shares, device)?)?.sum_all()?;
        let value = ((&out.values - Tensor::new(targets, device)?)?.sqr()?.sum_all()? * 0.5)?;
        let loss = ((&policy + (&value * self.value_coefficient)?)? / self.size as f64)?;
        let measured = [policy, value, out.entropies.sum_all()?, log_probs.exp()?.sum_all()?];
        Ok((loss, (Tensor::stack(&measured.map(|sum| sum.detach()), 0)? / self.size as f64)?))
    }
}
