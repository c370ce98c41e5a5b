//! Cutting curve segments where they meet, so that edges touch only at their ends.

use crate::curves::{CurveSegment, crossings};
use crate::error::MeshError;
use crate::plane::{Bounds, BoxTree, Vector};
use wg_base::Point;

const MAX_PAIRS: usize = 20_000_000;
const MAX_CROSSINGS: usize = 4_000_000;

pub(crate) struct Overlay {
    pub vertices: Vec<Point>,
    pub links: Vec<Link>,
}

/// An edge between two vertices. A curved one may miss them by the tolerance.
pub(crate) struct Link {
    pub ends: [usize; 2],
    pub curve: CurveSegment,
    /// The curve segments that run along it: 1 forwards, −1 backwards.
    pub sources: Vec<(usize, i32)>,
}

impl Overlay {
    pub fn new(curves: &[CurveSegment], touch: f64) -> Result<Self, MeshError> {
        let boxes: Vec<Bounds> = curves.iter().map(|curve| curve.bounds().padded(touch)).collect();
        let marks = marks(curves, &boxes, touch)?;
        let (vertices, vertex_of) = cluster(&marks, touch);
        let mut stops = vec![Vec::new(); curves.len()];
        for (mark, &vertex) in marks.iter().zip(&vertex_of) {
            mark.curves.iter().flatten().for_each(|&curve| stops[curve].push(vertex));
        }
        let tree = BoxTree::new(vertices.iter().map(|&point| Bounds::at(point)));
        let mut links = Vec::new();
        for (index, (curve, mut stops)) in curves.iter().zip(stops).enumerate() {
            stops.extend(tree.meeting(boxes[index]).filter(|&vertex| curve.distance(vertices[vertex]) <= touch));
            for pair in order_stops(curve, stops, &vertices).windows(2) {
                let ends = [pair[0].1, pair[1].1];
                let curve = match curve {
                    CurveSegment::Line(_) => CurveSegment::Line(ends.map(|end| vertices[end])),
                    bent => bent.part(pair[0].0, pair[1].0),
                };
                if ends[0] != ends[1] || curve.is_closed() {
                    links.push(Link { ends, curve, sources: vec![(index, 1)] });
                }
            }
        }
        Ok(Self { vertices, links: merge_duplicates(links, touch) })
    }
}

/// A point at which one or two curve segments must be cut.
struct Mark {
    point: Point,
    curves: [Option<usize>; 2],
}

/// The ends come first, so that typed points are the ones that survive clustering.
fn marks(curves: &[CurveSegment], boxes: &[Bounds], touch: f64) -> Result<Vec<Mark>, MeshError> {
    let end = |index: usize, fraction: f64| Mark { point: curves[index].at(fraction), curves: [Some(index), None] };
    let open = (0..curves.len()).filter(|&index| !curves[index].is_closed());
    let mut marks: Vec<Mark> = open.flat_map(|index| [end(index, 0.0), end(index, 1.0)]).collect();
    let tree = BoxTree::new(boxes.iter().copied());
    let (mut is_cut, mut pairs) = (vec![false; curves.len()], 0);
    for first in 0..curves.len() {
        for second in tree.meeting(boxes[first]).filter(|&second| second > first) {
            pairs += 1;
            for point in crossings(&curves[first], &curves[second], touch) {
                (is_cut[first], is_cut[second]) = (true, true);
                marks.push(Mark { point, curves: [Some(first), Some(second)] });
            }
        }
        if pairs > MAX_PAIRS || marks.len() > MAX_CROSSINGS {
            let message = "millions of pairs of outlines overlap; check the steps of repeated shapes";
            return Err(MeshError::too_large(message));
        }
        if curves[first].is_closed() && !is_cut[first] {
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

/// Fractions and vertices along a curve segment. The first two `stops` of an open curve segment are its ends.
fn order_stops(curve: &CurveSegment, mut stops: Vec<usize>, vertices: &[Point]) -> Vec<(f64, usize)> {
    let ends = (!curve.is_closed()).then(|| [stops[0], stops[1]]);
    stops.sort_unstable();
    stops.dedup();
    let mut ordered: Vec<_> = stops.into_iter().map(|vertex| (curve.nearest(vertices[vertex]), vertex)).collect();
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
    links.sort_by_key(|link| (key(link), link.curve.is_curved(), matches!(link.curve, CurveSegment::Fitted { .. })));
    let mut merged: Vec<Link> = Vec::with_capacity(links.len());
    for link in links {
        let coincides = |other: &Link| {
            [0.25, 0.5, 0.75].iter().all(|&fraction| other.curve.distance(link.curve.at(fraction)) <= 3.0 * touch)
        };
        let rivals = merged.iter_mut().rev().take_while(|other| key(other) == key(&link));
        match rivals.into_iter().find(|other| coincides(other)) {
            Some(other) => {
                let along = other.curve.velocity(other.curve.nearest(link.curve.at(0.5)));
                let forwards = along.dot(link.curve.velocity(0.5)) > 0.0;
                other.sources.push((link.sources[0].0, if forwards { 1 } else { -1 }));
            }
            None => merged.push(link),
        }
    }
    merged
}
