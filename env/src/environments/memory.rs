//! What the episodes so far have found out about each pinned row.

use std::collections::HashMap;

use rand::Rng;
use rand::distr::weighted::WeightedIndex;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::frontier::{Branch, Frontier};
use crate::starts::{Start, unmastered_weight};
use crate::vector::Action;
use crate::{Episode, Position, Rules};

/// The nodes that all frontiers share, which bounds a checkpoint. One that outgrows its share
/// begins again, and so forgets the detours of an earlier, worse policy.
const MAX_NODES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct Memory<S> {
    firsts: Vec<S>,
    rows: Vec<Known<S>>,
    /// The rows with no path, in order.
    open: Vec<usize>,
}

#[derive(Clone, Debug)]
enum Known<S> {
    Open(Frontier<S>),
    /// The shortest path so far, and the number of whole episodes that have solved the row.
    Solved(Episode<S>, u32),
}

/// What a snapshot keeps of a row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SavedRow {
    Open(Vec<Branch>),
    Solved(Vec<Action>, u32),
}

impl<S: Position> Memory<S> {
    /// Knows nothing yet of the rows that begin at `firsts`.
    pub fn new(firsts: &[S]) -> Self {
        Self::of(
            firsts,
            firsts.iter().map(|first| Known::Open(Frontier::new(first.clone()))).collect(),
        )
    }

    fn of(firsts: &[S], rows: Vec<Known<S>>) -> Self {
        let open = (0..rows.len()).filter(|&row| matches!(rows[row], Known::Open(_))).collect();
        Self { firsts: firsts.to_vec(), rows, open }
    }

    pub fn paths(&self) -> usize {
        self.rows.len() - self.open.len()
    }

    /// Takes note of an episode that has ended. Only `explores` needs those that failed.
    pub fn record(&mut self, episode: &Episode<S>, rules: &Rules<S>, explores: bool) {
        let (Start::Pinned(row) | Start::Midway(row)) = episode.start() else { return };
        let win = u32::from(episode.start() == Start::Pinned(row));
        match (&mut self.rows[row], episode.is_solved()) {
            (Known::Open(_), true) => {
                self.rows[row] = Known::Solved(without_loops(episode, rules), win);
                self.open.retain(|&other| other != row);
            }
            (Known::Solved(best, wins), true) => {
                let path = without_loops(episode, rules);
                *wins = wins.saturating_add(win);
                // Of equals, the later is nearer to what the policy does now.
                if path.actions().len() <= best.actions().len() {
                    *best = path;
                }
            }
            (Known::Open(frontier), false) if explores => {
                if frontier.branches().len() > MAX_NODES / self.open.len() {
                    *frontier = Frontier::new(self.firsts[row].clone());
                }
                frontier.add(episode);
            }
            (_, false) => {}
        }
    }

    /// An episode of at most `steps` more steps from the frontier of a row with no path, if any.
    pub fn explore(
        &mut self,
        rules: &Rules<S>,
        steps: u32,
        rng: &mut impl Rng,
    ) -> Option<Episode<S>> {
        let &row = self.open.choose(rng)?;
        let Known::Open(frontier) = &mut self.rows[row] else { unreachable!("it has no path") };
        Some(Episode::played(rules, self.firsts[row].clone(), &frontier.next())?.midway(row, steps))
    }

    /// Draws paths without end: that of a row which has been solved `s` times with the weight
    /// `1 / (1 + s)`.
    pub fn draw_paths(&self, mut rng: impl Rng) -> impl Iterator<Item = &Episode<S>> {
        let weighted = self.rows.iter().filter_map(|row| match row {
            Known::Solved(path, wins) if !path.actions().is_empty() => {
                Some((path, unmastered_weight(*wins)))
            }
            _ => None,
        });
        let (paths, weights): (Vec<_>, Vec<_>) = weighted.unzip();
        let weights = WeightedIndex::new(weights).ok();
        std::iter::from_fn(move || Some(paths[rng.sample(weights.as_ref()?)]))
    }

    pub fn save(&self) -> Vec<SavedRow> {
        let save = |row: &Known<S>| match row {
            Known::Open(frontier) => SavedRow::Open(frontier.branches().to_vec()),
            Known::Solved(path, wins) => SavedRow::Solved(path.actions().to_vec(), *wins),
        };
        self.rows.iter().map(save).collect()
    }

    /// The same rows as they were saved, unless that was under other rules.
    pub fn restored(&self, saved: &[SavedRow], rules: &Rules<S>) -> Option<Self> {
        let restore = |(row, first): (&SavedRow, S)| match row {
            SavedRow::Open(branches) => Frontier::restore(first, branches, rules).map(Known::Open),
            SavedRow::Solved(actions, wins) => {
                let path = Episode::played(rules, first, actions)?;
                path.position().is_goal(rules).then_some(Known::Solved(path, *wins))
            }
        };
        let rows =
            saved.iter().zip(self.firsts.iter().cloned()).map(restore).collect::<Option<_>>()?;
        (saved.len() == self.firsts.len()).then(|| Self::of(&self.firsts, rows))
    }
}

/// The path that leaves each state as the episode last did.
fn without_loops<S: Position>(episode: &Episode<S>, rules: &Rules<S>) -> Episode<S> {
    let states = episode.states();
    let last_visit: HashMap<&S, usize> = states.iter().zip(0..).collect();
    let (mut actions, mut at) = (Vec::new(), last_visit[&states[0]]);
    while let Some(&action) = episode.actions().get(at) {
        actions.push(action);
        at = last_visit[&states[at + 1]];
    }
    Episode::played(rules, states[0].clone(), &actions).expect("each of these steps has been made")
}
