//! One association, of two columns or two sets: prepare, test, and keep what describing it will need.

use std::marker::PhantomData;
use std::sync::OnceLock;

use super::describe::measures::Measures;
use super::describe::roles::oriented;
use super::describe::shape::Figure;
use super::describe::strength::Strength;
use super::members::{ColumnSet, Form, left_out_as_constant};
use super::pair::Pair;
use super::result::AssociationResult;
use super::test::{Judging, Level, Outcome, Test};
use super::tester::Tester;
use crate::base::error::{Error, Result, require, require_chance};
use crate::base::options::{AssociationOptions, Null, Options};
use crate::base::runtime::Runtime;
use crate::copula::Beyond;
use crate::data::kinds::require_no_identifier;
use crate::data::ranks::{Variable, unless_propagated};
use crate::design::cautions::{Remedy, without_repeats};
use crate::design::{Design, Prepared, Source};
use crate::engine::pvalue::{Judge, LEVEL, NullLaw, PValue, PValueKind, Verdict};

/// The most columns in a set. The search for its index grows as the product of the two sizes.
const MOST_COLUMNS: usize = 5000;
/// A set of up to so many columns is called by their names.
const SPELLED: usize = 3;

/// An [`AssociationResult`], whose fields it has, with the data behind it. [`Analysis::pair`] and
/// [`Analysis::sets`] make one.
///
/// [`Analysis::pair`]: crate::Analysis::pair
/// [`Analysis::sets`]: crate::Analysis::sets
pub struct Association<'a> {
    pub(super) result: AssociationResult,
    /// `None` if a missing value is propagated.
    pub(super) outcome: Option<Outcome>,
    /// The axis of a variable that is to be described as responding to the other.
    pub(super) target: Option<usize>,
    /// The inputs of a pair in independent rows, if they have gaps.
    pub(super) with_gaps: Option<[Variable; 2]>,
    pub(super) beyond: OnceLock<Option<Beyond>>,
    /// Those of the inputs of its test, and of the variables that it shows.
    input_sources: Vec<Source>,
    sources: Vec<Source>,
    variables: PhantomData<&'a Variable>,
}

impl std::ops::Deref for Association<'_> {
    type Target = AssociationResult;

    fn deref(&self) -> &AssociationResult {
        &self.result
    }
}

/// What is tested: two sets of columns, which are a pair if each has one.
#[derive(Clone, Copy)]
struct Subjects<'a>([&'a [&'a Variable]; 2]);

impl Subjects<'_> {
    fn is_pair(self) -> bool {
        self.0.map(<[_]>::len) == [1, 1]
    }

    fn names(self) -> [String; 2] {
        let name = |set: &[&Variable], side: &str| match set {
            [only] => only.name().to_owned(),
            _ if set.len() <= SPELLED => {
                format!(
                    "({})",
                    Vec::from_iter(set.iter().map(|of| of.name())).join(", ")
                )
            }
            _ => format!("{side} ({} columns)", set.len()),
        };
        [name(self.0[0], "x"), name(self.0[1], "y")]
    }

    /// What only sets must pass.
    fn check_sets(self, options: &AssociationOptions) -> Result<()> {
        let [xs, ys] = self.0;
        for (set, side) in [(xs, "x"), (ys, "y")] {
            let is_allowed = (1..=MOST_COLUMNS).contains(&set.len());
            let expected = format!("1 to {MOST_COLUMNS} columns");
            require(
                is_allowed,
                side,
                format!("{} columns", set.len()),
                &expected,
            )?;
        }
        let is_permutation = options.null == Null::Permutation;
        require(
            is_permutation,
            "null",
            options.null,
            "permutation for sets of columns",
        )?;
        for x in xs {
            if ys
                .iter()
                .any(|y| x.name() == y.name() && x.codes().eq(y.codes()))
            {
                return Err(Error::Unusable {
                    variable: x.name().to_owned(),
                    reason: "it is in both sets".to_owned(),
                });
            }
        }
        xs.iter()
            .chain(ys)
            .try_for_each(|column| require_no_identifier(column))
    }

    /// The test of the `prepared` columns. One that a set can do without is left out, with a caution.
    fn test(
        self,
        prepared: &Prepared,
        options: &AssociationOptions,
        cautions: &mut Vec<String>,
        runtime: &Runtime,
    ) -> Result<Box<dyn Test>> {
        let tester = Tester::new(prepared.design.clone(), options);
        if self.is_pair() {
            let [x, y] = prepared.pair([self.0[0][0], self.0[1][0]])?;
            return tester.pair([&(0, x), &(1, y)], runtime);
        }
        let mut sets = self.names().map(|name| ColumnSet {
            name,
            columns: Vec::new(),
        });
        let mut columns = (0..).zip(&prepared.columns);
        for (set, inputs) in sets.iter_mut().zip(self.0) {
            let mut refusal = None;
            for (input, (number, column)) in inputs.iter().zip(&mut columns) {
                match column {
                    Ok(column) => set.columns.push((number, column.clone().named_as(input))),
                    Err(error) => {
                        cautions.push(left_out(input, error));
                        refusal = Some(error.clone());
                    }
                }
            }
            match refusal.filter(|_| set.columns.is_empty()) {
                Some(Error::Constant { .. }) => {
                    let variable = set.name.clone();
                    return Err(Error::Constant { variable });
                }
                Some(error) => return Err(error),
                None => {}
            }
        }
        tester.sets(sets.each_ref(), Form::Any, runtime)
    }
}

fn left_out(column: &Variable, error: &Error) -> String {
    match error {
        Error::Constant { .. } => left_out_as_constant(column.name()),
        Error::TooFewPairs { n } => {
            format!(
                "{:?} has a value in {n} row(s), and is left out",
                column.name()
            )
        }
        error => format!("{error}; it is left out"),
    }
}

/// Signs that the rows of a test with this `outcome` are not independent, where it took them to be.
fn row_cautions(
    outcome: &Outcome,
    inputs: &[&Variable],
    design: &Design,
    null: Null,
) -> Vec<String> {
    let mut cautions = Vec::new();
    let is_found = outcome.verdict.pvalue.value <= LEVEL;
    let has_an_order = design.has_independent_rows() && design.stand_in.is_none();
    if has_an_order && null == Null::Permutation && is_found {
        cautions.extend(outcome.shown.order_caution(Remedy::Association));
    }
    let sample = &outcome.shown.sample;
    cautions.extend(match outcome.of_sets {
        Some(_) => design.row_cautions(inputs, null),
        None => design.row_cautions(&[&sample.x, &sample.y], null),
    });
    cautions
}

impl Association<'_> {
    /// The one way to an association, which all others call. A `known` verdict is taken as it is.
    pub(crate) fn find(
        sets: [&[&Variable]; 2],
        design: &Design,
        options: AssociationOptions,
        known: Option<Verdict>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let subjects = Subjects(sets);
        if !subjects.is_pair() {
            subjects.check_sets(&options)?;
        }
        let inputs = sets.concat();
        let blank = AssociationResult::blank(subjects.names(), inputs[0].rows(), design);
        let prepared = design.prepare(&inputs, &options, runtime);
        let Some(prepared) = unless_propagated(prepared, options.nan_policy)? else {
            return Ok(Self {
                result: blank,
                outcome: None,
                target: None,
                with_gaps: None,
                beyond: OnceLock::new(),
                input_sources: Vec::new(),
                sources: vec![Source::Input(0), Source::Input(sets[0].len())],
                variables: PhantomData,
            });
        };
        let mut cautions = prepared.notes.clone();
        let test = subjects.test(&prepared, &options, &mut cautions, runtime)?;
        let judge = Judge::for_associations(&options, test.parts());
        let outcome = test.conclude(known.map_or(Judging::By(&judge), Judging::Known), runtime)?;
        cautions.extend(outcome.cautions.iter().cloned());
        if known.is_none() {
            cautions.extend(row_cautions(&outcome, &inputs, design, options.null));
        }
        let mut found = Self::from_outcome(blank, outcome, prepared.sources);
        found.result.cautions = without_repeats(cautions);
        if let [x, y] = inputs[..]
            && design.has_independent_rows()
            && !design.stand_in.is_some_and(|of| of.is_likeness())
            && x.missing() + y.missing() > 0
        {
            found.with_gaps = Some([x.clone(), y.clone()]);
        }
        Ok(found)
    }

    fn from_outcome(
        blank: AssociationResult,
        mut outcome: Outcome,
        input_sources: Vec<Source>,
    ) -> Self {
        outcome.shown.shrink();
        Self {
            result: blank.with(&outcome),
            sources: Vec::from_iter(outcome.sources.iter().map(|of| of.traced(&input_sources))),
            outcome: Some(outcome),
            target: None,
            with_gaps: None,
            beyond: OnceLock::new(),
            input_sources,
            variables: PhantomData,
        }
    }

    /// The same, with its shape told of the variable on this `axis`.
    pub(crate) fn of_target(mut self, axis: usize) -> Self {
        if let Some(outcome) = &self.outcome {
            self.result.shape = outcome.measures.figure.told_along(1 - axis).shape;
        }
        self.target = Some(axis);
        self
    }

    /// Its numbers; `None` if a missing value was propagated.
    pub(crate) fn into_measures(self) -> Option<Measures> {
        self.outcome.map(|outcome| outcome.measures)
    }

    /// The same, with the sources of its values traced to some `rows` of so many `inputs`.
    pub(crate) fn of_input_rows(mut self, rows: &[u32], inputs: usize) -> Self {
        let inputs = Vec::from_iter((0..inputs).map(|number| Source::Rows(number, rows.to_vec())));
        for source in self.sources.iter_mut().chain(&mut self.input_sources) {
            *source = source.traced(&inputs);
        }
        self
    }

    /// For a stand-in, whose shape was found elsewhere.
    pub(crate) fn set_figure(&mut self, figure: Figure) {
        if let Some(outcome) = &mut self.outcome {
            outcome.measures.figure = figure;
        }
    }

    /// For a stand-in, whose numbers come from elsewhere.
    pub(crate) fn result_mut(&mut self) -> &mut AssociationResult {
        &mut self.result
    }

    /// With clusters, how x and y depend within them; `None` unless both vary there.
    ///
    /// # Errors
    /// Only if the work is interrupted.
    pub fn within(&self, runtime: &Runtime) -> Result<Option<Association<'static>>> {
        self.level(Level::Within, runtime)
    }

    /// With clusters, how the clusters' means of x and y depend, with a row for each cluster; `None`
    /// unless both differ between them.
    ///
    /// # Errors
    /// Only if the work is interrupted.
    pub fn between(&self, runtime: &Runtime) -> Result<Option<Association<'static>>> {
        self.level(Level::Between, runtime)
    }

    fn level(&self, level: Level, runtime: &Runtime) -> Result<Option<Association<'static>>> {
        let Some(levels) = self.outcome.as_ref().and_then(|of| of.levels.as_ref()) else {
            return Ok(None);
        };
        let Some(outcome) = levels.level(level, runtime)? else {
            return Ok(None);
        };
        let shown = &outcome.shown;
        let names = [&shown.sample.x, &shown.sample.y].map(|of| of.name().to_owned());
        let design = Design::given(shown.covariates.clone());
        let mut blank = AssociationResult::blank(names, shown.sample.n(), &design);
        blank.time = self.time;
        if let Some(of_sets) = &outcome.of_sets {
            [blank.x_name, blank.y_name] = of_sets.names.clone();
            blank.given.clone_from(&of_sets.given);
        }
        let input_sources = self.input_sources.clone();
        let found = Association::from_outcome(blank, outcome, input_sources);
        Ok(Some(match self.target {
            Some(axis) => found.of_target(axis),
            None => found,
        }))
    }

    /// Where the values that its summary and its picture show are to be found: those of x, of y and
    /// of the covariates. Only the front ends should rely on this.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The pair that a picture shows, and its shape; `None` if a missing value was propagated.
    pub(crate) fn shown(&self) -> Option<(&Pair, Figure)> {
        let outcome = self.outcome.as_ref()?;
        let figure = oriented(&outcome.shown, &outcome.measures, self.target);
        Some((&outcome.shown, figure))
    }

    /// The statistic behind the p-value: about the logarithm of a likelihood ratio against independence.
    pub fn evidence(&self, runtime: &Runtime) -> Result<f64> {
        let Some(Outcome { shown, .. }) = &self.outcome else {
            return Ok(f64::NAN);
        };
        let crosstab = shown.crosstab();
        Ok(shown.null(&crosstab).statistic.measurer(runtime)(&shown.sample)?[0])
    }

    /// The evidence that these margins exceed by chance with each of some `chances`, by splitting with a
    /// `population` of so many members. `benches/untied.py` makes the stored law of it.
    #[doc(hidden)]
    pub fn null_quantiles(
        &self,
        chances: &[f64],
        population: usize,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let Some(Outcome { shown, .. }) = &self.outcome else {
            return Ok(vec![f64::NAN; chances.len()]);
        };
        let crosstab = shown.crosstab();
        NullLaw::quantiles(&shown.null(&crosstab), chances, population, runtime)
    }

    /// An approximate interval for the strength. It starts at 0 unless p ≤ 1 − `confidence`.
    ///
    /// # Errors
    /// `confidence` outside (0, 1).
    pub fn confidence_interval(&self, confidence: f64) -> Result<[f64; 2]> {
        require_chance("confidence", confidence)?;
        let Some(outcome) = &self.outcome else {
            return Ok([f64::NAN; 2]);
        };
        let pair = &outcome.shown;
        let deviate = Strength::deviate(confidence);
        let ends = match (&outcome.of_sets, &outcome.measures.disagreement) {
            (Some(of_sets), _) => {
                // Fisher's z, down from the strength and up from the indices' own correlation.
                let rows = self.n as f64 * pair.effective_share.unwrap_or(1.0);
                let error = deviate / (rows - 3.0).max(1.0).sqrt();
                let low = (self.strength.atanh() - error).tanh();
                [low.max(0.0), (of_sets.fitted.atanh() + error).tanh()]
            }
            (None, Some(groups)) => groups.interval(deviate),
            (None, None) => pair.strength(&pair.crosstab()).interval(confidence),
        };
        // A stand-in's own strength is a little off that of what it stands for.
        let shift = self.strength - outcome.measures.strength;
        let [low, high] = ends.map(|end| (pair.attenuation().undo(end) + shift).clamp(0.0, 1.0));
        let is_found = self.pvalue <= 1.0 - confidence;
        Ok([if is_found { low } else { 0.0 }, high])
    }
}

/// A stored p-value, with its kind and its number of draws.
type Stored = (f64, PValueKind, usize);

/// Shorthands for [`Analysis`](crate::Analysis), which describes them.
impl Association<'static> {
    /// [`Analysis::pair`](crate::Analysis::pair), `given` some covariates.
    pub fn of(
        variables: [&Variable; 2],
        given: &[Variable],
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::with(variables, &Design::given(given.to_vec()), options, runtime)
    }

    /// [`Analysis::pair`](crate::Analysis::pair) under any `design`.
    pub fn with(
        [x, y]: [&Variable; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::find([&[x], &[y]], design, options, None, runtime)
    }

    /// [`Analysis::sets`](crate::Analysis::sets) under any `design`.
    pub fn of_sets(
        sets: [&[Variable]; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::restore(sets, design, options, None, runtime)
    }

    /// The same, except that a `known` p-value is taken as it is. That restores a stored result.
    #[doc(hidden)]
    pub fn restore(
        sets: [&[Variable]; 2],
        design: &Design,
        options: AssociationOptions,
        known: Option<Stored>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let [xs, ys] = sets.map(Vec::from_iter);
        Self::find([&xs, &ys], design, options, known.map(stored), runtime)
    }
}

fn stored((value, kind, draws): Stored) -> Verdict {
    Verdict::known(PValue { value, kind }, draws)
}

impl Association<'_> {
    /// [`Association::of`] for options that start from [`Options::for_association`]. A `known` p-value,
    /// with its kind and its number of draws, is taken as it is.
    pub fn new(
        [x, y]: [&Variable; 2],
        given: &[Variable],
        options: &Options,
        known: Option<Stored>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let design = Design::given(given.to_vec());
        Self::find(
            [&[x], &[y]],
            &design,
            options.try_into()?,
            known.map(stored),
            runtime,
        )
    }
}

/// [`Analysis::pair`](crate::Analysis::pair) for options that start from [`Options::for_association`].
pub fn association<'a>(
    x: &'a Variable,
    y: &'a Variable,
    options: &Options,
    runtime: &Runtime,
) -> Result<Association<'a>> {
    association_given(x, y, &[], options, runtime)
}

/// [`association`] after allowing for the variables in `given`.
pub fn association_given<'a>(
    x: &'a Variable,
    y: &'a Variable,
    given: &'a [Variable],
    options: &Options,
    runtime: &Runtime,
) -> Result<Association<'a>> {
    Association::new([x, y], given, options, None, runtime)
}
