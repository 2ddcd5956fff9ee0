//! The input of a selection in a canonical form, so that its order and its coding change no result.
//!
//! The rows that have a target are put in their canonical order and shuffled. All else is then
//! settled by those rows: a column runs in the direction in which it starts low, categories of equal
//! size come in order of their first rows, and the columns come in order of a hash of their values.

use std::sync::Arc;

use super::predictor::Predictor;
use super::row_order::{Codes, GAP, Role, canonical_order};
use crate::association::set_evidence::Part;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::kinds::{reason_to_skip, require_usable};
use crate::data::ranks::{Column, Margin, Variable, kept};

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

/// A variable in the canonical rows, with its canonical direction or codes.
struct Canonical {
    variable: Variable,
    hash: u64,
    /// Its index among the columns, or the covariates, of the input.
    index: usize,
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
        let target = ordered_if_binary(kept(target, subset))?;
        let if_constant =
            |of: &Variable| (of.margin.distinct() == 1).then(|| "it is constant".into());
        let covariates = Usable::among(covariates, subset, if_constant, runtime)?;
        let columns = Usable::among(
            columns,
            subset,
            |of| require_usable(of).err().map(|error| reason_to_skip(&error)),
            runtime,
        )?;

        let mut codes = vec![Codes::new(&target, Role::Target)];
        codes.extend(covariates.codes(Role::Covariate, runtime)?);
        codes.extend(columns.codes(Role::Candidate, runtime)?);
        let mut order = canonical_order(&codes);
        drop(codes);
        // Neighbours are sought within blocks of rows, which the shuffle makes fair samples.
        Stream::new(seed, Purpose::Sets, 0).shuffle(&mut order);

        let untied = Arc::default();
        let target = pooled(Canonical::new(0, &target, &order)?.variable)?;
        let skipped = columns.skipped.clone();
        let covariates = covariates.into_canonical(&order, runtime)?;
        let columns = columns.into_canonical(&order, runtime)?;
        let predictors = |variables: &[Canonical], first_number: usize| {
            runtime.map(variables.len(), cost_of_column(order.len()), |k| {
                let variable = variables[k].variable.clone();
                let number = first_number + k;
                Ok(Predictor::new(number, variable, &target, &untied))
            })
        };
        Ok(Self {
            covariates: predictors(&covariates, columns.len())?,
            columns: predictors(&columns, 0)?,
            target: Part::with_gaps(0, &target, &untied),
            input_columns: columns.iter().map(|column| column.index).collect(),
            input_rows: order.iter().map(|&row| present[row as usize]).collect(),
            skipped,
        })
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

/// The price of a few passes over a column of so many `rows`.
pub fn cost_of_column(rows: usize) -> Cost {
    Cost::nanos(5e4 + 20.0 * rows as f64)
}

impl Canonical {
    /// The `variable` that has this `index`, with its rows in the canonical `order`.
    fn new(index: usize, variable: &Variable, order: &[u32]) -> Result<Self> {
        let variable = kept(variable, Some(order));
        let variable = if variable.is_ordered() {
            starting_low(variable)
        } else {
            // Ranking numbers the categories in order of their first rows.
            let codes = Column::new(variable.name(), codes_or_nan(&variable))?;
            codes.unordered().rank()
        };
        let kind = u64::from(variable.is_ordered());
        let hash = variable.codes().map(u64::from).fold(kind, mix);
        Ok(Self {
            variable,
            hash,
            index,
        })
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
                usable.variables.push(ordered_if_binary(variable)?);
                usable.indices.push(index);
            }
        }
        Ok(usable)
    }

    fn cost_of_each(&self) -> Cost {
        cost_of_column(self.variables.first().map_or(0, Variable::rows))
    }

    fn codes(&self, role: Role, runtime: &Runtime) -> Result<Vec<Codes>> {
        runtime.map(self.variables.len(), self.cost_of_each(), |k| {
            Ok(Codes::new(&self.variables[k], role))
        })
    }

    /// With their rows in the canonical `order`, and sorted by their hashes. Copies keep their order.
    fn into_canonical(self, order: &[u32], runtime: &Runtime) -> Result<Vec<Canonical>> {
        let mut sorted = runtime.map(self.variables.len(), self.cost_of_each(), |k| {
            Canonical::new(self.indices[k], &self.variables[k], order)
        })?;
        sorted.sort_by_key(|canonical| canonical.hash);
        Ok(sorted)
    }
}

/// A number for each row that tells the values of a `variable` apart, and NaN for a gap.
fn codes_or_nan(variable: &Variable) -> Vec<f64> {
    let number = |code: u32| if code == GAP { f64::NAN } else { code.into() };
    let codes = Codes::new(variable, Role::Candidate);
    codes.of_row.into_iter().map(number).collect()
}

/// Two categories are the same as two numbers, since the direction of those does not count.
fn ordered_if_binary(variable: Variable) -> Result<Variable> {
    if variable.is_ordered() || variable.margin.distinct() > 2 {
        return Ok(variable);
    }
    Variable::new(variable.name(), codes_or_nan(&variable))
}

/// An ordered `variable` or its reverse, whichever has its first value off the median below it.
fn starting_low(mut variable: Variable) -> Variable {
    let n = variable.margin.n() as u32;
    let values = variable.positions.iter().filter(|&&position| position < n);
    let mut doubled_midranks = values.map(|&position| {
        let tied = variable.margin.group_at(position as usize);
        (tied.start + tied.end) as u32
    });
    if doubled_midranks.find(|&rank| rank != n) < Some(n) {
        return variable;
    }
    let reversed = |&position: &u32| {
        if position < n {
            n - 1 - position
        } else {
            position
        }
    };
    variable.positions = Arc::new(variable.positions.iter().map(reversed).collect());
    if variable.margin.has_ties() {
        let sizes = Vec::from_iter(variable.margin.groups().map(|group| group.len()));
        variable.margin = Arc::new(Margin::from_sizes(sizes.into_iter().rev()));
    }
    variable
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
