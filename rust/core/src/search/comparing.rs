//! How the screen of a comparison is planned and finished.

use super::block::Block;
use super::checkpoint::Inputs;
use super::cost;
use super::rows::{ChangeRow, Record};
use super::screen::{Screen, ScreenResult};
use super::settings::{ScreenOptions, TestChoice};
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::change::{Aligned, Changing, Samples};
use crate::data::ranks::Variable;
use crate::design::Design;
use crate::engine::pvalue::LEVEL;

impl Screen {
    /// Plans the comparison of some `samples` in the `columns` that were prepared from some `inputs`. The
    /// covariate of the `design` says which sample each row is in.
    pub(crate) fn of_changes(
        inputs: Vec<Variable>,
        design: Design,
        columns: Vec<Result<Variable>>,
        samples: &Samples,
        options: &ScreenOptions<AssociationOptions>,
    ) -> Result<Self> {
        let inputs = Inputs {
            columns: inputs,
            design,
        };
        Self::plan(
            inputs,
            columns,
            options.with(TestChoice::Change(options.test, samples.clone())),
        )
    }

    /// Does the pending blocks of such a screen, and gives its result.
    pub(crate) fn changes(mut self, runtime: &Runtime) -> Result<ScreenResult<ChangeRow>> {
        let mut result = self.finish(Record::change_row, runtime)?;
        let TestChoice::Change(_, samples) = &self.settings.options.test else {
            unreachable!("a comparison is planned with changes")
        };
        let unmeasured = result
            .rows
            .partition_point(|row| row.pvalue <= LEVEL || self.settings.options.top.is_none());
        let rows = &mut result.rows[unmeasured..];
        let block = Block {
            xs: self.columns[..1].into(),
            ys: Some(self.columns[1..].into()),
        };
        let measure = |k: usize| {
            let [x, y] =
                [rows[k].x, rows[k].y].map(|number| Aligned::new(block.column(number), samples));
            Ok(Changing::new([&x, &y], samples).map(|changing| changing.change()))
        };
        let changes =
            runtime
                .quiet()
                .map(rows.len(), cost::of_pair(self.settings.rows), measure)?;
        for (row, change) in rows.iter_mut().zip(changes) {
            row.change = change.unwrap_or_default();
        }
        Ok(result)
    }
}
