//! The flags that settle what a file leaves open.

use encoding_rs::Encoding;
use qdep_table::{DateOrder, Decimal, Delimiter, ReadOptions, parse_encoding};

/// Set on each flag, since `next_help_heading` would also claim the flags declared after these.
const HEADING: &str = "Reading the file";

#[derive(clap::Args, Clone)]
#[command(about = None, long_about = None)]
pub struct ReadFlags {
    /// What separates cells: one character, "tab" or "space"
    #[arg(help_heading = HEADING, long, value_name = "CHAR")]
    delimiter: Option<Delimiter>,

    /// The decimal mark, which settles 1.234 and 1,234
    #[arg(help_heading = HEADING, long, value_name = "point|comma")]
    decimal: Option<Decimal>,

    /// The text encoding, such as utf-8, utf-16le or windows-1252
    #[arg(help_heading = HEADING, long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,

    /// The sheet of a workbook, by name or number
    #[arg(help_heading = HEADING, long)]
    pub sheet: Option<String>,

    /// Which of several tables, one above another, to read [default: 1]
    #[arg(help_heading = HEADING, long, value_name = "N")]
    table: Option<std::num::NonZeroUsize>,

    /// Read only these columns, by name or number, as in a,b or 3-9 or jan:dec, and any that another flag names
    #[arg(help_heading = HEADING, long = "columns", id = "only_columns", value_name = "LIST")]
    pub columns: Vec<String>,

    /// Leave out these columns
    #[arg(help_heading = HEADING, long, value_name = "LIST")]
    exclude: Vec<String>,

    /// The first row holds the column names
    #[arg(help_heading = HEADING, long, conflicts_with = "no_header")]
    header: bool,

    /// This line, or row of a sheet, holds the column names
    #[arg(help_heading = HEADING, long, value_name = "N", conflicts_with_all = ["header", "no_header", "skip"])]
    header_line: Option<std::num::NonZeroU64>,

    /// The data start at this line; rows between it and the names are left out
    #[arg(help_heading = HEADING, long, value_name = "N", conflicts_with = "no_header")]
    data_line: Option<u64>,

    /// The first row is data
    #[arg(help_heading = HEADING, long)]
    no_header: bool,

    /// Ignore the first N lines
    #[arg(help_heading = HEADING, long, value_name = "N")]
    skip: Option<u64>,

    /// Leave out the last N rows of data, up to 100
    #[arg(help_heading = HEADING, long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=100))]
    skip_footer: Option<u8>,

    /// Whether the day or the month comes first in 01/02/2024
    #[arg(help_heading = HEADING, long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,

    /// Another spelling of a missing value (repeatable)
    #[arg(help_heading = HEADING, long, value_name = "TEXT", allow_hyphen_values = true)]
    na: Vec<String>,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            delimiter: self.delimiter,
            decimal: self.decimal,
            encoding: self.encoding,
            sheet: self.sheet.clone(),
            table: self.table.map(Into::into),
            spell: |name| format!("--{}", name.replace('_', "-")),
            columns: self.columns.clone(),
            exclude: self.exclude.clone(),
            header: self.header || self.header_line.is_some(),
            data_line: self.data_line,
            no_header: self.no_header,
            skip: self
                .header_line
                .map_or(self.skip.unwrap_or(0), |line| line.get() - 1),
            skip_footer: self.skip_footer.unwrap_or(0),
            date_order: self.date_order,
            na: self.na.clone(),
            ..ReadOptions::default()
        }
    }
}
