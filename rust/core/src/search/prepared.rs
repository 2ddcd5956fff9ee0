//! What a matrix works out once for each column that has no missing values.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::block::{Columns, Numbered};
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::runtime::{Runtime, lock};
use crate::data::ranks::Variable;

/// So many columns are named in warnings about their fits.
const MOST_CAUTIONS: usize = 5;

/// By the number of the column.
pub struct Ready<T>(BTreeMap<u32, Result<Arc<T>>>);

/// What is kept from block to block, if it is worth keeping.
pub struct Prepared<T>(Option<Mutex<Ready<T>>>);

impl<T: Send + Sync> Prepared<T> {
    pub fn new(is_kept: bool) -> Self {
        Self(is_kept.then(|| Mutex::new(Ready(BTreeMap::new()))))
    }

    pub fn of<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        prepare: &(dyn Fn(&Variable) -> Result<Arc<T>> + Sync),
        runtime: &Runtime,
    ) -> Result<Ready<T>> {
        let complete = columns.filter(|(_, of)| of.missing() == 0);
        let complete = Vec::from_iter(BTreeMap::from_iter(complete.map(|(k, of)| (*k, of))));
        let each = Cost::nanos(6e4 + 80.0 * complete.first().map_or(0, |(_, of)| of.rows()) as f64);
        let ready = runtime.map(complete.len(), each, |k| {
            let (number, column) = complete[k];
            let known = self
                .0
                .as_ref()
                .and_then(|kept| lock(kept).0.get(&number).cloned());
            let prepared = known.unwrap_or_else(|| prepare(column));
            if let Some(kept) = &self.0 {
                lock(kept).0.insert(number, prepared.clone());
            }
            Ok((number, prepared))
        })?;
        Ok(Ready(ready.into_iter().collect()))
    }
}

impl<T> Ready<T> {
    /// `None` if either column has missing values.
    pub fn both(&self, columns: Columns) -> Option<[Result<Arc<T>>; 2]> {
        let [x, y] = columns.map(|(number, _)| self.0.get(number).cloned());
        x.zip(y).map(Into::into)
    }

    /// `None` if the column of this `number` has missing values, or could not be prepared.
    pub fn get(&self, number: u32) -> Option<&T> {
        self.0.get(&number)?.as_deref().ok()
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.0.values().flatten().map(Arc::as_ref)
    }

    /// The first columns' warnings, and which could not be prepared.
    pub fn cautions(self, caution: fn(&T) -> &Option<String>) -> Result<Vec<String>> {
        let mut cautions = Vec::new();
        for prepared in self.0.into_values() {
            match prepared {
                Ok(prepared) => cautions.extend(caution(&prepared).clone()),
                Err(error @ Error::Unusable { .. }) => {
                    cautions.push(format!("{error}; its pairs are left out"));
                }
                Err(error) => return Err(error),
            }
        }
        if let more @ 1.. = cautions.len().saturating_sub(MOST_CAUTIONS) {
            cautions.truncate(MOST_CAUTIONS);
            cautions.push(format!("{more} more column(s) have such a warning"));
        }
        Ok(cautions)
    }
}
