//! Where the user's own files are kept.

use std::path::{Path, PathBuf};

use directories::{ProjectDirs, UserDirs};

#[derive(Clone)]
pub struct Folders {
    pub preferences: PathBuf,
    pub autosaves: PathBuf,
    pub recordings: PathBuf,
    /// The user's part of the library.
    pub patches: PathBuf,
}

impl Folders {
    /// Where this system keeps such things, or all in the folder that `REEDBED_HOME` names.
    pub fn of_user() -> Self {
        if let Some(root) = std::env::var_os("REEDBED_HOME").filter(|root| !root.is_empty()) {
            return Self::under(root.as_ref());
        }
        let (Some(project), Some(user)) = (ProjectDirs::from("", "", "Reedbed"), UserDirs::new()) else {
            return Self::under(&std::env::temp_dir().join("reedbed"));
        };
        Self {
            preferences: project.config_dir().into(),
            autosaves: project.data_local_dir().join("autosaves"),
            recordings: user.audio_dir().unwrap_or(user.home_dir()).join("Reedbed recordings"),
            patches: user.document_dir().unwrap_or(user.home_dir()).join("Reedbed patches"),
        }
    }

    pub fn under(root: &Path) -> Self {
        Self {
            preferences: root.into(),
            autosaves: root.join("autosaves"),
            recordings: root.join("recordings"),
            patches: root.join("patches"),
        }
    }
}
