//! The equivalences found so far.

use std::collections::VecDeque;

use acgym_env::{CertifyError, Derivation, State};
use hashbrown::HashMap;

/// States, the steps known between them, and the classes that those steps make.
#[derive(Default)]
pub(super) struct Graph {
    numbers: HashMap<State, usize>,
    states: Vec<State>,
    /// A step is known in one direction. Each is listed at both its ends.
    steps: Vec<Vec<[usize; 2]>>,
    classes: Partition,
}

impl Graph {
    pub fn add(&mut self, state: State) -> usize {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.steps.push(Vec::new());
            self.classes.add()
        })
    }

    /// Adds a path that [`Derivation::follow`] can follow.
    pub fn add_path(&mut self, path: &[State]) {
        for pair in path.windows(2).filter(|pair| pair[0] != pair[1]) {
            let step = [self.add(pair[0]), self.add(pair[1])];
            self.classes.join(step[0], step[1]);
            step.into_iter().for_each(|end| self.steps[end].push(step));
        }
    }

    /// The states of each class, shortest first, and the classes in the order of those.
    pub fn classes(&mut self) -> Vec<Vec<State>> {
        let mut classes = vec![Vec::new(); self.states.len()];
        for (number, &state) in self.states.iter().enumerate() {
            classes[self.classes.root(number)].push(state);
        }
        let order = |state: &State| (state.total_length(), *state);
        classes.retain(|class| !class.is_empty());
        classes.iter_mut().for_each(|class| class.sort_unstable_by_key(order));
        classes.sort_unstable_by_key(|class| order(&class[0]));
        classes
    }

    /// The ways with the fewest steps from every state to the one of `roots` in its class.
    pub fn routes(&self, roots: impl Iterator<Item = State>) -> Routes<'_> {
        let mut toward = vec![None; self.states.len()];
        let mut queue: VecDeque<usize> = roots.map(|root| self.numbers[&root]).collect();
        for (class, &root) in queue.iter().enumerate() {
            toward[root] = Some((class, [root, root]));
        }
        while let Some(nearer) = queue.pop_front() {
            for &step in &self.steps[nearer] {
                let further = step[usize::from(step[0] == nearer)];
                if toward[further].is_none() {
                    toward[further] = toward[nearer].map(|(class, _)| (class, step));
                    queue.push_back(further);
                }
            }
        }
        let toward = toward.into_iter().map(|way| way.expect("every class has a root")).collect();
        Routes { graph: self, toward }
    }
}

pub(super) struct Routes<'a> {
    graph: &'a Graph,
    /// For each state, the position of its root and the first step there.
    toward: Vec<(usize, [usize; 2])>,
}

impl Routes<'_> {
    /// Extends `witness`, which ends in the orbit of `state`, to exactly that state's root. Returns
    /// the root's position.
    pub fn extend(&self, witness: &mut Derivation, state: State) -> Result<usize, CertifyError> {
        let Graph { numbers, states, .. } = self.graph;
        let mut at = numbers[&state];
        witness.follow(&[state])?;
        loop {
            let (class, [from, to]) = self.toward[at];
            if at == to {
                witness.follow_exactly(&[states[to]])?;
                if from == to {
                    return Ok(class);
                }
                let mut step = Derivation::new(&states[from].to_presentation());
                step.follow_exactly(&[states[to]])?;
                witness.append(&step.reversed());
                at = from;
            } else {
                witness.follow(&[states[to]])?;
                at = to;
            }
        }
    }
}

/// Disjoint sets of the numbers from 0.
#[derive(Default)]
pub(super) struct Partition {
    parents: Vec<usize>,
}

impl Partition {
    pub fn singletons(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    fn add(&mut self) -> usize {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    fn root(&mut self, mut number: usize) -> usize {
        while self.parents[number] != number {
            self.parents[number] = self.parents[self.parents[number]];
            number = self.parents[number];
        }
        number
    }

    /// Whether the two were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }
}
