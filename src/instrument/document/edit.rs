//! Every change that can be made to a patch.

use graph_compiler::node::Role;
use graph_compiler::transport::Metre;
use graph_compiler::{Cable, Comment, Function, Mapping, Patch, PatchNode, PortRef, PortType, Side, Value};

use super::fragment::{self, entry_of, is_boundary};
use super::scope::{Element, Selection};
use super::target::{NOT_FOUND, Target};
use super::{group, loops, ungroup, unpack};

/// What an [`Edit`] acts on is always in the patch or sounit on the canvas.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    /// Adds a node, and patches it to a port of another, which is on the given side.
    Add {
        node: Box<PatchNode>,
        patched_to: Option<(Side, PortRef)>,
    },
    /// Adds a fragment with its top left corner here.
    Paste(Box<Patch>, (f32, f32)),
    Remove(Selection),
    Move(Vec<(Element, (f32, f32))>),
    /// `None` restores the default.
    Set(PortRef, Option<Value>),
    Limit(PortRef, Option<(f32, f32)>),
    Rename {
        node: String,
        name: String,
    },
    Bypass(Vec<String>, bool),
    Connect {
        from: PortRef,
        to: PortRef,
    },
    /// Leads a cable to another input.
    Reconnect {
        cable: usize,
        to: PortRef,
    },
    /// Routes a cable through a node.
    Insert {
        cable: usize,
        node: String,
    },
    Shape {
        cable: usize,
        function: Function,
        weight: f32,
    },
    /// Sets whether the cable at this index is tight.
    Tight(usize, bool),
    /// Has two cables change places in the order.
    Swap(usize, usize),
    /// Adds a MIDI mapping, in place of any others to its input.
    Map(Box<Mapping>),
    /// Changes or removes the MIDI mapping at this index.
    Remap(usize, Option<Box<Mapping>>),
    AddComment((f32, f32)),
    Reword {
        comment: usize,
        text: String,
    },
    Group(Selection),
    Ungroup(String),
    /// Turns a node that plays a preset into the node and settings behind it.
    Unpack(String),
    /// Copies the file or built-in patch of a `Sounit` node into this file.
    Embed(String),
    /// Sets the voice count of the patch on the canvas, or of the given entry of `sounits`.
    Voices(Option<String>, Option<u32>),
    Title(String),
    Describe(String),
    Seed(u64),
    /// These two are the whole file's. `None` restores the default.
    Tempo(Option<f64>),
    Metre(Option<Metre>),
}

/// How much of the engine an edit concerns.
pub enum Effect {
    Nothing,
    Knob(PortRef, f32),
    Program,
}

impl Edit {
    pub fn effect(&self) -> Effect {
        match self {
            Self::Move(_)
            | Self::AddComment(_)
            | Self::Reword { .. }
            | Self::Title(_)
            | Self::Describe(_) => Effect::Nothing,
            Self::Set(port, Some(value)) => {
                value.as_number().map_or(Effect::Program, |number| Effect::Knob(port.clone(), number))
            }
            _ => Effect::Program,
        }
    }

    /// A refused edit changes nothing. `remark` is set if a loop could not be tight.
    pub(super) fn apply(
        self,
        mut target: Target,
        remark: &mut Option<String>,
    ) -> Result<Option<Selection>, String> {
        let old_loops = matches!(self, Self::Connect { .. } | Self::Reconnect { .. })
            .then(|| target.scope().delayed_cables().len());
        let may_block_a_loop =
            old_loops.is_some() || matches!(self, Self::Insert { .. } | Self::Bypass(..) | Self::Voices(..));
        let selection = self.change(&mut target)?;
        *remark = may_block_a_loop.then(|| loops::loosen_impossible(target.file, target.registry)).flatten();
        if let Some(old_loops) = old_loops.filter(|_| remark.is_none()) {
            let newest = target.patch().cables.len() - 1;
            *remark = loops::tighten_if_new(&mut target, newest, old_loops);
        }
        Ok(selection)
    }

    fn change(self, target: &mut Target) -> Result<Option<Selection>, String> {
        let only = |element| Ok(Some(Selection::from([element])));
        match self {
            Self::Add { node, patched_to } => {
                return only(Element::Node(add(target, *node, patched_to)));
            }
            Self::Paste(fragment, at) => return Ok(Some(fragment::paste(target, *fragment, at))),
            Self::Remove(selection) => {
                remove(target, &selection);
                return Ok(Some(Selection::new()));
            }
            Self::Move(moves) => {
                moves.into_iter().for_each(|(element, at)| place(target.patch(), &element, at))
            }
            Self::Set(port, Some(value)) => drop(target.node(&port.node)?.set.insert(port.port, value)),
            Self::Set(port, None) => drop(target.node(&port.node)?.set.shift_remove(&port.port)),
            Self::Limit(port, Some(limits)) => _ = target.node(&port.node)?.limits.insert(port.port, limits),
            Self::Limit(port, None) => _ = target.node(&port.node)?.limits.shift_remove(&port.port),
            Self::Rename { node, name } => {
                return only(Element::Node(rename(target, &node, name.trim())?));
            }
            Self::Bypass(names, bypass) => {
                let named = target.patch().nodes.iter_mut().filter(|(name, _)| names.contains(name));
                named.for_each(|(_, node)| node.bypass = bypass);
            }
            Self::Connect { from, to } => {
                return only(Element::Cable(connect(target, Cable::new(from, to))?));
            }
            Self::Reconnect { cable, to } => {
                let mut moved = target.cable(cable)?.clone();
                moved.to = to;
                let added = connect(target, moved)?;
                target.patch().cables.remove(cable);
                return only(Element::Cable(added - 1));
            }
            Self::Insert { cable, node } => {
                let (input, output) =
                    target.scope().route_through(cable, &node).ok_or("That node does not fit this cable.")?;
                let source = std::mem::replace(&mut target.cable(cable)?.from, output);
                target.patch().cables.insert(cable, Cable::new(source, input));
                return only(Element::Node(node));
            }
            Self::Shape { cable, function, weight } => {
                let cable = target.cable(cable)?;
                (cable.function, cable.weight) =
                    (Some(function), if function == Function::Passthrough { 1.0 } else { weight });
            }
            Self::Tight(cable, tight) => loops::set_tight(target, cable, tight)?,
            Self::Swap(moved, other) => {
                target.cable(moved.max(other))?;
                target.patch().cables.swap(moved, other);
                return only(Element::Cable(other));
            }
            Self::Map(mapping) => {
                target.node(&mapping.to.node)?;
                target.patch().mappings.retain(|other| other.to != mapping.to);
                target.patch().mappings.push(*mapping);
            }
            Self::Remap(index, mapping) => {
                let mappings = &mut target.patch().mappings;
                mappings.get(index).ok_or(NOT_FOUND)?;
                mappings.splice(index..=index, mapping.map(|mapping| *mapping));
            }
            Self::AddComment(at) => {
                target.patch().comments.push(Comment::new("", at));
                return only(Element::Comment(target.patch().comments.len() - 1));
            }
            Self::Reword { comment, text } => {
                target.patch().comments.get_mut(comment).ok_or(NOT_FOUND)?.text = text
            }
            Self::Group(selection) => return only(Element::Node(group::group(target, &selection)?)),
            Self::Ungroup(node) => return ungroup::ungroup(target, &node).map(Some),
            Self::Unpack(node) => {
                unpack::unpack(target, &node)?;
                return only(Element::Node(node));
            }
            Self::Embed(node) => fragment::embed(target, &node)?,
            Self::Voices(None, voices) => target.patch().voices = voices,
            Self::Voices(Some(entry), voices) => {
                target.file.sounits.get_mut(&entry).ok_or(NOT_FOUND)?.voices = voices
            }
            Self::Title(name) => target.patch().name = name,
            Self::Describe(description) => target.patch().description = description,
            Self::Seed(seed) => target.file.seed = seed,
            Self::Tempo(tempo) => target.file.tempo = tempo,
            Self::Metre(metre) => target.file.metre = metre,
        }
        Ok(None)
    }
}

fn add(target: &mut Target, node: PatchNode, patched_to: Option<(Side, PortRef)>) -> String {
    let name = target.add(&entry_of(&node).map_or_else(|| snake_case(&node.kind), snake_case), node);
    if let Some((side, port)) = patched_to
        && let Some(own) = target.scope().best_partner(&name, side, &port)
    {
        let cable = if side == Side::Output { Cable::new(port, own) } else { Cable::new(own, port) };
        drop(connect(target, cable));
    }
    name
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if (letter.is_uppercase() || !letter.is_alphanumeric()) && !snake.is_empty() {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase().filter(|letter| letter.is_alphanumeric()));
    }
    if snake.is_empty() { "node".into() } else { snake }
}

fn place(patch: &mut Patch, element: &Element, at: (f32, f32)) {
    match element {
        Element::Node(name) => patch.nodes.get_mut(name).into_iter().for_each(|node| node.at = Some(at)),
        Element::Comment(index) => {
            patch.comments.get_mut(*index).into_iter().for_each(|comment| comment.at = at)
        }
        Element::Cable(_) => {}
    }
}

/// Returns the new cable's index.
fn connect(target: &mut Target, mut cable: Cable) -> Result<usize, String> {
    let input = target.scope().check_connection(&cable.from, &cable.to)?;
    let cables = &mut target.patch().cables;
    cable.function.take_if(|function| !function.suits(input));
    // A Passthrough would hide the cables before it, and ignore its weight.
    let needs_function = cable.weight != 1.0 || cables.iter().any(|other| other.to == cable.to);
    if input == PortType::Control
        && needs_function
        && matches!(cable.function, None | Some(Function::Passthrough))
    {
        cable.function = Some(Function::Add);
    }
    cables.push(cable);
    Ok(cables.len() - 1)
}

fn remove(target: &mut Target, selection: &Selection) {
    let is_removed = |name: &String| selection.contains(&Element::Node(name.clone()));
    let patch = target.patch();
    let removed: Vec<_> = patch.nodes.extract_if(.., |name, _| is_removed(name)).collect();
    patch.mappings.retain(|mapping| !is_removed(&mapping.to.node));
    let mut indices = 0..;
    patch.cables.retain(|cable| {
        let is_selected = indices.next().is_some_and(|index| selection.contains(&Element::Cable(index)));
        !(is_selected || is_removed(&cable.from.node) || is_removed(&cable.to.node))
    });
    let mut indices = 0..;
    patch
        .comments
        .retain(|_| indices.next().is_some_and(|index| !selection.contains(&Element::Comment(index))));
    for (name, node) in &removed {
        rename_outer_port(target, node, name, None);
    }
    fragment::drop_unused(target.file, removed.iter().filter_map(|(_, node)| entry_of(node)));
}

fn rename(target: &mut Target, old: &str, new: &str) -> Result<String, String> {
    let node = target.node(old)?.clone();
    if new == old {
        return Ok(new.into());
    } else if new.is_empty() || new.contains(['.', '/']) {
        return Err("A name cannot be empty, or contain . or /".into());
    } else if target.patch().nodes.contains_key(new) {
        return Err(format!("There is already a node called {new}."));
    }
    let (seed, default_seed) = (target.scope().seed_of(old), Patch::default_seed(new, target.enclosing_seed));
    let patch = target.patch();
    if let Some((index, _, mut node)) = patch.nodes.shift_remove_full(old) {
        node.seed = (seed != default_seed).then_some(seed);
        patch.nodes.shift_insert(index, new.into(), node);
    }
    fragment::port_refs(patch).filter(|end| end.node == old).for_each(|end| end.node = new.into());
    rename_outer_port(target, &node, old, Some(new));
    Ok(new.into())
}

/// An `Inlet` or `Outlet` is a port of every `Sounit` node that uses this entry. Renames or removes that port.
fn rename_outer_port(target: &mut Target, node: &PatchNode, old: &str, new: Option<&str>) {
    let Some(entry) = target.entry.clone().filter(|_| is_boundary(node)) else {
        return;
    };
    let is_inlet = node.role() == Role::Inlet;
    fragment::for_each_patch(target.file, |patch| {
        for (user_name, user) in patch.nodes.iter_mut().filter(|(_, user)| entry_of(user) == Some(&entry)) {
            // Returns whether the port is still there.
            let follow = |end: &mut PortRef| {
                *end != PortRef::new(user_name, old) || new.inspect(|&new| end.port = new.into()).is_some()
            };
            if is_inlet {
                let (value, limits) = (user.set.shift_remove(old), user.limits.shift_remove(old));
                user.set.extend(new.map(String::from).zip(value));
                user.limits.extend(new.map(String::from).zip(limits));
                patch.mappings.retain_mut(|mapping| follow(&mut mapping.to));
            }
            patch.cables.retain_mut(|cable| follow(if is_inlet { &mut cable.to } else { &mut cable.from }));
        }
    });
}
