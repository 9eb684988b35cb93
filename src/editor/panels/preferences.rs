//! The Preferences window.

use egui::*;
use graph_compiler::node::{Port, Unit};
use graph_compiler::{PortType, Quota, Registry, Threads};

use crate::editor::host::{DeviceList, Host};
use crate::editor::theme::colours;
use crate::editor::widgets::knob::limit_fields;
use crate::editor::widgets::named;
use crate::editor::widgets::text::{committed_text, without_backticks};
use crate::preferences::{Preferences, SCALES, USUAL_BUFFER_FRAMES};

const AUTOMATIC: &str = "Automatic";
const BUFFERS_FRAMES: [u32; 8] = [32, 64, 128, 256, 512, 1024, 2048, 4096];
const RATES_HZ: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

#[derive(Default)]
pub struct PreferencesWindow {
    /// An audio system and its devices, cached because listing them is slow.
    listed: Option<(Option<String>, DeviceList)>,
    error: Option<String>,
}

impl PreferencesWindow {
    pub fn show(&mut self, ui: &mut Ui, preferences: &mut Preferences, registry: &Registry, host: &dyn Host) {
        let system = &preferences.devices.host;
        self.listed.take_if(|(listed_for, _)| listed_for != system);
        let (_, listed) =
            self.listed.get_or_insert_with(|| (system.clone(), host.list_devices(system.as_deref())));
        ui.set_width(480.0);
        let status = host.status();
        if !status.is_guest {
            ui.heading("Sound");
            Self::devices(ui, preferences, listed);
            ui.small(
                status
                    .audio
                    .map_or_else(|cause| without_backticks(&cause), |device| format!("Playing on {device}")),
            );

            ui.separator();
        }
        ui.heading("MIDI");
        if !status.is_guest {
            Self::ports(ui, preferences, listed);
        }
        ui.checkbox(&mut preferences.mpe, "My controller sends MPE")
            .on_hover_text("Needed only if it does not announce that itself.");

        ui.separator();
        ui.heading("Interface");
        ui.horizontal_wrapped(|ui| {
            for scale in [*SCALES.start(), 0.8, 1.0, 1.25, 1.5, 2.0, *SCALES.end()] {
                let label = format!("{:.0}%", scale * 100.0);
                ui.selectable_value(&mut preferences.interface_scale, scale, label);
            }
        });
        ui.checkbox(&mut preferences.light_theme, "Light theme");
        ui.checkbox(&mut preferences.interface_sounds, "Interface sounds").on_hover_text(
            "A click for a button, a ping for a save, and a buzz for a refusal. They are never recorded.",
        );

        ui.separator();
        ui.heading("Limits for new nodes");
        ui.small("A patch keeps its own limits, so it sounds the same everywhere.");
        self.limits(ui, preferences, registry);

        ui.separator();
        ui.heading("Quotas");
        ui.small("A patch that asks for more is refused, here and on the command line.");
        self.quotas(ui, preferences);
        if let Some(error) = &self.error {
            ui.colored_label(colours().error, error);
        }
    }

    fn devices(ui: &mut Ui, preferences: &mut Preferences, listed: &DeviceList) {
        let choice = &mut preferences.devices;
        Grid::new("devices").show(ui, |ui| {
            if pick(ui, "Audio system", AUTOMATIC, &mut choice.host, &listed.audio_systems) {
                (choice.device, choice.input_device) = (None, None);
            }
            pick(ui, "Output", AUTOMATIC, &mut choice.device, &listed.outputs);
            pick(ui, "Input", AUTOMATIC, &mut choice.input_device, &listed.inputs);
            let buffers = BUFFERS_FRAMES.map(|frames| (frames, format!("{frames} frames")));
            let usual = format!("{AUTOMATIC} ({USUAL_BUFFER_FRAMES} frames)");
            pick(ui, "Buffer", &usual, &mut choice.buffer_frames, &buffers);
            let rates = RATES_HZ.map(|hz| (hz, format!("{hz} Hz")));
            pick(ui, "Sample rate", "The device's own", &mut choice.sample_rate_hz, &rates);
            let cores = std::thread::available_parallelism().map_or(1, usize::from).min(Threads::MOST);
            let counts = Vec::from_iter((1..=cores).map(|count| (count, count.to_string())));
            pick(ui, "Threads", "As many as the patch needs", &mut preferences.threads, &counts);
        });
    }

    fn ports(ui: &mut Ui, preferences: &mut Preferences, listed: &DeviceList) {
        Grid::new("ports").show(ui, |ui| {
            pick(ui, "Listen to", "Every input", &mut preferences.ports.midi_port, &listed.midi_inputs);
            let own_port = "A port of Reedbed's own";
            pick(ui, "Send MidiOut to", own_port, &mut preferences.ports.midi_out_port, &listed.midi_outputs);
        });
    }

    fn limits(&mut self, ui: &mut Ui, preferences: &mut Preferences, registry: &Registry) {
        for (kind, inputs) in &mut preferences.default_limits {
            inputs.retain(|input, limits| {
                let name = format!("{kind}.{input}");
                let row = ui.horizontal(|ui| {
                    let id = Id::new(("default", &name));
                    if let Some(typed) = limit_fields(ui, id, &name, *limits, Unit::None, committed_text) {
                        self.error = typed.map(|typed| *limits = typed).err();
                    }
                    ui.label(&name);
                    ui.small_button("Remove").clicked()
                });
                !row.inner
            });
        }
        preferences.default_limits.retain(|_, inputs| !inputs.is_empty());
        ComboBox::from_id_salt("add limits")
            .selected_text("Add an input…")
            .width(260.0)
            .height(320.0)
            .show_ui(ui, |ui| {
                for kind in registry.kinds() {
                    let is_knob =
                        |input: &&Port| input.port_type == PortType::Control && input.knob.choices.is_empty();
                    for input in kind.inputs().iter().filter(is_knob) {
                        if ui.selectable_label(false, format!("{}.{}", kind.name, input.name)).clicked() {
                            let inputs = preferences.default_limits.entry(kind.name.into()).or_default();
                            inputs.entry(input.name.to_string()).or_insert(input.knob.range);
                        }
                    }
                }
            });
    }

    fn quotas(&mut self, ui: &mut Ui, preferences: &mut Preferences) {
        Grid::new("quotas").min_col_width(90.0).show(ui, |ui| {
            for (index, &quota) in Quota::ALL.iter().enumerate() {
                let (name, range, usual) = (quota.name(), quota.range(), quota.default_value());
                let allowed = format!("a whole number from {} to {}", range.start(), range.end());
                ui.label(name).on_hover_text(format!("It takes {allowed}. Leave it empty for {usual}."));
                let (label, shown) = (format!("quota {name}"), preferences.quotas().get(quota).to_string());
                if let Some(typed) = committed_text(ui, Id::new(&label), &label, &shown, 90.0) {
                    let value = if typed.trim().is_empty() { Some(usual) } else { typed.trim().parse().ok() };
                    self.error = None;
                    match value.filter(|value| range.contains(value)) {
                        Some(value) if value == usual => drop(preferences.quotas.remove(name)),
                        Some(value) => drop(preferences.quotas.insert(name.into(), value)),
                        None => self.error = Some(format!("{name} takes {allowed}, not \"{typed}\".")),
                    }
                }
                if index % 2 == 1 {
                    ui.end_row();
                }
            }
        });
    }
}

/// Returns whether the choice changed.
fn pick<T: Clone + PartialEq + ToString>(
    ui: &mut Ui,
    label: &str,
    unchosen: &str,
    chosen: &mut Option<T>,
    all: &[(T, String)],
) -> bool {
    let before = chosen.clone();
    let shown = before.as_ref().map_or(unchosen.into(), |chosen| {
        all.iter().find(|(id, _)| id == chosen).map_or(chosen.to_string(), |(_, name)| name.clone())
    });
    ui.label(label);
    let list = ComboBox::from_id_salt(label).selected_text(shown).width(340.0).truncate().show_ui(ui, |ui| {
        ui.selectable_value(chosen, None, unchosen);
        all.iter().for_each(|(id, name)| drop(ui.selectable_value(chosen, Some(id.clone()), name)));
    });
    named(list.response, || format!("choose {label}"));
    ui.end_row();
    *chosen != before
}
