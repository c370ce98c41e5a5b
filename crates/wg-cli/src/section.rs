//! `waveguide section`.

use crate::arguments::Common;
use crate::failure::Failure;
use crate::output::Files;
use crate::report::{decimals, estimate_in_words, fixed, spectral_place};
use crate::{pictures, progress};
use wg_base::significant;
use wg_output::{Cell, Table};
use wg_solve::Wanted;

const FILES: Files = Files { json: "section.json", others: &["section.csv", "modes.npz"], numbered: Some("mode") };
/// The fields of all modes go into one file, and so have fewer points than a picture.
const POINTS_ACROSS: usize = 300;

/// The modes of a guide whose cross-section is drawn
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide section silicon_strip.toml --count 2 --out modes")]
pub struct Section {
    /// How many modes [default: all that are guided, or one with --near]
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// Take the modes whose n_eff is nearest to this, leaky ones too
    #[arg(long, value_name = "INDEX", allow_negative_numbers = true)]
    near: Option<String>,
    /// Also give the derivative of n_eff with respect to these parameters
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    gradient: Vec<String>,
    #[command(flatten)]
    common: Common,
}

impl Section {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, mut options, mut output) = self.common.start(&FILES)?;
        options.gradient = self.gradient.iter().map(|name| name.trim().to_owned()).collect();
        let near = self.near.as_ref().map(|near| problem.evaluate(near)).transpose()?;
        let found = progress::shown(|| wg_solve::section(&problem, Wanted { count: self.count, near }, &options))?;
        let table = table(&found, problem.physics().and_then(|physics| Some(physics.unit?.0)).unwrap_or("length"));
        output.json(&found.to_json());
        output.write("section.csv", || table.csv());
        for (number, mode) in (1..).zip(&found.modes) {
            let title = format!("Mode {number}: n_eff = {}", significant(mode.n_eff.re, 7));
            output.write(&format!("mode_{number}.png"), || pictures::real_part(&title, &mode.wave));
        }
        if !found.modes.is_empty() {
            output.write("modes.npz", || fields(&found));
        }
        let none = if found.warnings.is_empty() { "No mode is guided.\n" } else { "No mode was found.\n" };
        let listed = if found.modes.is_empty() { none.to_owned() } else { table.aligned() };
        let text = format!("{}, {}\n\n{listed}", spectral_place(&problem, 10), estimate_in_words(found.error_estimate));
        output.finish(&found.warnings, &text, &found.timings)?;
        Failure::unless_none(found.shortfall.as_ref())
    }
}

/// Each part of each mode on a grid, under a name such as `Ex_1`.
fn fields(found: &wg_solve::Section) -> Vec<u8> {
    let (grid, mut parts) = (found.modes[0].wave.grid(POINTS_ACROSS), Vec::new());
    for (number, mode) in (1..).zip(&found.modes) {
        let own = mode.wave.components(&grid.points()).into_iter().take(if mode.te_fraction.is_some() { 6 } else { 1 });
        parts.extend(own.map(|part| (format!("{}_{number}", part.name), part.values)));
    }
    pictures::gridded(grid).npz(&Vec::from_iter(parts.iter().map(|(name, values)| (name.as_str(), &values[..]))))
}

fn table(found: &wg_solve::Section, unit: &str) -> Table {
    let has_impedance = found.modes.iter().any(|mode| mode.impedance.is_some());
    let mut header: Vec<String> = ["mode", "n_eff", "im_n_eff", "n_group"].map(String::from).into();
    header.extend([format!("loss (dB/{unit})"), "te_fraction".into(), format!("area ({unit}²)")]);
    header.extend(has_impedance.then(|| "impedance (Ω)".into()));
    header.extend(found.gradient.iter().map(|name| format!("dn_eff/d {name}")));
    let mut table = Table::new(header.iter().map(String::as_str));
    let digits = decimals(found.error_estimate).min(10);
    let rounded = |value: f64, digits: usize| Cell::number_shown_as(value, significant(value, digits));
    let in_places = |value: f64, places: usize| Cell::number_shown_as(value, fixed(value, places));
    for (number, mode) in (1_usize..).zip(&found.modes) {
        let mut row = vec![number.into(), in_places(mode.n_eff.re, digits), rounded(mode.n_eff.im, 5)];
        row.extend([
            mode.n_group.map(|index| in_places(index, digits.min(6) - 1)).into(),
            rounded(found.loss_db(mode), 4),
        ]);
        row.extend([mode.te_fraction.map(|share| in_places(share, 4)).into(), rounded(mode.area, 4)]);
        row.extend(has_impedance.then(|| mode.impedance.map(|ohms| rounded(ohms, 6)).into()));
        row.extend(mode.gradients.iter().map(|slope| rounded(slope.re, 5)));
        table.push(row);
    }
    table
}
