//! Checking a problem, and showing its mesh, without solving.

use crate::answer::{Placement, side_of};
use crate::{Drawing, Error, Field, Grid};
use serde_json::{Map, Value, json};
use std::sync::Arc;
use wg_base::Point;
use wg_mesh::Mesh;
use wg_model::Model;
use wg_problem::{Beam, PointSource, Problem};
use wg_system::{Discretisation, Options};

/// A problem that passed every check short of a solve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Preview {
    /// Its outlines.
    pub drawing: Drawing,
    /// The edges of the first mesh that a solve would use.
    pub edges: Vec<Vec<Point>>,
    /// The triangles of the junction's mesh.
    pub triangles: usize,
    /// The order that a solve would start with.
    pub order: usize,
    /// The junction's unknowns at that order.
    pub unknowns: usize,
    /// What the user should know, though it stops nothing.
    pub warnings: Vec<String>,
    /// Seconds by phase.
    pub timings: Vec<(&'static str, f64)>,
    k: f64,
    /// The JSON of each lead.
    leads: Vec<Value>,
    /// The physics in words, and the beams and sources, for the JSON.
    setting: Map<String, Value>,
    blank: Field,
}

impl Preview {
    /// What `waveguide check --json` prints.
    pub fn to_json(&self) -> Value {
        let mut json = json!({
            "k": self.k,
            "leads": self.leads,
            "triangles": self.triangles,
            "order": self.order,
            "unknowns": self.unknowns,
            "warnings": self.warnings,
        });
        self.setting.iter().for_each(|(key, value)| json[key] = value.clone());
        json
    }

    /// A quantity that tells the materials apart, such as the refractive index, and its values over the drawing.
    pub fn materials(&self, pixels: usize) -> (String, Grid) {
        self.blank.material_map(pixels)
    }
}

/// Checks the geometry, the coefficients, the probes and the size of a problem, and meshes it.
pub fn check(problem: &Problem, options: &Options) -> Result<Preview, Error> {
    let mut request = options.request()?;
    request.is_cross_section = problem.setting().bend.is_some();
    let model = Arc::new(Model::new(problem, &request)?);
    let spaces = Discretisation::first(&model, options)?;
    let mut tiles = vec![(spaces.junction.clone(), Placement(None))];
    for (lead, cell) in spaces.cells.iter().enumerate() {
        tiles.extend(Placement::of_cells(&model, lead, None).map(|at| (cell.clone(), at)));
    }
    let meshes: Vec<(&Mesh, Placement)> = tiles.iter().map(|(space, at)| (&**space.mesh(), *at)).collect();
    let mut edges = Vec::new();
    // The first cell's mesh stands for those after it.
    let is_first = |at: Placement| at.0.is_none_or(|(lead, cell)| cell == model.cells_inside(lead) as u64);
    for &(mesh, placement) in meshes.iter().filter(|(_, at)| is_first(*at)) {
        let sides = (0..mesh.triangles().len()).flat_map(|triangle| (0..3).map(move |side| (triangle, side)));
        let once = sides.filter(|&(t, side)| mesh.triangles()[t][side] < mesh.triangles()[t][(side + 1) % 3]);
        let faces =
            mesh.faces().iter().flat_map(|face| &face.segments).map(|s| (s.triangle as usize, usize::from(s.side)));
        let shown = once.chain(faces).filter(|side| model.is_physical(mesh.medium(side.0)));
        edges.extend(shown.map(|(triangle, side)| side_of(&model, mesh, placement, triangle, side as u8)));
    }
    let described = |(index, lead): (usize, &wg_problem::Lead)| {
        json!({
            "name": lead.name,
            "width": (lead.port[1][0] - lead.port[0][0]).hypot(lead.port[1][1] - lead.port[0][1]),
            "outward": model.geometry.frame(index).outward,
        "period": lead.period,
            "kind": if model.uniform[index] { "uniform" } else { "periodic" },
            "same_as": model.equivalents[index].as_ref().map(|twin| &problem.leads()[twin.of].name),
        })
    };
    Ok(Preview {
        drawing: Drawing::new(&model, &meshes),
        edges,
        triangles: spaces.junction.mesh().triangles().len(),
        order: spaces.level.order,
        unknowns: spaces.junction.unknowns(),
        warnings: wg_base::Warning::texts(&model.warnings),
        timings: model.timings.phases(),
        k: problem.k(),
        leads: problem.leads().iter().enumerate().map(described).collect(),
        setting: setting(problem),
        blank: Field::blank(model.clone(), tiles),
    })
}

fn setting(problem: &Problem) -> Map<String, Value> {
    let (setting, mut keys) = (problem.setting(), Map::new());
    if let Some(physics) = problem.physics() {
        keys.insert("physics".into(), physics.wave.physics().into());
        keys.insert("field".into(), physics.in_words(setting.azimuthal.is_some()).into());
    }
    let beam = |of: &Beam| json!({ "name": of.name, "towards": of.towards, "at": of.at, "waist": of.waist });
    let source = |of: &PointSource| json!({ "name": of.name, "at": of.at });
    keys.extend((!setting.beams.is_empty()).then(|| ("beams".into(), setting.beams.iter().map(beam).collect())));
    keys.extend(
        (!setting.sources.is_empty()).then(|| ("sources".into(), setting.sources.iter().map(source).collect())),
    );
    keys
}
