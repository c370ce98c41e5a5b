//! Released items that have successors.
#![allow(deprecated, missing_docs)]

use wg_base::Point;

use crate::domain::{Contour, Domain, LeadDomain, Piece, Subdomain};
use crate::error::{ErrorSource, MeshError};
use crate::geometry::Geometry;

#[deprecated(note = "renamed to `ErrorSource`")]
pub type Culprit = ErrorSource;
#[deprecated(note = "renamed to `RefinementPoint`")]
pub type Spot = crate::triangulation::RefinementPoint;
#[deprecated(note = "renamed to `EquivalentLead`")]
pub type Twin = crate::triangulation::EquivalentLead;
#[deprecated(note = "renamed to `BoundaryEdge`")]
pub type Wall = crate::mesh::BoundaryEdge;

#[deprecated(note = "use `Contour`")]
#[derive(Clone)]
pub enum Outline {
    Circle { center: Point, radius: f64 },
    Path(Vec<Piece>),
}

#[deprecated(note = "use `Subdomain`")]
#[derive(Clone)]
pub struct Paint {
    pub outline: Outline,
    pub medium: Option<usize>,
    pub wall: usize,
}

#[deprecated(note = "use `LeadDomain`")]
#[derive(Clone)]
pub struct LeadLayout {
    pub name: String,
    pub port: [Point; 2],
    pub period: f64,
    pub uniform: bool,
    pub medium: usize,
    pub wall: usize,
    pub paints: Vec<Paint>,
}

#[deprecated(note = "use `Domain`")]
#[derive(Clone)]
pub struct Layout {
    pub junction: Vec<Paint>,
    pub leads: Vec<LeadLayout>,
}

impl Geometry {
    #[deprecated(note = "use `from_domain`")]
    pub fn new(layout: &Layout) -> Result<Self, MeshError> {
        let lead = |lead: &LeadLayout| LeadDomain {
            uniform: lead.uniform,
            subdomains: subdomains(&lead.paints),
            ..LeadDomain::new(&lead.name, lead.port, lead.period, lead.medium, lead.wall)
        };
        let domain = Domain::new(subdomains(&layout.junction), layout.leads.iter().map(lead).collect());
        let mut geometry = Self::from_domain(&domain)?;
        geometry.0.warnings.iter_mut().for_each(|warning| warning.0 = culprit(warning.0));
        Ok(geometry)
    }
}

impl MeshError {
    #[deprecated(note = "use `error_source`")]
    pub fn culprit(&self) -> Option<Culprit> {
        self.error_source().map(culprit)
    }
}

fn subdomains(paints: &[Paint]) -> Vec<Subdomain> {
    let contour = |outline: Outline| match outline {
        Outline::Circle { center, radius } => Contour::Circle { center, radius },
        Outline::Path(pieces) => Contour::Path(pieces),
    };
    paints.iter().map(|paint| Subdomain::new(contour(paint.outline.clone()), paint.medium, paint.wall)).collect()
}

fn culprit(source: ErrorSource) -> Culprit {
    if let ErrorSource::Subdomain { lead, index } = source { Culprit::Paint { lead, index } } else { source }
}
