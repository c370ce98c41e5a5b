//! The checked arrangement of a junction and its leads.

use crate::adapter::{Shore, attach, plain_walls};
use crate::canvas::Canvas;
use crate::cell::paint_cell;
use crate::collision::Tube;
use crate::delaunay::Delaunay;
use crate::error::{Culprit, MeshError, figure, place};
use crate::grading::BaseMeshes;
use crate::layout::{Frame, Layout, Outline, Piece, Precision};
use crate::mesher;
use crate::painting::{Painting, paint};
use crate::plane::{Bounds, Point, Vector};
use crate::port::{Port, place_port};
use crate::sheet::{Role, Sheet};
use crate::sizing::Sizing;
use crate::source::MeshSource;

/// A layout that has been checked and cut into edges, ready to be meshed at any size.
#[derive(Clone, Debug)]
pub struct Geometry {
    pub(crate) junction: Sheet,
    pub(crate) leads: Vec<Lead>,
    pub(crate) precision: Precision,
    warnings: Vec<(Culprit, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Lead {
    pub frame: Frame,
    pub cell: Sheet,
    pub adapter: Option<Sheet>,
    /// How far the lead's typed points may be from where they are meant.
    pub slack: f64,
}

impl Geometry {
    /// Arranges a layout. Points within about 1e-9 of its size are taken to be one.
    ///
    /// # Errors
    /// If an outline, a port or a lead makes no sense; the error names the culprit.
    pub fn new(layout: &Layout) -> Result<Self, MeshError> {
        let precision = precision_of(layout)?;
        let attempt = |touch: f64, typed: f64| {
            let precision = Precision { touch: touch * precision.touch, typed: typed * precision.typed, ..precision };
            Self::arrange(layout, precision).and_then(Self::tried)
        };
        // A gap right at a tolerance may be judged open by one test and closed by another, but not at all of these.
        attempt(1.0, 1.0).or_else(|error| {
            let others = [(7.0, 1.0), (0.15, 1.0), (1.0, 1e-3), (7.0, 1e-3)].into_iter();
            let is_ours = error.culprit().is_none() && !error.is_too_large();
            others.filter(|_| is_ours).find_map(|(touch, typed)| attempt(touch, typed).ok()).ok_or(error)
        })
    }

    /// A lead's own coordinates.
    pub fn frame(&self, lead: usize) -> Frame {
        self.leads[lead].frame
    }

    /// Whether every edge of a lead's cell lies on a face or runs along the axis.
    pub fn is_straight(&self, lead: usize) -> bool {
        let Lead { frame, cell, .. } = &self.leads[lead];
        (0..cell.edges.len()).filter(|&edge| !cell.edges[edge].role.is_seam()).all(|edge| {
            let [low, high] = cell.stroke(edge).extent(frame.origin, frame.across);
            high - low <= self.precision.touch
        })
    }

    /// The medium, and the wall ids at across = 0 and across = width, if a lead's cell is the bare rectangle.
    pub fn plain_box(&self, lead: usize) -> Option<(usize, [usize; 2])> {
        let Lead { frame, cell, .. } = &self.leads[lead];
        if cell.edges.len() != 4 || !self.is_straight(lead) {
            return None;
        }
        Some((cell.edges[0].media[0]?, plain_walls(cell, &cell.stars(), Role::Near, frame, self.precision.touch)?))
    }

    /// Whether the junction's mesh includes a copy of this lead's first cell, so that its face is at depth = period.
    pub fn has_adapter(&self, lead: usize) -> bool {
        self.leads[lead].adapter.is_some()
    }

    /// The lowest and highest corner of the junction without its adapters (`None`), or of a lead's first cell.
    pub fn bounds(&self, part: Option<usize>) -> [Point; 2] {
        let sheet = part.map_or(&self.junction, |lead| &self.leads[lead].cell);
        let Bounds { low, high } = sheet.bounds_along([0.0; 2], [[1.0, 0.0], [0.0, 1.0]]);
        [low, high]
    }

    /// What is allowed but probably not meant.
    pub fn warnings(&self) -> &[(Culprit, String)] {
        &self.warnings
    }

    /// Meshes the junction and the cells with [`Delaunay`].
    ///
    /// # Errors
    /// If the mesh would be too large, or no valid one was found.
    pub fn mesh(&self, sizing: &Sizing) -> Result<BaseMeshes, MeshError> {
        self.mesh_with(sizing, &Delaunay)
    }

    /// Meshes the junction and the cells, with the interior triangles from `source`.
    ///
    /// # Errors
    /// If the mesh would be too large, or no valid one was found. Whatever `source` returns is checked.
    pub fn mesh_with(&self, sizing: &Sizing, source: &dyn MeshSource) -> Result<BaseMeshes, MeshError> {
        mesher::mesh(self, sizing, source)
    }

    /// Merging points may have moved an edge across one that is very near, which only meshing shows.
    fn tried(self) -> Result<Self, MeshError> {
        let sheets = self.leads.iter().flat_map(|lead| lead.adapter.iter().chain([&lead.cell]));
        let is_crowded = sheets.chain([&self.junction]).any(|sheet| sheet.is_crowded(self.precision.typed));
        match is_crowded.then(|| self.mesh(&Sizing::default())) {
            Some(Err(error)) if !error.is_too_large() => Err(error),
            _ => Ok(self),
        }
    }

    fn arrange(layout: &Layout, precision: Precision) -> Result<Self, MeshError> {
        let culprits = (0..).map(|index| Culprit::Paint { lead: None, index });
        let canvas = Canvas::new(&layout.junction.iter().zip(culprits).collect::<Vec<_>>(), precision)?;
        let Painting { sheet: mut junction, landmarks, mut warnings } = paint(&canvas, None, precision)?;
        if junction.edges.is_empty() {
            return Err(empty_junction());
        }
        let ports =
            (0..layout.leads.len()).map(|lead| place_port(&mut junction, &canvas, &layout.leads, lead, precision));
        let ports: Vec<Port> = ports.collect::<Result<_, _>>()?;
        junction.collapse(precision.touch);
        let stars = junction.stars();
        let plain = |(lead, port): (usize, &Port)| {
            plain_walls(&junction, &stars, Role::Port(lead), &port.frame, precision.touch)
        };
        let port_walls: Vec<_> = ports.iter().enumerate().map(plain).collect();
        let (mut leads, mut canvases) = (Vec::new(), Vec::new());
        for (index, (lead, port)) in layout.leads.iter().zip(&ports).enumerate() {
            let frame = port.frame;
            let (cell_canvas, mut painting, first) =
                paint_cell(lead, index, port, &junction.breaks(Role::Port(index), &frame), precision)?;
            warnings.append(&mut painting.warnings);
            let (cell, stars) = (&painting.sheet, painting.sheet.stars());
            let continues = |role: Role| plain_walls(cell, &stars, role, &frame, precision.touch) == port_walls[index];
            let adapter = if port_walls[index].is_some() && continues(Role::Near) && continues(Role::Far) {
                None
            } else {
                let shores = [
                    Shore { canvas: &canvas, landmarks: &landmarks },
                    Shore { canvas: &cell_canvas, landmarks: &painting.landmarks },
                ];
                Some(attach(&mut junction, index, &first, port, shores, precision.touch).map_err(|cause| {
                    MeshError::input(Culprit::Port(index), format!("the port of lead \"{}\" {cause}", lead.name))
                })?)
            };
            leads.push(Lead {
                frame,
                cell: painting.sheet,
                adapter,
                slack: port.slack.unwrap_or(4.0 * precision.touch),
            });
            canvases.push(cell_canvas);
        }
        let mut geometry = Self { junction, leads, precision, warnings };
        geometry.check_collisions(layout, &canvas, &canvases)?;
        geometry.warn_of_unreached_pieces(&canvas);
        Ok(geometry)
    }

    fn check_collisions(&self, layout: &Layout, junction: &Canvas, cells: &[Canvas]) -> Result<(), MeshError> {
        let leads = self.leads.iter().zip(cells);
        let tubes: Vec<Tube> =
            leads.map(|(lead, canvas)| Tube::new(lead.frame, &lead.cell, canvas, lead.slack)).collect();
        for (index, tube) in tubes.iter().enumerate() {
            let fault = |obstacle: &str, point: Point| {
                let message = format!(
                    "lead \"{}\" runs into {obstacle} near {}; a lead goes on for ever at right angles to its port, so its way must be clear",
                    layout.leads[index].name,
                    place(point)
                );
                Err(MeshError::input(Culprit::Lead(index), message))
            };
            if let Some(point) = tube.hits_junction(&self.junction, junction, self.precision) {
                return fault("the junction", point);
            }
            for other in 0..index {
                if let Some(point) = tube.hits_lead(&tubes[other], self.precision) {
                    return fault(&format!("lead \"{}\"", layout.leads[other].name), point);
                }
            }
        }
        Ok(())
    }

    fn warn_of_unreached_pieces(&mut self, canvas: &Canvas) {
        if self.leads.is_empty() {
            return;
        }
        let sheet = &self.junction;
        let is_unreached = |edges: &&Vec<usize>| {
            let origin = sheet.at(edges[0], 0.0);
            edges.iter().all(|&edge| sheet.edges[edge].role == Role::Wall)
                && edges.iter().map(|&edge| sheet.stroke(edge).swept_area(origin)).sum::<f64>() > 0.0
        };
        let loops = sheet.boundary_loops();
        let mut unreached = loops.iter().filter(is_unreached);
        if let Some(edges) = unreached.next() {
            let others = match unreached.count() {
                0 => String::new(),
                count => format!(", nor {count} more"),
            };
            let point = sheet.at(edges[0], 0.5);
            let inward = sheet.stroke(edges[0]).velocity(0.5).unit().left().times(100.0 * self.precision.touch);
            let culprit =
                canvas.top(point.plus(inward), |_| true).map_or(Culprit::Junction, |top| canvas.shapes[top].culprit);
            self.warnings
                .push((culprit, format!("no lead reaches the piece of the junction at {}{others}", place(point))));
        }
    }
}

fn empty_junction() -> MeshError {
    MeshError::input(
        Culprit::Junction,
        "the junction is empty; it needs a shape that is not a hole, and that no hole covers",
    )
}

/// Measures the layout. Holes do not count, since they may reach far outside.
fn precision_of(layout: &Layout) -> Result<Precision, MeshError> {
    let mut points = Vec::new();
    for paint in layout.junction.iter().filter(|paint| paint.medium.is_some()) {
        match &paint.outline {
            Outline::Circle { center, radius } => {
                points.extend([center.minus([*radius; 2]), center.plus([*radius; 2])])
            }
            Outline::Path(pieces) => {
                for piece in pieces {
                    match piece {
                        Piece::Point(point) => points.push(*point),
                        Piece::Curve(curve) => points.extend((0..=17).map(|step| curve(f64::from(step) / 17.0))),
                    }
                }
            }
        }
    }
    if layout.junction.iter().all(|paint| paint.medium.is_none()) {
        return Err(empty_junction());
    }
    // What is not finite, or has no size, is reported with its paint later on.
    let bounds = Bounds::of(points.into_iter().filter(|point| point.length().is_finite()));
    let (extent, reach) =
        if bounds.size() > 0.0 { (bounds.size(), bounds.low.length().max(bounds.high.length())) } else { (1.0, 1.0) };
    let mut size = extent;
    for (index, lead) in layout.leads.iter().enumerate() {
        if !lead.port.iter().all(|point| point.length().is_finite()) {
            return Err(MeshError::input(
                Culprit::Port(index),
                format!("the port of lead \"{}\" is not finite", lead.name),
            ));
        }
        if !(1e-6..=1e4).contains(&(lead.period / extent)) {
            let (name, period) = (&lead.name, figure(lead.period));
            let message =
                format!("lead \"{name}\" has period {period}; it must be from 1e-6 to 1e4 times the junction's size");
            return Err(MeshError::input(Culprit::Lead(index), message));
        }
        size = size.max(lead.period);
    }
    if !(1e-20..1e20).contains(&size) || reach > 1e7 * extent {
        let message = format!(
            "the junction is {} across and lies {} from the origin, which rounding does not allow; move it, or change the unit",
            figure(extent),
            figure(reach)
        );
        return Err(MeshError::input(Culprit::Junction, message));
    }
    let rounding = f64::EPSILON * reach;
    Ok(Precision {
        size,
        touch: (1e-9 * size).max(200.0 * rounding),
        fit: (1e-12 * size).max(16.0 * rounding),
        typed: 1e-5 * size.max(reach),
    })
}
