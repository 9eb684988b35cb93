//! Every change that can be made to a patch.

use graph_compiler::transport::Metre;
use graph_compiler::{Comment, Function, Mapping, Patch, PatchNode, PortRef, Side, Value};

use super::panel::PanelEdit;
use super::scope::{Element, Selection};
use super::target::{NOT_FOUND, Target};
use super::{cabling, fragment, group, loops, names, references, removal, replace, ungroup, unpack};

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
    /// What passed through the nodes is patched past them.
    Remove(Selection),
    /// Puts another node in a node's place, with the cables and settings that fit it.
    Replace(String, Box<PatchNode>),
    Move(Vec<(Element, (f32, f32))>),
    /// `None` restores the default.
    Set(PortRef, Option<Value>),
    /// Sets several inputs at one moment, as a preset does.
    Turn(Vec<(PortRef, f32)>),
    Limit(PortRef, Option<(f32, f32)>),
    Rename {
        node: String,
        name: String,
    },
    Bypass(Vec<String>, bool),
    Share(Vec<String>, bool),
    Connect {
        from: PortRef,
        to: PortRef,
    },
    /// The same, and for a left channel also the right.
    ConnectPair {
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
    Panel(PanelEdit),
    /// An edit of the sounit that these nodes lead into.
    Within(Vec<String>, Box<Edit>),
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
    Tag(Vec<String>),
    Seed(u64),
    /// These two are the whole file's. `None` restores the default.
    Tempo(Option<f64>),
    Metre(Option<Metre>),
}

/// How much of the engine an edit concerns.
pub enum Effect {
    Nothing,
    Knobs(Vec<(PortRef, f32)>),
    Program,
}

impl Edit {
    pub fn effect(&self) -> Effect {
        match self {
            Self::Move(_)
            | Self::AddComment(_)
            | Self::Reword { .. }
            | Self::Title(_)
            | Self::Tag(_)
            | Self::Describe(_) => Effect::Nothing,
            Self::Set(port, Some(value)) => value
                .as_number()
                .map_or(Effect::Program, |number| Effect::Knobs(vec![(port.clone(), number)])),
            Self::Turn(turns) => Effect::Knobs(turns.clone()),
            _ => Effect::Program,
        }
    }

    /// A refused edit changes nothing. `remark` is set if it had to give something up.
    pub(super) fn apply(
        self,
        mut target: Target,
        remark: &mut Option<String>,
    ) -> Result<Option<Selection>, String> {
        let old_loops =
            matches!(self, Self::Connect { .. } | Self::ConnectPair { .. } | Self::Reconnect { .. })
                .then(|| target.scope().delayed_cables().len());
        let may_block_a_loop = old_loops.is_some()
            || matches!(self, Self::Insert { .. } | Self::Bypass(..) | Self::Voices(..) | Self::Replace(..));
        *remark = None;
        let (controls, keeps_look) = (
            references::controls_of(target.scope()),
            matches!(self, Self::Group(_) | Self::Ungroup(_) | Self::Unpack(_)),
        );
        let selection = self.change(&mut target, remark)?;
        references::follow_controls(&mut target, controls, keeps_look);
        let loosened = may_block_a_loop.then(|| loops::loosen_impossible(target.file, target.registry));
        *remark = loosened.flatten().or(remark.take());
        if let Some(old_loops) = old_loops.filter(|_| remark.is_none())
            && let Some(&Element::Cable(newest)) = selection.as_ref().and_then(Selection::first)
        {
            *remark = loops::tighten_if_new(&mut target, newest, old_loops);
        }
        Ok(selection)
    }

    fn change(self, target: &mut Target, remark: &mut Option<String>) -> Result<Option<Selection>, String> {
        let only = |element| Ok(Some(Selection::from([element])));
        match self {
            Self::Add { node, patched_to } => {
                return only(Element::Node(cabling::add(target, *node, patched_to)));
            }
            Self::Paste(fragment, at) => return Ok(Some(fragment::paste(target, *fragment, at))),
            Self::Remove(selection) => {
                removal::heal(target, &selection);
                removal::remove(target, &selection);
                return Ok(Some(Selection::new()));
            }
            Self::Replace(old, node) => {
                return only(Element::Node(replace::replace(target, &old, *node, remark)?));
            }
            Self::Move(moves) => {
                moves.into_iter().for_each(|(element, at)| place(target.patch(), &element, at))
            }
            Self::Set(port, Some(value)) => drop(target.node(&port.node)?.set.insert(port.port, value)),
            Self::Set(port, None) => drop(target.node(&port.node)?.set.shift_remove(&port.port)),
            Self::Turn(turns) => {
                turns.iter().try_for_each(|(port, _)| target.node(&port.node).map(drop))?;
                for (port, value) in turns {
                    target.node(&port.node)?.set.insert(port.port, value.into());
                }
            }
            Self::Limit(port, Some(limits)) => _ = target.node(&port.node)?.limits.insert(port.port, limits),
            Self::Limit(port, None) => _ = target.node(&port.node)?.limits.shift_remove(&port.port),
            Self::Rename { node, name } => {
                return only(Element::Node(names::rename(target, &node, name.trim())?));
            }
            Self::Bypass(names, bypass) => {
                let named = target.patch().nodes.iter_mut().filter(|(name, _)| names.contains(name));
                named.for_each(|(_, node)| node.bypass = bypass);
            }
            Self::Share(names, shared) => {
                let named = target.patch().nodes.iter_mut().filter(|(name, _)| names.contains(name));
                named.for_each(|(_, node)| node.shared = shared);
            }
            Self::Connect { from, to } => return only(Element::Cable(cabling::connect(target, from, to)?)),
            Self::ConnectPair { from, to } => {
                return only(Element::Cable(cabling::connect_pair(target, from, to)?));
            }
            Self::Reconnect { cable, to } => {
                return only(Element::Cable(cabling::reconnect(target, cable, to)?));
            }
            Self::Insert { cable, node } => {
                cabling::insert(target, cable, &node)?;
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
            Self::Panel(edit) => edit.apply(target)?,
            Self::Within(..) => return Err(NOT_FOUND.into()),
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
            Self::Tag(tags) => target.patch().tags = tags,
            Self::Seed(seed) => target.file.seed = seed,
            Self::Tempo(tempo) => target.file.tempo = tempo,
            Self::Metre(metre) => target.file.metre = metre,
        }
        Ok(None)
    }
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
