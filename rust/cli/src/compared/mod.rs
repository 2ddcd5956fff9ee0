//! A comparison with the columns that it describes, for the command and for Python.

mod stack;

use std::collections::HashMap;

use qdep::compare::{By, ChangedPair, Changes, Comparison};
use qdep::pictures::{self, Panel};
use qdep::words::{self, Named, Scale};
use qdep::{AssociationOptions, Design, Error, Runtime, Time, Variable};
use qdep_table::{Column, Values};

use crate::input::{Labels, keyed};
use crate::output::printable;
use crate::page::markup;

/// What is to be compared.
pub struct Request {
    /// Two tables, or one that has the column `by`.
    pub tables: Vec<Vec<Column>>,
    /// Those of two tables.
    pub names: [String; 2],
    pub by: Option<Column>,
    /// The name of their column.
    pub clusters: Option<String>,
    /// Of all the rows, one table after another.
    pub time: Option<Time>,
    pub options: AssociationOptions,
    /// If the rows were made from counts or sampled, any warnings of that.
    pub stand_in: Option<Vec<String>>,
}

pub struct Compared {
    pub comparison: Comparison,
    columns: Vec<Labels>,
    by: Result<Labels, [String; 2]>,
    /// The names of the columns that only the first table has, and only the second.
    pub only: [Vec<String>; 2],
    /// Those that both have but that cannot be compared, and why.
    mismatched: Vec<(String, String)>,
}

/// The same, with any labels that have no order sorted.
fn with_sorted_labels(mut column: Column) -> Column {
    if let Values::Categories {
        codes,
        labels,
        ordered,
    } = &column.values
    {
        column.values = stack::categories(&[(codes, labels, *ordered)]);
    }
    column
}

fn no_shared_column(only: &[Vec<String>; 2], mismatched: &[(String, String)]) -> Error {
    let [first, second] = only.each_ref().map(|names| {
        names
            .first()
            .map_or("none".to_owned(), |name| format!("{name:?}"))
    });
    Error::NoSharedColumn(match mismatched.first() {
        Some((name, reason)) => format!("{name:?} is left out because {reason}"),
        None => format!("the first starts with {first}, and the second with {second}"),
    })
}

impl Compared {
    /// # Errors
    /// If the tables share no column, or have too few rows.
    pub fn new(request: Request, runtime: &Runtime) -> qdep::Result<Self> {
        let mut columns = Vec::new();
        let mut only: [Vec<String>; 2] = Default::default();
        let mut mismatched = Vec::new();
        let mut tables = request.tables.into_iter();
        let first = tables.next().unwrap_or_default();
        let first_rows = first.first().map_or(0, Column::len);
        match tables.next() {
            None => columns.extend(first.into_iter().map(with_sorted_labels)),
            Some(second) => {
                let mut others =
                    HashMap::<_, _>::from_iter(second.iter().map(|column| (&column.name, column)));
                for column in &first {
                    match others
                        .remove(&column.name)
                        .map(|other| stack::stack(column, other))
                    {
                        None => only[0].push(column.name.clone()),
                        Some(Ok(stacked)) => columns.push(stacked),
                        Some(Err(reason)) => mismatched.push((column.name.clone(), reason)),
                    }
                }
                only[1].extend(
                    second
                        .iter()
                        .map(|column| column.name.clone())
                        .filter(|name| others.contains_key(name)),
                );
            }
        }
        let mut design = Design::default();
        if let Some(name) = &request.clusters {
            let place = columns
                .iter()
                .position(|column| column.name == *name)
                .ok_or_else(|| Error::Unusable {
                    variable: name.clone(),
                    reason: "the clusters must have the same kind of labels in both tables"
                        .to_owned(),
                })?;
            design.clusters = Some(keyed(&columns.remove(place))?.rank());
        }
        if columns.is_empty() {
            return Err(no_shared_column(&only, &mismatched));
        }
        design.time = request.time;
        let keep = |column: qdep::Column| {
            if design.time.is_some() {
                column.keeping_values()
            } else {
                column
            }
        };
        let variables = columns
            .iter()
            .map(|column| keyed(column).map(keep))
            .collect::<qdep::Result<_>>()?;
        let variables: Vec<Variable> = qdep::Column::rank_all(variables, runtime)?;
        let column = request.by.map(with_sorted_labels);
        let by = match &column {
            Some(column) => By::Column(keyed(column)?.rank()),
            None => By::Tables(first_rows),
        };
        let mut comparison = Comparison::new(variables, by, design, request.options, runtime)?;
        if let Some(notes) = request.stand_in {
            comparison.of_stand_in(notes);
        }
        Ok(Self {
            comparison,
            columns: columns.into_iter().map(Labels).collect(),
            by: column
                .map(Labels)
                .ok_or(request.names.map(|name| printable(&name))),
            only,
            mismatched,
        })
    }

    /// Those of the columns that are compared.
    pub fn names(&self) -> Vec<String> {
        self.columns
            .iter()
            .map(|column| column.name.clone())
            .collect()
    }

    /// The number among those of the column that has this `name`, and this `role`.
    ///
    /// # Errors
    /// If none has.
    pub fn number(&self, role: &str, name: &str) -> qdep::Result<usize> {
        self.columns
            .iter()
            .position(|column| column.name == name)
            .ok_or_else(|| Error::InvalidOption {
                name: role.to_owned(),
                value: format!("{name:?}"),
                expected: "one of the columns that are compared".to_owned(),
            })
    }

    pub fn named(&self) -> Named<'_> {
        Named {
            comparison: &self.comparison,
            columns: self
                .columns
                .iter()
                .map(|column| column as &dyn Scale)
                .collect(),
            by: self
                .by
                .as_ref()
                .map(|by| by as &dyn Scale)
                .map_err(Clone::clone),
        }
    }

    /// Each shared column that is in no pair, and why.
    pub fn skipped(&self, changes: &Changes) -> Vec<(String, String)> {
        let named =
            |(number, why): &(usize, String)| (self.columns[*number].name.clone(), why.clone());
        self.mismatched
            .iter()
            .cloned()
            .chain(changes.pairs.skipped.iter().map(named))
            .collect()
    }

    /// Sentences on the columns that only one table has, and on pairs that could not be compared.
    pub fn omissions(&self, changes: &Changes) -> Vec<String> {
        let tables = self.by.as_ref().err().into_iter().flatten();
        let only = tables.zip(&self.only).filter_map(|(table, names)| {
            Some(format!(
                "Only {table} has {}.",
                words::some_of(names, |name| printable(name))?
            ))
        });
        let untested = changes.pairs.n_untested as usize;
        let why = "their rows are too few, or a column is constant or has other values in a sample";
        let untested = (untested > 0).then(|| {
            format!(
                "{} pair(s) could not be compared: {why}.",
                words::count(untested)
            )
        });
        only.chain(untested).collect()
    }

    /// With at `most` so many pairs.
    pub fn summary(&self, changes: &Changes, most: usize) -> String {
        let omissions = self.omissions(changes);
        let gap = if omissions.is_empty() { "" } else { "\n" };
        self.named().summary(changes, most)
            + gap
            + &omissions
                .into_iter()
                .map(|line| line + "\n")
                .collect::<String>()
    }

    /// The same for a notebook.
    pub fn overview(&self, changes: &Changes, most: usize) -> String {
        let named = self.named();
        let shifts = named.shifts_shown(changes);
        let pairs = named.pairs_shown(changes, most);
        let mut html = format!(
            "<p>{}</p>",
            markup::element("strong", &named.verdict(changes))
        );
        html += &markup::paragraphs(&named.findings(changes));
        let tables = [named.shift_lines(shifts), named.pair_lines(pairs)];
        for (heading, lines) in named
            .headings(changes, [shifts.len(), pairs.len()])
            .iter()
            .zip(tables)
        {
            if lines.len() > 1 {
                html += &(markup::element("p", heading) + &markup::table(&lines));
            }
        }
        html + &self
            .omissions(changes)
            .iter()
            .map(|line| markup::element("p", line))
            .collect::<String>()
    }

    /// Of the columns that have these `numbers`.
    ///
    /// # Errors
    /// If they cannot be compared.
    pub fn pair(&self, numbers: [usize; 2]) -> qdep::Result<ComparedPair<'_>> {
        let mut found = self.comparison.pair(numbers)?;
        let surprises = |axis: usize| {
            let values = Values::Float(found.surprises[axis].take()?);
            let name = format!("the surprise in {}", self.columns[numbers[axis]].name);
            Some(Labels(Column { name, values }))
        };
        Ok(ComparedPair {
            surprises: [0, 1].map(surprises),
            inputs: numbers.map(|number| &self.columns[number]),
            named: self.named(),
            found,
        })
    }
}

pub struct ComparedPair<'a> {
    pub found: ChangedPair,
    pub named: Named<'a>,
    inputs: [&'a Labels; 2],
    surprises: [Option<Labels>; 2],
}

impl ComparedPair<'_> {
    fn shown(&self) -> [&Labels; 2] {
        [0, 1].map(|axis| self.surprises[axis].as_ref().unwrap_or(self.inputs[axis]))
    }

    pub fn summary(&self) -> String {
        self.found
            .summary(self.shown().map(|labels| labels as _), &self.named)
    }

    /// The category at each line of its map on an `axis`.
    pub fn categories(&self, axis: usize) -> Vec<String> {
        let label = |rows: &[Option<u32>; 2]| {
            rows[0]
                .or(rows[1])
                .map(|row| self.shown()[axis].display(row as usize))
        };
        self.found.map.lines[axis]
            .rows
            .iter()
            .map(|rows| label(rows).unwrap_or_default())
            .collect()
    }

    /// # Errors
    /// If `alpha` is no level.
    pub fn panels(&self, alpha: Option<f64>) -> qdep::Result<Vec<Panel>> {
        pictures::panels_of_change(
            &self.found,
            &self.named,
            self.shown().map(Labels::plotted),
            alpha,
        )
    }
}
