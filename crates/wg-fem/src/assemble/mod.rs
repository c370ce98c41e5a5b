//! Element matrices and loads, summed into the front of a leaf of the dissection tree.

mod element;
mod form;
mod gauged;
mod projection;
mod sampled;

use crate::antennas::{FIRST_ANTENNA, FIRST_TAP};
use crate::element::inside;
use crate::front::{Factor, Front, Pivots};
use crate::space::LOWEST_CONDENSED;
use crate::walls::WallData;
use crate::{Equation, FemError, Space};
use element::Triangle;
pub use form::Form;
pub use projection::project;
use rayon::prelude::*;
use sampled::SampledMedium;
use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use wg_dense::Scalar;
use wg_mesh::{Mapped, Point};

/// Why assembly stopped.
pub(crate) enum Halt {
    /// Real arithmetic was tried, and a coefficient is complex.
    Complex,
    Error(FemError),
}

impl Halt {
    /// The error, where the arithmetic was complex.
    pub fn into_error(self) -> FemError {
        match self {
            Self::Error(error) => error,
            Self::Complex => unreachable!("complex arithmetic takes any coefficient"),
        }
    }
}

impl From<FemError> for Halt {
    fn from(error: FemError) -> Self {
        Self::Error(error)
    }
}

pub(crate) struct Assembler<'a, T> {
    space: &'a Space,
    equation: &'a Equation,
    walls: &'a WallData,
    /// Whether each triangle's inside is eliminated at once.
    condenses: bool,
    /// The triangles that have copies, by the space's `originals`.
    shared: HashMap<u32, (Local<T>, Option<Factor<T>>)>,
    /// Whether a complex coefficient has been met.
    is_lossy: AtomicBool,
}

/// A triangle's front, whose rows count its own unknowns.
struct Local<T> {
    front: Front<T>,
    pivots: Pivots,
}

/// The front of some triangles, and what has been eliminated from each on the way.
pub(crate) struct Leaf<T> {
    /// After all nodes come the rows' sums, the load's two parts, the antennas, and the taps.
    pub front: Front<T>,
    pub pivots: Pivots,
    pub factors: Vec<Factor<T>>,
}

impl<'a, T: Scalar> Assembler<'a, T> {
    /// One that eliminates nothing.
    pub fn new(space: &'a Space, equation: &'a Equation, walls: &'a WallData) -> Self {
        let is_lossy = walls.entries.values().flatten().any(|entry| entry.2.im != 0.0).into();
        Self { space, equation, walls, condenses: false, shared: HashMap::new(), is_lossy }
    }

    /// The same, but it eliminates the triangles' insides, and those of equal triangles once.
    ///
    /// Their factors are made only if any field `is_wanted`.
    pub fn condensing(mut self, is_wanted: bool) -> Result<Self, Halt> {
        self.condenses = true;
        let mut copies: Vec<(u32, u32)> =
            (0..self.space.originals.len() as u32).filter_map(|t| Some((self.original(t)?, t))).collect();
        copies.sort_unstable();
        let repeated: Vec<(u32, u32)> =
            copies.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1).map(|alike| alike[0]).collect();
        let shared = repeated.par_iter().map_init(Vec::new, |scratch, &(original, triangle)| {
            let local = self.locals(&[triangle], scratch)?.remove(0);
            let factor = is_wanted.then(|| local.front.factor());
            Ok((original, (Local { front: local.front.remainder(), ..local }, factor)))
        });
        self.shared = shared.collect::<Result<_, Halt>>()?;
        Ok(self)
    }

    /// Whether all coefficients so far were real.
    pub fn is_lossless(&self) -> bool {
        !self.is_lossy.load(Ordering::Relaxed)
    }

    /// The factors are made only if they are to be `kept`.
    pub fn leaf(&self, triangles: &[u32], kept: bool) -> Result<Leaf<T>, Halt> {
        let (space, shared) = (self.space, |triangle: u32| self.shared.get(&self.original(triangle)?));
        let own: Vec<u32> = triangles.iter().copied().filter(|&triangle| shared(triangle).is_none()).collect();
        let mut scratch = SCRATCH.take();
        let locals = self.locals(&own, &mut scratch)?;
        SCRATCH.set(scratch);
        let copies = triangles.iter().filter_map(|&t| shared(t).map(|(local, factor)| (t, local, factor.as_ref())));
        let parts = own.iter().zip(&locals).map(|(&triangle, local)| (triangle, local, None)).chain(copies);
        let parts: Vec<_> =
            parts.map(|(triangle, local, factor)| (space.nodes_of(triangle as usize), local, factor)).collect();

        let left = parts
            .iter()
            .flat_map(|(nodes, local, _)| local.front.left().iter().filter_map(|&row| nodes.get(row as usize)));
        let taps = || triangles.iter().flat_map(|t| self.walls.taps.get(t)).flatten();
        let mut rows: Vec<u32> =
            left.copied().filter(|&node| node < space.free).chain(taps().map(|tap| tap.0)).collect();
        rows.extend(space.nodes..space.nodes + if self.walls.driven { 3 } else { 1 });
        if triangles.iter().any(|&triangle| space.has_antennas(triangle as usize)) {
            rows.extend(space.nodes + FIRST_ANTENNA..space.nodes + FIRST_TAP);
        }
        rows.sort_unstable();
        rows.dedup();
        let mut leaf = Leaf {
            front: Front::zeros(rows, self.equation.gauge.is_none()),
            pivots: Pivots::default(),
            factors: Vec::new(),
        };
        for &(tap, node, weight) in taps() {
            let [row, column] = [tap, node].map(|id| leaf.front.rows.partition_point(|&row| row < id));
            if !T::COMPLEX && weight.im != 0.0 {
                return Err(Halt::Complex);
            }
            leaf.front.add(row, column, T::from_complex(weight));
            if !leaf.front.is_symmetric {
                leaf.front.add(column, row, T::from_complex(weight));
            }
        }
        self.add_antennas(&mut leaf.front, triangles);
        for (nodes, local, factor) in parts {
            let node =
                |row: u32| nodes.get(row as usize).copied().unwrap_or_else(|| space.nodes + row - nodes.len() as u32);
            self.add(&mut leaf.front, &local.front, node);
            leaf.pivots = leaf.pivots + local.pivots;
            if kept && local.front.rows.len() - local.front.done < nodes.len() + if self.walls.driven { 3 } else { 1 } {
                leaf.factors.push(factor.cloned().unwrap_or_else(|| local.front.factor()).renumbered(node));
            }
        }
        Ok(leaf)
    }

    fn add_antennas(&self, front: &mut Front<T>, triangles: &[u32]) {
        let first = front.rows.partition_point(|&row| row < self.space.nodes + FIRST_ANTENNA);
        for triangle in triangles.iter().map(|&t| t as usize).filter(|&t| self.space.has_antennas(t)) {
            self.space.antenna_weights(triangle, |node, weights| {
                // A node on a Dirichlet wall has no row.
                let Ok(column) = front.rows.binary_search(&node) else { return };
                for (row, weight) in (first..).zip(weights) {
                    front.add(row, column, T::ONE * weight);
                    if !front.is_symmetric {
                        front.add(column, row, T::ONE * weight);
                    }
                }
            });
        }
    }

    /// The first triangle of this one's shape, unless more than that decides its matrix.
    fn original(&self, triangle: u32) -> Option<u32> {
        let original = *self.space.originals.get(triangle as usize)?;
        let (medium, WallData { entries, loads, taps, .. }) = (self.space.mesh().medium(triangle as usize), self.walls);
        let is_bare =
            !(entries.contains_key(&triangle) || loads.contains_key(&triangle) || taps.contains_key(&triangle));
        (is_bare
            && self.is_constant(medium)
            && self.equation.media[medium].anisotropy.is_none()
            && self.equation.gauge.is_none())
        .then_some(original)
    }

    fn is_constant(&self, medium: usize) -> bool {
        let medium = &self.equation.media[medium];
        medium.f.is_zero() && medium.coefficients().all(|coefficient| coefficient.as_constant().is_some())
    }

    /// With the processor's widest vector instructions.
    fn locals(&self, triangles: &[u32], scratch: &mut Vec<f64>) -> Result<Vec<Local<T>>, Halt> {
        pulp::Arch::new().dispatch(Locals { assembler: self, triangles, scratch })
    }

    /// Coefficients are sampled in all of a medium's triangles at once.
    #[inline(always)]
    fn each_local(&self, triangles: &[u32], scratch: &mut Vec<f64>) -> Result<Vec<Local<T>>, Halt> {
        let (space, mesh, mut locals) = (self.space, self.space.mesh(), Vec::with_capacity(triangles.len()));
        for group in triangles.chunk_by(|&a, &b| mesh.medium(a as usize) == mesh.medium(b as usize)) {
            let id = mesh.medium(group[0] as usize);
            let is_constant =
                self.is_constant(id) && self.equation.gauge.as_ref().is_none_or(|gauge| gauge.field == 0.0);
            let (medium, mut mapped, mut spans) =
                (&self.equation.media[id], Vec::new(), Vec::with_capacity(group.len()));
            for triangle in group.iter().map(|&t| t as usize) {
                let points = &space.element_of(triangle).points;
                let points = &points[..if is_constant && mesh.is_affine(triangle) { 1 } else { points.len() }];
                let first = mapped.len();
                mapped.resize(first + points.len(), Mapped::default());
                mesh.map(triangle, points, &mut mapped[first..]);
                spans.push(first..mapped.len());
            }
            let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
            let sampled = SampledMedium::new(medium, &points, id)?;
            if T::COMPLEX && !sampled.is_real() {
                self.is_lossy.store(true, Ordering::Relaxed);
            }
            let source = if medium.f.is_zero() { Vec::new() } else { medium.f.sample_finite(&points, "f", id)? };
            for (&number, span) in group.iter().zip(spans) {
                let (first, source) = (span.start, source.get(span.clone()));
                let mut front = self
                    .element(&Triangle { number, mapped: &mapped[span], medium: &sampled, first, source }, scratch)?;
                let order = space.element_of(number as usize).order;
                if self.condenses && order >= LOWEST_CONDENSED && !self.walls.taps.contains_key(&number) {
                    front.eliminate(
                        inside(order) as u32,
                        front.rows.len() as u32 - if self.walls.driven { 3 } else { 1 },
                    );
                }
                locals.push(Local { pivots: front.pivots(), front });
            }
        }
        Ok(locals)
    }

    /// Adds what is left of a triangle's front. Its nodes on Dirichlet walls go into the sums and the load.
    fn add(&self, front: &mut Front<T>, local: &Front<T>, node: impl Fn(u32) -> u32) {
        let (space, mut places, mut fixed) = (self.space, Vec::with_capacity(local.left().len()), Vec::new());
        for (at, node) in (local.done..).zip(local.left().iter().map(|&row| node(row))) {
            match (space.free..space.nodes).contains(&node) {
                true => fixed.push((at, self.walls.fixed[(node - space.free) as usize])),
                false => places.push((at, front.rows.partition_point(|&row| row < node))),
            }
        }
        front.add_part(local, &places);
        let sums = front.rows.partition_point(|&row| row < space.nodes);
        for (at, value) in fixed {
            for &(own, column) in places.iter().filter(|place| place.1 < sums) {
                let entry = local.get(at, own);
                front.add(sums, column, -entry);
                if self.walls.driven {
                    let lifted = entry.to_complex() * value;
                    front.add(sums + 1, column, T::ONE * -lifted.re);
                    front.add(sums + 2, column, T::ONE * -lifted.im);
                }
            }
        }
    }
}

thread_local! {
    /// Fresh memory costs as much to clear as to use.
    static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

struct Locals<'a, T> {
    assembler: &'a Assembler<'a, T>,
    triangles: &'a [u32],
    scratch: &'a mut Vec<f64>,
}

impl<T: Scalar> pulp::WithSimd for Locals<'_, T> {
    type Output = Result<Vec<Local<T>>, Halt>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        self.assembler.each_local(self.triangles, self.scratch)
    }
}
