//! The strength of dependence: the largest correlation between a function of x and one of y.
//!
//! It is sought on a ladder of ever larger sets of functions. The rung whose fit most exceeds what
//! chance gives so many functions is taken, and the bias of fitting is removed from it.

pub mod cross;
pub mod fitted;
pub mod groups;
pub mod interval;
pub mod outlook;

use std::f64::consts::SQRT_2;

use cross::{Cross, Side};
pub use fitted::Fitted;
pub use groups::Disagreement;
pub use outlook::{Ladders, Outlook, Rebasing};

use super::shares::Share;
use crate::data::counts::{Crosstab, Frame};
use crate::data::features::FIRST_WAVE;
use crate::data::functions::{Basic, Functions, Means};
use crate::data::profile::Profile;
use crate::numeric::eigen;
use crate::numeric::vectors::dot;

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
/// More functions than this are tried only if the best fit has all these; or if a share explained needs
/// more, and the classes' means differ by this much χ² beyond chance and a trend. The next rung needs 55.
const USUAL_REACH: usize = 14;
const WAVY: f64 = 38.0;
/// The fewest rows whose agreement is more than an anecdote.
const LEAST_ROWS: f64 = 3.0;
/// Chance is taken to fill a rung's other directions to within this many deviations of its mean.
const SURELY: f64 = 3.0;

pub(super) fn most_functions(rows: f64) -> usize {
    let is_affordable = |&count: &usize| count <= 2 || (ROWS_EACH * count) as f64 <= rows;
    LADDER.into_iter().rfind(is_affordable).unwrap_or(1)
}

/// The functions of an ordered variable: a trend first, then a bend, then faster waves.
pub fn ladder(means: &Means, n: usize) -> Functions {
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
        let ranks = &of.ranks().values;
        let farthest = ranks.last().map_or(0.0, |last| last.max(-ranks[0]));
        (farthest > fitted::FAR).then(|| n / (LEAST_ROWS * farthest * farthest))
    });
    x.zip(y).map_or(1.0, |(x, y)| (x * y).sqrt().min(1.0))
}

/// See [`WAVY`]. Only a plain pair of ordered variables is put to this test, as [`Outlook`] needs.
fn is_wavy(crosstab: &Crosstab, axis: usize, profiles: [&Profile; 2]) -> bool {
    if crosstab.strata.is_some() || !crosstab.x.is_ordered() {
        return true;
    }
    let wave = |of: &Profile| {
        Vec::from_iter(
            of.features()
                .rows
                .iter()
                .map(|row| f64::from(row.0[FIRST_WAVE])),
        )
    };
    let own = profiles[axis];
    let sums = crosstab.sums(axis, &wave(profiles[1 - axis]));
    let squares: f64 = (sums.iter().zip(&own.ranks().shares))
        .map(|(sum, share)| sum * sum * share)
        .sum();
    squares - dot(&sums, &wave(own)).powi(2) / crosstab.n() as f64 > sums.len() as f64 + WAVY
}

#[derive(Clone, Copy, Default)]
struct Rung {
    /// The numbers of functions of x and of y.
    counts: [usize; 2],
    /// The square of the largest correlation.
    fit: f64,
    merit: f64,
}

/// A number of functions that one side of a rung may have.
struct Step {
    count: usize,
    /// The roots of their freedom, and of one less.
    root: f64,
    spare: f64,
}

impl Step {
    fn all(side: &Side) -> Vec<Self> {
        let is_smaller = |&count: &usize| count < side.len() && matches!(side, Side::Ordered(..));
        let counts = LADDER.into_iter().filter(is_smaller).chain([side.len()]);
        let step = |count: usize| {
            let freedom = side.freedom(count);
            let root = freedom.sqrt();
            let spare = (freedom - 1.0).sqrt();
            Self { count, root, spare }
        };
        let mut steps = Vec::with_capacity(LADDER.len());
        steps.extend(counts.filter(|&count| count > 0).map(step));
        steps
    }
}

pub struct Strength<'a> {
    pub crosstab: &'a Crosstab<'a>,
    pub profiles: [&'a Profile; 2],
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
    /// Any `known` reach is one beyond which no rung beats the lowest.
    pub fn new(
        crosstab: &'a Crosstab<'a>,
        profiles: [&'a Profile; 2],
        known: Option<[usize; 2]>,
    ) -> Self {
        let rows = crosstab.free_rows();
        let most = most_functions(crosstab.effective_share * crosstab.n() as f64);
        let shares = [0, 1].map(|axis| Share::of(crosstab, axis, profiles, rows));
        let trust = trust(profiles, crosstab.n() as f64);
        let reaching = |reach: [usize; 2]| {
            let mut strength = Self {
                crosstab,
                profiles,
                cross: Cross::new(crosstab, profiles, reach),
                rows,
                top: Rung::default(),
                trust,
                shares: shares.map(|share| share.value * trust * trust),
            };
            strength.top = strength.best(0.0)[0];
            strength
        };
        if let Some(reach) = known {
            return reaching(reach);
        }
        let usual = reaching([0, 1].map(|axis| {
            match shares[axis].terms > USUAL_REACH && is_wavy(crosstab, axis, profiles) {
                true => most,
                false => most.min(USUAL_REACH),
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

    fn rung(&self, counts: [usize; 2], fit: f64, penalty: f64) -> Rung {
        let fit = fit.min(1.0);
        // Beyond this, a better fit is only rounding.
        let merit = -self.rows * (1.0 - fit).max(1e-9).ln() - penalty;
        Rung { counts, fit, merit }
    }

    fn fitted(&self, rung: Rung) -> Option<Fitted<'a>> {
        let new = || Fitted::new(self.crosstab, &self.cross, rung.counts, rung.fit.sqrt());
        (rung.fit > 1e-12).then(new)
    }

    /// The rungs whose merit may be within `margin` of the best, which comes first. Only the lowest
    /// rung may rest on one or two rows.
    fn best(&self, margin: f64) -> Vec<Rung> {
        let [xs, ys] = self.cross.sides.each_ref().map(Step::all);
        let (Some(height), Some(width)) = (xs.last(), ys.last()) else {
            return vec![self.rung([1, 1], 0.0, 0.0)];
        };
        // A sum of squares bounds a rung's fit, and is that fit if one side has a single function.
        let mut bounds = [[0.0; LADDER.len()]; LADDER.len()];
        let mut squares = [0.0; LADDER.len()];
        let mut step = 0;
        for (row, line) in self.cross.rows([height.count, width.count]).enumerate() {
            let mut sum = 0.0;
            let mut passed = 0;
            for (square, y) in squares.iter_mut().zip(&ys) {
                sum += line[passed..y.count].iter().map(|of| of * of).sum::<f64>();
                *square = *square + sum;
                passed = y.count;
            }
            bounds[step] = squares;
            step += usize::from(row + 1 == xs[step].count);
        }
        let mut rungs = Vec::new();
        let mut best = f64::MIN;
        let mut power = Vec::new();
        let per_n = 1.0 / self.crosstab.n() as f64;
        // Those with a single function come first: they are cheap, and set a bar for the rest.
        for are_simple in [true, false] {
            for (x, bounds) in xs.iter().zip(&bounds) {
                for (y, &bound) in ys.iter().zip(bounds) {
                    let counts = [x.count, y.count];
                    let is_lowest = rungs.is_empty();
                    let penalty = CAUTION * (x.root + y.root).powi(2);
                    let others = x.spare * y.spare;
                    let likely = bound - (others * (others - SURELY * SQRT_2)).max(0.0) * per_n;
                    let gain = best - margin + penalty;
                    // Most rungs fail by the second test, which spares a logarithm.
                    if (is_lowest || counts.contains(&1)) != are_simple
                        || (!is_lowest && self.rows * likely < gain * (1.0 - likely))
                        || (!are_simple
                            && counts == rungs.first().map_or(counts, |of: &Rung| of.counts))
                    {
                        continue;
                    }
                    let needed = if is_lowest {
                        0.0
                    } else {
                        1.0 - (-gain / self.rows).exp()
                    };
                    let mut fit = bound;
                    if fit >= needed && !counts.contains(&1) {
                        let lines = self.cross.lines(usize::from(counts[1] < counts[0]), counts);
                        fit = eigen::largest(&lines, needed, &mut power);
                    }
                    if fit >= needed {
                        let rung = self.rung(counts, fit, penalty);
                        if is_lowest || !self.fitted(rung).is_some_and(|of| of.rests_on_lone_rows())
                        {
                            rungs.push(rung);
                            best = best.max(rung.merit);
                        }
                    }
                }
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
        if !self.crosstab.x.is_ordered() && squared > 0.0 {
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
