use graph_compiler::allocator::{Activity, Allocator, Voice};
use graph_compiler::node::*;

use super::passage::{Loop, Passage};
use crate::dsp::resampling::resampler::{FASTEST, Resampler};
use crate::knobs::{gain, share, whole};
use crate::sound::{Recording, SoundOption};
use crate::tuning::{nearest_key, standard_hz};

choices! {
    pub enum Mode { Note, OneShot, Loop, Slices }
}

declare! {
    /// Polyphonic: plays a sample, a sound file, at the pitch of each note, or slices it across the keys.
    Sampler in "Samples" draws Wave;
    inputs {
        /// The notes. Velocity is the level. A tick with no duration plays the sound once, to its end.
        notes: Trigger,
        /// The pitch at which it plays at its own speed. At 0, the root that the file gives, or else middle C.
        root: Control = knob(0.0).within(0.0, 20_000.0).hz(),
        /// How much of the sound, or of the slice, a note skips.
        start: Control = share(0.0),
        /// The gain.
        level: Control = gain(1.0, 4.0),
        /// The time to rise.
        attack: Control = knob(0.0).within(0.0, 10.0).seconds().folded(),
        /// The time to fall silent after a Note or a Loop.
        release: Control = knob(0.05).within(0.001, 20.0).seconds(),
        /// Where a Loop begins, as a share of the file.
        loop_start: Control = share(0.0).folded(),
        /// Where it ends.
        loop_end: Control = share(1.0).folded(),
        /// The time in which a loop's end fades into the sound before its start.
        crossfade: Control = knob(0.01).within(0.0, 2.0).seconds().folded(),
        /// The number of equal Slices. The first is on C2, key 36, and they repeat along the keyboard.
        slices: Control = whole(16.0, 1.0, 128.0).folded(),
        /// The most notes at once. Raise its upper limit for more.
        polyphony: Control = whole(16.0, 1.0, 16.0).folded(),
    }
    outputs {
        /// The left channel.
        left: Signal,
        /// The right channel; the same as the left if the file is mono.
        right: Signal,
        /// Where the newest note is in the file, from 0 to 1.
        playhead: Control = Knob::PLAIN.folded(),
    }
    options {
        /// A Note sounds while it is held, and repeats the file's own loop if there is one. A Loop repeats the one set here. The others play to their end.
        mode: Mode = Mode::Note,
        /// A WAV, FLAC, AIFF, Ogg Vorbis or MP3 file, relative to the patch.
        file: SoundOption = SoundOption::NONE,
        /// Whether it plays backwards.
        reverse: bool = false,
    }
}

const FIRST_SLICE_KEY: i64 = 36;
/// A slice is cut out of a sound that goes on, so it would end with a click.
const SLICE_FADE_S: f64 = 0.002;
/// The resampler's filter still gives sound this many frames after the last.
const RINGING_FRAMES: f64 = 64.0;

/// One note's way through the recording.
#[derive(Clone, Default)]
struct Playback {
    serial: u64,
    passage: Passage,
    position: f64,
    /// The pitch at which it plays at its own speed.
    root_hz: f32,
    level: f32,
    ignores_release: bool,
    /// The frame of its release, counted from the start of this block.
    release_frame: Option<usize>,
}

#[derive(Default)]
pub struct Sampler {
    allocator: Allocator,
    playbacks: Vec<Playback>,
    resampler: Resampler,
    is_sounding: bool,
}

fn instances(setup: &Setup) -> usize {
    Allocator::instances_for(setup.upper_limit("polyphony").max(1.0) as usize)
}

impl Node for Sampler {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let Some(recording) = options.file.recording.as_deref() else { return self.reset() };
        self.allocator.assign(inputs.notes, inputs.polyphony.latest().max(1.0) as usize, true, block);
        self.is_sounding = false;
        for voice in &mut self.allocator.voices {
            let playback = &mut self.playbacks[voice.instance];
            if playback.serial != voice.serial {
                *playback = Playback::start(voice, recording, &inputs, options);
            }
            voice.follow(inputs.notes, |event| {
                if event.kind == EventKind::Off && !playback.ignores_release {
                    playback.release_frame = Some(event.frame);
                }
                true
            });
            block.dials.bend_tail(&mut voice.note);
            let rates = f64::from(recording.sample_rate_hz) / f64::from(block.sample_rate_hz);
            let speed = (f64::from(voice.note.hz / playback.root_hz) * rates).clamp(0.0, FASTEST);
            let is_ringing = !playback.is_over(speed);
            if is_ringing {
                let (first, gains) = (voice.start_frame(), playback.gains(voice, &inputs, block));
                let (mut sound, pan) = ([0.0; BLOCK_FRAMES], voice.note.pan.unwrap_or(0.0).clamp(-1.0, 1.0));
                for (side, (out, balance)) in
                    [(&mut *outputs.left, 1.0 - pan), (outputs.right, 1.0 + pan)].into_iter().enumerate()
                {
                    if let Some(channel) = recording.channels.get(side) {
                        let stored = |frame| playback.passage.sample(channel, frame);
                        self.resampler.read(playback.position, speed, stored, &mut sound[first..]);
                    }
                    FRAMES.for_each(|frame| out[frame] += sound[frame] * gains[frame] * balance.min(1.0));
                }
                playback.position += speed * (BLOCK_FRAMES - first) as f64;
                let place = playback.passage.frame_in_file(playback.position as i64);
                outputs.playhead.set((place as f32 / recording.frames() as f32).clamp(0.0, 1.0));
            }
            self.is_sounding |= is_ringing;
            voice.end_block(&Activity { is_ringing, ..Activity::default() }, block.sample_rate_hz);
        }
        block.count_voices(self.allocator.voices.len());
        self.allocator.retire();
    }

    fn is_ringing(&self) -> bool {
        self.is_sounding
    }

    fn storage_bytes(setup: &Setup) -> usize {
        instances(setup).saturating_mul(size_of::<(Voice, Playback)>()).saturating_add(Resampler::BYTES)
    }

    fn new(setup: &Setup) -> Self {
        let (allocator, playbacks) = (
            Allocator::with_capacity(instances(setup)),
            resident::filled(Playback::default(), instances(setup)),
        );
        Self { allocator, playbacks, resampler: Resampler::new(), is_sounding: false }
    }

    fn reset(&mut self) {
        self.allocator.clear();
        self.playbacks.iter_mut().for_each(|playback| playback.serial = 0);
        self.is_sounding = false;
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.allocator.carry_over(&old.allocator);
        self.playbacks.iter_mut().zip(&old.playbacks).for_each(|(new, old)| new.clone_from(old));
    }
}

impl Playback {
    /// The knobs that choose the passage are read now.
    fn start(voice: &Voice, recording: &Recording, inputs: &Inputs, options: &Options) -> Self {
        let (note, frame, len) = (&voice.note, voice.start_frame(), recording.frames() as i64);
        let is_tick = |event: &Event| {
            event.id == note.id && event.kind == EventKind::Impulse && event.duration_s.is_none()
        };
        let ignores_release =
            matches!(options.mode, Mode::OneShot | Mode::Slices) || inputs.notes.iter().any(is_tick);
        let frames_of = |seconds: f64| (seconds * f64::from(recording.sample_rate_hz)) as i64;
        let place = |input: &Control| (f64::from(input[frame].clamp(0.0, 1.0)) * len as f64) as i64;
        let directed =
            |[start, end]: [i64; 2]| if options.reverse { len - end..len - start } else { start..end };

        let mut passage = Passage {
            frames: 0..len,
            reversed_from: options.reverse.then_some(len - 1),
            ..Passage::default()
        };
        let own_root_hz = standard_hz(recording.marks.root_key.unwrap_or(60.0));
        let mut root_hz = if inputs.root[frame] > 0.0 { inputs.root[frame] } else { own_root_hz };
        if options.mode == Mode::Slices {
            let (key, count) = (
                note.key.unwrap_or_else(|| nearest_key(note.hz).0),
                inputs.slices[frame].round().clamp(1.0, 1e6) as i64,
            );
            let slice = (i64::from(key) - FIRST_SLICE_KEY).rem_euclid(count);
            passage.frames = directed([slice, slice + 1].map(|slice| slice * len / count));
            passage.fade_frames = frames_of(SLICE_FADE_S);
            // The key only chooses the slice, but `root` still retunes it.
            root_hz = note.hz * (root_hz / own_root_hz);
        }
        let skipped = f64::from(inputs.start[frame].clamp(0.0, 1.0))
            * (passage.frames.end - passage.frames.start) as f64;
        passage.frames.start += skipped as i64;

        let ends = match options.mode {
            _ if ignores_release => None,
            Mode::Loop => Some([place(inputs.loop_start), place(inputs.loop_end)]),
            _ => recording.marks.loop_frames.as_ref().map(|own| [own.start as i64, own.end as i64]),
        };
        passage.repeat = ends.map(directed).filter(|frames| !frames.is_empty()).map(|mut frames| {
            let wanted =
                frames_of(inputs.crossfade[frame].max(0.0).into()).min((frames.end - frames.start) / 2);
            // A fade needs sound from before the loop. A file's own loop may be tuned by its length, so it is not moved.
            frames.start = if options.mode == Mode::Loop { frames.start.max(wanted) } else { frames.start };
            Loop { crossfade_frames: wanted.min(frames.start), frames }
        });
        let position = passage.frames.start as f64;
        Self {
            serial: voice.serial,
            passage,
            position,
            root_hz: root_hz.max(1e-3),
            level: 0.0,
            ignores_release,
            release_frame: None,
        }
    }

    fn is_over(&self, speed: f64) -> bool {
        let end = self.passage.frames.end as f64 + RINGING_FRAMES * speed.max(1.0);
        self.release_frame == Some(0) && self.level == 0.0
            || self.passage.repeat.is_none() && self.position > end
    }

    /// Also moves the envelope on by a block.
    fn gains(&mut self, voice: &Voice, inputs: &Inputs, block: &Block) -> Signal {
        let [rise, fall] =
            [inputs.attack, inputs.release].map(|time| 1.0 / (time.latest() * block.sample_rate_hz).max(1.0));
        let (mut gains, released_at) = (voice.gains(), self.release_frame.unwrap_or(BLOCK_FRAMES));
        for (frame, gain) in gains.iter_mut().enumerate().skip(voice.start_frame()) {
            self.level = (self.level + if frame < released_at { rise } else { -fall }).clamp(0.0, 1.0);
            *gain *= self.level * voice.note.velocity * inputs.level[frame];
        }
        self.release_frame = self.release_frame.map(|_| 0);
        gains
    }
}
