//! The discrete system: a model at one resolution, with its junction condensed and its leads closed.
//!
//! A [`Discretisation`] holds the finite element spaces. A [`System`] puts coefficients on them, condenses and closes.
//! What is left is the small dense [`PortSystem`], T(k).

mod backend;
mod discretisation;
mod junction;
mod lead;
mod options;
mod port_basis;
mod ports;
mod system;

pub use backend::Backend;
pub use discretisation::{Discretisation, Level, Site};
pub use junction::Junction;
pub use lead::{ClosedLead, Doubtful, Guided, LeadMethod, Lossless, NoChannel, lead_error};
pub use options::{Method, Options};
pub use ports::{PortSolution, PortSystem, trapped_error};
pub use system::{Adjoint, Cladding, OfLeads, RESOLUTION, Response, Sensors, System, TailSource, claddings};
