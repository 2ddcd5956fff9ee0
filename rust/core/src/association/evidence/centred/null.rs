//! The null law that two centred columns give the pairs that are like theirs.
//!
//! The values of y are permuted within strata, gaps and all. The strata, and the rows of each, are first
//! put in order of their values, so the order of the input changes no draw.

use std::cmp::Ordering;
use std::sync::Arc;

use super::column::Centred;
use super::places::{Places, Values};
use crate::association::evidence::mixture::TrendOdds;
use crate::base::limits::Cost;
use crate::base::random::mix;
use crate::data::counts::{Rows, WholeRows};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::statistic::TestStatistic;
use crate::numeric::vectors::runs;

/// About what a draw's evidence takes: so much for each row, and so much for the mixture.
const ROW_NANOS: f64 = 6.0;
const MIXTURE_NANOS: f64 = 1500.0;

/// Two columns that stand for all the pairs of their kinds.
pub struct StandIns<'a> {
    pub x: &'a Centred,
    pub y: &'a Centred,
    pub places: &'a Places,
    pub trend: Option<TrendOdds>,
}

impl Values {
    /// The order of the rows in two places.
    fn compare(&self, a: u32, b: u32) -> Ordering {
        let [a, b] = [a, b].map(|place| place as usize);
        let variance = |place: usize| self.variances.get(place).copied().unwrap_or_default();
        (self.classes[a].cmp(&self.classes[b]))
            .then_with(|| variance(a).total_cmp(&variance(b)))
            .then_with(|| self.functions[a].0[0].total_cmp(&self.functions[b].0[0]))
    }

    /// Makes these the values of `from` in some `places`.
    fn gather(&mut self, from: &Self, places: &[u32]) {
        fn gather<T: Copy>(to: &mut Vec<T>, from: &[T], places: &[u32]) {
            to.clear();
            if !from.is_empty() {
                to.extend(places.iter().map(|&place| from[place as usize]));
            }
        }
        gather(&mut self.functions, &from.functions, places);
        gather(&mut self.classes, &from.classes, places);
        gather(&mut self.variances, &from.variances, places);
    }

    /// A hash of the classes in some `places`.
    fn hash_of_classes(&self, places: &[u32]) -> u64 {
        let classes = places.iter().map(|&place| self.classes[place as usize]);
        classes.fold(0, |state, class| mix(state, class.into()))
    }
}

/// One stratum's places, in order of the values of each of some columns.
struct SortedStratum {
    places: Vec<Vec<u32>>,
    /// Of the classes there.
    hash: u64,
}

/// The strata of some `places` in an order that only the values of the `columns` decide.
fn sorted_strata(places: &Places, columns: &[&Values]) -> Vec<SortedStratum> {
    let all = Vec::from_iter(0..places.len() as u32);
    let sort = |stratum: &[u32]| {
        let mut sorted = SortedStratum {
            places: Vec::new(),
            hash: 0,
        };
        for values in columns {
            let mut places = stratum.to_vec();
            places.sort_unstable_by(|&a, &b| values.compare(a, b));
            sorted.hash = mix(sorted.hash, values.hash_of_classes(&places));
            sorted.places.push(places);
        }
        sorted
    };
    let mut strata = Vec::from_iter(runs(&all, &places.strata.sizes).map(sort));
    strata.sort_by(|a, b| {
        let firsts = columns.iter().zip(a.places.iter().zip(&b.places));
        let orders = firsts.map(|(values, (a, b))| values.compare(a[0], b[0]));
        orders.fold(a.hash.cmp(&b.hash), Ordering::then)
    });
    strata
}

impl StandIns<'_> {
    /// A hash of all that the law depends on besides the seed.
    pub fn hash(&self) -> u64 {
        let mut hash = self.places.hash();
        for Values {
            functions,
            classes,
            variances,
        } in [&self.x.values, &self.y.values]
        {
            let numbers = functions.iter().flat_map(|row| &row.0).chain(variances);
            let words = numbers
                .map(|of| of.to_bits())
                .chain(classes.iter().copied());
            hash = words.fold(hash, |state, word| mix(state, word.into()));
        }
        let odds = self.trend.map_or(0.0, |odds| odds.log_ratio(0.0));
        mix(hash, odds.to_bits().into())
    }

    pub fn null(&self, seed: u64) -> Simulation<'_> {
        let strata = sorted_strata(self.places, &[&self.x.values, &self.y.values]);
        let sizes = Vec::from_iter(strata.iter().map(|of| of.places[0].len() as u32));
        let listed =
            |axis: usize| Vec::from_iter(strata.iter().flat_map(|of| &of.places[axis]).copied());
        let rows = || Rows {
            places: listed(0),
            labels: listed(1),
        };
        let statistic = TestStatistic {
            frame: Arc::new(WholeRows {
                places: self.places.len(),
                fingerprint: strata.iter().fold(0, |state, of| mix(state, of.hash)),
            }),
            kernels: vec![Box::new(self)],
            blend: None,
            cost: Cost::nanos(ROW_NANOS * self.places.len() as f64 + MIXTURE_NANOS),
            key: "centred".to_owned(),
            name: "association",
            remedy: "lower n_resamples",
        };
        let scheme = Scheme::Within {
            sizes: &sizes,
            is_exact: false,
        };
        Simulation::new(statistic, scheme, &rows, seed)
    }
}

impl Kernel for &StandIns<'_> {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        let mut permuted = Values::default();
        Box::new(move |draw| {
            permuted.gather(&self.y.values, &draw.pairing);
            self.x.of_draw(self.y, &permuted, self.trend)
        })
    }
}
