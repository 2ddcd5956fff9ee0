//! One step of a selection: the column, or else the two, that tell more than chance would.

use super::context::{Candidates, Context, FUNCTIONS};
use crate::association::evidence::combine;
use crate::association::set_evidence::Part;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::moments;

/// Evidence this far above the logarithm of one over the level needs no draws, and this far below gets none.
const DECISIVE: [f32; 2] = [12.0, 6.0];
/// A column passes if no more of its shadows than this reach it.
const HITS: usize = 2;
/// Products are sought among the first parts of so many columns, those with the most evidence.
const MOST_PAIRED: usize = 4096;

pub struct Search<'a> {
    pub context: Context,
    /// The parts of each column.
    pub columns: &'a [Vec<Part>],
    pub seed: u64,
    pub runtime: &'a Runtime,
}

fn skewnesses(candidates: &Candidates) -> [Row; FUNCTIONS] {
    candidates.each_ref().map(|tile| moments(tile, 3))
}

/// The evidence of a column, if each of its parts has a chance of mattering that makes one expected.
fn together(parts: impl ExactSizeIterator<Item = f32>) -> f32 {
    let chance = 1.0 / parts.len() as f32;
    let term = |evidence: f32| {
        let larger = evidence.max(0.0);
        larger + ((1.0 - chance) * (-larger).exp() + chance * (evidence - larger).exp()).ln()
    };
    parts.map(term).sum()
}

impl Search<'_> {
    fn cost_of_tile(&self) -> Cost {
        Cost::nanos(150.0 * self.context.first().len() as f64)
    }

    /// The evidence of each of some `columns`, by number.
    pub fn evidence(&self, columns: &[usize]) -> Result<Vec<f32>> {
        let parts = Vec::from_iter(columns.iter().flat_map(|&k| &self.columns[k]));
        let tiles = Vec::from_iter(parts.chunks(LANES));
        let each = self.runtime.map(tiles.len(), self.cost_of_tile(), |k| {
            let candidates = self.context.candidates(tiles[k]);
            Ok(self.context.evidence(&candidates, &skewnesses(&candidates)))
        })?;
        let mut each = each.as_flattened().iter().copied();
        Ok(columns
            .iter()
            .map(|&k| together(each.by_ref().take(self.columns[k].len())))
            .collect())
    }

    /// Whether a `column` with this `evidence` is significant at a `level`, beside shadows of itself.
    ///
    /// A shadow has the column's rows shuffled. Once columns are chosen, others have their signs
    /// flipped at random, which keeps a spread that depends on those. It must beat both kinds.
    pub fn passes(&self, column: usize, evidence: f32, level: f64) -> Result<bool> {
        let excess = evidence + level.ln() as f32;
        if !(-DECISIVE[1]..=DECISIVE[0]).contains(&excess) {
            return Ok(excess > 0.0);
        }
        let parts = Vec::from_iter(&self.columns[column]);
        let own = Vec::from_iter(
            parts
                .chunks(LANES)
                .map(|parts| self.context.candidates(parts)),
        );
        let n = parts[0].rows();
        let own_skewnesses = Vec::from_iter(own.iter().map(skewnesses));
        let hits = |shadows: &mut Candidates, index: usize, are_flipped: bool| {
            let mut stream = Stream::new(
                self.seed,
                Purpose::Sets,
                (2 * index + usize::from(are_flipped)) as u64,
            );
            // For each shadow, the row that it shows in each row, and its sign.
            let orders = [(); LANES].map(|()| {
                let mut order = Vec::from_iter((0..n as u32).map(|row| (row, 1.0f32)));
                match are_flipped {
                    true => order
                        .iter_mut()
                        .for_each(|of| of.1 = [-1.0, 1.0][stream.below(2)]),
                    false => stream.shuffle(&mut order),
                }
                order
            });
            let of_part = |part: usize| {
                let tile = part / LANES;
                let lane = part % LANES;
                for (shadows, own) in shadows.iter_mut().zip(&own[tile]) {
                    shadows.clear();
                    shadows.extend((0..n).map(|row| {
                        Row(std::array::from_fn(|k| {
                            own[orders[k][row].0 as usize].0[lane] * orders[k][row].1
                        }))
                    }));
                }
                self.context.evidence(
                    shadows,
                    &own_skewnesses[tile].map(|of| Row([of.0[lane]; LANES])),
                )
            };
            let each = Vec::from_iter((0..parts.len()).map(of_part));
            (0..LANES)
                .filter(|&k| together(each.iter().map(|of| of[k])) >= evidence - 1e-3)
                .count()
        };
        let tiles = ((HITS + 1) as f64 / level / LANES as f64).ceil() as usize;
        for are_flipped in
            [false, true]
                .into_iter()
                .take(if self.context.is_empty() { 1 } else { 2 })
        {
            let mut done = 0;
            let mut reached = 0;
            while done < tiles {
                let more = (done + 2).min(tiles - done);
                let each = self.cost_of_tile().repeated(parts.len());
                let counts =
                    self.runtime
                        .map_with(more, each, Default::default, |shadows, k| {
                            Ok(hits(shadows, done + k, are_flipped))
                        })?;
                done = done + more;
                reached = reached + counts.iter().sum::<usize>();
                if reached > HITS {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The two of some `columns`, which come in order of evidence, whose product tells the most, if that
    /// is significant at a `level` over all the pairs.
    pub fn pair(&self, columns: &[usize], level: f64) -> Result<Option<[usize; 2]>> {
        let columns = &columns[..columns.len().min(MOST_PAIRED)];
        let parts = Vec::from_iter(columns.iter().map(|&k| &self.columns[k][0]));
        let left = self.context.first();
        let chunks = Vec::from_iter(parts.chunks(LANES));
        let tiles = self.runtime.map(chunks.len(), self.cost_of_tile(), |k| {
            let [first, ..] = self.context.candidates(chunks[k]);
            Ok(first)
        })?;
        // Each sum of products is divided by the root of their sum of squares, so its tail is at most a normal one.
        let squared =
            |tile: &Vec<Row>| Vec::from_iter(tile.iter().map(|row| Row(row.0.map(|of| of * of))));
        let squares = Vec::from_iter(tiles.iter().map(squared));
        let simd = Level::detect().portable();
        let each = self.runtime.map(
            tiles.len(),
            Cost::nanos(4.0 * (left.len() * tiles.len()) as f64),
            |a| {
                let weighted = Vec::from_iter(
                    tiles[a]
                        .iter()
                        .zip(left)
                        .map(|(row, &e)| Row::default().plus(e, row, 1)),
                );
                let of_squares = squared(&weighted);
                let mut best = (0.0, [0; 2]);
                let (mut sums, mut variances) = Default::default();
                for b in 0..=a {
                    combine(simd, &weighted, &tiles[b], &mut sums);
                    combine(simd, &of_squares, &squares[b], &mut variances);
                    for (j, k) in (0..LANES * LANES).map(|both| (both / LANES, both % LANES)) {
                        let chi_square = sums[j].0[k].powi(2) / variances[j].0[k].max(1e-9);
                        let both = [b * LANES + j, a * LANES + k];
                        best = if both[0] < both[1] && chi_square > best.0 {
                            (chi_square, both)
                        } else {
                            best
                        };
                    }
                }
                Ok(best)
            },
        )?;
        let (chi_square, both) =
            each.into_iter().fold(
                (0.0, [0; 2]),
                |best, of| if of.0 > best.0 { of } else { best },
            );
        let pairs = (columns.len() * columns.len().saturating_sub(1) / 2) as f64;
        let pvalue = statrs::function::erf::erfc(f64::from(chi_square / 2.0).sqrt());
        Ok((chi_square > 0.0 && pvalue * pairs <= level).then(|| both.map(|k| columns[k])))
    }
}
