//! What some blocks have found: the rows worth keeping, and a tally of every p-value.
//!
//! The tally is all that the adjustment needs, so rows that cannot be in the result are dropped as
//! the search goes on, and its memory does not grow with the number of pairs.

use super::ranking::{Bars, keep_contenders};
use super::rows::{Found, Record, ScreenRow};
use super::settings::{ScreenOptions, TestChoice};
use crate::association::describe::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::change::Change;
use crate::engine::pvalue::{Family, LEVEL};

/// Dropping records sorts them all, so it waits until they have grown by one part in so many.
const GROWTH_PARTS: usize = 4;

/// The findings of one block, or of several together.
#[derive(Default)]
pub struct Findings {
    /// The pairs that may be in the result.
    pub records: Vec<Record>,
    /// The p-values of all the pairs that were tested.
    pub family: Family,
    /// The number of pairs whose complete rows were too few, or constant.
    pub untested: u64,
    /// The number of records that were left when some were last dropped.
    contenders: usize,
    /// What any further pair must beat, given those records.
    pub bars: Bars,
}

impl Findings {
    /// Refuses to keep more `rows` than memory holds. At the end, each is both a record and a row.
    pub fn check_fits(rows: usize) -> Result<()> {
        let cost = Cost::bytes(2.0 * (size_of::<ScreenRow>() * rows) as f64);
        cost.check(
            || format!("keeping {rows} pairs"),
            "keep fewer with top or max_pvalue",
        )
    }

    /// The number of pairs that were looked at.
    pub fn pairs(&self) -> usize {
        (self.family.tests() + self.untested) as usize
    }

    /// Takes in one pair, which has no record if it was not tested.
    pub fn add(&mut self, record: Option<Record>) {
        match &record {
            Some(record) => self.family.add(record.pvalue.value),
            None => self.untested += 1,
        }
        self.records.extend(record);
    }

    /// Drops the rows that cannot be in the result.
    pub fn prune(&mut self, options: &ScreenOptions<TestChoice>) {
        if let Some(threshold) = options.max_pvalue {
            self.records.retain(|row| row.pvalue.value <= threshold);
        }
        self.keep_top(options);
    }

    fn keep_top(&mut self, options: &ScreenOptions<TestChoice>) {
        if let Some(top) = options.top {
            self.bars = keep_contenders(&mut self.records, top);
            self.contenders = self.records.len();
        }
    }

    /// Takes in findings that have been pruned.
    pub fn merge(&mut self, other: Self, options: &ScreenOptions<TestChoice>) -> Result<()> {
        self.records.extend(other.records);
        self.family.merge(&other.family);
        self.untested += other.untested;
        let grown = self.contenders + self.contenders / GROWTH_PARTS;
        if let Some(top) = options.top
            && self.records.len() > top.max(grown)
        {
            self.keep_top(options);
        }
        Self::check_fits(self.records.len().min(options.top.unwrap_or(usize::MAX)))
    }

    /// A `row` for each record in order, given its adjusted p-value.
    pub fn into_rows<Row>(
        mut self,
        row: fn(&Record, f64) -> Row,
        options: &ScreenOptions<TestChoice>,
        runtime: &Runtime,
    ) -> Vec<Row> {
        self.keep_top(options);
        runtime.sort(&mut self.records, Record::by_pvalue);
        let adjusted = self.family.adjusted(options.adjustment);
        // The discoveries of a matrix or a comparison, which come first, go by size.
        let is_ranked =
            |of: &Record| !matches!(of.found, Found::Test(_)) && adjusted(of.pvalue.value) <= LEVEL;
        let discoveries = self.records.partition_point(is_ranked);
        runtime.sort(&mut self.records[..discoveries], Record::by_strength);
        self.records.truncate(options.top.unwrap_or(usize::MAX));
        let records = self.records.into_iter();
        records
            .map(|record| row(&record, adjusted(record.pvalue.value)))
            .collect()
    }

    /// The bytes that a checkpoint stores and a task returns: the rows, the tally and the number
    /// untested, and then the shapes and the shares of any associations, and any changes.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let rows = Vec::from_iter(self.records.iter().map(|record| record.screen_row(0.0)));
        let described = || self.records.iter().filter_map(Record::described);
        let shapes = Vec::from_iter(described().map(|of| of.shape));
        let shares = Vec::from_iter(described().map(|of| of.shares));
        let changes = Vec::from_iter(self.records.iter().filter_map(Record::change));
        postcard::to_stdvec(&(rows, &self.family, self.untested, shapes, shares, changes))
            .map_err(|error| Error::System(error.to_string()))
    }

    /// `None` if the bytes are damaged, or come from another kind of `test`.
    pub fn decode(bytes: &[u8], test: &TestChoice) -> Option<Self> {
        let (rows, rest) = postcard::take_from_bytes::<Vec<ScreenRow>>(bytes).ok()?;
        let (family, rest) = postcard::take_from_bytes(rest).ok()?;
        let (untested, rest) = postcard::take_from_bytes(rest).ok()?;
        // The checkpoints of earlier releases may end before the shapes, the shares or the changes.
        let (shapes, rest) = postcard::take_from_bytes::<Vec<Shape>>(rest).unwrap_or_default();
        let (shares, rest) = postcard::take_from_bytes::<Vec<[f64; 2]>>(rest).unwrap_or_default();
        let changes: Vec<Change> = postcard::from_bytes(rest).unwrap_or_default();
        let expected = match test {
            TestChoice::Paper(_) => [0, 0],
            TestChoice::Association(..) => [rows.len(), 0],
            TestChoice::Change(..) => [0, rows.len()],
        };
        if [shapes.len(), changes.len()] != expected {
            return None;
        }
        let mut shapes = shapes.into_iter();
        let mut shares = shares.into_iter();
        let mut changes = changes.into_iter();
        let record = |row| {
            let record = Record::stored(row, shapes.next(), shares.next());
            Record {
                found: changes.next().map_or(record.found, Found::Change),
                ..record
            }
        };
        Some(Self {
            records: rows.into_iter().map(record).collect(),
            family,
            untested,
            ..Self::default()
        })
    }
}
