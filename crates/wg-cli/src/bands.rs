//! `waveguide bands`.

use crate::arguments::{Common, lead_named};
use crate::failure::Failure;
use crate::output::{Files, Output};
use crate::progress;
use crate::report::{estimate_in_words, intervals};
use wg_base::significant;
use wg_output::{Series, Table, band_diagram, exponent_diagram};
use wg_problem::Lead;
use wg_solve::Complex;

const FILES: Files = Files {
    json: "bands.json",
    others: &["gaps.csv", "bands.csv", "bands.svg", "exponents.csv", "lossless_bands.svg"],
    numbered: None,
};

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
        let (found, lead) =
            (progress::shown(|| wg_solve::bands(&problem, index, up_to, &options))?, &problem.leads()[index]);
        output.json(&found.to_json());
        let mut parts = Vec::new();
        if !found.exponents.is_empty() {
            parts.push(lossy(&found, lead, &mut output));
        }
        if !found.bands.is_empty() || !found.gaps.is_empty() || found.exponents.is_empty() {
            parts
                .extend((!parts.is_empty()).then(|| "Without its loss or gain, it has these bands and gaps.\n".into()));
            parts.push(lossless(&found, lead, up_to, &mut output));
        }
        let tables = parts.join("\n");
        let estimate = estimate_in_words(found.error_estimate);
        let text = format!("lead {} up to k = {}, {estimate}\n\n{tables}", lead.name, significant(up_to, 10));
        output.finish(&found.warnings, &text, &found.timings)?;
        Failure::unless_none(found.shortfall.as_ref())
    }
}

/// Writes a lossy lead's exponents, and returns a table of every tenth k.
fn lossy(found: &wg_solve::Bands, lead: &Lead, output: &mut Output) -> String {
    let table = |stride: usize| {
        let mut table = Table::new(["k", "mode", "re_alpha", "im_alpha"]);
        for at in found.exponents.iter().skip(stride - 1).step_by(stride) {
            for (number, alpha) in (1_usize..).zip(&at.alpha) {
                table.push([at.k.into(), number.into(), alpha.re.into(), alpha.im.into()]);
            }
        }
        table
    };
    let points = |part: fn(&Complex) -> f64| {
        found.exponents.iter().flat_map(|at| at.alpha.iter().map(move |alpha| [at.k, part(alpha)])).collect()
    };
    output.write("exponents.csv", || table(1).csv());
    output.write("bands.svg", || {
        exponent_diagram(&lead.name, lead.period.is_some(), [points(|z| z.re), points(|z| z.im)]).svg()
    });
    format!("It is lossy, so its exponents are complex.\n\n{}", table(10).aligned())
}

/// Writes the bands and the gaps, and returns their tables.
fn lossless(found: &wg_solve::Bands, lead: &Lead, up_to: f64, output: &mut Output) -> String {
    let ranges: Vec<[f64; 2]> = found.bands.iter().map(|band| band.range).collect();
    let [bands, gaps] =
        [("band", &ranges), ("gap", &found.gaps)].map(|(name, list)| intervals(name, list, found.error_estimate));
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
    let curves: Vec<_> = found.bands.iter().map(|band| &band.curve[..]).collect();
    // A lossy lead's `bands.svg` shows its exponents.
    output.write(if found.exponents.is_empty() { "bands.svg" } else { "lossless_bands.svg" }, || {
        let mut plot = band_diagram(&lead.name, lead.period.is_some(), up_to, &curves, &found.gaps);
        if !found.light_line.is_empty() {
            plot.series(Series::line("light line", found.light_line.iter().copied()).dashed().colour(1));
        }
        plot.svg()
    });
    let [bands, gaps] = [(&bands, ranges.len(), "band"), (&gaps, found.gaps.len(), "gap")]
        .map(|(table, rows, name)| if rows == 0 { format!("There is no {name}.\n") } else { table.aligned() });
    format!("{bands}\n{gaps}")
}
