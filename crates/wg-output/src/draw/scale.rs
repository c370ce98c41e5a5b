//! A range of values along an axis, and its ticks.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// The ends, as logarithms on a logarithmic axis.
    ends: [f64; 2],
    logarithmic: bool,
}

impl Scale {
    /// A range that is missing, or too narrow to divide, is widened.
    pub fn new(range: Option<[f64; 2]>, logarithmic: bool) -> Scale {
        let ends = range.map(|ends| ends.map(|end| if logarithmic { end.log10() } else { end }));
        let [low, high] = ends.filter(|ends| ends.iter().all(|end| end.is_finite())).unwrap_or([0.0, 1.0]);
        let [low, high] = [low.min(high), low.max(high)].map(|end| end.clamp(-1e300, 1e300));
        let size = if logarithmic { 1.0 } else { 0.0_f64 }.max(low.abs()).max(high.abs());
        let margin = match size {
            _ if high - low > (1e-12 * size).max(1e-290) => 0.0,
            _ if logarithmic || size < 1e-280 => 1.0,
            _ => 0.1 * size,
        };
        Scale { ends: [low - margin, high + margin], logarithmic }
    }

    /// Stretched about its middle.
    pub fn widened(self, factor: f64) -> Scale {
        let margin = 0.5 * (factor - 1.0) * self.span();
        Scale { ends: [self.ends[0] - margin, self.ends[1] + margin], ..self }
    }

    pub fn span(self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// 0 at the low end and 1 at the high one. Not finite for a value that the axis cannot show.
    pub fn fraction(self, value: f64) -> f64 {
        (if self.logarithmic { value.log10() } else { value } - self.ends[0]) / self.span()
    }

    pub fn value(self, fraction: f64) -> f64 {
        let position = self.ends[0] + fraction * self.span();
        if self.logarithmic { 10_f64.powf(position) } else { position }
    }

    /// Round values with their labels, at least 1/`most` of the axis apart on a linear one.
    pub fn ticks(self, most: usize) -> Vec<(f64, String)> {
        let most = most.max(1) as f64;
        let mut ticks = match self.span() {
            decades if self.logarithmic && decades >= 0.8 => self.decade_ticks(most),
            _ => even_ticks(self.value(0.0), self.value(1.0), most),
        };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(tick.0)));
        ticks.into_iter().map(|(value, label)| (value, label.replace('-', "−"))).collect()
    }

    fn decade_ticks(self, most: f64) -> Vec<(f64, String)> {
        let decades = self.ends[0].floor() as i32..=self.ends[1].ceil() as i32;
        if self.span() <= 2.5 && 3.0 * self.span() <= most.max(4.0) {
            let tick = |digit: f64, decade: i32| {
                let value = digit * 10_f64.powi(decade);
                (value, label(value, decade, decade))
            };
            return decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| tick(digit, decade))).collect();
        }
        let stride = (self.span() / most).ceil() as i32;
        let raised = |c| "-0123456789".chars().zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹".chars()).find(|pair| pair.0 == c).map(|pair| pair.1);
        let power = |decade: i32| format!("10{}", decade.to_string().chars().filter_map(raised).collect::<String>());
        decades.filter(|decade| decade % stride == 0).map(|decade| (10_f64.powi(decade), power(decade))).collect()
    }
}

fn even_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let least_step = (high - low) / most;
    if !least_step.is_normal() {
        return Vec::new();
    }
    let decade = least_step.log10().floor() as i32;
    let step_of = |(digit, decade): (f64, i32)| digit * 10_f64.powi(decade);
    let choices = [(1.0, decade), (2.0, decade), (5.0, decade)];
    let choice = choices.into_iter().find(|&c| step_of(c) >= 0.999 * least_step).unwrap_or((1.0, decade + 1));
    let step = step_of(choice);
    let leading = (low.abs().max(high.abs()).log10().floor() as i32).max(choice.1);
    let values = ((low / step).floor() as i64..=(high / step).ceil() as i64).map(|n| n as f64 * step);
    values.map(|value| (value, label(value, leading, choice.1))).collect()
}

/// Writes the digits down to the decade `last`. The ticks of one axis share the exponent `leading`.
fn label(value: f64, leading: i32, last: i32) -> String {
    match leading {
        _ if value == 0.0 => "0".to_owned(),
        -3..=4 => format!("{value:.*}", (-last).max(0) as usize),
        _ => format!("{:.*}e{leading}", (leading - last) as usize, value / 10_f64.powi(leading)),
    }
}

#[cfg(test)]
mod tests {
    use super::Scale;

    #[test]
    fn a_label_is_the_value_of_its_tick_in_any_unit() {
        for unit in [1e-200, 1e-7, 1e-3, 1.0, 1e3, 1e9] {
            for range in [[-0.5, 0.5], [0.0, 22.86], [4.500001, 4.500002], [0.93, 1.02], [3.0, 3.0], [2.0, 130.0]] {
                for logarithmic in [false, true] {
                    let scale = Scale::new(Some(range.map(|end| end * unit)), logarithmic);
                    let ticks = scale.ticks(8);
                    assert!((2..=9).contains(&ticks.len()), "{scale:?}: {ticks:?}");
                    for (value, label) in ticks {
                        let read: f64 = label.replace('−', "-").parse().unwrap();
                        assert!((scale.fraction(read) - scale.fraction(value)).abs() < 1e-5, "{label} for {value}");
                    }
                }
            }
        }
    }

    #[test]
    fn many_decades_are_labelled_as_powers_of_ten() {
        let ticks = Scale::new(Some([1e-12, 1.0]), true).ticks(3);
        assert_eq!(ticks.iter().map(|tick| tick.1.as_str()).collect::<Vec<_>>(), ["10⁻¹²", "10⁻⁸", "10⁻⁴", "10⁰"]);
    }
}
