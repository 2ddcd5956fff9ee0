//! Where a pair departs from independence: its map, and with covariates the map or the table of what is
//! left once they are allowed for.

use super::column::{Column, Kind, Plotted};
use super::counts::coloured;
use crate::association::describe::details::{FEW_VALUES, contrasts, is_labels};
use crate::association::{Association, Contrasts, Pair};
use crate::base::error::{Result, require_resolved};
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::copula::Beyond;
use crate::data::ranks::Variable;
use crate::paper::map::quantile_dependence;
use crate::pictures::axis::Axis;
use crate::pictures::map::{Map, Shown};
use crate::pictures::misfit::Misfit;
use crate::pictures::scene::Panel;
use crate::pictures::text::brief_count;
use crate::words::{self, Adjusted, Scale, TICKS, count};

/// With more rows, the draws for a map's outlines would take most of a picture's time. So there are only
/// enough for so many to cross the bounds. Their level is exact with any number.
const MANY_ROWS: usize = 20_000;
const CROSSINGS: f64 = 10.0;

/// Of two `variables` in the rows of a `pair`. The axes have values if the `plotted` are given.
fn map(
    pair: &Pair,
    variables: [&Variable; 2],
    names: [String; 2],
    plotted: Option<&[Plotted; 2]>,
    alpha: Option<f64>,
    runtime: &Runtime,
) -> Result<Panel> {
    let mut options = Association::map_options(&pair.options.into(), pair.sample.n());
    if let Some(alpha) = alpha.filter(|_| pair.sample.n() > MANY_ROWS) {
        let draws = (CROSSINGS / alpha).ceil() - 1.0;
        options.n_resamples = options.n_resamples.min(draws.max(1.0) as usize);
    }
    let surface = quantile_dependence(variables[0], variables[1], true, &options)?;
    let found = alpha
        .map(|alpha| surface.significance(alpha, runtime))
        .transpose()?;
    let mut map = Map::new(&surface, names, found.as_ref().zip(alpha));
    if pair.is_likeness {
        map.scale = Shown::Q;
    }
    map.values = plotted.map(|plotted| {
        let rows = TICKS.map(|u| {
            surface
                .quantile_rows(u)
                .map(|row| pair.sample.input_row_of(row))
        });
        [0, 1].map(|side| words::ticks(plotted[side].scale, &rows.map(|rows| rows[side])))
    });
    Ok(map.panel())
}

/// The counts, coloured by their excess over what the covariates would give.
fn table(contrasts: &Contrasts, columns: &[Column; 2], plotted: &[Plotted; 2]) -> Panel {
    let sides = [contrasts.axis, 1 - contrasts.axis];
    let rows = [
        Vec::from_iter(contrasts.categories.iter().map(|of| of.row)),
        contrasts.others.clone(),
    ];
    let is_banded = [false, contrasts.is_ordered];
    // For the categories and for the others: which to show at each place, and the axis.
    let [own, other] = [0, 1].map(|k| {
        let column = &columns[sides[k]];
        let value = |place: usize| plotted[sides[k]].numbers[rows[k][place]];
        let mut order = Vec::from_iter(0..rows[k].len());
        if is_banded[k] {
            let band = |&band: &usize| match band {
                0 => "lowest".to_owned(),
                _ if band + 1 == order.len() => "highest".to_owned(),
                _ => format!("band {}", band + 1),
            };
            let labels = Vec::from_iter(order.iter().map(band));
            return (
                order,
                Axis::named(&Adjusted(&column.name, &[]).name(), &labels),
            );
        }
        if column.kind != Kind::Categories {
            order.sort_few_by(|&a, &b| value(a).total_cmp(&value(b)));
        } else if k == 0 && !contrasts.is_ordered {
            let lean = |place: usize| {
                let cells = (0..).zip(&contrasts.categories[place].cells);
                cells
                    .map(|(other, &(.., z))| f64::from(other) * z)
                    .sum::<f64>()
            };
            order.sort_few_by(|&a, &b| lean(a).total_cmp(&lean(b)));
        }
        let labels = Vec::from_iter(order.iter().map(|&place| column.label(value(place))));
        (order, Axis::named(&column.name, &labels))
    });
    let [(across, x), (up, y)] = if contrasts.axis == 0 {
        [own, other]
    } else {
        [other, own]
    };
    let cell = |i: usize, j: usize| {
        let [category, other] = if contrasts.axis == 0 { [i, j] } else { [j, i] };
        contrasts.categories[category].cells[other]
    };
    let cells = Vec::from_iter(
        across
            .iter()
            .flat_map(|&i| up.iter().map(move |&j| cell(i, j))),
    );
    let wording = |text: fn(usize, usize) -> String| {
        Vec::from_iter(
            cells
                .iter()
                .map(|&(observed, expected, _)| text(observed, expected.round() as usize)),
        )
    };
    let wordings = [
        wording(|observed, expected| format!("{}\n({})", count(observed), count(expected))),
        wording(|observed, _| brief_count(observed)),
    ];
    let likeness = columns[0].likeness;
    let z = cells
        .iter()
        .map(|&(.., z)| z * likeness.unwrap_or(1.0).sqrt());
    let (mut panel, written) = coloured(
        [x, y],
        z.collect(),
        if likeness.is_some() { &[] } else { &wordings },
    );
    if written == Some(0) {
        panel.explain("Counts, and in brackets those that the covariates alone would give");
    }
    panel.explain("Red cells have more than the covariates would give, and blue ones fewer");
    if contrasts.categories.len() < contrasts.count {
        let shown = contrasts.categories.len();
        panel.explain(&format!(
            "Of {} categories, the {shown} that differ most",
            count(contrasts.count)
        ));
    }
    panel
}

/// For a pair whose map against independence would be all one colour.
pub fn from_a_trend(beyond: &Beyond, plotted: &[Plotted; 2], alpha: Option<f64>) -> Result<Panel> {
    alpha
        .map(|alpha| require_resolved(alpha, beyond.map.draws(), 1))
        .transpose()?;
    let title = format!(
        "Beyond the trend: against a normal copula with ρ = {:.2}",
        beyond.rho
    );
    let scales = plotted.each_ref().map(|of| of.scale);
    Ok(Misfit {
        alpha,
        ..Misfit::new(&beyond.map, title, scales)
    }
    .panel())
}

/// `None` if there are no covariates, and the `columns` have too few values for a map.
pub fn panel(
    pair: &Pair,
    columns: &[Column; 2],
    plotted: &[Plotted; 2],
    alpha: Option<f64>,
    runtime: &Runtime,
) -> Result<Option<Panel>> {
    let variables = [&pair.sample.x, &pair.sample.y];
    let names = columns.each_ref().map(|column| column.name.clone());
    let is_tabulated =
        |variable: &Variable| is_labels(variable) || variable.margin.distinct() <= FEW_VALUES;
    if pair.given.is_some() && variables.into_iter().any(is_tabulated) {
        return Ok(Some(table(
            &contrasts(pair, is_tabulated, runtime)?,
            columns,
            plotted,
        )));
    }
    match pair.quantiles() {
        Some([x, y]) => {
            let adjusted = [Variable::new("", &x)?, Variable::new("", &y)?];
            let names = names.map(|name| Adjusted(&name, &[]).name());
            map(pair, adjusted.each_ref(), names, None, alpha, runtime).map(Some)
        }
        None if columns.iter().all(Column::can_be_mapped) => {
            map(pair, variables, names, Some(plotted), alpha, runtime).map(Some)
        }
        None => Ok(None),
    }
}
