//! The measures of a pair that is not found dependent, from what its two columns keep for all their pairs.
//!
//! Such a pair has no shape, and its strength is small. So it keeps each column's own classes and
//! functions, whatever gaps the other has, and looks for no groups that disagree.

use std::sync::Arc;

use super::describe::measures::Measures;
use super::describe::strength::Strength;
use crate::data::counts::{Cell, Crosstab, Strata, free_rows_within};
use crate::data::ladder::most_functions;
use crate::data::ranks::Variable;
use crate::data::row_set::ABSENT;
use crate::design::AdjustedColumn;
use crate::design::clusters::Clustering;
use crate::design::covariates::{Attenuation, Covariates};
use crate::numeric::vectors::dot;

/// The most functions of each column that are tried. It is a step of the ladder. The next needs a χ² that
/// chance gives to under one pair in a thousand, and such a pair is mostly found dependent.
const REACH: usize = 6;

/// What is kept of one ordered column.
pub struct Outline {
    column: Arc<AdjustedColumn>,
    /// The class of each row of the table, or [`ABSENT`].
    classes: Vec<u32>,
    /// The rows of the table that it has, one class after another.
    by_class: Vec<u32>,
    /// Its ranks in the rows of the table, with mean 0 and variance 1, and 0 in its gaps. There are none
    /// unless it has a direction.
    ranks: Option<Vec<f64>>,
    /// The sum of squares of its quantiles in each group.
    squares: Vec<f64>,
    attenuation: Attenuation,
    intraclass_correlation: f64,
}

/// What all the outlines of a table share.
pub struct Backdrop {
    given: Option<Arc<Covariates>>,
    clustering: Option<Arc<Clustering>>,
}

impl Backdrop {
    pub fn new(given: Option<Arc<Covariates>>, clustering: Option<Arc<Clustering>>) -> Self {
        Self { given, clustering }
    }

    /// The groups, if there are several.
    fn groups(&self) -> Option<&Strata> {
        let given = self.given.as_ref().filter(|of| !of.grouping.is_empty())?;
        Some(&given.groups)
    }

    /// For the `column` that was made of a variable in its own rows, which comes with its number for each
    /// row of the table. Categories have none.
    pub fn outline(
        &self,
        column: &Arc<AdjustedColumn>,
        (variable, own_rows): (&Variable, &[u32]),
        intraclass_correlation: f64,
    ) -> Option<Outline> {
        let classes = &column.profile.classes;
        if !classes.is_ordered() {
            return None;
        }
        let present = (0..).zip(own_rows).filter(|&(_, &own)| own != ABSENT);
        let table_rows = Vec::from_iter(present.map(|(row, _)| row));
        let in_table = |&own: &u32| table_rows[own as usize];
        let class = |&own: &u32| classes.of_row.get(own as usize).copied().unwrap_or(ABSENT);
        let ranks = || {
            let own = self.ranks(column, variable);
            let rank = |&row: &u32| own.get(row as usize).copied().unwrap_or_default();
            own_rows.iter().map(rank).collect()
        };
        let mut outline = Outline {
            column: column.clone(),
            classes: own_rows.iter().map(class).collect(),
            by_class: classes.rows().iter().map(in_table).collect(),
            ranks: variable.has_direction().then(ranks),
            squares: Vec::new(),
            attenuation: Attenuation::NONE,
            intraclass_correlation,
        };
        if let Some(groups) = self.groups() {
            let own_groups = groups.renumbered(own_rows);
            outline.attenuation = Attenuation::new(&own_groups, [variable; 2]);
            let mut squares = classes.squares_within(&own_groups).into_iter();
            let of_group = |rows: &[u32]| {
                let has_any = rows.iter().any(|&row| own_rows[row as usize] != ABSENT);
                has_any
                    .then(|| squares.next())
                    .flatten()
                    .unwrap_or_default()
            };
            outline.squares = groups.iter().map(of_group).collect();
        }
        Some(outline)
    }

    /// What Spearman's ρ correlates in each of a column's own rows.
    fn ranks(&self, column: &AdjustedColumn, variable: &Variable) -> Vec<f64> {
        if self.given.is_some() {
            let values = &column.profile.ranks().values;
            let of_row = column.profile.classes.of_row.iter();
            return of_row.map(|&class| values[class as usize]).collect();
        }
        let n = variable.rows() as f64;
        let doubled = variable.doubled_midranks().into_iter();
        let centred = Vec::from_iter(doubled.map(|rank| f64::from(rank) - n));
        let deviation = (dot(&centred, &centred) / n).sqrt();
        centred.into_iter().map(|rank| rank / deviation).collect()
    }

    /// The [free rows](Crosstab::free_rows) of a pair, as a share of its `n`.
    fn free_share(&self, [x, y]: [&Outline; 2], n: usize) -> f64 {
        let left_by_groups = self.groups().map_or(1.0, |groups| {
            free_rows_within(groups, [&x.squares, &y.squares], n) / n as f64
        });
        let correlations = [x.intraclass_correlation, y.intraclass_correlation];
        let clusters = self.clustering.as_ref().map(|of| &of.membership);
        left_by_groups * clusters.map_or(1.0, |of| of.effective_share(correlations))
    }

    /// For two columns that have `n` rows in common.
    pub fn measure(&self, mut outlines: [&Outline; 2], n: usize) -> Measures {
        let [x, y] = outlines.map(|of| &of.column.profile.classes);
        let is_reversed = Crosstab::is_reversed(x, y);
        if is_reversed {
            outlines.reverse();
        }
        let [x, y] = outlines;
        let profiles = outlines.map(|of| &of.column.profile);
        let classes = profiles.map(|of| &of.classes);
        let mut crosstab = Crosstab::of_cells(classes, cells(x, y), n);
        crosstab.effective_share = self.free_share(outlines, n);
        let spearman = match (&x.ranks, &y.ranks) {
            (Some(x), Some(y)) => (dot(x, y) / n as f64).clamp(-1.0, 1.0),
            _ => f64::NAN,
        };
        let reach = most_functions(crosstab.effective_share * n as f64).min(REACH);
        let strength = Strength::new(&crosstab, profiles, Some([reach; 2]));
        let mut found = Measures::plain(&strength, 1.0, spearman);
        let attenuation = Attenuation::between(x.attenuation, y.attenuation);
        found.strength = attenuation.undo(found.strength);
        found.shares = found.shares.map(|share| attenuation.undo_squared(share));
        found.turned(is_reversed)
    }
}

/// A cell for each row of `x`, in order of its classes. It is empty if `y` lacks that row.
fn cells(x: &Outline, y: &Outline) -> Vec<Cell> {
    let cell = |&row: &u32| {
        let of_y = y.classes[row as usize];
        let is_present = of_y != ABSENT;
        Cell {
            x: x.classes[row as usize] as usize,
            y: if is_present { of_y as usize } else { 0 },
            count: is_present.into(),
        }
    };
    x.by_class.iter().map(cell).collect()
}
