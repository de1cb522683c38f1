//! What a line of a solutions file claims, before anything is replayed.

use std::ops::RangeInclusive;

use serde::Deserialize;
use serde_json::Value;

use crate::notation::{self, Notation};
use crate::proofs::Replay;
use crate::text::{Cause, Object, Record, excerpt};
use crate::{Balanced, Presentation, ProofKind, StableMove, Word, challenge, dataset};

/// The versions that can be read.
pub(super) const VERSIONS: RangeInclusive<u64> = 1..=4;

/// That some steps lead from the row with this id to a goal.
pub(crate) struct Claim {
    pub(crate) id: String,
    /// The row's relators, where the file repeats them.
    pub(crate) relators: Option<Balanced>,
    /// A result can say that it is solved and give none.
    pub(crate) steps: Option<Vec<Step>>,
    pub(crate) goal: Goal,
}

pub(crate) enum Goal {
    /// With the kind of proof, if the claim says.
    Trivial(Option<ProofKind>),
    /// By a set of moves that is not known.
    Unknown(String),
    /// Exactly this presentation, by moves alone. That proves no row trivial.
    Target(Balanced),
    Representative {
        class: Option<String>,
        representative: Presentation,
    },
}

/// A step that is no move makes a bad proof and not a bad file, so it is kept until its turn.
pub(crate) enum Step {
    Move(StableMove),
    Images(Box<[Word; 2]>),
    Other(String),
}

impl Claim {
    /// The kind of proof: what the claim says, or else what its row asks for, or else the only one
    /// that its moves can be.
    pub(crate) fn kind(&self, asked: Option<ProofKind>) -> ProofKind {
        let last = match self.steps.as_deref() {
            Some([.., Step::Move(last)]) => Some(*last),
            _ => None,
        };
        match self.goal {
            Goal::Trivial(said) => said.or(asked).unwrap_or(ProofKind::of(last)),
            _ => ProofKind::Ordinary,
        }
    }

    /// Makes its steps from `start`.
    pub(crate) fn replay(&self, start: &Balanced, kind: ProofKind) -> Result<Replay, Cause> {
        let steps =
            self.steps.as_ref().ok_or("the result says that it is solved, but has no moves")?;
        replay(start, steps, kind, matches!(self.goal, Goal::Representative { .. }))
    }

    /// Those of its steps that are moves.
    pub(crate) fn moves(&self) -> Vec<StableMove> {
        let as_move = |step: &Step| if let Step::Move(step) = step { Some(*step) } else { None };
        self.steps.iter().flatten().filter_map(as_move).collect()
    }

    /// The claim of a submission line, from its id and its list.
    pub(crate) fn from_submission(id: String, list: Record<'_>) -> Option<Self> {
        let step = |item: Record<'_>| {
            let known = item.text.parse().ok().and_then(StableMove::from_id);
            known.map_or_else(|| Step::Other(excerpt(item.text)), Step::Move)
        };
        let steps = list.items()?.into_iter().map(step).collect();
        Some(Self { id, relators: None, steps: Some(steps), goal: Goal::Trivial(None) })
    }

    /// The claim of a result of `solve` or `classify`. One that is unsolved makes none, though it
    /// may have [evidence](super::evidence).
    pub(crate) fn from_object(object: &Object) -> Result<Option<Self>, Cause> {
        if let Some(version) = object.get(&["version"])?
            && !whole_number(version).is_some_and(|version| VERSIONS.contains(&version))
        {
            let (version, newest) = (excerpt(&version.to_string()), VERSIONS.end());
            let cause = format!("a result of version {version}: this program reads 1 to {newest}");
            return Err(cause.into());
        }
        let id = object.id()?.ok_or("the result has no `id`")?;
        let solved = object.get(&["solved"])?.map(|solved| solved.as_bool());
        let solved =
            solved.map(|flag| flag.ok_or("`solved` is neither true nor false")).transpose()?;
        let (steps, goal) = match (object.get(&["moves"])?, object.get(&["witness"])?, solved) {
            (Some(_), Some(_), _) | (_, Some(_), Some(true)) => {
                return Err("a result is a solution or a `witness`, and cannot be both".into());
            }
            (None, _, Some(false)) if object.get(&["representative"])?.is_none() => {
                return Ok(None);
            }
            (None, witness @ Some(_), _) => (witness, Goal::of_witness(object)?),
            (_, None, Some(false)) => return Ok(None),
            (None, None, None) => return Err("the result has no `moves` and no `witness`".into()),
            (moves, None, _) => (moves, Goal::of_proof(object)?),
        };
        let steps = steps.map(|steps| steps.as_array().ok_or("the moves are not a list"));
        let steps = steps.transpose()?.map(|steps| steps.iter().map(Step::from_json).collect());
        let relators = object.get(&["relators"])?.map(words).transpose()?;
        Ok(Some(Self { id, relators, steps, goal }))
    }
}

impl Goal {
    fn of_proof(object: &Object) -> Result<Self, Cause> {
        if let Some(target) = target(object)? {
            return Ok(Self::Target(target));
        }
        if let Some(name) = object.get(&[challenge::MOVES_FIELD])? {
            let kind = name.as_str().and_then(challenge::kind_of_moves);
            return Ok(kind.map_or_else(
                || Self::Unknown(excerpt(&name.to_string())),
                |kind| Self::Trivial(Some(kind)),
            ));
        }
        let stable = match object.get(&["stable"])? {
            Some(flag) => Some(flag.as_bool().ok_or("`stable` is neither true nor false")?),
            // Our own results were all ordinary until they said which they are.
            None => object.get(&["version"])?.map(|_| false),
        };
        Ok(Self::Trivial(stable.map(ProofKind::stable_if)))
    }

    fn of_witness(object: &Object) -> Result<Self, Cause> {
        let representative = object.get(&["representative"])?;
        let representative = pair(representative.ok_or("the witness has no `representative`")?)?;
        let name = |class: &Value| class.as_str().map_or_else(|| class.to_string(), str::to_owned);
        Ok(Self::Representative { class: object.get(&["class"])?.map(name), representative })
    }
}

impl Step {
    pub(super) fn from_json(value: &Value) -> Self {
        let step = match value {
            Value::Array(images) if images.iter().all(Value::is_string) => {
                pair(value).ok().map(|images| Self::Images(Box::new(images.relators)))
            }
            _ => whole_number(value)
                .and_then(|id| StableMove::from_id(id.try_into().ok()?))
                .map(Self::Move),
        };
        step.unwrap_or_else(|| Self::Other(excerpt(&value.to_string())))
    }
}

pub(crate) const PAIRS: &str = "these are AC-Solver's (action, length) pairs, and not elementary moves: its 12 \
                     actions are the moves 4 3 5 2 11 9 13 6 10 8 12 7, each followed by cyclic \
                     reduction. `acgym solve --method greedy-ac` writes such a path as a proof";

/// Whether a text has a list that begins with a pair of integers.
pub(crate) fn has_pairs(text: &str) -> bool {
    text.split('[').skip(1).any(|list| {
        let pair = list.trim_start().trim_start_matches('(').split([')', ']']).next();
        let is_integer = |item: &str| item.trim().parse::<i64>().is_ok();
        let is_nested = list.trim_start().starts_with('(') || text.contains("[[");
        is_nested
            && pair
                .and_then(|it| it.split_once(','))
                .is_some_and(|(a, b)| is_integer(a) && is_integer(b))
    })
}

/// Makes `steps` from `start`. Only a witness may use automorphisms, and it has rank 2.
pub(super) fn replay(
    start: &Balanced,
    steps: &[Step],
    kind: ProofKind,
    is_witness: bool,
) -> Result<Replay, Cause> {
    if is_witness {
        notation::of_rank_2(start)?;
    }
    let mut replay = Replay::new(start, kind);
    for (number, step) in (1_u64..).zip(steps) {
        let fault = match step {
            Step::Move(step) => replay.make(*step).map(|()| None)?,
            Step::Images(images) if is_witness => replay.substitute(images).map(|()| None)?,
            Step::Images(_) => Some("an automorphism, which only a witness may use".to_owned()),
            Step::Other(text) if has_pairs(&format!("[{text}")) => {
                Some(format!("`{text}`: {PAIRS}"))
            }
            Step::Other(text) => {
                let last = if kind == ProofKind::Ordinary && start.rank() == 2 { 13 } else { 256 };
                Some(format!("`{text}`, and moves are 0 to {last}"))
            }
        };
        if let Some(fault) = fault {
            return Err(format!("move {number} is {fault}").into());
        }
    }
    Ok(replay)
}

/// Unlike a row's relators, these may be empty.
pub(super) fn words(value: &Value) -> Result<Balanced, Cause> {
    let otherwise = |_| dataset::object::presentation(value, None, Notation::default());
    Balanced::deserialize(value).or_else(otherwise)
}

fn pair(value: &Value) -> Result<Presentation, Cause> {
    Ok(notation::of_rank_2(&words(value)?)?)
}

/// Where the moves are to end, if not at the trivial presentation.
pub(crate) fn target(object: &Object) -> Result<Option<Balanced>, Cause> {
    object.get(&["to"])?.map(words).transpose()
}

/// Whether the object is a result of a search, solved or not.
pub(crate) fn is_of_search(object: &Object) -> Result<bool, Cause> {
    Ok(object.get(&["solved", "moves"])?.is_some())
}

/// The method and its options, or nothing if the result does not name them.
pub(crate) fn search(object: &Object) -> Result<String, Cause> {
    let mut words = Vec::new();
    for key in ["method", "options"] {
        if let Some(value) = object.get(&[key])? {
            let text = value.as_str().ok_or_else(|| format!("`{key}` is not text"))?;
            words.extend(text.split_whitespace());
        }
    }
    Ok(words.join(" "))
}

/// Whether a result counts its substitutions.
pub(crate) fn has_steps(object: &Object) -> Result<bool, Cause> {
    Ok(object.get(&["steps"])?.is_some())
}

/// The nodes of a solved result, and its steps or else 0.
pub(crate) fn spent(object: &Object) -> Result<(u64, u64), Cause> {
    let count = |key| -> Result<u64, Cause> {
        let value =
            object.get(&[key])?.ok_or_else(|| format!("the solved result has no `{key}`"))?;
        whole_number(value).ok_or_else(|| {
            format!("`{key}` is {}, not a whole number from 0", excerpt(&value.to_string())).into()
        })
    };
    Ok((count("nodes")?, if has_steps(object)? { count("steps")? } else { 0 }))
}

/// A whole number, also as `6.0` or `"6"`, which is what a trip through a table makes of it.
pub(super) fn whole_number(value: &Value) -> Option<u64> {
    value.as_u64().or_else(|| {
        let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())?;
        (number.fract() == 0.0 && (0.0..1e19).contains(&number)).then_some(number as u64)
    })
}
