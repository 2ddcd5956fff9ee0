//! How each column's own distribution moved.
//!
//! The p-value is that of the column's association with the samples, together with that of its gaps.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::change::{Contrast, OUTSIDE, Samples};
use crate::data::ranks::Variable;
use crate::design::Design;
use crate::engine::pvalue::{Adjustment, Family, LEVEL};
use crate::search::{Matrix, ScreenOptions};

/// A column with no more values than this is described by the share of one.
const FEW: usize = 8;
/// Of more categories, those with fewer rows count as one, since chance alone would put them far apart.
const RARE: usize = 30;
/// A share has clearly moved at so many standard errors, and a category is new or has vanished if the
/// other side should have had so many of its rows.
const CLEAR: f64 = 3.0;
const MISSED_ROWS: f64 = 5.0;
/// The median has moved if the first side's is this share of the largest distance from the second's.
const OF_THE_DISTANCE: f64 = 0.5;
/// The spread has, if the middle half has grown or shrunk by this factor, in the ranks of all the rows.
const WIDER: f64 = 1.2;
/// About the time that describing a column takes, for each row.
const NANOS_PER_ROW: f64 = 30.0;

/// One way in which a column has moved. Values are given by rows that have them, and lists by side.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Movement {
    Median([usize; 2]),
    MiddleHalf([[usize; 2]; 2]),
    /// The share of one value, or of those above it.
    Share {
        row: usize,
        is_above: bool,
        shares: [f64; 2],
    },
    Gaps([f64; 2]),
    New(Vec<usize>),
    Vanished(Vec<usize>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Shift {
    pub column: usize,
    /// The largest difference in the share of the rows: up to some value, in some categories, or missing.
    pub shift: f64,
    pub pvalue: f64,
    pub adjusted_pvalue: f64,
    /// That of the contrast in which it is clearest.
    pub sample: u8,
    pub movements: Vec<Movement>,
}

/// A column on the two sides of a contrast.
struct Sides {
    /// The rows that have a value, in its order, each with its side.
    rows: Vec<(usize, usize)>,
    /// The places among those of each value, and its rows on each side.
    values: Vec<(Range<usize>, [usize; 2])>,
    present: [f64; 2],
    all: [f64; 2],
    is_ordered: bool,
}

/// The difference between two `shares` of so many rows, in standard errors.
fn z(shares: [f64; 2], rows: [f64; 2]) -> f64 {
    let pooled = (shares[0] * rows[0] + shares[1] * rows[1]) / (rows[0] + rows[1]);
    (shares[1] - shares[0]).abs()
        / (pooled * (1.0 - pooled) * (1.0 / rows[0] + 1.0 / rows[1])).sqrt()
}

impl Sides {
    fn new(column: &Variable, in_order: &[u32], samples: &Samples, contrast: Contrast) -> Self {
        let mut sides = Self {
            rows: Vec::with_capacity(in_order.len()),
            values: Vec::new(),
            present: [0.0; 2],
            all: [0.0; 2],
            is_ordered: column.is_ordered(),
        };
        for (sample, &size) in samples.sizes.iter().enumerate() {
            sides.all[contrast.side(sample)] += size as f64;
        }
        for group in column.margin.groups() {
            let start = sides.rows.len();
            let mut counts = [0; 2];
            for row in in_order[group]
                .iter()
                .map(|&row| row as usize)
                .filter(|&row| samples.of_row[row] != OUTSIDE)
            {
                let side = contrast.side(samples.of_row[row].into());
                counts[side] += 1;
                sides.present[side] += 1.0;
                sides.rows.push((row, side));
            }
            sides
                .values
                .extend((counts != [0; 2]).then_some((start..sides.rows.len(), counts)));
        }
        sides
    }

    fn shares(&self, counts: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|side| counts[side] as f64 / self.present[side])
    }

    fn gaps(&self) -> [f64; 2] {
        [0, 1].map(|side| 1.0 - self.present[side] / self.all[side])
    }

    /// For each value: a row that has it, and the shares that have it or, if `is_cumulative`, no more.
    fn each(&self, is_cumulative: bool) -> impl Iterator<Item = (usize, [f64; 2])> + '_ {
        self.values
            .iter()
            .scan([0; 2], move |passed, (places, counts)| {
                *passed =
                    [0, 1].map(|side| counts[side] + if is_cumulative { passed[side] } else { 0 });
                Some((self.rows[places.start].0, self.shares(*passed)))
            })
    }

    /// The one of [`Self::each`] whose shares differ most, and of two that do so equally the one that grows.
    fn furthest(&self, is_cumulative: bool) -> (usize, [f64; 2]) {
        let distance = |[a, b]: [f64; 2]| (b - a).abs() + f64::EPSILON * 4.0 * (b - a).signum();
        let furthest = self
            .each(is_cumulative)
            .max_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        furthest.unwrap_or_default()
    }

    /// That of Kolmogorov and Smirnov, or the total variation of categories.
    fn distance(&self) -> f64 {
        let differences = self.each(self.is_ordered).map(|(_, [a, b])| a - b);
        if self.present.contains(&0.0) {
            return 0.0;
        }
        if self.is_ordered {
            return differences.map(f64::abs).fold(0.0, f64::max);
        }
        let (mut common, mut rare) = (0.0, 0.0f64);
        for (difference, (places, _)) in differences.zip(&self.values) {
            if self.values.len() > FEW && places.len() < RARE {
                rare += difference;
            } else {
                common += difference.abs();
            }
        }
        (common + rare.abs()) / 2.0
    }

    fn shift(&self) -> f64 {
        let [first, second] = self.gaps();
        self.distance().max((second - first).abs())
    }

    /// The values that one `side` lacks, from the commonest down.
    fn lacked_by(&self, side: usize) -> Vec<usize> {
        let expected = |counts: &[usize; 2]| self.shares(*counts)[1 - side] * self.present[side];
        let mut lacked = Vec::from_iter(
            self.values
                .iter()
                .filter(|(_, counts)| counts[side] == 0 && expected(counts) >= MISSED_ROWS),
        );
        lacked.sort_few_by_key(|(places, _)| std::cmp::Reverse(places.len()));
        lacked
            .into_iter()
            .map(|(places, _)| self.rows[places.start].0)
            .collect()
    }

    /// The median, the spread, or else where the two sides are furthest apart.
    fn of_numbers(&self) -> Vec<Movement> {
        let places = [0, 1].map(|side| {
            Vec::from_iter((0..self.rows.len()).filter(|&place| self.rows[place].1 == side))
        });
        let quartiles = places
            .each_ref()
            .map(|own| [1, 2, 3].map(|quarters| own[quarters * (own.len() - 1) / 4]));
        let value = |place: usize| {
            &self.values[self
                .values
                .partition_point(|(places, _)| places.end <= place)]
            .0
        };
        let rank = |place: usize| {
            (value(place).start + value(place).end) as f64 / (2 * self.rows.len()) as f64
        };
        let row = |place: usize| self.rows[place].0;
        let mut movements = Vec::new();
        let [before, after] = quartiles.map(|[_, median, _]| median);
        if (rank(after) - rank(before)).abs() >= OF_THE_DISTANCE * self.distance() {
            movements.push(Movement::Median([before, after].map(row)));
        }
        let [first, second] = quartiles.map(|[low, _, high]| rank(high) - rank(low));
        if !movements.is_empty() || first.max(second) > WIDER * first.min(second) {
            movements.push(Movement::MiddleHalf(
                quartiles.map(|[low, _, high]| [low, high].map(row)),
            ));
        }
        if movements.is_empty() {
            let (row, below) = self.furthest(true);
            movements.push(Movement::Share {
                row,
                is_above: true,
                shares: below.map(|share| 1.0 - share),
            });
        }
        movements
    }

    fn of_few_values(&self) -> Vec<Movement> {
        let is_flag = self.is_ordered && self.values.len() == 2;
        let (row, shares) = if is_flag {
            self.each(false).last().unwrap_or_default()
        } else {
            self.furthest(false)
        };
        let mut movements = vec![Movement::Share {
            row,
            is_above: false,
            shares,
        }];
        movements.extend(
            Some(self.lacked_by(0))
                .filter(|rows| !rows.is_empty())
                .map(Movement::New),
        );
        movements.extend(
            Some(self.lacked_by(1))
                .filter(|rows| !rows.is_empty())
                .map(Movement::Vanished),
        );
        movements
    }

    /// What has moved: its values if they `have_moved`, and its gaps if those clearly have.
    fn movements(&self, have_moved: bool) -> Vec<Movement> {
        let mut movements = match () {
            () if !have_moved || self.present.contains(&0.0) => Vec::new(),
            () if self.is_ordered && self.values.len() > FEW => self.of_numbers(),
            () => self.of_few_values(),
        };
        let gaps = self.gaps();
        if z(gaps, self.all) >= CLEAR || (movements.is_empty() && gaps[0] != gaps[1]) {
            let is_main = (gaps[1] - gaps[0]).abs() > self.distance();
            movements.insert(
                if is_main { 0 } else { movements.len() },
                Movement::Gaps(gaps),
            );
        }
        movements
    }
}

/// For each input: the p-values of its values and of its gaps, where those can be tested.
fn pvalues(comparison: &Comparison, runtime: &Runtime) -> Result<Vec<[Option<f64>; 2]>> {
    let Comparison {
        inputs, samples, ..
    } = comparison;
    let sample = samples
        .of_row
        .iter()
        .map(|&sample| (sample != OUTSIDE).then_some(i32::from(sample)));
    let mut sample = Variable::new("", sample)?;
    if !comparison.seeks_split() {
        sample = sample.unordered();
    }
    let mut tested = vec![sample];
    let mut owners = vec![(0, 0)];
    for (number, input) in inputs.iter().enumerate() {
        tested.push(input.clone());
        owners.push((number, 0));
        if input.missing() > 0 {
            tested.push(input.gaps()?);
            owners.push((number, 1));
        }
    }
    let mut options = ScreenOptions::new(comparison.options);
    options.target = Some(0);
    let design = Design {
        clusters: comparison.clusters_of_levels.clone(),
        ..Design::default()
    };
    let mut pvalues = vec![[None; 2]; inputs.len()];
    match Matrix::with(tested, &design, &options, runtime) {
        Err(Error::TooFewColumns { .. }) => {}
        matrix => {
            for row in matrix?.run(runtime)?.rows {
                let (number, part) = owners[row.y as usize];
                pvalues[number][part] = Some(row.pvalue);
            }
        }
    }
    Ok(pvalues)
}

/// Those that moved come first, from the largest shift down, and then the others by p-value.
pub(super) fn of(
    comparison: &Comparison,
    adjustment: Adjustment,
    runtime: &Runtime,
) -> Result<Vec<Shift>> {
    let Comparison {
        inputs, samples, ..
    } = comparison;
    let pvalues = pvalues(comparison, runtime)?;
    let contrasts = samples.contrasts(&Vec::from_iter(
        samples.sizes.iter().map(|&size| size as f64),
    ));
    let shift = |column: usize| {
        // Simes's rule.
        let pvalue = match pvalues[column] {
            [Some(a), Some(b)] => a.max(b).min(2.0 * a.min(b)),
            [a, b] => a.or(b)?,
        };
        let in_order = inputs[column].present_rows_in_order();
        let each = contrasts.iter().map(|&contrast| {
            (
                contrast,
                Sides::new(&inputs[column], &in_order, samples, contrast),
            )
        });
        let clarity =
            |sides: &Sides| sides.shift() / (1.0 / sides.all[0] + 1.0 / sides.all[1]).sqrt();
        let (_, contrast, sides) = each
            .map(|(contrast, sides)| (clarity(&sides), contrast, sides))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Shift {
            column,
            shift: sides.shift(),
            pvalue,
            adjusted_pvalue: f64::NAN,
            sample: contrast.sample,
            movements: sides.movements(pvalues[column][0].is_some_and(|own| own <= LEVEL)),
        })
    };
    let each = Cost::nanos(NANOS_PER_ROW * (samples.of_row.len() * contrasts.len()) as f64);
    let mut shifts = Vec::from_iter(
        runtime
            .map(inputs.len(), each, |column| Ok(shift(column)))?
            .into_iter()
            .flatten(),
    );
    let mut family = Family::default();
    shifts.iter().for_each(|shift| family.add(shift.pvalue));
    let adjusted = family.adjusted(adjustment);
    for shift in &mut shifts {
        shift.adjusted_pvalue = adjusted(shift.pvalue);
        if !shift.is_discovery() {
            shift.movements.clear();
        }
    }
    let key = |shift: &Shift| {
        if shift.is_discovery() {
            -shift.shift
        } else {
            shift.pvalue
        }
    };
    shifts.sort_few_by(|a, b| key(a).total_cmp(&key(b)));
    Ok(shifts)
}

impl Shift {
    /// Whether its adjusted p-value is at most 5%.
    pub fn is_discovery(&self) -> bool {
        self.adjusted_pvalue <= LEVEL
    }
}
