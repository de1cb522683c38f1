//! Greedy searches from two states, until they meet.

use acgym_env::State;

use super::best_first::{BestFirst, is_narrow};
use super::priority::Length;
use super::space::Substitutions;
use super::tree::End;
use crate::tables::key::{Key, Narrow, Wide};
use crate::{Limits, Stop};

/// Paths of substitutions from each end to one state, and the nodes spent.
pub(crate) type Meeting = (Result<[Vec<State>; 2], Stop>, u64);

/// Each of the two canonical `ends` gets half of the nodes and of the memory.
pub(crate) fn meet(ends: [State; 2], cap: usize, limits: Limits) -> Meeting {
    let space = Substitutions { cap };
    let half = Limits { nodes: limits.nodes / 2, memory: limits.memory / 2, ..limits };
    if is_narrow(space, &ends) {
        take_turns::<Narrow>(ends.map(|end| BestFirst::new(space, &Length, &[end], half)))
    } else {
        take_turns::<Wide>(ends.map(|end| BestFirst::new(space, &Length, &[end], half)))
    }
}

fn take_turns<K: Key>(mut sides: [BestFirst<'_, Substitutions, Length, K>; 2]) -> Meeting {
    // The way back from a substitution may be none, so one side goes on when the other is exhausted.
    let mut stops = [None; 2];
    let paths = 'search: loop {
        for (turn, ended) in stops.iter_mut().enumerate() {
            let [own, other] = sides.get_disjoint_mut([turn, 1 - turn]).expect("there are two");
            if ended.is_some() {
                continue;
            }
            match own.step(|state| other.tree.contains(state)) {
                Ok(()) => {}
                Err(End::Stopped(stop)) => *ended = Some(stop),
                Err(End::Goal { state, parent }) => {
                    let back = other.path_to(state).expect("the other side has seen it");
                    let mut paths = [own.tree.path(state, parent), back];
                    paths.rotate_left(turn);
                    break 'search Ok(paths);
                }
            }
        }
        if let [Some(first), Some(second)] = stops {
            // What more of a resource could mend comes first.
            let order = |stop: &Stop| (*stop == Stop::Exhausted, *stop == Stop::Budget);
            break Err(std::cmp::min_by_key(first, second, order));
        }
    };
    (paths, sides.iter().map(|side| side.tree.expanded().len() as u64).sum())
}
