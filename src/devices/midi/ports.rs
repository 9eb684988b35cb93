//! Finding MIDI ports.

use crate::devices::libraries::{CLIENT_NAME, quieten_libraries};

pub(super) const NO_SERVICE: &str = "this system has no MIDI service";

/// Call before making a client of midir's, which panics if it is built for JACK and that library is missing.
pub(super) fn load_library() -> Option<()> {
    quieten_libraries();
    #[cfg(all(target_os = "linux", feature = "jack-midi"))]
    jack::jack_sys::library().ok()?;
    #[cfg(target_os = "macos")]
    start_run_loop();
    Some(())
}

/// CoreMIDI learns of new ports only through the run loop of the thread that made the process's first client.
#[cfg(target_os = "macos")]
fn start_run_loop() {
    static STARTED: std::sync::Once = std::sync::Once::new();
    STARTED.call_once(|| {
        let (made, is_made) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let client = midir::MidiInput::new(CLIENT_NAME);
            _ = made.send(());
            while client.is_ok() {
                // It returns at once while it has nothing to wait for.
                core_foundation::runloop::CFRunLoop::run_current();
                std::thread::sleep(std::time::Duration::from_millis(200));
            }
        });
        _ = is_made.recv();
    });
}

/// Whether what we send would come back in by this input: our own port, or the loop-back port that we send to.
pub(super) fn echoes_our_output(name: &str, chosen_output: Option<&str>, present: &[String]) -> bool {
    // As Linux, macOS, and the usual drivers for Windows call theirs.
    let is_loop_back = ["through", "iac driver", "loop"].iter().any(|word| name_contains(name, word));
    name.starts_with(CLIENT_NAME)
        || is_loop_back && chosen_output.is_some_and(|out| is_chosen(name, out, present))
}

/// The ports that a client sees, and their names in the same order.
pub(super) fn list<C: midir::MidiIO>(client: &C) -> (Vec<String>, Vec<C::Port>) {
    client.ports().into_iter().filter_map(|port| Some((client.port_name(&port).ok()?, port))).unzip()
}

pub fn name_contains(name: &str, wanted: &str) -> bool {
    name.to_lowercase().contains(&wanted.to_lowercase())
}

/// Whether `wanted` picks `name` from the ports that are `present`. ALSA ends a name with its client's number,
/// which changes on replugging. That number counts only while a port has it, when it tells identical devices apart.
pub fn is_chosen(name: &str, wanted: &str, present: &[String]) -> bool {
    if present.iter().any(|name| name_contains(name, wanted)) {
        return name_contains(name, wanted);
    }
    without_client_number(name).is_some_and(|lasting| Some(lasting) == without_client_number(wanted))
}

/// The words and the port's number, from a name such as `Keys:Keys MIDI 1 24:0`.
fn without_client_number(name: &str) -> Option<(String, u8)> {
    let (words, address) = name.rsplit_once(' ')?;
    let (client, port) = address.split_once(':')?;
    client.parse::<u8>().ok().and(Some((words.to_lowercase(), port.parse().ok()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_port_and_the_loop_back_that_we_send_to_echo() {
        let present =
            ["Reedbed MidiOut", "Midi Through:Port-0 14:0", "IAC Driver Bus 1", "loopMIDI Port", "Keys"]
                .map(String::from);
        let echoing = |output| {
            Vec::from_iter((0..5).filter(|&index| echoes_our_output(&present[index], output, &present)))
        };
        assert_eq!([None, Some("keys")].map(echoing), [[0], [0]]);
        assert_eq!([Some("through"), Some("bus 1"), Some("loopMIDI")].map(echoing), [[0, 1], [0, 2], [0, 3]]);
    }

    #[test]
    fn a_saved_name_finds_its_port_under_another_client_number() {
        let present = [
            "Keys:Keys MIDI 1 28:0",
            "Keys:Keys MIDI 10 28:9",
            "Rack:Port 32:0",
            "Rack:Port 32:1",
            "Twin:Twin 36:0",
            "Twin:Twin 40:0",
            "system:midi_capture_1",
        ]
        .map(String::from);
        for (wanted, indices) in [
            ("Keys:Keys MIDI 1 24:0", &[0][..]),
            ("Rack:Port 128:1", &[3]),
            ("Twin:Twin 40:0", &[5]),
            ("Twin:Twin 20:0", &[4, 5]),
            ("Other:Other 28:0", &[]),
            ("keys", &[0, 1]),
            ("32:1", &[3]),
            ("24:0", &[]),
            ("system:midi_capture_2", &[]),
        ] {
            let chosen: Vec<_> =
                (0..present.len()).filter(|&index| is_chosen(&present[index], wanted, &present)).collect();
            assert_eq!(chosen, indices, "{wanted}");
        }
    }
}
