//! Shapes as SVG.

use base64::Engine;

use super::shapes::{Paint, Shape};
use crate::output::escape;

pub const NAMESPACES: &str =
    r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;

pub fn document([width, height]: [f64; 2], shapes: &[Shape], attributes: &str) -> String {
    let body = elements(shapes);
    format!(
        "<svg {attributes} \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

fn elements(shapes: &[Shape]) -> String {
    shapes.iter().map(|shape| element(shape) + "\n").collect()
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Path(path, paint) => {
            let fill =
                paint.fill.map_or(
                    r#"fill="none""#.to_owned(),
                    |(colour, opacity)| match opacity {
                        1.0 => format!(r#"fill="{colour}""#),
                        _ => format!(r#"fill="{colour}" fill-opacity="{opacity}""#),
                    },
                );
            let mut line = paint.line.map_or(String::new(), |line| {
                format!(r#" stroke="{}" stroke-width="{}""#, line.colour, line.width)
            });
            if paint.line.is_some_and(|line| line.is_dashed) {
                let dash = Paint::DASH;
                let gap = Paint::DASH_GAP;
                line += &format!(r#" stroke-dasharray="{dash} {gap}""#);
            }
            format!(r#"<path d="{path}" {fill}{line}/>"#)
        }
        // A very short line with round ends is the shortest way to write a disc.
        Shape::Dots(discs, (colour, opacity)) => {
            let usual = discs.first().map_or(0.0, |&(_, radius)| radius);
            let dot = |&([x, y], radius): &([f64; 2], f64)| match radius == usual {
                true => format!(r#"<path d="M{x:.1} {y:.1}h.01"/>"#),
                false => format!(
                    r#"<path d="M{x:.1} {y:.1}h.01" stroke-width="{:.1}"/>"#,
                    2.0 * radius
                ),
            };
            format!(
                r#"<g class="dots" stroke="{colour}" stroke-opacity="{opacity:.3}" stroke-width="{:.2}">{}</g>"#,
                2.0 * usual,
                discs.iter().map(dot).collect::<String>(),
            )
        }
        Shape::Text([x, y], text, style) => format!(
            r##"<text transform="translate({x:.1} {y:.1}) rotate({})" text-anchor="{}" font-size="{:.1}" fill="{}">{}</text>"##,
            0.0 - style.angle,
            ["start", "middle", "end"][(2.0 * style.anchor) as usize],
            style.size,
            style.colour,
            escape(text),
        ),
        Shape::Image([x, y, width, height], pixels) => format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
            base64::prelude::BASE64_STANDARD.encode(pixels.png()),
        ),
    }
}
