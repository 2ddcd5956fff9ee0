//! Signs that the rows are not what the null takes them to be.

mod along;
mod order;
mod repeats;
mod shift;

pub use order::{CLEAR_MEMORY, Track, misleads, warning as order_warning};

use crate::base::options::{NanPolicy, Null};
use crate::data::ranks::{Sample, Variable};
use crate::engine::pvalue::LEVEL;

/// The warning for a pair with this `pvalue`, if the order of its rows could explain it.
pub fn order_caution(pair: [&Variable; 2], null: Null, pvalue: f64) -> Option<String> {
    if null == Null::Shift || pvalue > LEVEL || pvalue.is_nan() {
        return None;
    }
    let sample = Sample::with_covariates(pair, &[], NanPolicy::Omit, None).ok()?;
    let tracks = [&sample.x, &sample.y].map(|of| Track::new(of, None, None));
    misleads(tracks.each_ref()).then(|| order_warning(pair.map(Variable::name)))
}

/// Other warnings for a test between any two of `variables`.
pub fn cautions(variables: &[&Variable], null: Null) -> Vec<String> {
    match null {
        Null::Shift => shift::cautions(variables),
        Null::Permutation => Vec::from_iter(repeats::repeats(variables)),
    }
}
