//! The loss of a guide's two networks on some lessons, and its gradient.
//!
//! Each network's loss is the cross-entropy of a softmax over a layer, by negated scores, against
//! the state that was chosen. A rival counts for as many states as it stands for.

use acgym_env::State;
use acgym_search::guide::lessons::Lesson;
use acgym_search::guide::network::{GLANCE, HIDDEN, STUDY, TENSORS, split};
use acgym_search::guide::{Conjugates, features};
use rayon::prelude::*;

/// A minibatch is summed in so many parts, whatever the number of threads.
const PARTS: usize = 4;

/// A state with a smaller share of the softmax is not differentiated. Half of all are like that.
const NEGLIGIBLE: f32 = 1e-3;

/// The mean losses of the glance and of the study, and the gradient of their sum.
pub(super) fn differentiate(weights: &[f32], lessons: &[Lesson]) -> ([f64; 2], Vec<f32>) {
    let share = 1.0 / lessons.len() as f32;
    let parts = lessons.par_chunks(lessons.len().div_ceil(PARTS)).map(|part| {
        let mut gradient = vec![0.0; weights.len()];
        let losses =
            pulp::Arch::new().dispatch(Part(split(weights), split_mut(&mut gradient), part));
        (losses, gradient)
    });
    let (mut losses, mut gradient) = ([0.0; 2], vec![0.0; weights.len()]);
    for (part_losses, part) in parts.collect::<Vec<_>>() {
        (0..2).for_each(|net| losses[net] += f64::from(part_losses[net] * share));
        add(&mut gradient, &part, share);
    }
    (losses, gradient)
}

type Weights<'a> = [&'a [f32]; TENSORS.len()];
type Gradient<'a> = [&'a mut [f32]; TENSORS.len()];

fn split_mut(mut flat: &mut [f32]) -> Gradient<'_> {
    TENSORS.map(|(_, shape)| flat.split_off_mut(..shape.iter().product()).expect("the size fits"))
}

struct Part<'a>(Weights<'a>, Gradient<'a>, &'a [Lesson]);

impl pulp::WithSimd for Part<'_> {
    type Output = [f32; 2];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> [f32; 2] {
        add_up(self.0, self.1, self.2)
    }
}

#[inline(always)]
fn add_up(weights: Weights<'_>, mut gradient: Gradient<'_>, lessons: &[Lesson]) -> [f32; 2] {
    let (mut losses, mut room) = ([0.0; 2], Conjugates::default());
    let (mut glances, mut studies) = (Vec::new(), Vec::new());
    let (mut rows, mut logits) = (Vec::new(), [Vec::new(), Vec::new()]);
    for lesson in lessons {
        glances.clear();
        studies.clear();
        rows.clear();
        logits.iter_mut().for_each(Vec::clear);
        for &(state, count) in [(lesson.chosen, 1.0)].iter().chain(&lesson.rivals) {
            let glance = Glance::forward(weights, state, &mut rows);
            let study = Study::forward(weights, state, &mut rows, &mut room);
            logits[0].push(count.ln() - glance.score);
            logits[1].push(count.ln() - study.score);
            glances.push(glance);
            studies.push(study);
        }
        for (loss, logits) in losses.iter_mut().zip(&mut logits) {
            *loss += cross_entropy(logits);
        }
        for (glance, &slope) in glances.iter().zip(&logits[0]) {
            if slope.abs() > NEGLIGIBLE {
                glance.backward(weights, &mut gradient, &rows, slope);
            }
        }
        for (study, &slope) in studies.iter().zip(&logits[1]) {
            if slope.abs() > NEGLIGIBLE {
                study.backward(weights, &mut gradient, &rows, slope);
            }
        }
    }
    losses
}

/// The loss when the first is right. Each logit is replaced with the loss's slope in its *score*.
#[inline(always)]
fn cross_entropy(logits: &mut [f32]) -> f32 {
    let most = logits.iter().copied().fold(f32::MIN, f32::max);
    let first = logits[0] - most;
    logits.iter_mut().for_each(|logit| *logit = (*logit - most).exp());
    let sum: f32 = logits.iter().sum();
    logits.iter_mut().for_each(|odds| *odds /= -sum);
    logits[0] += 1.0;
    sum.ln() - first
}

#[inline(always)]
fn add(sums: &mut [f32], terms: &[f32], factor: f32) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut lanes = [0.0; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        (0..16).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    for half in [8, 4, 2, 1] {
        (0..half).for_each(|lane| lanes[lane] += lanes[lane + half]);
    }
    lanes[0]
}

/// The positive part of the sum of some rows of a table.
#[inline(always)]
fn gather<const N: usize>(table: &[f32], rows: &[usize]) -> [f32; N] {
    let (table, mut sums) = (table.as_chunks::<N>().0, [0.0f32; N]);
    for &row in rows {
        add(&mut sums, &table[row], 1.0);
    }
    sums.iter_mut().for_each(|sum| *sum = sum.max(0.0));
    sums
}

#[inline(always)]
fn scatter<const N: usize>(table: &mut [f32], rows: &[usize], slopes: &[f32; N]) {
    let table = table.as_chunks_mut::<N>().0;
    for &row in rows {
        add(&mut table[row], slopes, 1.0);
    }
}

/// The slopes before a layer's rectifier, when its `active` units times `output` make the score.
#[inline(always)]
fn before_output<const N: usize>(active: &[f32; N], output: &[f32], slope: f32) -> [f32; N] {
    let mut slopes = [0.0; N];
    for ((before, &active), weight) in slopes.iter_mut().zip(active).zip(output) {
        *before = if active > 0.0 { slope * weight } else { 0.0 };
    }
    slopes
}

struct Glance {
    rows: std::ops::Range<usize>,
    active: [f32; GLANCE],
    tails: f32,
    score: f32,
}

impl Glance {
    #[inline(always)]
    fn forward(
        [table, output, tail, ..]: Weights<'_>,
        state: State,
        rows: &mut Vec<usize>,
    ) -> Self {
        let (mut cores, first) = (state.cyclically_reduced(), rows.len());
        let tails = ((state.total_length() - cores.total_length()) / 2) as f32;
        cores.relators.sort_by_key(|core| core.len());
        for (half, core) in cores.relators.into_iter().enumerate() {
            features::glance(core, |row| rows.push(2 * row + half));
        }
        let active = gather(table, &rows[first..]);
        let score = dot(&active, output) + tails * tail[0];
        Self { rows: first..rows.len(), active, tails, score }
    }

    #[inline(always)]
    fn backward(
        &self,
        weights: Weights<'_>,
        gradient: &mut Gradient<'_>,
        rows: &[usize],
        slope: f32,
    ) {
        let ([_, output, ..], [d_table, d_output, d_tail, ..]) = (weights, gradient);
        add(d_output, &self.active, slope);
        d_tail[0] += slope * self.tails;
        scatter(d_table, &rows[self.rows.clone()], &before_output(&self.active, output, slope));
    }
}

struct Study {
    rows: std::ops::Range<usize>,
    first: [f32; STUDY],
    second: [f32; HIDDEN],
    score: f32,
}

impl Study {
    #[inline(always)]
    fn forward(
        [.., table, hidden, bias, output]: Weights<'_>,
        state: State,
        rows: &mut Vec<usize>,
        room: &mut Conjugates,
    ) -> Self {
        let from = rows.len();
        features::study(state, room, |row| rows.push(row));
        let (first, mut second) = (gather(table, &rows[from..]), [0.0f32; HIDDEN]);
        second.copy_from_slice(bias);
        for (&active, row) in first.iter().zip(hidden.as_chunks::<HIDDEN>().0) {
            add(&mut second, row, active);
        }
        second.iter_mut().for_each(|sum| *sum = sum.max(0.0));
        Self { rows: from..rows.len(), first, second, score: dot(&second, output) }
    }

    #[inline(always)]
    fn backward(
        &self,
        weights: Weights<'_>,
        gradient: &mut Gradient<'_>,
        rows: &[usize],
        slope: f32,
    ) {
        let ([.., hidden, _, output], [.., d_table, d_hidden, d_bias, d_output]) =
            (weights, gradient);
        add(d_output, &self.second, slope);
        let second = before_output(&self.second, output, slope);
        add(d_bias, &second, 1.0);
        let (hidden, d_hidden) =
            (hidden.as_chunks::<HIDDEN>().0, d_hidden.as_chunks_mut::<HIDDEN>().0);
        let (mut units, mut count) = ([0; STUDY], 0);
        for (unit, &active) in self.first.iter().enumerate() {
            units[count] = unit;
            count += usize::from(active > 0.0);
        }
        let mut first = [0.0; STUDY];
        for &unit in &units[..count] {
            add(&mut d_hidden[unit], &second, self.first[unit]);
            first[unit] = dot(&hidden[unit], &second);
        }
        scatter(d_table, &rows[self.rows.clone()], &first);
    }
}

#[cfg(test)]
mod tests {
    use acgym_env::Presentation;
    use acgym_search::guide::lessons::Player;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn each_tensor_has_the_slope_that_a_small_step_shows() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let ak2 = Presentation::from_letters("xxYYY", "xyxYXY").unwrap();
        let start = State::from_presentation(&ak2).unwrap();
        let (_, mut lessons) = Player::FORMULA.play(start, &[], 100, 30, rng).unwrap();
        // With equal weights, no state's share is negligible.
        lessons.iter_mut().flat_map(|it| &mut it.rivals).for_each(|rival| rival.1 = 1.0);
        let sizes = TENSORS.map(|(_, shape)| shape.iter().product::<usize>());
        let weights: Vec<f32> =
            (0..sizes.iter().sum()).map(|_| rng.random_range(-0.1..0.1)).collect();
        let (_, gradient) = differentiate(&weights, &lessons);

        let mut from = 0;
        for (size, (name, _)) in sizes.into_iter().zip(TENSORS) {
            let tensor = from..from + size;
            let norm = gradient[tensor.clone()].iter().map(|it| it * it).sum::<f32>().sqrt();
            let loss_after = |step: f32| {
                let mut moved = weights.clone();
                add(&mut moved[tensor.clone()], &gradient[tensor.clone()], step / norm);
                differentiate(&moved, &lessons).0.iter().sum::<f64>() as f32
            };
            let slope = (loss_after(2e-3) - loss_after(-2e-3)) / 4e-3;
            assert!(norm > 0.0 && (slope / norm - 1.0).abs() < 0.05, "{name}: {slope}, not {norm}");
            from += size;
        }
    }
}
