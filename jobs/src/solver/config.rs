//! The settings of a solver, as the command line and Python both give them.

use std::fmt;
use std::time::Duration;

use acgym_env::dataset::Row;
use acgym_env::{Balanced, InvalidSetting, ProofKind, Relator};
use acgym_search::{Auto, Guide, Limits, Measure, PriorityName, Prover, Shortener};
use serde::{Deserialize, Serialize};

use super::network::NetworkConfig;

/// A method with its settings. Whatever is `None` has a default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolverConfig {
    /// How to search.
    pub method: MethodName,
    /// Where the moves are to end, if not at the trivial presentation.
    pub to: Option<Balanced>,
    /// The budget for a presentation.
    pub nodes: Option<u64>,
    /// The most letters in a relator.
    pub max_length: Option<usize>,
    /// The most bytes for a presentation.
    pub memory: Option<usize>,
    /// The order in which `greedy` tries states.
    pub priority: Option<PriorityName>,
    /// Whether `greedy-ac` and `bfs` reduce relators cyclically after each action.
    pub cyclic: bool,
    /// What to make fewer in the first proof that is found.
    pub shorten: Option<Measure>,
    /// How hard to look for a shorter proof.
    pub shorten_width: Option<usize>,
    /// The time on the clock for a row's search, which then has no default budget. With `shorten`
    /// it is instead the processor time in which to look harder and harder for fewer moves.
    pub seconds: Option<f64>,
    /// Whether `seconds` is instead the time on the clock for all rows of a job together.
    #[serde(skip)]
    pub per_job: bool,
    /// Fixes the random choices of `shorten`, and the noise of `beam`.
    pub seed: Option<u64>,
    /// What guides the search for fewer moves.
    pub guide: Option<Guide>,
    /// Whether to keep the first proof of `auto`, which is otherwise shortened briefly.
    pub first: bool,
    /// Whether every proof is to be stable, and not only those that their rows ask for.
    pub stable: bool,
    /// The settings of `policy` and `beam`.
    #[serde(skip)]
    pub network: NetworkConfig,
}

/// The built-in methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum MethodName {
    /// Greedy search modulo automorphisms, which solves most.
    #[default]
    Auto,
    /// The paper's greedy search with substitutions.
    Greedy,
    /// Greedy search on the 12 elementary actions.
    GreedyAc,
    /// Breadth-first search on the 12 elementary actions.
    Bfs,
    /// A trained network's likeliest action, with no search.
    Policy,
    /// Beam search on a trained network's probabilities.
    Beam,
}

impl MethodName {
    /// Refuses the setting `given`, if there is one, unless this is one of the `methods` that use it.
    pub fn must_be(
        self,
        methods: &[Self],
        given: Option<&'static str>,
    ) -> Result<(), InvalidSetting> {
        let Some(key) = given.filter(|_| !methods.contains(&self)) else { return Ok(()) };
        let methods: Vec<String> = methods.iter().map(spelled).collect();
        Err(InvalidSetting::new(
            key,
            format!("is for the method {}, not {self}", methods.join(" or ")),
        ))
    }
}

impl fmt::Display for MethodName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl SolverConfig {
    /// Refuses a setting that is out of range, or that would be ignored.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        use MethodName::{Beam, Bfs, Greedy, GreedyAc, Policy};
        self.method.must_be(&[GreedyAc, Bfs], self.cyclic.then_some("cyclic"))?;
        self.method.must_be(&[Greedy], self.priority.map(|_| "priority"))?;
        if self.shorten_width.is_some() && self.shorten.is_none() {
            return Err(InvalidSetting::new("shorten_width", "needs shorten"));
        }
        if self.guide.is_some() && self.shorten != Some(Measure::Moves) {
            return Err(InvalidSetting::new("guide", "needs shorten, and is for moves, not steps"));
        }
        if self.seconds.is_some() && self.shorten == Some(Measure::Steps) {
            return Err(InvalidSetting::new("seconds", "can shorten in moves, but not in steps"));
        }
        if self.to.is_some() && (self.shorten.is_some() || self.stable) {
            return Err(InvalidSetting::new("to", "cannot go with shorten or stable"));
        }
        if self.first && self.shorten.is_some() {
            return Err(InvalidSetting::new("first", "cannot go with shorten"));
        }
        InvalidSetting::check("seconds", self.seconds.unwrap_or(0.0), 0.0..=1e9)?;
        InvalidSetting::check("max_length", self.max_length.unwrap_or(1), 1..=Relator::CAPACITY)?;
        self.method.must_be(&[Policy, Beam], self.network.first_for_both())?;
        self.method.must_be(&[Beam], self.network.first_for_beam())?;
        let is_random = self.network.noise.is_some() || self.shorten == Some(Measure::Moves);
        if self.seed.is_some() && !is_random {
            return Err(InvalidSetting::new("seed", "needs noise, or shorten in moves"));
        }
        Ok(())
    }

    /// What the search of one presentation may spend.
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::nodes(self.budget().unwrap_or(u64::MAX));
        limits.max_length = self.max_length;
        limits.with_memory(self.memory.unwrap_or(limits.memory))
    }

    /// The kind of proof to look for.
    pub fn kind_for(&self, problem: &Row) -> ProofKind {
        let is_asked = self.stable || problem.kind == Some(ProofKind::Stable);
        ProofKind::stable_if(is_asked && self.to.is_none())
    }

    /// Whether the search of one row could use threads that have no row of their own.
    pub fn spreads(&self) -> bool {
        matches!(self.method, MethodName::Policy | MethodName::Beam)
            || self.method == MethodName::Auto && self.limits().nodes > Auto::NODES
    }

    /// The time on the clock for a row's search.
    pub(crate) fn search_time(&self) -> Option<Duration> {
        self.time().filter(|_| self.shorten.is_none())
    }

    /// The same with the usual budget, if only the time has lifted that.
    pub(super) fn trial(&self) -> Option<Self> {
        let nodes = self.usual_budget().filter(|_| self.budget().is_none())?;
        Some(Self { nodes: Some(nodes), ..self.clone() })
    }

    /// What takes a row to the method, and its proof to the shortener.
    pub(crate) fn prover(&self) -> Prover {
        let mut limits = self.limits();
        let usual = if self.search_time().is_some() { u64::MAX } else { Auto::NODES };
        limits.nodes = self.nodes.unwrap_or(usual);
        let prover = Prover::new(limits);
        match self.shortener() {
            Some(shortener) => prover.with_shortener(shortener),
            None if self.method == MethodName::Auto && !self.first => prover.with_brief_shortener(),
            None => prover,
        }
    }

    /// Whether proofs are shortened round by round, for as long as there is time.
    pub(crate) fn has_rounds(&self) -> bool {
        self.shorten == Some(Measure::Moves) && self.seconds.is_some()
    }

    pub(super) fn shortener(&self) -> Option<Shortener> {
        let shortener = Shortener::new(self.shorten?).with_memory(self.limits().memory);
        let shortener = self.shorten_width.map_or(shortener, |width| shortener.with_width(width));
        let shortener = self.time().map_or(shortener, |time| shortener.with_time(time));
        let shortener = shortener.with_seed(self.seed.unwrap_or(0));
        Some(shortener.with_guide(self.guide.unwrap_or(Guide::BUILT_IN)))
    }

    /// The settings that decide a result, but for the method and its network, as flags of the
    /// command line. Stored results are matched by this text, so it must stay as it is.
    pub(super) fn flags(&self) -> impl Iterator<Item = String> {
        let flags = [
            self.budget().map(|nodes| format!("--nodes {nodes}")),
            self.max_length.map(|letters| format!("--max-length {letters}")),
            self.cyclic.then(|| "--cyclic".to_owned()),
            self.priority.map(|order| format!("--priority {}", spelled(order))),
            self.shorten.map(|measure| format!("--shorten={}", spelled(measure))),
            self.shorten_width.map(|width| format!("--shorten-width {width}")),
            self.seconds.map(|seconds| format!("--seconds {seconds}")),
            self.guide.map(|guide| format!("--guide {guide}")),
            self.seed.filter(|_| self.network.noise.is_none()).map(|seed| format!("--seed {seed}")),
            self.first.then(|| "--first".to_owned()),
            self.stable.then(|| "--stable".to_owned()),
            self.per_job.then(|| "--per job".to_owned()),
            self.to.as_ref().map(|to| format!("--to {}", Vec::from_iter(to.words()).join(","))),
        ];
        flags.into_iter().flatten()
    }

    pub(super) fn time(&self) -> Option<Duration> {
        self.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
    }

    fn budget(&self) -> Option<u64> {
        self.nodes.or(self.usual_budget().filter(|_| self.search_time().is_none()))
    }

    fn usual_budget(&self) -> Option<u64> {
        match self.method {
            MethodName::Auto => Some(Auto::NODES),
            MethodName::Greedy => Some(10_000),
            MethodName::GreedyAc | MethodName::Bfs => Some(1_000_000),
            MethodName::Policy | MethodName::Beam => None,
        }
    }
}

fn spelled(name: impl Serialize) -> String {
    fmt::from_fn(|f| name.serialize(f)).to_string()
}
