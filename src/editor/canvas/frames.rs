//! Node frames, drawn by egui_node_graph2's node widget.
//!
//! The widget gives the body, the title bar and the selection outline. It gets no ports, since its ports
//! are always round, take a drop only within 10 pixels, and lose their knob when they take several cables. Nor does
//! it get the title, which it would neither shorten nor keep large enough.

use std::borrow::Cow;
use std::collections::HashMap;

use egui::{Color32, Rect, Sense, Ui, Vec2, vec2};
use egui_node_graph2::*;

use super::view::View;
use crate::editor::tokens::size::TITLE_HEIGHT;

/// The widget's own margin, at a zoom of 1.
const MARGIN: Vec2 = vec2(15.0, 5.0);
/// The widget draws the body this much taller than its contents.
const OVERHANG: f32 = TITLE_HEIGHT / 2.0 - 4.0;

/// The library's graph is only a list of frames, kept so that each has a stable id.
#[derive(Default)]
pub struct Frames {
    graph: Graph<Body, Nothing, Nothing>,
    ids: HashMap<String, NodeId>,
    pan_zoom: PanZoom,
}

#[derive(Clone, Copy)]
pub struct FrameStyle {
    pub rect: Rect,
    pub title_colour: Color32,
    pub is_selected: bool,
}

impl Frames {
    pub fn begin(&mut self, ui: &Ui, view: View, node_count: usize) {
        if self.ids.len() > 2 * node_count {
            *self = Self::default();
        }
        self.pan_zoom.zoom(view.rect, ui.style(), view.zoom / self.pan_zoom.zoom);
        let style = std::sync::Arc::make_mut(&mut self.pan_zoom.zoomed_style);
        style.spacing.item_spacing = Vec2::ZERO;
        style.spacing.interact_size.y = (TITLE_HEIGHT - 2.0 * MARGIN.y) * view.zoom;
    }

    pub fn show(&mut self, ui: &mut Ui, name: &str, mut frame: FrameStyle) {
        let graph = &mut self.graph;
        let node_id =
            *self.ids.entry(name.into()).or_insert_with(|| graph.add_node(String::new(), Body, |_, _| {}));
        let widget = GraphNodeWidget {
            position: &mut frame.rect.min.clone(),
            graph,
            port_locations: &mut PortLocations::new(),
            conn_locations: &mut ConnLocations::new(),
            node_rects: &mut NodeRects::new(),
            node_id,
            ongoing_drag: None,
            selected: frame.is_selected,
            pan: Vec2::ZERO,
        };
        frame.rect = frame.rect.shrink2(MARGIN * self.pan_zoom.zoom);
        frame.rect.max.y -= OVERHANG * self.pan_zoom.zoom;
        let zoomed_style = self.pan_zoom.zoomed_style.clone();
        let usual_style = ui.style().clone();
        ui.set_style(zoomed_style);
        widget.show(&self.pan_zoom, ui, &mut frame);
        ui.set_style(usual_style);
    }
}

struct Body;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Nothing;

impl NodeDataTrait for Body {
    type Response = Nothing;
    type UserState = FrameStyle;
    type DataType = Nothing;
    type ValueType = Nothing;

    /// Makes the room that the rows are then drawn in.
    fn bottom_ui(
        &self,
        ui: &mut Ui,
        _: NodeId,
        _: &Graph<Self, Nothing, Nothing>,
        frame: &mut FrameStyle,
    ) -> Vec<NodeResponse<Nothing, Self>> {
        ui.allocate_rect(frame.rect, Sense::hover());
        Vec::new()
    }

    fn titlebar_color(
        &self,
        _: &Ui,
        _: NodeId,
        _: &Graph<Self, Nothing, Nothing>,
        frame: &mut FrameStyle,
    ) -> Option<Color32> {
        Some(frame.title_colour)
    }

    fn can_delete(&self, _: NodeId, _: &Graph<Self, Nothing, Nothing>, _: &mut FrameStyle) -> bool {
        false
    }
}

impl UserResponseTrait for Nothing {}

impl DataTypeTrait<FrameStyle> for Nothing {
    fn data_type_color(&self, _: &mut FrameStyle) -> Color32 {
        Color32::TRANSPARENT
    }

    fn name(&self) -> Cow<'_, str> {
        Cow::default()
    }
}

impl WidgetValueTrait for Nothing {
    type Response = Nothing;
    type UserState = FrameStyle;
    type NodeData = Body;

    fn value_widget(&mut self, _: &str, _: NodeId, _: &mut Ui, _: &mut FrameStyle, _: &Body) -> Vec<Nothing> {
        Vec::new()
    }
}
