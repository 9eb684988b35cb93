//! The built library, loaded by clack's host. The sound is compared with the command's, so run these with `--workspace`.

// Other systems run fewer of the tests.
#![cfg_attr(not(target_os = "linux"), allow(dead_code))]
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
#[allow(dead_code)]
#[path = "../../../tests/support/editor_harness.rs"]
mod editor_harness;
#[cfg(target_os = "linux")]
mod guest;
#[cfg(target_os = "linux")]
mod heap;
mod host;
mod notes;
mod parameters;
mod state;
mod support;
mod time;
#[cfg(target_os = "linux")]
#[path = "../../../tests/support/waiting.rs"]
mod waiting;
#[cfg(target_os = "linux")]
mod window;
#[cfg(windows)]
mod window_size;

#[cfg(target_os = "linux")]
use waiting::wait_until;
