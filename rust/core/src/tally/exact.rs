//! The exact test of counts that come in groups, or in numbers too large for the usual tables.
//!
//! Each group's table is drawn with its own margins, at a cost that does not grow with its counts. The θ are sums over the
//! groups; and each group's first θ also counts alone, so that effects of opposite sign do not cancel.

use super::pair::PairTable;
use super::thetas::{self, MOST_CATEGORIES, Mixture, log_ratio, log_sum};
use crate::base::error::Result;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::profile::Profile;
use crate::engine::null::Hypergeometric;
use crate::engine::pvalue::Verdict;
use crate::numeric::vectors::{add_multiple, dot, sum};

/// A variable is merged into at most so many bins for the draws, and into so many for the bound.
const BINS: usize = MOST_CATEGORIES + 1;
const BINS_OF_THE_BOUND: usize = 3;
/// The prior odds that the groups' effects differ.
const OPPOSITE_ODDS: f64 = 0.25;
/// Each ln k! is off by up to about this share.
const ROUNDING: f64 = 1e-15;

/// The bin of each of some `classes`, of at `most` so many. None is empty.
fn bins(classes: &Classes, most: usize) -> Vec<usize> {
    if classes.len() <= most || !classes.is_ordered() {
        return (0..classes.len())
            .map(|class| class.min(most - 1))
            .collect();
    }
    let bins = classes.bins(most);
    let runs = bins.chunk_by(|a, b| a == b).zip(0..);
    runs.flat_map(|(run, bin)| std::iter::repeat_n(bin, run.len()))
        .collect()
}

/// One group's counts in bins.
struct Group {
    counts: Vec<f64>,
    totals: [Vec<f64>; 2],
}

impl Group {
    fn new(counts: &[f64], bins: &[Vec<usize>; 2]) -> Self {
        let mut totals = bins.each_ref().map(|of| vec![0.0; of[of.len() - 1] + 1]);
        let width = totals[1].len();
        let mut merged = vec![0.0; totals[0].len() * width];
        for (line, &x) in counts.chunks(bins[1].len()).zip(&bins[0]) {
            for (count, &y) in line.iter().zip(&bins[1]) {
                merged[x * width + y] += count;
                totals[0][x] += count;
                totals[1][y] += count;
            }
        }
        Self {
            counts: merged,
            totals,
        }
    }

    /// The logarithm of its chance given its margins, times at least the number of tables that have those. The chance that
    /// this is below any level is at most that level.
    fn log_bound(&self) -> f64 {
        let law = Hypergeometric::new();
        let log_factorials = |counts: &[f64]| {
            counts
                .iter()
                .map(|&count| law.log_factorial(count as usize))
                .sum::<f64>()
        };
        let [rows, columns] = &self.totals;
        let of_all = log_factorials(&[sum(rows)]);
        let log_chance =
            log_factorials(rows) + log_factorials(columns) - of_all - log_factorials(&self.counts);
        // The largest row and column hold what the others leave.
        let [rows, columns] = [rows, columns].map(|totals| {
            let mut sorted = totals.clone();
            sorted.sort_by(f64::total_cmp);
            sorted.pop();
            sorted
        });
        let log_tables: f64 = rows
            .iter()
            .flat_map(|row| columns.iter().map(|column| row.min(*column).ln_1p()))
            .sum();
        log_chance + log_tables + ROUNDING * of_all * self.counts.len() as f64
    }

    fn draw(&self, law: &Hypergeometric, stream: &mut Stream) -> Vec<f64> {
        let mut left = Vec::from_iter(self.totals[1].iter().map(|&total| total as usize));
        let mut counts = Vec::with_capacity(self.counts.len());
        for &total in &self.totals[0] {
            let mut pool: usize = left.iter().sum();
            let mut wanted = total as usize;
            for left in &mut left {
                let count = law.sample(stream, pool, *left, wanted);
                pool -= *left;
                wanted -= count;
                *left -= count;
                counts.push(count as f64);
            }
        }
        counts
    }
}

/// A group with the functions of x and of y about their means in it, and the null variance of each sum of products.
struct Centred {
    group: Group,
    functions: [Vec<Vec<f64>>; 2],
    variances: Vec<f64>,
}

impl Centred {
    fn new(group: Group, functions: &[Vec<Vec<f64>>; 2]) -> Self {
        let n = sum(&group.totals[0]);
        let functions = [0, 1].map(|axis| {
            let centred = |values: &Vec<f64>| {
                let mean = dot(values, &group.totals[axis]) / n;
                Vec::from_iter(values.iter().map(|value| value - mean))
            };
            Vec::from_iter(functions[axis].iter().map(centred))
        });
        let [of_x, of_y] = [0, 1].map(|axis| {
            let squares = |values: &Vec<f64>| {
                values
                    .iter()
                    .zip(&group.totals[axis])
                    .map(|(value, total)| total * value * value)
                    .sum::<f64>()
            };
            Vec::from_iter(functions[axis].iter().map(squares))
        });
        let variances = of_x
            .iter()
            .flat_map(|x| of_y.iter().map(move |y| x * y / (n - 1.0).max(1.0)))
            .collect();
        Self {
            group,
            functions,
            variances,
        }
    }

    fn sums(&self, counts: &[f64]) -> Vec<f64> {
        let width = self.group.totals[1].len();
        let of_function = |f: &Vec<f64>| {
            let mut by_y = vec![0.0; width];
            counts
                .chunks(width)
                .zip(f)
                .for_each(|(line, &value)| add_multiple(&mut by_y, value, line));
            self.functions[1].iter().map(move |g| dot(g, &by_y))
        };
        self.functions[0].iter().flat_map(of_function).collect()
    }
}

/// Of a `table`, from at most so many `draws`.
pub fn verdict(table: &PairTable, draws: usize, seed: u64, runtime: &Runtime) -> Result<Verdict> {
    let classes = table.profiles.each_ref().map(|of| &of.classes);
    let coarse = classes.map(|of| bins(of, BINS_OF_THE_BOUND));
    let log_bound: f64 = table
        .groups
        .iter()
        .map(|counts| Group::new(counts, &coarse).log_bound())
        .sum();

    let bins = classes.map(|of| bins(of, BINS));
    let functions = [0, 1].map(|axis| {
        let sizes = classes[axis].sizes_of(&bins[axis], bins[axis][classes[axis].len() - 1] + 1);
        let sizes = Vec::from_iter(sizes.into_iter().map(|size| size as u32));
        thetas::functions(&Profile::new(Classes::without_rows(
            &sizes,
            classes[axis].is_ordered(),
        )))
    });
    let mixture = Mixture::new(
        functions.each_ref().map(Vec::len),
        classes.map(Classes::is_ordered),
    );
    let groups = Vec::from_iter(
        table
            .groups
            .iter()
            .map(|counts| Centred::new(Group::new(counts, &bins), &functions)),
    );
    let mut variances = vec![0.0; groups[0].variances.len()];
    groups
        .iter()
        .for_each(|group| add_multiple(&mut variances, 1.0, &group.variances));
    // A function that is constant in a group has a variance of mere rounding there.
    let theta = |sum: f64, variance: f64| sum / (variance + f64::EPSILON * table.total).sqrt();
    let evidence = |counts_of: &mut dyn FnMut(&Group) -> Vec<f64>| {
        let mut pooled = vec![0.0; variances.len()];
        let mut apart = 0.0;
        for group in &groups {
            let sums = group.sums(&counts_of(&group.group));
            add_multiple(&mut pooled, 1.0, &sums);
            apart += mixture
                .first()
                .iter()
                .map(|&k| theta(sums[k], group.variances[k]).powi(2))
                .sum::<f64>();
        }
        let thetas = Vec::from_iter(
            pooled
                .iter()
                .zip(&variances)
                .map(|(&sum, &variance)| theta(sum, variance)),
        );
        log_sum(
            mixture.evidence(&thetas),
            OPPOSITE_ODDS.ln() + log_ratio(apart, groups.len() * mixture.first().len()),
        )
    };
    let observed = evidence(&mut |group| group.counts.clone());
    let law = Hypergeometric::new();
    let mut stream = Stream::new(mix(seed, observed.to_bits()), Purpose::NullDraw, 0);
    thetas::verdict(
        observed,
        log_bound.exp(),
        draws,
        || evidence(&mut |group| group.draw(&law, &mut stream)),
        runtime,
    )
}
