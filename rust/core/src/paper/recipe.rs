//! The list of methods: which statistics each is made of, and which options it takes.
//!
//! `minp` is M* of equation 11, the smaller of the p-values of L* and of HHG. Appendix C.1 takes each
//! as the share of null draws above the sample, which can be 0; the engine counts the sample among
//! the draws. M* is not itself a p-value, so the engine also ranks it among the M* of the draws.

use std::sync::Arc;

use super::integral::Integral;
use super::omnibus::neighbours::Neighbours;
use super::omnibus::scores::ScoreCorrelation;
use super::omnibus::waves::Waves;
use super::rivals::dcov::Dcov;
use super::rivals::hhg::Hhg;
use super::rivals::vt::Vt;
use super::statistic::Statistic;
use super::supremum::Supremum;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::options::{Alternative, GridSize, Method, Options, SMALL_SAMPLE, Ties};
use crate::data::counts::Layout;
use crate::data::ranks::Margin;
use crate::engine::statistic::{Blend, TestStatistic};

/// Waves counts double in `omnibus`: it stands for far more shapes than any other ingredient.
const WEIGHT_OF_WAVES: f64 = 2.0;

/// A method with its options settled, for one sample size.
pub struct Recipe {
    /// `Auto` only for a statistic that is not a method of its own.
    pub method: Method,
    pub ingredients: Vec<Box<dyn Statistic>>,
    /// How their p-values are combined, if there are several.
    pub blend: Option<Blend>,
    /// The number of pairs.
    pub n: usize,
    /// The number of grid lines on each axis, which is n + 1 on the full grid.
    pub lines: usize,
}

impl Recipe {
    /// The method that `options` ask for on `n` pairs. Fails if it does not use one of them.
    pub fn new(options: &Options, n: usize) -> Result<Self> {
        let method = chosen_method(options, n)?;
        let used = options_used_by(method);
        options.check_common()?;
        options.check_only(used, || match options.method {
            Method::Auto => "method auto; choose a method that has it".to_owned(),
            method => format!("method {method}"),
        })?;
        let grid = if used.contains(&"grid") {
            options.grid
        } else {
            GridSize::Full
        };
        let (ingredients, blend) = ingredients(method, options)?;
        Ok(Self {
            method,
            ingredients,
            blend,
            n,
            lines: grid.lines(n),
        })
    }

    /// A statistic that is not a method of its own.
    pub fn of(statistic: impl Statistic + 'static, n: usize, lines: usize) -> Self {
        Self {
            method: Method::Auto,
            ingredients: vec![Box::new(statistic)],
            blend: None,
            n,
            lines,
        }
    }

    /// Checks the options before any data are looked at, and gives the rule for ties.
    pub fn check(options: &Options) -> Result<Ties> {
        Self::new(options, SMALL_SAMPLE)?;
        match (options.method, options.ties) {
            (Method::Vt, Some(Ties::Average)) => {
                Err(Error::invalid("ties", "average", "random for method vt"))
            }
            (Method::Vt, _) => Ok(Ties::Random),
            (_, ties) => Ok(ties.unwrap_or_default()),
        }
    }

    /// Whether the choice of grid matters to any ingredient.
    pub fn uses_grid(&self) -> bool {
        self.ingredients.iter().any(|of| of.uses_grid())
    }

    /// Whether kernels prepared without ties also serve samples with any.
    pub fn adapts_to_ties(&self) -> bool {
        self.lines > self.n && self.ingredients.iter().all(|of| of.adapts_to_ties())
    }

    /// The price of evaluating every ingredient once.
    pub fn cost(&self) -> Cost {
        let costs = (self.ingredients.iter()).map(|of| of.cost(self.n, self.lines));
        costs.fold(Cost::default(), |total, cost| total + cost)
    }

    /// The method with every option that its value depends on, for the cache.
    pub fn key(&self) -> String {
        let keys = Vec::from_iter(self.ingredients.iter().map(|of| of.key()));
        match self.blend {
            None => keys.concat(),
            Some(_) => format!("{}[{}]", self.method, keys.join("+")),
        }
    }

    /// Makes the ingredients ready for samples with the ties of `x` and `y`, if that is affordable.
    pub fn prepare(&self, x: &Arc<Margin>, y: &Arc<Margin>) -> Result<TestStatistic<'static>> {
        let name = match self.method {
            Method::Auto => "the critical surfaces",
            method => method.as_str(),
        };
        let what = || format!("{name} on {} pairs", self.n);
        self.cost()
            .check(what, "use method integral with grid auto")?;
        let mut layout = Layout::new(x, y, self.lines);
        layout.keeps_pairing |= self.ingredients.iter().any(|of| !of.uses_grid());
        let layout = Arc::new(layout);
        let kernels = self.ingredients.iter().map(|of| of.prepare(&layout));
        Ok(TestStatistic {
            kernels: kernels.collect::<Result<_>>()?,
            blend: self.blend.clone(),
            cost: self.cost(),
            key: format!("{} grid={}", self.key(), layout.grid.size()),
            name,
            remedy: "lower n_resamples, or use method integral with grid auto",
            frame: layout,
        })
    }
}

/// Settles `auto`. It is M*, the most powerful test in section 5, unless HHG would be slow or the
/// alternative has a side, which HHG cannot tell.
fn chosen_method(options: &Options, n: usize) -> Result<Method> {
    let suits_hhg = n <= SMALL_SAMPLE && options.alternative == Alternative::TwoSided;
    match options.method {
        Method::Auto if suits_hhg => Ok(Method::Minp),
        Method::Auto => Ok(Method::Integral),
        Method::Association => {
            let expected = "that of a statistic; association is a function of its own";
            Err(Error::invalid("method", options.method, expected))
        }
        chosen => Ok(chosen),
    }
}

/// Which of the options that shape a statistic a `method` takes.
fn options_used_by(method: Method) -> &'static [&'static str] {
    match method {
        Method::Integral => &["alternative", "r", "epsilon", "median_line", "grid"],
        Method::Supremum => &["alternative", "s", "kappa", "median_line", "grid"],
        Method::Minp => &["r", "epsilon", "median_line", "grid"],
        Method::Omnibus => &["grid"],
        _ => &[],
    }
}

type Statistics = Vec<Box<dyn Statistic>>;

/// The statistics of a `method`, and their blend if they are several.
fn ingredients(method: Method, options: &Options) -> Result<(Statistics, Option<Blend>)> {
    let integral = || Integral::new(options).map(Box::new);
    Ok(match method {
        Method::Auto | Method::Association | Method::Integral => (vec![integral()?], None),
        Method::Supremum => (vec![Box::new(Supremum::new(options)?)], None),
        Method::Hhg => (vec![Box::new(Hhg)], None),
        Method::Dcov => (vec![Box::new(Dcov)], None),
        Method::Vt => (vec![Box::new(Vt)], None),
        Method::Minp => (vec![integral()?, Box::new(Hhg)], Some(Blend::Minimum)),
        Method::Omnibus => omnibus(integral()?),
    })
}

/// The six ingredients of `omnibus`, and the weighted harmonic mean of their p-values.
fn omnibus(integral: Box<Integral>) -> (Statistics, Option<Blend>) {
    let weighted: [(f64, Box<dyn Statistic>); 6] = [
        (1.0, integral),
        (1.0, Box::new(ScoreCorrelation::Trend)),
        (1.0, Box::new(ScoreCorrelation::Bend)),
        (1.0, Box::new(ScoreCorrelation::Extremes)),
        (WEIGHT_OF_WAVES, Box::new(Waves)),
        (1.0, Box::new(Neighbours)),
    ];
    let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
    let mut weights = Vec::new();
    let mut ingredients = Vec::new();
    for (weight, statistic) in weighted {
        weights.push(weight / total);
        ingredients.push(statistic);
    }
    (ingredients, Some(Blend::Harmonic(weights)))
}
