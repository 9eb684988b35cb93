//! What is in a node, below its title: every row, or when the canvas is zoomed out, its picture and main settings.

use egui::*;
use graph_compiler::Side;

use super::view::{DETAIL_ZOOM, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::label;
use crate::editor::pictures;
use crate::editor::scene::{NodeShape, PortShape, Row};
use crate::editor::theme::{colours, paint_within};
use crate::editor::tokens::{size, text};
use crate::editor::widgets::knob::shown;
use crate::editor::widgets::text::without_backticks;
use crate::editor::widgets::{named_area, named_with_value};
use crate::instrument::document::{Edit, entry_of, usual_name};

/// `top` is where its title ends on the screen.
pub fn show(ui: &mut Ui, cx: &mut DrawContext, node: &NodeShape, view: View, top: f32) {
    let rect = view.rect_on_screen(node.rect);
    let mut room = rect.with_min_y(top + 1.0).shrink2(vec2((size::INSET * view.zoom).max(5.0), 1.0));
    for (row_rect, row) in &node.rows {
        let row_rect = view.rect_on_screen(*row_rect);
        if view.zoom >= DETAIL_ZOOM {
            show_row(ui, cx, node, (row_rect, view.zoom), row);
        } else if let Row::Picture = row {
            // It takes the footer's room too.
            show_picture(ui, cx, node, (row_rect.with_max_y(rect.bottom() - 1.0), view.zoom));
            room.max.y = row_rect.top();
        }
    }
    if view.zoom < DETAIL_ZOOM {
        paint_summary(ui.painter(), cx, node, room);
    }
}

/// The kind, unless the name says as much.
fn kind_of(cx: &DrawContext, name: &str) -> Option<String> {
    let node = &cx.scope.patch.nodes[name];
    let is_told = name.trim_end_matches(char::is_numeric).trim_end_matches('_') == usual_name(node);
    entry_of(node).map_or((!is_told).then(|| node.kind.clone()), |entry| Some(format!("Sounit {entry}")))
}

/// As many lines as fit: the kind, and then its values, with those that have been set first.
fn paint_summary(painter: &Painter, cx: &DrawContext, node: &NodeShape, mut room: Rect) {
    let settings = &cx.scope.patch.nodes[&node.name];
    let values = node.rows.iter().filter_map(|(_, row)| match row {
        Row::Knob(index) => {
            let PortShape { id, declared: Some(declared), is_patched, .. } = &node.ports[*index] else {
                return None;
            };
            let (is_set, value) = (settings.setting(&id.port).is_some(), cx.scope.knob_of(id, declared).0);
            (is_set || !is_patched).then(|| (is_set, (label(&id.port), shown(&declared.knob, value))))
        }
        Row::Choice(option) => {
            Some((true, (label(option.name), label(cx.option_value(&node.name, option).as_text()?))))
        }
        _ => None,
    });
    let mut values: Vec<_> = values.collect();
    values.sort_by_key(|&(is_set, _)| !is_set);
    let values = values.into_iter().map(|(_, line)| line);
    let has_room = room.width() >= 6.0 * text::SMALLEST;
    for (name, value) in kind_of(cx, &node.name)
        .map(|kind| (kind, String::new()))
        .into_iter()
        .chain(values.filter(|_| has_room))
    {
        let line;
        (line, room) = room.split_top_bottom_at_y(room.top() + text::SMALLEST + 2.0);
        if room.height() < 0.0 {
            break;
        }
        let value = paint_within(painter, line, Align2::RIGHT_CENTER, &value, text::SMALLEST, colours().text);
        paint_within(
            painter,
            line.with_max_x(value.left() - 2.0),
            Align2::LEFT_CENTER,
            &name,
            text::SMALLEST,
            colours().dim_text,
        );
    }
}

fn show_picture(ui: &Ui, cx: &mut DrawContext, node: &NodeShape, (rect, zoom): (Rect, f32)) {
    let Some(kind) = node.kind else { return };
    let patched: Vec<_> = node.patched_knobs().collect();
    pictures::show(ui, cx, (&node.name, kind), &patched, (rect.shrink2(vec2(7.0, 3.0) * zoom), zoom));
}

fn show_row(ui: &mut Ui, cx: &mut DrawContext, node: &NodeShape, (rect, zoom): (Rect, f32), row: &Row) {
    let name = &node.name;
    let field = rect.shrink2(vec2(size::INSET * zoom, (3.0 * zoom - 1.5).min(1.5 * zoom)));
    match row {
        Row::Label(index) => {
            let port = &node.ports[*index];
            let corner = if port.side == Side::Input { Align2::LEFT_CENTER } else { Align2::RIGHT_CENTER };
            let ink = if port.declared.is_some() { colours().text } else { colours().error };
            // An input and an output that share the row divide it by their lengths.
            let letters = |port: &PortShape| label(&port.id.port).len() as f32 + 1.0;
            let share = letters(port)
                / node.ports.iter().filter(|other| other.at.y == port.at.y).map(letters).sum::<f32>();
            let room =
                corner.align_size_within_rect(vec2(field.width() * share - 2.0, field.height()), field);
            paint_within(ui.painter(), room, corner, &label(&port.id.port), text::FIELD * zoom, ink);
        }
        Row::Knob(index) => {
            let PortShape { id: port, declared: Some(declared), is_patched, .. } = &node.ports[*index] else {
                return;
            };
            cx.knob(ui, field, ("", zoom), port, declared, *is_patched).on_hover_text(format!(
                "{}: {}",
                declared.name,
                without_backticks(declared.help)
            ));
        }
        Row::Depth(cable) => {
            cx.depth(ui, field.with_min_x(field.left() + size::INSET * zoom), ("", zoom), *cable)
        }
        Row::Choice(option) => cx.choice(ui, field, ("", zoom), name, option),
        Row::Picture => show_picture(ui, cx, node, (rect, zoom)),
        Row::Footer(count) => {
            let mut room = field.with_min_x(show_voices(ui, cx, node, (field, zoom)));
            if *count > 0 {
                let is_unfolded = node.ports.iter().any(|port| {
                    !port.is_patched && port.declared.as_ref().is_some_and(|port| port.knob.folded)
                });
                let words = if is_unfolded { "Fewer".into() } else { format!("{count} more") };
                let ink = if ui.rect_contains_pointer(field) { colours().text } else { colours().dim_text };
                let button = paint_within(
                    ui.painter(),
                    field,
                    Align2::RIGHT_CENTER,
                    &words,
                    text::SMALLEST * zoom,
                    ink,
                );
                if named_area(
                    ui,
                    button.expand2(vec2(size::SPACING, 2.0)),
                    Id::new(("fold", name)),
                    Sense::click(),
                    || format!("fold {name}"),
                )
                .clicked()
                {
                    cx.intents.push(Intent::ToggleFold(name.clone()));
                }
                room.max.x = button.left() - size::PADDING;
            }
            let kind = kind_of(cx, name).unwrap_or_default();
            paint_within(
                ui.painter(),
                room,
                Align2::LEFT_CENTER,
                &kind,
                text::SMALLEST * zoom,
                colours().dim_text,
            );
        }
    }
}

/// The number of copies, which a click switches between one and one for each voice. Returns where it ends.
fn show_voices(ui: &Ui, cx: &mut DrawContext, node: &NodeShape, (footer, zoom): (Rect, f32)) -> f32 {
    let Some(voices) = cx.scope.patch.voices else { return footer.left() };
    let is_marked = cx.scope.patch.nodes[&node.name].shared;
    let (count, help) = match (node.is_per_voice, is_marked) {
        (true, _) => (voices, "Each voice has its own. Click to share one among them all."),
        (_, true) => (1, "All voices share it. Click to give each its own."),
        _ => (1, "All voices share it, since it is patched to a node that they share."),
    };
    let count = format!("×{count}");
    let width = 0.62 * (text::SMALLEST * zoom.max(1.0)) * count.chars().count() as f32 + size::PADDING;
    let rect = footer.with_max_x(footer.left() + width).shrink2(vec2(0.0, (2.0 * zoom - 1.2).max(0.0)));
    ui.painter().rect_filled(
        rect,
        size::ROUNDING * zoom,
        if node.is_per_voice { colours().field } else { colours().field_fill },
    );
    match switch(ui, rect, ("share", &node.name), &count, help) {
        true if node.is_per_voice || is_marked => cx.edit(Edit::Share(vec![node.name.clone()], !is_marked)),
        true => cx.notify(help),
        false => {}
    }
    paint_within(ui.painter(), rect, Align2::CENTER_CENTER, &count, text::SMALLEST * zoom, colours().text);
    rect.right() + size::PADDING * zoom
}

/// The area of a small switch of a node. Returns whether it is clicked.
pub fn switch(ui: &Ui, rect: Rect, (label, node): (&str, &str), state: &str, help: &str) -> bool {
    let response = ui.interact(rect, Id::new((label, node)), Sense::click());
    let response = named_with_value(response, || format!("{label} {node}"), || state.into());
    response.on_hover_text(help).on_hover_cursor(CursorIcon::PointingHand).clicked()
}
