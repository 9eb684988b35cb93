//! One frame of the editor.

use std::time::Duration;

use egui::*;

use super::state::{Editor, View};
use crate::editor::command::Command;
use crate::editor::intent::Intent;
use crate::editor::theme;

impl Editor {
    /// Call before each frame.
    pub fn prepare_input(&mut self, context: &Context, input: &mut RawInput) {
        input.events = self.input.next_frame(std::mem::take(&mut input.events), self.is_typing(context));
    }

    /// On the panel, the keys still play notes while a knob has the focus.
    fn is_typing(&self, context: &Context) -> bool {
        let focused = context.memory(Memory::focused);
        focused.is_some_and(|id| self.view == View::Canvas || TextEdit::load_state(context, id).is_some())
    }

    /// What must go on while no frames are drawn: finding devices, playing the patch on them, and autosaving.
    pub fn keep_up(&mut self, context: &Context) {
        self.instrument.quotas.apply(|| {
            self.poll(context);
            self.update_engine(context, Vec::new());
            self.autosave(context);
        });
    }

    pub fn frame(&mut self, context: &Context) {
        self.instrument.quotas.apply(|| self.run_frame(context));
    }

    fn run_frame(&mut self, context: &Context) {
        theme::apply(context, self.preferences.light_theme);
        self.chime = None;
        self.poll(context);
        let is_blocked = self.dialog.is_some();
        let is_typing = self.is_typing(context) || is_blocked;
        let is_on_canvas = self.view == View::Canvas;
        let mut intents = Vec::new();
        let commands =
            if is_blocked { Vec::new() } else { Command::pressed(context, is_typing, is_on_canvas) };
        if !is_typing && is_on_canvas {
            self.take_clipboard_events(context, &mut intents);
        }
        self.transport.piano.take_keys(context, &self.instrument.input, is_typing);
        self.update_midi_learn(context);
        self.refresh_scene();

        if !is_blocked {
            self.take_dropped_files(context, &mut intents);
        }
        let watches = self.draw(context, is_blocked, &mut intents);
        self.show_open_window(context, is_blocked, &mut intents);
        // Commands go last, so that a save includes the letters typed in the same frame.
        intents.extend(commands.into_iter().map(Intent::Command));
        if !intents.is_empty() || self.input.is_behind() {
            context.request_repaint();
        }
        // A press always begins a new undo step.
        if context.input(|input| input.pointer.any_pressed()) {
            self.document_mut().end_step();
        }
        intents.into_iter().for_each(|intent| self.perform(context, intent));
        self.update_draft_focus(context);
        self.end_step_when_idle(context);
        self.update_files(context);
        self.update_audition(context);
        self.update_engine(context, watches);
        self.notices.show(context, self.midi_learn_prompt());
        self.fonts.look_for_missing_letters(context);
        self.update_title(context);
        self.play_chime(context);
    }

    /// A drag, or a run of typing, is one undo step.
    fn end_step_when_idle(&mut self, context: &Context) {
        let (is_dragging, now) = context.input(|input| (input.pointer.any_down(), input.time));
        let pause_left = self.step_ends_at - now;
        if pause_left > 0.0 {
            context.request_repaint_after(Duration::from_secs_f64(pause_left));
        } else if !is_dragging {
            self.document_mut().end_step();
        }
    }
}
