//! Encodes the sound once for each codec, however many clients listen. A packet is the number of its first frame,
//! as a little-endian `u64`, and then the sound.

use std::time::Duration;

use axum::body::Bytes;
use graph_compiler::Frame;
use opus_rs::{Application, OpusEncoder};
use rtrb::Consumer;
use tokio::sync::broadcast::Sender;

use crate::failure::Result;
use crate::worker::Worker;

pub const RATE_HZ: u32 = 48_000;
pub const PCM_FRAMES: usize = 256;
const OPUS_FRAMES: usize = 480;
const OPUS_BITS_PER_S: i32 = 128_000;
const LONGEST_OPUS_BYTES: usize = 1275;
const INTERVAL: Duration = Duration::from_millis(1);

/// A listener who falls more than about a second behind is told so, and holds up nobody.
#[derive(Clone)]
pub struct Channels {
    pub pcm: Sender<Bytes>,
    pub opus: Sender<Bytes>,
}

impl Channels {
    pub fn new() -> Self {
        let [pcm, opus] = [PCM_FRAMES, OPUS_FRAMES].map(|frames| Sender::new(RATE_HZ as usize / frames));
        Self { pcm, opus }
    }
}

/// Gathers frames until there are enough for a packet.
#[derive(Default)]
struct Packer {
    first_frame: u64,
    frames: Vec<Frame>,
}

impl Packer {
    fn pack(
        &mut self,
        new: &[Frame],
        size: usize,
        channel: &Sender<Bytes>,
        mut encode: impl FnMut(&[f32], &mut Vec<u8>),
    ) {
        self.frames.extend_from_slice(new);
        for frames in self.frames.chunks_exact(size) {
            if channel.receiver_count() > 0 {
                let mut packet = self.first_frame.to_le_bytes().to_vec();
                encode(frames.as_flattened(), &mut packet);
                // The last listener may just have gone.
                let _ = channel.send(packet.into());
            }
            self.first_frame += size as u64;
        }
        self.frames.drain(..self.frames.len() / size * size);
    }
}

pub fn start(mut sound: Consumer<Frame>, channels: Channels) -> Result<Worker> {
    let encoder = OpusEncoder::new(RATE_HZ as i32, 2, Application::RestrictedLowDelay);
    let mut encoder = encoder.map_err(|cause| format!("cannot start the Opus encoder: {cause}"))?;
    encoder.bitrate_bps = OPUS_BITS_PER_S;
    let (mut pcm, mut opus) = (Packer::default(), Packer::default());
    Ok(Worker::repeat(move || {
        let new: Vec<_> = std::iter::from_fn(|| sound.pop().ok()).collect();
        pcm.pack(&new, PCM_FRAMES, &channels.pcm, |samples, packet| {
            packet
                .extend(samples.iter().flat_map(|sample| ((sample * 32_768.0).round() as i16).to_le_bytes()));
        });
        opus.pack(&new, OPUS_FRAMES, &channels.opus, |samples, packet| {
            let mut bytes = [0; LONGEST_OPUS_BYTES];
            // A packet with no sound in it stands for one that was lost.
            let len = encoder.encode(samples, OPUS_FRAMES, &mut bytes).unwrap_or(0);
            packet.extend_from_slice(&bytes[..len]);
        });
        Some(INTERVAL)
    }))
}
