//! Nested dissection of a mesh's triangles: the order in which the unknowns are eliminated.

use wg_base::box_round;
use wg_frontal::Node;
use wg_mesh::{Mesh, Period};

/// Above this many triangles a mesh is nearly uniform, and a cut at the median is as good as a searched one.
const SEARCHED_UP_TO: usize = 30_000;

/// A binary tree over the triangles. Children come before their parents, so the root is last.
#[derive(Clone)]
pub(crate) struct Tree {
    pub triangles: Vec<u32>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Item {
    /// Cutting by the lowest corner, not the centre, leaves a separator that does not zigzag.
    low: [f64; 2],
    /// Tells the levels of a graded corner apart where rounding has made their vertices one point.
    area: f64,
    /// The most triangles of a leaf that has this one.
    leaf_size: u8,
    triangle: u32,
}

impl Tree {
    /// `edges` gives each triangle's edges. A leaf has no more triangles than the `leaf_size` of any.
    ///
    /// Each of the `periods` gets a subtree of its own, whose root is returned. So may the media that are real.
    pub fn new(
        mesh: &Mesh,
        (edges, edge_count): (&[[u32; 3]], usize),
        leaf_size: impl Fn(usize) -> usize,
        periods: &[Period],
        is_real: &[bool],
    ) -> (Self, Vec<usize>) {
        let item = |t: usize| Item {
            low: box_round(&mesh.corners(t))[0],
            area: mesh.centre(t).determinant(),
            leaf_size: leaf_size(t) as u8,
            triangle: t as u32,
        };
        let mut items: Vec<Item> = (0..mesh.triangles().len()).map(item).collect();
        let searched = items.len() <= SEARCHED_UP_TO;
        let mut cutter = Cutter { edges, counts: vec![[0; 2]; if searched { edge_count } else { 0 }] };
        let mut nodes = Vec::new();
        let period_of =
            |item: &Item| periods.iter().position(|period| period.triangles.binary_search(&item.triangle).is_ok());
        let core = periods.is_empty().then(|| real_core(mesh, (edges, edge_count), is_real)).flatten();
        let group_of = |item: &Item| (period_of(item), core.as_ref().map(|core| core[item.triangle as usize]));
        if core.is_some() || !periods.is_empty() {
            items.sort_by_cached_key(group_of);
        }
        let (mut start, mut roots) = (0, Vec::new());
        for group in items.chunk_by_mut(|a, b| group_of(a) == group_of(b)) {
            let (before, own) = (nodes.len().checked_sub(1), cutter.split(group, start, &mut nodes));
            start += group.len();
            roots.extend(period_of(&group[0]).map(|_| own));
            nodes.extend(before.map(|before| Node { elements: 0..start, children: Some([before, own]) }));
        }
        (Self { triangles: items.iter().map(|item| item.triangle).collect(), nodes }, roots)
    }

    /// The smallest node that holds both of these positions in [`Tree::triangles`].
    pub fn spanning(&self, first: usize, last: usize) -> usize {
        let mut at = self.nodes.len() - 1;
        while let Some([left, right]) = self.nodes[at].children {
            match self.nodes[left].elements.end {
                middle if last < middle => at = left,
                middle if first >= middle => at = right,
                _ => break,
            }
        }
        at
    }
}

/// Whether each triangle is among real ones, if those have a border hardly longer than a cut across them, as pixels do.
///
/// The ones that touch any other are left out, since they may hold taps with complex weights.
fn real_core(mesh: &Mesh, (edges, edge_count): (&[[u32; 3]], usize), is_real: &[bool]) -> Option<Vec<bool>> {
    let mut is_touched = vec![false; mesh.vertices().len()];
    for (triangle, corners) in mesh.triangles().iter().enumerate() {
        let is_complex = !is_real.get(mesh.medium(triangle))?;
        corners.iter().for_each(|&corner| is_touched[corner as usize] |= is_complex);
    }
    let core: Vec<bool> = mesh.triangles().iter().map(|own| own.iter().all(|&at| !is_touched[at as usize])).collect();
    let mut kinds = vec![[false; 2]; edge_count];
    for (own, &is_in_core) in edges.iter().zip(&core) {
        own.iter().for_each(|&edge| kinds[edge as usize][usize::from(is_in_core)] = true);
    }
    let border = kinds.iter().filter(|kinds| **kinds == [true; 2]).count();
    (border > 0 && border * border < core.iter().filter(|&&is_in_core| is_in_core).count()).then_some(core)
}

struct Cutter<'a> {
    edges: &'a [[u32; 3]],
    /// For each edge, its triangles in the piece being cut, and those of them that the sweep has passed.
    counts: Vec<[u8; 2]>,
}

impl Cutter<'_> {
    fn split(&mut self, items: &mut [Item], start: usize, nodes: &mut Vec<Node>) -> usize {
        let elements = start..start + items.len();
        let children = items.iter().any(|item| items.len() > item.leaf_size.into()).then(|| {
            let middle = if self.counts.is_empty() { cut_at_median(items) } else { self.cut_where_shortest(items) };
            let (left, right) = items.split_at_mut(middle);
            [self.split(left, start, nodes), self.split(right, start + middle, nodes)]
        });
        nodes.push(Node { elements, children });
        nodes.len() - 1
    }

    /// Sweeps along each axis for the cut with the fewest edges for its balance. It avoids graded corners.
    fn cut_where_shortest(&mut self, items: &mut [Item]) -> usize {
        let count = items.len();
        let edges = self.edges;
        let edges_of = |item: &Item| edges[item.triangle as usize].map(|edge| edge as usize);
        let sort = |items: &mut [Item], axis: usize| {
            items.sort_unstable_by(|a, b| {
                let by_place = a.low[axis].total_cmp(&b.low[axis]).then(a.low[1 - axis].total_cmp(&b.low[1 - axis]));
                by_place.then(a.area.total_cmp(&b.area))
            });
        };
        let mut best = (f64::INFINITY, 1, count / 2);
        for axis in 0..2 {
            sort(items, axis);
            items.iter().flat_map(edges_of).for_each(|edge| self.counts[edge][0] += 1);
            let mut cut = 0;
            for (passed, item) in (1..count).zip(items.iter()) {
                for edge in edges_of(item) {
                    let [inside, seen] = &mut self.counts[edge];
                    *seen += 1;
                    cut += if *inside < 2 { 0 } else { 3 - 2 * i32::from(*seen) };
                }
                let cost = (f64::from(cut) + 0.5) / (passed * (count - passed)) as f64;
                if 5 * passed.min(count - passed) >= count && cost < best.0 {
                    best = (cost, axis, passed);
                }
            }
            items.iter().flat_map(edges_of).for_each(|edge| self.counts[edge] = [0; 2]);
        }
        if best.1 == 0 {
            sort(items, 0);
        }
        best.2
    }
}

fn cut_at_median(items: &mut [Item]) -> usize {
    let mut bounds = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
    for item in items.iter() {
        for axis in 0..2 {
            bounds[axis] = [bounds[axis][0].min(item.low[axis]), bounds[axis][1].max(item.low[axis])];
        }
    }
    let axis = usize::from(bounds[1][1] - bounds[1][0] > bounds[0][1] - bounds[0][0]);
    let middle = items.len() / 2;
    let pivot = items.select_nth_unstable_by(middle, |a, b| a.low[axis].total_cmp(&b.low[axis])).1.low[axis];
    // Triangles that tie with the median stay together: they lie along one row.
    let mut below = 0;
    for at in 0..middle {
        if items[at].low[axis] < pivot {
            items.swap(at, below);
            below += 1;
        }
    }
    if 5 * below >= items.len() { below } else { middle }
}
