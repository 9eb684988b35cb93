//! A cable being dragged.

use egui::*;
use graph_compiler::{PortRef, PortType, Side};

use super::cables;
use super::finder::Finder;
use super::view::View;
use crate::editor::scene::Jack;
use crate::editor::screen::Screen;
use crate::editor::theme;
use crate::instrument::document::fit::{fits, opposite};
use crate::instrument::document::{Edit, Element};

/// A drop this near a port that fits goes to it.
const SNAP_POINTS: f32 = 34.0;
/// A drop this near a port is meant for it, even if it does not fit.
const AIM_POINTS: f32 = 8.0;

pub struct Wire {
    /// The end that stays put.
    side: Side,
    anchor: PortRef,
    port_type: PortType,
    /// The cable whose input end has been picked up.
    pub lifted: Option<usize>,
}

enum Landing {
    Port(PortRef, Pos2),
    Refused(String),
    /// Where it came from, or off the canvas.
    Back,
    Empty,
}

impl Wire {
    /// Pulling on a patched input picks up its selected or last cable, unless `is_another` asks for a new one.
    pub fn from_jack(screen: &Screen, jack: &Jack, is_another: bool) -> Option<Self> {
        let cables = screen
            .scope
            .patch
            .cables
            .iter()
            .enumerate()
            .filter(|(_, cable)| jack.side == Side::Input && !is_another && cable.to == jack.port);
        let lifted =
            cables.max_by_key(|&(index, _)| (screen.selection.contains(&Element::Cable(index)), index));
        let (side, anchor) = lifted.map_or((jack.side, &jack.port), |(_, cable)| (Side::Output, &cable.from));
        let port_type = screen.scope.port_type(side, anchor).or(jack.port_type())?;
        Some(Self { side, anchor: anchor.clone(), port_type, lifted: lifted.map(|(index, _)| index) })
    }

    pub fn would_take(&self, jack: &Jack) -> bool {
        jack.side != self.side && jack.port_type().is_some_and(|other| fits(self.side, self.port_type, other))
    }

    /// Draws it, and on `is_dropped` acts on where it is.
    pub fn follow(
        &self,
        ui: &Ui,
        screen: &mut Screen,
        view: View,
        pointer: Pos2,
        is_dropped: bool,
    ) -> Option<Finder> {
        let landing = self.landing(screen, view, pointer);
        let fixed =
            screen.scene.jack(self.side, &self.anchor).map_or(pointer, |jack| view.to_screen(jack.at));
        let loose = if let Landing::Port(_, at) = landing { at } else { pointer };
        let (from, to) = if self.side == Side::Output { (fixed, loose) } else { (loose, fixed) };
        let colour = if matches!(landing, Landing::Refused(_)) {
            theme::ERROR
        } else {
            theme::port_colour(Some(self.port_type))
        };
        ui.painter().add(Shape::line(
            cables::polyline(&cables::curve(from, to, view.zoom), 40),
            Stroke::new(cables::width(view.zoom) + 1.0, colour),
        ));
        theme::paint_port(ui.painter(), loose, 6.0, Some(self.port_type), colour);

        match (landing, self.lifted) {
            (Landing::Refused(cause), _) if !is_dropped => {
                drop(show_tooltip_at_pointer(ui.ctx(), ui.layer_id(), Id::new("refusal"), |ui| {
                    ui.label(cause)
                }))
            }
            _ if !is_dropped => {}
            (Landing::Refused(cause), _) => screen.notify(cause),
            (Landing::Port(to, _), Some(cable))
                if screen.scope.patch.cables.get(cable).is_some_and(|own| own.to == to) => {}
            (Landing::Port(to, _), Some(cable)) => screen.edit(Edit::Reconnect { cable, to }),
            (Landing::Port(other, _), None) => {
                let (from, to) = self.ends(other);
                screen.edit(Edit::Connect { from, to });
            }
            (Landing::Empty, Some(cable)) => screen.edit(Edit::Remove([Element::Cable(cable)].into())),
            (Landing::Empty, None) => {
                return Some(Finder::new(pointer, view).for_port(
                    self.side,
                    self.anchor.clone(),
                    self.port_type,
                ));
            }
            (Landing::Back, _) => {}
        }
        None
    }

    fn ends(&self, other: PortRef) -> (PortRef, PortRef) {
        if self.side == Side::Output { (self.anchor.clone(), other) } else { (other, self.anchor.clone()) }
    }

    fn landing(&self, screen: &Screen, view: View, pointer: Pos2) -> Landing {
        if !view.rect.contains(pointer) {
            return Landing::Back;
        }
        let distance = |jack: &Jack| view.to_screen(jack.at).distance(pointer);
        let nearest = |is_wanted: &dyn Fn(&Jack) -> bool| {
            screen
                .scene
                .nodes
                .iter()
                .flat_map(|node| &node.jacks)
                .filter(|jack| is_wanted(jack))
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let node = screen.scene.nodes.iter().rfind(|node| view.rect_on_screen(node.rect).contains(pointer));
        let is_own = |jack: &Jack| jack.port.node == self.anchor.node;
        let on_its_row = |jack: &Jack| {
            node.is_some_and(|node| node.name == jack.port.node)
                && (view.to_screen(jack.at).y - pointer.y).abs() <= 11.0 * view.zoom
        };
        let jack = nearest(&|jack| distance(jack) <= AIM_POINTS * view.zoom.min(1.0))
            .or_else(|| nearest(&|jack| self.would_take(jack) && !is_own(jack) && on_its_row(jack)))
            .or_else(|| {
                nearest(&|jack| self.would_take(jack) && !is_own(jack) && distance(jack) <= SNAP_POINTS)
            });
        let (port, at) = match (jack, node) {
            (Some(jack), _) if jack.side == self.side && jack.port == self.anchor => return Landing::Back,
            (Some(jack), _) if jack.side == self.side => {
                return Landing::Refused(
                    "A cable runs from an output, on the right of a node, to an input, on the left.".into(),
                );
            }
            (Some(jack), _) => (jack.port.clone(), view.to_screen(jack.at)),
            (None, Some(node)) if node.name == self.anchor.node => return Landing::Back,
            (None, Some(node)) => {
                let main =
                    node.jacks.iter().find(|jack| jack.side != self.side).map(|jack| jack.port.clone());
                let Some(port) = screen.scope.best_partner(&node.name, self.side, &self.anchor).or(main)
                else {
                    return Landing::Refused(format!(
                        "{} has no {}.",
                        node.name,
                        if self.side == Side::Output { "inputs" } else { "outputs" }
                    ));
                };
                let at = screen
                    .scene
                    .jack(opposite(self.side), &port)
                    .map_or(pointer, |jack| view.to_screen(jack.at));
                (port, at)
            }
            (None, None) => return Landing::Empty,
        };
        let is_home = self
            .lifted
            .and_then(|cable| screen.scope.patch.cables.get(cable))
            .is_some_and(|cable| cable.to == port);
        let (from, to) = self.ends(port.clone());
        match screen.scope.check_connection(&from, &to) {
            Err(cause) if !is_home => Landing::Refused(cause),
            _ => Landing::Port(port, at),
        }
    }
}
