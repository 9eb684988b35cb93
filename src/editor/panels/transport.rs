//! The strip along the bottom: keyboard, spectrogram, meters and the state of the engine.

use egui::*;

use super::piano::Piano;
use crate::editor::command::Command;
use crate::editor::host::DeviceStatus;
use crate::editor::intent::Intent;
use crate::editor::theme::colours;
use crate::editor::widgets::plots::Plot;
use crate::instrument::Instrument;

const HEIGHT: f32 = 74.0;
const METERS_WIDTH: f32 = 190.0;
const GAP: f32 = 10.0;

#[derive(Default)]
pub struct Transport {
    pub piano: Piano,
    spectrogram: Option<TextureHandle>,
    /// The theme that the spectrogram was coloured for.
    is_dark: bool,
}

impl Transport {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        instrument: &Instrument,
        devices: &DeviceStatus,
        intents: &mut Vec<Intent>,
    ) {
        let Some(monitor) = &instrument.monitor else { return };
        ui.add_space(6.0);
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
        let (rest, right) = row.split_left_right_at_x(row.right() - METERS_WIDTH);
        let (keyboard, picture) = rest.split_left_right_at_x(rest.left() + (rest.width() * 0.5).min(640.0));
        self.piano.show(ui, keyboard, &instrument.input);

        let mut readings = monitor.readings();
        let has_new_colours = std::mem::replace(&mut self.is_dark, colours().is_dark) != colours().is_dark;
        if let Some((size, levels)) = readings.spectrogram.take_image(has_new_colours) {
            let heats: [_; 256] = std::array::from_fn(|level| heat(level as f32 / 255.0));
            let image = ColorImage { size, pixels: levels.map(|level| heats[usize::from(level)]).collect() };
            match &mut self.spectrogram {
                Some(texture) => texture.set(image, TextureOptions::LINEAR),
                None => {
                    self.spectrogram =
                        Some(ui.ctx().load_texture("spectrogram", image, TextureOptions::LINEAR))
                }
            }
        }
        if let Some(texture) = &self.spectrogram {
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            ui.painter().image(texture.id(), picture.shrink2(vec2(GAP, 0.0)), whole, Color32::WHITE);
        }
        for (level, top) in readings.master.iter().zip([0.0, 21.0]) {
            let rect = Rect::from_min_size(right.min + vec2(0.0, top), vec2(METERS_WIDTH, 18.0));
            Plot { painter: ui.painter(), rect, zoom: 1.0 }.meter(level);
        }
        let mut figures = format!("Voices {}     DSP {:.1}%", readings.active_voices, 100.0 * readings.load);
        if !devices.is_guest {
            figures += &format!("     Xruns {}", devices.dropouts);
        }
        drop(readings);

        let (record_button, rest) = right.with_min_y(right.top() + 46.0).split_left_right_at_fraction(0.42);
        let (mute_button, panic_button) = rest.split_left_right_at_fraction(0.5);
        let record = match monitor.recorded_s() {
            Some(seconds) => {
                RichText::new(format!("Stop {}:{:02}", seconds as u64 / 60, seconds as u64 % 60))
                    .color(colours().error)
            }
            None => "Record".into(),
        };
        for (rect, text, command) in [
            (record_button, record, Command::Record),
            (mute_button, "Mute".into(), Command::Mute),
            (panic_button, "Panic".into(), Command::Panic),
        ] {
            let button = Button::new(text).selected(command == Command::Mute && instrument.is_muted);
            let mut cell = ui.new_child(UiBuilder::new().max_rect(rect));
            if cell.put(rect.shrink2(vec2(1.5, 0.0)), button).on_hover_text(command.label()).clicked() {
                intents.push(Intent::Command(command));
            }
        }
        ui.horizontal(|ui| {
            connections(ui, devices);
            if instrument.is_loading() {
                ui.separator();
                ui.small("Loading files…");
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.small(figures));
        });
    }
}

fn connections(ui: &mut Ui, devices: &DeviceStatus) {
    match &devices.audio {
        Ok(host) if devices.is_guest => return drop(ui.small(host)),
        Err(cause) => ui
            .label(
                RichText::new("No audio device: the patch runs on a timer, unheard.")
                    .small()
                    .color(colours().warning),
            )
            .on_hover_text(cause),
        Ok(device) => ui.small(device).on_hover_ui(|ui| {
            ui.label("The latency is from a key to its sound.");
            for refusal in &devices.refusals {
                ui.colored_label(colours().warning, format!("Note: {refusal}."));
            }
        }),
    };
    ui.separator();
    match devices.midi_inputs.as_deref() {
        None => ui.small("No MIDI service"),
        Some([]) => ui.small("No MIDI inputs"),
        Some([name]) => ui.small(format!("MIDI: {name}")),
        Some(names) => ui.small(format!("{} MIDI inputs", names.len())).on_hover_text(names.join("\n")),
    };
}

fn heat(level: f32) -> Color32 {
    let stops = colours().heat;
    let along = level * (stops.len() - 1) as f32;
    let index = (along as usize).min(stops.len() - 2);
    stops[index].lerp_to_gamma(stops[index + 1], along - index as f32)
}
