//! Seeded random domains. `WG_MESH_SEEDS=0..20000` runs more than the quick sample.

use std::f64::consts::{PI, TAU};

use wg_mesh::{Contour, Domain, Geometry, Locator, Piece, Point, RefinementPoint, Sizing, Subdomain};

use crate::audit::{audit, distance, map};
use crate::build::*;

pub struct Dice {
    state: u64,
    /// Lengths are multiples of this, if it is not zero, so that shapes touch and are tangent.
    grid: f64,
    /// And then off by up to this, so that shapes very nearly touch.
    jitter: f64,
}

/// A subdomain, and an independent test for its inside.
type Sample = (Subdomain, Box<dyn Fn(Point) -> bool>);

impl Dice {
    fn unit(&mut self) -> f64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    fn length(&mut self, low: f64, high: f64) -> f64 {
        let value = low + (high - low) * self.unit();
        if self.grid > 0.0 { (value / self.grid).ceil() * self.grid + self.jitter * (self.unit() - 0.5) } else { value }
    }

    fn subdomain(&mut self, shift: f64) -> Sample {
        let [x, y] = [shift + self.length(-0.1, 1.0), self.length(-0.1, 1.0)];
        let [a, b] = [self.length(0.02, 0.4), self.length(0.02, 0.4)];
        let local = move |point: Point| [(point[0] - x) / a, (point[1] - y) / b];
        let (contour, inside): (Contour, fn(Point) -> bool) = match self.below(10) {
            0..=2 => return self.finish(circle([x, y], a), move |point| distance(point, [x, y]) < a),
            3..=5 => (rectangle([x - a, y - b], [x + a, y + b]), |[u, v]| u.abs().max(v.abs()) < 1.0),
            6 => (polygon(&[[x - a, y], [x, y + b], [x + a, y - b]]), |[u, v]| {
                v < u + 1.0 && v < 1.0 - 2.0 * u && 2.0 * v > -1.0 - u
            }),
            7 => (Contour::Path(vec![curve([0.0, TAU], move |t| [x + a * t.cos(), y + b * t.sin()])]), |[u, v]| {
                u.hypot(v) < 1.0
            }),
            8 => {
                let bump = curve([-1.0, 1.0], move |t| [x + a * t, y + b * zeta(t.abs(), 0.0, 1.0)]);
                (Contour::Path(vec![bump]), |[u, v]| v > 0.0 && v < zeta(u.abs(), 0.0, 1.0))
            }
            _ => {
                let bump = curve([-1.0, 1.0], move |t| [x + a * t, y + b * (0.5 * PI * t).cos().powi(2)]);
                (Contour::Path(vec![Piece::Point([x - a, y]), bump]), |[u, v]| {
                    u.abs() < 1.0 && v > 0.0 && v < (0.5 * PI * u).cos().powi(2)
                })
            }
        };
        self.finish(contour, move |point| inside(local(point)))
    }

    fn finish(&mut self, contour: Contour, inside: impl Fn(Point) -> bool + 'static) -> Sample {
        (Subdomain::new(contour, self.below(4).checked_sub(1), self.below(2)), Box::new(inside))
    }
}

/// Whether the domain was accepted. It may be refused only for a fault of its own.
pub fn try_seed(seed: u64) -> bool {
    let mut dice = Dice {
        state: seed.wrapping_mul(0x2545_f491_4f6c_dd1d),
        grid: [0.0, 0.125, 0.1, 0.125][seed as usize % 4],
        jitter: 0.0,
    };
    if seed % 4 == 3 {
        dice.jitter = 10.0_f64.powf(-2.0 - 9.0 * dice.unit());
    }
    let samples: Vec<Sample> = (0..dice.below(7)).map(|_| dice.subdomain(0.0)).collect();
    let mut domain = square(samples.iter().map(|sample| sample.0.clone()).collect(), Vec::new());
    if dice.below(2) == 0 {
        // The junction is cut off at the port, and the lead's shapes are repeated so that its faces agree.
        domain.junction.push(hole(rectangle([1.0, -2.0], [3.0, 3.0]), 1));
        let cell = Domain::new((0..dice.below(4)).map(|_| dice.subdomain(1.0).0).collect(), Vec::new());
        let copies = [-1.0, 0.0, 1.0].map(|shift| moved(&cell, 1.0, similarity(0.0, 1.0, [shift, 0.0])).junction);
        let subdomains = (0..cell.junction.len()).flat_map(|index| copies.iter().map(move |copy| copy[index].clone()));
        let port = [EAST, [EAST[1], EAST[0]], [[1.0, 0.25], [1.0, 0.75]]][dice.below(3)];
        domain.leads.push(periodic(port, 1.0, subdomains.collect()));
    }
    if dice.below(3) == 0 {
        domain.junction.push(hole(rectangle([-2.0, -2.0], [0.0, 3.0]), 0));
        let (low, thickness) = (dice.length(-0.2, 1.0), [1e-3, 0.25][dice.below(2)]);
        let layer = dice.finish(rectangle([-1.0, low], [0.0, low + thickness]), |_| true).0;
        domain.leads.push(uniform(WEST, vec![layer]));
    }
    let is_cut = domain.leads.iter().any(|lead| lead.uniform);
    let scale = [1.0, 1e-7, 1e3][dice.below(3)];
    let (angle, shift) = if dice.below(2) == 0 { (0.0, 0.0) } else { (TAU * dice.unit(), 30.0 * dice.unit()) };
    let place = similarity(angle, scale, [shift, -shift]);
    let geometry = match Geometry::from_domain(&moved(&domain, scale, place)) {
        Ok(geometry) => geometry,
        Err(error) => {
            let excuses = ["is not on the junction's edge", "wholly closed", "is empty", "two faces differ"];
            assert!(excuses.iter().any(|excuse| error.to_string().contains(excuse)), "{error}");
            return false;
        }
    };
    let edges = (0..3).map(|_| scale * [2.0, 0.5, 0.15][dice.below(3)]).collect();
    let spot = RefinementPoint {
        part: None,
        point: place([dice.unit(), dice.unit()]),
        size: scale * [1e-3, 1.0, 1.0][dice.below(3)],
    };
    let sizing = Sizing { edge: edges, spots: vec![spot], scale: [1.0, 1.0, 0.6][dice.below(3)], ..Sizing::default() };
    let levels = [0, 0, 2, 20][dice.below(4)];
    let meshes = geometry.mesh(&sizing).unwrap().graded(&|corner| levels / corner.sectors.len());
    audit(&geometry, &sizing, &meshes);
    let (mesh, locator) = (&meshes.junction, Locator::new(&meshes.junction));
    for _ in 0..200 {
        let point = [if is_cut { dice.unit() } else { 1.4 * dice.unit() - 0.4 }, 1.8 * dice.unit() - 0.4];
        let expected = |point: Point| match samples.iter().rfind(|sample| sample.1(point)) {
            Some(sample) => sample.0.medium,
            None => point.iter().all(|x| (0.0..1.0).contains(x)).then_some(0),
        };
        let found = locator.find(mesh, place(point));
        assert!(
            found.is_none_or(|(triangle, at)| distance(map(mesh, triangle, at).point, place(point)) <= 1e-6 * scale)
        );
        let medium = found.map(|found| mesh.medium(found.0));
        let nearby = [[0.0, 0.0], [1e-6, 0.0], [-1e-6, 0.0], [0.0, 1e-6], [0.0, -1e-6]]
            .map(|step| [point[0] + step[0], point[1] + step[1]]);
        assert!(nearby.iter().any(|&point| expected(point) == medium), "{medium:?} at {point:?}");
    }
    true
}

#[test]
fn random_layouts_mesh_validly_with_the_medium_that_was_painted() {
    let range = std::env::var("WG_MESH_SEEDS").unwrap_or_else(|_| "0..150".into());
    let (first, end) = range.split_once("..").unwrap();
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    let outcomes: Vec<_> = seeds.map(|seed| (seed, std::panic::catch_unwind(|| try_seed(seed)).ok())).collect();
    let failed: Vec<u64> = outcomes.iter().filter(|outcome| outcome.1.is_none()).map(|outcome| outcome.0).collect();
    assert!(failed.is_empty(), "failed seeds: {failed:?}");
    assert!(outcomes.iter().filter(|outcome| outcome.1 == Some(false)).count() <= 1 + outcomes.len() / 5);
}

#[test]
fn layouts_with_slivers_at_a_port_or_gaps_near_the_tolerance_are_meshed() {
    for seed in [791, 2991, 3783, 6047, 7919, 8279, 15543, 15611, 17007, 20007, 25911, 26755] {
        assert!(try_seed(seed), "seed {seed}");
    }
}
