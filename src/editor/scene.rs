//! Where everything is on the canvas, in the patch's own coordinates. Derived from the patch, never edited.

use std::collections::{HashMap, HashSet};

use egui::{Pos2, Rect, Vec2, pos2, vec2};
use graph_compiler::node::{Kind, OptionForm, OptionSpec, Picture, Port};
use graph_compiler::{Comment, Function, PatchNode, PortRef, PortType, Side};

use super::routing::{Router, curve, is_clear};
use super::tokens::size::*;
use crate::instrument::document::Scope;

/// With more cables than this, only those that run backwards go round anything.
const MOST_ROUTED_CABLES: usize = 150;
/// A comment whose lines are all this short keeps them whole.
const COMMENT_LETTERS: usize = 64;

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
    /// How much of its height is for diagrams, depths and its footer. It pushes the nodes below it down by that much.
    growth: f32,
    /// Whether each voice has a copy of it.
    pub is_per_voice: bool,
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
    /// The weight of the cable at this index, which moves the knob above.
    Depth(usize),
    Choice(&'static OptionSpec),
    Picture,
    /// The node's kind, and a switch that shows or hides this many ports.
    Footer(usize),
}

pub struct CableShape {
    pub index: usize,
    pub path: Vec<Pos2>,
    pub bounds: Rect,
    /// Whether it found no way round some node.
    pub is_covered: bool,
    pub port_type: Option<PortType>,
    pub function: Function,
    /// Whether it is a plain connection, or its input shows what it does.
    pub needs_no_label: bool,
    /// The cable's position, from 1, if its input has several cables.
    pub order: Option<usize>,
}

pub fn picture_size(picture: Picture) -> Vec2 {
    match picture {
        Picture::Meter => vec2(NODE_WIDTH, 30.0),
        Picture::Landscape => vec2(900.0, 330.0),
        Picture::Chord => vec2(900.0, 340.0),
        Picture::Grains => vec2(900.0, 240.0),
        Picture::Points => vec2(260.0, 250.0),
        Picture::Histories => vec2(900.0, 240.0),
        Picture::Polynomial => vec2(640.0, 320.0),
        Picture::Pattern => vec2(480.0, 220.0),
        _ if is_drawn_from_settings(picture) => vec2(NODE_WIDTH, DIAGRAM_HEIGHT),
        _ => vec2(NODE_WIDTH, 96.0),
    }
}

/// Such a picture needs no probe.
pub fn is_drawn_from_settings(picture: Picture) -> bool {
    picture == Picture::Script || reedbed_nodes::diagrams::drawer(picture).is_some()
}

/// The most room that a comment takes, until the canvas is zoomed so far out that it is cut short.
pub fn comment_rect(comment: &Comment) -> Rect {
    let (letter, lengths) = (vec2(8.8, 22.0), comment.text.lines().map(|line| line.chars().count()));
    let longest =
        lengths.clone().max().filter(|&longest| longest <= COMMENT_LETTERS && comment.text.contains('\n'));
    let width = (longest.unwrap_or(0) as f32 * letter.x + 2.0 * SPACING).max(NODE_WIDTH);
    let lines: f32 = lengths
        .map(|length| (length as f32 * letter.x / (width - 2.0 * SPACING) - 0.01).ceil().max(1.0))
        .sum();
    Rect::from_min_size(comment.at.into(), vec2(width, lines.max(1.0) * letter.y + 2.0 * SPACING))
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
        let mut depths: HashMap<&PortRef, Vec<usize>> = HashMap::new();
        for (index, cable) in scope.patch.cables.iter().enumerate() {
            if cable.function.is_some_and(|function| function != Function::Passthrough) {
                depths.entry(&cable.to).or_default().push(index);
            }
            for (side, end) in [(Side::Output, &cable.from), (Side::Input, &cable.to)] {
                let ports = patched.entry(&end.node).or_default();
                ports.extend(Some((side, &*end.port)).filter(|port| !ports.contains(port)));
            }
            *fan_in.entry(&cable.to).or_default() += 1;
        }
        let shared = scope.patch.shared_nodes(scope.file, scope.registry);
        let nodes = scope.patch.nodes.iter().map(|(name, node)| {
            let own_patched = patched.get(name.as_str()).map_or(&[][..], Vec::as_slice);
            let shape = NodeShape::new(scope, name, node, own_patched, &depths, unfolded.contains(name));
            NodeShape {
                is_per_voice: scope.patch.voices.is_some() && !shared.contains(name.as_str()),
                ..shape
            }
        });
        let indices = scope.patch.nodes.keys().cloned().zip(0..).collect();
        let mut scene = Self { nodes: nodes.collect(), cables: Vec::new(), indices };
        scene.make_room();

        let rects =
            scene.nodes.iter().map(|node| node.rect).chain(scope.patch.comments.iter().map(comment_rect));
        let is_small = scope.patch.cables.len() <= MOST_ROUTED_CABLES;
        let obstacles: Vec<_> = rects.filter(|_| is_small).collect();
        let mut router = Router::new(&obstacles);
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
            let own = [&cable.from, &cable.to].map(|end| scene.nodes[scene.indices[&end.node]].rect);
            let path = if is_small || to.at.x < from.at.x {
                router.route(from.at, to.at, own)
            } else {
                curve(from.at, to.at)
            };
            scene.cables.push(CableShape {
                index,
                bounds: Rect::from_points(&path),
                is_covered: !is_clear(&path, &obstacles),
                path,
                port_type: from.port_type(),
                function,
                needs_no_label: function == default && cable.weight == 1.0
                    || to.port_type() == Some(PortType::Control),
                order: (fan_in[&cable.to] > 1).then_some(*order),
            });
        }
        scene
    }

    /// Moves down the nodes that the growth of others would cover. Their places in the patch stay as they are.
    fn make_room(&mut self) {
        let mut order: Vec<_> = (0..self.nodes.len()).collect();
        order.sort_by(|&a, &b| self.nodes[a].rect.top().total_cmp(&self.nodes[b].rect.top()));
        // Each has its rectangle now, and its bottom without its growth or its move.
        let mut above: Vec<(Rect, f32)> = Vec::new();
        for index in order {
            let node = &mut self.nodes[index];
            let (rect, own_bottom) = (node.rect, node.rect.bottom() - node.growth);
            above.retain(|(other, _)| other.bottom() + SPACING > rect.top());
            let covering = above.iter().filter(|(other, bottom)| {
                *bottom <= rect.top() && other.x_range().intersects(rect.x_range())
            });
            let shift = vec2(
                0.0,
                covering.map(|(other, _)| other.bottom() + SPACING - rect.top()).fold(0.0, f32::max),
            );
            node.rect = rect.translate(shift);
            node.ports.iter_mut().for_each(|port| port.at += shift);
            node.rows.iter_mut().for_each(|(row, _)| *row = row.translate(shift));
            above.push((node.rect, own_bottom));
        }
    }

    pub fn node(&self, name: &str) -> Option<&NodeShape> {
        self.indices.get(name).map(|&index| &self.nodes[index])
    }

    pub fn port(&self, side: Side, id: &PortRef) -> Option<&PortShape> {
        self.node(&id.node)?.ports.iter().find(|port| port.side == side && port.id.port == id.port)
    }
}

impl NodeShape {
    fn new(
        scope: Scope,
        name: &str,
        node: &PatchNode,
        patched: &[(Side, &str)],
        depths: &HashMap<&PortRef, Vec<usize>>,
        is_unfolded: bool,
    ) -> Self {
        let (kind, ports) = (scope.registry.kind(&node.kind), scope.registry.ports(scope.file, node));
        let picture = kind.and_then(|kind| kind.picture);
        let corner = node.at.map_or(Pos2::ZERO, |(x, y)| pos2(x, y));
        let width = picture.map_or(NODE_WIDTH, |picture| picture_size(picture).x);
        let rect = Rect::from_min_size(corner, vec2(width, TITLE_HEIGHT + PADDING));
        let mut shape = Self {
            name: name.into(),
            kind,
            rect,
            growth: 0.0,
            is_per_voice: false,
            ports: Vec::new(),
            rows: Vec::new(),
        };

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
            let (rect, cables) = (shape.next_row(height), depths.get(&input.id).filter(|_| has_knob(&input)));
            shape.add_port(input, rect, row);
            for &cable in cables.into_iter().flatten() {
                shape.add_row(DEPTH_ROW, Row::Depth(cable));
                shape.growth += DEPTH_ROW;
            }
        }
        // The first option is the main one.
        if let Some(option) = kind
            .and_then(|kind| kind.options.first())
            .filter(|option| matches!(option.form, OptionForm::Choice(_)))
        {
            shape.add_row(KNOB_ROW, Row::Choice(option));
        }
        if let Some(picture) = picture {
            shape.add_row(picture_size(picture).y, Row::Picture);
            shape.growth += if is_drawn_from_settings(picture) { DIAGRAM_HEIGHT } else { 0.0 };
        }
        shape.add_row(FOOTER_ROW + PADDING, Row::Footer(foldable));
        shape.growth += FOOTER_ROW;
        shape
    }

    /// Its Control inputs that have cables.
    pub fn patched_knobs(&self) -> impl Iterator<Item = &PortRef> {
        let inputs = self.ports.iter().filter(|port| port.side == Side::Input && port.is_patched);
        inputs.filter(|port| port.port_type() == Some(PortType::Control)).map(|port| &port.id)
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
