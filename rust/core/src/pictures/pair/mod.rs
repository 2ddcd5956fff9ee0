//! The picture of a pair, which is chosen by what its columns are, however they are coded.
//!
//! | Columns | First panel | Second panel |
//! |---|---|---|
//! | Few values or categories in both | `counts.rs` | `rates.rs`, for a flag |
//! | A few classes and a number | `rates.rs` | `boxes.rs` |
//! | More classes and a number | `boxes.rs` | |
//! | Two numbers | `scatter.rs` | `counts.rs` |
//!
//! The map takes the second place wherever both columns have enough values for it. With covariates,
//! that place shows what is left once they are allowed for, and for a plain trend what the normal copula leaves. All are in `departure.rs`.

mod bins;
mod boxes;
mod categories;
mod column;
mod counts;
mod departure;
mod gaps;
mod layers;
mod rates;
mod ruler;
mod running;
mod scatter;
mod ticks;

use bins::Bins;
use column::{Column, FEW, Kind};
pub use column::{Plotted, Unit};
pub use layers::Layer;
use layers::Layers;

use super::heat::share_colours;
use super::layout::Picture;
use super::scene::Panel;
use super::text::{self, NAME_IN_TITLE};
use crate::association::Association;
use crate::base::error::{Error, Result};
use crate::base::options::NanPolicy;
use crate::base::runtime::Runtime;
use crate::data::ranks::{Sample, Variable};
use crate::words::{self, Scale};

/// The rates of so many classes can be told apart in one panel.
const MOST_CURVES: usize = 5;
/// A table of a flag against more values than this says less than their rates do.
const MOST_TABULATED: usize = 12;
/// Fewer rows than this are too few to count in bins.
const LEAST_BINNED: usize = 30;

/// Two columns as they are drawn, and what is known of their rows.
struct DrawnPair<'a> {
    columns: [Column<'a>; 2],
    /// The one that explains the other: 0 for x and 1 for y.
    along: usize,
    layers: Option<Layers>,
    /// Whether the usual intervals hold.
    has_independent_rows: bool,
}

impl DrawnPair<'_> {
    /// The side of a column that is a flag. If both are, it is the one that responds.
    fn flag(&self) -> Option<usize> {
        let mut sides = [1 - self.along, self.along].into_iter();
        sides.find(|&side| self.columns[side].is_flag())
    }

    /// The shares are of the rows in each bin of the column that is `along`.
    fn table(&self, along: usize) -> Panel {
        counts::panel(&self.columns, along)
    }

    fn scatter(&self) -> Panel {
        scatter::panel(&self.columns, self.along, self.layers.as_ref())
    }

    /// Of the classes on this `side`, along the other column.
    fn rates(&self, side: usize) -> Panel {
        let [classes, other] = [side, 1 - side].map(|side| &self.columns[side]);
        let panel = |classes: &Column, other: &Column| {
            rates::panel(
                classes,
                other,
                self.layers.as_ref(),
                self.has_independent_rows,
            )
        };
        match classes.gaps() {
            0 => panel(classes, other),
            // Rows that have no class have no rate.
            _ => panel(&classes.beside(classes), &other.beside(classes)),
        }
    }

    /// Of the number, in each class on this `side`. The boxes of a pile would all be one line.
    fn spreads(&self, side: usize, is_upright: bool) -> Panel {
        let [classes, number] = [side, 1 - side].map(|side| &self.columns[side]);
        if number.is_mostly_one_value() {
            self.table(side)
        } else {
            boxes::panel(classes, number, is_upright)
        }
    }

    /// For columns of which neither is a number with many values.
    fn of_classes(&self) -> Vec<Panel> {
        let Some(flag) = self.flag() else {
            return vec![self.table(self.along)];
        };
        let along = 1 - flag;
        match self.columns[along].distinct {
            _ if self.layers.is_some() => vec![self.rates(flag)],
            2 => vec![self.table(along)],
            ..=MOST_TABULATED => vec![self.table(along), self.rates(flag)],
            _ => vec![self.rates(flag)],
        }
    }

    /// For classes on this `side`, and a number.
    fn of_classes_and_number(&self, side: usize) -> Vec<Panel> {
        let classes = &self.columns[side];
        let count = match classes.kind {
            Kind::Few if classes.distinct > FEW => Bins::of_values(classes).ordinary,
            _ => classes.distinct,
        };
        if count > MOST_CURVES && classes.kind == Kind::Few && self.layers.is_some() {
            return vec![self.scatter()];
        } else if count > MOST_CURVES || classes.values.len() < LEAST_BINNED {
            let is_upright = classes.kind == Kind::Few && side == 0;
            return vec![self.spreads(side, is_upright)];
        }
        let mut panels = vec![self.rates(side), self.spreads(side, false)];
        if self.along == side && !classes.is_flag() {
            panels.reverse();
        }
        panels
    }

    /// The data themselves, with the most telling panel first.
    fn panels(&self, wanted: usize) -> Vec<Panel> {
        let is_number = self.columns.each_ref().map(|of| of.kind == Kind::Number);
        let mut panels = match is_number {
            [false, false] => self.of_classes(),
            [false, true] => self.of_classes_and_number(0),
            [true, false] => self.of_classes_and_number(1),
            [true, true] => {
                let mut panels = vec![self.scatter()];
                if wanted > 1 && self.columns[0].values.len() >= LEAST_BINNED {
                    panels.push(self.table(self.along));
                }
                panels
            }
        };
        panels.truncate(wanted);
        panels
    }
}

/// The panels of what was `found`, whose variables have these values and whose covariates are `given`.
/// Regions that are significant at `alpha` are outlined on a map.
///
/// # Errors
/// If a missing value was propagated, or `alpha` is no level that the draws resolve.
pub fn panels_of_pair(
    found: &Association,
    plotted: [Plotted; 2],
    given: &[&dyn Scale],
    alpha: Option<f64>,
    runtime: &Runtime,
) -> Result<Vec<Panel>> {
    let Some((pair, figure)) = found.shown() else {
        return Err(Error::Unusable {
            variable: format!("{} and {}", found.x_name, found.y_name),
            reason: "a missing value was propagated, so there is nothing to draw".to_owned(),
        });
    };
    let variables = [&pair.sample.x, &pair.sample.y];
    let mut plotted = plotted;
    for (values, variable) in plotted.iter_mut().zip(variables) {
        values.keep_apart(variable, &pair.sample);
    }
    let has_plain_gaps = pair.given.is_none() && !found.time && !pair.is_likeness;
    let mut columns = gaps::columns(&plotted, &pair.sample, has_plain_gaps);
    columns
        .iter_mut()
        .for_each(|column| column.likeness = pair.effective_share.filter(|_| pair.is_likeness));
    let drawn = DrawnPair {
        columns,
        along: figure.along,
        layers: Layers::of(pair, given),
        has_independent_rows: pair.effective_share.is_none(),
    };
    let alpha = alpha.filter(|_| drawn.has_independent_rows);
    let departure = match found.beyond_a_trend(runtime)? {
        Some(beyond) => Some(departure::from_a_trend(beyond, &plotted, alpha)?),
        None => departure::panel(pair, &drawn.columns, &plotted, alpha, runtime)?,
    };
    let mut panels = drawn.panels(if departure.is_some() { 1 } else { 2 });
    panels.extend(departure);
    if let [data, adjusted] = &mut panels[..]
        && pair.given.is_some()
    {
        data.title = "The data as they are".to_owned();
        let names = words::some_of(given, |scale| text::cut(&scale.name(), NAME_IN_TITLE));
        adjusted.title = format!("Allowing for {}", names.unwrap_or_default());
    }
    Ok(panels)
}

/// Two `variables` in some `rows` that have both; `None` if one is constant there.
fn sample_of(variables: [&Variable; 2], rows: &[u32]) -> Option<Sample> {
    let variables =
        variables.map(|variable| variable.with_flag_ranked().only_in(rows.iter().copied()));
    Sample::with_covariates(variables.each_ref(), &[], NanPolicy::Omit, None).ok()
}

/// The data of two `variables` in each of two sets of `rows`, on axes that can be compared.
pub fn panels_of_sides(
    variables: [&Variable; 2],
    plotted: &[Plotted; 2],
    rows: &[Vec<u32>; 2],
) -> [Option<Panel>; 2] {
    let samples = rows.each_ref().map(|rows| sample_of(variables, rows));
    let mut values = [plotted.clone(), plotted.clone()];
    for (values, sample) in values.iter_mut().zip(&samples) {
        let Some(sample) = sample else { continue };
        values[0].keep_apart(&sample.x, sample);
        values[1].keep_apart(&sample.y, sample);
    }
    let mut drawn = [0, 1].map(|side| {
        Some(DrawnPair {
            columns: gaps::columns(&values[side], samples[side].as_ref()?, false),
            along: 0,
            layers: None,
            has_independent_rows: true,
        })
    });
    if let [Some(first), Some(second)] = &mut drawn {
        for (own, other) in first.columns.iter_mut().zip(&mut second.columns) {
            own.pair_with(other);
        }
    }
    let mut draw = |wants_ranks: bool| {
        drawn.each_mut().map(|drawn| {
            let drawn = drawn.as_mut()?;
            drawn
                .columns
                .iter_mut()
                .for_each(|column| column.wants_ranks = wants_ranks);
            drawn.panels(1).pop()
        })
    };
    let mut panels = draw(false);
    let names = |panel: &Option<Panel>| {
        panel
            .as_ref()
            .map(|panel| panel.axes.each_ref().map(|axis| axis.name.clone()))
    };
    // A name says which scale its axis has.
    if names(&panels[0]) != names(&panels[1]) {
        panels = draw(true);
    }
    if let [Some(first), Some(second)] = &mut panels {
        for (own, other) in first.axes.iter_mut().zip(&mut second.axes) {
            own.share_range(other);
        }
        share_colours([first, second]);
    }
    panels
}

/// Those `panels` of what was `found`, under its strength, shape and p-value.
pub fn picture_of_pair(found: &Association, panels: Vec<Panel>) -> Picture {
    let rows = found.shown().map_or(found.n, |(pair, _)| pair.sample.n());
    Picture::new(&words::title(found, rows), panels)
}
