//! What a scheme needs to know of a statistic in order to rearrange the rows for it.
//!
//! Each row has a place, which comes from its x, and a label, which comes from its y. A null draw gives
//! the places other labels. What counts as a place or a label is up to the frame: a position in order, a
//! class, a sign or a whole row.

use std::sync::Arc;

use super::circle::Circle;
use crate::base::random::Stream;
use crate::data::ranks::{Margin, Sample};
use crate::numeric::vectors::scattered;

/// One arrangement of the rows. Each part is filled in only if a statistic reads it.
#[derive(Clone, Default)]
pub struct Draw {
    /// The label of y at each place. Places are in order of x.
    pub pairing: Vec<u32>,
    /// The number of rows in each class of x and class of y, row by row.
    pub table: Vec<u32>,
    /// The same for each stratum, if those were drawn as tables.
    pub strata: Vec<Vec<u32>>,
    /// The margins of x and y, if they are not the layout's. Only statistics that adapt to ties may be
    /// given such a draw.
    pub margins: Option<[Arc<Margin>; 2]>,
}

/// The place and the label of each of a sample's rows, one stratum after another or else in time.
#[derive(Clone, Default)]
pub struct Rows {
    pub places: Vec<u32>,
    pub labels: Vec<u32>,
}

impl Rows {
    /// The positions of x as places, and those of y as labels.
    pub fn of(sample: &Sample) -> Self {
        let [places, labels] = [&sample.x, &sample.y].map(|of| of.positions.to_vec());
        Self { places, labels }
    }

    /// The label at each place.
    pub fn pairing(&self) -> Vec<u32> {
        scattered(&self.places, self.labels.iter().copied())
    }
}

/// The sizes of the classes of x and of y.
pub type Totals = [Vec<u32>; 2];

/// How a statistic reads an arrangement: the paper's by ranks, and the evidence by classes.
pub trait Frame: Send + Sync {
    /// The number of places.
    fn n(&self) -> usize;

    /// Whether its null law depends on more than the number of places.
    fn has_ties(&self) -> bool;

    /// The sizes of the classes of x and of y that the statistic tells apart.
    fn totals(&self) -> [Vec<u32>; 2];

    /// If a table of counts is all that is read: the rows that could be shuffled for the price of
    /// drawing that table cell by cell.
    fn price_of_table(&self) -> Option<usize>;

    /// The totals of each of its strata, with the price of drawing their tables, if that is less than
    /// shuffling their rows.
    fn tables_of_strata(&self) -> Option<(Vec<Totals>, usize)> {
        None
    }

    /// The labels of all the rows, in increasing order.
    fn labels(&self) -> Vec<u32>;

    /// Numbers that sort as `labels` do, and are equal where the values of y are.
    fn levels(&self, labels: &[u32]) -> Vec<u32> {
        labels.to_vec()
    }

    /// Shuffles the labels, as far as the statistic can tell.
    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]);

    /// Fills in whatever else is read of a draw that has its pairing.
    fn complete(&self, _draw: &mut Draw) {}

    /// The sample's own arrangement.
    fn observe(&self, sample: &Sample) -> Draw;

    /// The sample's rows in a random circle, if the frame itself holds them.
    fn circle(&self, _stream: &mut Stream) -> Option<Circle> {
        None
    }

    /// The seed of this frame's draws. Different frames get different draws, so that their chance
    /// errors cancel and do not add up.
    fn seed(&self, seed: u64) -> u64;

    /// The end of a key under which other samples may share the draws of all pairings, if any may.
    fn key(&self) -> Option<String>;
}
