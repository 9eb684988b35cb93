//! The patch that is being compiled, and the problems found so far.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Item};
use crate::names;
use crate::patch::{Extras, Part, Patch};

/// One patch: the outermost, or a sounit.
#[derive(Clone, Copy)]
pub(super) struct PatchContext<'a> {
    /// The file whose `sounits` the patch can refer to.
    pub file: &'a Patch,
    pub patch: &'a Patch,
    /// The name by which a `Sounit` node refers to the patch.
    pub sounit: Option<&'a str>,
}

/// Holds each problem once, however often its sounit is used.
#[derive(Default)]
pub(super) struct Problems {
    /// By sounit, item and message.
    pub found: IndexMap<(Option<String>, Item, String), Diagnostic>,
}

impl Problems {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let key = (diagnostic.sounit.clone(), diagnostic.item.clone(), diagnostic.message.clone());
        self.found.entry(key).or_insert(diagnostic);
    }

    pub fn report(&mut self, context: PatchContext, item: &Item, part: Part, diagnostic: Diagnostic) {
        self.add(Diagnostic {
            sounit: context.sounit.map(Into::into),
            ..context.patch.place(diagnostic, item, part)
        });
    }

    pub fn report_unknown_fields(
        &mut self,
        context: PatchContext,
        item: &Item,
        extras: &Extras,
        known: &[&str],
    ) {
        for (name, _) in &extras.fields {
            let diagnostic = Diagnostic::error(format!("unknown field `{name}`"))
                .with_help(names::suggestion(name, known.iter().copied()));
            self.report(context, item, Part::field(name), diagnostic);
        }
    }
}
