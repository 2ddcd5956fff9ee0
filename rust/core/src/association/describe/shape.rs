//! The name of a dependence's shape, from how each variable's mean rank moves with the other.

use crate::base::options::words;
use crate::data::counts::{Crosstab, Frame, Span};
use crate::data::profile::Profile;
use crate::numeric::vectors::{dot, total};

/// A named shape must account for this share of the squared strength. It is well under 1, since a
/// curve of mean ranks leaves one of the two variables untransformed.
const ENOUGH: f64 = 0.35;
/// Joint extremes need only this much of that, since a parabola of ranks understates them.
const ENOUGH_EXTREMES: f64 = 0.7;
/// The bins of a curve hold this many rows, within the fewest that show a wave and the most that
/// a simple shape needs. Their number is odd, so that a reflection moves no border.
const BIN_ROWS: usize = 16;
const BINS: [usize; 2] = [5, 15];
/// A freer curve must explain this share more, or large samples would name every slight wobble.
const GAIN: f64 = 0.08;
/// The χ² that a bend must gain on a trend, which is three standard errors; and about what a
/// monotone curve, and a single correlation, explain by chance.
const CLEAR_BEND: f64 = 9.0;
const CHANCE_CURVE: f64 = 4.0;
const CHANCE_CORRELATION: f64 = 3.0;
/// One shape hides another that explains this many times less.
const DOMINANT: f64 = 2.0;
/// The quantiles that count as a variable's middle and its two ends, and as the far and the near
/// end of the other one, for a valley.
const MIDDLE: [Span; 1] = [[0.3, 0.7]];
const ENDS: [Span; 2] = [[0.0, 0.15], [0.85, 1.0]];
const FAR_AND_NEAR: [Span; 2] = [[0.84, 1.0], [0.0, 0.2]];
/// A monotone relation puts the rows up to every quantile of one variable on the same side of the
/// other's mean. To deny that, the other side must be reached by so many standard errors, or by
/// this share of the first.
const TURNED: [f64; 2] = [2.3, 0.35];
/// Fewer rows than this at an end count for neither side.
const TURN_ROWS: f64 = 8.0;
/// ρ misses a dependence if it is under half the root of a share explained, and this much below it.
const MISSED: f64 = 0.2;
/// The ratio of the two log emptinesses is about 1 for a valley and small for a spread.
const VALLEY_RATIO: f64 = 0.63;

words! {
    /// What a dependence looks like.
    Shape as "shape" {
        /// No evidence of dependence at the 5% level.
        #[default]
        None = "none",
        /// Each variable rises with the other.
        Increasing = "increasing",
        /// Each falls as the other rises.
        Decreasing = "decreasing",
        /// One falls and then rises with the other.
        Valley = "valley",
        /// One rises and then falls with the other.
        Peak = "peak",
        /// One variable's spread changes with the other.
        Spread = "spread",
        /// Extremes come together, in either direction.
        Extremes = "extremes",
        /// One variable is unordered categories.
        Groups = "groups",
        /// Anything else: waves, rings, clusters.
        Other = "other",
    }
}

impl Shape {
    /// Whether Spearman's ρ gives little idea of a dependence of this shape, with these `shares`
    /// explained. It never misses a trend, though rare values may keep it small.
    pub(crate) fn is_missed(self, shares: [f64; 2], spearman: f64) -> bool {
        let explained = shares[0].max(shares[1]).sqrt();
        !matches!(self, Self::None | Self::Increasing | Self::Decreasing)
            && spearman.abs() < (0.5 * explained).min(explained - MISSED)
    }
}

/// A shape, with the parts that the variables play in it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Figure {
    pub shape: Shape,
    /// For a valley, peak or spread, the axis along which the other variable changes.
    pub along: usize,
    /// For a spread, whether it grows along that axis.
    pub widens: bool,
}

/// The weight of a bin, and the other variable's standardized ranks summed over it.
type Bin = [f64; 2];

fn explained([weight, sum]: &Bin) -> f64 {
    sum * sum / weight
}

/// The best fit to some `bins` that only rises, or only falls: adjacent bins that go the wrong way
/// are pooled. It puts the variance that it explains of the first k bins in `fits[k]`, and gives the
/// `pools`, each with the number of bins up to its end.
fn monotone<'a, 'p>(
    bins: impl Iterator<Item = &'a Bin>,
    direction: f64,
    pools: &'p mut [(Bin, usize)],
    fits: &mut [f64],
) -> &'p [(Bin, usize)] {
    let mut count = 0;
    for (&(mut pool), end) in bins.zip(1..) {
        while let [.., (last, _)] = pools[..count]
            && direction * (last[1] * pool[0] - pool[1] * last[0]) > 0.0
        {
            pool = [pool[0] + last[0], pool[1] + last[1]];
            count = count - 1;
        }
        let before = count.checked_sub(1).map_or(0.0, |last| fits[pools[last].1]);
        pools[count] = (pool, end);
        fits[end] = before + explained(&pool);
        count += 1;
    }
    &pools[..count]
}

/// The shares of one variable's rank variance that curves along the other explain.
struct Curves {
    any: f64,
    /// The better of a rising and a falling one, and whether it rises.
    trend: (f64, bool),
    /// The better of a valley and a peak, and whether it is the valley.
    bend: (f64, bool),
    bins: f64,
    /// Whether the curve is clearly on both sides of the mean, counted from one end.
    turns: bool,
    /// Each class as a bin of its own, which shows the tails.
    classes: Vec<Bin>,
}

/// See [`TURNED`]. Each of the `bins` also has the mean of its `squares` over all `n` rows.
fn turns(bins: &[Bin], squares: &[f64], n: f64) -> bool {
    let mut below = [0.0; 3];
    let mut reached = [0.0f64; 2];
    for ([weight, sum], squares) in bins.iter().zip(squares).take(bins.len() - 1) {
        below = [below[0] + weight, below[1] + sum, below[2] + squares];
        let [weight, sum, squares] = below;
        // The smaller part sets the error, and a rare outcome may vary far more there than overall.
        let (part, squares) = match weight < 0.5 {
            true => (weight, squares),
            false => (1.0 - weight, 1.0 - squares),
        };
        if part * n < TURN_ROWS.min(n / 5.0) {
            continue;
        }
        let variance = (squares * part - sum * sum).max(part * part) * (1.0 - part);
        // The squares of the standard errors.
        let side = &mut reached[usize::from(sum > 0.0)];
        *side = side.max(n * sum * sum * part / variance);
    }
    let [a, b] = reached.map(f64::sqrt);
    a.min(b) > TURNED[0].min(TURNED[1] * a.max(b))
}

impl Curves {
    fn along(crosstab: &Crosstab, axis: usize, ranks: &[f64]) -> Self {
        const ROOM: usize = BINS[1] + 1;
        let own = [crosstab.x, crosstab.y][axis];
        let n = crosstab.n() as f64;
        let count = (crosstab.n() / BIN_ROWS).clamp(BINS[0], BINS[1]) | 1;
        let per_n = 1.0 / n;
        let mut classes =
            Vec::from_iter(own.sizes.iter().map(|&size| [f64::from(size) * per_n, 0.0]));
        let mut of_squares = vec![0.0; own.len()];
        for cell in &crosstab.cells {
            let (class, other) = if axis == 0 {
                (cell.x, cell.y)
            } else {
                (cell.y, cell.x)
            };
            let sum = f64::from(cell.count) * per_n * ranks[other];
            classes[class][1] += sum;
            of_squares[class] += sum * ranks[other];
        }
        let mut bins = [[0.0; 2]; ROOM];
        let mut used = 0;
        let mut last = usize::MAX;
        for (class, u) in classes.iter().zip(own.middles()) {
            // Spans that overlap, as those of strata do, are only nearly in order of their middles.
            let bin = ((u * count as f64) as usize)
                .min(count - 1)
                .max(if used == 0 { 0 } else { last });
            used += usize::from(std::mem::replace(&mut last, bin) != bin);
            bins[used - 1] = [0, 1].map(|k| bins[used - 1][k] + class[k]);
        }
        let bins = &bins[..used];
        let mut pools = [([0.0; 2], 0); ROOM];
        let [(rising, peak), (falling, valley)] = [1.0, -1.0].map(|direction| {
            let [mut from_left, mut from_right] = [[0.0; ROOM]; 2];
            monotone(bins.iter(), direction, &mut pools, &mut from_left);
            monotone(bins.iter().rev(), direction, &mut pools, &mut from_right);
            let joined = from_left
                .iter()
                .zip(from_right[..=used].iter().rev())
                .map(|(a, b)| a + b);
            (from_left[bins.len()], joined.fold(0.0, f64::max))
        });
        Self {
            any: bins.iter().map(explained).sum(),
            trend: (rising.max(falling), rising >= falling),
            bend: (valley.max(peak), valley >= peak),
            bins: bins.len() as f64,
            turns: turns(&classes, &of_squares, n),
            classes,
        }
    }

    /// Whether `better` explains more than `simpler` by [`GAIN`] of itself and by a χ² of `bar`.
    fn gains(&self, better: f64, simpler: f64, n: f64, bar: f64) -> bool {
        better - simpler > (GAIN * better).max(bar * (1.0 - self.any) / n)
    }
}

/// A valley in b along a looks much like a's spread growing with b. But a valley leaves the middle of
/// a about as empty at high b as the ends of a are at low b, where a wide law still has a middle.
fn is_spread(crosstab: &Crosstab, axis: usize, is_valley: bool) -> bool {
    let [far, near] = FAR_AND_NEAR.map(|[a, b]| {
        if is_valley {
            [a, b]
        } else {
            [1.0 - b, 1.0 - a]
        }
    });
    let log_fullness = |parts: [&[Span]; 2]| {
        let [x, y] =
            [(crosstab.x, parts[axis]), (crosstab.y, parts[1 - axis])].map(|(of, parts)| {
                let share = |&[start, end]: &Span| {
                    let overlap = |part: &Span| (end.min(part[1]) - start.max(part[0])).max(0.0);
                    parts.iter().map(overlap).sum::<f64>() / (end - start)
                };
                Vec::from_iter(of.spans.iter().flatten().map(share))
            });
        let expected =
            total(&x, &crosstab.x.sizes) * total(&y, &crosstab.y.sizes) / crosstab.n() as f64;
        ((dot(&x, &crosstab.sums(0, &y)) + 1.0) / (expected + 1.0)).ln()
    };
    log_fullness([&MIDDLE, &[far]]) > VALLEY_RATIO * log_fullness([&ENDS, &[near]])
}

/// The direction of a clear trend that accounts for `enough`, once its curves may stretch the tails
/// in which rare values and small clusters lie. It must also explain more than a `rival` shape.
fn trend_in_the_tails(
    crosstab: &Crosstab,
    curves: &[Curves; 2],
    enough: f64,
    rival: f64,
) -> Option<Shape> {
    let n = crosstab.n() as f64;
    let clearer = usize::from(curves[1].trend.0 > curves[0].trend.0);
    let (trend, rises) = curves[clearer].trend;
    let shape = if rises {
        Shape::Increasing
    } else {
        Shape::Decreasing
    };
    if trend - CHANCE_CURVE / n > enough.max(rival) {
        return Some(shape);
    }
    let direction = if rises { 1.0 } else { -1.0 };
    let [(x, x_fit), (y, y_fit)] = curves.each_ref().map(|Curves { classes, .. }| {
        let mut pools = vec![([0.0; 2], 0); classes.len()];
        let mut fits = vec![0.0; classes.len() + 1];
        let mut values = Vec::with_capacity(classes.len());
        for &([weight, sum], end) in monotone(classes.iter(), direction, &mut pools, &mut fits) {
            values.resize(end, sum / weight);
        }
        (values, fits[classes.len()])
    });
    let covariance = dot(&x, &crosstab.sums(0, &y)) / n;
    let is_clear = x_fit.max(y_fit) > (DOMINANT * rival).max((CLEAR_BEND + CHANCE_CURVE) / n);
    (is_clear && covariance.powi(2) > enough * x_fit * y_fit).then_some(shape)
}

impl Figure {
    /// The figure of a pair that is known to be dependent.
    pub fn of(crosstab: &Crosstab, profiles: [&Profile; 2], strength: f64) -> Self {
        let plain = |shape| Self {
            shape,
            ..Self::default()
        };
        if !crosstab.x.is_ordered() {
            return plain(Shape::Groups);
        }
        let n = crosstab.n() as f64;
        let enough = ENOUGH * strength * strength;
        let curves =
            [0, 1].map(|axis| Curves::along(crosstab, axis, &profiles[1 - axis].ranks().values));
        let is_wavy = |of: &Curves| {
            of.any > enough
                && of.gains(
                    of.any,
                    of.bend.0,
                    n,
                    of.bins + (CLEAR_BEND * of.bins).sqrt(),
                )
        };
        if curves.iter().any(is_wavy) {
            return plain(Shape::Other);
        }
        let (trend, rises) = curves[usize::from(curves[1].trend.0 < curves[0].trend.0)].trend;
        let [x, y] = profiles.map(|of| &of.ranks().extremeness);
        let extremes = (dot(x, &crosstab.sums(0, y)) / n).max(0.0).powi(2);
        if curves.iter().all(|of| !of.turns)
            && let Some(shape) = trend_in_the_tails(crosstab, &curves, enough, extremes / DOMINANT)
        {
            return plain(shape);
        }
        let axis = usize::from(
            curves[1].bend.0 - curves[1].trend.0 > curves[0].bend.0 - curves[0].trend.0,
        );
        let bent = &curves[axis];
        let (bend, is_valley) = curves[axis].bend;
        let chance = CHANCE_CURVE * (1.0 - bent.any) / n;
        if bent.turns
            && bend > enough
            && bend - chance > extremes / DOMINANT
            && bent.gains(
                bend,
                bent.trend.0.min(DOMINANT * trend + chance),
                n,
                CLEAR_BEND,
            )
        {
            let (shape, along) = match (is_spread(crosstab, axis, is_valley), is_valley) {
                (true, _) => (Shape::Spread, 1 - axis),
                (false, true) => (Shape::Valley, axis),
                (false, false) => (Shape::Peak, axis),
            };
            if shape != Shape::Spread || DOMINANT * trend < bend {
                let widens = shape == Shape::Spread && is_valley;
                return Self {
                    shape,
                    along,
                    widens,
                };
            }
        }
        plain(
            match (
                trend > enough.max(CHANCE_CURVE / n).max(extremes / DOMINANT),
                rises,
            ) {
                (true, true) => Shape::Increasing,
                (true, false) => Shape::Decreasing,
                _ if extremes > (ENOUGH_EXTREMES * enough).max(CHANCE_CORRELATION / n) => {
                    Shape::Extremes
                }
                _ => Shape::Other,
            },
        )
    }
}
