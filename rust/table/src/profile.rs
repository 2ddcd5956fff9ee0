//! What a table's rows of data look like, and how another row differs from them.

use super::cell::{Cell, Lexicon, Raw};
use super::row::{Origin, Row, usual_length};
use super::summaries::summary_word;
use super::{Delimiter, TimeShape};

/// What starts each line of a preamble, besides the # that marks a comment anywhere.
pub const REMARK_MARKS: [char; 4] = ['%', '!', ';', '*'];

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
#[derive(Clone, Default)]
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

/// Whether the values in `row` are two or more years or dates in order, as over a wide table.
pub fn names_periods(row: &Row, lexicon: &Lexicon) -> bool {
    let values = row
        .cells()
        .map(|raw| lexicon.read(raw))
        .filter(Cell::is_value);
    let periods = values.map(|cell| match cell {
        Cell::Time(moment) if moment.shape != TimeShape::Clock => Some((true, moment.seconds)),
        _ => cell
            .as_integer()
            .filter(|_| cell.is_year())
            .map(|year| (false, year)),
    });
    periods.collect::<Option<Vec<_>>>().is_some_and(|periods| {
        periods.len() > 1
            && (periods.is_sorted_by(|a, b| a.0 == b.0 && a < b)
                || periods.is_sorted_by(|a, b| a.0 == b.0 && a > b))
    })
}

/// The one of [`REMARK_MARKS`] that starts `row`, unless it is a cell of its own, as the unit % is.
pub fn remark_mark(row: &Row, origin: Origin) -> Option<char> {
    let text = row.get(0).text()?;
    let is_cell =
        text.len() == 1 && row.filled() > 1 && origin != Origin::Text(Delimiter::Whitespace);
    text.chars()
        .next()
        .filter(|mark| REMARK_MARKS.contains(mark) && !is_cell)
}

pub fn has_values(row: &Row, lexicon: &Lexicon) -> bool {
    row.cells().any(|raw| lexicon.read(raw).is_value())
}

/// Whether `row` is a comment. A label such as #1 or #ff0000 is not, where labels are expected.
pub fn is_comment(row: &Row, labels_expected: bool, lexicon: &Lexicon) -> bool {
    let Raw::Text(first) = row.get(0) else {
        return false;
    };
    first.strip_prefix('#').is_some_and(|rest| {
        lexicon.read(row.get(0)) == Cell::Text
            && (!labels_expected
                || rest.is_empty()
                || rest.starts_with([' ', '#'])
                || !has_values(row, lexicon))
    })
}

/// Whether the rows `with_values` are a few among `all` the rows of a table of labels.
fn are_strays<'a>(
    with_values: &[&Row],
    all: impl Iterator<Item = &'a Row>,
    lexicon: &Lexicon,
) -> bool {
    let first = with_values[0];
    let is_alike = |row: &&Row| row.len() == first.len() && row.filled() >= first.filled();
    let others: Vec<_> = all
        .filter(is_alike)
        .filter(|row| !has_values(row, lexicon))
        .collect();
    others.len() > with_values.len() + 1 && others.iter().any(|row| row.line > first.line)
}

impl Profile {
    /// Judges by the later half of the rows that have values, which is past any preamble.
    pub fn new(head: &[Row], origin: Origin, lexicon: &Lexicon, categories: bool) -> Self {
        let plain = || head.iter().filter(|row| !is_comment(row, true, lexicon));
        let mut data: Vec<_> = plain()
            .filter(|row| has_values(row, lexicon) && summary_word(row).is_none())
            .collect();
        if data.is_empty() || (categories && are_strays(&data, plain(), lexicon)) {
            data = plain().collect();
        }
        // A last row that stands apart and is of another length is a footnote.
        if let [.., _, above, last] = data[..]
            && last.blanks_before > 0
            && last.len() != above.len()
            && above.blanks_before == 0
        {
            data.pop();
        }
        // Between spaces, a sentence with a number in it is a long row, and must add no columns.
        if origin == Origin::Text(Delimiter::Whitespace) {
            let length = usual_length(data[data.len() / 2..].iter().copied());
            data.retain(|row| row.len() <= length);
        }
        let (earlier, data) = data.split_at(data.len() / 2);
        let width = data.iter().map(|row| row.len()).max().unwrap_or(0);
        let mut counts = vec![Counts::default(); width];
        for row in data {
            for (raw, count) in row.cells().zip(&mut counts) {
                count.add(lexicon.read(raw));
            }
        }
        // A sparse column may have all its values in the earlier half.
        for row in earlier {
            for (raw, count) in row.cells().zip(&mut counts) {
                if count.values + count.texts == 0 && lexicon.read(raw).is_value() {
                    count.add(lexicon.read(raw));
                }
            }
        }
        Self {
            length: usual_length(data.iter().copied()),
            numeric: counts
                .iter()
                .map(|count| count.values >= count.texts.max(1))
                .collect(),
            timed: counts
                .iter()
                .map(|count| 2 * count.times >= count.values.max(1))
                .collect(),
            used: (0..width).filter(|&column| counts[column].used).collect(),
        }
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric.get(column) == Some(&true)
    }

    pub fn tally(&self, row: &Row, lexicon: &Lexicon) -> Tally {
        let mut tally = Tally::default();
        for (rank, &column) in self
            .used
            .iter()
            .take_while(|&&column| column < row.len())
            .enumerate()
        {
            let cell = lexicon.read(row.get(column));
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
