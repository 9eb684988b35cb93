//! Maps and filters a stream of notes, and leaves none stuck when the mapping changes.

use graph_compiler::node::{Event, EventKind, Trigger};

/// Sends `rule(event)` for each event. A held note is released once `rule` gives `None` for it, and is updated once
/// `rule` gives it other values.
pub fn map_notes(input: &Trigger, output: &mut Trigger, rule: impl Fn(Event) -> Option<Event>) {
    let mut arriving = input.held();
    for index in 0..output.held().len() {
        let sent = output.held()[index].with_kind(EventKind::Update).at(0);
        // Both lists are oldest first, so one pass through them is enough.
        let Some(place) = arriving.iter().position(|note| note.id == sent.id) else { continue };
        let wanted = rule(arriving[place].with_kind(EventKind::Update).at(0));
        arriving = &arriving[place + 1..];
        if wanted != Some(sent) && input.iter().all(|event| event.id != sent.id) {
            output.push(wanted.unwrap_or(sent.with_kind(EventKind::Off)));
        }
    }
    for event in input {
        let passed = match (event.is_onset(), sounding(output, event.id)) {
            (true, _) => rule(*event),
            (false, Some(sent)) => rule(*event).or(Some(sent.with_kind(EventKind::Off).at(event.frame))),
            (false, None) => None,
        };
        if let Some(passed) = passed {
            output.push(passed);
        }
    }
}

/// Sends each note to the first output if `is_chosen` says so at its onset, and otherwise to the second.
pub fn split_notes(
    input: &Trigger,
    outputs: [&mut Trigger; 2],
    mut is_chosen: impl FnMut(&mut Event) -> bool,
) {
    for &(mut event) in input {
        let side = if event.is_onset() {
            Some(usize::from(!is_chosen(&mut event)))
        } else {
            outputs.iter().position(|output| sounding(output, event.id).is_some())
        };
        if let Some(side) = side {
            outputs[side].push(event);
        }
    }
}

/// The latest event of a note that `output` is holding.
fn sounding(output: &Trigger, id: u32) -> Option<Event> {
    let mut sent = output.held().iter().chain(output);
    let latest = sent.rfind(|sent| sent.id == id && sent.kind != EventKind::Impulse);
    latest.copied().filter(|sent| sent.kind != EventKind::Off)
}
