//! Sets of rows, and the numbers that rows have within one.

/// The number of a row that is not in a set.
pub const ABSENT: u32 = u32::MAX;

/// Some of a table's rows, as a bit for each.
#[derive(Clone)]
pub struct RowSet {
    words: Vec<u64>,
    len: usize,
    /// Whether it has all the rows.
    is_full: bool,
}

const WORD: usize = u64::BITS as usize;

impl RowSet {
    /// From whether it has each row.
    pub fn of(has: impl Iterator<Item = bool>) -> Self {
        let mut words = Vec::new();
        let mut len = 0;
        let mut is_full = true;
        for (row, has) in has.enumerate() {
            words.resize(row / WORD + 1, 0);
            words[row / WORD] |= u64::from(has) << (row % WORD);
            len += usize::from(has);
            is_full &= has;
        }
        Self {
            words,
            len,
            is_full,
        }
    }

    /// The number of its rows.
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn has(&self, row: usize) -> bool {
        self.words[row / WORD] >> (row % WORD) & 1 == 1
    }

    /// The number of its rows that an `other` has too.
    #[inline]
    pub fn shared_with(&self, other: &Self) -> usize {
        if self.is_full || other.is_full {
            return self.len.min(other.len);
        }
        let words = self.words.iter().zip(&other.words);
        words.map(|(a, b)| (a & b).count_ones() as usize).sum()
    }
}

/// From whether a set has each row: the number of its rows before that one, or else [`ABSENT`].
pub fn numbers_within(has: impl Iterator<Item = bool>) -> Vec<u32> {
    let mut count = 0;
    let number = |has: bool| {
        count += u32::from(has);
        if has { count - 1 } else { ABSENT }
    };
    has.map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_of_two_and_of_three_share_those_of_six() {
        let multiples = |of: usize| RowSet::of((0..200).map(move |row| row % of == 0));
        assert_eq!(multiples(3).len(), 67);
        assert_eq!(multiples(2).shared_with(&multiples(3)), 34);
        assert!(multiples(3).has(129) && !multiples(3).has(128));
    }

    #[test]
    fn rows_are_numbered_within_their_set() {
        let has = [false, true, true, false, true];
        assert_eq!(numbers_within(has.into_iter()), [ABSENT, 0, 1, ABSENT, 2]);
    }
}
