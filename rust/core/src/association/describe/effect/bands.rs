//! Bands of an ordered variable that are of about equal size, and never split equal values.

use std::ops::Range;

use crate::base::sorting::SortFew;
use crate::data::ranks::Margin;

/// Tenths show more of an effect, and fifths and thirds leave enough rows in a small sample.
const TENTHS_FROM: usize = 500;
const FIFTHS_FROM: usize = 50;
/// Ties may shrink a band to one part in so many of its due, but no further if that can be helped.
const MOST_SHRINKING: usize = 4;
/// Each of so few values is a band, if it has so many rows.
const FEW: usize = 6;
const LEAST_ROWS: usize = 10;

/// The positions in each band, from the lowest up. There are at least two, and any `pile` is one of them.
pub(super) fn bands(margin: &Margin, pile: Option<&Range<usize>>) -> Vec<Range<usize>> {
    let n = margin.n();
    if margin.distinct() <= FEW && margin.groups().all(|group| group.len() >= LEAST_ROWS) {
        return margin.groups().collect();
    }
    let count = match n {
        TENTHS_FROM.. => 10,
        FIFTHS_FROM.. => 5,
        _ => 3,
    };
    let least = (n / (count * MOST_SHRINKING)).max(1);
    let mut cuts = vec![0, n];
    cuts.extend(pile.into_iter().flat_map(|pile| [pile.start, pile.end]));
    let mut wanted = Vec::new();
    for line in (1..count).map(|k| k * n / count) {
        let group = margin.group_at(line);
        let mut ends = [group.start, group.end];
        ends.sort_few_by_key(|end| end.abs_diff(line));
        let has_room = |end: &usize| cuts.iter().all(|cut| cut.abs_diff(*end) >= least);
        let is_there = cuts.contains(&ends[0]) && (1..n).contains(&ends[0]);
        let cut = ends.into_iter().find(has_room).filter(|_| !is_there);
        cuts.extend(cut);
        wanted.extend(ends);
    }
    // All but a few rows have one value, and those few are all that there is to compare it with.
    if cuts.len() == 2 {
        cuts.extend(wanted);
    }
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2).map(|cut| cut[0]..cut[1]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(groups: impl IntoIterator<Item = usize>, pile: Option<Range<usize>>) -> Vec<usize> {
        let found = bands(&Margin::from_sizes(groups), pile.as_ref());
        found.iter().map(Range::len).collect()
    }

    #[test]
    fn bands_are_even_unless_ties_or_a_pile_forbid_it() {
        assert_eq!(sizes([1; 100], None), [20; 5]);
        assert_eq!(sizes([1, 59, 20, 20], None), [60, 20, 20]);
        assert_eq!(sizes([998, 2], None), [998, 2]);
        assert_eq!(sizes([1, 998, 1], None), [1, 998, 1]);
        let piled = [18].into_iter().chain([1; 82]);
        assert_eq!(sizes(piled, Some(0..18)), [18, 22, 20, 20, 20]);
    }
}
