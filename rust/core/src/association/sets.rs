//! Two sets of columns in independent rows, given any covariates.
//!
//! Each column is adjusted as a single one is. The null permutes whole rows of one set, within strata.
//! The dependence is described by an *index* of each set: the function of it that correlates most with
//! one of the other.

use std::sync::Arc;

use super::describe::shape::Shape;
use super::evidence::Evidence;
use super::members::{ColumnSet, Form, Members};
use super::pair::Pair;
use super::set_evidence::{Explanation, Part, SetEvidence, Side};
use super::test::{Judged, Judging, Outcome, SetsOutcome, Test};
use crate::base::error::{Error, Result};
use crate::base::options::AssociationOptions;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Strata, WholeRows};
use crate::data::ranks::{Numbered, Origin, Variable};
use crate::design::covariates::{Covariates, Doubt};
use crate::design::{AdjustedColumn, Conditioning, Fits, Source};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, LEVEL, Verdict};
use crate::numeric::vectors::{running, runs};

pub struct Sets {
    inputs: [ColumnSet; 2],
    /// The functions of each set, in an order of the rows that puts each stratum together.
    sides: [Side; 2],
    /// The input row of each of those rows.
    rows: Vec<u32>,
    /// The sizes of the strata.
    strata: Vec<u32>,
    /// The axes of the sets in an order of their own, so that it does not matter which of them is x.
    axes: [usize; 2],
    /// A hash of their ranks, which gives other data other draws.
    fingerprint: u64,
    /// The names of the covariates.
    given: Vec<String>,
    is_exact: bool,
    options: AssociationOptions,
    /// What was done to the columns, and doubts about their fits.
    pub(super) cautions: Vec<String>,
    doubt: Option<Doubt>,
}

/// A set's columns, each with its number, given the covariates.
struct AdjustedSet {
    columns: Vec<(u32, Arc<AdjustedColumn>)>,
}

impl AdjustedSet {
    /// Columns that the covariates determine are left out, with a caution.
    fn new(
        set: &ColumnSet,
        fits: &Fits<Conditioning>,
        cautions: &mut Vec<String>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let each = fits.cost(set.columns[0].1.rows());
        let fitted = runtime.quiet().map(set.columns.len(), each, |k| {
            let (number, column) = &set.columns[k];
            Ok(fits.column(*number, column, runtime))
        })?;
        let mut columns = Vec::new();
        let mut refusal = None;
        for (fitted, (number, _)) in fitted.into_iter().zip(&set.columns) {
            match fitted {
                Ok(column) => columns.push((*number, column)),
                Err(error @ Error::Unusable { .. }) => {
                    cautions.push(format!("{error}; it is left out"));
                    refusal = Some(error);
                }
                Err(error) => return Err(error),
            }
        }
        match refusal {
            Some(error) if columns.is_empty() => Err(error),
            _ => Ok(Self { columns }),
        }
    }

    /// Its functions, with the rows in this `order`, which has strata of these `sizes`.
    fn side(&self, order: &[u32], sizes: &[u32]) -> Side {
        let columns = self.columns.iter();
        let parts = columns.flat_map(|(number, of)| Part::of(*number as usize, &of.profile));
        Side::new(parts.map(|part| part.in_rows(order)).collect(), sizes)
    }
}

/// The rows of the `strata`, each in a random order. The canonical order puts equal rows together, which
/// would make unfair blocks, and give such rows the same neighbours in both sets.
fn shuffled_within(strata: &Strata, seed: u64) -> Vec<u32> {
    let mut stream = Stream::new(seed, Purpose::Sets, u64::MAX);
    let mut order = Vec::with_capacity(strata.rows.len());
    for rows in runs(&strata.rows, &strata.sizes) {
        let start = order.len();
        order.extend(rows);
        stream.shuffle(&mut order[start..]);
    }
    order
}

/// Cuts the strata of these `sizes` where `blocks` end.
fn cut_at_blocks(sizes: &[u32], blocks: &[u32]) -> Vec<u32> {
    let mut cuts = running(sizes.iter().copied());
    cuts.extend(running(blocks.iter().copied()));
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2).map(|cut| cut[1] - cut[0]).collect()
}

impl Sets {
    /// Sets of the columns of a table that has this `form` and these `fits`.
    pub fn new(
        inputs: [&ColumnSet; 2],
        form: Form,
        fits: &Fits<Conditioning>,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let names = Vec::from_iter(fits.design.given.iter().map(|of| of.name().to_owned()));
        let members = Members::new(inputs, form, &fits.design, options.rng, runtime)?;
        let fits = members.design.map_or_else(|| fits.clone(), Fits::new);
        let conditioning = fits.model(runtime)?;
        let given = conditioning.given.as_deref();
        let mut cautions = Vec::from_iter(given.and_then(|given| given.caution.clone()));
        cautions.extend(members.cautions);
        let adjusted = [
            AdjustedSet::new(&members.sets[0], &fits, &mut cautions, runtime)?,
            AdjustedSet::new(&members.sets[1], &fits, &mut cautions, runtime)?,
        ];
        let fits_of = |axis: usize| adjusted[axis].columns.iter().map(|(_, of)| &of.fit);
        cautions.extend(
            fits_of(0)
                .chain(fits_of(1))
                .filter_map(|fit| fit.caution.clone()),
        );

        let fingerprints = members.sets.each_ref().map(ColumnSet::fingerprint);
        let axes = if fingerprints[0] <= fingerprints[1] {
            [0, 1]
        } else {
            [1, 0]
        };
        let n = members.rows.len();
        let (strata, doubt) = match given {
            Some(given) => {
                let guard =
                    given.guard(axes.map(|axis| Covariates::least_protected(fits_of(axis))));
                (guard.strata, guard.doubt)
            }
            None => (Strata::of(n, &[]), None),
        };
        let blocks = SetEvidence::blocks(n);
        let order = shuffled_within(&strata, options.rng);
        Ok(Self {
            sides: adjusted
                .each_ref()
                .map(|set| set.side(&order, &strata.sizes)),
            rows: order
                .iter()
                .map(|&row| members.rows[row as usize])
                .collect(),
            strata: cut_at_blocks(&strata.sizes, &blocks),
            axes,
            fingerprint: mix(fingerprints[axes[0]], fingerprints[axes[1]]),
            given: names,
            is_exact: are_inputs(inputs) && !given.is_some_and(Covariates::is_modelled),
            inputs: inputs.map(ColumnSet::clone),
            options: *options,
            cautions,
            doubt,
        })
    }

    fn sides_in_own_order(&self) -> [&Side; 2] {
        self.axes.map(|axis| &self.sides[axis])
    }

    /// The indices, the strength and the shares, if the effective sample size is this share of the rows.
    pub(super) fn explain(&self, effective_share: f64, runtime: &Runtime) -> Result<Explanation> {
        let explanation = Explanation::new(self.sides_in_own_order(), effective_share, runtime)?;
        Ok(if self.axes == [0, 1] {
            explanation
        } else {
            explanation.swapped()
        })
    }

    /// The values of an `index` in the rows of the input, and NaN in those that are not used.
    pub(super) fn in_input_rows(&self, index: &[f32]) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.inputs[0].columns[0].1.rows()];
        for (&row, &value) in self.rows.iter().zip(index) {
            values[row as usize] = value.into();
        }
        values
    }

    /// What stands for one set in a picture: its index, or a lone column that is an input as it is.
    fn shown(&self, axis: usize, index: &[f32], are_inputs: bool) -> Result<(Variable, Source)> {
        let set = &self.inputs[axis];
        if let ([(number, column)], true) = (&set.columns[..], are_inputs) {
            return Ok((column.clone(), Source::Input(*number as usize)));
        }
        let name = format!("index of {}", set.name);
        let values = self.in_input_rows(index);
        let variable = Variable::new(&name, &values)?;
        Ok((variable, Source::Values(name, Arc::new(values))))
    }

    /// The names of the columns of one set that carry the dependence.
    fn carriers(&self, axis: usize, explanation: &Explanation) -> Vec<String> {
        let name = |(_, column): &Numbered| column.name().to_owned();
        match &self.inputs[axis].columns[..] {
            [only] => vec![name(only)],
            columns => {
                let find = |&number: &usize| columns.iter().find(|of| of.0 as usize == number);
                let carriers = explanation.carriers[axis].iter();
                carriers.filter_map(find).map(name).collect()
            }
        }
    }

    /// The outcome that has this `verdict` and this `explanation`, and no cautions. If the sets'
    /// columns `are_of_the_table`, a lone one is shown as it is.
    pub(super) fn outcome(
        &self,
        verdict: Verdict,
        explanation: &Explanation,
        are_of_the_table: bool,
        runtime: &Runtime,
    ) -> Result<Outcome> {
        let are_inputs =
            are_of_the_table && self.given.is_empty() && are_inputs(self.inputs.each_ref());
        let (x, x_source) = self.shown(0, &explanation.indices[0], are_inputs)?;
        let (y, y_source) = self.shown(1, &explanation.indices[1], are_inputs)?;
        let mut pair = Pair::new([&x, &y], &[], &self.options, runtime)?;
        pair.effective_share = Some(explanation.effective_share);
        let is_found = verdict.pvalue.value <= LEVEL;
        let mut outcome = Outcome::of(pair, verdict);
        outcome.sources = vec![x_source, y_source];
        outcome.measures.strength = explanation.strength;
        outcome.measures.shares = explanation.shares;
        outcome.measures.spearman = f64::NAN;
        outcome.measures.figure.shape = if is_found { Shape::Other } else { Shape::None };
        outcome.of_sets = Some(SetsOutcome {
            names: self.inputs.each_ref().map(|set| set.name.clone()),
            given: self.given.clone(),
            carriers: if is_found {
                [0, 1].map(|axis| self.carriers(axis, explanation))
            } else {
                Default::default()
            },
            fitted: explanation.fitted,
        });
        Ok(outcome)
    }
}

/// Whether no column of the `sets` is the outcome of a fit.
fn are_inputs(sets: [&ColumnSet; 2]) -> bool {
    let mut columns = sets.iter().flat_map(|set| &set.columns);
    columns.all(|(_, column)| column.origin == Origin::Input)
}

impl Test for Sets {
    fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<Judged> {
        let seeds = [self.options.rng, self.fingerprint];
        let evidence = SetEvidence::new(
            self.sides_in_own_order(),
            self.strata.clone(),
            seeds,
            runtime,
        )?;
        let sizes = &evidence.permuted();
        let statistic = evidence.prepare();
        let rows = || WholeRows::rows(sizes.iter().sum::<u32>() as usize);
        let as_observed = Draw {
            pairing: rows().labels,
            ..Draw::default()
        };
        let observed = statistic.evaluators_of_draws(runtime)[0](&as_observed);
        let scheme = Scheme::Within {
            sizes,
            is_exact: self.is_exact,
        };
        let null = Simulation::new(statistic, scheme, &rows, self.options.rng);
        let (verdict, _) = judge.judge(&null, &[Evidence::least(observed)], runtime)?;
        let doubt = self.doubt.as_ref();
        let mut cautions = self.cautions.clone();
        cautions.extend(doubt.and_then(|of| of.caution(verdict.pvalue.value, LEVEL)));
        Ok((verdict, cautions))
    }

    fn conclude(self: Box<Self>, judging: Judging, runtime: &Runtime) -> Result<Outcome> {
        let (verdict, cautions) = judging.of(&*self, runtime)?;
        let explanation = self.explain(1.0, runtime)?;
        Ok(Outcome {
            cautions,
            ..self.outcome(verdict, &explanation, true, runtime)?
        })
    }
}
