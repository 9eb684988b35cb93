//! The fields that the file format knows, and what a file holds besides.

use super::comments::LineComments;

/// The newest file format, which every save writes.
pub(super) const FORMAT: u64 = 1;

pub(crate) const PATCH_FIELDS: &[&str] = &[
    "format",
    "name",
    "description",
    "tags",
    "voices",
    "seed",
    "tempo",
    "metre",
    "nodes",
    "cables",
    "comments",
    "mappings",
    "panel",
    "presets",
    "sounits",
];

pub(crate) const NODE_FIELDS: &[&str] = &["kind", "at", "set", "limits", "bypass", "shared", "seed"];

pub(crate) const CABLE_FIELDS: &[&str] = &["from", "to", "function", "weight", "tight"];

pub(crate) const MAPPING_FIELDS: &[&str] =
    &["cc", "cc14", "nrpn", "channel", "to", "range", "curve", "invert", "relative", "takeover"];

pub(crate) const PANEL_FIELDS: &[&str] =
    &["name", "to", "show", "group", "range", "unit", "taper", "choices", "pad", "help"];

pub(crate) const COMMENT_FIELDS: &[&str] = &["text", "at"];

/// What a file held beyond the model, and a save writes back.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Extras {
    /// Fields that this version does not interpret, as written.
    pub fields: Vec<(String, String)>,
    pub(super) comments: LineComments,
}
