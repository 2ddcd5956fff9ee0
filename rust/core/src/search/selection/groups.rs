//! Allowing for columns of many categories in full, by taking off the mean of each category.
//!
//! This is the within transformation of a model with fixed effects. It is exact for one column. For
//! several it is repeated, which is the method of alternating projections.

use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;
use crate::numeric::row::{LANES, Row};

/// The passes over several columns. What they leave of the columns' effects is in both a candidate
/// and the target, so only its square counts. The number is fixed so that no lane affects another.
const SWEEPS: usize = 6;

/// The rows divided by the values of one column. Its gaps are a group too.
struct Grouping {
    of_row: Vec<u32>,
    sizes: Vec<u32>,
}

impl Grouping {
    fn new(variable: &Variable) -> Self {
        let numbers = variable.margin.group_numbers();
        let gaps = variable.margin.distinct() as u32;
        let group = |&position: &u32| numbers.get(position as usize).copied().unwrap_or(gaps);
        let of_row = Vec::from_iter(variable.positions.iter().map(group));
        let mut sizes = vec![0; gaps as usize + usize::from(variable.missing() > 0)];
        for &group in &of_row {
            sizes[group as usize] += 1;
        }
        Self { of_row, sizes }
    }

    /// Whether each of these groups lies within one of the `other`'s.
    fn is_nested_in(&self, other: &Self) -> bool {
        let mut outer = vec![None; self.sizes.len()];
        let mut rows = self.of_row.iter().zip(&other.of_row);
        rows.all(|(&own, &theirs)| *outer[own as usize].get_or_insert(theirs) == theirs)
    }

    fn centre(&self, tile: &mut [Row]) {
        // Sums in single precision would leave a visible error in a large group.
        let mut sums = vec![[0.0f64; LANES]; self.sizes.len()];
        for (row, &group) in tile.iter().zip(&self.of_row) {
            for (sum, &value) in sums[group as usize].iter_mut().zip(&row.0) {
                *sum += f64::from(value);
            }
        }
        let mean = |(sums, &size): (&[f64; LANES], &u32)| {
            Row(sums.map(|sum| (sum / f64::from(size)) as f32))
        };
        let means = Vec::from_iter(sums.iter().zip(&self.sizes).map(mean));
        for (row, &group) in tile.iter_mut().zip(&self.of_row) {
            *row = row.plus(-1.0, &means[group as usize], 1);
        }
    }
}

/// The groups of any number of columns. With none, nothing is taken off.
pub struct Groups(Vec<Grouping>);

impl Groups {
    pub fn new<'a>(variables: impl Iterator<Item = &'a Variable>) -> Self {
        let mut finest_first = Vec::from_iter(variables.map(Grouping::new));
        finest_first.sort_few_by_key(|grouping| std::cmp::Reverse(grouping.sizes.len()));
        let mut needed: Vec<Grouping> = Vec::new();
        for grouping in finest_first {
            if !needed.iter().any(|finer| finer.is_nested_in(&grouping)) {
                needed.push(grouping);
            }
        }
        Self(needed)
    }

    /// The share of the n − 1 degrees of freedom that the means leave. It is never quite 0.
    pub fn free_share(&self) -> f64 {
        let Some(first) = self.0.first() else {
            return 1.0;
        };
        let all = first.of_row.len() - 1;
        let used: usize = self.0.iter().map(|of| of.sizes.len() - 1).sum();
        all.saturating_sub(used).max(1) as f64 / all as f64
    }

    /// Takes the groups' means off each function of a `tile`.
    pub fn centre(&self, tile: &mut [Row]) {
        let sweeps = if self.0.len() > 1 { SWEEPS } else { 1 };
        for _ in 0..sweeps {
            for grouping in &self.0 {
                grouping.centre(tile);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    #[test]
    fn the_effects_of_two_crossed_columns_are_taken_off_and_a_coarser_copy_costs_nothing() {
        let mut stream = Stream::new(0, Purpose::Sets, 0);
        let [a, b] =
            [30, 40].map(|levels| Vec::from_iter((0..1001).map(|_| stream.below(levels) as u64)));
        let coarse = Vec::from_iter(a.iter().map(|level| level / 5));
        let variables = [&coarse, &a, &b].map(|of| Variable::new("", of).unwrap());
        let groups = Groups::new(variables.iter());
        assert_eq!(groups.free_share(), (1000.0 - 29.0 - 39.0) / 1000.0);

        let effects = a
            .iter()
            .zip(&b)
            .map(|(&a, &b)| (a as f32).sin() + (b % 7) as f32);
        let mut tile = Vec::from_iter(effects.map(|effect| Row([effect; LANES])));
        groups.centre(&mut tile);
        assert!(tile.iter().all(|row| row.0[0].abs() < 1e-3));
    }
}
