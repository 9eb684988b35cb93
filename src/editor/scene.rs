//! Where everything is on the canvas, in the patch's own coordinates. Derived from the patch, never edited.

use std::collections::{HashMap, HashSet};

use egui::{Pos2, Rect, Vec2, pos2, vec2};
use graph_compiler::node::{Kind, OptionForm, OptionSpec, Picture, Port};
use graph_compiler::{Comment, Function, PatchNode, PortRef, PortType, Side};

use crate::instrument::document::Scope;

pub const NODE_WIDTH: f32 = 190.0;
pub const TITLE_HEIGHT: f32 = 26.0;
const LABEL_ROW: f32 = 18.0;
const KNOB_ROW: f32 = 22.0;
const FOLD_ROW: f32 = 14.0;
const PADDING: f32 = 5.0;

#[derive(Default)]
pub struct Scene {
    pub nodes: Vec<NodeShape>,
    /// Only the cables that have a node at both ends.
    pub cables: Vec<CableShape>,
    indices: HashMap<String, usize>,
}

pub struct NodeShape {
    pub name: String,
    /// `None` for a kind that this version does not know.
    pub kind: Option<&'static Kind>,
    pub rect: Rect,
    pub ports: Vec<PortShape>,
    pub rows: Vec<(Rect, Row)>,
}

#[derive(Clone)]
pub struct PortShape {
    pub side: Side,
    pub id: PortRef,
    /// `None` for a port that this version does not know.
    pub declared: Option<Port>,
    pub at: Pos2,
    pub is_patched: bool,
}

pub enum Row {
    /// `Label` and `Knob` hold an index into the node's `ports`.
    Label(usize),
    Knob(usize),
    Choice(&'static OptionSpec),
    Picture(Picture),
    /// Shows or hides this many ports.
    Fold(usize),
}

pub struct CableShape {
    pub index: usize,
    pub from: Pos2,
    pub to: Pos2,
    pub port_type: Option<PortType>,
    pub function: Function,
    pub is_plain: bool,
    /// The cable's position, from 1, if its input has several cables.
    pub order: Option<usize>,
}

fn picture_size(picture: Picture) -> Vec2 {
    match picture {
        Picture::Meter => vec2(NODE_WIDTH, 30.0),
        Picture::Landscape => vec2(900.0, 330.0),
        Picture::Chord => vec2(900.0, 340.0),
        Picture::Grains => vec2(900.0, 240.0),
        Picture::Points => vec2(260.0, 250.0),
        Picture::Histories => vec2(900.0, 240.0),
        Picture::Polynomial => vec2(640.0, 320.0),
        Picture::Pattern => vec2(480.0, 220.0),
        _ => vec2(NODE_WIDTH, 96.0),
    }
}

/// A comment's first line. Its full height is not known until its text is laid out.
pub fn comment_rect(comment: &Comment) -> Rect {
    Rect::from_min_size(comment.at.into(), vec2(NODE_WIDTH, 32.0))
}

impl PortShape {
    pub fn port_type(&self) -> Option<PortType> {
        self.declared.as_ref().map(|port| port.port_type)
    }
}

impl Scene {
    pub fn new(scope: Scope, unfolded: &HashSet<String>) -> Self {
        let mut patched: HashMap<&str, Vec<(Side, &str)>> = HashMap::new();
        let mut fan_in: HashMap<&PortRef, usize> = HashMap::new();
        for cable in &scope.patch.cables {
            for (side, end) in [(Side::Output, &cable.from), (Side::Input, &cable.to)] {
                let ports = patched.entry(&end.node).or_default();
                ports.extend(Some((side, &*end.port)).filter(|port| !ports.contains(port)));
            }
            *fan_in.entry(&cable.to).or_default() += 1;
        }
        let nodes = scope.patch.nodes.iter().map(|(name, node)| {
            let own_patched = patched.get(name.as_str()).map_or(&[][..], Vec::as_slice);
            NodeShape::new(scope, name, node, own_patched, unfolded.contains(name))
        });
        let indices = scope.patch.nodes.keys().cloned().zip(0..).collect();
        let mut scene = Self { nodes: nodes.collect(), cables: Vec::new(), indices };

        let mut orders: HashMap<&PortRef, usize> = HashMap::new();
        for (index, cable) in scope.patch.cables.iter().enumerate() {
            let Some((from, to)) =
                scene.port(Side::Output, &cable.from).zip(scene.port(Side::Input, &cable.to))
            else {
                continue;
            };
            let order = orders.entry(&cable.to).and_modify(|order| *order += 1).or_insert(1);
            let default = to.port_type().map_or(Function::Add, Function::default_into);
            let function = cable.function.unwrap_or(default);
            scene.cables.push(CableShape {
                index,
                from: from.at,
                to: to.at,
                port_type: from.port_type(),
                function,
                is_plain: function == default && cable.weight == 1.0,
                order: (fan_in[&cable.to] > 1).then_some(*order),
            });
        }
        scene
    }

    pub fn node(&self, name: &str) -> Option<&NodeShape> {
        self.indices.get(name).map(|&index| &self.nodes[index])
    }

    pub fn port(&self, side: Side, id: &PortRef) -> Option<&PortShape> {
        self.node(&id.node)?.ports.iter().find(|port| port.side == side && port.id.port == id.port)
    }
}

impl NodeShape {
    fn new(scope: Scope, name: &str, node: &PatchNode, patched: &[(Side, &str)], is_unfolded: bool) -> Self {
        let (kind, ports) = (scope.registry.kind(&node.kind), scope.registry.ports(scope.file, node));
        let picture = kind.and_then(|kind| kind.picture);
        let corner = node.at.map_or(Pos2::ZERO, |(x, y)| pos2(x, y));
        let width = picture.map_or(NODE_WIDTH, |picture| picture_size(picture).x);
        let rect = Rect::from_min_size(corner, vec2(width, TITLE_HEIGHT + PADDING));
        let mut shape = Self { name: name.into(), kind, rect, ports: Vec::new(), rows: Vec::new() };

        let mut foldable = 0;
        let mut ports_on = |side: Side, declared: &[Port]| {
            let port_shape = |port: &str, declared: Option<&Port>| PortShape {
                side,
                id: PortRef::new(name, port),
                declared: declared.cloned(),
                at: Pos2::ZERO,
                is_patched: patched.contains(&(side, port)),
            };
            let known = declared.iter().filter(|port| {
                let can_fold = port.knob.folded && !patched.contains(&(side, &port.name));
                foldable += usize::from(can_fold);
                is_unfolded || !can_fold
            });
            let unknown = patched.iter().filter(|(own_side, port)| {
                *own_side == side && declared.iter().all(|known| known.name != *port)
            });
            known
                .map(|port| port_shape(&port.name, Some(port)))
                .chain(unknown.map(|(_, port)| port_shape(port, None)))
                .collect::<Vec<_>>()
        };
        let (inputs, outputs) =
            (ports_on(Side::Input, &ports.inputs), ports_on(Side::Output, &ports.outputs));

        // Outputs come first, and share their rows with the inputs that lead the list and have no knob.
        let has_knob = |port: &PortShape| port.port_type() == Some(PortType::Control);
        let mut inputs = inputs.into_iter().peekable();
        for output in outputs {
            let row = shape.next_row(LABEL_ROW);
            let is_short = |input: &PortShape| input.id.port.len() + output.id.port.len() <= 24;
            if let Some(input) = inputs.next_if(|input| !has_knob(input) && is_short(input)) {
                shape.add_port(input, row, Row::Label);
            }
            shape.add_port(output, row, Row::Label);
        }
        for input in inputs {
            let (height, row): (_, fn(usize) -> Row) =
                if has_knob(&input) { (KNOB_ROW, Row::Knob) } else { (LABEL_ROW, Row::Label) };
            let rect = shape.next_row(height);
            shape.add_port(input, rect, row);
        }
        // The first option is the main one.
        if let Some(option) = kind
            .and_then(|kind| kind.options.first())
            .filter(|option| matches!(option.form, OptionForm::Choice(_)))
        {
            shape.add_row(KNOB_ROW, Row::Choice(option));
        }
        if let Some(picture) = picture {
            shape.add_row(picture_size(picture).y, Row::Picture(picture));
        }
        if foldable > 0 {
            shape.add_row(FOLD_ROW, Row::Fold(foldable));
        }
        shape.next_row(PADDING);
        shape
    }

    fn next_row(&mut self, height: f32) -> Rect {
        let row = Rect::from_min_size(self.rect.left_bottom(), vec2(self.rect.width(), height));
        self.rect.max.y += height;
        row
    }

    fn add_row(&mut self, height: f32, row: Row) {
        let rect = self.next_row(height);
        self.rows.push((rect, row));
    }

    fn add_port(&mut self, port: PortShape, rect: Rect, row: fn(usize) -> Row) {
        self.rows.push((rect, row(self.ports.len())));
        self.ports.push(PortShape {
            at: if port.side == Side::Input { rect.left_center() } else { rect.right_center() },
            ..port
        });
    }
}
