//! Undo and redo, kept as changes to the saved text. Whatever a save would keep, undo therefore restores.

use std::ops::Range;

/// Replaces `range` of the text with `other`.
struct Splice {
    range: Range<usize>,
    other: String,
}

impl Splice {
    /// Applies the splice to `text`, and returns its inverse.
    fn apply(self, text: &mut String) -> Self {
        let inverse = Self {
            range: self.range.start..self.range.start + self.other.len(),
            other: text[self.range.clone()].into(),
        };
        text.replace_range(self.range, &self.other);
        inverse
    }
}

pub struct History {
    text: String,
    /// The text at the last open or save. `None` if what is on disk is not known to match any text.
    pub saved_text: Option<String>,
    past: Vec<Splice>,
    future: Vec<Splice>,
}

impl History {
    pub fn new(text: String) -> Self {
        Self { saved_text: Some(text.clone()), text, past: Vec::new(), future: Vec::new() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn record(&mut self, text: String) {
        if text == self.text {
            return;
        }
        let old = std::mem::replace(&mut self.text, text);
        let start = shared_len(old.chars(), self.text.chars());
        let tail = shared_len(old[start..].chars().rev(), self.text[start..].chars().rev());
        self.past.push(Splice {
            range: start..self.text.len() - tail,
            other: old[start..old.len() - tail].into(),
        });
        self.future.clear();
    }

    /// Changes the text within the last step, and adds no step.
    pub fn amend(&mut self, text: String) {
        let had_steps = self.can_undo();
        self.undo();
        self.record(text);
        self.future.clear();
        self.past.retain(|_| had_steps);
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.future.extend(self.past.pop().map(|splice| splice.apply(&mut self.text)));
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|splice| splice.apply(&mut self.text)));
    }
}

fn shared_len(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).map(|(letter, _)| letter.len_utf8()).sum()
}
