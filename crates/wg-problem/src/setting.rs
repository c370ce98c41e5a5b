//! Evaluates the tables that hold for the whole problem, and refuses pairs of them that have no meaning.

use crate::constants::Constants;
use crate::document::{Document, Pair};
use crate::error::Fault;
use crate::expression::Expression;
use crate::{Floquet, Magnetic, Setting, limits};

pub(crate) fn setting(document: &Document, constants: &Constants) -> Result<Setting, Fault> {
    let point = |[x, y]: &Pair| Ok([constants.real(x, "a coordinate")?, constants.real(y, "a coordinate")?]);
    let real = |given: &Expression, what| constants.current().real(given, what).and_then(|_| constants.formula(given));
    let most = limits::AZIMUTHAL as f64;
    let azimuthal = document.azimuthal.as_ref().map(|m| constants.whole(m, "m", [-most, most])).transpose()?;
    let mut setting = Setting { azimuthal: azimuthal.map(|m| m as i32), ..Setting::default() };
    if let Some((step, phase)) = &document.floquet {
        let (place, step) = (step[0].place, point(step)?);
        if step == [0.0; 2] {
            return Err(place.fault("this step is zero").help("it is the period of the sides, as in step = [0, 1]"));
        }
        if azimuthal.is_some() && step[1] != 0.0 {
            return Err(place.fault("a body of revolution can be periodic only along its axis"));
        }
        setting.floquet = Some(Floquet { step, phase: real(phase, "the phase")?, place });
    }
    let Some(magnetic) = &document.magnetic else { return Ok(setting) };
    let refuse = |other: &str, reason: &str| {
        Err(magnetic.place.fault(format!("[magnetic] cannot go with {other}")).help(reason.to_owned()))
    };
    if azimuthal.is_some() {
        return refuse(
            "[axisymmetric]",
            "the field is at right angles to the plane, which has no meaning round an axis",
        );
    }
    if setting.floquet.is_some() {
        return refuse(
            "[floquet]",
            "the flux through each period changes the phase along the lead, so no mode travels",
        );
    }
    let shapes = document.junction.shapes.iter().flat_map(|shape| [&shape.f, &shape.value]).flatten();
    for source in shapes.chain([&document.junction.f]) {
        if constants.formula(source)?.constant() != Some(0.0.into()) {
            let fault = source.place.fault("a source has no meaning in a magnetic field");
            return Err(
                fault.help("its phase would depend on the gauge, which is the solver's; feed the wave by a lead")
            );
        }
    }
    let solenoids = magnetic.solenoids.iter().map(|(at, flux)| Ok((point(at)?, real(flux, "a flux")?)));
    let solenoids = solenoids.collect::<Result<_, Fault>>()?;
    Ok(Setting { magnetic: Some(Magnetic { field: real(&magnetic.field, "the field")?, solenoids }), ..setting })
}
