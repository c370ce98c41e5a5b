//! Gain, and the materials without their loss or gain. A lossy lead's channels are those that it would have without.

use crate::Model;
use crate::materials::{Materials, Medium, equation};
use wg_base::Point;
use wg_dense::c64;
use wg_fem::Coefficient;

/// An imaginary part below this share of its value is rounding.
const ROUNDING: f64 = 1e-13;

/// A resistive wall is a conductor if its impedance is this many times below the medium's.
const CONDUCTING_WALL: f64 = 5.0;

impl Model {
    /// Whether a medium or, counting on after those, a wall amplifies anywhere in these materials.
    pub fn has_gain(&self, materials: &Materials, owner: usize) -> bool {
        let points = self.points_of(owner);
        let is_below_the_axis = |value: c64| value.im < -ROUNDING * value.norm();
        let Some(medium) = materials.media.get(owner) else {
            let g = materials.walls[owner - materials.media.len()].g();
            return g.is_some_and(|g| points.iter().any(|&point| is_below_the_axis(g.at(point))));
        };
        let amplifies = |&point: &Point| {
            let [xx, xy, yy] = [([1.0, 0.0], [1.0, 0.0]), ([1.0, 0.0], [0.0, 1.0]), ([0.0, 1.0], [0.0, 1.0])]
                .map(|(u, v)| medium.a_between(u, v, point));
            let highest = xx.im + yy.im + (xx.im - yy.im).hypot(2.0 * xy.im);
            is_below_the_axis(medium.q.at(point)) || highest > ROUNDING * (xx.norm() + yy.norm())
        };
        points.iter().any(amplifies)
    }

    /// Whether a medium's tensor would not be definite without its loss, so that waves of any length would travel in it.
    pub fn is_hyperbolic(&self, materials: &Materials, owner: usize) -> bool {
        let Some(Medium { a: xx, anisotropy: Some([xy, yy]), .. }) = materials.media.get(owner) else { return false };
        self.points_of(owner).iter().any(|&point| xx.at(point).re * yy.at(point).re <= xy.at(point).re.powi(2))
    }

    /// Points that show all the features of a medium or a wall. For a constant one, any point does.
    pub fn points_of(&self, owner: usize) -> &[Point] {
        if self.points[owner].is_empty() { &[[0.0; 2]] } else { &self.points[owner] }
    }

    /// The materials with real coefficients, as a lead sees them.
    ///
    /// The limit of no loss in a good conductor, or in a wall of low impedance, is a perfect conductor. Dropping their
    /// imaginary parts would leave air and a Neumann wall, so they keep their moduli and become opaque instead.
    pub fn without_loss(&self, materials: &Materials, lead: usize) -> Materials {
        let mut real = materials.clone();
        for medium in &mut real.media {
            let entries = [&mut medium.q, &mut medium.a].into_iter().chain(medium.anisotropy.iter_mut().flatten());
            entries.for_each(|formula| *formula = formula.real_part());
        }
        real.walls.iter_mut().flat_map(|wall| wall.boundary.formulas_mut()).for_each(|g| *g = g.real_part());
        let mut plane = equation::plane(&self.problem, c64::ONE, &real);
        for (id, (medium, lossy)) in plane.media.iter_mut().zip(&materials.bulk).enumerate() {
            medium.b = lossy.b.map(|b| b.re.into());
            if self.is_conductor(materials, id) {
                // The sign of `a` decides whether its surface carries a wave.
                medium.a = lossy.a.map(|a| a.norm().copysign(a.re).into());
                medium.b = lossy.b.zip(&lossy.a, |b, a| b.norm().copysign(-a.re).into());
            }
        }
        let matched = self.matched_wall(materials, lead);
        let robin = plane.walls.iter_mut().zip(&materials.walls).filter_map(|(wall, lossy)| Some((wall, lossy.g()?)));
        for (wall, g) in robin {
            let is_conductor = move |g: c64| g.im.abs() > (CONDUCTING_WALL * matched).max(0.5 * g.re.abs());
            wall.g = equation::scaled(g, 1.0).map(move |g| c64::from(if is_conductor(g) { -g.norm() } else { g.re }));
        }
        plane.gauge.clone_from(&materials.equation.gauge);
        real.bulk = plane.media.iter().map(equation::slowest).collect();
        real.equation = equation::in_every_zone(&self.problem, &self.exterior, &plane);
        let masses: Vec<Coefficient> = real.equation.media.iter().map(|medium| medium.b.clone()).collect();
        real.dispersion = real.equation.of_mass(&masses);
        real
    }

    /// Whether a lead's own medium is a good conductor.
    pub fn is_filled_by_a_conductor(&self, materials: &Materials, lead: usize) -> bool {
        self.is_conductor(materials, materials.parts[lead + 1].medium)
    }

    /// Whether the field dies out in a medium's skin, and does so more by loss than by being evanescent.
    fn is_conductor(&self, materials: &Materials, id: usize) -> bool {
        let wg_fem::Medium { a, b, .. } = &materials.bulk[id];
        let squares = || b.zip(a, |b, a| b / a).sample(self.points_of(id));
        self.skins[id].is_some() && squares().iter().any(|square| square.im.abs() > -square.re)
    }

    /// The |g| of a wall that reflects nothing at normal incidence from a lead's own medium, and at least a/width.
    fn matched_wall(&self, materials: &Materials, lead: usize) -> f64 {
        let frame = self.geometry.frame(lead);
        let medium = &materials.bulk[materials.parts[lead + 1].medium];
        let centre = [frame.to_global([0.0, 0.5 * frame.width])];
        let [a, b] = [&medium.a, &medium.b].map(|coefficient| coefficient.sample(&centre)[0].norm());
        (a * b).sqrt().max(a / frame.width)
    }
}
