//! The data's map less a model's.

use serde::{Deserialize, Serialize};

use super::change::outline;
use super::colours::ColourBar;
use super::map::{Shown, caption_of_outlines, quantile_axis};
use super::scene::{Cells, Mark, Panel, SIDE};
use crate::copula::{Fit, ModelMap, Validation};
use crate::words::{self, Scales, TICKS, level};

#[derive(Serialize, Deserialize)]
pub struct Misfit {
    pub map: ModelMap,
    pub title: String,
    pub names: [String; 2],
    /// Those of x and of y at the [`TICKS`].
    pub values: [Vec<String>; 2],
    /// The level of the regions to outline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
    /// That of the model's own test, if it had one. Regions are outlined only if that rejects it.
    pub pvalue: Option<f64>,
    pub scale: Shown,
}

impl Misfit {
    pub fn new(map: &ModelMap, title: String, scales: Scales) -> Self {
        let values = |axis: usize| {
            let row = |u: f64| map.deciles[axis][(10.0 * u).round() as usize - 1];
            words::ticks(scales[axis], &TICKS.map(row))
        };
        Self {
            map: map.clone(),
            title,
            names: scales.map(|scale| scale.name()),
            values: [0, 1].map(values),
            alpha: None,
            pvalue: None,
            scale: Shown::Z,
        }
    }

    /// Of one `fit` of what was `found`.
    pub fn of_fit(found: &Validation, fit: &Fit, scales: Scales) -> Self {
        Self {
            pvalue: Some(fit.pvalue),
            ..Self::new(&fit.map, found.heading(fit), scales)
        }
    }

    pub fn panel(self) -> Panel {
        let axes = [0, 1].map(|axis| quantile_axis(&self.names[axis], Some(&self.values[axis])));
        let edges = [0, 1].map(|axis| {
            let quantiles = self.map.quantiles(axis);
            let between = quantiles.windows(2).map(|two| (two[0] + two[1]) / 2.0);
            Vec::from_iter([0.0].into_iter().chain(between).chain([1.0]))
        });
        let mut panel = Panel::new([SIDE; 2], axes);
        panel.is_square = true;
        let values = match self.scale {
            Shown::Z => self.map.z.clone(),
            Shown::Q => self
                .map
                .q()
                .iter()
                .map(|[data, model]| data - model)
                .collect(),
        };
        panel.colour_bar = Some(match self.scale {
            Shown::Z => ColourBar::diverging("z of the data less the model", &values),
            Shown::Q => ColourBar::of_correlations("q of the data less the model's", &values),
        });
        panel.explain("Red where lows go with lows and highs with highs more than in the model, and blue where less");
        let stands = |alpha: &f64| self.pvalue.is_some_and(|pvalue| pvalue > *alpha);
        if let Some(alpha) = self.alpha.filter(stands) {
            panel.explain(&format!(
                "The model is not rejected at {}, so all of this may be chance",
                level(alpha)
            ));
        }
        let regions = self.alpha.filter(|alpha| !stands(alpha)).map(|alpha| {
            let signs = self.map.signs(alpha);
            panel.explain(&caption_of_outlines(&signs, alpha));
            outline(&signs, &edges)
        });
        panel.marks.push(Mark::Cells(Cells {
            edges,
            values,
            is_table: false,
        }));
        panel.marks.extend(regions);
        panel.title = self.title;
        panel
    }
}
