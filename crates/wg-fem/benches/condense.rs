//! Assembly and condensation of a unit square, at low and at high order.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use std::sync::Arc;
use wg_fem::{Equation, Keep, Medium, Port, Section, Space, Wall, condense};
use wg_mesh::Mesh;

fn square(criterion: &mut Criterion) {
    let equation = Equation::new(vec![Medium::uniform(1.0, 14.0)], vec![Wall::dirichlet()]);
    for (order, divisions) in [(3, 64), (3, 200), (8, 16)] {
        let space =
            Arc::new(Space::new(Arc::new(Mesh::rectangle(1.0, 1.0, divisions, divisions, [0, 0])), order, &equation));
        let section = Section::of_cell(&space);
        let (ports, keep) = ([Port::new(&section, false); 2], Keep::Triangles(Vec::new()));
        criterion.bench_function(&format!("order {order}, {} unknowns", space.unknowns()), |bencher| {
            bencher.iter(|| condense(&space, &equation, &ports, &keep));
        });
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = square);
criterion_main!(benches);
