//! The dependence map in a terminal: in colour if it has any, and otherwise in characters.

use console::Style;
use qdep::pictures::{Colour, ColourBar};
use qdep::words::{TICKS, percent};

use super::Map;

/// The size of the map in characters, which are about twice as tall as wide.
const COLUMNS: usize = 60;
const ROWS: usize = 25;
/// What a label of y takes besides its value: two spaces and a percentage.
const PERCENT_WIDTH: usize = 5;
/// Black, and the first of the 6 × 6 × 6 colours in a terminal's palette.
const PALETTE_BLACK: u8 = 16;
/// Without colour, the symbol changes at each of these sizes of z.
const SHADE_STEPS: [f64; 3] = [1.0, 2.0, 3.5];

/// The nearest of the 256 colours that nearly all terminals have, for those without true colour.
fn palette_index([red, green, blue]: [u8; 3]) -> u8 {
    let step = |value: u8| (value.saturating_sub(35) / 40).min(5);
    PALETTE_BLACK + 36 * step(red) + 6 * step(green) + step(blue)
}

/// The function that writes a symbol on a background colour.
fn painter() -> impl Fn(Colour, char) -> String {
    let is_true_colour =
        std::env::var("COLORTERM").is_ok_and(|kind| kind == "truecolor" || kind == "24bit");
    move |colour, symbol| {
        let [red, green, blue] = colour.channels();
        let style = if is_true_colour {
            Style::new().on_true_color(red, green, blue)
        } else {
            Style::new().on_color256(palette_index(colour.channels()))
        };
        style.color256(PALETTE_BLACK).apply_to(symbol).to_string()
    }
}

/// The symbol for `z` where there is no colour.
fn shade(z: f64) -> char {
    let symbols = if z > 0.0 {
        [' ', '.', '+', '#']
    } else {
        [' ', ',', '-', '=']
    };
    symbols[SHADE_STEPS.iter().filter(|&&step| z.abs() >= step).count()]
}

/// The bottom of the frame and the labels of x, indented by the `margin` of y's labels.
fn x_axis(values: &[String], name: &str, margin: usize) -> String {
    let indent = " ".repeat(margin);
    let slot = COLUMNS / TICKS.len();
    let frame = format!("{:─^slot$}", '┬').repeat(TICKS.len());
    let centred = |text: &str| format!("{:^slot$}", console::truncate_str(text, slot - 1, "…"));
    let percents: String = TICKS.iter().map(|&u| centred(&percent(u))).collect();
    let values: String = values.iter().map(|value| centred(value)).collect();
    let mut text = format!("{indent} └{frame}┘\n");
    for labels in [percents, values] {
        text += &format!("{indent}  {}\n", labels.trim_end());
    }
    text + &format!("{indent}  → {name}\n")
}

/// What the colours of a `bar` mean, or the symbols.
fn legend(bar: &ColourBar) -> String {
    if !console::colors_enabled() {
        let symbols = "as . + # if positive, and as , - = if negative";
        return format!("z beyond 1, 2 and 3.5 is drawn {symbols}.\n");
    }
    let paint = painter();
    let limit = bar.axis.range[1];
    let scale: String = (-10..=10)
        .map(|k| paint(bar.colour(limit * f64::from(k) / 10.0), ' '))
        .collect();
    format!(
        "z from {:.1} {scale} to {limit:+.1}; + and - mark significant regions.\n",
        -limit
    )
}

impl Map<'_> {
    /// The rows of the map from the top down, each after y's label in a `margin` of that width.
    fn rows(&self, y_values: &[String], bar: &ColourBar, margin: usize) -> String {
        let edges = self.surface.edges();
        let lines = self.surface.lines();
        let line = |quantile: f64| edges[1..lines].partition_point(|&edge| edge <= quantile);
        let z = self.surface.z();
        let paint = painter();
        let in_colour = console::colors_enabled();
        let draw = |cell: usize| {
            if !in_colour {
                return shade(z[cell]).to_string();
            }
            let symbol = match self.significance.map(|(found, _)| found.signs[cell]) {
                Some(1) => '+',
                Some(-1) => '-',
                _ => ' ',
            };
            paint(bar.colour(z[cell]), symbol)
        };
        let mut text = String::new();
        for row in (0..ROWS).rev() {
            if let Some(tick) = TICKS.iter().position(|v| (v * ROWS as f64) as usize == row) {
                let label = format!("{}  {}", y_values[tick], percent(TICKS[tick]));
                text += &format!("{label:>margin$} ┤");
            } else {
                text += &format!("{:margin$} │", "");
            }
            let v = (row as f64 + 0.5) / ROWS as f64;
            for column in 0..COLUMNS {
                let u = (column as f64 + 0.5) / COLUMNS as f64;
                text += &draw(line(u) * lines + line(v));
            }
            text += "│\n";
        }
        text
    }

    /// The map with its axes and legend, and its regions in words.
    pub fn text(&self) -> String {
        let [x_values, y_values] = self.values();
        let bar = ColourBar::of_dependence(self.surface.z());
        let [x_name, y_name] = self.pair.names();
        let widths = y_values.iter().map(|value| value.len() + PERCENT_WIDTH);
        let margin = widths.max().unwrap_or(0);
        let mut text = format!("{:margin$} ↑ {y_name}\n", "");
        text += &self.rows(&y_values, &bar, margin);
        text += &x_axis(&x_values, &x_name, margin);
        text += "\n";
        text += &legend(&bar);
        text + &qdep::words::places(self.surface, self.significance, self.pair.scales())
    }
}
