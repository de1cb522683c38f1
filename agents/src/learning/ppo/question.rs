//! What a rollout asks of a network. It is so little that on a GPU nothing else need come back.

/// Which of a state's legal actions is asked about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Choice {
    /// The one that this uniform number from 0 to 1 draws.
    Drawn(f32),
    /// The one at this position.
    Given(usize),
}

impl Choice {
    /// For when only the value is wanted.
    pub const ANY: Self = Self::Drawn(0.0);
}

/// The number of a state, and a choice there.
pub(crate) type Question = (u32, Choice);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Answer {
    /// The action's position among the legal ones and its log-probability, unless there is none.
    pub action: Option<(usize, f32)>,
    pub value: f32,
}

/// Answers with `choose_actions` in `cuda/actions.cu`. Each state is evaluated once for all its questions.
#[cfg(feature = "cuda")]
pub(super) fn ask_on_gpu<S>(
    (network, chunk_size): (&dyn crate::networks::cuda::Resident<S>, usize),
    states: &S,
    questions: &[Question],
) -> candle_core::Result<Vec<Answer>> {
    use crate::networks::cuda::{Grid, WARP, launch};

    let mut order = Vec::from_iter(questions.iter().map(|question| question.0).zip(0..));
    order.sort_unstable();
    let groups: Vec<&[(u32, usize)]> = order.chunk_by(|a, b| a.0 == b.0).collect();
    let mut answers = vec![Answer::default(); questions.len()];
    for groups in groups.chunks(chunk_size) {
        let pass =
            network.pass(states, &Vec::from_iter(groups.iter().map(|it| it[0].0 as usize)))?;
        let (mut asked, mut words) = (Vec::new(), Vec::new());
        for (state, group) in (0..).zip(groups) {
            asked.extend(group.iter().map(|&(_, at)| at));
            words.extend(group.iter().map(|&(_, at)| match questions[at].1 {
                Choice::Drawn(uniform) => [state, u32::MAX, uniform.to_bits()],
                Choice::Given(choice) => [state, choice as u32, 0],
            }));
        }
        let (card, outputs) = (pass.card(), pass.outputs());
        let (words, found) = (card.memory.upload(&words)?, card.memory.unfilled(3 * asked.len())?);
        launch!(card, choose_actions, Grid::of_threads(asked.len() * WARP);
            outputs.log_probs, outputs.values, pass.action_starts(), words, found, asked.len())?;
        let found = card.memory.download(*found)?;
        for (at, &[choice, log_prob, value]) in asked.into_iter().zip(found.as_chunks().0) {
            let action = (choice >= 0.0).then_some((choice as usize, log_prob));
            answers[at] = Answer { action, value };
        }
    }
    Ok(answers)
}
