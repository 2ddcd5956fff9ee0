//! Just enough of Thrift's compact protocol to see the integers in Parquet's metadata.

use std::io::{self, Read};

/// Parquet's own metadata is nested far less deeply than this.
const DEEPEST: usize = 16;
/// A header's high four bits hold this if the length of its list follows in full.
const LONG_LIST: u8 = 15;

/// The types of value that Parquet uses.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Boolean,
    Byte,
    Integer,
    Double,
    Binary,
    List,
    Struct,
    Unknown,
}

impl Kind {
    /// From the low four bits of the `header` of a field or a list.
    fn of(header: u8) -> Self {
        match header & 0x0f {
            1 | 2 => Self::Boolean,
            3 => Self::Byte,
            4..=6 => Self::Integer,
            7 => Self::Double,
            8 => Self::Binary,
            9 | 10 => Self::List,
            12 => Self::Struct,
            _ => Self::Unknown,
        }
    }
}

/// Reads one struct, and calls `visit` with each integer and the field ids that lead to it.
pub fn walk(input: &mut impl Read, visit: &mut impl FnMut(&[i64], i64)) -> io::Result<()> {
    Walker {
        input,
        visit,
        path: Vec::new(),
    }
    .value(Kind::Struct, 0)
}

struct Walker<'a, R, F> {
    input: &'a mut R,
    visit: &'a mut F,
    path: Vec<i64>,
}

impl<R: Read, F: FnMut(&[i64], i64)> Walker<'_, R, F> {
    fn value(&mut self, kind: Kind, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > DEEPEST => Err(malformed()),
            Kind::Boolean | Kind::Byte => self.skip(1),
            Kind::Integer => self.integer().map(|value| (self.visit)(&self.path, value)),
            Kind::Double => self.skip(8),
            Kind::Binary => self.varint().and_then(|length| self.skip(length)),
            Kind::List => self.list(depth),
            Kind::Struct => self.fields(depth),
            Kind::Unknown => Err(malformed()),
        }
    }

    fn list(&mut self, depth: usize) -> io::Result<()> {
        let header = self.byte()?;
        let length = match header >> 4 {
            LONG_LIST => self.varint()?,
            short => short.into(),
        };
        (0..length).try_for_each(|_| self.value(Kind::of(header), depth + 1))
    }

    fn fields(&mut self, depth: usize) -> io::Result<()> {
        let mut id = 0_i64;
        while let header @ 1.. = self.byte()? {
            id = match header >> 4 {
                0 => self.integer()?,
                step => id.saturating_add(step.into()),
            };
            // A boolean field has its value in its header.
            let kind = Kind::of(header);
            if kind != Kind::Boolean {
                self.path.push(id);
                self.value(kind, depth + 1)?;
                self.path.pop();
            }
        }
        Ok(())
    }

    fn integer(&mut self) -> io::Result<i64> {
        self.varint()
            .map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    fn varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.input.read_exact(&mut byte).map(|()| byte[0])
    }

    fn skip(&mut self, length: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.input.take(length), &mut io::sink())?;
        if skipped == length {
            Ok(())
        } else {
            Err(malformed())
        }
    }
}

fn malformed() -> io::Error {
    io::Error::other("its metadata is malformed")
}
