//! Refuses a tight loop with a node that cannot run a frame at a time.

use super::graph::{Graph, Operation};
use super::loops::TightLoops;
use crate::diagnostic::{Diagnostic, Item};
use crate::patch::{Part, Patch};

pub(super) fn errors(graph: &Graph, patch: &Patch) -> Vec<Diagnostic> {
    let (loops, mut errors) = (TightLoops::of(graph), Vec::new());
    for head in loops.members.keys() {
        let is_in_loop = |id| loops.heads.get(id) == Some(&head);
        let mut tight_links = graph.links().filter(|link| {
            is_in_loop(link.source.unit)
                && matches!(graph.units[link.source.unit].operation, Operation::FrameDelay)
        });
        let cable = tight_links.find_map(|link| link.cable);
        for unit in loops.obstacles(graph, head).into_iter().map(|id| &graph.units[id]) {
            let reason = match unit.operation {
                Operation::Node(node) if node.kind.description.runs_by_frame => {
                    "the loop goes through its Spectrum".into()
                }
                Operation::Node(node) => format!("{} works a block at a time", node.kind.name),
                _ => "it has voices".into(),
            };
            let error =
                Diagnostic::error(format!("`{}` cannot be in a tight loop, since {reason}", unit.path))
                    .with_help(
                        "take it out of the loop, or remove `tight` to have the loop one block late"
                            .to_owned(),
                    );
            let outermost = unit.path.split('/').next().unwrap_or_default();
            errors.push(match cable {
                Some(index) => patch.place(error, &Item::Cable(index), Part::field("tight")),
                None => patch.place(error, &Item::Node(outermost.into()), Part::Whole),
            });
        }
    }
    errors
}
