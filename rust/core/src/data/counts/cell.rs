//! One cell of a table of counts.

/// So many rows that have one class of x and one of y.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub x: usize,
    pub y: usize,
    pub count: u32,
}

/// The `cells`, with neighbours that have the same classes added up.
pub fn merged(cells: &[Cell]) -> impl Iterator<Item = Cell> {
    let same = cells.chunk_by(|a, b| (a.x, a.y) == (b.x, b.y));
    same.map(|same| Cell {
        count: same.iter().map(|cell| cell.count).sum(),
        ..same[0]
    })
}
