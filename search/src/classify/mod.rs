//! Groups presentations under AC moves and automorphisms.

mod graph;
mod neighbourhoods;

use acgym_env::{CertifyError, Derivation, Presentation, State};
use rayon::prelude::*;

use self::graph::Graph;
use self::neighbourhoods::Neighbourhoods;
use crate::Limits;
use crate::find::method::goal;
use crate::priority::{Length, Priority, alternations};

/// The nodes around each class in the first round, and the factor from one round to the next.
const FIRST_ROUND: u64 = 32;
const GROWTH: u64 = 8;

/// Presentations, grouped. Those in one class are equivalent; those in two may be as well.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Classes {
    /// The shortest presentation found in each class, shortest first.
    pub representatives: Vec<Presentation>,
    /// For each presentation, in the order given.
    pub members: Vec<Member>,
    /// Whether the limit on memory ended some search early, or left out some of what it found.
    pub memory_limited: bool,
}

/// A presentation's place among the [`Classes`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// The position of its representative.
    pub class: usize,
    /// The way from the presentation to exactly that representative, already replayed.
    pub witness: Derivation,
}

/// How far [`classify`] has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Round {
    /// The nodes that this round spends on a class.
    pub nodes: u64,
    /// The classes at its start.
    pub classes: usize,
    /// How many of them it has searched.
    pub searched: usize,
}

/// Groups presentations by Whitehead's algorithm, and then by rounds of ever larger searches around
/// each class, which join the classes whose searches meet.
///
/// The largest round spends the nodes of `limits` on each class; their memory is for all threads.
/// `progress` is called from any thread.
///
/// # Errors
///
/// If a search claims a step that cannot be made, which is a bug.
pub fn classify(
    presentations: &[Presentation],
    limits: Limits,
    progress: impl Fn(Round) + Sync,
) -> Result<Classes, CertifyError> {
    let starts: Vec<(Derivation, Option<State>)> = presentations.par_iter().map(lead_in).collect();
    let mut graph = Graph::default();
    for orbit in starts.iter().filter_map(|start| start.1) {
        graph.add(orbit);
    }
    let mut memory_limited = false;
    for nodes in budgets(limits.nodes) {
        memory_limited |= round(&mut graph, Length, Limits { nodes, ..limits }, &progress);
    }
    let nodes = limits.nodes / GROWTH;
    memory_limited |= round(&mut graph, FewBlocks, Limits { nodes, ..limits }, &progress);

    let roots: Vec<State> = graph.classes().iter().map(|class| class[0]).collect();
    let routes = graph.routes(roots.iter().copied());
    let placed = starts.into_par_iter().map(|(mut witness, orbit)| {
        if let Some(orbit) = orbit
            && roots[routes.extend(&mut witness, orbit)?].is_solved()
        {
            witness.follow_exactly(&[goal()])?;
        }
        witness.replay()?;
        Ok(witness)
    });
    let (representatives, members) = by_end(placed.collect::<Result<_, CertifyError>>()?);
    Ok(Classes { representatives, members, memory_limited })
}

/// Adds what searches around every class find, and says whether memory cut any of them short.
fn round(
    graph: &mut Graph,
    priority: impl Priority,
    limits: Limits,
    progress: impl Fn(Round) + Sync,
) -> bool {
    let classes = graph.classes();
    let around = Neighbourhoods::new(&classes, priority, limits);
    for path in around
        .paths(|searched| progress(Round { nodes: limits.nodes, classes: classes.len(), searched }))
    {
        graph.add_path(&path);
        // So that the shortest state of a class is the least of its orbit too.
        let end = path[path.len() - 1];
        graph.add_path(&[end, end.orbit_representative()]);
    }
    around.was_memory_limited()
}

/// The total length, and 2 for each block of `y`s after the fourth. A search in this order climbs
/// high through words of a few long powers, which one by length would reach much later.
struct FewBlocks;

impl Priority for FewBlocks {
    #[inline]
    fn of(&self, state: State) -> u32 {
        let blocks = alternations(state.relators[0]) + alternations(state.relators[1]);
        state.total_length() as u32 + 2 * blocks.saturating_sub(4)
    }

    #[inline]
    fn horizon(&self, priority: u32) -> usize {
        priority as usize
    }
}

/// The way to a state, and the least of that state's orbit. Relators that stay too long have none.
fn lead_in(presentation: &Presentation) -> (Derivation, Option<State>) {
    let mut derivation = Derivation::new(presentation);
    derivation.shrink();
    let orbit = State::from_presentation(derivation.end()).map(State::orbit_representative);
    (derivation, orbit)
}

fn budgets(last: u64) -> impl Iterator<Item = u64> {
    let smaller = |nodes: &u64| Some(nodes / GROWTH).filter(|&nodes| nodes >= FIRST_ROUND);
    let budgets: Vec<u64> = std::iter::successors(Some(last), smaller).collect();
    budgets.into_iter().rev()
}

/// The classes of the witnesses that end at the same presentation.
fn by_end(witnesses: Vec<Derivation>) -> (Vec<Presentation>, Vec<Member>) {
    fn order(end: &Presentation) -> impl Ord {
        (end.total_length(), end.relators.each_ref().map(|word| (word.len(), word.letters())))
    }
    let mut ends: Vec<&Presentation> = witnesses.iter().map(Derivation::end).collect();
    ends.sort_unstable_by_key(|end| order(end));
    ends.dedup();
    let representatives: Vec<Presentation> = ends.into_iter().cloned().collect();
    let members = witnesses.into_iter().map(|witness| {
        let class = representatives.partition_point(|other| order(other) < order(witness.end()));
        Member { class, witness }
    });
    let members = members.collect();
    (representatives, members)
}
