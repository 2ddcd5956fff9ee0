//! How the classes of two variables are paired: the frame of the evidence, whose labels are classes.
//!
//! It keeps only the cells that hold rows, so that no sum over it takes longer than a pass over the rows,
//! however many categories there are.

use std::sync::OnceLock;

use super::cell::{Cell, merged};
use super::circle::Circle;
use super::classes::{Classes, labels};
use super::frame::{Draw, Frame, Rows, Totals};
use super::strata::{Strata, slots};
use crate::base::random::{Stream, mix};
use crate::data::ranks::Sample;
use crate::numeric::vectors::{add_multiple, dot, running, runs};

/// What one cell of a directly drawn table costs, in shuffled rows.
const ROWS_PER_CELL: usize = 32;
/// Samples without ties pick one of this many seeds, so a table makes the shuffles of each only once. The
/// seeds' chance errors put the level of 5% off by about 0.02 points.
const SHARED_SEEDS: u64 = 1024;
/// A table of up to so many cells for each row is counted whole, which is quicker than sorting the rows.
const MOST_CELLS_PER_ROW: usize = 4;
/// An odd number whose multiples spread a count over all the bits of a hash.
const SPREADER: u64 = 0x9e37_79b9_7f4a_7c15;
/// The fewest rows that have a correlation.
const LEAST_FREE_ROWS: f64 = 2.0;

pub struct Crosstab<'a> {
    /// If either variable is unordered categories, this one is.
    pub x: &'a Classes,
    pub y: &'a Classes,
    pub strata: Option<&'a Strata>,
    /// The cells that are not empty, in order of x and then of y. In a sparse table, each row has its own.
    pub cells: Vec<Cell>,
    /// The effective sample size as a share of the rows, which is below 1 in clusters.
    pub effective_share: f64,
    /// Whether its rows only have the proportions of the data, so that their own number means nothing.
    pub is_likeness: bool,
    n: usize,
    rows: OnceLock<Rows>,
    fingerprint: OnceLock<u64>,
}

/// The filled cells of the whole table.
fn counted_cells(of_x: &Classes, of_y: &Classes) -> Vec<Cell> {
    let width = of_y.len();
    let mut table = vec![0; of_x.len() * width];
    for (&x, &y) in of_x.of_row.iter().zip(&of_y.of_row) {
        table[x as usize * width + y as usize] += 1;
    }
    let mut cells = Vec::with_capacity(of_x.of_row.len().min(table.len()));
    for (x, row) in table.chunks(width).enumerate() {
        let filled = row.iter().enumerate().filter(|&(_, &count)| count > 0);
        cells.extend(filled.map(|(y, &count)| Cell { x, y, count }));
    }
    cells
}

/// A cell for each row, by a counting sort on x of rows that are in order of y.
fn sorted_cells(of_x: &Classes, of_y: &Classes) -> Vec<Cell> {
    let mut next = running(of_x.sizes.iter().copied());
    let mut cells = vec![Cell::default(); of_x.of_row.len()];
    for &row in of_y.rows() {
        let x = of_x.of_row[row as usize] as usize;
        let y = of_y.of_row[row as usize] as usize;
        cells[next[x] as usize] = Cell { x, y, count: 1 };
        next[x] += 1;
    }
    cells
}

/// The free rows among `n`, if x and y have these sums of `squares` in each of the `strata`.
pub fn free_rows_within(strata: &Strata, [of_x, of_y]: [&[f64]; 2], n: usize) -> f64 {
    // If a stratum of m rows has the sums of squares X and Y, its sum of products has the null
    // variance XY/(m − 1). Strata that were all alike would give a total of ΣX·ΣY/Σ(m − 1).
    let mut variance = 0.0;
    for ((x, y), &size) in of_x.iter().zip(of_y).zip(&strata.sizes) {
        variance += x * y / f64::from(size.max(2) - 1);
    }
    let product = of_x.iter().sum::<f64>() * of_y.iter().sum::<f64>();
    let rows = strata.rows.len() as f64;
    let evenness = (product / variance / (rows - strata.sizes.len() as f64)).min(1.0);
    let left_by_groups = rows + 1.0 - strata.group_count() as f64;
    evenness * left_by_groups * (n as f64 / rows)
}

impl<'a> Crosstab<'a> {
    /// Whether `x` and `y` must change places before they are crossed. Categories come first, and so does
    /// the ordered variable with fewer classes or the one with more categories. That makes draws quick,
    /// and results the same whichever came first.
    pub fn is_reversed(x: &Classes, y: &Classes) -> bool {
        match (x.is_ordered(), y.is_ordered()) {
            (true, true) => (x.len(), &x.sizes) > (y.len(), &y.sizes),
            (false, false) => (x.len(), &x.sizes) < (y.len(), &y.sizes),
            (x_is_ordered, _) => x_is_ordered,
        }
    }

    pub fn new(x: &'a Classes, y: &'a Classes, strata: Option<&'a Strata>) -> Self {
        let n = x.of_row.len();
        let cells = if x.len() * y.len() <= MOST_CELLS_PER_ROW * n {
            counted_cells(x, y)
        } else {
            sorted_cells(x, y)
        };
        Self {
            x,
            y,
            strata,
            cells,
            effective_share: 1.0,
            is_likeness: false,
            n,
            rows: OnceLock::new(),
            fingerprint: OnceLock::new(),
        }
    }

    /// For `cells` that are in order of x and hold `n` rows, which may be fewer than the classes have. It
    /// serves only to describe them. Each class of x must have a cell, if only an empty one.
    pub fn of_cells([x, y]: [&'a Classes; 2], cells: Vec<Cell>, n: usize) -> Self {
        Self {
            x,
            y,
            strata: None,
            cells,
            effective_share: 1.0,
            is_likeness: false,
            n,
            rows: OnceLock::new(),
            fingerprint: OnceLock::new(),
        }
    }

    /// A hash of the table that no order of rows, variables or categories changes.
    pub fn fingerprint(&self) -> u64 {
        let hash = |Cell { x, y, count }| {
            let x = self.x.tag(x);
            let y = self.y.tag(y);
            let count = u64::from(count);
            mix(x.min(y) << 32 | x.max(y), count.wrapping_mul(SPREADER))
        };
        let make = || self.merged_cells().map(hash).fold(0, u64::wrapping_add);
        *self.fingerprint.get_or_init(make)
    }

    /// Its cells with each one only once, as they are in a table that is not sparse.
    pub(super) fn merged_cells(&self) -> impl Iterator<Item = Cell> {
        merged(&self.cells)
    }

    /// The class of each row, in the order of [`Self::rows`].
    pub fn listed(&self, of: &Classes) -> Vec<u32> {
        match self.strata {
            Some(strata) => strata
                .rows
                .iter()
                .map(|&row| of.of_row[row as usize])
                .collect(),
            None => of.of_row.clone(),
        }
    }

    /// The place and the label of each row, one stratum after another.
    pub fn rows(&self) -> &Rows {
        self.rows.get_or_init(|| Rows {
            places: slots(&self.x.sizes, &self.listed(self.x)),
            labels: self.listed(self.y),
        })
    }

    /// Which of the [`SHARED_SEEDS`] it takes, if it has no ties and no strata.
    fn shared_seed(&self) -> Option<u64> {
        (!self.has_ties() && self.strata.is_none()).then(|| self.fingerprint() % SHARED_SEEDS)
    }

    /// The number of unstratified rows on which a correlation would vary as much by chance. Groups
    /// use up rows, and so do strata in which x and y both hardly vary.
    pub fn free_rows(&self) -> f64 {
        let n = self.n() as f64;
        let Some(strata) = self.strata else {
            return (self.effective_share * n).max(LEAST_FREE_ROWS);
        };
        let [of_x, of_y] = [self.x, self.y].map(|of| of.squares_within(strata));
        let free = free_rows_within(strata, [&of_x, &of_y], self.n());
        (self.effective_share * free).max(LEAST_FREE_ROWS)
    }

    /// The correlation between the same `score` of x's quantile and of y's.
    pub fn correlation(&self, score: fn(f64) -> f64) -> f64 {
        let [x, y] = [self.x, self.y].map(|of| of.standardized(score));
        dot(&x, &self.sums(0, &y)) / self.n() as f64
    }

    /// For each class of one `axis`, the sum of the other variable's `scores`.
    pub fn sums(&self, axis: usize, scores: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; [self.x, self.y][axis].len()];
        if axis == 1 {
            for cell in &self.cells {
                sums[cell.y] += f64::from(cell.count) * scores[cell.x];
            }
            return sums;
        }
        // The running sum stays in a register, and so waits for no store.
        let mut sum = 0.0;
        let mut last = 0;
        for cell in &self.cells {
            let before = if cell.x == last { sum } else { 0.0 };
            sum = before + f64::from(cell.count) * scores[cell.y];
            sums[cell.x] = sum;
            last = cell.x;
        }
        sums
    }

    /// The counts, row by row, once each class is put in the row or column that is given for it.
    pub fn table(&self, [rows, columns]: [&[usize]; 2], [height, width]: [usize; 2]) -> Vec<u32> {
        let mut table = vec![0; height * width];
        for cell in &self.cells {
            table[rows[cell.x] * width + columns[cell.y]] += cell.count;
        }
        table
    }

    /// The counts of each class of one `axis` in some `columns` of the other variable's classes, and
    /// their means under the null.
    pub fn against(&self, axis: usize, columns: &[usize], width: usize) -> (Vec<u32>, Vec<f64>) {
        let own = [self.x, self.y][axis];
        let mut counts = vec![0; own.len() * width];
        for &Cell { x, y, count } in &self.cells {
            counts[[x, y][axis] * width + columns[[y, x][axis]]] += count;
        }
        (counts, self.expected(axis, columns, width))
    }

    /// The means of [`Self::against`]. Under the null, each row is equally likely to get the column of
    /// any row of its stratum.
    fn expected(&self, axis: usize, columns: &[usize], width: usize) -> Vec<f64> {
        let own = [self.x, self.y][axis];
        let other = [self.y, self.x][axis];
        let mut expected = vec![0.0; own.len() * width];
        let mut totals = other.sizes_of(columns, width);
        let Some(strata) = self.strata else {
            for (class, &size) in own.sizes.iter().enumerate() {
                let share = f64::from(size) / self.n() as f64;
                add_multiple(&mut expected[class * width..], share, &totals);
            }
            return expected;
        };
        for rows in strata.iter() {
            totals.fill(0.0);
            for &row in rows {
                totals[columns[other.of_row[row as usize] as usize]] += 1.0;
            }
            let share = 1.0 / rows.len() as f64;
            for &row in rows {
                let class = own.of_row[row as usize] as usize;
                add_multiple(&mut expected[class * width..], share, &totals);
            }
        }
        expected
    }
}

impl Crosstab<'_> {
    /// The number of rows whose chance a shape must stand out from.
    pub fn rows_of_shape(&self) -> f64 {
        self.n as f64
            * if self.is_likeness {
                self.effective_share
            } else {
                1.0
            }
    }

    /// Its own arrangement.
    pub fn own_draw(&self) -> Draw {
        // A table is quicker to read than a pairing if it has fewer cells than there are rows.
        let mut draw = Draw::default();
        let shape = [self.x.len(), self.y.len()];
        if self.strata.is_some() {
            draw.pairing = self.rows().pairing();
        } else if shape[0] * shape[1] < self.n {
            let [rows, columns] = shape.map(|count| Vec::from_iter(0..count));
            draw.table = self.table([&rows, &columns], shape);
        } else if self.cells.len() == self.n {
            draw.pairing = self.cells.iter().map(|cell| cell.y as u32).collect();
        } else {
            let labels = |cell: &Cell| std::iter::repeat_n(cell.y as u32, cell.count as usize);
            draw.pairing = self.cells.iter().flat_map(labels).collect();
        }
        draw
    }
}

impl Frame for Crosstab<'_> {
    fn n(&self) -> usize {
        self.n
    }

    fn has_ties(&self) -> bool {
        !(self.x.is_untied && self.y.is_untied)
    }

    fn totals(&self) -> [Vec<u32>; 2] {
        [self.x, self.y].map(|of| of.sizes.clone())
    }

    fn price_of_table(&self) -> Option<usize> {
        let price = ROWS_PER_CELL * (self.x.len() - 1) * (self.y.len() - 1);
        self.strata.is_none().then_some(price)
    }

    fn tables_of_strata(&self) -> Option<(Vec<Totals>, usize)> {
        let strata = self.strata?;
        // Empty cells cost about a row each.
        if strata.sizes.len() * self.x.len() * self.y.len() + ROWS_PER_CELL > self.n {
            return None;
        }
        let [x, y] = [self.x, self.y].map(|of| {
            let count = |classes: &[u32]| {
                let mut sizes = vec![0; of.len()];
                for &class in classes {
                    sizes[class as usize] += 1;
                }
                sizes
            };
            Vec::from_iter(runs(&self.listed(of), &strata.sizes).map(count))
        });
        let totals = Vec::from_iter(x.into_iter().zip(y).map(Totals::from));
        let free = |sizes: &Vec<u32>| (sizes.iter().filter(|&&size| size > 0).count() - 1).max(1);
        let price = totals
            .iter()
            .map(|[x, y]| ROWS_PER_CELL * free(x) * free(y))
            .sum();
        (price < self.n).then_some((totals, price))
    }

    fn labels(&self) -> Vec<u32> {
        labels(&self.y.sizes)
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        // The order within a class does not matter, so the first class takes what is left.
        stream.deal(pairing, self.x.sizes[0] as usize);
    }

    fn observe(&self, _: &Sample) -> Draw {
        self.own_draw()
    }

    fn circle(&self, stream: &mut Stream) -> Option<Circle> {
        Some(Circle::of_sample([self.x, self.y], &self.cells, stream))
    }

    fn seed(&self, seed: u64) -> u64 {
        mix(
            seed,
            self.shared_seed().unwrap_or_else(|| self.fingerprint()),
        )
    }

    fn key(&self) -> Option<String> {
        self.shared_seed().map(|seed| format!(" set={seed}"))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::classes_of_table;
    use super::*;
    use crate::data::ranks::Variable;

    #[test]
    fn counted_and_sorted_cells_give_the_same_table_sums_and_fingerprint() {
        let table = [3, 0, 1, 0, 2, 5];
        let [x, y] = classes_of_table(&table, 3, [true; 2]);
        let counted = Crosstab::new(&x, &y, None);
        let sorted = Crosstab {
            cells: sorted_cells(&x, &y),
            ..Crosstab::new(&x, &y, None)
        };
        assert_eq!([counted.cells.len(), sorted.cells.len()], [4, 11]);
        assert_eq!(counted.fingerprint(), sorted.fingerprint());
        assert_eq!(
            counted.fingerprint(),
            Crosstab::new(&y, &x, None).fingerprint()
        );
        for crosstab in [counted, sorted] {
            assert_eq!(crosstab.table([&[0, 1], &[0, 1, 2]], [2, 3]), table);
            assert_eq!(crosstab.sums(0, &[1.0, 10.0, 100.0]), [103.0, 520.0]);
            assert_eq!(crosstab.sums(1, &[1.0, 10.0]), [3.0, 20.0, 51.0]);
        }
    }

    #[test]
    fn the_correlation_of_two_flags_is_phi() {
        let [x, y] = classes_of_table(&[30, 10, 20, 40], 2, [true; 2]);
        let phi = (30.0 * 40.0 - 10.0 * 20.0) / (40.0 * 60.0 * 50.0 * 50f64).sqrt();
        assert!((Crosstab::new(&x, &y, None).correlation(|u| u) - phi).abs() < 1e-12);
    }

    #[test]
    fn expected_counts_and_free_rows_allow_for_strata() {
        // The rows are (0, 0) three times, (0, 1), (1, 0), and (1, 1) three times.
        let [x, y] = classes_of_table(&[3, 1, 1, 3], 2, [true; 2]);
        let plain = Crosstab::new(&x, &y, None);
        assert_eq!(
            plain.against(0, &[0, 1], 2),
            (vec![3, 1, 1, 3], vec![2.0; 4])
        );
        assert_eq!(plain.free_rows(), 8.0);
        // Only the middle four rows can differ from their stratum. They count as 4 − 1 of 8 − 3 rows.
        let group = Variable::new("", [0u64, 0, 1, 1, 1, 1, 2, 2]).unwrap();
        let strata = Strata::of(8, &[&group]);
        let within = Crosstab::new(&x, &y, Some(&strata));
        assert_eq!(within.against(1, &[0, 1], 2).1, [3.0, 1.0, 1.0, 3.0]);
        assert!((within.free_rows() - 0.6 * 6.0).abs() < 1e-12);
    }
}
