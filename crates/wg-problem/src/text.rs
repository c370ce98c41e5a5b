//! Turns a file as it was saved or pasted into plain TOML. Every line keeps its number.

use crate::error::Fault;
use crate::expression::Unit;
use crate::{Error, Place, limits};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

/// What some programs leave at the end of a file.
const PADDING: [char; 2] = ['\u{1a}', '\0'];

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::new(format!("cannot read {}: {cause}", path.display())))?;
    check_size(&path.display().to_string(), bytes.len())?;
    Ok(bytes)
}

pub(crate) fn read_file(path: &Path) -> Result<String, Error> {
    let (name, bytes) = (path.display(), read_bytes(path)?);
    // A byte-order mark overrides UTF-8. What cannot be decoded becomes U+FFFD, which only a comment may hold.
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    if text.trim_end_matches(PADDING).contains('\0') {
        let message = format!("{name} has zero bytes: it is UTF-32, UTF-16 without a byte-order mark, or not text");
        return Err(Error::new(message).with_help("save the file as UTF-8"));
    }
    Ok(text.into_owned())
}

pub(crate) fn check_size(name: &str, bytes: usize) -> Result<(), Error> {
    if bytes > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES >> 20;
        return Err(Error::new(format!("{name} is larger than the limit of {limit} MiB for a problem file")));
    }
    Ok(())
}

/// Respells what has only one meaning but is not TOML: line ends, curly quotes, typeset minus signs and spaces,
/// `True`, `.5`, `10 GHz`, and a bare key such as `λ`. Table headers go to lower case, so that `[[Lead]]` and `[[lead]]`
/// make one list. The fault, if any, is the first undecodable character that matters.
pub(crate) fn plain_toml(text: &str) -> (String, Option<Fault>) {
    let text = text.trim_end_matches(PADDING).replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let mut out = String::with_capacity(text.len());
    let (mut rest, mut fault) = (text.as_str(), None);
    let (mut depth, mut in_header, mut line_is_blank) = (0_usize, false, true);
    while let Some(first) = rest.chars().next() {
        let start = out.len();
        let mut length = first.len_utf8();
        match first {
            '#' => {
                length = rest.find('\n').unwrap_or(rest.len());
                out.extend(rest[..length].chars().map(|c| if c.is_control() { ' ' } else { c }));
            }
            '"' | '“' | '”' | '„' => length = copy_string(rest, "\"\"\"", &['"', '“', '”'], &mut out),
            '\'' | '‘' | '’' | '‚' => length = copy_string(rest, "'''", &['\'', '‘', '’'], &mut out),
            '\u{feff}' | '\u{200b}' => {}
            '\n' | '\t' => out.push(first),
            _ if first.is_whitespace() => out.push(' '),
            _ if !in_header && bare_quantity(rest).is_some() => {
                length = bare_quantity(rest).map_or(length, str::len);
                out += &format!("\"{}\"", &rest[..length]);
            }
            _ if is_in_word(first) => {
                length = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
                let (word, after) = rest.split_at(length);
                let is_key = after.trim_start().starts_with('=');
                out += &if in_header { word.to_lowercase() } else { plain_word(word, is_key) };
            }
            '[' | '{' => {
                in_header |= first == '[' && depth == 0 && line_is_blank;
                depth += 1;
                out.push(first);
            }
            ']' | '}' => {
                depth = depth.saturating_sub(1);
                out.push(first);
            }
            _ => out.push(first),
        }
        if let Some(offset) = out[start..].find(char::REPLACEMENT_CHARACTER).filter(|_| first != '#') {
            let place = Place::at(start + offset);
            fault.get_or_insert_with(|| place.fault("this character is not UTF-8").help("save the file as UTF-8"));
        }
        in_header &= first != '\n';
        line_is_blank = first == '\n' || (line_is_blank && out[start..].trim().is_empty());
        rest = &rest[length..];
    }
    (out, fault)
}

/// Whether a character is one of those that Unicode allows in an identifier besides letters and digits, such as a
/// combining accent. The middle dot is left out, since it multiplies.
pub(crate) fn is_mark(c: char) -> bool {
    unicode_ident::is_xid_continue(c) && !c.is_alphanumeric() && !matches!(c, '_' | '·')
}

/// The one spelling of all those that differ only in how their accents are encoded, which nobody can see.
pub(crate) fn composed(name: &str) -> String {
    name.nfc().collect()
}

const MINUS_SIGNS: [char; 4] = ['−', '–', '‐', '‑'];

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || is_mark(c) || matches!(c, '_' | '.' | '-' | '+') || MINUS_SIGNS.contains(&c)
}

/// The number and its unit that `text` starts with, if they are a whole value, as in `10 GHz`.
fn bare_quantity(text: &str) -> Option<&str> {
    let after_number = text.trim_start_matches(|c: char| c.is_ascii_digit() || "+-.eE".contains(c));
    // The e that was taken for an exponent may start a unit.
    let number = text[..text.len() - after_number.len()].trim_end_matches(['e', 'E']);
    number.parse::<f64>().ok()?;
    let unit = text[number.len()..].trim_start_matches([' ', '\u{a0}', '\u{202f}']);
    let after = &unit
        [unit.starts_with(|c: char| c.is_alphabetic() || c == '°').then(|| Unit::at_start(unit, &|_| false).1)?..];
    let is_whole = after.trim_start_matches([' ', '\t']).chars().next().is_none_or(|c| ",]}#\n".contains(c));
    (is_whole && after.len() < unit.len()).then(|| &text[..text.len() - after.len()])
}

fn plain_word(word: &str, is_key: bool) -> String {
    if is_key {
        return if word.is_ascii() || word.contains('.') { word.to_owned() } else { format!("\"{word}\"") };
    }
    let word = word.replace(MINUS_SIGNS, "-");
    if word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false") {
        return word.to_lowercase();
    }
    match word.split_once('.') {
        Some((whole, fraction)) if word.parse::<f64>().is_ok() => {
            let zero_unless = |has_digit: bool| if has_digit { "" } else { "0" };
            let before = zero_unless(whole.ends_with(|c: char| c.is_ascii_digit()));
            let after = zero_unless(fraction.starts_with(|c: char| c.is_ascii_digit()));
            format!("{whole}{before}.{after}{fraction}")
        }
        _ => word,
    }
}

/// Copies the string that `text` starts with, between straight quotes, and returns the bytes that it took up.
/// `quotes` can end it, the straight one first.
fn copy_string(text: &str, triple: &str, quotes: &[char], out: &mut String) -> usize {
    let straight = quotes[0];
    let find_end = |body: &str, is_end: &dyn Fn(&str) -> bool| {
        let mut escaped = false;
        body.char_indices().find_map(|(index, c)| {
            let found = !escaped && is_end(&body[index..]);
            escaped = !escaped && c == '\\' && straight == '"';
            found.then_some(index)
        })
    };
    if let Some(body) = text.strip_prefix(triple) {
        let is_end = |rest: &str| rest.strip_prefix(triple).is_some_and(|after| !after.starts_with(straight));
        let length = find_end(body, &is_end).map_or(text.len(), |end| end + 2 * triple.len());
        *out += &text[..length];
        return length;
    }
    let opening = text.chars().next().map_or(0, char::len_utf8);
    let body = &text[opening..];
    let closed_by = |quotes: &[char]| {
        let end = find_end(body, &|rest| rest.starts_with(quotes) || rest.starts_with('\n'));
        end.filter(|&end| !body[end..].starts_with('\n'))
    };
    // Between straight quotes, curly ones are ordinary text.
    let end = text.starts_with(straight).then(|| closed_by(&[straight])).flatten().or_else(|| closed_by(quotes));
    out.push(straight);
    let Some(end) = end else {
        let end = body.find('\n').unwrap_or(body.len());
        *out += &body[..end];
        return opening + end;
    };
    *out += &body[..end];
    out.push(straight);
    opening + end + body[end..].chars().next().map_or(0, char::len_utf8)
}
