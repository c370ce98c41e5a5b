//! `waveguide check`.

use crate::arguments::Common;
use crate::failure::Failure;
use crate::output::Files;
use crate::pictures;
use serde_json::{Value, json};
use wg_base::significant;
use wg_output::{Line, Table};

const FILES: Files = Files { json: "check.json", others: &["geometry.png", "mesh.png"], numbered: None };

/// Validate a file without solving; with --out, draw its geometry, ports and mesh
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide check iris.toml --out out")]
pub struct Check {
    #[command(flatten)]
    common: Common,
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, mut options, mut output) = self.common.start(&FILES)?;
        options.fields = false;
        let (preview, leads) = (wg_solve::check(&problem, &options)?, problem.leads());
        let mut table = Table::new(["lead", "width", "period", "kind", "same as"]);
        let mut rows = Vec::new();
        for (index, lead) in leads.iter().enumerate() {
            let width = (lead.port[1][0] - lead.port[0][0]).hypot(lead.port[1][1] - lead.port[0][1]);
            let kind = if preview.uniform[index] { "uniform" } else { "periodic" };
            let same_as = preview.same_as[index].map(|original| leads[original].name.as_str());
            table.push([lead.name.as_str().into(), width.into(), lead.period.into(), kind.into(), same_as.into()]);
            rows.push(
                json!({ "name": lead.name, "width": width, "period": lead.period, "kind": kind, "same_as": same_as }),
            );
        }
        let json = json!({
            "k": problem.k(),
            "leads": Value::from(rows),
            "triangles": preview.triangles,
            "order": preview.order,
            "unknowns": preview.unknowns,
            "warnings": preview.warnings,
        });
        output.json(&json);
        let text = format!(
            "{} is valid. k = {}\nThe first solve would have {} triangles of order {}: {} unknowns.\n\n{}{}",
            problem.name(),
            significant(problem.k(), 10),
            preview.triangles,
            preview.order,
            preview.unknowns,
            table.aligned(),
            if self.common.to.out.is_none() {
                "\nAdd --out DIR for pictures of the geometry and the mesh.\n"
            } else {
                ""
            }
        );
        let outlined = |title| pictures::outlined(title, &preview.drawing);
        output.write("geometry.png", || outlined("Walls, material edges, ports and probes").png());
        let title = "The mesh of the junction and of one cell of each lead";
        output.write("mesh.png", || outlined(title).lines(Line::Mesh, &preview.edges).png());
        output.finish(&preview.warnings, &text, &preview.timings)
    }
}
