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

#[derive(Default)]
pub struct Oddities {
    pub blank: Occurrences,
    pub gaps: Occurrences,
    pub comments: Occurrences,
    pub headers: Occurrences,
    pub short: Occurrences,
    pub long: Occurrences,
    pub inner_totals: Occurrences,
    pub inner_text: Occurrences,
}

impl Oddities {
    pub fn notes(&self, origin: Origin) -> impl Iterator<Item = String> {
        [
            (&self.blank, "skipped", "empty row", ""),
            (&self.gaps, "took", "empty row", " as missing values"),
            (&self.comments, "skipped", "comment", ""),
            (&self.headers, "skipped", "repeat", " of the header"),
            (&self.short, "filled", "short row", " with missing values"),
            (
                &self.long,
                "ignored the cells right of the table in",
                "row",
                "",
            ),
            (
                &self.inner_totals,
                "kept",
                "row",
                " inside the table with a label like \"Total\"",
            ),
            (
                &self.inner_text,
                "kept",
                "row",
                " inside the table that may be a heading or a note",
            ),
        ]
        .into_iter()
        .filter_map(move |(occurrences, verb, noun, rest)| {
            let (rows, places) = (count(occurrences.times, noun), occurrences.places(origin)?);
            Some(format!("{verb} {rows}{rest} ({places})"))
        })
    }
}
