//! Open leads that meet at an oblique angle, so that a corner of the polygon cuts the line of their taps.

use super::device::between;
use fastrand::Rng;

/// The problem file of a weak guide that leans over the end of a dense one, with a rod between them.
pub fn leaning_guide(rng: &mut Rng) -> String {
    let (k, angle, q) = (between(rng, 3.5, 4.5), between(rng, 0.15, 0.6), between(rng, 1.12, 1.2));
    let at = |across: f64, along: f64| {
        [across * angle.cos() + along * angle.sin(), 2.0 - across * angle.sin() + along * angle.cos()]
    };
    let core = |from: f64, to: f64| [at(-0.6, from), at(0.6, from), at(0.6, to), at(-0.6, to)];
    let port = [at(1.0, 1.0), at(-1.0, 1.0)];
    let outline = [[-2.0, -0.6], [2.5, -0.6], [2.5, 1.0], port[0], port[1], [-2.0, 1.0]];
    let (inside, beyond) = (core(-0.7, 1.0), core(1.0, 9.0));
    format!(
        "version = 1\nk = {k:?}\n[junction]\nwall = 'open'\n\
         [[junction.shape]]\npolygon = {outline:?}\n\
         [[junction.shape]]\npolygon = {inside:?}\nq = {q:?}\n\
         [[junction.shape]]\nrectangle = [[-2, -0.1], [2, 0.1]]\nq = 6\n\
         [[junction.shape]]\ncircle = {{ center = [0, 0.35], radius = 0.2 }}\nq = 5\n\
         [[lead]]\nname = 'in'\nport = [[-2, -0.6], [-2, 0.6]]\n\
         [[lead.shape]]\nrectangle = [[-9, -0.1], [-2, 0.1]]\nq = 6\n\
         [[lead]]\nname = 'out'\nport = {port:?}\n\
         [[lead.shape]]\npolygon = {beyond:?}\nq = {q:?}\n"
    )
}
