//! The rows in the four corners of a pair, for tails of any sizes.

use crate::data::ranks::{Margin, Sample};

/// Whether a corner has the high end of x, and of y.
pub type Ends = [bool; 2];

const CORNERS: [Ends; 4] = [[false, false], [false, true], [true, false], [true, true]];

/// Some sizes of a tail, in rows. They need not be whole.
pub struct Depths {
    /// In rising order.
    sizes: Vec<f64>,
    /// For each whole number of rows: how many sizes are at most that, and how many are below it.
    passed: Vec<[u32; 2]>,
}

/// For each position, the first and the end of the positions that it ties with.
fn groups(margin: &Margin) -> Vec<[u32; 2]> {
    let of_group = |group: std::ops::Range<usize>| {
        std::iter::repeat_n([group.start as u32, group.end as u32], group.len())
    };
    margin.groups().flat_map(of_group).collect()
}

impl Depths {
    /// Of `n` rows.
    pub fn new(sizes: impl IntoIterator<Item = f64>, n: usize) -> Self {
        let mut sizes = Vec::from_iter(sizes);
        sizes.sort_by(f64::total_cmp);
        sizes.dedup();
        let passed = |rows: usize| {
            let at_most = sizes.partition_point(|&size| size <= rows as f64);
            [at_most, sizes.partition_point(|&size| size < rows as f64)].map(|count| count as u32)
        };
        Self {
            passed: (0..=n).map(passed).collect(),
            sizes,
        }
    }

    /// The number of counts.
    pub fn len(&self) -> usize {
        CORNERS.len() * self.sizes.len()
    }

    /// Where the count is of the corner with these `ends`, for one of its `size`s.
    pub fn index(&self, ends: Ends, size: f64) -> usize {
        let corner = 2 * usize::from(ends[0]) + usize::from(ends[1]);
        corner * self.sizes.len() + self.sizes.partition_point(|&of| of < size)
    }

    /// Writes all the `counts` of a `sample`. Where a tail ends among equal values or within a row, they are means over the
    /// ways of settling that.
    pub fn count(&self, sample: &Sample, counts: &mut [f64]) {
        let n = sample.n() as u32;
        let [of_x, of_y] = [&sample.x, &sample.y].map(|of| groups(&of.margin));
        let rows = Vec::from_iter(sample.positions().map(|(i, j)| [of_x[i], of_y[j]]));
        for (ends, counts) in CORNERS.iter().zip(counts.chunks_mut(self.sizes.len())) {
            counts.fill(0.0);
            // The rows that each size is the first to hold wholly.
            let mut entering = vec![0u32; self.sizes.len() + 1];
            for row in &rows {
                let [x, y] = [0, 1].map(|axis| {
                    if ends[axis] {
                        [n - row[axis][1], n - row[axis][0]]
                    } else {
                        row[axis]
                    }
                });
                let first = self.passed[x[0].max(y[0]) as usize][0] as usize;
                let whole = self.passed[x[1].max(y[1]) as usize][1] as usize;
                entering[whole] += 1;
                for (count, size) in counts[first..whole].iter_mut().zip(&self.sizes[first..]) {
                    let share = |[start, end]: [u32; 2]| {
                        ((size - f64::from(start)) / f64::from(end - start)).min(1.0)
                    };
                    *count += share(x) * share(y);
                }
            }
            let mut inside = 0;
            for (count, entering) in counts.iter_mut().zip(entering) {
                inside += entering;
                *count += f64::from(inside);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::{Options, Ties};
    use crate::data::ranks::Variable;

    #[test]
    fn the_corners_hold_the_shares_of_rows_that_a_direct_sum_finds() {
        let n = 41;
        let values = [
            Vec::from_iter((0..n).map(|row| (row / 3) as f64)),
            Vec::from_iter((0..n).map(|row| (row * 17 % n) as f64)),
        ];
        let [x, y] = values.each_ref().map(|of| Variable::new("", of).unwrap());
        let sample = Sample::new(&x, &y, Ties::Average, &Options::default()).unwrap();
        let sizes = [1.0, 4.1, 9.0, 10.25, 20.5];
        let depths = Depths::new(sizes, n);
        let mut counts = vec![0.0; depths.len()];
        depths.count(&sample, &mut counts);
        for (ends, size) in CORNERS
            .into_iter()
            .flat_map(|ends| sizes.map(|size| (ends, size)))
        {
            let share = |axis: usize, row: usize| {
                let sign = if ends[axis] { -1.0 } else { 1.0 };
                let gaps = values[axis]
                    .iter()
                    .map(|other| sign * (other - values[axis][row]));
                let beyond = gaps.clone().filter(|&gap| gap < 0.0).count() as f64;
                ((size - beyond) / gaps.filter(|&gap| gap == 0.0).count() as f64).clamp(0.0, 1.0)
            };
            let expected: f64 = (0..n).map(|row| share(0, row) * share(1, row)).sum();
            assert!(
                (counts[depths.index(ends, size)] - expected).abs() < 1e-9,
                "{ends:?} {size}"
            );
        }
    }
}
