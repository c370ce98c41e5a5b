//! The top of a file: its version, its physics and unit, its parameters, and what sets k.

use super::values::{Reader, number};
use crate::constants::Constants;
use crate::error::{Fault, shortened, shown, suggestion};
use crate::expression::{Dimension, Expression, Measure, Names, Unit, Variables, is_name};
use crate::physics::SQUARE_PER_ELECTRONVOLT;
use crate::requirement::{Bound, Requirement};
use crate::syntax::{Table, Value, entries, mismatch, place};
use crate::{Place, Wave, limits};
use std::f64::consts::TAU;

/// The keys that can set k in a file that names its physics.
const VARIABLES: [(&str, Option<Dimension>); 4] = [
    ("frequency", Some(Dimension::Frequency)),
    ("wavelength", Some(Dimension::Length)),
    ("energy", Some(Dimension::Energy)),
    ("k", None),
];
/// The position of a spectral variable other than k among the constants.
pub(super) const VARIABLE: usize = 1;
/// Parameters that are defined through others get their units in so many passes, or stay unchecked.
const PASSES: usize = 4;

pub(super) struct Header<'a> {
    pub wave: Option<Wave>,
    /// The key that sets k.
    pub variable: &'static str,
    given: &'a Value<'a>,
    parameters: Vec<(&'a str, &'a Value<'a>)>,
}

impl<'a> Header<'a> {
    pub fn read(file: &Table<'a>) -> Result<Self, Fault> {
        let wave = wave(file)?;
        let parameters = file.get("parameters").map_or(Ok(Vec::new()), parameters)?;
        let (variable, given) = variable(file, wave)?;
        if let Some((_, value)) = parameters.iter().find(|parameter| parameter.0 == variable) {
            let fault = place(value).fault(format!("`{variable}` is given at the top of the file, and as a parameter"));
            return Err(fault.help("remove the parameter: the one at the top goes by that name in expressions"));
        }
        Ok(Self { wave, variable, given, parameters })
    }

    /// The names of k, any other spectral variable and the parameters, with the kind of quantity that each is.
    pub fn names(&self, text: &str, file: &Table) -> Result<Names, Fault> {
        let own = Some(self.variable).filter(|&variable| variable != "k");
        let mut names =
            Names::new(own.into_iter().chain(self.parameters.iter().map(|entry| entry.0)).map(str::to_owned));
        names.has_physics = self.wave.is_some();
        names.unit = file.get("unit").map(unit).transpose()?;
        let first = names.measures.len() - self.parameters.len();
        for _ in 0..if names.has_physics { PASSES } else { 0 } {
            let reader = Reader::new(text, &names);
            let measure = |entry: &(&str, &Value)| Ok(reader.measured(entry.1, Variables::None)?.1);
            let measures: Vec<Measure> = self.parameters.iter().map(measure).collect::<Result<_, Fault>>()?;
            // A bare parameter may be meant in any unit.
            let known = measures.into_iter().map(|own| if own == Measure::Bare { Measure::Unknown } else { own });
            names.measures.splice(first.., known);
        }
        Ok(names)
    }

    /// The definition of each of the names.
    pub fn constants(&self, reader: &Reader) -> Result<Vec<Expression>, Fault> {
        let given = reader.constant(self.given, dimension_of(self.variable))?;
        let mut constants = match self.variable {
            "k" => vec![given],
            _ => vec![self.wavenumber(reader, given.place)?, given],
        };
        for (_, value) in &self.parameters {
            constants.push(reader.measured(value, Variables::None)?.0);
        }
        Ok(constants)
    }

    /// k in terms of the spectral variable.
    fn wavenumber(&self, reader: &Reader, place: Place) -> Result<Expression, Fault> {
        let variable = Expression { place, ..Expression::constant(VARIABLE) };
        let speed = self.wave.and_then(Wave::speed).unwrap_or(f64::NAN);
        let (template, scale) = match self.variable {
            "wavelength" => ("scale/variable", Expression::number(TAU, place)),
            "frequency" => ("scale*variable", reader.in_metres("a frequency", place, |unit| TAU * unit / speed)?),
            _ => {
                let scale = reader.in_metres("an energy", place, |unit| SQUARE_PER_ELECTRONVOLT * unit * unit)?;
                ("sqrt(scale*variable)", scale)
            }
        };
        if self.variable != "energy" {
            reader.require(Requirement { expression: variable.clone(), what: self.variable, bound: Bound::Positive });
        }
        Ok(Expression::composed(template, &[("variable", &variable), ("scale", &scale)]))
    }
}

/// The kind of quantity that a key which sets k takes.
pub(crate) fn dimension_of(variable: &str) -> Option<Dimension> {
    VARIABLES.iter().find(|entry| entry.0 == variable)?.1
}

/// The file's own k. What is wrong with its definition is told when the problem is built.
pub(super) fn own_k(names: &Names, constants: &[Expression]) -> f64 {
    let resolved = Constants::resolve(names, &Vec::from_iter(constants), Names::K);
    resolved.map_or(f64::NAN, |constants| constants.value(Names::K).re)
}

fn wave(file: &Table) -> Result<Option<Wave>, Fault> {
    let physics = file.get("physics").map(|value| word(value, "physics", &["electromagnetic", "acoustic", "electron"]));
    let physics = physics.transpose()?;
    let homes = ["polarisation", "plates", "kz"].map(|key| (key, "electromagnetic"));
    for (key, home) in homes.into_iter().chain(physics.map(|_| ("magnetic", "electron"))) {
        if let Some(value) = file.get(key).filter(|_| physics != Some(home)) {
            let fault = place(value).fault(format!("`{key}` belongs to physics = \"{home}\""));
            return Err(fault.help("remove it, or name that physics at the top of the file"));
        }
    }
    Ok(match physics {
        None => None,
        Some("acoustic") => Some(Wave::Pressure),
        Some("electron") => Some(Wave::Electron),
        Some(_) => Some(file.get("polarisation").map_or(Ok(Wave::Maxwell), polarisation)?),
    })
}

fn polarisation(value: &Value) -> Result<Wave, Fault> {
    match value.get_ref().as_str().map(|written| written.trim().to_lowercase()).as_deref() {
        Some("e" | "ez") => Ok(Wave::Electric),
        Some("h" | "hz") => Ok(Wave::Magnetic),
        _ => Err(place(value)
            .fault("the polarisation is \"E\" or \"H\": the field that points out of the drawing")
            .help(
                "TE and TM mean either: a chip's TE is \"H\" from above and \"E\" from the side, \
             an H-plane part is \"E\", and a coaxial line is \"H\". Without the key, all components are solved for",
            )),
    }
}

/// The one key that sets k, and its value.
fn variable<'a>(file: &Table<'a>, wave: Option<Wave>) -> Result<(&'static str, &'a Value<'a>), Fault> {
    let (own, example): (&[&str], _) = match wave {
        None => (&["k"], "4.5, above every [header]"),
        Some(Wave::Electron) => (&["energy", "k"], "\"12 meV\""),
        Some(_) => (&["frequency", "wavelength", "k"], "\"10 GHz\""),
    };
    if let Some(value) = file.get("unit").filter(|_| wave.is_none()) {
        return Err(place(value).fault("`unit` needs `physics`").help("name the physics at the top of the file"));
    }
    let given: Vec<_> = VARIABLES.iter().filter_map(|entry| Some((entry.0, file.get(entry.0)?))).collect();
    if let Some((key, value)) = given.iter().find(|entry| !own.contains(&entry.0)) {
        return Err(match wave {
            None => place(value).fault(format!("`{key}` needs `physics`")).help("name the physics, or give k"),
            Some(wave) => place(value)
                .fault(format!("`{key}` is no key of physics = \"{}\"", wave.physics()))
                .help(format!("give {}", own.join(" or "))),
        });
    }
    match given[..] {
        [] => Ok((own[0], file.require(own[0], example)?)),
        [only] => Ok(only),
        [(one, _), (other, value), ..] => {
            Err(place(value).fault(format!("the file has both `{one}` and `{other}`")).help("keep one of them"))
        }
    }
}

fn unit(value: &Value) -> Result<Unit, Fault> {
    let written = value.get_ref().as_str().ok_or_else(|| mismatch(value, "a unit of length in quotes"))?.trim();
    let (units, length) = Unit::at_start(written, &|_| false);
    let found = units.into_iter().find(|unit| unit.dimension == Dimension::Length && length == written.len());
    found.ok_or_else(|| {
        let fault = place(value).fault(format!("\"{}\" is no unit of length", shortened(written, 60)));
        fault.help("the known ones are nm, um, µm, mm, cm, m, mil, in")
    })
}

/// The one of the `known` words that a key has, in any letter case.
fn word(value: &Value, key: &str, known: &[&'static str]) -> Result<&'static str, Fault> {
    let written = value.get_ref().as_str().ok_or_else(|| mismatch(value, "a word in quotes"))?.trim();
    known.iter().copied().find(|word| word.eq_ignore_ascii_case(written)).ok_or_else(|| {
        let fault = place(value).fault(format!("unknown {key} \"{}\"", shortened(written, 60)));
        fault.help(suggestion(written, known.iter().copied()))
    })
}

pub(super) fn check_version(root: &Value) -> Result<(), Fault> {
    let Some((_, value)) =
        entries(root, "the file")?.iter().find(|(key, _)| key.get_ref().eq_ignore_ascii_case("version"))
    else {
        return Err(Place::at(0).fault("the file has no `version`").help("start the file with the line version = 1"));
    };
    let newest = limits::VERSION;
    match number(value).or_else(|| value.get_ref().as_str()?.trim().parse().ok()) {
        Some(version) if version == f64::from(newest) => Ok(()),
        Some(version) if version > f64::from(newest) => Err(place(value)
            .fault(format!("this file has version {}, and this release reads up to version {newest}", shown(version)))
            .help("install a newer release")),
        _ => Err(place(value).fault("this is not a version of the file format").help("write version = 1")),
    }
}

fn parameters<'a>(table: &'a Value<'a>) -> Result<Vec<(&'a str, &'a Value<'a>)>, Fault> {
    let entries = entries(table, "[parameters]")?;
    if entries.len() > limits::PARAMETERS {
        let message = format!("there are {} parameters, and the limit is {}", entries.len(), limits::PARAMETERS);
        return Err(place(table).fault(message));
    }
    let mut parameters = Vec::new();
    for (key, value) in entries {
        let name: &str = key.get_ref();
        check_name("a parameter", name, Place::of(key.span()))?;
        parameters.push((name, value));
    }
    Ok(parameters)
}

/// Refuses a name that an expression could not use.
pub(super) fn check_name(what: &str, name: &str, place: Place) -> Result<(), Fault> {
    let help = match name {
        "k" => "the wavenumber belongs at the top of the file, above every [header]",
        "x" | "y" | "t" | "i" | "pi" | "π" => "x, y, t, i, pi and k have their own meanings: choose another name",
        _ if !is_name(name) => "a name is a letter followed by letters, digits and underscores",
        _ => return Ok(()),
    };
    Err(place.fault(format!("{what} cannot be called `{name}`")).help(help))
}
