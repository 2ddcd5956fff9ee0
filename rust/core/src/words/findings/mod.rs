//! What a careful analyst would want to know first of a table, as sentences.
//!
//! Each other file words one kind of finding. Their bars say only what is worth a sentence, and no figure
//! depends on them.

mod gaps;
mod pairs;
mod repeats;
mod target;

use super::numbers::count;
use super::places::Scale;
use super::sentences::list;
use super::stand_in::scope_of;
use crate::association::Association;
use crate::association::describe::shape::Shape;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::findings::{Digest, Examined, GapRow, LEAST_STRENGTH, Link};
use crate::search::MatrixRow;

const MOST_SENTENCES: usize = 12;
/// No kind of finding takes more sentences than this, but for pairs and the columns that bear on a target.
const MOST_OF_A_KIND: usize = 3;
/// A sentence names so many columns, or has so many clauses, and counts the rest.
const MOST_NAMES: usize = 8;
const MOST_CLAUSES: usize = 5;

/// How many of a `count` of things are spelled out. One more than the `most` is shorter than counting it.
fn in_full(count: usize, most: usize) -> usize {
    if count <= most + 1 { count } else { most }
}

/// The picture that a sentence leads to.
#[derive(Clone, Copy)]
pub enum Lead {
    Pair(MatrixRow),
    Gaps(GapRow),
    Graph,
    Nowhere,
}

pub struct Sentence {
    pub text: String,
    pub lead: Lead,
}

/// A table's findings, with the values of its columns.
pub struct Telling<'a> {
    pub table: Examined<'a>,
    pub digest: &'a Digest,
    /// Its pairs that repeat no finding.
    pub leading: &'a [MatrixRow],
    pub scales: Vec<&'a dyn Scale>,
    /// How to get the links, and the gaps, if they were left out.
    pub remedies: [&'a str; 2],
}

impl Telling<'_> {
    fn name(&self, column: u32) -> String {
        self.scales[column as usize].name()
    }

    fn names(&self, columns: &[u32]) -> String {
        let (first, rest) = columns.split_at(in_full(columns.len(), MOST_NAMES));
        let more = (!rest.is_empty()).then(|| format!("{} more", rest.len()));
        list(&Vec::from_iter(
            first.iter().map(|&k| self.name(k)).chain(more),
        ))
    }

    fn clauses<T>(items: &[T], clause: impl Fn(&T) -> String) -> String {
        let (first, rest) = items.split_at(in_full(items.len(), MOST_CLAUSES));
        let more = (!rest.is_empty()).then(|| format!("and {} more like these", rest.len()));
        Vec::from_iter(first.iter().map(clause).chain(more)).join("; ")
    }

    fn lead_to(&self, pair: [u32; 2]) -> Lead {
        self.row(pair).map_or(Lead::Nowhere, Lead::Pair)
    }

    fn row(&self, [a, b]: [u32; 2]) -> Option<MatrixRow> {
        let mut rows = self.table.result.rows.iter();
        rows.find(|row| [row.x, row.y] == [a, b] || [row.x, row.y] == [b, a])
            .copied()
    }

    /// What was `found` of two `scales`, in their units if it can be: the end of a sentence.
    fn effect(found: &Association, scales: [&dyn Scale; 2]) -> String {
        let roles = found.roles();
        let shape = || (found.shape != Shape::Groups).then(|| roles.meaning(scales));
        let told = roles.effect(scales).or_else(shape);
        told.map_or(".".to_owned(), |told| format!(": {told}."))
    }

    /// A sentence on a pair that has this `opening`.
    fn of_pair(&self, opening: &str, row: &MatrixRow, runtime: &Runtime) -> Result<Sentence> {
        let found = self.table.association(row, runtime)?;
        let scales = [row.x, row.y].map(|column| self.scales[column as usize]);
        Ok(Sentence {
            text: format!("{opening}{}", Self::effect(&found, scales)),
            lead: Lead::Pair(*row),
        })
    }

    fn link(&self, row: &MatrixRow) -> Option<&Link> {
        self.digest
            .links
            .as_ref()?
            .iter()
            .find(|link| [link.x, link.y] == [row.x, row.y])
    }

    /// What holds in the few rows of a `row` says less of the table than the same `strength` in all.
    fn weighted(&self, row: &MatrixRow, strength: f64) -> f64 {
        strength * (f64::from(row.n) / self.table.rows() as f64).sqrt().sqrt()
    }

    /// The discoveries that are news: no leaks or identifiers, none that another finding tells of, and none that few rows carry.
    fn news(&self) -> Vec<MatrixRow> {
        let mut rows = self.leading.to_vec();
        let has_identifier =
            |row: &MatrixRow| self.table.is_identifier(row.x) || self.table.is_identifier(row.y);
        rows.retain(|row| {
            row.is_discovery()
                && !self.is_leak(row)
                && !has_identifier(row)
                && row.strength >= LEAST_STRENGTH / 2.0
                && (!row.rests_on_few_rows || self.table.target.is_some())
                && !self.digest.tells_of(row)
        });
        let weight = |row: &MatrixRow| self.weighted(row, row.strength);
        rows.sort_few_by(|a, b| weight(b).total_cmp(&weight(a)));
        rows
    }

    /// What the findings are of, and what they lack.
    fn scope(&self) -> Option<Sentence> {
        let Examined { result, design, .. } = self.table;
        let mut clauses = Vec::new();
        if result.n_discoveries == 0 {
            clauses.push("no pair is clearly dependent".to_owned());
        }
        let given = Vec::from_iter(design.given.iter().map(|of| of.name().to_owned()));
        if !given.is_empty() {
            clauses.push(format!("every pair is judged given {}", list(&given)));
        }
        if design.time.is_some() {
            clauses.push("every pair is judged by the series' surprises".to_owned());
        }
        clauses.extend(
            design
                .stand_in
                .and_then(|of| scope_of(of, self.table.rows(), !given.is_empty())),
        );
        let [for_links, for_gaps] = self.remedies;
        if self.digest.links.is_none() && !self.table.is_weighted() {
            clauses.push(format!(
                "the direct links would take long to find, so {for_links} for those"
            ));
        }
        if self.digest.gaps.is_none() && !self.table.is_weighted() {
            clauses.push(format!(
                "the gaps would take long to test, so {for_gaps} for those"
            ));
        }
        let mut text = clauses.join("; ") + ".";
        text[..1].make_ascii_uppercase();
        (!clauses.is_empty()).then_some(Sentence {
            text,
            lead: Lead::Nowhere,
        })
    }

    /// For a table that has discoveries, but none that is worth a sentence.
    fn nothing_notable(&self) -> Sentence {
        let found = count(self.table.result.n_discoveries as usize);
        Sentence {
            text: format!(
                "Of {found} dependent pair(s), none stands out: they are weak, rest on a few rows, or have an identifier."
            ),
            lead: Lead::Nowhere,
        }
    }

    /// The most important first.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn sentences(&self, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let [leaking_gaps, gaps] = self.gaps(runtime)?;
        let reversal = Vec::from_iter(self.of_reversal());
        let parts = match self.table.target {
            Some(target) => vec![
                self.leaks(target),
                leaking_gaps,
                self.of_target(target, runtime)?,
                reversal,
                gaps,
            ],
            None => vec![
                self.repeats(runtime)?,
                reversal,
                gaps,
                self.of_pairs(runtime)?,
            ],
        };
        let mut sentences = Vec::from_iter(parts.into_iter().flatten());
        if sentences.is_empty() && self.table.result.n_discoveries > 0 {
            sentences.push(self.nothing_notable());
        }
        let scope = self.scope();
        sentences.truncate(MOST_SENTENCES - usize::from(scope.is_some()));
        sentences.extend(scope);
        Ok(sentences)
    }
}
