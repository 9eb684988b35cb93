//! The audio thread. The engine needs a whole block's input and events before it can render the block, so the sound is
//! one block late, whatever the host's buffers are.

mod notes_in;
mod notes_out;
mod transport;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use clack_extensions::params::PluginAudioProcessorParams;
use clack_extensions::tail::{PluginTailImpl, TailLength};
use clack_plugin::events::event_types::TransportEvent;
use clack_plugin::prelude::*;
use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, BlockInput, Cue, Dial, Frame, Host, Signal};
use notes_in::NotesIn;
use notes_out::NotesOut;
use reedbed::instrument::Player;
use reedbed::instrument::midi::CueQueue;
use reedbed::worker::lock;
use rtrb::Producer;
use transport::Follower;

use crate::link::Link;
use crate::main_thread::MainThread;

const MOST_UNREAD_MOVES: usize = 256;

pub struct Processor {
    player: Player,
    feed: Feed,
    notes_in: NotesIn,
    notes_out: NotesOut,
    follower: Follower,
    /// The frames that the host has processed.
    frame: u64,
    /// The last block, which is given out while the next is gathered.
    output: [Frame; BLOCK_FRAMES],
    /// Still set at the start of a call only if the last one panicked.
    is_processing: bool,
}

/// What is gathered for the next block.
struct Feed {
    link: Arc<Link>,
    cues: CueQueue,
    /// The input, and then the side chain.
    sound: [Signal; 4],
    moves: Producer<Cue>,
}

impl<'a> PluginAudioProcessor<'a, (), MainThread<'a>> for Processor {
    fn activate(
        _: HostAudioProcessorHandle<'a>,
        main_thread: &MainThread<'a>,
        _: &'a (),
        configuration: PluginAudioConfiguration,
    ) -> Result<Self, PluginError> {
        if !(1.0..=1e7).contains(&configuration.sample_rate) {
            return Err(PluginError::Message("the sample rate is not from 1 Hz to 10 MHz"));
        }
        let (sample_rate_hz, link) =
            (configuration.sample_rate.round() as u32, Arc::clone(&main_thread.link));
        let ((moves, unread_moves), mut session) = (resident::ring(MOST_UNREAD_MOVES), main_thread.session());
        let player = session.start(sample_rate_hz, unread_moves).map_err(std::io::Error::other)?;
        // The player starts on these values.
        link.parameters.take_for_engine().for_each(drop);
        let notes = lock(&session.outbox()).take().ok_or(PluginError::Message("the player has no outbox"))?;
        Ok(Self {
            player,
            feed: Feed { link, cues: CueQueue::new(sample_rate_hz), sound: [[0.0; _]; _], moves },
            notes_in: NotesIn::default(),
            notes_out: NotesOut::new(notes, sample_rate_hz),
            follower: Follower::new(sample_rate_hz),
            frame: 0,
            output: [[0.0; 2]; _],
            is_processing: false,
        })
    }

    fn deactivate(self, main_thread: &MainThread<'a>) {
        drop(self);
        main_thread.session().stop();
    }

    fn reset(&mut self) {
        self.player.reset();
        self.feed.cues.release_all(self.frame);
        (self.feed.sound, self.output) = ([[0.0; _]; _], [[0.0; 2]; _]);
    }

    fn process(
        &mut self,
        process: Process,
        mut audio: Audio,
        events: Events,
    ) -> Result<ProcessStatus, PluginError> {
        let frames = audio.frames_count() as usize;
        if std::mem::replace(&mut self.is_processing, true) {
            write_output(&mut audio, 0, std::iter::repeat_n([0.0; 2], frames));
            return Err(PluginError::Message("the engine has failed; switch the plugin off and on"));
        }
        self.feed.link.parameters.send(events.output);
        self.feed.cues.assume_mpe(self.frame, self.feed.link.is_mpe.load(Relaxed));
        self.follow(self.frame, process.transport);
        let (mut arriving, mut done) = (events.input.iter().peekable(), 0);
        loop {
            let place = self.frame as usize % BLOCK_FRAMES;
            let count = (frames - done).min(BLOCK_FRAMES - place);
            let is_last = done + count == frames;
            while let Some(event) =
                arriving.next_if(|event| is_last || (event.header().time() as usize) < done + count)
            {
                let offset =
                    (event.header().time() as usize).saturating_sub(done).min(count.saturating_sub(1));
                self.receive(self.frame + offset as u64, event);
            }
            self.follower.wrap_loop(self.frame + count as u64, &mut self.feed.cues);
            // The input is read first, since a host may use one buffer for both.
            read_input(
                &audio,
                done,
                self.feed.sound.each_mut().map(|channel| &mut channel[place..][..count]),
            );
            write_output(&mut audio, done, self.output[place..][..count].iter().copied());
            self.notes_out.send(self.frame..self.frame + count as u64, done, events.output);
            (self.frame, done) = (self.frame + count as u64, done + count);
            if place + count == BLOCK_FRAMES {
                self.render();
            }
            if is_last {
                break;
            }
        }
        self.is_processing = false;
        Ok(ProcessStatus::Continue)
    }
}

impl Processor {
    fn follow(&mut self, frame: u64, transport: Option<&TransportEvent>) {
        self.player.set_transport_led(self.follower.follow(frame, transport, &mut self.feed.cues));
    }

    fn receive(&mut self, frame: u64, event: &UnknownEvent) {
        self.feed.link.parameters.receive(event);
        self.notes_in.receive(frame, event, &mut self.feed.cues);
        if let Some(transport) = event.as_event() {
            self.follow(frame, Some(transport));
        }
    }

    fn render(&mut self) {
        if self.feed.cues.take_overflow() {
            self.player.reset();
            self.feed.cues.release_all(self.frame);
            self.follower.forget();
        }
        let output = self.output.as_flattened_mut();
        self.player.play(Instant::now(), [BLOCK_FRAMES, 2], &mut self.feed, |_, block| {
            output.copy_from_slice(block)
        });
        self.notes_out.collect(self.frame);
    }
}

impl Host for Feed {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        input.channels_mut(self.sound.len()).zip(&self.sound).for_each(|(channel, sound)| *channel = *sound);
        for (slot, share) in self.link.parameters.take_for_engine() {
            input.push(0, Cue::Move(Dial::Parameter(slot), share));
        }
        let mut has_notes = false;
        self.cues.fill(frame, input, |cue| match cue {
            Cue::Note(_) => has_notes = true,
            Cue::Move(Dial::Controller { .. }, _) => _ = self.moves.push(cue),
            _ => {}
        });
        if has_notes {
            self.link.set_keys(self.cues.held_keys());
        }
    }
}

/// A port that is not connected is silent, and a mono one gives both sides.
fn read_input(audio: &Audio, offset: usize, channels: [&mut [f32]; 4]) {
    for (index, gathered) in channels.into_iter().enumerate() {
        let port = audio.input_port(index / 2).and_then(|port| port.channels().ok()?.into_f32());
        let sound = port.and_then(|port| {
            let side = (index % 2).min(port.raw_data().len().checked_sub(1)?);
            // VST3 hosts leave the buffers of an unused bus null.
            (!port.raw_data()[side].is_null()).then(|| port.channel(side as u32))?
        });
        match sound {
            Some(sound) => {
                let finite = |&sample: &f32| if sample.is_finite() { sample } else { 0.0 };
                gathered.iter_mut().zip(&sound[offset..]).for_each(|(own, sample)| *own = finite(sample));
            }
            None => gathered.fill(0.0),
        }
    }
}

fn write_output(audio: &mut Audio, offset: usize, frames: impl Iterator<Item = Frame> + Clone) {
    let Some(mut port) = audio.output_port(0) else { return };
    port.set_constant_mask(Default::default());
    let Some(mut channels) = port.channels().ok().and_then(SampleType::into_f32) else { return };
    for side in 0..2 {
        if channels.raw_data().get(side).is_some_and(|buffer| !buffer.is_null())
            && let Some(channel) = channels.channel_mut(side as u32)
        {
            channel[offset..]
                .iter_mut()
                .zip(frames.clone())
                .for_each(|(sample, frame)| *sample = frame[side]);
        }
    }
}

impl PluginAudioProcessorParams for Processor {
    fn flush(&mut self, input: &InputEvents, output: &mut OutputEvents) {
        input.iter().for_each(|event| self.feed.link.parameters.receive(event));
        self.feed.link.parameters.send(output);
    }
}

impl PluginTailImpl for Processor {
    /// A patch may sound for ever with no input, and may become such a patch at any edit.
    fn get(&self) -> TailLength {
        TailLength::Infinite
    }
}
