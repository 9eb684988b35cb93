//! The controls, pads and displays of a panel, tied to the patch.

use egui::*;
use graph_compiler::node::Kind;
use graph_compiler::{PanelControl, PanelEntry, PortRef, PortType, Side};

use super::items::with_shown;
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::title;
use crate::editor::node_path::watch;
use crate::editor::pictures;
use crate::editor::scene::{Scene, is_drawn_from_settings, picture_size};
use crate::editor::theme::colours;
use crate::editor::tokens::size;
use crate::editor::widgets::knob::KnobField;
use crate::editor::widgets::taper::Scale;
use crate::editor::widgets::text::without_backticks;
use crate::editor::widgets::{dial, pad};
use crate::instrument::document::{Edit, Scope};

pub fn label_of(entry: &PanelEntry) -> String {
    title(if entry.name.is_empty() {
        entry.node().rsplit('/').next().unwrap_or_default()
    } else {
        &entry.name
    })
}

pub fn scale_of(control: &PanelControl) -> Scale {
    Scale::new(&control.knob, control.knob.range)
}

/// The input whose cables move a control: its own, or for an `Inlet` or a `Constant`, the one that it stands for.
fn modulated_input<'a>(scope: Scope<'a>, control: &PanelControl) -> Option<&'a PortRef> {
    let cables = &scope.patch.cables;
    let fed = cables.iter().find(|cable| {
        control.to.port == "value" && cable.from.node == control.to.node && cable.function.is_none()
    });
    let moves_fed = |fed: &PortRef| cables.iter().find(|cable| cable.to == *fed && cable.function.is_some());
    Some(&cables.iter().find(|cable| cable.to == control.to).or_else(|| moves_fed(&fed?.to))?.to)
}

/// A reset gives it the value `usual`.
pub fn control(
    ui: &mut Ui,
    cx: &mut DrawContext,
    (rect, zoom, accent): (Rect, f32, Color32),
    (control, usual): (&PanelControl, f32),
    extend_menu: impl FnOnce(&mut Ui, &mut DrawContext),
) {
    let (label, knob) = (title(&control.name), control.knob.starting_at(usual));
    let (name, modulated) = (|| label.clone(), modulated_input(cx.scope, control));
    let field = KnobField {
        live: modulated.and_then(|input| cx.live_value(input)),
        reach: modulated.and_then(|input| cx.scope.reach(input, control.value, *input != control.to)),
        zoom,
        accent: Some(accent),
        ..KnobField::new(Id::new(("control", &control.to)), &name, &label, &knob, control.value)
    };
    let mapping = cx.scope.patch.mappings.iter().position(|mapping| mapping.to == control.to);
    let (response, change) = field.show(ui, rect, |ui| {
        cx.midi_menu(ui, &control.to, mapping);
        ui.separator();
        extend_menu(ui, cx);
    });
    if cx.midi_learn == Some(&control.to) {
        ui.painter().rect_stroke(rect, size::ROUNDING, (1.5, colours().trigger));
    } else if mapping.is_some() {
        ui.painter().circle_filled(
            dial::label_rect(rect, zoom).right_bottom() + vec2(-6.0, 5.0),
            3.0,
            colours().trigger,
        );
    }
    if !control.help.is_empty() {
        let help = without_backticks(control.help);
        ui.ctx().accesskit_node_builder(response.id, |node| node.set_description(&*help));
        response.on_hover_text(help);
    }
    cx.change(change, |value| {
        Edit::Turn(vec![(control.to.clone(), value.map_or(usual, |value| control.fit(value)))])
    });
}

pub fn xy_pad(
    ui: &Ui,
    cx: &mut DrawContext,
    (rect, zoom, accent): (Rect, f32, Color32),
    name: &str,
    axes: &[PanelControl; 2],
) {
    dial::paint_label(ui.painter(), rect, &title(name), zoom);
    let shares = |values: [f32; 2]| Vec2::from([0, 1].map(|axis| scale_of(&axes[axis]).share(values[axis])));
    let own = [axes[0].value, axes[1].value];
    let live = [0, 1].map(|axis| cx.live_value(modulated_input(cx.scope, &axes[axis])?));
    let live = (live != [None; 2]).then(|| shares([0, 1].map(|axis| live[axis].unwrap_or(own[axis]))));
    let rect = rect.with_min_y(dial::label_rect(rect, zoom).bottom()).shrink2(vec2(size::PADDING, 2.0));
    let Some(wanted) = pad::show(ui, rect, (name, accent), shares(own), live) else { return };
    let values = [0, 1].map(|axis| axes[axis].fit(scale_of(&axes[axis]).value_at(wanted[axis])));
    if values != own {
        cx.edit(Edit::Turn(axes.iter().map(|axis| axis.to.clone()).zip(values).collect()));
    }
}

pub fn display(ui: &Ui, cx: &mut DrawContext, rect: Rect, path: &str) {
    let inner_trail: Vec<_> = path
        .rsplit_once('/')
        .into_iter()
        .flat_map(|(sounits, _)| sounits.split('/'))
        .map(String::from)
        .collect();
    with_shown(cx.scope, path, |scope, name, kind| picture(ui, cx, rect, (scope, inner_trail), (name, kind)));
}

/// `inner_trail` leads from the panel's patch to `scope`.
fn picture(
    ui: &Ui,
    cx: &mut DrawContext,
    rect: Rect,
    (scope, inner_trail): (Scope, Vec<String>),
    (name, kind): (&str, &'static Kind),
) {
    let Some(picture) = kind.picture else { return };
    let trail = [cx.trail, &inner_trail].concat();
    let knobs = scope.patch.cables.iter().map(|cable| &cable.to).filter(|to| to.node == name);
    let patched: Vec<_> =
        knobs.filter(|to| scope.port_type(Side::Input, to) == Some(PortType::Control)).collect();
    cx.watches.extend(patched.iter().map(|input| watch(&trail, Side::Input, input)));
    let outputs = kind.outputs().iter().filter(|_| !is_drawn_from_settings(picture));
    cx.watches.extend(outputs.map(|output| watch(&trail, Side::Output, &PortRef::new(name, &*output.name))));

    let (no_scene, mut intents) = (Scene::default(), Vec::new());
    let mut inner = DrawContext {
        scope,
        trail: &trail,
        scene: if inner_trail.is_empty() { cx.scene } else { &no_scene },
        readings: cx.readings,
        selection: cx.selection,
        intents: &mut intents,
        watches: cx.watches,
        ..*cx
    };
    let zoom = (rect.size() / picture_size(picture)).min_elem().clamp(0.7, 1.3);
    pictures::show(ui, &mut inner, (name, kind), &patched, (rect, zoom));
    cx.intents.extend(intents.into_iter().map(|intent| match intent {
        _ if inner_trail.is_empty() => intent,
        Intent::Edit(edit) => Intent::Edit(Edit::Within(inner_trail.clone(), Box::new(edit))),
        _ => Intent::Notice(format!("Enter {} on the canvas to do that.", inner_trail[0])),
    }));
}
