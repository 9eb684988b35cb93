//! Cuts a stream of MIDI bytes into messages.

use midly::live::LiveEvent;

/// The number of data bytes after a status byte. A system exclusive message counts as having none.
pub(super) fn data_len(status: u8) -> usize {
    match status {
        0xc0..=0xdf | 0xf1 | 0xf3 => 1,
        0x80..=0xef | 0xf2 => 2,
        _ => 0,
    }
}

/// Keeps running status, and a message that is split between two calls of `feed`.
#[derive(Default)]
pub(super) struct StreamParser {
    message: Vec<u8>,
}

impl StreamParser {
    pub fn feed(&mut self, bytes: &[u8], mut receive: impl FnMut(LiveEvent)) {
        for &byte in bytes {
            match byte {
                // Real-time bytes may come anywhere, and disturb nothing.
                0xf8.. => LiveEvent::parse(&[byte]).into_iter().for_each(&mut receive),
                0x80.. => self.message = if data_len(byte) > 0 { vec![byte] } else { Vec::new() },
                _ if self.message.is_empty() => {}
                _ => {
                    self.message.push(byte);
                    if self.message.len() > data_len(self.message[0]) {
                        LiveEvent::parse(&self.message).into_iter().for_each(&mut receive);
                        self.message.truncate(usize::from(self.message[0] < 0xf0));
                    }
                }
            }
        }
    }
}
