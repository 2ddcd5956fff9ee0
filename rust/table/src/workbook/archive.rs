//! Checks the zip archive around a workbook before a decoder sees it.

use std::io::{self, Cursor, Read, Write};

use zip::ZipArchive;

use super::WORKBOOK;
use crate::ReadError;
use crate::limits::Limits;
use crate::shield::shield;

pub enum Content {
    /// Merged ranges take a second pass over a sheet, which most workbooks can be spared.
    Xlsx {
        has_merges: bool,
    },
    Ods,
}

/// Refuses an archive that is no workbook or that expands too far, whatever sizes it declares.
///
/// An archive has the time of each part twice. Some writers let the two differ, which the decoder
/// takes for damage, so they are made equal here.
pub fn check(bytes: &mut [u8], limits: &Limits) -> Result<Content, ReadError> {
    let mut archive = shield(WORKBOOK, || ZipArchive::new(Cursor::new(&*bytes)))?;
    let mut declared = 0_u64;
    let mut times = Vec::new();
    let mut is_xlsx = false;
    let mut is_ods = false;
    let mut is_xlsb = false;
    for index in 0..archive.len() {
        let part = shield(WORKBOOK, || archive.by_index_raw(index))?;
        declared = declared.saturating_add(part.size());
        times.push((
            part.central_header_start() as usize + 12,
            part.header_start() as usize + 10,
        ));
        let name = part.name_raw().to_ascii_lowercase();
        is_xlsx |= name.ends_with(b"workbook.xml");
        is_xlsb |= name.ends_with(b"workbook.bin");
        is_ods |= name == b"content.xml";
    }
    if !is_xlsx && !is_ods {
        return Err(ReadError::new(if is_xlsb {
            "the file is an .xlsb workbook, which is not read; save it as .xlsx"
        } else {
            "the file is a zip archive but not a workbook; unpack it first"
        }));
    }
    limits.check_expansion(bytes.len() as u64, declared)?;
    limits.workbook_bytes.check(declared)?;
    let mut search = MergeSearch::default();
    for index in 0..archive.len() {
        shield(WORKBOOK, || {
            let part = archive.by_index(index)?;
            let size = part.size();
            if io::copy(&mut part.take(size + 1), &mut search)? > size {
                return Err(io::Error::other("a part is larger than it declares"));
            }
            Ok(())
        })?;
    }
    for (central, local) in times {
        if central.max(local) + 4 <= bytes.len() {
            bytes.copy_within(central..central + 4, local);
        }
    }
    Ok(if is_xlsx {
        Content::Xlsx {
            has_merges: search.found,
        }
    } else {
        Content::Ods
    })
}

/// Looks for the tag of merged ranges in what is written to it.
#[derive(Default)]
struct MergeSearch {
    window: Vec<u8>,
    found: bool,
}

impl Write for MergeSearch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const TAG: &[u8] = b"mergeCell";
        self.window
            .drain(..self.window.len().saturating_sub(TAG.len()));
        self.window.extend_from_slice(bytes);
        self.found |= memchr::memmem::find(&self.window, TAG).is_some();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
