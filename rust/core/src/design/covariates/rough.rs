//! A second look at what curves leave of a variable, for thresholds, places and seasons.

use crate::base::error::Result;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::numeric::forest::{Forest, Guesses, SCALES};
use crate::numeric::vectors::{add_multiple, dot};

/// The pairs of trees that look for an effect, and those that fit one.
const TREES: [usize; 2] = [6, 24];
/// Beyond this many rows, fewer trees fit it, down to a third, which bounds the time.
const MANY_ROWS: usize = 50_000;
/// The first look in about this many rows. What those cannot show moves a test of a million rows by a tenth
/// of a standard error.
const LOOKED_AT: usize = 32_768;
/// The standard errors by which the first trees must guess for the rest to be grown.
const PROMISING: f64 = 1.4;
/// Trees blur what they fit, and least squares shrinks it further. What that leaves of an effect is
/// shared by x and y, but the noise of a bolder guess is not. So a centre takes at least this many
/// times the trees' own guess, and a spread the second. These and the next were chosen on the made-up
/// models and the tuning half of `benches/rough.py`.
pub const BOLDNESS: [f64; 2] = [1.4, 1.0];
/// In finding neighbours, the least weight of a covariate, and the most of a variable's own fit.
const LEAST_WEIGHT: f32 = 0.4;
const OWN_WEIGHT: f32 = 1.5;

/// The ordered covariates, as trees see them.
pub struct Terrain {
    quantiles: Vec<Vec<i16>>,
    names: Vec<String>,
    /// Of each row's covariates, whatever their order and their signs.
    pub hashes: Vec<u64>,
}

/// What comes of a look for rough effects.
pub struct Look {
    /// In each row, the trees' mean step at the two finest scales.
    pub finest: Vec<f64>,
    /// `None` unless the trees clearly found something.
    pub rough: Option<Rough>,
}

/// What trees have found in a variable.
pub struct Rough {
    /// How well they guess it, in standard errors.
    pub evidence: f64,
    /// How much each covariate matters to them, from 0 to 1.
    pub weights: Vec<f32>,
    /// The quantiles of the variable's own fits, each times such a weight.
    pub own: Vec<Vec<f32>>,
}

/// Less that of the median, and so that turning the variable over only changes their sign.
fn quantiles(variable: &Variable) -> Vec<i16> {
    let n = variable.rows() as f64;
    let quantile = |&rank: &u32| ((f64::from(rank) - n) / n * f64::from(i16::MAX)) as i16;
    variable.doubled_midranks().iter().map(quantile).collect()
}

/// The best sum of the `guesses` at each scale, with no negative weight, for the `residuals` of some
/// `rows`; and its correlation with them in standard errors. If that is one more than
/// the `least`, no weight is below `bold`.
fn stacked(
    guesses: &Guesses,
    residuals: &[f64],
    rows: &[u32],
    [least, bold]: [f64; 2],
) -> (Vec<f64>, f64) {
    let column = |scale: usize| {
        Vec::from_iter(
            rows.iter()
                .map(|&row| f64::from(guesses.steps[row as usize][scale])),
        )
    };
    let columns: [Vec<f64>; SCALES] = std::array::from_fn(column);
    let target = Vec::from_iter(rows.iter().map(|&row| residuals[row as usize]));
    let gram = columns
        .each_ref()
        .map(|a| columns.each_ref().map(|b| dot(a, b)));
    let products = columns.each_ref().map(|of| dot(of, &target));
    let mut weights = [0.0; SCALES];
    // Coordinate descent, which so few and so weakly related columns make quick.
    for scale in (0..SCALES)
        .cycle()
        .take(20 * SCALES)
        .filter(|&scale| gram[scale][scale] > 0.0)
    {
        let left = products[scale] - dot(&gram[scale], &weights);
        weights[scale] = (weights[scale] + left / gram[scale][scale]).max(0.0);
    }
    let share = dot(&products, &weights) / dot(&target, &target);
    let evidence = (share.max(0.0) * rows.len() as f64).sqrt();
    let trust = (evidence - least).clamp(0.0, 1.0);
    let weights = weights.map(|weight| weight + trust * (bold - weight).max(0.0));
    let mut guess = vec![0.0; rows.len()];
    (columns.iter().zip(weights))
        .for_each(|(column, weight)| add_multiple(&mut guess, weight, column));
    (guess, evidence)
}

/// The warning that `subjects` are hard to fit, with the one of the covariates' `names` that has most `weight`.
pub fn caution(subjects: &str, names: &[String], weight: impl Fn(usize) -> f64) -> String {
    let most = (0..names.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
    format!(
        "{subjects} follow the covariates in ways that smooth curves miss, {:?} most of all; that is allowed for only in part, so the p-value may be too small",
        names[most.unwrap_or(0)]
    )
}

impl Terrain {
    pub fn new(covariates: &[&Variable]) -> Self {
        let quantiles = Vec::from_iter(covariates.iter().map(|&of| quantiles(of)));
        let mut hashes = vec![0u64; covariates.first().map_or(0, |of| of.rows())];
        for quantiles in &quantiles {
            for (hash, quantile) in hashes.iter_mut().zip(quantiles) {
                *hash = hash.wrapping_add(mix(0, quantile.unsigned_abs().into()));
            }
        }
        let names = covariates.iter().map(|of| of.name().to_owned()).collect();
        Self {
            quantiles,
            names,
            hashes,
        }
    }

    /// Takes from the `residuals` of a `target` what trees can guess of them, if they do so by the `least`
    /// standard errors. They may also cut along the target's own `fits`.
    pub fn smooth(
        &self,
        target: &[f64],
        fits: &[Vec<f64>],
        residuals: &mut [f64],
        [least, boldness]: [f64; 2],
        runtime: &Runtime,
    ) -> Result<Look> {
        if self.quantiles.is_empty() {
            let finest = vec![0.0; residuals.len()];
            return Ok(Look {
                finest,
                rough: None,
            });
        }
        // Single precision hides the rounding that the order of the rows could change.
        let ranked = |fit: &Vec<f64>| {
            Variable::new("", fit.iter().map(|&value| value as f32)).map(|of| quantiles(&of))
        };
        let own = fits
            .iter()
            .filter(|_| self.quantiles.len() > 1)
            .map(ranked)
            .collect::<Result<Vec<_>>>()?;
        let hash = |(&hash, value): (&u64, &f64)| mix(hash, (value.abs() * 4096.0) as u64);
        let hashes = Vec::from_iter(self.hashes.iter().zip(target).map(hash));
        let forest = Forest::new(&self.quantiles, &own, residuals, &hashes);
        let all = Vec::from_iter(0..residuals.len() as u32);
        let mut some = all.clone();
        some.retain(|&row| (hashes[row as usize] % all.len() as u64) < LOOKED_AT as u64);
        let look = |guesses: &Guesses, pairs: usize, rough| {
            let mean =
                |steps: &[f32; SCALES]| f64::from(steps[0] + steps[1]) * forest.unit / pairs as f64;
            let finest = guesses.steps.iter().map(mean).collect();
            Look { finest, rough }
        };
        let mut guesses = forest.blank();
        let mut grown = TREES[0];
        forest.grow(&some, 0..grown, &mut guesses, runtime)?;
        if stacked(&guesses, residuals, &some, [least, 0.0]).1 < PROMISING {
            return Ok(look(&guesses, grown, None));
        }
        if some.len() < all.len() {
            guesses = forest.blank();
            grown = 0;
        }
        let pairs = (TREES[1] * MANY_ROWS / all.len()).clamp(TREES[1] / 3, TREES[1]);
        forest.grow(&all, grown..pairs, &mut guesses, runtime)?;
        let (guess, evidence) = stacked(
            &guesses,
            residuals,
            &all,
            [least, boldness * forest.unit / pairs as f64],
        );
        if evidence < least {
            return Ok(look(&guesses, pairs, None));
        }
        add_multiple(residuals, -1.0, &guess);
        let most = guesses
            .gains
            .iter()
            .fold(f64::MIN_POSITIVE, |most, gain| gain.max(most));
        let mut weights = Vec::from_iter(
            guesses
                .gains
                .iter()
                .map(|gain| (gain / most).max(0.0).sqrt() as f32),
        );
        let scaled = |(of, weight): (&Vec<i16>, f32)| {
            of.iter()
                .map(|&quantile| OWN_WEIGHT * weight * f32::from(quantile))
                .collect()
        };
        let rough = Rough {
            own: own
                .iter()
                .zip(weights.split_off(self.quantiles.len()))
                .map(scaled)
                .collect(),
            weights,
            evidence,
        };
        Ok(look(&guesses, pairs, Some(rough)))
    }

    /// The warning for `subjects` that are all `rough`.
    pub fn caution(&self, subjects: &str, rough: &[&Rough]) -> String {
        let weight = |k: usize| rough.iter().map(|of| f64::from(of.weights[k])).sum();
        caution(subjects, &self.names, weight)
    }

    /// The numbers by which rows are neighbours for two variables that are both `rough`.
    pub fn coordinates(&self, rough: [&Rough; 2]) -> Vec<Vec<f32>> {
        let weighted = |(k, quantiles): (usize, &Vec<i16>)| {
            let weight = rough[0].weights[k]
                .hypot(rough[1].weights[k])
                .max(LEAST_WEIGHT);
            quantiles
                .iter()
                .map(|&quantile| weight * f32::from(quantile))
                .collect()
        };
        let own = rough.into_iter().flat_map(|of| of.own.iter().cloned());
        self.quantiles
            .iter()
            .enumerate()
            .map(weighted)
            .chain(own)
            .collect()
    }
}
