//! The diagram of significant deciles.

use qdep::Mark;
use qdep::pictures::{self, Picture};

use crate::csv::Csv;
use crate::failure::Outcome;
use crate::input::Pair;

pub struct Diagram<'a> {
    pub pair: &'a Pair,
    pub marks: &'a [[Mark; 10]; 10],
    pub alpha: f64,
}

impl Diagram<'_> {
    fn cells(&self) -> impl Iterator<Item = (usize, usize, Mark)> {
        (0..100).map(|k| (k / 10, k % 10, self.marks[k / 10][k % 10]))
    }

    fn drawn(&self) -> pictures::Diagram {
        pictures::Diagram {
            names: self.pair.names(),
            marks: *self.marks,
            alpha: self.alpha,
        }
    }

    pub fn text(&self) -> String {
        let [x, y] = self.pair.names();
        let row = |j: usize| {
            format!(
                "{:>2} {}\n",
                j + 1,
                self.marks
                    .map(|column| format!("{:>3}", pictures::Diagram::look(column[j]).0))
                    .concat()
            )
        };
        let rows: String = (0..10).rev().map(row).collect();
        let deciles: String = (1..=10).map(|decile| format!("{decile:>3}")).collect();
        format!(
            "↑ decile of {y}\n{rows}   {deciles}  → decile of {x}\n{}\n",
            self.drawn().caption()
        )
    }

    pub fn picture(&self) -> Picture {
        self.drawn().panel().into()
    }

    pub fn table(&self) -> Outcome<Csv> {
        let mut csv = Csv::new(&["x_decile", "y_decile", "mark"])?;
        self.cells()
            .try_for_each(|(i, j, mark)| csv.row((i + 1, j + 1, mark)))?;
        Ok(csv)
    }
}
