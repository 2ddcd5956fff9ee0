//! A pair as a table of counts, whose classes are narrower in the tails and never part equal values.

use crate::base::random::mix;
use crate::data::ranks::{Margin, Sample, Variable};
use crate::numeric::vectors::running;

/// Classes are cut at the multiples of one over this, and at these distances from each end.
const PARTS: usize = 60;
const TAIL_CUTS: [f64; 6] = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025];
/// Of those cuts, a map has these.
const PARTS_OF_A_MAP: usize = 20;
const TAIL_LINES: [f64; 3] = [0.005, 0.01, 0.025];
/// A line of a map has so many rows beyond it, unless no line would.
const LEAST_ROWS: usize = 5;

/// The classes of one variable.
pub struct Axis {
    /// The number of rows below each class, and then of all the rows.
    pub cuts: Vec<usize>,
    /// The numbers of the cuts that are lines of the map.
    pub lines: Vec<usize>,
    /// For each class, the input rows of its lowest and its highest value.
    pub rows: Vec<[usize; 2]>,
    /// The input rows of its nine deciles.
    pub deciles: Vec<usize>,
}

/// The numbers of rows below the multiples of one over `parts`, and below the `tails` at both ends, in order.
fn cuts(margin: &Margin, parts: usize, tails: &[f64]) -> Vec<usize> {
    let n = margin.n();
    let even = (1..parts).map(|part| part as f64 / parts as f64);
    let levels = even.chain(tails.iter().flat_map(|&tail| [tail, 1.0 - tail]));
    let nearest = |level: f64| {
        // Rounding from the nearer end treats both tails alike.
        let rows = (level.min(1.0 - level) * n as f64 + 0.5 + f64::from(f32::EPSILON)) as usize;
        let wanted = if level < 0.5 { rows } else { n - rows };
        let group = margin.group_at(wanted.min(n - 1));
        let inside = [group.start, group.end]
            .into_iter()
            .filter(|&cut| 0 < cut && cut < n);
        inside.min_by_key(|cut| cut.abs_diff(wanted))
    };
    let mut cuts = Vec::from_iter(levels.filter_map(nearest));
    cuts.sort_unstable();
    cuts.dedup();
    cuts
}

impl Axis {
    /// Of a `variable` of a `sample`, with the class of each row.
    fn new(variable: &Variable, sample: &Sample) -> (Self, Vec<u8>) {
        let n = sample.n();
        let all = [&[0][..], &cuts(&variable.margin, PARTS, &TAIL_CUTS), &[n]].concat();
        let mut lines = cuts(&variable.margin, PARTS_OF_A_MAP, &TAIL_LINES);
        let beyond = |cut: &usize| (n - cut).min(*cut);
        let least = lines.iter().map(beyond).fold(0, usize::max).min(LEAST_ROWS);
        lines.retain(|cut| beyond(cut) >= least);
        let of_position = classes_of_positions(&all);
        let mut rows = vec![[0; 2]; all.len() - 1];
        let mut classes = Vec::with_capacity(n);
        for (row, &position) in variable.positions.iter().enumerate() {
            let class = usize::from(of_position[position as usize]);
            for (end, wanted) in rows[class].iter_mut().zip([all[class], all[class + 1] - 1]) {
                if position as usize == wanted {
                    *end = sample.input_row_of(row);
                }
            }
            classes.push(class as u8);
        }
        let lines = lines
            .iter()
            .map(|line| all.partition_point(|cut| cut < line))
            .collect();
        (
            Self {
                cuts: all,
                lines,
                rows,
                deciles: (1..10)
                    .map(|tenths| sample.input_row(variable, (tenths * n).div_ceil(10) - 1))
                    .collect(),
            },
            classes,
        )
    }

    /// The number of its classes.
    pub fn len(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The quantiles of its cuts.
    pub fn edges(&self) -> Vec<f64> {
        let n = self.cuts[self.len()] as f64;
        self.cuts.iter().map(|&cut| cut as f64 / n).collect()
    }

    /// The quantile in the middle of each class, on the scale of rank/(n + 1).
    pub fn middles(&self) -> Vec<f64> {
        let n = self.cuts[self.len()] as f64;
        let middle = |two: &[usize]| (two[0] + two[1] + 1) as f64 / (2.0 * (n + 1.0));
        self.cuts.windows(2).map(middle).collect()
    }
}

/// The class of each position, between these `cuts`.
pub fn classes_of_positions(cuts: &[usize]) -> Vec<u8> {
    let positions = |(class, two): (u8, &[usize])| std::iter::repeat_n(class, two[1] - two[0]);
    (0..).zip(cuts.windows(2)).flat_map(positions).collect()
}

pub struct Table {
    pub axes: [Axis; 2],
    /// The class of y changes fastest.
    pub counts: Vec<f64>,
    pub n: usize,
}

impl Table {
    pub fn new(sample: &Sample) -> Self {
        let [(x, of_x), (y, of_y)] = [&sample.x, &sample.y].map(|of| Axis::new(of, sample));
        let mut counts = vec![0.0; x.len() * y.len()];
        for (&i, &j) in of_x.iter().zip(&of_y) {
            counts[usize::from(i) * y.len() + usize::from(j)] += 1.0;
        }
        Self {
            axes: [x, y],
            counts,
            n: sample.n(),
        }
    }

    pub fn edges(&self) -> [Vec<f64>; 2] {
        self.axes.each_ref().map(Axis::edges)
    }

    /// The chance of each cell under independence.
    pub fn independence(&self) -> Vec<f64> {
        let [xs, ys] = self
            .edges()
            .map(|of| Vec::from_iter(of.windows(2).map(|two| two[1] - two[0])));
        xs.iter()
            .flat_map(|x| ys.iter().map(move |y| x * y))
            .collect()
    }

    /// A hash of its counts.
    pub fn fingerprint(&self) -> u64 {
        self.counts
            .iter()
            .fold(0, |hash, count| mix(hash, count.to_bits()))
    }

    /// The sum of the cells' `values` below and to the left of each point of the map.
    pub fn accumulated(&self, values: &[f64]) -> Vec<f64> {
        let [x, y] = &self.axes;
        let mut sums = vec![0.0; y.len()];
        let mut points = Vec::with_capacity(x.lines.len() * y.lines.len());
        for (class, line) in values.chunks(y.len()).enumerate() {
            sums.iter_mut()
                .zip(line)
                .for_each(|(sum, value)| *sum += value);
            if x.lines.contains(&(class + 1)) {
                let below = running(sums.iter().copied());
                points.extend(y.lines.iter().map(|&line| below[line]));
            }
        }
        points
    }
}
