//! The matrix of a table whose pairs were counted: each pair's test and its measures.

use super::exact;
use super::flips::Survey;
use super::pair::PairTable;
use super::tables::Tables;
use crate::association::{Association, Measures};
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, Null};
use crate::base::runtime::Runtime;
use crate::data::kinds::{require_usable, sort_out};
use crate::data::ranks::Variable;
use crate::design::{Design, StandIn, StandsFor};
use crate::engine::pvalue::{Deepening, Family, Judge, Tested, Verdict};
use crate::search::{MatrixRow, Measured, ScreenOptions, ScreenResult};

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
