//! `waveguide solve`.

mod physical;
mod tables;

use crate::arguments::Common;
use crate::channels::{self, Choice};
use crate::failure::Failure;
use crate::output::{Files, Output};
use crate::pictures;
use crate::report::{note, spectral_place};
use wg_solve::{Error, Member, NO_FAR_FIELD, Problem, Quantities, Solution, WaveName};

const FILES: Files = Files {
    json: "solution.json",
    others: &[
        "field_re.png",
        "field_abs.png",
        "field.vtu",
        "field.npz",
        "far_field.csv",
        "far_field.svg",
        "density_of_states.png",
    ],
    numbered: None,
};

/// The scattering matrix, the power between leads, the probes and the field
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide solve iris.toml --set ghz=9.5 --tol 1e-8 --out out")]
pub struct Solve {
    /// The channel, beam or point source to give at the probes, and whose field --out shows; channels count from 1 [default: the sources, or else the first channel]
    #[arg(long, value_name = "LEAD[:CHANNEL]")]
    incoming: Option<String>,
    /// Add the derivative of S with respect to each of these parameters or grids, or k
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',')]
    gradient: Vec<String>,
    #[command(flatten)]
    channels: Choice,
    #[command(flatten)]
    common: Common,
}

impl Solve {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, mut options, mut output) = self.common.start(&FILES)?;
        if let Some(text) = &self.incoming {
            WaveName::parse(&problem, text).map_err(Failure::input)?.set_incoming(&mut options);
        }
        options.gradient = self.gradient.iter().map(|name| name.trim().to_owned()).collect();
        let chosen = self.channels.ports(&problem)?;
        let outcome = wg_solve::solve(&problem, &options);
        let solution = match &outcome {
            Ok(solution) => solution,
            Err(error) => error.best().ok_or_else(|| error.clone())?,
        };
        let incoming = match solution.incoming {
            Some(name) => Some(name.index(solution).ok_or_else(|| no_such_channel(solution, name))?),
            None if solution.driven => None,
            None if chosen.is_none() && !solution.emitters.is_empty() => Some(solution.channels.len()),
            None => chosen.iter().flatten().chain(&channels::open([solution])).find_map(|port| port.index(solution)),
        };
        solution.grid_gradients.iter().try_for_each(|gradient| gradient.check_size()).map_err(wg_solve::Error::from)?;
        let (mut json, mut warnings) = (solution.to_json(), solution.warnings.to_vec());
        if let Some(ports) = &chosen {
            json["chosen"] = channels::to_json(ports, solution);
            let closed = ports.iter().filter(|port| port.index(solution).is_none());
            warnings.extend(closed.map(|port| format!("the chosen channel {} is closed", port.name)));
            json["warnings"] = warnings.clone().into();
        }
        let quantities = Quantities::new(&problem, solution);
        quantities.iter().for_each(|quantities| json["physical"] = serde_json::json!(quantities));
        output.json(&json);
        if options.fields && incoming.is_none() && !solution.driven {
            note("no field is drawn: no channel is open, and there is no source");
        } else if options.fields {
            draw(&mut output, &problem, solution, incoming).unwrap_or_else(|error| output.fail(error));
        }
        let text = tables::text(&problem, solution, quantities.as_ref(), chosen.as_deref());
        output.finish(&warnings, &text, &solution.timings)?;
        Ok(outcome.map(drop)?)
    }
}

/// Writes the field of a wave or of the sources, and what else there is to see.
fn draw(output: &mut Output, problem: &Problem, solution: &Solution, incoming: Option<usize>) -> Result<(), Error> {
    let names = solution.channels.iter().map(|of| &of.name).chain(solution.emitters.iter().map(|of| &of.name));
    let name = incoming.and_then(|wave| names.into_iter().nth(wave));
    let place = spectral_place(problem, 6);
    let title = format!("{place}: {}", name.map_or("the sources' field".into(), |name| format!("a wave from {name}")));
    pictures::write_field(output, &title, &solution.field(incoming)?);
    match solution.far_field(incoming)? {
        Some(far) => pictures::write_far_field(output, &title, &far, problem.setting().azimuthal.is_some()),
        None if solution.has_open_sides() => note(&format!("no far field is drawn: {NO_FAR_FIELD}")),
        None => {}
    }
    // States that come in through open sides are not among the channels.
    match problem.physics().and_then(|physics| physics.states_per_wave()).filter(|_| !solution.has_open_sides()) {
        Some(per_wave) => pictures::write_density_of_states(output, &place, solution, per_wave),
        None => Ok(()),
    }
}

fn no_such_channel(solution: &Solution, name: WaveName) -> Failure {
    let report = &solution.leads[name.inlet];
    let (wanted, open) = match name.member {
        Member::Number(number) => {
            (format!("channel {number}"), format!("{} open, counted from 1", report.open_channels))
        }
        Member::Order(order) => {
            let own = solution.channels.iter().filter(|channel| channel.lead == name.inlet);
            let orders: Vec<String> = own.filter_map(|channel| Some(channel.order?.to_string())).collect();
            (format!("order {order}"), format!("the orders [{}]", orders.join(", ")))
        }
    };
    let has = report.closed.map_or(open, |why| format!("no open channel ({why})"));
    Failure::input(format!("--incoming: there is no {wanted}; lead \"{}\" has {has}", report.name))
}
