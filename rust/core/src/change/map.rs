//! The difference of two maps, and where it is significant.
//!
//! The map's q(u, v) is the correlation of two step functions, so it is one more θ. Categories have their
//! indicators in the place of steps. The level holds over the whole map by a multiplier bootstrap.

use statrs::distribution::{ContinuousCDF, Normal};

use super::aligned::Aligned;
use super::difference::Terms;
use super::influence::Influences;
use super::samples::{Contrast, OUTSIDE, Samples};
use super::scores::{Basis, Margin};
use super::table::Table;
use super::verdict::commonest;
use crate::base::random::{Purpose, Stream};
use crate::data::ranks::Variable;
use crate::numeric::row::{LANES, Row};

/// A column that has ranks is cut into so many equal parts, or half as many in fewer rows than this.
const PARTS: usize = 20;
const ROWS_FOR_ALL_PARTS: f64 = 400.0;
/// So many of the commonest categories are on a map.
const MOST_CATEGORIES: usize = 12;
const DRAWS: usize = 399;
/// A share within this of a border is on it.
const ROUNDING: f64 = 1e-9;

/// The thresholds or the categories along one axis.
pub struct Lines {
    /// False for categories.
    pub is_ordered: bool,
    /// The quantile of each threshold, or the share of each category, at the common margins.
    pub shares: Vec<f64>,
    /// For each, and on each side: a row that has the threshold or the category as its value.
    pub rows: Vec<[Option<u32>; 2]>,
    /// For a flag, a row that has its higher value.
    pub raised: Option<u32>,
}

/// Its lists have a number for each line of x with each of y, which change fastest.
pub struct DifferenceMap {
    /// Those of x and of y.
    pub lines: [Lines; 2],
    /// On each side.
    pub q: Vec<[f64; 2]>,
    /// The second less the first, in standard errors.
    pub z: Vec<f64>,
    /// The largest |z| in each draw without a change, in rising order.
    maxima: Vec<f64>,
}

fn basis(column: &Aligned, shares: &[f64], rows: f64) -> Basis {
    if !column.is_ordered {
        return Basis::Indicators(
            commonest(shares)
                .into_iter()
                .take(MOST_CATEGORIES)
                .collect(),
        );
    }
    let parts = if rows >= ROWS_FOR_ALL_PARTS {
        PARTS
    } else {
        PARTS / 2
    };
    let mut quantiles = Vec::new();
    let mut passed = 0.0;
    for (classes, share) in column.segments.iter().zip(shares) {
        // A threshold within a pile, or next to its border, would say nothing new.
        let inside = passed + 0.5 / parts as f64..passed + share - 0.5 / parts as f64;
        let even = (1..parts).map(|part| part as f64 / parts as f64);
        quantiles.extend(even.filter(|u| classes.len() > 1 && inside.contains(u)));
        passed += share;
        quantiles.extend((*share > 0.0 && passed < 1.0 - ROUNDING).then_some(passed));
    }
    Basis::Thresholds(quantiles)
}

/// The variance of the θ in each of some `places`.
fn variances(terms: &Terms, places: &[usize]) -> Vec<f64> {
    let variance = |&place: &usize| {
        let rows = terms.rows[place / LANES].iter().zip(&terms.variances);
        rows.map(|(row, variance)| f64::from(variance * row.0[place % LANES].powi(2)))
            .sum()
    };
    places.iter().map(variance).collect()
}

/// For each draw of normal multipliers on the `terms`, the largest sum in some `places`, in its `errors`.
fn maxima(terms: &Terms, places: &[usize], errors: &[f64], seed: u64) -> Vec<f64> {
    const LEVELS: usize = 1024;
    let normal = Vec::from_iter(
        (0..LEVELS)
            .map(|k| Normal::standard().inverse_cdf((k as f64 + 0.5) / LEVELS as f64) as f32),
    );
    let mut stream = Stream::new(seed, Purpose::Bootstrap, 0);
    let draw = |_| {
        let multipliers = Vec::from_iter(
            terms
                .variances
                .iter()
                .map(|variance| variance.sqrt() * normal[stream.below(LEVELS)]),
        );
        let sum = |rows: &Vec<Row>| {
            rows.iter()
                .zip(&multipliers)
                .fold(Row::default(), |sum, (row, &factor)| {
                    sum.plus(factor, row, 1)
                })
        };
        let sums = Vec::from_iter(terms.rows.iter().map(sum));
        let z = |(place, error): (&usize, &f64)| {
            f64::from(sums[place / LANES].0[place % LANES]).abs() / error
        };
        places.iter().zip(errors).map(z).fold(0.0, f64::max)
    };
    let mut maxima = Vec::from_iter((0..DRAWS).map(draw));
    maxima.sort_by(f64::total_cmp);
    maxima
}

impl Lines {
    /// Those on an `axis` of some `influences`, whose column was made from a `variable`, as they fall among
    /// the `shown` rows of each side.
    fn new(
        influences: &Influences,
        axis: usize,
        variable: &Variable,
        shown: &[Vec<u32>; 2],
    ) -> Self {
        let column = influences.table.columns[axis];
        // Each side's rows in order of their values, with the quantile in the middle of their class.
        let mut sides: [Vec<(u32, usize, f64)>; 2] = Default::default();
        let middles = |margin: &Margin| {
            let middle = |passed: &mut f64, share: &f64| {
                Some(std::mem::replace(passed, *passed + share) + share / 2.0)
            };
            Vec::from_iter(margin.shares.iter().scan(0.0, middle))
        };
        let middles = Vec::from_iter(influences.margins[axis].iter().map(middles));
        for (side, rows) in sides.iter_mut().zip(shown) {
            for &row in rows {
                let sample = usize::from(influences.table.samples.of_row[row as usize]);
                let class = usize::from(column.class_of_row[row as usize]);
                if class != OUTSIDE.into() {
                    side.push((row, class, middles[sample][class]));
                }
            }
        }
        for side in &mut sides {
            side.sort_unstable_by_key(|&(row, ..)| variable.positions[row as usize]);
        }
        let line = |&function: &usize| match &influences.bases[axis] {
            Basis::Thresholds(quantiles) => {
                let u = quantiles[function];
                let below =
                    |side: &Vec<(u32, usize, f64)>| side.iter().filter(|of| of.2 <= u).count();
                (
                    u,
                    sides
                        .each_ref()
                        .map(|side| side.get(below(side).saturating_sub(1)).map(|of| of.0)),
                )
            }
            Basis::Indicators(categories) | Basis::Categories(categories) => {
                let class = categories[function];
                let row = |side: &Vec<(u32, usize, f64)>| {
                    side.iter().find(|of| of.1 == class).map(|of| of.0)
                };
                (
                    influences.margins[axis][0].shares[class],
                    sides.each_ref().map(row),
                )
            }
            Basis::Smooth => unreachable!("a map has no smooth functions"),
        };
        let is_flag = column.is_ordered && variable.margin.distinct() == 2;
        let (shares, rows) = influences.functions[axis].iter().map(line).unzip();
        Self {
            is_ordered: column.is_ordered,
            shares,
            rows,
            raised: sides[0].last().filter(|_| is_flag).map(|of| of.0),
        }
    }
}

impl DifferenceMap {
    /// Of two `columns` that were made from these `variables`. Its lines get their values from the `shown`
    /// rows of each side. `None` if they cannot be compared.
    pub fn new(
        columns: [&Aligned; 2],
        variables: [&Variable; 2],
        samples: &Samples,
        contrast: Contrast,
        shown: &[Vec<u32>; 2],
        seed: u64,
    ) -> Option<Self> {
        let rows = samples.sides(contrast).iter().map(Vec::len).min()? as f64;
        let table = Table::new(columns, samples, samples.clusters.is_some());
        let influences = Influences::new(table, |axis, shares| basis(columns[axis], shares, rows))?;
        let coefficients = contrast.coefficients(&influences.sizes);
        let [of_x, of_y] = &influences.functions;
        let places = Vec::from_iter(
            of_x.iter()
                .flat_map(|&x| of_y.iter().map(move |&y| [x, y]))
                .map(|both| influences.place(both)),
        );
        let allowances = influences.allowances(&coefficients);
        let terms = influences.terms(&coefficients);
        let each = Vec::from_iter(terms.iter().map(|terms| variances(terms, &places)));
        let plain =
            Vec::from_iter((0..places.len()).map(|k| {
                (each.iter().map(|of| of[k]).fold(0.0, f64::max) + allowances.ridge).sqrt()
            }));
        // A step is about as rough as the second smooth function.
        let error =
            |plain: &f64| (plain * allowances.factor(2.0)).hypot(allowances.floor(2.0).sqrt());
        let q = Vec::from_iter(
            places
                .iter()
                .map(|&place| influences.sides(&coefficients, place)),
        );
        let own = Vec::from_iter(
            each[0]
                .iter()
                .map(|variance| (variance + allowances.ridge).sqrt()),
        );
        Some(Self {
            lines: [0, 1].map(|axis| Lines::new(&influences, axis, variables[axis], shown)),
            z: q.iter()
                .zip(&plain)
                .map(|([first, second], plain)| (second - first) / error(plain))
                .collect(),
            maxima: maxima(&terms[0], &places, &own, seed),
            q,
        })
    }

    /// Without a change, |z| is above this anywhere with a chance of about `alpha`.
    pub fn critical_value(&self, alpha: f64) -> f64 {
        let beyond = (alpha * (DRAWS + 1) as f64) as usize;
        self.maxima
            .get(DRAWS - beyond.min(DRAWS))
            .copied()
            .unwrap_or(f64::INFINITY)
    }

    /// The lines of x and of y at which |z| is largest.
    pub fn strongest(&self) -> [usize; 2] {
        let place = (0..self.z.len()).max_by(|&a, &b| self.z[a].abs().total_cmp(&self.z[b].abs()));
        let width = self.lines[1].shares.len();
        place.map_or([0; 2], |place| [place / width, place % width])
    }
}
