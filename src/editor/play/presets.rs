//! Choosing, storing, morphing and randomising presets.

use egui::*;
use graph_compiler::node::Unit;
use graph_compiler::{PanelControl, Patch, Preset};

use super::cells::scale_of;
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::theme::dim;
use crate::editor::widgets::text::{Change, drafted_text, focus_and_select, has_cursor};
use crate::editor::widgets::{named, named_with_value};
use crate::instrument::document::{Edit, PanelEdit, Scope};

pub const BAR_WIDTH: f32 = 420.0;
const NAME_WIDTH: f32 = 140.0;

#[derive(Default)]
pub struct Presets {
    /// The index of the preset that the controls were last at.
    latest: Option<usize>,
    wants_rename: bool,
    morph: Option<Morph>,
}

struct Morph {
    ends: [usize; 2],
    along: f32,
}

fn turn(controls: &[PanelControl], mut value: impl FnMut(&PanelControl) -> f32) -> Edit {
    Edit::Turn(controls.iter().map(|control| (control.to.clone(), value(control))).collect())
}

/// Turns each control to anywhere in its range. The level is left, since nobody wants that surprise.
pub fn randomise(scope: Scope) -> Edit {
    turn(&scope.controls(), |control| {
        let (min, max) = control.knob.range;
        match () {
            () if !control.is_bounded() || (control.name == "level" && control.knob.unit == Unit::Gain) => {
                control.value
            }
            () if control.is_stepped() => control.fit(min - 0.5 + fastrand::f32() * (max - min + 1.0)),
            () => scale_of(control).value_at(fastrand::f32()),
        }
    })
}

/// Each control moves evenly along its travel, and a menu changes half way.
fn between(control: &PanelControl, ends: [&Preset; 2], along: f32) -> f32 {
    let ([from, to], scale) = (ends.map(|preset| control.value_in(preset)), scale_of(control));
    if from == to || along <= 0.0 || along >= 1.0 || !control.knob.choices.is_empty() {
        return if along < 0.5 { from } else { to };
    }
    scale.value_at(lerp(scale.share(from)..=scale.share(to), along))
}

impl Presets {
    /// Finds the preset that the controls are at, however they came there. Returns whether there is one.
    fn follow(&mut self, patch: &Patch, controls: &[PanelControl]) -> bool {
        let is_at = |&index: &usize| {
            controls.iter().all(|control| control.value_in(&patch.presets[index]) == control.value)
        };
        self.latest = self.latest.filter(|&index| index < patch.presets.len());
        let found = self.latest.into_iter().chain(0..patch.presets.len()).find(is_at);
        self.latest = found.or(self.latest);
        found.is_some()
    }

    /// A control's value in the latest preset, or else its default.
    pub fn usual_value(&self, patch: &Patch, control: &PanelControl) -> f32 {
        let preset = patch.presets.get_index(self.latest.unwrap_or(0));
        preset.map_or(control.fit(control.knob.default), |(_, preset)| control.value_in(preset))
    }

    fn choose(&mut self, scope: Scope, index: usize) -> Edit {
        self.latest = Some(index);
        turn(&scope.controls(), |control| control.value_in(&scope.patch.presets[index]))
    }

    /// Goes round from the last to the first. `None` if there are no presets.
    pub fn step(&mut self, scope: Scope, is_forward: bool) -> Option<Edit> {
        self.follow(scope.patch, &scope.controls());
        let count = scope.patch.presets.len();
        let step = if is_forward { 1 } else { count.checked_sub(1)? };
        let index = self.latest.map_or(0, |index| index + step).checked_rem(count)?;
        Some(self.choose(scope, index))
    }

    /// Stores a new preset, and puts the cursor in its name.
    pub fn store(&mut self, scope: Scope) -> Edit {
        let presets = &scope.patch.presets;
        let mut names = (presets.len() + 1..).map(|number| format!("Preset {number}"));
        (self.latest, self.wants_rename) = (Some(presets.len()), true);
        Edit::Panel(PanelEdit::StorePreset(
            names.find(|name| scope.patch.preset(name).is_err()).unwrap_or_default(),
        ))
    }

    pub fn show_bar(&mut self, ui: &mut Ui, cx: &mut DrawContext) {
        let (patch, controls) = (cx.scope.patch, cx.scope.controls());
        let is_unchanged = self.follow(patch, &controls);
        let button = |ui: &mut Ui, cx: &mut DrawContext, text: &str, command: Command, is_enabled: bool| {
            let response = named(ui.add_enabled(is_enabled, Button::new(text)), || command.label().into());
            if response.on_hover_text(command.hint(ui.ctx())).clicked() {
                cx.command(command);
            }
        };
        button(ui, cx, "⏴", Command::PreviousPreset, !patch.presets.is_empty());
        self.show_name(ui, cx, is_unchanged);
        button(ui, cx, "⏵", Command::NextPreset, !patch.presets.is_empty());
        button(ui, cx, "Store", Command::StorePreset, !controls.is_empty());
        let morph = Button::new("Morph").selected(self.morph.is_some());
        if ui.add_enabled(patch.presets.len() > 1, morph).on_hover_text("Move between two presets").clicked()
        {
            let from = self.latest.unwrap_or(0);
            self.morph = self
                .morph
                .take()
                .xor(Some(Morph { ends: [from, (from + 1) % patch.presets.len()], along: 0.0 }));
        }
        button(ui, cx, "Random", Command::Randomise, !controls.is_empty());
    }

    fn show_name(&mut self, ui: &mut Ui, cx: &mut DrawContext, is_unchanged: bool) {
        let (presets, field) = (&cx.scope.patch.presets, Id::new("preset name"));
        let latest = self.latest.and_then(|index| presets.get_index(index)).map(|(name, _)| name);
        if std::mem::take(&mut self.wants_rename) && latest.is_some() {
            focus_and_select(ui, field);
        }
        if let Some(old) = latest.filter(|_| has_cursor(ui.ctx(), field)) {
            let typed =
                drafted_text(ui, field, "preset name", old, NAME_WIDTH - 8.0).map(Ok).map(Change::Typed);
            return cx.change(typed, |new| {
                Edit::Panel(PanelEdit::RenamePreset(old.clone(), Some(new.trim().into())))
            });
        }
        let text = latest
            .map_or("No preset".into(), |name| format!("{name}{}", if is_unchanged { "" } else { " •" }));
        let list =
            ComboBox::from_id_salt("preset").width(NAME_WIDTH).height(320.0).truncate().selected_text(&text);
        let list = list.show_ui(ui, |ui| {
            for (index, name) in presets.keys().enumerate() {
                let item = ui.selectable_label(Some(name) == latest, name);
                if item.on_hover_text(format!("MIDI program {}", index + 1)).clicked() {
                    cx.edit(self.choose(cx.scope, index));
                }
            }
            let Some(name) = latest else {
                ui.label(dim("Store keeps the controls as a preset."));
                return;
            };
            ui.separator();
            if !is_unchanged && ui.selectable_label(false, format!("Store over {name}")).clicked() {
                cx.edit(Edit::Panel(PanelEdit::StorePreset(name.clone())));
            }
            self.wants_rename = ui.selectable_label(false, format!("Rename {name}")).clicked();
            if ui.selectable_label(false, format!("Delete {name}")).clicked() {
                cx.edit(Edit::Panel(PanelEdit::RenamePreset(name.clone(), None)));
                self.latest = None;
            }
        });
        named_with_value(list.response, || "Preset".into(), || text.clone());
    }

    pub fn show_morph(&mut self, ui: &mut Ui, cx: &mut DrawContext) {
        let presets = &cx.scope.patch.presets;
        self.morph.take_if(|morph| morph.ends.iter().any(|&end| end >= presets.len()));
        let Some(Morph { ends, along }) = &mut self.morph else { return };
        let before = (*ends, *along);
        let name = |index: usize| presets.get_index(index).map_or("", |(name, _)| name);
        let mut end = |ui: &mut Ui, side: usize, label: &str| {
            let list = ComboBox::from_id_salt(label).width(NAME_WIDTH).truncate();
            let list = list.show_index(ui, &mut ends[side], presets.len(), name);
            named_with_value(list, || label.into(), || name(ends[side]).into());
        };
        ui.horizontal(|ui| {
            end(ui, 0, "Morph from");
            ui.spacing_mut().slider_width =
                ui.available_width() - NAME_WIDTH - 2.0 * ui.spacing().item_spacing.x;
            let slider =
                ui.add(Slider::new(along, 0.0..=1.0).show_value(false).smart_aim(false).trailing_fill(true));
            slider.widget_info(|| WidgetInfo::slider(true, f64::from(*along), "Morph position"));
            end(ui, 1, "Morph to");
        });
        if (*ends, *along) != before {
            cx.edit(turn(&cx.scope.controls(), |control| {
                between(control, ends.map(|end| &presets[end]), *along)
            }));
        }
    }
}
