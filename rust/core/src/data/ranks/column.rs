//! Named values on their way to being ranked.

use std::sync::Arc;

use super::margin::Margin;
use super::ordinal::Ordinal;
use super::variable::{MISSING, Numbering, Origin, Variable};
use crate::base::error::{Error, Result};
use crate::base::limits::{Cost, MAX_ROWS};
use crate::base::runtime::Runtime;

/// Steps that differ by less than this share are even, since files round their numbers.
const EVEN_TOLERANCE: f64 = 1e-3;
/// What ranking a column and pairing it with another take.
const WORKING_BYTES_PER_ROW: usize = 40;

/// Refuses a long column if the process may not have the memory to rank and pair it, since an
/// allocation that fails later would abort.
fn require_memory(name: &str, rows: usize) -> Result<()> {
    if rows < 1 << 16 {
        return Ok(());
    }
    let mut trial = Vec::<[u8; WORKING_BYTES_PER_ROW]>::new();
    std::hint::black_box(&mut trial).try_reserve_exact(rows).map_err(|_| {
        Error::System(format!(
            "there is not enough memory for the {rows} rows of {name:?}; use fewer rows, or allow more memory"
        ))
    })
}

/// Named values, copied and ready to be ranked on any thread.
#[derive(Debug)]
pub struct Column {
    name: Arc<str>,
    rows: usize,
    keyed_rows: Vec<(u64, u32)>,
    number: fn(u64) -> f64,
    is_ordered: bool,
    keeps_values: bool,
}

impl Column {
    /// Reads `values`. O(n). Fails above 100 million rows.
    pub fn new<T: Ordinal>(
        name: &str,
        values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> Result<Self> {
        let values = values.into_iter();
        let rows = values.len();
        Self::check_rows(name, rows)?;
        require_memory(name, rows)?;
        let mut keyed_rows = Vec::with_capacity(rows);
        for (row, value) in (0..).zip(values) {
            if let Some(key) = value.key() {
                keyed_rows.push((key, row));
            }
        }
        Ok(Self {
            name: name.into(),
            rows,
            keyed_rows,
            number: T::number,
            is_ordered: true,
            keeps_values: false,
        })
    }

    /// Takes the values as codes of categories that have no order. Only [`crate::association`] and
    /// [`crate::Screen::associations`] accept those.
    pub fn unordered(self) -> Self {
        Self {
            is_ordered: false,
            ..self
        }
    }

    /// Keeps the values beside their ranks, as a [time series](crate::Design::time) needs. Without
    /// them, its past is fitted on the normal scores of its ranks, which hide the steps of a trend.
    pub fn keeping_values(self) -> Self {
        Self {
            keeps_values: true,
            ..self
        }
    }

    /// The number of rows, missing ones included.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Refuses a column that is too long, for callers that would have to convert it first.
    pub fn check_rows(name: &str, rows: usize) -> Result<()> {
        if rows > MAX_ROWS {
            let request = format!("{name:?} has {rows} rows");
            return Err(Error::too_large(request, MAX_ROWS, "use a random subset"));
        }
        Ok(())
    }

    fn sort(&mut self) {
        self.keyed_rows.sort_unstable_by_key(|&(key, _)| key);
    }

    /// The value of each row, and NaN where it is missing.
    fn values(&self) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.rows];
        for &(key, row) in &self.keyed_rows {
            values[row as usize] = (self.number)(key);
        }
        values
    }

    /// Once sorted: keys each category by its first row, so that nothing depends on its code.
    fn order_categories(&mut self) {
        for category in self.keyed_rows.chunk_by_mut(|a, b| a.0 == b.0) {
            let first = category.iter().map(|&(_, row)| row).min().unwrap_or(0);
            category.iter_mut().for_each(|(key, _)| *key = first.into());
        }
        self.sort();
    }

    /// Once sorted: whether the values are evenly spaced.
    fn is_even(&self) -> bool {
        let step = |two: &[(u64, u32)]| (self.number)(two[1].0) - (self.number)(two[0].0);
        let mut steps = self.keyed_rows.windows(2).map(step);
        let first = steps.next().unwrap_or(0.0);
        steps.all(|step| (step - first).abs() < EVEN_TOLERANCE * first)
    }

    /// Once sorted: what kind of numbers the values are.
    fn numbering(&self) -> Numbering {
        let groups = || self.keyed_rows.chunk_by(|a, b| a.0 == b.0);
        let numbers = || groups().map(|tied| (self.number)(tied[0].0));
        if !numbers().all(|number| number as i64 as f64 == number) {
            return Numbering::Fractional;
        }
        let rises = self.keyed_rows.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1);
        // Rows that were numbered from 0 or 1 may since have lost some of their kind.
        let small = 0.0..=2.0 * self.rows as f64;
        if rises && numbers().all(|number| small.contains(&number)) {
            Numbering::Rows
        } else {
            Numbering::Whole
        }
    }

    /// O(n log n).
    pub fn rank(mut self) -> Variable {
        let values = (self.keeps_values && self.is_ordered).then(|| Arc::new(self.values()));
        self.sort();
        if !self.is_ordered {
            self.order_categories();
        }
        let mut positions = vec![MISSING; self.rows];
        for (position, &(_, row)) in (0..).zip(&self.keyed_rows) {
            positions[row as usize] = position;
        }
        let groups = self.keyed_rows.chunk_by(|a, b| a.0 == b.0);
        Variable {
            numbering: self.numbering(),
            is_even: self.is_even(),
            values,
            origin: Origin::Input,
            positions: positions.into(),
            margin: Arc::new(Margin::from_sizes(groups.map(<[_]>::len))),
            is_ordered: self.is_ordered,
            is_nominal: false,
            name: self.name,
        }
    }

    /// Ranks several columns in parallel.
    pub fn rank_all(columns: Vec<Self>, runtime: &Runtime) -> Result<Vec<Variable>> {
        let each = Cost::nanos(30.0 * columns.first().map_or(0, |column| column.rows) as f64);
        let mut slots: Vec<_> = columns.into_iter().map(|c| (Some(c), None)).collect();
        let rank = |_: &mut (), _, slot: &mut [(Option<Self>, Option<Variable>)]| {
            slot[0].1 = slot[0].0.take().map(Self::rank);
            Ok(())
        };
        runtime.quiet().fill(&mut slots, 1, each, || (), rank)?;
        Ok(slots.into_iter().filter_map(|slot| slot.1).collect())
    }
}

impl Variable {
    /// Ranks `values`. O(n log n). Fails above 100 million rows.
    pub fn new<T: Ordinal>(
        name: &str,
        values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> Result<Self> {
        Ok(Column::new(name, values)?.rank())
    }

    /// The product of two variables' mid-ranks about their medians, missing where either is.
    pub(crate) fn product_of_ranks(&self, other: &Self) -> Result<Self> {
        let [ours, theirs] = [self, other].map(|variable| {
            let doubled = variable.margin.doubled_midranks();
            let centred = |&position: &u32| {
                Some(i64::from(*doubled.get(position as usize)?) - variable.margin.n() as i64)
            };
            Vec::from_iter(variable.positions.iter().map(centred))
        });
        let products = ours.into_iter().zip(theirs).map(|(a, b)| Some(a? * b?));
        let product = Self::new(&format!("{} × {}", self.name, other.name), products)?;
        Ok(Self {
            origin: self.origin,
            ..product
        })
    }

    /// A flag that is 1 where this is missing.
    pub(crate) fn gaps(&self) -> Result<Self> {
        Self::new(
            self.name(),
            (0..self.rows()).map(|row| i32::from(!self.has(row))),
        )
    }

    /// Ranks `values`, and keeps them.
    pub(crate) fn with_values(name: &str, values: Vec<f64>) -> Result<Self> {
        let ranked = Self::new(name, &values)?;
        let values = Some(Arc::new(values));
        Ok(Self { values, ..ranked })
    }
}
