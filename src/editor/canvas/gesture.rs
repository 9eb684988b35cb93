//! Drags on the canvas. They follow the pointer itself, not a widget, so they go on when their node is culled.

use egui::*;

use super::finder::Finder;
use super::view::View;
use super::wiring::Wire;
use super::{cables, comments};
use crate::editor::scene::Jack;
use crate::editor::screen::Screen;
use crate::editor::theme;
use crate::instrument::document::{Edit, Element, Selection};

/// New nodes land on this grid, and moved ones go by its steps.
pub const SNAP: f32 = 5.0;

#[derive(Default)]
pub enum Gesture {
    #[default]
    Idle,
    Lasso {
        corner: Pos2,
        kept: Selection,
    },
    Move {
        grip: Pos2,
        starts: Vec<(Element, Pos2)>,
        offset: Vec2,
        target_cable: Option<usize>,
    },
    Wire(Box<Wire>),
}

fn press_point(ui: &Ui, view: View) -> Pos2 {
    view.to_patch(ui.input(|input| input.pointer.press_origin()).unwrap_or(view.rect.center()))
}

impl Gesture {
    pub fn lasso(ui: &Ui, screen: &Screen, view: View) -> Self {
        let kept =
            if ui.input(|input| input.modifiers.shift) { screen.selection.clone() } else { Selection::new() };
        Self::Lasso { corner: press_point(ui, view), kept }
    }

    pub fn pull(ui: &Ui, screen: &Screen, jack: &Jack) -> Self {
        Wire::from_jack(screen, jack, ui.input(|input| input.modifiers.command))
            .map_or(Self::Idle, |wire| Self::Wire(Box::new(wire)))
    }

    /// Selects a node or comment that is clicked, and starts to move the selection when it is dragged.
    pub fn handle_element(
        &mut self,
        ui: &Ui,
        response: &Response,
        screen: &mut Screen,
        view: View,
        element: &Element,
    ) {
        let is_drag = response.drag_started_by(PointerButton::Primary);
        if response.clicked()
            || ((is_drag || response.secondary_clicked()) && !screen.selection.contains(element))
        {
            screen.select(ui, element.clone());
        }
        if is_drag {
            let starts = screen.selection.iter().filter_map(|element| {
                let at = match element {
                    Element::Node(name) => screen.scene.node(name)?.rect.min,
                    Element::Comment(index) => screen.scope.patch.comments.get(*index)?.at.into(),
                    Element::Cable(_) => return None,
                };
                Some((element.clone(), at))
            });
            *self = Self::Move {
                grip: press_point(ui, view),
                starts: starts.collect(),
                offset: Vec2::ZERO,
                target_cable: None,
            };
        }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    pub fn wire(&self) -> Option<&Wire> {
        if let Self::Wire(wire) = self { Some(wire) } else { None }
    }

    pub fn lifted_cable(&self) -> Option<usize> {
        self.wire()?.lifted
    }

    /// The cable that the node being moved would be inserted into.
    pub fn target_cable(&self) -> Option<usize> {
        if let Self::Move { target_cable, .. } = self { *target_cable } else { None }
    }

    /// Follows the pointer for one frame. A cable dropped on nothing gives a finder.
    pub fn proceed(&mut self, ui: &Ui, screen: &mut Screen, view: View) -> Option<Finder> {
        let (pointer, is_over, is_cancelled) = ui.input(|input| {
            (input.pointer.latest_pos(), !input.pointer.primary_down(), input.key_pressed(Key::Escape))
        });
        let mut finder = None;
        match (&mut *self, pointer) {
            (Self::Lasso { corner, kept }, Some(pointer)) => {
                let area = Rect::from_two_pos(*corner, view.to_patch(pointer));
                let nodes = screen
                    .scene
                    .nodes
                    .iter()
                    .filter(|node| node.rect.intersects(area))
                    .map(|node| Element::Node(node.name.clone()));
                let comments = screen
                    .scope
                    .patch
                    .comments
                    .iter()
                    .enumerate()
                    .filter(|(_, comment)| comments::least_rect(comment).intersects(area));
                *screen.selection = kept
                    .iter()
                    .cloned()
                    .chain(nodes)
                    .chain(comments.map(|(index, _)| Element::Comment(index)))
                    .collect();
                ui.painter().rect(
                    view.rect_on_screen(area),
                    2.0,
                    theme::CONTROL.gamma_multiply(0.08),
                    Stroke::new(1.0, theme::CONTROL),
                );
            }
            (Self::Move { grip, starts, offset, target_cable }, Some(pointer)) => {
                let wanted = if is_cancelled {
                    Vec2::ZERO
                } else {
                    ((view.to_patch(pointer) - *grip) / SNAP).round() * SNAP
                };
                if std::mem::replace(offset, wanted) != wanted {
                    screen.edit(Edit::Move(
                        starts
                            .iter()
                            .map(|(element, start)| (element.clone(), (*start + wanted).into()))
                            .collect(),
                    ));
                }
                if let [(Element::Node(node), _)] = &starts[..] {
                    *target_cable = cable_under(screen, view, node, pointer).filter(|_| !is_cancelled);
                    if let Some(cable) = target_cable.filter(|_| is_over) {
                        screen.edit(Edit::Insert { cable, node: node.clone() });
                    }
                }
            }
            (Self::Wire(wire), Some(pointer)) if !is_cancelled => {
                finder = wire.follow(ui, screen, view, pointer, is_over)
            }
            _ => {}
        }
        if is_over || is_cancelled {
            *self = Self::Idle;
        }
        finder
    }
}

/// Only a node with no cables is inserted, and only where the cable shows, so that tidying a patch never rewires it.
fn cable_under(screen: &Screen, view: View, node: &str, pointer: Pos2) -> Option<usize> {
    let shape = screen.scene.node(node).filter(|shape| shape.jacks.iter().all(|jack| !jack.is_patched))?;
    let rect = view.rect_on_screen(shape.rect);
    let is_clear = |at: Pos2| {
        screen.scene.nodes.iter().all(|other| other.name == node || !other.rect.contains(view.to_patch(at)))
    };
    let mut near = [(pointer, 14.0), (rect.center(), rect.height() / 2.0)]
        .into_iter()
        .filter(|&(at, _)| is_clear(pointer) && is_clear(at))
        .flat_map(|(at, reach)| cables::near(screen.scene, view, at, reach));
    near.find(|&(cable, at)| is_clear(at) && screen.scope.route_through(cable, node).is_some())
        .map(|(cable, _)| cable)
}
