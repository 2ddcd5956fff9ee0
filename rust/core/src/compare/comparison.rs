//! The samples of a comparison, and their columns as they are tested.

use super::serial::{stretches, surprises};
use crate::base::error::{Error, Result};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::change::{Aligned, LEAST_ROWS, Samples};
use crate::data::kinds::{require_no_identifier, require_usable};
use crate::data::ranks::{Sample, Variable};
use crate::design::Design;
use crate::design::cautions::{looks_like_counts, order_caution};
use crate::search::{ChangeRow, Screen, ScreenOptions};

/// A sample in fewer clusters than this leaves their test next to no power.
const LEAST_CLUSTERS: usize = 5;
/// To compare the levels of series, each table is taken as so many independent stretches.
const LONG_STRETCHES: usize = 12;
/// So many of the largest changes are looked into for rows that are not independent.
const CHECKED_FOR_ORDER: usize = 8;

/// What puts the rows in samples.
pub enum By {
    /// They are two tables, of which the first has so many rows.
    Tables(usize),
    /// Groups, or a number or a date along which a split is sought.
    Column(Variable),
}

pub struct Comparison {
    pub(super) inputs: Vec<Variable>,
    /// As their pairs are tested. With a time, these are surprises.
    pub(super) columns: Vec<Result<Variable>>,
    pub(super) by: Variable,
    pub(super) samples: Samples,
    design: Design,
    /// The rows that the test of a column's own distribution takes to go together.
    pub(super) clusters_of_levels: Option<Variable>,
    pub(super) options: AssociationOptions,
    pub(super) notes: Vec<String>,
    /// Whether the rows are in the order that the user has them in.
    has_an_order: bool,
}

fn refusal(variable: &str, reason: String) -> Error {
    Error::Unusable {
        variable: variable.to_owned(),
        reason,
    }
}

/// Refuses `samples` that are too few, and says if any rows are in none.
fn check(samples: &Samples, by: &By, rows: usize) -> Result<Option<String>> {
    if samples.len() >= 2 {
        let left_out = rows - samples.sizes.iter().sum::<usize>();
        let reasons = "they have no group or no cluster, or their group is too small or not among the 64 largest";
        return Ok(
            (left_out > 0).then(|| format!("{left_out} row(s) are left out, since {reasons}"))
        );
    }
    Err(match by {
        By::Column(by) => {
            let reason =
                format!("it does not part the rows into two samples of at least {LEAST_ROWS}");
            refusal(by.name(), reason)
        }
        By::Tables(first) => Error::TooFewRows {
            least: LEAST_ROWS,
            rows: [*first, rows - first],
        },
    })
}

/// Refuses `clusters` of which one of two `samples` has too few.
fn check_clusters(clusters: &Variable, samples: &Samples) -> Result<()> {
    let fewest = samples.sides(samples.contrast(1)).map(|rows| {
        clusters
            .select(rows.into_iter().map(|row| row as usize))
            .margin
            .distinct()
    });
    match fewest[0].min(fewest[1]) {
        count @ ..LEAST_CLUSTERS if samples.len() == 2 => {
            let reason =
                format!("a sample has only {count} of its clusters, and needs {LEAST_CLUSTERS}");
            Err(refusal(clusters.name(), reason))
        }
        _ => Ok(()),
    }
}

impl Comparison {
    /// Of the `inputs`, which have the rows of all the samples. The `design` may have a time and clusters.
    ///
    /// # Errors
    /// Unequal lengths, too few rows or clusters, or more work than memory holds.
    pub fn new(
        inputs: Vec<Variable>,
        by: By,
        design: Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let rows = inputs.first().map_or(0, Variable::rows);
        let (variable, tables) = match &by {
            By::Tables(first) => {
                let flag = Variable::new("table", (0..rows).map(|row| i32::from(row >= *first)))?;
                (flag, vec![0..*first, *first..rows])
            }
            By::Column(column) => (column.clone(), std::iter::once(0..rows).collect()),
        };
        require_no_identifier(&variable)?;
        for column in inputs.iter().chain(design.variables()) {
            Sample::check_lengths(&variable, column)?;
        }
        let mut samples = Samples::by(&variable, |row| {
            design.clusters.as_ref().is_none_or(|of| of.has(row))
        });
        let mut notes = Vec::from_iter(check(&samples, &by, rows)?);
        notes.extend(looks_like_counts(&Vec::from_iter(
            inputs.iter().chain([&variable]),
        )));
        let mut columns = Vec::from_iter(
            inputs
                .iter()
                .map(|input| require_usable(input).map(|()| input.clone())),
        );
        let mut clusters_of_levels = design.clusters.clone();
        if let Some(time) = &design.time {
            let (found, remarks) = surprises(&inputs, &design, &tables, &options, runtime)?;
            columns = found;
            notes.extend(remarks);
            if design.clusters.is_none() {
                // The products of two surprises may still resemble those near them.
                samples.clusters = Some(stretches(time, &tables, |rows| 2 * rows.isqrt()));
                clusters_of_levels = Some(Variable::new(
                    "time",
                    stretches(time, &tables, |_| LONG_STRETCHES),
                )?);
            }
        }
        for column in &mut columns {
            if let Ok(Err(refusal)) = column.as_ref().map(Aligned::check) {
                *column = Err(refusal);
            }
        }
        if let Some(clusters) = &design.clusters {
            check_clusters(clusters, &samples)?;
            let numbers = clusters.margin.group_numbers();
            let number = |&position: &u32| numbers.get(position as usize).copied().unwrap_or(0);
            samples.clusters = Some(clusters.positions.iter().map(number).collect());
        }
        Ok(Self {
            inputs,
            columns,
            by: variable,
            samples,
            design,
            clusters_of_levels,
            options,
            notes,
            has_an_order: true,
        })
    }

    /// For rows that were made from counts, or sampled from a tall table, with any `notes` on that.
    pub fn of_stand_in(&mut self, notes: Vec<String>) {
        self.has_an_order = false;
        self.notes.extend(notes);
    }

    /// The screen of its pairs, which can be resumed and shared out before it is [finished](Self::finish).
    ///
    /// # Errors
    /// Under two usable columns, an unusable target, or more pairs than memory holds.
    pub fn plan(&self, options: &ScreenOptions<AssociationOptions>) -> Result<Screen> {
        let mut design = self.design.clone();
        design.given = vec![self.by.clone()];
        Screen::of_changes(
            self.inputs.clone(),
            design,
            self.columns.clone(),
            &self.samples,
            options,
        )
    }

    /// A warning if the order of the rows, in the largest sample, could explain one of the first changes.
    pub(super) fn order_caution(&self, changes: &[ChangeRow]) -> Option<String> {
        let sizes = (0..).zip(&self.samples.sizes);
        let (largest, _) = sizes
            .max_by_key(|(_, size)| **size)
            .filter(|_| self.samples.clusters.is_none() && self.has_an_order)?;
        let rows = (0..)
            .zip(&self.samples.of_row)
            .filter(|(_, sample)| **sample == largest)
            .map(|(row, _)| row);
        let is_doubtful = |row: &&ChangeRow| {
            let [x, y] =
                [row.x, row.y].map(|column| self.inputs[column as usize].select(rows.clone()));
            order_caution([&x, &y], self.options.null, 0.0).is_some()
        };
        let row = changes
            .iter()
            .take_while(|row| row.is_discovery())
            .take(CHECKED_FOR_ORDER)
            .find(is_doubtful)?;
        let [x, y] = [row.x, row.y].map(|column| self.inputs[column as usize].name());
        Some(format!(
            "{x:?} and {y:?} each resemble the rows near them, so their change is less sure than it seems; \
             if the rows are a series use the option time, or if they come in groups such as people or firms, the option clusters"
        ))
    }

    /// Whether the samples are slices of a number, along which a split is sought.
    pub fn seeks_split(&self) -> bool {
        self.samples.order.is_some()
    }

    /// The number of rows in each sample.
    pub fn sizes(&self) -> &[usize] {
        &self.samples.sizes
    }

    /// A row that names a `sample`: the first of a slice, or any of a group.
    pub fn row_of(&self, sample: u8) -> usize {
        let is_in = |row: &usize| self.samples.of_row[*row] == sample;
        let found = match &self.samples.order {
            Some(order) => order.iter().map(|&row| row as usize).find(is_in),
            None => (0..self.by.rows()).find(is_in),
        };
        found.unwrap_or(0)
    }
}
