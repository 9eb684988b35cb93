//! A view of RON text that keeps positions, duplicates and order, all of which serde's data model loses.
//! The `ron` crate does the parsing.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// One well-formed value: a slice of the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Syntax<'a>(&'a str);

/// Why text is not RON, and at which byte.
pub(super) struct SyntaxError {
    pub cause: String,
    pub offset: usize,
}

impl<'a> Syntax<'a> {
    pub fn parse(text: &'a str) -> Result<Self, SyntaxError> {
        let locate = |error: ron::error::SpannedError| {
            let end = error.span.end;
            let line_start: usize = text.split_inclusive('\n').take(end.line - 1).map(str::len).sum();
            let column = text[line_start..].chars().take(end.col - 1).map(char::len_utf8).sum::<usize>();
            SyntaxError { cause: error.code.to_string(), offset: line_start + column }
        };
        // This reads any `#![enable(…)]` lines and the comments before the value.
        let mut reader = ron::Deserializer::from_str(text).map_err(locate)?;
        let rest = reader.remainder();
        IgnoredAny::deserialize(&mut reader).map_err(|error| locate(reader.span_error(error)))?;
        let value = &rest[..rest.len() - reader.remainder().len()];
        reader.end().map_err(|error| locate(reader.span_error(error)))?;
        Ok(Self(RawValue::from_ron(value).map_or(value, |raw| raw.trim().get_ron())))
    }

    pub fn text(self) -> &'a str {
        self.0
    }

    /// Its byte offsets in `file`, which it was parsed from.
    pub fn span(self, file: &str) -> Range<usize> {
        let start = self.0.as_ptr().addr() - file.as_ptr().addr();
        start..start + self.0.len()
    }

    pub fn string(self) -> Option<String> {
        self.0.starts_with(['"', 'r']).then(|| ron::from_str(self.0).ok())?
    }

    /// An unquoted name, such as `Modulate`.
    pub fn word(self) -> Option<&'a str> {
        let is_word = self.0.starts_with(char::is_alphabetic)
            && self.0.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        is_word.then_some(self.0)
    }

    pub fn number(self) -> Option<f64> {
        ron::from_str(self.0).ok()
    }

    pub fn whole_number(self) -> Option<u64> {
        ron::from_str(self.0).ok()
    }

    pub fn boolean(self) -> Option<bool> {
        self.0.parse().ok()
    }

    /// The items of `[…]` or `(…)`.
    pub fn items(self) -> Option<Vec<Self>> {
        let Children(_, items) = self.children::<IgnoredAny>(&['[', '('])?;
        items
    }

    /// The entries of `{key: value}`.
    pub fn entries(self) -> Option<Vec<(Self, Self)>> {
        let Children(entries, _) = self.children::<Self>(&['{'])?;
        Some(entries)
    }

    /// The fields of `(name: value)` or `Name(name: value)`.
    pub fn fields(self) -> Option<Vec<(Self, Self)>> {
        let body = Self(self.0.trim_start_matches(|letter: char| letter.is_alphanumeric()).trim_start());
        let Children(fields, items) = body.children::<FieldName>(&['('])?;
        let named = fields.into_iter().map(|(FieldName(name), value)| (Self(name), value));
        items.is_none_or(|items| items.is_empty()).then(|| named.collect())
    }

    fn children<Key: Deserialize<'a>>(self, openers: &[char]) -> Option<Children<'a, Key>> {
        self.0.starts_with(openers).then(|| ron::from_str(self.0).ok())?
    }
}

impl<'a> Deserialize<'a> for Syntax<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        <&RawValue>::deserialize(deserializer).map(|raw| Self(raw.trim().get_ron()))
    }
}

struct FieldName<'a>(&'a str);

impl<'a> Deserialize<'a> for FieldName<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        struct NameVisitor;

        impl<'a> Visitor<'a> for NameVisitor {
            type Value = FieldName<'a>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a field name")
            }

            fn visit_borrowed_str<E>(self, name: &'a str) -> Result<Self::Value, E> {
                Ok(FieldName(name))
            }
        }

        deserializer.deserialize_identifier(NameVisitor)
    }
}

/// The keyed children of a container, or else its items.
struct Children<'a, Key>(Vec<(Key, Syntax<'a>)>, Option<Vec<Syntax<'a>>>);

impl<'a, Key: Deserialize<'a>> Deserialize<'a> for Children<'a, Key> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        struct ChildVisitor<Key>(PhantomData<Key>);

        impl<'a, Key: Deserialize<'a>> Visitor<'a> for ChildVisitor<Key> {
            type Value = Children<'a, Key>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list, map or struct")
            }

            fn visit_unit<E>(self) -> Result<Self::Value, E> {
                Ok(Children(Vec::new(), Some(Vec::new())))
            }

            fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Self::Value, A::Error> {
                let items = std::iter::from_fn(|| list.next_element().transpose());
                Ok(Children(Vec::new(), Some(items.collect::<Result<_, _>>()?)))
            }

            fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let entries = std::iter::from_fn(|| map.next_entry().transpose());
                Ok(Children(entries.collect::<Result<_, _>>()?, None))
            }
        }

        deserializer.deserialize_any(ChildVisitor(PhantomData))
    }
}
