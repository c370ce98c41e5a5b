//! The plots and pictures.

use crate::Outcome;
use crate::measure::{LARGEST_M, Measured, Spectrum};
use crate::tables::printed_convergence;
use crate::{BUFFERS, Case};
use std::f64::consts::PI;
use wg_output::{Axis, Colours, Grid, Line, Picture, Plot, Series};
use wg_solve::{Field, Point};

const PIXELS: usize = 1000;

pub fn files(all: &[Measured]) -> Vec<(String, Vec<u8>)> {
    let mut plots = vec![("error_vs_h.svg".to_owned(), against_h(all))];
    for example in [1, 2] {
        let cases: Vec<&Measured> = all.iter().filter(|measured| measured.case.example == example).collect();
        let title = |what: &str| format!("Example {example}: error against {what}");
        let mut modes = by_buffer(&title(&format!("M = {LARGEST_M}")), "M", &cases, |measured, at| {
            (1..).zip(&measured.by_modes).filter_map(|(m, errors)| Some([f64::from(m), *errors[1].get(at)?])).collect()
        });
        for points in cases.iter().filter_map(|measured| printed_convergence(measured.case)) {
            modes.series(Series::markers("as printed", points).colour(BUFFERS.len()));
        }
        let harmonics = by_buffer(&title("the largest N"), "N", &cases, |measured, at| {
            measured.by_harmonics.iter().map(|(harmonics, errors)| [*harmonics as f64, errors[at]]).collect()
        });
        plots.extend([
            (format!("error_vs_M_example{example}.svg"), modes),
            (format!("error_vs_N_example{example}.svg"), harmonics),
        ]);
    }
    for measured in all {
        // Example 1's two leads, and the left one of Example 2, are the same guide.
        let lead = &measured.leads[measured.leads.len() - 1];
        plots.push((format!("exponents_{}.svg", file_name(measured.case)), exponents(measured.case, lead)));
    }
    plots.into_iter().map(|(name, plot)| (name, plot.svg().into_bytes())).collect()
}

/// The field, and for one of the wavenumbers the guide with its q.
pub fn pictures(case: Case, wave: &Field) -> Outcome<Vec<(String, Vec<u8>)>> {
    let (problem, drawing, sampled) = (case.problem()?, wave.drawing(), wave.grid(PIXELS));
    let draw = |title: String, label: &str, values: Vec<f64>| {
        let mut picture = Picture::new(title);
        picture.field(label, Grid::new(sampled.corners, sampled.counts, values), Colours::Diverging);
        picture.lines(Line::Wall, &drawing.dirichlet);
        drawing.ports.iter().for_each(|(_, port)| _ = picture.line(Line::Port, *port));
        picture.png()
    };
    let field = draw(format!("{case}: the field"), "Re u", sampled.values.iter().map(|u| u.re).collect());
    let mut pictures = vec![(format!("field_{}.png", file_name(case)), field)];
    if case.k == 1.0 {
        let [left, right] = [0, 1].map(|lead| &problem.leads()[lead]);
        let q = |point: Point| match point[0] {
            x if x < left.port[0][0] => left.part.q.at(point).re,
            x if x > right.port[0][0] => right.part.q.at(point).re,
            _ => problem.junction().q.at(point).re,
        };
        let points = Grid::points(sampled.corners, sampled.counts).into_iter().zip(&sampled.values);
        let values = points.map(|(point, u)| if u.is_nan() { f64::NAN } else { q(point) }).collect();
        pictures.push((
            format!("guide_example{}.png", case.example),
            draw(format!("Example {}: the guide", case.example), "q", values),
        ));
    }
    Ok(pictures)
}

fn file_name(case: Case) -> String {
    format!("example{}_k{}", case.example, case.k)
}

fn by_buffer(title: &str, along: &str, cases: &[&Measured], points: impl Fn(&Measured, usize) -> Vec<Point>) -> Plot {
    let mut plot = Plot::new(title, Axis::linear(along), Axis::log("relative L² error"));
    for (index, measured) in cases.iter().enumerate() {
        for (at, buffer) in BUFFERS.into_iter().enumerate() {
            let label = format!("k = {}, buffer {buffer}", measured.case.k);
            let series = Series::line(label, points(measured, at)).with_markers().colour(at);
            plot.series(if index == 0 { series } else { series.dashed() });
        }
    }
    plot
}

fn against_h(all: &[Measured]) -> Plot {
    let mut plot = Plot::new("Error of cubic elements against h", Axis::log("h"), Axis::log("relative L² error"));
    for measured in all {
        let label = format!("{}: order {:.2}", measured.case, measured.order_in_h());
        plot.series(Series::line(label, measured.by_edge.iter().map(|&(edge, error)| [edge, error])).with_markers());
    }
    let least = all.iter().map(|measured| measured.by_edge[0].1).fold(f64::INFINITY, f64::min);
    let slope = all[0].by_edge.iter().map(|&(edge, _)| [edge, 0.3 * least * (edge / all[0].by_edge[0].0).powi(4)]);
    plot.series(Series::line("h⁴", slope).dashed());
    plot
}

fn exponents(case: Case, lead: &Spectrum) -> Plot {
    let remark = if lead.discs.is_empty() { " (all below N₀)" } else { "" };
    let (across, up) =
        (Axis::linear("Re α").range(-2.0 * PI, 2.0 * PI), Axis::linear("Im α").range(-2.0, lead.top + 2.0));
    let mut plot = Plot::new(format!("{case}: the {} lead's exponents{remark}", lead.name), across, up);
    plot.equal_aspect().rectangle(format!("the rectangle for M = {LARGEST_M}"), [-PI, 0.0], [PI, lead.top]);
    for &(centre, radius) in &lead.discs {
        plot.circle("the theorem's discs, from N₀ on", [centre.re, centre.im], radius);
    }
    plot.series(Series::markers("exponents", lead.exponents.iter().map(|alpha| [alpha.re, alpha.im])));
    plot
}
