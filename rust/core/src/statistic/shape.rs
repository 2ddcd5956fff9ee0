//! The name of a dependence's shape, from how each variable's mean rank moves with the other.

use crate::counts::{Joint, Span};
use crate::options::words;

/// A named shape must account for this share of the squared strength.
const ENOUGH: f64 = 0.35;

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

/// The variance explained by the best fit to the first k of `bins` that only rises, or only falls,
/// for each k from 0: adjacent bins that go the wrong way are pooled.
fn monotone<'a>(bins: impl Iterator<Item = &'a Bin>, direction: f64) -> Vec<f64> {
    let (mut pools, mut fits) = (Vec::<Bin>::new(), vec![0.0]);
    for &(mut pool) in bins {
        while let Some(last) =
            pools.pop_if(|last| direction * (last[1] * pool[0] - pool[1] * last[0]) > 0.0)
        {
            pool = [pool[0] + last[0], pool[1] + last[1]];
        }
        pools.push(pool);
        fits.push(pools.iter().map(explained).sum());
    }
    fits
}

/// The shares of one variable's rank variance that curves along the other explain.
struct Curves {
    any: f64,
    /// The better of a rising and a falling one, and whether it rises.
    trend: (f64, bool),
    /// The better of a valley and a peak, and whether it is the valley.
    bend: (f64, bool),
    bins: f64,
}

impl Curves {
    fn along(joint: &Joint, axis: usize) -> Self {
        let (classings, n) = ([joint.x, joint.y], joint.n() as f64);
        let count = (joint.n() / 16).clamp(5, 15) | 1;
        let (bin_of, ranks) = (
            classings[axis].bins(count),
            classings[1 - axis].standardized(|u| u),
        );
        let mut bins = vec![[0.0; 2]; count];
        for cell in &joint.cells {
            let (classes, weight) = ([cell.x, cell.y], f64::from(cell.count) / n);
            let bin = &mut bins[bin_of[classes[axis]]];
            *bin = [bin[0] + weight, bin[1] + weight * ranks[classes[1 - axis]]];
        }
        bins.retain(|bin| bin[0] > 0.0);
        let [(rising, peak), (falling, valley)] = [1.0, -1.0].map(|direction| {
            let (from_left, from_right) = (
                monotone(bins.iter(), direction),
                monotone(bins.iter().rev(), direction),
            );
            let joined = from_left
                .iter()
                .zip(from_right.iter().rev())
                .map(|(a, b)| a + b);
            (from_left[bins.len()], joined.fold(0.0, f64::max))
        });
        Self {
            any: bins.iter().map(explained).sum(),
            trend: (rising.max(falling), rising >= falling),
            bend: (valley.max(peak), valley >= peak),
            bins: bins.len() as f64,
        }
    }

    /// Whether `better` explains more than `simpler` by `share` of itself and by a χ² of `bar`.
    fn gains(&self, better: f64, simpler: f64, n: f64, [share, bar]: [f64; 2]) -> bool {
        better - simpler > (share * better).max(bar * (1.0 - self.any) / n)
    }
}

/// A valley in b along a looks much like a's spread growing with b. But a valley leaves the middle of
/// a about as empty at high b as the ends of a are at low b, where a wide law still has a middle.
fn is_spread(joint: &Joint, axis: usize, is_valley: bool) -> bool {
    let (inside, outside): (Span, Span) = match is_valley {
        true => ([0.84, 1.0], [0.0, 0.2]),
        false => ([0.0, 0.16], [0.8, 1.0]),
    };
    let log_fullness = |parts: [&[Span]; 2]| {
        let [(x, x_rows), (y, y_rows)] =
            [(joint.x, parts[axis]), (joint.y, parts[1 - axis])].map(|(of, parts)| {
                let share = |&[start, end]: &Span| {
                    let overlaps = parts
                        .iter()
                        .map(|part| (end.min(part[1]) - start.max(part[0])).max(0.0));
                    overlaps.sum::<f64>() / (end - start)
                };
                let shares: Vec<f64> = of.spans.iter().flatten().map(share).collect();
                let rows: f64 = shares
                    .iter()
                    .zip(&of.sizes)
                    .map(|(share, &size)| share * f64::from(size))
                    .sum();
                (shares, rows)
            });
        let cells = joint.cells.iter();
        let observed: f64 = cells
            .map(|cell| f64::from(cell.count) * x[cell.x] * y[cell.y])
            .sum();
        ((observed + 1.0) / (x_rows * y_rows / joint.n() as f64 + 1.0)).ln()
    };
    log_fullness([&[[0.3, 0.7]], &[inside]])
        > 0.63 * log_fullness([&[[0.0, 0.15], [0.85, 1.0]], &[outside]])
}

impl Figure {
    /// The figure of a pair that is known to be dependent.
    pub fn of(joint: &Joint, strength: f64) -> Self {
        let plain = |shape| Self {
            shape,
            ..Self::default()
        };
        if !joint.x.is_ordered() {
            return plain(Shape::Groups);
        }
        let (n, enough) = (joint.n() as f64, ENOUGH * strength * strength);
        let curves = [0, 1].map(|axis| Curves::along(joint, axis));
        let is_wavy = |of: &Curves| {
            of.any > enough
                && of.gains(of.any, of.bend.0, n, [0.08, of.bins + 3.0 * of.bins.sqrt()])
        };
        if curves.iter().any(is_wavy) {
            return plain(Shape::Other);
        }
        let (trend, rises) = curves[usize::from(curves[1].trend.0 < curves[0].trend.0)].trend;
        let extremes = joint.correlation(|u| (u - 0.5).powi(2)).max(0.0).powi(2);
        let axis = usize::from(
            curves[1].bend.0 - curves[1].trend.0 > curves[0].bend.0 - curves[0].trend.0,
        );
        let (bent, (bend, is_valley)) = (&curves[axis], curves[axis].bend);
        // Curves fitted to bins explain about this much by chance.
        let chance = 4.0 * (1.0 - bent.any) / n;
        if bend > enough
            && bend - chance > extremes / 2.0
            && bent.gains(bend, bent.trend.0.min(2.0 * trend + chance), n, [0.08, 9.0])
        {
            if !is_spread(joint, axis, is_valley) {
                let shape = if is_valley {
                    Shape::Valley
                } else {
                    Shape::Peak
                };
                return Self {
                    shape,
                    along: axis,
                    widens: false,
                };
            }
            if 2.0 * trend < bend {
                return Self {
                    shape: Shape::Spread,
                    along: 1 - axis,
                    widens: is_valley,
                };
            }
        }
        plain(
            match (trend > enough.max(4.0 / n).max(extremes / 2.0), rises) {
                (true, true) => Shape::Increasing,
                (true, false) => Shape::Decreasing,
                _ if extremes > (0.7 * enough).max(3.0 / n) => Shape::Extremes,
                _ => Shape::Other,
            },
        )
    }
}
