//! The finest classes of positions that a draw tells apart, for statistics that sum scores.

use std::ops::Range;

use super::{Draw, Layout};

/// The groups of ties on the full grid, and the bins on a coarse one.
pub struct Classes {
    /// The positions in each class, for x and for y.
    pub spans: [Vec<Range<usize>>; 2],
    /// On the full grid, the class of each position.
    class_of: Option<[Vec<u32>; 2]>,
}

/// Gives `scores` mean 0 and variance 1 over classes of these `sizes`, or makes them all 0.
pub fn standardize(scores: &mut [f64], sizes: &[f64]) {
    let n: f64 = sizes.iter().sum();
    let mean_of = |term: &dyn Fn(f64) -> f64| {
        let terms = scores
            .iter()
            .zip(sizes)
            .map(|(&score, size)| term(score) * size);
        terms.sum::<f64>() / n
    };
    let mean = mean_of(&|score| score);
    let deviation = mean_of(&|score| (score - mean).powi(2)).sqrt();
    let scale = if deviation > 1e-9 {
        1.0 / deviation
    } else {
        0.0
    };
    scores
        .iter_mut()
        .for_each(|score| *score = (*score - mean) * scale);
}

impl Classes {
    pub fn new(layout: &Layout) -> Self {
        let margins = [&layout.x, &layout.y];
        match &layout.bins {
            Some(bins) => Self {
                spans: bins.each_ref().map(|bins| bins.spans().collect()),
                class_of: None,
            },
            None => Self {
                spans: margins.map(|margin| margin.groups().collect()),
                class_of: Some(margins.map(|margin| margin.group_numbers())),
            },
        }
    }

    /// The `score` of each class of x and of y.
    pub fn scores<T>(&self, score: impl Fn(&Range<usize>) -> T) -> [Vec<T>; 2] {
        self.spans
            .each_ref()
            .map(|spans| spans.iter().map(&score).collect())
    }

    /// [`Self::scores`] with mean 0 and variance 1 over the pairs, or all 0 if they do not vary.
    pub fn standardized(&self, score: impl Fn(&Range<usize>) -> f64) -> [Vec<f64>; 2] {
        let mut both = self.scores(score);
        for (scores, spans) in both.iter_mut().zip(&self.spans) {
            standardize(
                scores,
                &spans
                    .iter()
                    .map(|span| span.len() as f64)
                    .collect::<Vec<_>>(),
            );
        }
        both
    }

    /// Calls `visit(x class, y class, pairs)` until every pair of `draw` has been counted.
    #[inline(always)]
    pub fn for_each(&self, draw: &Draw, mut visit: impl FnMut(usize, usize, f64)) {
        match &self.class_of {
            Some([of_x, of_y]) => {
                for (&x, &y) in of_x.iter().zip(&draw.pairing) {
                    visit(x as usize, of_y[y as usize] as usize, 1.0);
                }
            }
            None => {
                for (x, row) in draw.table.chunks_exact(self.spans[1].len()).enumerate() {
                    for (y, &count) in row.iter().enumerate() {
                        visit(x, y, f64::from(count));
                    }
                }
            }
        }
    }
}
