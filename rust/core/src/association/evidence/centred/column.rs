//! One centred column, and what a pair of them gives.

use std::sync::Arc;

use super::clusters::InClusters;
use super::places::{Members, Places, Values};
use super::rows::{self, InRows};
use crate::association::evidence::mixture::TrendOdds;
use crate::association::evidence::products::Scores;
use crate::data::row_set::{ABSENT, RowSet};
use crate::design::AdjustedColumn;

/// With fewer rows or clusters than this, a pair has too few arrangements for another's law to serve.
const LEAST_SHARED: usize = 16;
/// The factor by which a column's rows may change and count as a distance of 1 between traits.
const ROWS_FACTOR: f64 = 1.25;

enum Form {
    InRows(InRows),
    InClusters(InClusters),
}

/// One column, ready for all its pairs in the same [`Places`].
pub struct Centred {
    pub(super) values: Values,
    form: Form,
    /// The places that it has a value in, or else the clusters that it varies in.
    extent: RowSet,
    /// Its place in a space in which columns that are near have nearly the same null laws.
    pub traits: Vec<f64>,
    /// Of two columns, the one that has less of this is x. Categories have less than 0.
    pub precedence: i64,
}

impl Centred {
    /// A `column` in independent rows. `own_rows` has its number for each row of the table.
    pub fn in_rows(places: &Places, column: &Arc<AdjustedColumn>, own_rows: &[u32]) -> Self {
        let members = Members::new(places, own_rows);
        let (form, values) = InRows::new(places, &members, column);
        Self {
            values,
            form: Form::InRows(form),
            extent: RowSet::of(members.of_place.iter().map(|&row| row != ABSENT)),
            traits: traits(Scores::Classes(&column.profile), &members),
            precedence: precedence(Scores::Classes(&column.profile)),
        }
    }

    /// A column within clusters, which has these `scores` and, in its own rows, these `classes`.
    pub fn in_clusters(places: &Places, scores: Scores, classes: &[u32], own_rows: &[u32]) -> Self {
        let members = Members::new(places, own_rows);
        let (form, values) = InClusters::new(places, &members, scores, classes);
        let mut traits = traits(scores, &members);
        traits.extend(form.traits);
        Self {
            values,
            extent: form.varying.clone(),
            form: Form::InClusters(form),
            traits,
            precedence: precedence(scores),
        }
    }

    pub fn is_ordered(&self) -> bool {
        self.precedence > 0
    }

    /// Whether it has enough rows, or clusters, in common with an `other` for the pair to borrow a law.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.extent.shared_with(&other.extent) >= LEAST_SHARED
    }

    /// The evidence of this x and a `y`, with these odds of a `trend` in independent rows. It is `None`
    /// if no stratum has both varying.
    pub fn evidence(&self, y: &Self, trend: Option<TrendOdds>) -> Option<f64> {
        match (&self.form, &y.form) {
            (Form::InRows(of_x), Form::InRows(of_y)) => {
                of_x.evidence(&self.values, of_y, &y.values, trend)
            }
            (Form::InClusters(of_x), Form::InClusters(of_y)) => {
                Some(of_x.evidence(&self.values, of_y, &y.values))
            }
            _ => None,
        }
    }

    /// The same for a null draw, in which `y` has these `values`.
    pub(super) fn of_draw(&self, y: &Self, values: &Values, trend: Option<TrendOdds>) -> f64 {
        let evidence = match (&self.form, &y.form) {
            (Form::InRows(of_x), Form::InRows(of_y)) => {
                of_x.evidence(&self.values, of_y, values, trend)
            }
            (Form::InClusters(of_x), Form::InClusters(of_y)) => {
                Some(of_x.of_draw(&self.values, of_y, values))
            }
            _ => None,
        };
        evidence.unwrap_or_default()
    }

    /// Whether the pair of this x and a `y` shows signs that permuting rows gives another law than its own.
    pub fn is_irregular(&self, y: &Self, places: &Places) -> bool {
        match (&self.form, &y.form) {
            (Form::InClusters(of_x), Form::InClusters(of_y)) => {
                of_x.has_dependent_rows(&self.values, of_y, &y.values)
            }
            _ => rows::gaps_matter([self, y].map(|of| (&of.values, &of.extent)), places),
        }
    }
}

/// Those of a column's pattern of ties, and the number of its rows.
fn traits(scores: Scores, members: &Members) -> Vec<f64> {
    let (of_ties, leftovers) = match scores {
        Scores::Classes(profile) => (profile.traits(), 0),
        Scores::Leftovers { of, .. } => (Default::default(), of.len()),
    };
    let mut traits = of_ties.to_vec();
    // Columns with other numbers of leftovers are never of one kind.
    traits.push(2.0 * leftovers as f64);
    traits.push((members.rows.len().max(1) as f64).log(ROWS_FACTOR));
    traits
}

/// As in a crosstab, the one with more categories comes first, or the ordered one with fewer classes.
fn precedence(scores: Scores) -> i64 {
    let count = match scores {
        Scores::Classes(profile) => profile.classes.len(),
        Scores::Leftovers { of, .. } => of.len(),
    } as i64;
    if scores.is_ordered() { count } else { -count }
}
