//! Shapes as SVG.

use base64::Engine;

use super::shapes::{Paint, Shape};

pub fn document([width, height]: [f64; 2], shapes: &[Shape]) -> String {
    let body = elements(shapes);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linecap=\"round\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

fn elements(shapes: &[Shape]) -> String {
    shapes.iter().map(|shape| element(shape) + "\n").collect()
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Path(path, paint) => {
            let fill = paint
                .fill
                .map_or(r#"fill="none""#.to_owned(), |(colour, opacity)| {
                    format!(r##"fill="#{colour:x}" fill-opacity="{opacity}""##)
                });
            let line = paint.line.map_or(String::new(), |(colour, width)| {
                let [dash, gap] = Paint::DASHES.map(|length| length * f32::from(paint.is_dashed));
                format!(r##" stroke="#{colour:x}" stroke-width="{width}" stroke-dasharray="{dash} {gap}""##)
            });
            format!(r#"<path d="{path}" {fill}{line}/>"#)
        }
        Shape::Text([x, y], text, style) => format!(
            r##"<text transform="translate({x:.1} {y:.1}) rotate({})" text-anchor="{}" font-size="{}" fill="#{:x}">{}</text>"##,
            if style.is_upright { -90 } else { 0 },
            ["start", "middle", "end"][(2.0 * style.anchor) as usize],
            style.size,
            style.colour,
            text.replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;"),
        ),
        Shape::Shifted(by, shapes) => format!(
            "<g transform=\"translate({by})\">\n{}</g>",
            elements(shapes)
        ),
        Shape::Image([x, y, width, height], pixels) => format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
            base64::prelude::BASE64_STANDARD.encode(pixels.png()),
        ),
    }
}
