//! A pair's rows in a circle, in random order, so that y can be rotated against x.
//!
//! The order depends on the table of counts and the random stream alone: not on the order of the input's
//! rows, on the names of categories, or on which variable came first.

use super::cell::{Cell, merged};
use super::classes::{Classes, labels};
use crate::base::random::{Stream, mix};
use crate::numeric::vectors::scattered;

/// Categories of one size are told apart by their cells, and then again by what that has told of the
/// other variable's. So many rounds leave alike only those of a very regular table.
const ROUNDS: usize = 3;

/// The class of each variable at each place.
pub struct Circle {
    pub x: Vec<u32>,
    pub y: Vec<u32>,
}

/// For each class of x and of y, a hash that the numbering of categories does not change. This is
/// colour refinement, as for the vertices of a graph.
fn colours(classes: [&Classes; 2], cells: &[Cell]) -> [Vec<u64>; 2] {
    let first = |of: &Classes| Vec::from_iter((0..of.len()).map(|class| of.tag(class)));
    let mut colours = classes.map(first);
    let has_alike =
        |of: &Classes| !of.is_ordered() && of.sizes.windows(2).any(|two| two[0] == two[1]);
    if !classes.into_iter().any(has_alike) {
        return colours;
    }
    for _ in 0..ROUNDS {
        let [of_x, of_y] = colours.clone();
        for Cell { x, y, count } in merged(cells) {
            let hash = |own: u64, other: u64| mix(mix(own, count.into()), other);
            colours[0][x] = colours[0][x].wrapping_add(hash(of_x[x], of_y[y]));
            colours[1][y] = colours[1][y].wrapping_add(hash(of_y[y], of_x[x]));
        }
    }
    colours
}

/// The place of each of some `classes` in order of their `colours`. Ordered classes keep their own.
fn ranks(classes: &Classes, colours: &[u64]) -> Vec<u32> {
    let mut order = Vec::from_iter(0..classes.len() as u32);
    if !classes.is_ordered() {
        order.sort_unstable_by_key(|&class| (colours[class as usize], class));
    }
    scattered(&order, 0..)
}

/// The `cells` in order of a `key` below `count`, and otherwise as they were.
fn sorted_by(cells: &[Cell], count: usize, key: impl Fn(&Cell) -> u32) -> Vec<Cell> {
    let mut next = vec![0; count + 1];
    for cell in cells {
        next[key(cell) as usize + 1] += 1;
    }
    for k in 1..count {
        next[k] += next[k - 1];
    }
    let mut sorted = vec![Cell::default(); cells.len()];
    for cell in cells {
        let place = &mut next[key(cell) as usize];
        sorted[*place] = *cell;
        *place += 1;
    }
    sorted
}

impl Circle {
    /// A random pairing of classes that have these `totals`.
    pub fn of_shuffle(totals: &[Vec<u32>; 2], stream: &mut Stream) -> Self {
        let [x, y] = totals.each_ref().map(|sizes| {
            let mut labels = labels(sizes);
            stream.deal(&mut labels, 1);
            labels
        });
        Self { x, y }
    }

    /// The sample's own pairing of the classes of x and of y, which fills these `cells`.
    pub(super) fn of_sample([x, y]: [&Classes; 2], cells: &[Cell], stream: &mut Stream) -> Self {
        let [colours_of_x, colours_of_y] = colours([x, y], cells);
        let hash = |first: &dyn Fn(&Cell) -> u64, second: &dyn Fn(&Cell) -> u64| {
            let of_cell =
                |cell: &Cell| mix(first(cell) << 32, second(cell)).wrapping_mul(cell.count.into());
            cells.iter().map(of_cell).fold(0, u64::wrapping_add)
        };
        let of_x = |cell: &Cell| colours_of_x[cell.x];
        let of_y = |cell: &Cell| colours_of_y[cell.y];
        // With the same margin in both, only the table can say which variable leads.
        let y_leads = x.sizes == y.sizes
            && x.is_ordered() == y.is_ordered()
            && hash(&of_y, &of_x) < hash(&of_x, &of_y);

        let ranks_of_x = ranks(x, &colours_of_x);
        let ranks_of_y = ranks(y, &colours_of_y);
        let by_x = |cells: &[Cell]| sorted_by(cells, ranks_of_x.len(), |cell| ranks_of_x[cell.x]);
        let by_y = |cells: &[Cell]| sorted_by(cells, ranks_of_y.len(), |cell| ranks_of_y[cell.y]);
        let cells = if y_leads {
            by_y(&by_x(cells))
        } else {
            by_x(&by_y(cells))
        };
        let mut rows = Vec::with_capacity(x.of_row.len());
        for Cell { x, y, count } in cells {
            rows.resize(rows.len() + count as usize, (x as u32, y as u32));
        }
        stream.deal(&mut rows, 1);
        if y_leads {
            // To turn x one way is to turn y the other.
            rows.reverse();
        }
        let (x, y) = rows.into_iter().unzip();
        Self { x, y }
    }
}
