//! Released names mean what their successors do.
#![allow(deprecated)]

mod common;

use wg_dtn::{LeadCell, Waves};
use wg_fem::{Coefficient, Medium, Wall};

#[test]
fn the_weight_of_the_energy_can_be_set_and_read() {
    let cell = || LeadCell::unit_square(Medium::uniform(1.0, 16.0), Wall::dirichlet(), 8, 2);
    let (plain, weighted) = (cell(), cell().with_energy(vec![Coefficient::constant(48.0)]));
    assert_eq!(plain.energy_weight()[0].as_constant(), Some(16.0.into()));
    assert_eq!(weighted.energy_weight()[0].as_constant(), Some(48.0.into()));
    let channels: Waves = common::from_sines(&plain, &common::sines(4.0, 3)).unwrap().channels;
    let [before, after] = [plain, weighted].map(|cell| cell.energy(&channels).unwrap()[(0, 0)]);
    assert!((after / before - 3.0).norm() < 1e-12);
}
