//! The settings that settle what a file leaves open.

use std::str::FromStr;

use encoding_rs::Encoding;

/// Settings that settle what a file leaves open. The default detects everything.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub delimiter: Option<Delimiter>,
    /// The decimal mark, which settles 1.234 and 1,234.
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
    /// The sheet of a workbook, by name or number.
    pub sheet: Option<String>,
    /// Which of the tables that stand one above another to read, from 1. The default is the first.
    pub table: Option<usize>,
    /// The first row holds the column names.
    pub header: bool,
    /// The first row is data.
    pub no_header: bool,
    /// The lines to ignore at the top.
    pub skip: u64,
    /// The line at which the data start, below a header.
    pub data_line: Option<u64>,
    /// The rows of data to leave out at the bottom.
    pub skip_footer: u8,
    /// Whether the day or the month comes first in 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// More spellings of a missing value.
    pub na: Vec<String>,
    /// Whether an empty row keeps its place, as it must in a time series. Also asks for
    /// [`Table::dates`](crate::Table::dates).
    pub keeps_gaps: bool,
    /// Whether times in a zone are taken by its clocks, which a daily cycle follows, and not in UTC.
    pub by_clock: bool,
    /// Unless it is empty, only these columns are read. Each is a name, a number or a list with commas.
    pub columns: Vec<String>,
    /// Columns that are not read, in the same form.
    pub exclude: Vec<String>,
    /// Whether a column that is mostly text gives unordered categories.
    pub categories: bool,
    /// The columns, by name or number, whose cells are labels as they are written, whatever they look like.
    pub labels: Vec<String>,
    /// So many of the first names in [`Selection::Named`](crate::Selection::Named) may be lists, with commas.
    pub lists: usize,
    /// How errors, notes and reasons write a setting, given the name of its field here.
    pub spell: fn(&str) -> String,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            delimiter: None,
            decimal: None,
            encoding: None,
            sheet: None,
            table: None,
            header: false,
            no_header: false,
            skip: 0,
            data_line: None,
            skip_footer: 0,
            date_order: None,
            na: Vec::new(),
            keeps_gaps: false,
            by_clock: false,
            columns: Vec::new(),
            exclude: Vec::new(),
            categories: false,
            labels: Vec::new(),
            lists: 0,
            spell: str::to_owned,
        }
    }
}

/// What separates the cells of a text table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Whitespace,
}

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

/// The order of day, month and year in a date that ends with the year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"tab" | b"\\t" | b"\t" => Ok(Self::Byte(b'\t')),
            b"space" | b"whitespace" | b" " => Ok(Self::Whitespace),
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte) => {
                Ok(Self::Byte(byte))
            }
            _ => Err("expected one ASCII punctuation character, \"tab\" or \"space\""),
        }
    }
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("expected point or comma"),
        }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            _ => Err("expected dmy or mdy"),
        }
    }
}

/// The encoding that goes by the name `label`.
///
/// # Errors
///
/// When none does.
pub fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let label = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as utf-8, utf-16le, windows-1252 or shift_jis")
}
