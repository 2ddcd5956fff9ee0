//! How well curves of each kind follow one variable's mean rank along the other.
//!
//! The rows are put in a few bins of equal width in quantiles. A free curve takes each bin's mean, a trend
//! is monotone, and a bend is monotone on each side of one turning point.

use super::isotonic::{Bin, Direction, Pool, isotonic};
use crate::data::counts::{Crosstab, Frame};

/// The bins of a curve hold about this many rows.
const BIN_ROWS: usize = 16;
/// There are at least as many as show a wave, and at most as many as a simple shape needs. Their number is
/// odd, so that a reflection moves no border.
const FEWEST_BINS: usize = 5;
const MOST_BINS: usize = 15;
/// A freer curve must explain this share more, or large samples would name every slight wobble.
const GAIN: f64 = 0.08;
/// A monotone relation puts the rows up to every quantile of one variable on the same side of the
/// other's mean. To deny that, the other side must be reached by so many standard errors.
const TURN_ERRORS: f64 = 2.3;
/// It is also enough to reach this share of what the first side does.
const TURN_SHARE: f64 = 0.35;
/// Fewer rows than this at an end count for neither side, unless they are one in so many of all.
const TURN_ROWS: f64 = 8.0;
const TURN_PARTS: f64 = 5.0;
/// A class is a pile if it has so many times the rows of the next largest, and of the others on average.
const PILE_OVER_NEXT: f64 = 2.0;
const PILE_OVER_MEAN: f64 = 4.0;
/// Among fewer classes each is a step of the curve, however large it is.
const PILE_AMONG: usize = 5;
/// Ranks with less than this share of their variance left are constant but for rounding.
const LEAST_VARIANCE: f64 = 1e-9;

/// The shares of one variable's rank variance that curves along the other explain.
pub struct Curves {
    /// What a free curve explains.
    pub any: f64,
    /// What the better of a rising and a falling curve explains, and which that is.
    pub trend: f64,
    pub direction: Direction,
    /// What the better of a valley and a peak explains, and which that is.
    pub bend: f64,
    pub is_valley: bool,
    /// The number of bins.
    pub bins: f64,
    /// Whether the curve is clearly on both sides of the mean, counted from one end.
    pub turns: bool,
    /// Each class as a bin of its own, which shows the tails.
    classes: Vec<Bin>,
    /// The sum of squares in each, over all the rows.
    squares: Vec<f64>,
    n: f64,
}

/// What the curves that start in one direction explain.
struct Starting {
    /// The one that keeps to it.
    trend: f64,
    /// The best of those that turn once.
    bend: f64,
}

impl Starting {
    fn new(bins: &[Bin], direction: Direction) -> Self {
        let mut pools = [Pool::default(); MOST_BINS];
        let mut from_left = [0.0; MOST_BINS + 1];
        let mut from_right = [0.0; MOST_BINS + 1];
        isotonic(bins.iter(), direction, &mut pools, &mut from_left);
        isotonic(bins.iter().rev(), direction, &mut pools, &mut from_right);
        let turning_after = |count: usize| from_left[count] + from_right[bins.len() - count];
        Self {
            trend: from_left[bins.len()],
            bend: (0..=bins.len()).map(turning_after).fold(0.0, f64::max),
        }
    }
}

/// Joins the bins of some classes into at most `count` by their `middles`, and gives those that are filled.
fn joined<'a>(
    middles: impl Iterator<Item = f64>,
    of_classes: &[Bin],
    count: usize,
    bins: &'a mut [Bin],
) -> &'a [Bin] {
    let mut used = 0;
    let mut last = None;
    for (&class, u) in of_classes.iter().zip(middles) {
        let number = Some(((u * count as f64) as usize).min(count - 1));
        // Spans that overlap, as those of strata do, are only nearly in order of their middles. A class
        // that would go back stays in the last bin.
        if number > last {
            last = number;
            used += 1;
        }
        bins[used - 1] = bins[used - 1].joined(class);
    }
    &bins[..used]
}

/// See [`TURN_ERRORS`]. Each of the `bins` also has the sum of its `squares`, over all `n` rows.
fn turns(bins: &[Bin], squares: &[f64], n: f64) -> bool {
    let mut below = Bin::default();
    let mut squares_below = 0.0;
    // The largest squared number of standard errors by which the rows below a cut are high, and low.
    let mut highest = 0.0f64;
    let mut lowest = 0.0f64;
    for (&bin, squares) in bins.iter().zip(squares).take(bins.len() - 1) {
        below = below.joined(bin);
        squares_below += squares;
        // The smaller part sets the error, and a rare outcome may vary far more there than overall.
        let (part, squares) = if below.weight < 0.5 {
            (below.weight, squares_below)
        } else {
            (1.0 - below.weight, 1.0 - squares_below)
        };
        if part * n < TURN_ROWS.min(n / TURN_PARTS) {
            continue;
        }
        let sum = below.sum;
        let variance = (squares * part - sum * sum).max(part * part) * (1.0 - part);
        // With the sign of the sum, which spares a branch that the processor could not predict.
        let chi_square = n * sum * sum.abs() * part / variance;
        highest = highest.max(chi_square);
        lowest = lowest.max(-chi_square);
    }
    let weaker = highest.min(lowest).sqrt();
    let stronger = highest.max(lowest).sqrt();
    weaker > TURN_ERRORS.min(TURN_SHARE * stronger)
}

impl Curves {
    /// Those along one `axis`, of the other variable's standardized `ranks`.
    pub fn along(crosstab: &Crosstab, axis: usize, ranks: &[f64]) -> Self {
        let own = [crosstab.x, crosstab.y][axis];
        let per_n = 1.0 / crosstab.n() as f64;
        let mut classes = Vec::from_iter(own.sizes.iter().map(|&size| Bin {
            weight: f64::from(size) * per_n,
            sum: 0.0,
        }));
        let mut squares = vec![0.0; own.len()];
        for cell in &crosstab.cells {
            let class = if axis == 0 { cell.x } else { cell.y };
            let rank = ranks[if axis == 0 { cell.y } else { cell.x }];
            let sum = f64::from(cell.count) * per_n * rank;
            classes[class].sum += sum;
            squares[class] += sum * rank;
        }
        Self::of(classes, squares, own.middles(), crosstab.rows_of_shape())
    }

    /// From some `classes` of `n` rows, with their sums of `squares` and their `middles` in quantiles.
    fn of(
        classes: Vec<Bin>,
        squares: Vec<f64>,
        middles: impl Iterator<Item = f64>,
        n: f64,
    ) -> Self {
        let count = (n as usize / BIN_ROWS).clamp(FEWEST_BINS, MOST_BINS) | 1;
        let mut room = [Bin::default(); MOST_BINS];
        let bins = joined(middles, &classes, count, &mut room);
        let rising = Starting::new(bins, Direction::Rising);
        let falling = Starting::new(bins, Direction::Falling);
        Self {
            any: bins.iter().map(Bin::explained).sum(),
            trend: rising.trend.max(falling.trend),
            direction: if rising.trend >= falling.trend {
                Direction::Rising
            } else {
                Direction::Falling
            },
            bend: falling.bend.max(rising.bend),
            is_valley: falling.bend >= rising.bend,
            bins: bins.len() as f64,
            turns: turns(&classes, &squares, n),
            classes,
            squares,
            n,
        }
    }

    /// The class that is far larger than any other, if there is one.
    fn pile(&self) -> Option<usize> {
        let count = self.classes.len();
        let weight = |class: usize| self.classes[class].weight;
        let pile = (0..count).max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
        let others = (0..count).filter(|&class| class != pile);
        let next = others.map(weight).fold(0.0, f64::max);
        let mean = (1.0 - weight(pile)) / (count - 1) as f64;
        let least = (PILE_OVER_NEXT * next).max(PILE_OVER_MEAN * mean);
        (count >= PILE_AMONG && weight(pile) >= least).then_some(pile)
    }

    /// The curves of the rows outside a pile, if there is one.
    pub fn without_pile(&self) -> Option<Self> {
        let pile = self.pile()?;
        let mut classes = self.classes.clone();
        let mut squares = self.squares.clone();
        let piled = classes.remove(pile);
        let left = 1.0 - piled.weight;
        let mean = -piled.sum / left;
        let variance = ((1.0 - squares.remove(pile)) / left - mean * mean).max(LEAST_VARIANCE);
        let mut middles = Vec::new();
        let mut below = 0.0;
        for (class, squares) in classes.iter_mut().zip(&mut squares) {
            *squares += mean * (mean * class.weight - 2.0 * class.sum);
            *squares /= left * variance;
            class.sum = (class.sum - mean * class.weight) / (left * variance.sqrt());
            class.weight /= left;
            middles.push(below + class.weight / 2.0);
            below += class.weight;
        }
        Some(Self::of(
            classes,
            squares,
            middles.into_iter(),
            left * self.n,
        ))
    }

    /// About Spearman's ρ, or its negative for a falling `direction`.
    pub fn correlation(&self, direction: Direction) -> f64 {
        let mut below = 0.0;
        let mut covariance = 0.0;
        let mut variance = 0.0;
        for class in &self.classes {
            let centred = below + class.weight / 2.0 - 0.5;
            covariance += class.sum * centred;
            variance += class.weight * centred * centred;
            below += class.weight;
        }
        let sign = if direction == Direction::Rising {
            1.0
        } else {
            -1.0
        };
        sign * covariance / variance.sqrt()
    }

    /// Whether the trend explains more than a χ² of `bar`.
    pub fn has_trend(&self, bar: f64) -> bool {
        self.trend * self.n > bar
    }

    /// Whether `better` explains more than `simpler` by [`GAIN`] of itself and by a χ² of `bar`.
    pub fn gains(&self, better: f64, simpler: f64, bar: f64) -> bool {
        better - simpler > (GAIN * better).max(bar * (1.0 - self.any) / self.n)
    }

    /// The monotone curve in a `direction` that gives each class a value, and the share that it explains.
    pub fn finest_trend(&self, direction: Direction) -> (Vec<f64>, f64) {
        let count = self.classes.len();
        let mut pools = vec![Pool::default(); count];
        let mut fits = vec![0.0; count + 1];
        let mut values = Vec::with_capacity(count);
        for pool in isotonic(self.classes.iter(), direction, &mut pools, &mut fits) {
            values.resize(pool.end, pool.bin.sum / pool.bin.weight);
        }
        (values, fits[count])
    }
}
