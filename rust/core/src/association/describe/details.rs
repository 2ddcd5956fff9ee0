//! All that the summary of an association shows, in rows of the input.

use super::contrasts::Contrasts;
use super::effect::Quotable;
use super::remarks::{Carriers, Pile};
use super::roles::oriented;
use super::shape::{Figure, Shape};
use super::standouts::notable;
use crate::association::pair::Pair;
use crate::association::result::AssociationResult;
use crate::association::single::Association;
use crate::association::test::Outcome;
use crate::base::error::{Result, if_testable};
use crate::base::options::{GridSize, NanPolicy, Options};
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::change::{Aligned, Changing, Samples, Size};
use crate::copula::Beyond;
use crate::data::ranks::{Origin, Variable};
use crate::design::covariates::Covariates;
use crate::design::{Conditioning, RowModel, StandIn};
use crate::paper::map::{Place, Sign, map_options, quantile_dependence};

/// Above this many rows, the map is on a coarse grid.
const FULL_MAP: usize = 400;
/// The adjusted quantiles of no more values than this are mostly chance, so no place is named.
pub const FEW_VALUES: usize = 4;
/// Groups clearly differ, and gaps clearly tell, at this level and from this size on.
const CLEAR_LEVEL: f64 = 0.01;
const CLEAR_SIZE: f64 = 0.1;

/// All that the summary of an association shows.
#[allow(missing_docs, reason = "for the front ends")]
#[derive(Default)]
pub struct Description {
    pub result: AssociationResult,
    pub interval: [f64; 2],
    /// The number of rows that it describes.
    pub n: usize,
    /// Whether the map's regions hold, which takes independent rows.
    pub has_regions: bool,
    /// With clusters, the results within and between them.
    pub levels: [Option<AssociationResult>; 2],
    pub place: Option<Place>,
    /// Where a trend clearly differs from the normal copula.
    pub(crate) beyond: Option<Place>,
    pub contrasts: Option<Contrasts>,
    /// With covariates, the quantiles of x and y given them, which are what the map is of. NaN in
    /// rows that were left out.
    pub quantiles: Option<[Vec<f64>; 2]>,
    /// Whatever its shape, it is along the variable that explains.
    pub(crate) figure: Figure,
    /// Whether it is of a stand-in that is too coarse for anything to be quoted from it.
    pub(crate) is_rough: bool,
    /// Whether the other variable responds because it is a target.
    pub(crate) has_target: bool,
    /// Absent unless the rows as they stand show the dependence that was found.
    pub(crate) quotable: Option<Quotable>,
    pub(crate) carriers: Option<Carriers>,
    pub(crate) pile: Option<Pile>,
    /// Spearman's ρ before any covariates are allowed for.
    pub(crate) overall: f64,
    /// See [`naming`].
    pub(crate) naming: Vec<usize>,
    /// A row of each group whose trend clearly rises, and of each whose trend falls, if they disagree. The
    /// steepest come first.
    pub(crate) opposed: Option<[Vec<usize>; 2]>,
    /// If the dependence clearly differs between the groups: a row of the one that differs most, and how.
    pub(crate) odd_group: Option<(usize, Size)>,
    /// The axis of each variable whose being missing depends on the other, and the strength of that.
    pub(crate) telling_gaps: Vec<(usize, f64)>,
}

/// The covariates whose values name a group, or else the one that a picture cuts into bands.
pub fn naming(given: &Covariates) -> Vec<usize> {
    match given.continuous.first() {
        Some(&number) if given.grouping.is_empty() => vec![number],
        _ => given.grouping.clone(),
    }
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
            nan_policy: NanPolicy::Omit,
            ..map_options(options, n)
        }
    }

    /// What its summary shows, with the levels of any clusters worked out on this
    /// `runtime`. Only the front ends should rely on the parts.
    pub fn describe(&self, runtime: &Runtime) -> Result<Description> {
        let levels = [self.within(runtime)?, self.between(runtime)?];
        let mut description = Description {
            result: self.result.clone(),
            interval: self.confidence_interval(0.95)?,
            levels: levels.map(|level| level.map(|level| level.result)),
            ..Default::default()
        };
        if let Some(outcome) = &self.outcome {
            description.add_roles(outcome, self.target);
            description.add_rows(outcome, runtime)?;
        }
        description.beyond = self
            .beyond_a_trend(runtime)?
            .and_then(|of| of.notable.clone());
        description.telling_gaps = self.telling_gaps(runtime)?;
        Ok(description)
    }

    /// Its map against the normal copula, if it plainly rises or falls in rows that are independent. It is made once.
    pub(crate) fn beyond_a_trend(&self, runtime: &Runtime) -> Result<Option<&Beyond>> {
        let is_a_trend = matches!(self.shape, Shape::Increasing | Shape::Decreasing);
        let is_plain = |of: &&Outcome| {
            of.of_sets.is_none() && of.shown.given.is_none() && of.shown.effective_share.is_none()
        };
        let Some(outcome) = self
            .outcome
            .as_ref()
            .filter(is_plain)
            .filter(|_| is_a_trend)
        else {
            return Ok(None);
        };
        if self.beyond.get().is_none() {
            let Pair {
                sample, options, ..
            } = &outcome.shown;
            let found = Beyond::new(sample, self.spearman, options.rng, runtime)?;
            self.beyond.get_or_init(|| found);
        }
        Ok(self.beyond.get().and_then(Option::as_ref))
    }

    /// Only as much of that as its effect needs.
    pub(crate) fn roles(&self) -> Description {
        let mut description = Description {
            result: self.result.clone(),
            ..Default::default()
        };
        if let Some(outcome) = &self.outcome {
            description.add_roles(outcome, self.target);
        }
        description
    }

    fn telling_gaps(&self, runtime: &Runtime) -> Result<Vec<(usize, f64)>> {
        let mut telling = Vec::new();
        let (Some(pair), Some(outcome)) = (&self.with_gaps, &self.outcome) else {
            return Ok(telling);
        };
        for axis in (0..2).filter(|&axis| pair[axis].missing() > 0) {
            let tested = [&pair[axis].gaps()?, &pair[1 - axis]];
            let options = outcome.shown.options.omitting_gaps();
            let found = if_testable(Association::of(tested, &[], options, &runtime.quiet()))?;
            let clear = found.filter(|of| of.pvalue <= CLEAR_LEVEL && of.strength >= CLEAR_SIZE);
            telling.extend(clear.map(|of| (axis, of.strength)));
        }
        Ok(telling)
    }

    /// [`Self::describe`] on the default runtime.
    pub fn report(&self) -> Result<Description> {
        self.describe(&Runtime::default())
    }

    /// [`Self::describe`] by another name.
    pub fn report_on(&self, runtime: &Runtime) -> Result<Description> {
        self.describe(runtime)
    }
}

impl Description {
    /// Adds which variable responds, which is any `target`, and what may be quoted of it.
    fn add_roles(&mut self, outcome: &Outcome, target: Option<usize>) {
        let pair = &outcome.shown;
        let figure = oriented(pair, &outcome.measures, target);
        self.figure = Figure {
            shape: self.result.shape,
            ..figure
        };
        self.has_target = target.is_some();
        let is_weighted = self.result.n_effective.is_some();
        self.is_rough =
            !is_weighted && !StandIn::is_faithful(outcome.measures.strength, self.result.strength);
        if figure.shape == Shape::None || self.is_rough {
            return;
        }
        self.pile = Pile::of(pair).filter(|_| !self.result.is_of_a_likeness());
        let is_as_given = self.result.given.is_empty() && pair.given.is_none() && !self.result.time;
        let pile_axis = self.pile.as_ref().map(|pile| pile.axis);
        self.quotable = (is_as_given && outcome.of_sets.is_none()).then(|| Quotable {
            sample: pair.sample.clone(),
            worth: pair
                .effective_share
                .filter(|_| pair.is_likeness)
                .map_or(1.0, |share| share.min(1.0)),
            figure,
            has_pile: figure.is_of_pile || pile_axis == Some(figure.along),
        });
    }

    /// Adds all that is read from the rows of the pair that an `outcome` shows.
    fn add_rows(&mut self, outcome: &Outcome, runtime: &Runtime) -> Result<()> {
        let Outcome {
            shown: pair,
            measures,
            ..
        } = outcome;
        self.has_regions = pair.effective_share.is_none();
        self.n = pair.sample.n();
        if self.is_rough {
            return Ok(());
        } else if !self.result.is_of_a_likeness() {
            self.carriers = Carriers::of_outcome(outcome, runtime)?;
        }
        if let Some(given) = &pair.given {
            self.naming = naming(given);
        }
        self.odd_group = odd_group(pair).filter(|_| outcome.of_sets.is_none());
        self.opposed = measures.disagreement.as_ref().map(|groups| {
            let bar = notable(groups.trends.len());
            [1.0, -1.0].map(|sign| {
                let mut clear = Vec::from_iter(groups.trends.iter().filter(|of| sign * of.z > bar));
                clear.sort_few_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
                Vec::from_iter(clear.iter().map(|of| pair.sample.input_row_of(of.row)))
            })
        });
        if [&pair.sample.x, &pair.sample.y].into_iter().any(is_labels) {
            self.contrasts = Some(contrasts(pair, is_labels, runtime)?);
            return Ok(());
        }
        self.overall = pair.sample.spearman();
        let quantiles = pair.quantiles();
        self.place = strongest_place(pair, quantiles.as_ref())?;
        self.quantiles = quantiles.map(|both| both.map(|of| in_input_rows(pair, &of)));
        Ok(())
    }
}

/// For a `pair` in independent rows that is given only groups: see [`Description::odd_group`].
fn odd_group(pair: &Pair) -> Option<(usize, Size)> {
    let given = pair.given.as_deref();
    let given =
        given.filter(|given| given.continuous.is_empty() && pair.effective_share.is_none())?;
    let samples = Samples::new(
        given.groups.iter().map(<[u32]>::to_vec).collect(),
        pair.sample.n(),
        false,
    );
    if samples.len() < 2 {
        return None;
    }
    let aligned = [&pair.sample.x, &pair.sample.y].map(|variable| Aligned::new(variable, &samples));
    let changing = Changing::new(aligned.each_ref(), &samples)?;
    let change = changing.change();
    let row = samples
        .of_row
        .iter()
        .position(|&sample| sample == change.sample)?;
    let is_clear = changing.pvalue().value <= CLEAR_LEVEL && change.size.interval[0] >= CLEAR_SIZE;
    is_clear.then(|| (pair.sample.input_row_of(row), change.size))
}

/// Whether it is shown by its labels. Two of them are tested as a flag, but its surprises are numbers.
pub fn is_labels(variable: &Variable) -> bool {
    let is_as_it_was = matches!(variable.origin, Origin::Input | Origin::Unforeseen);
    !variable.is_ordered() || (variable.is_nominal && is_as_it_was)
}

/// The table of a `pair` in which some variable `is_tabulated`, that is, taken as labels.
pub fn contrasts(
    pair: &Pair,
    is_tabulated: fn(&Variable) -> bool,
    runtime: &Runtime,
) -> Result<Contrasts> {
    let variables = [&pair.sample.x, &pair.sample.y];
    if !variables
        .iter()
        .any(|of| of.is_ordered() && is_tabulated(of))
    {
        return Ok(Contrasts::new(pair, &pair.crosstab()));
    }
    let mut sample = pair.sample.clone();
    for variable in [&mut sample.x, &mut sample.y] {
        if is_tabulated(variable) {
            *variable = variable.unordered();
        }
    }
    let conditioning = Conditioning::on(pair.covariates.clone(), runtime)?;
    let columns = [
        conditioning.fit(&sample.x, runtime)?,
        conditioning.fit(&sample.y, runtime)?,
    ];
    let labelled = Pair::of(sample, &conditioning, columns, &pair.options)?;
    Ok(Contrasts::new(&labelled, &labelled.crosstab()))
}

/// Some `values` of a `pair`'s rows in the rows of the input, and NaN in those that were left out.
fn in_input_rows(pair: &Pair, values: &[f64]) -> Vec<f64> {
    let mut all = vec![f64::NAN; pair.sample.n() + pair.sample.omitted];
    for (row, &value) in values.iter().enumerate() {
        all[pair.sample.input_row_of(row)] = value;
    }
    all
}

/// Where the map of a `pair`, or of its `quantiles` given the covariates, is strongest.
fn strongest_place(pair: &Pair, quantiles: Option<&[Vec<f64>; 2]>) -> Result<Option<Place>> {
    let variables = [&pair.sample.x, &pair.sample.y];
    let has_few_values = variables
        .iter()
        .any(|of| of.margin.distinct() <= FEW_VALUES);
    let [x, y] = match quantiles {
        Some(_) if has_few_values => return Ok(None),
        Some([x, y]) => [Variable::new("", x)?, Variable::new("", y)?],
        None => variables.map(Variable::clone),
    };
    let options = Association::map_options(&pair.options.into(), pair.sample.n());
    let map = quantile_dependence(&x, &y, true, &options)?;
    let places = [Sign::Positive, Sign::Negative].map(|sign| map.extreme(sign));
    let strongest = (places.into_iter().flatten()).max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
    let input = |row: usize| pair.sample.input_row_of(row);
    Ok(strongest.map(|place| Place {
        x_row: input(place.x_row),
        y_row: input(place.y_row),
        next_rows: place.next_rows.map(input),
        ..place
    }))
}
