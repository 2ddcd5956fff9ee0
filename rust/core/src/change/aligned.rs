//! A column in classes that mean the same in every sample.
//!
//! A column is a row of *segments*, whose shares may differ between the samples without any change of
//! dependence. A category, one of a few values and a pile are each a segment. So is each stretch of other
//! values between them, and that is cut into classes by its ranks in each sample.

use std::ops::Range;

use super::samples::{OUTSIDE, Samples};
use super::scores::{Basis, Margin};
use crate::base::error::{Error, Result};
use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;

/// The classes of a column that is one stretch. Fewer would blur a strong dependence.
const CLASSES: usize = 40;
/// If a column has no more values than this, each is a segment.
const FEW: usize = 8;
/// Otherwise a value is one if it has this share of some sample, and a tenth of that in most.
const PILE: f64 = 0.1;
/// It must also have so many times the rows of the values beside it, or this share. Otherwise it is merely the
/// mode of rounded numbers, which a shift would move.
const STANDS_OUT: f64 = 3.0;
const LARGE_PILE: f64 = 0.25;
const LEAST_PILE: u32 = 5;
const MOST_PILES: usize = 10;
/// The commonest categories are compared, and the rows of any others are left out.
const MOST_CATEGORIES: usize = 32;
/// Two samples have their values in different units if, taken in order, so much more of their rows agree.
const RECODED: f64 = PILE / 2.0;

/// The chance that two rows of a sample have one value, among those that are cut by ranks.
#[derive(Default)]
pub struct Ties {
    /// One that may share its class with another.
    pub narrow: f64,
    /// One that fills two classes or more.
    pub wide: f64,
}

pub struct Aligned {
    pub class_of_row: Vec<u8>,
    /// The classes of each, which follow each other.
    pub segments: Vec<Range<usize>>,
    pub segment_of_class: Vec<u8>,
    pub is_ordered: bool,
    pub ties: Ties,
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

/// A value by its number: that of the first sample, and that of the others, which differs in other units.
type Matched = [usize; 2];

struct Segment {
    /// Those of the first sample, and those of the others.
    values: [Range<usize>; 2],
    classes: usize,
}

impl Segment {
    fn of_one(value: Matched) -> Self {
        Self {
            values: value.map(|value| value..value + 1),
            classes: 1,
        }
    }
}

/// For two samples whose values have these `shares`: the common values that cover mostly the same quantiles.
fn overlapping(shares: &[Vec<f64>]) -> Vec<Matched> {
    let [first, second] = [0, 1].map(|sample| {
        let mut below = 0.0;
        let spans = shares.iter().map(|of| {
            below += of[sample];
            below - of[sample]..below
        });
        let is_large = |(value, _): &(usize, _)| shares[*value][sample] >= PILE / 2.0;
        Vec::from_iter(spans.enumerate().filter(is_large))
    });
    let mut matched: Vec<Matched> = Vec::new();
    for (a, of_a) in &first {
        for (b, of_b) in &second {
            let sizes = [shares[*a][0], shares[*b][1]];
            let overlap = of_a.end.min(of_b.end) - of_a.start.max(of_b.start);
            let is_free = matched
                .last()
                .is_none_or(|last| last[0] < *a && last[1] < *b);
            if is_free && 2.0 * overlap > sizes[0].min(sizes[1]) {
                matched.push([*a, *b]);
            }
        }
    }
    matched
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

    /// The same, from the largest down.
    fn falling_shares(&self, value: usize) -> Vec<f64> {
        let mut shares = self.shares(value);
        shares.sort_few_by(|a, b| b.total_cmp(a));
        shares
    }

    fn stands_out(&self, value: usize, sample: usize) -> bool {
        let share = |value: usize| self.shares(value)[sample];
        let is_there = |share: &f64| *share > 0.0;
        let beside = || {
            let below = (0..value).rev().map(share).find(is_there);
            let above = (value + 1..self.values.len()).map(share).find(is_there);
            below.unwrap_or(0.0).max(above.unwrap_or(0.0))
        };
        let own = share(value);
        own >= LARGE_PILE || (own >= PILE && own >= STANDS_OUT * beside())
    }

    fn categories(&self) -> Vec<Segment> {
        let mut shared = Vec::from_iter(
            (0..self.values.len()).map(|value| (value, self.falling_shares(value)[1])),
        );
        shared.retain(|&(_, share)| share > 0.0);
        shared.sort_few_by(|a, b| b.1.total_cmp(&a.1));
        shared
            .into_iter()
            .take(MOST_CATEGORIES)
            .map(|(value, _)| Segment::of_one([value; 2]))
            .collect()
    }

    /// For two samples that have their common values in different units: which are segments of their own.
    fn recoded(&self) -> Option<Vec<Matched>> {
        let is_tied = |value: &Range<usize>| value.len() >= LEAST_PILE as usize;
        if self.samples.len() != 2 || !self.values.iter().any(is_tied) {
            return None;
        }
        let shares = Vec::from_iter((0..self.values.len()).map(|value| self.shares(value)));
        let is_unmatched =
            |of: &Vec<f64>| of[0].max(of[1]) >= PILE && of[0].min(of[1]) < PILE * PILE;
        if !shares.iter().any(is_unmatched) {
            return None;
        }
        let [first, second] = [0, 1].map(|sample| {
            Vec::from_iter((0..shares.len()).filter(|&value| shares[value][sample] > 0.0))
        });
        let are_apart = first.len() + second.len() == shares.len();
        let matched = if first.len() == second.len() && first.len() <= FEW {
            first.into_iter().zip(second).map(Matched::from).collect()
        } else {
            let mut piles = overlapping(&shares);
            piles.retain(|&[a, b]| self.stands_out(a, 0) || self.stands_out(b, 1));
            piles
        };
        let common = |[a, b]: Matched| {
            let [a, b] = [shares[a][0], shares[b][1]];
            if a.max(b) >= PILE { a.min(b) } else { 0.0 }
        };
        let by_value: f64 = (0..shares.len()).map(|value| common([value; 2])).sum();
        let by_order: f64 = matched.iter().copied().map(common).sum();
        (are_apart || by_order > by_value + RECODED).then_some(matched)
    }

    /// Which values are segments of their own.
    fn piles(&self) -> Vec<Matched> {
        let is_few = self.values.len() <= FEW;
        let least = (PILE * f64::from(self.sizes.iter().copied().min().unwrap_or(0))) as usize;
        let is_pile = |&value: &usize| {
            let size = self.values[value].len();
            if !is_few && size < least.max(LEAST_PILE as usize * self.sizes.len()) {
                return false;
            }
            let shares = self.falling_shares(value);
            let is_widespread = shares[shares.len() / 2] >= PILE * PILE;
            let stands_out = || (0..self.sizes.len()).any(|sample| self.stands_out(value, sample));
            shares[1] > 0.0 && (is_few || (is_widespread && stands_out()))
        };
        let mut piles = Vec::from_iter((0..self.values.len()).filter(is_pile));
        piles.sort_few_by_key(|&value| std::cmp::Reverse(self.values[value].len()));
        piles.truncate(MOST_PILES);
        piles.sort_unstable();
        piles.into_iter().map(|value| [value; 2]).collect()
    }

    /// The rows that have a `value`, if it is among these `values` for their sample, with that sample.
    fn members_among<'b>(
        &'b self,
        values: &'b [Range<usize>; 2],
        value: usize,
    ) -> impl Iterator<Item = (usize, usize)> + 'b {
        let is_among = values.each_ref().map(|own| own.contains(&value));
        let members = self.members(self.values[value].clone());
        members.filter(move |&(_, sample)| is_among[sample.min(1)])
    }

    /// The rows of each sample among some `values`, and how many values those have.
    fn extent(&self, values: &[Range<usize>; 2]) -> (Vec<usize>, usize) {
        let mut sizes = vec![0; self.samples.len()];
        let mut distinct = 0;
        for value in either(values) {
            let mut is_there = false;
            for (_, sample) in self.members_among(values, value) {
                sizes[sample] += 1;
                is_there = true;
            }
            distinct += usize::from(is_there);
        }
        (sizes, distinct)
    }

    fn stretch(&self, starts: Matched, ends: Matched) -> Option<Segment> {
        let values = [0, 1].map(|side| starts[side]..ends[side]);
        let (sizes, distinct) = self.extent(&values);
        let classes = match distinct {
            0 => return None,
            1 => 1,
            _ => (CLASSES * sizes.iter().sum::<usize>())
                .div_ceil(self.sizes.iter().sum::<u32>() as usize),
        };
        Some(Segment { values, classes })
    }

    fn ordered_segments(&self) -> Vec<Segment> {
        let mut segments = Vec::new();
        let mut starts = [0; 2];
        for pile in self.recoded().unwrap_or_else(|| self.piles()) {
            segments.extend(self.stretch(starts, pile));
            segments.push(Segment::of_one(pile));
            starts = pile.map(|value| value + 1);
        }
        segments.extend(self.stretch(starts, [self.values.len(); 2]));
        segments
    }

    /// Gives each row of a `segment` one of its classes from the `first` on, by its mid-rank among those of
    /// its sample. Adds its own to the `ties`.
    fn cut(&self, segment: &Segment, first: usize, class_of_row: &mut [u8], ties: &mut Ties) {
        let members = |value: usize| self.members_among(&segment.values, value);
        let (sizes, _) = self.extent(&segment.values);
        let mut below = vec![0; sizes.len()];
        let mut reached = below.clone();
        let rows = f64::from(self.sizes.iter().sum::<u32>());
        for value in either(&segment.values) {
            members(value).for_each(|(_, sample)| reached[sample] += 1);
            for (row, sample) in members(value) {
                let class =
                    (below[sample] + reached[sample]) * segment.classes / (2 * sizes[sample]);
                class_of_row[row] = (first + class) as u8;
                let tied = reached[sample] - below[sample];
                let chance = (tied - 1) as f64 / f64::from(self.sizes[sample]) / rows;
                match segment.classes {
                    1 => {}
                    classes if tied * classes < 2 * sizes[sample] => ties.narrow += chance,
                    _ => ties.wide += chance,
                }
            }
            members(value).for_each(|(_, sample)| below[sample] = reached[sample]);
        }
    }
}

/// The least range that holds both.
fn either([first, second]: &[Range<usize>; 2]) -> Range<usize> {
    first.start.min(second.start)..first.end.max(second.end)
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
            ties: Ties::default(),
            plain: None,
        };
        let segments = if is_ordered {
            sorted.ordered_segments()
        } else {
            sorted.categories()
        };
        for (number, segment) in (0..).zip(segments) {
            let first = aligned.classes();
            sorted.cut(
                &segment,
                first,
                &mut aligned.class_of_row,
                &mut aligned.ties,
            );
            let classes = first..first + segment.classes;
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

    #[test]
    fn a_pile_in_other_units_is_matched_by_its_quantiles() {
        let celsius = [&[-9, -7, -3][..], &[0; 8], &Vec::from_iter(1..=12)].concat();
        let fahrenheit = Vec::from_iter(celsius.iter().map(|degrees| 2 * degrees + 3));
        let (segments, [first, second]) = classes(&celsius, &fahrenheit);
        assert_eq!((segments, first), (3, second));
    }
}
