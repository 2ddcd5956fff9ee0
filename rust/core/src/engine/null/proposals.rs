//! Small random changes to a draw of classes that leave its null as it is. Each is as likely as its
//! reverse, and their sizes vary on a log scale, so that some suit any depth of the far tail.

use super::Sampler;
use super::moves::{log_uniform, redraw_part, redraw_two_lines};
use super::sampler::Way;
use crate::base::random::Stream;
use crate::data::counts::Draw;

/// From a 256th to a quarter of so many `rows`, and at least 1.
fn some_of(rows: usize, stream: &mut Stream) -> usize {
    1 + rows / (3 + log_uniform(stream, 253))
}

impl Sampler<'_> {
    /// A shift of a series has no neighbours.
    pub fn can_propose(&self) -> bool {
        !matches!(self.way, Way::Shift(_))
    }

    /// Makes `to` a random neighbour of `from`.
    pub fn propose(&self, stream: &mut Stream, from: &Draw, to: &mut Draw) {
        to.pairing.clone_from(&from.pairing);
        to.table.clone_from(&from.table);
        to.strata.clone_from(&from.strata);
        let n = to.pairing.len();
        match &self.way {
            Way::Shuffle(_) if stream.below(8) < if self.frame.has_ties() { 3 } else { 1 } => {
                self.swap_near(stream, &mut to.pairing);
            }
            Way::Shuffle(_) => {
                for _ in 0..some_of(n, stream) {
                    to.pairing.swap(stream.below(n), stream.below(n));
                }
            }
            Way::Within(within) => within.swap_some(some_of(n, stream), stream, &mut to.pairing),
            Way::Tables => self.redraw(stream, self.totals()[0].len(), &mut to.table),
            Way::StratumTables(totals, _) => {
                let stratum = stream.below(totals.len());
                self.redraw(stream, totals[stratum][0].len(), &mut to.strata[stratum]);
                let cells = from.strata[stratum].iter().zip(&to.strata[stratum]);
                (to.table.iter_mut().zip(cells))
                    .for_each(|(sum, (old, new))| *sum = *sum + new - old);
            }
            Way::Shift(_) => {}
        }
        self.frame.complete(to);
    }

    fn redraw(&self, stream: &mut Stream, rows: usize, table: &mut [u32]) {
        match stream.below(2) == 0 && table.iter().sum::<u32>() > 1 {
            true => redraw_part(self.law(), rows, stream, table),
            false => (0..log_uniform(stream, rows))
                .for_each(|_| redraw_two_lines(self.law(), rows, stream, table)),
        }
    }

    /// Picks rows by their class of x, so that a rare value moves as often as a common one, and swaps
    /// their partners with those of rows that are near in x, or in y.
    fn swap_near(&self, stream: &mut Stream, pairing: &mut [u32]) {
        let [of_x, of_y] = self.totals();
        let n = pairing.len();
        for _ in 0..log_uniform(stream, 6) {
            let class = stream.below(of_x.len());
            let start: u32 = of_x[..class].iter().sum();
            let own = start as usize + stream.below(of_x[class] as usize);
            if stream.below(2) == 0 {
                let gap = log_uniform(stream, n - 1);
                let other = [own + gap, own.wrapping_sub(gap)][stream.below(2)];
                pairing.swap(own, if other < n { other } else { own });
                continue;
            }
            let reach = log_uniform(stream, of_y.len());
            for _ in 0..=of_y.len() / reach {
                let other = stream.below(n);
                if pairing[own].abs_diff(pairing[other]) as usize <= reach {
                    pairing.swap(own, other);
                }
            }
        }
    }
}
