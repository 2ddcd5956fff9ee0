//! Forward selection: least squares on terms that are chosen one at a time.
//!
//! Let r be what the chosen terms leave of the target, and t what they leave of a candidate. Adding
//! the candidate would lower the residual sum of squares by ⟨r, t⟩²/⟨t, t⟩. Over the variance of the
//! noise, that is a χ² with one degree of freedom. Each step takes the candidate whose χ² is furthest
//! above its penalty, until none is above.
//!
//! Only ⟨r, t⟩ and ⟨t, t⟩ are kept for each candidate. Once a term is chosen, with the unit vector q
//! along its t, they lose ⟨r, q⟩·⟨q, t⟩ and ⟨q, t⟩². The caller supplies those products, so the terms may
//! be stored in any way. The tests are beside the callers, in `least_squares` and `tiles`.

use super::vectors::{Real, add_multiple};

/// Each term costs a pass over the rows, so no fit has more.
pub const MOST_TERMS: usize = 80;

/// Which of two equally good candidates is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Tie {
    First,
    Last,
}

/// What a term must do to be chosen, and when the selection ends.
pub struct Rules<'a, T> {
    /// The χ² that each candidate must gain.
    pub penalties: &'a [f64],
    /// The factor on the penalties, given the share of the target's sum of squares that is left.
    pub strictness: &'a dyn Fn(f64) -> f64,
    /// A candidate with no more than its sum of squares here left is collinear with the chosen ones.
    pub collinear: &'a [T],
    /// A fit that leaves no more than this sum of squares is exact.
    pub exact: T,
    /// The degrees of freedom before any term is chosen, and how many of them each term needs.
    pub free_rows: usize,
    pub rows_per_term: usize,
    pub tie: Tie,
}

/// The unit vector q that a term adds to the span of those before it.
pub struct Direction<T> {
    /// ⟨q, t⟩ for each candidate t. That is a column of the Cholesky factor of their Gram matrix.
    pub products: Vec<T>,
    /// ⟨q, r⟩, the target's coordinate along q.
    pub coordinate: T,
    /// The residual sum of squares once q is taken out.
    pub left: T,
}

/// A selection, finished or under way.
pub struct Selection<T> {
    /// The terms so far, in order.
    pub chosen: Vec<(usize, Direction<T>)>,
    /// ⟨r, t⟩ and ⟨t, t⟩ for each candidate.
    pub products: Vec<T>,
    pub squares: Vec<T>,
    /// ⟨r, r⟩, and what that was at first.
    pub left: T,
    total: T,
}

impl<T: Real> Selection<T> {
    /// For a target with a `total` sum of squares, and candidates that have these `products` with it and
    /// these sums of `squares`.
    pub fn new(total: T, products: Vec<T>, squares: Vec<T>) -> Self {
        Self {
            chosen: Vec::new(),
            products,
            squares,
            left: total,
            total,
        }
    }

    /// Adds terms while the `rules` allow. `direction_of` a term is `None` if that turns out to be
    /// collinear with the chosen ones after all.
    pub fn forward<E>(
        mut self,
        rules: &Rules<T>,
        mut direction_of: impl FnMut(usize, &Self) -> Result<Option<Direction<T>>, E>,
    ) -> Result<Self, E> {
        let most = MOST_TERMS.min(rules.free_rows / rules.rows_per_term);
        while self.chosen.len() < most && self.left > rules.exact {
            let Some(term) = self.best(rules) else {
                break;
            };
            match direction_of(term, &self)? {
                Some(direction) => self.take(term, direction),
                None => self.squares[term] = T::default(),
            }
        }
        Ok(self)
    }

    /// By how much a `term` would lower the residual sum of squares.
    pub fn gain(&self, term: usize) -> T {
        self.products[term] * self.products[term] / self.squares[term]
    }

    /// The candidate whose χ² is furthest above its penalty, if any is above.
    fn best(&self, rules: &Rules<T>) -> Option<usize> {
        let left: f64 = self.left.into();
        let noise = left / (rules.free_rows - self.chosen.len()) as f64;
        let strictness = (rules.strictness)(left / self.total.into());
        let mut best = None;
        let mut highest = 0.0;
        for term in 0..self.squares.len() {
            if self.squares[term] > rules.collinear[term] {
                let excess = self.gain(term).into() / noise - strictness * rules.penalties[term];
                let wins_tie = rules.tie == Tie::Last && best.is_some();
                if excess > highest || (wins_tie && excess == highest) {
                    best = Some(term);
                    highest = excess;
                }
            }
        }
        best
    }

    /// Takes the `direction` of a `term` out of the target and of all the candidates.
    fn take(&mut self, term: usize, direction: Direction<T>) {
        add_multiple(
            &mut self.products,
            -direction.coordinate,
            &direction.products,
        );
        for (square, &product) in self.squares.iter_mut().zip(&direction.products) {
            *square -= product * product;
        }
        self.left = direction.left;
        self.chosen.push((term, direction));
    }
}
