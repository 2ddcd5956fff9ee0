//! Exact rank tests of independence that say whether, where and in which direction two variables
//! depend, after Ćmiel and Ledwina's *Validation of Association* (arXiv:1904.06519).
//!
//! ```
//! use qdep::{Cache, Options, Runtime, Sign, Variable};
//!
//! // A parabola: no correlation, but plenty of dependence.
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
//!
//! let found = qdep::Association::of([&x, &y], &[], Default::default(), &runtime)?;
//! assert_eq!(found.shape, qdep::Shape::Valley);
//! # Ok::<(), qdep::Error>(())
//! ```

#![warn(missing_docs)]

// What every stage may use.
mod cache;
mod error;
mod limits;
mod options;
mod random;
mod runtime;
mod simd;
mod vectors;

// The stages, in the order that data flow through them. None imports from a later one.
mod ranks;

mod counts;

mod given;

mod series;

mod surface;

mod statistic;

mod recipe;

mod null;

mod pvalue;

mod report;

mod screen;

mod joint;

mod selection;

#[doc(hidden)]
pub mod words;

#[cfg(fuzzing)]
pub use cache::fuzz as fuzz_cache_decoder;
pub use cache::{Cache, CacheEntry};
pub use error::{Error, Result, require_level, require_resolved};
pub use joint::{JointAssociation, joint_association};
pub use null::NullKind;
pub use options::{
    Alternative, AssociationOptions, GridSize, MedianLine, Method, NanPolicy, Null, Options, Ties,
};
pub use pvalue::{Adjustment, PValueKind};
pub use ranks::{Column, Ordinal, Variable};
pub use report::{
    Association, AssociationLags, AssociationReport, AssociationResult, Category, Contrasts, Curve,
    Design, Ingredient, Lag, LagResult, Layer, Mark, NullDistribution, Place, Region, Side, Sign,
    Significance, Source, Surface, TailDependence, TestResult, association, association_given,
    association_lags, cross_quantilogram, independence_test, map_options, null_distribution,
    quantile_dependence, rejections, statistic, statistics, tail_dependence,
};
pub use runtime::{Progress, Runtime};
pub use screen::{Matrix, MatrixRow, Screen, ScreenOptions, ScreenResult, ScreenRow};
pub use selection::{SelectOptions, Selection, Step, select};
pub use series::{Time, days_of_numbers, in_time_order};
pub use statistic::Shape;
pub use words::threshold_text;
