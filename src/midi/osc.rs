//! The UDP ports that `OscIn` nodes listen on.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use graph_compiler::{Dial, Program, Value};
use rosc::{OscPacket, OscType};

use super::Keys;
use crate::worker::{Worker, lock};

/// This also bounds how deeply bundles can nest.
const MOST_PACKET_BYTES: usize = 4096;
const MOST_ARGUMENTS: u8 = 16;
const READ_TIMEOUT: Duration = Duration::from_millis(50);

/// A port, and whether it is open to the network.
type Socket = (u16, bool);
type Addresses = Arc<Mutex<BTreeSet<String>>>;

#[derive(Default)]
pub struct Listeners {
    /// With no worker if the port could not be opened.
    open: BTreeMap<Socket, (Addresses, Option<Worker>)>,
}

impl Listeners {
    /// Opens the ports that `program` uses and closes the rest. Gives the news.
    pub fn follow(&mut self, program: &Program, keys: &Keys) -> Vec<String> {
        let mut wanted: BTreeMap<Socket, BTreeSet<String>> = BTreeMap::new();
        for options in program.options_of("OscIn") {
            if let [Value::Text(address), Value::Number(port), Value::Bool(is_on_network), ..] = options {
                wanted.entry((*port as u16, *is_on_network)).or_default().insert(address.clone());
            }
        }
        self.open.retain(|socket, _| wanted.contains_key(socket));
        let mut news = Vec::new();
        for (socket, addresses) in wanted {
            let (known, _) = self.open.entry(socket).or_insert_with(|| {
                let (addresses, (port, is_on_network)) = (Addresses::default(), socket);
                let worker = listen(socket, Arc::clone(&addresses), keys.clone());
                news.push(match &worker {
                    Ok(_) => format!(
                        "listening for OSC on UDP port {port}, from {}",
                        if is_on_network { "the whole network" } else { "this computer only" }
                    ),
                    Err(cause) => format!("cannot listen for OSC on UDP port {port}: {cause}"),
                });
                (addresses, worker.ok())
            });
            *lock(known) = addresses;
        }
        news
    }
}

fn listen((port, is_on_network): Socket, addresses: Addresses, keys: Keys) -> std::io::Result<Worker> {
    let socket =
        UdpSocket::bind((if is_on_network { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST }, port))?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    Ok(Worker::repeat(move || {
        let mut bytes = [0; MOST_PACKET_BYTES];
        let packet = socket
            .recv(&mut bytes)
            .ok()
            .and_then(|len| Some(rosc::decoder::decode_udp(&bytes[..len]).ok()?.1));
        let mut waiting = Vec::from_iter(packet);
        while let Some(packet) = waiting.pop() {
            match packet {
                OscPacket::Bundle(bundle) => waiting.extend(bundle.content.into_iter().rev()),
                OscPacket::Message(message) if lock(&addresses).contains(&message.addr) => {
                    let arguments = if message.args.is_empty() { vec![OscType::Inf] } else { message.args };
                    for (argument, value) in (0..MOST_ARGUMENTS)
                        .zip(arguments)
                        .filter_map(|(index, argument)| Some((index, number(argument)?)))
                    {
                        keys.move_dial(Dial::osc(port, is_on_network, &message.addr, argument), value);
                    }
                }
                OscPacket::Message(_) => {}
            }
        }
        Some(Duration::ZERO)
    }))
}

fn number(argument: OscType) -> Option<f32> {
    let number = match argument {
        OscType::Float(number) => number,
        OscType::Double(number) => number as f32,
        OscType::Int(number) => number as f32,
        OscType::Long(number) => number as f32,
        OscType::Bool(is_on) => is_on.into(),
        // OSC's "bang".
        OscType::Inf => 1.0,
        _ => return None,
    };
    number.is_finite().then_some(number)
}
