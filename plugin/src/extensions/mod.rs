//! The host's questions on its main thread.

mod gui;
mod params;
mod ports;

use std::io::{Read, Write};
use std::sync::atomic::Ordering::SeqCst;

use clack_extensions::latency::PluginLatencyImpl;
use clack_extensions::state::PluginStateImpl;
use clack_plugin::prelude::*;
use clack_plugin::stream::{InputStream, OutputStream};
use graph_compiler::BLOCK_FRAMES;

use crate::main_thread::MainThread;

impl PluginLatencyImpl for MainThread<'_> {
    fn get(&self) -> u32 {
        BLOCK_FRAMES as u32
    }
}

impl PluginStateImpl for MainThread<'_> {
    fn save(&self, output: &mut OutputStream) -> Result<(), PluginError> {
        let bytes = self.session().save()?;
        Ok(output.write_all(&bytes)?)
    }

    fn load(&self, input: &mut InputStream) -> Result<(), PluginError> {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        let is_loaded = self.session().load(bytes);
        self.link.needs_rescan.store(true, SeqCst);
        self.on_main_thread();
        is_loaded.then_some(()).ok_or(PluginError::Message("the state was refused"))
    }
}
