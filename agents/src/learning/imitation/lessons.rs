//! What is imitated: the solutions that search finds, each shortened with the help of all the others.
//!
//! The states on all the paths are pooled, and joined by every substitution that leads from one to
//! another. A state's lesson is then its shortest ways to the goal within the pool.

use std::collections::BTreeSet;

use acgym_env::vector::{Action, LegalList};
use acgym_env::{Automorphism, Presentation, Relator, Rules, State};
use acgym_search::Method;
use hashbrown::HashMap;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// A state, how many steps it is from the goal, and the actions that bring it one nearer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lesson(pub State, pub u32, pub Vec<Action>);

/// The lessons from some rows, and how they were come by.
pub(crate) struct Demonstrations {
    pub lessons: Vec<Lesson>,
    /// The rows that search found a path for.
    pub solved: usize,
    /// The mean steps in those paths, as they were found and once shortened.
    pub steps: [f64; 2],
}

/// A small pool gives each state in more forms, until there are about this many lessons. A network
/// would otherwise learn those forms by heart, and know no other.
const ENOUGH_LESSONS: usize = 1 << 17;

/// The renamings, inversions and orders of a state.
const FORMS: usize = 64;

/// One form of a state of the pool, and its actions that lead to another or, as `None`, to the goal.
struct Vertex {
    number: u32,
    state: State,
    edges: Vec<(Action, Option<u32>)>,
}

impl Demonstrations {
    /// `rules` are those of substitutions, and `method` finds paths that they allow.
    pub fn new(rules: &Rules, rows: &[State], method: &dyn Method, seed: u64) -> Self {
        let path = |&row: &State| {
            let attempt = method.search(row);
            let before_goal = attempt.states()?.iter().take_while(|&&state| !rules.is_goal(state));
            Some(before_goal.map(|state| state.least_permutation()).collect())
        };
        let paths: Vec<Vec<State>> = rows.par_iter().with_max_len(16).filter_map(path).collect();
        let mut pool = paths.concat();
        pool.par_sort_unstable();
        pool.dedup();
        let numbers: HashMap<State, u32> = pool.iter().copied().zip(0..).collect();

        let tries = (ENOUGH_LESSONS / pool.len().max(1)).clamp(1, 4 * FORMS);
        let vertices = pool.par_iter().flat_map_iter(|&state| {
            let (number, numbers) = (numbers[&state], &numbers);
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(number.into()));
            let forms = (0..tries).filter_map(|_| rules.start(disguised(state, &mut rng)).ok());
            let forms = forms.collect::<BTreeSet<State>>().into_iter();
            forms.map(move |state| Vertex { number, state, edges: edges(rules, state, numbers) })
        });
        let vertices: Vec<Vertex> = vertices.collect();
        let distances = distances(pool.len(), &vertices);

        let lengths = paths.iter().filter_map(|path| {
            Some([path.len() as f64, distances[numbers[path.first()?] as usize]?.into()])
        });
        let lengths: Vec<[f64; 2]> = lengths.collect();
        let mean = |which: usize| {
            lengths.iter().map(|pair| pair[which]).sum::<f64>() / lengths.len().max(1) as f64
        };
        let lessons = vertices.iter().filter_map(|vertex| {
            let (distance, edges) = (distances[vertex.number as usize]?, vertex.edges.iter());
            let nearer = edges.filter(|&&(_, to)| beyond(to, &distances) == Some(distance - 1));
            let actions: Vec<Action> = nearer.map(|edge| edge.0).collect();
            (!actions.is_empty()).then_some(Lesson(vertex.state, distance, actions))
        });
        Self { lessons: lessons.collect(), solved: paths.len(), steps: [mean(0), mean(1)] }
    }
}

/// The state under a random renaming, rotation, inversion and order: the pool holds one form of
/// each, and the network will meet all that the rules tell apart.
fn disguised(state: State, rng: &mut impl Rng) -> Presentation {
    let mut relators = state.relators.map(|relator| {
        let turned = relator.rotated(rng.random_range(0..relator.len()));
        if rng.random() { turned.inverse() } else { turned }
    });
    relators.shuffle(rng);
    let renamings = Automorphism::signed_permutations();
    let renaming = renamings.choose(rng).expect("there are eight");
    renaming.apply(&Presentation { relators: relators.map(Relator::to_word) })
}

fn edges(rules: &Rules, state: State, numbers: &HashMap<State, u32>) -> Vec<(Action, Option<u32>)> {
    let mut legal = LegalList::default();
    rules.list_legal(state, &mut legal);
    let edge = |&action: &Action| match rules.apply(state, action)? {
        child if rules.is_goal(child) => Some((action, None)),
        child => Some((action, Some(*numbers.get(&child.least_permutation())?))),
    };
    legal.as_slice().iter().filter_map(edge).collect()
}

/// The distance from where an edge leads to the goal.
fn beyond(to: Option<u32>, distances: &[Option<u32>]) -> Option<u32> {
    to.map_or(Some(0), |number| distances[number as usize])
}

/// Breadth-first search, backwards from the goal.
fn distances(states: usize, vertices: &[Vertex]) -> Vec<Option<u32>> {
    let (mut distances, mut parents) = (vec![None; states], vec![Vec::new(); states]);
    let mut layer = Vec::new();
    for vertex in vertices {
        for &(_, to) in &vertex.edges {
            to.map_or(&mut layer, |to| &mut parents[to as usize]).push(vertex.number);
        }
    }
    for distance in 1.. {
        layer.retain(|&number| {
            let known = &mut distances[number as usize];
            known.is_none() && known.replace(distance).is_none()
        });
        if layer.is_empty() {
            break;
        }
        layer = layer.iter().flat_map(|&number| &parents[number as usize]).copied().collect();
    }
    distances
}

#[cfg(test)]
mod tests {
    use acgym_env::{EnvConfig, dataset};
    use acgym_search::{Auto, Greedy, Limits};

    use super::*;

    #[test]
    fn lessons_lead_to_the_goal_in_the_steps_that_they_say_and_fewer_than_search_took() {
        let limits = Limits::nodes(1000).with_max_length(24);
        let methods: [(bool, &dyn Method); 2] =
            [(false, &Greedy::new(limits)), (true, &Auto::new(limits))];
        for (automorphisms, method) in methods {
            let mut env = EnvConfig::default();
            env.automorphisms = automorphisms;
            let (rules, rows) = (Rules::new(&env).unwrap(), dataset::load("ac19").unwrap());
            let rows = rows[..3000].iter().filter_map(|row| rules.start(&row.presentation).ok());
            let found = Demonstrations::new(&rules, &rows.collect::<Vec<_>>(), method, 0);
            assert!(found.solved > 2500 && found.steps[1] < found.steps[0]);

            let by_state = found.lessons.iter().map(|it| (it.0.least_permutation(), it.1));
            let by_state: HashMap<State, u32> = by_state.collect();
            for Lesson(state, distance, actions) in &found.lessons {
                assert!(!actions.is_empty());
                for child in actions.iter().map(|&action| rules.apply(*state, action).unwrap()) {
                    let left =
                        if rules.is_goal(child) { 0 } else { by_state[&child.least_permutation()] };
                    assert_eq!(left + 1, *distance);
                }
            }
        }
    }
}
