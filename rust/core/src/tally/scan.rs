//! The two passes over a table that is not in memory. Each takes batches, and the outcomes of other batches from elsewhere.
//!
//! A batch has a list of numbers for each column, with NaN for a gap and any number of its own for a label. The columns that
//! are tested come first, and then the covariates. It may also say how many cases each row stands for.

use serde::{Deserialize, Serialize};

use super::binning::Binning;
use super::cases::{Kind, STAND_IN_ROWS};
use super::counted::Counted;
use super::histogram::{Histogram, MOST_BUCKETS};
use super::sample::{Sampler, Sketch, hashes};
use super::tables::{MOST_GROUPS, Tables, pairs_of, update_each};
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::covariates::FEW_VALUES;
use crate::design::{Design, StandIn, StandsFor};
use crate::search::{Matrix, MatrixRow, ScreenOptions, ScreenResult};

const NANOS_PER_VALUE: f64 = 5.0;

/// Either pass, in a form that can travel.
#[derive(Serialize, Deserialize)]
pub enum Pass {
    First(FirstPass),
    Second(SecondPass),
}

impl Pass {
    /// # Errors
    /// If the batch has other columns, a count is invalid, or the work is interrupted.
    pub fn add(
        &mut self,
        columns: &[&[f64]],
        cases: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<()> {
        match self {
            Self::First(pass) => pass.add(columns, cases, runtime),
            Self::Second(pass) => pass.add(columns, cases, runtime),
        }
    }

    /// For a process with this same build.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        postcard::to_stdvec(self).map_err(|error| Error::System(error.to_string()))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        postcard::from_bytes(bytes).map_err(|_| unreadable())
    }

    /// Takes in the same pass over other rows.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        match (self, other) {
            (Self::First(own), Self::First(other)) => own.merge(&other),
            (Self::Second(own), Self::Second(other)) => own.merge(other),
            _ => return Err(unreadable()),
        }
        Ok(())
    }
}

fn unreadable() -> Error {
    Error::System("a worker sent counts that this build cannot read".to_owned())
}

fn check_batch(columns: &[&[f64]], cases: Option<&[f64]>, expected: usize) -> Result<()> {
    require(
        columns.len() == expected,
        "the number of columns in a batch",
        columns.len(),
        &expected.to_string(),
    )?;
    let mut lengths = columns.iter().copied().chain(cases).map(<[f64]>::len);
    let first = lengths.next().unwrap_or(0);
    lengths
        .find(|&length| length != first)
        .map_or(Ok(()), |y| Err(Error::UnequalLengths { x: first, y }))?;
    cases.map_or(Ok(()), |cases| Kind::Counts.check("counts", cases))
}

/// It learns each column's distribution.
#[derive(Serialize, Deserialize)]
pub struct FirstPass {
    seed: u64,
    histograms: Vec<Histogram>,
    sketch: Sketch,
}

impl FirstPass {
    /// The most labels that a column of text may have.
    pub const MOST_LABELS: usize = MOST_BUCKETS;

    pub fn new(columns: usize, seed: u64) -> Self {
        Self {
            seed,
            histograms: vec![Histogram::default(); columns],
            sketch: Sketch::default(),
        }
    }

    /// # Errors
    /// If the batch has other columns, a count is invalid, or the work is interrupted.
    pub fn add(
        &mut self,
        columns: &[&[f64]],
        cases: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<()> {
        check_batch(columns, cases, self.histograms.len())?;
        let hashes = hashes(columns, self.seed);
        self.sketch.add(&hashes, cases);
        let each = Cost::nanos(NANOS_PER_VALUE * hashes.len() as f64);
        update_each(&mut self.histograms, each, runtime, |k, histogram| {
            histogram.add(columns[k], cases)
        })
    }

    pub fn merge(&mut self, other: &Self) {
        self.sketch.merge(&other.sketch);
        self.histograms
            .iter_mut()
            .zip(&other.histograms)
            .for_each(|(own, other)| own.merge(other));
    }

    /// For columns that `are_ordered` or not, of which so many are `tested`: all their pairs, or those of a `target`.
    /// If none are, only a sample is kept.
    ///
    /// # Errors
    /// If there are no rows, or memory would not hold the tables.
    pub fn plan(
        &self,
        are_ordered: &[bool],
        tested: usize,
        target: Option<usize>,
    ) -> Result<SecondPass> {
        let total = self.sketch.total();
        require(total > 0.0, "the table", "empty", "of one or more rows")?;
        let columns = self.histograms.iter().zip(are_ordered);
        let binnings = Binning::all(&Vec::from_iter(
            self.histograms.iter().zip(are_ordered.iter().copied()),
        ));
        let has_too_many_labels = Vec::from_iter(
            columns.map(|(histogram, is_ordered)| !is_ordered && !histogram.is_exact()),
        );
        let is_label = |k: usize| {
            !has_too_many_labels[k] && (!binnings[k].is_ordered || binnings[k].count <= FEW_VALUES)
        };
        let are_groups = (tested..binnings.len()).all(is_label)
            && Tables::groups_of(&binnings[tested..]) <= MOST_GROUPS;
        let mut pairs = pairs_of(tested, target);
        pairs.retain(|pair| pair.iter().all(|&column| !has_too_many_labels[column]));
        Ok(SecondPass {
            tables: (tested > 0 && are_groups && total > STAND_IN_ROWS as f64)
                .then(|| Tables::new(binnings, tested, pairs))
                .transpose()?,
            sampler: Sampler::new(&self.sketch),
            are_ordered: are_ordered.to_vec(),
            has_too_many_labels,
            seed: self.seed,
            tested,
            total,
            seen: 0.0,
        })
    }
}

/// It counts the pairs, and keeps a sample.
#[derive(Serialize, Deserialize)]
pub struct SecondPass {
    seed: u64,
    are_ordered: Vec<bool>,
    has_too_many_labels: Vec<bool>,
    tested: usize,
    /// `None` if the sample has all the rows, or if the covariates make no few groups and so need the rows themselves.
    tables: Option<Tables>,
    sampler: Sampler,
    /// The cases of the first pass, and those of this one so far.
    total: f64,
    seen: f64,
}

/// What is left of a table once it has been read.
pub struct Scanned {
    /// The columns of its stand-in. One with too many labels is all gaps.
    pub columns: Vec<Vec<f64>>,
    pub stand_in: StandIn,
    pass: SecondPass,
}

impl SecondPass {
    /// # Errors
    /// As [`FirstPass::add`].
    pub fn add(
        &mut self,
        columns: &[&[f64]],
        cases: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<()> {
        check_batch(columns, cases, self.are_ordered.len())?;
        let hashes = hashes(columns, self.seed);
        self.seen += cases.map_or(hashes.len() as f64, |cases| cases.iter().sum());
        self.sampler.add(columns, &hashes, cases);
        self.tables
            .as_mut()
            .map_or(Ok(()), |tables| tables.add(columns, cases, runtime))
    }

    pub fn merge(&mut self, other: Self) {
        self.seen += other.seen;
        self.sampler.merge(other.sampler);
        if let Some((own, other)) = self.tables.as_mut().zip(other.tables) {
            own.merge(&other.counts);
        }
    }

    /// # Errors
    /// If the table was not the same in both passes.
    pub fn finish(self) -> Result<Scanned> {
        if self.seen != self.total {
            return Err(Error::System(format!(
                "the table had {} rows when it was first read and {} the second time; it must not change, and must be readable twice",
                self.total, self.seen
            )));
        }
        let mut columns = self.sampler.stand_in(self.are_ordered.len(), self.total);
        let unusable = columns
            .iter_mut()
            .zip(&self.has_too_many_labels)
            .filter(|(_, is_unusable)| **is_unusable);
        unusable.for_each(|(values, _)| values.fill(f64::NAN));
        let rows = columns.first().map_or(0, Vec::len) as f64;
        let effective = if self.tables.is_some() {
            self.total
        } else {
            rows
        };
        let stands_for = if self.tables.is_some() {
            StandsFor::Rows
        } else {
            StandsFor::AllRows
        };
        Ok(Scanned {
            columns,
            stand_in: StandIn::new(stands_for, effective, effective),
            pass: self,
        })
    }
}

impl Scanned {
    /// A warning that `what` needs the rows themselves, if the sample is all there is and lacks some.
    pub fn shortfall(&self, what: &str) -> Option<String> {
        let [sampled, all] = [self.stand_in.total, self.pass.total];
        (sampled < all).then(|| format!("{what} needs the rows themselves, so this is of a sample of {sampled} of the {all} rows"))
    }

    /// Of the `columns` of its stand-in, under their `design`.
    ///
    /// # Errors
    /// As a matrix.
    pub fn matrix(
        &self,
        columns: &[Variable],
        design: &Design,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<ScreenResult<MatrixRow>> {
        let mut result = match &self.pass.tables {
            Some(tables) => Counted {
                tables,
                columns,
                design,
                survey: None,
                options,
            }
            .matrix(runtime)?,
            None => Matrix::with(columns.to_vec(), design, options, runtime)?.run(runtime)?,
        };
        let shortfall = self.shortfall(&format!(
            "a covariate that is continuous, or makes over {MOST_GROUPS} groups,"
        ));
        result.add_cautions(shortfall);
        for (_, reason) in result
            .skipped
            .iter_mut()
            .filter(|(k, _)| self.pass.has_too_many_labels[*k])
        {
            *reason = format!("it has over {MOST_BUCKETS} labels");
        }
        Ok(result)
    }
}
