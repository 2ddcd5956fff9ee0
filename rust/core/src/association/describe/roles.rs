//! Which variable of a pair explains, and which responds.

use std::cmp::Reverse;

use super::measures::Measures;
use super::shape::{Figure, Shape};
use crate::association::pair::Pair;
use crate::data::ranks::Variable;

/// The kinds of variable, from the least to the most natural as a response.
#[derive(PartialEq, PartialOrd)]
enum Kind {
    /// The fewer they are, the more a rate of one says.
    Categories(Reverse<usize>),
    Numbers,
    Flag,
}

impl Kind {
    fn of(variable: &Variable) -> Self {
        match variable.margin.distinct() {
            2 => Self::Flag,
            _ if variable.is_ordered() => Self::Numbers,
            count => Self::Categories(Reverse(count)),
        }
    }
}

/// The figure of a `pair` along the variable that explains: the one that is not the `target`, or else the
/// one that its shape or its kinds suggest. Two labels get the shape that 0 and 1 would have.
pub fn oriented(pair: &Pair, measures: &Measures, target: Option<usize>) -> Figure {
    let variables = [&pair.sample.x, &pair.sample.y];
    let mut figure = measures.figure;
    if figure.shape == Shape::Groups && variables.iter().all(|of| of.is_ordered()) {
        let crosstab = pair.crosstab();
        let of_ranks = Measures::plain(&pair.strength(&crosstab), 0.0, f64::NAN);
        figure = of_ranks.turned(pair.is_reversed).figure;
    }
    let [x, y] = variables.map(Kind::of);
    let [of_y, of_x] = measures.shares;
    // A pile of residuals is no value that anybody could be told of.
    figure.is_of_pile &= pair.given.is_none();
    figure.told_along(match target {
        Some(target) => 1 - target,
        None if figure.has_sides() => figure.along,
        None if x != y => usize::from(x > y),
        None if figure.shape == Shape::Other && pair.given.is_none() => usize::from(of_x > of_y),
        None => 0,
    })
}
