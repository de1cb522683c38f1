//! The job of training a solver: counts for the curves, and the best solution of each benchmark row.

use acgym_env::starts::Start;
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, ActionSpace, Certificate, CertifyError, Move, Presentation};
use acgym_search::Outcome;
use serde::{Deserialize, Serialize};

use super::folder::Folder;
use super::job::{Job, Learner};
use super::learning::Scalars;
use super::rows::{PinnedRow, StartRows};
use super::{MODEL_FILE, Notice, RunError, Summary};
use crate::config::{Config, Experiment};
use crate::model::Model;
use crate::networks::AnyPolicy;
use crate::ppo::{Ppo, PpoError};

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

pub(crate) struct Solving {
    rows: Vec<PinnedRow>,
    best: Vec<Option<Solution>>,
    counts: Counts,
}

impl Job for Solving {
    type Rows = StartRows;
    type Env = AcEnv;
    type Policy = AnyPolicy;
    type Solutions = Vec<Option<Solution>>;

    const ROLLOUT_SHARE: f64 = 0.05;

    fn rows(
        experiment: &Experiment,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<StartRows, RunError> {
        StartRows::load(experiment, notify)
    }

    fn held_out(rows: &StartRows) -> &[Presentation] {
        &rows.held_out
    }

    fn new(experiment: &Experiment, rows: &StartRows) -> Result<(Self, Learner<Self>), RunError> {
        let config = experiment.config();
        let env = rows.environments(experiment)?;
        let (policy, device) = config.policy().map_err(|error| experiment.blame(&error))?;
        let job = Self {
            rows: rows.pinned.clone(),
            best: vec![None; rows.pinned.len()],
            counts: Counts::default(),
        };
        Ok((job, Ppo::new(&config.ppo, env, policy, config.seed, &device)?))
    }

    fn score(&self) -> [usize; 2] {
        [self.best.iter().flatten().count(), self.best.len()]
    }

    fn solutions(&self) -> Self::Solutions {
        self.best.clone()
    }

    fn restore(&mut self, best: Self::Solutions) -> bool {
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

    /// Also certifies any episode that is its row's shortest so far.
    fn stepped(&mut self, env: &AcEnv) -> Result<(), RunError> {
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
            if solved && self.best[row].as_ref().is_none_or(|best| actions < best.actions) {
                let (rules, start) = (env.rules(), &self.rows[row].relators);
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

    fn take_scalars(&mut self, _: &Learner<Self>) -> Result<Scalars, RunError> {
        let (counts, [solved, rows]) = (std::mem::take(&mut self.counts), self.score());
        let best_actions: usize = self.best.iter().flatten().map(|best| best.actions).sum();
        Ok(vec![
            ("charts/episodic_return", counts.returns / counts.episodes),
            ("charts/episodic_length", counts.episode_steps / counts.episodes),
            ("charts/success_rate", counts.solved / counts.episodes),
            ("charts/path_length", counts.solved_actions / counts.solved),
            ("charts/noop_rate", counts.noops / counts.steps),
            ("benchmark/solved", if rows == 0 { f64::NAN } else { solved as f64 }),
            ("benchmark/success_rate", counts.pinned_solved / counts.pinned),
            ("benchmark/path_length", best_actions as f64 / solved as f64),
        ])
    }

    fn write_results(
        &self,
        folder: &Folder,
        config: &Config,
        ppo: &Learner<Self>,
        _: &mut Summary,
    ) -> Result<(), RunError> {
        let weights = ppo.weights()?.to_vec1().map_err(PpoError::from)?;
        Model::trained(config, weights).save(&folder.path.join(MODEL_FILE))?;
        let substitutions = config.env.action_space == ActionSpace::Substitution;
        Ok(folder.write("solutions.jsonl", &self.to_jsonl(substitutions))?)
    }
}

impl Solving {
    /// The solutions as JSONL results. `substitutions` says whether actions are counted as `steps`.
    fn to_jsonl(&self, substitutions: bool) -> String {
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
                let Solution { actions, steps: nodes, moves, substitutions: whole } =
                    best.as_ref()?;
                let steps = substitutions.then_some(whole.unwrap_or(*actions));
                let line =
                    Line { version: 1, id, relators, solved: true, nodes: *nodes, steps, moves };
                Some(serde_json::to_string(&line).expect("a line has string keys") + "\n")
            },
        );
        lines.collect()
    }
}
