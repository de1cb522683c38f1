//! What the episodes achieve: counts for the curves, and the best solution of each benchmark row.

use acgym_env::starts::Start;
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, Certificate, CertifyError, Move, Presentation};
use serde::{Deserialize, Serialize};

use super::rows::PinnedRow;

/// A solved episode whose certificate has been replayed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Solution {
    /// The actions that changed the state.
    actions: usize,
    /// All steps, no-ops too.
    steps: u32,
    moves: Vec<Move>,
}

/// Sums over one update.
#[derive(Default)]
struct Counts {
    steps: f64,
    noops: f64,
    episodes: f64,
    episode_steps: f64,
    returns: f64,
    solved: f64,
    solved_actions: f64,
    pinned: f64,
    pinned_solved: f64,
}

pub(super) struct Scoreboard {
    rows: Vec<PinnedRow>,
    best: Vec<Option<Solution>>,
    counts: Counts,
}

impl Scoreboard {
    pub fn new(rows: Vec<PinnedRow>) -> Self {
        Self { best: vec![None; rows.len()], rows, counts: Counts::default() }
    }

    pub fn best(&self) -> &[Option<Solution>] {
        &self.best
    }

    pub fn solved(&self) -> usize {
        self.best.iter().flatten().count()
    }

    /// Takes up saved solutions, if they all replay.
    pub fn restore(&mut self, best: Vec<Option<Solution>>) -> bool {
        let replays = |(row, best): (&PinnedRow, &Option<Solution>)| {
            best.as_ref()
                .is_none_or(|best| Certificate::new(&row.relators, best.moves.clone()).is_ok())
        };
        let sound = best.len() == self.rows.len() && self.rows.iter().zip(&best).all(replays);
        if sound {
            (self.best, self.counts) = (best, Counts::default());
        }
        sound
    }

    /// Counts the latest step, and certifies any episode that is its row's shortest so far.
    pub fn record(&mut self, env: &AcEnv) -> Result<(), CertifyError> {
        let counts = &mut self.counts;
        counts.steps += env.spec().envs as f64;
        counts.noops += env.noops() as f64;
        for episode in env.finished() {
            let (solved, actions, steps) =
                (episode.state().is_solved(), episode.actions().len(), episode.steps());
            counts.episodes += 1.0;
            counts.episode_steps += f64::from(steps);
            counts.returns += f64::from(episode.total_reward());
            counts.solved += f64::from(solved);
            counts.solved_actions += f64::from(solved) * actions as f64;
            let Start::Pinned(row) = episode.start() else { continue };
            counts.pinned += 1.0;
            counts.pinned_solved += f64::from(solved);
            if solved && self.best[row].as_ref().is_none_or(|best| actions < best.actions) {
                let moves = env
                    .rules()
                    .certify(&self.rows[row].relators, episode.actions())?
                    .moves()
                    .to_vec();
                self.best[row] = Some(Solution { actions, steps, moves });
            }
        }
        Ok(())
    }

    /// The curves since the last call. A mean over nothing is NaN.
    pub fn take_scalars(&mut self) -> [(&'static str, f64); 8] {
        let counts = std::mem::take(&mut self.counts);
        let best_actions: usize = self.best.iter().flatten().map(|best| best.actions).sum();
        [
            ("charts/episodic_return", counts.returns / counts.episodes),
            ("charts/episodic_length", counts.episode_steps / counts.episodes),
            ("charts/success_rate", counts.solved / counts.episodes),
            ("charts/path_length", counts.solved_actions / counts.solved),
            ("charts/noop_rate", counts.noops / counts.steps),
            ("benchmark/solved", self.solved() as f64),
            ("benchmark/success_rate", counts.pinned_solved / counts.pinned),
            ("benchmark/path_length", best_actions as f64 / self.solved() as f64),
        ]
    }

    /// The solutions as JSONL results. `substitutions` says whether actions are counted as `steps`.
    pub fn to_jsonl(&self, substitutions: bool) -> String {
        #[derive(Serialize)]
        struct Line<'a> {
            version: u32,
            id: &'a str,
            relators: &'a Presentation,
            solved: bool,
            nodes: u32,
            steps: Option<usize>,
            moves: &'a [Move],
        }
        let lines = self.rows.iter().zip(&self.best).filter_map(
            |(PinnedRow { id, relators, .. }, best)| {
                let Solution { actions, steps: nodes, moves } = best.as_ref()?;
                let steps = substitutions.then_some(*actions);
                let line =
                    Line { version: 1, id, relators, solved: true, nodes: *nodes, steps, moves };
                Some(serde_json::to_string(&line).expect("a line has string keys") + "\n")
            },
        );
        lines.collect()
    }
}
