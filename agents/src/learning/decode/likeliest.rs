//! Always the likeliest action, from several starts in step.

use acgym_env::Position;
use acgym_env::vector::Action;
use acgym_search::Stop;
use hashbrown::HashSet;

use super::game::{Effort, Found, Game};
use crate::learning::TrainError;

struct Walk<S> {
    state: S,
    passed: HashSet<S>,
    actions: Vec<Action>,
    effort: Effort<S>,
    end: Option<Result<(), Stop>>,
}

/// What each of `firsts` leads to, with one pass of the network for each step of them all.
pub(super) fn play<S: Position>(
    game: &Game<S>,
    firsts: &[S],
    max_steps: usize,
) -> Result<Vec<(Found, Effort<S>)>, TrainError> {
    let mut walks: Vec<Walk<S>> = firsts.iter().map(Walk::from).collect();
    for _ in 0..game.limits.nodes.min(max_steps as u64) {
        let going: Vec<_> = walks.iter_mut().filter(|walk| walk.end.is_none()).collect();
        if going.is_empty() {
            break;
        }
        let (states, evaluation) = game.evaluate(going.iter().map(|walk| &walk.state))?;
        for (at, walk) in going.into_iter().enumerate() {
            // Reversed, so that a tie goes to the first action.
            let choices = states.legal(at).iter().zip(&evaluation.log_probs[states.span(at)]).rev();
            walk.step(game, choices.max_by(|a, b| a.1.total_cmp(b.1)).map(|best| *best.0));
        }
    }
    Ok(walks.into_iter().map(Walk::finish).collect())
}

impl<S: Position> Walk<S> {
    fn from(state: &S) -> Self {
        Self {
            state: state.clone(),
            passed: HashSet::from([state.clone()]),
            actions: Vec::new(),
            effort: Effort::at(state),
            end: None,
        }
    }

    fn step(&mut self, game: &Game<S>, action: Option<Action>) {
        self.effort.spend(&self.state);
        // From a state that it has been in, it would go the same way round for ever.
        let child = action.and_then(|action| game.child(&self.state, action));
        let Some(child) = child.filter(|child| self.passed.insert(child.clone())) else {
            self.end = Some(Err(Stop::Stuck));
            return;
        };
        self.actions.extend(action);
        self.effort.reach(&child);
        self.end = child.is_goal(&game.rules).then_some(Ok(()));
        self.state = child;
    }

    fn finish(self) -> (Found, Effort<S>) {
        (self.end.unwrap_or(Err(Stop::Budget)).map(|()| self.actions), self.effort)
    }
}
