//! Seeded gratings whose period is some twenty wavelengths, so that their ports hold plane waves.

use super::device::{between, pick};
use fastrand::Rng;

/// The problem file of a ridge and a rod on a substrate, which is clear, lossy, opaque or the same as the air.
pub fn wide_grating(rng: &mut Rng) -> String {
    let k = between(rng, 6.0, 7.0);
    let phase = if rng.u8(0..3) == 0 { 0.0 } else { between(rng, -40.0, 40.0) };
    let substrate = pick(rng, &["q = 1", "q = 1.5", "q = '1.3 + 0.1*i'", "a = 0.7", "q = '-2 + 0.3*i'"]);
    let rod = pick(rng, &["q = 3", "a = 0.5", "hole = true\nwall = 'neumann'"]);
    let [start, end] = [between(rng, 2.0, 8.0), between(rng, 10.0, 16.0)];
    format!(
        "version = 1\nk = {k:?}\n[floquet]\nstep = [0, 24]\nphase = {phase:?}\n\
         [[junction.shape]]\nrectangle = [[-0.6, 0], [1, 24]]\n\
         [[junction.shape]]\nrectangle = [[0, {start:?}], [0.4, {end:?}]]\nq = 2\n\
         [[junction.shape]]\ncircle = {{ center = [0.15, 20], radius = 0.15 }}\n{rod}\n\
         [[junction.shape]]\nrectangle = [[0.4, 0], [1, 24]]\n{substrate}\n\
         [[lead]]\nname = 'in'\nport = [[-0.6, 0], [-0.6, 24]]\n\
         [[lead]]\nname = 'out'\nport = [[1, 0], [1, 24]]\n{substrate}\n"
    )
}
