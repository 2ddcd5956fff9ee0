//! Excel workbooks, read cell by cell so that a sparse sheet is never laid out in memory.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use zip::ZipArchive;

use super::cell::time::{Moment, SECONDS_PER_DAY};
use super::cell::{Cell, Lexicon, Raw};
use super::error::{quote, quote_list};
use super::limits::Limits;
use super::row::{Origin, Row, Rows};
use super::setting::SHEET;
use super::shield::shield;
use super::{ReadError, Request, Table, TimeShape, body, names};

const WORKBOOK: &str = "the workbook";
/// The rows in which a sheet has to show a table to be chosen.
const PROBED_ROWS: usize = 200;
/// The most sheets that are probed.
const PROBED_SHEETS: usize = 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
type SheetCell<'a> = calamine::Cell<DataRef<'a>>;

pub fn read(bytes: &[u8], request: Request) -> Result<Table, ReadError> {
    check_archive(bytes, request.limits)?;
    let mut workbook = shield(WORKBOOK, || Xlsx::new(Cursor::new(bytes)))?;
    let mut notes = Vec::new();
    let sheet = choose_sheet(&mut workbook, request, &mut notes)?;
    body::read(
        &mut open_sheet(&mut workbook, &sheet, request)?,
        Origin::Sheet,
        request,
        notes,
    )
}

/// Refuses an archive that is no workbook or that expands too far, whatever sizes it declares.
fn check_archive(bytes: &[u8], limits: &Limits) -> Result<(), ReadError> {
    let check = |size| {
        limits.check_expansion(bytes.len() as u64, size)?;
        limits.workbook_bytes.check(size)
    };
    let mut archive = shield(WORKBOOK, || ZipArchive::new(Cursor::new(bytes)))?;
    let (mut declared, mut has_workbook) = (0_u64, false);
    for index in 0..archive.len() {
        let part = shield(WORKBOOK, || archive.by_index_raw(index))?;
        declared = declared.saturating_add(part.size());
        has_workbook |= part
            .name_raw()
            .to_ascii_lowercase()
            .ends_with(b"workbook.xml");
    }
    if !has_workbook {
        return Err(ReadError::new(
            "the file is a zip archive but not an .xlsx workbook; unpack it, or save it as .xlsx",
        ));
    }
    check(declared)?;
    for index in 0..archive.len() {
        shield(WORKBOOK, || {
            let part = archive.by_index(index)?;
            let size = part.size();
            if io::copy(&mut part.take(size + 1), &mut io::sink())? > size {
                return Err(io::Error::other("a part is larger than it declares"));
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// The sheet that was asked for, else the first visible one with a table, else the first.
fn choose_sheet(
    workbook: &mut Workbook,
    request: Request,
    notes: &mut Vec<String>,
) -> Result<String, ReadError> {
    if let Some(wanted) = &request.options.sheet {
        let mut all = workbook.sheet_names();
        let index = names::find("sheet", &all, wanted)?;
        return Ok(all.swap_remove(index));
    }
    let sheets = workbook.sheets_metadata().iter();
    let visible = sheets.filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let mut sheets: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
    if sheets.len() < 2 {
        return sheets.pop().ok_or_else(|| {
            ReadError::new(format!("the workbook has no visible sheet; give {SHEET}"))
        });
    }
    let mut chosen = 0;
    for (index, sheet) in sheets.iter().enumerate().take(PROBED_SHEETS) {
        if has_table(&mut open_sheet(workbook, sheet, request)?)? {
            chosen = index;
            break;
        }
    }
    let sheet = sheets.remove(chosen);
    notes.push(format!(
        "read sheet {} and not {} ({SHEET} chooses)",
        quote(&sheet),
        quote_list(&sheets)
    ));
    Ok(sheet)
}

/// Whether one of the first rows has two values.
fn has_table(rows: &mut impl Rows) -> Result<bool, ReadError> {
    let (lexicon, mut row) = (Lexicon::default(), Row::default());
    for _ in 0..PROBED_ROWS {
        if !rows.next(&mut row)? {
            break;
        }
        if row
            .cells()
            .filter(|&raw| lexicon.read(raw).is_value())
            .count()
            > 1
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn open_sheet<'a>(
    workbook: &'a mut Workbook,
    name: &str,
    request: Request<'a>,
) -> Result<impl Rows, ReadError> {
    let mut cells = shield(WORKBOOK, || workbook.worksheet_cells_reader(name))?;
    let mut sheet = Sheet {
        next_cell: move || cells.next_cell(),
        limits: request.limits,
        skip: request.options.skip,
        ahead: None,
        last_line: request.options.skip,
        spanned: 0,
        text_bytes: 0,
    };
    sheet.advance()?;
    Ok(sheet)
}

/// Groups a sheet's cells into rows.
struct Sheet<'a, F> {
    next_cell: F,
    limits: &'a Limits,
    skip: u64,
    /// The next cell that is not empty.
    ahead: Option<SheetCell<'a>>,
    last_line: u64,
    /// The cells of all rows so far, with the empty ones between them.
    spanned: u64,
    /// The text of all rows so far, in which a shared string counts each time it is used.
    text_bytes: u64,
}

impl<'a, F: FnMut() -> Result<Option<SheetCell<'a>>, XlsxError>> Sheet<'a, F> {
    fn advance(&mut self) -> Result<(), ReadError> {
        loop {
            self.ahead = shield(WORKBOOK, &mut self.next_cell)?;
            match &self.ahead {
                Some(cell) if line_of(cell) <= self.skip || to_raw(cell.get_value()).is_empty() => {
                }
                _ => return Ok(()),
            }
        }
    }
}

impl<'a, F: FnMut() -> Result<Option<SheetCell<'a>>, XlsxError>> Rows for Sheet<'a, F> {
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        let disorder = || ReadError::damaged(WORKBOOK, "its cells are out of order");
        let Some(line) = self.ahead.as_ref().map(line_of) else {
            return Ok(false);
        };
        row.clear();
        row.line = line;
        row.blanks_before = (line - 1)
            .checked_sub(self.last_line)
            .ok_or_else(disorder)?;
        row.gaps_before = row.blanks_before;
        self.last_line = line;
        while let Some(cell) = self.ahead.as_ref().filter(|cell| line_of(cell) == line) {
            let column = cell.get_position().1;
            self.limits.columns.check(u64::from(column) + 1)?;
            for _ in 0..(column as usize)
                .checked_sub(row.len())
                .ok_or_else(disorder)?
            {
                row.push(Raw::Typed(Cell::Empty));
            }
            let raw = to_raw(cell.get_value());
            if let Raw::Text(text) = raw {
                self.limits.cell_bytes.check(text.len() as u64)?;
            }
            row.push(raw);
            self.limits.row_bytes.check(row.text_bytes() as u64)?;
            self.advance()?;
        }
        self.spanned += row.len() as u64;
        self.limits.sheet_cells.check(self.spanned)?;
        self.text_bytes += row.text_bytes() as u64;
        self.limits.workbook_bytes.check(self.text_bytes)?;
        Ok(true)
    }
}

fn line_of(cell: &SheetCell) -> u64 {
    u64::from(cell.get_position().0) + 1
}

fn to_raw<'a>(value: &'a DataRef) -> Raw<'a> {
    Raw::Typed(match value {
        DataRef::SharedString(text) => return Raw::Text(text.trim()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return Raw::Text(text.trim());
        }
        DataRef::Empty => Cell::Empty,
        DataRef::Error(_) => Cell::Missing,
        DataRef::Bool(value) => Cell::integer((*value).into()),
        DataRef::Int(value) => Cell::integer(*value),
        DataRef::Float(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
            Cell::integer(*value as i64)
        }
        DataRef::Float(value) => Cell::float(*value),
        DataRef::DateTime(time) => to_moment(time).map_or(Cell::float(time.as_f64()), Cell::Time),
    })
}

/// A serial date as a time, to the millisecond. `None` if no calendar day has that serial.
fn to_moment(time: &ExcelDateTime) -> Option<Moment> {
    /// The serial of 10000-01-01.
    const END: f64 = 2_958_466.0;

    let serial = Some(time.as_f64()).filter(|serial| serial.abs() < END)?;
    let millis = |days: f64| (days * (SECONDS_PER_DAY * 1000) as f64).round() as i64;
    if time.is_duration() || (0.0..1.0).contains(&serial) {
        return Some(Moment::from_ticks(millis(serial), 1000, TimeShape::Clock));
    }
    if serial < 0.0 {
        return None;
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = Moment::from_date(year.into(), month.into(), day.into())?;
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
    Some(match seconds * 1000 + i64::from(milli) {
        0 => date,
        millis => Moment::from_ticks(date.seconds * 1000 + millis, 1000, TimeShape::Local),
    })
}
