//! P-value → report: the public functions, and the results that they return.

mod association;
mod batch;
mod calendar;
mod cautions;
mod lags;
mod locator;
mod map;
mod pairwise;
mod regions;
mod tails;
mod test;

pub use association::{
    Association, AssociationReport, AssociationResult, Category, Contrasts, Layer, association,
    association_given,
};
pub(crate) use association::{Half, LEVEL, Pair, is_identifier, notable};
pub use batch::{rejections, statistics};
pub use calendar::{days_of_numbers, in_time_order};
pub(crate) use cautions::cautions;
pub use lags::{LagResult, cross_quantilogram};
pub(crate) use locator::Locator;
pub use map::{Place, Side, Sign, Surface, map_options, quantile_dependence};
pub(crate) use pairwise::{Pairwise, PerSize};
pub use regions::{Mark, Region, Significance};
pub use tails::{Curve, TailDependence, tail_dependence};
pub use test::{
    Ingredient, NullDistribution, TestResult, independence_test, null_distribution, statistic,
};
