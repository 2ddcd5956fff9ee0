//! An order of the columns in which each is explained by a few earlier ones, its parents.
//!
//! Taken pair by pair, a true link is often explained by a column that merely follows from both. An order of
//! the whole table guards against that. It is found as by Teyssier and Koller (2005), on the guide's functions:
//! each column lists its good sets of parents, and then moves to its best place until none gains by moving.
//! Many orders are as good as each other, so it says nothing of causes, and is never shown.

use std::collections::BTreeSet;

use super::guide::Guide;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;

/// A column's parents are among so many that are most like it.
const CANDIDATES: usize = 12;
const MOST_PARENTS: usize = 4;
/// Only so many of the best sets of each size are grown further.
const GROWN_SETS: usize = 16;
const MOST_SWEEPS: usize = 10;
/// A move must gain more than rounding could.
const LEAST_GAIN: f64 = 1e-6;
const NANOS_PER_COLUMN: f64 = 2e6;

/// A set of parents, and how well it explains a column.
struct Parents {
    score: f64,
    columns: Vec<usize>,
}

/// The sets of parents that are each better for a `column` than some set of one fewer, with the best first.
fn good_parents(column: usize, guide: &Guide) -> Vec<Parents> {
    let mut candidates = Vec::from_iter((0..guide.columns()).filter(|&other| other != column));
    let likeness = |other: usize| guide.likeness([column, other]);
    candidates.sort_by(|&a, &b| likeness(b).total_cmp(&likeness(a)));
    candidates.truncate(CANDIDATES);
    let best_first = |a: &Parents, b: &Parents| b.score.total_cmp(&a.score);
    let mut good = vec![Parents {
        score: 0.0,
        columns: Vec::new(),
    }];
    let mut last_size = 0..1;
    for _ in 0..MOST_PARENTS {
        let mut seen = BTreeSet::new();
        let mut grown = Vec::new();
        for set in good[last_size].iter().take(GROWN_SETS) {
            for &added in candidates.iter().filter(|z| !set.columns.contains(z)) {
                let mut columns = [&set.columns[..], &[added]].concat();
                columns.sort_unstable();
                if seen.insert(columns.clone()) {
                    let score = guide.score(column, &columns);
                    grown.extend((score > set.score).then_some(Parents { score, columns }));
                }
            }
        }
        grown.sort_by(best_first);
        last_size = good.len()..good.len() + grown.len();
        good.extend(grown);
    }
    good.sort_by(best_first);
    good
}

pub struct Ordering {
    /// Each column's good sets of parents. The empty set is among them.
    choices: Vec<Vec<Parents>>,
    /// Each column's place in the order.
    places: Vec<usize>,
}

impl Ordering {
    pub fn new(guide: &Guide, runtime: &Runtime) -> Result<Self> {
        let count = guide.columns();
        let each = Cost::nanos(NANOS_PER_COLUMN);
        let mut ordering = Self {
            choices: runtime.map(count, each, |column| Ok(good_parents(column, guide)))?,
            places: (0..count).collect(),
        };
        for _ in 0..MOST_SWEEPS {
            runtime.check()?;
            let moves = (0..count).filter(|&column| ordering.improve(column));
            if moves.count() == 0 {
                break;
            }
        }
        Ok(ordering)
    }

    fn best(&self, column: usize) -> &Parents {
        let is_earlier = |&other: &usize| self.places[other] < self.places[column];
        let mut choices = self.choices[column].iter();
        choices
            .find(|set| set.columns.iter().all(is_earlier))
            .expect("the empty set always serves")
    }

    /// Swaps two columns that are next to each other, and gives the gain in score.
    fn swap(&mut self, [a, b]: [usize; 2]) -> f64 {
        let before = self.best(a).score + self.best(b).score;
        self.places.swap(a, b);
        self.best(a).score + self.best(b).score - before
    }

    /// Moves a `column` to its best place, and says whether that is a new one.
    fn improve(&mut self, column: usize) -> bool {
        let start = self.places[column];
        let mut others = Vec::from_iter((0..self.places.len()).filter(|&k| k != column));
        others.sort_by_key(|&other| self.places[other]);
        others[..start]
            .iter()
            .rev()
            .for_each(|&other| self.places.swap(column, other));
        let mut scores = vec![0.0];
        for (place, &other) in others.iter().enumerate() {
            scores.push(scores[place] + self.swap([column, other]));
        }
        let better = |best: usize, place: usize| match scores[place] > scores[best] + LEAST_GAIN {
            true => place,
            false => best,
        };
        let best = (0..scores.len()).fold(start, better);
        others[best..]
            .iter()
            .rev()
            .for_each(|&other| self.places.swap(column, other));
        best != start
    }

    fn later(&self, [x, y]: [usize; 2]) -> usize {
        if self.places[x] > self.places[y] {
            x
        } else {
            y
        }
    }

    /// Those of the later of a `pair`. Unless the other is among them, they should explain the pair.
    pub fn parents(&self, pair: [usize; 2]) -> &[usize] {
        &self.best(self.later(pair)).columns
    }

    /// Whether one of a `pair` is a parent of the other.
    pub fn joins(&self, pair: [usize; 2]) -> bool {
        self.parents(pair).iter().any(|z| pair.contains(z))
    }

    /// Whether a `column` comes after both of a `pair`.
    pub fn is_after(&self, column: usize, pair: [usize; 2]) -> bool {
        self.places[column] > self.places[self.later(pair)]
    }
}
