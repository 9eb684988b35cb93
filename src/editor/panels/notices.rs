//! Messages that appear in a corner for a few seconds.

use std::time::Duration;

use egui::*;

use crate::editor::theme::colours;
use crate::editor::widgets::text::without_backticks;

const SHOWN_S: f64 = 7.0;
const MAX_SHOWN: usize = 3;

/// Each message and the time at which it expires, which is `None` until it is first shown.
#[derive(Default)]
pub struct Notices(Vec<(String, Option<f64>)>);

impl Notices {
    pub fn add(&mut self, message: &str) {
        let text = without_backticks(message);
        self.0.retain(|(other, _)| *other != text);
        self.0.push((text, None));
    }

    /// Unlike a notice, `prompt` does not expire.
    pub fn show(&mut self, context: &Context, prompt: Option<String>) {
        let now = context.input(|input| input.time);
        self.0.drain(..self.0.len().saturating_sub(MAX_SHOWN));
        self.0.retain_mut(|(_, until)| *until.get_or_insert(now + SHOWN_S) > now);
        if let Some(&(_, Some(soonest))) = self.0.first() {
            context.request_repaint_after(Duration::from_secs_f64(soonest - now));
        } else if prompt.is_none() {
            return;
        }
        let room = context.available_rect().shrink(12.0);
        let area = Area::new(Id::new("notices"))
            .order(Order::Tooltip)
            .interactable(false)
            .pivot(Align2::LEFT_BOTTOM);
        area.fixed_pos(room.left_bottom()).show(context, |ui| {
            ui.set_width(room.width().clamp(200.0, 620.0));
            for text in self.0.iter().map(|(text, _)| text).chain(&prompt) {
                Frame::popup(ui.style())
                    .stroke(Stroke::new(1.0, colours().warning))
                    .inner_margin(8.0)
                    .show(ui, |ui| ui.label(text));
            }
        });
    }
}
