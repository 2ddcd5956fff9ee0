//! Numbered lines of bounded length, with any line ending.

use std::io::{self, BufRead};

use crate::ReadError;
use crate::limits::Limits;

pub struct Lines<'a, R> {
    reader: R,
    limits: &'a Limits,
    /// The number of the last line read.
    pub number: u64,
    after_return: bool,
}

impl<'a, R: BufRead> Lines<'a, R> {
    /// Lines that are numbered from `skipped + 1`.
    pub fn new(reader: R, skipped: u64, limits: &'a Limits) -> Self {
        Self {
            reader,
            limits,
            number: skipped,
            after_return: false,
        }
    }

    /// The reader, at the start of the next line.
    pub fn into_inner(mut self) -> io::Result<R> {
        self.finish_line_end()?;
        Ok(self.reader)
    }

    /// Replaces `line` with the next line, without its ending, or returns false at the end.
    /// Bytes that are not UTF-8 become U+FFFD.
    pub fn next(&mut self, line: &mut String) -> Result<bool, ReadError> {
        self.finish_line_end()?;
        let mut bytes = std::mem::take(line).into_bytes();
        bytes.clear();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                if bytes.is_empty() {
                    return Ok(false);
                }
                break;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            self.limits.row_bytes.check(bytes.len() as u64)?;
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        *line = String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
        self.number += 1;
        Ok(true)
    }

    /// Consumes the LF of a CR LF, and of the CR CR LF that a double translation leaves.
    fn finish_line_end(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.after_return) {
            match self.reader.fill_buf()? {
                [b'\n', ..] => self.reader.consume(1),
                [b'\r', b'\n', ..] => self.reader.consume(2),
                _ => {}
            }
        }
        Ok(())
    }
}
