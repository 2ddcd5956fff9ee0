//! xlsx, which is read cell by cell so that a sparse sheet is never laid out in memory, and xls.

use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Range, Reader, SheetType, SheetVisible, XlsError,
    XlsOptions,
};

use super::{Book, Cells, Merge, SheetCell, Value, WORKBOOK};
use crate::cell::Cell;
use crate::cell::time::{Moment, Order, SECONDS_PER_DAY};
use crate::limits::Limits;
use crate::shield::shield;
use crate::{ReadError, TimeShape};

pub struct Xlsx<'a> {
    book: calamine::Xlsx<Cursor<&'a [u8]>>,
    has_merges: bool,
}

impl<'a> Xlsx<'a> {
    pub fn new(bytes: &'a [u8], has_merges: bool) -> Result<Self, ReadError> {
        let book = shield(WORKBOOK, || calamine::Xlsx::new(Cursor::new(bytes)))?;
        Ok(Self { book, has_merges })
    }
}

impl Book for Xlsx<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        list(self.book.sheets_metadata())
    }

    fn merges(&mut self, sheet: usize) -> Result<Vec<Merge>, ReadError> {
        if !self.has_merges {
            return Ok(Vec::new());
        }
        shield(WORKBOOK, || self.book.merge_cells_by_sheet_id(sheet)).map(to_merges)
    }

    fn cells(&mut self, sheet: usize) -> Result<Cells<'_>, ReadError> {
        let name = self.book.sheet_names().swap_remove(sheet);
        let book = &mut self.book;
        let mut reader = shield(WORKBOOK, || book.worksheet_cells_reader(&name))?;
        Ok(Box::new(std::iter::from_fn(move || {
            let cell = shield(WORKBOOK, || reader.next_cell_with_formula_metadata()).transpose()?;
            Some(cell.map(|cell| SheetCell {
                position: (cell.pos.0.into(), cell.pos.1.into()),
                value: to_value(cell.value),
                is_formula: cell.formula.is_some(),
            }))
        })))
    }
}

pub struct Xls<'a> {
    book: calamine::Xls<Cursor<&'a [u8]>>,
    /// The sheet being read.
    range: Range<Data>,
}

impl<'a> Xls<'a> {
    pub fn new(bytes: &'a [u8], limits: &Limits) -> Result<Self, ReadError> {
        let mut options = XlsOptions::default();
        options.max_cells = limits.xls_cells.most as usize;
        let opened = shield(WORKBOOK, || {
            Ok::<_, XlsError>(calamine::Xls::new_with_options(Cursor::new(bytes), options))
        })?;
        let book = opened.map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => limits.xls_cells.refusal(),
            XlsError::Password | XlsError::Cfb(_) => ReadError::new(
                "the file is a workbook with a password, a damaged .xls or another kind of document; save it as plain .xlsx",
            ),
            error => ReadError::damaged(WORKBOOK, error),
        })?;
        Ok(Self {
            book,
            range: Range::empty(),
        })
    }
}

impl Book for Xls<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        list(self.book.sheets_metadata())
    }

    fn merges(&mut self, sheet: usize) -> Result<Vec<Merge>, ReadError> {
        shield(WORKBOOK, || self.book.merge_cells_by_sheet_id(sheet)).map(to_merges)
    }

    fn cells(&mut self, sheet: usize) -> Result<Cells<'_>, ReadError> {
        let name = self.book.sheet_names().swap_remove(sheet);
        self.range = shield(WORKBOOK, || self.book.worksheet_range(&name))?;
        let (top, left) = self.range.start().unwrap_or_default();
        Ok(Box::new(self.range.used_cells().map(
            move |(row, column, data)| {
                let value = match data {
                    Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
                        DataRef::SharedString(text)
                    }
                    Data::Int(value) => DataRef::Int(*value),
                    Data::Float(value) => DataRef::Float(*value),
                    Data::Bool(value) => DataRef::Bool(*value),
                    Data::DateTime(time) => DataRef::DateTime(*time),
                    Data::Error(error) => DataRef::Error(error.clone()),
                    Data::Empty => DataRef::Empty,
                };
                Ok(SheetCell {
                    position: (u64::from(top) + row as u64, u64::from(left) + column as u64),
                    value: to_value(value),
                    is_formula: false,
                })
            },
        )))
    }
}

fn list(sheets: &[calamine::Sheet]) -> Vec<(String, bool)> {
    let is_shown = |sheet: &calamine::Sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    };
    sheets
        .iter()
        .map(|sheet| (sheet.name.clone(), is_shown(sheet)))
        .collect()
}

fn to_merges(ranges: Vec<Dimensions>) -> Vec<Merge> {
    let widen = |(row, column): (u32, u32)| (row.into(), column.into());
    ranges
        .iter()
        .map(|range| (widen(range.start), widen(range.end)))
        .collect()
}

fn to_value(value: DataRef<'_>) -> Value<'_> {
    Value::Typed(match value {
        DataRef::SharedString(text) => return Value::Text(text.into()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return Value::Text(text.into());
        }
        DataRef::Float(value) => return Value::number(value),
        DataRef::Empty => Cell::Empty,
        DataRef::Error(_) => Cell::Missing,
        DataRef::Bool(value) => Cell::integer(value.into()),
        DataRef::Int(value) => Cell::integer(value),
        DataRef::DateTime(time) => to_moment(&time).map_or(Cell::float(time.as_f64()), Cell::Time),
    })
}

/// A serial date as a time, to the millisecond. `None` if no calendar day has that serial.
fn to_moment(time: &ExcelDateTime) -> Option<Moment> {
    /// The serial of 10000-01-01.
    const END: f64 = 2_958_466.0;

    let serial = Some(time.as_f64()).filter(|serial| serial.abs() < END)?;
    let millis = |days: f64| (days * (SECONDS_PER_DAY * 1000) as f64).round() as i64;
    if serial == 0.0 && !time.is_duration() {
        // It is midnight among times of day, and the calendar's day 0 among dates.
        let (year, month, day) = if time.to_ymd_hms_milli().0 == 1904 {
            (1904, 1, 1)
        } else {
            (1899, 12, 31)
        };
        return Some(Moment {
            order: Order::Serial { days: 0 },
            ..Moment::from_date(year, month, day)?
        });
    } else if time.is_duration() || serial.abs() < 1.0 {
        return Some(Moment::from_ticks(millis(serial), 1000, TimeShape::Clock));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    if serial < 0.0 {
        // Excel has no such dates, but other writers count back from day 0. calamine stops there.
        let (year, month, day) = if year == 1904 {
            (1904, 1, 1)
        } else {
            (1899, 12, 30)
        };
        let ticks = Moment::from_date(year, month, day)?.seconds * 1000 + millis(serial);
        let shape = [TimeShape::Local, TimeShape::Date][usize::from(serial.fract() == 0.0)];
        return Some(Moment::from_ticks(ticks, 1000, shape));
    }
    let date = Moment::from_date(year.into(), month.into(), day.into())?;
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
    let moment = match seconds * 1000 + i64::from(milli) {
        0 => date,
        millis => Moment::from_ticks(date.seconds * 1000 + millis, 1000, TimeShape::Local),
    };
    let order = match millis(serial) / (SECONDS_PER_DAY * 1000) {
        days @ ..32 => Order::Serial { days: days as u8 },
        _ => Order::None,
    };
    Some(Moment { order, ..moment })
}
