//! The strength of dependence: the largest correlation between a function of x and one of y.
//!
//! It is sought on a ladder of ever larger sets of functions. The rung whose fit most exceeds what
//! chance gives so many functions is taken, and the bias of fitting is removed from it.

mod cross;
mod eigen;
mod fitted;
mod groups;
mod interval;

use std::f64::consts::SQRT_2;

use cross::{Cross, Side};
pub use fitted::Fitted;
pub use groups::Disagreement;

use super::functions::{Basic, Functions, Means};
use super::{Profile, Share};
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
/// More functions than this are tried only if a share explained needs them, or the best fit has all these.
const USUAL_REACH: usize = 14;
/// The fewest rows whose agreement is more than an anecdote.
const LEAST_ROWS: f64 = 3.0;
/// Chance is taken to fill a rung's other directions to within this many deviations of its mean.
const SURELY: f64 = 3.0;

pub(super) fn most_functions(rows: f64) -> usize {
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

/// If both variables are ordered, and each has nearly all its variance in one or two rows, a single
/// coincidence would fit perfectly. They are then scaled as if it lay in [`LEAST_ROWS`].
fn trust(profiles: [&Profile; 2], n: f64) -> f64 {
    let [x, y] = profiles.map(|of| {
        let ranks = of.ranks();
        let farthest = ranks.last().map_or(0.0, |last| last.max(-ranks[0]));
        (farthest > fitted::FAR).then(|| n / (LEAST_ROWS * farthest * farthest))
    });
    x.zip(y).map_or(1.0, |(x, y)| (x * y).sqrt().min(1.0))
}

#[derive(Clone, Copy, Default)]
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
    /// The rung of the greatest merit.
    top: Rung,
    /// What correlations are multiplied by. See [`trust`].
    trust: f64,
    /// What x explains of y, and y of x.
    pub shares: [f64; 2],
}

impl<'a> Strength<'a> {
    pub fn new(joint: &'a Joint<'a>, profiles: [&'a Profile; 2]) -> Self {
        let (rows, most) = (
            joint.free_rows(),
            most_functions(joint.worth * joint.n() as f64),
        );
        let shares = [0, 1].map(|axis| Share::of(joint, axis, profiles, rows));
        let trust = trust(profiles, joint.n() as f64);
        let reaching = |reach: [usize; 2]| {
            let mut strength = Self {
                joint,
                cross: Cross::new(joint, profiles, reach),
                rows,
                top: Rung::default(),
                trust,
                shares: shares.map(|share| share.value * trust * trust),
            };
            strength.top = strength.best(0.0)[0];
            strength
        };
        let usual = reaching(shares.map(|of| {
            if of.terms > USUAL_REACH {
                most
            } else {
                most.min(USUAL_REACH)
            }
        }));
        match most > USUAL_REACH && usual.top.counts.contains(&USUAL_REACH) {
            true => reaching([most; 2]),
            false => usual,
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

    fn fitted(&self, rung: Rung) -> Option<Fitted<'a>> {
        let new = || Fitted::new(self.joint, &self.cross, rung.counts, rung.fit.sqrt());
        (rung.fit > 1e-12).then(new)
    }

    /// The rungs whose merit may be within `margin` of the best, which comes first. Only the lowest
    /// rung may rest on one or two rows.
    fn best(&self, margin: f64) -> Vec<Rung> {
        let [xs, ys] = self.cross.sides.each_ref().map(|side| match side {
            Side::Ordered(_, count) => {
                Vec::from_iter(LADDER.into_iter().filter(|k| k < count).chain([*count]))
            }
            Side::Categories(..) => vec![side.len()],
        });
        let all = [xs[xs.len() - 1], ys[ys.len() - 1]];
        if all.contains(&0) {
            return vec![self.rung([1, 1], 0.0)];
        }
        // A sum of squares bounds a rung's fit, and is that fit if one side has a single function.
        let (mut bounds, mut squares) = (Vec::with_capacity(xs.len() * ys.len()), [0.0; 9]);
        for (row, line) in self.cross.lines(0, all).into_iter().enumerate() {
            let (mut sum, mut passed) = (0.0, 0);
            for (square, &count) in squares.iter_mut().zip(&ys) {
                sum += line[passed..count].iter().map(|of| of * of).sum::<f64>();
                (*square, passed) = (*square + sum, count);
            }
            if xs.contains(&(row + 1)) {
                bounds.extend_from_slice(&squares[..ys.len()]);
            }
        }
        let (mut rungs, mut best, mut power) = (Vec::new(), f64::MIN, Vec::new());
        let n = self.joint.n() as f64;
        let mut consider = |counts: [usize; 2], mut bound: f64| {
            let [p, q] = self.freedom(counts);
            let others = (p - 1.0) * (q - 1.0);
            let likely = bound - (others - SURELY * (2.0 * others).sqrt()).max(0.0) / n;
            let (gain, is_lowest) = (best - margin + self.penalty(counts), rungs.is_empty());
            // Most rungs fail by this test, which spares a logarithm.
            if !is_lowest && self.rows * likely < gain * (1.0 - likely) {
                return;
            }
            let needed = if is_lowest {
                0.0
            } else {
                1.0 - (-gain / self.rows).exp()
            };
            if bound >= needed && !counts.contains(&1) {
                let lines = self.cross.lines(usize::from(counts[1] < counts[0]), counts);
                bound = eigen::largest(&lines, needed, &mut power);
            }
            let rung = self.rung(counts, bound);
            let is_lone = || self.fitted(rung).is_some_and(|of| of.rests_on_lone_rows());
            if is_lowest || (bound >= needed && !is_lone()) {
                rungs.push(rung);
                best = best.max(rung.merit);
            }
        };
        let counts_of = |k: usize| [xs[k / ys.len()], ys[k % ys.len()]];
        let is_simple = |k: usize| k == 0 || counts_of(k).contains(&1);
        for k in (0..bounds.len()).filter(|&k| is_simple(k)) {
            consider(counts_of(k), bounds[k]);
        }
        for k in (0..bounds.len()).filter(|&k| !is_simple(k)) {
            consider(counts_of(k), bounds[k]);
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

    /// A correlation `found`, less what it gains from being the largest of several that are nearly
    /// equal, where `error` gives the standard error at each size. Those are counted from the rung's sum of
    /// squares, and the largest of k lies about √2(√k − 1) errors up, by Wigner's law.
    fn among_equals(&self, rung: Rung, found: f64, error: impl Fn(f64) -> f64) -> f64 {
        let [p, q] = self.freedom(rung.counts);
        if p.min(q) < 2.0 {
            return found;
        }
        let lines = self.cross.lines(0, rung.counts);
        let squares: f64 = lines.iter().map(|line| dot(line, line)).sum();
        let others = (squares - rung.fit - (p - 1.0) * (q - 1.0) / self.rows).max(0.0);
        (0..3).fold(found, |each, _| {
            let count = (1.0 + others / (each * each).max(1e-9)).min(p.min(q));
            (found - error(each) * SQRT_2 * (count.sqrt() - 1.0)).max(0.0)
        })
    }

    pub fn value(&self) -> f64 {
        let rung = self.top;
        let mut squared = self.debiased(rung);
        if !self.joint.x.is_ordered() && squared > 0.0 {
            let chance = SHRINKAGE * self.noise(rung.counts) * (1.0 - squared);
            squared = (squared - chance * chance / squared).max(0.0);
        }
        self.trust * self.among_equals(rung, squared.sqrt(), |r| (1.0 - r * r) / self.rows.sqrt())
    }

    /// The functions behind the value, if rows that stand apart carry it.
    pub fn carried(&self) -> Option<Fitted<'a>> {
        self.fitted(self.top).filter(Fitted::is_carried)
    }
}
