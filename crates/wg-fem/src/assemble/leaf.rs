//! The front of a leaf of the dissection tree: its triangles, with their insides eliminated, and its taps and antennas.

use super::VectorTriangle;
use super::element::Elements;
use super::sampled::{SampledMedium, Triangle};
use crate::antennas::FIRST_ANTENNA;
use crate::element::inside;
use crate::error::Halt;
use crate::space::LOWEST_CONDENSED;
use crate::walls::WallData;
use crate::{FemError, Space};
use rayon::prelude::*;
use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use wg_dense::{Scalar, c64};
use wg_frontal::{Factor, Front, Pivots, Storage, Subtree};
use wg_mesh::Mapped;
use wg_operator::{Operator, Owner};

pub(crate) struct Assembler<'a, T> {
    elements: Elements<'a>,
    /// Whether each triangle's inside is eliminated at once.
    condenses: bool,
    /// The triangles that have copies, by the space's `originals`.
    shared: HashMap<u32, Local<T>>,
    /// Whether a coefficient with loss or gain has been met.
    is_lossy: AtomicBool,
}

/// A triangle's front, whose rows count its own unknowns.
struct Local<T> {
    front: Front<T>,
    pivots: Pivots,
    /// What has been eliminated, if the front is only its remainder.
    factor: Option<Factor<T>>,
}

impl<'a, T: Scalar> Assembler<'a, T> {
    /// An assembler that eliminates nothing. Real arithmetic takes only a real, symmetric equation.
    pub fn new(space: &'a Space, operator: &'a Operator, walls: &'a WallData) -> Result<Self, Halt> {
        let is_real = space.is_symmetric(operator) && walls.is_lossless;
        if T::COMPLEX || is_real { Ok(Self::unchecked(space, operator, walls)) } else { Err(Halt::Complex) }
    }

    /// The same, if the caller keeps real arithmetic off any wall that has loss.
    pub fn unchecked(space: &'a Space, operator: &'a Operator, walls: &'a WallData) -> Self {
        let elements = Elements { space, operator, walls, is_symmetric: space.is_symmetric(operator) };
        Self { elements, condenses: false, shared: HashMap::new(), is_lossy: (!walls.is_lossless).into() }
    }

    /// Makes it eliminate the triangles' insides, and those of equal triangles in the `chosen` media once.
    pub fn condensing(mut self, storage: Storage, chosen: impl Fn(usize) -> bool) -> Result<Self, Halt> {
        self.condenses = true;
        let space = self.elements.space;
        let triangles = (0..space.originals.len() as u32).filter(|&at| chosen(space.mesh().medium(at as usize)));
        let mut copies: Vec<(u32, u32)> = triangles.filter_map(|t| Some((self.original(t)?, t))).collect();
        copies.sort_unstable();
        let repeated: Vec<(u32, u32)> =
            copies.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1).map(|alike| alike[0]).collect();
        let shared = repeated.par_iter().map_init(Vec::new, |scratch, &(original, triangle)| {
            let Local { front, pivots, .. } = self.locals(&[triangle], scratch)?.remove(0);
            Ok((original, Local { factor: front.factor(storage), front: front.remainder(), pivots }))
        });
        self.shared = shared.collect::<Result<_, Halt>>()?;
        Ok(self)
    }

    /// Whether no coefficient so far had loss or gain.
    pub fn is_lossless(&self) -> bool {
        !self.is_lossy.load(Ordering::Relaxed)
    }

    /// After all nodes come the rows' sums, the load's two parts, the antennas, and the taps.
    pub fn leaf(&self, triangles: &[u32], storage: Storage) -> Result<Subtree<T>, Halt> {
        let Elements { space, walls, .. } = self.elements;
        let shared = |triangle: u32| self.shared.get(&self.original(triangle)?);
        let own: Vec<u32> = triangles.iter().copied().filter(|&triangle| shared(triangle).is_none()).collect();
        let mut scratch = SCRATCH.take();
        let locals = self.locals(&own, &mut scratch)?;
        SCRATCH.set(scratch);
        let copies = triangles.iter().filter_map(|&triangle| Some((triangle, shared(triangle)?)));
        let parts = own.iter().copied().zip(&locals).chain(copies);
        let parts: Vec<_> = parts.map(|(triangle, local)| (space.nodes_of(triangle as usize), local)).collect();

        let taps = || triangles.iter().flat_map(|triangle| walls.taps.get(triangle)).flatten();
        let mut rows: Vec<u32> = taps().map(|tap| tap.0).collect();
        for (nodes, local) in &parts {
            let left = local.front.left().iter().filter_map(|&row| nodes.get(row as usize));
            rows.extend(left.filter(|&&node| node < space.free));
        }
        let couplings = || triangles.iter().flat_map(|&triangle| walls.couplings_of(triangle as usize));
        rows.extend(couplings().flat_map(|coupling| &coupling.nodes).filter(|&&node| node < space.free));
        rows.extend(space.nodes..space.nodes + self.elements.carried() as u32);
        if triangles.iter().any(|&triangle| space.has_antennas(triangle as usize)) {
            rows.extend((space.nodes + FIRST_ANTENNA..).take(space.antennas));
        }
        rows.sort_unstable();
        rows.dedup();

        let mut leaf = Subtree::of(Front::zeros(rows, self.elements.is_symmetric));
        for &(tap, node, weight) in taps() {
            if !T::COMPLEX && weight.im != 0.0 {
                return Err(Halt::Complex);
            }
            let places = [tap, node].map(|id| leaf.front.rows.partition_point(|&row| row < id));
            couple(&mut leaf.front, places, T::from_complex(weight));
        }
        self.add_antennas(&mut leaf.front, triangles);
        let node_among = |nodes: &[u32], row: u32| {
            nodes.get(row as usize).copied().unwrap_or_else(|| space.nodes + row - nodes.len() as u32)
        };
        for coupling in couplings() {
            self.add(&mut leaf.front, &self.elements.coupling(coupling), |row| node_among(&coupling.nodes, row));
        }
        for (nodes, local) in parts {
            let node = |row: u32| node_among(&nodes, row);
            self.add(&mut leaf.front, &local.front, node);
            leaf.pivots = leaf.pivots + local.pivots;
            if storage != Storage::None {
                let factor = local.factor.clone().or_else(|| local.front.factor(storage));
                leaf.factors.extend(factor.map(|factor| factor.renumbered(node)));
            }
        }
        Ok(leaf)
    }

    fn add_antennas(&self, front: &mut Front<T>, triangles: &[u32]) {
        let space = self.elements.space;
        let first = front.rows.partition_point(|&row| row < space.nodes + FIRST_ANTENNA);
        for triangle in triangles.iter().map(|&t| t as usize).filter(|&t| space.has_antennas(t)) {
            space.antenna_weights(triangle, |node, weights| {
                // A node on a Dirichlet wall has no row.
                let Ok(column) = front.rows.binary_search(&node) else { return };
                front.column(column)[first..]
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(entry, &weight)| *entry += T::ONE * weight);
                for (row, &weight) in (first..).zip(weights).filter(|_| !self.elements.is_symmetric) {
                    front.add(column, row, T::ONE * weight);
                }
            });
        }
    }

    /// The first triangle of this one's shape, unless more than that decides its matrix.
    fn original(&self, triangle: u32) -> Option<u32> {
        let Elements { space, operator, walls, .. } = self.elements;
        let original = *space.originals.get(triangle as usize)?;
        let medium = &operator.media[space.mesh().medium(triangle as usize)];
        let is_uniform = medium.constant_a().is_some() && medium.is_constant() && medium.f.is_zero();
        (is_uniform && medium.is_symmetric && operator.gauge.is_none() && !walls.touch(triangle)).then_some(original)
    }

    /// The triangles' fronts, made with the processor's widest vector instructions.
    fn locals(&self, triangles: &[u32], scratch: &mut Vec<f64>) -> Result<Vec<Local<T>>, Halt> {
        let mesh = self.elements.space.mesh();
        if self.elements.space.has_vectors() {
            return triangles.iter().map(|&triangle| self.vector_local(triangle)).collect();
        }
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut locals = Vec::with_capacity(triangles.len());
                for group in triangles.chunk_by(|&a, &b| mesh.medium(a as usize) == mesh.medium(b as usize)) {
                    self.push_locals(group, scratch, &mut locals)?;
                }
                Ok(locals)
            },
        )
    }

    fn vector_local(&self, triangle: u32) -> Result<Local<T>, Halt> {
        let Elements { space, operator, walls, .. } = self.elements;
        let own = VectorTriangle::new(space, operator, triangle as usize)?;
        self.note_loss(own.is_lossless)?;
        let mut front = self.elements.vector_front(triangle as usize, &own);
        let inside = space.nedelec_of(triangle as usize).inside();
        if self.condenses && !walls.taps_inside(space, triangle, inside) {
            front.eliminate(inside as u32, front.rows.len() as u32 - 1);
        }
        Ok(Local { pivots: front.pivots(), front, factor: None })
    }

    /// Real arithmetic stops at the first coefficient that has loss or gain.
    fn note_loss(&self, is_lossless: bool) -> Result<(), Halt> {
        if !is_lossless {
            self.is_lossy.store(true, Ordering::Relaxed);
        }
        if is_lossless || T::COMPLEX { Ok(()) } else { Err(Halt::Complex) }
    }

    /// For triangles of one medium, whose coefficients are sampled in all of them at once.
    #[inline(always)]
    fn push_locals(&self, group: &[u32], scratch: &mut Vec<f64>, locals: &mut Vec<Local<T>>) -> Result<(), Halt> {
        let Elements { space, operator, walls, .. } = self.elements;
        let mesh = space.mesh();
        let id = mesh.medium(group[0] as usize);
        let is_plain = self.elements.is_plain(id) && operator.media[id].f.is_zero();
        let mut mapped = Vec::new();
        let mut spans = Vec::with_capacity(group.len());
        for triangle in group.iter().map(|&t| t as usize) {
            let element = space.element_of(triangle);
            let pieces = space.pieces(operator, triangle, element);
            let points = pieces.as_ref().map_or(&element.points, |pieces| &pieces.points);
            let is_exact =
                is_plain && mesh.is_affine(triangle) && operator.media[id].is_constant_on(mesh.corners(triangle));
            let is_kept = is_plain && space.kept.as_ref().is_some_and(|kept| kept[triangle].get().is_some());
            let points =
                if is_exact || is_kept && self.elements.keeps_integrals(triangle) { &points[..1] } else { points };
            let first = mapped.len();
            mapped.resize(first + points.len(), Mapped::default());
            mesh.map(triangle, points, &mut mapped[first..]);
            spans.push((first..mapped.len(), pieces));
        }
        let medium = &SampledMedium::new(operator, id, &mapped)?;
        self.note_loss(medium.is_lossless())?;
        let source = source_at(operator, id, &mapped)?;
        for (&number, (span, pieces)) in group.iter().zip(spans) {
            let element = space.element_of(number as usize);
            let source = source.get(span.clone()).unwrap_or_default();
            let triangle =
                Triangle { number: number as usize, element, first: span.start, mapped: &mapped[span], medium };
            let mut front = self.elements.front((&triangle, pieces.as_deref()), source, scratch);
            if self.condenses
                && element.order >= LOWEST_CONDENSED
                && !walls.taps_inside(space, number, inside(element.order))
            {
                front.eliminate(inside(element.order) as u32, (front.rows.len() - self.elements.carried()) as u32);
            }
            locals.push(Local { pivots: front.pivots(), front, factor: None });
        }
        Ok(())
    }

    /// Adds what is left of a triangle's front. Its nodes on Dirichlet walls go into the sums and the load.
    fn add(&self, front: &mut Front<T>, local: &Front<T>, node: impl Fn(u32) -> u32) {
        let Elements { space, walls, .. } = self.elements;
        let mut places = Vec::with_capacity(local.left().len());
        let mut fixed = Vec::new();
        for (at, node) in (local.done..).zip(local.left().iter().map(|&row| node(row))) {
            match (space.free..space.nodes).contains(&node) {
                true => fixed.push((at, walls.fixed[(node - space.free) as usize])),
                false => places.push((at, front.rows.partition_point(|&row| row < node))),
            }
        }
        front.add_part(local, &places);
        // The corners on one conductor are one unknown, and a symmetric front has had only half of what joins them.
        for (at, &(one, place)) in
            places.iter().enumerate().filter(|_| front.is_symmetric && space.has_conductors()).collect::<Vec<_>>()
        {
            let twins = places[..at].iter().filter(|other| other.1 == place);
            twins.for_each(|other| front.add(place, place, local.get(one, other.0)));
        }
        let sums = front.rows.partition_point(|&row| row < space.nodes);
        for (at, value) in fixed {
            for &(own, column) in places.iter().filter(|place| place.1 < sums) {
                let entry = local.get(at, own);
                front.add(sums, column, -entry);
                if walls.driven {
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

/// Adds a weight by which a row reads a node, and by which it drives that node.
#[inline(always)]
fn couple<T: Scalar>(front: &mut Front<T>, [row, column]: [usize; 2], weight: T) {
    front.add(row, column, weight);
    if !front.is_symmetric {
        front.add(column, row, weight);
    }
}

/// A medium's f at the points, or nothing if it has none.
fn source_at(operator: &Operator, id: usize, mapped: &[Mapped]) -> Result<Vec<c64>, FemError> {
    if operator.media[id].f.is_zero() {
        return Ok(Vec::new());
    }
    let points: Vec<_> = mapped.iter().map(|at| at.point).collect();
    let values = operator.media[id].f.sample(&points);
    FemError::unless_finite(Owner::Medium(id), &points, values.iter().map(|value| value.is_finite()))?;
    Ok(values)
}
