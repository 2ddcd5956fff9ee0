//! One pair of a comparison, with all that its summary and its picture show.

use super::comparison::Comparison;
use super::serial::is_surprises;
use crate::base::error::{Error, Result, require};
use crate::change::{Aligned, Change, Changing, DifferenceMap, LEAST_ROWS};
use crate::data::ranks::Variable;

/// The correlation that changed, in one sample.
pub struct Stage {
    /// The first row of the sample.
    pub row: usize,
    pub correlation: f64,
    pub error: f64,
    pub is_on_second_side: bool,
}

pub struct ChangedPair {
    pub(crate) variables: [Variable; 2],
    /// The values of each, if they are surprises.
    pub surprises: [Option<Vec<f64>>; 2],
    pub pvalue: f64,
    pub change: Change,
    /// How many rows on each side have both, and which of those are shown.
    pub sizes: [usize; 2],
    pub sides: [Vec<u32>; 2],
    /// The first row of the one group that is shown for all the others.
    pub other_group: Option<usize>,
    /// Whether some column has segments, whose shares are made the same in every sample.
    pub is_weighted: bool,
    pub map: DifferenceMap,
    /// Empty if there are only two groups.
    pub course: Vec<Stage>,
}

/// The first row of the stage on the first side whose correlation is surely the nearest to their `mean`.
fn most_typical(course: &[Stage], mean: f64) -> Option<usize> {
    let distance = |stage: &Stage| (stage.correlation - mean).hypot(stage.error);
    let others = course.iter().filter(|stage| !stage.is_on_second_side);
    others
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map(|stage| stage.row)
}

impl Comparison {
    /// That of the columns that have these `numbers`.
    ///
    /// # Errors
    /// If they are the same, or cannot be compared.
    pub fn pair(&self, numbers: [usize; 2]) -> Result<ChangedPair> {
        let are_two =
            numbers[0] != numbers[1] && numbers.iter().all(|&number| number < self.columns.len());
        require(are_two, "the pair", "not", "two different columns")?;
        let variables = [
            self.columns[numbers[0]].clone()?,
            self.columns[numbers[1]].clone()?,
        ];
        let aligned = variables
            .each_ref()
            .map(|variable| Aligned::new(variable, &self.samples));
        let refusal = || Error::Unusable {
            variable: format!("{} with {}", variables[0].name(), variables[1].name()),
            reason: format!(
                "no two samples have {LEAST_ROWS} rows in which both vary over shared values"
            ),
        };
        let changing = Changing::new(aligned.each_ref(), &self.samples).ok_or_else(refusal)?;
        let change = changing.change();
        let contrast = self.samples.contrast(change.sample);
        let mut sides = self.samples.sides(contrast);
        if let Some(split) = change.split {
            let first_later = self
                .by
                .margin
                .group_at(self.by.positions[split as usize] as usize)
                .start;
            let is_earlier = |&row: &u32| (self.by.positions[row as usize] as usize) < first_later;
            sides = sides.concat().into_iter().partition(is_earlier).into();
        }
        for rows in &mut sides {
            rows.retain(|&row| variables.iter().all(|variable| variable.has(row as usize)));
        }
        let stage = |(sample, correlation, error): (usize, f64, f64)| Stage {
            row: self.row_of(sample as u8),
            correlation,
            error,
            is_on_second_side: contrast.side(sample) == 1,
        };
        let sizes = sides.each_ref().map(Vec::len);
        let has_course = self.samples.len() > 2 || self.seeks_split();
        let course = changing.course(&change).into_iter().filter(|_| has_course);
        let course = Vec::from_iter(course.map(stage));
        // Groups with different margins would show, if pooled, a dependence that none of them has.
        let other_group =
            most_typical(&course, change.size.sides[0]).filter(|_| !self.seeks_split());
        if let Some(first_row) = other_group {
            let of_row = &self.samples.of_row;
            sides[0].retain(|&row| of_row[row as usize] == of_row[first_row]);
        }
        let map = DifferenceMap::new(
            aligned.each_ref(),
            variables.each_ref(),
            &self.samples,
            contrast,
            &sides,
            self.options.rng,
        );
        Ok(ChangedPair {
            surprises: variables
                .each_ref()
                .map(|variable| is_surprises(variable).then(|| variable.numbers())),
            pvalue: changing.pvalue().value,
            course,
            sizes,
            other_group,
            is_weighted: aligned.iter().any(|column| column.segments.len() > 1),
            map: map.ok_or_else(refusal)?,
            variables,
            change,
            sides,
        })
    }
}
