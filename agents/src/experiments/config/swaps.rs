//! What else a choice of moves, reward or network changes, so that it can be swapped alone.

use std::mem::take;

use acgym_env::Rules;

use super::Config;
use crate::learning::ppo::RewardScaling;
use crate::networks::Positions;

impl Config {
    /// `layer_of` gives the last file or list of overrides that set a key, the later the greater.
    pub(super) fn follow_swaps(&mut self, layer_of: &dyn Fn(&str) -> Option<usize>) {
        let Config { env, model, reward, ppo, .. } = self;
        let built = reward.build().ok();

        // These forms would undo conjugations. Least rotations save nothing for a network that sees the
        // cut, and renamings hide what a step costs in moves.
        let (rotates, renames) = (take(&mut env.least_rotation), take(&mut env.least_renaming));
        if Rules::new(env).is_ok_and(|rules| rules.substitutes()) {
            let is_swapped = |choice| layer_of(choice) > layer_of("env.least_rotation");
            let sees_the_cut = match model.kind.as_str() {
                "length_walk" => false,
                "drt" => model.positions != Positions::Relative && is_swapped("model.positions"),
                _ => is_swapped("model.kind"),
            };
            env.least_rotation = rotates && !sees_the_cut;
            env.least_renaming = renames && !built.as_ref().is_some_and(|it| it.counts_moves());
        }

        // Most of these moves add two letters, so a policy that is not told so never reaches the goal.
        if env.action_space == "ac14" && layer_of("model.lookahead").is_none() {
            model.lookahead = model.kind == "drt";
        }

        // Some rows are solved in one step every time. Their returns do not vary, so a deviation of the
        // row's own would blow up the bonus.
        let ends_early = built.is_some_and(|it| it.ends_at_primitive())
            && matches!(reward.kind.as_str(), "automorphic" | "formula");
        if ends_early && layer_of("ppo.reward_scaling").is_none() {
            ppo.reward_scaling = RewardScaling::Shared;
        }

        // On a row that it cannot solve, an agent would do what costs fewest moves: wait, or go round.
        // A formula that counts them gets no penalties: its scale is its own, and it can name both.
        if reward.kind == "moves" {
            for (key, penalty) in [
                ("reward.noop_penalty", &mut reward.noop_penalty),
                ("reward.cycle_penalty", &mut reward.cycle_penalty),
            ] {
                if layer_of(key).is_none() {
                    *penalty = 10.0;
                }
            }
        }
    }
}
