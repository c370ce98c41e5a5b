//! The mesher's geometry, with leads counted as in the file. A tapped lead is none of the mesher's.

use std::sync::Arc;
use wg_base::Point;
use wg_mesh::{BaseMeshes, ErrorSource, Frame, Geometry, Mesh, MeshError, MeshSource, Sizing};

/// The junction and the cells of its leads, cut into edges.
pub struct Regions {
    pub(crate) geometry: Geometry,
    /// Each lead's index in the geometry.
    slots: Vec<Option<usize>>,
    frames: Vec<Frame>,
    /// The junction's, and then each slot's. Curved edges make them slow to find.
    bounds: Vec<[Point; 2]>,
}

/// The meshes of one resolution.
pub struct Meshes {
    /// With a face for each lead that is not tapped.
    pub junction: Mesh,
    /// Each lead's first cell; none for an equivalent lead.
    pub cells: Vec<Option<Mesh>>,
    /// For each tapped lead, where its cell's section lies in the junction.
    pub taps: Vec<Option<TapLine>>,
    /// The open sides through which a guide runs out.
    pub sides: Vec<SideSection>,
}

/// What runs out through an open side, as the cell of a uniform lead.
#[derive(Clone)]
pub struct SideSection {
    /// The cell.
    pub cell: Arc<Mesh>,
    /// Its length.
    pub period: f64,
    /// Its width without its layers.
    pub width: f64,
    /// The middle of its near face.
    pub middle: Point,
    /// How deep the side's layers are.
    pub depth: f64,
}

/// The line across a uniform lead with open sides on which its waves are launched and read.
#[derive(Clone)]
pub struct TapLine {
    /// For each segment of the section: a triangle of the junction, its side, and whether that runs against it.
    pub sides: Vec<Option<(usize, u8, bool)>>,
    /// How far it is beyond the port.
    pub depth: f64,
    /// The width of the section without its layers.
    pub width: f64,
    /// Where the lead's own port starts and ends across the section.
    pub port: [f64; 2],
    /// For each end at which the line stops though the section goes on, whether a wider margin would move it.
    pub cuts: [Option<bool>; 2],
    /// The angle by which the polygon turns at each end.
    pub turns: [f64; 2],
    /// For each end at which it runs on past a corner of the polygon, that corner's number.
    pub corners: [Option<usize>; 2],
    /// The cell with the cores of the other leads on this line in it, if there are any.
    pub common: Option<Arc<Mesh>>,
}

impl Regions {
    /// `tapped` has each lead's frame if it is not in the geometry.
    pub(crate) fn new(geometry: Geometry, tapped: &[Option<Frame>]) -> Self {
        let slot =
            |lead: usize| tapped[lead].is_none().then(|| tapped[..lead].iter().filter(|frame| frame.is_none()).count());
        let slots: Vec<_> = (0..tapped.len()).map(slot).collect();
        let frames =
            tapped.iter().zip(&slots).filter_map(|(frame, slot)| frame.or(slot.map(|slot| geometry.frame(slot))));
        let parts = [None].into_iter().chain(slots.iter().copied().filter(Option::is_some));
        Self { frames: frames.collect(), bounds: parts.map(|part| geometry.bounds(part)).collect(), geometry, slots }
    }

    /// A lead's own coordinates.
    pub fn frame(&self, lead: usize) -> Frame {
        self.frames[lead]
    }

    /// Whether a lead's edges all run unchanged along it.
    pub fn is_straight(&self, lead: usize) -> bool {
        self.slots[lead].is_none_or(|slot| self.geometry.is_straight(slot))
    }

    pub(crate) fn has_adapter(&self, lead: usize) -> bool {
        self.slots[lead].is_some_and(|slot| self.geometry.has_adapter(slot))
    }

    /// The lowest and the highest corner of the junction, or of a lead's first cell.
    pub(crate) fn bounds(&self, lead: Option<usize>) -> [Point; 2] {
        self.bounds[lead.and_then(|lead| self.slots[lead]).map_or(0, |slot| slot + 1)]
    }

    pub(crate) fn mesh(&self, sizing: &Sizing, mesher: &dyn MeshSource) -> Result<BaseMeshes, MeshError> {
        let mut sizing = sizing.clone();
        sizing.refinement_points.iter_mut().for_each(|spot| spot.part = spot.part.and_then(|lead| self.slots[lead]));
        sizing.equivalents.truncate(self.slots.iter().flatten().count());
        self.geometry.mesh_with(&sizing, mesher)
    }

    pub(crate) fn by_lead(&self, mut meshes: wg_mesh::Meshes) -> Meshes {
        let cells = self.slots.iter().map(|slot| meshes.cells[(*slot)?].take()).collect();
        Meshes { junction: meshes.junction, cells, taps: vec![None; self.slots.len()], sides: Vec::new() }
    }
}

/// The source of an error in a geometry that has only some of the leads, as the file counts them.
pub(crate) fn in_file(source: ErrorSource, leads: &[usize]) -> ErrorSource {
    match source {
        ErrorSource::Subdomain { lead: Some(slot), .. } | ErrorSource::Lead(slot) => ErrorSource::Lead(leads[slot]),
        ErrorSource::Port(slot) => ErrorSource::Port(leads[slot]),
        ErrorSource::Subdomain { .. } => ErrorSource::Junction,
        other => other,
    }
}
