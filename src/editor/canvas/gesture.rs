//! Drags on the canvas. They follow the pointer itself, not a widget, so they go on when their node is culled.

use egui::*;

use super::cables;
use super::dragged_cable::DraggedCable;
use super::finder::Finder;
use super::view::{SNAP_STEP, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::scene::{PortShape, comment_rect};
use crate::editor::theme::colours;
use crate::instrument::document::{Edit, Element, Selection};

#[derive(Default)]
pub enum Gesture {
    #[default]
    Idle,
    BoxSelect {
        corner: Pos2,
        kept: Selection,
    },
    Move {
        pressed_at: Pos2,
        starts: Vec<(Element, Pos2)>,
        offset: Vec2,
        target_cable: Option<usize>,
    },
    Cable(Box<DraggedCable>),
}

fn press_point(ui: &Ui, view: View) -> Pos2 {
    view.to_patch(ui.input(|input| input.pointer.press_origin()).unwrap_or(view.rect.center()))
}

impl Gesture {
    pub fn box_select(ui: &Ui, cx: &DrawContext, view: View) -> Self {
        let kept =
            if ui.input(|input| input.modifiers.shift) { cx.selection.clone() } else { Selection::new() };
        Self::BoxSelect { corner: press_point(ui, view), kept }
    }

    pub fn drag_cable(ui: &Ui, cx: &DrawContext, port: &PortShape) -> Self {
        DraggedCable::from_port(cx, port, ui.input(|input| input.modifiers.command))
            .map_or(Self::Idle, |dragged_cable| Self::Cable(Box::new(dragged_cable)))
    }

    /// Selects a node or comment that is clicked, and starts to move the selection when it is dragged.
    pub fn handle_element(
        &mut self,
        ui: &Ui,
        response: &Response,
        cx: &mut DrawContext,
        view: View,
        element: &Element,
    ) {
        let is_drag = response.drag_started_by(PointerButton::Primary);
        if response.clicked()
            || ((is_drag || response.secondary_clicked()) && !cx.selection.contains(element))
        {
            cx.select(ui, element.clone());
        }
        if is_drag {
            let starts = cx.selection.iter().filter_map(|element| {
                let at = match element {
                    Element::Node(name) => cx.scene.node(name)?.rect.min,
                    Element::Comment(index) => cx.scope.patch.comments.get(*index)?.at.into(),
                    Element::Cable(_) => return None,
                };
                Some((element.clone(), at))
            });
            *self = Self::Move {
                pressed_at: press_point(ui, view),
                starts: starts.collect(),
                offset: Vec2::ZERO,
                target_cable: None,
            };
        }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    pub fn dragged_cable(&self) -> Option<&DraggedCable> {
        if let Self::Cable(dragged_cable) = self { Some(dragged_cable) } else { None }
    }

    pub fn lifted_cable(&self) -> Option<usize> {
        self.dragged_cable()?.lifted
    }

    /// The cable that the node being moved would be inserted into.
    pub fn target_cable(&self) -> Option<usize> {
        if let Self::Move { target_cable, .. } = self { *target_cable } else { None }
    }

    /// Follows the pointer for one frame. Returns a finder if a new cable is dropped on empty canvas.
    pub fn update(&mut self, ui: &Ui, cx: &mut DrawContext, view: View) -> Option<Finder> {
        let (pointer, is_released, is_cancelled) = ui.input(|input| {
            (input.pointer.latest_pos(), !input.pointer.primary_down(), input.key_pressed(Key::Escape))
        });
        let mut finder = None;
        match (&mut *self, pointer) {
            (Self::BoxSelect { corner, kept }, Some(pointer)) => {
                let area = Rect::from_two_pos(*corner, view.to_patch(pointer));
                let nodes = cx.scene.nodes.iter().map(|node| (Element::Node(node.name.clone()), node.rect));
                let comments =
                    (0..).map(Element::Comment).zip(cx.scope.patch.comments.iter().map(comment_rect));
                let inside = nodes.chain(comments).filter(|(_, rect)| rect.intersects(area));
                *cx.selection = kept.iter().cloned().chain(inside.map(|(element, _)| element)).collect();
                let fill = colours().control.gamma_multiply(0.08);
                ui.painter().rect(view.rect_on_screen(area), 2.0, fill, Stroke::new(1.0, colours().control));
            }
            (Self::Move { pressed_at, starts, offset, target_cable }, Some(pointer)) => {
                let wanted = if is_cancelled {
                    Vec2::ZERO
                } else {
                    ((view.to_patch(pointer) - *pressed_at) / SNAP_STEP).round() * SNAP_STEP
                };
                if std::mem::replace(offset, wanted) != wanted {
                    let moves =
                        starts.iter().map(|(element, start)| (element.clone(), (*start + wanted).into()));
                    cx.edit(Edit::Move(moves.collect()));
                }
                if let [(Element::Node(node), _)] = &starts[..] {
                    *target_cable = cable_under(cx, view, node, pointer).filter(|_| !is_cancelled);
                    if let Some(cable) = target_cable.filter(|_| is_released) {
                        cx.edit(Edit::Insert { cable, node: node.clone() });
                    }
                }
            }
            (Self::Cable(dragged_cable), Some(pointer)) if !is_cancelled => {
                finder = dragged_cable.follow(ui, cx, view, pointer, is_released)
            }
            _ => {}
        }
        if is_released || is_cancelled {
            *self = Self::Idle;
        }
        finder
    }
}

/// Only a node with no cables is inserted, and only where the cable shows, so that tidying a patch never rewires it.
fn cable_under(cx: &DrawContext, view: View, node: &str, pointer: Pos2) -> Option<usize> {
    let shape = cx.scene.node(node).filter(|shape| shape.ports.iter().all(|port| !port.is_patched))?;
    let rect = view.rect_on_screen(shape.rect);
    let is_clear = |at: Pos2| {
        cx.scene.nodes.iter().all(|other| other.name == node || !other.rect.contains(view.to_patch(at)))
    };
    let mut near = [(pointer, 14.0), (rect.center(), rect.height() / 2.0)]
        .into_iter()
        .filter(|&(at, _)| is_clear(pointer) && is_clear(at))
        .flat_map(|(at, reach)| cables::near(cx.scene, view, at, reach));
    near.find(|&(cable, at)| is_clear(at) && cx.scope.route_through(cable, node).is_some())
        .map(|(cable, _)| cable)
}
