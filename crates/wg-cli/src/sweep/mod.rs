//! `waveguide sweep`.

mod network;
mod tables;
mod view;

use crate::arguments::Common;
use crate::channels::{self, Choice, Port};
use crate::failure::Failure;
use crate::output::Files;
use crate::report::note;
use indicatif::{ProgressBar, ProgressStyle};
use network::Network;
use serde_json::{Value, json};
use std::path::PathBuf;
use view::{View, place};
use wg_output::FrequencyUnit;
use wg_solve::{
    ErrorKind, Problem, Quantities, Sample, SweepFolder, SweepPoint, SweepProgress, SweepRange, SweepWatcher, WaveName,
};

/// Of the warnings of one sort, this many are printed. The JSON has them all.
const WARNINGS_PRINTED: usize = 5;

const FILES: Files =
    Files { json: "sweep.json", others: &["sweep.csv", "sweep.svg", "emitters.svg", "far_fields.csv"], numbered: None };

/// A spectrum: solve at many values of k or of a parameter. With --out it resumes if it was stopped
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide sweep iris.toml --vary ghz=8.2:12.4:201 --out spectrum \
                        --touchstone iris.s2p --unit GHz")]
pub struct Sweep {
    /// k, the spectral variable or a parameter, and its equally spaced values; FROM and TO may be expressions
    #[arg(long, value_name = "NAME=FROM:TO:COUNT", value_parser = vary)]
    vary: Vary,
    /// Write S as a Touchstone file with a port for each channel. Without `physics`, what is varied is the frequency
    #[arg(long, value_name = "FILE.sNp")]
    touchstone: Option<PathBuf>,
    /// The unit of its frequencies: Hz, kHz, MHz or GHz. It is needed without `physics`
    #[arg(long, requires = "touchstone")]
    unit: Option<FrequencyUnit>,
    /// The channel, beam or point source to give at the probes
    #[arg(long, value_name = "LEAD[:CHANNEL]")]
    incoming: Option<String>,
    /// Give the far field of that wave, or else of the sources. Each point then takes a solve
    #[arg(long)]
    far_field: bool,
    /// Add to the JSON the derivative of S with respect to each of these parameters or grids. Each point then takes a solve
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',')]
    gradient: Vec<String>,
    /// Show powers in decibels, in the plot and the table
    #[arg(long)]
    db: bool,
    #[command(flatten)]
    channels: Choice,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone)]
struct Vary {
    name: String,
    ends: [String; 2],
    count: usize,
}

struct Watcher {
    bar: ProgressBar,
    folder: Option<SweepFolder>,
}

impl Sweep {
    pub fn run(self) -> Result<(), Failure> {
        let (problem, mut options, mut output) = self.common.start(&FILES)?;
        if let Some(text) = &self.incoming {
            WaveName::parse(&problem, text).map_err(Failure::input)?.set_incoming(&mut options);
        }
        options.far_field = self.far_field;
        options.gradient = self.gradient.iter().map(|name| name.trim().to_owned()).collect();
        let [from, to] = self.vary.ends.each_ref().map(|end| problem.evaluate_as(&self.vary.name, end));
        let range = SweepRange::new(&self.vary.name, from?, to?, self.vary.count)?;
        let name = range.name();
        let chosen = self.channels.ports(&problem)?;
        let network = self.touchstone.as_deref().map(|path| Network::new(path, self.unit, &problem, &range, &options));
        let network = network.transpose()?;
        network.as_ref().map_or(Ok(()), |network| network.check(chosen.as_deref()))?;
        let opened = self.common.to.out.as_deref().map(|path| SweepFolder::open(path, &problem, &range, &options));
        let (folder, stored) = opened.transpose()?.unzip();
        let stored = stored.unwrap_or_default();
        if !stored.is_empty() {
            note(&format!("resuming from {} stored solves", stored.len()));
        }

        let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} points, {elapsed}");
        let bar = ProgressBar::new(range.values().len() as u64);
        let watcher = Watcher { bar: bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())), folder };
        let outcome = wg_solve::resume_sweep(&problem, &range, &options, stored, &watcher);
        watcher.bar.finish_and_clear();
        let sweep = outcome?;

        let points = &sweep.points;
        if chosen.is_none() && problem.physics().is_none() {
            output.json(&sweep);
        } else if self.common.to.takes_json() {
            output.json(&with_further_keys(&sweep, &problem, chosen.as_deref()));
        }
        let view = View::new(&problem, name, points, chosen.as_deref(), self.db);
        output.write("sweep.csv", || tables::csv(&view));
        output.write("sweep.svg", || view.plot().svg());
        view.plot_of_emitters().into_iter().for_each(|plot| output.write("emitters.svg", || plot.svg()));
        if self.far_field {
            output.write("far_fields.csv", || tables::far_fields(&view));
        }
        if view.answered().next().is_none() {
            output.fail(Failure::no_answer("no point has an answer"));
        } else if let Some(network) = &network {
            network.write(&view).unwrap_or_else(|failure| output.fail(failure));
        }
        output.finish(&warnings(&view), &tables::summary(&view, sweep.solves), &[])?;
        let has_no_answer = |kind| matches!(kind, ErrorKind::NoAnswer | ErrorKind::Input);
        match points.iter().flat_map(|point| &point.error).filter(|error| !has_no_answer(error.kind())).count() {
            0 => Ok(()),
            missed => Err(Failure::no_answer(format!(
                "{missed} of {} points missed the tolerance, or were too large",
                points.len()
            ))),
        }
    }
}

impl SweepWatcher for Watcher {
    fn store(&self, sample: &Sample) -> Result<(), String> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.store(sample))
    }

    fn progress(&self, progress: SweepProgress) {
        self.bar.set_length(progress.total as u64);
        self.bar.set_position(progress.done as u64);
        self.bar.set_message(progress.order.map_or("solving".into(), |order| format!("order {order}")));
    }
}

/// A sweep's JSON, where each point has what `solve` adds: the chosen channels, and the figures of its physics.
fn with_further_keys(sweep: &wg_solve::Sweep, problem: &Problem, chosen: Option<&[Port]>) -> Value {
    let mut json = sweep.to_json();
    for (index, point) in sweep.points.iter().enumerate() {
        let (Some(solution), keys) = (&point.solution, &mut json["points"][index]) else { continue };
        chosen.iter().for_each(|ports| keys["chosen"] = channels::to_json(ports, solution));
        let moved = problem.physics().and_then(|_| problem.with(&sweep.parameter, point.value).ok());
        moved.and_then(|moved| Quantities::new(&moved, solution)).iter().for_each(|of| keys["physical"] = json!(of));
    }
    json
}

fn vary(text: &str) -> Result<Vary, String> {
    let form = "write NAME=FROM:TO:COUNT, as in k=3.5:6:101";
    let (name, range) = text.split_once('=').ok_or(form)?;
    let [from, to, count] = range.split(':').map(str::trim).collect::<Vec<_>>()[..] else { return Err(form.into()) };
    let limit = wg_solve::limits::SWEEP_POINTS;
    let count = count.parse().map_err(|_| format!("COUNT must be a whole number from 1 to {limit}; {form}"))?;
    Ok(Vary { name: name.to_owned(), ends: [from, to].map(str::to_owned), count })
}

/// The points' warnings, each once, and their errors.
fn warnings(view: &View) -> Vec<String> {
    let View { name, points, .. } = *view;
    let mut seen: Vec<(&String, &SweepPoint, usize)> = Vec::new();
    for (point, warning) in
        view.answered().flat_map(|(point, solution)| solution.warnings.iter().map(move |w| (point, w)))
    {
        match seen.iter().position(|known| known.0 == warning) {
            Some(known) => seen[known].2 += 1,
            None if seen.len() < 2 * WARNINGS_PRINTED => seen.push((warning, point, 1)),
            None => {}
        }
    }
    let placed = |(warning, point, count): (&String, &SweepPoint, usize)| match count {
        _ if count >= view.answered().count() => warning.clone(),
        1 => format!("at {}: {warning}", place(name, point)),
        _ => format!("at {count} points, from {}: {warning}", place(name, point)),
    };
    let mut warnings: Vec<String> = seen.into_iter().map(placed).collect();
    let unseen = view.channels.iter().filter(|port| view.solutions().all(|solution| port.index(solution).is_none()));
    warnings.extend(unseen.map(|port| format!("the chosen channel {} is closed at every point", port.name)));
    let mut errors = points.iter().filter_map(|point| Some((point, point.error.as_ref()?)));
    let shown = errors.by_ref().take(WARNINGS_PRINTED);
    warnings.extend(shown.map(|(point, error)| format!("at {}: {}", place(name, point), error.to_string().trim_end())));
    let more = errors.count();
    warnings.extend((more > 0).then(|| format!("{more} more points are marked; --json gives each one's reason")));
    warnings
}
