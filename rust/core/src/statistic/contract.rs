//! What every statistic must do, run on each of them.

use std::sync::Arc;

use super::*;
use crate::options::Options;
use crate::random::{Purpose, Stream};
use crate::ranks::{Margin, Sample, Variable};

fn with(settings: &[(&str, &str)]) -> Options {
    let mut options = Options::default();
    for (name, text) in settings {
        options.set(name, text).unwrap();
    }
    options
}

fn every_statistic() -> Vec<Box<dyn Statistic>> {
    let integral = |settings| Box::new(Integral::new(&with(settings)).unwrap());
    let supremum = |settings| Box::new(Supremum::new(&with(settings)).unwrap());
    vec![
        integral(&[]),
        integral(&[("r", "2")]),
        integral(&[("r", "5"), ("epsilon", "0.1")]),
        integral(&[("r", "1.5")]),
        integral(&[("alternative", "less")]),
        supremum(&[]),
        supremum(&[("s", "0"), ("alternative", "greater")]),
        Box::new(Hhg),
        Box::new(Dcov),
        Box::new(Vt),
        Box::new(ScoreCorrelation::Trend),
        Box::new(ScoreCorrelation::Bend),
        Box::new(ScoreCorrelation::Extremes),
        Box::new(Waves),
        Box::new(Neighbours),
        Box::new(Crossing { s: 2 }),
    ]
}

/// Runs `check` on every statistic, at several sizes, with and without ties, on both kinds of grid.
fn for_every_case(check: impl Fn(&dyn Kernel, &Layout, &[Draw; 2], &str)) {
    let mut stream = Stream::new(3, Purpose::NullDraw, 0);
    for (n, levels, lines) in [
        (4, 0, 5),
        (31, 0, 32),
        (48, 9, 49),
        (130, 0, 131),
        (200, 0, 21),
        (201, 70, 40),
    ] {
        let mut variable = || {
            let mut value = |_| stream.below(if levels == 0 { usize::MAX } else { levels }) as u64;
            Variable::new("", (0..n).map(&mut value)).unwrap()
        };
        let (x, y) = (variable(), variable());
        let sample = Sample::new(&x, &y, Default::default(), &Options::default()).unwrap();
        let layout = Arc::new(Layout::new(&x.margin, &y.margin, lines));
        let mut draws = [(); 2].map(|()| layout.observe(&sample, true));
        stream.shuffle(&mut draws[1].pairing);
        layout.recount(&mut draws[1]);
        for statistic in every_statistic()
            .iter()
            .filter(|s| levels == 0 || s.name() != "vt")
        {
            let case = format!("{} at n = {n}", statistic.key());
            check(
                &*statistic.prepare(&layout).unwrap(),
                &layout,
                &draws,
                &case,
            );
        }
    }
}

fn value(kernel: &dyn Kernel, level: Level, draw: &Draw) -> f64 {
    let progress = &Progress::default();
    kernel.evaluator(Context { level, progress })(draw)
}

fn available_levels() -> Vec<Level> {
    use fearless_simd::Level as Other;
    let best = Other::new();
    let mut others = vec![best, Other::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    others.extend(
        [
            best.as_sse4_2().map(Other::Sse4_2),
            best.as_avx2().map(Other::Avx2),
        ]
        .into_iter()
        .flatten(),
    );
    others
        .into_iter()
        .map(Level::Other)
        .chain([Level::detect()])
        .collect()
}

#[test]
fn every_simd_level_gives_the_very_bits_of_the_baseline() {
    for_every_case(|kernel, _, [draw, _], case| {
        let portable = value(kernel, Level::Other(fearless_simd::Level::baseline()), draw);
        assert!(portable.is_finite(), "{case}");
        for level in available_levels() {
            assert_eq!(value(kernel, level, draw), portable, "{case} on {level:?}");
        }
    });
}

#[test]
fn a_draw_leaves_nothing_behind_for_the_next() {
    for_every_case(|kernel, _, [first, second], case| {
        let runtime = Runtime::default();
        let mut evaluate = kernel.evaluator(Context::new(&runtime));
        evaluate(first);
        assert_eq!(
            evaluate(second),
            value(kernel, Level::detect(), second),
            "{case}"
        );
    });
}

#[test]
fn the_order_of_tied_positions_does_not_matter() {
    for_every_case(|kernel, layout, [draw, _], case| {
        let mut other = draw.clone();
        layout
            .x
            .tied_groups()
            .for_each(|group| other.pairing[group].reverse());
        for y in &mut other.pairing {
            let group = layout.y.group_at(*y as usize);
            *y = (group.start + group.end - 1) as u32 - *y;
        }
        layout.recount(&mut other);
        let [before, after] = [draw, &other].map(|draw| value(kernel, Level::detect(), draw));
        assert!(
            (before - after).abs() < 1e-12 * (1.0 + before.abs()),
            "{case}: {before} and {after}"
        );
    });
}

#[test]
fn a_statistic_that_adapts_to_ties_gives_the_bits_of_one_prepared_for_them() {
    let (n, runtime) = (70, Runtime::default());
    let mut stream = Stream::new(4, Purpose::NullDraw, 0);
    let variables = [1 << 60, 90, 3]
        .map(|levels| Variable::new("", (0..n).map(|_| stream.below(levels) as u64)).unwrap());
    let untied = Arc::new(Layout::new(
        &variables[0].margin,
        &variables[0].margin,
        n + 1,
    ));
    let adapting: Vec<_> = every_statistic()
        .into_iter()
        .filter(|s| s.adapts_to_ties())
        .collect();
    assert!(!adapting.is_empty());
    for statistic in adapting {
        let shared = statistic.prepare(&untied).unwrap();
        let mut evaluate = shared.evaluator(Context::new(&runtime));
        for [x, y] in
            [[1, 2], [2, 2], [0, 1], [2, 0], [0, 0], [1, 1]].map(|pair| pair.map(|k| &variables[k]))
        {
            let sample = Sample::new(x, y, Default::default(), &Options::default()).unwrap();
            let own = Arc::new(Layout::new(&x.margin, &y.margin, n + 1));
            let expected = value(
                &*statistic.prepare(&own).unwrap(),
                Level::detect(),
                &own.observe(&sample, true),
            );
            assert_eq!(
                evaluate(&untied.observe(&sample, true)),
                expected,
                "{}",
                statistic.key()
            );
        }
    }
}

#[test]
fn draws_with_few_values_get_the_value_of_the_sweep_and_a_bound_that_holds() {
    let (mut stream, runtime) = (Stream::new(6, Purpose::NullDraw, 0), Runtime::default());
    for (n, lines, levels) in [
        (60, 61, [2, 5]),
        (201, 202, [6, 6]),
        (3000, 64, [6, 9]),
        (2800, 64, [6, 61]),
        (1000, 1001, [3, 90]),
    ] {
        // Squaring makes the margins lopsided.
        let [x, y] = levels.map(|k| {
            Variable::new(
                "",
                (0..n).map(|_| (stream.uniform().powi(2) * f64::from(k)).floor()),
            )
            .unwrap()
        });
        let layout = Arc::new(Layout::new(&x.margin, &y.margin, lines));
        for settings in [
            &[][..],
            &[("r", "2"), ("epsilon", "0.2"), ("median_line", "lower")],
        ] {
            let kernel = Integral::new(&with(settings))
                .unwrap()
                .prepare(&layout)
                .unwrap();
            let context = Context::new(&runtime);
            let (mut sweep, mut compact) = (
                kernel.evaluator(context),
                kernel.evaluator_of_draws(context),
            );
            let mut draw = Draw {
                pairing: (0..n).collect(),
                ..Draw::default()
            };
            layout.recount(&mut draw);
            assert!(kernel.bound(sweep(&draw)) < 0.01, "{n}");
            for _ in 0..20 {
                assert!(
                    (compact(&draw) / sweep(&draw) - 1.0).abs() < 1e-12,
                    "{n} {settings:?}"
                );
                stream.shuffle(&mut draw.pairing);
                layout.recount(&mut draw);
                assert!(kernel.bound(sweep(&draw)) > 0.01);
            }
        }
    }
}

#[test]
fn no_two_statistics_share_a_key() {
    let keys: std::collections::BTreeSet<String> =
        every_statistic().iter().map(|s| s.key()).collect();
    assert_eq!(keys.len(), every_statistic().len());
}

#[test]
fn hhg_has_the_same_bits_on_each_side_of_the_sizes_where_its_kernel_changes() {
    let mut stream = Stream::new(5, Purpose::NullDraw, 0);
    for n in [5, 32, 33, 255, 256, 511, 512, 767, 1023, 1024] {
        for levels in [[usize::MAX; 2], [n, usize::MAX], [3, n / 2]] {
            let [x, y] = levels.map(|levels| {
                Variable::new("", (0..n).map(|_| stream.below(levels) as u64)).unwrap()
            });
            let kernel = Hhg
                .prepare(&Arc::new(Layout::new(&x.margin, &y.margin, n + 1)))
                .unwrap();
            let mut draw = Draw {
                pairing: (0..n as u32).collect(),
                ..Draw::default()
            };
            stream.shuffle(&mut draw.pairing);
            let portable = value(
                &*kernel,
                Level::Other(fearless_simd::Level::baseline()),
                &draw,
            );
            assert_eq!(
                value(&*kernel, Level::detect(), &draw),
                portable,
                "n = {n}, {levels:?}"
            );
        }
    }
}

/// For y = x each table is diagonal, so χ² is n − 2 unless a margin is empty. That happens for the
/// farthest points from each centre, and for the nearest neighbour of each end.
#[test]
fn hhg_does_not_overflow_at_its_largest_size() {
    let n = hhg::MAX_N;
    let margin = Arc::new(Margin::untied(n));
    let kernel = Hhg
        .prepare(&Arc::new(Layout::new(&margin, &margin, n + 1)))
        .unwrap();
    let draw = Draw {
        pairing: (0..n as u32).rev().collect(),
        ..Draw::default()
    };
    let expected = (n - 2) as f64 * (n * (n - 1) - n - 2) as f64;
    assert!((value(&*kernel, Level::detect(), &draw) / expected - 1.0).abs() < 1e-12);
}
