//! The elimination: front by front, from the leaves of a tree to its root.

use crate::spare::Spare;
use crate::{Chain, Factor, Factors, Front, Pivots, Storage};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use wg_dense::{Breakdown, CMat, Scalar, c64};

/// A node of a binary tree over the elements.
#[derive(Clone)]
pub struct Node {
    /// The positions of its elements.
    pub elements: Range<usize>,
    /// The indices of its children, unless it is a leaf.
    pub children: Option<[usize; 2]>,
}

/// The order of an elimination, and what is kept of it.
pub struct Plan<'a> {
    /// The tree. Children come before their parents, so the root is last.
    pub nodes: &'a [Node],
    /// For each node, the end of the unknowns that may be eliminated there, since no other element has them.
    pub ends: &'a [u32],
    /// The row that holds the sums. It follows the last unknown.
    pub sums: u32,
    /// What is kept of the fronts.
    pub storage: Storage,
    /// The rising positions of the only elements whose unknowns will be asked for, if that is not all of them.
    pub wanted: Option<&'a [usize]>,
    /// The nodes that stand for a row of copies of themselves. Their unknowns cannot be solved for.
    pub chains: &'a [Chain],
    /// Subtrees with more elements than this are handed to other threads.
    pub parallel_from: usize,
}

/// The front of some elements, and what has been eliminated on the way to it.
pub struct Subtree<T> {
    /// What is left.
    pub front: Front<T>,
    /// The pivots so far.
    pub pivots: Pivots,
    /// The factors that have not yet been handed over.
    pub factors: Vec<Factor<T>>,
}

/// A finished elimination.
pub struct Elimination<T> {
    /// The last front. It has the unknowns that were to be left, and any that could not be eliminated stably.
    pub root: Front<T>,
    /// What has been kept of the other unknowns.
    pub factors: Factors<T>,
    /// All the pivots.
    pub pivots: Pivots,
    sums: u32,
}

/// A leaf of a complex matrix. Real ones are joined in real arithmetic, which takes a quarter of the work.
pub enum Leaf<T> {
    /// One whose entries are real.
    Real(Subtree<f64>),
    /// Any other.
    General(Subtree<T>),
}

/// Eliminates by a plan. `leaf` assembles the elements at some positions, and is told what to keep of them.
pub fn eliminate<T: Scalar, E: Send>(
    plan: &Plan<'_>,
    leaf: impl Fn(Range<usize>, Storage) -> Result<Leaf<T>, E> + Sync,
) -> Result<Elimination<T>, E> {
    let walk = Walk { plan, leaf, real: Arithmetic::new(), own: Arithmetic::new() };
    let Subtree { front: root, pivots, .. } = walk.front(plan.nodes.len() - 1)?.general();
    let factors = Factors { own: walk.own.into_factors(), real: walk.real.into_factors() };
    Ok(Elimination { root, factors, pivots, sums: plan.sums })
}

impl<'a> Plan<'a> {
    /// A plan with no chains, which stores the same of every front.
    pub fn new(nodes: &'a [Node], ends: &'a [u32], sums: u32, storage: Storage) -> Self {
        Self { nodes, ends, sums, storage, wanted: None, chains: &[], parallel_from: 64 }
    }

    fn storage_at(&self, node: &Node) -> Storage {
        let has_any = |wanted: &[usize]| {
            let first = wanted.partition_point(|&at| at < node.elements.start);
            wanted.get(first).is_some_and(|at| node.elements.contains(at))
        };
        if self.wanted.is_none_or(has_any) { self.storage } else { Storage::None }
    }
}

impl<T> Subtree<T> {
    /// A front from which nothing has been eliminated.
    pub fn of(front: Front<T>) -> Self {
        Self { front, pivots: Pivots::default(), factors: Vec::new() }
    }
}

impl<T: Scalar> Elimination<T> {
    /// The solution for a new right-hand side, with an entry for each unknown. The factors must be whole.
    pub fn solve(&self, rhs: &[c64]) -> Result<Vec<c64>, Breakdown> {
        let root = &self.root;
        let mut offsets = rhs.to_vec();
        offsets.resize(root.rows.last().map_or(0, |&last| last as usize + 1), c64::ZERO);
        self.factors.forward(&mut offsets);

        let left = &root.left()[..root.left().partition_point(|&row| row < self.sums)];
        let entry = |i: usize, j: usize| if i == j { root.diagonal(i, self.sums) } else { root.get(j, i) };
        let matrix = CMat::from_fn(left.len(), left.len(), |i, j| entry(root.done + i, root.done + j).to_complex());
        let load = CMat::from_fn(left.len(), 1, |i, _| offsets[left[i] as usize]);
        let found = wg_dense::solve(matrix.as_ref(), load.as_ref())?;

        let mut values = vec![c64::ZERO; offsets.len()];
        left.iter().zip(found.col_as_slice(0)).for_each(|(&row, &value)| values[row as usize] = value);
        self.factors.backward(&mut values, Some(&offsets));
        values.truncate(rhs.len());
        Ok(values)
    }
}

impl<T: Scalar> Leaf<T> {
    fn general(self) -> Subtree<T> {
        match self {
            Self::Real(real) => Subtree { pivots: real.pivots, ..Subtree::of(real.front.converted()) },
            Self::General(own) => own,
        }
    }
}

struct Walk<'a, T, Assemble> {
    plan: &'a Plan<'a>,
    leaf: Assemble,
    real: Arithmetic<f64>,
    own: Arithmetic<T>,
}

/// What the fronts of one type of number share.
struct Arithmetic<T> {
    spare: Spare<T>,
    /// Each with the index of its node.
    factors: Mutex<Vec<(usize, Factor<T>)>>,
}

impl<T: Scalar, E: Send, Assemble: Fn(Range<usize>, Storage) -> Result<Leaf<T>, E> + Sync> Walk<'_, T, Assemble> {
    /// The factored front of a node, as a leaf of what lies above it.
    fn front(&self, index: usize) -> Result<Leaf<T>, E> {
        wg_base::checkpoint();
        let plan = self.plan;
        let node = &plan.nodes[index];
        let summed = match node.children {
            None => (self.leaf)(node.elements.clone(), plan.storage_at(node))?,
            Some(children) => self.merged(children, node.elements.len() > plan.parallel_from)?,
        };
        Ok(match summed {
            Leaf::Real(real) => Leaf::Real(self.real.factored(real, plan, index)),
            Leaf::General(own) => Leaf::General(self.own.factored(own, plan, index)),
        })
    }

    fn merged(&self, [left, right]: [usize; 2], in_parallel: bool) -> Result<Leaf<T>, E> {
        let children = if in_parallel {
            let (left, right) = rayon::join(|| self.front(left), || self.front(right));
            [left?, right?]
        } else {
            [self.front(left)?, self.front(right)?]
        };
        Ok(match children {
            [Leaf::Real(left), Leaf::Real(right)] => Leaf::Real(self.real.merged([left, right])),
            children => Leaf::General(self.own.merged(children.map(Leaf::general))),
        })
    }
}

impl<T: Scalar> Arithmetic<T> {
    fn new() -> Self {
        Self { spare: Spare::new(), factors: Mutex::default() }
    }

    fn merged(&self, [left, right]: [Subtree<T>; 2]) -> Subtree<T> {
        Subtree {
            pivots: left.pivots + right.pivots,
            ..Subtree::of(Front::merged([left.front, right.front], &self.spare))
        }
    }

    fn factored(
        &self,
        Subtree { mut front, pivots, factors }: Subtree<T>,
        plan: &Plan<'_>,
        index: usize,
    ) -> Subtree<T> {
        let storage = plan.storage_at(&plan.nodes[index]);
        front.eliminate(plan.ends[index], plan.sums);
        if storage != Storage::None {
            let own = front.factor(storage).into_iter().chain(factors).map(|factor| (index, factor));
            self.factors.lock().unwrap_or_else(PoisonError::into_inner).extend(own);
        }
        let pivots = pivots + front.pivots();
        let (front, pivots) = match plan.chains.iter().find(|chain| chain.root == index) {
            Some(chain) => chain.front((front, pivots), [plan.ends[index], plan.sums], &self.spare),
            None => (front, pivots),
        };
        Subtree { pivots, ..Subtree::of(front) }
    }

    /// Parents come before their children.
    fn into_factors(self) -> Vec<Factor<T>> {
        let mut factors = self.factors.into_inner().unwrap_or_else(PoisonError::into_inner);
        factors.sort_by_key(|&(node, _)| std::cmp::Reverse(node));
        factors.into_iter().map(|(_, factor)| factor).collect()
    }
}
