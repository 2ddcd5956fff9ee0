//! What the evidence of a selection must do, with each kind of target and of given column.

use std::sync::Arc;

use fearless_simd::Level;

use super::checks::other_levels;
use crate::association::set_evidence::Part;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Column, Variable};
use crate::numeric::row::LANES;
use crate::numeric::tiles::Tile;
use crate::search::selection::{Candidates, Context, Predictor, Probes};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Numbers,
    /// A number, and a column of many categories.
    Groups,
}

#[derive(Debug, Clone, Copy)]
struct Case {
    n: usize,
    /// The classes of the target, or `None` if it is a number.
    classes: Option<usize>,
    given: Given,
}

fn every_case() -> Vec<Case> {
    let mut cases = Vec::new();
    for n in [83, 300] {
        for classes in [None, Some(2), Some(5)] {
            for given in [Given::Nothing, Given::Numbers, Given::Groups] {
                cases.push(Case { n, classes, given });
            }
        }
    }
    cases
}

fn uniform(n: usize, stream: &mut Stream) -> Vec<f64> {
    (0..n).map(|_| stream.uniform()).collect()
}

fn numbers(values: impl Iterator<Item = f64>) -> Variable {
    Variable::new("", Vec::from_iter(values)).unwrap()
}

fn categories(values: impl Iterator<Item = f64>) -> Variable {
    let codes = Vec::from_iter(values.map(f64::floor));
    Column::new("", codes).unwrap().unordered().rank()
}

fn part(variable: &Variable) -> Part {
    Part::with_gaps(usize::MAX, variable, &Arc::default()).remove(0)
}

/// The columns of one sample. The target is made from the two given numbers, a signal and noise.
struct Sample {
    case: Case,
    given: [Vec<f64>; 2],
    signal: Vec<f64>,
    target: Vec<f64>,
}

impl Sample {
    fn new(case: Case, stream: &mut Stream) -> Self {
        let [a, b, signal, noise] = [(); 4].map(|()| uniform(case.n, stream));
        let target = |row: usize| (a[row] * signal[row] + b[row] + noise[row]) / 3.0;
        Self {
            target: (0..case.n).map(target).collect(),
            case,
            given: [a, b],
            signal,
        }
    }

    /// With the target, if it is a number, and the given numbers multiplied by these signs.
    fn context(&self, target_sign: f64, given_sign: f64) -> Context {
        let values = self.target.iter();
        let target = match self.case.classes {
            Some(count) => categories(values.map(|value| value * count as f64)),
            None => numbers(values.map(|value| target_sign * value)),
        };
        let [a, b] = &self.given;
        let signed = |values: &[f64]| numbers(values.iter().map(|value| given_sign * value));
        let variables = match self.case.given {
            Given::Nothing => vec![],
            Given::Numbers => vec![signed(a), signed(b)],
            Given::Groups => vec![signed(a), categories(b.iter().map(|value| 35.0 * value))],
        };
        let untied = Arc::default();
        let predictor = |(number, variable)| Predictor::new(number, variable, &target, &untied);
        let predictors = Vec::from_iter(variables.into_iter().enumerate().map(predictor));
        let parts = Part::with_gaps(0, &target, &untied);
        Context::new(&parts, &Vec::from_iter(&predictors), 0, &Runtime::default()).unwrap()
    }

    /// Sixteen candidates times a `sign`, which range from the signal to noise. Some have ties.
    fn candidates(&self, sign: f64) -> Vec<Part> {
        let stream = &mut Stream::new(8, Purpose::NullDraw, 0);
        let candidate = |lane: usize| {
            let levels = [1e9, 7.0, 2.0][lane % 3];
            let blur = lane as f64 / (LANES - 1) as f64;
            let rows = self.signal.iter().zip(uniform(self.case.n, stream));
            let mixed = rows.map(|(signal, noise)| (1.0 - blur) * signal + blur * noise);
            part(&numbers(mixed.map(|value| sign * (levels * value).floor())))
        };
        (0..LANES).map(candidate).collect()
    }
}

fn for_every_sample(check: impl Fn(&Sample)) {
    let stream = &mut Stream::new(7, Purpose::NullDraw, 0);
    for case in every_case() {
        check(&Sample::new(case, stream));
    }
}

fn evidence(context: &Context, parts: &[Part]) -> [f32; LANES] {
    let candidates = context.candidates(&Vec::from_iter(parts));
    context.probes.evidence(context.level, &candidates)
}

fn assert_close(found: f64, expected: f64, case: Case) {
    let is_close = (found - expected).abs() < 2e-3 * (1.0 + expected.abs());
    assert!(is_close, "{case:?}: {found}, {expected}");
}

#[test]
fn every_simd_level_gives_the_very_bits_of_the_baseline() {
    for_every_sample(|sample| {
        let parts = sample.candidates(1.0);
        let mut context = sample.context(1.0, 1.0);
        context.level = Level::baseline();
        let portable = evidence(&context, &parts);
        assert!(
            portable.iter().all(|of| of.is_finite()),
            "{:?}",
            sample.case
        );
        for level in other_levels() {
            context.level = level.portable();
            assert_eq!(evidence(&context, &parts), portable, "{level:?}");
        }
    });
}

#[test]
fn a_candidate_has_the_same_bits_alone_and_in_any_lane() {
    for_every_sample(|sample| {
        let parts = sample.candidates(1.0);
        let context = sample.context(1.0, 1.0);
        for (lane, together) in evidence(&context, &parts).into_iter().enumerate() {
            let alone = evidence(&context, &parts[lane..=lane])[0];
            assert_eq!(alone, together, "{:?}", sample.case);
        }
    });
}

#[test]
fn reversing_the_candidate_the_target_or_the_given_columns_changes_no_evidence() {
    for_every_sample(|sample| {
        let signed =
            |own, target, given| evidence(&sample.context(target, given), &sample.candidates(own));
        let plain = signed(1.0, 1.0, 1.0);
        for reversed in [
            signed(-1.0, 1.0, 1.0),
            signed(1.0, -1.0, 1.0),
            signed(1.0, 1.0, -1.0),
        ] {
            for (found, expected) in reversed.into_iter().zip(plain) {
                assert_close(found.into(), expected.into(), sample.case);
            }
        }
    });
}

/// The z-score of Σ wᵢⱼ xᵢ xⱼ, from the whole matrix of weights.
fn literal_z_score(probes: &Probes, x: &[f64]) -> Option<f64> {
    let near = &probes.neighbourhood.as_ref()?.near;
    let n = x.len();
    let mut weights = vec![vec![0.0; n]; n];
    for (i, weights) in weights.iter_mut().enumerate() {
        for (k, &j) in near.of(i).iter().enumerate() {
            let j = j as usize;
            let products = probes
                .residuals
                .iter()
                .map(|of| of.values[i] * of.values[j]);
            let taper = 1.0 - 0.9 * k as f64 / near.count as f64;
            weights[j] = taper * products.map(f64::from).sum::<f64>();
        }
    }
    let mut sum = 0.0;
    let mut variance = 0.0;
    for i in 0..n {
        for j in 0..i {
            let weight = weights[i][j] + weights[j][i];
            sum += weight * x[i] * x[j];
            variance += weight * weight;
        }
    }
    Some(sum / variance.sqrt())
}

/// The evidence of the candidate in one `lane`, written out in double precision.
fn literal_evidence(probes: &Probes, candidates: &Candidates, lane: usize) -> f64 {
    let in_lane = |tile: &Tile| Vec::from_iter(tile.iter().map(|row| f64::from(row.0[lane])));
    let functions = candidates.tiles.each_ref().map(in_lane);
    let free_share = f64::from(candidates.free_share);
    let energy = |probe: &[f32], x: &[f64]| {
        let products = probe.iter().zip(x).map(|(&e, x)| f64::from(e) * x);
        let theta = products.sum::<f64>() * free_share.sqrt();
        let own_cubes = x.iter().map(|x| x.powi(3)).sum::<f64>() / x.len() as f64;
        let skewness = own_cubes * probe.iter().map(|&e| f64::from(e).powi(3)).sum::<f64>();
        theta * theta / (1.0 + (theta * skewness / 3.0).max(0.0))
    };
    let count = probes.residuals.len();
    let mut ratio = 0.0;
    let mut null_mean = 0.0;
    let mut add = |log_prior: f64, slope: f64, energies: &[f64]| {
        ratio += (log_prior + slope * energies.iter().sum::<f64>()).exp();
        null_mean += log_prior.exp() / (1.0 - 2.0 * slope).sqrt().powi(energies.len() as i32);
    };
    let mut trends = Vec::new();
    let mut all = Vec::new();
    for (place, probe) in probes.residuals.iter().enumerate() {
        let energies = functions.each_ref().map(|x| energy(&probe.values, x));
        let log_prior = if probes.are_classes {
            -(count as f64).ln()
        } else {
            -1.5 * place as f64
        };
        let is_spread = place == 1 && !probes.are_classes;
        add(log_prior - 1.5, 0.47, &energies[..1]);
        add(
            if is_spread { -2.7 } else { log_prior - 2.5 },
            0.45,
            &energies[1..2],
        );
        add(log_prior - 4.5, 0.42, &energies);
        trends.push(energies[0]);
        all.extend(energies);
    }
    add(-2.0 - trends.len() as f64, 0.45, &trends);
    add(-1.0 - 0.75 * all.len() as f64, 0.38, &all);
    for x in &functions[..2] {
        for probe in &probes.interactions {
            let choices = 2.0 * probes.interactions.len() as f64;
            add(-2.0 - choices.ln(), 0.45, &[energy(&probe.values, x)]);
        }
    }
    for z in functions[..2]
        .iter()
        .filter_map(|x| literal_z_score(probes, x))
    {
        let z = (z * free_share).max(0.0);
        ratio += (0.5 * z * z / (1.0 + z / 6.0) - 1.5).exp();
        null_mean += 5.0 * (-1.5f64).exp();
    }
    (ratio / null_mean).ln()
}

#[test]
fn the_evidence_is_that_of_the_literal_formula() {
    for_every_sample(|sample| {
        let parts = sample.candidates(1.0);
        let context = sample.context(1.0, 1.0);
        let candidates = context.candidates(&Vec::from_iter(&parts));
        for (lane, found) in evidence(&context, &parts).into_iter().enumerate() {
            let expected = literal_evidence(&context.probes, &candidates, lane);
            assert_close(found.into(), expected, sample.case);
        }
    });
}

/// The likelihood ratios of many columns of noise.
fn null_ratios(sample: &Sample) -> Vec<f64> {
    let stream = &mut Stream::new(9, Purpose::NullDraw, 0);
    let context = sample.context(1.0, 1.0);
    let n = sample.case.n;
    let ranks = part(&numbers((0..n).map(|row| row as f64)));
    let mut order = Vec::from_iter(0..n as u32);
    let mut ratios = Vec::new();
    for _ in 0..250 {
        let parts = [(); LANES].map(|()| {
            stream.shuffle(&mut order);
            ranks.clone().in_rows(&order)
        });
        ratios.extend(evidence(&context, &parts).map(|of| f64::from(of).exp()));
    }
    ratios
}

/// The ratio has no finite variance, so one draw can decide its mean. It is capped to prevent that.
#[test]
fn noise_has_a_mean_likelihood_ratio_of_at_most_about_1() {
    const CAP: f64 = 200.0;
    for_every_sample(|sample| {
        let ratios = null_ratios(sample);
        let mean = ratios.iter().map(|of| of.min(CAP)).sum::<f64>() / ratios.len() as f64;
        assert!((0.3..1.2).contains(&mean), "{:?}: {mean}", sample.case);
    });
}
