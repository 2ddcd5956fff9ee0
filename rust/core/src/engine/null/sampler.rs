//! Schemes: which arrangements of the rows are equally likely under independence.
//!
//! A [`Scheme`] says which they are. A [`Sampler`] draws them for one frame in the cheapest way: by
//! shuffling rows or, if the statistic reads only a table of counts and the rows are many, by
//! drawing that table cell by cell.

use std::sync::{Arc, OnceLock};

use super::hypergeometric::Hypergeometric;
use super::shift::Shift;
use super::within::Within;
use crate::base::limits::Cost;
use crate::base::options::Null;
use crate::base::random::Stream;
use crate::data::counts::{Draw, Frame, Rows, Totals, slots};

/// About what shuffling takes.
const NANOS_PER_ROW: f64 = 5.0;
/// A pairing holds one `u32` for each row.
const BYTES_PER_ROW: f64 = 4.0;

/// The arrangements that the sample is compared with.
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

/// How draws are made.
pub(super) enum Way {
    /// The labels, to be shuffled.
    Shuffle(Vec<u32>),
    /// Tables of counts, drawn cell by cell.
    Tables,
    /// Shuffles within strata.
    Within(Within),
    /// A table for each of a few large strata.
    StratumTables {
        totals: Vec<Totals>,
        /// The rows that could be shuffled in the time that a draw takes.
        price: usize,
    },
    /// Block moves of a series.
    Shift(Shift),
}

/// A scheme made ready for one frame.
pub struct Sampler<'a> {
    pub frame: Arc<dyn Frame + 'a>,
    pub(super) way: Way,
    /// Whether the sample is surely as likely as any draw, under independence.
    pub is_exact: bool,
    totals: OnceLock<Totals>,
}

impl<'a> Sampler<'a> {
    /// The sample's `rows` are asked for only if the scheme tells them apart.
    pub fn new(frame: Arc<dyn Frame + 'a>, scheme: Scheme, rows: &dyn Fn() -> Rows) -> Self {
        let prefers_tables = frame.price_of_table().is_some_and(|rows| rows < frame.n());
        let way = match scheme {
            Scheme::Any if prefers_tables => Way::Tables,
            Scheme::Any => Way::Shuffle(frame.labels()),
            Scheme::Within { sizes, .. } => match frame.tables_of_strata() {
                Some((totals, price)) => Way::StratumTables { totals, price },
                None => Way::Within(Within::new(rows(), sizes)),
            },
            Scheme::Shift => Way::Shift(Shift::new(rows(), &*frame)),
        };
        let is_exact = match scheme {
            Scheme::Any => true,
            Scheme::Within { is_exact, .. } => is_exact,
            Scheme::Shift => false,
        };
        Self {
            frame,
            way,
            is_exact,
            totals: OnceLock::new(),
        }
    }

    /// Whether every pairing is as likely as any other, so that the null is one of tables.
    pub fn is_free(&self) -> bool {
        matches!(self.way, Way::Shuffle(_) | Way::Tables)
    }

    pub(super) fn is_shift(&self) -> bool {
        matches!(self.way, Way::Shift(_))
    }

    /// Whether its draws have neighbours, as splitting needs. A shift of a series has none.
    pub fn can_propose(&self) -> bool {
        !self.is_shift()
    }

    /// The sizes of the classes of x and of y.
    pub fn totals(&self) -> &Totals {
        self.totals.get_or_init(|| self.frame.totals())
    }

    /// The price of making one draw.
    pub fn cost(&self) -> Cost {
        let rows = match &self.way {
            Way::Tables => self.frame.price_of_table(),
            Way::StratumTables { price, .. } => Some(*price),
            _ => None,
        };
        let rows = rows.unwrap_or(self.frame.n()) as f64;
        Cost {
            nanos: NANOS_PER_ROW * rows,
            bytes: BYTES_PER_ROW * rows,
        }
    }

    /// Makes `draw` a random arrangement.
    pub fn draw(&self, stream: &mut Stream, draw: &mut Draw) {
        match &self.way {
            Way::Tables => {
                let [rows, columns] = self.totals();
                return Hypergeometric::new().table(stream, rows, columns, &mut draw.table);
            }
            Way::StratumTables { totals, .. } => {
                draw.strata.resize(totals.len(), Vec::new());
                draw.table.clear();
                for ([rows, columns], table) in totals.iter().zip(&mut draw.strata) {
                    Hypergeometric::new().table(stream, rows, columns, table);
                    draw.table.resize(table.len(), 0);
                    for (sum, count) in draw.table.iter_mut().zip(&*table) {
                        *sum += count;
                    }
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
            Way::Tables | Way::StratumTables { .. } | Way::Shift(_) => None,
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
            for last in 1..self.frame.n() {
                draw.pairing.swap(last, digit(last + 1));
            }
        }
        self.frame.complete(draw);
    }

    /// Makes `draw` one that has this `table`, which has the [totals](Self::totals).
    pub fn realize(&self, table: &[u32], draw: &mut Draw) {
        if self.frame.price_of_table().is_some() {
            return table.clone_into(&mut draw.table);
        }
        // The class of y at each place, from which `slots` gives each place a position in that class.
        let columns = &self.totals()[1];
        let cells = table.iter().zip((0..columns.len() as u32).cycle());
        let labels = cells.flat_map(|(&count, column)| std::iter::repeat_n(column, count as usize));
        draw.pairing = slots(columns, &labels.collect::<Vec<_>>());
        self.frame.complete(draw);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::engine::toy::{self, Toy};

    #[test]
    fn shuffles_and_direct_draws_give_each_table_its_chance() {
        for frame in [Toy::of_pairings, Toy::of_tables] {
            let frame = Arc::new(frame(&[2, 3, 4], &[4, 5]));
            let sampler = Sampler::new(frame.clone(), Scheme::Any, &Rows::default);
            toy::assert_law(&frame.chances(), |stream| {
                let mut draw = Draw::default();
                sampler.draw(stream, &mut draw);
                frame.table(&draw)
            });
        }
    }

    #[test]
    fn enumeration_gives_every_pairing_once() {
        let sampler = Sampler::new(Arc::new(Toy::untied(5)), Scheme::Any, &Rows::default);
        assert_eq!(sampler.count(120), Some(120));
        assert_eq!(sampler.count(119), None);
        let mut draw = Draw::default();
        let mut seen = BTreeSet::new();
        for index in 0..120 {
            sampler.enumerate(index, &mut draw);
            seen.insert(draw.pairing.clone());
        }
        assert_eq!(seen.len(), 120);
    }

    #[test]
    fn a_realized_draw_has_the_table_that_was_asked_for() {
        let frame = Arc::new(Toy::of_pairings(&[2, 3, 4], &[4, 5]));
        let sampler = Sampler::new(frame.clone(), Scheme::Any, &Rows::default);
        let mut draw = Draw::default();
        for table in frame.chances().into_keys() {
            sampler.realize(&table, &mut draw);
            assert_eq!(frame.table(&draw), table);
        }
    }
}
