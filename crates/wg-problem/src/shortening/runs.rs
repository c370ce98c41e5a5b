//! Finding the runs of a drawing in which everything repeats with one step.

use crate::{Contour, Piece, Point, Problem, Shape};
use wg_base::{cross, dot};

/// Fewer periods than this are as cheaply solved one by one.
const FEWEST: usize = 4;
/// Positions that agree to this share of their size are the same.
const ROUNDING: f64 = 1e-14;
/// Each part of a curve is followed in this many steps.
const CURVE_STEPS: u32 = 64;

/// A step, and positions that are counted in it.
#[derive(Clone, Copy)]
pub(super) struct Ruler(pub Point);

/// Whole periods with nothing else in them.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub ruler: Ruler,
    pub start: f64,
    pub count: usize,
}

impl Ruler {
    pub fn along(&self, point: Point) -> f64 {
        dot(self.0, point) / dot(self.0, self.0)
    }

    pub fn across(&self, point: Point) -> f64 {
        cross(self.0, point) / dot(self.0, self.0)
    }

    /// The lowest and the highest position of some points.
    pub fn span(&self, points: impl IntoIterator<Item = Point>) -> [f64; 2] {
        let positions = points.into_iter().map(|point| self.along(point));
        positions.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
    }

    /// An outline as a polyline that reaches as far along the step, and as far across it.
    pub fn outline(&self, contour: &Contour) -> Vec<Point> {
        match contour {
            Contour::Circle { center, radius } => {
                let [x, y] = self.0.map(|part| radius * part / self.0[0].hypot(self.0[1]));
                [[x, y], [-y, x], [-x, -y], [y, -x], [x, y]].map(|by| wg_base::moved(*center, by, 1.0)).into()
            }
            Contour::Path(pieces) => pieces.iter().chain(pieces.first()).flat_map(points_of).collect(),
            Contour::Line(points) => points.clone(),
        }
    }

    /// The rows of a shape's copies that are each a step apart, as the position of the first and their number.
    fn rows(&self, shape: &Shape) -> Vec<(f64, usize)> {
        let mut places: Vec<Point> = shape.offsets.iter().map(|&at| [self.along(at), self.across(at)]).collect();
        let slack = ROUNDING * places.as_flattened().iter().fold(1.0, |size, at| at.abs().max(size));
        places.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let mut rows = Vec::new();
        for line in places.chunk_by_mut(|a, b| b[1] - a[1] <= slack) {
            let mut open: Vec<(f64, usize)> = Vec::new();
            line.sort_by(|a, b| a[0].total_cmp(&b[0]));
            for &[at, _] in &*line {
                rows.extend(open.extract_if(.., |row| row.0 + (row.1 as f64) < at - slack));
                match open.iter_mut().find(|row| (row.0 + row.1 as f64 - at).abs() <= slack) {
                    Some(row) => row.1 += 1,
                    None => open.push((at, 1)),
                }
            }
            rows.append(&mut open);
        }
        rows
    }

    /// The longest run with this step that keeps clear of the `taken` intervals.
    pub fn longest_run(self, problem: &Problem, taken: impl Iterator<Item = [f64; 2]>) -> Option<Run> {
        let (mut obstacles, mut rows): (Vec<_>, _) = (taken.collect(), Vec::new());
        obstacles.extend(problem.leads().iter().map(|lead| self.span(lead.port)));
        obstacles.extend(problem.probes().iter().map(|probe| self.span([probe.point])));
        for shape in &problem.junction().shapes {
            let ([low, high], breaks) = (self.span(self.outline(&shape.contour)), self.breaks(&shape.contour));
            for (first, count) in self.rows(shape) {
                if count < FEWEST {
                    let copies = (0..count).map(|n| first + n as f64);
                    obstacles.extend(copies.flat_map(|at| breaks.iter().map(move |span| span.map(|end| end + at))));
                } else {
                    // Where a row's next copy would be, the drawing does not repeat.
                    obstacles.extend([-1.0, count as f64].map(|n| [low + first + n, high + first + n]));
                    rows.push((shape, first, [low + first, high + first + count as f64]));
                }
            }
        }
        obstacles.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut reached, mut best) = (obstacles.first()?[1], None::<Run>);
        for [low, high] in obstacles {
            if low - reached > FEWEST as f64 {
                let inside = rows.iter().filter(|row| row.2[0] < low && reached < row.2[1] - 1.0);
                let marks = inside
                    .flat_map(|&(shape, first, _)| self.marks(&shape.contour).into_iter().map(move |at| at + first));
                let run = self.between([reached, low], marks.collect());
                best = best.into_iter().chain(run).max_by_key(|run| run.count);
            }
            reached = reached.max(high);
        }
        best
    }

    /// Starts in the widest gap between the marks of a period, so that no corner is near a cut.
    fn between(self, [low, high]: [f64; 2], marks: Vec<f64>) -> Option<Run> {
        let mut phases: Vec<f64> = marks.into_iter().map(|at| (at - low).rem_euclid(1.0)).collect();
        phases.sort_by(f64::total_cmp);
        phases.push(phases.first()? + 1.0);
        let gaps = phases.windows(2).map(|pair| (pair[1] - pair[0], 0.5 * (pair[0] + pair[1])));
        // The margin makes a tie fall the same way, whatever the rounding.
        let (gap, middle) = gaps.reduce(|best, other| if other.0 > best.0 + 1e-6 { other } else { best })?;
        let start = low + 0.4 * gap + (middle - 0.4 * gap).rem_euclid(1.0);
        let count = (high - 0.4 * gap - start) as usize;
        (count >= FEWEST).then_some(Run { ruler: self, start, count })
    }

    /// The intervals in which an outline does anything but run along the step.
    fn breaks(&self, contour: &Contour) -> Vec<[f64; 2]> {
        let points = self.outline(contour);
        let size = points.iter().map(|&point| self.along(point).abs() + self.across(point).abs()).fold(1.0, f64::max);
        let turns =
            points.windows(2).filter(|ends| (self.across(ends[0]) - self.across(ends[1])).abs() > ROUNDING * size);
        let mut spans: Vec<[f64; 2]> = turns.map(|ends| self.span([ends[0], ends[1]])).collect();
        spans.extend(points.iter().map(|&point| self.span([point])));
        if let Contour::Path(pieces) = contour {
            spans.extend(pieces.iter().map(|piece| self.span(points_of(piece))));
        }
        spans
    }

    /// The positions at which an outline has a corner, or turns back.
    fn marks(&self, contour: &Contour) -> Vec<f64> {
        let Contour::Path(pieces) = contour else {
            return self.outline(contour).into_iter().map(|point| self.along(point)).collect();
        };
        let own = |piece: &Piece| {
            let along: Vec<f64> = points_of(piece).into_iter().map(|point| self.along(point)).collect();
            let turns = along.windows(3).filter(|at| (at[1] - at[0]) * (at[2] - at[1]) <= 0.0).map(|at| at[1]);
            turns.chain([along[0], along[along.len() - 1]]).collect::<Vec<f64>>()
        };
        pieces.iter().flat_map(own).collect()
    }
}

/// The steps of the junction's repeats.
pub(super) fn steps(problem: &Problem) -> Vec<Point> {
    let mut steps = Vec::new();
    for offsets in problem.junction().shapes.iter().map(|shape| &shape.offsets) {
        let mut stride = 1;
        while let Some(&step) = offsets.get(stride) {
            let copies = offsets.iter().step_by(stride).zip(0..);
            let count = copies.take_while(|&(at, n)| *at == step.map(|part| f64::from(n) * part)).count();
            steps.extend(Some(step).filter(|step| count >= FEWEST && !steps.contains(step)));
            stride *= count.max(2);
        }
    }
    steps
}

pub(super) fn points_of(piece: &Piece) -> Vec<Point> {
    match piece {
        Piece::Point(point) => vec![*point],
        Piece::Curve(curve) => {
            let along =
                |part: crate::Curve| (0..=CURVE_STEPS).map(move |n| part.at(f64::from(n) / f64::from(CURVE_STEPS)));
            curve.parts().into_iter().flat_map(along).collect()
        }
    }
}
