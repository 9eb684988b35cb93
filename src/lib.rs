//! The Reedbed application. To embed the engine, pair [`registry`] with the `graph_compiler` crate.
//!
//! The default feature `app` adds the devices, and the three hosts that use them: window, server and command line.

mod built_in;
#[cfg(feature = "app")]
mod chord;
#[cfg(feature = "app")]
mod cli;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod devices;
#[doc(hidden)]
pub mod editor;
mod failure;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod instrument;
#[cfg(test)]
mod no_alloc;
#[doc(hidden)]
pub mod pitch;
#[doc(hidden)]
pub mod preferences;
#[cfg(feature = "app")]
mod server;
#[cfg(feature = "app")]
mod window;
#[doc(hidden)]
pub mod worker;

pub use built_in::registry;
#[doc(hidden)]
pub use built_in::registry_without_riff;
#[cfg(feature = "app")]
#[doc(hidden)]
pub use cli::run;
