//! From a domain's shapes to planar graphs: one for the junction, and one for each cell and adapter.

mod adapter;
mod cell;
mod collision;
mod extrusion;
mod joining;
mod labelling;
mod loops;
mod overlay;
mod planar_graph;
mod port;
mod precision;
mod shape_stack;
mod slabs;
mod snapping;
mod spans;
mod tiling;
mod typed;

use self::adapter::{attach, is_wide_and_crowded, plain_walls};
use self::cell::build_cell;
use self::collision::HalfStrip;
use self::joining::Joiner;
use self::labelling::{Labelled, Outlines, label};
use self::loops::unreached_piece;
use self::port::{Port, place_port};
use self::tiling::{check_overlap, check_ports};
use crate::domain::{Domain, Frame, Precision};
use crate::error::{ErrorSource, MeshError};
use wg_base::{Point, Slab, show_point};

pub(crate) use self::planar_graph::{EdgeEnd, PlanarGraph, Role};
pub(crate) use self::precision::precision_of;
pub(crate) use self::shape_stack::Shape;
use self::shape_stack::ShapeStack;

/// The planar graphs of a domain.
#[derive(Clone, Debug)]
pub(crate) struct Arrangement {
    pub junction: PlanarGraph,
    pub leads: Vec<Lead>,
    pub step: Option<Point>,
    pub slabs: Vec<Slab>,
    /// The junction's edges that face each other across a slab.
    pub facing: Vec<[usize; 2]>,
    pub precision: Precision,
    pub warnings: Vec<(ErrorSource, String)>,
    pub unreached: Option<(ErrorSource, String)>,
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
        let cuts = slabs::cuts(domain, precision);
        let stack = ShapeStack::new(&domain.junction.iter().chain(&cuts).zip(sources).collect::<Vec<_>>(), precision)?;
        let Labelled { graph: mut junction, nodes } = label(&stack, None, precision)?;
        slabs::open_cuts(&mut junction);
        if junction.edges.is_empty() {
            return Err(MeshError::empty_junction());
        }
        let ports =
            (0..domain.leads.len()).map(|lead| place_port(&mut junction, &stack, &domain.leads, lead, precision));
        let ports: Vec<Port> = ports.collect::<Result<_, _>>()?;
        junction.collapse(precision.touch);
        junction.keep_vertices(&domain.junction, precision.touch);
        if let Some(step) = domain.step {
            check_ports(&junction, &domain.leads, &ports, step, precision.touch)?;
            check_overlap(&junction, &stack, None, step, precision)?;
        }
        // What must be the same on both sides of a port for it to need no adapter. Sides that will be joined have no id.
        let ends = |graph: &PlanarGraph, role: Role, port: &Port| {
            let walls = plain_walls(graph, role, &port.frame, precision.touch)?;
            match domain.step {
                Some(_) => walls.iter().all(|wall| wall.curve.is_none() && wall.line.is_none()).then_some([0; 2]),
                None => Some(walls.map(|wall| wall.wall)),
            }
        };
        let port_ends: Vec<_> =
            ports.iter().enumerate().map(|(lead, port)| ends(&junction, Role::Port(lead), port)).collect();
        let outlines = Outlines { stack: &stack, nodes: &nodes };
        let (mut leads, mut stacks, mut cell_nodes) = (Vec::new(), Vec::new(), Vec::new());
        let mut warnings = Vec::new();
        for (index, (lead, port)) in domain.leads.iter().zip(&ports).enumerate() {
            let frame = port.frame;
            let breaks = junction.breaks(Role::Port(index), &frame);
            let (cell_stack, labelled, first) =
                build_cell(lead, index, port, &breaks, domain.step, precision, &mut warnings)?;
            let cell_ends = [ends(&first, Role::Near, port), ends(&labelled.graph, Role::Far, port)];
            // A wall that is about to turn at the port will then need an adapter, and so has one now.
            let is_at_port = |&point: &Point| {
                let [depth, across] = frame.to_local(point);
                depth.abs().max(across.abs().min((across - frame.width).abs())) <= port.slack
            };
            let mut kept = domain.junction.iter().chain(&lead.subdomains).flat_map(|shape| &shape.kept_vertices);
            let is_plain = port_ends[index].is_some() && cell_ends == [port_ends[index]; 2] && !kept.any(is_at_port);
            let needs_room = || domain.step.is_some() && lead.uniform && is_wide_and_crowded(&junction, port);
            let adapter = if is_plain && !needs_room() {
                None
            } else {
                let sides = [outlines, Outlines { stack: &cell_stack, nodes: &labelled.nodes }];
                let adapter = attach(&mut junction, index, &first, port, sides, precision.touch);
                Some(adapter.map_err(|cause| MeshError::port(index, lead, &cause))?)
            };
            leads.push(Lead { frame, cell: labelled.graph, adapter, slack: port.slack });
            stacks.push(cell_stack);
            cell_nodes.push(labelled.nodes);
        }
        let (slabs, facing) = (domain.slabs.clone(), Vec::new());
        let mut arrangement =
            Self { junction, leads, step: domain.step, slabs, facing, precision, warnings, unreached: None };
        arrangement.check_collisions(domain, &stack, &stacks)?;
        if let Some(step) = domain.step {
            let cells: Vec<_> =
                stacks.iter().zip(&cell_nodes).map(|(stack, nodes)| Outlines { stack, nodes }).collect();
            arrangement.join_sides(step, outlines, &cells)?;
        }
        if !domain.leads.is_empty() {
            arrangement.unreached = unreached_piece(&arrangement.junction, &stack, precision);
        }
        for slab in &domain.slabs {
            arrangement.facing.extend(slabs::facing_edges(&mut arrangement.junction, slab, precision.touch)?);
        }
        Ok(arrangement)
    }

    fn join_sides(&mut self, step: Point, junction: Outlines, cells: &[Outlines]) -> Result<(), MeshError> {
        let mut joiner = Joiner { step, precision: self.precision, pairs: 0 };
        let mut graphs = vec![(&mut self.junction, junction)];
        for (index, (lead, &outlines)) in self.leads.iter_mut().zip(cells).enumerate() {
            joiner.join(&mut [(&mut lead.cell, outlines)], ErrorSource::Lead(index))?;
            graphs.extend(lead.adapter.as_mut().map(|adapter| (adapter, outlines)));
        }
        joiner.join(&mut graphs, ErrorSource::Junction)?;
        if joiner.pairs == 0 {
            let message = format!(
                "the step {} carries no edge onto another, so no sides are joined; check it against the junction's size",
                show_point(step)
            );
            return Err(MeshError::input(ErrorSource::Step, message));
        }
        Ok(())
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
