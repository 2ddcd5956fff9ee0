//! The first step of every function: a design is checked, and applied to each column once.

use super::series::{Series, Time};
use super::source::Source;
use super::specification::Design;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::kinds::require_usable;
use crate::data::ranks::{Origin, Variable, complete_rows, kept};

/// Numbers and text do not say that they are dates, but their column's name may.
const NAMES_OF_DATES: [&str; 6] = ["date", "year", "quarter", "month", "period", "timestamp"];

/// Columns with a design applied to them, in the rows of the input.
pub struct Prepared {
    /// Each column as it is tested, or the reason why it cannot be. With a time, these are surprises.
    pub columns: Vec<Result<Variable>>,
    /// What is still to be allowed for: the covariates that vary, or their steps, and the clusters.
    pub design: Design,
    /// Where to find the values of each column, of each of those covariates, and of the clusters.
    pub sources: Vec<Source>,
    /// What was done to the rows, such as sorting them by date.
    pub notes: Vec<String>,
}

/// [`Prepared`] columns under the names of their inputs, without the rows that no test can use. The
/// design then has no gaps, and a column has only its own, so that its fit serves all its pairs.
pub struct Table {
    pub columns: Vec<Result<Variable>>,
    pub design: Design,
    pub notes: Vec<String>,
}

impl Design {
    /// Applies the design to the `inputs`.
    ///
    /// # Errors
    /// Options that do not suit it, unequal lengths, more work than memory holds, or a missing value
    /// unless the options omit those. A column that cannot be tested is no error here.
    pub(crate) fn prepare(
        &self,
        inputs: &[&Variable],
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Prepared> {
        self.prepare_with(inputs, options, |series, columns| {
            series.surprises(columns, runtime)
        })
    }

    /// [`Self::prepare`] for a caller that wants more of a series than its surprises. If there is a
    /// time, `surprises` is called once, with the usable columns.
    pub(crate) fn prepare_with(
        &self,
        inputs: &[&Variable],
        options: &AssociationOptions,
        surprises: impl FnOnce(&Series, &[&Variable]) -> Result<Vec<Result<Variable>>>,
    ) -> Result<Prepared> {
        self.check(inputs, options)?;
        self.check_gaps(inputs, options.nan_policy)?;
        let rows = inputs.first().map_or(0, |first| first.rows());
        let (numbers, covariates) = self.varying_covariates();

        let usable =
            |input: &&Variable| require_usable(input).map(|()| input.with_rarer_flag_high());
        let mut columns = Vec::from_iter(inputs.iter().map(usable));
        let mut given = covariates.clone();
        let mut notes = Vec::new();
        if let Some(time) = self.time.as_ref().filter(|_| rows > 0) {
            check_memory_of_series(rows, &covariates)?;
            let clusters = self.clusters.as_ref();
            let series = Series::new(rows, time, clusters, &covariates, options.rng);
            let found = surprises(&series, &Vec::from_iter(columns.iter().flatten()))?;
            replace_usable(&mut columns, found);
            for covariate in &mut given {
                if let Some(steps) = series.steps_of(covariate)? {
                    *covariate = steps;
                }
            }
            notes = series.timeline.notes;
        }

        let mut sources = Source::inputs(inputs.len());
        for (number, column) in columns.iter().enumerate() {
            if let Ok(column) = column {
                sources[number] = Source::of(column, inputs[number], number);
            }
        }
        for (covariate, number) in given.iter().zip(numbers) {
            let input = &self.given[number];
            sources.push(Source::of(covariate, input, inputs.len() + number));
        }
        if self.clusters.is_some() {
            sources.push(Source::Input(inputs.len() + self.given.len()));
        }
        Ok(Prepared {
            columns,
            design: Self {
                given,
                time: None,
                clusters: self.clusters.clone(),
                stand_in: self.stand_in,
            },
            sources,
            notes,
        })
    }

    /// [`Self::prepare`] for a whole table, whose gaps are always allowed.
    pub(crate) fn prepare_table(
        &self,
        inputs: &[&Variable],
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Table> {
        let mut prepared = self.prepare(inputs, &options.omitting_gaps(), runtime)?;
        if matches!(self.time, Some(Time::Rows)) {
            prepared.notes.extend(unused_dates(inputs));
        }
        let rows = prepared.usable_rows();
        let rows = rows.as_deref();
        let in_table = |(column, input): (Result<Variable>, &&Variable)| {
            let column = kept(&column?, rows).named_as(input);
            require_usable(&column).map(|()| column)
        };
        let mut design = prepared.design.in_rows(rows);
        design.given.retain(|of| !is_constant(of));
        Ok(Table {
            columns: Vec::from_iter(prepared.columns.into_iter().zip(inputs).map(in_table)),
            design,
            notes: prepared.notes,
        })
    }

    /// Refuses a missing value anywhere, unless the `policy` is to leave out its row.
    fn check_gaps(&self, inputs: &[&Variable], policy: NanPolicy) -> Result<()> {
        if policy != NanPolicy::Omit {
            let dates = self.dates()?;
            let all = inputs.iter().copied().chain(self.variables()).chain(&dates);
            complete_rows(&Vec::from_iter(all), policy)?;
        }
        Ok(())
    }

    /// The covariates that tell something, and their numbers among all.
    fn varying_covariates(&self) -> (Vec<usize>, Vec<Variable>) {
        let numbered = self.given.iter().enumerate();
        numbered
            .filter(|(_, covariate)| !is_constant(covariate))
            .map(|(number, covariate)| (number, covariate.with_flag_ranked()))
            .unzip()
    }
}

/// Refuses, before any work, a series whose forecast would not fit in memory.
fn check_memory_of_series(rows: usize, covariates: &[Variable]) -> Result<()> {
    let bytes = Series::bytes(rows, covariates);
    let what = || {
        format!(
            "a series of {rows} rows with {} covariate(s)",
            covariates.len()
        )
    };
    Cost::bytes(bytes.shared + bytes.per_column).check(what, "use fewer covariates, or fewer rows")
}

/// For a time that is only the order of the rows: a warning if one of the `inputs` is named like dates.
fn unused_dates(inputs: &[&Variable]) -> Option<String> {
    let is_named_like_dates = |input: &&&Variable| {
        let name = input.name().to_lowercase();
        let mut words = name.split(|letter: char| !letter.is_alphabetic());
        words.any(|word| NAMES_OF_DATES.contains(&word))
    };
    let name = inputs.iter().find(is_named_like_dates)?.name();
    Some(format!(
        "time is taken from the order of the rows; if {name:?} dates them, name it as the time"
    ))
}

/// One that has gaps still says which rows to leave out.
fn is_constant(covariate: &Variable) -> bool {
    covariate.missing() == 0 && covariate.margin.distinct() == 1
}

/// Puts each series' `surprises` in the place of the usable column that they came from.
fn replace_usable(columns: &mut [Result<Variable>], surprises: Vec<Result<Variable>>) {
    let usable = columns.iter_mut().filter(|column| column.is_ok());
    for (column, mut surprises) in usable.zip(surprises) {
        if let (Ok(series), Ok(surprises)) = (&column, &mut surprises) {
            surprises.is_nominal = series.is_nominal;
        }
        *column = surprises;
    }
}

impl Prepared {
    /// The columns of a pair of `inputs`, both of which must be usable.
    pub fn pair(&self, [x, y]: [&Variable; 2]) -> Result<[Variable; 2]> {
        match (&self.columns[0], &self.columns[1]) {
            (Ok(x), Ok(y)) => Ok([x.clone(), y.clone()]),
            (Err(Error::TooFewPairs { .. }), _) | (_, Err(Error::TooFewPairs { .. })) => {
                let n = x.rows_shared_with(y);
                Err(Error::TooFewPairs { n })
            }
            (Err(error), _) | (_, Err(error)) => Err(error.clone()),
        }
    }

    /// The rows that have all of the design and a value in some column, unless those are all the rows.
    /// A row without a past does not count for its traits, which are no series.
    fn usable_rows(&self) -> Option<Vec<u32>> {
        let mut columns = Vec::from_iter(self.columns.iter().flatten());
        if columns.iter().any(|of| of.origin != Origin::Input) {
            columns.retain(|of| of.origin != Origin::Input);
        }
        let rows = columns.first()?.rows();
        let needed = Vec::from_iter(self.design.variables().filter(|of| of.missing() > 0));
        let has_empty_rows = columns.iter().all(|of| of.missing() > 0);
        if needed.is_empty() && !has_empty_rows {
            return None;
        }
        let is_usable = |&row: &usize| {
            needed.iter().all(|of| of.has(row)) && columns.iter().any(|of| of.has(row))
        };
        let usable = Vec::from_iter((0..rows).filter(is_usable).map(|row| row as u32));
        (usable.len() < rows).then_some(usable)
    }
}
