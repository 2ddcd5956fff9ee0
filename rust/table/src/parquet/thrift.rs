//! Just enough of Thrift's compact protocol to see the integers in Parquet's metadata.

use std::io::{self, Read};

const DEEPEST: usize = 16;

/// Reads one struct, and calls `visit` with each integer and the field ids that lead to it.
pub fn walk(input: &mut impl Read, visit: &mut impl FnMut(&[i64], i64)) -> io::Result<()> {
    const STRUCT: u8 = 12;
    Walker {
        input,
        visit,
        path: Vec::new(),
    }
    .value(STRUCT, 0)
}

struct Walker<'a, R, F> {
    input: &'a mut R,
    visit: &'a mut F,
    path: Vec<i64>,
}

impl<R: Read, F: FnMut(&[i64], i64)> Walker<'_, R, F> {
    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > DEEPEST => Err(malformed()),
            1..=3 => self.skip(1),
            4..=6 => self.integer().map(|value| (self.visit)(&self.path, value)),
            7 => self.skip(8),
            8 => self.varint().and_then(|length| self.skip(length)),
            9 | 10 => self.list(depth),
            12 => self.fields(depth),
            _ => Err(malformed()),
        }
    }

    fn list(&mut self, depth: usize) -> io::Result<()> {
        let header = self.byte()?;
        let length = match header >> 4 {
            15 => self.varint()?,
            short => short.into(),
        };
        (0..length).try_for_each(|_| self.value(header & 15, depth + 1))
    }

    fn fields(&mut self, depth: usize) -> io::Result<()> {
        let mut id = 0_i64;
        while let header @ 1.. = self.byte()? {
            id = match header >> 4 {
                0 => self.integer()?,
                step => id.saturating_add(step.into()),
            };
            // A boolean field has its value in its header.
            if !matches!(header & 15, 1 | 2) {
                self.path.push(id);
                self.value(header & 15, depth + 1)?;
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
