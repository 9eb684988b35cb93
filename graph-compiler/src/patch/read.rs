//! From text to [`Patch`]. Only what the model cannot hold is an error here; the compiler checks the rest.

use std::sync::Arc;

use indexmap::IndexMap;

use super::cable::{Cable, PortRef};
use super::comments::{CommentPool, LineComments};
use super::fields::FORMAT;
use super::mapping::Mapping;
use super::model::{Comment, Patch, PatchNode};
use super::outline::outline;
use super::panel::{PanelEntry, Preset};
use super::reader::Reader;
use super::source::{Part, Source, Spans};
use super::syntax::Syntax;
use super::value::Value;
use super::write::{END_OF_FILE, closing};
use crate::choice::Choice;
use crate::diagnostic::{Diagnostic, Diagnostics, Item};
use crate::port::{ControllerId, Unit};

pub(super) fn read(source: Source) -> Result<Patch, Diagnostics> {
    let text = &*source.text;
    if text.trim().is_empty() {
        return Err(Diagnostic::error(format!("{} is empty, so it is not a patch", source.origin)).into());
    }
    let pieces = outline(text).map_err(|error| {
        let width = text[error.offset..].chars().next().map_or(0, char::len_utf8);
        let location = Some(source.location(error.offset..error.offset + width));
        Diagnostic { location, ..Diagnostic::error(format!("syntax error: {}", error.cause)) }
    })?;
    let root = Syntax::first(&pieces);
    let mut reader = Reader {
        source: &source,
        comments: CommentPool::scan(text),
        spans: Spans::default(),
        errors: Vec::new(),
    };
    let mut patch = if reader.has_known_format(root) { reader.patch(root, true) } else { Patch::default() };
    let span = root.span(text);
    patch.extras.comments = reader.comments.claim(0, span);
    reader.keep_rest(&mut patch, END_OF_FILE.into(), 0..text.len());
    if reader.errors.is_empty() { Ok(patch) } else { Err(Diagnostics(reader.errors)) }
}

pub(super) fn newer_format(root: Syntax<'_>) -> Option<Syntax<'_>> {
    let (_, format) = root.fields()?.into_iter().find(|(name, _)| name.text() == "format")?;
    (format.whole_number()? > FORMAT).then_some(format)
}

impl<'a> Reader<'a> {
    fn has_known_format(&mut self, root: Syntax<'a>) -> bool {
        if root.fields().is_none() {
            self.fail(root, "this is not a patch: expected `Patch(format: 1, nodes: {…})`".into());
        } else if let Some(format) = newer_format(root) {
            let found = format.text();
            self.fail(format, format!("this patch has format {found}, which needs a newer Reedbed; this one reads format {FORMAT}"));
        }
        self.errors.is_empty()
    }

    fn patch(&mut self, syntax: Syntax<'a>, is_root: bool) -> Patch {
        let outer_spans = std::mem::take(&mut self.spans);
        let mut patch = Patch::default();
        let whole = self.span(syntax);
        let required: &[&str] = if is_root { &["format", "nodes"] } else { &["nodes"] };
        for (name, value) in self.fields(syntax, &Item::Patch, "a patch", required) {
            match name.text() {
                "format" => drop(self.expect(
                    value,
                    "the format number 1",
                    value.whole_number().filter(|&n| n == FORMAT),
                )),
                "name" => patch.name = self.string(value),
                "description" => patch.description = self.string(value),
                "tags" => patch.tags = self.strings(value),
                "voices" => {
                    patch.voices =
                        value.present().and_then(|value| self.whole(value, "a whole number of voices"))
                }
                "seed" => patch.seed = self.seed(value).unwrap_or(0),
                "tempo" => patch.tempo = value.present().and_then(|value| self.tempo(value)),
                "metre" => patch.metre = value.present().and_then(|value| self.metre(value)),
                "nodes" => patch.nodes = self.named(value, "node", Self::node, |node| &mut node.extras),
                "cables" => patch.cables = self.listed(value, Self::cable, |cable| &mut cable.extras),
                "comments" => {
                    patch.comments = self.listed(value, Self::comment, |comment| &mut comment.extras)
                }
                "mappings" => {
                    patch.mappings = self.listed(value, Self::mapping, |mapping| &mut mapping.extras)
                }
                "panel" => patch.panel = self.listed(value, Self::panel_entry, |entry| &mut entry.extras),
                "presets" => {
                    patch.presets = self.named(value, "preset", Self::preset, |preset| &mut preset.extras)
                }
                "sounits" if is_root => {
                    let entry = |reader: &mut Self, _: &str, syntax| reader.patch(syntax, false);
                    patch.sounits = self.named(value, "sounit", entry, |sounit| &mut sounit.extras);
                }
                "sounits" => self
                    .fail(name, "`sounits` is flat: move these entries to the file's own `sounits`".into()),
                _ => self.keep_unknown(&Item::Patch, (name, value), &mut patch.extras),
            }
            let span = self.span(value);
            if matches!(
                name.text(),
                "nodes" | "cables" | "comments" | "mappings" | "panel" | "presets" | "sounits"
            ) {
                self.keep_rest(&mut patch, closing(name.text()), span.clone());
            }
            let comments = self.comments.claim(whole.start, span);
            if comments != LineComments::default() {
                patch.field_comments.insert(name.text().into(), comments);
            }
        }
        self.keep_rest(&mut patch, closing("patch"), whole);
        let spans = Arc::new(std::mem::replace(&mut self.spans, outer_spans));
        Patch { source: Source { spans, ..self.source.clone() }, ..patch }
    }

    fn node(&mut self, name: &str, syntax: Syntax<'a>) -> PatchNode {
        let item = Item::Node(name.into());
        let mut node = PatchNode::new("");
        for (field, value) in self.fields(syntax, &item, "a node", &["kind"]) {
            match field.text() {
                "kind" => node.kind = value.word().map_or_else(|| self.string(value), Into::into),
                "at" => {
                    node.at =
                        value.present().and_then(|value| self.pair(value, "a position such as (100, 40)"))
                }
                "set" => self.settings(&item, value, "setting", &mut node.set),
                "limits" => {
                    for (key, (key_syntax, value)) in self.entries(value, "limit") {
                        self.mark(&item, Part::Limit(key.clone()), key_syntax);
                        node.limits
                            .extend(self.pair(value, "limits such as (1, 1400)").map(|pair| (key, pair)));
                    }
                }
                "bypass" => node.bypass = self.boolean(value),
                "shared" => node.shared = self.boolean(value),
                "seed" => node.seed = value.present().and_then(|value| self.seed(value)),
                _ => self.keep_unknown(&item, (field, value), &mut node.extras),
            }
        }
        node
    }

    fn cable(&mut self, index: usize, syntax: Syntax<'a>) -> Cable {
        let item = Item::Cable(index);
        self.mark(&item, Part::Whole, syntax);
        let mut cable = Cable::new(PortRef::new("", ""), PortRef::new("", ""));
        for (field, value) in self.fields(syntax, &item, "a cable", &["from", "to"]) {
            match field.text() {
                "from" => cable.from = self.port(value),
                "to" => cable.to = self.port(value),
                "function" => cable.function = self.choice(value, "function"),
                "weight" => cable.weight = self.number(value).unwrap_or(1.0),
                "tight" => cable.tight = self.boolean(value),
                _ => self.keep_unknown(&item, (field, value), &mut cable.extras),
            }
        }
        cable
    }

    fn mapping(&mut self, index: usize, syntax: Syntax<'a>) -> Mapping {
        let item = Item::Mapping(index);
        self.mark(&item, Part::Whole, syntax);
        let (mut mapping, mut sources) =
            (Mapping::new(ControllerId::Cc(0), PortRef::new("", "")), Vec::new());
        for (field, value) in self.fields(syntax, &item, "a mapping", &["to"]) {
            match field.text() {
                "cc" => sources.push(self.whole(value, "a number from 0 to 127").map(ControllerId::Cc)),
                "cc14" => sources.push(self.whole(value, "a number from 0 to 31").map(ControllerId::Cc14)),
                "nrpn" => sources.push(self.whole(value, "a number from 0 to 16383").map(ControllerId::Nrpn)),
                "channel" => {
                    mapping.channel =
                        value.present().and_then(|value| self.whole(value, "a channel from 1 to 16"))
                }
                "to" => mapping.to = self.port(value),
                "range" => {
                    mapping.range =
                        value.present().and_then(|value| self.pair(value, "a range such as (200, 900)"))
                }
                "curve" => mapping.curve = self.choice(value, "curve"),
                "invert" => mapping.invert = self.boolean(value),
                "relative" => mapping.relative = self.choice(value, "relative encoding"),
                "takeover" => mapping.takeover = self.boolean(value),
                _ => self.keep_unknown(&item, (field, value), &mut mapping.extras),
            }
        }
        match sources[..] {
            [source] => mapping.source = source.unwrap_or(mapping.source),
            _ => self.fail(syntax, "a mapping needs one of `cc`, `cc14` and `nrpn`".into()),
        }
        mapping
    }

    fn panel_entry(&mut self, index: usize, syntax: Syntax<'a>) -> PanelEntry {
        let (item, mut entry) = (Item::Panel(index), PanelEntry::default());
        self.mark(&item, Part::Whole, syntax);
        for (field, value) in self.fields(syntax, &item, "a control or a display", &[]) {
            match field.text() {
                "name" => entry.name = self.string(value),
                "to" => entry.to = Some(self.port(value)),
                "show" => entry.show = Some(self.string(value)),
                "group" => entry.group = self.string(value),
                "range" => {
                    entry.range =
                        value.present().and_then(|value| self.pair(value, "a range such as (0, 0.4)"))
                }
                "unit" => {
                    let written = value.string().or_else(|| value.word().map(Into::into));
                    // A bare `None` is the unit of a plain number here, and not an absent field.
                    let is_written = |unit: &Unit| match written.as_deref() {
                        Some("None") => *unit == Unit::None,
                        text => text == Some(unit.symbol()),
                    };
                    entry.unit =
                        Unit::ALL.iter().copied().find(is_written).or_else(|| self.choice(value, "unit"))
                }
                "taper" => entry.taper = self.choice(value, "taper"),
                "choices" => entry.choices = self.strings(value),
                "pad" => entry.pad = self.string(value),
                "help" => entry.help = self.string(value),
                _ => self.keep_unknown(&item, (field, value), &mut entry.extras),
            }
        }
        entry
    }

    fn preset(&mut self, name: &str, syntax: Syntax<'a>) -> Preset {
        let (item, mut preset) = (Item::Preset(name.into()), Preset::default());
        self.settings(&item, syntax, "control", &mut preset.values);
        preset
    }

    fn settings(
        &mut self,
        item: &Item,
        syntax: Syntax<'a>,
        noun: &str,
        values: &mut IndexMap<String, Value>,
    ) {
        for (key, (key_syntax, value)) in self.entries(syntax, noun) {
            self.mark(item, Part::Setting(key.clone()), key_syntax);
            self.mark(item, Part::Value(key.clone()), value);
            values.extend(self.value(value).map(|value| (key, value)));
        }
    }

    fn comment(&mut self, _: usize, syntax: Syntax<'a>) -> Comment {
        let mut comment = Comment::new("", (0.0, 0.0));
        for (field, value) in self.fields(syntax, &Item::Patch, "a comment", &["text"]) {
            match field.text() {
                "text" => comment.text = self.string(value),
                "at" => comment.at = self.pair(value, "a position such as (100, 40)").unwrap_or_default(),
                _ => self.keep_unknown(&Item::Patch, (field, value), &mut comment.extras),
            }
        }
        comment
    }
}
