//! Delimited and whitespace-separated text.

mod encoding;
mod lines;
mod sniff;
mod split;

use std::io::{BufReader, Cursor, Read};

use super::input::{Stream, take};
use super::row::Origin;
use super::{Delimiter, ReadError, Request, Table, body, format};
use lines::Lines;
use split::Splitter;

const BLOCK: usize = 1 << 16;

pub fn read(stream: Stream, request: Request) -> Result<Table, ReadError> {
    let options = request.options;
    let limits = request.limits;
    let mut notes = Vec::new();
    let stream = encoding::decode(stream, options.encoding, &mut notes)?;

    let mut lines = Lines::new(BufReader::with_capacity(BLOCK, stream), 0, limits);
    let mut line = String::new();
    while lines.number < options.skip && lines.next(&mut line)? {}
    let skipped = lines.number;
    let mut stream = lines.into_inner()?;

    let sample = take_sample(&mut stream)?;
    format::check_text(&sample)?;
    let declared = declared_delimiter(&sample);
    let delimiter = options
        .delimiter
        .or(declared)
        .unwrap_or_else(|| sniff::delimiter(&sample, limits));
    let stream = BufReader::with_capacity(BLOCK, Cursor::new(sample).chain(stream));
    let mut lines = Lines::new(stream, skipped, limits);
    if declared.is_some() {
        lines.next(&mut line)?;
    }
    let mut rows = Splitter::new(lines, delimiter, limits);
    body::read(&mut rows, Origin::Text(delimiter), request, notes)
}

/// The start of the text: enough lines to see the delimiter, even if they are long.
fn take_sample(stream: &mut impl Read) -> Result<Vec<u8>, ReadError> {
    let mut sample = Vec::new();
    let mut line_ends = 0;
    while line_ends < sniff::LINES && sample.len() < 64 * BLOCK {
        let block = take(stream, BLOCK as u64)?;
        line_ends += memchr::memchr2_iter(b'\n', b'\r', &block).count();
        sample.extend_from_slice(&block);
        if block.len() < BLOCK {
            break;
        }
    }
    Ok(sample)
}

/// The delimiter in Excel's `sep=;` line.
fn declared_delimiter(sample: &[u8]) -> Option<Delimiter> {
    let line = sample.split(|byte| matches!(byte, b'\n' | b'\r')).next()?;
    let (key, value) = str::from_utf8(line)
        .ok()?
        .trim_matches('"')
        .split_once('=')?;
    let delimiter = value
        .get(..1)
        .filter(|first| value.trim_start_matches(first).trim().is_empty())?;
    key.eq_ignore_ascii_case("sep")
        .then(|| delimiter.parse().ok())?
}
