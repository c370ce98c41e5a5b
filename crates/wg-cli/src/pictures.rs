//! Pictures and field files.

use crate::output::Output;
use wg_output::{Colours, Grid, Line, Picture};
use wg_solve::{Complex, Drawing, Wave};

/// Grid points along the longer side.
const PIXELS: usize = 900;

/// Adds the walls, material edges, ports and probes.
pub fn outline(picture: &mut Picture, drawing: &Drawing) {
    for (kind, lines) in
        [(Line::Interface, &drawing.interfaces), (Line::Wall, &drawing.dirichlet), (Line::Wall, &drawing.neumann)]
    {
        for line in lines {
            picture.line(kind, line.iter().copied());
        }
    }
    for (name, [from, to]) in &drawing.ports {
        picture.line(Line::Port, [*from, *to]).label(name, [0, 1].map(|c| from[c] + 0.85 * (to[c] - from[c])));
    }
    for &probe in &drawing.probes {
        picture.marker(probe);
    }
}

/// Writes `NAME.png`, a picture of Re u.
pub fn write_picture(output: &mut Output, name: &str, title: &str, wave: &Wave) {
    output.write(&format!("{name}.png"), || {
        draw(title, "Re u", grid(wave).map(|u| u.re), Colours::Diverging, &wave.drawing())
    })
}

/// Writes pictures of Re u and |u|, the field on triangles, and the field on a grid.
pub fn write_field(output: &mut Output, title: &str, wave: &Wave) {
    let (grid, drawing, surface) = (grid(wave), wave.drawing(), wave.surface());
    output.write("field_re.png", || draw(title, "Re u", grid.map(|u| u.re), Colours::Diverging, &drawing));
    output.write("field_abs.png", || draw(title, "|u|", grid.map(|u| u.norm()), Colours::Sequential, &drawing));
    output.write("field.vtu", || wg_output::vtu(&surface.points, &surface.triangles, &surface.values));
    output.write("field.npz", || grid.npz())
}

fn grid(wave: &Wave) -> Grid<Complex> {
    let grid = wave.grid(PIXELS);
    Grid::new(grid.corners, grid.counts, grid.values)
}

fn draw(title: &str, label: &str, grid: Grid<f64>, colours: Colours, drawing: &Drawing) -> Vec<u8> {
    let mut picture = Picture::new(title);
    picture.field(label, grid, colours);
    outline(&mut picture, drawing);
    picture.png()
}
