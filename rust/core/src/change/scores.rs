//! The functions of one column in one sample, whose classes have known shares.

use std::f64::consts::PI;
use std::ops::Range;

use once_cell::race::OnceBox;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::numeric::row::Row;

/// Functions come in blocks of so many, so that a block of x and one of y have sixteen products.
pub const BLOCK: usize = 4;
/// The normal score stops at this quantile from each end, so that no single row decides a test.
const CLIP: f64 = 0.02;
/// The smooth functions are constant in each of so many steps.
const STEPS: usize = 1000;
/// A later function is left out if the classes leave less than this of its variance, which is near 1.
const LEAST_VARIANCE: f64 = 0.03;
/// Any function is left out below this, which is rounding.
const CONSTANT: f64 = 1e-10;

/// The values of a block of functions.
type Four = [f64; BLOCK];

/// Which functions a column gets.
#[derive(Clone)]
pub enum Basis {
    /// The normal score Z, Z², cos 3πu and cos 4πu, made orthonormal.
    Smooth,
    /// The indicators of these categories, made orthonormal.
    Categories(Vec<usize>),
    /// For a map: the same, each only standardized.
    Indicators(Vec<usize>),
    /// For a map: the standardized indicator of being above each of these quantiles.
    Thresholds(Vec<f64>),
}

/// The smooth functions in each step, with their integrals up to it.
static SMOOTH: OnceBox<Vec<[Four; 2]>> = OnceBox::new();

fn smooth() -> &'static [[Four; 2]] {
    SMOOTH.get_or_init(|| {
        let mut integral = [0.0; BLOCK];
        let step = |step: usize| {
            let u = (step as f64 + 0.5) / STEPS as f64;
            let z = Normal::standard().inverse_cdf(u.clamp(CLIP, 1.0 - CLIP));
            let value = [z, z * z, (3.0 * PI * u).cos(), (4.0 * PI * u).cos()];
            let before = integral;
            integral = std::array::from_fn(|k| before[k] + value[k] / STEPS as f64);
            [value, before]
        };
        Box::new((0..STEPS).map(step).collect())
    })
}

/// A block of functions of the quantile.
struct Block {
    /// Their means over each class.
    means: Vec<Four>,
    /// Their values at the top of each class. Categories have none.
    tops: Vec<Four>,
}

impl Block {
    /// For classes that have these `shares`. `at` gives the values at a quantile, and the integrals up to it.
    fn of_quantiles(shares: &[f64], at: impl Fn(f64) -> [Four; 2]) -> Self {
        let mut block = Self {
            means: Vec::with_capacity(shares.len()),
            tops: Vec::with_capacity(shares.len()),
        };
        let mut u = 0.0;
        let mut below = [0.0; BLOCK];
        for &share in shares {
            u += share;
            let [top, integral] = at(u);
            let scale = 1.0 / share;
            block.means.push(if share > CONSTANT {
                std::array::from_fn(|k| (integral[k] - below[k]) * scale)
            } else {
                top
            });
            block.tops.push(top);
            below = integral;
        }
        block
    }

    fn of_categories(classes: usize, categories: &[usize]) -> Self {
        let indicators =
            |class: usize| std::array::from_fn(|k| f64::from(categories.get(k) == Some(&class)));
        Self {
            means: (0..classes).map(indicators).collect(),
            tops: Vec::new(),
        }
    }

    /// Σ share·weight·function over the classes, for each function.
    fn sums(&self, shares: &[f64], weight: impl Fn(usize) -> f64) -> Four {
        let mut sums = [0.0; BLOCK];
        for (class, (means, share)) in self.means.iter().zip(shares).enumerate() {
            let weight = share * weight(class);
            sums = std::array::from_fn(|k| sums[k] + weight * means[k]);
        }
        sums
    }

    /// Applies a `change`, which is also told the class, to the means and the tops.
    fn map(&mut self, change: impl Fn(usize, Four) -> Four) {
        for list in [&mut self.means, &mut self.tops] {
            list.iter_mut()
                .enumerate()
                .for_each(|(class, values)| *values = change(class, *values));
        }
    }
}

/// A block of functions, laid out so that those of x times those of y give their sixteen products, in which
/// y's change fastest. Each list has a row for each class.
#[derive(Clone)]
pub struct Lanes {
    pub means: Vec<Row>,
    /// From the mean to the top of the class, and from there to the next one's mean.
    pub to_tops: Vec<Row>,
    pub from_tops: Vec<Row>,
}

impl Lanes {
    /// For the column on this `axis`.
    fn new(block: &Block, axis: usize) -> Self {
        let function = |lane: usize| {
            if axis == 0 {
                lane / BLOCK
            } else {
                lane % BLOCK
            }
        };
        let step = |from: &Four, to: &Four| {
            Row(std::array::from_fn(|lane| {
                (to[function(lane)] - from[function(lane)]) as f32
            }))
        };
        let steps = |from: &[Four], to: &[Four]| {
            from.iter()
                .zip(to)
                .map(|(from, to)| step(from, to))
                .collect()
        };
        Self {
            means: block
                .means
                .iter()
                .map(|means| step(&[0.0; BLOCK], means))
                .collect(),
            to_tops: steps(&block.means, &block.tops),
            from_tops: steps(&block.tops, &block.means[1..]),
        }
    }
}

/// A column in one sample.
#[derive(Clone)]
pub struct Margin {
    /// For each class: its share of the rows, its share of its segment, and 1 over its weight or else 0.
    pub shares: Vec<f64>,
    pub shares_of_segment: Vec<f32>,
    pub inverse_masses: Vec<f32>,
    pub blocks: Vec<Lanes>,
    /// Whether each function varies. One that does not is 0.
    pub is_used: Vec<bool>,
}

impl Margin {
    /// On an `axis`. The `segments` have these `shares`, and their classes split those by their `masses`.
    pub fn new(
        masses: &[f64],
        segments: &[Range<usize>],
        shares: &[f64],
        basis: &Basis,
        axis: usize,
    ) -> Self {
        let mut of_classes = Vec::with_capacity(masses.len());
        let mut shares_of_segment = Vec::with_capacity(masses.len());
        for (classes, whole) in segments.iter().zip(shares) {
            let masses = &masses[classes.clone()];
            let total: f64 = masses.iter().sum();
            for mass in masses {
                let share = if total > 0.0 {
                    mass / total
                } else {
                    1.0 / masses.len() as f64
                };
                of_classes.push(share * whole);
                shares_of_segment.push(share as f32);
            }
        }
        let (blocks, is_used) = basis.scores(&of_classes);
        Self {
            shares: of_classes,
            shares_of_segment,
            inverse_masses: masses
                .iter()
                .map(|&mass| {
                    if mass > CONSTANT {
                        mass.recip() as f32
                    } else {
                        0.0
                    }
                })
                .collect(),
            blocks: blocks.iter().map(|block| Lanes::new(block, axis)).collect(),
            is_used,
        }
    }
}

impl Basis {
    pub fn blocks(&self) -> usize {
        match self {
            Self::Smooth => 1,
            Self::Categories(categories) | Self::Indicators(categories) => {
                categories.len().div_ceil(BLOCK)
            }
            Self::Thresholds(quantiles) => quantiles.len().div_ceil(BLOCK),
        }
    }

    fn raw(&self, shares: &[f64]) -> Vec<Block> {
        match self {
            Self::Smooth => {
                let steps = smooth();
                let at = |u: f64| {
                    let step = ((u * STEPS as f64) as usize).min(STEPS - 1);
                    let [value, before] = steps[step];
                    let beyond = u - step as f64 / STEPS as f64;
                    [
                        value,
                        std::array::from_fn(|k| before[k] + beyond * value[k]),
                    ]
                };
                vec![Block::of_quantiles(shares, at)]
            }
            Self::Categories(categories) | Self::Indicators(categories) => categories
                .chunks(BLOCK)
                .map(|some| Block::of_categories(shares.len(), some))
                .collect(),
            Self::Thresholds(quantiles) => {
                let block = |some: &[f64]| {
                    let at = |u: f64| {
                        let above: Four = std::array::from_fn(|k| {
                            some.get(k).map_or(0.0, |line| (u - line).max(0.0))
                        });
                        [above.map(|above| f64::from(above > 0.0)), above]
                    };
                    Block::of_quantiles(shares, at)
                };
                quantiles.chunks(BLOCK).map(block).collect()
            }
        }
    }

    /// For classes that have these `shares`: the functions, and whether each varies.
    fn scores(&self, shares: &[f64]) -> (Vec<Block>, Vec<bool>) {
        let mut blocks = self.raw(shares);
        for block in &mut blocks {
            let means = block.sums(shares, |_| 1.0);
            block.map(|_, values| std::array::from_fn(|k| values[k] - means[k]));
        }
        let mut is_used = Vec::with_capacity(BLOCK * blocks.len());
        for function in 0..BLOCK * blocks.len() {
            let (block, later) = blocks[function / BLOCK..]
                .split_first_mut()
                .expect("it has a block");
            let own = function % BLOCK;
            let products = block.sums(shares, |class| block.means[class][own]);
            let variance = match self {
                // A threshold within a class must not count for more than one between two.
                Self::Thresholds(quantiles) => {
                    quantiles.get(function).map_or(0.0, |u| u * (1.0 - u))
                }
                _ => products[own],
            };
            let is_later_smooth = matches!(self, Self::Smooth) && function > 0;
            let is_kept = variance
                > if is_later_smooth {
                    LEAST_VARIANCE
                } else {
                    CONSTANT
                };
            let scale = if is_kept {
                variance.sqrt().recip()
            } else {
                0.0
            };
            // Gram–Schmidt: each later function loses its part along this one.
            let inverse = if matches!(self, Self::Smooth | Self::Categories(_)) {
                scale * scale
            } else {
                0.0
            };
            for other in later.iter_mut().filter(|_| inverse > 0.0) {
                let products = other.sums(shares, |class| block.means[class][own]);
                other.map(|class, values| {
                    std::array::from_fn(|k| {
                        values[k] - inverse * products[k] * block.means[class][own]
                    })
                });
            }
            let parts: Four = std::array::from_fn(|k| match k.cmp(&own) {
                std::cmp::Ordering::Less => 0.0,
                std::cmp::Ordering::Equal => 1.0 - scale,
                std::cmp::Ordering::Greater => inverse * products[k],
            });
            block.map(|_, values| std::array::from_fn(|k| values[k] - parts[k] * values[own]));
            is_used.push(is_kept);
        }
        (blocks, is_used)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_are_orthonormal_and_no_more_than_the_classes_allow() {
        let shares = [0.3, 0.05, 0.25, 0.1, 0.0, 0.1, 0.05, 0.15];
        let cases = [
            (Basis::Smooth, &shares[..], 4),
            (Basis::Smooth, &[0.9, 0.1], 1),
            (Basis::Categories((0..8).collect()), &shares, 6),
        ];
        for (basis, shares, count) in cases {
            let (blocks, is_used) = basis.scores(shares);
            let used = Vec::from_iter((0..is_used.len()).filter(|&k| is_used[k]));
            assert_eq!(used.len(), count);
            let value = |k: usize, class: usize| blocks[k / BLOCK].means[class][k % BLOCK];
            for (&j, &k) in used.iter().flat_map(|j| used.iter().map(move |k| (j, k))) {
                let product: f64 = (0..shares.len())
                    .map(|c| shares[c] * value(j, c) * value(k, c))
                    .sum();
                assert!((product - f64::from(j == k)).abs() < 1e-9);
            }
        }
    }
}
