//! Finds the delimiter by trying each on the start of the file.

use super::lines::Lines;
use super::split::Splitter;
use crate::Delimiter;
use crate::cell::{Cell, Lexicon, Raw};
use crate::layout::{MARKS, Reading};
use crate::limits::Limits;
use crate::row::{Origin, Row, Rows, usual_length};

/// The most lines that are looked at.
pub const LINES: usize = 1000;
const MOST_CELLS: usize = 500_000;
/// In order of preference: the earlier ones are rarer inside a cell.
const CANDIDATES: [u8; 4] = *b"\t;|,";

/// How well a delimiter splits the sample. Greater is better, field by field.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Fit {
    /// A row of names is as long as the rows of data.
    has_header: bool,
    /// The share of the data's text that falls in numbers and times. A wrong delimiter cuts
    /// values apart or leaves them joined, and both lower it.
    values: f64,
}

/// The delimiter that fits `sample` best; a comma if none splits it.
pub fn delimiter(sample: &[u8], limits: &Limits) -> Delimiter {
    let mut best: Option<(u8, Fit)> = None;
    let mut labels_have_spaces = false;
    let mut tabs_are_even = false;
    let mut only_tabs_part = false;
    for byte in CANDIDATES {
        let rows = split(sample, Delimiter::Byte(byte), limits);
        let tabs_fit = best.is_some_and(|(best, fit)| best == b'\t' && fit.values > 0.0);
        if let Some(fit) = fit(&rows)
            && best.is_none_or(|(_, best)| fit > best)
            && !(tabs_fit && all_hold_tabs(&rows))
        {
            best = Some((byte, fit));
            labels_have_spaces = byte == b'\t' && has_spaced_label(&rows);
            tabs_are_even = labels_have_spaces
                && full_rows(&rows).count() + 1 >= rows.len()
                && rows[0].len() > 1;
            only_tabs_part = byte == b'\t' && !sample.contains(&b' ') && has_inner_gap(&rows);
        }
    }
    let rows = split(sample, Delimiter::Whitespace, limits);
    match (best, fit(&rows)) {
        _ if only_tabs_part => Delimiter::Byte(b'\t'),
        (Some((byte, best)), Some(fit))
            if (spaces_win(fit, byte, best) && !tabs_are_even)
                || (fit > best
                    && !best.has_header
                    && !labels_have_spaces
                    && are_even(&rows, byte)) =>
        {
            Delimiter::Whitespace
        }
        (Some((byte, _)), _) => Delimiter::Byte(byte),
        (None, Some(_)) => Delimiter::Whitespace,
        (None, None) => Delimiter::Byte(b','),
    }
}

/// Whether whitespace fits clearly better than its rival. Spaces are common in text, so a
/// slightly better fit does not show that they are the delimiter.
fn spaces_win(spaces: Fit, rival_byte: u8, rival: Fit) -> bool {
    // Commas inside numbers can cut a row of data into what looks like a header.
    let rival_cuts_numbers = rival_byte == b',' && spaces.values > rival.values + 0.2;
    spaces.has_header && (!rival.has_header || rival_cuts_numbers)
}

/// The text of the cells of each row that is as long as the rows of data.
fn full_rows(rows: &[Row]) -> impl Iterator<Item = impl Iterator<Item = &str>> {
    let length = usual_length(data_rows(rows));
    let full = rows.iter().filter(move |row| row.len() == length);
    full.map(|row| row.cells().filter_map(Raw::text))
}

/// Whether every row has a tab inside a cell, which only a wrong delimiter leaves there.
fn all_hold_tabs(rows: &[Row]) -> bool {
    full_rows(rows).all(|mut cells| cells.any(|text| text.contains('\t')))
}

/// Whether some row has an empty cell between two others, and is no longer than a row of names. Tabs that only line
/// the columns up make rows longer than their header.
fn has_inner_gap(rows: &[Row]) -> bool {
    let lexicon = &Lexicon::default();
    let reading = Reading {
        origin: Origin::Sheet,
        lexicon,
    };
    let names = rows
        .iter()
        .filter(|row| row.filled() == row.len() && reading.line(row).is_words());
    let named = names.map(Row::len).max().unwrap_or(0);
    rows.iter().all(|row| row.len() <= named)
        && rows
            .iter()
            .any(|row| (1..row.len().saturating_sub(1)).any(|cell| row.get(cell).is_empty()))
}

/// Whether a cell is several words, and not just values that spaces separate.
fn has_spaced_label(rows: &[Row]) -> bool {
    let lexicon = Lexicon::default();
    let is_text = |text| lexicon.read(Raw::Text(text)) == Cell::Text;
    let mut cells = full_rows(rows).flatten();
    cells.any(|text| text.contains(' ') && is_text(text) && text.split(' ').any(is_text))
}

/// Whether the rows are of one length, and `rival` occurs in them only inside values.
fn are_even(rows: &[Row], rival: u8) -> bool {
    let lexicon = Lexicon::default();
    let data = data_rows(rows);
    let length = usual_length(data.iter().copied());
    let holds_rival = |raw| {
        matches!(raw, Raw::Text(text) if text.as_bytes().contains(&rival))
            && (lexicon.read(raw) == Cell::Text
                || raw.text().is_some_and(|text| text.starts_with(',')))
    };
    let clean = data
        .iter()
        .filter(|row| row.len() == length && !row.cells().any(holds_rival));
    clean.count() * 10 >= data.len() * 9
}

/// The rows of `sample` up to the first fault.
fn split(sample: &[u8], delimiter: Delimiter, limits: &Limits) -> Vec<Row> {
    let mut splitter = Splitter::new(Lines::new(sample, 0, limits), delimiter, limits);
    let mut rows = Vec::new();
    let mut row = Row::default();
    let mut cells = 0;
    while cells < MOST_CELLS && splitter.next(&mut row) == Ok(true) && row.line <= LINES as u64 {
        cells += row.len();
        rows.push(row.clone());
    }
    rows
}

/// The rows most likely to be data: the later half of those that have a digit and are no comment.
fn data_rows(rows: &[Row]) -> Vec<&Row> {
    let has_digit =
        |raw| matches!(raw, Raw::Text(text) if text.bytes().any(|b| b.is_ascii_digit()));

    let mut data: Vec<_> = rows
        .iter()
        .filter(|row| row.cells().any(has_digit) && !is_comment(row))
        .skip_while(|row| row.get(0).spelling().starts_with(MARKS))
        .collect();
    if data.is_empty() {
        data.extend(rows);
    }
    data.split_off(data.len().saturating_sub(1) / 2)
}

fn is_comment(row: &Row) -> bool {
    matches!(row.get(0), Raw::Text(text) if text.starts_with('#'))
}

/// `None` if most rows of data stay whole.
fn fit(rows: &[Row]) -> Option<Fit> {
    let lexicon = Lexicon::default();
    let data = data_rows(rows);
    let length = usual_length(data.iter().copied());
    if length < 2 {
        return None;
    }
    let mut value_bytes = 0;
    let mut all_bytes = 1;
    for raw in data.iter().flat_map(|row| row.cells()) {
        if let Raw::Text(text) = raw {
            all_bytes += text.len();
            value_bytes += if lexicon.read(raw).is_value() {
                text.len()
            } else {
                0
            };
        }
    }
    let is_marked = |row: &Row| row.get(0).spelling().strip_prefix(MARKS) == Some("");
    let uncommented = rows
        .iter()
        .filter(|row| !is_comment(row) && !is_marked(row));
    let reading = Reading {
        origin: Origin::Sheet,
        lexicon: &lexicon,
    };
    let has_periods = data
        .last()
        .is_some_and(|row| reading.line(row).names_periods());
    let has_names = |row: &Row| {
        !reading.line(row).has_values() || (!has_periods && reading.line(row).names_periods())
    };
    let mut above = uncommented.take_while(|row| row.len() != length || has_names(row));
    let has_header = value_bytes > 0
        && above.any(|row| {
            (row.len() == length || (row.len() > 1 && row.len() + 1 == length))
                && row.line <= data[0].line
                && has_names(row)
        });
    Some(Fit {
        has_header,
        values: value_bytes as f64 / all_bytes as f64,
    })
}
