//! Moves and normal forms, without an environment.

use acgym_env::notation::{MAX_LETTERS, of_rank_2};
use acgym_env::vector::Action;
use acgym_env::{Balanced, EnvConfig, Move, Operation, StableMove, State, Substitution};
use pyo3::prelude::*;

use crate::engine;
use crate::episodes::Error;
use crate::error::value_error;
use crate::rows::{Relators, spell, unspell};
use crate::settings::{self, Table};

/// The presentation, and what each move in turn makes of it.
#[pyfunction]
pub fn states(relators: Relators, moves: Vec<i64>) -> PyResult<Vec<Relators>> {
    let mut at = unspell(&relators)?;
    let mut states = vec![spell(&at)];
    for id in moves {
        let step = elementary(id)?;
        if !at.apply(step) {
            return Err(value_error(format!("move {id}, {}, is not legal at ({at})", name(step))));
        }
        // Fifty multiplications could fill any memory.
        if at.relators().any(|word| word.len() > MAX_LETTERS) {
            return Err(value_error(format!("a relator grows past {MAX_LETTERS} letters")));
        }
        states.push(spell(&at));
    }
    Ok(states)
}

/// Each action of this environment that can be made, or else each elementary move that keeps the
/// rank, with its result.
#[pyfunction]
pub fn children(relators: Relators, env: Option<Table>) -> PyResult<Vec<(Action, Relators)>> {
    let start = unspell(&relators)?;
    let Some(env) = env else {
        let child = |step: StableMove| {
            let mut at = start.clone();
            (at.apply(step) && at.rank() == start.rank()).then(|| (step.id(), spell(&at)))
        };
        return Ok(StableMove::all().filter_map(child).collect());
    };
    let rules = engine::rules(&settings::read_table(&env, "")?).map_err(value_error)?;
    let children = rules.children(&start).map_err(|why| Error::Unplayable(start, why))?;
    Ok(children.iter().map(|(action, child)| (*action, spell(child))).collect())
}

/// What an action of this environment does, or else an elementary move.
#[pyfunction]
pub fn describe(action: i64, env: Option<Table>) -> PyResult<String> {
    let Some(env) = env else { return Ok(name(elementary(action)?)) };
    let env: EnvConfig = settings::read_table(&env, "")?;
    let (.., count) = engine::rules(&env).map_err(value_error)?.sizes();
    let known = usize::try_from(action).ok().filter(|&it| it < count).ok_or_else(|| {
        value_error(format!("there is no action {action}: they are 0 to {}", count - 1))
    })?;
    Ok(match env.action_space.as_str() {
        "substitution" => {
            let Substitution { k1, k2, replace_second, invert_second } =
                Substitution::from_action(known as Action, env.max_length);
            let (target, power) = (1 + u8::from(replace_second), power(invert_second));
            format!("r{target} <- r1 r2{power}, joined where r1[{k1}] cancels r2[{k2}]{power}")
        }
        "ac12" => format!("{}, reduced cyclically", name(Move::AC12[known].into())),
        _ => name(elementary(action)?),
    })
}

/// The least form under rotation, inversion and swap, and if asked under automorphisms too.
#[pyfunction]
pub fn normal_form(relators: Relators, automorphisms: bool) -> PyResult<Relators> {
    let pair = of_rank_2(&unspell(&relators)?).map_err(value_error)?.cyclically_reduced();
    let state = State::from_presentation(&pair)
        .ok_or_else(|| value_error("a relator is longer than 63 letters"))?;
    let least = if automorphisms { state.orbit_representative() } else { state.canonical() };
    Ok(spell(&(&least.to_presentation()).into()))
}

fn elementary(id: i64) -> PyResult<StableMove> {
    let step = id.try_into().ok().and_then(StableMove::from_id);
    step.ok_or_else(|| value_error(format!("there is no move {id}: they are 0 to 256")))
}

fn name(step: StableMove) -> String {
    match step.operation() {
        Operation::Invert(relator) => format!("r{0} <- r{0}^-1", relator + 1),
        Operation::Multiply { relator, by, inverse } => {
            format!("r{0} <- r{0} r{1}{2}", relator + 1, by + 1, power(inverse))
        }
        Operation::Conjugate { relator, by } => {
            let (left, right) = (Balanced::spell(&[by]), Balanced::spell(&[-by]));
            format!("r{0} <- {left} r{0} {right}", relator + 1)
        }
        Operation::Stabilise => "add a generator and its relator".to_owned(),
        Operation::Destabilise(relator) => format!("remove r{} and its generator", relator + 1),
    }
}

fn power(inverse: bool) -> &'static str {
    if inverse { "^-1" } else { "" }
}
