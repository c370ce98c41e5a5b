//! Moving a mesh with its shapes, for as long as they keep their topology.

mod displacement;
mod hats;
mod tracks;

pub use hats::{Hat, Hats};

use crate::arrangement::{Arrangement, PlanarGraph, Role};
use crate::domain::{Domain, Frame, Subdomain};
use crate::geometry::Geometry;
use crate::grading::Meshes;
use crate::plane::{Bounds, distance_to_segment};
use tracks::{Breaks, Track, Tracks, matched};

/// Where the edges of a geometry go.
pub struct Motion {
    junction: Tracks,
    /// Each lead's cell, and the places across its faces. It is empty if no lead moves.
    leads: Vec<(Tracks, Breaks)>,
}

impl Geometry {
    /// The motion to a geometry that has the same edges, none of them further than `reach` away.
    pub fn motion_to(&self, other: &Self, reach: f64) -> Option<Motion> {
        let (ours, theirs, touch) = (&self.0, &other.0, self.0.precision.touch);
        let whole = matched(&ours.junction, &theirs.junction, reach)?;
        let mut junction: Vec<Track> = whole.iter().filter(|track| !track.role.is_face()).cloned().collect();
        let mut leads = Vec::new();
        for (index, (from, to)) in ours.leads.iter().zip(&theirs.leads).enumerate() {
            let cell = matched(&from.cell, &to.cell, reach)?;
            let adapter = match (&from.adapter, &to.adapter) {
                (None, None) => Vec::new(),
                (ours, theirs) => matched(ours.as_ref()?, theirs.as_ref()?, reach)?,
            };
            // Linked faces are divided alike, so each must move with the vertices of all.
            let port: Vec<Track> = whole.iter().filter(|track| track.role == Role::Port(index)).cloned().collect();
            let frames = [from.frame, to.frame];
            let breaks = Breaks::of(port.iter().chain(&cell).chain(&adapter), frames, touch)?;
            junction.extend(port.iter().chain(&adapter).flat_map(|track| breaks.divided(track, frames)));
            leads.push((Tracks::new(cell.iter().flat_map(|track| breaks.divided(track, frames)), touch), breaks));
        }
        (ours.leads.len() == theirs.leads.len()).then(|| Motion { junction: Tracks::new(junction, touch), leads })
    }

    /// The motion between two lists of the junction's shapes, of which only the `changed` ones differ. It is quick, but
    /// gives up unless their surroundings alone decide it: not at a port, nor where a wall that `is_shared` moves.
    pub fn local_motion(
        &self,
        shapes: [&[Subdomain]; 2],
        changed: &[usize],
        reach: f64,
        is_shared: impl Fn(usize) -> bool,
    ) -> Option<Motion> {
        (shapes[0].len() == shapes[1].len()).then_some(())?;
        let (precision, bounds) = (self.0.precision, |shape: &Subdomain| Bounds::of(shape.contour.samples(32)));
        let padded = |shape: &Subdomain| bounds(shape).padded(0.02 * bounds(shape).size());
        let region = changed.iter().map(|&at| padded(&shapes[0][at])).fold(Bounds::EMPTY, Bounds::union);
        let near: Vec<usize> = (0..shapes[0].len()).filter(|&at| padded(&shapes[0][at]).meets(&region)).collect();
        let graph = |shapes: &[Subdomain]| -> Option<PlanarGraph> {
            let domain = Domain::new(near.iter().map(|&at| shapes[at].clone()).collect(), Vec::new());
            Some(Arrangement::new(&domain, precision).ok()?.junction)
        };
        let junction = Tracks::new(matched(&graph(shapes[0])?, &graph(shapes[1])?, reach)?, precision.touch);
        let ends = |frame: Frame| [0.0, frame.width].map(|across| frame.to_global([0.0, across]));
        let ports: Vec<_> = self.0.leads.iter().map(|lead| ends(lead.frame)).collect();
        let is_local = |track: &Track| {
            let (curve, gap) = (&track.curves[0], precision.typed + reach);
            let is_clear = |port: &[wg_base::Point; 2]| {
                track.ends[0].iter().all(|&end| distance_to_segment(end, port[0], port[1]) > gap)
                    && port.iter().all(|&end| curve.distance(end) > gap)
            };
            track.ends[0].iter().all(|&end| region.meets(&Bounds::at(end)))
                && ports.iter().all(is_clear)
                && !track.wall.is_some_and(&is_shared)
        };
        junction.moving.iter().all(is_local).then_some(Motion { junction, leads: Vec::new() })
    }
}

impl Meshes {
    /// The meshes after a small motion, in which vertices on no edge stay. With them comes the largest change of a
    /// triangle, relative to its size.
    pub fn moved(&self, motion: &Motion) -> (Self, f64) {
        let (mut junction, mut distortion) = self.junction.displaced(&motion.junction);
        let mut cells = self.cells.clone();
        for (lead, (tracks, breaks)) in motion.leads.iter().enumerate() {
            breaks.carry(&mut junction.faces[lead]);
            if let Some(cell) = &mut cells[lead] {
                let (moved, own) = cell.displaced(tracks);
                (*cell, distortion) = (moved, distortion.max(own));
                cell.faces.iter_mut().for_each(|face| breaks.carry(face));
            }
        }
        (Self { junction, cells }, distortion)
    }
}
