//! The built-in font, DejaVu Sans.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};

pub(super) static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid"));

/// From the middle of a digit down to the baseline, in font sizes.
pub(super) const BASELINE: f64 = 0.36;

/// Pixels per unit of the font's own coordinates.
pub(super) fn pixels_per_unit(size: f64) -> f64 {
    size / f64::from(FONT.units_per_em().expect("the built-in font is valid"))
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    text.chars().map(|c| f64::from(FONT.h_advance_unscaled(FONT.glyph_id(c)))).sum::<f64>() * pixels_per_unit(size)
}

/// The text on one line, cut short if it is wider than `room`.
pub(crate) fn fitted(text: &str, size: f64, room: f64) -> String {
    let text = text.replace(char::is_control, " ");
    if text_width(&text, size) <= room {
        return text;
    }
    let mut used = text_width("…", size);
    let fits = |c: &char| {
        used += text_width(c.encode_utf8(&mut [0; 4]), size);
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
