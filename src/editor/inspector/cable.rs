//! The inspector for a cable.

use egui::*;
use graph_compiler::node::{Choice, knob};
use graph_compiler::{Function, PortRef, PortType, Side};

use super::parts::{buttons, field_rect, help, section};
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::widgets::knob::KnobField;
use crate::editor::widgets::named;
use crate::instrument::document::{Edit, Element};

fn meaning(function: Function) -> &'static str {
    match function {
        Function::Passthrough => "The input is the source. Its own value is not used.",
        Function::Add => "Adds the source, times the weight.",
        Function::Multiply => "Multiplies by the source and the weight.",
        Function::Subtract => "Takes away the source, times the weight.",
        Function::Replace => "Blends from the input's own value towards the source, by the weight.",
        Function::Modulate => {
            "A source from 0 to 1 swings the input about its value, over the weight's share of its range."
        }
        _ => "Raises the input by the source times the weight, in octaves.",
    }
}

pub fn show(ui: &mut Ui, cx: &mut DrawContext, index: usize) {
    let scope = cx.scope;
    let Some(cable) = scope.patch.cables.get(index) else { return };
    ui.heading("Cable");
    ui.label(format!("from {}\nto {}", cable.from, cable.to));
    let (current, input_type) = (scope.function_of(cable), scope.port_type(Side::Input, &cable.to));
    let mut tight = cable.tight;
    if (tight || input_type.is_some_and(PortType::is_numeric)) && ui.checkbox(&mut tight, "Tight").changed() {
        cx.edit(Edit::Tight(index, tight));
    }
    if cable.tight {
        help(ui, "It is one frame late. A loop through it runs a frame at a time, which takes more work.");
    } else if cx.delayed_cables.contains(&index) {
        help(ui, "It closes a loop, so it is one block of 64 frames late.");
    } else {
        help(ui, "It is not late.");
    }

    section(ui, "Function");
    ui.horizontal_wrapped(|ui| {
        for &function in
            Function::ALL.iter().filter(|function| input_type.is_none_or(|input| function.suits(input)))
        {
            if ui.selectable_label(function == current, function.to_string()).clicked() {
                cx.edit(Edit::Shape { cable: index, function, weight: cable.weight });
            }
        }
    });
    help(ui, meaning(current));
    if current != Function::Passthrough {
        let (knob, rect) = (knob(1.0), field_rect(ui));
        let limits = (knob.range.0.min(cable.weight), knob.range.1.max(cable.weight));
        let name = || "weight".into();
        let field = KnobField {
            limits,
            zoom: 1.08,
            ..KnobField::new(Id::new(("weight", index)), &name, "Weight", &knob, cable.weight)
        };
        let shape = |weight: Option<f32>| Edit::Shape {
            cable: index,
            function: current,
            weight: weight.unwrap_or(1.0),
        };
        cx.change(field.show(ui, rect, |_| {}).1, shape);
    }

    if scope.patch.cables.iter().filter(|other| other.to == cable.to).count() > 1 {
        section(ui, "Order");
        help(ui, "The input starts at its own value, and these act on it in turn.");
        order(ui, cx, &cable.to);
    }
    ui.separator();
    if ui.button("Pin a probe").clicked() {
        cx.intents.push(Intent::Pin(cable.from.clone()));
    }
    buttons(ui, cx, &[Command::Delete]);
}

fn order(ui: &mut Ui, cx: &mut DrawContext, input: &PortRef) {
    let scope = cx.scope;
    let cables: Vec<_> =
        scope.patch.cables.iter().enumerate().filter(|(_, cable)| cable.to == *input).collect();
    for (position, &(index, cable)) in cables.iter().enumerate() {
        ui.horizontal(|ui| {
            for (arrow, word, neighbour) in
                [("⏶", "earlier", position.checked_sub(1)), ("⏷", "later", Some(position + 1))]
            {
                let neighbour = neighbour.and_then(|position| cables.get(position));
                let button = ui.add_enabled(neighbour.is_some(), Button::new(arrow).small());
                if named(button, || format!("{word} {}", cable.from)).clicked()
                    && let Some(&(other, _)) = neighbour
                {
                    cx.edit(Edit::Swap(index, other));
                }
            }
            let element = Element::Cable(index);
            ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
            let label = format!("{} {}", scope.function_of(cable), cable.from);
            if ui.selectable_label(cx.selection.contains(&element), label).clicked() {
                *cx.selection = [element].into();
            }
        });
    }
}
