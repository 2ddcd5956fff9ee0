//! Pictures, as SVG, as PNG and in the terminal.

mod canvas;
mod curves;
mod diagram;
mod heat;
mod map;
mod raster;
mod scatter;
mod shapes;
mod svg;
mod terminal;

pub use canvas::Canvas;
pub use curves::{lags, strengths_by_lag, tails};
pub use diagram::Diagram;
pub use heat::{contrasts, matrix};
pub use map::Map;
pub use scatter::scatter;
use shapes::{BLUE, RED, colour};
