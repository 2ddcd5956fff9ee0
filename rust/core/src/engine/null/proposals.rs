//! The proposals of multilevel splitting: random neighbours of a draw.
//!
//! A proposal is a mixture of [`moves`], so it is reversible under the null. A Metropolis step for the
//! null above a level therefore accepts it exactly if its statistic is above that level. The mixture
//! decides only how fast the chain mixes, and a seed's results.

use super::hypergeometric::Hypergeometric;
use super::moves::{self, heads, log_uniform};
use super::sampler::{Sampler, Way};
use crate::base::random::Stream;
use crate::data::counts::Draw;

/// The chances of the moves are counted in eighths.
const EIGHTHS: usize = 8;
/// With ranks and ties, the eighths of a table's proposals that redraw a part and not two lines.
const PARTS_WITH_TIES: usize = 1;
/// With classes, the eighths of a pairing's proposals that swap near rows, if there are no ties.
const NEAR_WITHOUT_TIES: usize = 1;
/// With ties there are more, since rare values have to move.
const NEAR_WITH_TIES: usize = 3;
/// With classes, other proposals make one swap for every so many rows, from the first of these
/// numbers to the second.
const FEWEST_ROWS_PER_SWAP: usize = 4;
const MOST_ROWS_PER_SWAP: usize = 256;
/// With ranks, they make at most one swap for every so many rows.
const RANKS_PER_SWAP: usize = 3;

/// Which mixture of moves suits a frame.
#[derive(Clone, Copy)]
pub enum Proposals {
    /// For labels that are positions, as the paper's statistics read them. There are no strata.
    OnRanks,
    /// For labels that are classes, under any scheme that [can propose](Sampler::can_propose).
    OnClasses,
}

impl Proposals {
    /// Makes `to` a random neighbour of `from`.
    pub fn propose(self, sampler: &Sampler, stream: &mut Stream, from: &Draw, to: &mut Draw) {
        match self {
            Self::OnRanks if sampler.frame.price_of_table().is_some() => {
                to.table.clone_from(&from.table);
                change_table_of_ranks(sampler, stream, &mut to.table);
            }
            Self::OnRanks => {
                to.pairing.clone_from(&from.pairing);
                change_pairing_of_ranks(sampler, stream, &mut to.pairing);
                sampler.frame.complete(to);
            }
            Self::OnClasses => {
                change_classes(sampler, stream, from, to);
                sampler.frame.complete(to);
            }
        }
    }

    /// Frees the part of a plain `draw` that neither these proposals nor the statistic will read.
    pub fn trim(self, sampler: &Sampler, draw: &mut Draw) {
        if matches!(self, Self::OnRanks) && sampler.frame.price_of_table().is_some() {
            draw.pairing = Vec::new();
        }
    }
}

fn change_table_of_ranks(sampler: &Sampler, stream: &mut Stream, table: &mut [u32]) {
    let rows = sampler.totals()[0].len();
    if sampler.frame.has_ties() && stream.below(EIGHTHS) >= PARTS_WITH_TIES {
        moves::redraw_two_lines(&Hypergeometric::new(), rows, stream, table);
    } else {
        moves::redraw_part(&Hypergeometric::new(), rows, stream, table);
    }
}

fn change_pairing_of_ranks(sampler: &Sampler, stream: &mut Stream, pairing: &mut [u32]) {
    if sampler.frame.has_ties() && heads(stream) {
        return moves::swap_by_class(sampler.totals(), stream, pairing);
    }
    // The edges of x and of y each get a quarter, because a few pairs there can decide a statistic.
    match stream.below(4) {
        0 | 1 => {
            let count = log_uniform(stream, pairing.len() / RANKS_PER_SWAP);
            moves::swap_anywhere(count, stream, pairing);
        }
        2 => moves::swap_at_edges_of_x(stream, pairing),
        _ => moves::swap_at_edges_of_y(stream, pairing),
    }
}

/// Changes a draw of classes in the form in which the `sampler` makes it.
fn change_classes(sampler: &Sampler, stream: &mut Stream, from: &Draw, to: &mut Draw) {
    to.pairing.clone_from(&from.pairing);
    to.table.clone_from(&from.table);
    to.strata.clone_from(&from.strata);
    let n = to.pairing.len();
    match &sampler.way {
        Way::Shuffle(_) => {
            let near = if sampler.frame.has_ties() {
                NEAR_WITH_TIES
            } else {
                NEAR_WITHOUT_TIES
            };
            if stream.below(EIGHTHS) < near {
                moves::swap_near(sampler.totals(), stream, &mut to.pairing);
            } else {
                moves::swap_anywhere(number_of_swaps(n, stream), stream, &mut to.pairing);
            }
        }
        Way::Within(within) => {
            within.swap_some(number_of_swaps(n, stream), stream, &mut to.pairing);
        }
        Way::Tables => {
            let rows = sampler.totals()[0].len();
            change_table_of_classes(rows, stream, &mut to.table);
        }
        Way::StratumTables { totals, .. } => {
            let stratum = stream.below(totals.len());
            let rows = totals[stratum][0].len();
            change_table_of_classes(rows, stream, &mut to.strata[stratum]);
            let cells = from.strata[stratum].iter().zip(&to.strata[stratum]);
            for (sum, (old, new)) in to.table.iter_mut().zip(cells) {
                *sum = *sum + new - old;
            }
        }
        Way::Shift(_) => {}
    }
}

/// How many swaps a proposal makes among so many `rows` of classes. It is at least 1.
fn number_of_swaps(rows: usize, stream: &mut Stream) -> usize {
    let offset = FEWEST_ROWS_PER_SWAP - 1;
    1 + rows / (offset + log_uniform(stream, MOST_ROWS_PER_SWAP - offset))
}

fn change_table_of_classes(rows: usize, stream: &mut Stream, table: &mut [u32]) {
    if heads(stream) && table.iter().sum::<u32>() > 1 {
        moves::redraw_part(&Hypergeometric::new(), rows, stream, table);
    } else {
        for _ in 0..log_uniform(stream, rows) {
            moves::redraw_two_lines(&Hypergeometric::new(), rows, stream, table);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::data::counts::Rows;
    use crate::engine::null::Scheme;
    use crate::engine::toy::{self, Toy};

    /// The chains all start at one table, so they must both move and keep the null.
    #[test]
    fn a_chain_of_proposals_converges_to_the_null() {
        for proposals in [Proposals::OnRanks, Proposals::OnClasses] {
            for frame in [
                Toy::untied(4),
                Toy::of_pairings(&[1, 2, 3], &[2, 4]),
                Toy::of_tables(&[1, 2, 3], &[2, 4]),
            ] {
                let frame = Arc::new(frame);
                let sampler = Sampler::new(frame.clone(), Scheme::Any, &Rows::default);
                let chances = frame.chances();
                let mut start = Draw::default();
                sampler.realize(chances.keys().next().unwrap(), &mut start);
                toy::assert_law(&chances, |stream| {
                    let mut draw = start.clone();
                    let mut next = Draw::default();
                    for _ in 0..60 {
                        proposals.propose(&sampler, stream, &draw, &mut next);
                        std::mem::swap(&mut draw, &mut next);
                    }
                    frame.table(&draw)
                });
            }
        }
    }
}
