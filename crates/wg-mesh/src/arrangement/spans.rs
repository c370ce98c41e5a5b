//! The edges along a port or a face, as intervals across the lead.

use super::planar_graph::{PlanarGraph, Role};
use crate::domain::Frame;
use crate::plane::Vector;

/// An edge on a port or a face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub edge: usize,
    /// Its ends by rising `across`.
    pub vertices: [usize; 2],
    pub across: [f64; 2],
}

impl Span {
    pub fn middle(&self) -> f64 {
        0.5 * (self.across[0] + self.across[1])
    }

    /// The length that two spans share, or less than zero if they are apart.
    pub fn overlap(&self, other: &Self) -> f64 {
        self.across[1].min(other.across[1]) - self.across[0].max(other.across[0])
    }
}

impl PlanarGraph {
    pub fn span(&self, edge: usize, frame: &Frame) -> Span {
        let mut vertices = self.edges[edge].ends;
        let across = |vertex: usize| frame.to_local(self.vertices[vertex])[1];
        vertices.sort_by(|&a, &b| across(a).total_cmp(&across(b)));
        Span { edge, vertices, across: vertices.map(across) }
    }

    /// The edges with a role, by rising `across`.
    pub fn spans(&self, role: Role, frame: &Frame) -> Vec<Span> {
        let edges = (0..self.edges.len()).filter(|&edge| self.edges[edge].role == role);
        let mut spans: Vec<Span> = edges.map(|edge| self.span(edge, frame)).collect();
        spans.sort_by(|a, b| a.across[0].total_cmp(&b.across[0]));
        spans
    }

    /// Where the edges with a role end, by rising `across`.
    pub fn breaks(&self, role: Role, frame: &Frame) -> Vec<f64> {
        let mut breaks: Vec<f64> = self.spans(role, frame).iter().flat_map(|span| span.across).collect();
        breaks.dedup();
        breaks
    }

    /// Gives a face a vertex at each of the sorted `breaks`: its own if one is within `slack`, else a new one.
    pub fn adopt_breaks(&mut self, role: Role, frame: &Frame, breaks: &[f64], slack: f64) {
        let own = self.breaks(role, frame);
        let depth = if role == Role::Far { frame.period } else { 0.0 };
        for span in self.spans(role, frame) {
            let mut across = span.across;
            for end in 0..2 {
                let target = nearest_value(breaks, across[end], slack);
                if let Some(target) = target.filter(|&target| nearest_value(&own, target, slack) == Some(across[end])) {
                    across[end] = target;
                    self.vertices[span.vertices[end]] = frame.to_global([depth, target]);
                }
            }
            let inner = breaks.partition_point(|&at| at <= across[0])..breaks.partition_point(|&at| at < across[1]);
            let mut cuts = breaks.get(inner).unwrap_or_default().to_vec();
            // Cut from the edge's end backwards, so that what remains keeps its index.
            if self.edges[span.edge].ends == span.vertices {
                cuts.reverse();
            }
            cuts.into_iter().for_each(|at| self.split(span.edge, frame.to_global([depth, at])));
        }
    }
}

/// The one of their sorted spans that has the same ends as one of ours. No two of ours have the same counterpart.
pub(crate) fn counterpart(span: &Span, [ours, theirs]: [&[Span]; 2], touch: f64) -> Option<Span> {
    let nearest = |spans: &[Span], span: &Span| {
        let start = spans.partition_point(|other| other.across[0] < span.across[0] - touch);
        let near = spans[start..].iter().take_while(|other| other.across[0] <= span.across[0] + touch);
        let same = near.filter(|other| (other.across[1] - span.across[1]).abs() <= touch);
        same.min_by(|a, b| a.across.distance(span.across).total_cmp(&b.across.distance(span.across))).copied()
    };
    nearest(theirs, span).filter(|other| nearest(ours, other).is_some_and(|back| back.edge == span.edge))
}

/// The one of the `sorted` values that is nearest to `value`, if it is within `slack`.
pub(crate) fn nearest_value(sorted: &[f64], value: f64, slack: f64) -> Option<f64> {
    let after = sorted.partition_point(|&other| other < value);
    let neighbours = sorted[after.saturating_sub(1)..sorted.len().min(after + 1)].iter().copied();
    let nearest = neighbours.min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()));
    nearest.filter(|other| (other - value).abs() <= slack)
}
