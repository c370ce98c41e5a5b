//! Pictures of the field, and of the paper's guides.

use crate::subject::Subject;
use wg_output::{Colours, Grid, Line, Picture};
use wg_solve::{Field, Point};

const PIXELS: usize = 1000;

/// The field, and for one of the paper's wavenumbers the guide with its q.
pub fn files(subject: &Subject, field: &Field) -> Vec<(String, Vec<u8>)> {
    let drawing = field.drawing();
    let sampled = field.grid(PIXELS);
    let draw = |title: String, label: &str, values: Vec<f64>| {
        let mut picture = Picture::new(title);
        picture.field(label, Grid::new(sampled.corners, sampled.counts, values), Colours::Diverging);
        picture.lines(Line::Wall, &drawing.dirichlet).lines(Line::Wall, &drawing.neumann);
        drawing.ports.iter().for_each(|(_, port)| _ = picture.line(Line::Port, *port));
        picture.png()
    };
    let real = draw(format!("{}: the field", subject.name()), "Re u", sampled.values.iter().map(|u| u.re).collect());
    let mut pictures = vec![(format!("field{}.png", subject.suffix()), real)];
    if let Some(case) = subject.case.filter(|case| case.k == 1.0) {
        let [left, right] = [0, 1].map(|lead| &subject.problem.leads()[lead]);
        let q = |point: Point| match point[0] {
            x if x < left.port[0][0] => left.part.q.at(point).re,
            x if x > right.port[0][0] => right.part.q.at(point).re,
            _ => subject.problem.junction().q.at(point).re,
        };
        let points = Grid::points(sampled.corners, sampled.counts).into_iter().zip(&sampled.values);
        let values = points.map(|(point, u)| if u.is_nan() { f64::NAN } else { q(point) }).collect();
        let guide = draw(format!("Example {}: the guide", case.example), "q", values);
        pictures.push((format!("guide_example{}.png", case.example), guide));
    }
    pictures
}
