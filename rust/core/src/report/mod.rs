//! P-value → report: the public functions, and the results that they return.

mod association;
mod batch;
mod cautions;
mod lags;
mod locator;
mod map;
mod pairwise;
mod regions;
mod tails;
mod test;

pub use association::{
    Association, AssociationLags, AssociationReport, AssociationResult, Category, Contrasts,
    Design, Lag, Layer, Source, association, association_given, association_lags,
};
pub(crate) use association::{
    Carriers, Half, Levels, Measures, Nest, Pair, Sets, Split, is_identifier, notable,
};
pub use batch::{rejections, statistics};
pub(crate) use cautions::{CLEAR_MEMORY, Track, cautions, order_caution};
pub use lags::{LagResult, cross_quantilogram};
pub(crate) use locator::Locator;
pub use map::{Place, Side, Sign, Surface, map_options, quantile_dependence};
pub(crate) use pairwise::{Pairwise, PerSize};
pub use regions::{Mark, Region, Significance};
pub use tails::{Curve, TailDependence, tail_dependence};
pub use test::{
    Ingredient, NullDistribution, TestResult, independence_test, null_distribution, statistic,
};
