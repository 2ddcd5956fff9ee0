//! The matrix of a table whose pairs were counted, and of rows that have counts or weights.

use super::binning::Binning;
use super::cases::{Cases, Kind};
use super::exact;
use super::flips::Survey;
use super::histogram::Histogram;
use super::pair::PairTable;
use super::tables::{MOST_GROUPS, Tables, pairs_of};
use crate::association::{Association, Measures};
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy, Null};
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::kinds::{require_usable, sort_out};
use crate::data::ranks::{Sample, Variable, complete_rows};
use crate::design::covariates::is_label;
use crate::design::{Design, StandIn, StandsFor};
use crate::engine::pvalue::{Deepening, Family, Judge, Tested, Verdict};
use crate::search::{Matrix, MatrixRow, Measured, ScreenOptions, ScreenResult};

/// About what a pair's draws take.
const NANOS_PER_PAIR: f64 = 1e7;
/// So many draws for each pair of a family resolve its level, up to so many in all.
const DRAWS_PER_PAIR: usize = 21;
const MOST_DRAWS: usize = 100_000;

/// All that a pair's result is made of.
pub struct Counted<'a> {
    /// Its pairs are all of those that the options ask for, usable or not.
    pub tables: &'a Tables,
    /// The columns and the covariates of the stand-in.
    pub columns: &'a [Variable],
    pub design: &'a Design,
    /// With weights, the rows and each column's classes in them.
    pub survey: Option<(&'a Survey<'a>, &'a [Vec<u16>])>,
    pub options: &'a ScreenOptions<AssociationOptions>,
}

impl Counted<'_> {
    /// With covariates, what is left of a `pair` is measured on the stand-in.
    fn measures_given(
        &self,
        pair: [usize; 2],
        verdict: Verdict,
        effective: f64,
        runtime: &Runtime,
    ) -> Result<Measures> {
        let mut design = self.design.clone();
        design.stand_in = design.stand_in.map(|of| StandIn { effective, ..of });
        let [x, y] = pair.map(|column| &self.columns[column]);
        let found = Association::find(
            [&[x], &[y]],
            &design,
            self.options.test.omitting_gaps(),
            Some(verdict),
            runtime,
        )?;
        found.into_measures().ok_or(Error::TooFewPairs { n: 0 })
    }

    fn test(
        &self,
        number: usize,
        judge: &Judge,
        draws: usize,
        runtime: &Runtime,
    ) -> Tested<Measured> {
        let Self {
            tables, options, ..
        } = *self;
        let pair = tables.pairs[number];
        let columns = pair.map(|column| self.columns[column].with_flag_ranked());
        let are_ordered = pair.map(|column| tables.binnings[column].is_ordered);
        let names = columns.each_ref().map(Variable::name);
        let table = PairTable::new(
            &tables.counts[number],
            tables.shape(pair),
            tables.groups(),
            are_ordered,
            names,
        )?;
        let seed = options.test.rng;
        let (verdict, cases, mut effective) = match self.survey {
            Some((survey, classes)) => {
                let found = survey.test(
                    &table,
                    pair.map(|column| &classes[column][..]),
                    draws,
                    seed,
                    runtime,
                )?;
                (found.verdict, found.rows as f64, found.effective)
            }
            None if table.is_plain() => (
                table.verdict(judge, seed, runtime)?,
                table.total,
                table.total,
            ),
            None => (
                exact::verdict(&table, draws, seed, runtime)?,
                table.total,
                table.total,
            ),
        };
        let rows = columns[0].rows_shared_with(&columns[1]);
        let measures = if self.design.given.is_empty() {
            table.measures(
                effective,
                verdict.pvalue.value,
                columns.iter().all(Variable::has_direction),
            )
        } else {
            if self
                .design
                .stand_in
                .is_some_and(|of| of.stands_for == StandsFor::Rows)
            {
                effective = rows as f64;
            }
            self.measures_given(pair, verdict, effective, runtime)?
        };
        Ok((
            verdict,
            Measured {
                columns: pair.map(|column| column as u32),
                rows,
                cases,
                effective,
                measures,
            },
        ))
    }

    /// A lone pair that cannot be tested is an error.
    pub fn matrix(&self, runtime: &Runtime) -> Result<ScreenResult<MatrixRow>> {
        let options = self.options;
        require(
            options.test.null == Null::Permutation,
            "null",
            options.test.null,
            "permutation for counted or weighted rows",
        )?;
        require(
            !options.test.far_tail,
            "far_tail",
            "set",
            "left out with weights, so many cases, or a table that is read in batches",
        )?;
        let usable = |column: &Variable| require_usable(column).map(|()| column.clone());
        let checked = Vec::from_iter(self.columns.iter().map(usable));
        if let Some(Err(refusal)) = options.target.and_then(|target| checked.get(target)) {
            return Err(refusal.clone());
        }
        let (used, skipped) = sort_out(checked, self.columns)?;
        let is_used = |column: &usize| {
            used.binary_search_by_key(column, |of| of.0 as usize)
                .is_ok()
        };
        let numbers = Vec::from_iter(
            (0..self.tables.pairs.len()).filter(|&k| self.tables.pairs[k].iter().all(is_used)),
        );
        let family = numbers.len();
        let draws = options
            .test
            .n_resamples
            .max((DRAWS_PER_PAIR * family).min(MOST_DRAWS));
        let quiet = runtime.quiet();
        let test = |k: usize, judge: &Judge| self.test(numbers[k], judge, draws, &quiet);
        runtime.begin("pairs", family);
        let deepening = Deepening::new(&options.test, family, options.adjustment);
        let judge = Judge::for_associations(&options.test, family);
        let mut tested = deepening.run(
            family,
            Cost::nanos(NANOS_PER_PAIR),
            &judge,
            &Family::default(),
            &test,
            runtime,
        )?;
        if let [Err(refusal)] = &mut tested[..] {
            return Err(refusal.clone());
        }
        Ok(ScreenResult {
            skipped,
            ..ScreenResult::of_measured(tested, &used, options, runtime)?
        })
    }
}

/// Its codes, which sort as its values do, and NaN for a gap.
fn numbers(variable: &Variable) -> Vec<f64> {
    let number = |(row, code): (usize, u32)| {
        if variable.has(row) {
            f64::from(code)
        } else {
            f64::NAN
        }
    };
    variable.codes().enumerate().map(number).collect()
}

impl Cases {
    /// Refuses a `design` that they do not go with.
    ///
    /// # Errors
    /// For a time; for counts in clusters; and for a continuous covariate, unless the counts are simply expanded.
    pub fn check(&self, design: &Design) -> Result<()> {
        let (name, whose) = match self.kind {
            Kind::Counts => ("counts", "whose cases have no order"),
            Kind::Weights => ("weights", "since each step of a series counts alike"),
        };
        require(
            design.time.is_none(),
            "time",
            "set",
            &format!("left out with {name}, {whose}"),
        )?;
        let is_expanded = self.stand_in().stands_for == StandsFor::AllCases;
        let are_whole = is_expanded || self.kind == Kind::Weights;
        require(
            are_whole || design.clusters.is_none(),
            "clusters",
            "set",
            "left out with so many cases",
        )?;
        match design
            .given
            .iter()
            .find(|covariate| !is_expanded && !is_label(covariate))
        {
            Some(covariate) => Err(Error::Given {
                names: covariate.name().to_owned(),
                reason: format!(
                    "with these {name} a covariate must form groups, so cut it into bands or pass it as categories"
                ),
            }),
            None => Ok(()),
        }
    }

    /// Those that have weight, with the groups and the clusters of a `design`.
    fn survey<'w>(weights: &'w [f64], design: &Design) -> Survey<'w> {
        let mut groups = vec![0; weights.len()];
        let complete = Vec::from_iter((0..weights.len()).filter(|&row| weights[row] > 0.0));
        let given = Vec::from_iter(
            design
                .given
                .iter()
                .map(|of| of.select(complete.iter().copied())),
        );
        for (group, rows) in (0..).zip(Strata::of(complete.len(), &Vec::from_iter(&given)).iter()) {
            rows.iter()
                .for_each(|&row| groups[complete[row as usize]] = group);
        }
        Survey {
            weights,
            groups,
            clusters: design.clusters.as_ref().map(|of| of.codes().collect()),
        }
    }

    /// Some `columns` and their `design` in the [rows of the stand-in](Self::rows). A survey's clusters are only for its test.
    pub fn in_stand_in(&self, columns: &[Variable], design: &Design) -> (Vec<Variable>, Design) {
        let rows = self.rows();
        let select = |variable: &Variable| variable.select(rows.iter().map(|&row| row as usize));
        let mut design = Design {
            stand_in: Some(self.stand_in()),
            ..design.map(select)
        };
        design.clusters.take_if(|_| self.kind == Kind::Weights);
        (columns.iter().map(select).collect(), design)
    }

    /// The association of two `sets` of columns in the rows of the input. Its sources are rows of those.
    ///
    /// # Errors
    /// As [`Self::matrix`], and for sets of several columns unless the counts are simply expanded.
    pub fn association(
        &self,
        sets: [&[Variable]; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Association<'static>> {
        self.check(design)?;
        let columns = sets.concat();
        columns
            .iter()
            .chain(design.variables())
            .try_for_each(|of| self.check_rows(of.rows()))?;
        let (of_stand_in, design_of_stand_in) = self.in_stand_in(&columns, design);
        let has_gaps = columns
            .iter()
            .chain(design.variables())
            .any(|of| of.missing() > 0);
        if !self.stand_in().is_likeness()
            || (has_gaps && options.nan_policy == NanPolicy::Propagate)
        {
            let found = Association::of_sets(
                of_stand_in.split_at(sets[0].len()).into(),
                &design_of_stand_in,
                options,
                runtime,
            )?;
            return Ok(
                found.of_input_rows(&self.rows(), columns.len() + design.variables().count())
            );
        }
        let sizes = format!("{} columns", columns.len());
        require(
            sets.map(<[_]>::len) == [1, 1],
            "x and y",
            sizes,
            "one column each, with weights or so many cases",
        )?;
        of_stand_in.iter().try_for_each(require_usable)?;
        let matrix = self.matrix(&columns, design, &ScreenOptions::new(options), runtime)?;
        let mut found =
            matrix.rows[0].association(&of_stand_in, &design_of_stand_in, options, runtime)?;
        let result = found.result_mut();
        result.cautions = Vec::from_iter(matrix.caution);
        if let Some(clusters) = &design.clusters {
            let is_counted = |&row: &usize| {
                self.values[row] > 0.0
                    && columns
                        .iter()
                        .chain(design.variables())
                        .all(|of| of.has(row))
            };
            result.clusters = Some(clusters.name().to_owned());
            result.n_clusters = Some(
                clusters
                    .select((0..self.values.len()).filter(is_counted))
                    .margin
                    .distinct(),
            );
        }
        Ok(found.of_input_rows(&self.rows(), columns.len() + design.variables().count()))
    }

    /// The matrix of some `columns` under a `design`, all in the rows of the input.
    ///
    /// # Errors
    /// As [`Self::check`], and as a matrix.
    pub fn matrix(
        &self,
        columns: &[Variable],
        design: &Design,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<ScreenResult<MatrixRow>> {
        self.check(design)?;
        let all = Vec::from_iter(columns.iter().chain(design.variables()));
        for variable in &all {
            Sample::check_lengths(all[0], variable)?;
            self.check_rows(variable.rows())?;
        }
        if options.test.nan_policy != NanPolicy::Omit {
            complete_rows(&all, options.test.nan_policy)?;
        }
        let (of_stand_in, design_of_stand_in) = self.in_stand_in(columns, design);
        if !self.stand_in().is_likeness() {
            return Matrix::with(of_stand_in, &design_of_stand_in, options, runtime)?.run(runtime);
        }
        let has_design = |row: usize| design.variables().all(|of| of.has(row));
        let cases = Vec::from_iter(
            (0..)
                .zip(&self.values)
                .map(|(row, &cases)| if has_design(row) { cases } else { 0.0 }),
        );
        let grouping = if self.kind == Kind::Counts {
            &design.given[..]
        } else {
            &[]
        };
        let values = Vec::from_iter(columns.iter().chain(grouping).map(numbers));
        let binning = |(variable, values): (&Variable, &Vec<f64>)| {
            let mut histogram = Histogram::default();
            histogram.add(values, Some(&cases));
            Binning::new(&histogram, variable.is_ordered())
        };
        let binnings = Vec::from_iter(columns.iter().chain(grouping).zip(&values).map(binning));
        let groups = Tables::groups_of(&binnings[columns.len()..]);
        require(
            groups <= MOST_GROUPS,
            "the number of groups",
            groups,
            &format!("at most {MOST_GROUPS} with so many cases"),
        )?;
        let mut tables = Tables::new(
            binnings,
            columns.len(),
            pairs_of(columns.len(), options.target),
        )?;
        tables.add(
            &Vec::from_iter(values.iter().map(Vec::as_slice)),
            Some(&cases),
            runtime,
        )?;

        let survey = (self.kind == Kind::Weights).then(|| {
            let classes = tables
                .binnings
                .iter()
                .zip(&values)
                .map(|(binning, values)| binning.classes_of(values));
            (Self::survey(&cases, design), Vec::from_iter(classes))
        });
        let counted = Counted {
            tables: &tables,
            columns: &of_stand_in,
            design: &design_of_stand_in,
            survey: survey
                .as_ref()
                .map(|(survey, classes)| (survey, &classes[..])),
            options,
        };
        Ok(ScreenResult {
            caution: self.caution(),
            ..counted.matrix(runtime)?
        })
    }
}
