//! The association of two sets of columns.

use std::sync::Arc;

use super::clustered::ClusteredPair;
use super::describe::shape::Shape;
use super::evidence::Evidence;
use super::pair::{AdjustedColumn, Pair, is_identifier};
use super::set_evidence::{Explanation, Part, SetEvidence, Side};
use super::{Association, AssociationResult};
use crate::base::error::{Error, Result, if_testable, require};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy, Null};
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Strata, WholeRows};
use crate::data::ranks::{MIN_PAIRS, Sample, Variable, complete_rows, kept, unless_propagated};
use crate::design::cautions::{cautions, order_caution};
use crate::design::covariates::{Covariates, Doubt};
use crate::design::{Design, Source};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Adjustment, Family, Judge, LEVEL, PValue, PValueKind, Verdict};
use crate::numeric::vectors::{running, runs};

/// The most columns in a set, and the most pairs of columns if the rows come in clusters.
const MOST_COLUMNS: usize = 5000;
const MOST_CLUSTERED_PAIRS: usize = 2500;
/// A set of up to so many columns is called by their names.
const SPELLED: usize = 3;
/// Filling lowers a strength by about the share that is filled, so more than this draws a warning.
const NOTED_GAPS: f64 = 0.05;

/// Two sets on the rows that are used, in an order that puts each stratum together.
pub struct Sets {
    sides: [Side; 2],
    /// The input row of each.
    rows: Vec<u32>,
    strata: Vec<u32>,
    fingerprint: u64,
    is_exact: bool,
    cautions: Vec<String>,
    doubt: Option<Doubt>,
}

/// A `variable` without gaps, each filled from the first of some random rows that has a value. A row
/// has the same donors in all the columns of a set, so what it lacks of them keeps its likeness.
fn filled(variable: Variable, seed: u64) -> Variable {
    if variable.missing() == 0 {
        return variable;
    }
    let donor = |row: usize| {
        let mut stream = Stream::new(seed, Purpose::Sets, row as u64);
        let mut donors =
            std::iter::once(row).chain(std::iter::repeat_with(|| stream.below(variable.rows())));
        donors.find(|&row| variable.has(row)).unwrap_or(row)
    };
    variable.select((0..variable.rows()).map(donor))
}

/// Cuts the strata of these `sizes` where blocks end.
fn within_blocks(sizes: &[u32], blocks: &[u32]) -> Vec<u32> {
    let mut cuts = [sizes, blocks]
        .map(|sizes| running(sizes.iter().copied()))
        .concat();
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2).map(|cut| cut[1] - cut[0]).collect()
}

impl Sets {
    /// A row is used if it has all the `covariates` and something of each set; with covariates, everything.
    pub fn new(
        sets: [&[Variable]; 2],
        covariates: &[Variable],
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let has = |row: usize, set: &[Variable]| match covariates.is_empty() {
            true => set.iter().any(|of| of.has(row)),
            false => set.iter().chain(covariates).all(|of| of.has(row)),
        };
        let is_used = |&row: &u32| sets.iter().all(|set| has(row as usize, set));
        let mut rows = Vec::from_iter((0..sets[0][0].rows() as u32).filter(is_used));
        if rows.len() < MIN_PAIRS {
            return Err(Error::TooFewPairs { n: rows.len() });
        }
        let given = Covariates::new(
            &Vec::from_iter(covariates.iter().map(|of| kept(of, Some(&rows)))),
            runtime,
        )?;
        let mut cautions = Vec::from_iter(given.iter().filter_map(|of| of.caution.clone()));
        let mut fingerprint = 0;
        let mut halves = [Vec::new(), Vec::new()];
        let mut gappy = Vec::new();
        for (axis, set) in sets.into_iter().enumerate() {
            let mut columns = Vec::new();
            for (number, column) in set.iter().enumerate() {
                let column = kept(column, Some(&rows));
                match is_identifier(&column) {
                    Some(reason) => {
                        return Err(Error::Unusable {
                            variable: column.name().to_owned(),
                            reason,
                        });
                    }
                    None if column.margin.distinct() < 2 => {
                        cautions.push(format!("{:?} is constant, and is left out", column.name()))
                    }
                    None => {
                        if column.missing() as f64 > NOTED_GAPS * rows.len() as f64 {
                            gappy.push(column.name().to_owned());
                        }
                        columns.push((filled(column, mix(seed, axis as u64)).canonical(), number))
                    }
                }
            }
            // So neither the order of the columns nor their directions change a single bit.
            columns.sort_by_key(|((_, hash), _)| *hash);
            if columns.is_empty() {
                return Err(Error::Constant {
                    variable: name_of(set, axis),
                });
            }
            fingerprint = columns
                .iter()
                .fold(fingerprint, |state, ((_, hash), _)| mix(state, *hash));
            let each = Cost::nanos(5e4 + 100.0 * rows.len() as f64);
            let made = runtime.quiet().map(columns.len(), each, |k| {
                Ok(AdjustedColumn::new(
                    &columns[k].0.0,
                    given.as_ref(),
                    runtime,
                ))
            })?;
            let mut failure = None;
            for (half, (_, number)) in made.into_iter().zip(columns) {
                match half {
                    Ok(half) => halves[axis].push((number, half)),
                    Err(error @ Error::Unusable { .. }) => {
                        cautions.push(format!("{}; it is left out", failure.insert(error)))
                    }
                    Err(error) => return Err(error),
                }
            }
            failure
                .filter(|_| halves[axis].is_empty())
                .map_or(Ok(()), Err)?;
        }
        cautions.extend(
            halves
                .iter()
                .flatten()
                .filter_map(|(_, half)| half.fit.caution.clone()),
        );
        let (strata, doubt) = match &given {
            Some(given) => {
                let fits = halves.each_ref().map(|set| set.iter().map(|of| &of.1.fit));
                let guard = given.guard(fits.map(Covariates::least_protected));
                (guard.strata, guard.doubt)
            }
            None => (Strata::of(rows.len(), &[]), None),
        };
        let mut order = strata.rows;
        let blocks = SetEvidence::blocks(rows.len());
        if blocks.len() > 1 {
            // Blocks are then fair samples of the rows, however those were sorted.
            let mut stream = Stream::new(seed, Purpose::Sets, u64::MAX);
            order = (runs(&order, &strata.sizes).map(<[u32]>::to_vec))
                .flat_map(|mut rows| {
                    stream.shuffle(&mut rows);
                    rows
                })
                .collect();
        }
        let sides = halves.map(|set| {
            let parts = set
                .iter()
                .flat_map(|(number, half)| Part::of(*number, &half.profile));
            Side::new(
                parts.map(|part| part.in_rows(&order)).collect(),
                &strata.sizes,
            )
        });
        rows = order.iter().map(|&row| rows[row as usize]).collect();
        cautions.extend(gappy.first().map(|name| {
            format!(
                "{} column(s), such as {name:?}, have many gaps, which were filled at random. The p-value holds, but the \
                 strength and the shares are too low; for those, use the complete rows",
                gappy.len()
            )
        }));
        Ok(Self {
            sides,
            rows,
            strata: within_blocks(&strata.sizes, &blocks),
            fingerprint,
            is_exact: !given.is_some_and(|of| of.is_modelled()),
            cautions,
            doubt,
        })
    }

    pub fn judge(&self, options: &AssociationOptions, runtime: &Runtime) -> Result<Verdict> {
        let evidence = SetEvidence::new(
            self.sides.each_ref(),
            self.strata.clone(),
            [options.rng, self.fingerprint],
            runtime,
        )?;
        let sizes = &evidence.permuted();
        let statistic = evidence.prepare();
        let rows = || WholeRows::rows(sizes.iter().sum::<u32>() as usize);
        let observed = statistic.evaluators_of_draws(runtime)[0](&Draw {
            pairing: rows().labels,
            ..Draw::default()
        });
        let scheme = Scheme::Within {
            sizes,
            is_exact: self.is_exact,
        };
        let null = Simulation::new(statistic, scheme, &rows, options.rng);
        Ok(Judge::for_associations(options, 1)
            .judge(&null, &[Evidence::least(observed)], runtime)?
            .0)
    }
}

fn name_of(set: &[Variable], axis: usize) -> String {
    match set {
        [only] => only.name().to_owned(),
        _ if set.len() <= SPELLED => format!(
            "({})",
            Vec::from_iter(set.iter().map(Variable::name)).join(", ")
        ),
        _ => format!("{} ({} columns)", ["x", "y"][axis], set.len()),
    }
}

fn check(sets: [&[Variable]; 2], design: &Design, options: &AssociationOptions) -> Result<()> {
    for (set, name) in sets.into_iter().zip(["x", "y"]) {
        let count = format!("{} columns", set.len());
        require(
            (1..=MOST_COLUMNS).contains(&set.len()),
            name,
            count,
            &format!("1 to {MOST_COLUMNS} columns"),
        )?;
    }
    design.check(options, sets[0].first())?;
    require(
        options.null == Null::Permutation,
        "null",
        options.null,
        "permutation for sets of columns",
    )?;
    (sets.iter().copied().flatten()).try_for_each(|of| Sample::check_lengths(&sets[0][0], of))?;
    let is_shared = |x: &&Variable| {
        sets[1]
            .iter()
            .any(|y| x.name() == y.name() && x.codes().eq(y.codes()))
    };
    if let Some(shared) = sets[0].iter().find(is_shared) {
        let variable = shared.name().to_owned();
        let reason = "it is in both sets".to_owned();
        return Err(Error::Unusable { variable, reason });
    }
    match sets[0].len() * sets[1].len() {
        pairs if design.clusters.is_some() && pairs > MOST_CLUSTERED_PAIRS => {
            Err(Error::too_large(
                format!("the sets have {pairs} pairs of columns"),
                format!("{MOST_CLUSTERED_PAIRS} with clusters"),
                "use fewer columns",
            ))
        }
        _ => Ok(()),
    }
}

/// Rows in clusters cannot be permuted, so each pair of columns is tested, and Simes's rule combines
/// them. It also gives the number of clusters, and the cautions of the clearest pair.
fn judge_clustered(
    sets: [&[Variable]; 2],
    design: (&Design, &Variable),
    options: &AssociationOptions,
    runtime: &Runtime,
) -> Result<(Verdict, usize, Vec<String>)> {
    let pairs = sets[0].len() * sets[1].len();
    let quiet = runtime.quiet();
    let judge = Judge::for_associations(options, pairs);
    let deeper = Judge::deeper(options, pairs);
    runtime.begin("pairs", pairs);
    let outcomes = runtime.map(pairs, Cost::nanos(2e6), |k| {
        let test = || {
            let levels = ClusteredPair::new(
                [&sets[0][k % sets[0].len()], &sets[1][k / sets[0].len()]],
                design,
                None,
                options,
                &quiet,
            )?;
            let (mut verdict, cautions) = levels.judge(&judge, &quiet)?;
            if verdict.is_open && verdict.pvalue.value * pairs as f64 > LEVEL / 10.0 {
                verdict = levels.judge(&deeper, &quiet)?.0;
            }
            Ok((verdict, levels.counts()[2], cautions))
        };
        Ok(test())
    })?;
    let mut tested = Vec::new();
    let mut family = Family::default();
    for outcome in &outcomes {
        tested.extend(if_testable(outcome.clone())?);
    }
    tested.iter().for_each(|of| family.add(of.0.pvalue.value));
    let clearest = tested
        .into_iter()
        .min_by(|a, b| a.0.pvalue.value.total_cmp(&b.0.pvalue.value));
    let (mut verdict, count, cautions) = clearest.map_or_else(|| outcomes[0].clone(), Ok)?;
    let combined = family.adjusted(Adjustment::BenjaminiHochberg)(verdict.pvalue.value);
    verdict.pvalue = PValue::new(combined, PValueKind::Approximate);
    Ok((verdict, count, cautions))
}

impl Association<'static> {
    /// [`Association::with`] for two sets of columns, each taken as a whole. The p-value is exact, by
    /// permuting whole rows, unless the `design` makes a pair's approximate.
    ///
    /// A row is left out only if it lacks a whole set; other gaps are filled at random. With
    /// covariates, a row must be complete.
    ///
    /// # Errors
    /// As [`Association::with`]; and for an empty set, one of over 5,000 columns, or a column in both.
    pub fn of_sets(
        sets: [&[Variable]; 2],
        design: &Design,
        mut options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        if let [[x], [y]] = sets {
            return Self::with([x, y], design, options, runtime);
        }
        check(sets, design, &options)?;
        let rows = sets[0][0].rows();
        let mut result = AssociationResult::blank([&sets[0][0], &sets[1][0]], design);
        [result.x_name, result.y_name] = [0, 1].map(|axis| name_of(sets[axis], axis));
        let mut sources = vec![Source::Input(0), Source::Input(sets[0].len())];
        let dates = design.dates()?;
        let all = sets.iter().copied().flatten().chain(design.variables());
        let complete = complete_rows(&Vec::from_iter(all.chain(&dates)), options.nan_policy);
        if unless_propagated(complete, options.nan_policy)?.is_none() {
            return Ok(Self::unmeasured(result, sources));
        }
        options.nan_policy = NanPolicy::Omit;
        let mut columns = sets.map(<[Variable]>::to_vec);
        let series = design.series(rows, options.rng)?;
        if let Some((series, _)) = &series {
            for set in &mut columns {
                let surprises = series.surprises(&Vec::from_iter(&*set), runtime)?;
                let named = surprises
                    .into_iter()
                    .zip(&*set)
                    .map(|(new, old)| Ok(new?.named_as(old)));
                *set = named.collect::<Result<_>>()?;
            }
            result.cautions.clone_from(&series.timeline.notes);
        }
        let columns = columns.each_ref().map(Vec::as_slice);
        let rest = series.as_ref().map_or(design, |(_, rest)| rest);
        let mut prepared = Sets::new(columns, &rest.given, options.rng, runtime)?;
        prepared.is_exact &= series.is_none();
        let verdict = match &rest.clusters {
            None => prepared.judge(&options, runtime)?,
            Some(clusters) => {
                let (verdict, count, cautions) =
                    judge_clustered(columns, (rest, clusters), &options, runtime)?;
                result.n_clusters = Some(count);
                prepared.cautions = cautions;
                verdict
            }
        };
        let explanation = Explanation::new(prepared.sides.each_ref(), runtime)?;
        let is_plain = series.is_none() && rest.given.is_empty();
        let mut shown = Vec::new();
        for (axis, set) in sets.into_iter().enumerate() {
            let mut values = vec![f64::NAN; rows];
            (prepared.rows.iter().zip(&explanation.indices[axis]))
                .for_each(|(&row, &value)| values[row as usize] = value.into());
            let name = format!("index of {}", name_of(set, axis));
            shown.push(if let ([only], true) = (set, is_plain) {
                only.clone()
            } else {
                Variable::new(&name, &values)?
            });
            if set.len() > 1 || !is_plain {
                sources[axis] = Source::Values(name, Arc::new(values));
            }
        }
        let mut pair = Pair::new([&shown[0], &shown[1]], &[], None, &options, runtime)?;
        // The indices were fitted to each other, so the map's regions would not hold.
        pair.effective_share = Some(1.0);
        let mut found = Self::unmeasured(result, sources);
        found.measure(pair, |_, _| Ok(verdict))?;
        let result = &mut found.result;
        let is_found = verdict.pvalue.value <= LEVEL;
        result.strength = explanation.strength;
        result.spearman = f64::NAN;
        result.shape = if is_found { Shape::Other } else { Shape::None };
        [result.x_explains_y, result.y_explains_x] = explanation.shares;
        [result.x_columns, result.y_columns] = [0, 1].map(|axis| {
            let numbers = if sets[axis].len() == 1 {
                &[0][..]
            } else {
                &explanation.carriers[axis]
            };
            Some(
                numbers
                    .iter()
                    .filter(|_| is_found)
                    .map(|&k| sets[axis][k].name().to_owned())
                    .collect(),
            )
        });
        result.cautions.append(&mut prepared.cautions);
        let doubt = prepared.doubt.filter(|_| rest.clusters.is_none());
        (result.cautions).extend(doubt.and_then(|of| of.caution(result.pvalue, LEVEL)));
        if is_plain && rest.clusters.is_none() {
            let whole = Vec::from_iter(sets.iter().copied().flatten());
            result.cautions.extend(order_caution(
                [&shown[0], &shown[1]],
                options.null,
                result.pvalue,
            ));
            result.cautions.extend(cautions(&whole, options.null));
        }
        found.fitted = Some(explanation.fitted);
        Ok(found)
    }
}
