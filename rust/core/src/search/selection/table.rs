//! The input of a selection in its [canonical form](crate::data::canonical), so that its order and its
//! coding change no result. The rows that have a target are then shuffled.

use std::sync::Arc;

use super::context::Context;
use super::predictor::{Predictor, parts_in_rows};
use crate::association::set_evidence::Part;
use crate::base::error::Result;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::canonical::{self, Canonical, Role, cost_of_column};
use crate::data::counts::Classes;
use crate::data::kinds::{reason_to_skip, require_usable};
use crate::data::ranks::{Column, Variable, kept};

/// The target, the covariates and the usable columns, in the canonical rows.
pub struct Table {
    /// One part if the target is ordered, or else one for each class, the largest first.
    pub target: Vec<Part>,
    pub covariates: Vec<Predictor>,
    /// The columns that can be used.
    pub columns: Vec<Predictor>,
    /// The index in the input of each of those columns, and of each row.
    pub input_columns: Vec<usize>,
    pub input_rows: Vec<u32>,
    /// The index in the input of each other column, and why it cannot be used.
    pub skipped: Vec<(usize, String)>,
}

impl Table {
    pub fn new(
        columns: &[Variable],
        target: &Variable,
        covariates: &[Variable],
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let rows = 0..target.rows() as u32;
        let present = Vec::from_iter(rows.filter(|&row| target.has(row as usize)));
        let subset = (target.missing() > 0).then_some(&present[..]);
        let target = kept(target, subset).with_flag_ranked();
        let if_constant =
            |of: &Variable| (of.margin.distinct() == 1).then(|| "it is constant".into());
        let if_unusable =
            |of: &Variable| require_usable(of).err().map(|error| reason_to_skip(&error));
        let covariates = Usable::among(covariates, subset, if_constant, runtime)?;
        let columns = Usable::among(columns, subset, if_unusable, runtime)?;

        let mut roles = vec![(&target, Role::Target)];
        roles.extend(covariates.variables.iter().map(|of| (of, Role::Covariate)));
        roles.extend(columns.variables.iter().map(|of| (of, Role::Tested)));
        let mut order = canonical::row_order(&roles, runtime)?;
        // Neighbours are sought within blocks of rows, which the shuffle makes fair samples.
        Stream::new(seed, Purpose::Sets, 0).shuffle(&mut order);

        let untied = Arc::default();
        let target = pooled(canonical::in_rows(&target, &order)?)?;
        let in_form =
            |usable: &Usable| Canonical::all(&Vec::from_iter(&usable.variables), &order, runtime);
        let predictors = |variables: &[Canonical], first_number: usize| {
            runtime.map(variables.len(), cost_of_column(order.len()), |k| {
                let variable = variables[k].variable.clone();
                let number = first_number + k;
                Ok(Predictor::new(number, variable, &target, &untied))
            })
        };
        let sorted = in_form(&columns)?;
        Ok(Self {
            covariates: predictors(&in_form(&covariates)?, sorted.len())?,
            columns: predictors(&sorted, 0)?,
            target: Part::with_gaps(0, &target, &untied),
            input_columns: sorted.iter().map(|of| columns.indices[of.index]).collect(),
            input_rows: order.iter().map(|&row| present[row as usize]).collect(),
            skipped: columns.skipped,
        })
    }

    /// Its first `n` rows, which are a random sample.
    pub fn head(&self, n: usize) -> Self {
        let rows = Vec::from_iter(0..n as u32);
        let in_rows = |all: &[Predictor]| all.iter().map(|of| of.in_rows(&rows)).collect();
        Self {
            target: parts_in_rows(&self.target, &rows),
            covariates: in_rows(&self.covariates),
            columns: in_rows(&self.columns),
            input_columns: self.input_columns.clone(),
            input_rows: self.input_rows[..n].to_vec(),
            skipped: self.skipped.clone(),
        }
    }

    /// The context of the covariates and the `chosen` columns, in a search that has this `seed`.
    pub fn context(&self, chosen: &[usize], seed: u64, runtime: &Runtime) -> Result<Context> {
        let predictors = self.with_covariates(chosen);
        let seed = mix(seed, chosen.len() as u64);
        Context::new(&self.target, &predictors, seed, runtime)
    }

    /// The indices in the input of some `columns`.
    pub fn in_input(&self, columns: &[usize]) -> Vec<usize> {
        columns.iter().map(|&k| self.input_columns[k]).collect()
    }

    /// The covariates, and then the `chosen` columns.
    pub fn with_covariates(&self, chosen: &[usize]) -> Vec<&Predictor> {
        let chosen = chosen.iter().map(|&k| &self.columns[k]);
        self.covariates.iter().chain(chosen).collect()
    }
}

/// Some variables in the rows that have a target, parted into those that can be used and the rest.
struct Usable {
    variables: Vec<Variable>,
    /// The index of each in the input.
    indices: Vec<usize>,
    skipped: Vec<(usize, String)>,
}

impl Usable {
    /// Those of some `variables` for which, in these `rows`, there is no `reason` to skip them.
    fn among(
        variables: &[Variable],
        rows: Option<&[u32]>,
        reason: impl Fn(&Variable) -> Option<String>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let each = cost_of_column(rows.map_or(0, <[u32]>::len));
        let narrowed = runtime.map(variables.len(), each, |k| Ok(kept(&variables[k], rows)))?;
        let mut usable = Self {
            variables: Vec::new(),
            indices: Vec::new(),
            skipped: Vec::new(),
        };
        for (index, variable) in narrowed.into_iter().enumerate() {
            if let Some(reason) = reason(&variable) {
                usable.skipped.push((index, reason));
            } else {
                usable.variables.push(variable.with_flag_ranked());
                usable.indices.push(index);
            }
        }
        Ok(usable)
    }
}

/// A `target` with no more classes than can be parts. If it has more, each in turn, from the largest,
/// joins the pool that has the fewest rows. So every class counts, and the large ones stay alone.
fn pooled(target: Variable) -> Result<Variable> {
    if target.is_ordered() || target.margin.distinct() <= Part::MAX_CATEGORIES {
        return Ok(target);
    }
    let classes = Classes::new(&target);
    let mut pool_sizes = [0; Part::MAX_CATEGORIES];
    let mut pool_of_class = Vec::new();
    for &size in &classes.sizes {
        let pools = 0..pool_sizes.len();
        let smallest = pools.min_by_key(|&pool| pool_sizes[pool]).unwrap_or(0);
        pool_sizes[smallest] += size;
        pool_of_class.push(smallest as u64);
    }
    let pools = classes.of_row.iter().map(|&of| pool_of_class[of as usize]);
    Ok(Column::new(target.name(), pools)?.unordered().rank())
}
