//! Where two curve segments cross or touch.

use super::segment::{CurveSegment, summit};
use crate::plane::{Vector, foot, zero_between};
use wg_base::Point;

const SAMPLES: usize = 32;

/// The crossings and tangent points of two curve segments. Ends and shared stretches may be left out.
pub(crate) fn crossings(first: &CurveSegment, second: &CurveSegment, touch: f64) -> Vec<Point> {
    let mut points = match (first, second) {
        (CurveSegment::Line(a), CurveSegment::Line(b)) => {
            return lines_crossing(*a, *b, touch).into_iter().collect();
        }
        (CurveSegment::Line(line), CurveSegment::Arc { center, radius, .. })
        | (CurveSegment::Arc { center, radius, .. }, CurveSegment::Line(line)) => {
            line_and_circle(*line, *center, *radius, touch)
        }
        (CurveSegment::Arc { center: a, radius: r, .. }, CurveSegment::Arc { center: b, radius: s, .. }) => {
            let (a, b) = ((*a, *r), (*b, *s));
            if r <= s { circles(a, b, touch) } else { circles(b, a, touch) }
        }
        (CurveSegment::Fitted { .. }, CurveSegment::Fitted { .. }) if second.length() < first.length() => {
            sampled(second, first, touch)
        }
        (CurveSegment::Fitted { .. }, _) => sampled(first, second, touch),
        (_, CurveSegment::Fitted { .. }) => sampled(second, first, touch),
    };
    points.retain(|&point| first.distance(point) <= 1.5 * touch && second.distance(point) <= 1.5 * touch);
    points
}

/// The point where two segments cross, if the ends of each lie more than `margin` to either side of the other.
pub(crate) fn lines_crossing(a: [Point; 2], b: [Point; 2], margin: f64) -> Option<Point> {
    let straddle = |line: [Point; 2], ends: [Point; 2]| {
        let direction = line[1].minus(line[0]).unit();
        let [start, end] = ends.map(|point| direction.cross(point.minus(line[0])));
        (start.min(end) < 0.0 && start.max(end) > 0.0).then(|| (start / (start - end), start.abs().min(end.abs())))
    };
    let ((on_b, clear_b), (on_a, clear_a)) = (straddle(a, b)?, straddle(b, a)?);
    let shorter_is_a = a[0].distance(a[1]) < b[0].distance(b[1]);
    let point = if shorter_is_a { a[0].towards(a[1], on_a) } else { b[0].towards(b[1], on_b) };
    (clear_a.min(clear_b) > margin).then_some(point)
}

fn line_and_circle([start, end]: [Point; 2], center: Point, radius: f64, touch: f64) -> Vec<Point> {
    let nearest = start.towards(end, foot(center, start, end));
    let distance = nearest.distance(center);
    if distance >= radius - touch {
        return if distance <= radius + touch { vec![nearest] } else { Vec::new() };
    }
    let half_chord = end.minus(start).unit().times(((radius - distance) * (radius + distance)).sqrt());
    vec![nearest.minus(half_chord), nearest.plus(half_chord)]
}

fn circles((center, radius): (Point, f64), (other, larger): (Point, f64), touch: f64) -> Vec<Point> {
    let distance = center.distance(other);
    let (apart, nested) = (distance - radius - larger, larger - radius - distance);
    if distance <= touch || apart > touch || nested > touch {
        return Vec::new();
    }
    let direction = other.minus(center).unit();
    if apart >= -touch || nested >= -touch {
        return vec![center.plus(direction.times(if apart >= -touch { radius } else { -radius }))];
    }
    let along = ((distance - larger) * (distance + larger) + radius * radius) / (2.0 * distance);
    let half_chord = direction.left().times(((radius - along) * (radius + along)).max(0.0).sqrt());
    let middle = center.plus(direction.times(along));
    vec![middle.minus(half_chord), middle.plus(half_chord)]
}

/// Follows the signed distance from `other` along `curve`, through its extrema.
fn sampled(curve: &CurveSegment, other: &CurveSegment, touch: f64) -> Vec<Point> {
    let gap = |fraction: f64| {
        let point = curve.at(fraction);
        match other {
            CurveSegment::Line([start, end]) => end.minus(*start).unit().cross(point.minus(*start)),
            CurveSegment::Arc { center, radius, .. } => point.distance(*center) - radius,
            CurveSegment::Fitted { .. } => {
                let nearest = other.nearest(point);
                other.velocity(nearest).unit().cross(point.minus(other.at(nearest)))
            }
        }
    };
    let knot = |fraction: f64| (fraction, gap(fraction));
    let mut knots: Vec<(f64, f64)> = (0..=SAMPLES).map(|sample| knot(sample as f64 / SAMPLES as f64)).collect();
    for index in 0..=SAMPLES {
        let [before, here, after] = [index.saturating_sub(1), index, (index + 1).min(SAMPLES)].map(|i| knots[i]);
        let rise = (before.1 - here.1) + (after.1 - here.1);
        let turns = (before.1 - here.1) * (after.1 - here.1) >= 0.0;
        if turns && rise.abs() > touch && here.1.abs() <= 2.0 * rise.abs() {
            let extremum = summit([before.0, after.0], |fraction| -rise.signum() * gap(fraction));
            knots.push(knot(sharpen(extremum, &gap)));
        }
    }
    let ends = [other.at(0.0), other.at(1.0)];
    knots.extend(ends.iter().filter(|end| curve.distance(**end) <= touch).map(|end| knot(curve.nearest(*end))));
    knots.sort_by(|a, b| a.0.total_cmp(&b.0));
    let clear: Vec<usize> = (0..knots.len()).filter(|&index| knots[index].1.abs() > touch).collect();

    let meeting = |pair: &[usize]| {
        let (before, after) = (knots[pair[0]], knots[pair[1]]);
        let close = &knots[pair[0] + 1..pair[1]];
        // A stretch that stays this close up to an end of the other curve is marked by that end.
        let marks = |end: &Point| (before.0..after.0).contains(&curve.nearest(*end)) && curve.distance(*end) <= touch;
        if !close.is_empty() && !other.is_closed() && ends.iter().any(marks) {
            None
        } else if before.1 * after.1 < 0.0 {
            Some(zero_between([before, after], 1e-7 * touch, gap))
        } else {
            close.iter().min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|knot| knot.0)
        }
    };
    let partings =
        partings(&knots, gap, touch, curve.length()).map(|fraction| other.at(other.nearest(curve.at(fraction))));
    let partings = partings.filter(|&point| curve.distance(point) <= touch);
    clear.windows(2).filter_map(meeting).map(|fraction| curve.at(fraction)).chain(partings).collect()
}

/// Where a curve parts from another after clinging to it for much longer than a tangent circle would.
///
/// Cutting both there makes that stretch one edge. The sliver between them would be thinner than rounding.
fn partings(
    knots: &[(f64, f64)],
    gap: impl Fn(f64) -> f64 + Copy,
    touch: f64,
    length: f64,
) -> impl Iterator<Item = f64> {
    let excess = move |gap: f64| gap.abs() - 0.25 * touch;
    let stretch = 10.0 * (touch / length).sqrt();
    knots.windows(2).filter_map(move |pair| {
        let ends = [pair[0], pair[1]].map(|knot| (knot.0, excess(knot.1)));
        if ends[0].1 * ends[1].1 >= 0.0 {
            return None;
        }
        let parting = zero_between(ends, 0.05 * touch, |fraction| excess(gap(fraction)));
        let before = parting + stretch * ends[0].1.signum();
        ((0.0..=1.0).contains(&before) && excess(gap(before)) < 0.0).then_some(parting)
    })
}

/// Comparing values finds an extremum to half the digits only; a parabola through three of them finds the rest.
fn sharpen(extremum: f64, function: &impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1e-5;
    let [before, here, after] = [-STEP, 0.0, STEP].map(|step| function(extremum + step));
    let shift = 0.5 * STEP * (before - after) / (before - 2.0 * here + after);
    if shift.abs() < STEP { (extremum + shift).clamp(0.0, 1.0) } else { extremum }
}
