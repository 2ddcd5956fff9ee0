//! The contract for the paper's statistics and their rivals, which read ranks.

use std::sync::Arc;

use super::checks::{
    SIZES, Size, baseline, check_kernel, check_near, draws, every_scheme, random, sample_of, value,
};
use crate::base::options::Options;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::data::counts::{Draw, Frame, Layout, Rows, Strata};
use crate::data::ranks::{Margin, Variable};
use crate::engine::kernel::{Context, Kernel};
use crate::paper::crossing::Crossing;
use crate::paper::integral::Integral;
use crate::paper::omnibus::neighbours::Neighbours;
use crate::paper::omnibus::scores::ScoreCorrelation;
use crate::paper::omnibus::waves::Waves;
use crate::paper::rivals::dcov::Dcov;
use crate::paper::rivals::hhg::{self, Hhg};
use crate::paper::rivals::vt::Vt;
use crate::paper::statistic::Statistic;
use crate::paper::supremum::Supremum;

fn layout_of(x: &Variable, y: &Variable, lines: usize) -> Arc<Layout> {
    Arc::new(Layout {
        keeps_pairing: true,
        ..Layout::new(&x.margin, &y.margin, lines)
    })
}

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
/// It gets the sample's own arrangement and then one from each scheme.
fn for_every_case(check: impl Fn(&str, &dyn Kernel, &Layout, &[Draw])) {
    let stream = &mut Stream::new(3, Purpose::NullDraw, 0);
    for Size { n, levels, lines } in SIZES {
        let [x, y, group] = [levels, levels, 3].map(|levels| random(n, levels, stream));
        let sample = sample_of(&x, &y);
        let strata = Strata::of(n, &[&group]);
        let schemes = every_scheme(&strata.sizes);
        let layout = layout_of(&x, &y, lines);
        let observed = layout.observe(&sample);
        let draws = draws(
            observed,
            layout.clone(),
            &Rows::of(&sample),
            &schemes,
            stream,
        );
        for statistic in every_statistic() {
            if levels == 0 || statistic.name() != "vt" {
                let kernel = statistic.prepare(&layout).unwrap();
                let case = format!("{} at n = {n}", statistic.key());
                check(&case, &*kernel, &layout, &draws);
            }
        }
    }
}

#[test]
fn every_statistic_keeps_the_contract() {
    for_every_case(|case, kernel, _, draws| check_kernel(case, kernel, draws));
}

#[test]
fn the_order_of_tied_positions_does_not_matter() {
    for_every_case(|case, kernel, layout, draws| {
        let mut other = draws[0].clone();
        for group in layout.x.tied_groups() {
            other.pairing[group].reverse();
        }
        for y in &mut other.pairing {
            let group = layout.y.group_at(*y as usize);
            *y = (group.start + group.end - 1) as u32 - *y;
        }
        layout.complete(&mut other);
        let [a, b] = [&draws[0], &other].map(|draw| value(kernel, Level::detect(), draw));
        check_near(case, a, b, 1e-12);
    });
}

#[test]
fn a_statistic_that_adapts_to_ties_gives_the_bits_of_one_prepared_for_them() {
    let n = 70;
    let runtime = Runtime::default();
    let mut stream = Stream::new(4, Purpose::NullDraw, 0);
    let variables = [0, 90, 3].map(|levels| random(n, levels, &mut stream));
    let untied = layout_of(&variables[0], &variables[0], n + 1);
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
            let sample = sample_of(x, y);
            let own = layout_of(x, y, n + 1);
            let kernel = statistic.prepare(&own).unwrap();
            let key = statistic.key();
            let expected = value(&*kernel, Level::detect(), &own.observe(&sample));
            assert_eq!(evaluate(&untied.observe(&sample)), expected, "{key}");
        }
    }
}

#[test]
fn draws_with_few_values_get_the_value_of_the_sweep_and_a_bound_that_holds() {
    let mut stream = Stream::new(6, Purpose::NullDraw, 0);
    let runtime = Runtime::default();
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
        let layout = layout_of(&x, &y, lines);
        for settings in [
            &[][..],
            &[("r", "2"), ("epsilon", "0.2"), ("median_line", "lower")],
        ] {
            let kernel = Integral::new(&with(settings))
                .unwrap()
                .prepare(&layout)
                .unwrap();
            let context = Context::new(&runtime);
            let mut sweep = kernel.evaluator(context);
            let mut compact = kernel.evaluator_of_draws(context);
            let mut draw = Draw {
                pairing: (0..n).collect(),
                ..Draw::default()
            };
            layout.complete(&mut draw);
            assert!(kernel.bound(sweep(&draw)) < 0.01, "{n}");
            for _ in 0..20 {
                assert!(
                    (compact(&draw) / sweep(&draw) - 1.0).abs() < 1e-12,
                    "{n} {settings:?}"
                );
                stream.shuffle(&mut draw.pairing);
                layout.complete(&mut draw);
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
        for levels in [[0; 2], [n, 0], [3, n / 2]] {
            let [x, y] = levels.map(|levels| random(n, levels, &mut stream));
            let layout = layout_of(&x, &y, n + 1);
            let kernel = Hhg.prepare(&layout).unwrap();
            let draw = layout.observe(&sample_of(&x, &y));
            let [portable, best] =
                [baseline(), Level::detect()].map(|level| value(&*kernel, level, &draw));
            assert_eq!(best, portable, "n = {n}, {levels:?}");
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
