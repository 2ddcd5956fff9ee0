//! Whether a dependence may come of the order of the rows alone.
//!
//! Two variables that each resemble the rows near them correlate by chance far more than independent
//! rows do. That draws a warning unless the dependence outweighs it, shows from row to row too, or the
//! rows are merely sorted. The thresholds were chosen on the tuning half of `benches/series.py`.

use std::cell::OnceCell;
use std::ops::Range;

use super::along::{LEAST_ROWS, SERIES_ROWS, autocorrelation, series};
use crate::data::counts::{Classes, Strata};
use crate::data::ranks::Variable;
use crate::numeric::vectors::{add_multiple, centre, dot, sum, unit};

/// Memory is first sought at these lags, which most seasons show too.
const FIRST_LAGS: [usize; 4] = [1, 2, 7, 12];
/// One of the two must show it by so many standard errors, which chance gives 1 in 50 variables.
pub const CLEAR_MEMORY: f64 = 3.0;
/// It is then summed over so many lags, on so many rows.
const LAGS: usize = 26;
const LAG_ROWS: usize = 4096;
/// A short series gets only one lag for so many rows.
const ROWS_PER_LAG: usize = 4;
/// What the later lags share is taken to last up to a lag of the number of rows over this.
const ROWS_PER_LASTING_LAG: usize = 3;
/// Long memory is measured in stretches. The rows are cut into so many, and then each stretch is again.
const STRETCHES_PER_CUT: usize = 3;
/// The cutting stops before a stretch has fewer rows than this.
const SHORTEST_STRETCH: usize = 4;
/// The factor on a correlation's variance at which a level of 5% becomes 8.5%.
const INFLATED: f64 = 1.3;
/// Two functions share memory if the products of their autocorrelations at the [`FIRST_LAGS`] sum to more
/// than this. Bartlett's formula doubles that sum, so those lags then give a quarter of the excess of
/// [`INFLATED`] over 1. The bar is low because weak memory may still add up over a long range.
const SHARED_MEMORY: f64 = (INFLATED - 1.0) / 8.0;
/// The z² that a correlation must keep once that factor is allowed for, and the one that it must have
/// between what each row adds to the last. The first factor is the rougher, so its bar is higher.
const OUTWEIGHS: f64 = 12.0;
const CONFIRMS: f64 = 7.0;
/// The standard errors within which an autocorrelation passes for noise.
const NOISE: f64 = 2.5;
/// A curve without noise turns at most once in this many rows.
const ROWS_PER_TURN: usize = 8;
/// Along anything but an even grid, it takes so many rows to tell a curve from a smooth series.
const ROWS_FOR_A_CURVE: usize = 100;
/// The autocorrelation of the steps of noise: −½, and a little for the ranks' curvature.
const STEPS_OF_NOISE: f64 = -0.48;
/// A series wanders if it is correlated this much with its last value, as for its forecast.
const WANDERS: f64 = 0.9;
/// Its steps then have an autocorrelation in this range. Those of noise about a slow drift are below
/// it, and those of a smooth curve above.
const STEPS_OF_A_WALK: Range<f64> = -0.3..0.8;

/// One variable along the rows.
pub struct Track {
    /// Its quantiles, and their distances from the middle, as unit vectors about their means.
    functions: [Vec<f64>; 2],
    /// The autocorrelations of each at the [`FIRST_LAGS`].
    memories: [[f64; FIRST_LAGS.len()]; 2],
    /// Its own mid-ranks, if those only rise or only fall.
    sorted: Option<Vec<f64>>,
    is_even: bool,
    /// The whole memory of each function, and of its innovations. They are kept for all its pairs.
    whole: [OnceCell<Memory>; 2],
    of_innovations: [OnceCell<Memory>; 2],
    wanders: OnceCell<bool>,
}

impl Track {
    /// Of a variable, or of its `adjusted` classes, in the order of the input or of some `groups`.
    pub fn new(variable: &Variable, adjusted: Option<&Classes>, groups: Option<&Strata>) -> Self {
        let rows = || (0..variable.rows()).map(|k| groups.map_or(k, |of| of.rows[k] as usize));
        let own = series(variable, rows(), SERIES_ROWS);
        let quantiles = adjusted.filter(|of| of.is_ordered()).map(|classes| {
            let middles = Vec::from_iter(classes.middles());
            unit(
                rows()
                    .take(SERIES_ROWS)
                    .map(|row| middles[classes.of_row[row] as usize])
                    .collect(),
            )
        });
        let is_sorted = own.is_sorted_by(|a, b| a <= b) || own.is_sorted_by(|a, b| a >= b);
        let sorted = is_sorted.then(|| own.clone());
        let quantiles = quantiles.unwrap_or(own);
        let distances = unit(quantiles.iter().map(|value| value.abs()).collect());
        let functions = [quantiles, distances];
        Self {
            memories: functions
                .each_ref()
                .map(|of| FIRST_LAGS.map(|lag| autocorrelation(of, lag))),
            functions,
            sorted,
            is_even: variable.is_even,
            whole: Default::default(),
            of_innovations: Default::default(),
            wanders: OnceCell::new(),
        }
    }

    /// Its largest autocorrelation, in standard errors.
    pub fn memory(&self) -> f64 {
        let largest = self
            .memories
            .as_flattened()
            .iter()
            .fold(0.0, |most, of| of.abs().max(most));
        largest * (self.functions[0].len() as f64).sqrt()
    }

    fn whole_memory(&self, function: usize) -> &Memory {
        self.whole[function].get_or_init(|| Memory::new(self.functions[function].clone()))
    }

    fn memory_of_innovations(&self, function: usize) -> &Memory {
        self.of_innovations[function].get_or_init(|| self.whole_memory(function).of_innovations())
    }

    /// Whether it moves like a random walk: at most rows, and by steps that the next does not undo.
    fn wanders(&self) -> bool {
        if self.memories[0][0] <= WANDERS || self.sorted.is_some() {
            return false;
        }
        *self.wanders.get_or_init(|| {
            let steps = steps(&self.functions[0]);
            let moves = steps.iter().filter(|&&step| step != 0.0).count();
            2 * moves > steps.len() && STEPS_OF_A_WALK.contains(&autocorrelation(&unit(steps), 1))
        })
    }

    /// Whether the rows are sorted by this, and the `other` is a function of it with or without noise.
    fn sorts(&self, other: &[f64]) -> bool {
        let Some(sorted) = &self.sorted else {
            return false;
        };
        let n = other.len();
        let mut moves = steps(other);
        moves.retain(|&step| step != 0.0);
        let turns = moves.windows(2).filter(|two| two[0] * two[1] < 0.0).count();
        if ROWS_PER_TURN * turns < moves.len() && (self.is_even || n >= ROWS_FOR_A_CURVE) {
            return true;
        }
        is_noise_given(sorted, other)
    }
}

/// Whether `values` are a smooth function of the `keys` that their rows are sorted by, and noise if anything else.
fn is_noise_given(keys: &[f64], values: &[f64]) -> bool {
    // Among equal keys, noise has no autocorrelation.
    let mut left = values.to_vec();
    let mut start = 0;
    for equal in keys.chunk_by(|a, b| a == b) {
        centre(&mut left[start..][..equal.len()]);
        start += equal.len();
    }
    let error = NOISE / (values.len() as f64).sqrt();
    autocorrelation(&unit(steps(values)), 1) < STEPS_OF_NOISE + error * 0.5f64.sqrt()
        && autocorrelation(&unit(left), 1) < error
}

/// Whether the `keys` that a table is sorted by are all that makes a `variable` resemble its neighbours.
pub fn is_merely_sorted(variable: &Variable, keys: &[f64]) -> bool {
    let values = series(variable, 0..variable.rows(), SERIES_ROWS);
    let rows = (0..variable.rows()).filter(|&row| variable.has(row));
    let keys = Vec::from_iter(rows.take(SERIES_ROWS).map(|row| keys[row]));
    let mut moves = steps(&values).into_iter().zip(steps(&keys));
    let has_ties = keys.windows(2).any(|two| two[0] == two[1]);
    let is_fixed = has_ties && moves.all(|(own, of_keys)| own == 0.0 || of_keys != 0.0);
    is_fixed || is_noise_given(&keys, &values)
}

fn steps(values: &[f64]) -> Vec<f64> {
    Vec::from_iter(values.windows(2).map(|two| two[1] - two[0]))
}

/// A unit vector, with its memory at short range and at long.
struct Memory {
    values: Vec<f64>,
    /// Its autocorrelations, from lag 1 on.
    lags: Vec<f64>,
    /// For a few lengths of stretch: the other rows in one, and their correlation with a row.
    stretches: Vec<[f64; 2]>,
}

impl Memory {
    fn new(values: Vec<f64>) -> Self {
        let n = values.len();
        let first = unit(values[..values.len().min(LAG_ROWS)].to_vec());
        let lengths = std::iter::successors(Some(n / STRETCHES_PER_CUT), |length| {
            Some(length / STRETCHES_PER_CUT)
        });
        let stretch = |length: usize| {
            let squares: f64 = values.chunks(length).map(|part| sum(part).powi(2)).sum();
            // A unit vector's squares sum to 1, so the rest is the products of different rows.
            let products = squares - 1.0;
            let others = (length - 1) as f64;
            [others, (products / others).max(0.0)]
        };
        Self {
            lags: (1..=LAGS.min(n / ROWS_PER_LAG))
                .map(|lag| autocorrelation(&first, lag))
                .collect(),
            stretches: lengths
                .take_while(|&length| length >= SHORTEST_STRETCH)
                .map(stretch)
                .collect(),
            values,
        }
    }

    /// Of what each value adds to the last.
    fn of_innovations(&self) -> Self {
        let mut innovations = self.values[1..].to_vec();
        add_multiple(
            &mut innovations,
            -autocorrelation(&self.values, 1),
            &self.values,
        );
        Self::new(unit(innovations))
    }

    /// The factor on the variance of its correlation with an independent `other`: the larger of
    /// Bartlett's and Kish's, and at least 1.
    fn inflation(&self, other: &Self) -> f64 {
        1.0 + self.bartlett_excess(other).max(self.kish_excess(other))
    }

    /// Bartlett's factor less 1, which is 2 Σ ρ(k)·ρ′(k) over the lags k of the two autocorrelations.
    fn bartlett_excess(&self, other: &Self) -> f64 {
        // What the later lags still share beyond chance, as seasons do, is taken to last.
        let n = self.values.len();
        let half = self.lags.len() / 2;
        let lasting =
            dot(&self.lags[half..], &other.lags[half..]) / (self.lags.len() - half) as f64;
        let by_chance = 1.0 / n.min(LAG_ROWS) as f64;
        let further_lags = (n / ROWS_PER_LASTING_LAG).saturating_sub(LAGS);
        let beyond = (lasting - by_chance).max(0.0) * further_lags as f64;
        2.0 * (dot(&self.lags, &other.lags) + beyond)
    }

    /// Kish's factor less 1, which is (m − 1)·ρ·ρ′ for stretches of m rows with those correlations within
    /// them. It is the largest over the lengths of stretch, and at least 0.
    fn kish_excess(&self, other: &Self) -> f64 {
        let stretches = self.stretches.iter().zip(&other.stretches);
        let excesses = stretches.map(|([others, ours], [_, theirs])| others * ours * theirs);
        excesses.fold(0.0, f64::max)
    }

    /// The z² of that correlation. A few rows that stand out in both count for little.
    fn evidence(&self, other: &Self) -> f64 {
        let products = Vec::from_iter(self.values.iter().zip(&other.values).map(|(a, b)| a * b));
        let variance = self.inflation(other) / self.values.len() as f64;
        sum(&products).powi(2) / variance.max(dot(&products, &products))
    }
}

/// Whether allowing for the order of the rows could undo a dependence between `x` and `y`.
fn misleads([x, y]: [&Track; 2]) -> bool {
    let both = [[0, 0], [0, 1], [1, 0], [1, 1]];
    let is_shared = |[j, k]: [usize; 2]| dot(&x.memories[j], &y.memories[k]) > SHARED_MEMORY;
    let is_clear = x.memory().max(y.memory()) > CLEAR_MEMORY;
    if x.functions[0].len() <= LEAST_ROWS || !is_clear || !both.into_iter().any(is_shared) {
        return false;
    }
    // A clear trend is the commonest reason not to warn, and needs only the quantiles.
    if x.whole_memory(0).evidence(y.whole_memory(0)) > OUTWEIGHS {
        return false;
    }
    if x.sorts(&y.functions[0]) || y.sorts(&x.functions[0]) {
        return false;
    }
    // Whether something holds for a `memory` of any function of x with that of any of y.
    let any = |memory: fn(&Track, usize) -> &Memory, holds: &dyn Fn(&Memory, &Memory) -> bool| {
        both.into_iter()
            .any(|[j, k]| holds(memory(x, j), memory(y, k)))
    };
    any(Track::whole_memory, &|a, b| a.inflation(b) > INFLATED)
        && !any(Track::whole_memory, &|a, b| a.evidence(b) > OUTWEIGHS)
        && !any(Track::memory_of_innovations, &|a, b| {
            a.evidence(b) > CONFIRMS
        })
}

/// What the order of the rows casts doubt on.
#[derive(Clone, Copy)]
pub enum OrderDoubt {
    /// It alone could explain the dependence.
    Dependence,
    /// The dependence is real, but its strength is that of two series that wander.
    Strength,
}

/// What a warning tells the user to do, which depends on the options of the function that gives it.
#[derive(Clone, Copy)]
pub enum Remedy {
    /// Call `association`, with time or clusters.
    Association,
    /// Pass time or clusters to the same function.
    TimeOrClusters,
    Time,
}

pub fn order_doubt(tracks: [&Track; 2]) -> Option<OrderDoubt> {
    if misleads(tracks) {
        Some(OrderDoubt::Dependence)
    } else if tracks.into_iter().all(Track::wanders) {
        Some(OrderDoubt::Strength)
    } else {
        None
    }
}

impl OrderDoubt {
    /// For a pair with these names.
    pub fn warning(self, [x, y]: [&str; 2], remedy: Remedy) -> String {
        let doubt = match self {
            Self::Dependence => {
                "each resemble the rows near them, which alone could explain their dependence"
            }
            Self::Strength => {
                "both wander from row to row, so how strongly they depend owes much to chance, and is far less sure than it seems"
            }
        };
        let remedy = match remedy {
            Remedy::Association => {
                "if the rows are a series use association with time, or if they come in groups such as people or firms, with clusters"
            }
            Remedy::TimeOrClusters => {
                "if the rows are a series use the option time, or if they come in groups such as people or firms, the option clusters"
            }
            Remedy::Time => "if the rows are a series, pass time",
        };
        format!("{x:?} and {y:?} {doubt}; {remedy}")
    }
}
