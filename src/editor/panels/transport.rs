//! The strip along the bottom: keyboard, spectrogram, meters and the state of the engine.

use eframe::egui::*;

use super::piano::Piano;
use crate::editor::command::Command;
use crate::editor::live::Live;
use crate::editor::screen::Intent;
use crate::editor::theme;
use crate::editor::widgets::plots::Plot;

const HEIGHT: f32 = 74.0;
const METERS_WIDTH: f32 = 190.0;
const GAP: f32 = 10.0;

#[derive(Default)]
pub struct Transport {
    pub piano: Piano,
    spectrogram: Option<TextureHandle>,
}

impl Transport {
    pub fn show(&mut self, ui: &mut Ui, live: &Live, intents: &mut Vec<Intent>) {
        ui.add_space(6.0);
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
        let (rest, right) = row.split_left_right_at_x(row.right() - METERS_WIDTH);
        let (keyboard, picture) = rest.split_left_right_at_x(rest.left() + (rest.width() * 0.5).min(640.0));
        self.piano.show(ui, keyboard, &live.station.keys);

        let mut readings = live.readings();
        if let Some(image) = readings.spectrogram.take_image() {
            match &mut self.spectrogram {
                Some(texture) => texture.set(image, TextureOptions::LINEAR),
                None => {
                    self.spectrogram =
                        Some(ui.ctx().load_texture("spectrogram", image, TextureOptions::LINEAR))
                }
            }
        }
        if let Some(texture) = &self.spectrogram {
            ui.painter().image(
                texture.id(),
                picture.shrink2(vec2(GAP, 0.0)),
                Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
                Color32::WHITE,
            );
        }
        for (level, top) in readings.master.iter().zip([0.0, 21.0]) {
            let rect = Rect::from_min_size(right.min + vec2(0.0, top), vec2(METERS_WIDTH, 18.0));
            Plot { painter: ui.painter(), rect, zoom: 1.0 }.meter(level);
        }
        let figures = format!(
            "Voices {}     DSP {:.1}%     Xruns {}",
            readings.active_voices,
            100.0 * readings.load,
            readings.dropouts
        );
        drop(readings);

        let (record_button, rest) = right.with_min_y(right.top() + 46.0).split_left_right_at_fraction(0.42);
        let (mute_button, panic_button) = rest.split_left_right_at_fraction(0.5);
        let record = match live.monitor.recorded_s() {
            Some(seconds) => {
                RichText::new(format!("Stop {}:{:02}", seconds as u64 / 60, seconds as u64 % 60))
                    .color(theme::ERROR)
            }
            None => "Record".into(),
        };
        for (rect, text, command) in [
            (record_button, record, Command::Record),
            (mute_button, "Mute".into(), Command::Mute),
            (panic_button, "Panic".into(), Command::Panic),
        ] {
            if ui
                .new_child(UiBuilder::new().max_rect(rect))
                .put(
                    rect.shrink2(vec2(1.5, 0.0)),
                    Button::new(text).selected(command == Command::Mute && live.is_muted),
                )
                .on_hover_text(command.label())
                .clicked()
            {
                intents.push(Intent::Command(command));
            }
        }
        ui.horizontal(|ui| {
            connections(ui, live);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.small(figures));
        });
    }
}

fn connections(ui: &mut Ui, live: &Live) {
    match live.device_status() {
        Err(cause) => ui
            .label(
                RichText::new("No audio device: the patch runs on a timer, unheard.")
                    .small()
                    .color(theme::WARNING),
            )
            .on_hover_text(cause),
        Ok(device) => ui.small(device).on_hover_ui(|ui| {
            ui.label("The latency is from a key to its sound.");
            for refusal in live.station.session().refusals() {
                ui.colored_label(theme::WARNING, format!("Note: {refusal}."));
            }
        }),
    };
    ui.separator();
    match live.station.midi_input_names().as_deref() {
        None => ui.small("No MIDI service"),
        Some([]) => ui.small("No MIDI inputs"),
        Some([name]) => ui.small(format!("MIDI: {name}")),
        Some(names) => ui.small(format!("{} MIDI inputs", names.len())).on_hover_text(names.join("\n")),
    };
}
