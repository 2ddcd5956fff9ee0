//! The dependence map in a terminal: in colour if it has any, and otherwise in characters.

use console::Style;

use super::{Map, colour};

const COLUMNS: usize = 60;
const ROWS: usize = 25;

/// The nearest of the 256 colours that nearly all terminals have, for those without true colour.
fn palette_index(colour: colorous::Color) -> u8 {
    let step = |value: u8| (value.saturating_sub(35) / 40).min(5);
    16 + 36 * step(colour.r) + 6 * step(colour.g) + step(colour.b)
}

fn painter() -> impl Fn(colorous::Color, char) -> String {
    let is_true_colour =
        std::env::var("COLORTERM").is_ok_and(|kind| kind == "truecolor" || kind == "24bit");
    move |colour, symbol| {
        let style = match is_true_colour {
            true => Style::new().on_true_color(colour.r, colour.g, colour.b),
            false => Style::new().on_color256(palette_index(colour)),
        };
        style.color256(16).apply_to(symbol).to_string()
    }
}

fn shade(z: f64) -> char {
    let symbols = if z > 0.0 {
        [' ', '.', '+', '#']
    } else {
        [' ', ',', '-', '=']
    };
    symbols[[1.0, 2.0, 3.5]
        .iter()
        .filter(|&&step| z.abs() >= step)
        .count()]
}

impl Map<'_> {
    pub fn text(&self) -> String {
        let limit = self.limit();
        let cell = self.cell_finder();
        let z = self.surface.z();
        let paint = painter();
        let in_colour = console::colors_enabled();
        let draw = |cell: usize| match self.significance.map_or(0, |(found, _)| found.signs[cell]) {
            _ if !in_colour => shade(z[cell]).to_string(),
            sign => paint(colour(z[cell], limit), ['-', ' ', '+'][(sign + 1) as usize]),
        };
        let [x_ticks, y_ticks] = self.ticks();
        let [x_name, y_name] = self.pair.names();
        let margin = y_ticks
            .iter()
            .map(|tick| tick.2.len() + 5)
            .max()
            .unwrap_or(0);
        let mut text = format!("{:margin$} ↑ {y_name}\n", "");
        for row in (0..ROWS).rev() {
            let tick = y_ticks
                .iter()
                .find(|tick| (tick.0 * ROWS as f64) as usize == row);
            let label = tick.map_or(String::new(), |(_, percent, value)| {
                format!("{value}  {percent}")
            });
            let v = (row as f64 + 0.5) / ROWS as f64;
            let cells: String = (0..COLUMNS)
                .map(|k| draw(cell((k as f64 + 0.5) / COLUMNS as f64, v)))
                .collect();
            text += &format!(
                "{label:>margin$} {}{cells}│\n",
                if tick.is_some() { '┤' } else { '│' }
            );
        }
        let slot = COLUMNS / x_ticks.len();
        text += &format!(
            "{:margin$} └{}┘\n",
            "",
            format!("{:─^slot$}", '┬').repeat(x_ticks.len())
        );
        for line in [0, 1] {
            let label = |tick: &super::canvas::Tick| {
                format!(
                    "{:^slot$}",
                    console::truncate_str([&tick.1, &tick.2][line], slot - 1, "…")
                )
            };
            text += &format!(
                "{:margin$}  {}\n",
                "",
                x_ticks.iter().map(label).collect::<String>().trim_end()
            );
        }
        text += &format!("{:margin$}  → {x_name}\n\n", "");
        text += &if in_colour {
            let scale: String = (-10..=10)
                .map(|k| paint(colour(f64::from(k), 10.0), ' '))
                .collect();
            format!(
                "z from {:.1} {scale} to {limit:+.1}; + and - mark significant regions.\n",
                -limit
            )
        } else {
            "z beyond 1, 2 and 3.5 is drawn as . + # if positive, and as , - = if negative.\n"
                .to_owned()
        };
        text + &qdep::words::places(self.surface, self.significance, self.pair.scales())
    }
}
