//! What a table's rows of data look like, and how another row differs from them.

use super::line::{Line, Reading};
use super::summaries::summary_word;
use crate::cell::Cell;
use crate::row::{Row, usual_length};

/// What the rows of data look like.
pub struct Profile {
    /// Their usual length.
    pub length: usize,
    /// Which columns hold mostly numbers or times.
    pub numeric: Vec<bool>,
    /// Which of those hold mostly times.
    pub timed: Vec<bool>,
    /// The columns that hold anything.
    pub used: Vec<usize>,
}

/// The cells of one column.
#[derive(Default)]
struct Counts {
    values: usize,
    times: usize,
    texts: usize,
    used: bool,
}

impl Counts {
    fn add(&mut self, cell: Cell) {
        self.values += usize::from(cell.is_value());
        self.times += usize::from(matches!(cell, Cell::Time(_)));
        self.texts += usize::from(cell == Cell::Text);
        self.used |= cell != Cell::Empty;
    }
}

/// How one row compares with the profile.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// Text, values and spelled-out missing values in the numeric columns.
    pub texts: usize,
    pub values: usize,
    pub missing: usize,
    /// Times in columns of numbers. They name the columns, so count among `texts`.
    pub times: usize,
    /// The used columns in which the row has something, the first aside.
    pub filled: usize,
    pub first_filled: bool,
}

/// The rows that are most surely data.
fn surely_data<'a>(head: &'a [Row], reading: Reading<'a>, categories: bool) -> Vec<Line<'a>> {
    let plain = (head.iter().map(|row| reading.line(row))).filter(|line| !line.is_comment(true));
    let is_data = |line: &Line| line.has_values() && summary_word(line).is_none();
    let mut data = Vec::from_iter(plain.clone().filter(is_data));
    // In a table of labels, the rows with values are a few among many.
    let are_strays = |first: &Line| {
        let is_alike = |line: &Line| line.len() == first.len() && line.filled() >= first.filled();
        let others = Vec::from_iter(plain.clone().filter(|of| is_alike(of) && !of.has_values()));
        others.len() > data.len() + 1 && others.iter().any(|of| of.line > first.line)
    };
    if data.first().is_none_or(|of| categories && are_strays(of)) {
        data = plain.clone().collect();
    }
    // Footnotes stand apart at the end: numbered ones, or a single one of another length.
    let numbered = data.iter().rev().take_while(|of| of.is_numbered_text());
    let first = data.len() - numbered.count().max(1).min(data.len());
    if let ([_, .., above], [below, ..]) = data.split_at(first) {
        let is_list =
            below.cell(0).as_integer() == Some(1) && below.is_numbered_text() && above.filled() > 2;
        let is_single = first + 1 == data.len() && below.len() != above.len();
        if (is_list && below.line > above.line + 1 && above.cell(1).is_value())
            || (is_single && below.blanks_before > 0 && above.blanks_before == 0)
        {
            data.truncate(first);
        }
    }
    // Between spaces, a sentence with a number in it is a long row, and must add no columns. Nor must
    // remarks after the last cell, even if most of the later rows have them.
    if reading.is_spaced() {
        let later = &data[data.len() / 2..];
        let usual = usual_length(later.iter().map(|line| line.row));
        let ends = later.iter().filter_map(|line| line.values().last());
        let bare = ends.map(|(column, _)| column + 1).max().unwrap_or(usual);
        let is_named = |length| plain.clone().any(|of| of.len() == length && of.is_words());
        let bares = data.iter().filter(|of| of.len() == bare);
        let has_remarks = is_named(bare) && !is_named(usual) && bares.count() > 1;
        let length = if has_remarks { bare } else { usual };
        data.retain(|line| line.len() <= length);
    }
    data
}

impl Profile {
    /// Judges by the later half of the rows of data, which is past any preamble.
    pub fn new(head: &[Row], reading: Reading, categories: bool) -> Self {
        let data = surely_data(head, reading, categories);
        let (earlier, later) = data.split_at(data.len() / 2);
        let column = |column: usize| {
            let mut count = Counts::default();
            later.iter().for_each(|line| count.add(line.cell(column)));
            // A sparse column may have all its values in the earlier half.
            if count.values + count.texts == 0 {
                let first = earlier
                    .iter()
                    .map(|of| of.cell(column))
                    .find(Cell::is_value);
                first.inspect(|&cell| count.add(cell));
            }
            count
        };
        let width = later.iter().map(|line| line.len()).max().unwrap_or(0);
        let counts = Vec::from_iter((0..width).map(column));
        Self {
            length: usual_length(later.iter().map(|line| line.row)),
            numeric: Vec::from_iter(counts.iter().map(|of| of.values >= of.texts.max(1))),
            timed: Vec::from_iter(counts.iter().map(|of| 2 * of.times >= of.values.max(1))),
            used: (0..width).filter(|&column| counts[column].used).collect(),
        }
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric.get(column) == Some(&true)
    }

    pub fn tally(&self, line: Line) -> Tally {
        let mut tally = Tally::default();
        let used = self.used.iter().take_while(|&&column| column < line.len());
        for (rank, &column) in used.enumerate() {
            let cell = line.cell(column);
            if self.is_numeric(column) {
                let is_name = matches!(cell, Cell::Time(_)) && !self.timed[column];
                tally.times += usize::from(is_name);
                tally.texts += usize::from(cell == Cell::Text || is_name);
                tally.values += usize::from(cell.is_value() && !is_name);
                tally.missing += usize::from(cell == Cell::Missing);
            }
            tally.first_filled |= rank == 0 && cell != Cell::Empty;
            tally.filled += usize::from(rank > 0 && cell != Cell::Empty);
        }
        tally
    }

    /// Whether a row covers more than half of the columns, as a title does not. The first column
    /// is granted, since row names have no heading.
    pub fn is_wide(&self, tally: Tally) -> bool {
        (tally.filled + 1) * 2 > self.used.len()
    }
}
