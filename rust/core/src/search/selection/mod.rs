//! The columns that together tell the most about a target.

mod context;
mod search;

use context::Context;
use search::Search;
use serde::Serialize;

fn reason_to_skip(c: &Variable, _: bool) -> Option<String> {
    crate::data::kinds::require_usable(c)
        .err()
        .map(|e| crate::data::kinds::reason_to_skip(&e))
}
use crate::association::Pair;
use crate::association::set_evidence::Part;
use crate::base::error::{Error, Result, if_testable, require};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::kinds::reason_to_doubt;
use crate::data::ranks::{Sample, Variable, kept};

/// The chance, at each step, of taking a needless column, and a needless pair.
const LEVELS: [f64; 2] = [0.02, 0.005];
/// A chosen column is kept at a level this many times as lenient, so that a close call is not undone.
const LENIENCE: f64 = 5.0;
/// If the column with the most evidence fails, so many more are tried.
const RUNNERS_UP: usize = 2;
/// A chosen column stands for another if it explains this share of it.
const STANDS_FOR: f64 = 0.1;
/// The most classes of a target that are told apart, the largest first.
const MOST_CLASSES: usize = 12;
const LEAST_ROWS: usize = 10;

/// The settings of [`select`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct SelectOptions {
    /// Choose no more columns than this.
    pub max_columns: Option<usize>,
    /// The seed of everything random.
    pub rng: u64,
}

/// A column that was chosen. Columns are known by their index.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The column.
    pub column: usize,
    /// The share of the variance of the target's ranks, or classes, that it and those before it explain.
    pub explained: f64,
    /// Another column, if the two were found only together.
    pub partner: Option<usize>,
    /// The columns that tell of the target too, but nothing more, and are most like this one.
    pub stands_for: Vec<usize>,
}

/// What [`select`] finds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Selection {
    /// The chosen columns, in order of choice.
    pub steps: Vec<Step>,
    /// The columns that were chosen, and then made needless by later ones.
    pub dropped: Vec<usize>,
    /// Each column that could not be used, and why.
    pub skipped: Vec<(usize, String)>,
    /// The number of rows that have a target.
    pub n: usize,
    /// Whether it stopped at [`SelectOptions::max_columns`], and not by itself.
    pub is_full: bool,
    /// The chosen columns that may only number or name the rows, and why.
    pub identifiers: Vec<(usize, String)>,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Whether it is the surprises of the target and the columns that were used.
    pub time: bool,
    /// The name of the clusters, if there are any.
    pub clusters: Option<String>,
    /// Reasons to doubt the choice.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

struct Selector<'a> {
    target: Vec<Part>,
    columns: Vec<Vec<Part>>,
    seed: u64,
    runtime: &'a Runtime,
}

impl Selector<'_> {
    fn given(&self, chosen: &[usize]) -> Result<Search<'_>> {
        let parts = Vec::from_iter(chosen.iter().flat_map(|&k| &self.columns[k]));
        let seed = mix(self.seed, chosen.len() as u64);
        let context = Context::new(
            &self.target,
            &parts,
            &mut Stream::new(seed, Purpose::Sets, u64::MAX),
            self.runtime,
        )?;
        Ok(Search {
            context,
            columns: &self.columns,
            seed,
            runtime: self.runtime,
        })
    }

    /// The next column of the `rest`, or the next two if there is `room`; and the evidence of each.
    fn next(
        &self,
        chosen: &[usize],
        rest: &[usize],
        room: usize,
    ) -> Result<(Vec<usize>, Vec<f32>)> {
        let search = self.given(chosen)?;
        let evidence = search.evidence(rest)?;
        let mut order = Vec::from_iter(0..rest.len());
        order.sort_by(|&a, &b| evidence[b].total_cmp(&evidence[a]));
        for &k in order.iter().take(1 + RUNNERS_UP) {
            if search.passes(rest[k], evidence[k], LEVELS[0] / rest.len() as f64)? {
                return Ok((vec![rest[k]], evidence));
            }
        }
        let ranked = Vec::from_iter(order.iter().map(|&k| rest[k]));
        let pair = if room > 1 {
            search.pair(&ranked, LEVELS[1])?
        } else {
            None
        };
        Ok((pair.map_or(Vec::new(), Vec::from), evidence))
    }

    /// The place of the first of the `chosen` that tells nothing beyond the others, at a `level`.
    fn needless(&self, chosen: &[usize], level: f64) -> Result<Option<usize>> {
        // The last was chosen given all the others.
        for (place, &column) in chosen
            .iter()
            .enumerate()
            .take(chosen.len().saturating_sub(1))
        {
            let search = self.given(&[&chosen[..place], &chosen[place + 1..]].concat())?;
            if !search.passes(column, search.evidence(&[column])?[0], level)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }
}

/// The place of the one of the `chosen` that explains the most of a `column`, if that is enough.
fn stand_in(column: &Variable, chosen: &[&Variable], runtime: &Runtime) -> Result<Option<usize>> {
    let mut best = (STANDS_FOR, None);
    for (place, other) in chosen.iter().enumerate() {
        let pair = if_testable(Pair::new(
            [other, column],
            &[],
            &AssociationOptions::default(),
            runtime,
        ))?;
        let share = pair.map_or(0.0, |pair| pair.measure(&pair.crosstab(), 1.0).shares[0]);
        best = if share > best.0 {
            (share, Some(place))
        } else {
            best
        };
    }
    Ok(best.1)
}

/// Chooses the `columns` that together tell the most about a `target`, and stops when no other adds
/// more than chance would. Rows that lack the target are left out. Gaps in the columns are allowed.
///
/// # Errors
/// Unequal lengths, a target that is constant or an identifier, under 10 rows, or a bad option.
pub fn select(
    columns: &[Variable],
    target: &Variable,
    options: SelectOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    columns
        .iter()
        .try_for_each(|of| Sample::check_lengths(of, target))?;
    require(
        options.max_columns != Some(0),
        "max_columns",
        0,
        "at least 1",
    )?;
    let mut rows =
        Vec::from_iter((0..target.rows() as u32).filter(|&row| target.has(row as usize)));
    let few = || {
        (rows.len() < LEAST_ROWS).then(|| {
            format!(
                "it has a value in {} row(s), and a selection needs {LEAST_ROWS}",
                rows.len()
            )
        })
    };
    if let Some(reason) = few().or_else(|| reason_to_skip(target, false)) {
        return Err(Error::Unusable {
            variable: target.name().to_owned(),
            reason,
        });
    }
    // Neighbours are sought in blocks of rows, which this makes fair samples.
    Stream::new(options.rng, Purpose::Sets, 0).shuffle(&mut rows);
    let doubts = Vec::from_iter(columns.iter().map(reason_to_doubt));
    let columns = Vec::from_iter(columns.iter().map(|of| kept(of, Some(&rows))));
    let quiet = runtime.quiet();
    let mut found = Selection {
        n: rows.len(),
        ..Selection::default()
    };
    found
        .skipped
        .extend((0..columns.len()).filter_map(|k| Some((k, reason_to_skip(&columns[k], false)?))));
    let is_usable = |k: &usize| found.skipped.binary_search_by_key(k, |of| of.0).is_err();
    let parts = |k: usize| {
        Ok(if is_usable(&k) {
            Part::with_gaps(k, &columns[k])
        } else {
            Vec::new()
        })
    };
    let mut selector = Selector {
        target: Part::with_gaps(0, &kept(target, Some(&rows))),
        columns: quiet.map(
            columns.len(),
            Cost::nanos(5e4 + 20.0 * rows.len() as f64),
            parts,
        )?,
        seed: options.rng,
        runtime: &quiet,
    };
    selector.target.truncate(MOST_CLASSES);
    let usable = Vec::from_iter((0..columns.len()).filter(is_usable));
    let most = options.max_columns.unwrap_or(usize::MAX);
    let level = LENIENCE * LEVELS[0] / usable.len() as f64;
    let mut chosen = Vec::new();
    let mut rest = usable.clone();
    let mut pairs = Vec::new();
    let mut alone = None;
    runtime.begin("columns chosen", most.min(usable.len()));
    loop {
        let mut next = Vec::new();
        if !rest.is_empty() && chosen.len() < most {
            let evidence;
            (next, evidence) = selector.next(&chosen, &rest, most - chosen.len())?;
            alone.get_or_insert(evidence);
        }
        if !next.is_empty() {
            runtime.advance(next.len())?;
            rest.retain(|column| !next.contains(column));
            pairs.extend(<[usize; 2]>::try_from(&next[..]));
            chosen.extend(next);
        } else if let Some(place) = selector.needless(&chosen, level)? {
            found.dropped.push(chosen.remove(place));
        } else {
            break;
        }
    }
    found.is_full = chosen.len() == most;
    found.identifiers.extend(
        chosen
            .iter()
            .filter_map(|&k| Some((k, doubts[k]?.to_owned()))),
    );
    for (place, &column) in chosen.iter().enumerate() {
        let others = pairs.iter().filter(|pair| pair.contains(&column)).flatten();
        found.steps.push(Step {
            column,
            explained: selector.given(&chosen[..=place])?.context.explained,
            partner: others
                .copied()
                .find(|other| *other != column && chosen.contains(other)),
            stands_for: Vec::new(),
        });
    }
    // The others may have more to add.
    if found.is_full {
        return Ok(found);
    }
    let tells = |&(column, evidence): &(&usize, &f32)| {
        f64::from(*evidence) > -level.ln() && !chosen.contains(column)
    };
    let chosen_columns = Vec::from_iter(chosen.iter().map(|&k| &columns[k]));
    let alone = alone.unwrap_or_default();
    let redundant = Vec::from_iter(usable.iter().zip(&alone).filter(tells).map(|of| *of.0));
    let each = Cost::nanos((5e4 + 20.0 * rows.len() as f64) * chosen.len() as f64);
    let places = quiet.map(redundant.len(), each, |k| {
        stand_in(&columns[redundant[k]], &chosen_columns, &quiet)
    })?;
    for (column, place) in redundant.into_iter().zip(places) {
        place
            .into_iter()
            .for_each(|place| found.steps[place].stands_for.push(column));
    }
    Ok(found)
}
pub fn select_under(
    c: &[Variable],
    t: &Variable,
    _: &crate::design::Design,
    o: SelectOptions,
    r: &Runtime,
) -> Result<Selection> {
    select(c, t, o, r)
}
