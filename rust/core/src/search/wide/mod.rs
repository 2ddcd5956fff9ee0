//! The pairs of a large matrix without covariates, which share their null [laws](super::laws).
//!
//! Each column is prepared once (`sides`). A pair of complete, ordered columns then costs one pass
//! for its evidence and a look-up for its p-value, and is described only if it can make the list. A
//! block is cut into tiles of a few columns y against all its columns x, which threads share (`tile`).

mod sides;
mod tile;

use std::sync::Arc;

use sides::{Templates, Whole};
use tile::{Member, Tile, Xs};

use super::block::{Block, Columns};
use super::cost;
use super::findings::Findings;
use super::laws::Laws;
use super::ranking::Bars;
use super::settings::Settings;
use crate::association::evidence::Panel;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Numbered;
use crate::design::PerColumn;

/// A panel takes a kilobyte a row. Of longer columns, the pass over the rows is most of the work anyway.
const MOST_PANEL_ROWS: usize = 8192;
/// Setting a panel up takes as long as it saves on about this many columns x, most of whose pairs in a
/// narrow table would not even use it.
const LEAST_PANEL_XS: usize = 24;
/// About what a pair in a panel takes, besides a nanosecond for each row.
const PAIR_NANOS: f64 = 500.0;
/// About what making a column ready takes.
const COLUMN_NANOS: f64 = 6e4;
const COLUMN_NANOS_PER_ROW: f64 = 80.0;

/// What is kept from one block of a wide matrix to the next.
pub struct Wide<'a> {
    settings: &'a Settings,
    options: &'a AssociationOptions,
    laws: Laws<'a>,
    wholes: PerColumn<u32, Whole>,
    templates: Templates<'a>,
}

impl<'a> Wide<'a> {
    /// For all the blocks, or for one task of a process that may be sent more.
    pub fn new(settings: &'a Settings, options: &'a AssociationOptions, is_task: bool) -> Self {
        Self {
            settings,
            options,
            laws: Laws::new(settings, options, is_task),
            wholes: PerColumn::default(),
            templates: Templates::new(&settings.kinds),
        }
    }

    /// The price of a pair of complete columns.
    pub fn cost(rows: usize) -> Cost {
        Cost::nanos(PAIR_NANOS + rows as f64)
    }

    /// Each of the `columns` made ready, unless it has gaps.
    fn wholes(&self, columns: &[Numbered], runtime: &Runtime) -> Result<Vec<Option<Arc<Whole>>>> {
        let each = Cost::nanos(COLUMN_NANOS + COLUMN_NANOS_PER_ROW * self.settings.rows as f64);
        runtime.map(columns.len(), each, |k| {
            let (number, column) = &columns[k];
            let make = || Ok(Arc::new(Whole::new(column, &self.templates)));
            let is_whole = column.missing() == 0;
            is_whole
                .then(|| self.wholes.get_or_make(*number, make))
                .transpose()
        })
    }

    /// Adds the pairs of a `block` that can share a law to the `findings`, and gives the others. Pairs
    /// that do not clear the `bars` are counted, but may get no record.
    pub fn run<'b>(
        &self,
        block: &'b Block,
        bars: &Bars,
        findings: &mut Findings,
        runtime: &Runtime,
    ) -> Result<Vec<Columns<'b>>> {
        let rows = self.settings.rows;
        let ys = block.ys.as_ref().unwrap_or(&block.xs);
        let x_wholes = self.wholes(&block.xs, runtime)?;
        let y_wholes = self.wholes(ys, runtime)?;

        let has_panels = rows <= MOST_PANEL_ROWS && block.xs.len() >= LEAST_PANEL_XS;
        let xs = Xs::new(
            members(&block.xs, &x_wholes, has_panels),
            block.ys.is_none(),
        );
        let ys = members(ys, &y_wholes, has_panels);
        let tiles = Vec::from_iter(ys.chunks(if has_panels { Panel::WIDTH } else { 1 }));
        let each_pair = if xs.all_fit_panels() {
            Self::cost(rows)
        } else {
            cost::of_pair(rows)
        };
        let each = each_pair.repeated(tiles[0].len() * block.xs.len());
        let of_tiles = runtime.map(tiles.len(), each, |number| {
            let tile = Tile::new(&self.laws, &self.templates, self.options, bars, runtime);
            tile.run(&xs, tiles[number])
        })?;

        let mut pvalues = Vec::new();
        let mut left = Vec::new();
        for of_tile in of_tiles {
            pvalues.extend(of_tile.pvalues);
            left.extend(of_tile.left);
            findings.records.extend(of_tile.records);
            findings.untested += of_tile.untested;
        }
        findings.family.extend(&pvalues);
        Ok(left)
    }
}

fn members<'b, 'w>(
    columns: &'b [Numbered],
    wholes: &'w [Option<Arc<Whole>>],
    has_panels: bool,
) -> Vec<Member<'b, 'w>> {
    let each = columns.iter().zip(wholes);
    Vec::from_iter(each.map(|(column, whole)| Member::new(column, whole.as_deref(), has_panels)))
}
