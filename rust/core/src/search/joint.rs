//! Whether three or more columns are mutually independent.
//!
//! Each column is tested against the set of those before it. Under mutual independence those p-values
//! are independent, and Šidák's rule combines them. Rows in clusters cannot be permuted as sets need, and
//! sets allow for covariates less well than pairs do. So with either, Simes's rule combines all the
//! pairs, and each column against the product of two before it.

use serde::Serialize;

use super::matrix::Matrix;
use super::settings::ScreenOptions;
use crate::association::{ColumnSet, Form, Tester};
use crate::base::error::{Error, Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::canonical::Canonical;
use crate::data::kinds::sort_out;
use crate::data::ranks::{Numbered, Variable};
use crate::design::Design;
use crate::design::cautions::{Remedy, without_repeats};
use crate::engine::pvalue::{
    Adjustment, Deepening, Family, Judge, LEVEL, PValue, PValueKind, Tested, Verdict, simes,
};
use crate::numeric::vectors::{dot, unit};

/// Each column is a test of its own, against ever larger sets.
const MOST_COLUMNS: usize = 200;
/// Products are tried among up to so many columns. More would drown the pairs.
const MOST_MULTIPLIED: usize = 10;
/// A correlation of so many standard errors, in so many first rows, is one that no draw will reach.
/// The two bear on speed alone.
const PLAIN_CORRELATION: f64 = 6.0;
const GLANCED_ROWS: usize = 1000;
/// About what one test takes.
const TEST_NANOS: f64 = 2e6;

/// What [`Analysis::joint`](crate::Analysis::joint) finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointAssociation {
    /// If the columns are mutually independent, it is at most α with chance at most α.
    pub pvalue: f64,
    /// How the smallest of the tests' p-values was obtained.
    pub pvalue_kind: PValueKind,
    /// The smallest set of columns that was found dependent; none if p is above 5%.
    pub dependent: Vec<String>,
    /// The columns that were tested.
    pub columns: Vec<String>,
    /// The name of each other column, and why it was left out.
    pub skipped: Vec<(String, String)>,
    /// The number of rows that have a value, and any covariates, cluster and past.
    pub n: usize,
    /// The number of all the rows.
    #[serde(skip)]
    pub(crate) input_rows: usize,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Whether it is the columns' surprises that were tested.
    pub time: bool,
    /// The name of the clusters, if there are any.
    pub clusters: Option<String>,
    /// Whether no draw reached that test, so that the p-value may be far smaller.
    #[serde(skip)]
    pub is_limit: bool,
    /// Reasons to doubt the p-value.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

/// What the tests of all the columns come to.
struct Combined {
    pvalue: PValue,
    is_limit: bool,
    /// The places of the fewest columns that were found dependent, if the p-value is small.
    dependent: Vec<usize>,
    cautions: Vec<String>,
}

/// The usable columns of a table, in their canonical form. So their order is as good as random,
/// and neither their own order nor that of the rows changes it. Each is numbered by its place.
struct JointTest<'a> {
    columns: Vec<Numbered>,
    design: &'a Design,
    tester: Tester,
    options: &'a AssociationOptions,
    runtime: &'a Runtime,
}

impl JointTest<'_> {
    /// Of one `column` against some `others`, by a `judge`; `None` if their rows cannot be tested.
    fn against(
        &self,
        column: usize,
        others: &[usize],
        judge: &Judge,
    ) -> Result<Option<(Verdict, Vec<String>)>> {
        let quiet = self.runtime.quiet();
        let set = |places: &[usize]| ColumnSet {
            name: self.columns[places[0]].1.name().to_owned(),
            columns: Vec::from_iter(places.iter().map(|&k| self.columns[k].clone())),
        };
        let sets = [set(others), set(&[column])];
        let test = self.tester.sets(sets.each_ref(), Form::Canonical, &quiet);
        if_testable(test.and_then(|test| test.judge(judge, &quiet)))
    }

    /// The first column whose ranks are plainly correlated with those of an earlier one, or else the
    /// second. Its test is likely to end the search, so it is made first.
    fn likeliest_column(&self) -> usize {
        let unit_ranks = |(_, column): &Numbered| {
            let codes = column.codes().take(GLANCED_ROWS).enumerate();
            let middle = column.margin.n() as u32 / 2;
            let or_middle = |(row, code)| if column.has(row) { code } else { middle };
            unit(codes.map(or_middle).map(f64::from).collect())
        };
        let ranks = Vec::from_iter(self.columns.iter().map(unit_ranks));
        let bar = PLAIN_CORRELATION / (ranks[0].len() as f64).sqrt();
        let is_plain = |&column: &usize| {
            let mut earlier = ranks[..column].iter();
            earlier.any(|of| dot(of, &ranks[column]).abs() > bar)
        };
        (1..ranks.len()).find(is_plain).unwrap_or(1)
    }

    /// Each column against the set of those before it.
    fn in_turn(&self) -> Result<Combined> {
        let steps = self.columns.len() - 1;
        let judge = Deepening::combined(self.options, steps, Adjustment::Holm).by_more_draws();
        let mut clearest: Option<(Verdict, usize)> = None;
        let mut cautions = Vec::new();
        let mut is_limit = false;
        self.runtime.begin("columns", steps);
        let first = self.likeliest_column();
        let others = (1..=steps).filter(|&column| column != first);
        for column in [first].into_iter().chain(others) {
            let tested = self.against(column, &Vec::from_iter(0..column), &judge)?;
            self.runtime.advance(1)?;
            let Some((verdict, doubts)) = tested else {
                continue;
            };
            cautions.extend(doubts);
            if clearest.is_none_or(|(best, _)| verdict.pvalue.value < best.pvalue.value) {
                clearest = Some((verdict, column));
            }
            // It has gone as deep as the family needs, and later tests could only confirm it.
            is_limit = verdict.is_open;
            if is_limit {
                break;
            }
        }
        let Some((Verdict { pvalue, .. }, column)) = clearest else {
            return Err(Error::TooFewPairs { n: 0 });
        };
        let sidak = -(steps as f64 * (-pvalue.value).ln_1p()).exp_m1();
        let mut dependent = Vec::new();
        if sidak <= LEVEL {
            dependent = match self.strongest_pair()? {
                Some(pair) => pair.into(),
                None => self.fewest_with(column)?,
            };
        }
        Ok(Combined {
            pvalue: PValue::new(sidak, pvalue.kind),
            is_limit,
            dependent,
            cautions,
        })
    }

    /// The strongest pair that is dependent by itself, if there is one.
    fn strongest_pair(&self) -> Result<Option<[usize; 2]>> {
        let mut options = ScreenOptions::new(*self.options);
        options.adjustment = Adjustment::Holm;
        options.top = Some(1);
        let quiet = self.runtime.quiet();
        let columns = self
            .columns
            .iter()
            .map(|(_, column)| column.clone())
            .collect();
        let found = Matrix::with(columns, self.design, &options, &quiet)?.run(&quiet)?;
        let first = found.rows.first().filter(|row| row.is_discovery());
        Ok(first.map(|row| [row.x as usize, row.y as usize]))
    }

    /// A `column`, after as few of those before it as keep it dependent. Ever shorter runs of them are
    /// tried without.
    fn fewest_with(&self, column: usize) -> Result<Vec<usize>> {
        let family = Deepening::new(self.options, self.columns.len() - 1, Adjustment::Holm);
        let judge = family.by_more_draws();
        let is_dependent = |others: &[usize]| {
            let tested = self.against(column, others, &judge)?;
            Ok(tested.is_some_and(|(of, _)| of.pvalue.value * family.size as f64 <= LEVEL))
        };
        let mut kept = Vec::from_iter(0..column);
        let mut run = column;
        while run > 1 {
            run = run.div_ceil(2);
            let mut start = 0;
            while start < kept.len() {
                let rest = [&kept[..start], &kept[kept.len().min(start + run)..]].concat();
                if !rest.is_empty() && is_dependent(&rest)? {
                    kept = rest;
                } else {
                    start += run;
                }
            }
        }
        kept.push(column);
        Ok(kept)
    }

    /// Each pair, and each column against the product of two before it: the two sides of a test, and
    /// the places of the columns in them.
    fn pairs_and_products(&self) -> Result<Vec<([Numbered; 2], Vec<usize>)>> {
        let count = self.columns.len();
        let mut tests = Vec::new();
        for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let [first, second] = [a, b].map(|k| self.columns[k].clone());
            if count <= MOST_MULTIPLIED && first.1.is_ordered() && second.1.is_ordered() {
                let number = (count * (1 + b) + a) as u32;
                let product = (number, first.1.product_of_ranks(&second.1)?);
                for c in b + 1..count {
                    tests.push(([product.clone(), self.columns[c].clone()], vec![a, b, c]));
                }
            }
            tests.push(([first, second], vec![a, b]));
        }
        Ok(tests)
    }

    /// Simes's rule over the pairs and the products.
    fn by_pairs(&self) -> Result<Combined> {
        let tests = self.pairs_and_products()?;
        let quiet = self.runtime.quiet();
        let test = |k: usize, judge: &Judge| -> Tested<_> {
            let pair = self.tester.pair(tests[k].0.each_ref(), &quiet)?;
            let (verdict, cautions) = pair.judge(judge, &quiet)?;
            Ok((verdict, (k, cautions)))
        };
        let family = Deepening::combined(self.options, tests.len(), Adjustment::BenjaminiHochberg);
        let judge = Judge::for_associations(self.options, tests.len());
        let each = Cost::nanos(TEST_NANOS);
        self.runtime.begin("tests", tests.len());
        let tested = family.run(
            tests.len(),
            each,
            &judge,
            &Family::default(),
            &test,
            self.runtime,
        )?;
        let (verdict, (clearest, mut cautions)) = simes(tested)?;
        let mut dependent = Vec::new();
        if verdict.pvalue.value <= LEVEL {
            dependent.clone_from(&tests[clearest].1);
            if dependent.len() > 2 {
                dependent = self.strongest_pair()?.map_or(dependent, Vec::from);
            }
        }
        cautions.extend(
            self.tester
                .table_cautions(&self.columns, tests.len() as u64, &quiet)?,
        );
        Ok(Combined {
            pvalue: verdict.pvalue,
            is_limit: verdict.is_open,
            dependent,
            cautions,
        })
    }
}

/// [`Analysis::joint`](crate::Analysis::joint) for independent rows.
pub fn joint_association(
    columns: &[Variable],
    options: AssociationOptions,
    runtime: &Runtime,
) -> Result<JointAssociation> {
    test_jointly(columns, &Design::default(), options, runtime)
}

/// The same under any `design`.
pub fn test_jointly(
    inputs: &[Variable],
    design: &Design,
    options: AssociationOptions,
    runtime: &Runtime,
) -> Result<JointAssociation> {
    let table = design.prepare_table(&Vec::from_iter(inputs), &options, runtime)?;
    let (usable, skipped) = sort_out(table.columns, inputs)?;
    if usable.len() > MOST_COLUMNS {
        return Err(Error::too_large(
            format!("the table has {} usable columns", usable.len()),
            MOST_COLUMNS,
            "test fewer, or search its pairs with a matrix",
        ));
    }
    let columns = Vec::from_iter(usable.iter().map(|(_, column)| column));
    let (rows, in_rows) = table.design.canonical(&columns, runtime)?;
    let sorted = Canonical::all(&columns, &rows, runtime)?;
    let test = JointTest {
        columns: (0..)
            .zip(sorted.iter().map(|of| of.variable.clone()))
            .collect(),
        tester: Tester::for_table(in_rows.clone(), &options, runtime)?,
        design: &in_rows,
        options: &options,
        runtime,
    };
    let found = if in_rows.is_plain() {
        test.in_turn()?
    } else {
        test.by_pairs()?
    };
    let mut dependent = Vec::from_iter(found.dependent.iter().map(|&place| sorted[place].index));
    dependent.sort_unstable();

    let mut cautions = [table.notes, found.cautions].concat();
    if let (None, [first, .., last]) = (&design.time, &dependent[..]) {
        let as_given = Tester::new(table.design, &options);
        let pair = [&usable[*first], &usable[*last]];
        let caution = as_given.order_caution(pair, Remedy::TimeOrClusters, runtime);
        cautions.extend(if_testable(caution)?.flatten());
    }
    cautions.extend(design.row_cautions(&columns, options.null));
    let name = |variable: &Variable| variable.name().to_owned();
    Ok(JointAssociation {
        pvalue: found.pvalue.value,
        pvalue_kind: found.pvalue.kind,
        dependent: dependent.iter().map(|&k| name(columns[k])).collect(),
        columns: columns.iter().copied().map(name).collect(),
        skipped: (skipped
            .into_iter()
            .map(|(k, reason)| (name(&inputs[k]), reason)))
        .collect(),
        n: columns[0].rows(),
        input_rows: inputs[0].rows(),
        given: design.given.iter().map(name).collect(),
        time: design.time.is_some(),
        clusters: design.clusters.as_ref().map(name),
        is_limit: found.is_limit,
        cautions: without_repeats(cautions),
    })
}
