//! Settles the decimal mark of a column that has only numbers like 1.234 and 1,234.

use super::cell::Raw;
use super::cell::number::{self, Mark};
use super::row::{Origin, Row};
use super::{Decimal, Delimiter};

/// Hears every column of a file, selected or not, until it shows a decimal mark.
pub struct Witnesses {
    undecided: Vec<bool>,
    point: bool,
    comma: bool,
}

impl Witnesses {
    pub fn new(columns: usize) -> Self {
        Self {
            undecided: vec![true; columns],
            point: false,
            comma: false,
        }
    }

    pub fn hear(&mut self, row: &Row) {
        for (undecided, column) in self.undecided.iter_mut().zip(0..row.len()) {
            if *undecided
                && let Raw::Text(text) = row.get(column)
                && text.bytes().any(|byte| matches!(byte, b'.' | b','))
            {
                let mark = number::parse(text).map(|number| number.mark);
                self.point |= mark == Some(Mark::Shows(Decimal::Point));
                self.comma |= mark == Some(Mark::Shows(Decimal::Comma));
                // A column of text has no say.
                *undecided = matches!(mark, Some(Mark::None | Mark::Open(_)));
            }
        }
    }

    /// The mark on which the file's columns agree.
    pub fn verdict(&self) -> Option<Decimal> {
        match (self.point, self.comma) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

/// The spellings in a column that shows no decimal mark.
#[derive(Clone, Copy, Default)]
pub struct Spellings {
    /// Like 1.234.
    pub points: bool,
    /// Like 1,234.
    pub commas: bool,
    /// Like 987.
    pub unmarked: bool,
}

/// The decimal mark that custom implies, where no number in the file shows it.
///
/// Commas between cells imply a point. Elsewhere a mark is assumed only if every number has it,
/// so that a wrong guess scales the column and leaves its order alone.
pub fn customary(origin: Origin, spellings: Spellings) -> Option<Decimal> {
    let Spellings {
        points,
        commas,
        unmarked,
    } = spellings;
    match origin {
        Origin::Text(Delimiter::Byte(b',')) => Some(Decimal::Point),
        _ if unmarked || (points && commas) => None,
        _ if points => Some(Decimal::Point),
        Origin::Text(Delimiter::Byte(b';')) => Some(Decimal::Comma),
        _ => None,
    }
}
