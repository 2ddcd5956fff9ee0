//! The flags that settle what a file leaves open.

use encoding_rs::Encoding;

/// Set on each flag, since `next_help_heading` would also claim the flags declared after these.
const HEADING: &str = "Reading the file";

/// Flags that settle what a file leaves open. The default detects everything.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ReadOptions {
    /// What separates cells: one character, "tab" or "space"
    #[arg(help_heading = HEADING, long, value_name = "CHAR", value_parser = parse_delimiter)]
    pub delimiter: Option<Delimiter>,

    /// The decimal mark, which settles 1.234 and 1,234
    #[arg(help_heading = HEADING, long, value_name = "MARK")]
    pub decimal: Option<Decimal>,

    /// The text encoding, such as utf-8, utf-16le or windows-1252
    #[arg(help_heading = HEADING, long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,

    /// The sheet of a workbook, by name or number
    #[arg(help_heading = HEADING, long)]
    pub sheet: Option<String>,

    /// The first row holds the column names
    #[arg(help_heading = HEADING, long, conflicts_with = "no_header")]
    pub header: bool,

    /// The first row is data
    #[arg(help_heading = HEADING, long)]
    pub no_header: bool,

    /// Ignore the first N lines
    #[arg(help_heading = HEADING, long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub skip: u64,

    /// Leave out the last N rows of data, up to 100
    #[arg(help_heading = HEADING, long, value_name = "N", default_value_t = 0, hide_default_value = true, value_parser = clap::value_parser!(u8).range(..=100))]
    pub skip_footer: u8,

    /// Whether the day or the month comes first in 01/02/2024
    #[arg(help_heading = HEADING, long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,

    /// Another spelling of a missing value (repeatable)
    #[arg(help_heading = HEADING, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub na: Vec<String>,

    /// Whether an empty row keeps its place, as it must in a time series.
    #[arg(skip)]
    pub keeps_gaps: bool,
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
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

/// The order of day, month and year in a date that ends with the year.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

pub(super) fn parse_delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(Delimiter::Byte(b'\t')),
        b"space" | b"whitespace" | b" " => Ok(Delimiter::Whitespace),
        b"comma" => Ok(Delimiter::Byte(b',')),
        b"semicolon" => Ok(Delimiter::Byte(b';')),
        &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte) => {
            Ok(Delimiter::Byte(byte))
        }
        _ => Err("expected one ASCII punctuation character, \"tab\" or \"space\""),
    }
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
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
