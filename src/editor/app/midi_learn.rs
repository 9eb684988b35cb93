//! MIDI learn.

use std::time::Duration;

use egui::{Context, Key};
use graph_compiler::node::Taper;
use graph_compiler::{Curve, PortRef, Side};

use super::state::{Editor, MidiLearn};
use crate::editor::panels::mappings::describe;
use crate::instrument::document::{Edit, Scope};
use crate::instrument::midi::learn::infer;

/// One message does not tell a 14-bit or an endless knob from an ordinary one, so learning lasts this long.
const LISTENING_S: f64 = 0.35;

impl Editor {
    /// Takes MIDI as if it came from a port.
    pub fn receive_midi(&self, bytes: &[u8]) {
        self.instrument.input.receive(u16::MAX, bytes);
    }

    pub(super) fn midi_learn_prompt(&self) -> Option<String> {
        Some(format!("Move a MIDI control for {}. Escape gives up.", self.midi_learn.as_ref()?.input))
    }

    pub(super) fn set_midi_learn(&mut self, input: Option<PortRef>) {
        self.instrument.input.set_learning(input.is_some());
        self.midi_learn = input.map(|input| MidiLearn { input, first_heard_time: None });
    }

    /// Call once a frame.
    pub(super) fn update_midi_learn(&mut self, context: &Context) {
        let (now, is_cancelled) = context.input(|input| (input.time, input.key_pressed(Key::Escape)));
        let Some(midi_learn) = self.midi_learn.as_mut().filter(|_| !is_cancelled) else {
            return self.set_midi_learn(None);
        };
        let Some(mut mapping) = infer(&self.instrument.input.learned_moves(), midi_learn.input.clone())
        else {
            return;
        };
        let wait_s = *midi_learn.first_heard_time.get_or_insert(now) + LISTENING_S - now;
        if wait_s > 0.0 {
            return context.request_repaint_after(Duration::from_secs_f64(wait_s));
        }
        let scope = self.document().scope();
        mapping.range = useful_range(scope, &mapping.to);
        if let Some(control) = scope.controls().iter().find(|own| own.to == mapping.to && own.is_bounded()) {
            mapping.range = Some(control.knob.range);
            let is_ratio = control.knob.taper == Taper::Log && control.knob.range.0 > 0.0;
            mapping.curve = is_ratio.then_some(Curve::Exponential);
        }
        self.notify(format!("{} now turns {}.", describe(mapping.source), mapping.to));
        self.set_midi_learn(None);
        self.document_mut().end_step();
        self.edit(context, Edit::Map(Box::new(mapping)));
    }
}

/// A controller is useless over nearly unbounded limits, so such an input gets a range centred on its value.
fn useful_range(scope: Scope, input: &PortRef) -> Option<(f32, f32)> {
    let (node, knob) = (scope.patch.nodes.get(&input.node)?, scope.port(Side::Input, input)?.knob);
    let value = node.setting(&input.port).and_then(|value| value.as_number()).unwrap_or(knob.default);
    let is_unbounded = node.limit(&input.port).unwrap_or(knob.range).1 >= 1e5;
    is_unbounded.then_some(if value == 0.0 { (0.0, 1.0) } else { (0.0, 2.0 * value) })
}
