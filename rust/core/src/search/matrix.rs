//! The associations of a table's pairs.

use std::collections::BTreeMap;

use super::checkpoint::Inputs;
use super::cost;
use super::designed::plan::{Plan, sort_labels};
use super::kinds::Kinds;
use super::rows::{MatrixRow, Record, StoodFor};
use super::screen::{BLOCK_NANOS, Screen, ScreenResult};
use super::settings::{ScreenOptions, TestChoice};
use super::wide::Wide;
use crate::association::{Association, AssociationResult, Tester};
use crate::base::error::{Result, require};
use crate::base::options::{AssociationOptions, Null};
use crate::base::runtime::Runtime;
use crate::data::kinds::reason_to_doubt;
use crate::data::ranks::{Numbered, Variable};
use crate::design::cautions::looks_like_counts;
use crate::design::{Design, StandIn, StandsFor};
use crate::engine::pvalue::{PValue, SMALL_FAMILY, Verdict};

/// Large blocks still cut the columns into so many parts, which threads can share evenly.
const LEAST_SIDES: usize = 8;
/// Preparing and measuring a pair again, with its interval, takes about this many times its test.
const WITH_INTERVAL: usize = 8;

/// The [`Association`] of each pair of a table's columns, as [`Analysis::matrix`](crate::Analysis::matrix)
/// plans it. It is shared out and resumed as the [`Screen`] that it holds.
pub struct Matrix(Screen);

impl Screen {
    /// [`Matrix::new`] for options that start from [`Options::for_association`](crate::Options::for_association).
    /// Each row of the result has a shape and, as its statistic, the strength.
    pub fn associations(
        columns: Vec<Variable>,
        given: Vec<Variable>,
        options: &ScreenOptions,
    ) -> Result<Self> {
        let options = options.with(AssociationOptions::try_from(&options.test)?);
        Ok(Matrix::new(columns, given, &options)?.0)
    }
}

impl Matrix {
    /// [`Matrix::with`] for independent rows, `given` some covariates.
    pub fn new(
        columns: Vec<Variable>,
        given: Vec<Variable>,
        options: &ScreenOptions<AssociationOptions>,
    ) -> Result<Self> {
        Self::with(columns, &Design::given(given), options, &Runtime::default())
    }

    /// What [`MatrixBuilder::plan`](crate::MatrixBuilder::plan) gives, under any `design`.
    pub fn with(
        columns: Vec<Variable>,
        design: &Design,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let table = design.prepare_table(&Vec::from_iter(&columns), &options.test, runtime)?;
        let can_share_laws = table.design.is_plain() && options.test.null == Null::Permutation;
        let test = TestChoice::Association(options.test.omitting_gaps(), table.design);
        let is_as_given = design.stand_in.is_none() && design.has_independent_rows();
        let all = Vec::from_iter(columns.iter().chain(&design.given));
        let hint = is_as_given.then(|| looks_like_counts(&all)).flatten();
        let design = design.clone();
        let mut screen = Screen::plan(
            Inputs { columns, design },
            table.columns,
            options.with(test),
        )?;
        screen.notes = table.notes;
        screen.notes.extend(hint);
        if can_share_laws && screen.settings.pairs > SMALL_FAMILY {
            screen.settings.kinds = Kinds::of(&screen.columns, runtime)?;
            // Fewer and larger blocks keep a checkpoint's files, and a cluster's tasks, few.
            let side = (BLOCK_NANOS / Wide::cost(screen.settings.rows).nanos).sqrt() as usize;
            screen.cut(
                side.min(screen.columns.len() / LEAST_SIDES)
                    .max(screen.side),
            );
        }
        if let TestChoice::Association(options, design) = &mut screen.settings.options.test
            && !design.is_plain()
            && screen.settings.pairs > SMALL_FAMILY
        {
            sort_labels(design, &screen.columns)?;
            let tester = Tester::for_table(design.clone(), options, runtime)?.fitting_once();
            screen.settings.plan = Plan::new(&screen.columns, tester, runtime)?;
        }
        Ok(Self(screen))
    }

    /// Makes draws go as deep as a `family` of so many pairs needs, of which these are a part.
    pub fn as_part_of(self, family: usize) -> Self {
        Self(self.0.as_part_of(family))
    }

    /// Its blocks.
    pub fn screen(&mut self) -> &mut Screen {
        &mut self.0
    }

    /// Does the pending blocks and gives the result: the discoveries in order of strength, and then
    /// the other pairs in order of p-value.
    pub fn run(mut self, runtime: &Runtime) -> Result<ScreenResult<MatrixRow>> {
        let mut result = self.0.finish(Record::matrix_row, runtime)?;
        let TestChoice::Association(options, design) = &self.0.settings.options.test else {
            unreachable!("a matrix is planned with associations")
        };
        let columns = BTreeMap::from_iter(self.0.columns.iter().map(|(k, of)| (*k, of)));
        for row in &mut result.rows {
            row.x_is_target = self.0.settings.options.target.is_some();
            // The first checkpoints have no shares.
            if row.x_explains_y.is_nan() {
                let found = row.restored(
                    [row.x, row.y].map(|k| columns[&k]),
                    design,
                    *options,
                    runtime,
                )?;
                let shares @ [of_y, of_x] = [found.x_explains_y, found.y_explains_x];
                row.x_explains_y = of_y;
                row.y_explains_x = of_x;
                row.spearman_misses =
                    row.is_discovery() && row.shape.is_missed(shares, row.spearman);
            }
        }
        result.mark_identifiers(&self.0.columns);
        Ok(result)
    }
}

impl ScreenResult<MatrixRow> {
    /// Lists those of its `columns` that seem only to number or name the rows, and takes their stars away.
    pub(super) fn mark_identifiers(&mut self, columns: &[Numbered]) {
        let doubts = columns
            .iter()
            .filter_map(|(k, of)| Some((*k, reason_to_doubt(of)?)));
        let doubts = BTreeMap::from_iter(doubts);
        for row in &mut self.rows {
            row.spearman_misses &= !doubts.contains_key(&row.x) && !doubts.contains_key(&row.y);
        }
        self.identifiers = Vec::from_iter(
            doubts
                .into_iter()
                .map(|(k, why)| (k as usize, why.to_owned())),
        );
    }
}

impl MatrixRow {
    /// Puts its numbers in the place of those that were `found` on the stand-in.
    fn overrule(&self, found: &mut AssociationResult, stood_for: StoodFor, stand_in: StandIn) {
        found.strength = self.strength;
        found.x_explains_y = self.x_explains_y;
        found.y_explains_x = self.y_explains_x;
        found.shape = self.shape;
        found.spearman = self.spearman;
        found.n = stood_for.cases as usize;
        found.n_counted = found.n;
        found.n_omitted = stand_in.total as usize - found.n;
        found.n_resamples = stood_for.draws;
        found.n_effective =
            (stand_in.stands_for == StandsFor::Weights).then_some(stood_for.effective);
    }

    fn restored(
        &self,
        [x, y]: [&Variable; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Association<'static>> {
        // Enough draws that only a bound reads as "this or less".
        let known = Verdict::known(PValue::new(self.pvalue, self.pvalue_kind), usize::MAX - 1);
        let options = options.omitting_gaps();
        let mut design = design.clone();
        let standing = self.stood_for.zip(design.stand_in);
        if let Some((StoodFor { effective, .. }, stand_in)) = standing {
            design.stand_in = Some(StandIn {
                effective,
                ..stand_in
            });
        }
        let mut found = Association::find(
            [&[x], &[y]],
            &design,
            options,
            Some(known),
            &runtime.quiet(),
        )?;
        if let Some((stood_for, stand_in)) = standing {
            found.set_figure(stood_for.figure);
            self.overrule(found.result_mut(), stood_for, stand_in);
        }
        Ok(if self.x_is_target {
            found.of_target(0)
        } else {
            found
        })
    }

    /// The whole result of this pair, with the p-value that it has here. The other arguments are those
    /// that its matrix was made from.
    ///
    /// # Errors
    /// If they are not, or if the work is interrupted.
    pub fn association(
        &self,
        columns: &[Variable],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Association<'static>> {
        let needed = self.x.max(self.y) as usize;
        require(
            needed < columns.len(),
            "columns",
            columns.len(),
            "those of the matrix",
        )?;
        self.restored(
            [self.x, self.y].map(|k| &columns[k as usize]),
            design,
            options,
            runtime,
        )
    }

    /// The 95% interval of each of the `rows`' strengths, from [`Self::association`].
    pub fn intervals(
        rows: &[Self],
        columns: &[Variable],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Vec<[f64; 2]>> {
        runtime.begin("intervals", rows.len());
        let each = cost::of_pair(columns.first().map_or(0, Variable::rows)).repeated(WITH_INTERVAL);
        runtime.map(rows.len(), each, |k| {
            let row = &rows[k];
            let found = rows[k].association(columns, design, options, runtime)?;
            let [low, high] = found.confidence_interval(0.95)?;
            Ok([low.min(row.strength), high.max(row.strength)])
        })
    }
}
