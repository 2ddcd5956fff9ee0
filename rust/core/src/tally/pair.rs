//! One pair's table of counts, and all that can be read from it.

use std::sync::Arc;

use crate::association::Measures;
use crate::association::describe::strength::Strength;
use crate::association::evidence::Evidence;
use crate::base::error::{Error, Result};
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::counts::{Cell, Classes, Crosstab, Rows};
use crate::data::profile::Profile;
use crate::data::ranks::MIN_PAIRS;
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, Verdict};
use crate::numeric::vectors::{add_multiple, sum};

/// The usual tables have cells of 32 bits, and sums in single precision. Larger counts, and weights, are scaled to this total.
const MOST_CASES: f64 = 1e9;

/// Without its empty classes, and with the variable first that a [`Crosstab`] wants first.
pub struct PairTable {
    pub profiles: [Profile; 2],
    /// Whether that is y.
    pub is_reversed: bool,
    /// For each of its classes on each axis, the class that it was counted as.
    pub classes: [Vec<usize>; 2],
    /// The cases in each group, by class and class.
    pub groups: Vec<Vec<f64>>,
    pub total: f64,
    /// Those of all groups together, scaled if they must be.
    cells: Vec<Cell>,
    is_scaled: bool,
}

impl PairTable {
    /// From the `counts` of so many `groups`, each of this `shape`, which ends with the missing values. The two variables have
    /// these `names`, and `are_ordered` or not.
    pub fn new(
        counts: &[f64],
        shape: [usize; 2],
        groups: usize,
        are_ordered: [bool; 2],
        names: [&str; 2],
    ) -> Result<Self> {
        let groups = Vec::from_iter(counts.chunks(shape[0] * shape[1]).take(groups));
        let mut pooled = vec![0.0; shape[0] * shape[1]];
        groups
            .iter()
            .for_each(|counts| add_multiple(&mut pooled, 1.0, counts));
        let complete = (0..shape[0] - 1).flat_map(|x| (0..shape[1] - 1).map(move |y| [x, y]));
        let count = |[x, y]: [usize; 2]| pooled[x * shape[1] + y];
        let total: f64 = complete.clone().map(count).sum();
        let is_scaled = total > MOST_CASES || pooled.iter().any(|count| count.fract() != 0.0);
        let scaled = |cell: [usize; 2]| {
            (count(cell) * if is_scaled { MOST_CASES / total } else { 1.0 }).ceil() as u32
        };
        if !is_scaled && total < MIN_PAIRS as f64 || total == 0.0 {
            return Err(Error::TooFewPairs { n: total as usize });
        }
        let mut sizes = shape.map(|classes| vec![0; classes]);
        for cell in complete {
            (0..2).for_each(|axis| sizes[axis][cell[axis]] += scaled(cell));
        }
        let mut sides = [0, 1].map(|axis| {
            let mut kept = Vec::from_iter((0..shape[axis]).filter(|&class| sizes[axis][class] > 0));
            if !are_ordered[axis] {
                kept.sort_few_by_key(|&class| std::cmp::Reverse(sizes[axis][class]));
            }
            let sizes = Vec::from_iter(kept.iter().map(|&class| sizes[axis][class]));
            (kept, Classes::without_rows(&sizes, are_ordered[axis]))
        });
        if let Some(axis) = sides.iter().position(|(kept, _)| kept.len() < 2) {
            return Err(Error::Constant {
                variable: names[axis].to_owned(),
            });
        }
        let is_reversed = Crosstab::is_reversed(&sides[0].1, &sides[1].1);
        if is_reversed {
            sides.reverse();
        }
        let [(xs, of_x), (ys, of_y)] = sides;
        let places = Vec::from_iter((0..xs.len()).flat_map(|x| (0..ys.len()).map(move |y| [x, y])));
        let source = |&[x, y]: &[usize; 2]| {
            if is_reversed {
                [ys[y], xs[x]]
            } else {
                [xs[x], ys[y]]
            }
        };
        let cells = places.iter().map(|place| Cell {
            x: place[0],
            y: place[1],
            count: scaled(source(place)),
        });
        let of_group = |counts: &[f64]| {
            Vec::from_iter(
                places
                    .iter()
                    .map(source)
                    .map(|[x, y]| counts[x * shape[1] + y]),
            )
        };
        Ok(Self {
            cells: cells.filter(|cell| cell.count > 0).collect(),
            groups: groups
                .into_iter()
                .map(of_group)
                .filter(|of| sum(of) > 0.0)
                .collect(),
            profiles: [of_x, of_y].map(Profile::new),
            classes: [xs, ys],
            is_reversed,
            total,
            is_scaled,
        })
    }

    fn crosstab(&self) -> Crosstab<'_> {
        let classes = self.profiles.each_ref().map(|of| &of.classes);
        Crosstab::of_cells(classes, self.cells.clone(), classes[0].n())
    }

    /// Whether its cells are the very cases, in one group.
    pub fn is_plain(&self) -> bool {
        !self.is_scaled && self.groups.len() == 1
    }

    /// For a table that [is plain](Self::is_plain): the verdict that its rows would get.
    pub fn verdict(&self, judge: &Judge, seed: u64, runtime: &Runtime) -> Result<Verdict> {
        let crosstab = Arc::new(self.crosstab());
        let evidence = Evidence::prepare(&crosstab, self.profiles.each_ref(), None);
        let observed = evidence.values_at(&crosstab.own_draw(), runtime)[0];
        let null = Simulation::new(evidence, Scheme::Any, &Rows::default, seed);
        Ok(judge.judge(&null, &[Evidence::least(observed)], runtime)?.0)
    }

    /// Of all its groups together, if they are worth so many `rows` and have this `pvalue`.
    pub fn measures(&self, rows: f64, pvalue: f64, has_direction: bool) -> Measures {
        let mut crosstab = self.crosstab();
        crosstab.effective_share = rows / crosstab.x.n() as f64;
        crosstab.is_likeness = true;
        let spearman = if has_direction {
            crosstab.correlation(|u| u)
        } else {
            f64::NAN
        };
        let strength = Strength::new(&crosstab, self.profiles.each_ref(), None);
        Measures::plain(&strength, pvalue, spearman)
            .of_labels_unless(has_direction)
            .turned(self.is_reversed)
    }
}
