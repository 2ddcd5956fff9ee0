//! OpenDocument spreadsheets.
//!
//! calamine does not fit here: it gives no merged ranges, and it writes out repeated cells, so that
//! a small file can claim any amount of memory. These stay runs until they are read.

use std::collections::HashSet;
use std::error::Error;
use std::io::{BufReader, Cursor};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::{Book, Cells, Merge, Position, SheetCell, Value, WORKBOOK};
use crate::cell::Cell;
use crate::cell::time::Moment;
use crate::shield::shield;
use crate::{ReadError, TimeShape};

type Parsed<T> = Result<T, Box<dyn Error>>;

#[derive(Default)]
pub struct Ods {
    sheets: Vec<Page>,
}

#[derive(Default)]
struct Page {
    name: String,
    is_visible: bool,
    runs: Vec<Run>,
    merges: Vec<Merge>,
}

/// A rectangle of equal cells that are not empty.
struct Run {
    start: Position,
    rows: u64,
    columns: u64,
    /// `None` while the text of the cell is still to come.
    value: Option<Value<'static>>,
    is_formula: bool,
}

impl Ods {
    pub fn new(bytes: &[u8]) -> Result<Self, ReadError> {
        shield(WORKBOOK, || -> Parsed<Self> {
            let mut archive = ZipArchive::new(Cursor::new(bytes))?;
            let mut reader = Reader::from_reader(BufReader::new(archive.by_name("content.xml")?));
            reader.config_mut().expand_empty_elements = true;
            let mut parser = Parser::default();
            let mut buffer = Vec::new();
            loop {
                buffer.clear();
                match reader.read_event_into(&mut buffer)? {
                    Event::Start(tag) => parser.open(&tag)?,
                    Event::End(tag) => parser.close(tag.local_name().as_ref())?,
                    Event::Text(text) => parser.write(&text.xml10_content()),
                    Event::GeneralRef(entity) => {
                        parser.write(&quick_xml::escape::unescape(&format!(
                            "&{};",
                            entity.xml10_content()
                        ))?);
                    }
                    Event::Eof if parser.has_ended => return Ok(parser.book),
                    Event::Eof => {
                        return Err("it has a password, is cut short or is no spreadsheet".into());
                    }
                    _ => {}
                }
            }
        })
    }
}

impl Book for Ods {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets
            .iter()
            .map(|page| (page.name.clone(), page.is_visible))
            .collect()
    }

    fn merges(&mut self, sheet: usize) -> Result<Vec<Merge>, ReadError> {
        Ok(self.sheets[sheet].merges.clone())
    }

    fn cells(&mut self, sheet: usize) -> Result<Cells<'_>, ReadError> {
        let bands = self.sheets[sheet]
            .runs
            .chunk_by(|a, b| a.start.0 == b.start.0);
        let rows = bands.flat_map(|band| (0..band[0].rows).map(move |down| (band, down)));
        let runs = rows.flat_map(|(band, down)| band.iter().map(move |run| (run, down)));
        Ok(Box::new(runs.flat_map(|(run, down)| {
            (0..run.columns).map(move |right| Ok(run.cell(down, right)))
        })))
    }
}

impl Run {
    fn cell(&self, down: u64, right: u64) -> SheetCell<'_> {
        SheetCell {
            position: (self.start.0 + down, self.start.1 + right),
            value: match &self.value {
                Some(Value::Text(text)) => Value::Text(text.as_ref().into()),
                Some(Value::Typed(cell)) => Value::Typed(*cell),
                None => Value::Typed(Cell::Empty),
            },
            is_formula: self.is_formula,
        }
    }
}

#[derive(Default)]
struct Parser {
    book: Ods,
    /// The style being defined, and those that hide a sheet.
    style: String,
    hiding_styles: HashSet<String>,
    page: Page,
    next: Position,
    row_repeats: u64,
    cell: Option<Run>,
    text: String,
    /// The depth inside an element whose content is not the cell's, such as a comment.
    ignored: usize,
    has_ended: bool,
}

impl Parser {
    fn open(&mut self, tag: &BytesStart) -> Parsed<()> {
        let get = |name| attribute(tag, name);
        let number = |name| -> Parsed<u64> {
            Ok(get(name)?
                .map_or(Ok(1), |text| text.parse::<u32>())?
                .max(1)
                .into())
        };
        match tag.local_name().as_ref() {
            _ if self.ignored > 0 => self.ignored += 1,
            "p" | "s" | "tab" | "line-break" => self.write(" "),
            "span" | "a" => {}
            _ if self.cell.is_some() => self.ignored = 1,
            "shapes" | "dde-links" => self.ignored = 1,
            "style" => self.style = get("name")?.unwrap_or_default(),
            "table-properties" if get("display")?.is_some_and(|shown| shown == "false") => {
                self.hiding_styles.insert(self.style.clone());
            }
            "table" => {
                let style = get("style-name")?;
                self.page.is_visible =
                    style.is_none_or(|style| !self.hiding_styles.contains(&style));
                self.page.name = get("name")?.unwrap_or_default();
                self.next = (0, 0);
            }
            "table-row" => self.row_repeats = number("number-rows-repeated")?,
            "covered-table-cell" => {
                self.next.1 += number("number-columns-repeated")?;
                self.ignored = 1;
            }
            "table-cell" => {
                let start = self.next;
                let columns = number("number-columns-repeated")?;
                let down = number("number-rows-spanned")?;
                let right = number("number-columns-spanned")?;
                if down > 1 || right > 1 {
                    self.page
                        .merges
                        .push((start, (start.0 + down - 1, start.1 + right - 1)));
                }
                let rows = self.row_repeats;
                let is_formula = get("formula")?.is_some();
                self.cell = Some(Run {
                    start,
                    rows,
                    columns,
                    value: stored_value(tag)?,
                    is_formula,
                });
                self.text.clear();
                self.next.1 += columns;
            }
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if self.cell.is_some() && self.ignored == 0 {
            self.text.push_str(text);
        }
    }

    fn close(&mut self, name: &str) -> Parsed<()> {
        match name {
            _ if self.ignored > 0 => self.ignored -= 1,
            "table-cell" => {
                let Some(mut run) = self.cell.take() else {
                    return Ok(());
                };
                let text = self.text.trim();
                if run.value.is_none() && !text.is_empty() {
                    run.value = Some(Value::Text(text.to_owned().into()));
                } else if matches!(run.value, Some(Value::Typed(_))) && shows_error(text) {
                    run.value = Some(Value::Typed(Cell::Missing));
                }
                // A formula with a paragraph has a result, though an empty one.
                let is_unsaved = run.is_formula && self.text.is_empty();
                if run.value.is_some() || (is_unsaved && run.rows * run.columns == 1) {
                    self.page.runs.try_reserve(1)?;
                    self.page.runs.push(run);
                }
            }
            "table-row" => self.next = (self.next.0 + self.row_repeats, 0),
            "table" => self.book.sheets.push(std::mem::take(&mut self.page)),
            "spreadsheet" => self.has_ended = true,
            _ => {}
        }
        Ok(())
    }
}

/// The attribute of this local `name`, under any prefix; the last, since LibreOffice's own refine the others.
fn attribute(tag: &BytesStart, name: &str) -> Parsed<Option<String>> {
    let mut all = tag.attributes();
    let found = all
        .with_checks(false)
        .flatten()
        .filter(|of| of.key.local_name().as_ref() == name)
        .last();
    Ok(match found {
        Some(found) => Some(found.normalized_value(XmlVersion::default())?.into_owned()),
        None => None,
    })
}

/// Whether a cell shows an error such as #DIV/0! or Err:502. Excel stores a 0 beside it.
fn shows_error(text: &str) -> bool {
    let is_word = |rest: &str| rest.starts_with(|c: char| c.is_alphabetic() || "¡¿".contains(c));
    text.strip_prefix('#').is_some_and(is_word) || text.starts_with("Err:")
}

/// The value in the attributes of a cell. Text is in its content.
fn stored_value(tag: &BytesStart) -> Parsed<Option<Value<'static>>> {
    let kind = attribute(tag, "value-type")?.unwrap_or_default();
    if kind == "error" {
        return Ok(Some(Value::Typed(Cell::Missing)));
    }
    let name = match kind.as_str() {
        "float" | "percentage" | "currency" => "value".to_owned(),
        _ => format!("{kind}-value"),
    };
    let Some(text) = attribute(tag, &name)?.filter(|text| !text.trim().is_empty()) else {
        return Ok(None);
    };
    Ok(Some(match kind.as_str() {
        "float" | "percentage" | "currency" => Value::number(text.trim().parse()?),
        "time" => duration(&text).map_or(Value::Text(text.into()), Value::Typed),
        _ => Value::Text(text.into()),
    }))
}

/// PT14H30M00S, to the millisecond.
fn duration(text: &str) -> Option<Cell> {
    let (sign, text) = text
        .strip_prefix('-')
        .map_or((1.0, text), |rest| (-1.0, rest));
    let mut seconds = 0.0;
    for part in text
        .strip_prefix('P')?
        .split_inclusive(['D', 'H', 'M', 'S'])
    {
        let (number, unit) = part.split_at_checked(part.len() - 1)?;
        let (_, length) = [("D", 86_400.0), ("H", 3600.0), ("M", 60.0), ("S", 1.0)]
            .into_iter()
            .find(|(name, _)| *name == unit)?;
        seconds += number.trim_start_matches('T').parse::<f64>().ok()? * length;
    }
    let millis = (sign * seconds * 1000.0_f64).round() as i64;
    Some(Cell::Time(Moment::from_ticks(
        millis,
        1000,
        TimeShape::Clock,
    )))
}
