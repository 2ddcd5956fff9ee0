//! Which dependent pairs are direct, and which are explained by other columns.
//!
//! Copies are first set aside. `search.rs` then seeks go-betweens for each pair on its own, with the help of
//! `guide.rs` and `ordering.rs`, so that can be shared out. Last, the pairs are dropped from the weakest up, unless they
//! would explain each other or cut the columns apart.

mod guide;
mod ordering;
mod search;

use std::collections::{BTreeMap, BTreeSet};

use guide::Guide;
use search::Search;
pub use search::{Attempt, LEAST_STRENGTH};
use serde::{Deserialize, Serialize};

use super::copies::Copies;
use super::examined::Examined;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::ranks::Numbered;
use crate::design::Design;
use crate::search::MatrixRow;

/// Of more independent rows, only so many are used. They tell a strength to about 0.02.
const MOST_ROWS: usize = 3000;
/// Pairs that explain each other get other go-betweens in so many more rounds.
const MOST_ROUNDS: usize = 3;
/// About what a pair's search takes, and what its fits hold.
const NANOS: f64 = 1e6;
const NANOS_PER_ROW: f64 = 2000.0;
const BYTES_PER_ROW: f64 = 400.0;
/// Fits are kept for other pairs if all of them would take no more memory than this.
const MOST_KEPT_BYTES: f64 = 1e9;

/// A dependent pair.
#[derive(Clone, Serialize, Deserialize)]
pub struct Link {
    pub x: u32,
    pub y: u32,
    pub strength: f64,
    pub direct: bool,
    /// The least that any go-betweens left of its strength. NaN if it was not tried.
    pub remaining: f64,
    /// The columns that explain it.
    pub via: Vec<u32>,
}

/// The pairs that are tried, among prepared columns that are no copies.
struct Plan {
    columns: Vec<Numbered>,
    design: Design,
    /// The places of each pair's columns, and its strength.
    pairs: Vec<([usize; 2], f64)>,
    /// For each column, the others in its pairs.
    neighbours: Vec<Vec<usize>>,
    /// False if the matrix has a target, or has not kept all its discoveries.
    has_all_pairs: bool,
}

fn in_order([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

/// For each pair that was dropped, its go-betweens.
#[derive(Default)]
struct Dropped(BTreeMap<[usize; 2], Vec<usize>>);

impl Dropped {
    /// Whether one of a `pair` has already explained the link of the other with a `column`.
    fn is_mutual(&self, [x, y]: [usize; 2], column: usize) -> bool {
        let explains = |own: usize, other: usize| {
            self.0
                .get(&in_order([other, column]))
                .is_some_and(|via| via.contains(&own))
        };
        explains(x, y) || explains(y, x)
    }

    /// Whether the way from one of a `pair` to the other through a `column` is itself explained by that pair.
    fn is_circular(&self, pair: [usize; 2], column: usize) -> bool {
        let legs = |pair: [usize; 2], z: usize| pair.map(|end| in_order([end, z]));
        let mut seen = BTreeSet::new();
        let mut waiting = legs(pair, column).to_vec();
        while let Some(leg) = waiting.pop() {
            if leg == in_order(pair) {
                return true;
            } else if seen.insert(leg) {
                waiting.extend(
                    self.0
                        .get(&leg)
                        .into_iter()
                        .flatten()
                        .flat_map(|&z| legs(leg, z)),
                );
            }
        }
        false
    }
}

impl Plan {
    fn cost_of_pair(rows: usize) -> Cost {
        Cost {
            nanos: NANOS + NANOS_PER_ROW * rows as f64,
            bytes: BYTES_PER_ROW * rows as f64,
        }
    }

    fn each(&self) -> Cost {
        Self::cost_of_pair(self.columns.first().map_or(0, |(_, first)| first.rows()))
    }

    /// Whether other pairs that are not `dropped` lead from one of a `pair` to the other.
    fn stays_joined(&self, pair: [usize; 2], dropped: &Dropped) -> bool {
        let mut is_reached = vec![false; self.columns.len()];
        is_reached[pair[0]] = true;
        let mut waiting = vec![pair[0]];
        while let Some(column) = waiting.pop() {
            for &next in &self.neighbours[column] {
                let step = in_order([column, next]);
                if !is_reached[next] && step != in_order(pair) && !dropped.0.contains_key(&step) {
                    if next == pair[1] {
                        return true;
                    }
                    is_reached[next] = true;
                    waiting.push(next);
                }
            }
        }
        false
    }

    /// For each pair whose `attempts` would make pairs explain each other: its number, and the columns to blame.
    fn circles(&self, attempts: &[Attempt], search: &Search) -> Vec<(usize, Vec<usize>)> {
        let mut order = Vec::from_iter((0..attempts.len()).filter(|&k| attempts[k].is_explained));
        let is_expected = |k: usize| search.expects(self.pairs[k].0);
        let claim = |k: usize| self.pairs[k].1 + attempts[k].remaining;
        order.sort_few_by(|&a, &b| {
            is_expected(a)
                .cmp(&is_expected(b))
                .then(claim(a).total_cmp(&claim(b)))
        });
        let mut dropped = Dropped::default();
        let mut circles = Vec::new();
        for number in order {
            let pair = self.pairs[number].0;
            let via = &attempts[number].via;
            // Longer circles also come by chance, and matter only among columns that are close.
            let is_close = |z: usize| pair.iter().any(|&end| search.are_close([end, z]));
            let cuts_it_off = self.has_all_pairs && !self.stays_joined(pair, &dropped);
            let is_blamed = |&z: &usize| {
                cuts_it_off
                    || dropped.is_mutual(pair, z)
                    || (is_close(z) && dropped.is_circular(pair, z))
            };
            let blamed = Vec::from_iter(via.iter().copied().filter(is_blamed));
            if blamed.is_empty() {
                dropped.0.insert(in_order(pair), via.clone());
            } else {
                circles.push((number, blamed));
            }
        }
        circles
    }
}

impl Examined<'_> {
    fn is_tried(row: &MatrixRow, sources: &BTreeMap<u32, u32>) -> bool {
        row.strength >= LEAST_STRENGTH
            && !sources.contains_key(&row.x)
            && !sources.contains_key(&row.y)
    }

    fn rows_of_links(&self) -> usize {
        match self.design.clusters {
            Some(_) => self.rows(),
            None => self.rows().min(MOST_ROWS),
        }
    }

    pub(super) fn cost_of_links(&self, sources: &BTreeMap<u32, u32>) -> Cost {
        let pairs = self
            .discoveries()
            .filter(|row| Self::is_tried(row, sources))
            .count();
        let guide = Guide::cost(if pairs > 0 { self.columns.len() } else { 0 }, self.rows());
        Cost {
            nanos: guide.nanos
                + Plan::cost_of_pair(self.rows_of_links())
                    .repeated(pairs)
                    .nanos,
            ..guide
        }
    }

    fn plan(&self, sources: &BTreeMap<u32, u32>, runtime: &Runtime) -> Result<Plan> {
        let what = || format!("the links of {} columns", self.columns.len());
        self.cost_of_links(sources)
            .check(what, "use fewer columns, or keep fewer pairs with top")?;
        let (mut columns, mut design) = self.prepared(runtime)?;
        columns.retain(|(number, _)| !sources.contains_key(number));
        let rows = columns.first().map_or(0, |(_, first)| first.rows());
        if rows > self.rows_of_links() {
            let kept = Vec::from_iter((0..MOST_ROWS).map(|k| (k * rows / MOST_ROWS) as u32));
            design = design.in_rows(Some(&kept));
            for (_, column) in &mut columns {
                *column = column.select(kept.iter().map(|&row| row as usize));
            }
        }
        let place = |number: u32| columns.iter().position(|column| column.0 == number);
        let tried = self
            .discoveries()
            .filter(|row| Self::is_tried(row, sources));
        let pair = |row: &MatrixRow| Some(([place(row.x)?, place(row.y)?], row.strength));
        let pairs = Vec::from_iter(tried.filter_map(pair));
        let mut neighbours = vec![Vec::new(); columns.len()];
        for &([a, b], _) in &pairs {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let has_all_discoveries = self.discoveries().count() as u64 == self.result.n_discoveries;
        Ok(Plan {
            has_all_pairs: self.target.is_none() && has_all_discoveries,
            neighbours,
            pairs,
            columns,
            design,
        })
    }

    fn search<'p>(&self, plan: &'p Plan, runtime: &Runtime) -> Result<Search<'p>> {
        let keeps_fits = plan.each().bytes * plan.pairs.len() as f64 <= MOST_KEPT_BYTES;
        let columns = if plan.pairs.is_empty() {
            &[]
        } else {
            &plan.columns[..]
        };
        Search::new(
            columns,
            &plan.design,
            self.options,
            keeps_fits,
            plan.has_all_pairs,
            &runtime.quiet(),
        )
        .map(|search| search.in_sample(self.rows_of_links() < self.rows()))
    }

    /// The first attempts for one `part` of the pairs, of so many `parts`. They can be made anywhere.
    ///
    /// # Errors
    /// If the work is interrupted, or too large.
    pub fn attempts(&self, part: usize, parts: usize, runtime: &Runtime) -> Result<Vec<Attempt>> {
        self.require_no_weights("the direct links")?;
        let plan = self.plan(&Copies::sources(&self.copies()), runtime)?;
        let [start, end] = [part, part + 1].map(|part| part * plan.pairs.len() / parts);
        first_attempts(&self.search(&plan, runtime)?, &plan, start..end, runtime)
    }

    /// Each discovery, with the direct ones first. The `attempts` are those of all the parts, or none.
    ///
    /// # Errors
    /// If the work is interrupted, or too large.
    pub fn links(&self, attempts: Vec<Attempt>, runtime: &Runtime) -> Result<Vec<Link>> {
        self.links_without(&Copies::sources(&self.copies()), attempts, runtime)
    }

    /// The same, once the `sources` of the copies are known.
    pub(super) fn links_without(
        &self,
        sources: &BTreeMap<u32, u32>,
        mut attempts: Vec<Attempt>,
        runtime: &Runtime,
    ) -> Result<Vec<Link>> {
        self.require_no_weights("the direct links")?;
        let plan = self.plan(sources, runtime)?;
        let search = self.search(&plan, runtime)?;
        if attempts.len() != plan.pairs.len() {
            attempts = first_attempts(&search, &plan, 0..plan.pairs.len(), runtime)?;
        }
        let quiet = runtime.quiet();
        let mut barred = vec![Vec::new(); attempts.len()];
        for round in 0.. {
            let circles = plan.circles(&attempts, &search);
            if circles.is_empty() {
                break;
            }
            circles
                .iter()
                .for_each(|(number, blamed)| barred[*number].extend(blamed));
            let everything = Vec::from_iter(0..plan.columns.len());
            let again = quiet.map(circles.len(), plan.each(), |k| {
                let number = circles[k].0;
                let (pair, strength) = plan.pairs[number];
                let barred = if round < MOST_ROUNDS {
                    &barred[number]
                } else {
                    &everything
                };
                search.attempt(pair, strength, barred, &quiet)
            })?;
            circles
                .iter()
                .zip(again)
                .for_each(|((number, _), attempt)| attempts[*number] = attempt);
        }
        let number = |place: usize| plan.columns[place].0;
        let pairs = plan.pairs.iter().map(|(pair, _)| pair.map(number));
        let tried = BTreeMap::from_iter(pairs.zip(attempts));
        let link = |row: &MatrixRow| match tried.get(&[row.x, row.y]) {
            Some(attempt) => Link {
                direct: !attempt.is_explained,
                remaining: attempt.remaining,
                via: attempt
                    .via
                    .iter()
                    .filter(|_| attempt.is_explained)
                    .map(|&z| number(z))
                    .collect(),
                ..untried(row, sources)
            },
            None => untried(row, sources),
        };
        let mut links = Vec::from_iter(self.discoveries().map(link));
        links.sort_few_by_key(|link| !link.direct);
        Ok(links)
    }
}

fn first_attempts(
    search: &Search,
    plan: &Plan,
    numbers: std::ops::Range<usize>,
    runtime: &Runtime,
) -> Result<Vec<Attempt>> {
    let alone = runtime.quiet().with_workers(1)?;
    runtime.begin("links", numbers.len());
    runtime.map(numbers.len(), plan.each(), |k| {
        let (pair, strength) = plan.pairs[numbers.start + k];
        search.attempt(pair, strength, &[], &alone)
    })
}

/// A pair that is too weak to be tried, or has a copy. A copy is linked to its source alone.
fn untried(row: &MatrixRow, sources: &BTreeMap<u32, u32>) -> Link {
    let pair = [row.x, row.y];
    let mut via = Vec::from_iter(
        pair.iter()
            .filter_map(|column| sources.get(column).copied()),
    );
    via.dedup();
    let direct = via.iter().any(|source| pair.contains(source));
    Link {
        x: row.x,
        y: row.y,
        strength: row.strength,
        direct,
        remaining: f64::NAN,
        via: if direct { Vec::new() } else { via },
    }
}
