//! The canvas: our own loop over the nodes, which also owns cables, selection, zoom and drops.

mod badges;
mod cables;
mod comments;
mod dragged_cable;
mod finder;
mod frames;
mod gesture;
mod nodes;
mod probes;
mod rows;
mod view;

use egui::*;
use finder::Finder;
use frames::Frames;
use gesture::Gesture;
use probes::Probes;
use view::View;

use super::draw_context::DrawContext;
use super::intent::Intent;
use super::scene::comment_rect;
use super::templates::TEMPLATES;
use super::theme::{colours, paint_text};
use super::tokens;
use super::widgets::named_area;
use crate::instrument::document::Element;

const GRID_PITCH: f32 = 40.0;
/// A cable that goes round the patch may run this far into the margin.
const FIT_SLACK: f32 = 32.0;
const ZOOM_PER_SCROLLED_POINT: f32 = 0.003;

#[derive(Default)]
pub struct Canvas {
    view: View,
    gesture: Gesture,
    frames: Frames,
    finder: Option<Finder>,
    pub probes: Probes,
    /// Applied in the next frame, when the scene and the canvas's size are known.
    view_request: Option<ViewRequest>,
}

enum ViewRequest {
    Fit,
    Reveal(Element),
}

impl Canvas {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut DrawContext) {
        self.view.rect = ui.max_rect();
        ui.set_clip_rect(self.view.rect);
        let background =
            named_area(ui, self.view.rect, Id::new("canvas"), Sense::click_and_drag(), || "canvas".into());
        self.apply_view_request(cx);
        self.navigate(ui);
        let view = self.view;
        paint_grid(ui.painter(), view);

        let pointed_cable = background
            .hover_pos()
            .filter(|_| self.gesture.is_idle())
            .and_then(|at| cables::nearest(cx.scene, view, at));
        let highlighted = pointed_cable.or(self.gesture.target_cable());
        cables::paint(ui.painter(), cx, view, highlighted, self.gesture.lifted_cable());
        comments::show(ui, cx, view, &mut self.gesture);
        let pointed_output = nodes::show(ui, cx, view, &mut self.frames, &mut self.gesture);
        cables::paint_covered(ui.painter(), cx.scene, view);
        let (pointed_at, pointed_cable) = badges::show(ui, cx, view)
            .map_or((background, pointed_cable), |(badge, cable)| (badge, Some(cable)));
        self.handle_background(ui, &pointed_at, cx, pointed_cable);
        self.finder = self.gesture.update(ui, cx, view).or(self.finder.take());

        let pointed =
            pointed_output.or_else(|| pointed_cable.map(|index| cx.scope.patch.cables[index].from.clone()));
        self.probes.show(ui, cx, view, pointed.filter(|_| self.gesture.is_idle() && self.finder.is_none()));
        self.finder = self.finder.take().and_then(|finder| finder.show(ui.ctx(), cx));
        if cx.scene.nodes.is_empty() && self.finder.is_none() {
            offer_templates(ui, cx, view);
        }
    }

    fn navigate(&mut self, ui: &Ui) {
        let is_over = |at: &Pos2| {
            self.view.rect.contains(*at)
                && ui.ctx().layer_id_at(*at).is_none_or(|layer| layer == ui.layer_id())
        };
        let (pointer, origin) = ui.input(|input| (input.pointer.hover_pos(), input.pointer.press_origin()));
        let (pointer, is_grabbed) = (pointer.filter(is_over), origin.filter(is_over).is_some());
        let takes_keys = !ui.ctx().wants_keyboard_input();
        if !ui.is_enabled() {
            return;
        }
        ui.input(|input| {
            if is_grabbed && (input.pointer.middle_down() || input.pointer.secondary_down()) {
                self.view.pan(input.pointer.delta());
            }
            if let Some(pointer) = pointer {
                self.view.pan(vec2(input.smooth_scroll_delta.x, 0.0));
                let wheel_zoom = (input.smooth_scroll_delta.y * ZOOM_PER_SCROLLED_POINT).exp();
                self.view.zoom_about(pointer, input.zoom_delta() * wheel_zoom);
            }
            let arrows = [
                (Key::ArrowLeft, Vec2::RIGHT),
                (Key::ArrowRight, Vec2::LEFT),
                (Key::ArrowUp, Vec2::DOWN),
                (Key::ArrowDown, Vec2::UP),
            ];
            for (_, direction) in arrows.into_iter().filter(|&(key, _)| takes_keys && input.key_pressed(key))
            {
                self.view.pan(direction * 2.0 * GRID_PITCH);
            }
        });
    }

    fn handle_background(
        &mut self,
        ui: &Ui,
        background: &Response,
        cx: &mut DrawContext,
        pointed_cable: Option<usize>,
    ) {
        let Some(pointer) = background.interact_pointer_pos() else { return };
        if background.double_clicked() || background.secondary_clicked() {
            let finder = Finder::new(pointer, self.view);
            self.finder =
                Some(if let Some(cable) = pointed_cable { finder.for_cable(cable) } else { finder });
        } else if background.drag_started_by(PointerButton::Primary) {
            self.gesture = Gesture::box_select(ui, cx, self.view);
        } else if let Some(cable) = pointed_cable.filter(|_| background.clicked()) {
            cx.select(ui, Element::Cable(cable));
        } else if background.clicked() && !ui.input(|input| input.modifiers.shift) {
            cx.selection.clear();
        }
    }

    fn apply_view_request(&mut self, cx: &DrawContext) {
        let comments = cx.scope.patch.comments.iter().map(comment_rect);
        match self.view_request.take() {
            Some(ViewRequest::Fit) => {
                let cables = cx
                    .scene
                    .cables
                    .iter()
                    .map(|cable| cable.bounds.shrink(FIT_SLACK))
                    .filter(Rect::is_positive);
                self.view.fit(
                    cx.scene
                        .nodes
                        .iter()
                        .map(|node| node.rect)
                        .chain(comments)
                        .chain(cables)
                        .reduce(Rect::union),
                )
            }
            Some(ViewRequest::Reveal(element)) => {
                let centre = match element {
                    Element::Node(name) => cx.scene.node(&name).map(|node| node.rect.center()),
                    Element::Cable(index) => cx
                        .scene
                        .cables
                        .iter()
                        .find(|cable| cable.index == index)
                        .map(|cable| cable.bounds.center()),
                    Element::Comment(index) => comments.map(|rect| rect.center()).nth(index),
                };
                (self.view.centre, self.view.zoom) =
                    (centre.unwrap_or(self.view.centre), self.view.zoom.max(0.7));
            }
            None => {}
        }
    }

    pub fn zoom_to_fit(&mut self) {
        self.view_request = Some(ViewRequest::Fit);
    }

    pub fn reveal(&mut self, element: Element) {
        self.view_request = Some(ViewRequest::Reveal(element));
    }

    pub fn zoom_by(&mut self, factor: f32) {
        self.view.zoom_about(self.view.rect.center(), factor);
    }

    /// The pointer's position if it is over the canvas, or else the canvas's centre.
    fn focus(&self, context: &Context) -> Pos2 {
        let is_over = |at: &Pos2| {
            self.view.rect.contains(*at)
                && context.layer_id_at(*at).is_none_or(|layer| layer.order == Order::Background)
        };
        context.pointer_hover_pos().filter(is_over).unwrap_or(self.view.rect.center())
    }

    /// Where in the patch something new should go.
    pub fn drop_point(&self, context: &Context) -> (f32, f32) {
        self.view.to_patch(self.focus(context)).round().into()
    }

    pub fn open_finder(&mut self, context: &Context) {
        self.finder = Some(Finder::new(self.focus(context), self.view));
    }

    pub fn offer_replacements(&mut self, context: &Context, node: String) {
        self.finder = Some(Finder::new(self.focus(context), self.view).in_place_of(node));
    }

    /// Drops whatever is being dragged or chosen, since the patch has changed under it.
    pub fn interrupt(&mut self, context: &Context) {
        (self.gesture, self.finder) = (Gesture::Idle, None);
        context.stop_dragging();
    }
}

/// What an empty canvas shows.
fn offer_templates(ui: &mut Ui, cx: &mut DrawContext, view: View) {
    const BUTTON: Vec2 = vec2(110.0, 34.0);
    let at = view.rect.center();
    let is_whole_file = cx.scope.entry.is_none() && cx.scope.patch.comments.is_empty();
    let hint = format!(
        "Double-click, or press Space, to add a node.{}",
        if is_whole_file { " Or start from one of these:" } else { "" }
    );
    paint_text(ui.painter(), at, Align2::CENTER_BOTTOM, &hint, tokens::text::HEADING, colours().dim_text);
    for (place, template) in (0u8..).zip(&TEMPLATES).filter(|_| is_whole_file) {
        let across =
            (f32::from(place) + 0.5 - TEMPLATES.len() as f32 / 2.0) * (BUTTON.x + tokens::size::SPACING);
        if ui
            .put(Rect::from_center_size(at + vec2(across, BUTTON.y), BUTTON), Button::new(template.name))
            .clicked()
        {
            cx.intents.push(Intent::New(template));
        }
    }
}

fn paint_grid(painter: &Painter, view: View) {
    painter.rect_filled(view.rect, 0.0, colours().canvas);
    let pitch = GRID_PITCH * view.zoom * (0.6 / view.zoom).log2().ceil().max(0.0).exp2();
    let origin = view.to_screen(Pos2::ZERO) - view.rect.min;
    let steps = |offset: f32, length: f32| {
        (0..=(length / pitch) as usize).map(move |step| offset.rem_euclid(pitch) + step as f32 * pitch)
    };
    let mut dots = Mesh::default();
    for y in steps(origin.y, view.rect.height()) {
        for x in steps(origin.x, view.rect.width()) {
            let dot = Rect::from_center_size(view.rect.min + vec2(x, y), Vec2::splat(2.0));
            dots.add_colored_rect(dot, colours().grid);
        }
    }
    painter.add(dots);
}
