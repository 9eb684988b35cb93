//! The built library, loaded by clack's host. The sound is compared with the command's, so run these with `--workspace`.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

#[allow(dead_code)]
#[path = "../../../tests/support/editor_harness.rs"]
mod editor_harness;
mod guest;
mod host;
mod notes;
mod parameters;
mod state;
mod support;
mod time;
#[path = "../../../tests/support/waiting.rs"]
mod waiting;
mod window;

use waiting::wait_until;
