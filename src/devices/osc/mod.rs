//! The UDP ports that `OscIn` nodes listen on.

mod packet;
mod pattern;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use graph_compiler::{Dial, Program};
use socket2::{Domain, Type};

use crate::instrument::midi::LiveInput;
use crate::worker::{Worker, lock};

const MOST_PACKET_BYTES: usize = 4096;
const MOST_ARGUMENTS: u8 = 16;
const READ_TIMEOUT: Duration = Duration::from_millis(50);

/// A port, and whether it is open to the network.
type Socket = (u16, bool);
type Addresses = Arc<Mutex<BTreeSet<String>>>;

#[derive(Default)]
pub struct Listeners {
    /// A port that could not be opened has no workers.
    open: BTreeMap<Socket, (Addresses, Vec<Worker>)>,
}

impl Listeners {
    /// Opens the ports that `program` uses and closes the rest. Gives what the user should be told.
    pub fn follow(&mut self, program: &Program, input: &LiveInput) -> Vec<String> {
        let mut wanted: BTreeMap<Socket, BTreeSet<String>> = BTreeMap::new();
        for options in program.nodes_of("OscIn") {
            let socket = (options.get("port"), options.get("network"));
            wanted.entry(socket).or_default().insert(options.get("address"));
        }
        self.open.retain(|socket, _| wanted.contains_key(socket));
        let mut notices = Vec::new();
        for (socket, addresses) in wanted {
            let (known, _) = self.open.entry(socket).or_insert_with(|| {
                let (addresses, (port, is_on_network)) = (Addresses::default(), socket);
                let workers = open(socket, &addresses, input);
                notices.push(match &workers {
                    Ok(_) => format!(
                        "listening for OSC on UDP port {port}, from {}",
                        if is_on_network { "the whole network" } else { "this computer only" }
                    ),
                    Err(cause) => format!("cannot listen for OSC on UDP port {port}: {cause}"),
                });
                (addresses, workers.unwrap_or_default())
            });
            *lock(known) = addresses;
        }
        notices
    }
}

/// Listens on IPv4, and on IPv6 if the system has it: `localhost` may mean either.
fn open(
    socket @ (port, is_on_network): Socket,
    addresses: &Addresses,
    input: &LiveInput,
) -> std::io::Result<Vec<Worker>> {
    let hosts: [IpAddr; 2] = match is_on_network {
        true => [Ipv4Addr::UNSPECIFIED.into(), Ipv6Addr::UNSPECIFIED.into()],
        false => [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()],
    };
    let [v4, v6] = hosts.map(|host| bind(SocketAddr::new(host, port)));
    let bound = [v4?].into_iter().chain(v6);
    Ok(bound.map(|udp| listen(udp, socket, Arc::clone(addresses), input.clone())).collect())
}

fn bind(address: SocketAddr) -> std::io::Result<UdpSocket> {
    let socket = socket2::Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() {
        // Some systems would have it claim the IPv4 port as well.
        socket.set_only_v6(true)?;
    }
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    socket.bind(&address.into())?;
    Ok(socket.into())
}

fn listen(udp: UdpSocket, (port, is_on_network): Socket, addresses: Addresses, input: LiveInput) -> Worker {
    Worker::repeat(move || {
        let mut bytes = [0; MOST_PACKET_BYTES];
        let messages = udp.recv(&mut bytes).map(|len| packet::read(&bytes[..len])).unwrap_or_default();
        for (pattern, arguments) in messages {
            let is_meant = |address: &&String| **address == pattern || pattern::matches(&pattern, address);
            for address in lock(&addresses).iter().filter(is_meant) {
                for (argument, value) in (0..MOST_ARGUMENTS).zip(&arguments) {
                    value.iter().for_each(|&value| {
                        input.move_dial(Dial::osc(port, is_on_network, address, argument), value)
                    });
                }
            }
        }
        Some(Duration::ZERO)
    })
}
