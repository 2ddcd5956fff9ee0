//! The ties of a draw, in the form that the count recursion reads them.

use std::ops::Range;
use std::sync::Arc;

use crate::data::ranks::Margin;

/// Makes `margin` the `current` one, and says whether that is a change.
fn adopt(current: &mut Option<Arc<Margin>>, margin: &Arc<Margin>) -> bool {
    let is_new = current.as_ref() != Some(margin);
    if is_new {
        *current = Some(margin.clone());
    }
    is_new
}

/// Two or more positions that hold the same value.
pub struct TiedGroup {
    pub positions: Range<usize>,
    /// One over their number.
    pub share: f64,
}

/// The ties in x. The rows of a group all take one step, the mean of their own.
#[derive(Default)]
pub struct XTies {
    /// The margin that the rest was worked out for.
    margin: Option<Arc<Margin>>,
    pub groups: Vec<TiedGroup>,
    /// For each position, the slot of its group's shared step, or 0 if it is not tied.
    pub slots: Vec<i32>,
}

impl XTies {
    /// Takes on the ties of `margin`. The groups get the slots from `first_slot` on.
    pub fn update(&mut self, margin: &Arc<Margin>, first_slot: usize) {
        if adopt(&mut self.margin, margin) {
            self.groups.clear();
            self.slots.clear();
            self.slots.resize(margin.n(), 0);
            for (slot, group) in (first_slot as i32..).zip(margin.tied_groups()) {
                self.slots[group.clone()].fill(slot);
                self.groups.push(TiedGroup {
                    share: 1.0 / group.len() as f64,
                    positions: group,
                });
            }
        }
    }
}

/// The groups of equal values in y. The positions of a group all cause the same step.
#[derive(Default)]
pub struct YGroups {
    /// The margin that the rest was worked out for.
    margin: Option<Arc<Margin>>,
    /// The positions of each group, single values included.
    pub spans: Vec<Range<usize>>,
    /// The number of each position's group.
    pub numbers: Vec<u32>,
}

impl YGroups {
    /// Takes on the groups of `margin`, and says whether anything changed.
    pub fn update(&mut self, margin: &Arc<Margin>) -> bool {
        let is_new = adopt(&mut self.margin, margin);
        if is_new {
            self.spans = margin.groups().collect();
            self.numbers = margin.group_numbers();
        }
        is_new
    }

    /// The groups that have a position in `positions`.
    pub fn overlapping(&self, positions: &Range<usize>) -> Range<usize> {
        self.numbers[positions.start] as usize..self.numbers[positions.end - 1] as usize + 1
    }
}
