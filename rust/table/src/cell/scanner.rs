//! Takes words and digits off the front of a cell.

/// The part of a cell that is still to be read.
#[derive(Clone, Copy)]
pub struct Scanner<'a>(pub &'a str);

impl Scanner<'_> {
    /// Applies `rule`, and consumes nothing if it fails.
    pub fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut copy = *self;
        rule(&mut copy).inspect(|_| *self = copy)
    }

    /// Consumes `word`, in any case.
    pub fn eat(&mut self, word: &str) -> bool {
        let split = self.0.split_at_checked(word.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(word));
        found.map(|(_, rest)| self.0 = rest).is_some()
    }

    /// Consumes a run of `chars`, and says whether there was one.
    pub fn skip(&mut self, chars: &[char]) -> bool {
        let before = self.0.len();
        self.0 = self.0.trim_start_matches(chars);
        self.0.len() < before
    }

    /// Consumes one to `most` digits, and gives their value and count.
    pub fn digits(&mut self, most: usize) -> Option<(i64, usize)> {
        let length = self
            .0
            .bytes()
            .take(most)
            .take_while(u8::is_ascii_digit)
            .count();
        let (digits, rest) = self.0.split_at(length);
        self.0 = rest;
        Some((digits.parse().ok()?, length))
    }

    pub fn exactly(&mut self, length: usize) -> Option<i64> {
        self.digits(length)
            .filter(|&(_, found)| found == length)
            .map(|(value, _)| value)
    }

    /// Consumes one of `names`, whole or cut to three letters or more, and gives its number.
    pub fn name(&mut self, names: &[&str]) -> Option<i64> {
        let (word, rest) = self
            .0
            .split_at(self.0.bytes().take_while(u8::is_ascii_alphabetic).count());
        let begins = |name: &&str| {
            name.get(..word.len())
                .is_some_and(|s| s.eq_ignore_ascii_case(word))
        };
        let index = (word.len() >= 3).then(|| names.iter().position(begins))??;
        self.0 = rest;
        Some(index as i64 + 1)
    }
}
