//! What drawing code asks the editor to do once the frame is drawn.

use std::path::PathBuf;

use graph_compiler::node::OptionSpec;
use graph_compiler::{PatchNode, PortRef, Side};

use super::command::Command;
use super::templates::Template;
use super::widgets::text::Change;
use crate::instrument::document::{Edit, Element};

pub enum Intent {
    Edit(Edit),
    /// The edits that a field's draft stands for, or why the draft is invalid.
    Draft(Result<Vec<Edit>, String>),
    /// Starts the script in this option of a node again.
    Rerun(String, &'static OptionSpec),
    /// Opens that script in the wide editor.
    EditScript(String, &'static OptionSpec),
    Command(Command),
    Notice(String),
    /// Adds a node with the default limits, and routes a cable through it.
    Add {
        node: Box<PatchNode>,
        patched_to: Option<(Side, PortRef)>,
        into_cable: Option<usize>,
    },
    /// Shows the sounit at the end of this trail.
    Navigate(Vec<String>),
    /// Selects the element and brings it into view.
    Reveal(Element),
    ToggleFold(String),
    Pin(PortRef),
    Learn(PortRef),
    /// Asks for a file for this option of a node.
    ChooseFile(String, &'static OptionSpec),
    /// A file, or the name of a built-in patch.
    Open(PathBuf),
    /// The same, to be looked at on the canvas.
    OpenExample(PathBuf),
    /// Asks where in the user's own folder to save the patch.
    SaveToLibrary,
    New(&'static Template),
    /// Saves the patch of this `Sounit` node as a file.
    Export(String),
    DefaultLimits {
        kind: String,
        input: String,
        limits: (f32, f32),
    },
}

impl Intent {
    /// What a widget's change asks for, given the edits that its value takes.
    pub fn from_change<T>(change: Option<Change<T>>, edits: impl FnOnce(T) -> Vec<Edit>) -> Vec<Self> {
        match change.map(|change| change.map(edits)) {
            Some(Change::Made(edits)) => edits.into_iter().map(Self::Edit).collect(),
            Some(Change::Typed(edits)) => vec![Self::Draft(edits)],
            None => Vec::new(),
        }
    }
}
