//! A legend, set beside the data so that it hides none.

use super::{Colour, FONT_SIZE, Lettering, Pen, Svg, fitted, rectangle, text_width};
use wg_base::Point;

const ROW: f64 = 20.0;
const ROWS_IN_A_COLUMN: usize = 21;
const SAMPLE: f64 = 28.0;

/// How something is drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Key {
    pub fill: Option<Colour>,
    pub pen: Option<Pen>,
    pub marker: Option<(usize, Colour)>,
}

#[derive(Default)]
pub(crate) struct Legend {
    entries: Vec<(String, Key)>,
}

impl Legend {
    /// Adds an entry, unless it has no label or is there already.
    pub fn add(&mut self, label: &str, key: Key) {
        let entry = (fitted(label, FONT_SIZE, 320.0), key);
        if !label.is_empty() && !self.entries.contains(&entry) {
            self.entries.push(entry);
        }
    }

    /// The lower right corner, given the upper left one.
    pub fn end(&self, [left, top]: Point) -> Point {
        let width: f64 = self.entries.chunks(ROWS_IN_A_COLUMN).map(column_width).sum();
        [left + width, top + ROW * self.entries.len().min(ROWS_IN_A_COLUMN) as f64]
    }

    pub fn draw(&self, svg: &mut Svg, [mut left, top]: Point) {
        for column in self.entries.chunks(ROWS_IN_A_COLUMN) {
            for (row, (label, key)) in column.iter().enumerate() {
                let y = top + ROW * (row as f64 + 0.5);
                if let Some(colour) = key.fill {
                    svg.fill(&rectangle([left, y - 6.0], [left + SAMPLE, y + 6.0]), colour);
                }
                if let Some(pen) = key.pen {
                    svg.stroke(&[[left, y], [left + SAMPLE, y]], pen);
                }
                if let Some((shape, colour)) = key.marker {
                    svg.marker([left + 0.5 * SAMPLE, y], shape, 3.2, colour);
                }
                svg.text([left + SAMPLE + 8.0, y], label, Lettering::START);
            }
            left += column_width(column);
        }
    }
}

fn column_width(column: &[(String, Key)]) -> f64 {
    SAMPLE + 18.0 + column.iter().map(|entry| text_width(&entry.0, FONT_SIZE)).fold(0.0, f64::max)
}
