//! All that the summary and the picture of an association show, in rows of the input.

use serde::Serialize;

use super::shape::{Figure, Shape};
use crate::association::pair::Pair;
use crate::association::{Association, AssociationResult, Carriers, Contrasts, Pile};
use crate::base::error::Result;
use crate::base::options::{GridSize, Options};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::covariates::Covariates;
use crate::paper::map::{MAX_POINTS, Place, Sign, map_options, quantile_dependence};

/// Above this many rows, the map is on a coarse grid.
const FULL_MAP: usize = 400;
/// The largest groups get a colour each. Without groups, as many bands of a covariate do.
const COLOURS: usize = 8;
const BANDS: usize = 4;
/// The adjusted quantiles of no more values than this are mostly chance, so no place is named.
const FEW_VALUES: usize = 4;
/// Fewer rows get no line through them.
const LINE_ROWS: usize = 9;

#[allow(missing_docs, reason = "for the front ends")]
#[derive(Default)]
pub struct AssociationReport {
    pub result: AssociationResult,
    pub interval: [f64; 2],
    /// The number of rows that it describes.
    pub n: usize,
    /// Whether the map's regions hold, which takes independent rows.
    pub has_regions: bool,
    /// With clusters, the results within and between them.
    pub levels: [Option<AssociationResult>; 2],
    pub place: Option<Place>,
    pub contrasts: Option<Contrasts>,
    /// A sample of the complete rows, all together first and then by colour if there are covariates.
    pub layers: Vec<Layer>,
    /// With covariates, the quantiles of x and y given them, which are what the map is of. NaN in
    /// rows that were left out.
    pub quantiles: Option<[Vec<f64>; 2]>,
    pub(crate) figure: Figure,
    pub(crate) carriers: Option<Carriers>,
    pub(crate) pile: Option<Pile>,
    /// Spearman's ρ before any covariates are allowed for.
    pub(crate) overall: f64,
    /// The covariates whose values name a group, or else the one that is cut into bands.
    pub(crate) naming: Vec<usize>,
    /// A row of each group whose trend clearly rises, and of each whose trend falls, if they disagree.
    pub(crate) opposed: Option<[Vec<usize>; 2]>,
}

#[allow(missing_docs, reason = "for the front ends")]
#[derive(Serialize)]
pub struct Layer {
    pub rows: Vec<usize>,
    /// The rows that hold the median x and y of each third along x: a line that outliers do not sway.
    pub line: Vec<[usize; 2]>,
    /// The rows at the two ends of its band, or twice a row of its group.
    pub(crate) ends: [usize; 2],
}

impl Layer {
    /// Of some of the sample's `rows`.
    fn new(pair: &Pair, rows: &[usize]) -> Self {
        let sample = &pair.sample;
        let input = |row: usize| pair.sample.input_row_of(row);
        let in_order = |of: &Variable, rows: &[usize]| {
            let mut rows = rows.to_vec();
            rows.sort_unstable_by_key(|&row| of.positions[row]);
            rows
        };
        let has_line = rows.len() >= LINE_ROWS
            && pair.given.is_some()
            && sample.x.is_ordered()
            && sample.y.is_ordered();
        let by_x = in_order(&sample.x, if has_line { rows } else { &[] });
        let medians = |third: &[usize]| {
            [third, &in_order(&sample.y, third)].map(|of| input(of[of.len() / 2]))
        };
        Self {
            rows: rows.iter().map(|&row| input(row)).collect(),
            line: by_x.chunks(rows.len().div_ceil(3)).map(medians).collect(),
            ends: [input(rows[0]); 2],
        }
    }
}

/// The standard errors by which one of `count` things must stand out to be worth naming: two, or
/// about the most that chance gives so many.
pub fn notable(count: usize) -> f64 {
    (2.0 * (count as f64).ln()).sqrt().max(2.0)
}

/// The covariate that is cut into bands, unless groups give the colours.
fn banded(given: &Covariates) -> Option<usize> {
    given
        .continuous
        .first()
        .copied()
        .filter(|_| given.grouping.is_empty())
}

fn layers(pair: &Pair) -> Vec<Layer> {
    // One row at random from each of equal stretches, so that a period in the data cannot show.
    let n = pair.sample.n();
    let mut stream = Stream::new(0, Purpose::Scatter, 0);
    let start = |k: usize| k * n / n.min(MAX_POINTS);
    let shown: Vec<usize> = (0..n.min(MAX_POINTS))
        .map(|k| start(k) + stream.below(start(k + 1) - start(k)))
        .collect();
    let mut layers = vec![Layer::new(pair, &shown)];
    let Some(given) = &pair.given else {
        return layers;
    };
    let band = banded(given);
    let order = band.map(|k| pair.covariates[k].rows_in_order());
    let parts: Vec<&[u32]> = match &order {
        Some(order) => order.chunks(n.div_ceil(BANDS)).collect(),
        None => {
            let mut sizes = given.groups.sizes.clone();
            sizes.sort_unstable();
            let least = sizes[sizes.len().saturating_sub(COLOURS)] as usize;
            let large = given.groups.iter().filter(|rows| rows.len() >= least);
            large.take(COLOURS).collect()
        }
    };
    for part in parts {
        let rows: Vec<usize> = part
            .iter()
            .map(|&row| row as usize)
            .filter(|row| shown.binary_search(row).is_ok())
            .collect();
        if !rows.is_empty() {
            let mut layer = Layer::new(pair, &rows);
            if band.is_some() {
                layer.ends =
                    [0, part.len() - 1].map(|k| pair.sample.input_row_of(part[k] as usize));
            }
            layers.push(layer);
        }
    }
    layers
}

impl Association<'_> {
    /// The options of the map that goes with `n` pairs, whose regions take a fraction of a second.
    pub fn map_options(options: &Options, n: usize) -> Options {
        Options {
            grid: if n > FULL_MAP {
                GridSize::Lines(64)
            } else {
                GridSize::Auto
            },
            n_resamples: Options::for_association().n_resamples,
            far_tail: None,
            nan_policy: crate::NanPolicy::Omit,
            ..map_options(options, n)
        }
    }

    /// What its summary and its picture show. Only the front ends should rely on the parts.
    pub fn report(&self) -> Result<AssociationReport> {
        self.report_on(&Runtime::default())
    }

    /// The same, with the levels of any clusters worked out on this `runtime`.
    pub fn report_on(&self, runtime: &Runtime) -> Result<AssociationReport> {
        let levels = [self.within(runtime)?, self.between(runtime)?];
        let result = self.result.clone();
        let interval = self.confidence_interval(0.95)?;
        let mut report = AssociationReport {
            result,
            interval,
            levels: levels.map(|level| level.map(|level| level.result)),
            ..Default::default()
        };
        let Some((pair, measures)) = &self.found else {
            return Ok(report);
        };
        report.has_regions = pair.effective_share.is_none();
        let n = pair.sample.n();
        report.n = n;
        report.layers = layers(pair);
        report.figure = measures.figure;
        if measures.disagreement.is_none() && self.fitted.is_none() {
            report.carriers = Carriers::of(pair, self.strength, runtime)?;
        }
        report.pile = Pile::of(pair).filter(|_| self.shape != Shape::None);
        if let Some(given) = &pair.given {
            report.naming = banded(given).map_or(given.grouping.clone(), |k| vec![k]);
        }
        let variables = [&pair.sample.x, &pair.sample.y];
        if variables.iter().any(|variable| !variable.is_ordered()) {
            report.contrasts = Some(Contrasts::new(pair, &pair.crosstab()));
            return Ok(report);
        }
        let input = |row: usize| pair.sample.input_row_of(row);
        report.overall = pair.sample.spearman();
        report.opposed = measures.disagreement.as_ref().map(|groups| {
            let bar = notable(groups.trends.len());
            [1.0, -1.0].map(|sign| {
                let clear = groups.trends.iter().filter(|trend| sign * trend.z > bar);
                Vec::from_iter(clear.map(|trend| input(trend.row)))
            })
        });
        let quantiles = pair.quantiles();
        report.quantiles = quantiles.as_ref().map(|both| {
            both.each_ref().map(|quantiles| {
                let mut all = vec![f64::NAN; n + pair.sample.omitted];
                (0..n).for_each(|row| all[input(row)] = quantiles[row]);
                all
            })
        });
        let has_few_values = variables
            .iter()
            .any(|of| of.margin.distinct() <= FEW_VALUES);
        if report.quantiles.is_some() && has_few_values {
            return Ok(report);
        }
        let [x, y] = match &quantiles {
            Some([x, y]) => [Variable::new("", x)?, Variable::new("", y)?],
            None => variables.map(Variable::clone),
        };
        let options = Self::map_options(&pair.options.into(), n);
        let map = quantile_dependence(&x, &y, true, &options)?;
        let places = [Sign::Positive, Sign::Negative].map(|sign| map.extreme(sign));
        let strongest =
            (places.into_iter().flatten()).max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
        report.place = strongest.map(|place| Place {
            x_row: input(place.x_row),
            y_row: input(place.y_row),
            next_rows: place.next_rows.map(input),
            ..place
        });
        Ok(report)
    }
}
