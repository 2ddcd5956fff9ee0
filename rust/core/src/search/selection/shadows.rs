//! The test of one column: its evidence against that of its *shadows*, which are copies of it that
//! tell nothing of the target.
//!
//! One kind of shadow has the column's rows shuffled. Where columns are given, the spread of both a
//! candidate and the target may follow those, which a shuffle would lose. So the column must also
//! beat shadows that keep each row in place and flip its sign at random.
//!
//! Sixteen shadows come from one draw, each reading it one row further on. Each has the right law, and
//! since the table's rows are in a random order, they are all but independent.

use super::context::Context;
use super::mixture::{Candidates, FUNCTIONS, evidence_of_column};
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
/// A column passes if at most so many of (this + 1)/level shadows reach it.
const MAX_HITS: usize = 2;
/// A shadow within this of the column's evidence ties with it, and so reaches it.
const ROUNDING: f32 = 1e-3;
/// The first round has so many tiles of shadows.
const FIRST_TILES: usize = 2;
/// Each later one has one more for every so many before it, so few are drawn after the deciding hit.
const TILES_PER_EXTRA_TILE: usize = 4;

#[derive(Clone, Copy)]
enum Kind {
    Shuffled,
    Flipped,
}

/// What makes a tile of shadows. It has fifteen entries more than there are rows, and row i of the
/// shadow in lane k reads entry i + k.
enum Draw {
    /// A permutation, and then its start again.
    Rows(Vec<u32>),
    Signs(Vec<f32>),
}

impl Draw {
    /// Appends the `shadows` of a function that has these `values`.
    fn cast(&self, values: &[f32], shadows: &mut Tile) {
        match self {
            Self::Rows(rows) => {
                let shuffled = Vec::from_iter(rows.iter().map(|&row| values[row as usize]));
                let row = |window: &[f32]| Row(std::array::from_fn(|k| window[k]));
                shadows.extend(shuffled.windows(LANES).map(row));
            }
            Self::Signs(signs) => {
                let row = |(window, value): (&[f32], &f32)| {
                    Row(std::array::from_fn(|k| window[k] * value))
                };
                shadows.extend(signs.windows(LANES).zip(values).map(row));
            }
        }
    }
}

impl Kind {
    /// The stream of tile number `tile`. The two kinds take turns in the streams of a `seed`.
    fn stream(self, seed: u64, tile: usize) -> Stream {
        let index = match self {
            Self::Shuffled => 2 * tile,
            Self::Flipped => 2 * tile + 1,
        };
        Stream::new(seed, Purpose::Sets, index as u64)
    }

    /// For a table of `n` rows.
    fn draw(self, n: usize, stream: &mut Stream) -> Draw {
        let length = n + LANES - 1;
        match self {
            Self::Shuffled => {
                let mut rows = Vec::from_iter(0..n as u32);
                stream.shuffle(&mut rows);
                for k in 0..length - n {
                    rows.push(rows[k]);
                }
                Draw::Rows(rows)
            }
            Self::Flipped => {
                let sign = |_| if stream.below(2) == 0 { -1.0 } else { 1.0 };
                Draw::Signs((0..length).map(sign).collect())
            }
        }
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

    /// Fills the lanes of `shadows` with this part, as a `draw` shows it.
    fn cast(&self, draw: &Draw, shadows: &mut Candidates) {
        for (tile, values) in shadows.tiles.iter_mut().zip(&self.functions) {
            tile.clear();
            if !values.is_empty() {
                draw.cast(values, tile);
            }
        }
        shadows.skewnesses = self.skewnesses.map(|skewness| Row([skewness; LANES]));
        // A shadow is not centred within the groups, so it has all its degrees of freedom.
        shadows.free_share = 1.0;
    }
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

    /// How many shadows of a tile count. With under sixteen rows, the further shifts would repeat.
    fn shadows_per_tile(&self) -> usize {
        LANES.min(self.context.first_residuals().len())
    }

    /// How many of the shadows in tile number `tile` reach the column. They use `scratch`.
    fn hits(&self, kind: Kind, tile: usize, scratch: &mut Candidates) -> usize {
        let context = self.context;
        let n = context.first_residuals().len();
        let mut stream = kind.stream(context.seed, tile);
        let draw = kind.draw(n, &mut stream);
        let mut of_parts = Vec::new();
        for part in &self.parts {
            part.cast(&draw, scratch);
            of_parts.push(context.probes.evidence(context.level, scratch));
        }
        let of_shadow = |lane: usize| evidence_of_column(of_parts.iter().map(|of| of[lane]));
        let reaches = |&lane: &usize| of_shadow(lane) >= self.evidence - ROUNDING;
        (0..self.shadows_per_tile()).filter(reaches).count()
    }

    /// Whether the column beats its shadows of one `kind` at a `level`. It stops once it cannot.
    fn beats(&self, kind: Kind, level: f64, runtime: &Runtime) -> Result<bool> {
        let tiles =
            ((MAX_HITS + 1) as f64 / level / self.shadows_per_tile() as f64).ceil() as usize;
        let each = self.context.cost_of_tile().repeated(self.parts.len());
        let mut done = 0;
        let mut hits = 0;
        while done < tiles && hits <= MAX_HITS {
            let more = (FIRST_TILES + done / TILES_PER_EXTRA_TILE).min(tiles - done);
            let counts = runtime.map_with(more, each, Candidates::default, |scratch, k| {
                Ok(self.hits(kind, done + k, scratch))
            })?;
            done += more;
            hits += counts.iter().sum::<usize>();
        }
        Ok(hits <= MAX_HITS)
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
