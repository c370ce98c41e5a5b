//! `waveguide trapped`.

use crate::arguments::Common;
use crate::failure::Failure;
use crate::output::Files;
use crate::report::{estimate_in_words, intervals, wavenumber};
use crate::{pictures, progress};
use wg_base::significant;
use wg_output::Table;

const FILES: Files = Files { json: "trapped.json", others: &["trapped.csv"], numbered: Some("trapped") };

/// The modes that are trapped in the junction, wherever no lead has an open channel
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide trapped corner.toml --between 2 pi --out trapped")]
pub struct Trapped {
    /// The range of k
    #[arg(long, num_args = 2, value_names = ["K0", "K1"], required = true, allow_negative_numbers = true, action = clap::ArgAction::Set)]
    between: Vec<String>,
    #[command(flatten)]
    common: Common,
}

impl Trapped {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, options, mut output) = self.common.start(&FILES)?;
        let between = [problem.evaluate(&self.between[0])?, problem.evaluate(&self.between[1])?];
        let found = progress::shown(|| wg_solve::trapped(&problem, between, &options))?;
        let mut table = Table::new(["mode", "k", "multiplicity"]);
        for (number, mode) in (1_usize..).zip(&found.modes) {
            table.push([number.into(), wavenumber(mode.k, found.error_estimate), mode.multiplicity.into()]);
        }
        output.json(&found.to_json());
        let [from, to] = between.map(|k| significant(k, 10));
        let mut parts = vec![format!("k from {from} to {to}, {}\n", estimate_in_words(found.error_estimate))];
        if !found.negative_k_squared.is_empty() {
            let mut below = Table::new(["state below zero", "k_squared"]);
            (1_usize..).zip(&found.negative_k_squared).for_each(|(number, &square)| {
                _ = below.push([number.into(), wavenumber(square, found.error_estimate)])
            });
            parts.push(below.aligned());
        }
        if !found.searched.is_empty() {
            parts.push(if found.modes.is_empty() {
                "No mode with a real k is trapped where no channel is open.\n".into()
            } else {
                table.aligned()
            });
        }
        if !found.open.is_empty() {
            let open = intervals("part", &found.open, found.error_estimate).aligned();
            parts.push(format!("Not searched, because a channel is open:\n{open}"));
        }
        output.write("trapped.csv", || table.csv());
        for (number, mode) in (1..).zip(&found.modes) {
            let Some(wave) = &mode.wave else { continue };
            let title = format!("Trapped mode {number}: k = {}", significant(mode.k, 7));
            output.write(&format!("trapped_{number}.png"), || pictures::real_part(&title, wave));
        }
        output.finish(&found.warnings, &parts.join("\n"), &found.timings)?;
        Failure::unless_none(found.shortfall.as_ref())
    }
}
