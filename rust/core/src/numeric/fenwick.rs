//! Prefix sums that can be updated, each in O(log n).

use std::ops::AddAssign;

pub struct Fenwick<T>(Vec<T>);

impl<T: Copy + Default + AddAssign> Fenwick<T> {
    pub fn new(len: usize) -> Self {
        Self(vec![T::default(); len])
    }

    pub fn clear(&mut self) {
        self.0.fill(T::default());
    }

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
