//! A guide's two networks, as the beam runs them.
//!
//! The weights are rounded to 16 bits, which makes them quick, and gives the same scores on every
//! processor.

use acgym_env::{Relator, State};

use super::features::{self, GLANCE_ROWS, STUDY_ROWS};
use crate::shorten::judge::Judge;
use crate::shorten::macro_move::Conjugates;

/// The hidden units of a glance.
pub const GLANCE: usize = 32;

/// The units in the first layer of a study.
pub const STUDY: usize = 128;

/// The units in its second layer.
pub const HIDDEN: usize = 32;

/// The name and shape of each tensor, in the order in which they lie in a flat list of weights.
pub const TENSORS: [(&str, &[usize]); 7] = [
    ("glance.table", &[GLANCE_ROWS, 2, GLANCE]),
    ("glance.output", &[GLANCE]),
    ("glance.tail", &[1]),
    ("study.table", &[STUDY_ROWS, STUDY]),
    ("study.hidden", &[STUDY, HIDDEN]),
    ("study.bias", &[HIDDEN]),
    ("study.output", &[HIDDEN]),
];

/// The states that are studied for each that is kept.
const SHORTLIST: usize = 4;

/// A weight of 1 as an integer. It leaves room for sums of ±64.
const ONE: i32 = 512;

/// Parts a flat list of weights into its [`TENSORS`].
pub fn split(mut weights: &[f32]) -> [&[f32]; TENSORS.len()] {
    TENSORS.map(|(_, shape)| weights.split_off(..shape.iter().product()).expect("the size fits"))
}

/// Keeps a row within as few cache lines as it can be.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row<const N: usize>([i16; N]);

/// A glance adds the rows of each relator, from one half of the table for the shorter and from the
/// other for the longer, and has one layer. A study has two.
pub struct Network {
    glance_table: Box<[Row<{ 2 * GLANCE }>; GLANCE_ROWS]>,
    glance_output: [i16; GLANCE],
    glance_tail: i32,
    study_table: Vec<Row<STUDY>>,
    hidden: Vec<Row<STUDY>>,
    bias: [i32; HIDDEN],
    output: [i32; HIDDEN],
}

impl Network {
    /// The network with these [`TENSORS`].
    pub fn new(weights: &[f32]) -> Self {
        fn round(weight: f32) -> i16 {
            (weight * ONE as f32).round() as i16
        }
        fn rows<const N: usize>(flat: &[f32]) -> impl Iterator<Item = Row<N>> {
            flat.as_chunks().0.iter().map(|row| Row(row.map(round)))
        }
        let wide = |weight: f32| i32::from(round(weight));
        let [glance_table, glance_output, tail, study_table, hidden, bias, output] = split(weights);
        Self {
            glance_table: rows(glance_table)
                .collect::<Vec<_>>()
                .try_into()
                .ok()
                .expect("the size fits"),
            glance_output: std::array::from_fn(|unit| round(glance_output[unit])),
            glance_tail: wide(tail[0]) * ONE,
            study_table: rows(study_table).collect(),
            hidden: (0..HIDDEN)
                .map(|unit| Row(std::array::from_fn(|from| round(hidden[from * HIDDEN + unit]))))
                .collect(),
            bias: std::array::from_fn(|unit| wide(bias[unit]) * ONE),
            output: std::array::from_fn(|unit| wide(output[unit])),
        }
    }
}

#[inline(always)]
fn add<const N: usize>(sums: &mut [i16; N], row: &Row<N>) {
    for (sum, weight) in sums.iter_mut().zip(&row.0) {
        *sum = sum.saturating_add(*weight);
    }
}

#[inline(always)]
fn dot<const N: usize>(a: &[i16; N], b: &[i16; N]) -> i32 {
    let mut sum = 0i32;
    for at in 0..N {
        sum = sum.wrapping_add(i32::from(a[at]) * i32::from(b[at]));
    }
    sum
}

impl Judge for Network {
    type Half = (Row<{ 2 * GLANCE }>, usize);

    fn shortlist(&self) -> usize {
        SHORTLIST
    }

    fn noise(&self) -> u64 {
        (ONE * ONE) as u64 / 8
    }

    #[inline(always)]
    fn frame(&self, cores: State) -> u64 {
        features::frame(cores)
    }

    #[inline(always)]
    fn half(&self, core: Relator) -> Self::Half {
        let mut sums = [0; 2 * GLANCE];
        features::glance(
            core,
            #[inline(always)]
            |row| add(&mut sums, &self.glance_table[row]),
        );
        (Row(sums), core.len())
    }

    #[inline(always)]
    fn glance(&self, kept: &Self::Half, product: &Self::Half) -> i32 {
        let (short, long) = if kept.1 <= product.1 { (kept, product) } else { (product, kept) };
        let mut active = [0; GLANCE];
        for (unit, active) in active.iter_mut().enumerate() {
            *active = short.0.0[unit].saturating_add(long.0.0[GLANCE + unit]).max(0);
        }
        dot(&active, &self.glance_output)
    }

    fn tail(&self) -> i32 {
        self.glance_tail
    }

    /// Where the glance misjudges a state, it misjudges the children in much the same way.
    fn inherited(&self, score: i32, glance: i32) -> i32 {
        score.wrapping_sub(glance) / 4 * 3
    }

    #[inline(always)]
    fn study(&self, state: State, _: i32, room: &mut Conjugates) -> i32 {
        let mut sums = [0; STUDY];
        features::study(
            state,
            room,
            #[inline(always)]
            |row| add(&mut sums, &self.study_table[row]),
        );
        for sum in &mut sums {
            *sum = (*sum).max(0);
        }
        let mut score = 0i32;
        for ((weights, bias), output) in self.hidden.iter().zip(self.bias).zip(self.output) {
            let active = dot(&sums, &weights.0).wrapping_add(bias).max(0) / ONE;
            score = score.wrapping_add(active.wrapping_mul(output));
        }
        score
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;

    use super::*;
    use crate::tables::fingerprint::mix;

    fn network() -> Network {
        let size: usize = TENSORS.iter().map(|(_, shape)| shape.iter().product::<usize>()).sum();
        let weight = |at: usize| (mix(at as u64, 1) % 201) as f32 / 1000.0 - 0.1;
        Network::new(&(0..size).map(weight).collect::<Vec<_>>())
    }

    fn scores(network: &Network, r1: &str, r2: &str) -> [i32; 2] {
        let state = State::from_presentation(&Presentation::from_letters(r1, r2).unwrap()).unwrap();
        let [a, b] = state.cyclically_reduced().relators.map(|core| network.half(core));
        [network.glance(&a, &b), network.study(state, 0, &mut Conjugates::default())]
    }

    /// If these change, every stored guide is misread.
    #[test]
    fn weights_of_version_1_keep_their_meaning() {
        let network = network();
        let rows = [["xy", "y"], ["yxxYYYY", "xyxYXY"], ["xYYxYXy", "xYxYxxyXyXYYXyxxyxxyxxYYxy"]];
        assert_eq!(
            rows.map(|[r1, r2]| scores(&network, r1, r2)),
            [[-12637, -1903], [-27227, 266], [-19903, 6915]]
        );
    }

    #[test]
    fn scores_ignore_the_order_and_the_inversion_of_relators() {
        let network = network();
        let plain = scores(&network, "yxxYYYY", "xyxYXYYYx");
        assert_eq!(scores(&network, "xyxYXYYYx", "yxxYYYY"), plain);
        assert_eq!(scores(&network, "yyyyXXY", "xyxYXYYYx"), plain);
        assert_ne!(scores(&network, "xxYYY", "xyxYXYYYx")[1], plain[1]);
    }
}
