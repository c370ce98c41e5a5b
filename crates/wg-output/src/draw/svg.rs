//! A canvas that writes SVG.

use super::font::BASELINE;
use super::{Anchor, Canvas, Colour, Frame, INK, Lettering, Pen, WHITE, rectangle, unbroken};
use crate::Point;

pub(crate) struct Svg {
    text: String,
}

impl Svg {
    pub fn new([width, height]: [f64; 2]) -> Svg {
        let text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, Arial, sans-serif\" {} \
             stroke-linejoin=\"round\">\n",
            paint("fill", INK)
        );
        let mut svg = Svg { text };
        svg.fill(&rectangle([0.0; 2], [width, height]), WHITE);
        svg
    }

    /// Draws what falls within the frame, or so near it that a line along its edge stays whole.
    pub fn clipped(&mut self, frame: &Frame, draw: impl FnOnce(&mut Svg)) {
        let outline = path(&rectangle([frame.left - 1.0, frame.top - 1.0], [frame.right + 1.0, frame.bottom + 1.0]));
        // Named for its size, so that plots pasted into one page do not take each other's.
        let id = format!("frame-{:.0}-{:.0}-{:.0}", frame.left, frame.right, frame.bottom);
        self.text +=
            &format!("<clipPath id=\"{id}\"><path d=\"{outline}\"/></clipPath>\n<g clip-path=\"url(#{id})\">\n");
        draw(self);
        self.text += "</g>\n";
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }
}

impl Canvas for Svg {
    fn stroke(&mut self, points: &[Point], pen: Pen) {
        let [dash, gap] = Pen::DASHES;
        let dashes = if pen.dashed { format!(" stroke-dasharray=\"{dash} {gap}\"") } else { String::new() };
        let (path, paint, width) = (path(points), paint("stroke", pen.colour), pen.width);
        self.text += &format!("<path d=\"{path}\" fill=\"none\" {paint} stroke-width=\"{width}\"{dashes}/>\n");
    }

    fn fill(&mut self, outline: &[Point], colour: Colour) {
        self.text += &format!("<path d=\"{}\" {}/>\n", path(outline), paint("fill", colour));
    }

    fn marker(&mut self, centre: Point, shape: usize, radius: f64, colour: Colour) {
        match super::marker_outline(centre, shape, radius) {
            Some(outline) => self.fill(&outline, colour),
            None => {
                let ([x, y], paint) = (centre, paint("fill", colour));
                self.text += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" {paint}/>\n");
            }
        }
    }

    fn text(&mut self, [x, y]: Point, text: &str, style: Lettering) {
        let anchor = match style.anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let turn = if style.upright { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") } else { String::new() };
        let (baseline, size, text) = (y + BASELINE * style.size, style.size, escaped(text));
        self.text += &format!(
            "<text x=\"{x:.1}\" y=\"{baseline:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\"{turn}>{text}</text>\n"
        );
    }
}

fn path(points: &[Point]) -> String {
    // Viewers work in single precision, and drop a path that goes very far away.
    let pair = |point: &Point| format!("{:.1},{:.1}", point[0].clamp(-1e6, 1e6), point[1].clamp(-1e6, 1e6));
    let stretch = |points: &[Point]| {
        let mut pairs: Vec<String> = points.iter().map(pair).collect();
        pairs.dedup();
        format!("M{}", pairs.join(" "))
    };
    unbroken(points).map(stretch).collect()
}

fn paint(attribute: &str, [red, green, blue, opacity]: Colour) -> String {
    let colour = format!("{attribute}=\"#{red:02x}{green:02x}{blue:02x}\"");
    if opacity == 255 { colour } else { format!("{colour} {attribute}-opacity=\"{:.2}\"", f64::from(opacity) / 255.0) }
}

/// XML has no escape for control characters or its two noncharacters, so they become spaces.
fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
