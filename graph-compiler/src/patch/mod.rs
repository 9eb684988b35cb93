//! The patch: the only truth about a sound, and its file format.

mod cable;
mod comments;
mod fields;
mod load;
mod mapping;
mod model;
mod other_files;
mod outline;
mod panel;
mod read;
mod reader;
mod source;
mod syntax;
mod value;
pub(crate) mod write;

pub use cable::{Cable, Function, PortRef};
pub(crate) use fields::{
    CABLE_FIELDS, COMMENT_FIELDS, Extras, MAPPING_FIELDS, NODE_FIELDS, PANEL_FIELDS, PATCH_FIELDS,
};
pub use mapping::{Curve, Mapping, Relative};
pub use model::{Comment, Patch, PatchNode};
pub use panel::{PanelEntry, Preset};
pub(crate) use source::Part;
pub use value::Value;
pub(crate) use value::choice_index;
