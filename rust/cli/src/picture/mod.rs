//! Pictures, as SVG, as PNG and in the terminal.
//!
//! The core decides all that a picture shows. `painter.rs` turns that into shapes on a page, and `svg.rs`
//! and `raster.rs` write those.

mod diagram;
mod map;
mod painter;
mod raster;
mod shapes;
mod svg;
mod terminal;

pub use diagram::Diagram;
pub use map::Map;
use qdep::pictures::Picture;

use crate::output::escape;

pub fn svg(picture: &Picture) -> String {
    svg::document(picture.size, &painter::shapes(picture), svg::NAMESPACES)
}

/// The SVG for a page of HTML, with a `label` for those who cannot see it.
pub fn inline(picture: &Picture, label: &str) -> String {
    let role = format!(r#"role="img" aria-label="{}""#, escape(label));
    svg::document(picture.size, &painter::shapes(picture), &role)
}

pub fn png(picture: &Picture) -> Vec<u8> {
    raster::pixels(picture.size, &painter::shapes(picture)).png()
}
