//! The demands on a statistic, and the samples and draws on which they are made.

use std::sync::Arc;

use crate::base::random::Stream;
use crate::base::runtime::{Progress, Runtime};
use crate::base::simd::Level;
use crate::data::counts::{Classes, Draw, Frame, Rows};
use crate::data::profile::Profile;
use crate::data::ranks::{Sample, Variable};
use crate::engine::kernel::{Context, Kernel};
use crate::engine::null::{Sampler, Scheme};

/// A size of sample, and a pattern of ties.
#[derive(Clone, Copy)]
pub struct Size {
    pub n: usize,
    /// The number of values that a variable may take, or 0 for no ties.
    pub levels: usize,
    /// The lines of the paper's grid, which is full if they are more than the rows.
    pub lines: usize,
}

/// From the fewest rows to so many that tables are drawn cell by cell.
pub const SIZES: [Size; 7] = [
    Size::new(4, 0, 5),
    Size::new(31, 0, 32),
    Size::new(48, 9, 49),
    Size::new(130, 0, 131),
    Size::new(200, 0, 21),
    Size::new(201, 70, 40),
    Size::new(900, 4, 8),
];

impl Size {
    const fn new(n: usize, levels: usize, lines: usize) -> Self {
        Self { n, levels, lines }
    }
}

/// Random values on so many `levels`, or without ties for 0.
pub fn random(n: usize, levels: usize, stream: &mut Stream) -> Variable {
    let levels = if levels == 0 { usize::MAX } else { levels };
    Variable::new("", (0..n).map(|_| stream.below(levels) as u64)).unwrap()
}

/// A variable that has the `value` of each row's code in another, which rises with that other.
pub fn mapped(variable: &Variable, value: impl FnMut(u32) -> f64) -> Variable {
    Variable::new("", Vec::from_iter(variable.codes().map(value))).unwrap()
}

pub fn negated(variable: &Variable) -> Variable {
    mapped(variable, |code| -f64::from(code))
}

/// A variable that follows another, with noise of so many times its range.
pub fn following(variable: &Variable, noise: f64, stream: &mut Stream) -> Variable {
    let n = variable.rows() as f64;
    mapped(variable, |code| {
        f64::from(code) / n + noise * stream.uniform()
    })
}

pub fn profile_of(variable: &Variable) -> Profile {
    Profile::new(Classes::new(variable))
}

pub fn sample_of(x: &Variable, y: &Variable) -> Sample {
    Sample::with_covariates([x, y], &[], Default::default(), None).unwrap()
}

/// The schemes for strata of these `sizes`, and for rows that have none.
pub fn every_scheme(sizes: &[u32]) -> [Scheme<'_>; 3] {
    let is_exact = true;
    [
        Scheme::Within { sizes, is_exact },
        Scheme::Any,
        Scheme::Shift,
    ]
}

/// The `observed` arrangement of some `rows`, and then one from each of the `schemes`.
pub fn draws(
    observed: Draw,
    frame: Arc<dyn Frame + '_>,
    rows: &Rows,
    schemes: &[Scheme],
    stream: &mut Stream,
) -> Vec<Draw> {
    let mut draws = vec![observed];
    for &scheme in schemes {
        let mut draw = Draw::default();
        Sampler::new(frame.clone(), scheme, &|| rows.clone()).draw(stream, &mut draw);
        draws.push(draw);
    }
    draws
}

/// The value of one `draw`, from an evaluator that has seen no other.
pub fn value(kernel: &dyn Kernel, level: Level, draw: &Draw) -> f64 {
    let progress = &Progress::default();
    kernel.evaluator(Context { level, progress })(draw)
}

/// The instruction set that every processor has.
pub fn baseline() -> Level {
    Level::Other(fearless_simd::Level::baseline())
}

/// Those that this processor has besides.
pub fn other_levels() -> Vec<Level> {
    let best = fearless_simd::Level::new();
    let mut levels = vec![Level::Other(best), Level::detect()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        use fearless_simd::Level::{Avx2, Sse4_2};
        levels.extend(best.as_sse4_2().map(Sse4_2).map(Level::Other));
        levels.extend(best.as_avx2().map(Avx2).map(Level::Other));
    }
    levels
}

/// Demands that some `values` are finite, and have the same bits on every instruction set.
pub fn check_every_level(case: &str, values: impl Fn(Level) -> Vec<f64>) {
    let portable = values(baseline());
    assert!(portable.iter().all(|value| value.is_finite()), "{case}");
    for level in other_levels() {
        assert_eq!(values(level), portable, "{case} on {level:?}");
    }
}

/// Demands that of a `kernel` on each of the `draws`, and that none leaves anything behind for the next.
pub fn check_kernel(case: &str, kernel: &dyn Kernel, draws: &[Draw]) {
    let each_alone = |level| Vec::from_iter(draws.iter().map(|draw| value(kernel, level, draw)));
    check_every_level(case, each_alone);
    let runtime = Runtime::default();
    let in_turn = draws.iter().map(kernel.evaluator(Context::new(&runtime)));
    assert_eq!(
        Vec::from_iter(in_turn),
        each_alone(Level::detect()),
        "{case}"
    );
}

/// Demands that two values differ by no more than a `tolerance` for each unit of their size.
pub fn check_near(case: &str, a: f64, b: f64, tolerance: f64) {
    assert!(
        (a - b).abs() < tolerance * (1.0 + a.abs()),
        "{case}: {a}, {b}"
    );
}
