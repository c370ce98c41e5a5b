//! The parts of the solver that can be swapped.

use std::collections::BTreeMap;
use std::sync::Arc;
use wg_dtn::LeadClosure;
use wg_fem::Factorisation;
use wg_mesh::MeshSource;
use wg_spectral::{Davidson, Eigensolver};

/// The four swappable parts. Whatever is not given is ours.
///
/// Each part is given with a name. Stored results record it, and backends with the same names count as equal, so the
/// name should tell any setting that changes the results.
#[derive(Clone, Default)]
pub struct Backend {
    pub(crate) closure: Option<Arc<dyn LeadClosure + Send>>,
    pub(crate) eigensolver: Option<Arc<dyn Eigensolver + Send>>,
    pub(crate) mesher: Option<Arc<dyn MeshSource + Send>>,
    pub(crate) factorisation: Option<Arc<dyn Factorisation>>,
    names: BTreeMap<String, String>,
}

impl Backend {
    /// Closes every lead but a uniform open one in this way. The error estimate includes its distance from our exact closure.
    pub fn with_closure(self, name: &str, closure: impl LeadClosure + Send + 'static) -> Self {
        Self { closure: Some(Arc::new(closure)), ..self.naming("closure", name) }
    }

    /// Solves the Fourier method's eigenproblem in this way, and so asks for that method.
    pub fn with_eigensolver(self, name: &str, eigensolver: impl Eigensolver + Send + 'static) -> Self {
        Self { eigensolver: Some(Arc::new(eigensolver)), ..self.naming("eigensolver", name) }
    }

    /// Fills the divided outlines with triangles in this way. Curving and grading are done around it.
    pub fn with_mesher(self, name: &str, mesher: impl MeshSource + Send + 'static) -> Self {
        Self { mesher: Some(Arc::new(mesher)), ..self.naming("mesher", name) }
    }

    /// Factors the interior of the junction and of each cell in this way.
    pub fn with_factorisation(self, name: &str, factorisation: impl Factorisation + 'static) -> Self {
        Self { factorisation: Some(Arc::new(factorisation)), ..self.naming("factorisation", name) }
    }

    /// The same with our own factorisation.
    pub fn without_factorisation(mut self) -> Self {
        self.names.remove("factorisation");
        Self { factorisation: None, ..self }
    }

    /// The name of each part that is not ours, by its role.
    pub fn names(&self) -> &BTreeMap<String, String> {
        &self.names
    }

    /// The closure, if it is not ours.
    pub fn closure(&self) -> Option<Arc<dyn LeadClosure + Send>> {
        self.closure.clone()
    }

    /// The eigensolver of the Fourier method.
    pub fn eigensolver(&self) -> Arc<dyn Eigensolver + Send> {
        self.eigensolver.clone().unwrap_or_else(|| Arc::new(Davidson::default()))
    }

    fn naming(mut self, role: &str, name: &str) -> Self {
        self.names.insert(role.to_owned(), name.to_owned());
        self
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Backend").field(&self.names).finish()
    }
}

// The parts are only ever borrowed immutably, and options must be able to cross `catch_unwind`.
impl std::panic::UnwindSafe for Backend {}
impl std::panic::RefUnwindSafe for Backend {}
