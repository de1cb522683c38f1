//! What a result claims in place of a proof, as far as that can be checked.

use serde::Deserialize;
use serde_json::Value;

use super::Stop;
use super::claim::{self, Step};
use crate::text::{Cause, Object};
use crate::{Balanced, Obstruction, ProofKind, notation};

pub(crate) struct Evidence {
    /// The row's relators, where the result repeats them.
    pub(crate) relators: Option<Balanced>,
    pub(super) reason: Option<Stop>,
    pub(super) to: Option<Balanced>,
    pub(crate) obstruction: Option<Vec<Vec<u32>>>,
    /// With the shortest presentation, at which it ends.
    pub(crate) witness: Option<(Vec<Step>, Option<Balanced>)>,
}

impl Evidence {
    /// That of a result which has any. `is_unsolved` tells its witness from one of `classify`.
    pub(crate) fn from_object(object: &Object, is_unsolved: bool) -> Result<Option<Self>, Cause> {
        let reason = object.get(&["reason"]).ok().flatten();
        let reason = reason.and_then(|reason| Stop::deserialize(reason).ok());
        let reason = reason.filter(|it| matches!(it, Stop::NotTrivialGroup | Stop::NotEquivalent));
        let obstruction = object.get(&["obstruction"])?;
        let witness = object.get(&["witness"])?.filter(|_| is_unsolved);
        if reason.is_none() && obstruction.is_none() && witness.is_none() {
            return Ok(None);
        }
        let words = |key| object.get(&[key])?.map(claim::words).transpose();
        let witness = witness.map(|steps| -> Result<_, Cause> {
            let steps = steps.as_array().ok_or("the witness is not a list")?;
            Ok((steps.iter().map(Step::from_json).collect(), words("shortest")?))
        });
        Ok(Some(Self {
            relators: words("relators")?,
            reason,
            to: claim::target(object)?,
            obstruction: obstruction.map(permutations).transpose()?,
            witness: witness.transpose()?,
        }))
    }

    /// Whether all of it holds for `start`.
    pub(crate) fn check(&self, start: &Balanced) -> Result<(), Cause> {
        let size = |at: &Balanced| at.determinant().map(i128::unsigned_abs);
        let differs = |to: &Balanced| to.rank() != start.rank() || size(to) != size(start);
        match (&self.obstruction, self.reason) {
            (Some(lists), _) => {
                Obstruction::new(start, lists.clone()).map_err(|fault| fault.to_string())?;
            }
            (None, Some(Stop::NotTrivialGroup)) if size(start) == Some(1) => {
                return Err(
                    "the determinant is ±1, so `not-trivial-group` needs an obstruction".into()
                );
            }
            (None, Some(Stop::NotEquivalent)) if !self.to.as_ref().is_some_and(differs) => {
                return Err("`not-equivalent` needs a `to` of another rank or determinant".into());
            }
            _ => {}
        }
        let Some((steps, shortest)) = &self.witness else { return Ok(()) };
        let end = notation::of_rank_2(shortest.as_ref().ok_or("the witness has no `shortest`")?)?;
        Ok(claim::replay(start, steps, ProofKind::Ordinary, true)?.ends_at(&end)?)
    }
}

/// Whether the result says that its group is trivial, of which it has no evidence.
pub(crate) fn calls_group_trivial(object: &Object) -> bool {
    matches!(object.get(&["group"]), Ok(Some(verdict)) if verdict == "trivial")
}

/// What is no point makes a bad obstruction and not a bad file, so it becomes one out of range.
fn permutations(value: &Value) -> Result<Vec<Vec<u32>>, Cause> {
    let point = |it| claim::whole_number(it).and_then(|it| it.try_into().ok()).unwrap_or(u32::MAX);
    let lists = value.as_array().and_then(|lists| {
        lists.iter().map(|list| Some(list.as_array()?.iter().map(point).collect())).collect()
    });
    Ok(lists.ok_or("the obstruction is not a list of lists")?)
}
