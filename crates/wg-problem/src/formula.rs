//! Compiled expressions: functions of the plane, and curves in it.

use crate::expression::{Expression, Operation, Program, Term, Translation};
use crate::{Creases, Grid, Invariance, PatchSamples, Place, Point, Roughness};
use num_complex::Complex64;
use std::sync::Arc;

/// A curve is cut into no parts that are a smaller share of it than this.
const SHORTEST_PART: f64 = 1e-7;
/// A few hundred samples of a curve show any feature that a part of this share of it shows.
const WELL_SAMPLED: f64 = 0.05;

/// A complex function of the file's `x` and `y`.
///
/// Two are equal if they do the same operations on the same constants, wherever they were written.
/// A real result has an imaginary part of exactly zero.
#[derive(Clone, Debug)]
pub struct Formula {
    program: Arc<Program>,
    depends_on_k: bool,
    pub(crate) expression: Expression,
}

impl Formula {
    /// The constant 0, which is nowhere in a file.
    pub fn zero() -> Formula {
        let expression = Expression::number(0.0, Place::NOWHERE);
        Formula::new(
            Program::compile(&expression, &[], &Arc::default()).unwrap_or_else(|_| unreachable!("0 is finite")),
            false,
            expression,
        )
    }

    /// Its value, if it uses neither `x` nor `y`. That value is finite.
    pub fn constant(&self) -> Option<Complex64> {
        self.program.constant()
    }

    /// Whether it uses `k` or the spectral variable, directly or through parameters.
    pub fn depends_on_k(&self) -> bool {
        self.depends_on_k
    }

    /// Its real part, at any k.
    #[must_use]
    pub fn real_part(&self) -> Formula {
        let terms = [&self.expression.terms[..], &[Term::Apply(Operation::Re)]].concat().into();
        Formula::new(self.program.real_part(), self.depends_on_k, Expression { terms, place: self.place() })
    }

    /// Where it is written, or where its part starts if it is a default.
    pub fn place(&self) -> Place {
        self.expression.place
    }

    /// Its value at one point, which may be NaN or infinite.
    pub fn at(&self, point: Point) -> Complex64 {
        self.program.at(point)
    }

    /// Its values at many points: those of [`Formula::at`] up to rounding, and much faster.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn evaluate(&self, points: &[Point], out: &mut [Complex64]) {
        assert_eq!(points.len(), out.len(), "one output per point");
        self.program.evaluate(points, out);
    }

    /// `[[least Re, greatest Re], [least Im, greatest Im]]` over a box, or `None` if no finite bounds are known.
    ///
    /// The bounds hold up to rounding, and may be wider than the true range. They are not rounded outwards, so
    /// both ends are equal where, say, a `zeta` has vanished.
    pub fn range(&self, corner: Point, opposite: Point) -> Option<[[f64; 2]; 2]> {
        self.program.range(corner, opposite)
    }

    /// About how far it may stray, within a box, from what it does at the points: the height of a bump between them.
    pub fn unseen(&self, points: &[Point], corner: Point, opposite: Point) -> f64 {
        let points: Vec<[f64; 3]> = points.iter().copied().map(in_space).collect();
        self.program.unseen(&points, in_space(corner), in_space(opposite))
    }

    /// The grids that it reads.
    pub fn grids(&self) -> impl Iterator<Item = &Arc<Grid>> {
        self.program.grids_read()
    }

    /// The grid of cells in each of which it is constant, if its form shows that.
    pub fn cells(&self) -> Option<&Arc<Grid>> {
        self.program.cells()
    }

    /// A grid that it would read outside its box at this point.
    pub fn grid_missing(&self, point: Point) -> Option<&Arc<Grid>> {
        self.program.grid_missing(point)
    }

    /// Whether it could have creases, for any values of the parameters.
    pub fn can_have_creases(&self) -> bool {
        self.expression.can_be_sharp()
    }

    /// The lines and ellipses along which it jumps, has a kink or has a thin layer, from a box's low corner to its high.
    pub fn creases(&self, bounds: [Point; 2]) -> Creases {
        self.program.creases(bounds)
    }

    /// What it may do on a patch that its samples do not show, if none of these creases of its own crosses the patch.
    pub fn roughness(&self, patch: &PatchSamples<'_>, creases: &Creases) -> Roughness {
        self.program.roughness(patch, creases)
    }

    /// The same with each factor that is exactly zero left out, which shows what a change of that factor would add.
    #[must_use]
    pub fn switched_on(&self) -> Formula {
        Formula { program: Arc::new(self.program.switched_on()), ..self.clone() }
    }

    /// Whether another setting of the same expression has its jumps and steep steps in the same places, by its form.
    pub fn jumps_like(&self, other: &Formula) -> bool {
        self == other || self.program.jumping_parts() == other.program.jumping_parts()
    }

    /// Whether two are written alike, and so are equal for any values of the parameters.
    pub fn is_written_like(&self, other: &Formula) -> bool {
        self.expression.terms == other.expression.terms
    }

    /// Points of a segment, between its ends, that miss no feature higher than `allowed`.
    pub fn telling_points(&self, from: Point, to: Point, allowed: f64) -> Vec<Point> {
        let at = |share: f64| [0, 1].map(|c| from[c] + share * (to[c] - from[c]));
        between(&self.program.cuts(in_space(from), in_space(to), allowed)).map(at).collect()
    }

    /// Whether the translation changes no value by more than `allowed`.
    pub fn invariance(&self, translation: &Translation, allowed: f64) -> Invariance {
        self.program.invariance(translation, allowed)
    }

    pub(crate) fn new(program: Program, depends_on_k: bool, expression: Expression) -> Formula {
        Formula { program: Arc::new(program), depends_on_k, expression }
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.program == other.program
    }
}

/// A parametric curve. Two are equal if they do the same operations over the same range of `t`.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    coordinates: Arc<[Program; 2]>,
    t: [f64; 2],
    /// The largest imaginary part that is put down to rounding.
    noise: f64,
    shift: Point,
}

impl Curve {
    /// The point a fraction `s` of the way from t₀ to t₁, which `s` = 0 and 1 hit exactly.
    /// Both coordinates are NaN where the curve is not real and finite.
    pub fn at(&self, s: f64) -> Point {
        let point = self.complex_at(s);
        if point.iter().all(|z| z.re.is_finite() && z.im.abs() <= self.noise) {
            [0, 1].map(|c| point[c].re + self.shift[c])
        } else {
            [f64::NAN; 2]
        }
    }

    /// The same curve in parts, so that none has a bump too narrow for a few hundred samples to show.
    pub fn parts(&self) -> Vec<Curve> {
        let [from, to] = self.t.map(|t| [t, 0.0, 0.0]);
        let programs = self.coordinates.iter();
        let mut cuts: Vec<f64> = programs.flat_map(|of| of.cuts_at_bumps(from, to, 0.01 * self.noise)).collect();
        cuts.extend(self.between_close_breaks());
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier < SHORTEST_PART);
        cuts.last_mut().into_iter().for_each(|last| *last = 1.0);
        if cuts.windows(2).all(|pair| pair[1] - pair[0] >= WELL_SAMPLED) {
            return vec![self.clone()];
        }
        cuts.windows(2).map(|pair| Curve { t: [pair[0], pair[1]].map(|s| self.parameter(s)), ..self.clone() }).collect()
    }

    pub(crate) fn new(coordinates: [Program; 2], t: [f64; 2]) -> Curve {
        let mut curve = Curve { coordinates: Arc::new(coordinates), t, noise: 0.0, shift: [0.0; 2] };
        let samples = [0.0, 0.13, 0.37, 0.5, 0.71, 1.0].map(|s| curve.complex_at(s).map(|z| z.re));
        let farthest_from = |[x, y]: Point| samples.iter().map(|p| (p[0] - x).hypot(p[1] - y)).fold(0.0, f64::max);
        let (size, reach) = (farthest_from(samples[0]), farthest_from([0.0; 2]));
        // At the end of an arc, r² − (t − c)² is wrong by about ε·r·c, and its root by the root of that.
        curve.noise = 1e-7 * size.sqrt() * reach.max(size).sqrt();
        curve
    }

    pub(crate) fn moved(&self, by: Point) -> Curve {
        Curve { shift: wg_base::moved(self.shift, by, 1.0), ..self.clone() }
    }

    pub(crate) fn parameter(&self, s: f64) -> f64 {
        let [from, to] = self.t;
        if s < 0.5 { from + s * (to - from) } else { to - (1.0 - s) * (to - from) }
    }

    /// The fractions half way between two jumps or kinks that have a narrow notch between them, and beside that.
    fn between_close_breaks(&self) -> Vec<f64> {
        let [from, to] = self.t;
        let breaks = self.coordinates.iter().flat_map(|program| program.breaks_between([from.min(to), from.max(to)]));
        let mut fractions: Vec<f64> = breaks.map(|t| (t - from) / (to - from)).collect();
        fractions.sort_by(f64::total_cmp);
        let notches =
            fractions.windows(2).filter(|pair| (SHORTEST_PART..0.1 * WELL_SAMPLED).contains(&(pair[1] - pair[0])));
        let cuts = notches.flat_map(|pair| [0.5, 1.5].map(|share| pair[0] + share * (pair[1] - pair[0])));
        cuts.filter(|&cut| cut < 1.0).collect()
    }

    fn complex_at(&self, s: f64) -> [Complex64; 2] {
        let t = self.parameter(s);
        self.coordinates.each_ref().map(|program| program.at([t, 0.0]))
    }
}

fn in_space([x, y]: Point) -> [f64; 3] {
    [x, y, 0.0]
}

/// Evenly spaced fractions inside each part that the cuts make, and some 200 at least.
pub(crate) fn between(cuts: &[f64]) -> impl Iterator<Item = f64> {
    cuts.windows(2).flat_map(|pair| {
        let count = (200.0 * (pair[1] - pair[0])).max(16.0) as usize;
        (0..count).map(move |n| pair[0] + (pair[1] - pair[0]) * (n as f64 + 0.5) / count as f64)
    })
}
