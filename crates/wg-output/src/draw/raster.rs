//! A canvas of pixels, saved as PNG.

use ab_glyph::{Font, OutlineCurve};
use tiny_skia::{
    Color, ColorU8, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};

use super::font::{BASELINE, FONT, pixels_per_unit};
use super::{
    Anchor, Canvas, Colour, Frame, INK, Lettering, Pen, marker_outline, palette, regular_polygon, text_width, unbroken,
};
use crate::Point;

pub(crate) struct Raster {
    pixmap: Pixmap,
}

impl Raster {
    pub fn new([width, height]: [f64; 2]) -> Raster {
        let mut pixmap = Pixmap::new(width as u32, height as u32).expect("a picture has an area");
        pixmap.fill(Color::WHITE);
        Raster { pixmap }
    }

    /// Colours each pixel of the frame by the data point at its centre.
    pub fn shade(&mut self, frame: &Frame, colour_at: impl Fn(Point) -> Option<Colour>) {
        let width = self.pixmap.width() as usize;
        let pixels = self.pixmap.pixels_mut();
        for row in frame.top as usize..frame.bottom as usize {
            for column in frame.left as usize..frame.right as usize {
                if let Some([red, green, blue, _]) = colour_at(frame.point_at([column as f64 + 0.5, row as f64 + 0.5]))
                {
                    pixels[row * width + column] = ColorU8::from_rgba(red, green, blue, 255).premultiply();
                }
            }
        }
    }

    /// Fills without smoothing, which would leave a seam between tiles that share an edge.
    pub fn tile(&mut self, outline: &[Point], colour: Colour) {
        self.fill_path(path(outline), &Paint { anti_alias: false, ..paint(colour) }, Transform::identity());
    }

    /// With a palette, the file is about a third of the size.
    pub fn png(&self) -> Vec<u8> {
        let pixels: Vec<[u8; 3]> = self.pixmap.pixels().iter().map(|p| [p.red(), p.green(), p.blue()]).collect();
        let (colours, indices) = palette::indexed(&pixels);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.pixmap.width(), self.pixmap.height());
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(colours.concat());
        encoder.set_filter(png::Filter::NoFilter);
        let mut writer = encoder.write_header().expect("memory takes any bytes");
        writer.write_image_data(&indices).and_then(|()| writer.finish()).expect("one index per pixel");
        bytes
    }

    fn fill_path(&mut self, path: Option<Path>, paint: &Paint, transform: Transform) {
        if let Some(path) = path {
            self.pixmap.fill_path(&path, paint, FillRule::Winding, transform, None);
        }
    }
}

impl Canvas for Raster {
    fn stroke(&mut self, points: &[Point], pen: Pen) {
        let stroke = Stroke {
            width: pen.width as f32,
            // Round ends join the pieces of a wall, but would close the gaps between dashes.
            line_cap: if pen.dashed { LineCap::Butt } else { LineCap::Round },
            line_join: LineJoin::Round,
            dash: pen.dashed.then(|| StrokeDash::new(Pen::DASHES.to_vec(), 0.0)).flatten(),
            ..Stroke::default()
        };
        if let Some(path) = path(points) {
            self.pixmap.stroke_path(&path, &paint(pen.colour), &stroke, Transform::identity(), None);
        }
    }

    fn fill(&mut self, outline: &[Point], colour: Colour) {
        self.fill_path(path(outline), &paint(colour), Transform::identity());
    }

    fn marker(&mut self, centre: Point, shape: usize, radius: f64, colour: Colour) {
        let outline = marker_outline(centre, shape, radius).unwrap_or_else(|| regular_polygon(centre, radius, 24, 0.0));
        self.fill(&outline, colour);
    }

    fn text(&mut self, [x, y]: Point, text: &str, style: Lettering) {
        let before = match style.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        } * text_width(text, style.size);
        let scale = pixels_per_unit(style.size) as f32;
        // A baseline on a whole pixel keeps small text sharp.
        let transform = Transform::from_translate(x.round() as f32, y.round() as f32)
            .pre_rotate(if style.upright { -90.0 } else { 0.0 })
            .pre_translate(-before.round() as f32, (BASELINE * style.size).round() as f32)
            .pre_scale(scale, -scale);
        let mut advance = 0.0;
        for glyph in text.chars().map(|c| FONT.glyph_id(c)) {
            let outline = FONT.outline(glyph).and_then(|outline| glyph_path(&outline.curves));
            self.fill_path(outline, &paint(INK), transform.pre_translate(advance, 0.0));
            advance += FONT.h_advance_unscaled(glyph);
        }
    }
}

fn paint([red, green, blue, opacity]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

fn path(points: &[Point]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for stretch in unbroken(points) {
        builder.move_to(stretch[0][0] as f32, stretch[0][1] as f32);
        stretch[1..].iter().for_each(|&[x, y]| builder.line_to(x as f32, y as f32));
    }
    builder.finish()
}

fn glyph_path(curves: &[OutlineCurve]) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for curve in curves {
        let (OutlineCurve::Line(start, _) | OutlineCurve::Quad(start, ..) | OutlineCurve::Cubic(start, ..)) = *curve;
        if builder.last_point().is_none_or(|last| (last.x, last.y) != (start.x, start.y)) {
            builder.move_to(start.x, start.y);
        }
        match *curve {
            OutlineCurve::Line(_, end) => builder.line_to(end.x, end.y),
            OutlineCurve::Quad(_, a, end) => builder.quad_to(a.x, a.y, end.x, end.y),
            OutlineCurve::Cubic(_, a, b, end) => builder.cubic_to(a.x, a.y, b.x, b.y, end.x, end.y),
        }
    }
    builder.finish()
}
