//! The released names still work.
#![allow(deprecated)]

use wg_mesh::{Culprit, Geometry, Layout, LeadLayout, Outline, Paint, Piece, Sizing, Spot, Twin, Wall};

use crate::audit::{area, assert_close};
use crate::build::{EAST, WEST};

fn paint([x0, y0, x1, y1]: [f64; 4], medium: usize) -> Paint {
    let outline = Outline::Path([[x0, y0], [x1, y0], [x1, y1], [x0, y1]].map(Piece::Point).to_vec());
    Paint { outline, medium: Some(medium), wall: 3 }
}

#[test]
fn a_layout_is_meshed_and_its_faults_name_a_paint() {
    let post = |radius: f64| Paint { outline: Outline::Circle { center: [0.5; 2], radius }, medium: None, wall: 3 };
    let lead = |port: [[f64; 2]; 2]| {
        let paints = vec![paint([port[0][0] - 0.1, 0.2, port[0][0] + 0.1, 0.4], 1)];
        LeadLayout { name: "lead".into(), port, period: 0.5, uniform: true, medium: 0, wall: 3, paints }
    };
    let mut layout =
        Layout { junction: vec![paint([0.0, 0.0, 1.0, 1.0], 0), post(0.2)], leads: vec![lead(EAST), lead(WEST)] };
    let geometry = Geometry::new(&layout).unwrap();
    assert_eq!(geometry.warnings()[0].0, Culprit::Paint { lead: Some(0), index: 0 });
    let spots = vec![Spot { part: None, point: [0.1; 2], size: 0.1 }];
    let sizing = Sizing { spots, twins: vec![None, Some(Twin { of: 0, flipped: false })], ..Sizing::default() };
    let mesh = geometry.mesh(&sizing).unwrap().graded(&|_| 0).junction;
    assert_close(area(&mesh, 0), 1.8 - 0.04 * std::f64::consts::PI, 1e-12);
    assert!(mesh.walls().iter().all(|&Wall { wall, .. }| wall == 3));
    layout.junction[1] = post(0.0);
    assert_eq!(Geometry::new(&layout).unwrap_err().culprit(), Some(Culprit::Paint { lead: None, index: 1 }));
}
