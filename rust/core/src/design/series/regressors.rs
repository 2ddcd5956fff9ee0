//! The functions of the covariates that a forecast may use.
//!
//! The first function of a covariate is its numbers. A label adds the indicators of its first values, and
//! any other covariate its square and a few cosines of its quantile. The path of a function takes 24
//! bytes a row, so only one is kept at a time.

use std::cell::{Ref, RefCell};
use std::f64::consts::PI;

use super::history::{History, Values};
use super::path::Path;
use crate::data::ranks::Variable;
use crate::design::covariates::is_label;

/// The cosines of a covariate's quantile.
const COSINES: usize = 4;
/// The values of a label that get indicators.
const MOST_INDICATORS: usize = 24;

/// What the functions after the first are made from.
enum Curves {
    /// The number of each row's value among those with indicators, or their count if it has none.
    Indicators(Vec<u8>),
    /// The mean about which the numbers are squared, and the cosines in each row.
    Smooth { mean: f64, cosines: Vec<Vec<f64>> },
}

/// One covariate, in the rows of the input.
pub struct Regressor {
    numbers: Vec<f64>,
    curves: Curves,
    /// The number of its functions.
    pub functions: usize,
}

impl Regressor {
    pub fn new(covariate: &Variable) -> Self {
        let numbers = covariate.numbers();
        let curves = if is_label(covariate) {
            let values = covariate.margin.groups().take(MOST_INDICATORS);
            let codes = Vec::from_iter(values.map(|group| group.start as u32));
            let number = |code: u32| codes.partition_point(|&other| other < code) as u8;
            Curves::Indicators(covariate.codes().map(number).collect())
        } else {
            let n = covariate.margin.n() as f64;
            let codes = Vec::from_iter(covariate.codes());
            let cosine = |k: usize| {
                let in_row = |&code: &u32| (k as f64 * PI * f64::from(code) / n).cos();
                codes.iter().map(in_row).collect()
            };
            Curves::Smooth {
                mean: numbers.iter().filter(|value| !value.is_nan()).sum::<f64>() / n,
                cosines: (1..=COSINES).map(cosine).collect(),
            }
        };
        Self {
            numbers,
            curves,
            functions: Self::function_count(covariate),
        }
    }

    pub fn function_count(covariate: &Variable) -> usize {
        if is_label(covariate) {
            1 + covariate.margin.distinct().min(MOST_INDICATORS)
        } else {
            2 + COSINES
        }
    }

    /// The bytes that each row takes in that of a `covariate`.
    pub fn bytes_per_row(covariate: &Variable) -> usize {
        if is_label(covariate) {
            size_of::<f64>() + size_of::<u8>()
        } else {
            size_of::<f64>() * (1 + COSINES)
        }
    }

    /// The values of a `function`, by its number, at the moments of a `history`.
    fn values(&self, function: usize, history: &History) -> Values {
        match (function, &self.curves) {
            (0, _) => history.values(|row| self.numbers[row]),
            (_, Curves::Indicators(of_row)) => {
                history.values(|row| f64::from(usize::from(of_row[row]) == function - 1))
            }
            (1, Curves::Smooth { mean, .. }) => {
                history.values(|row| (self.numbers[row] - mean).powi(2))
            }
            (_, Curves::Smooth { cosines, .. }) => {
                let cosine = &cosines[function - 2];
                history.values(|row| cosine[row])
            }
        }
    }
}

/// One function of one covariate, both by their numbers.
#[derive(Clone, Copy, PartialEq)]
pub struct Source {
    pub covariate: usize,
    pub function: usize,
}

/// The paths of all the covariates' functions along one history, each worked out when it is asked for.
pub struct Paths<'a> {
    regressors: &'a [Regressor],
    history: &'a History,
    /// The last one. The terms of a path are offered together, so they are filled in from one copy.
    last: RefCell<Option<(Source, Path)>>,
}

impl<'a> Paths<'a> {
    pub fn new(regressors: &'a [Regressor], history: &'a History) -> Self {
        Self {
            regressors,
            history,
            last: RefCell::new(None),
        }
    }

    /// A path must be dropped before another is asked for.
    pub fn get(&self, source: Source) -> Ref<'_, Path> {
        let mut last = self.last.borrow_mut();
        last.take_if(|(of, _)| *of != source);
        last.get_or_insert_with(|| {
            let values = self.regressors[source.covariate].values(source.function, self.history);
            (source, Path::new(values))
        });
        drop(last);
        Ref::map(self.last.borrow(), |last| {
            &last.as_ref().expect("it was just stored").1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::assert_close;

    fn functions(covariate: &Variable) -> Vec<Vec<f64>> {
        let regressor = Regressor::new(covariate);
        let history = History::unbroken(covariate.rows());
        (0..regressor.functions)
            .map(|k| regressor.values(k, &history).now)
            .collect()
    }

    #[test]
    fn a_label_has_an_indicator_for_each_of_its_first_values() {
        let found = functions(
            &Variable::new("", (0..60).map(|row| row % 30))
                .unwrap()
                .unordered(),
        );
        assert_eq!(found.len(), 1 + MOST_INDICATORS);
        for (value, found) in (0..).zip(&found[1..]) {
            assert_eq!(
                *found,
                Vec::from_iter((1..60).map(|row| f64::from(row % 30 == value)))
            );
        }
    }

    #[test]
    fn a_number_has_itself_its_square_and_cosines() {
        let found =
            functions(&Variable::with_values("", (0..12).map(f64::from).collect()).unwrap());
        let in_row_four = Vec::from_iter(found.iter().map(|values| values[3]));
        assert_close(&in_row_four, &[4.0, 2.25, 0.5, -0.5, -1.0, -0.5], 1e-12);
    }
}
