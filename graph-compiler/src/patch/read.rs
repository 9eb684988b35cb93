//! From text to [`Patch`]. Only what the model cannot hold is an error here; the compiler checks the rest.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use super::cable::{Cable, PortRef};
use super::comments::{CommentPool, LineComments};
use super::fields::{Extras, FORMAT};
use super::mapping::Mapping;
use super::model::{Comment, Patch, PatchNode};
use super::outline::outline;
use super::source::{Part, Source, Spans};
use super::syntax::Syntax;
use super::value::{Value, choice_index};
use super::write::{END_OF_FILE, closing};
use crate::choice::Choice;
use crate::diagnostic::{Diagnostic, Diagnostics, Item};
use crate::names::closest_name;
use crate::port::ControllerId;
use crate::port::transport::{Metre, TEMPOS_BPM};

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

struct Reader<'a> {
    source: &'a Source,
    comments: CommentPool<'a>,
    /// The spans of the patch or sounit that is being read.
    spans: Spans,
    errors: Vec<Diagnostic>,
}

type Field<'a> = (Syntax<'a>, Syntax<'a>);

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
                "sounits" if is_root => {
                    let entry = |reader: &mut Self, _: &str, syntax| reader.patch(syntax, false);
                    patch.sounits = self.named(value, "sounit", entry, |sounit| &mut sounit.extras);
                }
                "sounits" => self
                    .fail(name, "`sounits` is flat: move these entries to the file's own `sounits`".into()),
                _ => self.keep_unknown(&Item::Patch, (name, value), &mut patch.extras),
            }
            let span = self.span(value);
            if matches!(name.text(), "nodes" | "cables" | "comments" | "mappings" | "sounits") {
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
                "set" => {
                    for (key, (key_syntax, value)) in self.entries(value, "setting") {
                        self.mark(&item, Part::Setting(key.clone()), key_syntax);
                        self.mark(&item, Part::Value(key.clone()), value);
                        node.set.extend(self.value(value).map(|value| (key, value)));
                    }
                }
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

    /// Reads `{"name": element}`, giving each element its comments.
    fn named<T>(
        &mut self,
        syntax: Syntax<'a>,
        noun: &str,
        read: impl Fn(&mut Self, &str, Syntax<'a>) -> T,
        extras: impl Fn(&mut T) -> &mut Extras,
    ) -> IndexMap<String, T> {
        let mut elements = IndexMap::new();
        for (name, (key, value)) in self.entries(syntax, noun) {
            if noun == "node" {
                self.mark(&Item::Node(name.clone()), Part::Whole, key);
            }
            let mut element = read(self, &name, value);
            extras(&mut element).comments = self.comments.claim(self.span(syntax).start, self.span(value));
            elements.insert(name, element);
        }
        elements
    }

    /// Reads `[element]`, giving each element its comments.
    fn listed<T>(
        &mut self,
        syntax: Syntax<'a>,
        read: impl Fn(&mut Self, usize, Syntax<'a>) -> T,
        extras: impl Fn(&mut T) -> &mut Extras,
    ) -> Vec<T> {
        let items = self.expect(syntax, "a list in square brackets", syntax.items()).unwrap_or_default();
        let elements = items.into_iter().enumerate().map(|(index, item)| {
            let mut element = read(self, index, item);
            extras(&mut element).comments = self.comments.claim(self.span(syntax).start, self.span(item));
            element
        });
        elements.collect()
    }

    fn fields(&mut self, syntax: Syntax<'a>, item: &Item, noun: &str, required: &[&str]) -> Vec<Field<'a>> {
        let Some(fields) = syntax.fields() else {
            self.fail(syntax, format!("expected {noun}, such as ({}: …)", required[0]));
            return Vec::new();
        };
        for wanted in required.iter().filter(|&&wanted| fields.iter().all(|(name, _)| name.text() != wanted))
        {
            let near = closest_name(wanted, fields.iter().map(|(name, _)| name.text()));
            let help = near.map(|near| format!("did you mean `{wanted}` for `{near}`?"));
            self.fail_with(syntax, format!("{noun} needs the field `{wanted}`"), help);
        }
        let mut seen = BTreeSet::new();
        for &(name, value) in &fields {
            if !seen.insert(name.text()) {
                self.fail(name, format!("duplicate field `{}`", name.text()));
            }
            self.mark(item, Part::field(name.text()), value);
        }
        fields
    }

    fn entries(&mut self, syntax: Syntax<'a>, noun: &str) -> IndexMap<String, Field<'a>> {
        let mut entries = IndexMap::new();
        for (key, value) in
            self.expect(syntax, r#"a map such as {"name": …}"#, syntax.entries()).unwrap_or_default()
        {
            let Some(name) = self.expect(key, "a name in quotes", key.string()) else { continue };
            if entries.contains_key(&name) {
                self.fail(key, format!("duplicate {noun} `{name}`"));
            }
            entries.entry(name).or_insert((key, value));
        }
        entries
    }

    fn keep_unknown(&mut self, item: &Item, (name, value): Field<'a>, extras: &mut Extras) {
        self.mark(item, Part::field(name.text()), name);
        // The field is kept as text, with its comments, so no other line may claim them.
        self.comments.take(self.span(value));
        extras.fields.push((name.text().into(), value.text().into()));
    }

    /// Keeps the comments left in `span` above the line called `line`.
    fn keep_rest(&mut self, patch: &mut Patch, line: String, span: Range<usize>) {
        let above = self.comments.take(span);
        if !above.is_empty() {
            patch.field_comments.insert(line, LineComments { above, beside: Vec::new() });
        }
    }

    fn value(&mut self, syntax: Syntax<'a>) -> Option<Value> {
        let value = Value::read(syntax);
        if let Ok(Value::Verbatim(_)) = value {
            self.comments.take(self.span(syntax));
        }
        value.map_err(|number| self.fail(number, format!("`{}` is not a finite number", number.text()))).ok()
    }

    fn number(&mut self, syntax: Syntax<'a>) -> Option<f32> {
        let number = self.value(syntax)?.as_number();
        self.expect(syntax, "a number", number)
    }

    fn pair(&mut self, syntax: Syntax<'a>, expected: &str) -> Option<(f32, f32)> {
        let [first, second] = self.expect(syntax, expected, syntax.pair())?;
        self.number(first).zip(self.number(second))
    }

    fn tempo(&mut self, syntax: Syntax<'a>) -> Option<f64> {
        let bpm = syntax.number().filter(|bpm| TEMPOS_BPM.contains(bpm));
        self.expect(syntax, "a tempo from 1 to 1000 beats a minute", bpm)
    }

    fn metre(&mut self, syntax: Syntax<'a>) -> Option<Metre> {
        let metre =
            syntax.pair().and_then(|[count, unit]| Metre::new(count.whole_number()?, unit.whole_number()?));
        self.expect(syntax, "a metre such as (3, 4): 1 to 99, and then 1, 2, 4, 8, 16, 32 or 64", metre)
    }

    fn seed(&mut self, syntax: Syntax<'a>) -> Option<u64> {
        self.whole(syntax, "a whole number, 0 or more")
    }

    fn whole<T: TryFrom<u64>>(&mut self, syntax: Syntax<'a>, expected: &str) -> Option<T> {
        self.expect(syntax, expected, syntax.whole_number().and_then(|number| number.try_into().ok()))
    }

    fn boolean(&mut self, syntax: Syntax<'a>) -> bool {
        self.expect(syntax, "`true` or `false`", syntax.boolean()) == Some(true)
    }

    fn choice<C: Choice>(&mut self, syntax: Syntax<'a>, noun: &str) -> Option<C> {
        let syntax = syntax.present()?;
        let chosen = choice_index(&self.value(syntax)?, C::NAMES).map(|index| C::ALL[index]);
        chosen
            .map_err(|help| self.fail_with(syntax, format!("unknown {noun} `{}`", syntax.text()), Some(help)))
            .ok()
    }

    fn string(&mut self, syntax: Syntax<'a>) -> String {
        self.expect(syntax, "text in quotes", syntax.string()).unwrap_or_default()
    }

    fn port(&mut self, syntax: Syntax<'a>) -> PortRef {
        let port = syntax.string().and_then(|text| text.parse().ok());
        self.expect(syntax, r#"a port such as "node.port""#, port).unwrap_or_else(|| PortRef::new("", ""))
    }

    fn expect<T>(&mut self, syntax: Syntax<'a>, expected: &str, found: Option<T>) -> Option<T> {
        if found.is_none() {
            self.fail(syntax, format!("expected {expected}"));
        }
        found
    }

    fn fail(&mut self, syntax: Syntax<'a>, message: String) {
        self.fail_with(syntax, message, None);
    }

    fn fail_with(&mut self, syntax: Syntax<'a>, message: String, help: Option<String>) {
        let Range { start, .. } = self.span(syntax);
        let first_line = syntax.text().lines().next().unwrap_or_default();
        let location = Some(self.source.location(start..start + first_line.len()));
        self.errors.push(Diagnostic { location, ..Diagnostic::error(message).with_help(help) });
    }

    fn mark(&mut self, item: &Item, part: Part, syntax: Syntax<'a>) {
        self.spans.marked.push(((item.clone(), part), self.span(syntax)));
    }

    fn span(&self, syntax: Syntax<'a>) -> Range<usize> {
        syntax.span(&self.source.text)
    }
}
