//! One stable sort for all short lists, such as those of columns, categories or findings.
//!
//! The standard library compiles its sort anew for each comparison, and those copies would be a sixth of this crate's code.
//! Rows, draws and pairs are many, and are better sorted by such a copy.

use std::cmp::Ordering;

/// The places of so many `items`, in the order that `compare` gives them.
#[inline(never)]
fn order_of(items: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..items);
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// These give just the order that `sort_by` and `sort_by_key` give.
pub trait SortFew<T> {
    fn sort_few_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn sort_few_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.sort_few_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> SortFew<T> for [T] {
    fn sort_few_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        let mut sources = order_of(self.len(), &mut |a, b| compare(&self[a], &self[b]));
        // Each cycle of the permutation is followed once, and a place that is filled becomes its own source.
        for start in 0..self.len() {
            let mut place = start;
            while sources[place] != start {
                let source = std::mem::replace(&mut sources[place], place);
                self.swap(place, source);
                place = source;
            }
            sources[place] = place;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_order_of_the_standard_stable_sort() {
        for length in 0..60 {
            let mut items = Vec::from_iter((0..length).map(|k| ((k * k * 7 + length) % 11, k)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            items.sort_few_by_key(|item| item.0);
            assert_eq!(items, expected);
        }
    }
}
