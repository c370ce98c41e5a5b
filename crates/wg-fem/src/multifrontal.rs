//! Our own elimination of the interior: front by front, up the dissection tree.

use crate::assemble::{Assembler, Halt, Leaf};
use crate::front::{Factor, Front, Pivots, Spare};
use crate::walls::WallData;
use crate::{Equation, Space};
use std::sync::Mutex;
use wg_dense::Scalar;

/// Subtrees with more unknowns than about this are handed to other threads.
const PARALLEL_UNKNOWNS: usize = 600;

pub(crate) struct Elimination<T> {
    /// The last front.
    pub root: Front<T>,
    /// Parents come before their children.
    pub factors: Vec<Factor<T>>,
    pub pivots: Pivots,
    pub is_lossless: bool,
}

/// Stores factors only on the way to the `kept` triangles, if those are given.
pub(crate) fn eliminate<T: Scalar>(
    space: &Space,
    equation: &Equation,
    walls: &WallData,
    kept: Option<&[usize]>,
) -> Result<Elimination<T>, Halt> {
    let wanted = kept.map(|triangles| {
        let mut marked = vec![false; space.tree.triangles.len()];
        triangles.iter().for_each(|&t| marked[t] = true);
        (0..marked.len()).filter(|&at| marked[space.tree.triangles[at] as usize]).collect()
    });
    let assembler = Assembler::<T>::new(space, equation, walls).condensing(kept.is_none_or(|kept| !kept.is_empty()))?;
    let walk = Walk { space, assembler, spare: Spare::new(), wanted, factors: Mutex::default() };
    let (root, pivots) = walk.front(space.tree.nodes.len() - 1)?;
    let mut factors = walk.factors.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
    factors.sort_by_key(|&(node, _)| std::cmp::Reverse(node));
    let factors = factors.into_iter().map(|(_, factor)| factor).collect();
    Ok(Elimination { is_lossless: walk.assembler.is_lossless(), root, factors, pivots })
}

struct Walk<'a, T> {
    space: &'a Space,
    assembler: Assembler<'a, T>,
    spare: Spare<T>,
    /// Rising positions in the tree's order of the triangles whose field is wanted; none for all.
    wanted: Option<Vec<usize>>,
    factors: Mutex<Vec<(usize, Factor<T>)>>,
}

impl<T: Scalar> Walk<'_, T> {
    /// The factored front of a tree node, and the pivots of its subtree.
    fn front(&self, index: usize) -> Result<(Front<T>, Pivots), Halt> {
        wg_base::checkpoint();
        let (space, node) = (self.space, &self.space.tree.nodes[index]);
        let is_kept = self.wanted.as_ref().is_none_or(|wanted| {
            wanted.get(wanted.partition_point(|&at| at < node.span.start)).is_some_and(|&at| at < node.span.end)
        });
        let Leaf { mut front, pivots: below, factors } = match node.children {
            None => self.assembler.leaf(&space.tree.triangles[node.span.clone()], is_kept)?,
            Some([left, right]) => {
                let (left, right) = if node.span.len() * space.order().pow(2) > 2 * PARALLEL_UNKNOWNS {
                    let (left, right) = rayon::join(|| self.front(left), || self.front(right));
                    (left?, right?)
                } else {
                    (self.front(left)?, self.front(right)?)
                };
                Leaf {
                    front: Front::merged([left.0, right.0], &self.spare),
                    pivots: left.1 + right.1,
                    factors: Vec::new(),
                }
            }
        };
        front.eliminate(space.ends[index], space.nodes);
        if is_kept {
            let own = (front.done > 0).then(|| front.factor()).into_iter().chain(factors).map(|factor| (index, factor));
            self.factors.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).extend(own);
        }
        let pivots = below + front.pivots();
        Ok(match space.chains.iter().find(|chain| chain.root == index) {
            Some(chain) => chain.front((front, pivots), [space.ends[index], space.nodes], &self.spare),
            None => (front, pivots),
        })
    }
}
