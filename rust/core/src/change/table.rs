//! A pair's counts in each sample.

use super::aligned::Aligned;
use super::samples::{LEAST_ROWS, OUTSIDE, Samples};

/// The cell of a row that is in none.
pub const NO_CELL: u32 = u32::MAX;

/// So many rows of one sample that have one class of x and one of y.
#[derive(Clone, Copy)]
pub struct Cell {
    pub sample: u8,
    pub classes: [u8; 2],
    pub count: u32,
}

pub struct Table<'a> {
    pub columns: [&'a Aligned; 2],
    pub samples: &'a Samples,
    /// Those that have rows. In a short table, several may have the same classes.
    pub cells: Vec<Cell>,
    /// Empty unless it was asked for.
    pub cell_of_row: Vec<u32>,
}

impl<'a> Table<'a> {
    /// It notes the cell of each row if it `keeps_rows`.
    pub fn new(columns @ [x, y]: [&'a Aligned; 2], samples: &'a Samples, keeps_rows: bool) -> Self {
        let all = samples
            .of_row
            .iter()
            .zip(&x.class_of_row)
            .zip(&y.class_of_row);
        let rows = all.map(|((&sample, &x), &y)| {
            let is_complete = sample != OUTSIDE && x != OUTSIDE && y != OUTSIDE;
            is_complete.then_some(Cell {
                sample,
                classes: [x, y],
                count: 1,
            })
        });
        let shape = [samples.len(), x.classes(), y.classes()];
        let mut cells = Vec::with_capacity(samples.of_row.len().min(shape.iter().product()));
        let mut cell_of_row = Vec::new();
        if samples.of_row.len() < shape.iter().product::<usize>() / 2 && !keeps_rows {
            cells.extend(rows.flatten());
            return Self {
                columns,
                samples,
                cells,
                cell_of_row,
            };
        }
        let place = |cell: Cell| {
            let [x, y] = cell.classes.map(usize::from);
            (usize::from(cell.sample) * shape[1] + x) * shape[2] + y
        };
        let mut counts = vec![0; shape.iter().product()];
        rows.clone()
            .flatten()
            .for_each(|cell| counts[place(cell)] += 1);
        for (place, count) in counts
            .iter_mut()
            .enumerate()
            .filter(|(_, count)| **count > 0)
        {
            cells.push(Cell {
                sample: (place / (shape[1] * shape[2])) as u8,
                classes: [place / shape[2] % shape[1], place % shape[2]].map(|class| class as u8),
                count: std::mem::replace(count, cells.len() as u32),
            });
        }
        if keeps_rows {
            cell_of_row.extend(rows.map(|cell| cell.map_or(NO_CELL, |cell| counts[place(cell)])));
        }
        Self {
            columns,
            samples,
            cells,
            cell_of_row,
        }
    }

    /// The segments of x and of y that a `cell` is in.
    pub fn segments(&self, cell: &Cell) -> [usize; 2] {
        [0, 1]
            .map(|axis| self.columns[axis].segment_of_class[usize::from(cell.classes[axis])].into())
    }

    /// Whether each sample has rows enough, in which both columns vary.
    pub fn usable_samples(&self) -> Vec<bool> {
        let mut sizes = vec![0; self.samples.len()];
        let mut ends = vec![[[u8::MAX; 2], [0; 2]]; sizes.len()];
        for cell in &self.cells {
            sizes[usize::from(cell.sample)] += cell.count as usize;
            let [lowest, highest] = &mut ends[usize::from(cell.sample)];
            *lowest = [0, 1].map(|axis| lowest[axis].min(cell.classes[axis]));
            *highest = [0, 1].map(|axis| highest[axis].max(cell.classes[axis]));
        }
        let is_usable = |(size, [lowest, highest]): (usize, [[u8; 2]; 2])| {
            size >= LEAST_ROWS && lowest[0] < highest[0] && lowest[1] < highest[1]
        };
        sizes.into_iter().zip(ends).map(is_usable).collect()
    }
}
