//! What some blocks have found: the rows worth keeping, and a tally of every p-value.

use super::ranking::{Bars, keep_contenders};
use super::rows::{Record, ScreenRow};
use super::settings::{ScreenOptions, Test};
use crate::association::describe::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::engine::pvalue::{Family, LEVEL};

#[derive(Default)]
pub struct Findings {
    pub records: Vec<Record>,
    pub family: Family,
    pub untested: u64,
    /// The number of records that were left when some were last dropped.
    contenders: usize,
    /// What those set for any more.
    pub bars: Bars,
}

impl Findings {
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
    pub fn prune(&mut self, options: &ScreenOptions<Test>) {
        if let Some(threshold) = options.max_pvalue {
            self.records.retain(|row| row.pvalue.value <= threshold);
        }
        self.keep_top(options);
    }

    fn keep_top(&mut self, options: &ScreenOptions<Test>) {
        if let Some(top) = options.top {
            self.bars = keep_contenders(&mut self.records, top);
            self.contenders = self.records.len();
        }
    }

    /// Takes in findings that have been pruned.
    pub fn merge(&mut self, other: Self, options: &ScreenOptions<Test>) -> Result<()> {
        self.records.extend(other.records);
        self.family.merge(&other.family);
        self.untested += other.untested;
        if options
            .top
            .is_some_and(|top| self.records.len() > top.max(self.contenders + self.contenders / 4))
        {
            self.keep_top(options);
        }
        Self::check_fits(self.records.len().min(options.top.unwrap_or(usize::MAX)))
    }

    /// A `row` for each record in order, given its adjusted p-value.
    pub fn into_rows<Row>(
        mut self,
        row: fn(&Record, f64) -> Row,
        options: &ScreenOptions<Test>,
        runtime: &Runtime,
    ) -> Vec<Row> {
        self.keep_top(options);
        runtime.sort(&mut self.records, Record::by_pvalue);
        let adjusted = self.family.adjusted(options.adjustment);
        let is_ranked =
            |of: &Record| of.described().is_some() && adjusted(of.pvalue.value) <= LEVEL;
        let discoveries = self.records.partition_point(is_ranked);
        runtime.sort(&mut self.records[..discoveries], Record::by_strength);
        let records = self
            .records
            .into_iter()
            .take(options.top.unwrap_or(usize::MAX));
        records
            .map(|of| row(&of, adjusted(of.pvalue.value)))
            .collect()
    }

    /// The rows' shapes and shares, if they have any, follow all the rest.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let rows = Vec::from_iter(self.records.iter().map(|record| record.screen_row(0.0)));
        let shapes: Vec<Shape> = rows.iter().filter_map(|row| row.shape).collect();
        let shares = Vec::from_iter(
            self.records
                .iter()
                .filter_map(|of| Some(of.described()?.shares)),
        );
        postcard::to_stdvec(&(rows, &self.family, self.untested, shapes, shares))
            .map_err(|error| Error::System(error.to_string()))
    }

    /// `None` if the bytes are damaged, or come from another kind of `test`.
    pub fn decode(bytes: &[u8], test: &Test) -> Option<Self> {
        let ((rows, family, untested), rest): ((Vec<ScreenRow>, _, _), _) =
            postcard::take_from_bytes(bytes).ok()?;
        let (shapes, rest): (Vec<Shape>, _) = postcard::take_from_bytes(rest).unwrap_or_default();
        let shares: Vec<[f64; 2]> = postcard::from_bytes(rest).unwrap_or_default();
        let is_whole =
            shapes.len() == rows.len() * usize::from(matches!(test, Test::Association(..)));
        let mut shapes = shapes.into_iter();
        let mut shares = shares.into_iter();
        let records = rows
            .into_iter()
            .map(|row| Record::stored(row, shapes.next(), shares.next()))
            .collect();
        is_whole.then_some(Self {
            records,
            family,
            untested,
            ..Self::default()
        })
    }
}
