//! Rank tests of independence that say whether two variables depend, how strongly, where and in which
//! direction, after Ćmiel and Ledwina's *Validation of Association* (arXiv:1904.06519).
//!
//! Rank each column once as a [`Variable`]. Then say in an [`Analysis`] what the rows are, and ask it
//! about a [pair](Analysis::pair), a [matrix](Analysis::matrix) of all pairs, or a
//! [selection](Analysis::selection) of columns.
//!
//! ```
//! use qdep::{Analysis, Shape, Variable};
//!
//! // A parabola: no correlation, but plenty of dependence.
//! let values: Vec<f64> = (-30..=30).map(f64::from).collect();
//! let x = Variable::new("x", &values)?;
//! let y = Variable::new("y", values.iter().map(|x| x * x))?;
//! assert_eq!(Analysis::new().pair(&x, &y)?.shape, Shape::Valley);
//! # Ok::<(), qdep::Error>(())
//! ```
//!
//! The paper's own tests and its map are [`independence_test`], [`quantile_dependence`] and [`Screen`].
//!
//! ```
//! use qdep::{Cache, Options, Runtime, Sign, Variable};
//!
//! let values: Vec<f64> = (-30..=30).map(f64::from).collect();
//! let x = Variable::new("x", &values)?;
//! let y = Variable::new("y", values.iter().map(|x| x * x))?;
//! let runtime = Runtime::default().with_cache(Cache::disabled());
//!
//! let result = qdep::independence_test(&x, &y, &Options::default(), &runtime)?;
//! assert!(result.pvalue < 0.001);
//!
//! let surface = qdep::quantile_dependence(&x, &y, true, &Options::default())?;
//! let falling = surface.extreme(Sign::Negative).unwrap();
//! assert!(values[falling.x_row] < 0.0);
//! # Ok::<(), qdep::Error>(())
//! ```

#![warn(missing_docs)]

// Each folder imports only from those above it. The blank lines keep rustfmt from sorting them.
mod base;

mod numeric;

mod data;

mod engine;

mod design;

mod paper;

mod change;

#[doc(hidden)]
pub mod copula;

mod association;

mod search;

#[doc(hidden)]
pub mod tally;

#[doc(hidden)]
pub mod compare;

#[doc(hidden)]
pub mod findings;

mod analysis;

#[doc(hidden)]
pub mod words;

#[doc(hidden)]
pub mod pictures;

#[cfg(test)]
mod contract;

pub use analysis::{Analysis, MatrixBuilder, SelectionBuilder, Surprises};
pub use association::describe::shape::Shape;
pub use association::{
    Association, AssociationLags, AssociationResult, Category, Contrasts, Description, Lag,
    association, association_given, association_lags,
};
#[cfg(fuzzing)]
pub use base::cache::fuzz as fuzz_cache_decoder;
pub use base::cache::{Cache, CacheEntry};
pub use base::error::{Error, Result, require_level, require_resolved};
pub use base::options::{
    Alternative, AssociationOptions, GridSize, MedianLine, Method, NanPolicy, Null, Options, Ties,
};
pub use base::runtime::{Progress, Runtime};
pub use copula::tails::{Curve, TailDependence, tail_dependence, tail_dependence_at};
pub use data::ranks::{Column, Ordinal, Variable};
pub use design::series::{Time, are_days_of_a_sheet, days_of_numbers, in_time_order};
pub use design::{Design, Source};
pub use engine::null::NullKind;
pub use engine::pvalue::{Adjustment, PValueKind};
pub use paper::lags::{LagResult, cross_quantilogram};
pub use paper::map::{Place, Side, Sign, Surface, map_options, quantile_dependence};
pub use paper::regions::{Mark, Region, Significance};
pub use paper::test::{
    Ingredient, NullDistribution, TestResult, independence_test, null_distribution,
};
pub use paper::values::{statistic, statistics};
#[doc(hidden)]
pub use pictures::Layer;
pub use search::batch::rejections;
pub use search::selection::{SelectOptions, Selection, Step, select};
pub use search::{JointAssociation, joint_association};
pub use search::{Matrix, MatrixRow, Screen, ScreenOptions, ScreenResult, ScreenRow};
pub use words::threshold_text;

/// A [`Description`] by another name.
pub type AssociationReport = Description;
