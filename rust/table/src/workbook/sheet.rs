//! Groups a sheet's cells into rows, and repeats a merged cell in each row that it spans.

use std::collections::{BTreeMap, HashMap};

use super::{Cells, Merge, Position, SheetCell, Value, WORKBOOK};
use crate::cell::{Cell, Raw};
use crate::error::count;
use crate::limits::Limits;
use crate::oddities::Occurrences;
use crate::row::{Origin, Row, Rows};
use crate::{ReadError, Request};

pub struct Sheet<'a> {
    cells: Cells<'a>,
    limits: &'a Limits,
    skip: u64,
    /// The next cell that is not empty.
    ahead: Option<SheetCell<'a>>,
    last_line: u64,
    /// The cells of all rows so far, with the empty ones between them.
    spanned: u64,
    /// The text of all rows so far, in which a shared string counts each time it is used.
    text_bytes: u64,
    /// The last cell of each merged range, by its first.
    merges: HashMap<Position, Position>,
    /// For each column with a merged cell that reaches further down, its last line and its value.
    reaching: BTreeMap<usize, (u64, Value<'a>)>,
    repeated: Occurrences,
    merged_across: Occurrences,
    formulas: Formulas,
}

#[derive(Default)]
struct Formulas {
    all: usize,
    unsaved: usize,
    first_unsaved_line: u64,
    zeros: usize,
}

impl<'a> Sheet<'a> {
    pub fn new(
        cells: Cells<'a>,
        merges: Vec<Merge>,
        request: Request<'a>,
    ) -> Result<Self, ReadError> {
        let mut sheet = Self {
            cells,
            limits: request.limits,
            skip: request.options.skip,
            ahead: None,
            last_line: 0,
            spanned: 0,
            text_bytes: 0,
            merges: merges.into_iter().collect(),
            reaching: BTreeMap::new(),
            repeated: Occurrences::default(),
            merged_across: Occurrences::default(),
            formulas: Formulas::default(),
        };
        sheet.advance()?;
        Ok(sheet)
    }

    /// What to say if formulas were never calculated. Some programs save 0 for those.
    pub fn formula_note(&self) -> Option<String> {
        let Formulas {
            all,
            unsaved,
            first_unsaved_line,
            zeros,
        } = self.formulas;
        let fault = if unsaved > 0 {
            format!(
                "found {} with no saved result (first in row {first_unsaved_line})",
                count(unsaved, "formula")
            )
        } else if zeros == all && all > 1 {
            "the saved result of every formula is 0".to_owned()
        } else {
            return None;
        };
        Some(format!(
            "{fault}; recalculate and save the workbook in a spreadsheet program"
        ))
    }

    pub fn merge_notes(&self) -> impl Iterator<Item = String> {
        [
            (
                &self.repeated,
                "repeated merged cells in the rows that they span",
            ),
            (
                &self.merged_across,
                "took numbers in merged cells for their first column only",
            ),
        ]
        .into_iter()
        .filter_map(|(rows, what)| Some(format!("{what} ({})", rows.places(Origin::Sheet)?)))
    }

    fn advance(&mut self) -> Result<(), ReadError> {
        loop {
            self.ahead = self.cells.next().transpose()?;
            let Some(cell) = &self.ahead else {
                return Ok(());
            };
            if cell.is_formula {
                let formulas = &mut self.formulas;
                formulas.all += 1;
                match cell.value {
                    Value::Typed(Cell::Empty) => {
                        if formulas.unsaved == 0 {
                            formulas.first_unsaved_line = line_of(cell);
                        }
                        formulas.unsaved += 1;
                    }
                    Value::Typed(result) => {
                        formulas.zeros += usize::from(result == Cell::integer(0))
                    }
                    Value::Text(_) => {}
                }
            }
            if !to_raw(&cell.value).is_empty() {
                return Ok(());
            }
        }
    }

    /// Replaces the cells of `row` with those of `line`.
    fn read_line(&mut self, line: u64, row: &mut Row) -> Result<(), ReadError> {
        row.clear();
        self.reaching.retain(|_, (last, _)| *last >= line);
        let reach = self
            .reaching
            .last_key_value()
            .map_or(0, |(column, _)| column + 1);
        self.repeated.add(line, usize::from(reach > 0));
        let mut is_merged_across = false;
        while let Some(cell) = self.ahead.take_if(|cell| line_of(cell) == line) {
            self.limits
                .columns
                .check(cell.position.1.saturating_add(1))?;
            let column = cell.position.1 as usize;
            if column < row.len() {
                return Err(disorder());
            }
            self.fill(row, column)?;
            self.push(row, &cell.value)?;
            if let Some(&(last_row, last_column)) = self.merges.get(&cell.position) {
                is_merged_across |=
                    last_column > cell.position.1 && matches!(cell.value, Value::Typed(_));
                self.reaching
                    .insert(column, (last_row.saturating_add(1), cell.value));
            }
            self.advance()?;
        }
        self.merged_across.add(line, is_merged_across.into());
        self.fill(row, reach)?;
        self.spanned += row.len() as u64;
        self.limits.sheet_cells.check(self.spanned)?;
        self.text_bytes += row.text_bytes() as u64;
        self.limits.workbook_bytes.check(self.text_bytes)
    }

    /// Brings `row` to `length` with empty cells, and the merged ones that reach into it.
    fn fill(&self, row: &mut Row, length: usize) -> Result<(), ReadError> {
        for column in row.len()..length {
            match self.reaching.get(&column) {
                Some((_, value)) => self.push(row, value)?,
                None => row.push(Raw::Typed(Cell::Empty)),
            }
        }
        Ok(())
    }

    fn push(&self, row: &mut Row, value: &Value) -> Result<(), ReadError> {
        if let Value::Text(text) = value {
            self.limits.cell_bytes.check(text.len() as u64)?;
        }
        row.push(to_raw(value));
        self.limits.row_bytes.check(row.text_bytes() as u64)
    }
}

impl Rows for Sheet<'_> {
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        while let Some(line) = self.ahead.as_ref().map(line_of) {
            let above = std::mem::replace(&mut self.last_line, line);
            if line <= above {
                return Err(disorder());
            }
            self.read_line(line, row)?;
            if line > self.skip {
                row.line = line;
                row.blanks_before = line - 1 - above.max(self.skip);
                row.gaps_before = row.blanks_before;
                self.limits.rows.check(row.blanks_before)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn disorder() -> ReadError {
    ReadError::damaged(WORKBOOK, "its cells are out of order")
}

fn line_of(cell: &SheetCell) -> u64 {
    cell.position.0.saturating_add(1)
}

fn to_raw<'a>(value: &'a Value) -> Raw<'a> {
    match value {
        Value::Text(text) => Raw::Text(text.trim()),
        Value::Typed(cell) => Raw::Typed(*cell),
    }
}
