//! What the editor keeps on disk besides patches.

pub mod autosave;
pub mod preferences;
pub mod stamp;

use std::path::{Path, PathBuf};

use directories::{ProjectDirs, UserDirs};

#[derive(Clone)]
pub struct Folders {
    pub preferences: PathBuf,
    pub autosaves: PathBuf,
    pub recordings: PathBuf,
}

impl Folders {
    /// Where this system keeps such things.
    pub fn of_user() -> Self {
        let (Some(project), Some(user)) = (ProjectDirs::from("", "", "Reedbed"), UserDirs::new()) else {
            return Self::under(&std::env::temp_dir().join("reedbed"));
        };
        Self {
            preferences: project.config_dir().into(),
            autosaves: project.data_local_dir().join("autosaves"),
            recordings: user.audio_dir().unwrap_or(user.home_dir()).join("Reedbed recordings"),
        }
    }

    pub fn under(root: &Path) -> Self {
        Self {
            preferences: root.into(),
            autosaves: root.join("autosaves"),
            recordings: root.join("recordings"),
        }
    }
}

/// Renames a file that cannot be read, so that it is neither in the way nor lost. Gives its new path.
fn set_aside(path: &Path) -> PathBuf {
    let mut names = (1..).map(|number| path.with_extension(format!("damaged-{number}")));
    let aside = names.find(|aside| !aside.exists()).unwrap_or_default();
    if std::fs::rename(path, &aside).is_ok() { aside } else { path.into() }
}
