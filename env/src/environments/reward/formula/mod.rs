//! A reward that is written as an expression of Python's.

mod expression;
mod names;
mod syntax;

use serde::{Deserialize, Serialize};

use self::expression::Expression;
use self::names::Name;
use self::syntax::Mistake;
use super::{Reward, RewardConfig, Transition};
use crate::{InvalidSetting, Position, ProofKind};

const KEY: &str = "reward.formula";

/// This also bounds how deeply the parser calls itself.
const MAX_CHARACTERS: usize = 1000;

/// The keys of `[reward]` that no other kind has.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Settings {
    formula: String,
    ends_at_primitive: bool,
}

#[derive(Clone)]
pub(super) struct Formula {
    settings: Settings,
    expression: Expression,
    /// Those that it uses, and how many bytes are left where each first stands.
    names: Vec<(Name, usize)>,
}

impl Formula {
    pub fn new(settings: Settings, table: &RewardConfig) -> Result<Self, InvalidSetting> {
        let text = &settings.formula;
        if text.trim().is_empty() {
            let cause = "is empty: give one, such as `length_before - length_after + 100 * solved`";
            return Err(InvalidSetting::new(KEY, cause));
        }
        if text.chars().count() > MAX_CHARACTERS {
            return Err(InvalidSetting::new(KEY, format!("has over {MAX_CHARACTERS} characters")));
        }
        let all = names::all(table);
        let words = Vec::from_iter(all.iter().map(|(word, _)| word.as_str()));
        let (expression, used) = syntax::parse(text, &words).map_err(|it| refusal(text, it))?;
        let names = used.into_iter().map(|(index, left)| (all[index].1, left)).collect();
        Ok(Self { settings, expression, names })
    }
}

fn refusal(text: &str, Mistake { left, cause }: Mistake) -> InvalidSetting {
    let position = text[..text.len() - left].chars().count() + 1;
    InvalidSetting::new(KEY, format!("has a mistake at character {position}: {cause}"))
}

impl<S: Position> Reward<S> for Formula {
    fn reward(&self, step: &Transition<'_, S>) -> f32 {
        let mut values = [0.0; names::COUNT];
        for (index, (name, _)) in self.names.iter().enumerate() {
            values[index] = name.value(step);
        }
        self.expression.value(&values).map_or(f32::NAN, |value| value as f32)
    }

    fn ends_at_primitive(&self) -> bool {
        self.settings.ends_at_primitive
    }

    fn counts_moves(&self) -> bool {
        self.names.iter().any(|&(name, _)| name == Name::Moves)
    }

    fn check(&self) -> Result<(), InvalidSetting> {
        for &(name, left) in &self.names {
            if let Some(cause) = name.misfit::<S>() {
                return Err(refusal(&self.settings.formula, Mistake { left, cause: cause.into() }));
            }
        }
        let is_at_odds = S::PROOF == ProofKind::Stable || Reward::<S>::counts_moves(self);
        if self.settings.ends_at_primitive && is_at_odds {
            let cause = "is not for stable moves, nor for a formula that counts `moves`";
            return Err(InvalidSetting::new("reward.ends_at_primitive", cause));
        }
        Ok(())
    }
}
