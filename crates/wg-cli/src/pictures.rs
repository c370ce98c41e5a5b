//! Hands the solver's outlines and fields to `wg-output`.

use crate::output::Output;
use wg_output::{Colours, Grid, Line, Picture, Table, polar_plot};
use wg_solve::{Complex, Drawing, FarField, Field};

/// Grid points along the longer side.
const PIXELS: usize = 900;

/// A picture of the walls, material edges, ports and probes.
pub fn outlined(title: &str, drawing: &Drawing) -> Picture {
    let mut picture = Picture::new(title);
    picture.lines(Line::Wall, &drawing.dirichlet).lines(Line::Wall, &drawing.neumann);
    picture.lines(Line::Lining, &drawing.impedance).lines(Line::Limit, &drawing.limits);
    picture.lines(Line::Interface, &drawing.interfaces);
    drawing.ports.iter().for_each(|(name, ends)| _ = picture.port(name, *ends));
    drawing.probes.iter().for_each(|&probe| _ = picture.marker(probe));
    picture
}

/// A PNG of Re u.
pub fn real_part(title: &str, field: &Field) -> Vec<u8> {
    outlined(title, &field.drawing()).field("Re u", grid(field).map(|u| u.re), Colours::Diverging).png()
}

/// Writes pictures of Re u and |u|, the field on triangles, and the field on a grid.
pub fn write_field(output: &mut Output, title: &str, field: &Field) {
    let (grid, mut picture, surface) = (grid(field), outlined(title, &field.drawing()), field.surface());
    output.write("field_re.png", || picture.field("Re u", grid.map(|u| u.re), Colours::Diverging).png());
    output.write("field_abs.png", || picture.field("|u|", grid.map(|u| u.norm()), Colours::Sequential).png());
    output.write("field.vtu", || wg_output::vtu(&surface.points, &surface.triangles, &surface.values));
    output.write("field.npz", || grid.npz());
}

/// Writes a far field as a table and as a polar plot. That of a body of revolution is mirrored in its axis.
pub fn write_far_field(output: &mut Output, title: &str, far: &FarField, is_revolved: bool) {
    let mut table = Table::new(["degrees", "power", "re_amplitude", "im_amplitude", "amplitude_error"]);
    for (index, (&angle, amplitude)) in far.angles.iter().zip(&far.amplitudes).enumerate() {
        let values = [far.powers[index], amplitude.re, amplitude.im, far.errors[index]];
        table.push(
            [angle.into()].into_iter().chain(values.map(|value| Some(value).filter(|value| value.is_finite()).into())),
        );
    }
    let mut pattern: Vec<[f64; 2]> =
        far.angles.iter().zip(&far.powers).map(|(&angle, &power)| [angle, power]).collect();
    if is_revolved {
        pattern.extend(pattern.clone().into_iter().rev().map(|[angle, power]| [-angle, power]));
    }
    output.write("far_field.csv", || table.csv());
    output
        .write("far_field.svg", || polar_plot(title, if is_revolved { "steradian" } else { "radian" }, &pattern).svg());
}

fn grid(field: &Field) -> Grid<Complex> {
    let grid = field.grid(PIXELS);
    Grid::new(grid.corners, grid.counts, grid.values)
}
