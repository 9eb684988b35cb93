//! A cable being dragged.

use egui::*;
use graph_compiler::{PortRef, PortType, Side};

use super::cables;
use super::finder::Finder;
use super::view::View;
use crate::editor::draw_context::DrawContext;
use crate::editor::routing::curve;
use crate::editor::scene::PortShape;
use crate::editor::theme::{self, colours};
use crate::instrument::document::fit::{fits, opposite};
use crate::instrument::document::{Edit, Element};

/// A drop this near a port that fits snaps to that port.
const SNAP_POINTS: f32 = 34.0;
/// A drop this near a port is meant for it, even if it does not fit.
const AIM_POINTS: f32 = 8.0;

pub struct DraggedCable {
    /// The end that stays put.
    side: Side,
    anchor: PortRef,
    port_type: PortType,
    /// The cable whose input end has been picked up.
    pub lifted: Option<usize>,
}

enum DropTarget {
    Port(PortRef, Pos2),
    Refused(String),
    /// The cable's own port or node, or off the canvas. A drop here changes nothing.
    Back,
    Empty,
}

impl DraggedCable {
    /// Pulling on a patched input picks up its selected or last cable, unless `wants_new_cable` is set.
    pub fn from_port(cx: &DrawContext, port: &PortShape, wants_new_cable: bool) -> Option<Self> {
        let cables = cx.scope.patch.cables.iter().enumerate();
        let cables =
            cables.filter(|(_, cable)| port.side == Side::Input && !wants_new_cable && cable.to == port.id);
        let lifted = cables.max_by_key(|&(index, _)| (cx.selection.contains(&Element::Cable(index)), index));
        let (side, anchor) = lifted.map_or((port.side, &port.id), |(_, cable)| (Side::Output, &cable.from));
        let port_type = cx.scope.port_type(side, anchor).or(port.port_type())?;
        Some(Self { side, anchor: anchor.clone(), port_type, lifted: lifted.map(|(index, _)| index) })
    }

    pub fn accepts(&self, port: &PortShape) -> bool {
        port.side != self.side && port.port_type().is_some_and(|other| fits(self.side, self.port_type, other))
    }

    /// Draws the cable to the pointer. If `is_dropped`, also asks for the edit, or returns a finder.
    pub fn follow(
        &self,
        ui: &Ui,
        cx: &mut DrawContext,
        view: View,
        pointer: Pos2,
        is_dropped: bool,
    ) -> Option<Finder> {
        let drop_target = self.drop_target(cx, view, pointer);
        let fixed = cx.scene.port(self.side, &self.anchor).map_or(pointer, |port| view.to_screen(port.at));
        let loose = if let DropTarget::Port(_, at) = drop_target { at } else { pointer };
        let (from, to) = if self.side == Side::Output { (fixed, loose) } else { (loose, fixed) };
        let colour = if matches!(drop_target, DropTarget::Refused(_)) {
            colours().error
        } else {
            theme::port_colour(Some(self.port_type))
        };
        let line = cables::on_screen(&curve(view.to_patch(from), view.to_patch(to)), view);
        ui.painter().add(Shape::line(line, Stroke::new(cables::width(view.zoom) + 1.0, colour)));
        theme::paint_port(ui.painter(), loose, 6.0, Some(self.port_type), colour);

        match (drop_target, self.lifted) {
            (DropTarget::Refused(cause), _) if !is_dropped => {
                drop(show_tooltip_at_pointer(ui.ctx(), ui.layer_id(), Id::new("refusal"), |ui| {
                    ui.label(cause)
                }))
            }
            _ if !is_dropped => {}
            (DropTarget::Refused(cause), _) => cx.notify(cause),
            (DropTarget::Port(to, _), Some(cable))
                if cx.scope.patch.cables.get(cable).is_some_and(|own| own.to == to) => {}
            (DropTarget::Port(to, _), Some(cable)) => cx.edit(Edit::Reconnect { cable, to }),
            (DropTarget::Port(other, _), None) => {
                let (from, to) = self.ends(other);
                let is_single = ui.input(|input| input.modifiers.shift);
                cx.edit(if is_single { Edit::Connect { from, to } } else { Edit::ConnectPair { from, to } });
            }
            (DropTarget::Empty, Some(cable)) => cx.edit(Edit::Remove([Element::Cable(cable)].into())),
            (DropTarget::Empty, None) => {
                let finder = Finder::new(pointer, view);
                return Some(finder.for_port(self.side, self.anchor.clone(), self.port_type));
            }
            (DropTarget::Back, _) => {}
        }
        None
    }

    fn ends(&self, other: PortRef) -> (PortRef, PortRef) {
        if self.side == Side::Output { (self.anchor.clone(), other) } else { (other, self.anchor.clone()) }
    }

    fn drop_target(&self, cx: &DrawContext, view: View, pointer: Pos2) -> DropTarget {
        if !view.rect.contains(pointer) {
            return DropTarget::Back;
        }
        let distance = |port: &PortShape| view.to_screen(port.at).distance(pointer);
        let nearest = |is_wanted: &dyn Fn(&PortShape) -> bool| {
            let ports = cx.scene.nodes.iter().flat_map(|node| &node.ports);
            ports.filter(|port| is_wanted(port)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let node = cx.scene.nodes.iter().rfind(|node| view.rect_on_screen(node.rect).contains(pointer));
        let is_own = |port: &PortShape| port.id.node == self.anchor.node;
        let on_its_row = |port: &PortShape| {
            node.is_some_and(|node| node.name == port.id.node)
                && (view.to_screen(port.at).y - pointer.y).abs() <= 11.0 * view.zoom
        };
        let port = nearest(&|port| distance(port) <= AIM_POINTS * view.zoom.min(1.0))
            .or_else(|| nearest(&|port| self.accepts(port) && !is_own(port) && on_its_row(port)))
            .or_else(|| {
                nearest(&|port| self.accepts(port) && !is_own(port) && distance(port) <= SNAP_POINTS)
            });
        let (port, at) = match (port, node) {
            (Some(port), _) if port.side == self.side && port.id == self.anchor => return DropTarget::Back,
            (Some(port), _) if port.side == self.side => {
                return DropTarget::Refused(
                    "A cable runs from an output, on the right of a node, to an input, on the left.".into(),
                );
            }
            (Some(port), _) => (port.id.clone(), view.to_screen(port.at)),
            (None, Some(node)) if node.name == self.anchor.node => return DropTarget::Back,
            (None, Some(node)) => {
                let main = node.ports.iter().find(|port| port.side != self.side).map(|port| port.id.clone());
                let Some(port) = cx.scope.best_partner(&node.name, self.side, &self.anchor).or(main) else {
                    let missing = if self.side == Side::Output { "inputs" } else { "outputs" };
                    return DropTarget::Refused(format!("{} has no {missing}.", node.name));
                };
                let at =
                    cx.scene.port(opposite(self.side), &port).map_or(pointer, |port| view.to_screen(port.at));
                (port, at)
            }
            (None, None) => return DropTarget::Empty,
        };
        let is_unmoved = self
            .lifted
            .and_then(|cable| cx.scope.patch.cables.get(cable))
            .is_some_and(|cable| cable.to == port);
        let (from, to) = self.ends(port.clone());
        match cx.scope.check_connection(&from, &to) {
            Err(cause) if !is_unmoved => DropTarget::Refused(cause),
            _ => DropTarget::Port(port, at),
        }
    }
}
