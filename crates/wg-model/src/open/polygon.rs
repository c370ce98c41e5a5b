//! The convex polygon round a drawing, which everything that runs to infinity crosses at right angles.

use crate::exterior::ZONES_PER_SIDE;
use std::f64::consts::{PI, TAU};
use wg_base::{Point, cross, distance, dot, minus, moved, show_point};
use wg_mesh::{Contour, Piece, Side, Subdomain};

/// Unit vectors are parallel if their product is within this of 1.
pub(super) const PARALLEL: f64 = 1e-13;
/// The margin grows by half at most this often, until every ray leaves by its own side.
const MOST_WIDENINGS: usize = 16;
/// The least and the most share of the margin between a ray and the end of its side. The least suits rays 8° apart.
const ROOM: [f64; 2] = [0.07, 0.3];

/// A point and a unit vector.
type Ray = (Point, Point);

/// The sides and their margin. One is normal to each ray, and one passes through each of the `ports`.
pub(super) fn around(
    points: &[Point],
    rays: &[Ray],
    ports: &[Ray],
    spare: Point,
    mut margin: f64,
) -> Result<(Vec<Side>, f64), String> {
    let normals = normals(rays.iter().map(|ray| ray.1), spare);
    let size = points.iter().map(|&point| distance(point, points[0])).fold(0.0, f64::max);
    let is_parallel = |a: Point, b: Point| dot(a, b) > 1.0 - PARALLEL;
    let reach = |normal: Point| points.iter().map(|&point| dot(normal, point)).fold(f64::NEG_INFINITY, f64::max);
    let port_of = |normal: Point| ports.iter().find(|port| is_parallel(port.1, normal));
    for (index, &(point, normal)) in ports.iter().enumerate() {
        let at = normals.iter().position(|&other| is_parallel(other, normal)).unwrap_or(0);
        let beside = [1, normals.len() - 1].map(|step| normals[(at + step) % normals.len()]);
        let cause = match () {
            _ if reach(normal) > dot(normal, point) + 1e-8 * size => "nothing may reach beyond its port",
            _ if ports[..index].iter().any(|other| dot(other.1, normal) > -0.5) => {
                "a second one must run the opposite way"
            }
            _ if beside.iter().any(|&other| dot(other, normal).abs() > 1e-7) => {
                "other guides must be parallel or at right angles to it"
            }
            _ => continue,
        };
        return Err(format!("the periodic lead at {} has open sides, so {cause}", show_point(point)));
    }
    for _ in 0..MOST_WIDENINGS {
        let offset = |normal: Point| port_of(normal).map_or(reach(normal) + margin, |port| dot(normal, port.0));
        let side = |index: usize| {
            let (before, normal) = (normals[(index + normals.len() - 1) % normals.len()], normals[index]);
            let ([a, b], turn) = ([offset(before), offset(normal)], cross(before, normal));
            let corner = [(a * normal[1] - b * before[1]) / turn, (b * before[0] - a * normal[0]) / turn];
            Side { point: corner, normal, slack: 1e-8 * (size + margin), zone: 1 + ZONES_PER_SIDE * index }
        };
        let sides: Vec<Side> = (0..normals.len()).map(side).collect();
        let leaves_by_its_side = |&(start, direction): &Ray| {
            let exit = moved(start, direction, offset(direction) - dot(direction, start));
            let is_clear = |side: &Side| {
                let room = if port_of(side.normal).is_some() {
                    -side.slack
                } else {
                    let sine = cross(side.normal, direction).abs();
                    // A wider margin lengthens a side only by the tangent of half the angle to its neighbour.
                    let tangent = sine / (1.0 + dot(side.normal, direction)).max(PARALLEL);
                    (0.5 * tangent).clamp(ROOM[0], ROOM[1]) * margin * sine
                };
                is_parallel(side.normal, direction) || dot(side.normal, minus(side.point, exit)) >= room
            };
            sides.iter().all(is_clear)
        };
        let has_length = |index: usize| {
            cross(sides[index].normal, minus(sides[(index + 1) % sides.len()].point, sides[index].point)) > 0.1 * margin
        };
        if rays.iter().all(leaves_by_its_side) && (0..sides.len()).all(has_length) {
            return Ok((sides, margin));
        }
        margin *= 1.5;
    }
    let cause = "guides or walls leave the open sides in directions that are nearly, but not quite, parallel";
    Err(format!("{cause}; bend them until they are parallel"))
}

/// The directions anticlockwise, with right angles added until no two are more than 135° apart.
fn normals(directions: impl Iterator<Item = Point>, spare: Point) -> Vec<Point> {
    let mut normals: Vec<Point> = Vec::new();
    for direction in directions {
        normals.extend(Some(direction).filter(|&new| normals.iter().all(|&known| dot(known, new) <= 1.0 - PARALLEL)));
    }
    let first = normals.first().copied().unwrap_or(spare);
    let angle = |normal: Point| cross(first, normal).atan2(dot(first, normal)).rem_euclid(TAU);
    normals.extend(normals.is_empty().then_some(spare));
    normals[1..].sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let mut at = 0;
    while let Some(&[x, y]) = normals.get(at) {
        let gap = normals.get(at + 1).map_or(TAU, |&next| angle(next)) - if at == 0 { 0.0 } else { angle([x, y]) };
        at += 1;
        if gap > 0.75 * PI + 1e-6 {
            normals.insert(at, [-y, x]);
        }
    }
    normals
}

/// The part of a convex polygon that is inside these half-planes, each a point and an outward normal.
pub(super) fn clipped(mut corners: Vec<Point>, limits: impl IntoIterator<Item = Ray>) -> Vec<Point> {
    for (point, normal) in limits {
        let height = |corner: Point| dot(normal, minus(corner, point));
        let mut kept = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            kept.extend((height(from) <= 0.0).then_some(from));
            kept.extend(
                (height(from) * height(to) < 0.0)
                    .then(|| moved(from, minus(to, from), height(from) / (height(from) - height(to)))),
            );
        }
        corners = kept;
    }
    corners
}

/// The half-planes of an anticlockwise polygon, each moved inwards by `inset`.
pub(super) fn limits(corners: &[Point], inset: f64) -> impl Iterator<Item = Ray> {
    let sides =
        corners.iter().zip(corners.iter().cycle().skip(1)).filter(move |(from, to)| distance(**from, **to) > inset);
    sides.map(move |(&from, &to)| {
        let normal = [to[1] - from[1], from[0] - to[0]].map(|part| part / distance(from, to));
        (moved(from, normal, -inset), normal)
    })
}

pub(super) fn polygon_of(corners: &[Point], medium: Option<usize>, wall: usize) -> Subdomain {
    Subdomain::new(Contour::Path(corners.iter().copied().map(Piece::Point).collect()), medium, wall)
}
