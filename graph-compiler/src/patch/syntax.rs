//! A view of RON text that keeps positions, duplicates and order, all of which serde's data model loses.

use std::ops::Range;

use ron::value::Number;

use super::outline::{Piece, Shape, plain_string, split_name};

/// One well-formed value: a slice of the file, its shape, and the pieces within it.
#[derive(Clone, Copy)]
pub(super) struct Syntax<'a>(&'a str, Shape, &'a [Piece<'a>]);

impl<'a> Syntax<'a> {
    /// The value that starts an [`outline`](super::outline::outline).
    pub fn first(pieces: &'a [Piece<'a>]) -> Self {
        let Piece { text, shape, inner_count } = pieces[0];
        Self(text, shape, &pieces[1..=inner_count])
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
            '"' | 'r' => plain_string(self.0).map(Into::into).or_else(|| ron::from_str(self.0).ok()),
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
        split_name(self.0).map(|(name, rest)| (name, Self(rest, self.1, self.2)))
    }

    /// The `(…)` of `Name(…)`. A value that starts with no name is returned as it is.
    fn unnamed(self) -> Self {
        self.split_name().map_or(self, |(_, rest)| rest)
    }

    /// What an optional field holds. `Some(…)` may be left out.
    pub fn present(self) -> Option<Self> {
        match self.split_name() {
            Some(("None", Self("", ..))) => None,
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
        (self.1 == Shape::Items && self.0.starts_with(['[', '('])).then(|| self.children().collect())
    }

    /// The two parts of `(a, b)`, `Name(a, b)`, `[a, b]`, `a..b` or `a..=b`.
    pub fn pair(self) -> Option<[Self; 2]> {
        if let Some(items) = self.unnamed().items() {
            return items.try_into().ok();
        }
        let (start, end) = self.0.split_once("..")?;
        let ends = [start, end.trim_start_matches('=')].map(|text| Self(text, Shape::Leaf, &[]));
        ends.iter().all(|end| end.number().is_some()).then_some(ends)
    }

    /// The entries of `{key: value}`.
    pub fn entries(self) -> Option<Vec<(Self, Self)>> {
        (self.1 == Shape::Entries).then(|| self.keyed_children())
    }

    /// The fields of `(name: value)` or `Name(name: value)`.
    pub fn fields(self) -> Option<Vec<(Self, Self)>> {
        let is_unit = self.1 == Shape::Items && self.2.is_empty() && !self.0.starts_with('[');
        (self.1 == Shape::Fields || is_unit).then(|| self.keyed_children())
    }

    fn keyed_children(self) -> Vec<(Self, Self)> {
        let mut children = self.children();
        std::iter::from_fn(|| children.next().zip(children.next())).collect()
    }

    fn children(self) -> impl Iterator<Item = Self> {
        let mut rest = self.2;
        std::iter::from_fn(move || {
            let child = (!rest.is_empty()).then(|| Self::first(rest))?;
            rest = &rest[1 + child.2.len()..];
            Some(child)
        })
    }
}
