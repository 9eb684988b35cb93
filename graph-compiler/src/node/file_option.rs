//! Options that name a text file.

use super::options::{OptionForm, OptionType};
use crate::patch::Value;
use crate::text::decode;

/// What a text file that a node refers to holds.
pub trait FileContents: Sized + Send + Sync + 'static {
    /// The usual ending of such a file's name, without the dot.
    const EXTENSION: &'static str;

    /// The error names the line and the cause.
    fn parse(text: &str) -> Result<Self, String>;

    /// A cheap copy, such as one that shares its tables. Without one, the text is parsed again at each edit.
    fn shared(&self) -> Option<Self> {
        None
    }
}

/// An option that names a file, relative to the patch. The compiler reads it.
pub struct FileOption<T> {
    path: String,
    /// Absent if no file is named.
    pub contents: Option<T>,
}

impl<T> FileOption<T> {
    /// No file.
    pub const NONE: Self = Self { path: String::new(), contents: None };
}

impl<T: FileContents> OptionType for FileOption<T> {
    const FORM: OptionForm = OptionForm::File(T::EXTENSION);

    fn from_value(value: &Value) -> Result<Self, String> {
        match value {
            Value::File(file) => {
                let copy = |parsed: &Result<T, String>| {
                    parsed.as_ref().map(T::shared).map_err(String::clone).transpose()
                };
                let contents = file.parsed(|bytes| T::parse(&decode(bytes)), copy)?;
                Ok(Self { path: String::new(), contents: Some(contents) })
            }
            Value::Text(path) => Ok(Self { path: path.clone(), contents: None }),
            _ => Err(format!("expected the path of a .{} file, in quotes", T::EXTENSION)),
        }
    }

    fn to_value(&self) -> Value {
        self.path.as_str().into()
    }
}
