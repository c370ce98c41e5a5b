//! One solve of a sweep, and the line of JSON that stores it. Later releases must go on reading these lines.

use super::Profile;
use super::runner::Outcome;
use crate::ladder::NO_ROOM;
use crate::solve::Attempt;
use crate::{Channel, Closed, Complex, Error, ErrorKind, LeadMethod, LeadReport, Solution};
use serde_json::{Value, json};
use std::fmt;
use std::str::FromStr;
use wg_dense::CMat;

const METHODS: [(&str, LeadMethod); 5] = [
    ("uniform", LeadMethod::Uniform),
    ("cell", LeadMethod::Cell),
    ("fourier", LeadMethod::Fourier),
    ("doubling", LeadMethod::Doubling),
    ("custom", LeadMethod::Custom),
];
const REASONS: [(&str, Closed); 3] =
    [("cut-off", Closed::BelowCutOff), ("gap", Closed::InGap), ("lossy", Closed::Lossy)];

/// A finished solve, from which a sweep can resume. It prints as one line, and parses back exactly.
#[derive(Clone)]
pub struct Sample {
    pub(super) value: f64,
    /// None if the value was solved on its own, to the tolerance.
    pub(super) elements: Option<Elements>,
    pub(super) outcome: Outcome,
}

/// Tells resolutions apart, also from those of a release that meshes differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Elements {
    pub order: usize,
    pub unknowns: usize,
}

impl Sample {
    /// Whether solving again would give the same. A refusal, or a stop short of the tolerance, may be for want of memory.
    pub(super) fn is_final(&self) -> bool {
        let error = self.outcome.as_ref().err();
        error.is_none_or(|error| super::runner::is_verdict(error) && !error.to_string().contains(NO_ROOM))
    }

    /// A solution that will not be compared with another.
    pub(super) fn finished(solution: Solution) -> Attempt {
        let margins = vec![1.0; solution.leads.len()];
        let solution = Solution { timings: Vec::new(), ..solution };
        Attempt {
            solution,
            margins,
            nearest_eigenvalue: 1.0,
            nearby: 0.0,
            incoming_nearby: 0.0,
            source_strength: 0.0,
            rounding: 0.0,
            bands: Vec::new(),
        }
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let answer = match &self.outcome {
            Ok(attempt) => Some(write(attempt)),
            Err(error) => error.best().map(|best| write(&Self::finished(best.clone()))),
        };
        let elements = self.elements.map(|elements| [elements.order, elements.unknowns]);
        let error = self.outcome.as_ref().err().map(Error::to_string);
        write!(out, "{}", json!({ "value": self.value, "elements": elements, "answer": answer, "error": error }))
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl FromStr for Sample {
    type Err = Error;

    fn from_str(line: &str) -> Result<Self, Error> {
        let parse = || {
            let json: Value = serde_json::from_str(line).ok()?;
            let outcome = match (optional(&json["answer"], read)?, optional(&json["error"], text)?) {
                (Some(attempt), None) => Ok(attempt),
                (Some(best), Some(error)) => Err(Error::new(ErrorKind::Inaccurate, error).with_best(best.solution)),
                (None, error) => Err(Error::no_answer(error?)),
            };
            let elements = |pair: &Value| Some(Elements { order: whole(&pair[0])?, unknowns: whole(&pair[1])? });
            Some(Self { value: real(&json["value"])?, elements: optional(&json["elements"], elements)?, outcome })
        };
        parse().ok_or_else(|| Error::input("this is not a sample of a sweep"))
    }
}

fn write(attempt: &Attempt) -> Value {
    let solution = &attempt.solution;
    // JSON has no infinity.
    let real = |value: f64| if value.is_finite() { json!(value) } else { json!(value.to_string()) };
    let pairs = |values: &[Complex]| values.iter().map(|z| json!([real(z.re), real(z.im)])).collect::<Value>();
    let lead = |(lead, &margin): (&LeadReport, &f64)| {
        json!({
            "name": lead.name,
            "method": METHODS.iter().find(|known| known.1 == lead.method).map(|known| known.0),
            "closed": REASONS.iter().find(|known| Some(known.1) == lead.closed).map(|known| known.0),
            "same_as": lead.same_as,
            "margin": real(margin),
        })
    };
    let channel = |(index, (channel, profile)): (usize, (&Channel, &Profile))| {
        json!({
            "name": channel.name,
            "lead": channel.lead,
            "alpha": real(channel.alpha),
            "s": pairs(solution.s.col_as_slice(index)),
            "profile": pairs(&profile.series),
            "uniform": profile.uniform,
            "has_period": profile.has_period,
        })
    };
    json!({
        "k": solution.k,
        "leads": solution.leads.iter().zip(&attempt.margins).map(lead).collect::<Value>(),
        "channels": solution.channels.iter().zip(solution.profiles.iter()).enumerate().map(channel).collect::<Value>(),
        "probes": pairs(&solution.probes),
        "emitted": pairs(&solution.emitted),
        "source_strength": real(attempt.source_strength),
        "rounding": attempt.rounding,
        "lossless": solution.lossless,
        "driven": solution.driven,
        "error_estimate": real(solution.error_estimate),
        "unknowns": solution.unknowns,
        "order": solution.order,
        "warnings": solution.warnings,
        "nearest_eigenvalue": real(attempt.nearest_eigenvalue),
        "nearby": real(attempt.nearby),
        "bands": attempt.bands,
    })
}

fn read(json: &Value) -> Option<Attempt> {
    let lead_index = |value: &Value| whole(value).filter(|&lead| json["leads"].get(lead).is_some());
    let channels = list(&json["channels"], |channel| {
        Some(Channel {
            lead: lead_index(&channel["lead"])?,
            name: text(&channel["name"])?,
            alpha: real(&channel["alpha"])?,
        })
    })?;
    let count = channels.len();
    let columns = list(&json["channels"], |channel| list(&channel["s"], complex).filter(|s| s.len() == count))?;
    let profiles = list(&json["channels"], |channel| {
        let (uniform, has_period) = (channel["uniform"].as_bool()?, channel["has_period"].as_bool()?);
        Some(Profile { series: list(&channel["profile"], complex)?, uniform, has_period })
    })?;
    let mut leads = list(&json["leads"], |lead| {
        Some(LeadReport {
            name: text(&lead["name"])?,
            method: METHODS.iter().find(|known| lead["method"] == known.0)?.1,
            open_channels: 0,
            closed: optional(&lead["closed"], |reason| Some(REASONS.iter().find(|known| reason == known.0)?.1))?,
            same_as: optional(&lead["same_as"], lead_index)?,
        })
    })?;
    channels.iter().for_each(|channel| leads[channel.lead].open_channels += 1);
    // A line without emitted amplitudes is whole if there can be none.
    let silent = (json["driven"] == false || count == 0).then(|| vec![Complex::ZERO; count]);
    let solution = Solution {
        emitted: list(&json["emitted"], complex).filter(|emitted| emitted.len() == count).or(silent)?,
        incoming_probes: None,
        k: real(&json["k"])?,
        s: CMat::from_fn(count, count, |i, j| columns[j][i]),
        channels,
        profiles: profiles.into(),
        leads,
        probes: list(&json["probes"], complex)?,
        lossless: json["lossless"].as_bool()?,
        driven: json["driven"].as_bool()?,
        error_estimate: real(&json["error_estimate"])?,
        unknowns: whole(&json["unknowns"])?,
        order: whole(&json["order"])?,
        warnings: list(&json["warnings"], text)?,
        timings: Vec::new(),
        kept: None,
    };
    Some(Attempt {
        solution,
        margins: list(&json["leads"], |lead| real(&lead["margin"]))?,
        nearest_eigenvalue: real(&json["nearest_eigenvalue"])?,
        nearby: real(&json["nearby"])?,
        incoming_nearby: 0.0,
        source_strength: real(&json["source_strength"]).unwrap_or(0.0),
        rounding: real(&json["rounding"]).unwrap_or(0.0),
        bands: list(&json["bands"], whole)?,
    })
}

fn optional<T>(value: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Option<T>> {
    if value.is_null() { Some(None) } else { read(value).map(Some) }
}

fn list<T>(value: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    value.as_array()?.iter().map(read).collect()
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

fn whole(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

fn real(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

fn complex(value: &Value) -> Option<Complex> {
    Some(Complex::new(real(&value[0])?, real(&value[1])?))
}
