//! The test of one column: its evidence against that of its *shadows*, which are copies of it that
//! tell nothing of the target.
//!
//! One kind of shadow has the column's rows shuffled. Where columns are given, the spread of both a
//! candidate and the target may follow those, which a shuffle would lose. So the column must also
//! beat shadows that keep each row in place and flip its sign at random.
//!
//! A batch of shadows comes from one draw, each reading it one row further on. Each has the right law, and
//! since the table's rows are in a random order, they are all but independent.

use fearless_simd::dispatch;

use super::context::Context;
use super::mixture::{Candidates, FUNCTIONS, SLOW_FUNCTIONS, evidence_of_column};
use super::neighbourhood::SHIFTED_TILES;
use super::predictor::Predictor;
use crate::base::error::Result;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::Tile;

/// Evidence that is this far above ln(1/level) passes without any draws. By Markov's inequality,
/// chance reaches it far less often than the level allows.
const SURE_MARGIN: f32 = 10.5;
/// Evidence that is this far below ln(1/level) fails without any draws, which can cost only power.
const HOPELESS_MARGIN: f32 = 7.5;
/// A column passes if at most so many of all its shadows reach it.
const MAX_HITS: usize = 2;
/// It passes at once if none of this first share of them does.
const EARLY_SHARE: f64 = 0.6;
/// A shadow within this of the column's evidence ties with it, and so reaches it.
const ROUNDING: f32 = 1e-3;
/// The shadows that come from one draw.
const BATCH: usize = SHIFTED_TILES * LANES;
/// A round has one batch, and one more for every so many before it, so few are drawn after the deciding hit.
const BATCHES_PER_EXTRA_BATCH: usize = 4;

#[derive(Clone, Copy)]
enum Kind {
    Shuffled,
    Flipped,
}

/// What makes a batch of shadows. Row i of shadow k reads entry i + k, so there are more entries than rows.
enum Draw {
    /// A permutation, and then its start again.
    Rows(Vec<u32>),
    Signs(Vec<f32>),
}

/// A batch of shadows of one function. Row i of shadow k is `scales[i] · series[i + k]`.
struct Shifts {
    scales: Vec<f32>,
    series: Vec<f32>,
}

impl Kind {
    /// That of batch number `batch`, for `n` rows. The two kinds take turns in the streams of a `seed`.
    fn draw(self, n: usize, seed: u64, batch: usize) -> Draw {
        let stream = |index: usize| Stream::new(seed, Purpose::Sets, index as u64);
        let length = n + BATCH - 1;
        match self {
            Self::Shuffled => {
                let mut rows = Vec::from_iter(0..n as u32);
                stream(2 * batch).shuffle(&mut rows);
                for k in 0..length - n {
                    rows.push(rows[k]);
                }
                Draw::Rows(rows)
            }
            Self::Flipped => {
                let mut stream = stream(2 * batch + 1);
                let sign = |_| if stream.below(2) == 0 { -1.0 } else { 1.0 };
                Draw::Signs((0..length).map(sign).collect())
            }
        }
    }
}

impl Draw {
    /// The shadows of a function that has these `values`.
    fn cast(&self, values: &[f32]) -> Shifts {
        match self {
            Self::Rows(rows) => Shifts {
                scales: vec![1.0; values.len()],
                series: rows.iter().map(|&row| values[row as usize]).collect(),
            },
            Self::Signs(signs) => Shifts {
                scales: values.to_vec(),
                series: signs.clone(),
            },
        }
    }
}

impl Shifts {
    /// The rows of tile number `tile`.
    fn rows(&self, tile: usize) -> impl Iterator<Item = Row> {
        let row = |(window, scale): (&[f32], &f32)| Row(std::array::from_fn(|k| window[k] * scale));
        let windows = self.series[tile * LANES..].windows(LANES);
        windows.zip(&self.scales).map(row)
    }
}

/// One part of a column, less what the given columns explain.
struct Original {
    /// The values of each function. One that is 0 throughout, as most are for a category, has none.
    functions: [Vec<f32>; FUNCTIONS],
    skewnesses: [f32; FUNCTIONS],
}

impl Original {
    /// The one in this `lane` of some `candidates`.
    fn new(candidates: &Candidates, lane: usize) -> Self {
        let values = |tile: &Tile| {
            if tile.iter().all(|row| row.0[lane] == 0.0) {
                return Vec::new();
            }
            tile.iter().map(|row| row.0[lane]).collect()
        };
        Self {
            functions: candidates.tiles.each_ref().map(values),
            skewnesses: candidates.skewnesses.map(|row| row.0[lane]),
        }
    }

    /// The evidence of the shadows that a `draw` makes of it. They use `scratch`.
    fn evidence(&self, draw: &Draw, context: &Context, scratch: &mut Candidates) -> Vec<f32> {
        let cast = |values: &Vec<f32>| (!values.is_empty()).then(|| draw.cast(values));
        let functions = self.functions.each_ref().map(cast);
        let z_scores: [_; SLOW_FUNCTIONS] =
            std::array::from_fn(|k| match (&functions[k], &context.probes.neighbourhood) {
                (Some(Shifts { scales, series }), Some(near)) => {
                    dispatch!(context.level, simd => near.z_scores_of_shifts(simd, scales, series))
                }
                _ => [Row::default(); SHIFTED_TILES],
            });
        scratch.skewnesses = self.skewnesses.map(|skewness| Row([skewness; LANES]));
        // A shadow is not centred within the groups, so it has all its degrees of freedom.
        scratch.free_share = 1.0;
        let mut evidence = Vec::with_capacity(BATCH);
        for number in 0..SHIFTED_TILES {
            for (tile, shifts) in scratch.tiles.iter_mut().zip(&functions) {
                tile.clear();
                if let Some(shifts) = shifts {
                    tile.extend(shifts.rows(number));
                }
            }
            let z_scores = z_scores.map(|of_tiles| of_tiles[number]);
            evidence.extend(
                context
                    .probes
                    .evidence_with(context.level, scratch, &z_scores),
            );
        }
        evidence
    }
}

/// The number of shadows that gives a test this `level`.
///
/// With m shadows, noise has each number of hits with a chance of about 1/m. If it has k, they all
/// come after the early share f with a chance of (1 − f)ᵏ. Those above [`MAX_HITS`] form a geometric series.
fn shadows_needed(level: f64) -> f64 {
    let passing_early = (1.0 - EARLY_SHARE).powi(MAX_HITS as i32 + 1) / EARLY_SHARE;
    ((MAX_HITS + 1) as f64 + passing_early) / level
}

/// A column under test.
struct Trial<'a> {
    context: &'a Context,
    parts: Vec<Original>,
    evidence: f32,
}

impl<'a> Trial<'a> {
    fn new(context: &'a Context, column: &Predictor, evidence: f32) -> Self {
        let mut parts = Vec::new();
        for chunk in Vec::from_iter(&column.parts).chunks(LANES) {
            let candidates = context.candidates(chunk);
            parts.extend((0..chunk.len()).map(|lane| Original::new(&candidates, lane)));
        }
        Self {
            context,
            parts,
            evidence,
        }
    }

    /// How many shadows of a batch count. With fewer rows than it has shadows, the shifts would repeat.
    fn shadows_per_batch(&self) -> usize {
        BATCH.min(self.context.first_residuals().len())
    }

    /// How many of the first `count` shadows in batch number `batch` reach the column. They use `scratch`.
    fn hits(&self, kind: Kind, batch: usize, count: usize, scratch: &mut Candidates) -> usize {
        let context = self.context;
        let draw = kind.draw(context.first_residuals().len(), context.seed, batch);
        let of_part = |part: &Original| part.evidence(&draw, context, scratch);
        let of_parts = Vec::from_iter(self.parts.iter().map(of_part));
        let of_shadow = |k: usize| evidence_of_column(of_parts.iter().map(|of| of[k]));
        let reaches = |&k: &usize| of_shadow(k) >= self.evidence - ROUNDING;
        (0..count).filter(reaches).count()
    }

    /// Whether the column beats its shadows of one `kind` at a `level`. It stops once that is settled.
    fn beats(&self, kind: Kind, level: f64, runtime: &Runtime) -> Result<bool> {
        let size = self.shadows_per_batch();
        let shadows = shadows_needed(level).ceil() as usize;
        let batches = shadows.div_ceil(size);
        let early_batches = (EARLY_SHARE * shadows as f64 / size as f64).ceil() as usize;
        let each = (self.context.cost_of_tile()).repeated(SHIFTED_TILES * self.parts.len());
        let mut done = 0;
        let mut hits = 0;
        while hits <= MAX_HITS {
            let last = if hits == 0 { early_batches } else { batches };
            if done == last {
                return Ok(true);
            }
            let more = (1 + done / BATCHES_PER_EXTRA_BATCH).min(last - done);
            let counts = runtime.map_with(more, each, Candidates::default, |scratch, k| {
                let batch = done + k;
                Ok(self.hits(kind, batch, size.min(shadows - batch * size), scratch))
            })?;
            done += more;
            hits += counts.iter().sum::<usize>();
        }
        Ok(false)
    }
}

/// How far some `evidence` is above ln(1/`level`).
pub fn excess(evidence: f32, level: f64) -> f32 {
    evidence + level.ln() as f32
}

/// Whether it is significant at that level beyond any need for draws.
pub fn is_sure(evidence: f32, level: f64) -> bool {
    excess(evidence, level) > SURE_MARGIN
}

/// Whether it is too weak to be worth any draws.
pub fn is_hopeless(evidence: f32, level: f64) -> bool {
    evidence.is_nan() || excess(evidence, level) < -HOPELESS_MARGIN
}

/// Whether some `evidence` beats the shuffled shadows of a `column` in a `context`, at a `level`.
pub fn beats_shuffles(
    context: &Context,
    column: &Predictor,
    evidence: f32,
    level: f64,
    runtime: &Runtime,
) -> Result<bool> {
    Trial::new(context, column, evidence).beats(Kind::Shuffled, level, runtime)
}

/// Whether a `column` that has this `evidence` in a `context` is significant at a `level`.
pub fn is_significant(
    context: &Context,
    column: &Predictor,
    evidence: f32,
    level: f64,
    runtime: &Runtime,
) -> Result<bool> {
    if is_sure(evidence, level) {
        return Ok(true);
    }
    if is_hopeless(evidence, level) {
        return Ok(false);
    }
    let trial = Trial::new(context, column, evidence);
    if !trial.beats(Kind::Shuffled, level, runtime)? {
        return Ok(false);
    }
    Ok(!context.is_conditional() || trial.beats(Kind::Flipped, level, runtime)?)
}

#[cfg(test)]
mod tests {
    use fearless_simd::Level;

    use super::super::table::Table;
    use super::*;
    use crate::data::ranks::Variable;
    use crate::numeric::testing::one_thread;

    /// Two columns and a target.
    fn noise(n: usize, seed: u64) -> Table {
        let mut stream = Stream::new(seed, Purpose::NullDraw, n as u64);
        let mut noise = || Variable::new("", (0..n).map(|_| stream.uniform())).unwrap();
        Table::new(&[noise(), noise()], &noise(), &[], seed, &one_thread()).unwrap()
    }

    #[test]
    fn a_shadow_has_the_evidence_of_a_candidate_with_its_values_on_every_simd_level() {
        const ROWS: usize = 101;
        let table = noise(ROWS, 0);
        let mut context = table.context(&[0], 0, &one_thread()).unwrap();
        let mut candidates = context.candidates(&[&table.columns[1].parts[0]]);
        let original = Original::new(&candidates, 0);
        for kind in [Kind::Shuffled, Kind::Flipped] {
            let draw = kind.draw(ROWS, 0, 0);
            let [found, portable] = [Level::new(), Level::baseline()].map(|level| {
                context.level = level;
                original.evidence(&draw, &context, &mut Candidates::default())
            });
            assert_eq!(found, portable);
            for (shift, found) in found.into_iter().enumerate() {
                for (tile, values) in candidates.tiles.iter_mut().zip(&original.functions) {
                    for (row, lanes) in tile.iter_mut().enumerate() {
                        lanes.0[0] = match &draw {
                            Draw::Rows(rows) => values[rows[(row + shift) % ROWS] as usize],
                            Draw::Signs(signs) => values[row] * signs[row + shift],
                        };
                    }
                }
                let expected = context.probes.evidence(context.level, &candidates)[0];
                assert!((found - expected).abs() < 1e-4, "{found}, {expected}");
            }
        }
    }

    #[test]
    fn noise_beats_its_shadows_as_often_as_the_level_says() {
        const SAMPLES: u64 = 10_000;
        const LEVEL: f64 = 0.02;
        let runtime = one_thread();
        for n in [12, 32, 100] {
            let beats = |&seed: &u64| {
                let table = noise(n, seed);
                let context = table.context(&[], seed, &runtime).unwrap();
                let column = &table.columns[0];
                let evidence = context.evidence(&[column], &runtime).unwrap()[0];
                beats_shuffles(&context, column, evidence, LEVEL, &runtime).unwrap()
            };
            let share = (0..SAMPLES).filter(beats).count() as f64 / SAMPLES as f64;
            let standard_error = (LEVEL * (1.0 - LEVEL) / SAMPLES as f64).sqrt();
            assert!(
                (share - LEVEL).abs() < 3.0 * standard_error,
                "{n} rows: {share}"
            );
        }
    }
}
