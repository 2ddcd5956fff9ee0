//! Pictures, as SVG, as PNG and in the terminal.

mod canvas;
mod curves;
mod diagram;
mod map;
mod raster;
mod shapes;
mod svg;
mod terminal;

pub use canvas::Canvas;
pub use curves::{lags, tails};
pub use diagram::Diagram;
pub use map::Map;
use shapes::Color;

/// The two ends of the map's colours.
const RED: Color = Color {
    r: 0xb2,
    g: 0x18,
    b: 0x2b,
};
const BLUE: Color = Color {
    r: 0x21,
    g: 0x66,
    b: 0xac,
};

/// ColorBrewer's red-blue scale, which all common kinds of colour vision tell apart.
fn colour(z: f64, limit: f64) -> Color {
    colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * (z / limit).clamp(-1.0, 1.0))
}
