//! Isotonic regression: the best least-squares fit that only rises, or only falls.
//!
//! It pools adjacent violators. The bins are taken from the left, and a bin whose mean goes the wrong way
//! is joined with the pool before it until none does. Each stage is the best fit to the bins so far.

/// Some rows, and a variable of mean 0 and variance 1 in them.
#[derive(Clone, Copy, Default)]
pub struct Bin {
    /// Their share of all the rows.
    pub weight: f64,
    /// The variable's sum over them, divided by the number of all the rows.
    pub sum: f64,
}

impl Bin {
    pub fn joined(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            sum: self.sum + other.sum,
        }
    }

    /// The share of the variance that its mean explains.
    pub fn explained(&self) -> f64 {
        self.sum * self.sum / self.weight
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Rising,
    Falling,
}

impl Direction {
    /// Whether the mean goes the other way from an `earlier` bin to a `later` one.
    fn is_violated(self, earlier: Bin, later: Bin) -> bool {
        let fall = earlier.sum * later.weight - later.sum * earlier.weight;
        match self {
            Self::Rising => fall > 0.0,
            Self::Falling => fall < 0.0,
        }
    }
}

/// Adjacent bins that the fit gives one value.
#[derive(Clone, Copy, Default)]
pub struct Pool {
    pub bin: Bin,
    /// The number of bins up to its end.
    pub end: usize,
}

/// The pools of the best fit to some `bins` in a `direction`, for which `pools` has room. It puts the
/// variance that the best fit to the first k bins explains in `fits[k]`.
pub fn isotonic<'a, 'p>(
    bins: impl Iterator<Item = &'a Bin>,
    direction: Direction,
    pools: &'p mut [Pool],
    fits: &mut [f64],
) -> &'p [Pool] {
    let mut count = 0;
    for (&(mut bin), end) in bins.zip(1..) {
        while count > 0 && direction.is_violated(pools[count - 1].bin, bin) {
            bin = bin.joined(pools[count - 1].bin);
            count -= 1;
        }
        let before = pools[..count].last().map_or(0.0, |last| fits[last.end]);
        fits[end] = before + bin.explained();
        pools[count] = Pool { bin, end };
        count += 1;
    }
    &pools[..count]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    /// The most that any way to cut the `bins` into runs with monotone means explains.
    fn best_of_all_cuts(bins: &[Bin], sign: f64) -> f64 {
        let mut best = 0.0f64;
        for cuts in 0..1 << (bins.len() - 1) {
            let mut runs = vec![bins[0]];
            for (k, &bin) in bins[1..].iter().enumerate() {
                let open = runs.pop_if(|_| cuts >> k & 1 == 0).unwrap_or_default();
                runs.push(open.joined(bin));
            }
            if runs.is_sorted_by_key(|run| sign * run.sum / run.weight) {
                best = best.max(runs.iter().map(Bin::explained).sum());
            }
        }
        best
    }

    #[test]
    fn each_stage_is_the_best_of_all_monotone_fits() {
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        for _ in 0..20 {
            let bins: [Bin; 7] = std::array::from_fn(|_| Bin {
                weight: 0.1 + stream.uniform(),
                sum: stream.uniform() - 0.5,
            });
            for (direction, sign) in [(Direction::Rising, 1.0), (Direction::Falling, -1.0)] {
                let mut fits = [0.0; 8];
                isotonic(bins.iter(), direction, &mut [Pool::default(); 7], &mut fits);
                for count in 1..=7 {
                    assert!((fits[count] - best_of_all_cuts(&bins[..count], sign)).abs() < 1e-12);
                }
            }
        }
    }
}
