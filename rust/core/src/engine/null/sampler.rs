//! Schemes: which arrangements of the rows are equally likely under independence.

use std::sync::{Arc, OnceLock};

use super::hypergeometric::Hypergeometric;
use super::shift::Shift;
use super::within::Within;
use crate::base::limits::Cost;
use crate::base::options::Null;
use crate::base::random::Stream;
use crate::data::counts::{Draw, Frame, Rows, Totals, slots};

const NANOS_PER_ROW: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme<'a> {
    /// Any pairing of x with y.
    Any,
    /// Those that keep each row in its stratum. The strata have these sizes, and are exact unless
    /// their rows are only nearly alike.
    Within { sizes: &'a [u32], is_exact: bool },
    /// Rotations and block moves of the series y.
    Shift,
}

impl Scheme<'_> {
    /// The scheme for rows that have no strata.
    pub fn of(null: Null) -> Self {
        match null {
            Null::Permutation => Self::Any,
            Null::Shift => Self::Shift,
        }
    }
}

pub enum Way {
    /// The labels, to be shuffled.
    Shuffle(Vec<u32>),
    /// Tables of counts, drawn cell by cell.
    Tables,
    Within(Within),
    /// A table for each of a few large strata, which have these totals, at this price in rows.
    StratumTables(Vec<Totals>, usize),
    Shift(Shift),
}

/// A scheme made ready for one frame.
pub struct Sampler<'a> {
    pub frame: Arc<dyn Frame + 'a>,
    pub way: Way,
    /// Whether the sample is surely as likely as any draw, under independence.
    pub is_exact: bool,
    totals: OnceLock<[Vec<u32>; 2]>,
    law: OnceLock<Hypergeometric>,
}

impl<'a> Sampler<'a> {
    pub fn new(frame: Arc<dyn Frame + 'a>, scheme: Scheme, rows: &dyn Fn() -> Rows) -> Self {
        let prefers_tables = frame.price_of_table().is_some_and(|rows| rows < frame.n());
        let (way, is_exact) = match scheme {
            Scheme::Any if prefers_tables => (Way::Tables, true),
            Scheme::Any => (Way::Shuffle(frame.labels()), true),
            Scheme::Within { sizes, is_exact } => match frame.tables_of_strata() {
                Some((totals, price)) => (Way::StratumTables(totals, price), is_exact),
                None => (Way::Within(Within::new(rows(), sizes)), is_exact),
            },
            Scheme::Shift => (Way::Shift(Shift::new(rows(), &*frame)), false),
        };
        let (totals, law) = Default::default();
        Self {
            frame,
            way,
            is_exact,
            totals,
            law,
        }
    }

    /// Whether every pairing is as likely as any other, so that the null is one of tables.
    pub fn is_free(&self) -> bool {
        matches!(self.way, Way::Shuffle(_) | Way::Tables)
    }

    pub fn totals(&self) -> &[Vec<u32>; 2] {
        self.totals.get_or_init(|| self.frame.totals())
    }

    pub(super) fn law(&self) -> &Hypergeometric {
        self.law.get_or_init(|| Hypergeometric::new(self.frame.n()))
    }

    pub fn cost(&self) -> Cost {
        let rows = match &self.way {
            Way::Tables => self.frame.price_of_table(),
            Way::StratumTables(_, price) => Some(*price),
            _ => None,
        };
        let rows = rows.unwrap_or(self.frame.n()) as f64;
        Cost {
            nanos: NANOS_PER_ROW * rows,
            bytes: 4.0 * rows,
        }
    }

    pub fn draw(&self, stream: &mut Stream, draw: &mut Draw) {
        match &self.way {
            Way::Tables => {
                let [rows, columns] = self.totals();
                return self.law().table(stream, rows, columns, &mut draw.table);
            }
            Way::StratumTables(strata, _) => {
                draw.strata.resize(strata.len(), Vec::new());
                draw.table.clear();
                for ([rows, columns], table) in strata.iter().zip(&mut draw.strata) {
                    self.law().table(stream, rows, columns, table);
                    draw.table.resize(table.len(), 0);
                    (draw.table.iter_mut().zip(&*table)).for_each(|(sum, count)| *sum += count);
                }
                return;
            }
            Way::Shuffle(labels) => {
                draw.pairing.clone_from(labels);
                self.frame.shuffle(stream, &mut draw.pairing);
            }
            Way::Within(within) => {
                // A copy stays in registers.
                let mut stream = stream.clone();
                within.arrange(&mut draw.pairing, |count| stream.below(count));
            }
            Way::Shift(shift) => shift.draw(stream, &mut draw.pairing),
        }
        self.frame.complete(draw);
    }

    /// The number of arrangements, if they can be listed and are at most `limit`.
    pub fn count(&self, limit: usize) -> Option<usize> {
        let multiply = |product: usize, choices| Some(product * choices).filter(|&p| p <= limit);
        match &self.way {
            Way::Shuffle(labels) => (1..=labels.len()).try_fold(1, multiply),
            Way::Within(within) => within.choices().try_fold(1, multiply),
            Way::Tables | Way::StratumTables(..) | Way::Shift(_) => None,
        }
    }

    /// Arrangement number `index` of [`Self::count`]: the shuffle whose choices are its digits.
    pub fn enumerate(&self, mut index: usize, draw: &mut Draw) {
        let mut digit = |count: usize| {
            let digit = index % count;
            index /= count;
            digit
        };
        if let Way::Within(within) = &self.way {
            within.arrange(&mut draw.pairing, digit);
        } else {
            draw.pairing = self.frame.labels();
            (1..self.frame.n()).for_each(|last| draw.pairing.swap(last, digit(last + 1)));
        }
        self.frame.complete(draw);
    }

    /// Makes `draw` one that has this `table`, which has the [totals](Self::totals).
    pub fn realize(&self, table: &[u32], draw: &mut Draw) {
        if self.frame.price_of_table().is_some() {
            return table.clone_into(&mut draw.table);
        }
        let columns = &self.totals()[1];
        let cells = table.iter().zip((0..columns.len() as u32).cycle());
        let labels = cells.flat_map(|(&count, column)| std::iter::repeat_n(column, count as usize));
        draw.pairing = slots(columns, &labels.collect::<Vec<_>>());
        self.frame.complete(draw);
    }
}
