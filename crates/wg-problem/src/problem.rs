//! The checked problem, and the ways to change its parameters.

use crate::Physics;
use crate::constants::Constants;
use crate::document::Document;
use crate::error::{Fault, Source, shortened, suggestion};
use crate::expression::{self, Expression, Measure, Names, Operation, Program, Term, Variables};
use crate::requirement::Requirement;
use crate::settings::{Resolved, Settings, out_of_reach};
use crate::uses::{used_beside_k, used_by};
use crate::variable::Wavenumber;
use crate::{
    Error, Formula, Grid, Lead, Part, Place, Probe, Setting, build, fingerprint, read, setting, text, warnings,
};
use num_complex::Complex64;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use wg_base::Warning;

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

#[derive(Clone)]
struct Values {
    settings: Settings,
    resolved: Resolved,
    /// As a function of what the coefficients are functions of.
    wavenumber: Arc<Wavenumber>,
    k: f64,
    setting: Setting,
    junction: Part,
    leads: Vec<Lead>,
    probes: Vec<Probe>,
    warnings: Vec<Warning>,
}

impl Problem {
    /// Reads a file in UTF-8, or in UTF-16 with a byte-order mark.
    pub fn read(path: impl AsRef<Path>) -> Result<Problem, Error> {
        let path = path.as_ref();
        Problem::parse_in(path.parent().unwrap_or(path), &path.display().to_string(), &text::read_file(path)?)
    }

    /// Reads a file's text. `name` stands for the file in messages. A grid's file is sought from the working folder.
    pub fn parse(name: &str, text: &str) -> Result<Problem, Error> {
        Problem::parse_in(Path::new(""), name, text)
    }

    fn parse_in(folder: &Path, name: &str, text: &str) -> Result<Problem, Error> {
        text::check_size(name, text.len())?;
        let (text, undecodable) = text::plain_toml(text);
        let source = Source { name: name.to_owned(), text };
        let document = undecodable.map_or_else(|| read::document(&source.text, folder), Err);
        let document = document.map_err(|fault| source.error(fault))?;
        Problem::new(Arc::new(File { source, document }), Settings::default())
    }

    /// The same problem with another value of `k` or a parameter.
    ///
    /// Whatever is defined through a parameter follows it. With `k`, the spectral variable follows and the drawing
    /// stays. Nothing is parsed again, so this is cheap enough for every point of a sweep.
    pub fn with(&self, name: &str, value: f64) -> Result<Problem, Error> {
        self.with_definitions(vec![(self.position(name)?, Expression::number(value, Place::NOWHERE))])
    }

    /// The same problem with a step added to `k`, or to the definition of each of some parameters.
    pub fn shifted(&self, steps: &[(&str, f64)]) -> Result<Problem, Error> {
        let mut settings = self.values.settings.clone();
        let definitions = self.definitions();
        let mut step_of_k = None;
        for &(name, step) in steps {
            let position = self.position(name)?;
            if position == Names::K {
                *step_of_k.get_or_insert(0.0) += step;
                continue;
            }
            // A k that has been set would otherwise take the variable's step back.
            if position == self.values.resolved.variable.position() && settings.k.is_some() {
                let wavenumber = self.values.resolved.wavenumber(position, &definitions);
                let k = wavenumber.map_err(|fault| self.error(fault))?.at(self.value(name)? + step);
                *step_of_k.get_or_insert(0.0) += k.re - self.k();
            }
            let Expression { terms, place } = definitions[position];
            let sum = [Term::Number(step.into()), Term::Apply(Operation::Add)];
            settings
                .definitions
                .insert(position, Expression { terms: [&terms[..], &sum].concat().into(), place: *place });
        }
        if let Some(step) = step_of_k {
            settings.k = Some(Expression::number(self.k() + step, Place::NOWHERE));
        }
        let shifted = Problem::new(self.file.clone(), settings)?;
        let mut leads = self.leads().iter().zip(shifted.leads());
        match leads.find(|(ours, theirs)| ours.part.shapes.len() != theirs.part.shapes.len()) {
            Some((lead, _)) => Err(self.error_at(lead.port_place, "what meets this port changes at this very value")),
            None => Ok(shifted),
        }
    }

    /// The grids, in the order of their names.
    pub fn grids(&self) -> &[Arc<Grid>] {
        &self.values.resolved.constants.grids
    }

    /// The same problem with a step added to every value of one of its [`Problem::grids`].
    pub fn with_grid_raised(&self, grid: usize, step: f64) -> Result<Problem, Error> {
        let mut grids = self.grids().to_vec();
        grids[grid] = Arc::new(grids[grid].raised(step));
        Problem::new(self.file.clone(), Settings { grids: Some(grids.into()), ..self.values.settings.clone() })
    }

    /// The same problem with the imaginary part of every `q`, `a` and wall dropped, at any k.
    pub fn without_loss(&self) -> Result<Problem, Error> {
        Problem::new(self.file.clone(), Settings { drops_loss: true, ..self.values.settings.clone() })
    }

    /// The same cross-section in a straight guide.
    pub fn straightened(&self) -> Result<Problem, Error> {
        Problem::new(self.file.clone(), Settings { drops_bend: true, ..self.values.settings.clone() })
    }

    /// The same problem with this value of `channels` in a lead.
    pub fn with_channels(&self, lead: usize, count: usize) -> Result<Problem, Error> {
        let name = &self.lead(lead)?.name;
        if count > crate::limits::CHANNELS {
            return Err(Error::new(format!(
                "lead \"{name}\" can have {} channels, not {count}",
                crate::limits::CHANNELS
            )));
        }
        let mut settings = self.values.settings.clone();
        settings.channels.insert(lead, count);
        Problem::new(self.file.clone(), settings)
    }

    /// If k has been set, the name of what moved with it: the spectral variable, or `k` itself.
    pub fn moved_variable(&self) -> Option<&str> {
        self.values.settings.k.as_ref().map(|_| self.variable())
    }

    /// Whether neither the drawing nor any coefficient uses k, or a parameter that k is computed from.
    pub fn is_independent_of_k(&self) -> bool {
        let (document, definitions) = (&self.file.document, self.definitions());
        let used = used_by([document.geometry(), document.coefficients()].concat(), &definitions);
        let behind_k =
            used_by([definitions[Names::K]].into_iter().chain(&self.values.settings.k).collect(), &definitions);
        !used[Names::K] && !used.iter().zip(behind_k).any(|(&is_used, is_behind)| is_used && is_behind)
    }

    /// The value of `k` or of a parameter.
    pub fn value(&self, name: &str) -> Result<Complex64, Error> {
        Ok(self.values.resolved.constants.value(self.position(name)?))
    }

    /// Like [`Problem::with`], for an expression in `k` and the other parameters. It follows their later changes.
    pub fn with_expression(&self, name: &str, expression: &str) -> Result<Problem, Error> {
        self.with_settings(&[(name.to_owned(), expression.to_owned())])
    }

    /// Replaces several definitions, given as names and expressions, and checks only the result.
    /// Of two for one name, the later holds.
    pub fn with_settings(&self, settings: &[(String, String)]) -> Result<Problem, Error> {
        let parsed = |(name, text): &(String, String)| {
            let within = |fault: Fault| self.error(fault.within(format_args!("{name}={}", shortened(text, 60))));
            let position = self.position(name)?;
            Ok((position, self.parse_value_of(position, text).map_err(within)?))
        };
        self.with_definitions(settings.iter().map(parsed).collect::<Result<_, Error>>()?)
    }

    /// The value of a real expression in `k` and the parameters, such as a number on a command line.
    pub fn evaluate(&self, expression: &str) -> Result<f64, Error> {
        self.real(expression, self.parse_constant(expression).map(|parsed| parsed.0))
    }

    /// The same for a value of `k` or a parameter, whose unit it must have if it has any.
    pub fn evaluate_as(&self, name: &str, expression: &str) -> Result<f64, Error> {
        self.real(expression, self.parse_value_of(self.position(name)?, expression))
    }

    /// What `k` or the parameter at this position measures.
    pub(crate) fn measure(&self, position: usize) -> Measure {
        self.file.document.names.measures[position]
    }

    fn real(&self, text: &str, parsed: Result<Expression, Fault>) -> Result<f64, Error> {
        let value = parsed.and_then(|parsed| self.values.resolved.constants.current().real(&parsed, "this"));
        value.map_err(|fault| self.error(fault.within(format_args!("\"{}\"", shortened(text, 60)))))
    }

    /// The name of the spectral variable. It is `k` if nothing else moves with that.
    pub fn variable(&self) -> &str {
        self.file.document.names.name(self.values.resolved.variable.position())
    }

    /// What the numbers stand for, if the file names its physics.
    pub fn physics(&self) -> Option<&Physics> {
        self.values.setting.physics.as_ref()
    }

    /// One of its coefficients, read at another point: each coordinate of that is `[cx, cy, c]` · (x, y, 1).
    pub fn read_at(&self, formula: &Formula, map: [[f64; 3]; 2]) -> Result<Formula, Error> {
        self.values.resolved.constants.formula(&formula.expression.read_at(map)).map_err(|fault| self.error(fault))
    }

    /// Refuses to go on if it is open which parameter moves with k, and a coefficient depends on that.
    pub fn check_variable(&self) -> Result<(), Error> {
        self.values.resolved.variable.check(&self.file.document).map_err(|fault| self.error(fault))
    }

    /// Whether a coefficient uses k, or any parameter that k is computed from.
    pub fn shares_with_k(&self, formula: &Formula) -> bool {
        let definitions = self.definitions();
        let used = used_beside_k(vec![&formula.expression], &definitions);
        let behind_k = used_by(vec![definitions[Names::K]], &definitions);
        formula.depends_on_k() || used.iter().zip(behind_k).any(|(&is_used, is_behind)| is_used && is_behind)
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

    /// The position of the lead, the beam or the point source with this name. They are counted in that order.
    pub fn inlet_index(&self, name: &str) -> Result<usize, Error> {
        let own = self.setting().illuminations().position(|known| text::composed(known) == text::composed(name));
        own.map_or_else(|| self.lead_index(name), |own| Ok(self.leads().len() + own))
    }

    /// The names that [`Problem::inlet_index`] counts.
    pub fn inlets(&self) -> impl Iterator<Item = &str> {
        self.leads().iter().map(|lead| lead.name.as_str()).chain(self.setting().illuminations())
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
    pub fn warnings(&self) -> &[Warning] {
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
        self.values.settings.k.as_ref().unwrap_or(self.definitions()[Names::K]).place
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
        let mut definitions = self.definitions();
        let moved_from = self.values.settings.k.as_ref().map(|k| std::mem::replace(&mut definitions[Names::K], k));
        fingerprint::fingerprint(&self.file.document, &definitions, moved_from.filter(|_| self.needs_the_unmoved_k()))
    }

    /// Whether a stored fingerprint is this problem's. One from an earlier release does not say where k was moved from.
    pub fn has_fingerprint(&self, stored: &str) -> bool {
        let own = self.fingerprint();
        own.strip_prefix(stored).is_some_and(|rest| rest.is_empty() || rest.starts_with(fingerprint::MOVED_FROM))
    }

    /// Whether the file's own definition of k still matters once k is moved: to the drawing, or to a parameter that follows.
    fn needs_the_unmoved_k(&self) -> bool {
        let Resolved { free, .. } = self.values.resolved;
        free != Names::K || used_by(self.file.document.geometry(), &self.definitions())[Names::K]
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

    /// An expression as a function of the spectral variable too, and that variable's value.
    pub(crate) fn freeing(&self, expression: &Expression) -> Result<(Program, Complex64), Error> {
        let Resolved { constants, free, .. } = &self.values.resolved;
        constants.freeing(expression, *free, &self.definitions()).map_err(|fault| self.error(fault))
    }

    /// k as a function of the variable of [`Problem::freeing`].
    pub(crate) fn wavenumber(&self) -> &Arc<Wavenumber> {
        &self.values.wavenumber
    }

    /// The value of that variable at another k.
    pub(crate) fn variable_at(&self, k: Complex64) -> Result<Complex64, Error> {
        self.check_variable()?;
        let lost = || self.error(out_of_reach(&self.file.document, self.values.resolved.free, &format!("{k:.6}")));
        self.wavenumber().inverse(k).ok_or_else(lost)
    }

    fn with_definitions(&self, definitions: Vec<(usize, Expression)>) -> Result<Problem, Error> {
        let mut settings = self.values.settings.clone();
        for (position, definition) in definitions {
            settings.set(&self.file.document, self.values.resolved.variable.position(), position, definition);
        }
        Problem::new(self.file.clone(), settings.untangled(&self.file.document))
    }

    pub(crate) fn requirements(&self) -> impl Iterator<Item = (&Requirement, &Constants)> {
        self.file.document.notes.requirements.iter().map(|requirement| (requirement, &self.values.resolved.constants))
    }

    pub(crate) fn definitions(&self) -> Vec<&Expression> {
        self.values.settings.in_force(&self.file.document)
    }

    /// The file as it was written, and the constants in force.
    pub(crate) fn as_written(&self) -> (&Document, &Constants) {
        (&self.file.document, &self.values.resolved.constants)
    }

    pub(crate) fn position(&self, name: &str) -> Result<usize, Error> {
        let names = &self.file.document.names;
        names.position(name.trim()).ok_or_else(|| {
            Error::new(format!("{} has no parameter `{name}`", self.name())).with_help(suggestion(name, names.all()))
        })
    }

    fn parse_value_of(&self, position: usize, text: &str) -> Result<Expression, Fault> {
        let names = &self.file.document.names;
        let (parsed, measure) = self.parse_constant(text)?;
        let is_variable = self.physics().is_some_and(|physics| physics.variable == names.name(position));
        match names.measures[position] {
            _ if is_variable || position == Names::K => {
                measure.check(read::dimension_of(names.name(position)), &parsed)?
            }
            Measure::Of(dimension) => measure.check(Some(dimension), &parsed)?,
            _ => {}
        }
        Ok(parsed)
    }

    pub(crate) fn parse_constant(&self, text: &str) -> Result<(Expression, Measure), Fault> {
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
    fn values(&self, settings: Settings) -> Result<Values, Fault> {
        let settings = settings.below_the_energy(&self.document)?;
        let definitions = settings.in_force(&self.document);
        let resolved = settings.resolve(&self.document)?;
        let constants = &resolved.constants;
        self.document.notes.requirements.iter().try_for_each(|requirement| requirement.check(constants))?;
        constants.positive(definitions[Names::K], "k")?;
        let k = constants.value(Names::K).re;
        let wavenumber = Arc::new(resolved.wavenumber(resolved.free, &definitions)?);
        let mut setting = setting::setting(&self.document, constants)?;
        setting.bend.take_if(|_| settings.drops_bend);
        let (mut junction, mut leads, probes) = build::build(&self.document, constants, &setting)?;
        let by_angle = self.document.floquet.as_ref().filter(|floquet| floquet.angle.is_some());
        if let Some((floquet, written)) = setting.floquet.as_mut().zip(by_angle) {
            let arriving = leads.first().map_or(&junction, |lead| &lead.part);
            let in_medium = |given: &Expression| setting::phase_in(arriving, !leads.is_empty(), given, constants);
            floquet.phase = in_medium(&written.phase)?;
            setting.kz = written.kz.as_ref().map(in_medium).transpose()?;
        }
        for (&lead, &count) in &settings.channels {
            leads[lead].channels = Some((count, leads[lead].place));
        }
        if settings.drops_loss {
            junction.drop_loss();
            leads.iter_mut().for_each(|lead| lead.part.drop_loss());
        }
        let set: Vec<usize> = settings.definitions.keys().copied().collect();
        let parts = [&junction].into_iter().chain(leads.iter().map(|lead| &lead.part));
        let warnings = [
            warnings::settings(&self.document, &definitions, &set),
            warnings::gain(&self.source, parts, setting.physics.is_some()),
            warnings::fits(&self.source, &self.document),
        ];
        Ok(Values { settings, resolved, wavenumber, k, setting, junction, leads, probes, warnings: warnings.concat() })
    }
}
