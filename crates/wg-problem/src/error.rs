//! Errors that point at a line of the file.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;

/// A place in the problem file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The byte at which it starts. A value given as a setting is nowhere in the file.
    start: Option<usize>,
}

/// A mistake in a problem: what is wrong, where, and what to do about it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Error {
    message: String,
    /// The file's name and the line at fault, as they are shown.
    excerpt: Option<String>,
    help: Option<String>,
}

impl Error {
    /// Adds a line that gives the likely cause or the remedy.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Error {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), excerpt: None, help: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&printable(&self.message))?;
        if let Some(excerpt) = &self.excerpt {
            write!(out, "\n{}", printable(excerpt))?;
        }
        if let Some(help) = &self.help {
            write!(out, "\n  = {}", printable(help))?;
        }
        Ok(())
    }
}

// `unwrap` and a `main` that returns the error both print this form.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

impl Place {
    pub(crate) const NOWHERE: Place = Place { start: None };

    pub(crate) fn at(start: usize) -> Place {
        Place { start: Some(start) }
    }

    pub(crate) fn of(span: Range<usize>) -> Place {
        Place::at(span.start)
    }

    pub(crate) fn advanced(self, bytes: usize) -> Place {
        Place { start: self.start.map(|start| start + bytes) }
    }

    pub(crate) fn fault(self, message: impl Into<String>) -> Fault {
        Fault { place: self, message: message.into(), help: None }
    }
}

/// An [`Error`] whose line has not been looked up yet.
#[derive(Debug)]
pub(crate) struct Fault {
    place: Place,
    message: String,
    help: Option<String>,
}

impl Fault {
    pub fn help(mut self, help: impl Into<String>) -> Fault {
        self.help = Some(help.into());
        self
    }

    /// Gives it a place if it has none.
    pub fn or_at(mut self, place: Place) -> Fault {
        self.place.start = self.place.start.or(place.start);
        self
    }

    pub fn within(mut self, context: impl fmt::Display) -> Fault {
        self.message = format!("{context}: {}", self.message);
        self
    }
}

/// The text that places refer to.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn line_of(&self, place: Place) -> Option<usize> {
        Some(self.text.get(..place.start?)?.matches('\n').count() + 1)
    }

    pub fn error(&self, fault: Fault) -> Error {
        Error { message: fault.message, excerpt: self.excerpt(fault.place), help: fault.help }
    }

    fn excerpt(&self, place: Place) -> Option<String> {
        let start = place.start.filter(|&start| self.text.is_char_boundary(start))?;
        let caret = AnnotationKind::Primary.span(start..start);
        let snippet = Snippet::source(&self.text).path(&self.name).annotation(caret);
        Some(Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]))
    }
}

/// Names the nearest of the `known` words, or lists them if none is near.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 40;
    let known: Vec<&str> = known.into_iter().collect();
    let word = shortened(word, 60).to_lowercase();
    let distance = |name: &str| strsim::osa_distance(&word, &shortened(name, 60).to_lowercase());
    let length = word.chars().count();
    match known.iter().min_by_key(|name| distance(name)) {
        Some(name) if distance(name) < length && distance(name) <= length.div_ceil(3) => {
            format!("did you mean `{name}`?")
        }
        _ if known.len() > LISTED => format!("the known ones are {}, …", known[..LISTED].join(", ")),
        _ => format!("the known ones are {}", known.join(", ")),
    }
}

pub(crate) fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A number in full, since a count or an end may be wrong only in its last digit.
pub(crate) fn shown(value: f64) -> String {
    wg_base::significant(value, 17)
}

/// Keeps a file's control characters from acting on the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { ' ' } else { c }).collect()
}
