//! The list of methods: which statistics each is made of, and which options it takes.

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

/// A method with its options settled, for one sample size.
pub struct Recipe {
    pub method: Method,
    pub ingredients: Vec<Box<dyn Statistic>>,
    /// Present if there are several ingredients.
    pub blend: Option<Blend>,
    pub n: usize,
    pub lines: usize,
}

impl Recipe {
    pub fn new(options: &Options, n: usize) -> Result<Self> {
        let method = match options.method {
            Method::Auto if n <= SMALL_SAMPLE && options.alternative == Alternative::TwoSided => {
                Method::Minp
            }
            Method::Auto => Method::Integral,
            Method::Association => {
                let expected = "that of a statistic; association is a function of its own";
                return Err(Error::invalid("method", options.method, expected));
            }
            chosen => chosen,
        };
        let used: &[&str] = match method {
            Method::Integral => &["alternative", "r", "epsilon", "median_line", "grid"],
            Method::Supremum => &["alternative", "s", "kappa", "median_line", "grid"],
            Method::Minp => &["r", "epsilon", "median_line", "grid"],
            Method::Omnibus => &["grid"],
            _ => &[],
        };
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
        let lines = grid.lines(n);
        let integral = || Integral::new(options).map(Box::new);
        let (ingredients, blend): (Vec<Box<dyn Statistic>>, _) = match method {
            Method::Auto | Method::Association | Method::Integral => (vec![integral()?], None),
            Method::Supremum => (vec![Box::new(Supremum::new(options)?)], None),
            Method::Hhg => (vec![Box::new(Hhg)], None),
            Method::Dcov => (vec![Box::new(Dcov)], None),
            Method::Vt => (vec![Box::new(Vt)], None),
            Method::Minp => (vec![integral()?, Box::new(Hhg)], Some(Blend::Minimum)),
            Method::Omnibus => omnibus(integral()?),
        };
        Ok(Self {
            method,
            ingredients,
            blend,
            n,
            lines,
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

    pub fn key(&self) -> String {
        let keys = Vec::from_iter(self.ingredients.iter().map(|of| of.key()));
        match self.blend {
            None => keys.concat(),
            Some(_) => format!("{}[{}]", self.method, keys.join("+")),
        }
    }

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

/// Waves counts double: it stands for far more shapes than any other ingredient.
fn omnibus(integral: Box<Integral>) -> (Vec<Box<dyn Statistic>>, Option<Blend>) {
    let weighted: [(f64, Box<dyn Statistic>); 6] = [
        (1.0, integral),
        (1.0, Box::new(ScoreCorrelation::Trend)),
        (1.0, Box::new(ScoreCorrelation::Bend)),
        (1.0, Box::new(ScoreCorrelation::Extremes)),
        (2.0, Box::new(Waves)),
        (1.0, Box::new(Neighbours)),
    ];
    let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
    let (weights, ingredients) = weighted.into_iter().map(|(w, s)| (w / total, s)).unzip();
    (ingredients, Some(Blend::Harmonic(weights)))
}
