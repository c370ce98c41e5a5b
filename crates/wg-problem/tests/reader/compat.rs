//! Released fields say what their successors do.
#![allow(deprecated)]

use wg_problem::{Contour, Outline, Wall};

#[test]
fn walls_and_outlines_are_still_given() {
    let problem = crate::edited("hole = true", "hole = true\nwall = \"dirichlet\"").unwrap();
    let (junction, shapes) = (problem.junction(), &problem.junction().shapes);
    assert_eq!((junction.wall, shapes[1].wall, shapes[2].wall), (Wall::Neumann, None, Some(Wall::Dirichlet)));
    assert_eq!(shapes[1].outline, Outline::Circle { center: [-0.5, 0.5], radius: 0.1 });
    assert!(matches!((&shapes[2].outline, &shapes[2].contour), (Outline::Path(old), Contour::Path(new)) if old == new));
}
