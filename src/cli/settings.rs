//! `--preset` and `--set`.

use graph_compiler::{Patch, Registry, Value};

use super::report;
use crate::failure::Result;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Start from one of the patch's presets, whatever program a MIDI file asks for
    #[arg(long, value_name = "NAME")]
    pub preset: Option<String>,
    /// Set a control of the panel, or any input or option as NODE.PORT=VALUE; repeat for more
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_setting)]
    settings: Vec<(String, String)>,
}

impl Arguments {
    pub fn apply(&self, registry: &Registry, patch: &mut Patch) -> Result<()> {
        if let Some(name) = &self.preset {
            patch.recall(registry, name).map_err(|cause| format!("--preset {name}: {cause}"))?;
        }
        for (target, text) in &self.settings {
            let value = Value::parse(text);
            let outcome = match target.parse() {
                Ok(port) => patch.set(registry, &port, value).map(|()| None),
                Err(_) => patch.set_control(registry, target, &value),
            };
            if let Some(warning) = outcome.map_err(|cause| format!("--set {target}={text}: {cause}"))? {
                report::warning(&warning.to_string());
            }
        }
        Ok(())
    }
}

fn parse_setting(text: &str) -> std::result::Result<(String, String), String> {
    let (target, value) = text.split_once('=').ok_or("expected `=` after NAME or NODE.PORT")?;
    Ok((target.trim().into(), value.into()))
}
