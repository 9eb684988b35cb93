//! Reedbed as a CLAP plugin, which clap-wrapper also offers as a VST3. It has no Rust interface.

mod audio;
mod clipboard;
mod extensions;
mod files;
mod link;
mod main_thread;
mod parameters;
mod session;
mod state;
mod variant;
mod window;

use std::ffi::CStr;

use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::gui::PluginGui;
use clack_extensions::latency::PluginLatency;
use clack_extensions::note_ports::PluginNotePorts;
use clack_extensions::params::PluginParams;
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_plugin::entry::prelude::*;
use clack_plugin::prelude::*;
use main_thread::MainThread;
use variant::Variant;

clack_export_entry!(Library);
clap_wrapper::export_vst3!();

struct Reedbed;

impl Plugin for Reedbed {
    type AudioProcessor<'a> = audio::Processor;
    type Shared<'a> = ();
    type MainThread<'a> = MainThread<'a>;

    fn declare_extensions(builder: &mut PluginExtensions<Self>, _: Option<&()>) {
        builder
            .register::<PluginAudioPorts>()
            .register::<PluginGui>()
            .register::<PluginLatency>()
            .register::<PluginNotePorts>()
            .register::<PluginParams>()
            .register::<PluginState>()
            .register::<PluginTail>();
    }
}

struct Library(PluginFactoryWrapper<Plugins>);

impl Entry for Library {
    fn new(_: Option<&CStr>) -> Result<Self, EntryLoadError> {
        let plugins = [Variant::Instrument, Variant::Effect].map(|variant| (variant, variant.descriptor()));
        Ok(Self(PluginFactoryWrapper::new(Plugins(plugins))))
    }

    fn declare_factories<'a>(&'a self, builder: &mut EntryFactories<'a>) {
        builder.register_factory(&self.0);
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        reedbed::worker::join_stragglers();
    }
}

struct Plugins([(Variant, PluginDescriptor); 2]);

impl PluginFactoryImpl for Plugins {
    fn plugin_count(&self) -> u32 {
        self.0.len() as u32
    }

    fn plugin_descriptor(&self, index: u32) -> Option<&PluginDescriptor> {
        self.0.get(index as usize).map(|(_, descriptor)| descriptor)
    }

    fn create_plugin<'a>(&'a self, host: HostInfo<'a>, id: &CStr) -> Option<PluginInstance<'a>> {
        let (variant, descriptor) = self.0.iter().find(|(_, descriptor)| descriptor.id() == Some(id))?;
        Some(PluginInstance::new::<Reedbed>(
            host,
            descriptor,
            |_| Ok(()),
            |host, _| Ok(MainThread::new(host, *variant)),
        ))
    }
}
