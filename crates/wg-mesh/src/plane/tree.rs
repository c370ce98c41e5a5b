//! A hierarchy of boxes. Unlike a grid, it stays fast where sizes differ by many orders.

use super::{Bounds, Vector};

const LEAF_SIZE: usize = 4;

/// Finds the items whose boxes meet a region.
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
        Self::numbered(boxes.into_iter().zip(0..).collect())
    }

    pub fn numbered(items: Vec<(Bounds, u32)>) -> Self {
        let mut tree = Self { nodes: Vec::new(), items };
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

    /// The least `value` of any item, or `limit` if that is less. No item in a box has a value below its `floor`.
    pub fn least(&self, limit: f64, floor: &impl Fn(&Bounds) -> f64, value: &impl Fn(usize) -> f64) -> f64 {
        let is_hopeless = self.items.is_empty() || floor(&self.bounds()) >= limit;
        if is_hopeless { limit } else { self.descend(0, limit, floor, value) }
    }

    fn descend(&self, index: usize, limit: f64, floor: &impl Fn(&Bounds) -> f64, value: &impl Fn(usize) -> f64) -> f64 {
        let items = &self.nodes[index].items;
        if !items.is_empty() {
            let items = &self.items[items.start as usize..items.end as usize];
            let lower = |least: f64, item: &(Bounds, u32)| {
                if floor(&item.0) < least { least.min(value(item.1 as usize)) } else { least }
            };
            return items.iter().fold(limit, lower);
        }
        let children = [index + 1, self.nodes[index + 1].skip as usize];
        let mut children = children.map(|child| (floor(&self.nodes[child].bounds), child));
        if children[1].0 < children[0].0 {
            children.reverse();
        }
        let lower =
            |least, (lowest, child)| if lowest < least { self.descend(child, least, floor, value) } else { least };
        children.into_iter().fold(limit, lower)
    }

    /// The items whose boxes meet `region`.
    pub fn meeting(&self, region: Bounds) -> impl Iterator<Item = usize> {
        let (mut next, mut pending) = (0, 0..0u32);
        std::iter::from_fn(move || {
            loop {
                for item in pending.by_ref() {
                    let (bounds, index) = &self.items[item as usize];
                    if bounds.meets(&region) {
                        return Some(*index as usize);
                    }
                }
                let node = self.nodes.get(next)?;
                if node.bounds.meets(&region) {
                    (next, pending) = (next + 1, node.items.clone());
                } else {
                    next = node.skip as usize;
                }
            }
        })
    }
}
