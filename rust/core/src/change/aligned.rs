//! A column in classes that mean the same in every sample.
//!
//! A column is a row of *segments*, whose shares may differ between the samples without any change of
//! dependence. A category, one of a few values and a pile are each a segment. So is each stretch of other
//! values between them, and that is cut into classes by its ranks in each sample.

use std::ops::Range;

use super::samples::{OUTSIDE, Samples};
use super::scores::{Basis, Margin};
use crate::base::error::{Error, Result};
use crate::data::ranks::Variable;

/// The classes of a column that is one stretch. Fewer would blur a strong dependence.
const CLASSES: usize = 40;
/// If a column has no more values than this, each is a segment.
const FEW: usize = 8;
/// Otherwise a value is one if it has this share of some sample, and a tenth of that in another.
const PILE: f64 = 0.1;
const LEAST_PILE: u32 = 5;
const MOST_PILES: usize = 10;
/// The commonest categories are compared, and the rows of any others are left out.
const MOST_CATEGORIES: usize = 32;
/// Two samples have their values in different units if, taken in order, so much more of their rows agree.
const RECODED: f64 = 0.1;

pub struct Aligned {
    pub class_of_row: Vec<u8>,
    /// The classes of each, which follow each other.
    pub segments: Vec<Range<usize>>,
    pub segment_of_class: Vec<u8>,
    pub is_ordered: bool,
    /// If it is one stretch that varies in each sample, and has no gaps: its margins as x and as y. They serve
    /// all its pairs with others like it.
    pub plain: Option<[Vec<Margin>; 2]>,
}

/// A column's rows in order of their values, and the samples that they are in.
struct Sorted<'a> {
    rows: Vec<u32>,
    samples: &'a Samples,
    /// The rows of each sample that have a value.
    sizes: Vec<u32>,
    /// The places of each value that some sample has.
    values: Vec<Range<usize>>,
}

/// The values of a segment, by their numbers.
enum Segment {
    /// These, and the number of classes that they are cut into.
    Values(Range<usize>, usize),
    /// One value of the first sample, and one of the second.
    Recoded([usize; 2]),
}

impl Segment {
    fn of_one(value: usize) -> Self {
        Self::Values(value..value + 1, 1)
    }
}

impl<'a> Sorted<'a> {
    fn new(column: &Variable, samples: &'a Samples) -> Self {
        let mut sorted = Self {
            rows: column.present_rows_in_order(),
            samples,
            sizes: Vec::new(),
            values: Vec::new(),
        };
        sorted.sizes = sorted.counts(0..sorted.rows.len());
        let is_used = |places: &Range<usize>| sorted.members(places.clone()).next().is_some();
        sorted.values = column.margin.groups().filter(is_used).collect();
        sorted
    }

    /// Each row in some `places`, with its sample.
    fn members(&self, places: Range<usize>) -> impl Iterator<Item = (usize, usize)> + '_ {
        let sample = |&row: &u32| (row as usize, usize::from(self.samples.of_row[row as usize]));
        self.rows[places]
            .iter()
            .map(sample)
            .filter(|&(_, sample)| sample != OUTSIDE.into())
    }

    /// The rows of each sample in some `places`.
    fn counts(&self, places: Range<usize>) -> Vec<u32> {
        let mut counts = vec![0; self.samples.len()];
        self.members(places)
            .for_each(|(_, sample)| counts[sample] += 1);
        counts
    }

    /// The share of each sample that has a `value`.
    fn shares(&self, value: usize) -> Vec<f64> {
        let counts = self.counts(self.values[value].clone()).into_iter();
        counts
            .zip(&self.sizes)
            .map(|(count, &size)| f64::from(count) / f64::from(size.max(1)))
            .collect()
    }

    /// The largest share that a `value` has of any sample, and the next.
    fn two_largest_shares(&self, value: usize) -> [f64; 2] {
        let mut shares = self.shares(value);
        shares.sort_by(|a, b| b.total_cmp(a));
        [shares[0], shares[1]]
    }

    fn categories(&self) -> Vec<Segment> {
        let mut shared = Vec::from_iter(
            (0..self.values.len()).map(|value| (value, self.two_largest_shares(value)[1])),
        );
        shared.retain(|&(_, share)| share > 0.0);
        shared.sort_by(|a, b| b.1.total_cmp(&a.1));
        shared
            .into_iter()
            .take(MOST_CATEGORIES)
            .map(|(value, _)| Segment::of_one(value))
            .collect()
    }

    /// For two samples that have their common values in different units: the values of each.
    fn recoded(&self) -> Option<[Vec<usize>; 2]> {
        let is_tied = |value: &Range<usize>| value.len() >= LEAST_PILE as usize;
        if self.samples.len() != 2 || !self.values.iter().any(is_tied) {
            return None;
        }
        let shares = Vec::from_iter((0..self.values.len()).map(|value| self.shares(value)));
        let own = [0, 1].map(|sample| {
            Vec::from_iter((0..shares.len()).filter(|&value| shares[value][sample] > 0.0))
        });
        let common = |a: f64, b: f64| {
            if a.max(b) >= PILE / 2.0 {
                a.min(b)
            } else {
                0.0
            }
        };
        let by_value: f64 = shares.iter().map(|of| common(of[0], of[1])).sum();
        let by_order: f64 = own[0]
            .iter()
            .zip(&own[1])
            .map(|(&a, &b)| common(shares[a][0], shares[b][1]))
            .sum();
        let are_apart = own[0].len() + own[1].len() == shares.len();
        (are_apart || by_order > by_value + RECODED).then_some(own)
    }

    /// Which values are segments of their own.
    fn piles(&self) -> Vec<usize> {
        let is_few = self.values.len() <= FEW;
        let least = (PILE * f64::from(self.sizes.iter().copied().min().unwrap_or(0))) as usize;
        let is_pile = |&value: &usize| {
            let size = self.values[value].len();
            if !is_few && size < least.max(LEAST_PILE as usize * self.sizes.len()) {
                return false;
            }
            let [largest, next] = self.two_largest_shares(value);
            next > 0.0 && (is_few || (largest >= PILE && next >= PILE * PILE))
        };
        let mut piles = Vec::from_iter((0..self.values.len()).filter(is_pile));
        piles.sort_by_key(|&value| std::cmp::Reverse(self.values[value].len()));
        piles.truncate(MOST_PILES);
        piles.sort_unstable();
        piles
    }

    fn ordered_segments(&self) -> Vec<Segment> {
        let piles = match self.recoded() {
            Some([first, second]) if first.len() == second.len() && first.len() <= FEW => {
                return first
                    .into_iter()
                    .zip(second)
                    .map(|(a, b)| Segment::Recoded([a, b]))
                    .collect();
            }
            Some(_) => Vec::new(),
            None => self.piles(),
        };
        let stretch = |values: Range<usize>| {
            let rows: usize = self.values[values.clone()].iter().map(Range::len).sum();
            let classes = if values.len() > 1 {
                (CLASSES * rows).div_ceil(self.rows.len())
            } else {
                1
            };
            (!values.is_empty()).then_some(Segment::Values(values, classes))
        };
        let mut segments = Vec::new();
        let mut start = 0;
        for pile in piles {
            segments.extend(stretch(start..pile));
            segments.push(Segment::of_one(pile));
            start = pile + 1;
        }
        segments.extend(stretch(start..self.values.len()));
        segments
    }

    /// Gives each row of a `segment` one of its classes from the `first` on, and says how many those are.
    fn classify(&self, segment: Segment, first: usize, class_of_row: &mut [u8]) -> usize {
        match segment {
            Segment::Values(values, count) => {
                self.cut(values, &(first..first + count), class_of_row);
                count
            }
            Segment::Recoded(values) => {
                for (own, value) in values.into_iter().enumerate() {
                    let members = self.members(self.values[value].clone());
                    members
                        .filter(|&(_, sample)| sample == own)
                        .for_each(|(row, _)| class_of_row[row] = first as u8);
                }
                1
            }
        }
    }

    /// Gives each row of some `values` one of these `classes`, by its mid-rank among those of its sample.
    fn cut(&self, values: Range<usize>, classes: &Range<usize>, class_of_row: &mut [u8]) {
        let members = |value: usize| self.members(self.values[value].clone());
        let mut sizes = vec![0; self.samples.len()];
        values
            .clone()
            .flat_map(members)
            .for_each(|(_, sample)| sizes[sample] += 1);
        let mut below = vec![0; sizes.len()];
        let mut reached = below.clone();
        for value in values {
            members(value).for_each(|(_, sample)| reached[sample] += 1);
            for (row, sample) in members(value) {
                let class = (below[sample] + reached[sample]) * classes.len() / (2 * sizes[sample]);
                class_of_row[row] = (classes.start + class) as u8;
            }
            members(value).for_each(|(_, sample)| below[sample] = reached[sample]);
        }
    }
}

impl Aligned {
    /// Refuses a `column` of which most rows would be left out.
    pub fn check(column: &Variable) -> Result<()> {
        if column.is_ordered() || column.margin.distinct() <= MOST_CATEGORIES {
            return Ok(());
        }
        let mut sizes = Vec::from_iter(column.margin.groups().map(|group| group.len()));
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        if 2 * sizes[..MOST_CATEGORIES].iter().sum::<usize>() >= column.margin.n() {
            return Ok(());
        }
        Err(Error::Unusable {
            variable: column.name().to_owned(),
            reason: format!(
                "it has {} categories, and the {MOST_CATEGORIES} commonest hold under half of its rows",
                sizes.len()
            ),
        })
    }

    /// O(n).
    pub fn new(column: &Variable, samples: &Samples) -> Self {
        let sorted = Sorted::new(column, samples);
        let is_ordered = column.is_ordered();
        let mut aligned = Self {
            class_of_row: vec![OUTSIDE; column.rows()],
            segments: Vec::new(),
            segment_of_class: Vec::new(),
            is_ordered,
            plain: None,
        };
        let segments = if is_ordered {
            sorted.ordered_segments()
        } else {
            sorted.categories()
        };
        for (number, segment) in (0..).zip(segments) {
            let first = aligned.classes();
            let classes = first..first + sorted.classify(segment, first, &mut aligned.class_of_row);
            aligned.segment_of_class.resize(classes.end, number);
            aligned.segments.push(classes);
        }
        if is_ordered
            && aligned.segments.len() == 1
            && sorted
                .sizes
                .iter()
                .map(|&size| size as usize)
                .eq(samples.sizes.iter().copied())
        {
            aligned.plain = aligned.margins(samples);
        }
        aligned
    }

    /// See [`Self::plain`].
    fn margins(&self, samples: &Samples) -> Option<[Vec<Margin>; 2]> {
        let mut masses = vec![vec![0.0; self.classes()]; samples.len()];
        for (&sample, &class) in samples
            .of_row
            .iter()
            .zip(&self.class_of_row)
            .filter(|(sample, _)| **sample != OUTSIDE)
        {
            masses[usize::from(sample)][usize::from(class)] +=
                1.0 / samples.sizes[usize::from(sample)] as f64;
        }
        let margin = |masses: &Vec<f64>, axis: usize| {
            Margin::new(masses, &self.segments, &[1.0], &Basis::Smooth, axis)
        };
        let both =
            [0, 1].map(|axis| Vec::from_iter(masses.iter().map(|masses| margin(masses, axis))));
        both[0]
            .iter()
            .all(|margin| margin.is_used[0])
            .then_some(both)
    }

    pub fn classes(&self) -> usize {
        self.segment_of_class.len()
    }

    /// Whether some segment is cut by ranks.
    pub fn has_ranks(&self) -> bool {
        self.classes() > self.segments.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of two samples that have these values, each twenty times.
    fn classes(first: &[i32], second: &[i32]) -> (usize, [Vec<u8>; 2]) {
        let repeated =
            |values: &[i32]| Vec::from_iter(values.iter().flat_map(|&value| [value; 20]));
        let column = Variable::new("", [repeated(first), repeated(second)].concat()).unwrap();
        let by = (0..column.rows()).map(|row| i32::from(row >= 20 * first.len()));
        let aligned = Aligned::new(
            &column,
            &Samples::by(&Variable::new("", by).unwrap(), |_| true),
        );
        let of_values = Vec::from_iter(aligned.class_of_row.iter().copied().step_by(20));
        let (first, second) = of_values.split_at(first.len());
        (aligned.segments.len(), [first.to_vec(), second.to_vec()])
    }

    #[test]
    fn few_values_are_matched_by_value_or_in_other_units_by_order() {
        assert_eq!(
            classes(&[0, 0, 1], &[0, 1, 1]),
            (2, [vec![0, 0, 1], vec![0, 1, 1]])
        );
        assert_eq!(
            classes(&[1, 2, 3], &[2, 4, 6]),
            (3, [vec![0, 1, 2], vec![0, 1, 2]])
        );
        assert_eq!(
            classes(&[1, 2], &[1, 2, 3]),
            (3, [vec![0, 1], vec![0, 1, 2]])
        );
    }

    #[test]
    fn a_pile_is_a_segment_and_the_other_values_are_ranked_in_each_sample() {
        let numbers = Vec::from_iter(1..=20);
        let inflated = Vec::from_iter(numbers.iter().map(|number| 100 * number));
        let (segments, [first, second]) = classes(
            &[&[0; 5], &numbers[..]].concat(),
            &[&[0; 15], &inflated[..]].concat(),
        );
        assert_eq!((segments, first[4], second[14]), (2, 0, 0));
        assert_eq!(first[5..], second[15..]);
    }
}
