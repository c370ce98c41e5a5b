//! The names and the units that a file's expressions may use.

use super::{Dimension, Measure, Operation, Unit};
use crate::error::Fault;
use crate::text::composed;
use crate::{Grid, Place};
use std::collections::HashMap;
use std::sync::Arc;

/// The names of a problem's constants: `k`, then the parameters.
#[derive(Debug)]
pub(crate) struct Names {
    list: Vec<String>,
    positions: HashMap<String, usize>,
    /// What kind of quantity each constant is.
    pub measures: Vec<Measure>,
    /// Whether the file names its physics, without which only an angle has a unit.
    pub has_physics: bool,
    /// The unit of a bare length.
    pub unit: Option<Unit>,
    /// In the order of their names.
    pub grids: Arc<[Arc<Grid>]>,
}

impl Names {
    pub const K: usize = 0;

    pub fn new(parameters: impl IntoIterator<Item = String>) -> Names {
        let list: Vec<String> = ["k".to_owned()].into_iter().chain(parameters).collect();
        // Each name is found in either encoding of its accents. As it is written comes last, and so wins.
        let spellings = list.iter().map(|name| composed(name)).zip(0..).filter(|entry| !entry.0.is_ascii());
        let positions = spellings.chain(list.iter().cloned().zip(0..)).collect();
        Names {
            positions,
            measures: vec![Measure::Unknown; list.len()],
            list,
            has_physics: false,
            unit: None,
            grids: Arc::default(),
        }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        let exact = self.positions.get(name).copied().or((name == "K").then_some(Names::K));
        exact.or_else(|| self.positions.get(&composed(name)).copied())
    }

    /// What reads the grid of this name.
    pub fn grid(&self, name: &str) -> Option<Operation> {
        let index = self.grids.iter().position(|grid| composed(&grid.name) == composed(name))?;
        Some(if self.grids[index].is_smooth { Operation::Samples(index as u8) } else { Operation::Cells(index as u8) })
    }

    pub fn name(&self, position: usize) -> &str {
        &self.list[position]
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(String::as_str)
    }

    /// The file's unit of length, which `what` at this place needs.
    pub fn unit_for(&self, what: &str, place: Place) -> Result<Unit, Fault> {
        self.unit.ok_or_else(|| {
            let fault = place.fault(format!("{what} needs to know the unit of the drawing"));
            fault.help("add a line such as unit = \"mm\" at the top of the file")
        })
    }

    /// A unit's size as a numerator and a denominator, so that 1550 nm is 1.55 µm to the last digit.
    pub fn ratio(&self, unit: Unit, place: Place) -> Result<[f64; 2], Fault> {
        if !self.has_physics && unit.dimension != Dimension::Angle {
            let fault = place.fault(format!("numbers carry no units such as `{}` without `physics`", unit.name));
            return Err(fault.help("leave it out, or name the `physics` and the `unit` at the top of the file"));
        }
        Ok(match unit.dimension {
            Dimension::Length => [unit.size, self.unit_for(&format!("a length in {}", unit.name), place)?.size],
            _ => [unit.size, 1.0],
        })
    }
}
