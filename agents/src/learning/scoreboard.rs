//! A solver's score: counts for the curves, and the best solution of each benchmark row.

use acgym_env::starts::Start;
use acgym_env::vector::{SnapshotMismatch, VecEnv};
use acgym_env::{AcEnv, Certificate, CertifyError, Move, Presentation};
use acgym_search::Outcome;
use acgym_search::jobs::Record;
use serde::{Deserialize, Serialize};

/// A solved episode whose certificate has been replayed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Solution {
    /// The actions that changed the state.
    actions: usize,
    /// All steps, no-ops too.
    steps: u32,
    moves: Vec<Move>,
    /// The certificate's substitutions, if it goes on from where the actions end.
    #[serde(default)]
    substitutions: Option<usize>,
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

/// The best of each benchmark row.
pub(crate) type Solutions = Vec<Option<Solution>>;

pub(crate) struct Scoreboard {
    /// Each pinned row's id, and its presentation as it was written.
    rows: Vec<(String, Presentation)>,
    best: Solutions,
    counts: Counts,
}

impl Scoreboard {
    pub fn new(rows: Vec<(String, Presentation)>) -> Self {
        Self { best: vec![None; rows.len()], rows, counts: Counts::default() }
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn solved(&self) -> usize {
        self.best.iter().flatten().count()
    }

    pub fn solutions(&self) -> Solutions {
        self.best.clone()
    }

    /// Takes up saved solutions, if they replay.
    pub fn restore(&mut self, best: Solutions) -> Result<(), SnapshotMismatch> {
        let replays = |((_, row), best): (&(_, Presentation), &Option<Solution>)| {
            best.as_ref().is_none_or(|best| Certificate::new(row, best.moves.clone()).is_ok())
        };
        if best.len() != self.rows.len() || !self.rows.iter().zip(&best).all(replays) {
            return Err(SnapshotMismatch);
        }
        (self.best, self.counts) = (best, Counts::default());
        Ok(())
    }

    /// Counts the latest step, and certifies any episode that is its row's shortest so far.
    pub fn record(&mut self, env: &AcEnv) -> Result<(), CertifyError> {
        let counts = &mut self.counts;
        counts.steps += env.spec().envs as f64;
        counts.noops += env.noops() as f64;
        for episode in env.finished() {
            let (solved, actions, steps) =
                (episode.is_solved(), episode.actions().len(), episode.steps());
            counts.episodes += 1.0;
            counts.episode_steps += f64::from(steps);
            counts.returns += f64::from(episode.total_reward());
            counts.solved += f64::from(solved);
            counts.solved_actions += f64::from(solved) * actions as f64;
            let Start::Pinned(row) = episode.start() else { continue };
            counts.pinned += 1.0;
            counts.pinned_solved += f64::from(solved);
            let is_best =
                |best: &Option<Solution>| best.as_ref().is_none_or(|it| actions < it.actions);
            if solved && self.best.get(row).is_some_and(is_best) {
                let (rules, start) = (env.rules(), &self.rows[row].1);
                let certificate = match rules.certify(start, episode.actions()) {
                    // With no certificate the row is not solved, but another episode may do better.
                    Err(CertifyError::TooLong) => continue,
                    certificate => certificate?,
                };
                let moves = certificate.moves().to_vec();
                let whole = Outcome::new(start, Ok(certificate), 0).result.ok();
                let substitutions = whole.filter(|_| rules.ends_at_primitive()).map(|it| it.steps);
                self.best[row] = Some(Solution { actions, steps, moves, substitutions });
            }
        }
        Ok(())
    }

    /// The point on each curve since the last call. With no episodes, they are not finite.
    pub fn take_curves(&mut self) -> [(&'static str, f64); 8] {
        let (counts, solved, rows) = (std::mem::take(&mut self.counts), self.solved(), self.rows());
        let best_actions: usize = self.best.iter().flatten().map(|best| best.actions).sum();
        [
            ("charts/episodic_return", counts.returns / counts.episodes),
            ("charts/episodic_length", counts.episode_steps / counts.episodes),
            ("charts/success_rate", counts.solved / counts.episodes),
            ("charts/path_length", counts.solved_actions / counts.solved),
            ("charts/noop_rate", counts.noops / counts.steps),
            ("benchmark/solved", if rows == 0 { f64::NAN } else { solved as f64 }),
            ("benchmark/success_rate", counts.pinned_solved / counts.pinned),
            ("benchmark/path_length", best_actions as f64 / solved as f64),
        ]
    }

    /// The solutions as JSONL results. `substitutions` says whether actions are counted as `steps`.
    pub fn to_jsonl(&self, substitutions: bool) -> String {
        let lines = self.rows.iter().zip(&self.best).filter_map(|((id, relators), best)| {
            let Solution { actions, steps: nodes, moves, substitutions: whole } = best.as_ref()?;
            let steps = substitutions.then_some(whole.unwrap_or(*actions));
            Some(Record::solved(id, relators, moves, (*nodes).into(), steps).to_line())
        });
        lines.collect()
    }
}
