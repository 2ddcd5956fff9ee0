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

impl Oddity {
    /// In the order of their notes.
    const ALL: [Self; 9] = [
        Self::Blank,
        Self::Gap,
        Self::Comment,
        Self::Header,
        Self::Short,
        Self::Long,
        Self::Remark,
        Self::InnerTotal,
        Self::InnerText,
    ];

    /// What was done, so many `times`.
    fn describe(self, times: usize) -> String {
        let rows = count(times, "row");
        match self {
            Self::Blank => format!("skipped {}", count(times, "empty row")),
            Self::Gap => format!("took {} as missing values", count(times, "empty row")),
            Self::Comment => format!("skipped {}", count(times, "comment")),
            Self::Header => format!("skipped {} of the header", count(times, "repeat")),
            Self::Short => format!("filled {} with missing values", count(times, "short row")),
            Self::Long => format!("ignored the cells right of the table in {rows}"),
            Self::Remark => format!("ignored a remark after the last cell of {rows}"),
            Self::InnerTotal => format!("kept {rows} inside the table with a label like \"Total\""),
            Self::InnerText => {
                format!("kept {rows} inside the table that may be a heading or a note")
            }
        }
    }
}

/// The occurrences of each [`Oddity`].
#[derive(Default)]
pub struct Oddities([Occurrences; Oddity::ALL.len()]);

impl Oddities {
    #[inline]
    pub fn add(&mut self, oddity: Oddity, line: u64, times: usize) {
        self.0[oddity as usize].add(line, times);
    }

    pub fn notes(&self, origin: Origin) -> impl Iterator<Item = String> {
        Oddity::ALL.into_iter().filter_map(move |oddity| {
            let occurrences = &self.0[oddity as usize];
            let places = occurrences.places(origin)?;
            Some(format!("{} ({places})", oddity.describe(occurrences.times)))
        })
    }
}
