//! The contract for the evidence of many draws at once: in rotations of the rows, and in batches.

use std::sync::Arc;

use super::checks::{check_every_level, following, mapped, profile_of, random, sample_of};
use super::evidence::check_tied;
use crate::association::evidence::{Evidence, TrendOdds};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::{Progress, Runtime};
use crate::data::counts::{Circle, Crosstab, Draw, Rows};
use crate::data::ranks::Variable;
use crate::engine::kernel::{BATCH, Context};
use crate::engine::null::{Rotations, Scheme, Simulation};
use crate::engine::pvalue::reaches;

/// Shows `check` the null of x and y, and their own evidence.
fn with_null<T>(x: &Variable, y: &Variable, seed: u64, check: impl Fn(&Simulation, f64) -> T) -> T {
    let mut profiles = [x, y].map(profile_of);
    if Crosstab::is_reversed(&profiles[0].classes, &profiles[1].classes) {
        profiles.reverse();
    }
    let crosstab = Arc::new(Crosstab::new(
        &profiles[0].classes,
        &profiles[1].classes,
        None,
    ));
    let trend = x.rows().is_multiple_of(7).then_some(TrendOdds::SURPRISES);
    let evidence = Evidence::prepare(&crosstab, profiles.each_ref(), trend);
    let observed = evidence.measurer(&Runtime::default())(&sample_of(x, y)).unwrap()[0];
    check(
        &Simulation::new(evidence, Scheme::Any, &Rows::default, seed),
        observed,
    )
}

/// A flag that is set in about one row of so many.
fn flag(n: usize, one_in: usize, stream: &mut Stream) -> Variable {
    let values = (0..n).map(|row| u64::from(row == 0 || (row > 1 && stream.below(one_in) == 0)));
    Variable::new("", Vec::from_iter(values)).unwrap()
}

/// Shows `check` nulls that take each wheel in each of its roles, with classes of over 255 rows too.
fn for_every_null(check: impl Fn(&str, &Simulation)) {
    let stream = &mut Stream::new(5, Purpose::NullDraw, 0);
    for n in [16, 37, 210, 6000] {
        let mut columns =
            Vec::from_iter([0, 3, 5, 6, 14, 40].map(|levels| random(n, levels, stream)));
        columns.push(mapped(&columns[0], |code| {
            f64::from(code).max(0.8 * n as f64)
        }));
        columns.push(flag(n, 20, stream));
        columns.extend([4, 19].map(|levels| random(n, levels, stream).unordered()));
        for (j, x) in columns.iter().enumerate() {
            for (k, y) in columns.iter().enumerate().take(j + 1) {
                with_null(x, y, 0, |null, _| {
                    check(&format!("n = {n}: {j}, {k}"), null)
                });
            }
        }
    }
}

/// The draw in which y is rotated by so many `steps` in a `circle`.
fn rotated(circle: &Circle, steps: usize) -> Draw {
    let n = circle.x.len();
    let mut rows =
        Vec::from_iter((0..n).map(|place| (circle.x[place], circle.y[(place + steps) % n])));
    // Within a class of x, the rows of a draw are in no order.
    rows.sort_by_key(|&(x, _)| x);
    Draw {
        pairing: rows.into_iter().map(|(_, y)| y).collect(),
        ..Draw::default()
    }
}

#[test]
fn a_rotation_has_the_evidence_of_the_rotated_rows_on_every_level() {
    let progress = &Progress::default();
    for_every_null(|case, null| {
        let kernel = &null.statistic.kernels[0];
        let circle = Circle::of_shuffle(null.sampler.totals(), &mut null.stream(Purpose::Orbit, 1));
        let first = circle.x.len() - BATCH;
        let values = |level| {
            let mut rotator = kernel.rotator(Context { level, progress }).unwrap();
            rotator.arrange(&circle);
            rotator.values(0);
            rotator.values(first).to_vec()
        };
        check_every_level(case, values);
        let runtime = Runtime::default();
        let context = Context::new(&runtime);
        let mut evaluate = kernel.evaluator(context);
        for (lane, value) in values(context.level).into_iter().enumerate().step_by(5) {
            check_tied(case, value, evaluate(&rotated(&circle, first + lane)));
        }
    });
}

#[test]
fn a_batch_has_the_evidence_of_each_of_its_draws_on_every_level() {
    let progress = &Progress::default();
    for_every_null(|case, null| {
        let kernel = &null.statistic.kernels[0];
        let draw = |index: usize| {
            let mut draw = Draw::default();
            (null.sampler).draw(&mut null.stream(Purpose::NullDraw, index), &mut draw);
            draw
        };
        let draws = Vec::from_iter((0..kernel.batch_size().min(3)).map(draw));
        let values = |level| {
            let mut values = vec![0.0; draws.len()];
            kernel.evaluator_of_batches(Context { level, progress })(&draws, &mut values);
            values
        };
        check_every_level(case, values);
        let runtime = Runtime::default();
        let context = Context::new(&runtime);
        for (value, draw) in values(context.level).into_iter().zip(&draws) {
            check_tied(case, value, kernel.evaluator(context)(draw));
        }
    });
}

/// The values of so many `draws` for x and y, in increasing order, and their own evidence.
fn window(x: &Variable, y: &Variable, seed: u64, draws: usize) -> (Vec<f64>, f64) {
    with_null(x, y, seed, |null, observed| {
        let runtime = Runtime::default();
        let mut rotations = Rotations::new(null, &runtime).unwrap();
        let fewer = rotations.draws(draws / 3, &runtime).unwrap();
        let mut values = rotations.draws(draws, &runtime).unwrap();
        assert!(fewer.iter().all(|value| values.contains(value)));
        values.sort_unstable_by(f64::total_cmp);
        (values, observed)
    })
}

#[test]
fn the_sample_is_never_among_its_own_draws() {
    let stream = &mut Stream::new(5, Purpose::NullDraw, 1);
    for seed in 0..40 {
        let x = random(30 + seed as usize, 0, stream);
        let (values, observed) = window(&x, &following(&x, 0.1, stream), seed, 199);
        assert_eq!(values.len(), 199);
        assert!(values[198] < observed - 1.0, "{seed}");
    }
}

#[test]
fn the_rank_of_an_independent_sample_among_its_rotations_is_uniform() {
    const SAMPLES: u64 = 6000;
    const DRAWS: usize = 19;
    let stream = &mut Stream::new(5, Purpose::NullDraw, 2);
    let mut counts = [0.0; DRAWS + 1];
    for seed in 0..SAMPLES {
        // An orbit has 16 rotations, so the window holds parts of two or three.
        let [x, y] = [0; 2].map(|levels| random(17, levels, stream));
        let (values, observed) = window(&x, &y, seed, DRAWS);
        counts[values
            .iter()
            .filter(|&&value| reaches(value, observed))
            .count()] += 1.0;
    }
    let expected = SAMPLES as f64 / counts.len() as f64;
    let chi_square: f64 = counts
        .iter()
        .map(|count| (count - expected).powi(2) / expected)
        .sum();
    // The 0.1% point with 19 degrees of freedom.
    assert!(chi_square < 43.8, "{counts:?}");
}

#[test]
fn the_draws_depend_on_no_order_of_rows_or_variables_and_no_names_of_categories() {
    const N: usize = 60;
    let stream = &mut Stream::new(5, Purpose::NullDraw, 3);
    let balanced = |count: usize, stream: &mut Stream| {
        let mut values = Vec::from_iter((0..N as u64).map(|row| row % count as u64));
        stream.shuffle(&mut values);
        Variable::new("", values).unwrap()
    };
    for seed in 0..10 {
        let numbers = [N, N].map(|count| balanced(count, stream));
        let categories = [5, 5].map(|count| balanced(count, stream).unordered());
        let mixed = [categories[0].clone(), numbers[0].clone()];
        for [x, y] in [numbers, categories, mixed] {
            let (expected, _) = window(&x, &y, seed, 31);
            let backwards = |of: &Variable| match of.select((0..N).rev()) {
                ordered if of.is_ordered() => ordered,
                labels => mapped(&labels, |code| f64::from(code * 7 % 11)).unordered(),
            };
            for (found, _) in [
                window(&y, &x, seed, 31),
                window(&backwards(&x), &backwards(&y), seed, 31),
            ] {
                for (found, &expected) in found.into_iter().zip(&expected) {
                    check_tied(&format!("seed {seed}"), found, expected);
                }
            }
        }
    }
}
