//! MIDI learn.

use std::time::Duration;

use egui::{Context, Key};
use graph_compiler::{PortRef, Side};

use super::app::Editor;
use super::panels::mappings::describe;
use crate::instrument::document::{Edit, Scope};
use crate::instrument::midi::learn::infer;

/// One message does not tell a 14-bit or an endless knob from an ordinary one, so it listens on for this long.
const LISTENING_S: f64 = 0.35;

pub(super) struct Learning {
    pub input: PortRef,
    first_heard_time: Option<f64>,
}

impl Learning {
    pub fn prompt(&self) -> String {
        format!("Move a MIDI control for {}. Escape gives up.", self.input)
    }
}

impl Editor {
    /// Takes MIDI as if it came from a port.
    pub fn receive_midi(&self, bytes: &[u8]) {
        self.instrument.input.receive(u16::MAX, bytes);
    }

    pub(super) fn learn(&mut self, input: Option<PortRef>) {
        self.instrument.input.overhear(input.is_some());
        self.learning = input.map(|input| Learning { input, first_heard_time: None });
    }

    /// Call once a frame.
    pub(super) fn follow_controls(&mut self, context: &Context) {
        let (now, is_cancelled) = context.input(|input| (input.time, input.key_pressed(Key::Escape)));
        let Some(learning) = self.learning.as_mut().filter(|_| !is_cancelled) else {
            return self.learn(None);
        };
        let Some(mut mapping) = infer(&self.instrument.input.overheard(), learning.input.clone()) else {
            return;
        };
        let wait_s = *learning.first_heard_time.get_or_insert(now) + LISTENING_S - now;
        if wait_s > 0.0 {
            return context.request_repaint_after(Duration::from_secs_f64(wait_s));
        }
        mapping.range = useful_range(self.instrument.document.scope(), &mapping.to);
        self.notify(format!("{} now turns {}.", describe(mapping.source), mapping.to));
        self.learn(None);
        self.instrument.document.end_step();
        self.edit(context, Edit::Map(Box::new(mapping)));
    }
}

/// Limits that are wide enough for any unit would make a controller useless, so the value is put in the middle.
fn useful_range(scope: Scope, input: &PortRef) -> Option<(f32, f32)> {
    let (node, knob) = (scope.patch.nodes.get(&input.node)?, scope.port(Side::Input, input)?.knob);
    let value = node.setting(&input.port).and_then(|value| value.as_number()).unwrap_or(knob.default);
    let is_unbounded = node.limit(&input.port).unwrap_or(knob.range).1 >= 1e5;
    is_unbounded.then_some(if value == 0.0 { (0.0, 1.0) } else { (0.0, 2.0 * value) })
}
