//! `waveguide bands`.

use crate::Failure;
use crate::arguments::{Common, lead_named};
use crate::output::Files;
use crate::report::{estimate_in_words, intervals, significant};
use serde_json::json;
use wg_output::{Axis, Plot, Series, Table};

const FILES: Files = Files { json: "bands.json", others: &["gaps.csv", "bands.csv", "bands.svg"], numbered: None };

/// A lead's band diagram and its gaps
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide bands grooves.toml --lead grooved --up-to 5 --out bands")]
pub struct Bands {
    /// The lead's name
    #[arg(long, value_name = "NAME")]
    lead: Option<String>,
    /// The highest k [default: twice the file's]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    up_to: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Bands {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, options, mut output) = self.common.start(&FILES)?;
        let index = lead_named(&problem, self.lead.as_deref())?;
        let up_to = self.up_to.as_ref().map_or(Ok(2.0 * problem.k()), |text| problem.evaluate(text))?;
        let (found, lead) = (wg_solve::bands(&problem, index, up_to, &options)?, &problem.leads()[index]);
        let ranges: Vec<[f64; 2]> = found.bands.iter().map(|band| band.range).collect();
        let json = json!({
            "lead": lead.name,
            "up_to": up_to,
            "gaps": found.gaps,
            "bands": ranges,
            "error_estimate": found.error_estimate,
            "warnings": found.warnings,
        });
        let [bands, gaps] =
            [("band", &ranges), ("gap", &found.gaps)].map(|(name, list)| intervals(name, list, found.error_estimate));
        output.json(&json);
        output.write("gaps.csv", || gaps.csv());
        output.write("bands.csv", || {
            let mut table = Table::new(["band", "alpha", "k"]);
            for (number, band) in (1_usize..).zip(&found.bands) {
                for &[alpha, k] in &band.curve {
                    table.push([number.into(), alpha.into(), k.into()]);
                }
            }
            table.csv()
        });
        output.write("bands.svg", || {
            let along = match lead.period {
                Some(_) => Axis::linear("α per period").range(0.0, std::f64::consts::PI),
                None => Axis::linear("α per unit length"),
            };
            let mut plot =
                Plot::new(format!("Bands of lead {}", lead.name), along, Axis::linear("k").range(0.0, up_to));
            for &gap in &found.gaps {
                plot.horizontal_band("no open channel", gap);
            }
            for band in &found.bands {
                plot.series(Series::line("", broken_above(&band.curve, up_to)).colour(0));
            }
            plot.svg()
        });
        let [bands, gaps] = [(&bands, ranges.len(), "band"), (&gaps, found.gaps.len(), "gap")]
            .map(|(table, rows, name)| if rows == 0 { format!("There is no {name}.\n") } else { table.aligned() });
        let (up_to, estimate) = (significant(up_to, 10), estimate_in_words(found.error_estimate));
        let text = format!("lead {} up to k = {up_to}, {estimate}\n\n{bands}\n{gaps}", lead.name);
        output.finish(&found.warnings, &text, &found.timings)?;
        Failure::unless_none(found.shortfall.as_ref())
    }
}

/// Between two neighbouring points on the top edge the band lies above the plot, and no line may join them.
fn broken_above(curve: &[[f64; 2]], top: f64) -> Vec<[f64; 2]> {
    let mut points: Vec<[f64; 2]> = Vec::new();
    for &point in curve {
        points.extend((point[1] == top && points.last().is_some_and(|last| last[1] == top)).then_some([f64::NAN; 2]));
        points.push(point);
    }
    points
}
