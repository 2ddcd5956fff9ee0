//! Weights that give every sample the same shares of the segments, and keep its odds ratios.
//!
//! The table of segments is fitted with one set of odds ratios and each sample's own margins, which gives
//! the expected counts E. A row then weighs P/E, where P is common to the samples and has those odds ratios.
//! For two, its margins are those of E₁E₂/(E₁ + E₂): that is the most precise choice, and it leaves out what
//! only one of them has. The weights are then raked, so that a sample whose odds ratios are its own still
//! has P's margins. For two flags, the test is nearly that of Breslow and Day.

use super::table::Table;

/// The fit stops once no margin is off by more than this many rows, or after so many rounds.
const SETTLED: f64 = 0.01;
const MOST_ROUNDS: usize = 60;
/// See [`of_rows`].
const PADDING: f64 = 0.5;
/// A segment that a sample lacks would shift the other column's ranks there. So it is left out of all the
/// samples, if that one should have had so many of its rows.
const MISSED_ROWS: f64 = 5.0;
/// One of several samples may not cost the others over this share of all the rows.
const MOST_MISSED: f64 = 0.25;

/// Numbers for each pair of segments have those of y changing fastest.
pub struct Weights {
    /// The numbers of segments of x and of y.
    pub shape: [usize; 2],
    /// P, which sums to 1.
    pub common: Vec<f64>,
    /// For each sample: its rows, and the weight of each of those.
    pub counts: Vec<Vec<f64>>,
    pub of_row: Vec<Vec<f64>>,
}

/// The sums of a table of this `shape` for each segment on an `axis`.
pub fn margin(table: &[f64], shape: [usize; 2], axis: usize) -> Vec<f64> {
    let mut sums = vec![0.0; shape[axis]];
    for (x, line) in table.chunks(shape[1]).enumerate() {
        for (y, value) in line.iter().enumerate() {
            sums[[x, y][axis]] += value;
        }
    }
    sums
}

fn ratio(wanted: f64, found: f64) -> f64 {
    if found > 0.0 { wanted / found } else { 0.0 }
}

fn pooled(tables: &[Vec<f64>]) -> Vec<f64> {
    (0..tables[0].len())
        .map(|cell| tables.iter().map(|table| table[cell]).sum())
        .collect()
}

/// Scales the lines of a `table` to the `wanted` margins, one axis after the other. Says how far off they were.
fn rake(table: &mut [f64], shape: [usize; 2], wanted: &[Vec<f64>; 2]) -> f64 {
    let mut error = 0.0f64;
    for axis in 0..2 {
        let mut factors = margin(table, shape, axis);
        for (factor, &wanted) in factors.iter_mut().zip(&wanted[axis]) {
            error = error.max((wanted - *factor).abs());
            *factor = ratio(wanted, *factor);
        }
        for (x, line) in table.chunks_mut(shape[1]).enumerate() {
            line.iter_mut()
                .enumerate()
                .for_each(|(y, value)| *value *= factors[[x, y][axis]]);
        }
    }
    error
}

/// The same until they are off by less than a `tolerance`.
fn rake_fully(table: &mut [f64], shape: [usize; 2], wanted: &[Vec<f64>; 2], tolerance: f64) {
    for _ in 0..MOST_ROUNDS {
        if rake(table, shape, wanted) < tolerance {
            break;
        }
    }
}

/// The weight of a row in each cell of some `counts`, which were `expected` to be otherwise.
fn of_rows(counts: &[f64], expected: &[f64], common: &[f64], shape: [usize; 2]) -> Vec<f64> {
    let weights = Vec::from_iter(
        common
            .iter()
            .zip(expected)
            .map(|(&share, &rows)| ratio(share, rows)),
    );
    // An empty cell has a little of what was expected, so that the margins can always be reached.
    let padded = |cell: usize| counts[cell] + PADDING * expected[cell].min(1.0);
    let mut table = Vec::from_iter((0..counts.len()).map(|cell| weights[cell] * padded(cell)));
    if shape.contains(&1) {
        return weights;
    }
    let wanted = [0, 1].map(|axis| margin(common, shape, axis));
    let rows: f64 = counts.iter().sum();
    rake_fully(&mut table, shape, &wanted, SETTLED / rows);
    (0..counts.len())
        .map(|cell| ratio(table[cell], padded(cell)))
        .collect()
}

/// The log-linear model with no three-way term, by iterative proportional fitting: each sample's expected
/// counts, and one more table that has their odds ratios.
fn expected(counts: &[Vec<f64>], shape: [usize; 2]) -> (Vec<Vec<f64>>, Vec<f64>) {
    let all = pooled(counts);
    if shape.contains(&1) {
        return (counts.to_vec(), all);
    }
    let mut pattern = all.clone();
    let margins = Vec::from_iter(
        counts
            .iter()
            .map(|table| [0, 1].map(|axis| margin(table, shape, axis))),
    );
    let mut fitted = vec![all.clone(); counts.len()];
    for _ in 0..MOST_ROUNDS {
        let mut error = 0.0f64;
        for (table, wanted) in fitted.iter_mut().zip(&margins) {
            error = error.max(rake(table, shape, wanted));
        }
        for (cell, found) in pooled(&fitted).into_iter().enumerate() {
            for table in fitted.iter_mut().chain([&mut pattern]) {
                table[cell] *= ratio(all[cell], found);
            }
        }
        if error < SETTLED {
            break;
        }
    }
    (fitted, pattern)
}

/// Empties each segment on an `axis` that some sample misses. Of more than two samples, one that would
/// cost many rows is emptied instead.
fn leave_out_missed(counts: &mut [Vec<f64>], shape: [usize; 2], axis: usize) {
    let margins = Vec::from_iter(counts.iter().map(|table| margin(table, shape, axis)));
    let all = pooled(&margins);
    let total: f64 = all.iter().sum();
    let missed_by = |own: &Vec<f64>| {
        let share = own.iter().sum::<f64>() / total;
        let misses = |&segment: &usize| own[segment] == 0.0 && share * all[segment] >= MISSED_ROWS;
        Vec::from_iter((0..shape[axis]).filter(misses))
    };
    let missed = Vec::from_iter(margins.iter().map(missed_by));
    let cost = |sample: usize| {
        missed[sample]
            .iter()
            .map(|&segment| all[segment])
            .sum::<f64>()
    };
    let rows = |sample: usize| margins[sample].iter().sum::<f64>();
    let filled = (0..counts.len()).filter(|&sample| rows(sample) > 0.0);
    if let Some(costliest) = filled.clone().max_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        && filled.count() > 2
        && cost(costliest) > (MOST_MISSED * total).max(rows(costliest))
    {
        counts[costliest].fill(0.0);
        return leave_out_missed(counts, shape, axis);
    }
    let missed = missed.concat();
    for table in counts {
        for (cell, count) in table.iter_mut().enumerate() {
            if missed.contains(&[cell / shape[1], cell % shape[1]][axis]) {
                *count = 0.0;
            }
        }
    }
}

impl Weights {
    /// `None` if no two samples have anything in common.
    pub fn new(table: &Table) -> Option<Self> {
        let shape = table.columns.map(|column| column.segments.len());
        let is_usable = table.usable_samples();
        let mut counts = vec![vec![0.0; shape[0] * shape[1]]; is_usable.len()];
        for cell in table
            .cells
            .iter()
            .filter(|cell| is_usable[usize::from(cell.sample)])
        {
            let [x, y] = table.segments(cell);
            counts[usize::from(cell.sample)][x * shape[1] + y] += f64::from(cell.count);
        }
        for axis in (0..2).filter(|&axis| shape[axis] > 1 && table.columns[1 - axis].has_ranks()) {
            leave_out_missed(&mut counts, shape, axis);
        }
        let (expected, pattern) = expected(&counts, shape);
        let mut common = pooled(&expected);
        for (cell, all) in common.iter_mut().enumerate() {
            let overlap = |own: &Vec<f64>| own[cell] * ratio(*all - own[cell], *all);
            *all = expected.iter().map(overlap).sum();
        }
        let total: f64 = common.iter().sum();
        if total < 1.0 {
            return None;
        }
        let wanted = [0, 1].map(|axis| margin(&common, shape, axis));
        for (share, odds) in common
            .iter_mut()
            .zip(pattern)
            .filter(|(share, _)| **share > 0.0)
        {
            *share = odds;
        }
        rake_fully(&mut common, shape, &wanted, SETTLED);
        common.iter_mut().for_each(|share| *share /= total);
        let weights =
            |(own, expected): (&Vec<f64>, &Vec<f64>)| of_rows(own, expected, &common, shape);
        Some(Self {
            shape,
            of_row: counts.iter().zip(&expected).map(weights).collect(),
            common,
            counts,
        })
    }

    /// For one pair of segments, in samples of these `sizes`.
    pub fn even(sizes: &[usize]) -> Self {
        Self {
            shape: [1, 1],
            common: vec![1.0],
            counts: sizes.iter().map(|&size| vec![size as f64]).collect(),
            of_row: sizes.iter().map(|&size| vec![1.0 / size as f64]).collect(),
        }
    }

    /// The rows of each sample that have a weight.
    pub fn sizes(&self) -> Vec<f64> {
        let size = |counts: &Vec<f64>| {
            counts
                .iter()
                .zip(&self.common)
                .filter(|(_, share)| **share > 0.0)
                .map(|(rows, _)| rows)
                .sum()
        };
        self.counts.iter().map(size).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_has_each_samples_margins_and_one_odds_ratio() {
        let counts = [vec![50.0, 10.0, 20.0, 20.0], vec![5.0, 30.0, 15.0, 50.0]];
        let (fitted, _) = expected(&counts, [2, 2]);
        for axis in 0..2 {
            for (own, fit) in counts.iter().zip(&fitted) {
                assert!((margin(own, [2, 2], axis)[0] - margin(fit, [2, 2], axis)[0]).abs() < 0.02);
            }
        }
        let odds_ratio = |table: &[f64]| table[0] * table[3] / (table[1] * table[2]);
        assert!((odds_ratio(&fitted[0]) - odds_ratio(&fitted[1])).abs() < 1e-9);
        assert!((fitted[0][0] + fitted[1][0] - 55.0).abs() < 1e-9);
    }
}
