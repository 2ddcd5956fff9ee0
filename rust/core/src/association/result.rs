//! The numbers that an association reports.

use serde::Serialize;

use super::describe::shape::Shape;
use super::test::Outcome;
use crate::data::ranks::Variable;
use crate::design::{Design, StandIn};
use crate::engine::pvalue::PValueKind;

/// What an [`Association`](crate::Association) finds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AssociationResult {
    /// The largest correlation between a function of x and one of y, from 0 to 1.
    pub strength: f64,
    /// The share of the variance of y's ranks that x explains, from 0 to 1. If y is categories, it is
    /// Goodman and Kruskal's τ.
    pub x_explains_y: f64,
    /// The same the other way round.
    pub y_explains_x: f64,
    /// Under independence, it is at most α with chance at most α.
    pub pvalue: f64,
    /// How the p-value was obtained.
    pub pvalue_kind: PValueKind,
    /// What the dependence looks like.
    pub shape: Shape,
    /// Spearman's rank correlation, after any covariates are allowed for; NaN for categories.
    pub spearman: f64,
    /// The number of complete rows.
    pub n: usize,
    /// The number of rows dropped for a missing value or, in a series, for having no past.
    pub n_omitted: usize,
    /// The number of complete rows that count: all but those that are alone in their group.
    pub n_counted: usize,
    /// With sampling weights, the number of independent rows of equal weight that the complete ones are worth.
    pub n_effective: Option<f64>,
    /// The number of null draws that were made, or of cases if all were listed.
    pub n_resamples: usize,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Whether it describes the surprises of two series.
    pub time: bool,
    /// The name of the clusters, if there are any.
    pub clusters: Option<String>,
    /// Their number.
    pub n_clusters: Option<usize>,
    /// For [sets](crate::Analysis::sets), the columns of x that carry the dependence. There are none
    /// if it is spread over many, or if none was found.
    pub x_columns: Option<Vec<String>>,
    /// The same for y.
    pub y_columns: Option<Vec<String>>,
    /// Reasons to doubt the p-value.
    #[serde(skip)]
    pub cautions: Vec<String>,
    /// What its rows stand for, if they are not the data themselves.
    #[serde(skip)]
    pub(crate) stand_in: Option<StandIn>,
}

impl AssociationResult {
    /// Before anything is computed, which is also the result of propagating a missing value.
    pub(super) fn blank([x_name, y_name]: [String; 2], rows: usize, design: &Design) -> Self {
        let name = |variable: &Variable| variable.name().to_owned();
        Self {
            strength: f64::NAN,
            x_explains_y: f64::NAN,
            y_explains_x: f64::NAN,
            pvalue: f64::NAN,
            spearman: f64::NAN,
            n: rows,
            x_name,
            y_name,
            given: design.given.iter().map(name).collect(),
            time: design.time.is_some(),
            clusters: design.clusters.as_ref().map(name),
            stand_in: design.stand_in,
            ..Default::default()
        }
    }

    /// Whether the rows that it describes are only distributed as the data are, so that no count of them means anything.
    pub(crate) fn is_of_a_likeness(&self) -> bool {
        self.stand_in.is_some_and(|of| of.is_likeness())
    }

    /// With the numbers of a test's `outcome`, and without its cautions.
    pub(super) fn with(self, outcome: &Outcome) -> Self {
        let Outcome {
            verdict,
            measures,
            rows,
            ..
        } = outcome;
        let carriers = |axis: usize| Some(outcome.of_sets.as_ref()?.carriers[axis].clone());
        Self {
            strength: measures.strength,
            x_explains_y: measures.shares[0],
            y_explains_x: measures.shares[1],
            shape: measures.figure.shape,
            spearman: measures.spearman,
            pvalue: verdict.pvalue.value,
            pvalue_kind: verdict.pvalue.kind,
            n_resamples: verdict.draws,
            n: rows.complete,
            n_omitted: rows.omitted,
            n_counted: rows.counted,
            n_clusters: rows.clusters,
            x_columns: carriers(0),
            y_columns: carriers(1),
            ..self
        }
    }
}
