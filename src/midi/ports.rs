//! Live MIDI inputs.

use midir::{MidiInput, MidiInputConnection};
use midly::live::LiveEvent;

use super::Message;
use crate::audio::Keys;
use crate::failure::Result;

const CLIENT_NAME: &str = "Reedbed";

/// Listens until dropped.
#[derive(Default)]
pub struct Inputs {
    connections: Vec<(String, MidiInputConnection<()>)>,
}

fn client() -> Result<MidiInput> {
    crate::audio::quieten_libraries();
    MidiInput::new(CLIENT_NAME).map_err(|_| "this system has no MIDI service".to_owned().into())
}

pub fn input_names() -> Result<Vec<String>> {
    let client = client()?;
    Ok(client.ports().iter().filter_map(|port| client.port_name(port).ok()).collect())
}

impl Inputs {
    /// Connects to every input whose name contains `wanted`, or to all of them.
    pub fn connect(wanted: Option<&str>, keys: &Keys) -> Result<Self> {
        let mut connections = Vec::new();
        let is_wanted =
            |name: &String| wanted.is_none_or(|wanted| name.to_lowercase().contains(&wanted.to_lowercase()));
        for (source, port) in (Keys::FIRST_PORT..).zip(client()?.ports()) {
            let (client, keys) = (client()?, keys.clone());
            let Some(name) = client.port_name(&port).ok().filter(is_wanted) else { continue };
            let receive = move |_: u64, bytes: &[u8], _: &mut ()| {
                if let Ok(LiveEvent::Midi { channel, message }) = LiveEvent::parse(bytes) {
                    keys.send(Message { source, channel: channel.into(), content: message });
                }
            };
            match client.connect(&port, "in", receive, ()) {
                Ok(connection) => connections.push((name, connection)),
                Err(cause) if wanted.is_some() => {
                    return Err(format!("cannot open the MIDI input {name}: {cause}").into());
                }
                Err(_) => {}
            }
        }
        match wanted {
            Some(wanted) if connections.is_empty() => {
                Err(format!("no MIDI input is called `{wanted}`; `reedbed devices` lists them").into())
            }
            _ => Ok(Self { connections }),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.connections.iter().map(|(name, _)| name.as_str())
    }
}
