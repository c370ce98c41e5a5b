//! Cutting a parametric curve into pieces that are polynomials over their chords.
//!
//! The parameter range is bisected until every piece fits, and neighbours are then joined again while they still do.
//! A kink is closed in on by the bisection, and is the one cut that no join removes.

use super::bend::Bend;
use super::segment::Polynomial;
use crate::domain::Precision;
use crate::plane::{Vector, between, foot, range_of, zero_between};
use std::cell::Cell;
use wg_base::{Point, show_number, show_point};

/// Every fit is checked against these evenly spaced samples, so that a narrow bump is not stepped over.
const SURVEY: usize = 1024;
/// And against this many of its own.
const SAMPLES: usize = 24;
const MAX_PIECES: usize = 10_000;
const MAX_DEPTH: u32 = 52;
/// A piece this much shorter than a neighbour is worth getting rid of.
const SLIVER: f64 = 0.1;
/// A little over 45 degrees, so that a circle takes eight pieces.
const MAX_TURN: f64 = 0.8;

/// The curve's pieces in order, or what is wrong with it. A straight piece has no coefficients.
pub(crate) fn fit(curve: &dyn Fn(f64) -> Point, precision: Precision) -> Result<Vec<Polynomial>, String> {
    let mut fitter = Fitter { curve, precision, survey: Vec::new(), not_finite: Cell::new(None) };
    fitter.survey = (0..=SURVEY).map(|sample| fitter.at(sample as f64 / SURVEY as f64)).collect();
    let mut pieces = Vec::new();
    fitter.bisect([0.0, 1.0], 0, &mut pieces)?;
    let pieces = fitter.dissolve_slivers(fitter.join(pieces));
    fitter.check_finite()?;
    Ok(pieces.into_iter().map(|piece| piece.1).collect())
}

type Fitted = ([f64; 2], Polynomial);

struct Fitter<'a> {
    curve: &'a dyn Fn(f64) -> Point,
    precision: Precision,
    survey: Vec<Point>,
    not_finite: Cell<Option<f64>>,
}

impl Fitter<'_> {
    fn at(&self, t: f64) -> Point {
        let t = t.clamp(0.0, 1.0);
        let point = (self.curve)(t);
        if !point.length().is_finite() && self.not_finite.get().is_none() {
            self.not_finite.set(Some(t));
        }
        point
    }

    fn check_finite(&self) -> Result<(), String> {
        self.not_finite.get().map_or(Ok(()), |t| {
            Err(format!(
                "a curve of this outline is not finite {}% of the way along; check its formulas and its range",
                show_number(100.0 * t)
            ))
        })
    }

    fn bisect(&self, range: [f64; 2], depth: u32, pieces: &mut Vec<Fitted>) -> Result<(), String> {
        let polynomial = self.attempt(range, self.precision.fit);
        self.check_finite()?;
        if let Some(polynomial) = polynomial {
            pieces.push((range, polynomial));
        } else if depth == MAX_DEPTH {
            let ends = range.map(|t| self.at(t));
            if ends[0].distance(ends[1]) > 1e3 * self.precision.size {
                return Err(format!("a curve of this outline runs off to infinity near {}", show_point(ends[0])));
            }
            pieces.push((range, straight(ends)));
        } else if pieces.len() > MAX_PIECES {
            let point = show_point(self.at(range[0]));
            return Err(format!("a curve of this outline is too rough near {point} to be followed; smooth it"));
        } else {
            let middle = between(range, 0.5);
            self.bisect([range[0], middle], depth + 1, pieces)?;
            self.bisect([middle, range[1]], depth + 1, pieces)?;
        }
        Ok(())
    }

    fn join(&self, pieces: Vec<Fitted>) -> Vec<Fitted> {
        let mut joined: Vec<Fitted> = Vec::new();
        for mut piece in pieces {
            while let Some(union) = joined.last().and_then(|last| self.loosely([last.0[0], piece.0[1]])) {
                joined.pop();
                piece = union;
            }
            joined.push(piece);
        }
        joined
    }

    /// A jump in a higher derivative is left inside a sliver. The piece before it is stretched as far as it fits,
    /// which is just past the jump, and the piece after it takes the rest.
    fn dissolve_slivers(&self, mut pieces: Vec<Fitted>) -> Vec<Fitted> {
        let mut index = 1;
        while let Some([before, sliver, after]) = pieces.get(index - 1..index + 2) {
            let (mut stretched, mut beyond) = (before.clone(), sliver.0[1]);
            if sliver.1.chord().length() < SLIVER * before.1.chord().length().max(after.1.chord().length()) {
                for _ in 0..10 {
                    let middle = 0.5 * (stretched.0[1] + beyond);
                    match self.loosely([before.0[0], middle]) {
                        Some(piece) => stretched = piece,
                        None => beyond = middle,
                    }
                }
                if let Some(rest) = self.loosely([stretched.0[1], after.0[1]]) {
                    pieces.splice(index - 1..index + 2, [stretched, rest]);
                    continue;
                }
            }
            index += 1;
        }
        pieces
    }

    /// With some slack, so that a piece that only just fitted does not stop its neighbours from joining it.
    fn loosely(&self, range: [f64; 2]) -> Option<Fitted> {
        self.attempt(range, 3.0 * self.precision.fit).map(|polynomial| (range, polynomial))
    }

    fn attempt(&self, range: [f64; 2], accuracy: f64) -> Option<Polynomial> {
        let parameters: [f64; SAMPLES + 1] = std::array::from_fn(|i| between(range, i as f64 / SAMPLES as f64));
        let samples = parameters.map(|t| self.at(t));
        let ends = [samples[0], samples[SAMPLES]];
        let surveyed = (range[0] * SURVEY as f64).ceil() as usize..(range[1] * SURVEY as f64).ceil() as usize;
        let mut witnesses = samples.iter().chain(&self.survey[surveyed]);
        let length = ends[0].distance(ends[1]);
        if !(length > accuracy) {
            return witnesses.all(|point| point.distance(ends[0]) <= 2.0 * accuracy).then(|| straight(ends));
        }
        let feet = samples.map(|point| foot(point, ends[0], ends[1]));
        if !feet.windows(2).all(|pair| pair[1] >= pair[0] - accuracy / length) {
            return None;
        }
        let normal = ends[1].minus(ends[0]).unit().left();
        let bend = Bend::interpolate(normal, 0.05 * accuracy, |s| {
            let after = feet.partition_point(|&foot| foot < s).clamp(1, SAMPLES);
            let bracket = [after - 1, after].map(|i| (parameters[i], feet[i] - s));
            let t = zero_between(bracket, 0.01 * accuracy / length, |t| foot(self.at(t), ends[0], ends[1]) - s);
            self.at(t).minus(ends[0]).dot(normal) / (s * (1.0 - s))
        });
        let angles = (0..=SAMPLES).map(|i| (bend.height(i as f64 / SAMPLES as f64).1 / length).atan());
        let [low, high] = range_of(angles.chain([0.0]));
        let polynomial = Polynomial { ends, bend };
        let follows = |point: &Point| {
            let beyond = (foot(*point, ends[0], ends[1]) - 0.5).abs() - 0.5;
            polynomial.excess(*point).abs() <= accuracy && beyond * length <= accuracy
        };
        if !(high - low <= MAX_TURN && witnesses.all(follows)) {
            return None;
        }
        Some(if polynomial.bend.reach() <= accuracy { straight(ends) } else { polynomial })
    }
}

fn straight(ends: [Point; 2]) -> Polynomial {
    Polynomial { ends, bend: Bend { normal: [0.0; 2], coefficients: Vec::new() } }
}
