//! Opens a source, decompresses it, and tells its format from its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use flate2::read::MultiGzDecoder;

use super::error::printable;
use super::limits::Limits;
use super::{ReadError, Source};

pub type Stream<'a> = Box<dyn Read + 'a>;

/// An opened source, in the form that its decoder needs.
pub enum Input<'a> {
    Text(Stream<'a>),
    Workbook(Vec<u8>),
    ParquetFile(File),
    ParquetBytes(Vec<u8>),
}

#[derive(PartialEq)]
enum Format {
    Text,
    Gzip,
    Workbook,
    Parquet,
}

/// The first bytes of formats that are not read, and what to say of each.
const UNSUPPORTED: [(&[u8], &str); 8] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an .xls or password-protected workbook; save it as plain .xlsx",
    ),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; decompress it first",
    ),
    (b"\xfd7zXZ\0", "compressed with xz; decompress it first"),
    (b"BZh91AY", "compressed with bzip2; decompress it first"),
    (b"ARROW1\0", "in Arrow format; save it as Parquet"),
    (b"%PDF-", "a PDF document, not a table"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

pub fn open<'a>(source: Source<'a>, limits: &'a Limits) -> Result<Input<'a>, ReadError> {
    let mut stream: Stream = match source {
        Source::Bytes(bytes) => Box::new(bytes),
        Source::Stdin => Box::new(io::stdin().lock()),
        Source::Path(path) => {
            let refusal = |error: io::Error| {
                let path = printable(&path.to_string_lossy(), 400);
                ReadError::new(format!("cannot open {path}: {error}"))
            };
            let mut file = File::open(path).map_err(refusal)?;
            let metadata = file.metadata().map_err(refusal)?;
            if metadata.is_dir() {
                return Err(refusal(io::ErrorKind::IsADirectory.into()));
            }
            if metadata.is_file() && precheck(&mut file, metadata.len(), limits)? == Format::Parquet
            {
                return Ok(Input::ParquetFile(file));
            }
            Box::new(file)
        }
    };
    let mut decompressed = false;
    loop {
        let start = take(&mut stream, 8)?;
        let format = detect(&start)?;
        stream = Box::new(Cursor::new(start).chain(stream));
        match format {
            Format::Text => return Ok(Input::Text(stream)),
            Format::Workbook => return hold(stream, limits).map(Input::Workbook),
            Format::Parquet => return hold(stream, limits).map(Input::ParquetBytes),
            Format::Gzip if decompressed => {
                return Err(ReadError::new(
                    "the file is compressed twice; decompress it first",
                ));
            }
            Format::Gzip => {
                let decoder = MultiGzDecoder::new(stream.take(u64::MAX));
                stream = Box::new(Gunzip {
                    decoder,
                    unpacked: 0,
                    limits,
                });
                decompressed = true;
            }
        }
    }
}

/// The next `length` bytes of `stream`, or all that it has.
pub fn take(stream: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn detect(start: &[u8]) -> Result<Format, ReadError> {
    if let Some((_, what)) = UNSUPPORTED
        .iter()
        .find(|(magic, _)| start.starts_with(magic))
    {
        return Err(ReadError::new(format!("the file is {what}")));
    }
    Ok(match start {
        [0x1f, 0x8b, ..] => Format::Gzip,
        [b'P', b'K', 3, 4, ..] => Format::Workbook,
        // A Thrift field follows the magic, which tells it from a column named PAR1.
        [b'P', b'A', b'R', b'1', 0x15 | 0x16 | 0x19 | 0, ..] => Format::Parquet,
        _ => Format::Text,
    })
}

/// Finds the format of a regular file, and refuses one that is too large before any of it is
/// kept. Leaves the position where it was.
fn precheck(file: &mut File, size: u64, limits: &Limits) -> Result<Format, ReadError> {
    /// Room for a header and what surrounds it, which are lines but not rows.
    const SPARE_LINES: u64 = 10_000;

    let position = file.stream_position()?;
    let format = detect(&take(file, 8)?)?;
    if format == Format::Workbook {
        limits.held_bytes.check(size)?;
    } else if format == Format::Text && size > limits.rows.most {
        let (mut buffer, mut lines) = (vec![0; 1 << 16], 0);
        while let length @ 1.. = file.read(&mut buffer)? {
            lines += memchr::memchr_iter(b'\n', &buffer[..length]).count() as u64;
            limits.rows.check(lines.saturating_sub(SPARE_LINES))?;
        }
    }
    file.seek(io::SeekFrom::Start(position))?;
    Ok(format)
}

/// All of `stream`, for a format that is read from its end.
fn hold(mut stream: Stream, limits: &Limits) -> Result<Vec<u8>, ReadError> {
    let bytes = take(&mut stream, limits.held_bytes.most + 1)?;
    limits.held_bytes.check(bytes.len() as u64)?;
    Ok(bytes)
}

/// A gzip decoder that stops at the limits on expansion.
struct Gunzip<'a> {
    /// `Take` counts down from `u64::MAX`, which gives the compressed bytes read.
    decoder: MultiGzDecoder<io::Take<Stream<'a>>>,
    unpacked: u64,
    limits: &'a Limits,
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self
            .decoder
            .read(buffer)
            .map_err(|error| match error.kind() {
                io::ErrorKind::Interrupted => error,
                _ => io::Error::other(ReadError::damaged("the gzip file", error)),
            })?;
        self.unpacked += length as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        self.limits
            .check_expansion(packed, self.unpacked)
            .map_err(io::Error::other)?;
        Ok(length)
    }
}
