//! Whether the group is trivial at all.
//!
//! ```
//! use acgym_env::notation::Notation;
//! use acgym_search::groups::{Group, examine};
//!
//! let parse = |text| Notation::default().parse(text);
//! let Group::NonTrivial(obstruction) = examine(&parse("x^3 = y^5, x^3 = (xy)^2")?, 10_000) else {
//!     panic!("it has order 120");
//! };
//! assert_eq!(obstruction.permutations()[0].len(), 5);
//! assert_eq!(examine(&parse("AK(3)")?, 10_000), Group::Trivial);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod action;
mod coset;
mod low_index;

use acgym_env::{Automorphism, Balanced, Derivation, Obstruction, Presentation, Step};

use self::action::Action;
use crate::any_rank::elimination::{Simplified, simplified};

/// One generator's subgroup is often far easier than the other's, so both get a small try first.
const FIRST_TRY: usize = 2_000;

/// The search for subgroups of low index traces so many letters for each unit of effort.
const LETTERS: usize = 4;

/// The most letters for Whitehead's algorithm, whose time can be their square.
const WHITEHEAD: usize = 2_000;

/// The memory in which long relators are shortened.
const MEMORY: usize = 64 << 20;

/// What is known of the group that a presentation defines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Group {
    /// Coset enumeration has shown it to be trivial. There is nothing to replay.
    Trivial,
    /// It is not trivial.
    NonTrivial(Obstruction),
    /// Neither was shown.
    #[default]
    Unknown,
}

/// Enumerates cosets and looks for subgroups of low index, in a simpler presentation of the group.
/// An obstruction is for `start` as it is written.
///
/// `effort` is the most cosets in one enumeration, and bounds the rest of the work in proportion.
/// An obstruction has the least degree that there is, if the effort reaches that far.
pub fn examine(start: &Balanced, effort: usize) -> Group {
    let is_perfect = start.determinant().is_some_and(|it| it.abs() == 1);
    let Simplified { whole, kept, rest } = simplified(start);
    let way = rest.to_presentation().as_ref().map(shortened);
    let rest = way.as_ref().map_or(rest, |way| way.end().into());
    match act(&rest, is_perfect, effort) {
        None => Group::Unknown,
        Some(action) if action.degree() == 1 => Group::Trivial,
        Some(action) => {
            let steps = way.iter().flat_map(Derivation::steps);
            let action = steps.rfold(action, |action, step| match step {
                Step::Automorphism(map) => action.pulled_back(map),
                Step::Move(_) => action,
            });
            // The checker refuses only what is over its limits.
            let checked = Obstruction::new(start, action.extended(&kept, &whole));
            checked.map_or(Group::Unknown, Group::NonTrivial)
        }
    }
}

/// Automorphisms go first, since a substitution may hide one that would have shortened much more.
fn shortened(pair: &Presentation) -> Derivation {
    let minimise = |way: &mut Derivation| {
        if way.end().total_length() <= WHITEHEAD {
            way.transform(Automorphism::minimising(&way.end().relators));
        }
    };
    let mut way = Derivation::new(pair);
    minimise(&mut way);
    // Wherever that stops, the derivation is sound.
    let _ = way.shrink_briefly(MEMORY);
    minimise(&mut way);
    way
}

/// A transitive action, which has one point only if the group is trivial.
fn act(group: &Balanced, is_perfect: bool, effort: usize) -> Option<Action> {
    // A perfect group is trivial just when it is cyclic, and a cyclic subgroup has far fewer cosets
    // to enumerate than the trivial one.
    let subgroups: &[&[i8]] = if is_perfect && group.rank() >= 2 { &[&[1], &[2]] } else { &[&[]] };
    let on_cosets = |limit| subgroups.iter().find_map(|word| coset::action(group, word, limit));
    let first = on_cosets(FIRST_TRY.min(effort));
    let below = first.as_ref().map_or(usize::MAX, Action::degree);
    let found = low_index::action(group, below, effort.saturating_mul(LETTERS)).or(first);
    found.or_else(|| (effort > FIRST_TRY).then(|| on_cosets(effort))?)
}
