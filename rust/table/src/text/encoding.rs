//! Finds the encoding of a text file and turns it into UTF-8.

use std::io::{Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::ReadError;
use crate::input::{Stream, take};
use crate::setting::ENCODING;

const SAMPLE_BYTES: u64 = 1 << 18;

/// `stream` as UTF-8 without a byte-order mark. Stray bytes in a UTF-8 file pass through.
///
/// A byte-order mark overrules `stated`, which overrules a guess.
pub fn decode<'a>(
    mut stream: Stream<'a>,
    stated: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<Stream<'a>, ReadError> {
    let mut sample = take(&mut stream, SAMPLE_BYTES)?;
    let encoding = if let Some((encoding, length)) = Encoding::for_bom(&sample) {
        sample.drain(..length);
        encoding
    } else if let Some(encoding) = stated {
        encoding
    } else {
        let encoding = guess(&sample)?;
        if encoding != UTF_8 {
            let name = encoding.name();
            notes.push(format!("guessed the encoding {name} ({ENCODING} sets it)"));
        }
        encoding
    };
    let stream = Cursor::new(sample).chain(stream);
    Ok(if encoding == UTF_8 {
        Box::new(stream)
    } else {
        Box::new(
            DecodeReaderBytesBuilder::new()
                .encoding(Some(encoding))
                .build(stream),
        )
    })
}

fn guess(sample: &[u8]) -> Result<&'static Encoding, ReadError> {
    // Digits, delimiters and line ends have a zero high byte in UTF-16.
    let zeros = |start| {
        sample
            .iter()
            .skip(start)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let even = zeros(0);
    let odd = zeros(1);
    if even.max(odd) > (sample.len() / 16).max(4 * even.min(odd)) {
        return Ok(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    // Text may have a stray NUL, but binary data has many.
    if even + odd > sample.len() / 1000 {
        return Err(ReadError::new(format!(
            "the file is not a text table, a workbook or Parquet; if it is text, give {ENCODING}"
        )));
    }
    if is_mostly_utf8(sample) {
        return Ok(UTF_8);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, (sample.len() as u64) < SAMPLE_BYTES);
    Ok(detector.guess(None, Utf8Detection::Deny))
}

/// Whether well-formed characters beyond ASCII are at least twice as many as faults.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let mut sound = 0;
    let mut faults = 0;
    let mut chunks = sample.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // The sample may end inside a character.
        faults += usize::from(chunks.peek().is_some());
    }
    sound >= 2 * faults
}
