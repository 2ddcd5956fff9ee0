//! A statistic for tables that the usual evidence cannot read: a mixture of likelihood ratios on a few θ.

use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::profile::Profile;
use crate::engine::pvalue::{PValue, PValueKind, Verdict, reaches, rounded_up};
use crate::numeric::basis::project_out_by;

/// The prior chance of each function of an ordered variable: a trend, a bend, and two waves.
const CHANCES: [f64; 4] = [0.66, 0.22, 0.06, 0.06];
/// So many of the commonest categories have functions.
pub const MOST_CATEGORIES: usize = 12;
/// The prior chance that all the θ are a little off, and not just one kind.
const ALL_AT_ONCE: f64 = 0.1;
/// The prior variance of one θ. Each of k that go together has 1/√k of it.
const PRIOR_VARIANCE: f64 = 9.0;
/// Draws stop once so many have reached the sample.
const PATIENCE: usize = 20;
/// The share of the level that a bound gets, as in the engine's judge.
const BOUND_SHARE: f64 = 0.02;

/// The values of each function on each class, with mean 0 and variance 1 over the cases.
pub fn functions(profile: &Profile) -> Vec<Vec<f64>> {
    let classes = &profile.classes;
    if classes.is_ordered() {
        let ladder = profile.ladder();
        let values = |k: usize| {
            (0..classes.len())
                .map(|class| ladder.of(class)[k])
                .collect()
        };
        return (0..ladder.len().min(CHANCES.len())).map(values).collect();
    }
    let shares = Vec::from_iter(
        classes
            .sizes
            .iter()
            .map(|&size| f64::from(size) / classes.n() as f64),
    );
    let product = |a: &[f64], b: &[f64]| {
        a.iter()
            .zip(b)
            .zip(&shares)
            .map(|((a, b), share)| a * b * share)
            .sum::<f64>()
    };
    let mut basis = vec![vec![1.0; classes.len()]];
    for category in 0..(classes.len() - 1).min(MOST_CATEGORIES) {
        let mut values =
            Vec::from_iter((0..classes.len()).map(|class| f64::from(class == category)));
        project_out_by(&mut values, &basis, product);
        let length = product(&values, &values).sqrt();
        basis.push(values.iter().map(|value| value / length).collect());
    }
    basis.split_off(1)
}

/// The logarithm of the likelihood ratio for so many θ that have this sum of `squares`.
pub fn log_ratio(squares: f64, count: usize) -> f64 {
    let variance = PRIOR_VARIANCE / (count as f64).sqrt();
    (squares * variance / (1.0 + variance) - count as f64 * variance.ln_1p()) / 2.0
}

pub fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// Sets of θ that may be off together, with the logarithms of their prior chances. The functions of y change fastest.
pub struct Mixture(Vec<(Vec<usize>, f64)>);

impl Mixture {
    /// For two variables that have so many functions, and `are_ordered` or not.
    pub fn new(counts: [usize; 2], are_ordered: [bool; 2]) -> Self {
        let [of_x, of_y] = [0, 1].map(|axis| match are_ordered[axis] {
            true => Vec::from_iter((0..counts[axis]).map(|k| (k..k + 1, CHANCES[k]))),
            false => vec![(0..counts[axis], 1.0)],
        });
        let mut sets = Vec::new();
        for ((xs, of_x), (ys, of_y)) in of_x.iter().flat_map(|x| of_y.iter().map(move |y| (x, y))) {
            let places = xs
                .clone()
                .flat_map(|x| ys.clone().map(move |y| x * counts[1] + y));
            sets.push((places.collect(), (of_x * of_y).ln()));
        }
        sets.push(((0..counts[0] * counts[1]).collect(), ALL_AT_ONCE.ln()));
        Self(sets)
    }

    /// The θ of the likeliest set.
    pub fn first(&self) -> &[usize] {
        &self.0[0].0
    }

    pub fn evidence(&self, thetas: &[f64]) -> f64 {
        let term = |(places, prior): &(Vec<usize>, f64)| {
            prior
                + log_ratio(
                    places.iter().map(|&k| thetas[k].powi(2)).sum(),
                    places.len(),
                )
        };
        self.0.iter().map(term).reduce(log_sum).unwrap_or_default()
    }
}

/// The verdict on some `observed` evidence: from a `bound` on its p-value if that is below all that so many `draws` could
/// give, and else from those, which stop early by Besag and Clifford's rule.
pub fn verdict(
    observed: f64,
    bound: f64,
    draws: usize,
    mut draw: impl FnMut() -> f64,
    runtime: &Runtime,
) -> Result<Verdict> {
    let floor = 1.0 / (draws + 1) as f64;
    if bound / BOUND_SHARE <= floor {
        return Ok(Verdict::known(
            PValue::new(rounded_up(bound / BOUND_SHARE, 2), PValueKind::Bound),
            0,
        ));
    }
    let mut hits = 0;
    for drawn in 1..=draws {
        runtime.check()?;
        hits += usize::from(reaches(draw(), observed));
        if hits == PATIENCE {
            let pvalue = hits as f64 / drawn as f64 + BOUND_SHARE * floor;
            return Ok(Verdict::known(
                PValue::new(pvalue, PValueKind::Sequential),
                drawn,
            ));
        }
    }
    Ok(Verdict::known(
        PValue::new(
            ((hits + 1) as f64 + BOUND_SHARE) * floor,
            PValueKind::Simulated,
        ),
        draws,
    ))
}
