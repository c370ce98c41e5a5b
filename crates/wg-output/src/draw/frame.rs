//! The box that holds the data, with its title, ticks and axis labels.

use super::{FONT_SIZE, INK, Lettering, Pen, Scale, Svg, fitted, rectangle, text_width};
use wg_base::Point;

const TITLE_SIZE: f64 = 15.0;
const TICK: f64 = 4.0;
const RULE: Pen = Pen::solid(INK, 1.0);

pub(crate) struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    pub scales: [Scale; 2],
}

impl Frame {
    /// Leaves room above for a title, and on the left for the labels.
    pub fn new(scales: [Scale; 2], [width, height]: [f64; 2]) -> Frame {
        // Half a pixel puts a line of width 1 on one row of pixels.
        let left = (Frame::widest_label(scales[1], height) + 42.0).round() + 0.5;
        Frame { left, top: 40.5, right: left + width, bottom: 40.5 + height, scales }
    }

    /// A frame in which a unit has one length on both axes. A scale is widened to fill the smallest size.
    pub fn with_equal_aspect(scales: [Scale; 2], smallest: [f64; 2], largest: [f64; 2]) -> Frame {
        let pixel = (scales[0].span() / largest[0]).max(scales[1].span() / largest[1]);
        let size = [0, 1].map(|axis| (scales[axis].span() / pixel).round().max(smallest[axis]));
        Frame::new([0, 1].map(|axis| scales[axis].widened(size[axis] * pixel / scales[axis].span())), size)
    }

    fn widest_label(scale: Scale, height: f64) -> f64 {
        upright_ticks(scale, height).iter().map(|tick| text_width(&tick.1, FONT_SIZE)).fold(0.0, f64::max)
    }

    /// The size of a canvas that holds the frame, its title, and whatever reaches as far as `[right, bottom]`.
    pub fn canvas_size(&self, title: &str, [right, bottom]: Point) -> [f64; 2] {
        let title_end = self.left + text_width(title, TITLE_SIZE).min(1000.0);
        let overhang = self.level_ticks().last().map_or(0.0, |tick| 0.5 * text_width(&tick.1, FONT_SIZE));
        [right.max(title_end).max(self.right + overhang) + 14.0, bottom.max(self.bottom + 52.0)].map(f64::ceil)
    }

    pub fn x(&self, value: f64) -> f64 {
        self.left + self.scales[0].fraction(value) * (self.right - self.left)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.bottom - self.scales[1].fraction(value) * (self.bottom - self.top)
    }

    pub fn pixels(&self, points: &[Point]) -> Vec<Point> {
        points.iter().map(|&[x, y]| [self.x(x), self.y(y)]).collect()
    }

    pub fn point_at(&self, [x, y]: Point) -> Point {
        let fractions = [(x - self.left) / (self.right - self.left), (self.bottom - y) / (self.bottom - self.top)];
        [0, 1].map(|axis| self.scales[axis].value(fractions[axis]))
    }

    pub fn draw_grid(&self, svg: &mut Svg) {
        let pen = Pen::solid([0, 0, 0, 24], 1.0);
        for (value, _) in self.level_ticks() {
            svg.stroke(&[[self.x(value), self.top], [self.x(value), self.bottom]], pen);
        }
        for (value, _) in upright_ticks(self.scales[1], self.bottom - self.top) {
            svg.stroke(&[[self.left, self.y(value)], [self.right, self.y(value)]], pen);
        }
    }

    pub fn draw(&self, svg: &mut Svg, title: &str, [x_label, y_label]: [&str; 2]) {
        self.draw_box(svg, self.left, -1.0);
        for (value, label) in self.level_ticks() {
            svg.stroke(&[[self.x(value), self.bottom], [self.x(value), self.bottom + TICK]], RULE);
            svg.text([self.x(value), self.bottom + 15.0], &label, Lettering::MIDDLE);
        }
        let heading = Lettering { size: TITLE_SIZE, ..Lettering::START };
        svg.text([self.left, 20.0], &fitted(title, TITLE_SIZE, 1000.0), heading);
        let x_label = fitted(x_label, FONT_SIZE, self.right - self.left + 80.0);
        svg.text([0.5 * (self.left + self.right), self.bottom + 36.0], &x_label, Lettering::MIDDLE);
        self.draw_upright_label(svg, 16.0, y_label);
    }

    /// Draws the frame as a colour bar, labelled on its right.
    pub fn draw_as_bar(&self, svg: &mut Svg, label: &str) {
        self.draw_box(svg, self.right, 1.0);
        self.draw_upright_label(svg, self.bar_end() - 8.0, label);
    }

    /// How far right [`Frame::draw_as_bar`] reaches.
    pub fn bar_end(&self) -> f64 {
        self.right + Frame::widest_label(self.scales[1], self.bottom - self.top) + 32.0
    }

    fn draw_box(&self, svg: &mut Svg, edge: f64, outwards: f64) {
        svg.stroke(&rectangle([self.left, self.top], [self.right, self.bottom]), RULE);
        let style = if outwards < 0.0 { Lettering::END } else { Lettering::START };
        for (value, label) in upright_ticks(self.scales[1], self.bottom - self.top) {
            svg.stroke(&[[edge, self.y(value)], [edge + outwards * TICK, self.y(value)]], RULE);
            svg.text([edge + outwards * 2.0 * TICK, self.y(value)], &label, style);
        }
    }

    fn draw_upright_label(&self, svg: &mut Svg, x: f64, label: &str) {
        let style = Lettering { upright: true, ..Lettering::MIDDLE };
        let label = fitted(label, FONT_SIZE, self.bottom - self.top + 60.0);
        svg.text([x, 0.5 * (self.top + self.bottom)], &label, style);
    }

    /// As many ticks along the bottom as have room for their labels.
    fn level_ticks(&self) -> Vec<(f64, String)> {
        let is_roomy = |pair: &[(f64, String)]| {
            let needed = 0.5 * (text_width(&pair[0].1, FONT_SIZE) + text_width(&pair[1].1, FONT_SIZE)) + 14.0;
            self.x(pair[1].0) - self.x(pair[0].0) >= needed
        };
        let most = (((self.right - self.left) / 55.0) as usize).clamp(4, 12);
        let mut choices = (1..=most).rev().map(|most| self.scales[0].ticks(most));
        choices.find(|ticks| ticks.windows(2).all(is_roomy)).unwrap_or_default()
    }
}

fn upright_ticks(scale: Scale, height: f64) -> Vec<(f64, String)> {
    scale.ticks(((height / 36.0) as usize).clamp(5, 10))
}
