//! Pictures, as SVG, as PNG and in the terminal.

mod canvas;
mod curves;
mod diagram;
mod map;
mod terminal;

pub use canvas::Canvas;
pub use curves::{lags, tails};
pub use diagram::Diagram;
pub use map::Map;

/// The two ends of the map's colours.
const RED: &str = "#b2182b";
const BLUE: &str = "#2166ac";

/// ColorBrewer's red-blue scale, which all common kinds of colour vision tell apart.
fn colour(z: f64, limit: f64) -> colorous::Color {
    colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * (z / limit).clamp(-1.0, 1.0))
}
