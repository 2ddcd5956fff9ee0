//! The functions of the covariates that a fit may choose from, and the penalty of each.
//!
//! A term is a function of one covariate, a product of two or three such, or one of them within a single
//! group. No product is stored row by row. Each covariate is rounded to a few thousand levels, and its
//! functions are tables over those. So the products of many terms with a target take one pass over the
//! rows, which sums the target by level, and then a short sum for each term.
//!
//! A penalty is the χ² that a term must gain. Small effects that x and y share would add up if left out,
//! so likely terms pay little. A term that is one of many also pays for the search.

use std::f64::consts::PI;
use std::sync::Arc;

use statrs::distribution::{ContinuousCDF, Normal};

use super::roles::{CURVED_GROUPS, is_label};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::numeric::vectors::{add_multiple, dot};

/// Ranks are rounded to this many times √n levels, which crowd towards the edges. That moves them
/// far less than sampling does.
const LEVELS_PER_ROOT: f64 = 16.0;
/// With this many, a covariate's sums by level still fit the processor's cache.
const MOST_LEVELS: usize = 8191;
/// Products of three grow as the cube of the covariates' number. Beyond this many, the only products are
/// those of two scores, and the rest is left to the trees.
const CROWDED: usize = 10;

/// The numbers of a covariate's functions. The first are Z, Z² and Z³ of its normal score, and e^±Z for
/// the tails. Then come cosines of its quantile, and twice as many waves in Z, which can follow a cycle
/// into the tails.
const SCORE: usize = 0;
const SQUARE: usize = 1;
const CUBE: usize = 2;
const FIRST_COSINE: usize = 5;
/// The functions that enter products: Z, Z² and the three slowest cosines.
const SLOW: [usize; 5] = [
    SCORE,
    SQUARE,
    FIRST_COSINE,
    FIRST_COSINE + 1,
    FIRST_COSINE + 2,
];
/// The bounds on the number of a covariate's cosines.
const FEWEST_COSINES: usize = 4;
const MOST_COSINES: usize = 32;

/// The penalty of a slow function or of the product of two scores: about Akaike's 2.
const PLAIN: f64 = 2.5;
/// That of a group's own slope or of the product of three scores: the 5% point.
const SLOPE: f64 = 4.0;
/// That of a fast cosine, of a tail or of any other product: about the 1% point.
const RARE: f64 = 6.0;
/// That of a group's own curve: about the same.
const GROUP_CURVE: f64 = 7.0;
/// Waves in the score are twice as many as the cosines, and needed more seldom.
const RAREST: f64 = 10.0;

/// A covariate with `n` rows gets 2·n^0.3 cosines: a little more than the n^0.2 that suit a smooth curve,
/// since a miss costs level and a needless term only power.
fn cosine_count(n: usize) -> usize {
    ((2.0 * (n as f64).powf(0.3)) as usize).clamp(FEWEST_COSINES, MOST_COSINES)
}

pub fn function_count(n: usize) -> usize {
    FIRST_COSINE + 3 * cosine_count(n)
}

/// An odd number keeps the median off a border, and so reflections exact.
pub fn level_count(n: usize) -> usize {
    ((LEVELS_PER_ROOT * (n as f64).sqrt()) as usize | 1).min(MOST_LEVELS)
}

/// The functions whose product with the `slow` one of another covariate is a term. A square times a
/// cosine adds little to the products of two of a kind.
fn partners(slow: usize) -> Vec<usize> {
    let is_cosine = |function: usize| function >= FIRST_COSINE;
    let is_partner =
        |&other: &usize| is_cosine(other) == is_cosine(slow) || other.min(slow) == SCORE;
    SLOW.into_iter().filter(is_partner).collect()
}

/// The most terms that `count` covariates with `n` rows can have, whatever the groups.
pub fn most_terms(n: usize, count: usize) -> f64 {
    let k = count as f64;
    let pairs = k * (k - 1.0) / 2.0;
    let products = if count > CROWDED {
        pairs
    } else {
        let each: usize = SLOW.iter().map(|&slow| partners(slow).len()).sum();
        pairs * each as f64 + pairs * (k - 2.0) / 3.0
    };
    k * (function_count(n) + SLOW.len() * CURVED_GROUPS) as f64 + products
}

/// The value of each function at each level, if level l has the quantile sin²((l + ½)·`step`).
fn tabulate(n: usize, step: f64) -> Vec<Vec<f64>> {
    let levels = level_count(n);
    let cosines = cosine_count(n);
    // The largest normal score.
    let reach = Normal::standard().inverse_cdf(1.0 - 0.5 / n as f64);
    let mut functions = Vec::from_iter((0..function_count(n)).map(|_| vec![0.0; levels]));
    let mut values = Vec::new();
    for level in 0..levels {
        let quantile = ((level as f64 + 0.5) * step).sin().powi(2);
        let z = Normal::standard().inverse_cdf(quantile);
        values.clear();
        values.extend([z, z * z - 1.0, z * z * z, z.exp(), (-z).exp()]);
        // cos(kπu), by Chebyshev's recurrence.
        let first = (PI * quantile).cos();
        let mut before = 1.0;
        let mut cosine = first;
        for _ in 0..cosines {
            values.push(cosine);
            let next = 2.0 * first * cosine - before;
            before = cosine;
            cosine = next;
        }
        // The sine and cosine of kπz/reach, by the formulas for a sum of angles.
        let (sin, cos) = (PI * z / reach).sin_cos();
        let mut wave = [sin, cos];
        for _ in 0..cosines {
            values.extend(wave);
            wave = [wave[0] * cos + wave[1] * sin, wave[1] * cos - wave[0] * sin];
        }
        for (function, &value) in functions.iter_mut().zip(&values) {
            function[level] = value;
        }
    }
    functions
}

/// Functions of one covariate, or indicators of groups.
struct Factor {
    level_of_row: Vec<u16>,
    /// Each function's value at each level.
    functions: Arc<[Vec<f64>]>,
}

impl Factor {
    /// One for each of some `covariates` with `n` rows. They all have the same functions.
    fn smooth(covariates: &[&Variable], n: usize) -> Vec<Self> {
        let step = PI / (2 * level_count(n)) as f64;
        let level = |&rank: &u32| ((f64::from(rank) / (2 * n) as f64).sqrt().asin() / step) as u16;
        let functions = Arc::<[_]>::from(tabulate(n, step));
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
            for &row in rows {
                level_of_row[row as usize] = level;
            }
        }
        let indicator = |group| (0..count).map(|level| f64::from(level == group)).collect();
        Self {
            level_of_row,
            functions: (0..count).map(indicator).collect(),
        }
    }

    /// A covariate's score in each row.
    fn scores(&self) -> Vec<f64> {
        let score = |&level: &u16| self.functions[SCORE][usize::from(level)];
        self.level_of_row.iter().map(score).collect()
    }

    /// A 0 for each level.
    fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.functions[0].len()]
    }
}

/// One function of one factor, both by their numbers.
#[derive(Clone, Copy)]
struct Multiplier {
    factor: usize,
    function: usize,
}

fn times(factor: usize, function: usize) -> Multiplier {
    Multiplier { factor, function }
}

/// Terms that are `functions` of one `factor` times a common product, so one pass over the rows serves all.
struct Family {
    /// The number of its first term.
    first: usize,
    factor: usize,
    functions: Vec<usize>,
    /// The product has no more than two of these.
    common: Vec<Multiplier>,
}

/// Terms are numbered family by family.
pub struct Dictionary {
    pub rows: usize,
    /// Those of the covariates, which are the first factors. The groups may follow as one more.
    pub names: Vec<String>,
    factors: Vec<Factor>,
    families: Vec<Family>,
    /// If the covariates are [`CROWDED`], each one's score in each row. Their products are then most of
    /// the terms, and each is a family of its own, which would gain nothing from sums by level.
    scores: Vec<Vec<f64>>,
    /// For each term, the χ² that it must gain to be chosen.
    pub penalties: Vec<f64>,
}

impl Dictionary {
    pub fn new(covariates: &[&Variable], groups: &Strata) -> Self {
        let rows = groups.rows.len();
        let mut dictionary = Self {
            rows,
            names: covariates.iter().map(|of| of.name().to_owned()).collect(),
            factors: Factor::smooth(covariates, rows),
            families: Vec::new(),
            scores: Vec::new(),
            penalties: Vec::new(),
        };
        if covariates.len() > CROWDED {
            dictionary.scores = dictionary.factors.iter().map(Factor::scores).collect();
        }
        let groups_have_curves = (2..=CURVED_GROUPS).contains(&groups.sizes.len());
        if groups_have_curves {
            dictionary.factors.push(Factor::indicators(groups));
        }
        for (covariate, variable) in covariates.iter().enumerate() {
            // The fixed effects hold every function of a label alone.
            if !is_label(variable) {
                dictionary.add_curves(covariate);
            }
            for earlier in 0..covariate {
                dictionary.add_products(covariate, earlier);
            }
            if groups_have_curves {
                dictionary.add_curves_of_groups(covariate, groups.sizes.len());
            }
        }
        dictionary
    }

    /// The largest χ² that chance gives among k covariates, 2·ln k. A term pays it once for each
    /// covariate in it.
    fn search_penalty(&self) -> f64 {
        2.0 * (self.names.len() as f64).ln()
    }

    fn add_curves(&mut self, covariate: usize) {
        let search = self.search_penalty();
        let first_wave = FIRST_COSINE + cosine_count(self.rows);
        let all = Vec::from_iter(0..function_count(self.rows));
        self.add(covariate, &all, &[], |function| match function {
            SCORE => 0.0,
            _ if function == CUBE || SLOW.contains(&function) => PLAIN,
            _ if function >= first_wave => RAREST + search,
            _ => RARE + search,
        });
    }

    /// The products of covariates `a` and `b`, and of those two with each one before `b`.
    fn add_products(&mut self, a: usize, b: usize) {
        let search = self.search_penalty();
        if self.names.len() > CROWDED {
            self.add(a, &[SCORE], &[times(b, SCORE)], |_| PLAIN + 2.0 * search);
            return;
        }
        for of_b in SLOW {
            self.add(a, &partners(of_b), &[times(b, of_b)], |of_a| {
                let are_scores = of_a == SCORE && of_b == SCORE;
                (if are_scores { PLAIN } else { RARE }) + 2.0 * search
            });
        }
        for c in 0..b {
            let common = [times(b, SCORE), times(c, SCORE)];
            self.add(a, &[SCORE], &common, |_| SLOPE + 3.0 * search);
        }
    }

    /// The slow functions of a `covariate` within each of so many `groups`.
    fn add_curves_of_groups(&mut self, covariate: usize, groups: usize) {
        let indicators = self.names.len();
        let each = Vec::from_iter(0..groups);
        for slow in SLOW {
            let penalty = if slow == SCORE { SLOPE } else { GROUP_CURVE } + self.search_penalty();
            self.add(indicators, &each, &[times(covariate, slow)], |_| penalty);
        }
    }

    fn add(
        &mut self,
        factor: usize,
        functions: &[usize],
        common: &[Multiplier],
        penalty: impl Fn(usize) -> f64,
    ) {
        self.families.push(Family {
            first: self.penalties.len(),
            factor,
            functions: functions.to_vec(),
            common: common.to_vec(),
        });
        self.penalties
            .extend(functions.iter().copied().map(penalty));
    }

    fn family_of(&self, term: usize) -> &Family {
        &self.families[self.families.partition_point(|of| of.first <= term) - 1]
    }

    /// The covariates of which a `term` is a function.
    pub fn covariates(&self, term: usize) -> Vec<usize> {
        let family = self.family_of(term);
        let common = family.common.iter().map(|of| of.factor);
        let factors = common.chain([family.factor]);
        factors.filter(|&of| of < self.names.len()).collect()
    }

    /// Shows `visit` each row's number, and the value of a `term` there.
    #[inline(always)]
    pub fn for_each_value(&self, term: usize, mut visit: impl FnMut(usize, f64)) {
        let family = self.family_of(term);
        let function =
            &self.factors[family.factor].functions[family.functions[term - family.first]];
        self.for_each_row(family, |row, level, common| {
            visit(row, common * function[level])
        });
    }

    /// Shows `visit` each row's number, its level of the family's factor, and the common product.
    #[inline(always)]
    fn for_each_row(&self, family: &Family, mut visit: impl FnMut(usize, usize, f64)) {
        let in_rows = |multiplier: Multiplier| {
            let factor = &self.factors[multiplier.factor];
            let function = &factor.functions[multiplier.function][..];
            (factor.level_of_row.iter()).map(move |&level| function[usize::from(level)])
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
        let of_family = |sums: &mut Vec<f64>, k: usize| {
            let family = &self.families[k];
            Ok(dispatch!(Level::detect(), _simd => self.products_of(family, values, sums)))
        };
        let found = (runtime.quiet()).map_with(self.families.len(), each, Vec::new, of_family)?;
        Ok(found.concat())
    }

    /// The same for the terms of one `family`. `sums` is scratch space.
    #[inline(always)]
    fn products_of(&self, family: &Family, values: &[f64], sums: &mut Vec<f64>) -> Vec<f64> {
        sums.clear();
        if let (Some(scores), [other]) = (self.scores.get(family.factor), &family.common[..]) {
            sums.extend_from_slice(values);
            for (sum, score) in sums.iter_mut().zip(scores) {
                *sum *= score;
            }
            return vec![dot(sums, &self.scores[other.factor])];
        }
        let functions = &self.factors[family.factor].functions;
        sums.resize(functions[0].len(), 0.0);
        let sums = &mut sums[..];
        self.for_each_row(family, |row, level, common| {
            sums[level] += common * values[row]
        });
        let mut products = Vec::with_capacity(family.functions.len());
        for &number in &family.functions {
            products.push(dot(&functions[number], sums));
        }
        products
    }

    /// Each term's sum of squares about its mean, as Σt² − (Σt)²/n.
    pub fn squares_about_means(&self) -> Vec<f64> {
        let mut found = Vec::with_capacity(self.penalties.len());
        for family in &self.families {
            let factor = &self.factors[family.factor];
            let mut sums = factor.zeros();
            let mut squares = factor.zeros();
            self.for_each_row(family, |_, level, common| {
                sums[level] += common;
                squares[level] += common * common;
            });
            for &number in &family.functions {
                let function = &factor.functions[number];
                let each = function.iter().zip(&squares);
                let about_zero: f64 = each.map(|(value, square)| value * value * square).sum();
                found.push((about_zero - dot(function, &sums).powi(2) / self.rows as f64).max(0.0));
            }
        }
        found
    }

    /// The sum, in each row, of some `terms` times their coefficients.
    pub fn sum(&self, terms: &[(usize, f64)]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows];
        for family in &self.families {
            let factor = &self.factors[family.factor];
            let own = family.first..family.first + family.functions.len();
            let mut curve = None;
            for &(term, coefficient) in terms.iter().filter(|(term, _)| own.contains(term)) {
                let function = &factor.functions[family.functions[term - family.first]];
                let curve = curve.get_or_insert_with(|| factor.zeros());
                add_multiple(curve, coefficient, function);
            }
            if let Some(curve) = curve {
                self.for_each_row(family, |row, level, common| {
                    sums[row] += common * curve[level]
                });
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, centred, normals, one_thread, slow_dot};

    const ROWS: usize = 160;

    fn dictionary(count: u64, groups: usize) -> Dictionary {
        let covariate = |seed| Variable::new("", normals(ROWS, seed)).unwrap();
        let covariates = Vec::from_iter((0..count).map(covariate));
        let label = Variable::new("", (0..ROWS).map(|row| (row % groups) as i32)).unwrap();
        Dictionary::new(&Vec::from_iter(&covariates), &Strata::of(ROWS, &[&label]))
    }

    #[test]
    fn the_recurrences_give_the_cosines_and_waves() {
        let step = PI / (2 * level_count(ROWS)) as f64;
        let functions = tabulate(ROWS, step);
        let cosines = cosine_count(ROWS);
        let reach = Normal::standard().inverse_cdf(1.0 - 0.5 / ROWS as f64);
        for level in [0, 17, 150] {
            let z = functions[SCORE][level];
            let u = ((level as f64 + 0.5) * step).sin().powi(2);
            for k in 0..cosines {
                let wave = FIRST_COSINE + cosines + 2 * k;
                let found = [FIRST_COSINE + k, wave, wave + 1].map(|of| functions[of][level]);
                let turns = (k + 1) as f64 * PI;
                let (sin, cos) = (turns * z / reach).sin_cos();
                assert_close(&found, &[(turns * u).cos(), sin, cos], 1e-10);
            }
        }
    }

    #[test]
    fn sums_by_level_agree_with_those_over_each_terms_own_values() {
        check_sums(&dictionary(3, 4));
        check_sums(&dictionary(CROWDED as u64 + 1, 2));
    }

    fn check_sums(dictionary: &Dictionary) {
        let target = normals(ROWS, 99);
        let products = dictionary.products(&target, &one_thread()).unwrap();
        let squares = dictionary.squares_about_means();
        for term in 0..dictionary.penalties.len() {
            let values = dictionary.sum(&[(term, 1.0)]);
            let deviations = centred(&values);
            let expected = [
                slow_dot(&values, &target),
                slow_dot(&deviations, &deviations),
            ];
            assert_close(&[products[term], squares[term]], &expected, 1e-8);
        }
    }

    #[test]
    fn the_most_terms_are_reached_with_the_most_groups_that_have_curves() {
        for count in [1, 2, 5, CROWDED, CROWDED + 1] {
            let found = dictionary(count as u64, CURVED_GROUPS).penalties.len();
            assert_eq!(found as f64, most_terms(ROWS, count));
        }
    }
}
