//! Keeps a loop tight where it can be, and one block late where it cannot.

use graph_compiler::{Diagnostic, Item, Patch, Registry, Side};

use super::target::Target;

/// Sets a cable's `tight`, unless its loop would then have a node that cannot be in one.
pub(super) fn set_tight(target: &mut Target, index: usize, tight: bool) -> Result<(), String> {
    let known = errors(target.file, target.registry);
    let before = std::mem::replace(&mut target.cable(index)?.tight, tight);
    let is_new = |error: &Diagnostic| known.iter().all(|known| known.message != error.message);
    let Some(error) = errors(target.file, target.registry).into_iter().find(is_new) else { return Ok(()) };
    target.cable(index)?.tight = before;
    Err(remark(&error, "stays"))
}

/// Makes the cable at `index` tight if it closes a new loop. Before it came, `old_loops` cables were a block late.
/// Gives a remark if it has to stay a block late.
pub(super) fn tighten_if_new(target: &mut Target, index: usize, old_loops: usize) -> Option<String> {
    let scope = target.scope();
    let delayed = scope.delayed_cables();
    let input = scope.port_type(Side::Input, &scope.patch.cables[index].to)?;
    if !(input.is_numeric() && delayed.contains(&index) && delayed.len() > old_loops) {
        return None;
    }
    set_tight(target, index, true).err()
}

/// Takes `tight` from the cables whose loops cannot have it, so that the patch plays on. Gives a remark if there were any.
pub(super) fn loosen_impossible(file: &mut Patch, registry: &Registry) -> Option<String> {
    let mut said = None;
    while let Some((index, error)) = errors(file, registry).into_iter().find_map(|error| match error.item {
        Item::Cable(index) => Some((index, error)),
        _ => None,
    }) {
        let patch = match &error.sounit {
            Some(entry) => &mut file.sounits[entry],
            None => &mut *file,
        };
        patch.cables[index].tight = false;
        said = Some(remark(&error, "is now"));
    }
    said
}

fn errors(file: &Patch, registry: &Registry) -> Vec<Diagnostic> {
    let mut cables = file.sounits.values().chain([file]).flat_map(|patch| &patch.cables);
    if cables.any(|cable| cable.tight) { file.tight_loop_errors(registry) } else { Vec::new() }
}

fn remark(error: &Diagnostic, verb: &str) -> String {
    format!("The loop {verb} a block late: {}.", error.message.replace('`', ""))
}
