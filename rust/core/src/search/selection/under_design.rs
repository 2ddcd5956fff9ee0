//! A selection under a design.
//!
//! The search itself takes the rows to be independent, and fits covariates only as it fits any column.
//! So with covariates or clusters, each of its findings must be confirmed by the test that `association`
//! runs under that design. With a time, it searches the columns' surprises.

use super::claim::{Claim, Confirm};
use super::{SelectOptions, Selection, choose};
use crate::association::Tester;
use crate::base::error::{Error, Result, if_testable, require};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::canonical;
use crate::data::kinds::{reason_to_skip, require_usable};
use crate::data::ranks::{Numbered, Variable, complete_rows, kept};
use crate::design::Design;
use crate::design::cautions::{Remedy, without_repeats};
use crate::engine::pvalue::{Adjustment, Deepening, Family, Judge, LEVEL};

/// The fewest rows with a target that a selection accepts.
const MIN_ROWS: usize = 10;
/// The order of the rows is looked into for the first so many chosen columns.
const MOST_SUSPECTS: usize = 5;
/// About what one confirming test takes.
const TEST_NANOS: f64 = 2e6;

/// [`Analysis::selection`](crate::Analysis::selection) for independent rows.
pub fn select(
    columns: &[Variable],
    target: &Variable,
    options: SelectOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    select_under(columns, target, &Design::default(), options, runtime)
}

/// The same under any `design`.
pub fn select_under(
    inputs: &[Variable],
    target: &Variable,
    design: &Design,
    options: SelectOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    require(
        options.max_columns != Some(0),
        "max_columns",
        0,
        "at least 1",
    )?;
    let test_options = AssociationOptions {
        rng: options.rng,
        ..AssociationOptions::default()
    };
    let input_rows = target.rows();
    let all = Vec::from_iter(inputs.iter().chain([target]));
    let mut table = design.prepare_table(&all, &test_options, runtime)?;
    let prepared_target = table.columns.pop().expect("the target is last");
    let target = usable_target(prepared_target, target.name())?;

    // The tests that confirm a finding share their fits if the rows are those that have a target.
    let rows = complete_rows(&[&target], test_options.nan_policy)?;
    let rows = rows.as_deref();
    let target = kept(&target, rows);
    let remaining_design = table.design.in_rows(rows);
    let candidates = Candidates::new(table.columns, rows);
    let columns = &candidates.columns;

    let mut found = if remaining_design.is_plain() {
        choose(columns, &target, &[], None, options, runtime)?
    } else {
        choose_and_confirm(
            columns,
            &target,
            &remaining_design,
            options,
            &test_options,
            runtime,
        )?
    };

    let quiet = runtime.quiet();
    let tester = Tester::for_table(remaining_design, &test_options, &quiet)?;
    let chosen = found.steps.iter().map(|step| &columns[step.column]);
    let involved = Vec::from_iter((0..).zip([&target].into_iter().chain(chosen).cloned()));
    let mut cautions = table.notes;
    cautions.extend(tester.table_cautions(&involved, columns.len() as u64, &quiet)?);
    if design.time.is_none() {
        cautions.extend(order_caution(&involved, &tester, &quiet)?);
    }
    let offered = Vec::from_iter(columns.iter().chain([&target]));
    cautions.extend(design.row_cautions(&offered, test_options.null));

    renumber(&mut found, &candidates.indices);
    found.skipped.extend(candidates.unusable);
    found.skipped.sort_unstable();
    let name = |variable: &Variable| variable.name().to_owned();
    Ok(Selection {
        input_rows,
        given: design.given.iter().map(name).collect(),
        time: design.time.is_some(),
        clusters: design.clusters.as_ref().map(name),
        cautions: without_repeats(cautions),
        ..found
    })
}

/// The columns that may be chosen.
#[derive(Default)]
struct Candidates {
    columns: Vec<Variable>,
    /// The index of each in the input.
    indices: Vec<usize>,
    /// The index of each other column, and why it cannot be used.
    unusable: Vec<(usize, String)>,
}

impl Candidates {
    /// Those of the `prepared` columns that can be used in these `rows`, or in all.
    fn new(prepared: Vec<Result<Variable>>, rows: Option<&[u32]>) -> Self {
        let mut candidates = Self::default();
        for (index, column) in prepared.into_iter().enumerate() {
            let column = column.map(|column| kept(&column, rows));
            match column.and_then(|column| require_usable(&column).map(|()| column)) {
                Ok(column) => {
                    candidates.indices.push(index);
                    candidates.columns.push(column);
                }
                Err(error) => candidates.unusable.push((index, reason_to_skip(&error))),
            }
        }
        candidates
    }
}

/// The search, with each finding confirmed under the `design`. The tests draw from the rows as they come,
/// so all is first put in its canonical form, which keeps a close call from turning on their order.
fn choose_and_confirm(
    columns: &[Variable],
    target: &Variable,
    design: &Design,
    options: SelectOptions,
    test_options: &AssociationOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    let quiet = runtime.quiet();
    let all = Vec::from_iter(columns.iter().chain([target]));
    let (rows, design) = design.canonical(&all, runtime)?;
    let in_form = |variable: &Variable| canonical::in_rows(variable, &rows);
    let columns = columns.iter().map(in_form).collect::<Result<Vec<_>>>()?;
    let tester = Tester::for_table(design.clone(), test_options, &quiet)?;
    let confirm = |claim: &Claim| holds(claim, &tester, test_options, &quiet);
    let confirm = Some(&confirm as &Confirm);
    choose(
        &columns,
        &in_form(target)?,
        &design.given,
        confirm,
        options,
        runtime,
    )
}

/// The `prepared` target that has this `name`, or why no selection can be made for it.
fn usable_target(prepared: Result<Variable>, name: &str) -> Result<Variable> {
    let too_few =
        |rows| format!("it has a value in {rows} row(s), and a selection needs {MIN_ROWS}");
    let reason = match prepared {
        Ok(target) if target.margin.n() >= MIN_ROWS => return Ok(target),
        Ok(target) => too_few(target.margin.n()),
        Err(Error::TooFewPairs { n }) => too_few(n),
        Err(error) => reason_to_skip(&error),
    };
    let variable = name.to_owned();
    Err(Error::Unusable { variable, reason })
}

/// Whether any pair of a `claim` is dependent under the design of the `tester`, by Bonferroni's rule.
fn holds(
    claim: &Claim,
    tester: &Tester,
    options: &AssociationOptions,
    runtime: &Runtime,
) -> Result<bool> {
    // A claim's variables are its own, and no columns of the table.
    let tester = tester.for_other_columns();
    let variables = claim.candidate.iter().chain(&claim.residuals);
    let numbered = Vec::from_iter((0..).zip(variables.cloned()));
    let (xs, ys) = numbered.split_at(claim.candidate.len());
    let pairs = xs.len() * ys.len();
    let level = claim.level / pairs as f64;
    // Holm's first threshold is LEVEL / size, so in a family of this size the draws go just deep
    // enough to tell whether a p-value is below the level.
    let family = Deepening::new(
        options,
        ((LEVEL / level).ceil() as usize).max(pairs),
        Adjustment::Holm,
    );
    let test = |k: usize, judge: &Judge| {
        let pair = [&xs[k % xs.len()], &ys[k / xs.len()]];
        tester.pair(pair, runtime)?.judge(judge, runtime)
    };
    let judge = Judge::for_associations(options, family.size);
    let each = Cost::nanos(TEST_NANOS);
    let tested = family.run(pairs, each, &judge, &Family::default(), &test, runtime)?;
    Ok(tested
        .iter()
        .flatten()
        .any(|(verdict, _)| verdict.pvalue.value <= level))
}

/// A warning if the order of the rows could explain a choice. The target is the first of the `involved`.
fn order_caution(
    involved: &[Numbered],
    tester: &Tester,
    runtime: &Runtime,
) -> Result<Option<String>> {
    for chosen in involved[1..].iter().take(MOST_SUSPECTS) {
        let caution = tester.order_caution([chosen, &involved[0]], Remedy::TimeOrClusters, runtime);
        if let Some(caution) = if_testable(caution)?.flatten() {
            return Ok(Some(caution));
        }
    }
    Ok(None)
}

/// Gives each column of a `selection` its index in the input, which these `indices` hold.
fn renumber(selection: &mut Selection, indices: &[usize]) {
    let of_steps = selection.steps.iter_mut().flat_map(|step| {
        let own = [&mut step.column].into_iter().chain(&mut step.partner);
        own.chain(&mut step.stands_for).chain(&mut step.closest)
    });
    let with_reasons = selection
        .skipped
        .iter_mut()
        .chain(&mut selection.identifiers);
    let others = with_reasons
        .map(|(column, _)| column)
        .chain(&mut selection.dropped);
    for column in of_steps.chain(others) {
        *column = indices[*column];
    }
}
