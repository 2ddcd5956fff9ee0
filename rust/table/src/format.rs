//! Tells the format of a file from its start, and names those that are not read.

use super::ReadError;

/// How much of a file `detect` needs.
pub const START_BYTES: u64 = 32;

#[derive(PartialEq)]
pub enum Format {
    Text,
    Gzip,
    Workbook,
    Parquet,
}

const EXPORT: &str = "export it as CSV or Parquet";
const DECOMPRESS: &str = "decompress it first";

/// The first bytes of formats that are not read, what such a file is, and the remedy.
#[rustfmt::skip]
const UNSUPPORTED: [(&[u8], &str, &str); 21] = [
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", DECOMPRESS),
    (b"\xfd7zXZ\0", "compressed with xz", DECOMPRESS),
    (b"BZh91AY", "compressed with bzip2", DECOMPRESS),
    (b"\x04\x22\x4d\x18", "compressed with LZ4", DECOMPRESS),
    (b"7z\xbc\xaf", "a 7z archive", "unpack it first"),
    (b"ARROW1\0", "in Arrow format", "save it as Parquet"),
    (b"%PDF-", "a PDF document", "copy its table into a spreadsheet"),
    (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
    (b"<stata_dta>", "a Stata data set", EXPORT),
    (b"$FL2", "an SPSS data set", EXPORT),
    (b"$FL3", "an SPSS data set", EXPORT),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS data set", EXPORT),
    (b"HEADER RECORD*******", "a SAS transport file", EXPORT),
    (b"RDX2\n", "saved R data", EXPORT),
    (b"RDX3\n", "saved R data", EXPORT),
    (b"X\n\0\0\0", "saved R data", EXPORT),
    (b"MATLAB 5.0 MAT", "saved MATLAB data", EXPORT),
    (b"\x89HDF", "in HDF5 format", EXPORT),
    (b"\x93NUMPY", "a NumPy array", EXPORT),
    (b"SQLite format 3\0", "an SQLite database", EXPORT),
];

pub fn detect(start: &[u8]) -> Result<Format, ReadError> {
    if let Some((_, what, remedy)) = UNSUPPORTED
        .iter()
        .find(|(magic, ..)| start.starts_with(magic))
    {
        return Err(refusal(what, remedy));
    }
    Ok(match start {
        [0x1f, 0x8b, ..] => Format::Gzip,
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Format::Workbook,
        // A Thrift field follows the magic, which tells it from a column named PAR1.
        [b'P', b'A', b'R', b'1', 0x15 | 0x16 | 0x19 | 0, ..] => Format::Parquet,
        // The release, the byte order and the file type.
        [102..=115, 1 | 2, 1, 0, ..] => return Err(refusal("a Stata data set", EXPORT)),
        _ => Format::Text,
    })
}

/// Refuses text that starts with `sample` and is JSON or markup.
pub fn check_text(sample: &[u8]) -> Result<(), ReadError> {
    let text = sample.trim_ascii_start();
    let Some((&first, rest)) = text.split_first() else {
        return Ok(());
    };
    let opens_json = match (first, rest.trim_ascii_start().first()) {
        (b'{', Some(b'"')) | (b'[', Some(b'{' | b'[' | b'"')) => true,
        (b'[', Some(b'-' | b'0'..=b'9')) => text.trim_ascii_end().ends_with(b"]"),
        _ => false,
    };
    // One line of JSON may be the title of a table.
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let is_title = lines.next().is_some_and(|line| line.ends_with(b"}"))
        && lines
            .find(|line| !line.is_empty())
            .is_some_and(|line| !b"{,]".contains(&line[0]));
    if opens_json && !is_title {
        return Err(refusal("JSON", "convert it to CSV or Parquet"));
    }
    let opens = |tag: &str| {
        text.get(..tag.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(tag.as_bytes()))
    };
    if ["<!doctype", "<html", "<table", "<?xml"]
        .into_iter()
        .any(opens)
    {
        return Err(refusal("HTML or XML", "save its table as CSV"));
    }
    Ok(())
}

fn refusal(what: &str, remedy: &str) -> ReadError {
    ReadError::new(format!("the file is {what}, which is not read; {remedy}"))
}
