//! What a host's project stores. It is a released format: see `docs/plugin.md`.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use graph_compiler::Patch;
use reedbed::files::Stamp;
use reedbed::instrument::slots::Slots;
use serde::{Deserialize, Serialize};

use crate::files::{Contents, portable};

const FORMAT: u32 = 1;

pub struct State {
    pub patch: Patch,
    /// Of the patch's file, when it was last opened or saved.
    pub stamp: Stamp,
    pub is_edited: bool,
    pub slots: Slots,
    pub files: Contents,
    pub window_points: Option<(f64, f64)>,
}

#[derive(Deserialize)]
struct Header {
    format: u32,
}

#[derive(Default, Serialize, Deserialize)]
struct Record {
    format: u32,
    patch: String,
    #[serde(default)]
    path: Option<String>,
    #[serde(default)]
    stamp: Stamp,
    #[serde(default)]
    is_edited: bool,
    #[serde(default)]
    slots: Slots,
    #[serde(default)]
    window: Option<(f64, f64)>,
    #[serde(default)]
    files: BTreeMap<String, String>,
}

impl State {
    /// Gives the cause of a refusal.
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let damaged = |cause: &dyn std::fmt::Display| format!("it is damaged ({cause})");
        if let Some(text) = str::from_utf8(bytes).ok().filter(|text| text.trim_start().starts_with("Patch("))
        {
            // A script may give a patch by itself.
            return Self::of(Record { patch: text.into(), ..Record::default() });
        }
        let Header { format } = ron::de::from_bytes(bytes).map_err(|cause| damaged(&cause))?;
        if format > FORMAT {
            return Err(format!("it is from a newer Reedbed (format {format})"));
        }
        Self::of(ron::de::from_bytes(bytes).map_err(|cause| damaged(&cause))?)
    }

    fn of(record: Record) -> Result<Self, String> {
        let mut patch = Patch::parse(&record.patch)
            .map_err(|errors| format!("its patch cannot be read ({})", errors[0]))?;
        patch.set_path(record.path.map(Into::into));
        let decode = |(path, text): (String, String)| match BASE64_STANDARD.decode(text) {
            Ok(bytes) => Ok((path, bytes)),
            Err(_) => Err(format!("its copy of {path} is damaged")),
        };
        let Record { stamp, is_edited, slots, window: window_points, .. } = record;
        let files = record.files.into_iter().map(decode).collect::<Result<_, _>>()?;
        Ok(Self { patch, stamp, is_edited, slots, files, window_points })
    }

    /// `text` is the patch as it would be saved.
    pub fn write(self, text: String) -> Result<Vec<u8>, ron::Error> {
        let record = Record {
            format: FORMAT,
            patch: text,
            path: self.patch.path().map(portable),
            stamp: self.stamp,
            is_edited: self.is_edited,
            slots: self.slots,
            window: self.window_points,
            files: self
                .files
                .into_iter()
                .map(|(path, bytes)| (path, BASE64_STANDARD.encode(bytes)))
                .collect(),
        };
        let config = ron::ser::PrettyConfig::default().escape_strings(false).new_line("\n").depth_limit(2);
        ron::ser::to_string_pretty(&record, config).map(String::into_bytes)
    }
}
