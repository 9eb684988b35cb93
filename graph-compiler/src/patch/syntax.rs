//! A view of RON text that keeps positions, duplicates and order, all of which serde's data model loses.
//! The `ron` crate does the parsing.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use ron::value::{Number, RawValue};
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
        match self.0.chars().next()? {
            '"' | 'r' => ron::from_str(self.0).ok(),
            '\'' => ron::from_str::<char>(self.0).ok().map(Into::into),
            _ => None,
        }
    }

    /// An unquoted name, such as `Modulate`.
    pub fn word(self) -> Option<&'a str> {
        self.split_name().filter(|(_, rest)| rest.0.is_empty()).map(|(name, _)| name)
    }

    /// The name that it starts with, and what follows that and any comments.
    fn split_name(self) -> Option<(&'a str, Self)> {
        let mut reader = ron::Deserializer::from_str(self.0).ok()?;
        let Identifier(name) = Identifier::deserialize(&mut reader).ok()?;
        let rest = ron::Deserializer::from_str(reader.remainder()).ok()?.remainder();
        Some((name, Self(rest)))
    }

    /// The `(…)` of `Name(…)`. A value that starts with no name is returned as it is.
    fn unnamed(self) -> Self {
        self.split_name().map_or(self, |(_, rest)| rest)
    }

    /// What an optional field holds. `Some(…)` may be left out.
    pub fn present(self) -> Option<Self> {
        match self.split_name() {
            Some(("None", Self(""))) => None,
            Some(("Some", brackets)) => brackets.items().and_then(|items| items.first().copied()),
            _ => Some(self),
        }
    }

    pub fn number(self) -> Option<f64> {
        ron::from_str(self.0).ok().or_else(|| match self.any_number()? {
            // Converts through the shortest decimal, so that `0.1f32` is 0.1.
            Number::F32(number) => number.get().to_string().parse().ok(),
            number => Some(number.into_f64()),
        })
    }

    pub fn whole_number(self) -> Option<u64> {
        ron::Value::Number(self.any_number()?).into_rust::<u128>().ok()?.try_into().ok()
    }

    /// Reads a number in any base and with any suffix, which `ron` refuses when it is asked for one type.
    fn any_number(self) -> Option<Number> {
        let is_literal = self.0.starts_with(|first| matches!(first, '0'..='9' | '+' | '-' | '.'))
            || self.0.starts_with("b'");
        match is_literal.then(|| ron::from_str(self.0).ok())?? {
            ron::Value::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn boolean(self) -> Option<bool> {
        self.0.parse().ok()
    }

    /// The items of `[…]` or `(…)`.
    pub fn items(self) -> Option<Vec<Self>> {
        let Children(_, items) = self.children::<IgnoredAny>(&['[', '('])?;
        items
    }

    /// The two parts of `(a, b)`, `Name(a, b)`, `[a, b]`, `a..b` or `a..=b`.
    pub fn pair(self) -> Option<[Self; 2]> {
        if let Some(items) = self.unnamed().items() {
            return items.try_into().ok();
        }
        let (start, end) = self.0.split_once("..")?;
        let ends = [start, end.trim_start_matches('=')].map(Self);
        ends.iter().all(|end| end.number().is_some()).then_some(ends)
    }

    /// The entries of `{key: value}`.
    pub fn entries(self) -> Option<Vec<(Self, Self)>> {
        let Children(entries, _) = self.children::<Self>(&['{'])?;
        Some(entries)
    }

    /// The fields of `(name: value)` or `Name(name: value)`.
    pub fn fields(self) -> Option<Vec<(Self, Self)>> {
        let Children(fields, items) = self.unnamed().children::<Identifier>(&['('])?;
        let named = fields.into_iter().map(|(Identifier(name), value)| (Self(name), value));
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

/// The name of a field, a struct or a choice, without any `r#`.
struct Identifier<'a>(&'a str);

impl<'a> Deserialize<'a> for Identifier<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        struct NameVisitor;

        impl<'a> Visitor<'a> for NameVisitor {
            type Value = Identifier<'a>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a name")
            }

            fn visit_borrowed_str<E>(self, name: &'a str) -> Result<Self::Value, E> {
                Ok(Identifier(name))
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
