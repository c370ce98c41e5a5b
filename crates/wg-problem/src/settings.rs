//! What has been changed since a file was read, and the constants that follow from it.

use crate::constants::Constants;
use crate::document::Document;
use crate::error::{Fault, shown};
use crate::expression::{Expression, Names};
use crate::physics::SQUARE_PER_ELECTRONVOLT;
use crate::uses::{used_beside_k, used_by};
use crate::variable::{Variable, Wavenumber, is_customary};
use crate::{Grid, Place};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Settings {
    /// Definitions that replace the file's, by position in [`Names`].
    pub definitions: BTreeMap<usize, Expression>,
    /// Where k is moved to. The spectral variable follows it, and the drawing stays.
    pub k: Option<Expression>,
    /// Whether the imaginary parts of the materials and walls are dropped.
    pub drops_loss: bool,
    /// Grids that replace the file's.
    pub grids: Option<Arc<[Arc<Grid>]>>,
    /// Whether the bend is left out.
    pub drops_bend: bool,
    /// Values of `channels` that replace the file's, by lead.
    pub channels: BTreeMap<usize, usize>,
}

/// The constants of a problem, and how they move with k.
#[derive(Clone)]
pub(crate) struct Resolved {
    pub constants: Constants,
    pub variable: Variable,
    /// The constant that coefficients are functions of: the variable if any uses it, and else k.
    pub free: usize,
}

impl Settings {
    /// The definitions in force, before k is moved.
    pub fn in_force<'a>(&'a self, document: &'a Document) -> Vec<&'a Expression> {
        let written = document.constants.iter().enumerate();
        written.map(|(position, definition)| self.definitions.get(&position).unwrap_or(definition)).collect()
    }

    /// Records a setting. Of k and the spectral variable, the one that is set later holds.
    pub fn set(&mut self, document: &Document, variable: usize, position: usize, definition: Expression) {
        let uses = used_by(vec![&definition], &self.in_force(document));
        let uses_a_variable = match variable {
            Names::K => document.variable.is_none() && (0..uses.len()).any(|at| uses[at] && is_customary(document, at)),
            _ => uses[variable],
        };
        if position != Names::K {
            self.k.take_if(|_| position == variable && !uses[Names::K]);
            self.definitions.insert(position, definition);
        } else if uses_a_variable && !uses[Names::K] {
            // This says anew how k follows from the variable, as for another speed of sound.
            self.k = None;
            self.definitions.insert(position, definition);
        } else {
            self.k = Some(definition);
        }
    }

    /// Where the variable has been defined through k, a value for k is its definition, and moves nothing.
    pub fn untangled(mut self, document: &Document) -> Self {
        let definitions = self.in_force(document);
        if self.k.is_some() && used_by(vec![definitions[Names::K]], &definitions)[Names::K] {
            self.definitions.extend(self.k.take().map(|k| (Names::K, k)));
        }
        self
    }

    /// An electron's k is counted from an energy of zero. Where its own is no higher, k is counted from one that is.
    pub fn below_the_energy(mut self, document: &Document) -> Result<Self, Fault> {
        /// In eV, the least that the new zero lies below the energy.
        const ROOM: f64 = 1e-3;
        let is_by_energy = document.physics.as_ref().is_some_and(|physics| physics.variable == "energy");
        let Some(((position, place), unit)) = document.variable.zip(document.names.unit).filter(|_| is_by_energy)
        else {
            return Ok(self);
        };
        let constants = Constants::resolve(&document.names, &self.in_force(document), position)?;
        let energy = Expression { place, ..Expression::constant(position) };
        let value = constants.real(&energy, "the energy")?;
        let scale = SQUARE_PER_ELECTRONVOLT * (unit.size / 1e9).powi(2);
        let k = constants.positive(&Expression::constant(Names::K), "k");
        // A search for poles down to some Q of k must reach those with that Q of the energy.
        if !k.is_ok_and(|k| k * k >= -scale * value) {
            let template = format!("sqrt({scale:e}*(energy + {:e}))", ROOM - 2.0 * value);
            self.definitions.insert(Names::K, Expression::composed(&template, &[("energy", &energy)]));
        }
        Ok(self)
    }

    pub fn resolve(&self, document: &Document) -> Result<Resolved, Fault> {
        let definitions = self.in_force(document);
        let variable = Variable::of(document, &definitions)?;
        let position = variable.position();
        let is_used = used_beside_k(document.coefficients(), &definitions)[position];
        let mut drawn = Constants::resolve(&document.names, &definitions, position)?;
        drawn.grids = self.grids.clone().unwrap_or(drawn.grids);
        let mut resolved = Resolved { constants: drawn, variable, free: if is_used { position } else { Names::K } };
        if let Some(k) = &self.k {
            variable.check(document)?;
            resolved.constants = resolved.moved(document, &definitions, k)?;
        }
        Ok(resolved)
    }
}

impl Resolved {
    /// k as a function of the constant at this position.
    pub fn wavenumber(&self, position: usize, definitions: &[&Expression]) -> Result<Wavenumber, Fault> {
        let (program, start) = self.constants.freeing(&Expression::constant(Names::K), position, definitions)?;
        Ok(Wavenumber::new(program, start))
    }

    fn moved(&self, document: &Document, definitions: &[&Expression], to: &Expression) -> Result<Constants, Fault> {
        let k = self.constants.positive(to, "k")?;
        let position = self.variable.position();
        let followed = self.wavenumber(position, definitions)?.inverse(k.into());
        if followed.is_none() && self.free != Names::K {
            return Err(out_of_reach(document, position, &shown(k)));
        }
        let new_k = Expression::number(k, Place::NOWHERE);
        let new_variable = followed.map(|value| Expression::number(value.re, Place::NOWHERE));
        let mut moved = definitions.to_vec();
        moved[position] = new_variable.as_ref().unwrap_or(moved[position]);
        moved[Names::K] = &new_k;
        Ok(self.constants.with_values_of(Constants::resolve(&document.names, &moved, position)?))
    }
}

/// The fault where the variable at this position cannot be followed to some k.
pub(crate) fn out_of_reach(document: &Document, position: usize, k: &str) -> Fault {
    let name = document.names.name(position);
    let message = format!("`{name}` moves with k, and cannot be followed from its value in the file to k = {k}");
    document.constants[Names::K]
        .place
        .fault(message)
        .help(format!("keep to the k that `{name}` gives, or set `{name}` itself"))
}
