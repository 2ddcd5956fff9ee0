//! The statistic of `association`: the logarithm of a mixture of likelihood ratios, as
//! `docs/association-method.md` defines it.
//!
//! Two ordered variables are measured by `thetas`, and `mixture` weighs what it finds. Categories, and
//! effects that differ between groups, get the analyses of variance in `contrast`. `panel` gives the same
//! statistic for sixteen pairs at once and `batch` for sixteen draws, both through `mixing`. `flips` is its
//! counterpart in clusters, and `bound` a p-value that needs no draws. `untied` is a stored null law.
//!
//! The evidence is a function of one table of classes, so draws can stop at any time, and none has to be
//! kept. A blend of p-values, such as `omnibus`, needs a table of draws before it has a value.

mod batch;
mod bound;
pub mod centred;
mod contrast;
pub mod flips;
mod mixing;
mod mixture;
mod panel;
pub mod products;
mod rotating;
mod thetas;
pub mod untied;
mod wheel;

use std::sync::Arc;

use batch::{Batch, Margins, Roles, Side, tabulate};
use contrast::{Contrast, Within};
use fearless_simd::{Level, dispatch};
pub use flips::Flips;
pub use mixture::{TrendOdds, energies};
pub use panel::{Panel, Waves};
pub use products::{Centring, Scores, Stratum};
use rotating::Rotating;
use thetas::Thetas;
use untied::is_nearly_untied;

use crate::base::limits::Cost;
use crate::data::counts::{Crosstab, Draw, Frame};
use crate::data::profile::Profile;
use crate::engine::kernel::{
    BATCH, BatchEvaluator, Context, Evaluator, Kernel, Rotator, StoredLaw, one_by_one,
};
use crate::engine::statistic::TestStatistic;
pub use crate::numeric::lanes::{combine, exp, log_sum};
use crate::numeric::row::Row;

/// A bound can settle a p-value only at a likelihood ratio of e¹⁰ or so, and with evidence under
/// half of that it is not tried. Passing it over only raises p.
const PROMISING: f64 = 5.0;
/// Single precision can give one table values this far apart, for each unit of their size.
const ROUNDING: f64 = 5e-5;
/// About the time that a draw's evidence takes for each class of x, and then for the mixture.
const NANOS_PER_CLASS: f64 = 8.0;
const NANOS_PER_MIXING: f64 = 150.0;
/// A larger table is mostly empty, so its draws are quicker to work out one by one.
const MOST_BATCHED_CELLS: usize = 1024;

/// The part of the evidence that looks at all the rows together.
enum Pooled<'a> {
    /// Both variables are ordered.
    Ordered(Thetas<'a>),
    /// x is categories.
    Categories(Contrast<'a>),
}

pub struct Evidence<'a> {
    crosstab: &'a Crosstab<'a>,
    profiles: [&'a Profile; 2],
    pooled: Pooled<'a>,
    /// For effects that differ between groups, and so cancel when pooled.
    within: Option<Within<'a>>,
    trend: Option<TrendOdds>,
}

/// The space that one draw works in.
struct Scratch {
    /// The sums of y's features over each class of x, or over each treatment of a contrast.
    sums: Vec<Row>,
    /// The sum of x's first wave over each class of y.
    by_y: Vec<f32>,
    /// The draw as [`Within`] reads it.
    by_treatment: Draw,
    /// The log of each term of the mixture.
    terms: Vec<Row>,
}

/// n^−½, or less if strata use up rows.
fn scale(crosstab: &Crosstab) -> f64 {
    crosstab.free_rows().sqrt() / crosstab.n() as f64
}

impl<'a> Evidence<'a> {
    /// For the profiles of the `crosstab`'s x and y. A `trend` counts only if both are ordered.
    pub fn prepare(
        crosstab: &'a Arc<Crosstab<'a>>,
        [x, y]: [&'a Profile; 2],
        trend: Option<TrendOdds>,
    ) -> TestStatistic<'a> {
        let pooled = if crosstab.x.is_ordered() {
            let features = [x.features(), y.features()];
            Pooled::Ordered(Thetas::new(&crosstab.x.sizes, features, scale(crosstab)))
        } else {
            Pooled::Categories(Contrast::between_classes(crosstab, y.features()))
        };
        let evidence = Self {
            crosstab,
            profiles: [x, y],
            pooled,
            within: Within::new(crosstab, y.features()),
            trend,
        };
        TestStatistic {
            frame: crosstab.clone(),
            kernels: vec![Box::new(evidence)],
            blend: None,
            cost: Cost::nanos(NANOS_PER_CLASS * crosstab.x.len() as f64 + NANOS_PER_MIXING),
            key: format!("evidence {trend:?}"),
            name: "association",
            remedy: "lower n_resamples",
        }
    }

    /// The least that a draw of the same table as one with this `value` could be given.
    pub fn least(value: f64) -> f64 {
        value - ROUNDING * (1.0 + value.abs())
    }

    /// For rows that have no strata.
    fn margins(&self) -> Margins<'_> {
        let classes = [self.crosstab.x, self.crosstab.y];
        let side = |axis: usize| Side {
            axis,
            classes: classes[axis],
            features: self.profiles[axis].features(),
        };
        Margins {
            sides: [0, 1].map(side),
            contrast: match &self.pooled {
                Pooled::Ordered(_) => None,
                Pooled::Categories(contrast) => Some(contrast),
            },
            trend: self.trend,
            scale: scale(self.crosstab) as f32,
        }
    }

    fn of(&self, level: Level, draw: &Draw, scratch: &mut Scratch) -> f64 {
        let Scratch {
            sums,
            by_y,
            by_treatment,
            terms,
        } = scratch;
        terms.clear();
        match &self.pooled {
            Pooled::Ordered(thetas) => {
                let (forms, first_theta) = thetas.forms_at(level, draw, sums, by_y);
                terms.extend(forms);
                terms.extend(self.trend.map(|odds| odds.term(first_theta)));
            }
            Pooled::Categories(contrast) => terms.push(contrast.terms_at(level, draw, sums)),
        }
        if let Some(within) = &self.within {
            within.sort(draw, by_treatment);
            terms.push(within.contrast.terms_at(level, by_treatment, sums));
        }
        dispatch!(level, simd => log_sum(simd, terms))
    }
}

impl Kernel for Evidence<'_> {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let level = context.level.portable();
        let within = self.within.as_ref();
        let treatments = within.map_or(0, |within| within.contrast.treatments());
        let mut scratch = Scratch {
            sums: vec![Row::default(); treatments.max(self.crosstab.x.len())],
            by_y: vec![0.0; self.crosstab.y.len()],
            by_treatment: Draw::default(),
            terms: Vec::new(),
        };
        Box::new(move |draw| self.of(level, draw, &mut scratch))
    }

    fn bound(&self, value: f64) -> f64 {
        if value <= PROMISING {
            return 1.0;
        }
        bound::log_bound(self.crosstab).exp()
    }

    fn batch_size(&self) -> usize {
        let cells = self.crosstab.x.len() * self.crosstab.y.len();
        if self.crosstab.strata.is_none() && cells <= MOST_BATCHED_CELLS {
            BATCH
        } else {
            1
        }
    }

    fn evaluator_of_batches<'a>(&'a self, context: Context<'a>) -> BatchEvaluator<'a> {
        if self.batch_size() == 1 {
            return one_by_one(self.evaluator(context));
        }
        let classes @ [x, y] = [self.crosstab.x, self.crosstab.y];
        let roles = Roles::cheapest(self.margins(), Roles::products_from_tables);
        let mut batch = Batch::new(self.margins(), roles, context.level.portable());
        let mut tables = vec![Row::default(); x.len() * y.len()];
        Box::new(move |draws, values| {
            tabulate(draws, classes, &mut tables);
            values.copy_from_slice(&batch.of_tables(&tables)[..draws.len()]);
        })
    }

    fn cost_of_rotation(&self) -> Option<Cost> {
        self.crosstab
            .strata
            .is_none()
            .then(|| Rotating::cost(self.margins()))
    }

    fn rotator<'a>(&'a self, context: Context<'a>) -> Option<Box<dyn Rotator + 'a>> {
        let make = || Box::new(Rotating::new(self.margins(), context.level.portable())) as _;
        self.crosstab.strata.is_none().then(make)
    }

    fn stored_law(&self) -> Option<StoredLaw> {
        let crosstab = self.crosstab;
        let is_plain = self.trend.is_none() && crosstab.effective_share == 1.0;
        if !(is_plain && is_nearly_untied(crosstab.x) && is_nearly_untied(crosstab.y)) {
            return None;
        }
        Some(StoredLaw {
            tails: untied::law(crosstab.n())?,
            is_own: !crosstab.has_ties(),
        })
    }
}
