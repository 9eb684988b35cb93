//! A PulseAudio stream's audio thread. The socket paces it, as a sound card would.

use std::io::{BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering;
use std::time::{Instant, SystemTime};

use graph_compiler::node::resident;
use pulseaudio::protocol::{
    self, Command, CommandTag, CreatePlaybackStreamReply, DESCRIPTOR_SIZE, Descriptor, DescriptorFlags,
    LatencyParams, PlaybackLatency, ProtocolError, Request, SampleSpec, TagStructReader,
};

use crate::devices::callback::OutputCallback;
use crate::devices::systems::stream::Endpoint;

/// Longer stretches of sound are sent or read in several pieces.
const MOST_FRAMES: usize = 1 << 14;
/// The channel of messages that are not sound.
const COMMAND_CHANNEL: u32 = u32::MAX;

pub(super) struct Transfer {
    /// The buffer that the server has granted.
    pub buffer_frames: u32,
    channel: u32,
    spec: SampleSpec,
    /// What the server has asked for and not yet been sent.
    requested_bytes: usize,
    /// The start of a captured frame whose end is in the next message.
    leftover_bytes: usize,
    /// The device's delay, until the server answers a latency query.
    expected_delay_us: u64,
    latency_query: Vec<u8>,
    frames_since_query: usize,
    samples: Vec<f32>,
    bytes: Vec<u8>,
}

pub(super) fn frame_bytes(spec: SampleSpec) -> usize {
    usize::from(spec.channels.max(1)) * size_of::<f32>()
}

impl Transfer {
    pub fn new(channel: u32, spec: SampleSpec, buffer_bytes: u32) -> Self {
        Self {
            buffer_frames: buffer_bytes / frame_bytes(spec) as u32,
            channel,
            spec,
            requested_bytes: 0,
            leftover_bytes: 0,
            expected_delay_us: 0,
            latency_query: Vec::new(),
            frames_since_query: 0,
            samples: resident::filled(0.0, MOST_FRAMES * usize::from(spec.channels)),
            bytes: resident::filled(0, DESCRIPTOR_SIZE + MOST_FRAMES * frame_bytes(spec)),
        }
    }

    pub fn playback(stream: &CreatePlaybackStreamReply, spec: SampleSpec, version: u16) -> Self {
        let (buffer, mut latency_query) = (stream.buffer_attr, Vec::new());
        let query = Command::GetPlaybackLatency(LatencyParams {
            channel: stream.channel,
            now: SystemTime::UNIX_EPOCH,
        });
        protocol::write_command_message(&mut latency_query, 0, &query, version)
            .expect("memory takes any write");
        let queued = spec
            .bytes_to_duration(buffer.target_length.saturating_sub(buffer.minimum_request_length) as usize);
        Self {
            requested_bytes: stream.requested_bytes as usize,
            expected_delay_us: stream.stream_latency + queued.as_micros() as u64,
            latency_query,
            ..Self::new(stream.channel, spec, buffer.minimum_request_length)
        }
    }

    /// Returns when the stream or the connection ends.
    pub fn serve(
        &mut self,
        socket: &mut BufReader<UnixStream>,
        version: u16,
        endpoint: &mut Endpoint,
    ) -> Result<(), ProtocolError> {
        let status = endpoint.status();
        status.device_delay_us.store(self.expected_delay_us, Ordering::Relaxed);
        loop {
            if let Endpoint::Output(output) = endpoint {
                self.play(output, socket.get_mut())?;
            }
            let descriptor = protocol::read_descriptor(socket)?;
            let mut message = socket.by_ref().take(descriptor.length.into());
            if descriptor.channel == COMMAND_CHANNEL {
                // `Command` would allocate for the names in some messages, so only the wanted fields are read.
                let mut fields = TagStructReader::new(&mut message, version);
                match (fields.read_enum(), fields.read_u32()?) {
                    (Ok(CommandTag::Request), _) => {
                        self.requested_bytes += fields.read::<Request>()?.length as usize
                    }
                    (Ok(CommandTag::Underflow), _) => status.note_dropout(),
                    (Ok(CommandTag::Reply), _) => {
                        let latency: PlaybackLatency = fields.read()?;
                        let queued_bytes = (latency.write_offset - latency.read_offset).max(0) as usize;
                        let queued_us = self.spec.bytes_to_duration(queued_bytes).as_micros() as u64;
                        status.device_delay_us.store(latency.sink_usec + queued_us, Ordering::Relaxed);
                    }
                    (Ok(CommandTag::PlaybackStreamKilled | CommandTag::RecordStreamKilled), _) => {
                        return Ok(());
                    }
                    _ => {}
                }
            } else if let Endpoint::Input(sender) = endpoint {
                while message.limit() > 0 {
                    let frames = self.read_frames(&mut message)?;
                    let channels = usize::from(self.spec.channels);
                    sender.send(&self.samples[..frames * channels], channels, Instant::now());
                }
            }
            std::io::copy(&mut message, &mut std::io::sink())?;
        }
    }

    fn play(&mut self, output: &mut OutputCallback, socket: &mut impl Write) -> Result<(), ProtocolError> {
        let (channels, frame_bytes) = (usize::from(self.spec.channels), frame_bytes(self.spec));
        while self.requested_bytes >= frame_bytes {
            // Ask once a second, ahead of the sound, so that the answer is the delay of the next frame.
            if self.frames_since_query >= self.spec.sample_rate as usize {
                self.frames_since_query = 0;
                socket.write_all(&self.latency_query)?;
            }
            let frames = (self.requested_bytes / frame_bytes).min(MOST_FRAMES);
            let (samples, length) = (&mut self.samples[..frames * channels], frames * frame_bytes);
            output.fill(samples, channels, Instant::now());
            let (mut head, body) = self.bytes.split_at_mut(DESCRIPTOR_SIZE);
            let descriptor = Descriptor {
                length: length as u32,
                channel: self.channel,
                offset: 0,
                flags: DescriptorFlags::empty(),
            };
            protocol::write_descriptor(&mut head, &descriptor)?;
            body.as_chunks_mut()
                .0
                .iter_mut()
                .zip(samples)
                .for_each(|(bytes, sample)| *bytes = sample.to_le_bytes());
            socket.write_all(&self.bytes[..DESCRIPTOR_SIZE + length])?;
            self.requested_bytes -= length;
            self.frames_since_query += frames;
        }
        Ok(())
    }

    /// Reads as much of a message as fits into `samples`, and returns the number of frames.
    fn read_frames(&mut self, message: &mut std::io::Take<impl Read>) -> std::io::Result<usize> {
        let frame_bytes = frame_bytes(self.spec);
        let end = (self.leftover_bytes + message.limit() as usize).min(MOST_FRAMES * frame_bytes);
        message.read_exact(&mut self.bytes[self.leftover_bytes..end])?;
        self.leftover_bytes = end % frame_bytes;
        let whole = end - self.leftover_bytes;
        for (sample, bytes) in self.samples.iter_mut().zip(self.bytes[..whole].as_chunks().0) {
            *sample = f32::from_le_bytes(*bytes);
        }
        self.bytes.copy_within(whole..end, 0);
        Ok(whole / frame_bytes)
    }
}
