//! The functions of the covariates that a fit may choose from.

use std::f64::consts::PI;
use std::sync::Arc;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::numeric::vectors::{add_multiple, dot};

/// Ranks are rounded to this many times √n levels, which crowd towards the edges. That moves them
/// far less than sampling does.
const LEVELS: f64 = 16.0;
/// With this many, a covariate's sums by level still fit the processor's cache.
const MOST_LEVELS: usize = 8191;
/// Up to this many groups may each have curves of their own, before the terms grow too many.
pub const CURVED_GROUPS: usize = 16;
/// Products of three grow as the cube of the covariates' number. Beyond this many, the only products are
/// those of two scores, and the rest is left to the trees.
const CROWDED: usize = 10;
/// A covariate's first functions are Z, Z² and Z³ of its normal score and e^±Z, for the tails. Then
/// come cosines of its quantile, and twice as many waves in Z, which can follow a cycle into the tails.
const TAILS: usize = 5;
const CUBE: usize = 2;
/// Those that enter products: Z, Z² and the three slowest cosines.
const SLOW: [usize; 5] = [0, 1, TAILS, TAILS + 1, TAILS + 2];
/// A covariate gets 2·n^0.3 cosines, within these bounds: a little more than the n^0.2 that suit a
/// smooth curve, since a miss costs level and a needless term only power.
const WAVES: [usize; 2] = [4, 32];
/// The χ² that a term must gain, before the price of choosing among covariates. Small effects that x
/// and y share would add up if left out, so plain terms pay about Akaike's 2; slopes of groups and
/// triple products pay the 5% point; rarer terms, about the 1% point.
const PLAIN: f64 = 2.5;
const SLOPE: f64 = 4.0;
const RARE: f64 = 6.0;
/// Waves in the score are twice as many as the cosines, and needed more seldom.
const RAREST: f64 = 10.0;
const GROUP_CURVE: f64 = 7.0;

/// Functions of one covariate, or indicators of groups.
struct Factor {
    level_of_row: Vec<u16>,
    /// Each function's value at each level.
    functions: Arc<[Vec<f64>]>,
}

impl Factor {
    /// One for each of some `covariates` with `n` rows. They all have the same functions.
    fn smooth(covariates: &[&Variable], n: f64, waves: usize) -> Vec<Self> {
        // An odd number keeps the median off a border, and so reflections exact.
        let levels = ((LEVELS * n.sqrt()) as usize | 1).min(MOST_LEVELS);
        let step = PI / (2 * levels) as f64;
        let level = |&rank: &u32| ((f64::from(rank) / (2.0 * n)).sqrt().asin() / step) as u16;
        let mut functions = vec![Vec::with_capacity(levels); TAILS + 3 * waves];
        let reach = Normal::standard().inverse_cdf(1.0 - 0.5 / n);
        for level in 0..levels {
            let quantile = ((level as f64 + 0.5) * step).sin().powi(2);
            let z = Normal::standard().inverse_cdf(quantile);
            let first = (PI * quantile).cos();
            let mut last = [1.0, first];
            let cosines = std::iter::repeat_with(|| {
                last = [last[1], 2.0 * first * last[1] - last[0]];
                last[0]
            });
            let turn = (PI * z / reach).sin_cos();
            let turns = std::iter::successors(Some(turn), |&(sin, cos)| {
                Some((sin * turn.1 + cos * turn.0, cos * turn.1 - sin * turn.0))
            });
            let cosines = cosines.take(waves).chain(turns.flat_map(<[f64; 2]>::from));
            let tails = [z, z * z - 1.0, z * z * z, z.exp(), (-z).exp()];
            for (function, value) in functions.iter_mut().zip(tails.into_iter().chain(cosines)) {
                function.push(value);
            }
        }
        let functions = Arc::<[_]>::from(functions);
        let factor = |covariate: &&Variable| Self {
            level_of_row: covariate.doubled_midranks().iter().map(level).collect(),
            functions: functions.clone(),
        };
        covariates.iter().map(factor).collect()
    }

    fn indicators(groups: &Strata) -> Self {
        let count = groups.sizes.len();
        let mut level_of_row = vec![0; groups.rows.len()];
        for (level, rows) in (0..).zip(groups.iter()) {
            rows.iter()
                .for_each(|&row| level_of_row[row as usize] = level);
        }
        let indicator = |group| (0..count).map(|level| f64::from(level == group)).collect();
        Self {
            level_of_row,
            functions: (0..count).map(indicator).collect(),
        }
    }
}

/// Terms that are functions of one factor times a common product, so one pass over the rows serves all.
struct Family {
    factor: usize,
    /// Up to two functions, each given by its factor and its number there.
    common: Vec<[usize; 2]>,
    functions: Vec<usize>,
}

pub struct Dictionary {
    rows: usize,
    /// Of the covariates, which are the first factors.
    pub names: Vec<String>,
    factors: Vec<Factor>,
    families: Vec<Family>,
    /// For each term, family by family, the χ² that it must gain to be chosen. Terms of which there
    /// are many must gain more.
    pub prices: Vec<f64>,
}

impl Dictionary {
    pub fn new(covariates: &[&Variable], groups: &Strata) -> Self {
        let n = groups.rows.len() as f64;
        let count = covariates.len();
        let waves = ((2.0 * n.powf(0.3)) as usize).clamp(WAVES[0], WAVES[1]);
        let mut dictionary = Self {
            rows: groups.rows.len(),
            names: covariates.iter().map(|of| of.name().to_owned()).collect(),
            factors: Factor::smooth(covariates, n, waves),
            families: Vec::new(),
            prices: Vec::new(),
        };
        let has_curves = (2..=CURVED_GROUPS).contains(&groups.sizes.len());
        (dictionary.factors).extend(has_curves.then(|| Factor::indicators(groups)));
        // The largest χ² that chance gives among so many, paid once for each covariate in a term.
        let all = Vec::from_iter(0..TAILS + 3 * waves);
        let crowd = 2.0 * (count as f64).ln();
        let is_crowded = count > CROWDED;
        for a in 0..count {
            dictionary.add(a, &[], &all, |j| match j {
                0 => 0.0,
                _ if j == CUBE || SLOW.contains(&j) => PLAIN,
                _ if j >= TAILS + waves => RAREST + crowd,
                _ => RARE + crowd,
            });
            for b in 0..a {
                if is_crowded {
                    dictionary.add(a, &[[b, 0]], &[0], |_| PLAIN + 2.0 * crowd);
                    continue;
                }
                for k in SLOW {
                    // A score times a cosine adds little to the products of two of a kind.
                    let mut partners = SLOW.to_vec();
                    partners.retain(|&j| (j < TAILS) == (k < TAILS) || j.min(k) == 0);
                    let price = |j| if j + k == 0 { PLAIN } else { RARE } + 2.0 * crowd;
                    dictionary.add(a, &[[b, k]], &partners, price);
                }
                (0..b).for_each(|c| {
                    dictionary.add(a, &[[b, 0], [c, 0]], &[0], |_| SLOPE + 3.0 * crowd)
                });
            }
            if has_curves {
                let each = Vec::from_iter(0..groups.sizes.len());
                for k in SLOW {
                    let price = if k == 0 { SLOPE } else { GROUP_CURVE } + crowd;
                    dictionary.add(count, &[[a, k]], &each, |_| price);
                }
            }
        }
        dictionary
    }

    fn add(
        &mut self,
        factor: usize,
        common: &[[usize; 2]],
        functions: &[usize],
        price: impl Fn(usize) -> f64,
    ) {
        self.prices.extend(functions.iter().copied().map(price));
        self.families.push(Family {
            factor,
            common: common.to_vec(),
            functions: functions.to_vec(),
        });
    }

    /// The covariates of which a `term` is a function.
    pub fn covariates(&self, term: usize) -> impl Iterator<Item = usize> {
        let mut end = 0;
        let family = self.families.iter().find(|family| {
            end += family.functions.len();
            term < end
        });
        let factors = family.into_iter().flat_map(|family| {
            (family.common.iter().map(|&[factor, _]| factor)).chain([family.factor])
        });
        factors.filter(|&factor| factor < self.names.len())
    }

    /// Shows `visit` each row's number, its level of the family's factor, and the common product.
    #[inline(always)]
    fn for_each_row(&self, family: &Family, mut visit: impl FnMut(usize, usize, f64)) {
        let in_rows = |[factor, number]: [usize; 2]| {
            let levels = &self.factors[factor].level_of_row;
            let function = &self.factors[factor].functions[number][..];
            levels
                .iter()
                .map(move |&level| function[usize::from(level)])
        };
        let levels = self.factors[family.factor].level_of_row.iter();
        let rows = levels.map(|&level| usize::from(level)).enumerate();
        match family.common[..] {
            [] => rows.for_each(|(row, level)| visit(row, level, 1.0)),
            [a] => (rows.zip(in_rows(a))).for_each(|((row, level), a)| visit(row, level, a)),
            [a, b, ..] => (rows.zip(in_rows(a)).zip(in_rows(b)))
                .for_each(|(((row, level), a), b)| visit(row, level, a * b)),
        }
    }

    /// The product of each term with `values`.
    pub fn products(&self, values: &[f64], runtime: &Runtime) -> Result<Vec<f64>> {
        let each = Cost::nanos(2.0 * values.len() as f64);
        let found = runtime.quiet().map(self.families.len(), each, |k| {
            let family = &self.families[k];
            let functions = &self.factors[family.factor].functions;
            let mut sums = vec![0.0; functions[0].len()];
            self.for_each_row(family, |row, level, common| {
                sums[level] += common * values[row]
            });
            let product = |&number: &usize| dot(&functions[number], &sums);
            Ok(Vec::from_iter(family.functions.iter().map(product)))
        })?;
        Ok(found.concat())
    }

    /// Each term's sum of squares about its mean.
    pub fn squares(&self) -> Vec<f64> {
        let of_family = |family: &Family| {
            let functions = &self.factors[family.factor].functions;
            let [mut sums, mut squares] = [(); 2].map(|()| vec![0.0; functions[0].len()]);
            self.for_each_row(family, |_, level, common| {
                sums[level] += common;
                squares[level] += common * common;
            });
            Vec::from_iter(family.functions.iter().map(|&number| {
                let function = &functions[number];
                let each = function
                    .iter()
                    .zip(&squares)
                    .map(|(value, of)| value * value * of);
                (each.sum::<f64>() - dot(function, &sums).powi(2) / self.rows as f64).max(0.0)
            }))
        };
        self.families.iter().flat_map(of_family).collect()
    }

    /// The sum, in each row, of some terms times their coefficients.
    pub fn sum(&self, terms: &[(usize, f64)]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows];
        let mut first = 0;
        for family in &self.families {
            let functions = &self.factors[family.factor].functions;
            let mut curve = Vec::new();
            for &(term, coefficient) in terms {
                if let Some(&number) = family.functions.get(term.wrapping_sub(first)) {
                    curve.resize(functions[number].len(), 0.0);
                    add_multiple(&mut curve, coefficient, &functions[number]);
                }
            }
            if !curve.is_empty() {
                self.for_each_row(family, |row, level, common| {
                    sums[row] += common * curve[level]
                });
            }
            first += family.functions.len();
        }
        sums
    }
}
