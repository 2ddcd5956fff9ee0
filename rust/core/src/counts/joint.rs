//! How the classes of two variables are paired.

use super::{Classing, Strata, slots};
use crate::random::mix;

#[derive(Clone, Copy)]
pub struct Cell {
    pub x: usize,
    pub y: usize,
    pub count: u32,
}

pub struct Joint<'a> {
    /// Unordered categories, if either is.
    pub x: &'a Classing,
    pub y: &'a Classing,
    pub strata: Option<&'a Strata>,
    /// Those that are not empty, in order of x and then of y.
    pub cells: Vec<Cell>,
}

impl<'a> Joint<'a> {
    /// Whether `x` and `y` must change places to be joined. That makes draws quick, and results
    /// the same whichever came first.
    pub fn is_reversed(x: &Classing, y: &Classing) -> bool {
        match (x.is_ordered(), y.is_ordered()) {
            (true, true) => (x.len(), &x.sizes) > (y.len(), &y.sizes),
            (false, false) => (x.len(), &x.sizes) < (y.len(), &y.sizes),
            (x_is_ordered, _) => x_is_ordered,
        }
    }

    pub fn new(x: &'a Classing, y: &'a Classing, strata: Option<&'a Strata>) -> Self {
        let mut joint = Self {
            x,
            y,
            strata,
            cells: Vec::new(),
        };
        joint.cells.reserve(x.n().min(x.len() * y.len()));
        if x.len() * y.len() <= 4 * x.n() {
            let mut table = vec![0; x.len() * y.len()];
            for (&row, &column) in x.of_row.iter().zip(&y.of_row) {
                table[row as usize * y.len() + column as usize] += 1;
            }
            for (x, row) in table.chunks(y.len()).enumerate() {
                let filled = row.iter().enumerate().filter(|&(_, &count)| count > 0);
                joint
                    .cells
                    .extend(filled.map(|(y, &count)| Cell { x, y, count }));
            }
            return joint;
        }
        let mut labels = vec![0; x.n()];
        for (slot, &label) in slots(&x.sizes, &x.of_row).into_iter().zip(&y.of_row) {
            labels[slot as usize] = label;
        }
        let mut rest = &mut labels[..];
        for (x, &size) in x.sizes.iter().enumerate() {
            let run;
            (run, rest) = rest.split_at_mut(size as usize);
            run.sort_unstable();
            let cell = |same: &[u32]| Cell {
                x,
                y: same[0] as usize,
                count: same.len() as u32,
            };
            joint.cells.extend(run.chunk_by(|a, b| a == b).map(cell));
        }
        joint
    }

    pub fn n(&self) -> usize {
        self.x.n()
    }

    /// The number of unstratified rows on which a correlation would vary as much by chance. Groups
    /// use up rows, and so do strata in which x and y both hardly vary.
    pub fn free_rows(&self) -> f64 {
        let n = self.n() as f64;
        let Some(strata) = self.strata else {
            return n;
        };
        let [x, y] = [self.x, self.y].map(|of| of.squares_within(strata));
        let each = x.iter().zip(&y).zip(&strata.sizes);
        let variance: f64 = each
            .map(|((x, y), &size)| x * y / f64::from(size.max(2) - 1))
            .sum();
        let [x, y] = [x, y].map(|squares| squares.iter().sum::<f64>());
        let share = (x * y / variance / (n - strata.sizes.len() as f64)).min(1.0);
        (share * (n + 1.0 - strata.group_count() as f64)).max(2.0)
    }

    /// The correlation between the same `score` of x's quantile and of y's.
    pub fn correlation(&self, score: fn(f64) -> f64) -> f64 {
        let [x, y] = [self.x, self.y].map(|of| of.standardized(score));
        let products = self
            .cells
            .iter()
            .map(|cell| f64::from(cell.count) * x[cell.x] * y[cell.y]);
        products.sum::<f64>() / self.n() as f64
    }

    /// The counts, row by row, once each class is put in the row or column that is given for it.
    pub fn table(&self, [rows, columns]: [&[usize]; 2], [height, width]: [usize; 2]) -> Vec<u32> {
        let mut table = vec![0; height * width];
        for cell in &self.cells {
            table[rows[cell.x] * width + columns[cell.y]] += cell.count;
        }
        table
    }

    /// What [`Self::table`] holds on average under the null, with a row for each x class.
    pub fn expected(&self, columns: &[usize], width: usize) -> Vec<f64> {
        let mut expected = vec![0.0; self.x.len() * width];
        let mut add = |x: usize, share: f64, totals: &[f64]| {
            for (sum, total) in expected[x * width..].iter_mut().zip(totals) {
                *sum += share * total;
            }
        };
        let mut totals = vec![0.0; width];
        let Some(strata) = self.strata else {
            for (&column, &size) in columns.iter().zip(&self.y.sizes) {
                totals[column] += f64::from(size);
            }
            for (x, &size) in self.x.sizes.iter().enumerate() {
                add(x, f64::from(size) / self.n() as f64, &totals);
            }
            return expected;
        };
        for rows in strata.iter() {
            totals.fill(0.0);
            for &row in rows {
                totals[columns[self.y.of_row[row as usize] as usize]] += 1.0;
            }
            for &row in rows {
                add(
                    self.x.of_row[row as usize] as usize,
                    1.0 / rows.len() as f64,
                    &totals,
                );
            }
        }
        expected
    }

    /// A hash of the table that no order of rows, variables or categories changes.
    pub fn fingerprint(&self) -> u64 {
        let tag = |of: &Classing, class: usize| match of.is_ordered() {
            true => class as u64,
            false => u64::from(of.sizes[class]),
        };
        let hash = |cell: &Cell| {
            let (x, y) = (tag(self.x, cell.x), tag(self.y, cell.y));
            mix(
                x.min(y) << 32 | x.max(y),
                u64::from(cell.count).wrapping_mul(0x9e37_79b9_7f4a_7c15),
            )
        };
        self.cells.iter().map(hash).fold(0, u64::wrapping_add)
    }
}
