//! The MIDI mappings of the patch on the canvas.

use egui::*;
use graph_compiler::node::{Choice, Unit};
use graph_compiler::{ControllerId, Mapping, Side, Value};

use crate::editor::intent::Intent;
use crate::editor::widgets::text::{Change, drafted_text, whole_number};
use crate::editor::widgets::{named, number};
use crate::instrument::document::{Edit, Scope};

pub fn describe(source: ControllerId) -> String {
    let (kind, number) = split(source);
    format!("{} {number}", CONTROLLER_TYPES[kind].0)
}

/// A type of controller's label, its highest number, and its constructor.
type ControllerType = (&'static str, u16, fn(u16) -> ControllerId);
const CONTROLLER_TYPES: [ControllerType; 3] = [
    ("CC", 127, |number| ControllerId::Cc(number as u8)),
    ("14-bit CC", 31, |number| ControllerId::Cc14(number as u8)),
    ("NRPN", 16_383, ControllerId::Nrpn),
];

fn split(source: ControllerId) -> (usize, u16) {
    match source {
        ControllerId::Cc(number) => (0, number.into()),
        ControllerId::Cc14(number) => (1, number.into()),
        ControllerId::Nrpn(number) => (2, number),
        _ => (0, 0),
    }
}

pub fn show(ui: &mut Ui, scope: Scope, intents: &mut Vec<Intent>) {
    ui.label("To add one, right-click a value, choose Learn, and move a control.");
    if scope.patch.mappings.is_empty() {
        return;
    }
    Grid::new("mappings").striped(true).spacing(vec2(8.0, 6.0)).show(ui, |ui| {
        for title in [
            "Input",
            "Control",
            "Number",
            "Channel",
            "Sends",
            "From",
            "To",
            "Curve",
            "Invert",
            "Soft takeover",
        ] {
            ui.strong(title);
        }
        ui.end_row();
        for (index, mapping) in scope.patch.mappings.iter().enumerate() {
            let mut edited = mapping.clone();
            let change = row(ui, scope, index, &mut edited);
            intents.extend(Intent::from_change(change, |changed| {
                vec![Edit::Remap(index, Some(Box::new(changed)))]
            }));
            if named(ui.small_button("Remove"), || format!("remove {}", mapping.to)).clicked() {
                intents.push(Intent::Edit(Edit::Remap(index, None)));
            } else if edited != *mapping {
                intents.push(Intent::Edit(Edit::Remap(index, Some(Box::new(edited)))));
            }
            ui.end_row();
        }
    });
}

/// Lists and checkboxes write straight into `mapping`. A change to a number field is returned.
fn row(ui: &mut Ui, scope: Scope, index: usize, mapping: &mut Mapping) -> Option<Change<Mapping>> {
    let to = mapping.to.to_string();
    let field = |name: &str| (Id::new(("mapping", index, name)), format!("{to} {name}"));
    ui.label(&to);

    let (mut kind, number) = split(mapping.source);
    let kinds = (0..CONTROLLER_TYPES.len()).map(|kind| (kind, CONTROLLER_TYPES[kind].0.into()));
    pick(ui, field("control"), &mut kind, kinds);
    let (_, highest, make) = CONTROLLER_TYPES[kind];
    let number = number.min(highest);
    mapping.source = make(number);
    let new_number =
        whole_number(ui, &field("number").1, number.into(), 0..=highest.into(), |drag| drag.speed(0.2));
    let channels = (1..=16).map(|channel| (Some(channel), channel.to_string()));
    pick(ui, field("channel"), &mut mapping.channel, [(None, "Any".into())].into_iter().chain(channels));
    ui.add_enabled_ui(kind == 0, |ui| pick(ui, field("sends"), &mut mapping.relative, optional("Positions")));
    mapping.relative.take_if(|_| kind != 0);

    let knob = scope.port(Side::Input, &mapping.to).map(|port| port.knob);
    let node = scope.patch.nodes.get(&mapping.to.node);
    let limits = node.and_then(|node| node.limit(&mapping.to.port)).or(knob.map(|knob| knob.range));
    let (from, until) = mapping.range.or(limits).unwrap_or((0.0, 1.0));
    let [typed_from, typed_until] = [("from", from), ("to", until)].map(|(name, value)| {
        let ((id, name), unit) = (field(name), knob.map_or(Unit::None, |knob| knob.unit));
        let typed = ui.allocate_ui(vec2(64.0, 20.0), |ui| {
            drafted_text(ui, id, &name, &Value::from(value).to_string(), 56.0)
        });
        typed.inner.map(|text| Change::Typed(number::parse(&text, unit)))
    });
    pick(ui, field("curve"), &mut mapping.curve, optional("Natural"));
    named(ui.checkbox(&mut mapping.invert, ""), || field("invert").1);
    named(ui.add_enabled(mapping.relative.is_none(), Checkbox::without_text(&mut mapping.takeover)), || {
        field("takeover").1
    });
    let source = mapping.source;
    let numbers = (new_number.map(|new| new.map(|number| (make(number as u16), mapping.range))))
        .or(typed_from.map(|typed| typed.map(|from| (source, Some((from, until))))))
        .or(typed_until.map(|typed| typed.map(|until| (source, Some((from, until))))))?;
    let mut changed = mapping.clone();
    Some(numbers.map(|numbers| {
        (changed.source, changed.range) = numbers;
        changed
    }))
}

fn optional<C: Choice>(absent: &str) -> impl Iterator<Item = (Option<C>, String)> + Clone {
    [(None, absent.into())]
        .into_iter()
        .chain(C::ALL.iter().zip(C::NAMES).map(|(&choice, &name)| (Some(choice), name.into())))
}

fn pick<T: PartialEq>(
    ui: &mut Ui,
    (id, name): (Id, String),
    chosen: &mut T,
    all: impl Iterator<Item = (T, String)> + Clone,
) {
    let shown = all.clone().find(|(value, _)| value == chosen).map(|(_, label)| label).unwrap_or_default();
    let list = ComboBox::from_id_salt(id).selected_text(shown).width(60.0).show_ui(ui, |ui| {
        all.for_each(|(value, label)| _ = ui.selectable_value(chosen, value, label));
    });
    named(list.response, || name.clone());
}
