//! The dependence map in a terminal: in colour if it has any, and otherwise in characters.

use console::Style;

use super::canvas::Tick;
use super::{Map, colour};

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
fn palette_index(colour: colorous::Color) -> u8 {
    let step = |value: u8| (value.saturating_sub(35) / 40).min(5);
    PALETTE_BLACK + 36 * step(colour.r) + 6 * step(colour.g) + step(colour.b)
}

/// The function that writes a symbol on a background colour.
fn painter() -> impl Fn(colorous::Color, char) -> String {
    let is_true_colour =
        std::env::var("COLORTERM").is_ok_and(|kind| kind == "truecolor" || kind == "24bit");
    move |colour, symbol| {
        let style = if is_true_colour {
            Style::new().on_true_color(colour.r, colour.g, colour.b)
        } else {
            Style::new().on_color256(palette_index(colour))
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
fn x_axis(ticks: &[Tick], name: &str, margin: usize) -> String {
    let indent = " ".repeat(margin);
    let slot = COLUMNS / ticks.len();
    let frame = format!("{:─^slot$}", '┬').repeat(ticks.len());
    let centred = |text: &str| format!("{:^slot$}", console::truncate_str(text, slot - 1, "…"));
    let percents: String = ticks.iter().map(|tick| centred(&tick.label)).collect();
    let values: String = ticks.iter().map(|tick| centred(&tick.second)).collect();
    let mut text = format!("{indent} └{frame}┘\n");
    for labels in [percents, values] {
        text += &format!("{indent}  {}\n", labels.trim_end());
    }
    text + &format!("{indent}  → {name}\n")
}

/// What the colours up to ±`limit` mean, or the symbols.
fn legend(limit: f64) -> String {
    if !console::colors_enabled() {
        let symbols = "as . + # if positive, and as , - = if negative";
        return format!("z beyond 1, 2 and 3.5 is drawn {symbols}.\n");
    }
    let paint = painter();
    let scale: String = (-10..=10)
        .map(|k| paint(colour(f64::from(k), 10.0), ' '))
        .collect();
    format!(
        "z from {:.1} {scale} to {limit:+.1}; + and - mark significant regions.\n",
        -limit
    )
}

impl Map<'_> {
    /// The rows of the map from the top down, each after y's label in a `margin` of that width.
    fn rows(&self, y_ticks: &[Tick], margin: usize) -> String {
        let limit = self.limit();
        let cell_at = self.cell_finder();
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
            paint(colour(z[cell], limit), symbol)
        };
        let mut text = String::new();
        for row in (0..ROWS).rev() {
            let is_here = |tick: &&Tick| (tick.value * ROWS as f64) as usize == row;
            if let Some(tick) = y_ticks.iter().find(is_here) {
                let label = format!("{}  {}", tick.second, tick.label);
                text += &format!("{label:>margin$} ┤");
            } else {
                text += &format!("{:margin$} │", "");
            }
            let v = (row as f64 + 0.5) / ROWS as f64;
            for column in 0..COLUMNS {
                let u = (column as f64 + 0.5) / COLUMNS as f64;
                text += &draw(cell_at(u, v));
            }
            text += "│\n";
        }
        text
    }

    /// The map with its axes and legend, and its regions in words.
    pub fn text(&self) -> String {
        let [x_ticks, y_ticks] = self.ticks();
        let [x_name, y_name] = self.pair.names();
        let widths = y_ticks.iter().map(|tick| tick.second.len() + PERCENT_WIDTH);
        let margin = widths.max().unwrap_or(0);
        let mut text = format!("{:margin$} ↑ {y_name}\n", "");
        text += &self.rows(&y_ticks, margin);
        text += &x_axis(&x_ticks, &x_name, margin);
        text += "\n";
        text += &legend(self.limit());
        text + &qdep::words::places(self.surface, self.significance, self.pair.scales())
    }
}
