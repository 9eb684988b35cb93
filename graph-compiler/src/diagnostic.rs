//! Errors and warnings about a patch, each with its place.

use std::fmt;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

/// Whether a [`Diagnostic`] stops the patch from playing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// The patch plays, but perhaps not as meant.
    Warning,
    /// The patch does not play.
    Error,
}

/// The element of a patch that a [`Diagnostic`] is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Item {
    /// The patch as a whole, or one of its own fields.
    Patch,
    /// The node of this name.
    Node(String),
    /// The cable at this index.
    Cable(usize),
    /// The MIDI mapping at this index.
    Mapping(usize),
    /// The panel's entry at this index.
    Panel(usize),
    /// The preset of this name.
    Preset(String),
}

/// A span of a patch file, as it was when read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's path, or the name of a built-in patch.
    pub origin: Arc<str>,
    /// The whole file.
    pub text: Arc<str>,
    /// Byte offsets into `text`.
    pub span: Range<usize>,
}

impl Location {
    /// Where the span starts, counted in characters from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.text[..self.span.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

/// The bytes of the word or sign that an error points to, if it starts with `line 1, column 2:`. At the end of a line
/// there are none.
pub fn span_in_script(script: &str, error: &str) -> Option<Range<usize>> {
    let (line, column) = error.strip_prefix("line ")?.split_once(':')?.0.split_once(", column ")?;
    let [line, column] = [line, column].map(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let line_start: usize = script.split_inclusive('\n').take(line?).map(str::len).sum();
    let line = script[line_start..].lines().next().unwrap_or_default();
    let start = line.char_indices().nth(column?).map_or(line.len(), |(at, _)| at);
    let after_word =
        line[start..].trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
    let end = (line.len() - after_word.len()).max(line.ceil_char_boundary(start + 1));
    Some(line_start + start..line_start + end)
}

/// One problem with a patch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The embedded patch that holds `item`, as its `Sounit` node refers to it.
    pub sounit: Option<String>,
    /// The element at fault.
    pub item: Item,
    /// Its place in the file, if it came from one.
    pub location: Option<Location>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            severity: Severity::Error,
            message,
            help: None,
            sounit: None,
            item: Item::Patch,
            location: None,
        }
    }

    pub(crate) fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::error(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub(crate) fn with_help(self, help: impl Into<Option<String>>) -> Self {
        Self { help: help.into(), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = &self.location {
            let (line, column) = location.line_and_column();
            write!(f, "{}:{line}:{column}: ", location.origin)?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

/// All that is wrong with a patch: at least one error, and any warnings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics(pub(crate) Vec<Diagnostic>);

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let lines: Vec<_> = self.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Diagnostics {}
