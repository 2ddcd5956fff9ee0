//! What every statistic must do, run on each of them.

use std::sync::Arc;

use crate::association::evidence::{Evidence, Flips, Scores, TrendOdds};
use crate::base::options::Options;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::{Progress, Runtime};
use crate::base::simd::Level;
use crate::data::counts::{Classes, Crosstab, Draw, Frame, Layout, Rows, Signs, Strata};
use crate::data::profile::Profile;
use crate::data::ranks::{Column, Margin, Sample, Variable};
use crate::engine::kernel::{Context, Kernel};
use crate::engine::null::{Sampler, Scheme};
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

/// Random values on so many `levels`, or without ties for 0.
fn random(n: usize, levels: usize, stream: &mut Stream) -> Variable {
    let levels = if levels == 0 { usize::MAX } else { levels };
    Variable::new("", (0..n).map(|_| stream.below(levels) as u64)).unwrap()
}

fn sample_of(x: &Variable, y: &Variable) -> Sample {
    Sample::with_covariates([x, y], &[], Default::default(), None).unwrap()
}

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
/// It gets the sample's own arrangement and then one from each scheme, with the layout if there is one.
fn for_every_case(check: impl Fn(&dyn Kernel, Option<&Layout>, &[Draw], &str)) {
    let stream = &mut Stream::new(3, Purpose::NullDraw, 0);
    let sizes = [(4, 0, 5), (31, 0, 32), (48, 9, 49), (130, 0, 131)];
    for (n, levels, lines) in sizes
        .into_iter()
        .chain([(200, 0, 21), (201, 70, 40), (900, 4, 8)])
    {
        let [x, y, group] = [levels, levels, 3].map(|levels| random(n, levels, stream));
        let sample = sample_of(&x, &y);
        let strata = Strata::of(n, &[&group]);
        let sizes = &strata.sizes[..];
        let is_exact = true;
        let schemes = [
            Scheme::Within { sizes, is_exact },
            Scheme::Any,
            Scheme::Shift,
        ];
        let mut draws = |frame: Arc<dyn Frame + '_>, rows: &Rows, schemes: &[Scheme]| {
            let mut draws = vec![frame.observe(&sample); schemes.len() + 1];
            for (&scheme, draw) in schemes.iter().zip(&mut draws[1..]) {
                *draw = Draw::default();
                Sampler::new(frame.clone(), scheme, &|| rows.clone()).draw(stream, draw);
            }
            draws
        };
        let layout = layout_of(&x, &y, lines);
        let by_ranks = draws(layout.clone(), &Rows::of(&sample), &schemes);
        for statistic in every_statistic()
            .iter()
            .filter(|s| levels == 0 || s.name() != "vt")
        {
            let kernel = statistic.prepare(&layout).unwrap();
            let key = statistic.key();
            check(
                &*kernel,
                Some(&layout),
                &by_ranks,
                &format!("{key} at n = {n}"),
            );
        }
        let profiles = [&x, &y].map(|of| Profile::new(Classes::new(of)));
        let rows = Vec::from_iter(0..n as u32);
        let clusters = Vec::from_iter(rows.chunks_exact(4).zip(0..).map(|(rows, k)| {
            crate::association::evidence::Stratum {
                rows,
                block: k % 40,
                weight: 0.5,
            }
        }));
        let flips = Flips::new(
            profiles.each_ref().map(|of| {
                (
                    Scores::Classes(of),
                    crate::association::evidence::Centring::Mean,
                )
            }),
            &clusters,
            40,
        );
        let signs = Arc::new(Signs {
            blocks: flips.len(),
            fingerprint: 0,
        });
        let scheme = Scheme::Within {
            sizes: &vec![2; flips.len()],
            is_exact,
        };
        let by_signs = draws(signs.clone(), &signs.rows(), &[scheme]);
        check(
            &*flips.prepare(signs).kernels[0],
            None,
            &by_signs,
            &format!("flips at n = {n}"),
        );
        let categories = Column::new("", x.codes().map(|code| code % 5).collect::<Vec<_>>());
        for x in [&x, &categories.unwrap().unordered().rank()] {
            let [x, y] = [x, &y].map(|of| Profile::new(Classes::new(of)));
            for (strata, schemes) in [(Some(&strata), &schemes[..1]), (None, &schemes[..])] {
                let crosstab = Arc::new(Crosstab::new(&x.classes, &y.classes, strata));
                let case = format!("evidence at n = {n}");
                let evidence = Evidence::prepare(
                    &crosstab,
                    [&x, &y],
                    (n % 2 == 0).then_some(TrendOdds::SURPRISES),
                );
                check(
                    &*evidence.kernels[0],
                    None,
                    &draws(crosstab.clone(), crosstab.rows(), schemes),
                    &case,
                );
            }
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
    for_every_case(|kernel, _, draws, case| {
        for draw in draws {
            let portable = value(kernel, Level::Other(fearless_simd::Level::baseline()), draw);
            assert!(portable.is_finite(), "{case}");
            for level in available_levels() {
                assert_eq!(value(kernel, level, draw), portable, "{case} on {level:?}");
            }
        }
    });
}

#[test]
fn a_draw_leaves_nothing_behind_for_the_next() {
    for_every_case(|kernel, _, draws, case| {
        let runtime = Runtime::default();
        let mut evaluate = kernel.evaluator(Context::new(&runtime));
        for draw in draws {
            assert_eq!(
                evaluate(draw),
                value(kernel, Level::detect(), draw),
                "{case}"
            );
        }
    });
}

#[test]
fn the_order_of_tied_positions_does_not_matter() {
    for_every_case(|kernel, layout, draws, case| {
        // The evidence is given classes, and never sees that order.
        let Some(layout) = layout else { return };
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
        assert!((a - b).abs() < 1e-12 * (1.0 + a.abs()), "{case}: {a}, {b}");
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
            let both = [
                Level::Other(fearless_simd::Level::baseline()),
                Level::detect(),
            ];
            let [portable, best] = both.map(|level| value(&*kernel, level, &draw));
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
