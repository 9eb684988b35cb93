//! Reads the forms that a patch's elements are made of, and notes their places and mistakes.

use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexMap;

use super::cable::PortRef;
use super::comments::{CommentPool, LineComments};
use super::fields::Extras;
use super::model::Patch;
use super::source::{Part, Source, Spans};
use super::syntax::Syntax;
use super::value::{Value, choice_index};
use crate::choice::Choice;
use crate::diagnostic::{Diagnostic, Item};
use crate::names::closest_name;
use crate::port::transport::{Metre, TEMPOS_BPM};

pub(super) struct Reader<'a> {
    pub source: &'a Source,
    pub comments: CommentPool<'a>,
    /// The spans of the patch or sounit that is being read.
    pub spans: Spans,
    pub errors: Vec<Diagnostic>,
}

pub(super) type Field<'a> = (Syntax<'a>, Syntax<'a>);

impl<'a> Reader<'a> {
    /// Reads `{"name": element}`, giving each element its comments.
    pub fn named<T>(
        &mut self,
        syntax: Syntax<'a>,
        noun: &str,
        read: impl Fn(&mut Self, &str, Syntax<'a>) -> T,
        extras: impl Fn(&mut T) -> &mut Extras,
    ) -> IndexMap<String, T> {
        let mut elements = IndexMap::new();
        for (name, (key, value)) in self.entries(syntax, noun) {
            match noun {
                "node" => self.mark(&Item::Node(name.clone()), Part::Whole, key),
                "preset" => self.mark(&Item::Preset(name.clone()), Part::Whole, key),
                _ => {}
            }
            let mut element = read(self, &name, value);
            extras(&mut element).comments = self.comments.claim(self.span(syntax).start, self.span(value));
            elements.insert(name, element);
        }
        elements
    }

    /// Reads `[element]`, giving each element its comments.
    pub fn listed<T>(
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

    pub fn fields(
        &mut self,
        syntax: Syntax<'a>,
        item: &Item,
        noun: &str,
        required: &[&str],
    ) -> Vec<Field<'a>> {
        let Some(fields) = syntax.fields() else {
            self.fail(
                syntax,
                format!("expected {noun}, such as ({}: …)", required.first().unwrap_or(&"name")),
            );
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

    pub fn entries(&mut self, syntax: Syntax<'a>, noun: &str) -> IndexMap<String, Field<'a>> {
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

    pub fn keep_unknown(&mut self, item: &Item, (name, value): Field<'a>, extras: &mut Extras) {
        self.mark(item, Part::field(name.text()), name);
        // The field is kept as text, with its comments, so no other line may claim them.
        self.comments.take(self.span(value));
        extras.fields.push((name.text().into(), value.text().into()));
    }

    /// Keeps the comments left in `span` above the line called `line`.
    pub fn keep_rest(&mut self, patch: &mut Patch, line: String, span: Range<usize>) {
        let above = self.comments.take(span);
        if !above.is_empty() {
            patch.field_comments.insert(line, LineComments { above, beside: Vec::new() });
        }
    }

    pub fn value(&mut self, syntax: Syntax<'a>) -> Option<Value> {
        let value = Value::read(syntax);
        if let Ok(Value::Verbatim(_)) = value {
            self.comments.take(self.span(syntax));
        }
        value.map_err(|number| self.fail(number, format!("`{}` is not a finite number", number.text()))).ok()
    }

    pub fn number(&mut self, syntax: Syntax<'a>) -> Option<f32> {
        let number = self.value(syntax)?.as_number();
        self.expect(syntax, "a number", number)
    }

    pub fn pair(&mut self, syntax: Syntax<'a>, expected: &str) -> Option<(f32, f32)> {
        let [first, second] = self.expect(syntax, expected, syntax.pair())?;
        self.number(first).zip(self.number(second))
    }

    pub fn tempo(&mut self, syntax: Syntax<'a>) -> Option<f64> {
        let bpm = syntax.number().filter(|bpm| TEMPOS_BPM.contains(bpm));
        self.expect(syntax, "a tempo from 1 to 1000 beats a minute", bpm)
    }

    pub fn metre(&mut self, syntax: Syntax<'a>) -> Option<Metre> {
        let metre =
            syntax.pair().and_then(|[count, unit]| Metre::new(count.whole_number()?, unit.whole_number()?));
        self.expect(syntax, "a metre such as (3, 4): 1 to 99, and then 1, 2, 4, 8, 16, 32 or 64", metre)
    }

    pub fn seed(&mut self, syntax: Syntax<'a>) -> Option<u64> {
        self.whole(syntax, "a whole number, 0 or more")
    }

    pub fn whole<T: TryFrom<u64>>(&mut self, syntax: Syntax<'a>, expected: &str) -> Option<T> {
        self.expect(syntax, expected, syntax.whole_number().and_then(|number| number.try_into().ok()))
    }

    pub fn boolean(&mut self, syntax: Syntax<'a>) -> bool {
        self.expect(syntax, "`true` or `false`", syntax.boolean()) == Some(true)
    }

    pub fn choice<C: Choice>(&mut self, syntax: Syntax<'a>, noun: &str) -> Option<C> {
        let syntax = syntax.present()?;
        let chosen = choice_index(&self.value(syntax)?, C::NAMES).map(|index| C::ALL[index]);
        chosen
            .map_err(|help| self.fail_with(syntax, format!("unknown {noun} `{}`", syntax.text()), Some(help)))
            .ok()
    }

    pub fn string(&mut self, syntax: Syntax<'a>) -> String {
        self.expect(syntax, "text in quotes", syntax.string()).unwrap_or_default()
    }

    pub fn strings(&mut self, syntax: Syntax<'a>) -> Vec<String> {
        let items = self.expect(syntax, r#"a list such as ["one", "two"]"#, syntax.items());
        items.into_iter().flatten().map(|item| self.string(item)).collect()
    }

    pub fn port(&mut self, syntax: Syntax<'a>) -> PortRef {
        let port = syntax.string().and_then(|text| text.parse().ok());
        self.expect(syntax, r#"a port such as "node.port""#, port).unwrap_or_else(|| PortRef::new("", ""))
    }

    pub fn expect<T>(&mut self, syntax: Syntax<'a>, expected: &str, found: Option<T>) -> Option<T> {
        if found.is_none() {
            self.fail(syntax, format!("expected {expected}"));
        }
        found
    }

    pub fn fail(&mut self, syntax: Syntax<'a>, message: String) {
        self.fail_with(syntax, message, None);
    }

    pub fn fail_with(&mut self, syntax: Syntax<'a>, message: String, help: Option<String>) {
        let Range { start, .. } = self.span(syntax);
        let first_line = syntax.text().lines().next().unwrap_or_default();
        let location = Some(self.source.location(start..start + first_line.len()));
        self.errors.push(Diagnostic { location, ..Diagnostic::error(message).with_help(help) });
    }

    pub fn mark(&mut self, item: &Item, part: Part, syntax: Syntax<'a>) {
        self.spans.marked.push(((item.clone(), part), self.span(syntax)));
    }

    pub fn span(&self, syntax: Syntax<'a>) -> Range<usize> {
        syntax.span(&self.source.text)
    }
}
