//! Refuses a tight loop with a node that cannot run a frame at a time.

use super::graph::{Graph, Operation, Unit};
use super::loops::{TightLoops, delay_closing_links};
use super::lower::lower;
use crate::diagnostic::{Diagnostic, Item};
use crate::patch::{Part, Patch, Value};
use crate::registry::Registry;

impl Patch {
    /// The errors about nodes that cannot be in their tight loop, whatever else is wrong with the patch.
    #[doc(hidden)]
    pub fn tight_loop_errors(&self, registry: &Registry) -> Vec<Diagnostic> {
        let (mut graph, ..) = lower(self, registry, &[]);
        delay_closing_links(&mut graph, |link| link.rank.into());
        errors(&graph, self)
    }
}

pub(super) fn errors(graph: &Graph, file: &Patch) -> Vec<Diagnostic> {
    let loops = TightLoops::of(graph);
    let obstacles = loops.members.keys().flat_map(|head| loops.obstacles(graph, head));
    let errors = obstacles.map(|id| {
        let reason = match graph.units[id].operation {
            Operation::Node(node) if node.kind.description.runs_by_frame => {
                "the loop goes through its Spectrum".into()
            }
            Operation::Node(node) => format!("{} works a block at a time", node.kind.name),
            _ => "it has voices".into(),
        };
        let path = graph.units[id].path.trim_start_matches('/');
        let error = Diagnostic::error(format!("`{path}` cannot be in a tight loop, since {reason}"))
            .with_help(
                "take it out of the loop, or remove `tight` to have the loop one block late".to_owned(),
            );
        place(error, &graph.units[loops.closing_delay(graph, id)], file)
    });
    errors.collect()
}

/// Points to the tight cable of `delay`, or to the `Sounit` node that brings it in from another file.
fn place(error: Diagnostic, delay: &Unit, file: &Patch) -> Diagnostic {
    let (mut patch, mut sounit) = (file, None);
    for name in delay.path.rsplit_once('/').into_iter().flat_map(|(trail, _)| trail.split('/')) {
        // No node leads to an entry that nothing uses.
        let Some(node) = patch.nodes.get(name) else { return error };
        let reference = node.setting("patch").and_then(Value::as_text);
        let Some((entry, inner)) = reference.and_then(|entry| file.sounits.get_key_value(entry)) else {
            return Diagnostic { sounit, ..patch.place(error, &Item::Node(name.into()), Part::Whole) };
        };
        (patch, sounit) = (inner, Some(entry.clone()));
    }
    let cable = delay.links().find_map(|link| link.cable).expect("a frame delay has its cable");
    Diagnostic { sounit, ..patch.place(error, &Item::Cable(cable), Part::field("tight")) }
}
