//! Files and pictures: plain data in, bytes out. Nothing here knows how the data were computed.
//!
//! | to get | use |
//! |---|---|
//! | CSV, or a table for a terminal | [`Table`] |
//! | Touchstone 1.x | [`Touchstone`] |
//! | a field on triangles, for ParaView | [`vtu`] |
//! | a field on a grid, for NumPy | [`Grid::npz`] |
//! | a line plot, as SVG | [`Plot`], [`Spectrum`], [`band_diagram`] |
//! | a field or a geometry, as PNG | [`Picture`] |
//! | any of them on disk, whole or not at all | [`write_file`] |
//!
//! Data of the wrong shape is the caller's bug, and panics. The same data always give the same bytes.
//!
//! ```
//! use wg_output::{Axis, Plot, Series};
//!
//! let mut plot = Plot::new("Iris", Axis::linear("GHz"), Axis::linear("power"));
//! plot.series(Series::line("transmitted", [[8.0, 0.2], [10.0, 0.5], [12.0, 0.7]]));
//! assert!(plot.svg().starts_with("<svg"));
//! ```

mod bands;
mod draw;
mod error;
mod file;
mod grid;
mod picture;
mod plot;
mod polar;
mod poles;
mod spectrum;
mod table;
mod touchstone;
mod vtu;

pub use bands::{band_diagram, exponent_diagram};
pub use error::Error;
pub use file::{check_writable, write_file};
pub use grid::Grid;
pub use picture::{Colours, Line, Picture};
pub use plot::{Axis, Plot, Series};
pub use polar::polar_plot;
pub use poles::pole_plot;
pub use spectrum::Spectrum;
pub use table::{Cell, Table};
pub use touchstone::{FrequencyUnit, Touchstone};
pub use vtu::vtu;
pub use wg_base::Point;

/// The licence of the built-in font. A program that draws with this crate holds the font, and must pass this on.
pub const FONT_NOTICE: &str = include_str!("../FONT-NOTICE.txt");
