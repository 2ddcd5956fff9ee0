//! A family in one rotation, and its members.

use super::families::{FAMILIES, Family, Law, NORMAL, T};
use crate::base::error::{Error, Result, require};
use crate::base::random::{Purpose, Stream};
use crate::numeric::quadrature::legendre;

/// The degrees of freedom that a t copula can be held at.
const FREEDOM: std::ops::RangeInclusive<f64> = 1.0..=1000.0;
/// Integrals along u are taken in its log-odds, in panels that are as wide as 1 − |τ| but within these.
const NARROWEST_PANEL: f64 = 0.02;
const WIDEST_PANEL: f64 = 0.7;
/// From so far beyond the outermost edge, the panels are that wide. They end where e⁻¹⁶ of a class is left.
const MARGIN: f64 = 2.0;
const REACH: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Model {
    pub family: &'static Family,
    /// In degrees, as pyvinecopulib has them: 90 reverses x, 270 reverses y, and 180 both.
    pub rotation: u16,
    /// A second parameter that is not fitted.
    fixed: Option<f64>,
}

impl Model {
    pub const NORMAL: Self = Self {
        family: &NORMAL,
        rotation: 0,
        fixed: None,
    };

    /// Those that a `name` stands for, such as "gumbel", "gumbel 180" or "t 4". Without a number, a family has
    /// the rotations that suit a pair that `rises`, or falls.
    pub fn named(name: &str, rises: bool) -> Result<Vec<Self>> {
        let text = name.trim().to_lowercase().replace("gaussian", "normal");
        let (word, number) = text.split_at(
            text.find(|letter: char| !letter.is_alphabetic())
                .unwrap_or(text.len()),
        );
        let Some(family) = FAMILIES.into_iter().find(|family| family.name == word) else {
            let names = FAMILIES.map(|family| family.name).join(", ");
            return Err(Error::invalid(
                "model",
                format!("{name:?}"),
                format!("one of {names}"),
            ));
        };
        let turned = |rotation: u16| Self {
            family,
            rotation,
            fixed: None,
        };
        let refusal = |expected: &str| {
            Error::invalid("model", format!("{name:?}"), format!("{word}{expected}"))
        };
        match number.trim() {
            "" if !family.has_rotations => Ok(vec![turned(0)]),
            "" if rises => Ok(vec![turned(0), turned(180)]),
            "" => Ok(vec![turned(90), turned(270)]),
            number if family.name == T.name => {
                let freedom = number
                    .parse()
                    .ok()
                    .filter(|freedom| FREEDOM.contains(freedom));
                let fixed = Some(
                    freedom.ok_or_else(|| refusal(", or t with 1 to 1000 degrees of freedom"))?,
                );
                Ok(vec![Self { fixed, ..turned(0) }])
            }
            "0" => Ok(vec![turned(0)]),
            "90" | "180" | "270" if family.has_rotations => {
                Ok(Vec::from_iter(number.trim().parse().map(turned)))
            }
            _ if family.has_rotations => Err(refusal(" with a rotation of 0, 90, 180 or 270")),
            _ => Err(refusal(", which has no rotations")),
        }
    }

    /// The same with x reversed, if it takes a rotation to fall.
    pub fn falling(self) -> Self {
        Self {
            rotation: if self.family.has_rotations {
                self.rotation + 90
            } else {
                0
            },
            ..self
        }
    }

    /// The name that stands for it alone.
    pub fn name(&self) -> String {
        match self.fixed {
            Some(freedom) => format!("{} {freedom}", self.family.name),
            None if self.family.has_rotations => format!("{} {}", self.family.name, self.rotation),
            None => self.family.name.to_owned(),
        }
    }

    /// Those of the working values that are fitted.
    pub fn ranges(&self) -> &'static [[f64; 2]] {
        &self.family.ranges[..self.family.ranges.len() - usize::from(self.fixed.is_some())]
    }

    /// Whether it reverses x, and y.
    pub fn flips(&self) -> [bool; 2] {
        [
            matches!(self.rotation, 90 | 180),
            matches!(self.rotation, 180 | 270),
        ]
    }

    /// Its member that has these `working` values.
    pub fn at(&self, working: &[f64]) -> Copula {
        let all = Vec::from_iter(working.iter().copied().chain(self.fixed.map(f64::recip)));
        let mut parameters = (self.family.parameters)(&all);
        parameters.splice(working.len().., self.fixed);
        Copula {
            law: (self.family.law)(&parameters),
            flips: self.flips(),
            parameters,
        }
    }
}

/// A member of a family, in its rotation.
pub struct Copula {
    pub parameters: Vec<f64>,
    pub(super) law: Box<dyn Law>,
    flips: [bool; 2],
}

fn log_odds(quantile: f64) -> f64 {
    (quantile / (1.0 - quantile)).ln()
}

/// Nodes and weights for an integral over the quantiles from `low` to `high`. Panels have this `width` in
/// log-odds as far out as `extent`.
fn nodes([low, high]: [f64; 2], width: f64, extent: f64) -> Vec<[f64; 2]> {
    let [start, end] = [low, high].map(|quantile| log_odds(quantile).clamp(-extent, extent));
    let before = legendre([-extent - REACH, -extent], MARGIN).filter(|_| low == 0.0);
    let after = legendre([extent, extent + REACH], MARGIN).filter(|_| high == 1.0);
    let in_quantiles = |[odds, weight]: [f64; 2]| {
        let quantile = 1.0 / (1.0 + (-odds).exp());
        [quantile, weight * quantile * (1.0 - quantile)]
    };
    let all = before.chain(legendre([start, end], width)).chain(after);
    let mut nodes = Vec::from_iter(
        all.map(in_quantiles)
            .filter(|[quantile, _]| *quantile < 1.0),
    );
    let scale = (high - low) / nodes.iter().map(|[_, weight]| weight).sum::<f64>();
    nodes.iter_mut().for_each(|[_, weight]| *weight *= scale);
    nodes
}

impl Copula {
    /// The one that a [`Model::name`] and its fitted `parameters` stand for.
    ///
    /// # Errors
    /// If that is no family, or they are not as many as it has.
    pub fn new(name: &str, parameters: &[f64]) -> Result<Self> {
        let model = Model::named(name, true)?[0];
        let count = model.family.symbols.len();
        require(
            parameters.len() == count,
            "the parameters",
            parameters.len(),
            &format!("{count} numbers"),
        )?;
        Ok(Self {
            law: (model.family.law)(parameters),
            flips: model.flips(),
            parameters: parameters.to_vec(),
        })
    }

    fn flipped(&self, axis: usize, quantile: f64) -> f64 {
        if self.flips[axis] {
            1.0 - quantile
        } else {
            quantile
        }
    }

    /// The coordinate of a `quantile` on an `axis`, for its law.
    pub(super) fn coordinate(&self, axis: usize, quantile: f64) -> f64 {
        self.law.coordinate(self.flipped(axis, quantile))
    }

    pub fn density(&self, [u, v]: [f64; 2]) -> f64 {
        self.law
            .log_density(self.coordinate(0, u), self.coordinate(1, v))
            .exp()
    }

    /// C(u, v), inside the unit square.
    pub fn cdf(&self, [u, v]: [f64; 2]) -> f64 {
        self.masses([&[0.0, u, 1.0], &[0.0, v, 1.0]], self.panel_width())[0]
    }

    pub fn tau(&self) -> f64 {
        if self.flips[0] == self.flips[1] {
            self.law.tau()
        } else {
            -self.law.tau()
        }
    }

    /// λ_L and λ_U. A quarter turn moves its tails to the other two corners, which leaves none in these.
    pub fn tails(&self) -> [f64; 2] {
        let [lower, upper] = self.law.tails();
        match self.flips {
            [false, false] => [lower, upper],
            [true, true] => [upper, lower],
            _ => [0.0; 2],
        }
    }

    /// The same for low x with high y, and for high x with low y.
    pub fn opposite_tails(&self) -> [f64; 2] {
        let [lower, upper] = self.law.tails();
        match self.flips {
            [false, true] => [lower, upper],
            [true, false] => [upper, lower],
            _ => [self.law.opposite_tail(); 2],
        }
    }

    /// What [`Self::masses`] needs for about six digits.
    pub(super) fn panel_width(&self) -> f64 {
        (1.0 - self.law.tau().abs()).clamp(NARROWEST_PANEL, WIDEST_PANEL)
    }

    /// The chance of each cell between these `edges` of u and of v, which run from 0 to 1; v changes fastest.
    /// They are integrals of the conditional law, in panels of this `width`.
    pub(super) fn masses(&self, edges: [&[f64]; 2], width: f64) -> Vec<f64> {
        let [us, vs] = [0, 1].map(|axis| {
            let mut own = Vec::from_iter(edges[axis].iter().map(|&edge| self.flipped(axis, edge)));
            own.sort_by(f64::total_cmp);
            own
        });
        let [inner_us, inner_vs] = [&us, &vs].map(|of| &of[1..of.len() - 1]);
        let furthest = inner_us
            .iter()
            .chain(inner_vs)
            .map(|&edge| log_odds(edge).abs());
        let extent = furthest.fold(0.0, f64::max) + MARGIN;
        let coordinates = Vec::from_iter(inner_vs.iter().map(|&v| self.law.coordinate(v)));
        let of_class = |ends: &[f64]| {
            let mut below = vec![0.0; vs.len()];
            for [u, weight] in nodes([ends[0], ends[1]], width, extent) {
                let a = self.law.coordinate(u);
                for (below, &b) in below[1..].iter_mut().zip(&coordinates) {
                    *below += weight * self.law.conditional(a, b);
                }
            }
            below[vs.len() - 1] = ends[1] - ends[0];
            let mut line = Vec::from_iter(below.windows(2).map(|two| (two[1] - two[0]).max(0.0)));
            if self.flips[1] {
                line.reverse();
            }
            line
        };
        let mut lines = Vec::from_iter(us.windows(2).map(of_class));
        if self.flips[0] {
            lines.reverse();
        }
        lines.concat()
    }

    /// Two numbers that rank as the quantiles of a random pair do.
    pub(super) fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let point = self.law.draw(stream);
        [0, 1].map(|axis| {
            if self.flips[axis] {
                -point[axis]
            } else {
                point[axis]
            }
        })
    }

    /// The quantiles of so many random pairs.
    pub fn sample(&self, count: usize, seed: u64) -> Vec<[f64; 2]> {
        let mut stream = Stream::new(seed, Purpose::Bootstrap, 0);
        let pair = |_| {
            let point = self.law.draw(&mut stream);
            [0, 1].map(|axis| self.flipped(axis, self.law.quantile(point[axis])))
        };
        (0..count).map(pair).collect()
    }
}
