//! What the caller may choose.

use crate::Backend;
use wg_base::{Shortcut, Shortcuts};
use wg_model::{Error, Request, limits};

/// How leads are closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// The cross-section's modes for a uniform lead, and [`Method::Cell`] for any other.
    #[default]
    Auto,
    /// The paper's Fourier modes and truncated map. It takes only straight, smooth leads.
    Fourier,
    /// All Bloch modes of the finite element cell.
    Cell,
    /// Recursive doubling with absorption: slow, and independent of the others.
    Doubling,
}

/// The accuracy wanted, and whatever is not to be left to the solver.
///
/// ```
/// let mut options = wg_system::Options::default();
/// options.tolerance = 1e-8;
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The bound on the error of each entry of S, and of each probe relative to the largest.
    pub tolerance: f64,
    /// How leads are closed.
    pub method: Method,
    /// The polynomial order. If `edge` is fixed too, there is one solve and no estimate.
    pub order: Option<usize>,
    /// The length of the triangles' edges, h.
    pub edge: Option<f64>,
    /// The Fourier method's N.
    pub harmonics: Option<usize>,
    /// The Fourier method's M: modes are kept up to Im α = M π period / width.
    pub modes: Option<usize>,
    /// The cells of each lead between the junction and the closure.
    pub buffer: Option<usize>,
    /// Whether to keep what a field needs. That is most of a solve's memory.
    pub fields: bool,
    /// A lead's index and a channel's number in it, from 1: the wave whose field is wanted at the probes.
    /// Beams and point sources count as further leads.
    pub incoming: Option<(usize, usize)>,
    /// A diffraction order that chooses that channel in place of its number.
    pub incoming_order: Option<i64>,
    /// Whether each point of a sweep gives the far field of that wave, or else of the sources.
    pub far_field: bool,
    /// The parameters, or `k`, with respect to which a solve differentiates S.
    pub gradient: Vec<String>,
    /// A solve that is estimated to need more bytes than this is refused.
    pub memory: u64,
    /// The parts of the solver that the caller has swapped.
    pub backend: Backend,
    /// The shortcuts that may be taken. Tests turn them off, to compare with the plain path.
    pub shortcuts: Shortcuts,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 1e-6,
            method: Method::Auto,
            order: None,
            edge: None,
            harmonics: None,
            modes: None,
            buffer: None,
            fields: false,
            incoming: None,
            incoming_order: None,
            far_field: false,
            gradient: Vec::new(),
            memory: 8 << 30,
            backend: Backend::default(),
            shortcuts: Shortcuts::default(),
        }
    }
}

impl Options {
    /// What these options ask of a model.
    ///
    /// # Errors
    /// If one is out of range, or two contradict each other.
    pub fn request(&self) -> Result<Request, Error> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(Error::input(format!("the tolerance must lie between 0 and 1, not {}", self.tolerance)));
        }
        if let Some(edge) = self.edge.filter(|edge| !(*edge > 0.0 && edge.is_finite())) {
            return Err(Error::input(format!("the edge length h must be positive, not {edge}")));
        }
        let ranges = [
            ("the order", self.order, 1, limits::ORDER),
            ("the number of Fourier harmonics", self.harmonics, 1, limits::HARMONICS),
            ("the number of modes", self.modes, 1, limits::MODES),
            ("the number of buffer cells", self.buffer, 0, limits::BUFFER_CELLS),
        ];
        for (name, value, least, most) in ranges {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                return Err(Error::input(format!("{name} must be from {least} to {most}, not {value}")));
            }
        }
        if !matches!(self.method, Method::Fourier | Method::Auto) && self.implies_fourier() {
            let message = "an eigensolver and the numbers of harmonics and of modes belong to the method `fourier`";
            return Err(Error::input(message));
        }
        if self.backend.closure.is_some() && self.effective_method() != Method::Auto {
            return Err(Error::input("the backend has a closure of its own, so no method can be chosen"));
        }
        let mut request = Request::new(self.tolerance);
        (request.order, request.edge, request.memory) = (self.order, self.edge, self.memory);
        request.shortcuts = self.shortcuts;
        request.mesher = self.backend.mesher.clone().unwrap_or(request.mesher);
        Ok(request)
    }

    /// The same for a call that needs no field but at the probes, unless these options ask for one.
    pub fn request_for_ports(&self) -> Result<Request, Error> {
        let mut request = self.request()?;
        request.shortens = self.shortcuts.allow(Shortcut::ShortenedRuns)
            && !self.fields
            && self.gradient.is_empty()
            && self.backend.factorisation.is_none()
            && self.order.is_none_or(|order| order > 2);
        request.cuts_tails =
            self.shortcuts.allow(Shortcut::CutTails) && !self.fields && !self.far_field && self.gradient.is_empty();
        Ok(request)
    }

    /// The method, given that a part of the Fourier method asks for it.
    pub fn effective_method(&self) -> Method {
        if self.implies_fourier() { Method::Fourier } else { self.method }
    }

    /// Whether the closure may have an error that refining the elements does not show.
    pub fn has_fixed_closure(&self) -> bool {
        self.backend.closure.is_some()
            || self.implies_fourier()
            || self.method == Method::Doubling
            || self.method == Method::Fourier && self.buffer.is_some()
    }

    /// The same options with our exact closure.
    pub fn with_exact_closure(&self) -> Self {
        let mut exact = Self { method: Method::Auto, harmonics: None, modes: None, buffer: None, ..self.clone() };
        (exact.backend.closure, exact.backend.eigensolver) = (None, None);
        exact
    }

    fn implies_fourier(&self) -> bool {
        self.harmonics.or(self.modes).is_some() || self.backend.eigensolver.is_some()
    }
}
