//! A solver's score: counts for the curves, and the best solution of each benchmark row.

use std::collections::BTreeMap;

use acgym_env::dataset::Row;
use acgym_env::results::Record;
use acgym_env::starts::Start;
use acgym_env::vector::{SnapshotMismatch, VecEnv};
use acgym_env::{AcEnv, CertifyError, Position, Proof, ProofKind, StableMove};
use serde::{Deserialize, Serialize};

/// A solved episode whose certificate has been replayed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Solution {
    /// The actions that changed the state.
    actions: usize,
    /// All steps, no-ops too.
    steps: u32,
    moves: Vec<StableMove>,
    /// The certificate's substitutions, if it goes on from where the actions end.
    #[serde(default)]
    substitutions: Option<usize>,
}

/// Whole numbers in increasing order, each with how often it came.
pub(crate) type Histogram = Vec<(usize, usize)>;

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
}

/// What a checkpoint keeps of a scoreboard.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Standing {
    /// The best of each benchmark row.
    solutions: Option<Vec<Option<Solution>>>,
    /// The rows whose latest episode was solved.
    #[serde(default)]
    mastered: Vec<usize>,
}

pub(crate) struct Scoreboard {
    /// The pinned rows.
    rows: Vec<Row>,
    kind: ProofKind,
    best: Vec<Option<Solution>>,
    /// Whether each row's latest episode was solved.
    latest: Vec<bool>,
    paths_found: Option<usize>,
    counts: Counts,
    /// How many episodes of this update were solved in each number of actions.
    path_lengths: BTreeMap<usize, usize>,
}

impl Scoreboard {
    pub fn new(rows: Vec<Row>, kind: ProofKind) -> Self {
        let (best, latest) = (vec![None; rows.len()], vec![false; rows.len()]);
        let (counts, path_lengths) = Default::default();
        Self { rows, kind, best, latest, paths_found: None, counts, path_lengths }
    }

    pub fn benchmark(&self) -> &[Row] {
        &self.rows
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn solved(&self) -> usize {
        self.best.iter().flatten().count()
    }

    pub fn standing(&self) -> Standing {
        let mastered = (0..self.rows()).filter(|&row| self.latest[row]).collect();
        Standing { solutions: Some(self.best.clone()), mastered }
    }

    /// Takes up saved solutions, if they replay.
    pub fn restore(&mut self, standing: Standing) -> Result<(), SnapshotMismatch> {
        let best = standing.solutions.unwrap_or_default();
        let replays = |(Row { presentation: row, .. }, best): (&Row, &Option<Solution>)| {
            best.as_ref().is_none_or(|best| Proof::new(row, best.moves.clone(), self.kind).is_ok())
        };
        if best.len() != self.rows.len() || !self.rows.iter().zip(&best).all(replays) {
            return Err(SnapshotMismatch);
        }
        self.latest.fill(false);
        for row in standing.mastered {
            *self.latest.get_mut(row).ok_or(SnapshotMismatch)? = true;
        }
        (self.best, self.counts) = (best, Counts::default());
        self.path_lengths.clear();
        Ok(())
    }

    /// Counts the latest step, and certifies any episode that is its row's shortest so far.
    pub fn record(&mut self, env: &AcEnv<impl Position>) -> Result<(), CertifyError> {
        self.counts.steps += env.spec().envs as f64;
        self.counts.noops += env.noops() as f64;
        self.paths_found = env.paths_found();
        for episode in env.finished().iter().filter(|it| !matches!(it.start(), Start::Midway(_))) {
            let (actions, steps) = (episode.actions().len(), episode.steps());
            let solved_in = episode.is_solved().then_some(actions);
            let Some(row) = self.count(episode.start(), solved_in, steps, episode.total_reward())
            else {
                continue;
            };
            let (rules, start) = (env.rules(), &self.rows[row].presentation);
            let proof = match rules.prove(start, episode.actions()) {
                // With no proof the row is not solved, but another episode may do better.
                Err(CertifyError::TooLong) => continue,
                proof => proof?,
            };
            let substitutions = rules.ends_at_primitive().then(|| proof.substitutions(start));
            let moves = proof.moves().to_vec();
            self.best[row] = Some(Solution { actions, steps, moves, substitutions });
        }
        Ok(())
    }

    /// Counts an episode, and gives its benchmark row if it has solved that in the fewest actions yet.
    fn count(
        &mut self,
        start: Start,
        solved_in: Option<usize>,
        steps: u32,
        reward: f32,
    ) -> Option<usize> {
        let (counts, solved) = (&mut self.counts, f64::from(solved_in.is_some()));
        counts.episodes += 1.0;
        counts.episode_steps += f64::from(steps);
        counts.returns += f64::from(reward);
        counts.solved += solved;
        counts.solved_actions += solved_in.unwrap_or(0) as f64;
        solved_in.inspect(|&actions| *self.path_lengths.entry(actions).or_default() += 1);
        let Start::Pinned(row) = start else { return None };
        *self.latest.get_mut(row)? = solved_in.is_some();
        let (actions, best) = (solved_in?, self.best.get(row)?);
        best.as_ref().is_none_or(|it| actions < it.actions).then_some(row)
    }

    /// The point on each curve since the last call. With no episodes, they are not finite.
    pub fn take_curves(&mut self) -> [(&'static str, f64); 9] {
        let (counts, solved, rows) = (std::mem::take(&mut self.counts), self.solved(), self.rows());
        let best_actions: usize = self.best.iter().flatten().map(|best| best.actions).sum();
        let mastered = self.latest.iter().filter(|&&is_solved| is_solved).count();
        [
            ("charts/episodic_return", counts.returns / counts.episodes),
            ("charts/episodic_length", counts.episode_steps / counts.episodes),
            ("charts/success_rate", counts.solved / counts.episodes),
            ("charts/path_length", counts.solved_actions / counts.solved),
            ("charts/noop_rate", counts.noops / counts.steps),
            ("benchmark/solved", if rows == 0 { f64::NAN } else { solved as f64 }),
            ("benchmark/success_rate", mastered as f64 / rows as f64),
            ("benchmark/paths_found", self.paths_found.map_or(f64::NAN, |paths| paths as f64)),
            ("benchmark/path_length", best_actions as f64 / solved as f64),
        ]
    }

    /// The lengths whose means are the two `path_length` curves.
    pub fn take_histograms(&mut self) -> [(&'static str, Histogram); 2] {
        let mut best = BTreeMap::new();
        self.best.iter().flatten().for_each(|it| *best.entry(it.actions).or_default() += 1);
        [
            ("charts/path_lengths", Vec::from_iter(std::mem::take(&mut self.path_lengths))),
            ("benchmark/path_lengths", Vec::from_iter(best)),
        ]
    }

    /// The solutions as JSONL results. `substitutions` says whether actions are counted as `steps`.
    pub fn to_jsonl(&self, substitutions: bool) -> String {
        let lines = self.rows.iter().zip(&self.best).filter_map(
            |(Row { id, presentation: relators, .. }, best)| {
                let Solution { actions, steps: nodes, moves, substitutions: whole } =
                    best.as_ref()?;
                let steps = substitutions.then_some(whole.unwrap_or(*actions));
                Some(
                    Record::proved(id, relators, moves, self.kind, (*nodes).into(), steps)
                        .to_line(),
                )
            },
        );
        lines.collect()
    }
}
