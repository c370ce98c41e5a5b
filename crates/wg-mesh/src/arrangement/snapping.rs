//! Lines up points typed to a few digits with a slanted lead's faces and sides, and with each other.

use super::spans::nearest_value;
use crate::domain::{Contour, Frame, Piece};
use crate::plane::Vector;
use wg_base::Point;

/// Remembers where points were put, so that later ones follow.
pub(crate) struct Snapper<'a> {
    pub frame: &'a Frame,
    pub slack: f64,
    /// The values of `across` met so far, sorted.
    lines: Vec<f64>,
}

impl<'a> Snapper<'a> {
    pub fn new(frame: &'a Frame, port_breaks: &[f64], slack: f64) -> Self {
        let inner = port_breaks.iter().copied().filter(|&at| at > slack && at < frame.width - slack);
        Self { frame, slack, lines: [0.0].into_iter().chain(inner).chain([frame.width]).collect() }
    }

    pub fn across(&mut self, value: f64) -> f64 {
        nearest_value(&self.lines, value, self.slack).unwrap_or_else(|| {
            self.lines.insert(self.lines.partition_point(|&line| line < value), value);
            value
        })
    }

    fn point(&mut self, point: Point) -> Point {
        let [depth, across] = self.frame.to_local(point);
        let face = nearest_value(&[0.0, self.frame.period], depth, self.slack);
        // Only what meets a face or a side must line up; other points stay as they were typed.
        let line =
            if face.is_some() { Some(self.across(across)) } else { nearest_value(&self.lines, across, self.slack) };
        face.or(line).map_or(point, |_| self.frame.to_global([face.unwrap_or(depth), line.unwrap_or(across)]))
    }

    pub fn contour(&mut self, contour: &Contour) -> Contour {
        let mut contour = contour.clone();
        let mut points: Vec<&mut Point> = match &mut contour {
            Contour::Circle { .. } => Vec::new(),
            Contour::Line(points) => points.iter_mut().collect(),
            Contour::Path(pieces) => {
                let corners =
                    pieces.iter_mut().map(|piece| if let Piece::Point(point) = piece { Some(point) } else { None });
                corners.collect::<Option<_>>().unwrap_or_default()
            }
        };
        if points.iter().all(|point| point.length().is_finite()) {
            // Twice, so that a point also lines up with those after it.
            for _ in 0..2 {
                points.iter_mut().for_each(|point| **point = self.point(**point));
            }
        }
        contour
    }
}
