//! The functions of the covariates that a fit may choose from.

use std::f64::consts::PI;
use std::ops::Range;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::counts::Strata;
use crate::ranks::Variable;

/// Ranks are rounded to this many levels, which crowd towards the edges.
const LEVELS: usize = 8192;
/// Up to this many groups may each have curves of their own.
const CURVED_GROUPS: usize = 16;
/// A covariate's first functions are Z, Z² and Z³ of its normal score and e^±Z, for the tails. The
/// rest are cosines of its quantile.
const TAILS: usize = 5;
const CUBE: usize = 2;
/// Those that enter products: Z, Z² and the three slowest cosines.
const SLOW: [usize; 5] = [0, 1, TAILS, TAILS + 1, TAILS + 2];

/// Functions of one covariate, or indicators of groups.
struct Factor {
    level_of_row: Vec<u16>,
    /// Each function's value at each level.
    functions: Vec<Vec<f32>>,
}

impl Factor {
    fn smooth(covariate: &Variable, waves: usize) -> Self {
        let (n, ranks) = (covariate.rows(), covariate.doubled_midranks());
        let (levels, quantile): (Vec<u16>, &dyn Fn(usize) -> f64) = match 2 * n <= LEVELS {
            true => (ranks.iter().map(|&rank| rank as u16).collect(), &|level| {
                level.max(1) as f64 / (2 * n) as f64
            }),
            false => {
                let level = |&rank: &u32| {
                    (f64::from(rank) / (2 * n) as f64).sqrt().asin() * 2.0 / PI * LEVELS as f64
                };
                (
                    ranks.iter().map(|rank| level(rank) as u16).collect(),
                    &|level| {
                        ((level as f64 + 0.5) * PI / (2 * LEVELS) as f64)
                            .sin()
                            .powi(2)
                    },
                )
            }
        };
        let mut functions = vec![vec![0.0; LEVELS.min(2 * n)]; TAILS + waves];
        let mut is_done = vec![false; LEVELS.min(2 * n)];
        for level in levels.iter().map(|&level| usize::from(level)) {
            if !std::mem::replace(&mut is_done[level], true) {
                let z = Normal::standard().inverse_cdf(quantile(level));
                let (first, mut last) = (
                    (PI * quantile(level)).cos(),
                    [1.0, (PI * quantile(level)).cos()],
                );
                let cosines = std::iter::repeat_with(|| {
                    last = [last[1], 2.0 * first * last[1] - last[0]];
                    last[0]
                });
                let values = [z, z * z - 1.0, z * z * z, z.exp(), (-z).exp()]
                    .into_iter()
                    .chain(cosines);
                functions
                    .iter_mut()
                    .zip(values)
                    .for_each(|(function, value)| function[level] = value as f32);
            }
        }
        Self {
            level_of_row: levels,
            functions,
        }
    }

    fn indicators(groups: &Strata) -> Self {
        let (count, mut level_of_row) = (groups.sizes.len(), vec![0; groups.rows.len()]);
        for (level, rows) in (0..).zip(groups.iter()) {
            rows.iter()
                .for_each(|&row| level_of_row[row as usize] = level);
        }
        let indicator = |group| (0..count).map(|level| f32::from(level == group)).collect();
        Self {
            level_of_row,
            functions: (0..count).map(indicator).collect(),
        }
    }
}

/// A product of functions, each given by its factor and its number there.
struct Term {
    parts: Vec<[usize; 2]>,
    /// The χ² that it must gain to be chosen. Terms of which there are many must gain more.
    price: f64,
}

pub struct Dictionary {
    factors: Vec<Factor>,
    terms: Vec<Term>,
}

impl Dictionary {
    pub fn new(covariates: &[&Variable], groups: &Strata) -> Self {
        let (n, count) = (groups.rows.len() as f64, covariates.len());
        let waves = ((2.0 * n.powf(0.3)) as usize).clamp(4, 32);
        let mut factors: Vec<Factor> = covariates
            .iter()
            .map(|of| Factor::smooth(of, waves))
            .collect();
        let (mut terms, crowd) = (Vec::new(), 2.0 * (count as f64).ln());
        let mut add = |parts: &[[usize; 2]], price| {
            terms.push(Term {
                parts: parts.to_vec(),
                price,
            })
        };
        for a in 0..count {
            // Small effects that x and y share would add up if they were all left out, so the plain
            // ones are cheap however many covariates there are.
            add(&[[a, 0]], 0.0);
            for k in 1..TAILS + waves {
                let is_plain = SLOW.contains(&k) || k == CUBE;
                add(&[[a, k]], if is_plain { 2.5 } else { 6.0 + crowd });
            }
            for b in 0..a {
                for (j, k) in SLOW.iter().flat_map(|&j| SLOW.map(|k| (j, k))) {
                    // A score times a cosine adds little to the products of two of a kind.
                    if (j < TAILS) == (k < TAILS) || j.min(k) == 0 {
                        add(
                            &[[a, j], [b, k]],
                            if j + k == 0 { 2.5 } else { 6.0 } + 2.0 * crowd,
                        );
                    }
                }
                (0..b).for_each(|c| add(&[[a, 0], [b, 0], [c, 0]], 4.0 + 3.0 * crowd));
            }
        }
        if (2..=CURVED_GROUPS).contains(&groups.sizes.len()) {
            factors.push(Factor::indicators(groups));
            for (a, group) in
                (0..count).flat_map(|a| (0..groups.sizes.len()).map(move |group| (a, group)))
            {
                SLOW.iter().for_each(|&k| {
                    add(
                        &[[a, k], [count, group]],
                        if k == 0 { 4.0 } else { 7.0 } + crowd,
                    )
                });
            }
        }
        Self { factors, terms }
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn price(&self, term: usize) -> f64 {
        self.terms[term].price
    }

    /// Replaces `values` with those of one term in some `rows`.
    pub fn column(&self, term: usize, rows: Range<usize>, values: &mut Vec<f64>) {
        values.clear();
        values.resize(rows.len(), 1.0);
        for &[factor, number] in &self.terms[term].parts {
            let Factor {
                level_of_row,
                functions,
            } = &self.factors[factor];
            for (value, &level) in values.iter_mut().zip(&level_of_row[rows.clone()]) {
                *value *= f64::from(functions[number][usize::from(level)]);
            }
        }
    }
}
