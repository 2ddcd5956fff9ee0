//! Workbooks: which sheet is read, and what its readers have in common.

mod archive;
mod excel;
mod ods;
mod sheet;

use std::borrow::Cow;

use super::cell::{Cell, Lexicon};
use super::error::{quote, quote_list};
use super::layout::Reading;
use super::row::{Origin, Row, Rows};
use super::setting::SHEET;
use super::{ReadError, Request, Table, body, names};
use archive::Content;
use sheet::Sheet;

const WORKBOOK: &str = "the workbook";
/// The rows in which a sheet has to show a table to be chosen.
const PROBED_ROWS: usize = 200;
/// The most sheets that are probed.
const PROBED_SHEETS: usize = 20;

/// An open workbook. Sheets go by their index.
trait Book {
    /// The name of each sheet, and whether it is a visible sheet of cells.
    fn sheets(&self) -> Vec<(String, bool)>;
    fn merges(&mut self, sheet: usize) -> Result<Vec<Merge>, ReadError>;
    fn cells(&mut self, sheet: usize) -> Result<Cells<'_>, ReadError>;
}

/// The cells of a sheet, row by row.
type Cells<'a> = Box<dyn Iterator<Item = Result<SheetCell<'a>, ReadError>> + 'a>;

/// A row and a column, from 0.
type Position = (u64, u64);

/// The first and the last cell of a merged range.
type Merge = (Position, Position);

struct SheetCell<'a> {
    position: Position,
    value: Value<'a>,
    is_formula: bool,
}

#[derive(Clone)]
enum Value<'a> {
    Text(Cow<'a, str>),
    Typed(Cell),
}

impl Value<'_> {
    /// Sheets store integers as floats.
    fn number(value: f64) -> Self {
        Self::Typed(if value.fract() == 0.0 && value.abs() < 1e15 {
            Cell::integer(value as i64)
        } else {
            Cell::float(value)
        })
    }
}

pub fn read(mut bytes: Vec<u8>, request: Request) -> Result<Table, ReadError> {
    let mut book: Box<dyn Book> = if bytes.starts_with(b"PK") {
        match archive::check(&mut bytes, request.limits)? {
            Content::Xlsx { has_merges } => Box::new(excel::Xlsx::new(&bytes, has_merges)?),
            Content::Ods => Box::new(ods::Ods::new(&bytes)?),
        }
    } else {
        Box::new(excel::Xls::new(&bytes, request.limits)?)
    };
    let mut notes = Vec::new();
    let index = choose_sheet(&mut *book, request, &mut notes)?;
    let merges = book.merges(index)?;
    let mut sheet = Sheet::new(book.cells(index)?, merges, request)?;
    match (
        body::read(&mut sheet, Origin::Sheet, request, notes),
        sheet.formula_note(),
    ) {
        (Ok(mut table), formulas) => {
            table.notes.extend(sheet.merge_notes().chain(formulas));
            Ok(table)
        }
        (Err(error), Some(formulas)) => Err(ReadError::new(format!("{error}; {formulas}"))),
        (Err(error), None) => Err(error),
    }
}

/// The sheet that was asked for, else the first visible one with a table, else the first.
fn choose_sheet(
    book: &mut dyn Book,
    request: Request,
    notes: &mut Vec<String>,
) -> Result<usize, ReadError> {
    let (all, is_visible): (Vec<_>, Vec<_>) = book.sheets().into_iter().unzip();
    if let Some(wanted) = &request.options.sheet {
        return names::find("sheet", &all, wanted);
    }
    let visible: Vec<_> = (0..all.len()).filter(|&index| is_visible[index]).collect();
    let mut chosen = *visible.first().ok_or_else(|| {
        ReadError::new(format!("the workbook has no visible sheet; give {SHEET}"))
    })?;
    if visible.len() > 1 {
        for &index in visible.iter().take(PROBED_SHEETS) {
            if has_table(&mut Sheet::new(book.cells(index)?, Vec::new(), request)?)? {
                chosen = index;
                break;
            }
        }
        let others = visible.iter().filter(|&&index| index != chosen);
        let others = quote_list(others.map(|&index| &all[index]));
        notes.push(format!(
            "read sheet {} and not {others} ({SHEET} chooses)",
            quote(&all[chosen])
        ));
    }
    Ok(chosen)
}

/// Whether one of the first rows has two values.
fn has_table(rows: &mut impl Rows) -> Result<bool, ReadError> {
    let origin = Origin::Sheet;
    let lexicon = &Lexicon::default();
    let mut row = Row::default();
    for _ in 0..PROBED_ROWS {
        if !rows.next(&mut row)? {
            break;
        } else if (Reading { origin, lexicon }).line(&row).values().count() > 1 {
            return Ok(true);
        }
    }
    Ok(false)
}
