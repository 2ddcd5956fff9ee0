//! The diagram of significant deciles.

use qdep::{Mark, words};

use super::canvas::{Canvas, Tick, short};
use super::shapes::{Color, FAINT, Paint, Type, WHITE, grey};
use super::{BLUE, RED};
use crate::csv::Csv;
use crate::failure::Outcome;
use crate::input::Pair;

pub struct Diagram<'a> {
    pub pair: &'a Pair,
    pub marks: &'a [[Mark; 10]; 10],
    pub alpha: f64,
}

fn look(mark: Mark) -> (&'static str, Color) {
    match mark {
        Mark::Positive => ("+", RED),
        Mark::Negative => ("−", BLUE),
        Mark::Both => ("±", FAINT),
        _ => ("·", grey(0xf7)),
    }
}

impl Diagram<'_> {
    fn cells(&self) -> impl Iterator<Item = (usize, usize, Mark)> {
        (0..100).map(|k| (k / 10, k % 10, self.marks[k / 10][k % 10]))
    }

    fn caption(&self) -> String {
        format!(
            "+ positive, − negative, ± both, at {} over the whole map",
            words::level(self.alpha)
        )
    }

    pub fn text(&self) -> String {
        let [x, y] = self.pair.names();
        let row = |j: usize| {
            format!(
                "{:>2} {}\n",
                j + 1,
                self.marks
                    .map(|column| format!("{:>3}", look(column[j]).0))
                    .concat()
            )
        };
        let rows: String = (0..10).rev().map(row).collect();
        let deciles: String = (1..=10).map(|decile| format!("{decile:>3}")).collect();
        format!(
            "↑ decile of {y}\n{rows}   {deciles}  → decile of {x}\n{}\n",
            self.caption()
        )
    }

    pub fn picture(&self) -> Canvas {
        let mut canvas = Canvas::new([490.0, 500.0], [66.0, 20.0, 400.0, 400.0], [[0.5, 10.5]; 2]);
        for (i, j, mark) in self.cells() {
            let [x, y] = canvas.at(i as f64 + 0.5, j as f64 + 1.5);
            let (symbol, fill) = look(mark);
            canvas.rectangle(
                [x, y, 40.0, 40.0],
                Paint::line(grey(0xcc), 1.0).filled(fill),
            );
            if mark != Mark::Neither {
                canvas.text(
                    [x + 20.0, y + 26.0],
                    Type::MIDDLE.sized(19.0).coloured(WHITE),
                    symbol,
                );
            }
        }
        let ticks = || {
            (1..=10)
                .map(|k| Tick::new(f64::from(k), k.to_string()))
                .collect()
        };
        let [x, y] =
            [&self.pair.x, &self.pair.y].map(|column| format!("Decile of {}", short(&column.name)));
        canvas.axes([ticks(), ticks()], [&x, &y], ["", &self.caption()]);
        canvas
    }

    pub fn table(&self) -> Outcome<Csv> {
        let mut csv = Csv::new(&["x_decile", "y_decile", "mark"])?;
        self.cells()
            .try_for_each(|(i, j, mark)| csv.row((i + 1, j + 1, mark)))?;
        Ok(csv)
    }
}
