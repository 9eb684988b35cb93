//! Results go to standard output, and messages to standard error.

use std::collections::HashSet;
use std::io::{ErrorKind, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use graph_compiler::{Diagnostic, Severity};

use crate::failure::{Failure, Result};
use crate::instrument::Instrument;

pub const MOST_SHOWN: usize = 50;

/// A reader that has stopped listening, such as `head`, is no failure.
pub fn result(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {cause}").into())
        }
        _ => Ok(()),
    }
}

pub fn note(message: &str) {
    drop(writeln!(anstream::stderr(), "{message}"));
}

pub fn warning(message: &str) {
    show(Group::with_title(Level::WARNING.primary_title(message)));
}

pub fn failure(failure: &Failure) {
    match failure {
        Failure::Patch(found) => diagnostics(found),
        other => show(Group::with_title(Level::ERROR.primary_title(other.to_string()))),
    }
}

pub fn diagnostics(found: &[Diagnostic]) {
    let mut found: Vec<_> = found.iter().collect();
    found.sort_by_key(|diagnostic| diagnostic.severity == Severity::Warning);
    for diagnostic in found.iter().take(MOST_SHOWN) {
        let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let snippet = diagnostic.location.as_ref().map(|location| {
            Snippet::source(&*location.text)
                .path(&*location.origin)
                .annotation(AnnotationKind::Primary.span(location.span.clone()))
        });
        let help = diagnostic.help.as_deref().map(|help| Level::HELP.message(help));
        show(level.primary_title(&diagnostic.message).elements(snippet).elements(help));
    }
    if found.len() > MOST_SHOWN {
        note(&format!("… and {} more", found.len() - MOST_SHOWN));
    }
}

fn show(group: Group) {
    note(&Renderer::styled().render(&[group]));
}

pub fn cut_tail(seconds: f64) {
    warning(&format!(
        "the sound was faded out after {seconds} s of tail; `--tail` sets how long it may ring"
    ));
}

/// Warns of each faulty node that is not in `reported` yet, and adds it.
pub fn faulty_nodes(instrument: &Instrument, reported: &mut HashSet<String>) {
    for path in instrument.faulty_nodes().filter(|&path| reported.insert(path.into())) {
        warning(&format!("`{path}` gave a value that is not finite, so it was silenced and reset"));
    }
}
