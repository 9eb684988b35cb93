//! What is wrong with a formula, and where.

use graph_compiler::Quota;

pub struct Mistake {
    /// A byte offset into the text.
    at: usize,
    cause: String,
    hint: String,
}

impl Mistake {
    pub fn new(at: usize, cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { at, cause: cause.into(), hint: hint.into() }
    }

    /// `cause` is given the quota's value.
    pub fn past_quota(at: usize, quota: Quota, cause: impl FnOnce(u32) -> String) -> Self {
        Self::new(at, cause(quota.get()), quota.advice())
    }

    /// In the form that the compiler and the editor expect of a script's error.
    pub fn describe(&self, text: &str) -> String {
        let before = &text[..self.at];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&letter| letter != '\n').count() + 1;
        format!("line {line}, column {column}: {}\n{}", self.cause, self.hint)
    }
}
