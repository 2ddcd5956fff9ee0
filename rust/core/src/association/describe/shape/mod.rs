//! The name of a dependence's shape, from how each variable's mean rank moves with the other.
//!
//! `curves` says how much a free curve, a trend and a single bend explain along each axis. The shapes
//! are then tried in turn: waves, a curve that never turns, a bend or a spread, a rough trend, and joint
//! extremes. The first that accounts for enough of the strength gives the name. `spread` tells a bend
//! from a spread, and a bend that one pile of equal values makes is named by the other rows.

mod curves;
mod isotonic;
mod spread;

use serde::{Deserialize, Serialize};

use curves::Curves;
use isotonic::Direction;
use spread::Bend;

use crate::base::options::words;
use crate::data::counts::{Crosstab, Frame};
use crate::data::profile::Profile;
use crate::numeric::vectors::dot;

/// A named shape must account for this share of the squared strength. It is well under 1, since a
/// curve of mean ranks leaves one of the two variables untransformed.
const ENOUGH: f64 = 0.35;
/// Joint extremes need only this much of that, since a parabola of ranks understates them.
const ENOUGH_EXTREMES: f64 = 0.7;
/// The χ² that a bend must gain on a trend, which is three standard errors.
const CLEAR_BEND: f64 = 9.0;
/// About the χ² that a monotone curve, and a single correlation, may explain by chance.
const CHANCE_CURVE: f64 = 4.0;
const CHANCE_CORRELATION: f64 = 3.0;
/// One shape hides another that explains this many times less.
const DOMINANT: f64 = 2.0;
/// ρ misses a dependence if it is under this share of the root of a share explained.
const MISSED_SHARE: f64 = 0.5;
/// It must also be this much below that root.
const MISSED_GAP: f64 = 0.2;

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
            && spearman.abs() < (MISSED_SHARE * explained).min(explained - MISSED_GAP)
    }

    fn of_trend(direction: Direction) -> Self {
        match direction {
            Direction::Rising => Self::Increasing,
            Direction::Falling => Self::Decreasing,
        }
    }
}

/// A shape, with the parts that the variables play in it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub shape: Shape,
    /// The axis along which the other variable changes. It is arbitrary until the figure is
    /// [told along](Self::told_along) one, unless that [has sides](Self::has_sides).
    pub along: usize,
    /// For a spread, whether it grows along that axis.
    pub widens: bool,
    /// Whether it would be a valley or a peak but for one pile of equal values on that axis.
    pub is_of_pile: bool,
}

impl Figure {
    /// The figure of a pair that is known to be dependent, and has this `strength`.
    pub fn of(crosstab: &Crosstab, profiles: [&Profile; 2], strength: f64) -> Self {
        if !crosstab.x.is_ordered() {
            return Self::plain(Shape::Groups);
        }
        let fits = Fits::new(crosstab, profiles, strength);
        if fits.is_wavy() {
            Self::plain(Shape::Other)
        } else if let Some(direction) = fits.steady_trend() {
            Self::plain(Shape::of_trend(direction))
        } else if let Some(figure) = fits.bend() {
            figure
        } else {
            Self::plain(fits.rough_shape())
        }
    }

    /// Whether the variables play different parts in it.
    pub fn has_sides(self) -> bool {
        self.is_of_pile || matches!(self.shape, Shape::Valley | Shape::Peak | Shape::Spread)
    }

    /// The same dependence, told as a change along this `axis`. If b is high at both ends of a, then a
    /// varies more as b grows, so a valley or a peak along one axis is a spread along the other.
    pub fn told_along(self, axis: usize) -> Self {
        if axis == self.along {
            return self;
        }
        Self {
            shape: match self.shape {
                Shape::Valley | Shape::Peak => Shape::Spread,
                Shape::Spread if self.widens => Shape::Valley,
                Shape::Spread => Shape::Peak,
                shape => shape,
            },
            along: axis,
            widens: self.shape == Shape::Valley,
            is_of_pile: false,
        }
    }

    /// One in which the variables play the same part.
    pub fn plain(shape: Shape) -> Self {
        Self {
            shape,
            ..Self::default()
        }
    }
}

/// What each kind of shape explains of a pair of ordered variables.
struct Fits<'a> {
    crosstab: &'a Crosstab<'a>,
    n: f64,
    /// Along x, and along y.
    curves: [Curves; 2],
    /// The squared correlation of the two variables' extremeness, if it is positive.
    extremes: f64,
    /// What a shape must explain to be named.
    enough: f64,
}

impl<'a> Fits<'a> {
    fn new(crosstab: &'a Crosstab<'a>, profiles: [&Profile; 2], strength: f64) -> Self {
        let n = crosstab.n() as f64;
        let [x, y] = profiles.map(Profile::ranks);
        let extremes = dot(&x.extremeness, &crosstab.sums(0, &y.extremeness)) / n;
        Self {
            crosstab,
            n: crosstab.rows_of_shape(),
            curves: [
                Curves::along(crosstab, 0, &y.values),
                Curves::along(crosstab, 1, &x.values),
            ],
            extremes: extremes.max(0.0).powi(2),
            enough: ENOUGH * strength * strength,
        }
    }

    /// The axis whose curves have the larger `score`, or that of x if they are equal.
    fn best_axis(&self, score: impl Fn(&Curves) -> f64) -> usize {
        let [x, y] = &self.curves;
        if score(y) > score(x) { 1 } else { 0 }
    }

    /// The curves along the axis on which a trend explains less.
    fn weaker(&self) -> &Curves {
        &self.curves[self.best_axis(|curves| -curves.trend)]
    }

    /// What any other shape must explain, or joint extremes would hide it.
    fn rival(&self) -> f64 {
        self.extremes / DOMINANT
    }

    /// Whether a free curve along either axis is clearly better than a bend.
    fn is_wavy(&self) -> bool {
        self.curves.iter().any(|curves| {
            let by_chance = curves.bins + (CLEAR_BEND * curves.bins).sqrt();
            curves.any > self.enough && curves.gains(curves.any, curves.bend, by_chance)
        })
    }

    /// The direction of a clear trend that accounts for enough, if neither curve turns.
    fn steady_trend(&self) -> Option<Direction> {
        if self.curves.iter().any(|curves| curves.turns) {
            return None;
        }
        let clearer = &self.curves[self.best_axis(|curves| curves.trend)];
        let direction = clearer.direction;
        let is_enough = clearer.trend - CHANCE_CURVE / self.n > self.enough.max(self.rival());
        (is_enough || self.is_trend_in_the_tails(direction)).then_some(direction)
    }

    /// Whether a trend accounts for enough once its curves may stretch the tails, in which rare values
    /// and small clusters lie. Each variable is replaced by its curve, and the two are correlated.
    fn is_trend_in_the_tails(&self, direction: Direction) -> bool {
        let (x, variance_of_x) = self.curves[0].finest_trend(direction);
        let (y, variance_of_y) = self.curves[1].finest_trend(direction);
        let covariance = dot(&x, &self.crosstab.sums(0, &y)) / self.crosstab.n() as f64;
        let clear = (DOMINANT * self.rival()).max((CLEAR_BEND + CHANCE_CURVE) / self.n);
        variance_of_x.max(variance_of_y) > clear
            && covariance.powi(2) > self.enough * variance_of_x * variance_of_y
    }

    /// A valley, peak or spread, if a curve turns and its bend is clearly better than a trend.
    fn bend(&self) -> Option<Figure> {
        let axis = self.best_axis(|curves| curves.bend - curves.trend);
        let bent = &self.curves[axis];
        let chance = CHANCE_CURVE * (1.0 - bent.any) / self.n;
        // A real trend shows along both axes. One along this axis alone is one arm of the bend.
        let shared_trend = DOMINANT * self.weaker().trend;
        let is_bent = bent.turns
            && bent.bend > self.enough
            && bent.bend - chance > self.rival()
            && bent.gains(bent.bend, bent.trend.min(shared_trend + chance), CLEAR_BEND);
        if !is_bent {
            return None;
        }
        let figure = Figure {
            along: axis,
            ..Figure::plain(if bent.is_valley {
                Shape::Valley
            } else {
                Shape::Peak
            })
        };
        let bend = Bend {
            crosstab: self.crosstab,
            axis,
            is_valley: bent.is_valley,
        };
        if bend.is_spread() {
            return (shared_trend < bent.bend).then(|| figure.told_along(1 - axis));
        }
        Some(match shape_beside_pile(bent) {
            Some(shape) => Figure {
                shape,
                is_of_pile: true,
                ..figure
            },
            None => figure,
        })
    }

    /// What is left if no curve is clear: a trend that shows along both axes, or else joint extremes.
    fn rough_shape(&self) -> Shape {
        let weaker = self.weaker();
        if weaker.trend > self.enough.max(CHANCE_CURVE / self.n).max(self.rival()) {
            Shape::of_trend(weaker.direction)
        } else if self.extremes > (ENOUGH_EXTREMES * self.enough).max(CHANCE_CORRELATION / self.n) {
            Shape::Extremes
        } else {
            Shape::Other
        }
    }
}

/// The name for some `bent` curves if they bend only at a pile: the trend of the other rows, unless they have
/// none or the pile hides it from ρ.
fn shape_beside_pile(bent: &Curves) -> Option<Shape> {
    let rest = bent.without_pile()?;
    if rest.turns && rest.gains(rest.bend, rest.trend, CLEAR_BEND) {
        return None;
    }
    let is_kept = bent.correlation(rest.direction) > MISSED_SHARE * bent.bend.sqrt();
    let is_trend = is_kept && rest.has_trend(CLEAR_BEND + CHANCE_CURVE);
    Some(if is_trend {
        Shape::of_trend(rest.direction)
    } else {
        Shape::Other
    })
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::association::describe::strength::Strength;
    use crate::base::random::{Purpose, Stream};
    use crate::data::counts::Classes;
    use crate::data::ranks::Variable;

    /// The figure of 2,000 rows, each of which a `model` makes from three standard normal numbers.
    fn figure(model: impl Fn([f64; 3]) -> [f64; 2]) -> Figure {
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        let mut normal = |_| Normal::standard().inverse_cdf(stream.uniform());
        let rows = Vec::from_iter((0..2000).map(|_| model(std::array::from_fn(&mut normal))));
        let [x, y] = [0, 1].map(|axis| {
            let variable = Variable::new("", rows.iter().map(|row| row[axis])).unwrap();
            Profile::new(Classes::new(&variable))
        });
        let crosstab = Crosstab::new(&x.classes, &y.classes, None);
        let strength = Strength::new(&crosstab, [&x, &y], None).value();
        Figure::of(&crosstab, [&x, &y], strength)
    }

    #[test]
    fn trends_waves_and_joint_extremes_get_their_names() {
        assert_eq!(figure(|[x, e, _]| [x, x + e]).shape, Shape::Increasing);
        assert_eq!(
            figure(|[x, e, _]| [x, e - x.exp()]).shape,
            Shape::Decreasing
        );
        assert_eq!(
            figure(|[x, e, _]| [x, (5.0 * x).sin() + 0.5 * e]).shape,
            Shape::Other
        );
        assert_eq!(
            figure(|[x, y, s]| [x * s.exp(), y * s.exp()]).shape,
            Shape::Extremes
        );
    }

    #[test]
    fn a_bend_or_a_spread_follows_its_variables_when_they_are_negated_or_exchanged() {
        for axis in [0, 1] {
            let placed = |a: f64, b: f64| if axis == 0 { [a, b] } else { [b, a] };
            for (sign, shape) in [(1.0, Shape::Valley), (-1.0, Shape::Peak)] {
                let bend = figure(|[x, e, _]| placed(x, sign * x.abs() + 0.3 * e));
                assert_eq!((bend.shape, bend.along), (shape, axis));
                let spread = figure(|[x, e, _]| placed(x, e * (0.5 * sign * x).exp()));
                assert_eq!((spread.shape, spread.along), (Shape::Spread, axis));
                assert_eq!(spread.widens, sign > 0.0);
                assert_eq!(spread.told_along(1 - axis).shape, shape);
                assert_eq!(bend.told_along(1 - axis).widens, sign > 0.0);
            }
        }
    }
}
