//! Reads TOML into a [`Document`], checking its structure and its names.

mod arrays;
mod dialect;
mod grids;
mod header;
mod outlines;
mod parts;
mod tables;
mod values;

pub(crate) use header::dimension_of;

use crate::document::{Document, Physics};
use crate::error::Fault;
use crate::expression::{Expression, Names};
use crate::syntax::{self, Table, place};
use crate::{Place, Wave, limits};
use dialect::{Acoustic, Dialect, Electromagnetic, Electron, Plain};
use header::{Header, VARIABLE};
use parts::{JUNCTION_KEYS, PartReader, without_shapes};
use std::path::Path;
use values::Reader;

#[rustfmt::skip]
const KEYS: [&str; 22] = [
    "version", "physics", "unit", "polarisation", "k", "frequency", "wavelength", "energy", "variable", "parameters",
    "junction", "lead", "beam", "source", "output", "axisymmetric", "floquet", "magnetic", "plates", "kz", "bend", "grids",
];

/// The files that it names are in the `folder`.
pub(crate) fn document(text: &str, folder: &Path) -> Result<Document, Fault> {
    let root = syntax::parse(text)?;
    // A newer version may have keys unknown to this one, so it is checked first.
    header::check_version(&root)?;
    let file = Table::new(&root, "the file", &KEYS)?;
    let header = Header::read(&file)?;
    let mut names = header.names(text, &file)?;
    if let Some(table) = file.get("grids") {
        names.grids = Reader::new(text, &names).grids(table, folder)?;
    }
    let mut reader = Reader::new(text, &names);
    let constants = header.constants(&reader)?;
    if names.has_physics {
        reader.k = header::own_k(&names, &constants);
    }
    let variable = variable(&reader, &file, &header, &constants)?;

    let physics = header.wave.map_or("", Wave::physics);
    let value = file.get("junction").ok_or_else(|| without_shapes(&file))?;
    let table = dialect::table(physics, value, "[junction]", &JUNCTION_KEYS)?;
    let mut plates = None;
    let dialect: Box<dyn Dialect> = match header.wave {
        None => Box::new(Plain),
        Some(Wave::Pressure) => Box::new(Acoustic),
        Some(Wave::Electron) => {
            Box::new(Electron { energy: (header.variable == "energy").then(|| Expression::constant(VARIABLE)) })
        }
        Some(wave) => {
            let dialect = Electromagnetic::new(&reader, wave, &file, &table)?;
            plates = dialect.plates();
            Box::new(dialect)
        }
    };
    let parts = PartReader { reader: &reader, dialect: dialect.as_ref(), junction: &table };
    let junction = parts.junction()?;

    let mut taken = Vec::new();
    let leads = file.tables("lead", limits::LEADS)?.iter().map(|lead| parts.lead(lead, &mut taken));
    let leads = leads.collect::<Result<_, _>>()?;
    let beams = file.tables("beam", limits::BEAMS)?.iter().map(|beam| reader.beam(beam, &mut taken));
    let beams = beams.collect::<Result<_, _>>()?;
    let sources = file.tables("source", limits::BEAMS)?.iter().map(|source| reader.source(source, &mut taken));
    Ok(Document {
        constants,
        variable,
        junction,
        leads,
        beams,
        sources: sources.collect::<Result<_, _>>()?,
        probes: reader.probes(&file)?,
        azimuthal: file.get("axisymmetric").map(|table| reader.azimuthal(table)).transpose()?,
        kz: file.get("kz").map(|value| reader.constant(value, None)).transpose()?,
        bend: file.get("bend").map(|table| reader.bend(table)).transpose()?,
        floquet: file.get("floquet").map(|table| reader.floquet(table)).transpose()?,
        magnetic: file.get("magnetic").map(|table| reader.magnetic(table)).transpose()?,
        physics: header.wave.map(|wave| Physics { wave, variable: header.variable, plates }),
        notes: reader.notes.into_inner(),
        names,
    })
}

/// The position of the constant that is said to be the spectral variable, and where that is said.
fn variable(
    reader: &Reader,
    file: &Table,
    header: &Header,
    constants: &[Expression],
) -> Result<Option<(usize, Place)>, Fault> {
    match (file.get("variable"), header.variable) {
        (Some(value), "k") => reader.variable(value).map(Some),
        (None, "k") => Ok(None),
        (None, _) => Ok(Some((VARIABLE, constants[Names::K].place))),
        (Some(value), key) => {
            Err(place(value).fault(format!("`{key}` is the spectral variable already")).help("remove this line"))
        }
    }
}
