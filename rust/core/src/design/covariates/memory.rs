//! The working memory that covariates need, by a formula that does none of the work.
//!
//! The roles of the covariates are not known yet, so each is charged for the dearest that it could have.

use super::dictionary::{function_count, level_count, most_terms};
use super::fixed_effects::MOST_INDICATORS;
use super::roles::{MOST_CONTINUOUS, can_be_curved, is_label};
use crate::data::ranks::Variable;
use crate::numeric::least_squares::MOST_TERMS;

/// The bytes for each row that one fit needs whatever the covariates: about twenty lists of doubles for
/// the target, its fits and its residuals, and the rows and predictions of the trees that are being grown.
const FIT_BYTES: f64 = 280.0;
/// What a covariate that can have curves adds: its level, its score and its quantile, and its lane in the
/// trees.
const CURVED_BYTES: f64 = 15.0;
/// What a continuous one adds besides: the order of the rows, its normal scores, and the strata of its
/// repeated values.
const CONTINUOUS_BYTES: f64 = 19.0;
/// What a label adds: the strata of its values, and then the rows of its indicators.
const LABEL_BYTES: f64 = 8.0;
/// A chosen term has a product with every term, in double precision. There is a list of them in the
/// regression's store, and one in each of the two fits that can be held at once.
const BYTES_PER_PRODUCT: f64 = 3.0 * 8.0;
/// A term's family, penalty and sums, if it is alone in its family.
const TERM_BYTES: f64 = 250.0;

/// The most working memory that it takes to model some `covariates` on so many `rows`, and to fit one
/// variable on them.
pub fn bytes(rows: usize, covariates: &[Variable]) -> f64 {
    if covariates.is_empty() {
        return 0.0;
    }
    let labels = covariates.iter().filter(|of| is_label(of));
    let curved_labels = labels.clone().filter(|of| can_be_curved(of)).count();
    let values: usize = labels.clone().map(|of| of.margin.distinct()).sum();
    let labels = labels.count();
    // More than these either make groups or are refused.
    let continuous = (covariates.len() - labels).min(MOST_CONTINUOUS);
    let curved = continuous + curved_labels;
    let per_row = FIT_BYTES
        + CURVED_BYTES * curved as f64
        + CONTINUOUS_BYTES * continuous as f64
        + LABEL_BYTES * labels as f64;
    let per_term = TERM_BYTES + BYTES_PER_PRODUCT * MOST_TERMS as f64;
    let tables = size_of::<f64>() * function_count(rows) * level_count(rows);
    let normal_equations = size_of::<f64>() * values.min(MOST_INDICATORS).pow(2) / 2;
    per_row * rows as f64 + per_term * most_terms(rows, curved) + (tables + normal_equations) as f64
}
