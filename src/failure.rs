//! Why something that the user asked for could not be done.

use std::fmt::Display;
use std::path::Path;

use graph_compiler::Diagnostics;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Patch(#[from] Diagnostics),
    /// Names the place and the cause.
    #[error("{0}")]
    Other(String),
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Other(format!("cannot read {}: {cause}", path.display()))
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Other(format!("cannot write {}: {cause}", path.display()))
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}
