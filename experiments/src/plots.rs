//! The plots.

use crate::Settings;
use crate::measure::{Measured, Spectrum};
use crate::tables::printed_convergence;
use std::f64::consts::PI;
use wg_output::{Axis, Plot, Series};
use wg_solve::Point;

const ERROR: &str = "relative L² error";

pub fn files(all: &[Measured], settings: &Settings) -> Vec<(String, Vec<u8>)> {
    let mut plots = vec![("error_vs_h".to_owned(), against_h(all)), ("gram".to_owned(), gram(all, settings))];
    let example = |measured: &Measured| measured.subject.case.map(|case| case.example);
    for cases in all.chunk_by(|a, b| example(a) == example(b)) {
        let suffix = example(&cases[0]).map_or_else(String::new, |example| format!("_example{example}"));
        let name = example(&cases[0]).map_or_else(|| cases[0].subject.name(), |example| format!("Example {example}"));
        plots.push((format!("error_vs_N{suffix}"), against_n(&name, cases, settings)));
    }
    for measured in all {
        let own = [
            ("error_vs_M", against_m(measured, settings)),
            ("rate_in_M", predicted_rate(measured, settings)),
            ("h1_error_vs_M", in_both_norms(measured, settings)),
            ("closures", side_by_side(measured)),
            // Example 1's two leads, and the left one of Example 2, are the same guide.
            ("exponents", exponents(measured, &measured.leads[measured.leads.len() - 1], settings)),
        ];
        plots.extend(own.map(|(name, plot)| (name.to_owned() + &measured.subject.suffix(), plot)));
    }
    plots.into_iter().map(|(name, plot)| (name + ".svg", plot.svg().into_bytes())).collect()
}

/// For each buffer, a solid line and a dashed one, each with its words.
fn in_pairs(
    mut plot: Plot,
    settings: &Settings,
    words: [&str; 2],
    points: impl Fn(usize, usize) -> Vec<Point>,
) -> Plot {
    for (at, buffer) in settings.buffers.iter().enumerate() {
        let line = |kind: usize| Series::line(format!("buffer {buffer}, {}", words[kind]), points(at, kind)).colour(at);
        plot.series(line(0).with_markers());
        if !points(at, 1).is_empty() {
            plot.series(line(1).dashed());
        }
    }
    plot
}

fn in_m(measured: &Measured, what: &str, error: &str) -> Plot {
    Plot::new(format!("{}: {what}", measured.subject.name()), Axis::linear("M"), Axis::log(error))
}

fn against_m(measured: &Measured, settings: &Settings) -> Plot {
    let against = format!("against M = {}", settings.largest_m());
    let mut plot = in_pairs(in_m(measured, "error against M", ERROR), settings, ["true", &against], |at, kind| {
        let rows = measured.by_modes.iter();
        rows.filter_map(|with| Some([with.modes as f64, *[&with.errors, &with.against_largest][kind].get(at)?]))
            .collect()
    });
    if let Some(points) = measured.subject.case.and_then(printed_convergence) {
        plot.series(Series::markers("as printed", points).colour(settings.buffers.len()));
    }
    plot
}

/// The paper bounds what is left out n cells down a lead by C e^{−πnM}, for a cell as long as it is wide.
fn predicted_rate(measured: &Measured, settings: &Settings) -> Plot {
    let spacing = measured.leads.iter().map(|lead| lead.spacing).fold(f64::INFINITY, f64::min);
    let first = &measured.by_modes[0];
    in_pairs(in_m(measured, "the predicted rate in M", ERROR), settings, ["measured", "predicted"], |at, kind| {
        let rate = spacing * settings.buffers[at] as f64;
        let error = |with: &crate::measure::WithModes| match kind {
            0 => with.errors[at],
            _ => first.errors[at] * (-rate * (with.modes - first.modes) as f64).exp(),
        };
        let points = measured.by_modes.iter().map(|with| [with.modes as f64, error(with)]);
        points.filter(|point| kind == 0 || rate > 0.0 && point[1] > 1e-16).collect()
    })
}

fn in_both_norms(measured: &Measured, settings: &Settings) -> Plot {
    let plot = in_m(measured, &format!("two norms, at h = {}", settings.timed_edge), "relative error");
    in_pairs(plot, settings, ["H¹", "L²"], |at, kind| {
        measured.by_modes.iter().map(|with| [with.modes as f64, with.in_both_norms[at][1 - kind]]).collect()
    })
}

fn against_n(name: &str, cases: &[Measured], settings: &Settings) -> Plot {
    let mut plot = Plot::new(format!("{name}: error against the largest N"), Axis::linear("N"), Axis::log(ERROR));
    for (index, measured) in cases.iter().enumerate() {
        for (at, buffer) in settings.buffers.iter().enumerate() {
            let label = format!("k = {}, buffer {buffer}", measured.subject.problem.k() as f32);
            let points = measured.by_harmonics.iter().map(|(harmonics, errors)| [*harmonics as f64, errors[at]]);
            let series = Series::line(label, points).with_markers().colour(at);
            plot.series(if index == 0 { series } else { series.dashed() });
        }
    }
    plot
}

fn against_h(all: &[Measured]) -> Plot {
    let mut plot = Plot::new("Error of cubic elements against h", Axis::log("h"), Axis::log(ERROR));
    for measured in all {
        let label = format!("{}: order {:.2}", measured.subject.name(), measured.order_in_h());
        plot.series(Series::line(label, measured.by_edge.iter().map(|with| [with.edge, with.error])).with_markers());
    }
    let least = all.iter().map(|measured| measured.by_edge[0].error).fold(f64::INFINITY, f64::min);
    let coarsest = all[0].by_edge[0].edge;
    let slope = all[0].by_edge.iter().map(|with| [with.edge, 0.3 * least * (with.edge / coarsest).powi(4)]);
    plot.series(Series::line("h⁴", slope).dashed());
    plot
}

fn gram(all: &[Measured], settings: &Settings) -> Plot {
    let mut plot =
        Plot::new("The Gram matrix of the outgoing traces", Axis::linear("M"), Axis::log("condition number"));
    for (measured, lead) in all.iter().flat_map(|measured| measured.leads.iter().map(move |lead| (measured, lead))) {
        let points = settings.modes.iter().zip(&lead.conditions).map(|(&modes, &condition)| [modes as f64, condition]);
        plot.series(Series::line(format!("{}, {}", measured.subject.name(), lead.name), points).with_markers());
    }
    plot
}

fn side_by_side(measured: &Measured) -> Plot {
    let title = format!("{}: methods side by side", measured.subject.name());
    let mut plot = Plot::new(title, Axis::log("seconds"), Axis::log("relative L² error in the junction"));
    for family in measured.timings.chunk_by(|a, b| a.closure == b.closure) {
        // An error of exactly zero has no place on the axis, and is shown as rounding.
        let points = family.iter().filter_map(|of| Some([of.seconds, of.error.as_ref().ok()?.max(f64::EPSILON)]));
        plot.series(Series::line(&family[0].closure, points).with_markers());
    }
    plot
}

fn exponents(measured: &Measured, lead: &Spectrum, settings: &Settings) -> Plot {
    let remark = if lead.discs.is_empty() { " (all below N₀)" } else { "" };
    let title = format!("{}: the {} lead's exponents{remark}", measured.subject.name(), lead.name);
    let across = Axis::linear("Re α").range(-2.0 * PI, 2.0 * PI);
    let mut plot = Plot::new(title, across, Axis::linear("Im α").range(-2.0, lead.top + 2.0));
    plot.equal_aspect().rectangle(
        format!("the rectangle for M = {}", settings.largest_m()),
        [-PI, 0.0],
        [PI, lead.top],
    );
    for &(centre, radius) in &lead.discs {
        plot.circle("the theorem's discs, from N₀ on", [centre.re, centre.im], radius);
    }
    plot.series(Series::markers("exponents", lead.exponents.iter().map(|alpha| [alpha.re, alpha.im])));
    plot
}
