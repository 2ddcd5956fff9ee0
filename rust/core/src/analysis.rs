//! The way in for a Rust program: say what the rows are, and then ask a question.

use crate::association::{Association, AssociationLags, association_lags};
use crate::base::error::{Result, require};
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::series::Time;
use crate::design::{Design, Source};
use crate::engine::pvalue::Adjustment;
use crate::search::selection::{SelectOptions, Selection, select_under};
use crate::search::{
    JointAssociation, Matrix, MatrixRow, ScreenOptions, ScreenResult, test_jointly,
};

/// A design and its options, of which any question can be asked. Nothing is checked until one is.
///
/// ```
/// use qdep::{Analysis, Shape, Variable};
///
/// let column = |name, value: fn(i32) -> i32| Variable::new(name, (0..200).map(value));
/// let dose = column("dose", |row| row * 37 % 101)?;
/// let effect = column("effect", |row| (row * 37 % 101 - 50).abs() + row * row % 13)?;
/// let ward = column("ward", |row| row / 10)?;
///
/// let analysis = Analysis::new().clusters(ward).rng(7);
/// let found = analysis.pair(&dose, &effect)?;
/// assert_eq!(found.shape, Shape::Valley);
/// assert!(found.pvalue < 0.01 && found.strength > 0.9);
/// # Ok::<(), qdep::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Analysis {
    design: Design,
    options: AssociationOptions,
    runtime: Runtime,
}

impl Analysis {
    /// Of independent rows, with nothing to allow for, on all the cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows for these `covariates` too. P-values are exact if they form groups, and approximate if any
    /// is continuous.
    pub fn given(mut self, covariates: impl IntoIterator<Item = Variable>) -> Self {
        self.design.given.extend(covariates);
        self
    }

    /// The rows follow each other in `time`, so what is tested is each series' surprises. The series
    /// should [keep their values](crate::Column::keeping_values).
    ///
    /// ```
    /// use qdep::{Analysis, Column, Time};
    ///
    /// // Two series that both rise, by steps that have nothing to do with each other.
    /// let series = |name, k: i32| {
    ///     let values = (0..200).map(|t: i32| 200 * t + t.pow(3) % k);
    ///     Ok::<_, qdep::Error>(Column::new(name, values)?.keeping_values().rank())
    /// };
    /// let x = series("x", 101)?;
    /// let y = series("y", 199)?;
    /// assert!(Analysis::new().time(Time::Rows).pair(&x, &y)?.pvalue > 0.05);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    pub fn time(mut self, time: Time) -> Self {
        self.design.time = Some(time);
        self
    }

    /// Each row's subject, school or firm. Only the clusters need be independent. With a time, each has
    /// a series of its own.
    pub fn clusters(mut self, labels: Variable) -> Self {
        self.design.clusters = Some(labels);
        self
    }

    /// The covariates, the time and the clusters at once, in the place of any so far.
    pub fn design(self, design: Design) -> Self {
        Self { design, ..self }
    }

    /// The most null draws. Default 999.
    pub fn n_resamples(mut self, draws: usize) -> Self {
        self.options.n_resamples = draws;
        self
    }

    /// Whether a p-value too small for the draws is estimated. By default it is only bounded.
    pub fn far_tail(mut self, is_estimated: bool) -> Self {
        self.options.far_tail = is_estimated;
        self
    }

    /// What a missing value does to a pair, to sets or to lags. By default its row is left out, as it
    /// always is in a table.
    pub fn nan_policy(mut self, policy: NanPolicy) -> Self {
        self.options.nan_policy = policy;
        self
    }

    /// The seed of everything random. Default 0.
    pub fn rng(mut self, seed: u64) -> Self {
        self.options.rng = seed;
        self
    }

    /// All the options at once, in the place of any so far.
    pub fn options(self, options: AssociationOptions) -> Self {
        Self { options, ..self }
    }

    /// The threads to use, and the window on their progress.
    pub fn runtime(self, runtime: &Runtime) -> Self {
        let runtime = runtime.clone();
        Self { runtime, ..self }
    }

    /// Says whether `x` and `y` are dependent, how strongly and in what shape. Either may be
    /// [unordered categories](crate::Column::unordered). O(n) time once they are ranked.
    ///
    /// # Errors
    /// Unequal lengths, under 4 complete rows, a constant, labels that nearly all differ, or a bad
    /// option; covariates that are too many for the rows or for memory, or that determine x or y; a
    /// series that is too short or has nothing new in it; under 5 clusters.
    pub fn pair(&self, x: &Variable, y: &Variable) -> Result<Association<'static>> {
        Association::with([x, y], &self.design, self.options, &self.runtime)
    }

    /// The same for two sets of columns, each taken as a whole.
    ///
    /// A row is left out only if it lacks a whole set; other gaps are filled at random. With
    /// covariates, a row must be complete.
    ///
    /// ```
    /// use qdep::{Analysis, Variable};
    ///
    /// let column = |name, value: fn(i32) -> i32| Variable::new(name, (0..200).map(value));
    /// let x = [column("noise", |row| row.pow(3) % 199)?, column("dose", |row| row * 37 % 101)?];
    /// let y = [column("effect", |row| (row * 37 % 101 - 50).abs() + row * row % 13)?];
    /// assert!(Analysis::new().sets(&x, &y)?.pvalue < 0.05);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::pair`]; and for an empty set, one of over 5,000 columns, or a column in both.
    pub fn sets(&self, x: &[Variable], y: &[Variable]) -> Result<Association<'static>> {
        Association::of_sets([x, y], &self.design, self.options, &self.runtime)
    }

    /// For each of `lags`, tests whether the earlier series tells anything of the later one that its
    /// own past does not: a nonlinear form of Granger's test. At a positive lag x leads, and lag 0
    /// tests the surprises of both. Without a time, the rows are taken to be in order. Lags count rows.
    ///
    /// ```
    /// use qdep::{Analysis, Column};
    ///
    /// // y follows x two rows later.
    /// let signal = |t: i32| t.pow(3) % 199;
    /// let x = Column::new("x", (2..202).map(signal))?;
    /// let y = Column::new("y", (0..200).map(|t| signal(t) + t * t % 13))?;
    /// let [x, y] = [x, y].map(|series| series.keeping_values().rank());
    /// let found = Analysis::new().lags(&x, &y, &[1, 2, 3])?;
    /// assert!(found.lags[1].lag == 2 && found.lags[1].adjusted_pvalue < 0.05);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::pair`]; and for no lags, a repeated lag, or one too long for the rows. A lag that
    /// cannot be tested is an error only if no other can.
    pub fn lags(&self, x: &Variable, y: &Variable, lags: &[i64]) -> Result<AssociationLags> {
        association_lags([x, y], lags, &self.design, self.options, &self.runtime)
    }

    /// Tests whether the `columns` are mutually independent, which is more than each pair being so.
    /// Constant columns and identifiers are left out.
    ///
    /// ```
    /// use qdep::{Analysis, Variable};
    ///
    /// let column = |name, value: fn(i32) -> i32| Variable::new(name, (0..200).map(value));
    /// let columns = [
    ///     column("dose", |row| row * 37 % 101)?,
    ///     column("noise", |row| row.pow(3) % 199)?,
    ///     column("effect", |row| (row * 37 % 101 - 50).abs() + row * row % 13)?,
    /// ];
    /// assert!(Analysis::new().joint(&columns)?.pvalue < 0.05);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::pair`] for the design; and for under 2 or over 200 usable columns.
    pub fn joint(&self, columns: &[Variable]) -> Result<JointAssociation> {
        test_jointly(columns, &self.design, self.options, &self.runtime)
    }

    /// The association of each pair of the `columns`.
    ///
    /// ```
    /// use qdep::{Adjustment, Analysis, Variable};
    ///
    /// let column = |name, value: fn(i32) -> i32| Variable::new(name, (0..200).map(value));
    /// let columns = vec![
    ///     column("dose", |row| row * 37 % 101)?,
    ///     column("noise", |row| row.pow(3) % 199)?,
    ///     column("effect", |row| (row * 37 % 101 - 50).abs() + row * row % 13)?,
    /// ];
    /// let found = Analysis::new().matrix(columns).adjustment(Adjustment::Holm).top(1).run()?;
    /// assert_eq!([found.rows[0].x, found.rows[0].y], [0, 2]);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    pub fn matrix(&self, columns: Vec<Variable>) -> MatrixBuilder<'_> {
        MatrixBuilder {
            analysis: self,
            columns,
            options: ScreenOptions::new(self.options),
        }
    }

    /// The `columns` that together tell the most about a `target`.
    ///
    /// ```
    /// use qdep::{Analysis, Variable};
    ///
    /// let column = |name, value: fn(i32) -> i32| Variable::new(name, (0..200).map(value));
    /// let columns = [column("noise", |row| row.pow(3) % 199)?, column("dose", |row| row * 37 % 101)?];
    /// let effect = column("effect", |row| (row * 37 % 101 - 50).abs() + row * row % 13)?;
    /// let found = Analysis::new().selection(&columns, &effect).max_columns(1).run()?;
    /// assert_eq!(found.steps[0].column, 1);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    pub fn selection<'a>(
        &'a self,
        columns: &'a [Variable],
        target: &'a Variable,
    ) -> SelectionBuilder<'a> {
        SelectionBuilder {
            analysis: self,
            columns,
            target,
            max_columns: None,
        }
    }

    /// What is new in each of two series, for [`quantile_dependence`](crate::quantile_dependence) and
    /// [`tail_dependence`](crate::tail_dependence). A row without a past has none, so their options
    /// should omit missing values. Without a time, the rows are taken to be in order.
    ///
    /// ```
    /// use qdep::{Analysis, Column};
    ///
    /// let series = |name, k: i32| {
    ///     let values = (0..200).map(|t: i32| 200 * t + t.pow(3) % k);
    ///     Ok::<_, qdep::Error>(Column::new(name, values)?.keeping_values().rank())
    /// };
    /// let surprises = Analysis::new().surprises(&series("x", 101)?, &series("y", 199)?)?;
    /// assert_eq!(surprises.x.rows(), 200);
    /// # Ok::<(), qdep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::pair`]; and for covariates or clusters, which a map cannot allow for.
    pub fn surprises(&self, x: &Variable, y: &Variable) -> Result<Surprises> {
        let mut design = self.design.clone();
        let time = design.time.take().unwrap_or(Time::Rows);
        let expected = "a time alone, for a map or for tails";
        require(
            design.is_plain(),
            "the design",
            "covariates or clusters",
            expected,
        )?;
        design.time = Some(time);
        let prepared = design.prepare(&[x, y], &self.options, &self.runtime)?;
        let [x, y] = prepared.pair([x, y])?;
        Ok(Surprises {
            x,
            y,
            notes: prepared.notes,
            sources: prepared.sources,
        })
    }
}

/// What [`Analysis::surprises`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Surprises {
    /// Those of x, in the rows of the input.
    pub x: Variable,
    /// Those of y.
    pub y: Variable,
    /// What was done to the rows, such as sorting them by date.
    pub notes: Vec<String>,
    /// Where the front ends find their values.
    #[doc(hidden)]
    pub sources: Vec<Source>,
}

/// The choices that only [`Analysis::matrix`] has.
#[derive(Debug)]
#[must_use]
pub struct MatrixBuilder<'a> {
    analysis: &'a Analysis,
    columns: Vec<Variable>,
    options: ScreenOptions<AssociationOptions>,
}

impl MatrixBuilder<'_> {
    /// Tests only the column that has this `index`, against each of the others.
    pub fn target(mut self, index: usize) -> Self {
        self.options.target = Some(index);
        self
    }

    /// How p-values are adjusted over all the pairs. By default, by Benjamini and Hochberg's method.
    pub fn adjustment(mut self, adjustment: Adjustment) -> Self {
        self.options.adjustment = adjustment;
        self
    }

    /// Keeps only so many `pairs`: the strongest discoveries, and then the smallest p-values.
    pub fn top(mut self, pairs: usize) -> Self {
        self.options.top = Some(pairs);
        self
    }

    /// Keeps only the pairs whose unadjusted p-value is at most this.
    pub fn max_pvalue(mut self, pvalue: f64) -> Self {
        self.options.max_pvalue = Some(pvalue);
        self
    }

    /// Checks it and prepares the columns, for work that is resumed or shared out before it is run.
    /// Columns that are empty, constant, identifiers or without surprises are left out.
    ///
    /// # Errors
    /// As [`Analysis::pair`] for the design; and for under 2 usable columns, an unusable target, or
    /// more pairs than memory holds.
    pub fn plan(self) -> Result<Matrix> {
        let Analysis {
            design, runtime, ..
        } = self.analysis;
        Matrix::with(self.columns, design, &self.options, runtime)
    }

    /// Tests all the pairs here.
    ///
    /// # Errors
    /// As [`Self::plan`].
    pub fn run(self) -> Result<ScreenResult<MatrixRow>> {
        let runtime = &self.analysis.runtime;
        self.plan()?.run(runtime)
    }
}

/// The choices that only [`Analysis::selection`] has.
#[derive(Debug)]
#[must_use]
pub struct SelectionBuilder<'a> {
    analysis: &'a Analysis,
    columns: &'a [Variable],
    target: &'a Variable,
    max_columns: Option<usize>,
}

impl SelectionBuilder<'_> {
    /// Chooses no more than so many columns. By default it stops when no other adds more than chance would.
    pub fn max_columns(mut self, count: impl Into<Option<usize>>) -> Self {
        self.max_columns = count.into();
        self
    }

    /// Chooses the columns. Rows that lack the target are left out, and gaps in the columns are allowed.
    /// Of the analysis's options only the seed matters, since each step draws as often as it needs.
    ///
    /// # Errors
    /// As [`Analysis::pair`] for the design; and for a target that is constant or an identifier, or
    /// under 10 rows.
    pub fn run(self) -> Result<Selection> {
        let Analysis {
            design,
            options,
            runtime,
        } = self.analysis;
        let options = SelectOptions {
            max_columns: self.max_columns,
            rng: options.rng,
        };
        select_under(self.columns, self.target, design, options, runtime)
    }
}
