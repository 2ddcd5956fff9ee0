//! Counts the rows inside a table that were skipped or mended, for one note of each kind.

use super::error::count;
use super::row::Origin;

/// The most lines that a note lists.
const LISTED: usize = 20;

/// How often something happened, and on which lines first.
#[derive(Default)]
pub struct Occurrences {
    times: usize,
    lines: Vec<u64>,
}

impl Occurrences {
    /// Adds `times` lines, from `line` on.
    #[inline]
    pub fn add(&mut self, line: u64, times: usize) {
        if times > 0 {
            self.lines
                .extend((line..).take(times.min(LISTED - self.lines.len())));
            self.times += times;
        }
    }

    /// "line 3", "lines 3, 4, 9" or "lines 3, 4, 9 and 5 more".
    pub fn places(&self, origin: Origin) -> Option<String> {
        let mut places = origin.place(*self.lines.first()?);
        if self.times > 1 {
            places = places.replace(' ', "s ");
        }
        places.extend(self.lines[1..].iter().map(|line| format!(", {line}")));
        Some(match self.times - self.lines.len() {
            0 => places,
            rest => format!("{places} and {rest} more"),
        })
    }
}

#[derive(Clone, Copy)]
pub enum Oddity {
    Blank,
    Gap,
    Comment,
    Header,
    Short,
    Long,
    Remark,
    InnerTotal,
    InnerText,
}

/// For each oddity, in that order: what was done, to what, and the rest of its note.
#[rustfmt::skip]
const WORDS: [[&str; 3]; 9] = [
    ["skipped", "empty row", ""],
    ["took", "empty row", " as missing values"],
    ["skipped", "comment", ""],
    ["skipped", "repeat", " of the header"],
    ["filled", "short row", " with missing values"],
    ["ignored the cells right of the table in", "row", ""],
    ["ignored a remark after the last cell of", "row", ""],
    ["kept", "row", " inside the table with a label like \"Total\""],
    ["kept", "row", " inside the table that may be a heading or a note"],
];

#[derive(Default)]
pub struct Oddities([Occurrences; WORDS.len()]);

impl Oddities {
    #[inline]
    pub fn add(&mut self, oddity: Oddity, line: u64, times: usize) {
        self.0[oddity as usize].add(line, times);
    }

    pub fn notes(&self, origin: Origin) -> impl Iterator<Item = String> {
        (self.0.iter().zip(WORDS)).filter_map(move |(of, [verb, noun, rest])| {
            let rows = count(of.times, noun);
            let places = of.places(origin)?;
            Some(format!("{verb} {rows}{rest} ({places})"))
        })
    }
}
