//! Counting the pairs in each rectangle with AVX-512, 32 centres at a time.
//!
//! The terms are those of [`super::walk`], and are summed in the same order, so the result has the
//! same bits. The point's own rows and columns are read by permuting registers. Gathers would be
//! simpler, but Intel's microcode makes them slower than single loads.

mod chi_square;
mod point;
mod table;
mod words;

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::{Zeroable, cast, cast_slice_mut};
use chi_square::Fractions;
use point::Point;
use table::Table;
use words::{WIDTH, Words, splat};

use super::axis::Axis;
use crate::base::simd::Avx512;
use crate::engine::kernel::Evaluator;

/// The kernel, unless n is above 1,023, where the places of a table's entries outgrow 16 bits.
pub fn evaluator<'a>(proof: Avx512, x: &'a Axis, y: &'a Axis) -> Option<Evaluator<'a>> {
    Some(match x.mids.len() / table::PAGE {
        0 => Rectangles::<1>::new(x, y).evaluator(proof),
        1 => Rectangles::<2>::new(x, y).evaluator(proof),
        2 | 3 => Rectangles::<4>::new(x, y).evaluator(proof),
        _ => return None,
    })
}

/// One thread's scratch space, for lines of c that fill `PAGES` registers.
struct Rectangles<'a, const PAGES: usize> {
    x: &'a Axis,
    y: &'a Axis,
    /// For each point, the chunks of centres in which some far x edge is neither 0 nor n.
    inner_chunks: Vec<Range<usize>>,
    /// The inverse of the pairing.
    x_of_y: Vec<u32>,
    /// The `mids` of each centre, in x order.
    x_centres: Vec<Words>,
    y_centres: Vec<Words>,
    /// The counts c, and their transpose.
    by_row: Table<PAGES>,
    by_column: Table<PAGES>,
    /// For even and for odd y. While one is looked up, the other is summed.
    tables: [Vec<Tables>; 2],
}

/// The 2×2 tables of one chunk of centres, in the making.
#[derive(Clone, Copy)]
struct Tables {
    x_far: Words,
    y_far: Words,
    /// The lengths of the x interval and of the y interval, up to sign.
    rows: Words,
    columns: Words,
    /// All terms but c(far, far).
    known: Words,
    /// Where c(far, far) is, and its entries for the even and for the odd centres.
    far_far: Words,
    entries: [__m512i; 2],
}

impl<'a, const PAGES: usize> Rectangles<'a, PAGES> {
    fn new(x: &'a Axis, y: &'a Axis) -> Self {
        let n = x.mids.len();
        let zero = Words::zeroed();
        let blank = Tables {
            x_far: zero,
            y_far: zero,
            rows: zero,
            columns: zero,
            known: zero,
            far_far: zero,
            entries: [zero; 2],
        };
        let y_centres = vec![zero; n.div_ceil(WIDTH)];
        let mut x_centres = y_centres.clone();
        cast_slice_mut(&mut x_centres)[..n].copy_from_slice(&x.mids);
        Self {
            x,
            y,
            inner_chunks: (0..n).map(|point| x.inner_chunks(point, WIDTH)).collect(),
            x_of_y: vec![0; n],
            tables: [(); 2].map(|()| vec![blank; x_centres.len()]),
            x_centres,
            y_centres,
            by_row: Table::new(n),
            by_column: Table::new(n),
        }
    }

    #[expect(
        unsafe_code,
        reason = "using instructions that were detected at run time"
    )]
    fn evaluator(mut self, _proof: Avx512) -> Evaluator<'a> {
        // SAFETY: the proof says that the processor has these features.
        Box::new(move |draw| unsafe { self.sum(&draw.pairing) })
    }

    /// The statistic of `pairing`. Each point is summed one turn after it is planned.
    #[target_feature(enable = "avx512bw,avx512dq,avx512vl")]
    fn sum(&mut self, pairing: &[u32]) -> f64 {
        let n = pairing.len();
        let y_centres = cast_slice_mut(&mut self.y_centres);
        for (x, &y) in pairing.iter().enumerate() {
            y_centres[x] = self.y.mids[y as usize];
            self.x_of_y[y as usize] = x as u32;
        }
        self.by_row.count(pairing);
        self.by_column.count(&self.x_of_y);
        let mut sums = _mm512_setzero_pd();
        for y in 0..=n {
            let wanted = if y < n { self.plan(y) } else { 0..0 };
            sums = _mm512_add_pd(sums, self.look_up_and_sum(y, wanted));
        }
        (n - 2) as f64 * cast::<_, [f64; 8]>(sums).iter().sum::<f64>()
    }

    /// Works out all but c(far, far) for the point at `y`, and gives the chunks that need that.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn plan(&mut self, y: usize) -> Range<usize> {
        let x = self.x_of_y[y] as usize;
        let inner = self.inner_chunks[x].clone();
        let tables = &mut self.tables[y % 2][..];
        let x_point = Point::new(self.x, x);
        let y_point = Point::new(self.y, y);
        x_point.far_edges(
            &self.x_centres[inner.clone()],
            &mut tables[inner.clone()],
            |t| &mut t.x_far,
        );
        y_point.far_edges(&self.y_centres, tables, |t| &mut t.y_far);
        let rows = self.by_row.lines(&self.x.spans[x]);
        let columns = self.by_column.lines(&self.y.spans[y]);
        // Words 0 to 3 are c(near, near) for centres below the point, above it in y, in x, and in both.
        let corners = rows.look_up(
            0b1100,
            _mm512_mask_blend_epi16(0b1010, y_point.end, y_point.start),
        );
        let centres = self.x_centres.iter().zip(&self.y_centres);
        for (chunk, (tables, (&xs, &ys))) in tables.iter_mut().zip(centres).enumerate() {
            let (x_above, x_near) = x_point.near_edges(xs);
            let (y_above, y_near) = y_point.near_edges(ys);
            tables.columns = _mm512_sub_epi16(tables.y_far, y_near);
            let corner = _mm512_maskz_mov_epi16(y_above, splat(1));
            let corner = _mm512_mask_add_epi16(corner, x_above, corner, splat(2));
            let known = _mm512_sub_epi16(
                _mm512_permutexvar_epi16(corner, corners),
                rows.look_up(x_above, tables.y_far),
            );
            if inner.contains(&chunk) {
                tables.rows = _mm512_sub_epi16(tables.x_far, x_near);
                tables.known = _mm512_sub_epi16(known, columns.look_up(y_above, tables.x_far));
                tables.far_far = self.by_row.locate(tables.x_far, tables.y_far);
            } else {
                tables.rows =
                    _mm512_sub_epi16(_mm512_maskz_mov_epi16(x_above, splat(x_point.n)), x_near);
                tables.known = _mm512_mask_add_epi16(known, x_above, known, tables.columns);
            }
        }
        inner
    }

    /// Looks up c(far, far) in the `wanted` chunks for `y`, and sums the tables of the point before.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512dq")]
    fn look_up_and_sum(&mut self, y: usize, wanted: Range<usize>) -> __m512d {
        let n = self.x_of_y.len();
        let [even, odd] = &mut self.tables;
        let (coming, ready) = if y.is_multiple_of(2) {
            (even, odd)
        } else {
            (odd, even)
        };
        let x = self.x_of_y[y.saturating_sub(1)] as usize;
        let inner = self.inner_chunks[x].clone();
        // A bit for each centre that counts: none before the first point, no padding, and not the point.
        let real = if y == 0 { 0 } else { u32::MAX };
        let mut sums = _mm512_setzero_pd();
        let mut fractions = Fractions::zero();
        for (chunk, (coming, ready)) in coming.iter_mut().zip(&*ready).enumerate() {
            let mut both = ready.known;
            if inner.contains(&chunk) {
                both = _mm512_add_epi16(both, table::unpack(ready.entries, ready.y_far));
            }
            let real = real >> ((chunk + 1) * WIDTH).saturating_sub(n);
            let counted = real & !(u32::from(x / WIDTH == chunk) << (x % WIDTH));
            // Each chunk is divided during the next, so that nothing waits for the divider.
            if chunk > 0 {
                sums = fractions.added_to(sums);
            }
            fractions = Fractions::new(
                splat(n as i16 - 2),
                [both, ready.rows, ready.columns],
                counted,
            );
            if wanted.contains(&chunk) {
                self.by_row.fetch(&coming.far_far, &mut coming.entries);
            }
        }
        fractions.added_to(sums)
    }
}
