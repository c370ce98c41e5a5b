//! Cutting strokes where they meet, so that edges touch only at their ends.

use crate::crossing::crossings;
use crate::error::MeshError;
use crate::plane::{Bounds, Point, Vector};
use crate::stroke::Stroke;
use crate::tree::BoxTree;

const MAX_PAIRS: usize = 20_000_000;
const MAX_CROSSINGS: usize = 4_000_000;

pub(crate) struct Arrangement {
    pub vertices: Vec<Point>,
    pub links: Vec<Link>,
}

/// An edge between two vertices. A curved stroke may miss them by the tolerance.
pub(crate) struct Link {
    pub ends: [usize; 2],
    pub stroke: Stroke,
    /// The strokes that run along it: 1 forwards, −1 backwards.
    pub sources: Vec<(usize, i32)>,
}

impl Arrangement {
    pub fn new(strokes: &[Stroke], touch: f64) -> Result<Self, MeshError> {
        let boxes: Vec<Bounds> = strokes.iter().map(|stroke| stroke.bounds().padded(touch)).collect();
        let marks = marks(strokes, &boxes, touch)?;
        let (vertices, vertex_of) = cluster(&marks, touch);
        let mut stops = vec![Vec::new(); strokes.len()];
        for (mark, &vertex) in marks.iter().zip(&vertex_of) {
            mark.strokes.iter().flatten().for_each(|&stroke| stops[stroke].push(vertex));
        }
        let tree = BoxTree::new(vertices.iter().map(|&point| Bounds::at(point)));
        let mut links = Vec::new();
        for (index, (stroke, mut stops)) in strokes.iter().zip(stops).enumerate() {
            stops.extend(tree.meeting(boxes[index]).filter(|&vertex| stroke.distance(vertices[vertex]) <= touch));
            for pair in order_stops(stroke, stops, &vertices).windows(2) {
                let ends = [pair[0].1, pair[1].1];
                let stroke = match stroke {
                    Stroke::Line(_) => Stroke::Line(ends.map(|end| vertices[end])),
                    curve => curve.part(pair[0].0, pair[1].0),
                };
                if ends[0] != ends[1] || stroke.is_closed() {
                    links.push(Link { ends, stroke, sources: vec![(index, 1)] });
                }
            }
        }
        Ok(Self { vertices, links: merge_duplicates(links, touch) })
    }
}

/// A point at which one or two strokes must be cut.
struct Mark {
    point: Point,
    strokes: [Option<usize>; 2],
}

/// The ends come first, so that typed points are the ones that survive clustering.
fn marks(strokes: &[Stroke], boxes: &[Bounds], touch: f64) -> Result<Vec<Mark>, MeshError> {
    let end = |index: usize, fraction: f64| Mark { point: strokes[index].at(fraction), strokes: [Some(index), None] };
    let open = (0..strokes.len()).filter(|&index| !strokes[index].is_closed());
    let mut marks: Vec<Mark> = open.flat_map(|index| [end(index, 0.0), end(index, 1.0)]).collect();
    let tree = BoxTree::new(boxes.iter().copied());
    let (mut is_cut, mut pairs) = (vec![false; strokes.len()], 0);
    for first in 0..strokes.len() {
        for second in tree.meeting(boxes[first]).filter(|&second| second > first) {
            pairs += 1;
            for point in crossings(&strokes[first], &strokes[second], touch) {
                (is_cut[first], is_cut[second]) = (true, true);
                marks.push(Mark { point, strokes: [Some(first), Some(second)] });
            }
        }
        if pairs > MAX_PAIRS || marks.len() > MAX_CROSSINGS {
            return Err(MeshError::too_large(
                "millions of pairs of outlines overlap; check the steps of repeated shapes",
            ));
        }
        if strokes[first].is_closed() && !is_cut[first] {
            marks.push(end(first, 0.0));
        }
    }
    Ok(marks)
}

/// The distinct points, and the one that each mark became.
fn cluster(marks: &[Mark], touch: f64) -> (Vec<Point>, Vec<usize>) {
    let tree = BoxTree::new(marks.iter().map(|mark| Bounds::at(mark.point)));
    let (mut vertices, mut vertex_of) = (Vec::new(), vec![usize::MAX; marks.len()]);
    for (index, mark) in marks.iter().enumerate() {
        if vertex_of[index] == usize::MAX {
            for other in tree.meeting(Bounds::at(mark.point).padded(3.0 * touch)) {
                vertex_of[other] = vertex_of[other].min(vertices.len());
            }
            vertex_of[index] = vertices.len();
            vertices.push(mark.point);
        }
    }
    (vertices, vertex_of)
}

/// Fractions and vertices along a stroke. The first two `stops` of an open stroke are its ends.
fn order_stops(stroke: &Stroke, mut stops: Vec<usize>, vertices: &[Point]) -> Vec<(f64, usize)> {
    let ends = (!stroke.is_closed()).then(|| [stops[0], stops[1]]);
    stops.sort_unstable();
    stops.dedup();
    let mut ordered: Vec<_> = stops.into_iter().map(|vertex| (stroke.nearest(vertices[vertex]), vertex)).collect();
    if let Some(ends) = ends {
        ordered.retain(|(fraction, vertex)| *fraction > 0.0 && *fraction < 1.0 && !ends.contains(vertex));
        ordered.extend([(0.0, ends[0]), (1.0, ends[1])]);
    }
    ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
    if ends.is_none() {
        ordered.extend(ordered.first().map(|&(fraction, vertex)| (fraction + 1.0, vertex)));
    }
    ordered
}

/// Keeps one of each set of coinciding links: a line before an arc, and an arc before a fitted curve.
fn merge_duplicates(mut links: Vec<Link>, touch: f64) -> Vec<Link> {
    let key = |link: &Link| (link.ends[0].min(link.ends[1]), link.ends[0].max(link.ends[1]));
    links.sort_by_key(|link| (key(link), link.stroke.is_curved(), matches!(link.stroke, Stroke::Fitted { .. })));
    let mut merged: Vec<Link> = Vec::with_capacity(links.len());
    for link in links {
        let coincides = |other: &Link| {
            [0.25, 0.5, 0.75].iter().all(|&fraction| other.stroke.distance(link.stroke.at(fraction)) <= 3.0 * touch)
        };
        let rivals = merged.iter_mut().rev().take_while(|other| key(other) == key(&link));
        match rivals.into_iter().find(|other| coincides(other)) {
            Some(other) => {
                let along = other.stroke.velocity(other.stroke.nearest(link.stroke.at(0.5)));
                let forwards = along.dot(link.stroke.velocity(0.5)) > 0.0;
                other.sources.push((link.sources[0].0, if forwards { 1 } else { -1 }));
            }
            None => merged.push(link),
        }
    }
    merged
}
