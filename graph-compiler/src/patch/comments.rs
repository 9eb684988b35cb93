//! The `//` comments of a hand-written file, which a save keeps.

use std::collections::BTreeMap;
use std::ops::Range;

/// The comments that belong to one line of a saved file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LineComments {
    pub above: Vec<String>,
    pub beside: Vec<String>,
}

/// The comments of a file that no line has claimed yet, by offset.
pub(super) struct CommentPool<'a> {
    text: &'a str,
    comments: BTreeMap<usize, &'a str>,
}

impl<'a> CommentPool<'a> {
    /// `text` must be well-formed RON.
    pub fn scan(text: &'a str) -> Self {
        let mut comments = BTreeMap::new();
        let mut at = 0;
        while let Some(skip) = text[at..].bytes().position(|byte| matches!(byte, b'/' | b'"' | b'\'')) {
            at += skip;
            let rest = &text[at..];
            let len = if rest.starts_with("//") {
                rest.find('\n').unwrap_or(rest.len())
            } else if rest.starts_with("/*") {
                block_comment_len(rest)
            } else {
                at += quoted_len(&text[..at], rest);
                continue;
            };
            comments.insert(at, rest[..len].trim_end());
            at += len;
        }
        Self { text, comments }
    }

    /// Takes the comments that start in `span`.
    pub fn take(&mut self, span: Range<usize>) -> Vec<String> {
        self.comments.extract_if(span, |_, _| true).map(|(_, comment)| comment.into()).collect()
    }

    /// Takes the comments for the element at `span`: those since `after` or within it, and those that
    /// follow it on its last line.
    pub fn claim(&mut self, after: usize, span: Range<usize>) -> LineComments {
        let above = self.take(after..span.end);
        let mut end = span.end;
        let mut beside = Vec::new();
        while let Some((&start, &comment)) = self.comments.range(end..).next()
            && self.text[end..start].chars().all(|between| matches!(between, ' ' | '\t' | ','))
        {
            end = start + comment.len();
            beside.append(&mut self.take(start..end));
        }
        LineComments { above, beside }
    }
}

/// Block comments nest.
fn block_comment_len(text: &str) -> usize {
    let (mut depth, mut at) = (0, 0);
    while at < text.len() {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] if depth == 1 => return at + 2,
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

/// The length of the string or character that `text` starts with. `before` tells if it is a raw string.
fn quoted_len(before: &str, text: &str) -> usize {
    let unhashed = before.trim_end_matches('#');
    if unhashed.ends_with('r') {
        let closer = format!("\"{}", &before[unhashed.len()..]);
        return text[1..].find(&closer).map_or(text.len(), |at| 1 + at + closer.len());
    }
    let (bytes, mut at) = (text.as_bytes(), 1);
    while at < bytes.len() && bytes[at] != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    (at + 1).min(text.len())
}
