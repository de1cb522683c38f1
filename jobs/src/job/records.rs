//! The fewest moves that others know: where a job's time goes, and how near it comes.

use std::cmp::Ordering;
use std::collections::HashMap;

use acgym_env::dataset::{KnownLengths, Row};
use acgym_env::{ProofKind, challenge, id};

/// A row that is this share above its record gets `1/e` of the time.
const REACH: f64 = 0.06;

/// The share of that time for a row that needs no more, since it beats its record or has none.
const AHEAD: f64 = 0.1;

/// Longer proofs have more to lose, up to about so many moves.
const LONG: usize = 300;

/// The record that a proof of `row` could beat. A stable proof beats only those of stable rows.
fn record(known: &KnownLengths, row: &Row) -> Option<u64> {
    let is_weaker =
        row.kind == Some(ProofKind::Stable) && challenge::kind_of_id(&row.id) != row.kind;
    known.get(&row.id, &row.presentation.to_presentation()?)?.filter(|_| !is_weaker)
}

/// How much time a row deserves, when its proof has so many `moves`.
pub(super) fn weight(known: Option<&KnownLengths>, row: &Row, moves: usize) -> f64 {
    let length = moves.clamp(1, LONG) as f64;
    let Some(known) = known else { return length };
    let gap = record(known, row).map_or(-1.0, |record| moves as f64 / record as f64 - 1.0);
    // A proof that is far off may yet meet a better route, so its weight never vanishes.
    length * length * if gap < 0.0 { AHEAD } else { (-gap / REACH).exp().max(0.01) }
}

/// A line for each of the `rows` that has a record, given the `moves` of those solved, and a sum.
pub(super) fn gaps(known: &KnownLengths, rows: &[Row], moves: &HashMap<String, usize>) -> String {
    let (mut text, mut pairs) = (String::new(), Vec::new());
    for (row, record) in rows.iter().filter_map(|row| Some((row, record(known, row)?))) {
        let ours = moves.get(&row.id).map(|&moves| moves as u64);
        let gap = |ours: u64| format!("{ours} moves, gap {:+}", ours as i64 - record as i64);
        let gap = ours.map_or("unsolved".to_owned(), gap);
        text += &format!("{}: record {record}, {gap}\n", id::to_text(&row.id));
        pairs.extend(ours.map(|ours| ours.cmp(&record)));
    }
    let [beaten, tied, behind] = [Ordering::Less, Ordering::Equal, Ordering::Greater]
        .map(|order| pairs.iter().filter(|&&it| it == order).count());
    text + &format!("records: {beaten} beaten, {tied} tied, {behind} not reached\n")
}
