//! What passes between the editor and the playing instrument in each frame.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use egui::*;
use graph_compiler::node::Kind;
use graph_compiler::{PortRef, Side};

use super::state::{Editor, UNDO_STEP_PAUSE_S, View};
use crate::editor::node_path::{activity, watch};
use crate::editor::scene::is_drawn_from_settings;
use crate::instrument::{Chime, Watch};

const TIMING_INTERVAL: Duration = Duration::from_millis(500);
/// A probe costs a little, and keeps its node from resting, so the cables of a larger patch show nothing.
const MOST_ACTIVE_CABLES: usize = 150;

impl Editor {
    pub(super) fn poll(&mut self, context: &Context) {
        if self.instrument.poll() {
            self.step_ends_at = context.input(|input| input.time) + UNDO_STEP_PAUSE_S;
        }
        let (notices, devices) = (self.host.poll(&mut self.instrument), self.host.status());
        // The latency wavers, so the device's description alone causes no repaint.
        if !notices.is_empty() || devices.dropouts != self.devices.dropouts {
            context.request_repaint();
        }
        self.devices = devices;
        notices
            .into_iter()
            .chain(self.monitor().take_recording_outcome())
            .for_each(|notice| self.notify(notice));
    }

    pub(super) fn cables_are_active(&self) -> bool {
        self.shows_activity && self.view == View::Canvas && self.scene.cables.len() <= MOST_ACTIVE_CABLES
    }

    /// Patched knobs, cables and nodes with pictures are watched even off screen, so that panning compiles nothing.
    pub(super) fn update_engine(&mut self, context: &Context, mut watches: Vec<Watch>) {
        if self.scene_revision != Some(self.document().revision()) {
            context.request_repaint();
        }
        if self.instrument.needs_compile()
            || watches.iter().any(|wanted| !self.instrument.watches().contains(wanted))
        {
            self.refresh_scene();
            let (scope, trail) = (self.document().scope(), self.document().trail());
            let needs_probes =
                |kind: &&Kind| kind.picture.is_some_and(|picture| !is_drawn_from_settings(picture));
            for cable in self.scene.cables.iter().filter(|_| self.cables_are_active()) {
                watches.extend(
                    cable
                        .port_type
                        .map(|carried| activity(trail, &scope.patch.cables[cable.index].from, carried)),
                );
            }
            for node in &self.scene.nodes {
                watches.extend(node.patched_knobs().map(|input| watch(trail, Side::Input, input)));
                for output in node.kind.filter(needs_probes).map_or(&[][..], Kind::outputs) {
                    watches.push(watch(trail, Side::Output, &PortRef::new(&node.name, &*output.name)));
                }
            }
            let mut keys = HashSet::new();
            watches.retain(|watch| keys.insert(watch.key()));
            if self.instrument.needs_compile() && scope.entry.is_some() {
                self.inner_delayed_cables = scope.delayed_cables();
            }
            self.instrument.watch(watches);
            self.instrument.publish();
            context.request_repaint();
        }
        if let Some((loads, since)) = &mut self.node_loads {
            context.request_repaint_after(TIMING_INTERVAL);
            if since.elapsed() >= TIMING_INTERVAL {
                let elapsed = std::mem::replace(since, Instant::now()).elapsed();
                let times = self.instrument.take_node_times();
                *loads = times.map(|(path, time)| (path.into(), time.div_duration_f32(elapsed))).collect();
            }
        }
    }

    /// The interface sound that the last frame played.
    pub fn chime(&self) -> Option<impl std::fmt::Debug> {
        self.chime
    }

    pub(super) fn play_chime(&mut self, context: &Context) {
        let is_button = |event: &output::OutputEvent| matches!(event, output::OutputEvent::Clicked(widget) if widget.typ != WidgetType::Other);
        let click = context.output(|output| output.events.iter().any(is_button)).then_some(Chime::Click);
        self.chime = self.chime.or(click).filter(|_| self.preferences.interface_sounds);
        if let Some((chime, status)) = self.chime.zip(self.instrument.status()) {
            status.chime.store(chime as u8, std::sync::atomic::Ordering::Relaxed);
        }
    }
}
