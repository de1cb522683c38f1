//! Estimates from a few seeds, with 95% intervals.
//!
//! The estimates are those of rliable (Agarwal et al. 2021). Its intervals come from a bootstrap
//! over many tasks; on our one benchmark, with three seeds, that would cover about 75%. So these
//! rest on Student's distribution instead.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::statistics::Statistics;

/// The quantile at the upper end of a 95% interval.
const UPPER: f64 = 0.975;

/// With fewer seeds, the middle half and the ranks say too little.
pub const ENOUGH_SEEDS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// A single seed gives none.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    /// `variance` is that of the estimate.
    fn student(value: f64, variance: f64, freedom: f64) -> Self {
        let margin = match StudentsT::new(0.0, 1.0, freedom) {
            _ if variance == 0.0 => Some(0.0),
            Ok(student) => Some(student.inverse_cdf(UPPER) * variance.sqrt()),
            Err(_) => None,
        };
        Self { value, interval: margin.map(|margin| [value - margin, value + margin]) }
    }

    /// Half the width of the interval.
    pub fn margin(self) -> Option<f64> {
        self.interval.map(|[low, high]| (high - low) / 2.0)
    }
}

/// The mean, the variance of that mean, and its degrees of freedom.
fn moments(sample: &[f64]) -> (f64, f64, f64) {
    let (count, sum) = (sample.len() as f64, sample.iter().sum::<f64>());
    let squares: f64 = sample.iter().map(|value| (value - sum / count).powi(2)).sum();
    (sum / count, squares / (count - 1.0) / count, count - 1.0)
}

/// With Student's interval.
pub fn mean(sample: &[f64]) -> Estimate {
    let (mean, variance, freedom) = moments(sample);
    Estimate::student(mean, variance, freedom)
}

/// Of the means, with Welch's interval: the runs are not paired, and the spreads may differ.
pub fn difference(sample: &[f64], baseline: &[f64]) -> Estimate {
    let [(ours, a, m), (theirs, b, n)] = [sample, baseline].map(moments);
    Estimate::student(ours - theirs, a + b, (a + b).powi(2) / (a * a / m + b * b / n))
}

/// The mean without the lowest and the highest quarter, with Yuen's interval.
pub fn interquartile_mean(sample: &[f64]) -> Option<Estimate> {
    (sample.len() >= ENOUGH_SEEDS).then(|| {
        let (mut sorted, cut) = (sample.to_vec(), sample.len() / 4);
        sorted.sort_by(f64::total_cmp);
        let middle = &sorted[cut..sample.len() - cut];
        let clamped = sorted.iter().map(|value| value.clamp(middle[0], middle[middle.len() - 1]));
        let (squares, kept) =
            (clamped.population_variance() * sample.len() as f64, middle.len() as f64);
        Estimate::student(middle.mean(), squares / (kept * (kept - 1.0)), kept - 1.0)
    })
}

/// The probability that a run beats one of the baseline, a tie counting half. The interval is
/// method 5 of Newcombe (2006), which keeps its width when one side wins every pair.
pub fn improvement(sample: &[f64], baseline: &[f64]) -> Option<Estimate> {
    if sample.len().min(baseline.len()) < ENOUGH_SEEDS {
        return None;
    }
    let (m, n) = (sample.len() as f64, baseline.len() as f64);
    let win =
        |ours: &f64, theirs: &f64| f64::from(ours > theirs).midpoint(f64::from(ours >= theirs));
    let wins = sample.iter().flat_map(|ours| baseline.iter().map(move |theirs| win(ours, theirs)));
    let (value, z) = (wins.sum::<f64>() / (m * n), Normal::standard().inverse_cdf(UPPER));
    let is_plausible = |p: f64| {
        let dependence = (m.midpoint(n) - 1.0) * ((1.0 - p) / (2.0 - p) + p / (1.0 + p));
        (value - p).powi(2) <= z * z * p * (1.0 - p) * (1.0 + dependence) / (m * n)
    };
    let bound = |mut outside: f64| {
        let mut inside = value;
        for _ in 0..50 {
            let middle = inside.midpoint(outside);
            *(if is_plausible(middle) { &mut inside } else { &mut outside }) = middle;
        }
        inside
    };
    Some(Estimate { value, interval: Some([0.0, 1.0].map(bound)) })
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const FEW: [f64; 3] = [610.0, 604.0, 610.0];
    const MANY: [f64; 9] = [588.0, 591.0, 402.0, 585.0, 604.0, 597.0, 579.0, 612.0, 590.0];
    const OTHERS: [f64; 5] = [604.0, 611.0, 598.0, 607.0, 590.0];

    /// The values are from SciPy 1.17.1: `ttest_1samp`, `ttest_ind` (unequal variances; and with `trim`, against
    /// zeros) and `mannwhitneyu`, with Newcombe's equation solved by `brentq`.
    #[test]
    fn the_estimates_are_scipys() {
        for (estimate, expected) in [
            (mean(&FEW), [608.0000000, 599.3946945, 616.6053055]),
            (mean(&FEW[..2]), [607.0000000, 568.8813858, 645.1186142]),
            (mean(&MANY), [572.0000000, 522.4015492, 621.5984508]),
            (difference(&FEW, &OTHERS), [6.0000000, -4.3599692, 16.3599692]),
            (difference(&MANY, &FEW), [-36.0000000, -85.6673225, 13.6673225]),
            (interquartile_mean(&MANY).unwrap(), [590.2000000, 580.9036296, 599.4963704]),
            (interquartile_mean(&OTHERS).unwrap(), [603.0000000, 587.0163545, 618.9836455]),
            (improvement(&OTHERS, &MANY).unwrap(), [0.7777778, 0.4528315, 0.9309908]),
            (improvement(&OTHERS, &[0.0; 5]).unwrap(), [1.0000000, 0.6427028, 1.0000000]),
        ] {
            let [low, high] = estimate.interval.unwrap();
            let mut pairs = [estimate.value, low, high].into_iter().zip(expected);
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-6), "{estimate:?}, not {expected:?}");
        }
    }

    #[test]
    fn too_few_seeds_give_no_interval_and_equal_ones_no_width() {
        assert_eq!(mean(&[3.0]), Estimate { value: 3.0, interval: None });
        assert_eq!(difference(&FEW, &[8.0]), Estimate { value: 600.0, interval: None });
        assert_eq!(difference(&[5.0; 2], &[3.0; 3]).interval, Some([2.0, 2.0]));
        assert_eq!([interquartile_mean(&FEW), improvement(&MANY, &FEW)], [None, None]);
    }

    #[test]
    fn three_normal_seeds_cover_the_truth_nineteen_times_in_twenty() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut seeds =
            |spread: f64| [(); 3].map(|()| spread * Normal::standard().inverse_cdf(rng.random()));
        let mut covered = [0, 0];
        for _ in 0..2000 {
            let (ours, theirs) = (seeds(1.0), seeds(3.0));
            for (count, estimate) in
                covered.iter_mut().zip([mean(&ours), difference(&ours, &theirs)])
            {
                *count += usize::from(estimate.value.abs() <= estimate.margin().unwrap());
            }
        }
        assert!(covered.iter().all(|count| (1860..1940).contains(count)), "{covered:?}");
    }
}
