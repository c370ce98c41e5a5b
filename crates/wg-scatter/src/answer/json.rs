//! A solution as JSON: what the command prints, and what a sweep stores.

use super::{Emitter, WaveName};
use crate::{Channel, Gradient, GridGradient, LeadReport, Solution};
use serde::de::Error as _;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use wg_dense::{CMat, c64};
use wg_radiation::FarField;

/// The keys, in their order. Those that follow from others are not read back.
#[derive(Serialize, Deserialize)]
struct Record {
    k: f64,
    leads: Vec<LeadReport>,
    #[serde(skip_deserializing)]
    open_channels: Vec<usize>,
    channels: Vec<Channel>,
    s_matrix: Vec<Vec<c64>>,
    #[serde(skip_deserializing)]
    transmission: Vec<Vec<f64>>,
    #[serde(skip_deserializing)]
    absorbed: Vec<f64>,
    /// Null tells that no side is open.
    #[serde(default)]
    radiated: Option<Vec<f64>>,
    /// Null tells that there is loss.
    unitarity_defect: Option<f64>,
    /// Null tells that S need not be symmetric.
    #[serde(default = "symmetric")]
    reciprocity_defect: Option<f64>,
    probes: Vec<c64>,
    driven: bool,
    emitted: Vec<c64>,
    #[serde(skip_deserializing)]
    emitted_power: Vec<f64>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    emitted_by: Map<String, Value>,
    /// Null tells that the background has loss.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    cross_sections: Map<String, Value>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    enhancement: Map<String, Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    incoming: Option<WaveName>,
    incoming_probes: Option<Vec<c64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    far_field: Option<FarFieldRecord>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    gradient: Map<String, Value>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    gradient_error_estimate: Map<String, Value>,
    error_estimate: Option<f64>,
    unknowns: usize,
    order: usize,
    warnings: Vec<String>,
    tolerance_met: Option<bool>,
}

/// Null stands for what is not finite.
#[derive(Serialize, Deserialize)]
struct FarFieldRecord {
    degrees: Vec<f64>,
    amplitude: Vec<[Option<f64>; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cross_polar: Vec<c64>,
    power: Vec<Option<f64>>,
    amplitude_error: Vec<Option<f64>>,
}

impl From<FarField> for FarFieldRecord {
    fn from(far: FarField) -> Self {
        Self {
            degrees: far.angles,
            cross_polar: far.cross_polar,
            amplitude: far.amplitudes.iter().map(|of| [Some(of.re), Some(of.im)]).collect(),
            power: far.powers.into_iter().map(Some).collect(),
            amplitude_error: far.errors.into_iter().map(Some).collect(),
        }
    }
}

impl From<FarFieldRecord> for FarField {
    fn from(record: FarFieldRecord) -> Self {
        let number = |value: Option<f64>| value.unwrap_or(f64::NAN);
        Self {
            angles: record.degrees,
            cross_polar: record.cross_polar,
            amplitudes: record.amplitude.into_iter().map(|[re, im]| c64::new(number(re), number(im))).collect(),
            powers: record.power.into_iter().map(number).collect(),
            errors: record.amplitude_error.into_iter().map(|error| error.unwrap_or(f64::INFINITY)).collect(),
        }
    }
}

/// As `[i][j][out][in]`. It is null if it has too many entries.
fn nested(gradient: &GridGradient) -> Value {
    let ([columns, rows, channels], Ok(entries)) = (gradient.shape, gradient.array()) else { return Value::Null };
    let matrix = |value: usize| {
        (0..channels).map(|out| json!(entries[(value * channels + out) * channels..][..channels])).collect()
    };
    (0..columns).map(|i| (i * rows..(i + 1) * rows).map(matrix).collect::<Vec<Value>>()).collect()
}

/// The inverse of [`nested`], unless this is a parameter's matrix.
fn unnested(name: &str, entries: &Value, channels: usize, error_estimate: f64) -> Option<GridGradient> {
    let columns: Vec<Vec<Vec<Vec<c64>>>> = Deserialize::deserialize(entries).ok()?;
    let shape = [columns.len(), columns.first()?.len(), channels];
    let entries: Vec<c64> = columns.into_iter().flatten().flatten().flatten().collect();
    (entries.len() == shape[0] * shape[1] * channels * channels)
        .then(|| GridGradient::listed(name.to_owned(), shape, entries, error_estimate))
}

fn symmetric() -> Option<f64> {
    Some(0.0)
}

impl Solution {
    /// What `waveguide solve --json` prints.
    pub fn to_json(&self) -> Value {
        json!(self)
    }
}

impl Serialize for Solution {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let of = self.clone();
        let leads = || 0..of.leads.len();
        let by_name =
            |value: fn(&Gradient) -> Value| of.gradients.iter().map(move |own| (own.name.clone(), value(own)));
        let of_grids =
            |value: fn(&GridGradient) -> Value| of.grid_gradients.iter().map(move |own| (own.name.clone(), value(own)));
        let power = |(wave, channel): (&c64, &Channel)| if channel.carries_power { wave.norm_sqr() } else { 0.0 };
        let by_emitter = |value: fn(&Emitter) -> Option<Value>| {
            of.emitters.iter().filter_map(|own| Some((own.name.clone(), value(own)?))).collect()
        };
        let record = Record {
            k: of.k,
            emitted_by: by_emitter(|own| Some(json!(own.emitted))),
            cross_sections: by_emitter(|own| own.enhancement.is_none().then(|| json!(own.cross_sections))),
            enhancement: by_emitter(|own| own.enhancement.map(Value::from)),
            gradient: by_name(|gradient| json!(gradient.matrix)).chain(of_grids(nested)).collect(),
            gradient_error_estimate: by_name(|gradient| gradient.error_estimate.into())
                .chain(of_grids(|gradient| gradient.error_estimate.into()))
                .collect(),
            open_channels: of.leads.iter().map(|lead| lead.open_channels).collect(),
            s_matrix: of.s.row_iter().map(|row| row.iter().copied().collect()).collect(),
            transmission: leads().map(|to| leads().map(|from| of.transmission(to, from)).collect()).collect(),
            absorbed: leads().map(|from| of.absorbed(from)).collect(),
            radiated: of.has_open_sides().then(|| leads().map(|from| of.radiated(from)).collect()),
            unitarity_defect: of.unitarity_defect(),
            reciprocity_defect: of.reciprocal.then(|| of.reciprocity_defect()),
            emitted_power: of.emitted.iter().zip(&of.channels).map(power).collect(),
            leads: of.leads,
            emitted: of.emitted,
            driven: of.driven,
            channels: of.channels,
            probes: of.probes,
            incoming: of.incoming,
            far_field: of.radiation.map(Into::into),
            incoming_probes: of.incoming_probes,
            error_estimate: of.error_estimate.is_finite().then_some(of.error_estimate),
            unknowns: of.unknowns,
            order: of.order,
            warnings: of.warnings,
            tolerance_met: of.tolerance_met,
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Solution {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut of = Record::deserialize(deserializer)?;
        let count = of.channels.len();
        let lengths_agree =
            of.s_matrix.iter().map(Vec::len).chain([of.s_matrix.len(), of.emitted.len()]).all(|n| n == count);
        if !lengths_agree
            || of.radiated.as_ref().is_some_and(|list| list.len() != of.leads.len())
            || of.channels.iter().any(|channel| channel.lead >= of.leads.len())
        {
            return Err(D::Error::custom("the channels do not fit the leads, or S"));
        }
        for (index, lead) in of.leads.iter_mut().enumerate() {
            lead.open_channels = of.channels.iter().filter(|channel| channel.lead == index).count();
        }
        let estimate =
            |name: &str| of.gradient_error_estimate.get(name).and_then(Value::as_f64).unwrap_or(f64::INFINITY);
        let of_grid = |(name, entries): (&String, &Value)| unnested(name, entries, count, estimate(name));
        let grid_gradients: Vec<GridGradient> = of.gradient.iter().filter_map(of_grid).collect();
        of.gradient.retain(|name, _| grid_gradients.iter().all(|own| own.name != *name));
        let gradient = |(name, matrix): (String, Value)| {
            let error_estimate = estimate(&name);
            let matrix = serde_json::from_value(matrix).map_err(|_| D::Error::custom("a gradient is no matrix"))?;
            Ok(Gradient { name, matrix, error_estimate })
        };
        let emitter = |(name, emitted): (String, Value)| {
            let sections = of.cross_sections.get(&name).cloned().unwrap_or_default();
            Some(Emitter {
                emitted: serde_json::from_value(emitted).ok().filter(|emitted: &Vec<c64>| emitted.len() == count)?,
                cross_sections: serde_json::from_value(sections).ok()?,
                enhancement: of.enhancement.get(&name).and_then(Value::as_f64),
                name,
            })
        };
        let emitters = of.emitted_by.into_iter().map(emitter).collect::<Option<_>>();
        let mut solution = Self {
            emitters: emitters.ok_or_else(|| D::Error::custom("a plane wave or a source does not fit the channels"))?,
            gradients: of.gradient.into_iter().map(gradient).collect::<Result<_, D::Error>>()?,
            grid_gradients,
            unradiated: None,
            k: of.k,
            s: CMat::from_fn(count, count, |i, j| of.s_matrix[i][j]),
            leads: of.leads,
            channels: of.channels,
            profiles: Default::default(),
            probes: of.probes,
            incoming: of.incoming,
            radiation: of.far_field.map(Into::into),
            incoming_probes: of.incoming_probes,
            emitted: of.emitted,
            reciprocal: of.reciprocity_defect.is_some(),
            lossless: of.unitarity_defect.is_some(),
            driven: of.driven,
            error_estimate: of.error_estimate.unwrap_or(f64::INFINITY),
            tolerance_met: of.tolerance_met,
            unknowns: of.unknowns,
            order: of.order,
            warnings: of.warnings,
            timings: Vec::new(),
            field_data: None,
        };
        solution.unradiated = of
            .radiated
            .map(|list| list.iter().enumerate().map(|(from, part)| solution.absorbed(from) - part).collect());
        Ok(solution)
    }
}
