//! Signs that the rows are not what the null takes them to be.

mod along;
mod counts;
mod order;
mod repeats;
mod shift;
mod structure;

pub use counts::looks_like_counts;
pub use order::{CLEAR_MEMORY, Remedy, Track, is_merely_sorted, order_doubt};
pub use structure::{likely_call, sort_keys};

use crate::base::options::{NanPolicy, Null};
use crate::data::ranks::{Sample, Variable};
use crate::engine::pvalue::LEVEL;

/// The warning for a `pair`, if the order of its rows could explain a dependence.
pub fn of_order(pair: [&Variable; 2], remedy: Remedy) -> Option<String> {
    let sample = Sample::with_covariates(pair, &[], NanPolicy::Omit, None).ok()?;
    let tracks = [&sample.x, &sample.y].map(|of| Track::new(of, None, None));
    Some(order_doubt(tracks.each_ref())?.warning(pair.map(Variable::name), remedy))
}

/// The same for one of the paper's tests, which needs it only if its `pvalue` is a finding.
pub fn order_caution(pair: [&Variable; 2], null: Null, pvalue: f64) -> Option<String> {
    let is_due = null == Null::Permutation && pvalue <= LEVEL;
    is_due.then(|| of_order(pair, Remedy::Association))?
}

/// The warnings for a test between any two of `variables` that do not depend on its outcome.
pub fn of_rows(variables: &[&Variable], null: Null) -> Vec<String> {
    match null {
        Null::Shift => shift::cautions(variables),
        Null::Permutation => Vec::from_iter(repeats::repeats(variables)),
    }
}

/// All the warnings for a map or the tails of a `sample`, which have no p-value to wait for.
pub fn of_estimates(sample: &Sample, null: Null) -> Vec<String> {
    let pair = [&sample.x, &sample.y];
    let mut cautions = Vec::new();
    if null == Null::Permutation {
        cautions.extend(of_order(pair, Remedy::Time));
    }
    cautions.extend(of_rows(&pair, null));
    cautions
}

/// The first of each of the `cautions`, which several tests may have given.
pub fn without_repeats(cautions: Vec<String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    Vec::from_iter(
        cautions
            .into_iter()
            .filter(|caution| seen.insert(caution.clone())),
    )
}
