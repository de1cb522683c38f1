//! What a guide sees of a state: a list of rows of a table, which it adds up.
//!
//! Stored guides depend on every number here.

use acgym_env::{Letter, Relator, State};

use crate::shorten::macro_move::Conjugates;

/// The letters in a *gram*, a stretch of a relator that is read as a ring.
const GRAM: usize = 5;

/// The freely reduced grams. A gram and its inverse count as one.
const GRAMS: usize = 2 * 3usize.pow(GRAM as u32 - 1);

/// A number is told apart from 0 up to one less than this, and has a row for each value.
const VALUES: usize = 32;

const NUMBERS: usize = 22;

/// The rows that a glance at one relator can name.
pub const GLANCE_ROWS: usize = GRAMS + VALUES;

/// The rows that the study of a state can name.
pub const STUDY_ROWS: usize = 4 * GRAMS + NUMBERS * VALUES;

/// The number of each gram, by its two planes.
static GRAM_ROWS: [u16; 1 << (2 * GRAM)] = {
    let (mut rows, mut next, mut index) = ([0; 1 << (2 * GRAM)], 0, 0);
    while index < rows.len() {
        let (ys, inverses) = (index as u64 & MASK, index as u64 >> GRAM);
        let is_reduced = !(ys ^ ys >> 1) & (inverses ^ inverses >> 1) & MASK >> 1 == 0;
        let [ys, inverses] = Relator::from_planes(ys, inverses, GRAM).inverse().planes();
        let inverse = (ys | inverses << GRAM) as usize;
        if is_reduced && index < inverse {
            (rows[index], rows[inverse]) = (next, next);
            next += 1;
        }
        index += 1;
    }
    rows
};

const MASK: u64 = (1 << GRAM) - 1;

/// Visits the gram at each letter. Past 59 letters, those that cross the end are misread.
#[inline(always)]
fn grams(core: Relator, mut visit: impl FnMut(usize)) {
    let [mut ys, mut inverses] = core.planes();
    for copies in [1u32, 2, 4] {
        ys |= ys.unbounded_shl(copies * core.len() as u32);
        inverses |= inverses.unbounded_shl(copies * core.len() as u32);
    }
    for _ in 0..core.len() {
        visit(GRAM_ROWS[(ys & MASK | (inverses & MASK) << GRAM) as usize].into());
        (ys, inverses) = (ys >> 1, inverses >> 1);
    }
}

/// A length as one of the [`VALUES`]: exactly if it is short, and roughly if it is long.
#[inline(always)]
fn graded(len: usize) -> usize {
    len.min(VALUES / 2 + len.saturating_sub(VALUES / 2) / 3)
}

/// The renaming of the generators that makes `x` the commoner, and has more of the corners between
/// them join letters of one sign. That leaves the network a quarter as many states to know.
#[inline(always)]
pub fn frame(cores: State) -> u64 {
    let (mut ys_ahead, mut unlike_ahead) = (0, 0);
    for core in cores.relators {
        let [ys, inverses] = core.planes();
        let [next_ys, next_inverses] = core.rotated(core.len().min(1)).planes();
        let corners = (ys ^ next_ys).count_ones().cast_signed();
        ys_ahead += 2 * ys.count_ones().cast_signed() - core.len() as i32;
        unlike_ahead += 2 * (inverses ^ next_inverses).count_ones().cast_signed() - corners;
    }
    u64::from(ys_ahead > 0) << 2 | u64::from(unlike_ahead > 0)
}

/// The relators of a cyclically reduced state in its [`frame`], the shorter first.
#[inline(always)]
fn framed(cores: State) -> [Relator; 2] {
    let (frame, [r1, r2]) = (frame(cores), cores.relators);
    let [short, long] = if r1.len() <= r2.len() { [r1, r2] } else { [r2, r1] };
    [short.permuted(frame), long.permuted(frame)]
}

/// Visits the rows for a glance at a cyclically reduced relator: its grams and its length.
#[inline(always)]
pub fn glance(core: Relator, mut visit: impl FnMut(usize)) {
    visit(GRAMS + graded(core.len()));
    grams(core, visit);
}

/// Visits the rows for the study of a state as it is written: the grams of its relators, those of
/// its shortest image under automorphisms, and some numbers about both.
#[inline(always)]
pub fn study(state: State, room: &mut Conjugates, mut visit: impl FnMut(usize)) {
    let cores = state.cyclically_reduced();
    let reduced = cores.whitehead_reduced();
    let ([short, long], [least_short, least_long]) = (framed(cores), framed(reduced));
    for (place, core) in [short, long, least_short, least_long].into_iter().enumerate() {
        grams(
            core,
            #[inline(always)]
            |gram| visit(place * GRAMS + gram),
        );
    }

    let beside = |len: usize, other: Relator| (len + VALUES / 2).saturating_sub(other.len());
    let products = cores.products(0, |_| ());
    let least_products = if reduced == cores { products } else { reduced.products(0, |_| ()) };
    let first = |lengths: u64| lengths.trailing_zeros() as usize;
    let second = |lengths: u64| first(lengths & lengths.wrapping_sub(1));
    let overlap =
        |lengths: u64, state: State| state.total_length().saturating_sub(first(lengths)) / 2;
    let sum = |core: Relator, letter: Letter| {
        let count = |letter| core.positions(letter).count_ones() as usize;
        count(letter).abs_diff(count(letter.inverse()))
    };
    let tail = |i: usize| (state.relators[i].len() - cores.relators[i].len()) / 2;
    let shorter = usize::from(cores.relators[0].len() > cores.relators[1].len());
    room.list(state, 3);
    let [at_once, after_one, after_two, after_three] = room.shortest_products();
    let gain = |len: usize| len.saturating_sub(first(products)) / 2;
    let numbers: [usize; NUMBERS] = [
        graded(short.len()),
        graded(long.len()),
        graded(least_short.len()),
        graded(least_long.len()),
        graded(cores.total_length() - reduced.total_length()),
        graded(least_short.automorphic_number()),
        graded(least_long.automorphic_number()),
        overlap(products, cores),
        beside(first(products), long),
        beside(second(products), long),
        overlap(least_products, reduced),
        beside(first(least_products), least_long),
        beside(second(least_products), least_long),
        tail(shorter),
        tail(1 - shorter),
        gain(at_once),
        gain(after_one),
        gain(after_two),
        gain(after_three),
        beside(after_one, long),
        sum(short, Letter::X).min(7) * 4 + sum(short, Letter::Y).min(3),
        sum(long, Letter::X).min(7) * 4 + sum(long, Letter::Y).min(3),
    ];
    for (place, number) in numbers.into_iter().enumerate() {
        visit(4 * GRAMS + place * VALUES + number.min(VALUES - 1));
    }
}
