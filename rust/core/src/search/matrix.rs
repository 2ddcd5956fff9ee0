//! The associations of a table's pairs.

use std::collections::BTreeMap;

use super::associations::cost;
use super::kinds::Kinds;
use super::settings::Test;
use super::wide::Wide;
use super::{BLOCK_NANOS, MatrixRow, Record, Screen, ScreenOptions, ScreenResult, reason_to_skip};
use crate::association::Association;
use crate::base::error::{Error, Result, require};
use crate::base::options::{AssociationOptions, NanPolicy, Null};
use crate::base::runtime::Runtime;
use crate::data::identifiers::reason_to_doubt;
use crate::data::ranks::{Origin, Sample, Variable, complete_rows, kept};
use crate::design::Design;
use crate::engine::pvalue::{PValue, SMALL_FAMILY, Verdict};

/// A heat map shows no more columns than this.
const MOST_COLUMNS: usize = 60;
/// Large blocks still cut the columns into so many parts, which threads can share evenly.
const LEAST_SIDES: usize = 8;

/// The [`Association`](crate::Association) of each pair of a table's columns. It is planned, shared
/// out and resumed as the [`Screen`] that it holds.
pub struct Matrix(pub(super) Screen);

impl Matrix {
    /// Plans the pairs of `columns`, which may be unordered categories, `given` some covariates.
    ///
    /// # Errors
    /// As [`Screen::new`].
    pub fn new(
        columns: Vec<Variable>,
        given: Vec<Variable>,
        options: &ScreenOptions<AssociationOptions>,
    ) -> Result<Self> {
        Self::with(columns, &Design::given(given), options, &Runtime::default())
    }

    /// The same for rows that may be a time series, or come in clusters. It finds each column's
    /// surprises, and leaves out those that have none.
    ///
    /// # Errors
    /// As [`Screen::new`].
    pub fn with(
        mut columns: Vec<Variable>,
        design: &Design,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<Self> {
        design.check(&options.test, columns.first())?;
        for column in &columns {
            Sample::check_lengths(&columns[0], column)?;
        }
        let n = columns.first().map_or(0, Variable::rows);
        let mut rest = design.clone();
        let mut origin = None;
        let mut unusable = BTreeMap::new();
        let mut rows = None;
        let mut notes = Vec::new();
        if let Some((series, of_surprises)) = design.series(n, options.test.rng)?.filter(|_| n > 0)
        {
            origin = Some((columns.clone(), design.clone()));
            let usable = Vec::from_iter(
                (0..columns.len()).filter(|&k| reason_to_skip(&columns[k], false).is_none()),
            );
            let surprises = series.surprises(
                &Vec::from_iter(usable.iter().map(|&k| &columns[k])),
                runtime,
            )?;
            for (k, surprises) in usable.into_iter().zip(surprises) {
                match surprises {
                    Ok(surprises) => columns[k] = surprises.named_as(&columns[k]),
                    Err(Error::Unusable { reason, .. }) => drop(unusable.insert(k, reason)),
                    Err(_) => drop(unusable.insert(k, "it is constant".to_owned())),
                }
            }
            // Without the rows that have no past, columns are complete and so are prepared once.
            let made = Vec::from_iter(columns.iter().filter(|of| of.origin != Origin::Input));
            let has_past = |&row: &u32| made.iter().any(|of| of.has(row as usize));
            rows = (!made.is_empty()).then(|| Vec::from_iter((0..n as u32).filter(has_past)));
            rest = of_surprises;
            notes = series.timeline.notes;
        }
        if let Some(mut complete) =
            complete_rows(&Vec::from_iter(rest.variables()), NanPolicy::Omit)?
        {
            complete.retain(|row| {
                rows.as_ref()
                    .is_none_or(|rows| rows.binary_search(row).is_ok())
            });
            rows = Some(complete);
        }
        for variable in rest
            .given
            .iter_mut()
            .chain(&mut rest.clusters)
            .chain(&mut columns)
        {
            *variable = kept(variable, rows.as_deref());
        }
        let is_plain = rest.variables().next().is_none() && options.test.null == Null::Permutation;
        let mut screen = Screen::plan(
            columns,
            unusable,
            options.with(Test::Association(options.test, rest)),
        )?;
        if is_plain && screen.settings.pairs > SMALL_FAMILY {
            screen.settings.kinds = Kinds::of(&screen.columns, runtime)?;
            // Fewer and larger blocks keep a checkpoint's files, and a cluster's tasks, few.
            let side = (BLOCK_NANOS / Wide::cost(n).nanos).sqrt() as usize;
            screen.cut(
                side.min(screen.columns.len() / LEAST_SIDES)
                    .max(screen.side),
            );
        }
        Ok(Self(Screen {
            origin,
            notes,
            ..screen
        }))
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
        let Test::Association(options, design) = &self.0.settings.options.test else {
            unreachable!("a matrix is planned with associations")
        };
        let columns = BTreeMap::from_iter(self.0.columns.iter().map(|(k, of)| (*k, of)));
        let doubts = columns
            .iter()
            .filter_map(|(&k, of)| Some((k, reason_to_doubt(of)?)));
        let doubts = BTreeMap::from_iter(doubts);
        for row in &mut result.rows {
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
            row.spearman_misses &= !doubts.contains_key(&row.x) && !doubts.contains_key(&row.y);
        }
        result.identifiers = Vec::from_iter(
            doubts
                .into_iter()
                .map(|(k, why)| (k as usize, why.to_owned())),
        );
        Ok(result)
    }
}

impl MatrixRow {
    fn restored(
        &self,
        pair: [&Variable; 2],
        design: &Design,
        mut options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Association<'static>> {
        options.nan_policy = NanPolicy::Omit;
        // Enough draws that only a bound reads as "this or less".
        let known = Verdict::known(PValue::new(self.pvalue, self.pvalue_kind), usize::MAX - 1);
        Association::find(pair, design, options, Some(known), &runtime.quiet())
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
        let each = cost(columns.first().map_or(0, Variable::rows)).repeated(8);
        runtime.map(rows.len(), each, |k| {
            let row = &rows[k];
            let found = rows[k].association(columns, design, options, runtime)?;
            let [low, high] = found.confidence_interval(0.95)?;
            Ok([low.min(row.strength), high.max(row.strength)])
        })
    }
}

impl ScreenResult<MatrixRow> {
    /// The columns in the first pairs, ordered by average linkage.
    pub fn related_columns(&self) -> Vec<u32> {
        let mut columns = Vec::new();
        for row in &self.rows {
            if columns.len() == MOST_COLUMNS {
                break;
            }
            for column in [row.x, row.y] {
                if columns.len() < MOST_COLUMNS && !columns.contains(&column) {
                    columns.push(column);
                }
            }
        }
        columns.sort_unstable();
        let mut likeness = vec![vec![0.0; columns.len()]; columns.len()];
        for row in self.rows.iter().filter(|row| row.is_discovery()) {
            if let [Ok(x), Ok(y)] = [row.x, row.y].map(|column| columns.binary_search(&column)) {
                likeness[x][y] = row.strength;
                likeness[y][x] = row.strength;
            }
        }
        let mut clusters: Vec<Vec<usize>> = (0..columns.len()).map(|k| vec![k]).collect();
        while clusters.len() > 1 {
            let mut best = (-1.0, 0, 0);
            for (i, j) in (0..clusters.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let total: f64 = clusters[i]
                    .iter()
                    .map(|&a| clusters[j].iter().map(|&b| likeness[a][b]).sum::<f64>())
                    .sum();
                let mean = total / (clusters[i].len() * clusters[j].len()) as f64;
                best = if mean > best.0 { (mean, i, j) } else { best };
            }
            let mut second = clusters.remove(best.2);
            let first = &mut clusters[best.1];
            // Each is turned so that the end more like the other cluster faces it.
            let pull =
                |end: usize, other: &[usize]| other.iter().map(|&b| likeness[end][b]).sum::<f64>();
            if pull(first[0], &second) > pull(first[first.len() - 1], &second) {
                first.reverse();
            }
            if pull(second[second.len() - 1], first) > pull(second[0], first) {
                second.reverse();
            }
            first.extend(second);
        }
        clusters.concat().into_iter().map(|k| columns[k]).collect()
    }
}
