//! From a domain's shapes to planar graphs: one for the junction, and one for each cell and adapter.

mod adapter;
mod cell;
mod collision;
mod extrusion;
mod labelling;
mod loops;
mod overlay;
mod planar_graph;
mod port;
mod precision;
mod shape_stack;
mod snapping;
mod spans;

pub(crate) use self::adapter::plain_walls;
use self::adapter::{PortBoundary, attach};
use self::cell::build_cell;
use self::collision::HalfStrip;
use self::labelling::{Labelled, label};
use self::loops::unreached_piece;
pub(crate) use self::planar_graph::{EdgeEnd, PlanarGraph, Role};
use self::port::{Port, place_port};
pub(crate) use self::precision::precision_of;
use self::shape_stack::ShapeStack;
use crate::domain::{Domain, Frame, Precision};
use crate::error::{ErrorSource, MeshError};
use wg_base::{Point, show_point};

/// The planar graphs of a domain.
#[derive(Clone, Debug)]
pub(crate) struct Arrangement {
    pub junction: PlanarGraph,
    pub leads: Vec<Lead>,
    pub precision: Precision,
    pub warnings: Vec<(ErrorSource, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Lead {
    pub frame: Frame,
    pub cell: PlanarGraph,
    pub adapter: Option<PlanarGraph>,
    /// How far the lead's typed points may be from where they are meant.
    pub slack: f64,
}

impl Arrangement {
    pub fn new(domain: &Domain, precision: Precision) -> Result<Self, MeshError> {
        let sources = (0..).map(|index| ErrorSource::Subdomain { lead: None, index });
        let stack = ShapeStack::new(&domain.junction.iter().zip(sources).collect::<Vec<_>>(), precision)?;
        let Labelled { graph: mut junction, nodes, mut warnings } = label(&stack, None, precision)?;
        if junction.edges.is_empty() {
            return Err(MeshError::empty_junction());
        }
        let ports =
            (0..domain.leads.len()).map(|lead| place_port(&mut junction, &stack, &domain.leads, lead, precision));
        let ports: Vec<Port> = ports.collect::<Result<_, _>>()?;
        junction.collapse(precision.touch);
        let stars = junction.stars();
        let plain = |(lead, port): (usize, &Port)| {
            plain_walls(&junction, &stars, Role::Port(lead), &port.frame, precision.touch)
        };
        let port_walls: Vec<_> = ports.iter().enumerate().map(plain).collect();
        let (mut leads, mut stacks) = (Vec::new(), Vec::new());
        for (index, (lead, port)) in domain.leads.iter().zip(&ports).enumerate() {
            let frame = port.frame;
            let (cell_stack, mut labelled, first) =
                build_cell(lead, index, port, &junction.breaks(Role::Port(index), &frame), precision)?;
            warnings.append(&mut labelled.warnings);
            let continues = |cell: &PlanarGraph, role: Role| {
                plain_walls(cell, &cell.stars(), role, &frame, precision.touch) == port_walls[index]
            };
            let is_direct =
                port_walls[index].is_some() && continues(&first, Role::Near) && continues(&labelled.graph, Role::Far);
            let adapter = if is_direct {
                None
            } else {
                let boundaries = [
                    PortBoundary { stack: &stack, nodes: &nodes },
                    PortBoundary { stack: &cell_stack, nodes: &labelled.nodes },
                ];
                let adapter = attach(&mut junction, index, &first, port, boundaries, precision.touch);
                Some(adapter.map_err(|cause| MeshError::port(index, lead, &cause))?)
            };
            leads.push(Lead { frame, cell: labelled.graph, adapter, slack: port.slack });
            stacks.push(cell_stack);
        }
        if !leads.is_empty() {
            warnings.extend(unreached_piece(&junction, &stack, precision));
        }
        let arrangement = Self { junction, leads, precision, warnings };
        arrangement.check_collisions(domain, &stack, &stacks)?;
        Ok(arrangement)
    }

    fn check_collisions(&self, domain: &Domain, junction: &ShapeStack, cells: &[ShapeStack]) -> Result<(), MeshError> {
        let leads = self.leads.iter().zip(cells);
        let strips: Vec<HalfStrip> =
            leads.map(|(lead, stack)| HalfStrip::new(lead.frame, &lead.cell, stack, lead.slack)).collect();
        for (index, strip) in strips.iter().enumerate() {
            let fault = |obstacle: &str, point: Point| {
                let cause = format!(
                    "runs into {obstacle} near {}; a lead goes on for ever at right angles to its port, so its way must be clear",
                    show_point(point)
                );
                Err(MeshError::lead(index, &domain.leads[index], &cause))
            };
            if let Some(point) = strip.hits_junction(&self.junction, junction, self.precision) {
                return fault("the junction", point);
            }
            for other in 0..index {
                if let Some(point) = strip.hits_lead(&strips[other], self.precision) {
                    return fault(&format!("lead \"{}\"", domain.leads[other].name), point);
                }
            }
        }
        Ok(())
    }
}
