//! Action spaces.
//!
//! An [`ActionSet`] says which move each action stands for. Making that move, masking it and
//! putting it in a certificate are left to acgym, so no action space can make a step that is not an
//! Andrews–Curtis move. [`register`] gives one a name for `env.action_space`.

mod built_in;
mod kinds;
mod listing;
pub(super) mod registry;
mod seams;
mod set;
mod stable;

pub use self::kinds::{Cyclic, MoveKind};
pub use self::registry::register;
pub use self::set::ActionSet;
