//! How the classes of two variables are paired: the frame of the evidence, whose labels are classes.

use std::sync::OnceLock;

use super::{Classes, Draw, Frame, Rows, Strata, Totals, slots};
use crate::base::random::{Stream, mix};
use crate::data::ranks::Sample;
use crate::numeric::vectors::{dot, running, runs};

/// What one cell of a directly drawn table costs, in shuffled rows.
const ROWS_PER_CELL: usize = 32;
/// Samples without ties pick one of this many sets of draws, which a table then makes only once. The
/// sets' chance errors put the level of 5% off by about 0.02 points.
const SETS: u64 = 1024;

#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub x: usize,
    pub y: usize,
    pub count: u32,
}

pub struct Crosstab<'a> {
    /// Unordered categories, if either is.
    pub x: &'a Classes,
    pub y: &'a Classes,
    pub strata: Option<&'a Strata>,
    /// Those that are not empty, in order of x and then of y. In a sparse table, each row has its own.
    pub cells: Vec<Cell>,
    /// The effective sample size as a share of the rows, which is below 1 in clusters.
    pub effective_share: f64,
    n: usize,
    rows: OnceLock<Rows>,
    fingerprint: OnceLock<u64>,
}

fn cells(of_x: &Classes, of_y: &Classes) -> Vec<Cell> {
    let n = of_x.of_row.len();
    let width = of_y.len();
    let mut cells = Vec::with_capacity(n.min(of_x.len() * width));
    if of_x.len() * width <= 4 * n {
        let mut table = vec![0; of_x.len() * width];
        for (&row, &column) in of_x.of_row.iter().zip(&of_y.of_row) {
            table[row as usize * width + column as usize] += 1;
        }
        for (x, row) in table.chunks(width).enumerate() {
            let filled = row.iter().enumerate().filter(|&(_, &count)| count > 0);
            cells.extend(filled.map(|(y, &count)| Cell { x, y, count }));
        }
        return cells;
    }
    // A counting sort by x, of rows that are in order of y.
    let mut next = running(of_x.sizes.iter().copied());
    cells.resize(n, Cell::default());
    for &row in of_y.rows() {
        let [x, y] = [of_x, of_y].map(|of| of.of_row[row as usize] as usize);
        let next = &mut next[x];
        cells[*next as usize] = Cell { x, y, count: 1 };
        *next += 1;
    }
    cells
}

impl<'a> Crosstab<'a> {
    /// Whether `x` and `y` must change places to be joined. That makes draws quick, and results
    /// the same whichever came first.
    pub fn is_reversed(x: &Classes, y: &Classes) -> bool {
        match (x.is_ordered(), y.is_ordered()) {
            (true, true) => (x.len(), &x.sizes) > (y.len(), &y.sizes),
            (false, false) => (x.len(), &x.sizes) < (y.len(), &y.sizes),
            (x_is_ordered, _) => x_is_ordered,
        }
    }

    pub fn new(x: &'a Classes, y: &'a Classes, strata: Option<&'a Strata>) -> Self {
        Self {
            x,
            y,
            strata,
            cells: cells(x, y),
            effective_share: 1.0,
            n: x.of_row.len(),
            rows: OnceLock::new(),
            fingerprint: OnceLock::new(),
        }
    }

    /// A hash of the table that no order of rows, variables or categories changes.
    pub fn fingerprint(&self) -> u64 {
        let tag = |of: &Classes, class: usize| match of.is_ordered() {
            true => class as u64,
            false => u64::from(of.sizes[class]),
        };
        let hash = |same: &[Cell]| {
            let x = tag(self.x, same[0].x);
            let y = tag(self.y, same[0].y);
            let count: u64 = same.iter().map(|cell| u64::from(cell.count)).sum();
            mix(
                x.min(y) << 32 | x.max(y),
                count.wrapping_mul(0x9e37_79b9_7f4a_7c15),
            )
        };
        let cells = self.cells.chunk_by(|a, b| (a.x, a.y) == (b.x, b.y));
        *(self.fingerprint).get_or_init(|| cells.map(hash).fold(0, u64::wrapping_add))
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

    pub fn rows(&self) -> &Rows {
        self.rows.get_or_init(|| Rows {
            places: slots(&self.x.sizes, &self.listed(self.x)),
            labels: self.listed(self.y),
        })
    }

    /// Which of the [`SETS`] it draws, if it has no ties and no strata.
    fn set(&self) -> Option<u64> {
        (!self.has_ties() && self.strata.is_none()).then(|| self.fingerprint() % SETS)
    }

    /// The number of unstratified rows on which a correlation would vary as much by chance. Groups
    /// use up rows, and so do strata in which x and y both hardly vary.
    pub fn free_rows(&self) -> f64 {
        let n = self.n() as f64;
        let Some(strata) = self.strata else {
            return (self.effective_share * n).max(2.0);
        };
        let [x, y] = [self.x, self.y].map(|of| of.squares_within(strata));
        let each = x.iter().zip(&y).zip(&strata.sizes);
        let variance: f64 = each
            .map(|((x, y), &size)| x * y / f64::from(size.max(2) - 1))
            .sum();
        let [x, y] = [x, y].map(|squares| squares.iter().sum::<f64>());
        let share = (x * y / variance / (n - strata.sizes.len() as f64)).min(1.0);
        (self.effective_share * share * (n + 1.0 - strata.group_count() as f64)).max(2.0)
    }

    /// The correlation between the same `score` of x's quantile and of y's.
    pub fn correlation(&self, score: fn(f64) -> f64) -> f64 {
        let [x, y] = [self.x, self.y].map(|of| of.standardized(score));
        dot(&x, &self.sums(0, &y)) / self.n() as f64
    }

    /// For each class of one `axis`, the sum of the other variable's `scores`.
    pub fn sums(&self, axis: usize, scores: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; [self.x, self.y][axis].len()];
        let cells = self
            .cells
            .iter()
            .map(|of| (of.x, of.y, f64::from(of.count)));
        if axis == 1 {
            cells.for_each(|(x, y, count)| sums[y] += count * scores[x]);
            return sums;
        }
        // The running sum stays in a register, and so waits for no store.
        let mut sum = 0.0;
        let mut last = 0;
        for (x, y, count) in cells {
            sum = if x == last { sum } else { 0.0 } + count * scores[y];
            sums[x] = sum;
            last = x;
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
        let [own, other] = [axis, 1 - axis].map(|axis| [self.x, self.y][axis]);
        let mut counts = vec![0; own.len() * width];
        let mut expected = vec![0.0; own.len() * width];
        for &Cell { x, y, count } in &self.cells {
            counts[[x, y][axis] * width + columns[[y, x][axis]]] += count;
        }
        let mut add = |x: usize, share: f64, totals: &[f64]| {
            for (sum, total) in expected[x * width..].iter_mut().zip(totals) {
                *sum += share * total;
            }
        };
        let mut totals = other.sizes_of(columns, width);
        let Some(strata) = self.strata else {
            for (x, &size) in own.sizes.iter().enumerate() {
                add(x, f64::from(size) / self.n() as f64, &totals);
            }
            return (counts, expected);
        };
        for rows in strata.iter() {
            totals.fill(0.0);
            for &row in rows {
                totals[columns[other.of_row[row as usize] as usize]] += 1.0;
            }
            for &row in rows {
                let class = own.of_row[row as usize] as usize;
                add(class, 1.0 / rows.len() as f64, &totals);
            }
        }
        (counts, expected)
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
                classes.iter().for_each(|&class| sizes[class as usize] += 1);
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
        let mut labels = Vec::with_capacity(self.n);
        for (class, &size) in (0..).zip(&self.y.sizes) {
            labels.resize(labels.len() + size as usize, class);
        }
        labels
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        stream.deal(pairing, self.x.sizes[0] as usize);
    }

    fn observe(&self, _: &Sample) -> Draw {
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

    fn seed(&self, seed: u64) -> u64 {
        mix(seed, self.set().unwrap_or_else(|| self.fingerprint()))
    }

    fn key(&self) -> Option<String> {
        self.set().map(|set| format!(" set={set}"))
    }
}
