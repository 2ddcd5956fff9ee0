//! The matrix of a table whose pairs were counted, and of rows that have counts or weights.

use std::collections::BTreeMap;

use super::binning::Binning;
use super::cases::{Cases, Kind, effective_size};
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
use crate::design::covariates::{FEW_VALUES, is_label};
use crate::design::{Design, StandIn, StandsFor};
use crate::engine::pvalue::{Deepening, Family, Judge, Tested, Verdict};
use crate::search::{Matrix, MatrixRow, Measured, ScreenOptions, ScreenResult};

/// About what a pair's draws take.
const NANOS_PER_PAIR: f64 = 1e7;
/// So many draws for each pair of a family resolve its level, up to so many in all.
const DRAWS_PER_PAIR: usize = 21;
const MOST_DRAWS: usize = 100_000;

/// Flips of the signs of fewer clusters than this have little power.
const FEW_CLUSTERS: f64 = 12.0;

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
    /// Of a `pair` in the stand-in, under a `design`, if its rows are worth so many `effective` ones.
    fn measures_of_stand_in(
        &self,
        pair: [usize; 2],
        design: &Design,
        verdict: Verdict,
        effective: f64,
        runtime: &Runtime,
    ) -> Result<Measures> {
        let mut design = design.clone();
        design.stand_in = self.design.stand_in.map(|of| StandIn { effective, ..of });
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

    /// Each group's own measures of the pair that has this `number`, averaged. The figure is that of the largest.
    fn measures_by_group(
        &self,
        number: usize,
        pvalue: f64,
        has_direction: bool,
    ) -> Option<Measures> {
        let pair = self.tables.pairs[number];
        let shape = self.tables.shape(pair);
        let are_ordered = pair.map(|column| self.tables.binnings[column].is_ordered);
        let groups = self.tables.counts[number]
            .chunks(shape[0] * shape[1])
            .take(self.tables.groups());
        let tables =
            groups.filter_map(|counts| PairTable::new(counts, shape, 1, are_ordered, [""; 2]).ok());
        let each = Vec::from_iter(
            tables.map(|of| (of.total, of.measures(of.total, pvalue, has_direction))),
        );
        let total: f64 = each.iter().map(|of| of.0).sum();
        let mean = |value: &dyn Fn(&Measures) -> f64| {
            each.iter()
                .map(|(cases, of)| cases * value(of))
                .sum::<f64>()
                / total
        };
        Some(Measures {
            figure: each.iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1.figure,
            strength: mean(&|of| of.strength.powi(2)).sqrt(),
            shares: [0, 1].map(|axis| mean(&|of| of.shares[axis])),
            spearman: mean(&|of| of.spearman),
            disagreement: None,
        })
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
        let has_direction = columns.iter().all(Variable::has_direction);
        let mut measures = table.measures(effective, verdict.pvalue.value, has_direction);
        if !self.design.given.is_empty() {
            let stands_for = self.design.stand_in.map(|of| of.stands_for);
            if stands_for == Some(StandsFor::Rows) {
                effective = rows as f64;
            }
            let of_stand_in = |design: &Design| {
                self.measures_of_stand_in(pair, design, verdict, effective, runtime)
            };
            // What is left of the pair is measured on the stand-in, unless cells that are too rare for that carry it.
            let is_rough = stands_for == Some(StandsFor::Counts)
                && !StandIn::is_faithful(
                    of_stand_in(&Design::default())?.strength,
                    measures.strength,
                );
            let by_group = is_rough
                .then(|| self.measures_by_group(number, verdict.pvalue.value, has_direction));
            measures = by_group
                .flatten()
                .map_or_else(|| of_stand_in(self.design), Ok)?;
        }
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
        let mut result = ScreenResult::of_measured(tested, &used, options, runtime)?;
        result.skipped = skipped;
        result
            .add_cautions(used.iter().filter_map(|(k, column)| {
                self.tables.binnings[*k as usize].caution(column.name())
            }));
        Ok(result)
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
        let with = if self.kind == Kind::Counts {
            "so many cases"
        } else {
            name
        };
        match design
            .given
            .iter()
            .find(|covariate| !is_expanded && !is_label(covariate))
        {
            Some(covariate) => Err(Error::Given {
                names: covariate.name().to_owned(),
                reason: format!(
                    "with {with} a covariate must form groups; cut it into at most {FEW_VALUES} bands, or make it categories (in the command, with --category)"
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
        result.cautions = matrix
            .caution
            .iter()
            .flat_map(|text| text.lines())
            .map(str::to_owned)
            .collect();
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
        let histogram = |values: &Vec<f64>| {
            let mut histogram = Histogram::default();
            histogram.add(values, Some(&cases));
            histogram
        };
        let histograms = Vec::from_iter(values.iter().map(histogram));
        let are_ordered = columns.iter().chain(grouping).map(Variable::is_ordered);
        let binnings = Binning::all(&Vec::from_iter(histograms.iter().zip(are_ordered)));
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
        let mut result = counted.matrix(runtime)?;
        result.add_cautions(
            self.caution()
                .into_iter()
                .chain(self.caution_of_clusters(design)),
        );
        Ok(result)
    }

    /// A warning if the weight is in so few clusters that no p-value can be small.
    fn caution_of_clusters(&self, design: &Design) -> Option<String> {
        let clusters = design.clusters.as_ref()?;
        let mut totals = BTreeMap::<u32, f64>::new();
        for (row, code) in clusters
            .codes()
            .enumerate()
            .filter(|&(row, _)| clusters.has(row))
        {
            *totals.entry(code).or_default() += self.values[row];
        }
        let worth = effective_size(totals.values().copied());
        (worth < FEW_CLUSTERS).then(|| {
            format!(
                "by their weights the {} clusters of {:?} are worth {worth:.0}, so even a strong dependence may be missed; \
                 if all of them were sampled, they are strata, so leave them out or pass them as given",
                totals.len(),
                clusters.name()
            )
        })
    }
}
