//! Finding where a sample's map is strongest, without keeping the map.
//!
//! That is the point at which D* of equation 13 is reached, with the map's own smoothing.

use std::sync::Arc;

use super::map::{edge_margin, map_options};
use super::supremum::{Supremum, SupremumKernel};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::runtime::Runtime;
use crate::data::counts::{Frame, Layout};
use crate::data::ranks::Sample;
use crate::engine::kernel::Context;

/// From a sample to u, v and z at its strongest place.
pub type Finder<'a> = Box<dyn FnMut(&Sample) -> [f64; 3] + 'a>;

/// The search made ready for one layout.
pub struct Locator {
    layout: Arc<Layout>,
    kernel: SupremumKernel,
}

impl Locator {
    /// For `sample`, and on the full grid for any other of its size. One-sided options look in
    /// their direction only. A `rough` search tries only some of the grid points.
    pub fn new(sample: &Sample, options: &Options, rough: bool) -> Result<Self> {
        let lines = options.grid.lines(sample.n());
        let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
        let options = Options {
            alternative: options.alternative,
            kappa: Some(edge_margin(sample.n())),
            ..map_options(options, sample.n())
        };
        let kernel = Supremum::new(&options)?.kernel(&layout, rough)?;
        Ok(Self { layout, kernel })
    }

    /// One thread's means of searching one sample after another.
    pub fn finder<'a>(&'a self, runtime: &'a Runtime) -> Finder<'a> {
        let mut find = self.kernel.peak_finder(Context::new(runtime));
        let grid = &self.layout.grid;
        Box::new(move |sample| {
            let peak = find(&self.layout.observe(sample));
            [grid.quantile(peak.row), grid.quantile(peak.column), peak.z]
        })
    }
}
