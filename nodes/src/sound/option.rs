//! An option that names a sound file.

use std::sync::Arc;

use graph_compiler::node::{OptionForm, OptionType, Value};

use super::recording::Recording;

/// The path is relative to the patch. The compiler reads it.
pub struct SoundOption {
    path: String,
    /// Absent if no file is named.
    pub recording: Option<Arc<Recording>>,
}

impl SoundOption {
    pub const NONE: Self = Self { path: String::new(), recording: None };
}

impl OptionType for SoundOption {
    const FORM: OptionForm = OptionForm::Sound;

    fn from_value(value: &Value) -> Result<Self, String> {
        match value {
            Value::File(file) => {
                let read = |bytes: &[u8]| {
                    let recording = Recording::read(bytes, file.hash())?;
                    file.count_bytes(recording.channels.len() * recording.frames() * size_of::<f32>());
                    Ok::<_, String>(Arc::new(recording))
                };
                Ok(Self { recording: Some(file.parsed(read, |parsed| Some(parsed.clone()))?), ..Self::NONE })
            }
            Value::Text(path) => Ok(Self { path: path.clone(), recording: None }),
            _ => Err("expected the path of a sound file, in quotes".into()),
        }
    }

    fn to_value(&self) -> Value {
        self.path.as_str().into()
    }
}
