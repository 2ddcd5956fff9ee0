//! Opens a source and decompresses it.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use flate2::read::MultiGzDecoder;

use super::error::printable;
use super::format::{self, Format, detect};
use super::limits::Limits;
use super::{ReadError, Request, Source};

pub type Stream<'a> = Box<dyn Read + 'a>;

/// An opened source, in the form that its decoder needs.
pub enum Input<'a> {
    Text(Stream<'a>),
    Workbook(Vec<u8>),
    ParquetFile(File),
    ParquetBytes(Vec<u8>),
}

pub fn open<'a>(source: Source<'a>, request: Request<'a>) -> Result<Input<'a>, ReadError> {
    let limits = request.limits;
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
            // Brotli has no first bytes to know it by.
            if path.extension().is_some_and(|extension| extension == "br") {
                return Err(ReadError::new(
                    "the file is compressed with Brotli; decompress it first",
                ));
            }
            if metadata.is_file()
                && precheck(&mut file, metadata.len(), request)? == Format::Parquet
            {
                return Ok(Input::ParquetFile(file));
            }
            Box::new(file)
        }
    };
    let mut decompressed = false;
    loop {
        let start = take(&mut stream, format::START_BYTES)?;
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

/// Finds the format of a regular file, and refuses one that is too large before any of it is
/// kept. Leaves the position where it was.
fn precheck(file: &mut File, size: u64, request: Request) -> Result<Format, ReadError> {
    let limits = request.limits;
    let options = request.options;
    let position = file.stream_position()?;
    let format = detect(&take(file, format::START_BYTES)?)?;
    if format == Format::Workbook {
        limits.held_bytes.check(size)?;
    } else if format == Format::Text && size > limits.rows.most {
        file.seek(io::SeekFrom::Start(position))?;
        let mut buffer = vec![0; 1 << 16];
        let mut line_feeds = 0;
        let mut spare = None;
        let count = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count() as u64;
        while let length @ 1.. = file.read(&mut buffer)? {
            let block = &buffer[..length];
            let spare = *spare.get_or_insert_with(|| {
                let above = lines_above_data(block).max(options.header.into());
                above
                    .saturating_add(options.skip)
                    .saturating_add(options.skip_footer.into())
            });
            // Empty lines count only once something follows them.
            let (filled, empty) = block.split_at(block.trim_ascii_end().len());
            line_feeds += count(filled);
            if !filled.is_empty() {
                limits.rows.check((line_feeds + 1).saturating_sub(spare))?;
            }
            line_feeds += count(empty);
        }
    }
    file.seek(io::SeekFrom::Start(position))?;
    Ok(format)
}

/// The lines at the `start` of a text that may be titles and a header: those before the first that
/// starts as a number does, or else those before the first that ends so.
fn lines_above_data(start: &[u8]) -> u64 {
    let lines = || {
        start
            .split(|&byte| byte == b'\n')
            .map(<[u8]>::trim_ascii)
            .take(1000)
    };
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let by_start = lines().position(|line| is_digit(line.iter().find(|&&byte| byte != b'-')));
    let by_end = || {
        lines()
            .skip(1)
            .position(|line| is_digit(line.last()))
            .map_or(1, |index| index + 1)
    };
    by_start.unwrap_or_else(by_end) as u64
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
