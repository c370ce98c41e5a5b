//! The time to arrange, mesh and grade a crystal of rods and a fine square.

use criterion::Criterion;
use wg_mesh::{Contour, Domain, Geometry, Piece, Sizing, Subdomain};

fn square_with_rods(side: usize, rods: usize) -> Domain {
    let corners = [[0, 0], [side, 0], [side, side], [0, side]].map(|corner| Piece::Point(corner.map(|x| x as f64)));
    let mut junction = vec![Subdomain::new(Contour::Path(corners.to_vec()), Some(0), 0)];
    junction.extend((0..rods).map(|rod| {
        let center = [rod / side, rod % side].map(|index| index as f64 + 0.5);
        Subdomain::new(Contour::Circle { center, radius: 0.18 }, Some(1), 0)
    }));
    Domain::new(junction, Vec::new())
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (name, domain, edge) in
        [("30 x 30 rods", square_with_rods(30, 900), 1.0), ("fine square", square_with_rods(1, 0), 0.005)]
    {
        let geometry = Geometry::from_domain(&domain).unwrap();
        let sizing = Sizing { edge: vec![edge; 2], ..Sizing::default() };
        criterion.bench_function(&format!("arrange {name}"), |bencher| {
            bencher.iter(|| Geometry::from_domain(&domain).unwrap())
        });
        criterion.bench_function(&format!("mesh {name}"), |bencher| {
            bencher.iter(|| geometry.mesh(&sizing).unwrap().graded(&|_| 5))
        });
    }
    criterion.final_summary();
}
