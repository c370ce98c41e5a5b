//! Telling a number that was rounded as it was typed from one that was meant to differ.

use wg_base::Point;

/// A number with fewer significant digits is meant exactly.
const FEWEST_DIGITS: i32 = 5;

/// Whether in each coordinate two points agree to `touch`, or one is the other with its last digits left off.
pub(super) fn differ_by_typing(one: Point, other: Point, touch: f64) -> bool {
    (0..2).all(|axis| {
        (one[axis] - other[axis]).abs() <= typing_error(one[axis]).max(typing_error(other[axis])).max(touch)
    })
}

/// How far a value may be from the number that it was rounded or cut from: just under a unit of its last digit.
pub(super) fn typing_error(value: f64) -> f64 {
    // Twelve digits hide what adding an offset has rounded.
    let text = format!("{:.11e}", value.abs());
    let Some((digits, exponent)) = text.split_once('e') else { return 0.0 };
    let count = digits.trim_end_matches('0').len() as i32 - 1;
    match exponent.parse::<i32>() {
        Ok(exponent) if count >= FEWEST_DIGITS => 0.99 * 10_f64.powi(exponent + 1 - count),
        _ => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rounded_or_cut_number_stands_for_another() {
        let stands_for = |typed: f64, meant: f64| differ_by_typing([40.0, typed], [40.0, meant], 1e-9);
        assert!(
            stands_for(0.333_333, 1.0 / 3.0) && stands_for(2.0 / 3.0, 0.666_66) && stands_for(0.666_667, 2.0 / 3.0)
        );
        assert!(!stands_for(0.9995, 1.0) && !stands_for(0.999_99, 1.0) && !stands_for(1.0, 1.000_001));
    }
}
