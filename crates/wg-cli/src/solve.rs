//! `waveguide solve`.

use crate::arguments::Common;
use crate::report::{decimals, estimate_in_words, fixed, note, note_timings, pair, significant};
use crate::{Failure, pictures};
use serde_json::{Value, json};
use wg_output::{Cell, Table};
use wg_solve::{Problem, Solution};

/// With more channels than this, S is left to the JSON.
const CHANNELS_PRINTED: usize = 8;

/// The scattering matrix, the power between leads, the probes and the field
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide solve iris.toml --set ghz=9.5 --tol 1e-8 --out out")]
pub struct Solve {
    /// The wave whose field --out shows; channels count from 1 [default: the sources, or else the first channel]
    #[arg(long, value_name = "LEAD[:CHANNEL]")]
    incoming: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Solve {
    pub fn run(self) -> Result<(), Failure> {
        let start = std::time::Instant::now();
        let (problem, options) = self.common.start()?;
        let incoming = self.incoming.as_deref().map(|text| lead_and_channel(&problem, text)).transpose()?;
        let outcome = wg_solve::solve(&problem, &options);
        let solution = match &outcome {
            Ok(solution) => solution,
            Err(error) => error.best().ok_or_else(|| error.clone())?,
        };
        let incoming = match incoming {
            Some((lead, number)) => Some(channel_index(solution, lead, number)?),
            None => (!solution.is_driven() && !solution.channels().is_empty()).then_some(0),
        };
        let mut json = to_json(solution);
        json["tolerance_met"] = solution.error_estimate().is_finite().then_some(outcome.is_ok()).into();
        self.common.publish("solution", solution.warnings(), &json, || to_text(&problem, solution))?;
        if options.fields && incoming.is_none() && !solution.is_driven() {
            note("no field is drawn: no channel is open, and there is no source");
        } else if options.fields {
            let cause = incoming
                .map_or("the sources' field".into(), |j| format!("a wave from {}", solution.channels()[j].name));
            pictures::write_field(
                &self.common,
                &format!("k = {}: {cause}", significant(solution.k(), 6)),
                &solution.wave(incoming)?,
            )?;
        }
        if self.common.timings {
            note_timings(solution.timings(), start);
        }
        Ok(outcome.map(drop)?)
    }
}

/// The keys of one solution.
pub fn to_json(solution: &Solution) -> Value {
    let (channels, leads) = (solution.channels(), solution.leads());
    let square = |size: usize, entry: &dyn Fn(usize, usize) -> Value| -> Value {
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect::<Value>()).collect()
    };
    let lead = |lead: &wg_solve::LeadReport| {
        json!({
            "name": lead.name,
            "method": lead.method.to_string(),
            "closed": lead.closed.map(|reason| reason.to_string()),
            "same_as": lead.same_as.map(|original| &leads[original].name),
        })
    };
    json!({
        "k": solution.k(),
        "leads": leads.iter().map(lead).collect::<Value>(),
        "open_channels": leads.iter().map(|lead| lead.open_channels).collect::<Value>(),
        "channels": channels.iter().map(|c| json!({ "name": c.name, "lead": c.lead, "alpha": c.alpha })).collect::<Value>(),
        "s_matrix": square(channels.len(), &|i, j| pair(solution.s(i, j))),
        "transmission": square(leads.len(), &|i, j| solution.transmission(i, j).into()),
        "absorbed": (0..leads.len()).map(|lead| solution.absorbed(lead)).collect::<Value>(),
        "unitarity_defect": solution.unitarity_defect(),
        "reciprocity_defect": solution.reciprocity_defect(),
        "probes": solution.probes().iter().copied().map(pair).collect::<Value>(),
        "error_estimate": solution.error_estimate(),
        "unknowns": solution.unknowns(),
        "order": solution.order(),
        "warnings": solution.warnings(),
    })
}

fn to_text(problem: &Problem, solution: &Solution) -> String {
    let (channels, leads, digits) = (solution.channels(), solution.leads(), decimals(solution.error_estimate()));
    let number = |value: f64| Cell::number_shown_as(value, fixed(value, digits));
    let (estimate, order, unknowns) =
        (estimate_in_words(solution.error_estimate()), solution.order(), solution.unknowns());
    let mut parts =
        vec![format!("k = {}, {estimate} (order {order}, {unknowns} unknowns)\n", significant(solution.k(), 10))];

    let mut table = Table::new(["lead", "method", "open channels"]);
    for lead in leads {
        let copy = lead.same_as.map(|original| format!(", as {}", leads[original].name)).unwrap_or_default();
        let open = lead.closed.map_or(lead.open_channels.to_string(), |reason| format!("none: {reason}"));
        table.push([lead.name.as_str().into(), format!("{}{copy}", lead.method).into(), open.into()]);
    }
    parts.push(table.aligned());

    if channels.len() > CHANNELS_PRINTED {
        parts.push(format!("S has {} channels: --json prints it.\n", channels.len()));
    } else if !channels.is_empty() {
        let mut table = Table::new(["S: out", "in", "real", "imaginary", "modulus", "degrees"]);
        for (j, i) in (0..channels.len()).flat_map(|j| (0..channels.len()).map(move |i| (j, i))) {
            let (s, [out, incoming]) = (solution.s(i, j), [i, j].map(|channel| channels[channel].name.as_str().into()));
            // The phase of an entry that is all error means nothing.
            let degrees = (s.norm() > 10_f64.powi(2 - digits as i32)).then(|| s.arg().to_degrees());
            let degrees =
                degrees.map_or(None::<f64>.into(), |degrees| Cell::number_shown_as(degrees, fixed(degrees, 2)));
            table.push([out, incoming, number(s.re), number(s.im), number(s.norm()), degrees]);
        }
        parts.push(table.aligned());
    }
    if !channels.is_empty() {
        let into = leads.iter().map(|lead| format!("to {}", lead.name));
        let mut table = Table::new(["power from".to_owned()].into_iter().chain(into).chain(["absorbed".to_owned()]));
        for (from, lead) in leads.iter().enumerate().filter(|(_, lead)| lead.open_channels > 0) {
            let powers = (0..leads.len()).map(|to| solution.transmission(to, from)).chain([solution.absorbed(from)]);
            table.push([lead.name.as_str().into()].into_iter().chain(powers.map(number)));
        }
        let unitarity =
            solution.unitarity_defect().map(|defect| format!("unitarity defect {defect:.0e}, ")).unwrap_or_default();
        parts.extend([
            table.aligned(),
            format!("{unitarity}reciprocity defect {:.0e}\n", solution.reciprocity_defect()),
        ]);
    }
    if !solution.probes().is_empty() {
        let mut table = Table::new(["probe: x", "y", "Re u", "Im u", "|u|"]);
        let scientific = |value: f64| Cell::number_shown_as(value, format!("{value:.*e}", digits - 1));
        for (probe, u) in problem.probes().iter().zip(solution.probes()) {
            table.push([
                probe.point[0].into(),
                probe.point[1].into(),
                scientific(u.re),
                scientific(u.im),
                scientific(u.norm()),
            ]);
        }
        parts.push(table.aligned());
    }
    parts.join("\n")
}

/// A lead's name may itself hold a colon, so the whole text is tried first.
fn lead_and_channel(problem: &Problem, text: &str) -> Result<(usize, usize), Failure> {
    let numbered = text.rsplit_once(':').and_then(|(name, number)| Some((name, number.trim().parse().ok()?)));
    match (problem.lead_index(text), numbered) {
        (Err(_), Some((name, number))) => Ok((problem.lead_index(name)?, number)),
        (whole, _) => Ok((whole?, 1)),
    }
}

fn channel_index(solution: &Solution, lead: usize, number: usize) -> Result<usize, Failure> {
    let report = &solution.leads()[lead];
    if (1..=report.open_channels).contains(&number) {
        return Ok(solution.leads()[..lead].iter().map(|lead| lead.open_channels).sum::<usize>() + number - 1);
    }
    let has = report
        .closed
        .map_or(format!("{} open, counted from 1", report.open_channels), |why| format!("no open channel ({why})"));
    Err(Failure::input(format!("--incoming: there is no channel {number}; lead \"{}\" has {has}", report.name)))
}
