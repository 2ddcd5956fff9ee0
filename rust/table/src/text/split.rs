//! Splits lines into cells.
//!
//! The csv crate does not fit here: it has no whitespace mode, does not see a quote after
//! padding, and lets a quote that is never closed swallow the rows below without an error.

use std::io::BufRead;

use super::lines::Lines;
use crate::cell::Raw;
use crate::limits::Limits;
use crate::row::{Row, Rows};
use crate::{Delimiter, ReadError};

pub struct Splitter<'a, R> {
    lines: Lines<'a, R>,
    delimiter: Delimiter,
    limits: &'a Limits,
    line: String,
    /// The content of the last quoted cell.
    quoted: String,
    /// The number of cells in the last row.
    width: usize,
}

impl<'a, R: BufRead> Splitter<'a, R> {
    pub fn new(lines: Lines<'a, R>, delimiter: Delimiter, limits: &'a Limits) -> Self {
        Self {
            lines,
            delimiter,
            limits,
            line: String::new(),
            quoted: String::new(),
            width: 0,
        }
    }

    /// Splits the current line, and any further ones that a quoted cell spans.
    fn split(&mut self, row: &mut Row) -> Result<(), ReadError> {
        let mut at = 0;
        loop {
            at = self.skip_padding(at);
            if at == self.line.len() && self.delimiter == Delimiter::Whitespace {
                return Ok(());
            }
            let (text, end) = if self.opens_quote(at) {
                let end = self.read_quoted(at + 1)?;
                (self.quoted.as_str(), end)
            } else {
                let end = self.cell_end(at);
                (&self.line[at..end], end)
            };
            self.limits.cell_bytes.check(text.len() as u64)?;
            row.push(Raw::Text(text));
            self.limits.columns.check(row.len() as u64)?;
            self.limits.row_bytes.check(row.text_bytes() as u64)?;
            if end == self.line.len() {
                return Ok(());
            }
            at = end + 1;
        }
    }

    /// A quote in a comment need not be closed.
    fn opens_quote(&self, at: usize) -> bool {
        self.line.as_bytes().get(at) == Some(&b'"')
            && (!self.line.starts_with("# ") || self.line[at + 1..].contains('"'))
    }

    /// Reads the cell whose opening quote is before `at`, and gives its end on the current line.
    fn read_quoted(&mut self, mut at: usize) -> Result<usize, ReadError> {
        let first_line = self.lines.number;
        let unclosed = |detail: &str| {
            ReadError::new(format!(
                "line {first_line}: a quote opens and is not closed{detail}"
            ))
        };
        self.quoted.clear();
        loop {
            let quote = self.line[at..].find('"').map(|offset| at + offset);
            self.quoted
                .push_str(&self.line[at..quote.unwrap_or(self.line.len())]);
            if let Err(limit) = self.limits.cell_bytes.check(self.quoted.len() as u64) {
                return Err(unclosed(&format!(" before {limit}")));
            }
            match quote {
                Some(quote) if self.is_escaped(quote) => {
                    self.quoted.pop();
                    self.quoted.push('"');
                    at = quote + 1;
                }
                Some(quote) if self.line[quote + 1..].starts_with('"') => {
                    self.quoted.push('"');
                    at = quote + 2;
                }
                Some(quote) => {
                    let end = self.cell_end(quote + 1);
                    let tail = &self.line[quote + 1..end];
                    // Text after the quote shows that it opens a later cell and closes nothing.
                    if self.lines.number > first_line && !tail.trim().is_empty() {
                        return Err(unclosed(""));
                    }
                    if self.joins_rows(self.lines.number - first_line) {
                        return Err(ReadError::new(format!(
                            "lines {first_line} and {}: a lone quote in each joins the rows into one; replace ditto marks with their values",
                            self.lines.number
                        )));
                    }
                    self.quoted.push_str(tail);
                    return Ok(end);
                }
                None if self.lines.next(&mut self.line)? => {
                    self.quoted.push('\n');
                    at = 0;
                }
                None => return Err(unclosed("")),
            }
        }
    }

    /// Whether a backslash escapes the `quote`, and does not just end a cell as in "C:\". It does
    /// if the line has a closing quote to spare.
    fn is_escaped(&self, quote: usize) -> bool {
        const LONGEST_REST: usize = 4096;
        let line = self.line.as_bytes();
        if !line[..quote].ends_with(b"\\") || line.len() - quote > LONGEST_REST {
            return false;
        }
        let mut bare =
            (quote + 1..line.len()).filter(|&at| line[at] == b'"' && line[at - 1] != b'\\');
        bare.next()
            .is_some_and(|next| self.cell_end(next + 1) == next + 1)
            && bare.count() % 2 == 0
    }

    /// Whether the quoted cell, which has `line_ends`, is exactly what lies between two ditto marks
    /// in one column.
    fn joins_rows(&self, line_ends: u64) -> bool {
        let is_delimiter = |c: char| match self.delimiter {
            Delimiter::Byte(byte) => c == char::from(byte),
            Delimiter::Whitespace => matches!(c, ' ' | '\t'),
        };
        let is_edge = |c: char| c == '\n' || is_delimiter(c);
        if line_ends == 0
            || self.width < 2
            || !self.quoted.starts_with(is_edge)
            || !self.quoted.ends_with(is_edge)
        {
            return false;
        }
        let cells = match self.delimiter {
            Delimiter::Byte(_) => self.quoted.matches(is_edge).count(),
            Delimiter::Whitespace => self.quoted.split_whitespace().count() + 1,
        };
        cells as u64 == line_ends * self.width as u64
    }

    fn skip_padding(&self, at: usize) -> usize {
        let pads = |&byte: &u8| is_space(byte) && self.delimiter != Delimiter::Byte(byte);
        at + self.line.as_bytes()[at..]
            .iter()
            .copied()
            .take_while(pads)
            .count()
    }

    fn cell_end(&self, at: usize) -> usize {
        let rest = &self.line.as_bytes()[at..];
        let length = match self.delimiter {
            // Most cells end before a search by vector would have started.
            Delimiter::Byte(byte) => (rest.iter().take(16).position(|&other| other == byte))
                .or_else(|| memchr::memchr(byte, rest)),
            Delimiter::Whitespace => rest.iter().position(|&byte| is_space(byte)),
        };
        at + length.unwrap_or(rest.len())
    }
}

impl<R: BufRead> Rows for Splitter<'_, R> {
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        row.blanks_before = 0;
        row.gaps_before = 0;
        while self.lines.next(&mut self.line)? {
            row.clear();
            row.line = self.lines.number;
            self.split(row)?;
            // DOS programs end a file with Ctrl-Z.
            if !row.is_blank() && self.line != "\x1a" {
                self.width = row.len();
                return Ok(true);
            }
            row.blanks_before += 1;
            row.gaps_before += u64::from(row.len() > 1);
            self.limits.rows.check(row.blanks_before)?;
        }
        Ok(false)
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}
