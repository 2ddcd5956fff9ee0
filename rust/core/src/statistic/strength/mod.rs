//! The strength of dependence: the largest correlation between a function of x and one of y.
//!
//! It is sought on a ladder of ever larger sets of functions. The rung whose fit most exceeds what
//! chance gives so many functions is taken, and the bias of fitting is removed from it.

mod cross;
mod eigen;
mod groups;

use cross::{Cross, Side};
pub use groups::Disagreement;
use statrs::distribution::{ContinuousCDF, Normal};

use super::Profile;
use super::functions::{Basic, Functions, Means};
use crate::counts::{Frame, Joint};
use crate::vectors::dot;

/// Each set is about half as large again as the last, so that none is far too large for a shape.
const LADDER: [usize; 9] = [1, 2, 3, 4, 6, 9, 14, 20, 32];
/// The rows that each function beyond two needs, for the formula of the bias to hold.
const ROWS_EACH: usize = 6;
/// A row's leverage is at most this over √n, which lets a rare tail in as rows come to fill it; and
/// at most the second number, which lets in a group of two rows but never one alone.
const LEVERAGE: [f64; 2] = [7.0, 0.6];
/// A rung must gain this many times what chance would give it. Akaike's rule has 2, for one choice.
const CAUTION: f64 = 2.5;
/// The deviation of the Tracy–Widom law, which the largest chance correlation follows.
const TRACY_WIDOM: f64 = 1.27;
/// Categories have no smaller rung to fall back on, so this many deviations of chance are shrunk away.
const SHRINKAGE: f64 = 1.5;
/// A standard error takes this many rows' worth from the normal law, which steadies a small sample.
const PRIOR_ROWS: f64 = 10.0;
/// A few smooth functions of ranks fall a little short of a tight dependence, so an interval reaches
/// up to this share further up.
const SHORTFALL: f64 = 0.25;
/// The share of the chance variation of a fit that an interval adds. The standard error holds the rest.
const NOISE_SHARE: f64 = 0.5;

fn most_functions(rows: f64) -> usize {
    let is_affordable = |&count: &usize| count <= 2 || (ROWS_EACH * count) as f64 <= rows;
    LADDER.into_iter().rfind(is_affordable).unwrap_or(1)
}

/// The functions of an ordered variable: a trend first, then a bend, then faster waves.
pub(super) fn ladder(means: &Means, n: usize) -> Functions {
    let candidates: [Basic; Basic::WAVES + 1] = std::array::from_fn(|k| match k {
        0 => Basic::Normal,
        1..=3 => Basic::Cosine(k % 3 + 1),
        _ => Basic::Cosine(k),
    });
    let leverage = (LEVERAGE[0] / (n as f64).sqrt()).min(LEVERAGE[1]);
    means.orthonormal(&candidates, most_functions(n as f64), leverage)
}

#[derive(Clone, Copy)]
struct Rung {
    /// The numbers of functions of x and of y.
    counts: [usize; 2],
    /// The square of the largest correlation.
    fit: f64,
    merit: f64,
}

pub struct Strength<'a> {
    joint: &'a Joint<'a>,
    cross: Cross<'a>,
    rows: f64,
}

impl<'a> Strength<'a> {
    pub fn new(joint: &'a Joint<'a>, profiles: [&'a Profile; 2]) -> Self {
        Self {
            joint,
            cross: Cross::new(joint, profiles),
            rows: joint.free_rows(),
        }
    }

    fn freedom(&self, counts: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.cross.sides[axis].freedom(counts[axis]))
    }

    fn penalty(&self, counts: [usize; 2]) -> f64 {
        let [p, q] = self.freedom(counts);
        CAUTION * (p + q + 2.0 * (p * q).sqrt())
    }

    fn rung(&self, counts: [usize; 2], fit: f64) -> Rung {
        let fit = fit.min(1.0);
        // Beyond this, a better fit is only rounding.
        let merit = -self.rows * (1.0 - fit).max(1e-9).ln() - self.penalty(counts);
        Rung { counts, fit, merit }
    }

    /// The rungs whose merit may be within `margin` of the best, which comes first.
    fn best(&self, margin: f64) -> Vec<Rung> {
        let most = most_functions(self.joint.worth * self.joint.n() as f64);
        let [xs, ys] = self.cross.sides.each_ref().map(|side| match side {
            Side::Ordered(_) => LADDER
                .into_iter()
                .filter(|&k| k < side.len().min(most))
                .chain([side.len().min(most)])
                .collect(),
            Side::Categories(..) => vec![side.len()],
        });
        let all = [xs[xs.len() - 1], ys[ys.len() - 1]];
        if all.contains(&0) {
            return vec![self.rung([1, 1], 0.0)];
        }
        // A sum of squares bounds a rung's fit, and is that fit if one side has a single function.
        let (mut bounds, mut squares) = (Vec::new(), vec![0.0; ys.len()]);
        for (row, line) in self.cross.lines(0, all).into_iter().enumerate() {
            let (mut sum, mut passed) = (0.0, 0);
            for (square, &count) in squares.iter_mut().zip(&ys) {
                sum += dot(&line[passed..count], &line[passed..count]);
                (*square, passed) = (*square + sum, count);
            }
            if xs.contains(&(row + 1)) {
                bounds.extend_from_slice(&squares);
            }
        }
        let counts_of = |k: usize| [xs[k / ys.len()], ys[k % ys.len()]];
        let (simple, rest): (Vec<_>, Vec<_>) =
            (0..bounds.len()).partition(|&k| counts_of(k).contains(&1));
        let mut rungs: Vec<Rung> = simple
            .iter()
            .map(|&k| self.rung(counts_of(k), bounds[k]))
            .collect();
        let mut best = rungs
            .iter()
            .fold(f64::MIN, |best, rung| best.max(rung.merit));
        let mut power = Vec::new();
        // A larger rung bounds a smaller one too.
        for &k in rest.iter().rev() {
            let counts = counts_of(k);
            let wider = (!(k + 1).is_multiple_of(ys.len())).then_some(k + 1);
            for larger in wider.into_iter().chain([k + ys.len()]) {
                bounds[k] = bounds
                    .get(larger)
                    .map_or(bounds[k], |bound| bound.min(bounds[k]));
            }
            let needed = 1.0 - (-(best - margin + self.penalty(counts)) / self.rows).exp();
            if bounds[k] >= needed {
                let lines = self.cross.lines(usize::from(counts[1] < counts[0]), counts);
                bounds[k] = eigen::largest(&lines, needed, &mut power);
            }
            if bounds[k] >= needed {
                rungs.push(self.rung(counts, bounds[k]));
                best = best.max(rungs[rungs.len() - 1].merit);
            }
        }
        rungs.retain(|rung| rung.merit >= best - margin);
        let first = rungs.iter().position(|rung| rung.merit == best);
        rungs.swap(0, first.unwrap_or(0));
        rungs
    }

    /// How far chance moves the fit of a rung beyond what it does for a single correlation.
    fn noise(&self, counts: [usize; 2]) -> f64 {
        let [p, q] = self.freedom(counts).map(f64::sqrt);
        let deviation = |p: f64, q: f64| TRACY_WIDOM * (p + q) * (1.0 / p + 1.0 / q).cbrt();
        (deviation(p, q).powi(2) - deviation(1.0, 1.0).powi(2))
            .max(0.0)
            .sqrt()
            / self.rows
    }

    /// The t for which fitting tends to give (t(1 − a) + a)(t(1 − b) + b)/t, with a and b the shares
    /// of the rows that the functions use up (Bao, Hu, Pan and Zhou, 2019); or 0 if there is none.
    fn debiased(&self, rung: Rung) -> f64 {
        let [a, b] = self
            .freedom(rung.counts)
            .map(|count| (count - 0.5) / self.rows);
        let lead = (1.0 - a) * (1.0 - b);
        let middle = rung.fit - a * (1.0 - b) - b * (1.0 - a);
        let room = middle * middle - 4.0 * lead * a * b;
        match middle > 0.0 && room >= 0.0 && a + b < 1.0 {
            true => ((middle + room.sqrt()) / (2.0 * lead)).min(1.0),
            false => 0.0,
        }
    }

    pub fn value(&self) -> f64 {
        let rung = self.best(0.0)[0];
        let mut squared = self.debiased(rung);
        if !self.joint.x.is_ordered() && squared > 0.0 {
            let chance = SHRINKAGE * self.noise(rung.counts) * (1.0 - squared);
            squared = (squared - chance * chance / squared).max(0.0);
        }
        squared.sqrt()
    }

    /// The standard error of a rung's correlation, on Fisher's scale, from its influence function.
    fn standard_error(&self, rung: Rung) -> f64 {
        let normal = 1.0 / (self.rows - 3.0).max(1.0).sqrt();
        if !(1e-12..1.0 - 1e-9).contains(&rung.fit) {
            return normal;
        }
        let (lines, mut power) = (self.cross.lines(1, rung.counts), Vec::new());
        eigen::largest(&lines, 0.0, &mut power);
        let longest = power
            .chunks(lines.len())
            .max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
        let of_y = longest.unwrap_or_default();
        let of_x = self.cross.lines(0, rung.counts);
        let of_x = Vec::from_iter(of_x.iter().map(|line| dot(line, of_y)));
        let [f, g] = [(0, self.joint.x, &of_x[..]), (1, self.joint.y, of_y)].map(
            |(axis, classes, weights)| {
                let length = dot(weights, weights).sqrt();
                let value = |class| self.cross.sides[axis].combined(weights, class) / length;
                (0..classes.len()).map(value).collect::<Vec<_>>()
            },
        );
        let r = rung.fit.sqrt();
        let influences = self.joint.cells.iter().map(|cell| {
            let (f, g) = (f[cell.x], g[cell.y]);
            f64::from(cell.count) * (f * g - r / 2.0 * (f * f + g * g)).powi(2)
        });
        let variance = influences.sum::<f64>() / self.joint.n() as f64;
        let ratio = variance / (1.0 - rung.fit).powi(2);
        normal * ((self.rows * ratio + PRIOR_ROWS) / (self.rows + PRIOR_ROWS)).sqrt()
    }

    /// The standard errors on each side that a normal interval of this `confidence` spans.
    pub fn deviate(confidence: f64) -> f64 {
        Normal::standard().inverse_cdf(0.5 + confidence / 2.0)
    }

    /// An approximate interval. It reaches up as far as any rung that fits nearly as well as the best.
    pub fn interval(&self, confidence: f64) -> [f64; 2] {
        let z = Self::deviate(confidence);
        let ends = |rung: Rung| {
            let (squared, error) = (self.debiased(rung), z * self.standard_error(rung));
            if rung.fit > 1.0 - 1e-9 {
                // A perfect fit leaves room for the exceptions that a Poisson count of 0 does.
                return [
                    (1.0 + 2.0 * (0.5 - confidence / 2.0).ln() / self.rows).max(0.0),
                    1.0,
                ];
            }
            let reach = [error, error * (1.0 + SHORTFALL * squared)];
            [(-1.0, reach[0]), (1.0f64, reach[1])].map(|(side, error)| {
                let end = (squared.sqrt().atanh() + side * error).tanh().max(0.0);
                let noise = NOISE_SHARE * z * self.noise(rung.counts) * (1.0 - squared);
                (squared + side * (end * end - squared).hypot(noise))
                    .clamp(0.0, 1.0)
                    .sqrt()
            })
        };
        let (rungs, value) = (self.best(z * z), self.value());
        let high = rungs
            .iter()
            .fold(value, |high, &rung| high.max(ends(rung)[1]));
        [ends(rungs[0])[0].min(value), high]
    }
}
