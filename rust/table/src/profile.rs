//! What a table's rows of data look like, and how another row differs from them.

use super::cell::{Cell, Lexicon, Raw};
use super::row::{Row, usual_length};

#[rustfmt::skip]
const TOTALS: [&str; 22] = [
    "total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median", "summe",
    "gesamt", "insgesamt", "gesamtergebnis", "totale", "totaal", "total général", "total general",
    "suma", "razem", "итого", "всего", "合計", "合计",
];

/// What the rows of data look like.
pub struct Profile {
    /// Their usual length.
    pub length: usize,
    /// Which columns hold mostly numbers or times.
    pub numeric: Vec<bool>,
    /// The columns that hold anything.
    pub used: Vec<usize>,
}

/// How one row compares with the profile.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// Text, values and spelled-out missing values in the numeric columns.
    pub texts: usize,
    pub values: usize,
    pub missing: usize,
    /// The used columns in which the row has something, the first aside.
    pub filled: usize,
    pub first_filled: bool,
}

/// The word by which a label such as "Total" or "Sum:" marks `row` as one of totals.
pub fn totals_word(row: &Row) -> Option<&'static str> {
    let (_, label) = row.label()?;
    let word = label.split(['(', ':']).next().unwrap_or(label).trim_end();
    let folded = (!word.is_ascii() && word.len() < 20).then(|| word.to_lowercase());
    let word = folded.as_deref().unwrap_or(word);
    TOTALS
        .into_iter()
        .find(|total| total.eq_ignore_ascii_case(word))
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
    pub fn new(head: &[Row], lexicon: &Lexicon, categories: bool) -> Self {
        let plain = || head.iter().filter(|row| !is_comment(row, true, lexicon));
        let mut data: Vec<_> = plain()
            .filter(|row| has_values(row, lexicon) && totals_word(row).is_none())
            .collect();
        if data.is_empty() || (categories && are_strays(&data, plain(), lexicon)) {
            data = plain().collect();
        }
        let (earlier, data) = data.split_at(data.len() / 2);
        let width = data.iter().map(|row| row.len()).max().unwrap_or(0);
        let mut counts = vec![(0, 0, false); width];
        for row in data {
            for (raw, (values, texts, used)) in row.cells().zip(&mut counts) {
                let cell = lexicon.read(raw);
                *values += usize::from(cell.is_value());
                *texts += usize::from(cell == Cell::Text);
                *used |= cell != Cell::Empty;
            }
        }
        // A sparse column may have all its values in the earlier half.
        for row in earlier {
            for (raw, count) in row.cells().zip(&mut counts) {
                if matches!(count, (0, 0, _)) && lexicon.read(raw).is_value() {
                    *count = (1, 0, true);
                }
            }
        }
        Self {
            length: usual_length(data.iter().copied()),
            numeric: counts
                .iter()
                .map(|&(values, texts, _)| values >= texts.max(1))
                .collect(),
            used: (0..width).filter(|&column| counts[column].2).collect(),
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
                tally.texts += usize::from(cell == Cell::Text);
                tally.values += usize::from(cell.is_value());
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
