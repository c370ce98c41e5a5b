//! A hierarchy of boxes. Unlike a grid, it stays fast where sizes differ by many orders.

use crate::plane::{Bounds, Vector};

const LEAF_SIZE: usize = 4;

/// Finds the items whose boxes pass a test.
#[derive(Clone, Debug)]
pub(crate) struct BoxTree {
    /// In depth-first order, so that a search needs no stack.
    nodes: Vec<Node>,
    items: Vec<(Bounds, u32)>,
}

#[derive(Clone, Debug)]
struct Node {
    bounds: Bounds,
    /// The node after this one's subtree.
    skip: u32,
    /// Empty unless this is a leaf.
    items: std::ops::Range<u32>,
}

impl BoxTree {
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut tree = Self { nodes: Vec::new(), items: boxes.into_iter().zip(0..).collect() };
        tree.build(0, tree.items.len());
        tree
    }

    fn build(&mut self, start: usize, end: usize) -> Bounds {
        let index = self.nodes.len();
        self.nodes.push(Node { bounds: Bounds::EMPTY, skip: 0, items: 0..0 });
        let items = &mut self.items[start..end];
        let bounds = if items.len() <= LEAF_SIZE {
            self.nodes[index].items = start as u32..end as u32;
            items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(item.0))
        } else {
            let centers = Bounds::of(items.iter().map(|item| item.0.center()));
            let extent = centers.high.minus(centers.low);
            let axis = usize::from(extent[1] > extent[0]);
            let half = items.len() / 2;
            let key = |item: &(Bounds, u32)| item.0.low[axis] + item.0.high[axis];
            items.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
            self.build(start, start + half).union(self.build(start + half, end))
        };
        self.nodes[index].bounds = bounds;
        self.nodes[index].skip = self.nodes.len() as u32;
        bounds
    }

    pub fn bounds(&self) -> Bounds {
        self.nodes[0].bounds
    }

    /// The items whose boxes meet `region`.
    pub fn meeting(&self, region: Bounds) -> impl Iterator<Item = usize> {
        self.passing(move |bounds| bounds.meets(&region))
    }

    /// The items whose boxes pass `test`, which must also pass every larger box.
    pub fn passing(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let (mut next, mut pending) = (0, 0..0u32);
        std::iter::from_fn(move || {
            loop {
                for item in pending.by_ref() {
                    let (bounds, index) = &self.items[item as usize];
                    if test(bounds) {
                        return Some(*index as usize);
                    }
                }
                let node = self.nodes.get(next)?;
                if test(&node.bounds) {
                    (next, pending) = (next + 1, node.items.clone());
                } else {
                    next = node.skip as usize;
                }
            }
        })
    }
}
