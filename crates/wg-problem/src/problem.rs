//! The checked problem, and the ways to change its parameters.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use num_complex::Complex64;

use crate::constants::Constants;
use crate::document::Document;
use crate::error::{Fault, Source, shortened, suggestion};
use crate::expression::{self, Expression, Names, Operation, Program, Term, Variables};
use crate::{
    Dispersion, Error, Formula, Lead, Part, Place, Probe, Setting, build, dispersion, fingerprint, read, setting, text,
    warnings,
};

/// A problem file with values for `k` and every parameter. It never changes, and clones share their data.
#[derive(Clone)]
pub struct Problem {
    file: Arc<File>,
    values: Arc<Values>,
}

struct File {
    source: Source,
    document: Document,
}

/// Definitions that replace the file's, by position in [`Names`].
type Settings = BTreeMap<usize, Expression>;

#[derive(Clone)]
struct Values {
    settings: Settings,
    constants: Constants,
    k: f64,
    setting: Setting,
    junction: Part,
    leads: Vec<Lead>,
    probes: Vec<Probe>,
    warnings: Vec<String>,
}

impl Problem {
    /// Reads a file in UTF-8, UTF-16 or UTF-32.
    pub fn read(path: impl AsRef<Path>) -> Result<Problem, Error> {
        let path = path.as_ref();
        Problem::parse(&path.display().to_string(), &text::read_file(path)?)
    }

    /// Reads a file's text. `name` stands for the file in messages.
    pub fn parse(name: &str, text: &str) -> Result<Problem, Error> {
        text::check_size(name, text.len())?;
        let (text, undecodable) = text::plain_toml(text);
        let source = Source { name: name.to_owned(), text };
        let document = undecodable.map_or_else(|| read::document(&source.text), Err);
        let document = document.map_err(|fault| source.error(fault))?;
        Problem::new(Arc::new(File { source, document }), Settings::new())
    }

    /// The same problem with another value of `k` or a parameter. Whatever is defined through it follows.
    /// Nothing is parsed again, so this is cheap enough for every point of a sweep.
    pub fn with(&self, name: &str, value: f64) -> Result<Problem, Error> {
        self.with_at(self.position(name)?, value)
    }

    /// The same problem with a step added to the definition of `k` or of each of some parameters.
    pub fn shifted(&self, steps: &[(&str, f64)]) -> Result<Problem, Error> {
        let mut settings = self.values.settings.clone();
        for &(name, step) in steps {
            let (position, sum) = (self.position(name)?, [Term::Number(step.into()), Term::Apply(Operation::Add)]);
            let Expression { terms, place } = self.definition(position);
            settings.insert(position, Expression { terms: [&terms[..], &sum].concat().into(), place: *place });
        }
        Problem::new(self.file.clone(), settings)
    }

    /// The value of `k` or of a parameter.
    pub fn value(&self, name: &str) -> Result<Complex64, Error> {
        Ok(self.values.constants.value(self.position(name)?))
    }

    /// Like [`Problem::with`], for an expression in `k` and the other parameters. It follows their later changes.
    pub fn with_expression(&self, name: &str, expression: &str) -> Result<Problem, Error> {
        self.with_settings(&[(name.to_owned(), expression.to_owned())])
    }

    /// Replaces several definitions, given as names and expressions, and checks only the result.
    /// Of two for one name, the later holds.
    pub fn with_settings(&self, settings: &[(String, String)]) -> Result<Problem, Error> {
        let mut all = self.values.settings.clone();
        for (name, text) in settings {
            let within = |fault: Fault| self.error(fault.within(format_args!("{name}={}", shortened(text, 60))));
            all.insert(self.position(name)?, self.parse_constant(text).map_err(within)?);
        }
        Problem::new(self.file.clone(), all)
    }

    /// The value of a real expression in `k` and the parameters, such as a number on a command line.
    pub fn evaluate(&self, expression: &str) -> Result<f64, Error> {
        let value = self.parse_constant(expression).and_then(|parsed| self.values.constants.real(&parsed, "this"));
        value.map_err(|fault| self.error(fault.within(format_args!("\"{}\"", shortened(expression, 60)))))
    }

    /// One of its coefficients, read at another point: each coordinate of that is `[cx, cy, c]` · (x, y, 1).
    pub fn read_at(&self, formula: &Formula, map: [[f64; 3]; 2]) -> Result<Formula, Error> {
        let coordinate = |[cx, cy, c]: [f64; 3]| {
            let parts = [(0, cx), (1, cy)].into_iter().filter(|part| part.1 != 0.0).flat_map(|(axis, factor)| {
                let product = [Term::Variable(axis), Term::Number(factor.into()), Term::Apply(Operation::Multiply)];
                product.into_iter().chain([Term::Apply(Operation::Add)])
            });
            [Term::Number(c.into())].into_iter().chain(parts).collect::<Vec<_>>()
        };
        let replaced = |&term: &Term| if let Term::Variable(axis) = term { coordinate(map[axis]) } else { vec![term] };
        let terms = formula.expression.terms.iter().flat_map(replaced).collect();
        self.values.constants.formula(&Expression { terms, place: formula.place() }).map_err(|fault| self.error(fault))
    }

    /// One of its coefficients as a function of k too. A parameter that k is computed from keeps its value.
    pub fn dispersion(&self, formula: &Formula) -> Result<Dispersion, Error> {
        Ok(Dispersion { program: self.freeing(&formula.expression, Names::K)?.0 })
    }

    /// The derivative of one of its coefficients with respect to k, as a formula times a number.
    ///
    /// If k is computed from just one parameter that places nothing, that is a frequency or a wavelength, and is
    /// followed too.
    pub fn slope_in_k(&self, formula: &Formula) -> Result<(Formula, f64), Error> {
        let slope = |expression: &Expression, free: usize| {
            self.freeing(expression, free).map(|(program, at)| dispersion::slope(&program, at, formula))
        };
        if let [frequency] = self.behind_k()[..] {
            let k = slope(self.definition(Names::K), frequency)?.constant();
            if let Some(factor) = k.map(|slope| slope.re.recip()).filter(|factor| factor.is_finite()) {
                return Ok((slope(&formula.expression, frequency)?, factor));
            }
        }
        Ok((slope(&formula.expression, Names::K)?, 1.0))
    }

    /// The parameters that both k and a coefficient are computed from, and whether [`Problem::slope_in_k`] follows them.
    pub fn shared_with_k(&self, formula: &Formula) -> (Vec<&str>, bool) {
        let mut definitions = self.file.definitions(&self.values.settings);
        let fixed = Expression::number(self.k(), Place::NOWHERE);
        definitions[Names::K] = &fixed;
        let (used, behind) = (warnings::used_by(vec![&formula.expression], &definitions), self.behind_k());
        let shared = behind.iter().filter(|&&position| used[position]);
        (shared.map(|&position| self.file.document.names.name(position)).collect(), behind.len() == 1)
    }

    /// Whether a shape, a port or a probe is placed by an expression that uses k.
    pub fn geometry_depends_on_k(&self) -> bool {
        warnings::used_by(self.file.document.geometry(), &self.file.definitions(&self.values.settings))[Names::K]
    }

    /// The wavenumber, which is positive and finite.
    pub fn k(&self) -> f64 {
        self.values.k
    }

    /// What holds for the junction and its leads alike.
    pub fn setting(&self) -> &Setting {
        &self.values.setting
    }

    /// The junction, which has at least one shape that is not a hole.
    pub fn junction(&self) -> &Part {
        &self.values.junction
    }

    /// The leads, in the file's order. There is at least one, unless the junction has open sides.
    pub fn leads(&self) -> &[Lead] {
        &self.values.leads
    }

    /// The lead at this position in [`Problem::leads`].
    pub fn lead(&self, index: usize) -> Result<&Lead, Error> {
        let count = self.leads().len();
        self.leads().get(index).ok_or_else(|| Error::new(format!("there is no lead {index}: the problem has {count}")))
    }

    /// The position in [`Problem::leads`] of the lead with this name, in the same letter case.
    pub fn lead_index(&self, name: &str) -> Result<usize, Error> {
        let names = || self.leads().iter().map(|lead| lead.name.as_str());
        let equivalent = || names().position(|known| text::composed(known) == text::composed(name));
        names().position(|known| known == name).or_else(equivalent).ok_or_else(|| {
            Error::new(format!("{} has no lead called \"{name}\"", self.name())).with_help(suggestion(name, names()))
        })
    }

    /// The points at which the field is to be reported.
    pub fn probes(&self) -> &[Probe] {
        &self.values.probes
    }

    /// What is allowed but probably not meant: constant gain, and settings that do less than they seem to.
    pub fn warnings(&self) -> &[String] {
        &self.values.warnings
    }

    /// The file's path or name, as it was given.
    pub fn name(&self) -> &str {
        &self.file.source.name
    }

    /// The file's text, respelled as plain TOML. It does not have the settings.
    pub fn text(&self) -> &str {
        &self.file.source.text
    }

    /// Where `k` is given. If a setting has replaced it, that is nowhere in the file.
    pub fn k_place(&self) -> Place {
        self.definition(Names::K).place
    }

    /// An error that shows the line at `place`.
    pub fn error_at(&self, place: Place, message: impl Into<String>) -> Error {
        self.error(place.fault(message))
    }

    /// The number of the line at `place`, counted from 1, if the place is in the file.
    pub fn line_of(&self, place: Place) -> Option<usize> {
        self.file.source.line_of(place)
    }

    /// A canonical text of the problem with its settings, which stays the same in later releases.
    ///
    /// Comments, spacing, the file's name, the order and case of keys and the spelling of numbers do not affect it.
    /// Expressions are compared as written: `2*x` and `x*2` differ.
    pub fn fingerprint(&self) -> String {
        fingerprint::fingerprint(&self.file.document, &self.file.definitions(&self.values.settings))
    }

    fn new(file: Arc<File>, settings: Settings) -> Result<Problem, Error> {
        let values = file.values(settings).map_err(|fault| file.source.error(fault))?;
        Ok(Problem { file, values: Arc::new(values) })
    }

    /// The same file and constants with another drawing.
    pub(crate) fn redrawn(&self, junction: Part, leads: Vec<Lead>, probes: Vec<Probe>) -> Problem {
        Problem {
            file: self.file.clone(),
            values: Arc::new(Values { junction, leads, probes, ..(*self.values).clone() }),
        }
    }

    pub(crate) fn with_at(&self, position: usize, value: f64) -> Result<Problem, Error> {
        let mut settings = self.values.settings.clone();
        settings.insert(position, Expression::number(value, Place::NOWHERE));
        Problem::new(self.file.clone(), settings)
    }

    pub(crate) fn definition(&self, position: usize) -> &Expression {
        self.values.settings.get(&position).unwrap_or(&self.file.document.constants[position])
    }

    pub(crate) fn freeing(&self, expression: &Expression, free: usize) -> Result<(Program, Complex64), Error> {
        let definitions = self.file.definitions(&self.values.settings);
        self.values.constants.freeing(expression, free, &definitions).map_err(|fault| self.error(fault))
    }

    /// The parameters given as plain numbers that k is computed from, but for lengths that the geometry uses as well.
    pub(crate) fn behind_k(&self) -> Vec<usize> {
        let definitions = self.file.definitions(&self.values.settings);
        let in_k = warnings::used_by(vec![definitions[Names::K]], &definitions);
        let mut cut = definitions.clone();
        let fixed = Expression::number(self.k(), Place::NOWHERE);
        cut[Names::K] = &fixed;
        let in_geometry = warnings::used_by(self.file.document.geometry(), &cut);
        let is_plain = |position: usize| definitions[position].constants().next().is_none();
        (0..definitions.len()).filter(|&at| in_k[at] && !in_geometry[at] && is_plain(at)).collect()
    }

    fn position(&self, name: &str) -> Result<usize, Error> {
        let names = &self.file.document.names;
        names.position(name.trim()).ok_or_else(|| {
            Error::new(format!("{} has no parameter `{name}`", self.name())).with_help(suggestion(name, names.all()))
        })
    }

    fn parse_constant(&self, text: &str) -> Result<Expression, Fault> {
        // A shell leaves curly quotes in place, and some leave straight ones too.
        let text = text.trim().trim_matches(['"', '\'', '“', '”', '‘', '’']);
        expression::parse(text, Place::NOWHERE, &self.file.document.names, Variables::None)
    }

    fn error(&self, fault: Fault) -> Error {
        self.file.source.error(fault)
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Problem")
            .field("name", &self.name())
            .field("k", &self.k())
            .field("junction", self.junction())
            .field("leads", &self.leads())
            .field("probes", &self.probes())
            .finish_non_exhaustive()
    }
}

impl File {
    fn definitions<'a>(&'a self, settings: &'a Settings) -> Vec<&'a Expression> {
        let written = self.document.constants.iter().enumerate();
        written.map(|(position, definition)| settings.get(&position).unwrap_or(definition)).collect()
    }

    fn values(&self, settings: Settings) -> Result<Values, Fault> {
        let definitions = self.definitions(&settings);
        let constants = Constants::resolve(&self.document.names, &definitions)?;
        let k = constants.positive(definitions[Names::K], "k")?;
        let setting = setting::setting(&self.document, &constants)?;
        let (junction, leads, probes) = build::build(&self.document, &constants, &setting)?;

        let set: Vec<usize> = settings.keys().copied().collect();
        let mut warnings = warnings::settings(&self.document, &definitions, &set);
        warnings
            .extend(warnings::gain(&self.source, [&junction].into_iter().chain(leads.iter().map(|lead| &lead.part))));
        Ok(Values { settings, constants, k, setting, junction, leads, probes, warnings })
    }
}
