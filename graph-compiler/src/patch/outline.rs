//! Where each value stands in RON text. The `ron` crate parses the text once, and a cursor follows it, because serde's
//! data model has no positions.

use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// A value, or the name of a field.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    /// How many of the pieces after it are within it.
    pub inner_count: usize,
    pub shape: Shape,
}

/// What a value holds in brackets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// It has no brackets.
    Leaf,
    /// Values, or nothing.
    Items,
    /// Keys and values by turns.
    Entries,
    /// Names and values by turns.
    Fields,
}

/// Why text is not RON, and at which byte.
pub(super) struct SyntaxError {
    pub cause: String,
    pub offset: usize,
}

/// The pieces of `text` in the order that they start, so the first is the whole value.
pub(super) fn outline(text: &str) -> Result<Vec<Piece<'_>>, SyntaxError> {
    let locate = |error: ron::error::SpannedError| {
        let end = error.span.end;
        let line_start: usize = text.split_inclusive('\n').take(end.line - 1).map(str::len).sum();
        let column = text[line_start..].chars().take(end.col - 1).map(char::len_utf8).sum::<usize>();
        SyntaxError { cause: error.code.to_string(), offset: line_start + column }
    };
    // This reads any `#![enable(…)]` lines and the comments before the value.
    let mut reader = ron::Deserializer::from_str(text).map_err(locate)?;
    let rest = reader.remainder();
    let mut cursor = Cursor { rest, pieces: Vec::new() };
    if ron::Options::default().from_str_seed(rest, &mut cursor).is_ok() {
        return Ok(cursor.pieces);
    }
    // The cursor's own expectations would make worse messages than those of a plain reading.
    IgnoredAny::deserialize(&mut reader).map_err(|error| locate(reader.span_error(error)))?;
    let value = before(rest, reader.remainder());
    reader.end().map_err(|error| locate(reader.span_error(error)))?;
    // Only an extension that leaves out brackets makes this RON, so it has no parts that can be read.
    Ok(vec![Piece::leaf(value)])
}

impl<'a> Piece<'a> {
    fn leaf(text: &'a str) -> Self {
        Self { text, inner_count: 0, shape: Shape::Leaf }
    }
}

/// The name that `text` starts with, and what follows that and any comments.
pub(super) fn split_name(text: &str) -> Option<(&str, &str)> {
    if text.starts_with(|first: char| first.is_ascii() && !first.is_ascii_alphabetic() && first != '_') {
        return None;
    }
    let mut reader = ron::Deserializer::from_str(text).ok()?;
    let name = reader.deserialize_identifier(Name).ok()?;
    Some((name, next_token(reader.remainder(), &[])))
}

/// Skips blanks, comments and `marks`.
fn next_token<'a>(mut text: &'a str, marks: &[char]) -> &'a str {
    loop {
        text = text.trim_start_matches(|c| matches!(c, ' ' | '\n') || marks.contains(&c));
        if text.starts_with(|c: char| c.is_ascii_graphic() && c != '/') {
            return text;
        }
        match ron::Deserializer::from_str(text).map(|reader| reader.remainder()) {
            Ok(rest) if rest.len() < text.len() => text = rest,
            _ => return text,
        }
    }
}

/// The part of `text` before `rest`, which is its end.
fn before<'a>(text: &'a str, rest: &str) -> &'a str {
    &text[..text.len() - rest.len()]
}

/// The part of `text` after `part`, which is a slice of it.
fn after<'a>(text: &'a str, part: &str) -> &'a str {
    &text[part.as_ptr().addr() - text.as_ptr().addr() + part.len()..]
}

/// What follows the value that `text` starts with, which is well-formed and has no brackets.
fn after_leaf(text: &str) -> &str {
    if let Some(string) = plain_string(text) {
        return &after(text, string)[1..];
    }
    ron::Deserializer::from_str(text).map_or("", |mut reader| {
        drop(IgnoredAny::deserialize(&mut reader));
        reader.remainder()
    })
}

/// The contents of the string that `text` starts with, if it has no escapes.
pub(super) fn plain_string(text: &str) -> Option<&str> {
    let text = text.strip_prefix('"')?;
    let end = text.bytes().position(|byte| matches!(byte, b'"' | b'\\'))?;
    text[end..].starts_with('"').then(|| &text[..end])
}

struct Cursor<'a> {
    /// What follows the last token that `ron` has read.
    rest: &'a str,
    pieces: Vec<Piece<'a>>,
}

impl<'a> DeserializeSeed<'a> for &mut Cursor<'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'a>>(self, reader: D) -> Result<(), D::Error> {
        let (start, index) = (next_token(self.rest, &[',', ':']), self.pieces.len());
        self.pieces.push(Piece::leaf(start));
        let named = split_name(start);
        let shape = if let Some(inside) = named.map_or(start, |(_, rest)| rest).strip_prefix(['(', '[', '{'])
        {
            self.rest = inside;
            let shape = reader.deserialize_any(&mut *self)?;
            self.rest = next_token(self.rest, &[',']).get(1..).unwrap_or_default();
            shape
        } else {
            IgnoredAny::deserialize(reader)?;
            self.rest = named.map_or_else(|| after_leaf(start), |(name, _)| after(start, name));
            Shape::Leaf
        };
        let inner_count = self.pieces.len() - index - 1;
        self.pieces[index] = Piece { text: before(start, self.rest), inner_count, shape };
        Ok(())
    }
}

/// Reads what is in brackets.
impl<'a> Visitor<'a> for &mut Cursor<'a> {
    type Value = Shape;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("brackets")
    }

    fn visit_unit<E>(self) -> Result<Shape, E> {
        Ok(Shape::Items)
    }

    fn visit_some<D: Deserializer<'a>>(self, reader: D) -> Result<Shape, D::Error> {
        self.deserialize(reader).map(|()| Shape::Items)
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Shape, A::Error> {
        while list.next_element_seed(&mut *self)?.is_some() {}
        Ok(Shape::Items)
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Shape, A::Error> {
        if self.pieces.last().is_some_and(|own| own.text.starts_with('{')) {
            while map.next_key_seed(&mut *self)?.is_some() {
                map.next_value_seed(&mut *self)?;
            }
            return Ok(Shape::Entries);
        }
        while let Some(name) = map.next_key()? {
            self.rest = after(self.rest, name);
            self.pieces.push(Piece::leaf(name));
            map.next_value_seed(&mut *self)?;
        }
        Ok(Shape::Fields)
    }
}

/// Reads the name of a struct or a choice, without any `r#`.
struct Name;

impl<'a> Visitor<'a> for Name {
    type Value = &'a str;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_borrowed_str<E>(self, name: &'a str) -> Result<&'a str, E> {
        Ok(name)
    }
}
