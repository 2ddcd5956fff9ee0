//! Shapes as pixels, with a built-in font.

use qdep::pictures::Colour;
use ttf_parser::{Face, OutlineBuilder};
use zeno::{Cap, Command, Fill, Join, Mask, PathBuilder, PathData, Stroke, Style, Transform};

use super::shapes::{Paint, Pixels, Shape, Type, disc};

const PIXELS_PER_UNIT: f64 = 2.0;

pub fn pixels(size: [f64; 2], shapes: &[Shape]) -> Pixels {
    let size = size.map(|side| (side * PIXELS_PER_UNIT) as usize);
    let values = vec![[255; 3]; size[0] * size[1]];
    let mut page = Pixels { size, values };
    let font = Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound");
    shapes
        .iter()
        .for_each(|shape| draw(&mut page, &font, shape));
    page
}

fn draw(page: &mut Pixels, font: &Face, shape: &Shape) {
    match shape {
        Shape::Path(path, paint) => {
            let path: Vec<Command> = path.as_str().commands().collect();
            if let Some((colour, opacity)) = paint.fill {
                cover(page, &path, Fill::NonZero.into(), colour, opacity);
            }
            if let Some(line) = paint.line {
                let mut stroke = Stroke::new(line.width as f32);
                stroke.cap(Cap::Round).join(Join::Round);
                if line.is_dashed {
                    stroke.dash(&[Paint::DASH, Paint::DASH_GAP], 0.0);
                }
                cover(page, &path, stroke.into(), line.colour, 1.0);
            }
        }
        Shape::Dots(discs, (colour, opacity)) => {
            let paint = Paint::fill(*colour, *opacity);
            for &(at, radius) in discs {
                draw(page, font, &Shape::Path(disc(at, radius), paint));
            }
        }
        Shape::Text(at, text, style) => {
            let path = lettering(font, *at, text, style);
            cover(page, &path, Fill::NonZero.into(), style.colour, 1.0);
        }
        Shape::Image(area, image) => stretch(page, *area, image),
    }
}

fn cover(page: &mut Pixels, path: &[Command], style: Style, colour: Colour, opacity: f64) {
    let unit = PIXELS_PER_UNIT as f32;
    let scale = Transform::scale(unit, unit);
    let (mask, place) = Mask::new(path).style(style).transform(Some(scale)).render();
    let [width, height] = page.size.map(|side| 0..side as i32);
    for (y, row) in (place.top..).zip(mask.chunks(place.width.max(1) as usize)) {
        for (x, &coverage) in (place.left..).zip(row) {
            if coverage > 0 && width.contains(&x) && height.contains(&y) {
                let share = opacity * f64::from(coverage) / 255.0;
                let pixel = &mut page.values[(y * width.end + x) as usize];
                for (old, new) in pixel.iter_mut().zip(colour.channels()) {
                    *old = (f64::from(*old) * (1.0 - share) + f64::from(new) * share + 0.5) as u8;
                }
            }
        }
    }
}

fn stretch(page: &mut Pixels, area: [f64; 4], image: &Pixels) {
    let [left, top, width, height] = area.map(|side| (side * PIXELS_PER_UNIT).round() as usize);
    for y in 0..height {
        let from = &image.values[y * image.size[1] / height * image.size[0]..];
        let to = &mut page.values[(top + y) * page.size[0] + left..][..width];
        for (x, pixel) in to.iter_mut().enumerate() {
            *pixel = from[x * image.size[0] / width];
        }
    }
}

/// The outlines of `text`, with Arabic joined and right-to-left runs in the order they are seen.
fn lettering(font: &Face, [x, y]: [f64; 2], text: &str, style: &Type) -> Vec<Command> {
    let joined = ar_reshaper::reshape_line(text);
    let runs = unicode_bidi::ParagraphBidiInfo::new(&joined, Some(unicode_bidi::Level::ltr()));
    let mut pen = Pen(Vec::new(), 0.0);
    for letter in runs.reorder_line(0..joined.len()).chars() {
        let glyph = font.glyph_index(letter).unwrap_or_default();
        font.outline_glyph(glyph, &mut pen);
        pen.1 += f32::from(font.glyph_hor_advance(glyph).unwrap_or(0));
    }
    let scale = style.size as f32 / f32::from(font.units_per_em());
    let before = scale * pen.1 * style.anchor as f32;
    let (sine, cosine) = (style.angle as f32).to_radians().sin_cos();
    let [x, y] = [x as f32 - before * cosine, y as f32 + before * sine];
    let [sine, cosine] = [scale * sine, scale * cosine];
    let placed = Transform::new(cosine, -sine, -sine, -cosine, x, y);
    pen.0.iter().map(|step| step.transform(&placed)).collect()
}

/// The outlines so far, and where the next letter starts.
struct Pen(Vec<Command>, f32);

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to([self.1 + x, y]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to([self.1 + x, y]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to([self.1 + x1, y1], [self.1 + x, y]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let left = self.1;
        self.0
            .curve_to([left + x1, y1], [left + x2, y2], [left + x, y]);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
