//! Passing notes on, changed or filtered, so that none is left hanging when the rule changes under them.

use graph_compiler::node::{Block, Control, Event, EventKind, Trigger};

use crate::tuning::MIDDLE_C_HZ;

/// Passes on what `rule` makes of each event. A note that it comes to refuse is released, and one whose
/// values it changes is updated.
pub fn relay(input: &Trigger, output: &mut Trigger, rule: impl Fn(Event) -> Option<Event>) {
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
        let latest = output
            .held()
            .iter()
            .chain(output.iter())
            .rfind(|sent| sent.id == event.id && sent.kind != EventKind::Impulse);
        let sounding = latest.copied().filter(|sent| sent.kind != EventKind::Off);
        let passed = match (event.is_onset(), sounding) {
            (true, _) => rule(*event),
            (false, Some(sent)) => rule(*event).or(Some(sent.with_kind(EventKind::Off).at(event.frame))),
            (false, None) => None,
        };
        if let Some(passed) = passed {
            output.push(passed);
        }
    }
}

/// Its key moves too, and what is left over counts as a bend.
pub fn transposed(mut event: Event, semitones: f32) -> Event {
    let shift = semitones.clamp(-240.0, 240.0);
    let key = event.key.map(|key| (f32::from(key) + shift).round().clamp(0.0, 127.0));
    event.hz *= (shift / 12.0).exp2();
    event.bend_semitones += key.zip(event.key).map_or(0.0, |(new, old)| shift - (new - f32::from(old)));
    event.key = key.map(|key| key as u8);
    event
}

/// The pitch of the newest note of a stream.
#[derive(Default)]
pub struct LatestPitch(Option<Event>);

impl LatestPitch {
    pub fn follow(&mut self, block: &Block, notes: &Trigger, out: &mut Control) {
        out.set(self.0.map_or(MIDDLE_C_HZ, |note| note.hz));
        for event in notes {
            if event.is_onset() || self.0.is_some_and(|latest| latest.id == event.id) {
                // As in NoteIn, a voice's first pitch holds from the start of its block.
                let is_first = self.0.replace(*event).is_none() && block.start_frame == Some(event.frame);
                out.set_from(if is_first { 0 } else { event.frame }, event.hz);
            }
        }
    }
}
