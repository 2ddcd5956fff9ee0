//! Two variables, checked and reduced to their complete rows.

use super::Variable;
use super::variable::MISSING;
use crate::base::error::{Error, Result};
use crate::base::options::{NanPolicy, Options, Ties};
use crate::base::random::{Purpose, Stream};
use crate::numeric::vectors::scattered;

pub const MIN_PAIRS: usize = 4;

/// At least four complete pairs in which neither variable is constant.
#[derive(Clone)]
pub struct Sample {
    pub x: Variable,
    pub y: Variable,
    /// The numbers of distinct values, before any ties were broken.
    pub distinct: [usize; 2],
    pub omitted: usize,
    /// The input row of each pair, if any row was omitted.
    input_rows: Option<Vec<u32>>,
}

impl Sample {
    pub fn new(x: &Variable, y: &Variable, ties: Ties, options: &Options) -> Result<Self> {
        let tie_seed = (ties == Ties::Random).then_some(options.rng);
        match [x, y].into_iter().find(|variable| !variable.is_ordered()) {
            Some(variable) => Err(Error::Unordered {
                variable: variable.name().to_owned(),
            }),
            None => Self::with_covariates([x, y], &[], options.nan_policy, tie_seed),
        }
    }

    /// [`Self::new`] for variables that may be unordered categories, in rows that have all the
    /// `covariates` too. With a `tie_seed`, ties are broken at random.
    pub fn with_covariates(
        [x, y]: [&Variable; 2],
        covariates: &[Variable],
        nan_policy: NanPolicy,
        tie_seed: Option<u64>,
    ) -> Result<Self> {
        let all: Vec<&Variable> = [x, y].into_iter().chain(covariates).collect();
        all.iter()
            .try_for_each(|other| Self::check_lengths(x, other))?;
        let input_rows = complete_rows(&all, nan_policy)?;
        let n = input_rows.as_ref().map_or(x.rows(), Vec::len);
        if n < MIN_PAIRS {
            return Err(Error::TooFewPairs { n });
        }
        let prepare = |variable: &Variable, purpose| {
            let mut kept = kept(variable, input_rows.as_deref());
            let distinct = kept.margin.distinct();
            if distinct == 1 {
                let variable = variable.name().to_owned();
                return Err(Error::Constant { variable });
            }
            if let Some(seed) = tie_seed.filter(|_| distinct < n) {
                kept = kept.with_ties_broken(seed, purpose);
            }
            Ok((kept, distinct))
        };
        let omitted = x.rows() - n;
        let (x, x_distinct) = prepare(x, Purpose::BreakTiesInX)?;
        let (y, y_distinct) = prepare(y, Purpose::BreakTiesInY)?;
        Ok(Self {
            x,
            y,
            distinct: [x_distinct, y_distinct],
            omitted,
            input_rows,
        })
    }

    /// n pairs drawn from these with replacement. Unlike any other sample, it may be constant.
    pub fn bootstrap(&self, stream: &mut Stream) -> Sample {
        let rows: Vec<u32> = (0..self.n())
            .map(|_| stream.below(self.n()) as u32)
            .collect();
        let [x, y] = [&self.x, &self.y].map(|v| v.select(rows.iter().map(|&row| row as usize)));
        Sample {
            distinct: [x.margin.distinct(), y.margin.distinct()],
            x,
            y,
            omitted: 0,
            input_rows: None,
        }
    }

    /// The correlation of the mid-ranks.
    pub fn spearman(&self) -> f64 {
        Midranks::new(&self.x).correlation(&Midranks::new(&self.y))
    }

    pub fn check_lengths(x: &Variable, y: &Variable) -> Result<()> {
        match (x.rows(), y.rows()) {
            (x, y) if x != y => Err(Error::UnequalLengths { x, y }),
            _ => Ok(()),
        }
    }

    pub fn n(&self) -> usize {
        self.x.rows()
    }

    pub fn has_ties(&self) -> bool {
        self.x.margin.has_ties() || self.y.margin.has_ties()
    }

    /// The x and y positions of each pair, in row order.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let pairs = self.x.positions.iter().zip(self.y.positions.iter());
        pairs.map(|(&x, &y)| (x as usize, y as usize))
    }

    /// The y position of the pair at each x position.
    ///
    /// Tied pairs are put in increasing order, so that not even rounding depends on row order.
    pub fn pairing(&self) -> Vec<u32> {
        let mut pairing = scattered(&self.x.positions, self.y.positions.iter().copied());
        if self.y.margin.has_ties() {
            let starts = self.y.margin.group_starts();
            let mut next = starts.clone();
            for y in &mut pairing {
                let slot = &mut next[starts[*y as usize] as usize];
                *y = *slot;
                *slot += 1;
            }
        }
        for group in self.x.margin.tied_groups() {
            pairing[group].sort_unstable();
        }
        pairing
    }

    /// The input row at `position` of `variable`, which is `self.x` or `self.y`. O(n).
    pub fn input_row(&self, variable: &Variable, position: usize) -> usize {
        const CHUNK: usize = 1024;
        let wanted = position as u32;
        // `contains` uses SIMD, and `position` does not.
        let chunks = variable.positions.chunks(CHUNK);
        let passed = CHUNK * chunks.take_while(|chunk| !chunk.contains(&wanted)).count();
        let rest = variable.positions[passed..].iter();
        let row = passed + rest.take_while(|&&other| other != wanted).count();
        self.input_row_of(row)
    }

    /// The input row of each pair, unless no row was omitted.
    pub fn input_rows(&self) -> Option<&[u32]> {
        self.input_rows.as_deref()
    }

    /// The input row of pair number `row`.
    pub fn input_row_of(&self, row: usize) -> usize {
        self.input_rows
            .as_ref()
            .map_or(row, |kept| kept[row] as usize)
    }
}

/// What Spearman's ρ needs of a variable that has no missing values.
pub struct Midranks {
    doubled: Vec<u32>,
    /// Three times the sum of their squares about their mean, which is n.
    squares: f64,
}

impl Midranks {
    pub fn new(variable: &Variable) -> Self {
        let cubed = |size: usize| (size as i128).pow(3) - size as i128;
        let tied = variable
            .margin
            .tied_groups()
            .map(|group| cubed(group.len()));
        Self {
            doubled: variable.doubled_midranks(),
            squares: (cubed(variable.rows()) - tied.sum::<i128>()) as f64,
        }
    }

    pub fn correlation(&self, other: &Self) -> f64 {
        /// Few enough products of doubled ranks that their sum fits 64 bits, which SIMD can add.
        const CHUNK: usize = 256;
        let sum = |(x, y): (&[u32], &[u32])| {
            let products = x.iter().zip(y).map(|(&x, &y)| u64::from(x) * u64::from(y));
            i128::from(products.sum::<u64>())
        };
        let products: i128 = self
            .doubled
            .chunks(CHUNK)
            .zip(other.doubled.chunks(CHUNK))
            .map(sum)
            .sum();
        let centred = products - (self.doubled.len() as i128).pow(3);
        (3 * centred) as f64 / (self.squares * other.squares).sqrt()
    }
}

/// `None` if a missing value is to make the result NaN.
pub fn unless_propagated<T>(outcome: Result<T>, policy: NanPolicy) -> Result<Option<T>> {
    match outcome {
        Err(Error::MissingValues { .. }) if policy == NanPolicy::Propagate => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// A `variable` in some `rows`, which all differ.
pub fn kept(variable: &Variable, rows: Option<&[u32]>) -> Variable {
    match rows {
        Some(rows) => variable.subset(rows),
        None => variable.clone(),
    }
}

/// The rows where all the `variables` have a value, unless that is all of them.
pub fn complete_rows(variables: &[&Variable], policy: NanPolicy) -> Result<Option<Vec<u32>>> {
    let Some(gappy) = variables.iter().find(|variable| variable.missing() > 0) else {
        return Ok(None);
    };
    if policy != NanPolicy::Omit {
        return Err(Error::MissingValues {
            variable: gappy.name().to_owned(),
            count: gappy.missing(),
            first: gappy
                .positions
                .iter()
                .take_while(|&&p| p != MISSING)
                .count(),
        });
    }
    let mut rows = Vec::from_iter(0..gappy.rows() as u32);
    for variable in variables.iter().filter(|of| of.missing() > 0) {
        // Without a branch, which gaps would make hard to predict.
        let positions = &variable.positions[..];
        let mut count = 0;
        for k in 0..rows.len() {
            let row = rows[k];
            rows[count] = row;
            count += usize::from(positions[row as usize] != MISSING);
        }
        rows.truncate(count);
    }
    Ok(Some(rows))
}
