//! From [`Patch`] to text: one node or cable a line, so that one edit is a one-line diff.

use indexmap::IndexMap;

use super::cable::Cable;
use super::comments::LineComments;
use super::fields::{Extras, FORMAT};
use super::mapping::Mapping;
use super::model::{Comment, Patch, PatchNode};
use super::panel::PanelEntry;
use super::value::Value;
use crate::port::ControllerId;

/// The key of the comments that end a file.
pub(super) const END_OF_FILE: &str = "end of file";

/// The key of the comments above the bracket that closes `field`.
pub(super) fn closing(field: &str) -> String {
    format!("end of {field}")
}

pub(crate) fn write(patch: &Patch) -> String {
    let mut writer = Writer { text: String::new(), depth: 0 };
    writer.patch(patch, "", "");
    writer.above(patch.field_comments.get(END_OF_FILE));
    writer.text
}

struct Writer {
    text: String,
    depth: usize,
}

impl Writer {
    fn patch(&mut self, patch: &Patch, prefix: &str, suffix: &str) {
        self.above(Some(&patch.extras.comments));
        self.line(&format!("{prefix}Patch("), None);
        self.depth += 1;
        self.field(patch, "format", Some(FORMAT.to_string()));
        self.field(patch, "name", (!patch.name.is_empty()).then(|| quoted(&patch.name)));
        self.field(patch, "description", (!patch.description.is_empty()).then(|| quoted(&patch.description)));
        self.field(patch, "tags", list(&patch.tags));
        self.field(patch, "voices", patch.voices.map(|count| count.to_string()));
        self.field(patch, "seed", (patch.seed != 0).then(|| patch.seed.to_string()));
        self.field(patch, "tempo", patch.tempo.map(|bpm| bpm.to_string()));
        self.field(patch, "metre", patch.metre.map(|metre| format!("({}, {})", metre.count, metre.unit)));
        self.block(patch, "nodes", ["{", "}"], patch.nodes.iter(), |writer, (name, node)| {
            writer.element(&format!("{}: ", quoted(name)), node_fields(node), &node.extras);
        });
        self.block(patch, "cables", ["[", "]"], patch.cables.iter(), |writer, cable| {
            writer.element("", cable_fields(cable), &cable.extras);
        });
        self.block(patch, "comments", ["[", "]"], patch.comments.iter(), |writer, comment| {
            writer.element("", comment_fields(comment), &comment.extras);
        });
        self.block(patch, "mappings", ["[", "]"], patch.mappings.iter(), |writer, mapping| {
            writer.element("", mapping_fields(mapping), &mapping.extras);
        });
        self.block(patch, "panel", ["[", "]"], patch.panel.iter(), |writer, entry| {
            writer.element("", panel_fields(entry), &entry.extras);
        });
        self.block(patch, "presets", ["{", "}"], patch.presets.iter(), |writer, (name, preset)| {
            let (values, comments) =
                (entries(&preset.values, Value::to_string), Some(&preset.extras.comments));
            writer.above(comments);
            writer.line(&format!("{}: {values},", quoted(name)), comments);
        });
        for (name, value) in &patch.extras.fields {
            self.field(patch, name, Some(value.clone()));
        }
        self.block(patch, "sounits", ["{", "}"], patch.sounits.iter(), |writer, (name, sounit)| {
            writer.patch(sounit, &format!("{}: ", quoted(name)), ",");
        });
        self.above(patch.field_comments.get(&closing("patch")));
        self.depth -= 1;
        self.line(&format!("){suffix}"), Some(&patch.extras.comments));
    }

    fn field(&mut self, patch: &Patch, name: &str, value: Option<String>) {
        let comments = patch.field_comments.get(name);
        self.above(comments);
        match value {
            Some(value) => self.line(&format!("{name}: {value},"), comments),
            // The field is left out, but its comments are kept.
            None => {
                comments.iter().flat_map(|comments| &comments.beside).for_each(|text| self.line(text, None))
            }
        }
    }

    fn block<T>(
        &mut self,
        patch: &Patch,
        name: &str,
        [open, close]: [&str; 2],
        elements: impl ExactSizeIterator<Item = T>,
        write: impl Fn(&mut Self, T),
    ) {
        let last_comments = patch.field_comments.get(&closing(name));
        if elements.len() == 0 && last_comments.is_none() && name != "nodes" {
            return self.field(patch, name, None);
        }
        self.above(patch.field_comments.get(name));
        self.line(&format!("{name}: {open}"), None);
        self.depth += 1;
        elements.for_each(|element| write(self, element));
        self.above(last_comments);
        self.depth -= 1;
        self.line(&format!("{close},"), patch.field_comments.get(name));
    }

    fn element(&mut self, prefix: &str, mut fields: Vec<String>, extras: &Extras) {
        fields.extend(extras.fields.iter().map(|(name, value)| format!("{name}: {value}")));
        self.above(Some(&extras.comments));
        self.line(&format!("{prefix}({}),", fields.join(", ")), Some(&extras.comments));
    }

    fn above(&mut self, comments: Option<&LineComments>) {
        comments.iter().flat_map(|comments| &comments.above).for_each(|comment| self.line(comment, None));
    }

    fn line(&mut self, text: &str, comments: Option<&LineComments>) {
        self.text += &"    ".repeat(self.depth);
        self.text += text;
        for comment in comments.iter().flat_map(|comments| &comments.beside) {
            self.text.extend([" ", comment]);
        }
        self.text.push('\n');
    }
}

fn node_fields(node: &PatchNode) -> Vec<String> {
    let optional = [
        node.at.map(|at| format!("at: {}", pair(&at))),
        map("set", &node.set, Value::to_string),
        map("limits", &node.limits, pair),
        node.bypass.then(|| "bypass: true".into()),
        node.shared.then(|| "shared: true".into()),
        node.seed.map(|seed| format!("seed: {seed}")),
    ];
    [format!("kind: {}", quoted(&node.kind))].into_iter().chain(optional.into_iter().flatten()).collect()
}

fn cable_fields(cable: &Cable) -> Vec<String> {
    let mut fields =
        vec![format!("from: {}", Value::from(&cable.from)), format!("to: {}", Value::from(&cable.to))];
    fields.extend(cable.function.map(|function| format!("function: {function}")));
    fields.extend((cable.weight != 1.0).then(|| format!("weight: {}", Value::from(cable.weight))));
    fields.extend(cable.tight.then(|| "tight: true".into()));
    fields
}

fn mapping_fields(mapping: &Mapping) -> Vec<String> {
    let fields = [
        Some(match mapping.source {
            ControllerId::Cc(number) => format!("cc: {number}"),
            ControllerId::Cc14(number) => format!("cc14: {number}"),
            ControllerId::Nrpn(number) => format!("nrpn: {number}"),
        }),
        mapping.channel.map(|channel| format!("channel: {channel}")),
        Some(format!("to: {}", Value::from(&mapping.to))),
        mapping.range.map(|range| format!("range: {}", pair(&range))),
        mapping.curve.map(|curve| format!("curve: {curve:?}")),
        mapping.invert.then(|| "invert: true".into()),
        mapping.relative.map(|encoding| format!("relative: {encoding:?}")),
        (!mapping.takeover).then(|| "takeover: false".into()),
    ];
    fields.into_iter().flatten().collect()
}

fn panel_fields(entry: &PanelEntry) -> Vec<String> {
    let text = |field: &str, text: &str| (!text.is_empty()).then(|| format!("{field}: {}", quoted(text)));
    let fields = [
        text("name", &entry.name),
        entry.to.as_ref().map(|to| format!("to: {}", Value::from(to))),
        entry.show.as_ref().map(|node| format!("show: {}", quoted(node))),
        text("group", &entry.group),
        entry.range.map(|range| format!("range: {}", pair(&range))),
        entry.unit.map(|unit| format!("unit: {unit:?}")),
        entry.taper.map(|taper| format!("taper: {taper:?}")),
        list(&entry.choices).map(|choices| format!("choices: {choices}")),
        text("pad", &entry.pad),
        text("help", &entry.help),
    ];
    fields.into_iter().flatten().collect()
}

fn comment_fields(comment: &Comment) -> Vec<String> {
    vec![format!("text: {}", quoted(&comment.text)), format!("at: {}", pair(&comment.at))]
}

fn map<T>(field: &str, all: &IndexMap<String, T>, write: impl Fn(&T) -> String) -> Option<String> {
    (!all.is_empty()).then(|| format!("{field}: {}", entries(all, write)))
}

fn entries<T>(all: &IndexMap<String, T>, write: impl Fn(&T) -> String) -> String {
    let written: Vec<_> =
        all.iter().map(|(key, value)| format!("{}: {}", quoted(key), write(value))).collect();
    format!("{{{}}}", written.join(", "))
}

fn list(texts: &[String]) -> Option<String> {
    (!texts.is_empty()).then(|| Value::List(texts.iter().cloned().map(Value::Text).collect()).to_string())
}

fn pair(&(first, second): &(f32, f32)) -> String {
    format!("({}, {})", Value::from(first), Value::from(second))
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}
