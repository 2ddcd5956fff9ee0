//! A Fenwick tree: prefix sums that can be updated, each in O(log n).
//!
//! Node i holds the sum of the entries from i & (i + 1) to i. An entry is in O(log n) nodes, and a
//! prefix is the union of as many.

use std::ops::AddAssign;

/// A list of entries that all begin at 0.
pub struct Fenwick<T>(Vec<T>);

impl<T: Copy + Default + AddAssign> Fenwick<T> {
    pub fn new(len: usize) -> Self {
        Self(vec![T::default(); len])
    }

    /// Puts every entry back to 0.
    pub fn clear(&mut self) {
        self.0.fill(T::default());
    }

    /// Adds an `amount` to the entry at `index`.
    #[inline]
    pub fn add(&mut self, mut index: usize, amount: T) {
        while let Some(node) = self.0.get_mut(index) {
            *node += amount;
            index |= index + 1;
        }
    }

    /// The sum of the entries before `end`.
    #[inline]
    pub fn sum_before(&self, mut end: usize) -> T {
        let mut sum = T::default();
        while end > 0 {
            sum += self.0[end - 1];
            end &= end - 1;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::stream;

    #[test]
    fn every_prefix_has_the_sum_of_a_plain_list() {
        let mut stream = stream(0);
        for len in [1, 2, 7, 16, 37] {
            let mut tree = Fenwick::new(len);
            let mut list = vec![0; len];
            for amount in -20..30 {
                let index = stream.below(len);
                tree.add(index, amount);
                list[index] += amount;
                for end in 0..=len {
                    assert_eq!(tree.sum_before(end), list[..end].iter().sum::<i32>());
                }
            }
            tree.clear();
            assert_eq!(tree.sum_before(len), 0);
        }
    }
}
