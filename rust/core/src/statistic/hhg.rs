//! The statistic of Heller, Heller and Gorfine (2013), on rank distances.

use std::sync::Arc;

use fearless_simd::dispatch;

use super::{Context, Evaluator, Kernel, Statistic};
use crate::counts::Layout;
use crate::error::{Error, Result};
use crate::limits::Cost;
use crate::ranks::Margin;

/// Counts are held in 16 bits with a sign.
pub(super) const MAX_N: usize = 30_000;
/// Tables are summed this many at a time.
const CHUNK: usize = 16;

/// The sum, over ordered pairs (centre, point), of Pearson's χ² for the 2×2 table that sorts the
/// other n − 2 pairs by whether they are as near the centre as the point is, in x and in y.
///
/// Those near in both lie in a rectangle, so four cumulative counts give the table.
/// O(n²) time, 2n² bytes.
pub struct Hhg;

impl Statistic for Hhg {
    fn name(&self) -> &'static str {
        "hhg"
    }

    fn uses_grid(&self) -> bool {
        false
    }

    fn cost(&self, n: usize, _: usize) -> Cost {
        let cells = (n.min(MAX_N) as f64).powi(2);
        Cost {
            nanos: if n > 3000 { 4.0 } else { 2.0 } * cells,
            bytes: 2.0 * cells,
        }
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        if layout.n() > MAX_N {
            let request = format!("hhg was asked for on {} pairs", layout.n());
            let remedy = "method integral or omnibus with grid auto has no such limit";
            return Err(Error::too_large(request, MAX_N, remedy));
        }
        Ok(Box::new(HhgKernel {
            x: Axis::new(&layout.x),
            y: Axis::new(&layout.y),
        }))
    }
}

struct Axis {
    /// Doubled mid-ranks, by position.
    mid: Vec<i32>,
    /// Where each position's group starts and ends.
    span: Vec<[i32; 2]>,
    /// With ties: how many doubled mid-ranks are below each of 0..=2n.
    below: Option<Vec<i32>>,
}

/// For one point, the two edges of the interval around each centre.
struct Edges {
    /// The edge just beyond the point.
    near: Vec<i32>,
    /// Its mirror image in the centre.
    far: Vec<i32>,
}

impl Axis {
    fn new(margin: &Margin) -> Self {
        let mid = margin.doubled_midranks();
        let count_below = |limit| mid.partition_point(|&m| m < limit) as i32;
        Self {
            span: margin.per_position(|group| [group.start as i32, group.end as i32]),
            below: margin
                .has_ties()
                .then(|| (0..=2 * mid.len() as i32).map(count_below).collect()),
            mid,
        }
    }

    #[inline(always)]
    fn edges(&self, position: usize, centres: &[i32], edges: &mut Edges) {
        let (point, [start, end]) = (self.mid[position], self.span[position]);
        let top = 2 * self.mid.len() as i32;
        let halve = i32::from(self.below.is_none());
        for ((&centre, near), far) in centres.iter().zip(&mut edges.near).zip(&mut edges.far) {
            let above = centre > point;
            *near = if above { start } else { end };
            *far = (2 * centre - point + i32::from(above)).max(0).min(top) >> halve;
        }
        if let Some(below) = &self.below {
            for far in &mut edges.far {
                *far = below[*far as usize];
            }
        }
    }
}

struct HhgKernel {
    x: Axis,
    y: Axis,
}

/// Everything indexed by centre is padded to whole chunks.
struct Scratch {
    cumulative: Vec<i16>,
    x_centres: Vec<i32>,
    y_centres: Vec<i32>,
    x_of_y: Vec<usize>,
    x: Edges,
    y: Edges,
    corners: Vec<[[u32; CHUNK]; 4]>,
    inside: Vec<i16>,
}

impl HhgKernel {
    fn scratch(&self) -> Scratch {
        let n = self.x.mid.len();
        let padded = n.next_multiple_of(CHUNK);
        let edges = || Edges {
            near: vec![0; padded],
            far: vec![0; padded],
        };
        let mut x_centres = self.x.mid.clone();
        x_centres.resize(padded, 0);
        Scratch {
            cumulative: vec![0; (n + 1) * (n + 1)],
            x_centres,
            y_centres: vec![0; padded],
            x_of_y: vec![0; n],
            x: edges(),
            y: edges(),
            corners: vec![[[0; CHUNK]; 4]; padded / CHUNK],
            inside: vec![0; padded],
        }
    }

    #[inline(always)]
    fn evaluate(&self, pairing: &[u32], s: &mut Scratch, context: Context) -> f64 {
        let n = pairing.len();
        let width = n + 1;
        for x in context.up_to(n) {
            let y = pairing[x] as usize;
            s.y_centres[x] = self.y.mid[y];
            s.x_of_y[y] = x;
            let (previous, row) = s.cumulative[x * width..][..2 * width].split_at_mut(width);
            for ((count, &before), column) in row.iter_mut().zip(&*previous).zip(0..width as i16) {
                *count = before + i16::from(column > y as i16);
            }
        }
        let mut sums = [0.0; CHUNK / 2];
        // In y order, neighbouring points read neighbouring columns, which stay in cache.
        for y in context.up_to(n) {
            let x = s.x_of_y[y];
            self.x.edges(x, &s.x_centres, &mut s.x);
            self.y.edges(y, &s.y_centres, &mut s.y);
            count_rectangles(s, width as i32);
            // An interval of just two has an empty margin, which adds nothing.
            for centre in (n..s.inside.len()).chain([x]) {
                (s.x.far[centre], s.inside[centre]) = (s.x.near[centre] + 2, 2);
            }
            add_chi_squares(s, n as i32 - 2, &mut sums);
        }
        (n - 2) as f64 * sums.iter().sum::<f64>()
    }
}

#[inline(always)]
fn chunks<T>(values: &[T]) -> std::slice::Iter<'_, [T; CHUNK]> {
    values.as_chunks().0.iter()
}

impl Edges {
    #[inline(always)]
    fn chunks(&self) -> impl Iterator<Item = (&[i32; CHUNK], &[i32; CHUNK])> {
        chunks(&self.near).zip(chunks(&self.far))
    }
}

/// The number of pairs in each centre's rectangle, up to sign.
#[inline(always)]
fn count_rectangles(s: &mut Scratch, width: i32) {
    let edges = s.x.chunks().zip(s.y.chunks());
    for (corners, ((x_near, x_far), (y_near, y_far))) in s.corners.iter_mut().zip(edges) {
        for k in 0..CHUNK {
            let (near_row, far_row) = (x_near[k] * width, x_far[k] * width);
            corners[0][k] = (near_row + y_near[k]) as u32;
            corners[1][k] = (near_row + y_far[k]) as u32;
            corners[2][k] = (far_row + y_near[k]) as u32;
            corners[3][k] = (far_row + y_far[k]) as u32;
        }
    }
    let cumulative = &s.cumulative[..];
    for (inside, corners) in s
        .inside
        .as_chunks_mut::<CHUNK>()
        .0
        .iter_mut()
        .zip(&s.corners)
    {
        for k in 0..CHUNK {
            let at = |corner: usize| cumulative[corners[corner][k] as usize];
            inside[k] = (at(0) - at(1)) - (at(2) - at(3));
        }
    }
}

/// Adds each centre's χ²/`others` to `sums`.
#[inline(always)]
fn add_chi_squares(s: &Scratch, others: i32, sums: &mut [f64; CHUNK / 2]) {
    let edges = s.x.chunks().zip(s.y.chunks());
    for (inside, ((x_near, x_far), (y_near, y_far))) in chunks(&s.inside).zip(edges) {
        let (mut top, mut bottom) = ([0.0; CHUNK], [0.0; CHUNK]);
        for k in 0..CHUNK {
            // The centre and the point are in both intervals, and are not counted.
            let both = i32::from(inside[k]).abs() - 2;
            let row = (x_near[k] - x_far[k]).abs() - 2;
            let column = (y_near[k] - y_far[k]).abs() - 2;
            let deviation = f64::from(both * others - row * column);
            top[k] = deviation * deviation;
            // With an empty margin the deviation is 0, so any positive divisor will do.
            bottom[k] = f64::from((row * (others - row)).max(1))
                * f64::from((column * (others - column)).max(1));
        }
        // One division serves two fractions.
        for (a, sum) in sums.iter_mut().enumerate() {
            let b = a + CHUNK / 2;
            *sum += (top[a] * bottom[b] + top[b] * bottom[a]) / (bottom[a] * bottom[b]);
        }
    }
}

impl Kernel for HhgKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut scratch = self.scratch();
        Box::new(
            move |draw| dispatch!(context.level, _simd => self.evaluate(&draw.pairing, &mut scratch, context)),
        )
    }
}
