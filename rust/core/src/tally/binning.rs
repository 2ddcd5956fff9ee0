//! The classes of a column, from its histogram. They are those that its rows would get in memory, to within a bucket.

use serde::{Deserialize, Serialize};

use super::histogram::{Histogram, MOST_BUCKETS};
use crate::base::sorting::SortFew;
use crate::data::counts::cuts;
use crate::data::ranks::{Margin, Ordinal};

/// A pair's table has a cell for every two labels. So only the column that has the most keeps more than this, and in any
/// other the rarest share the last class.
const MOST_CATEGORIES: usize = 1000;
/// The cuts are found as if there were at most so many cases, and so many if those are not whole.
const SCALE: f64 = 1e9;
/// A search is done for so many values at once, whose loads the processor overlaps.
const AT_ONCE: usize = 16;

#[derive(Clone, Serialize, Deserialize)]
pub struct Binning {
    /// The least key of each stretch, from 0 on. They are filled up with the greatest key to a power of 2.
    starts: Vec<u64>,
    /// The class of each of those. The last is that of a missing value.
    classes: Vec<u16>,
    /// The number of classes, which is also the class of a missing value.
    pub count: usize,
    /// Two labels count as ordered.
    pub is_ordered: bool,
    /// Whether its rarest labels share a class.
    pub is_pooled: bool,
}

impl Binning {
    /// Of some `columns`, each with whether it is ordered.
    pub fn all(columns: &[(&Histogram, bool)]) -> Vec<Self> {
        let labelled = (0..columns.len()).filter(|&k| !columns[k].1 && columns[k].0.is_exact());
        let richest = labelled.max_by_key(|&k| columns[k].0.buckets().len());
        let most = |k: usize| {
            if Some(k) == richest {
                MOST_BUCKETS
            } else {
                MOST_CATEGORIES
            }
        };
        columns
            .iter()
            .enumerate()
            .map(|(k, &(histogram, is_ordered))| Self::new(histogram, is_ordered, most(k)))
            .collect()
    }

    /// A warning if it is pooled, for a column of this `name`.
    pub fn caution(&self, name: &str) -> Option<String> {
        self.is_pooled.then(|| format!("all but the {} commonest labels of {name:?} are counted as one, which weakens its pairs", self.count - 1))
    }

    fn new(histogram: &Histogram, is_ordered: bool, most_categories: usize) -> Self {
        let buckets = histogram.buckets();
        let is_pooled = !is_ordered && buckets.len() > most_categories;
        let is_ordered = is_ordered || buckets.len() <= 2;
        let mut stretches: Vec<(u64, usize)> = Vec::new();
        if is_ordered {
            let total: f64 = buckets.iter().map(|bucket| bucket.1).sum();
            let are_whole = total <= SCALE && buckets.iter().all(|bucket| bucket.1.fract() == 0.0);
            let scale = if are_whole { 1.0 } else { SCALE / total };
            let sizes = Vec::from_iter(
                buckets
                    .iter()
                    .map(|bucket| (scale * bucket.1).ceil() as usize),
            );
            let cuts = cuts(&Margin::from_sizes(sizes.iter().copied()));
            let mut below = 0;
            for (&(key, _), size) in buckets.iter().zip(sizes) {
                stretches.extend(cuts.binary_search(&below).map(|class| (key, class)));
                below += size;
            }
        } else {
            let mut commonest = buckets;
            commonest.sort_few_by(|a, b| b.1.total_cmp(&a.1));
            stretches.extend(
                commonest
                    .iter()
                    .zip(0..)
                    .map(|(&(key, _), place)| (key, (most_categories - 1).min(place))),
            );
            stretches.sort_unstable();
        }
        let count = stretches.iter().map(|of| of.1 + 1).max().unwrap_or(0);
        if let Some(first) = stretches.first_mut() {
            first.0 = 0;
        }
        stretches.resize((stretches.len() + 1).next_power_of_two(), (u64::MAX, count));
        let (starts, classes) = stretches
            .into_iter()
            .map(|(key, class)| (key, class as u16))
            .unzip();
        Self {
            starts,
            classes,
            count,
            is_ordered,
            is_pooled,
        }
    }

    /// The class of each of some `values`.
    pub fn classes_of(&self, values: &[f64]) -> Vec<u16> {
        let mut classes = Vec::with_capacity(values.len());
        for values in values.chunks(AT_ONCE) {
            let mut keys = [0; AT_ONCE];
            keys.iter_mut()
                .zip(values)
                .for_each(|(key, value)| *key = value.key().unwrap_or(u64::MAX));
            let mut places = [0; AT_ONCE];
            let mut step = self.starts.len() / 2;
            while step > 0 {
                for (place, &key) in places.iter_mut().zip(&keys) {
                    *place += step * usize::from(self.starts[*place + step] <= key);
                }
                step /= 2;
            }
            classes.extend(
                places[..values.len()]
                    .iter()
                    .map(|&place| self.classes[place]),
            );
        }
        classes
    }
}
