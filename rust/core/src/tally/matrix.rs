//! The matrix, and the single association, of rows that have counts or weights.

use std::collections::BTreeMap;

use super::binning::Binning;
use super::cases::{Cases, Kind, effective_size};
use super::counted::Counted;
use super::flips::Survey;
use super::histogram::Histogram;
use super::tables::{MOST_GROUPS, Tables, pairs_of};
use crate::association::Association;
use crate::base::error::{Error, Result, require};
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::kinds::require_usable;
use crate::data::ranks::{Sample, Variable, complete_rows};
use crate::design::covariates::{FEW_VALUES, is_label};
use crate::design::{Design, StandsFor};
use crate::search::{Matrix, MatrixRow, ScreenOptions, ScreenResult};

/// Flips of the signs of fewer clusters than this have little power.
const FEW_CLUSTERS: f64 = 12.0;

/// Its codes, which sort as its values do, and NaN for a gap.
fn numbers(variable: &Variable) -> Vec<f64> {
    let number = |(row, code): (usize, u32)| {
        if variable.has(row) {
            f64::from(code)
        } else {
            f64::NAN
        }
    };
    variable.codes().enumerate().map(number).collect()
}

impl Cases {
    /// Refuses a `design` that they do not go with.
    ///
    /// # Errors
    /// For a time; for counts in clusters; and for a continuous covariate, unless the counts are simply expanded.
    pub fn check(&self, design: &Design) -> Result<()> {
        let (name, whose) = match self.kind {
            Kind::Counts => ("counts", "whose cases have no order"),
            Kind::Weights => ("weights", "since each step of a series counts alike"),
        };
        require(
            design.time.is_none(),
            "time",
            "set",
            &format!("left out with {name}, {whose}"),
        )?;
        let is_expanded = self.stand_in().stands_for == StandsFor::AllCases;
        let are_whole = is_expanded || self.kind == Kind::Weights;
        require(
            are_whole || design.clusters.is_none(),
            "clusters",
            "set",
            "left out with so many cases",
        )?;
        let with = if self.kind == Kind::Counts {
            "so many cases"
        } else {
            name
        };
        match design
            .given
            .iter()
            .find(|covariate| !is_expanded && !is_label(covariate))
        {
            Some(covariate) => Err(Error::Given {
                names: covariate.name().to_owned(),
                reason: format!(
                    "with {with} a covariate must form groups; cut it into at most {FEW_VALUES} bands, or make it categories (in the command, with --category)"
                ),
            }),
            None => Ok(()),
        }
    }

    /// Those that have weight, with the groups and the clusters of a `design`.
    fn survey<'w>(weights: &'w [f64], design: &Design) -> Survey<'w> {
        let mut groups = vec![0; weights.len()];
        let complete = Vec::from_iter((0..weights.len()).filter(|&row| weights[row] > 0.0));
        let given = Vec::from_iter(
            design
                .given
                .iter()
                .map(|of| of.select(complete.iter().copied())),
        );
        for (group, rows) in (0..).zip(Strata::of(complete.len(), &Vec::from_iter(&given)).iter()) {
            rows.iter()
                .for_each(|&row| groups[complete[row as usize]] = group);
        }
        Survey {
            weights,
            groups,
            clusters: design.clusters.as_ref().map(|of| of.codes().collect()),
        }
    }

    /// Some `columns` and their `design` in the [rows of the stand-in](Self::rows). A survey's clusters are only for its test.
    pub fn in_stand_in(&self, columns: &[Variable], design: &Design) -> (Vec<Variable>, Design) {
        let rows = self.rows();
        let select = |variable: &Variable| variable.select(rows.iter().map(|&row| row as usize));
        let mut design = Design {
            stand_in: Some(self.stand_in()),
            ..design.map(select)
        };
        design.clusters.take_if(|_| self.kind == Kind::Weights);
        (columns.iter().map(select).collect(), design)
    }

    /// The association of two `sets` of columns in the rows of the input. Its sources are rows of those.
    ///
    /// # Errors
    /// As [`Self::matrix`], and for sets of several columns unless the counts are simply expanded.
    pub fn association(
        &self,
        sets: [&[Variable]; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Association<'static>> {
        self.check(design)?;
        let columns = sets.concat();
        columns
            .iter()
            .chain(design.variables())
            .try_for_each(|of| self.check_rows(of.rows()))?;
        let (of_stand_in, design_of_stand_in) = self.in_stand_in(&columns, design);
        let has_gaps = columns
            .iter()
            .chain(design.variables())
            .any(|of| of.missing() > 0);
        if !self.stand_in().is_likeness()
            || (has_gaps && options.nan_policy == NanPolicy::Propagate)
        {
            let found = Association::of_sets(
                of_stand_in.split_at(sets[0].len()).into(),
                &design_of_stand_in,
                options,
                runtime,
            )?;
            return Ok(
                found.of_input_rows(&self.rows(), columns.len() + design.variables().count())
            );
        }
        let sizes = format!("{} columns", columns.len());
        require(
            sets.map(<[_]>::len) == [1, 1],
            "x and y",
            sizes,
            "one column each, with weights or so many cases",
        )?;
        of_stand_in.iter().try_for_each(require_usable)?;
        Self::check_gaps(&columns, design, options.nan_policy)?;
        let stand_in = (&of_stand_in[..], &design_of_stand_in);
        let screen = ScreenOptions::new(options);
        let matrix = self.counted((&columns, design), stand_in, &screen, runtime)?;
        let mut found =
            matrix.rows[0].association(&of_stand_in, &design_of_stand_in, options, runtime)?;
        let result = found.result_mut();
        result.cautions = matrix
            .caution
            .iter()
            .flat_map(|text| text.lines())
            .map(str::to_owned)
            .collect();
        if let Some(clusters) = &design.clusters {
            let is_counted = |&row: &usize| {
                self.values[row] > 0.0
                    && columns
                        .iter()
                        .chain(design.variables())
                        .all(|of| of.has(row))
            };
            result.clusters = Some(clusters.name().to_owned());
            result.n_clusters = Some(
                clusters
                    .select((0..self.values.len()).filter(is_counted))
                    .margin
                    .distinct(),
            );
        }
        Ok(found.of_input_rows(&self.rows(), columns.len() + design.variables().count()))
    }

    /// The matrix of some `columns` under a `design`, all in the rows of the input.
    ///
    /// # Errors
    /// As [`Self::check`], and as a matrix.
    pub fn matrix(
        &self,
        columns: &[Variable],
        design: &Design,
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<ScreenResult<MatrixRow>> {
        self.check(design)?;
        let all = Vec::from_iter(columns.iter().chain(design.variables()));
        for variable in &all {
            Sample::check_lengths(all[0], variable)?;
            self.check_rows(variable.rows())?;
        }
        Self::check_gaps(columns, design, options.test.nan_policy)?;
        let (of_stand_in, design_of_stand_in) = self.in_stand_in(columns, design);
        if !self.stand_in().is_likeness() {
            return Matrix::with(of_stand_in, &design_of_stand_in, options, runtime)?.run(runtime);
        }
        let stand_in = (&of_stand_in[..], &design_of_stand_in);
        self.counted((columns, design), stand_in, options, runtime)
    }

    fn check_gaps(columns: &[Variable], design: &Design, policy: NanPolicy) -> Result<()> {
        if policy != NanPolicy::Omit {
            complete_rows(
                &Vec::from_iter(columns.iter().chain(design.variables())),
                policy,
            )?;
        }
        Ok(())
    }

    /// The matrix from each pair's table of counts, for some `columns` and their `design`, and the same in the stand-in.
    fn counted(
        &self,
        (columns, design): (&[Variable], &Design),
        (of_stand_in, design_of_stand_in): (&[Variable], &Design),
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<ScreenResult<MatrixRow>> {
        let has_design = |row: usize| design.variables().all(|of| of.has(row));
        let cases = Vec::from_iter(
            (0..)
                .zip(&self.values)
                .map(|(row, &cases)| if has_design(row) { cases } else { 0.0 }),
        );
        let grouping = if self.kind == Kind::Counts {
            &design.given[..]
        } else {
            &[]
        };
        let values = Vec::from_iter(columns.iter().chain(grouping).map(numbers));
        let histogram = |values: &Vec<f64>| {
            let mut histogram = Histogram::default();
            histogram.add(values, Some(&cases));
            histogram
        };
        let histograms = Vec::from_iter(values.iter().map(histogram));
        let are_ordered = columns.iter().chain(grouping).map(Variable::is_ordered);
        let binnings = Binning::all(&Vec::from_iter(histograms.iter().zip(are_ordered)));
        let groups = Tables::groups_of(&binnings[columns.len()..]);
        require(
            groups <= MOST_GROUPS,
            "the number of groups",
            groups,
            &format!("at most {MOST_GROUPS} with so many cases"),
        )?;
        let mut tables = Tables::new(
            binnings,
            columns.len(),
            pairs_of(columns.len(), options.target),
        )?;
        tables.add(
            &Vec::from_iter(values.iter().map(Vec::as_slice)),
            Some(&cases),
            runtime,
        )?;

        let survey = (self.kind == Kind::Weights).then(|| {
            let classes = tables
                .binnings
                .iter()
                .zip(&values)
                .map(|(binning, values)| binning.classes_of(values));
            (Self::survey(&cases, design), Vec::from_iter(classes))
        });
        let counted = Counted {
            tables: &tables,
            columns: of_stand_in,
            design: design_of_stand_in,
            survey: survey
                .as_ref()
                .map(|(survey, classes)| (survey, &classes[..])),
            options,
        };
        let mut result = counted.matrix(runtime)?;
        result.add_cautions(
            self.caution()
                .into_iter()
                .chain(self.caution_of_clusters(design)),
        );
        Ok(result)
    }

    /// A warning if the weight is in so few clusters that no p-value can be small.
    fn caution_of_clusters(&self, design: &Design) -> Option<String> {
        let clusters = design.clusters.as_ref()?;
        let mut totals = BTreeMap::<u32, f64>::new();
        for (row, code) in clusters
            .codes()
            .enumerate()
            .filter(|&(row, _)| clusters.has(row))
        {
            *totals.entry(code).or_default() += self.values[row];
        }
        let worth = effective_size(totals.values().copied());
        (worth < FEW_CLUSTERS).then(|| {
            format!(
                "by their weights the {} clusters of {:?} are worth {worth:.0}, so even a strong dependence may be missed; \
                 if all of them were sampled, they are strata, so leave them out or pass them as given",
                totals.len(),
                clusters.name()
            )
        })
    }
}
