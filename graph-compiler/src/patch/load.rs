//! Reading a patch from text or from a file.

use std::path::{Path, PathBuf};

use super::model::Patch;
use super::outline::outline;
use super::source::Source;
use super::syntax::Syntax;
use super::{other_files, read};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::text::{decode, normalise, read_bytes, read_text};

impl Patch {
    /// Reads a patch from its text.
    pub fn parse(text: &str) -> Result<Self, Diagnostics> {
        Self::parse_from(text, "patch", None)
    }

    /// Reads a patch file in UTF-8, UTF-16 or Windows-1252.
    pub fn load(path: &Path) -> Result<Self, Diagnostics> {
        match read_bytes(path) {
            Ok(bytes) => Self::from_bytes(&bytes, path),
            Err(cause) => Err(other_files::describe(path, &other_files::start_of(path))
                .unwrap_or_else(|| Diagnostic::unreadable(path, cause))
                .into()),
        }
    }

    /// Whether `path` holds a patch in a format that this version cannot read, and so must not rewrite.
    pub fn is_from_newer_version(path: &Path) -> bool {
        read_text(path).is_ok_and(|text| {
            outline(&text).is_ok_and(|pieces| read::newer_format(Syntax::first(&pieces)).is_some())
        })
    }

    /// `bytes` are the contents of the file at `path`.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self, Diagnostics> {
        Self::parse_from(&decode(bytes), &path.display().to_string(), Some(path.into()))
            .map_err(|errors| other_files::describe(path, bytes).map_or(errors, Into::into))
    }

    pub(crate) fn parse_from(text: &str, origin: &str, path: Option<PathBuf>) -> Result<Self, Diagnostics> {
        read::read(Source { origin: origin.into(), path, text: normalise(text).into(), ..Source::default() })
    }
}
