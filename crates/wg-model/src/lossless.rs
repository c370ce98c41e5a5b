//! Gain, and the materials without their loss or gain. A lossy lead's channels are those that it would have without.

use crate::Model;
use crate::materials::{Materials, Medium, Term, operator};
use wg_base::Tensor;
use wg_dense::c64;
use wg_operator::{Coefficient, Owner};
use wg_problem::{Kind, Role};

/// An imaginary part below this share of its value is rounding.
const ROUNDING: f64 = 1e-13;

/// A resistive wall is a conductor if its impedance is this many times below the medium's.
const CONDUCTING_WALL: f64 = 5.0;

impl Model {
    /// Whether a medium or a wall has loss or gain anywhere in these materials.
    pub fn is_lossy(&self, materials: &Materials, owner: Owner) -> bool {
        let is_complex = |term: &Term<'_>| self.values_of(term).iter().any(|value| value.im != 0.0);
        materials.terms_of(owner).iter().any(|term| !term.kind.is_source() && is_complex(term))
    }

    /// Whether a medium or a wall amplifies anywhere in these materials.
    pub fn has_gain(&self, materials: &Materials, owner: Owner) -> bool {
        let amplifies = |term: &Term<'_>| {
            let Some(sign) = term.kind.sign_of_loss() else { return false };
            self.values_of(term).iter().any(|value| sign * value.im < -ROUNDING * value.norm())
        };
        materials.terms_of(owner).iter().any(amplifies) || self.any_tensor(materials, owner, Tensor::has_gain)
    }

    /// Whether a medium's tensor would not be definite without its loss, so that waves of any length would travel in it.
    pub fn is_hyperbolic(&self, materials: &Materials, owner: Owner) -> bool {
        self.any_tensor(materials, owner, |a| !a.map(|part| part.re.into()).is_elliptic())
    }

    /// Whether some gradient stores a negative energy in a medium or a wall, or none.
    pub fn is_indefinite(&self, materials: &Materials, owner: Owner) -> bool {
        let is_negative = |term: &Term<'_>| {
            let may_vanish = matches!(term.kind, Kind::H | Kind::Jump);
            let is_too_low = |value: &c64| !(value.re > 0.0 || may_vanish && value.re == 0.0);
            // A vector field's gradients see ε as a scalar's see `a`.
            let is_stiffness =
                term.kind.role() == Role::Stiffness || term.kind == Kind::Q && self.problem.setting().has_vectors();
            is_stiffness && self.values_of(term).iter().any(is_too_low)
        };
        materials.terms_of(owner).iter().any(is_negative) || self.any_tensor(materials, owner, |a| !a.is_positive())
    }

    /// A term's values at the points that show all its features.
    pub(crate) fn values_of(&self, term: &Term<'_>) -> Vec<c64> {
        term.formula.constant().map_or_else(|| term.values(&self.points[term.owner]), |value| vec![value])
    }

    fn any_tensor(&self, materials: &Materials, owner: Owner, test: impl Fn(Tensor) -> bool) -> bool {
        matches!(owner, Owner::Medium(id) if self.tensors(materials, id).any(|(_, a)| test(a)))
    }

    /// The materials with real coefficients, as a lead sees them.
    ///
    /// The limit of no loss in a good conductor, or in a wall of low impedance, is a perfect conductor. Dropping their
    /// imaginary parts would leave air and a Neumann wall, so they keep their moduli and become opaque instead.
    pub fn without_loss(&self, materials: &Materials, lead: usize) -> Materials {
        if materials.is_transposed {
            return self.without_loss(&materials.transposed(), lead).transposed();
        }
        let mut real = materials.clone();
        let walls = real.walls.iter_mut().flat_map(|wall| wall.boundary.formulas_mut());
        let formulas = real.media.iter_mut().flat_map(Medium::coefficients_mut).chain(walls);
        formulas.for_each(|formula| *formula = formula.real_part());
        let mut plane = real.plane(&self.problem, c64::ONE);
        for (medium, lossy) in plane.media.iter_mut().zip(materials.plane(&self.problem, materials.k).media) {
            medium.vector = lossy.vector.map(|own| own.with_materials(own.materials.map(|own| own.hermitian())));
        }
        for (id, (medium, lossy)) in plane.media.iter_mut().zip(&materials.bulk).enumerate() {
            medium.b = lossy.b.map(|b| b.re.into());
            if self.is_conductor(materials, id) {
                // The sign of `a` decides whether its surface carries a wave.
                medium.a = lossy.a.map(|a| Tensor::scalar(a.norm().copysign(a.re).into()));
                medium.b = lossy.b.zip(&lossy.a, |b, a| b.norm().copysign(-a.re).into());
            }
        }
        let matched = self.matched_wall(materials, lead);
        for (wall, lossy) in plane.walls.iter_mut().zip(&materials.walls) {
            let term = |kind| lossy.boundary.term(kind).map_or(Coefficient::ZERO, |term| operator::scaled(term, 1.0));
            let is_conductor = move |g: c64| g.im.abs() > (CONDUCTING_WALL * matched).max(0.5 * g.re.abs());
            wall.g = term(Kind::G).map(move |g| c64::from(if is_conductor(g) { -g.norm() } else { g.re }));
            // A sheet that hardly resists is as good as none.
            let opened = move |jump: c64| c64::from(if is_conductor(jump) { jump.norm() } else { jump.re });
            wall.jump = wall.jump.as_ref().map(|_| term(Kind::Jump).map(opened));
            // The wave that a negative h binds is as damped as h is lossy, and so is no channel.
            wall.h = term(Kind::H).map(|h| c64::from(if h.im.abs() > -0.5 * h.re { h.re.max(0.0) } else { h.re }));
        }
        real.with_plane(&plane, &self.problem, &self.exterior)
    }

    /// Whether a lead's own medium is a good conductor.
    pub fn is_filled_by_a_conductor(&self, materials: &Materials, lead: usize) -> bool {
        self.is_conductor(materials, materials.parts[lead + 1].medium)
    }

    /// Whether the field dies out in a medium's skin, and does so more by loss than by being evanescent.
    fn is_conductor(&self, materials: &Materials, id: usize) -> bool {
        let squares = || materials.bulk[id].square().sample(self.points_of(Owner::Medium(id)));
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
