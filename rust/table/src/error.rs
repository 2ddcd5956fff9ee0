//! The error type, and the quoting of a file's content in messages.

use std::collections::TryReserveError;
use std::fmt::Display;
use std::io;

/// Why a table was not read: one line naming the cause and any setting that settles it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(String);

impl ReadError {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(super) fn out_of_memory() -> Self {
        Self::new(
            "there is not enough memory for the table; read fewer rows or columns, or allow more memory",
        )
    }

    /// A decoder's complaint about `what`, such as "the workbook".
    pub(super) fn damaged(what: &str, cause: impl Display) -> Self {
        let cause = printable(&cause.to_string(), 160);
        Self(format!("{what} is damaged or unsupported: {cause}"))
    }
}

impl From<TryReserveError> for ReadError {
    fn from(_: TryReserveError) -> Self {
        Self::out_of_memory()
    }
}

/// Recovers a `ReadError` that travelled through a reader.
impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::OutOfMemory {
            return Self::out_of_memory();
        }
        error
            .downcast()
            .unwrap_or_else(|error| Self(format!("cannot read the file: {error}")))
    }
}

/// The first `length` characters of `text`, with those escaped that could steer a terminal or are
/// not allowed in XML.
pub fn printable(text: &str, length: usize) -> String {
    let mut shown = String::new();
    let mut chars = text.chars();
    for c in chars.by_ref().take(length) {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if chars.next().is_some() {
        shown.push_str("...");
    }
    shown
}

/// `text` in quotes, short and safe to print.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", printable(text, 60))
}

/// The first few of `names` in quotes, and the count of the rest.
pub fn quote_list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let shown = Vec::from_iter(names.by_ref().take(SHOWN).map(|of| quote(of.as_ref())));
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// `number` with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

/// "1 row" or "2 rows".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
