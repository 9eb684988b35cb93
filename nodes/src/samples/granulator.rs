use graph_compiler::node::*;

use crate::dsp::delay::tail::SILENT_LEVEL;
use crate::dsp::math::{exp2, sin_turns, slide};
use crate::dsp::notes::held::Held;
use crate::dsp::random::Rng;
use crate::dsp::resampling::resampler::{FASTEST, Resampler};
use crate::dsp::simd::{each, peak};
use crate::knobs::{pitch, share, whole};
use crate::mirror7::head::{self, Ear, EarFilters, Head, LONGEST_ITD_S, Model};
use crate::sound::{Recording, SoundOption, sample_at};

declare! {
    /// Granular synthesis: plays grains from anywhere in a file, or in the last seconds of a live sound. The knobs are read when a grain begins.
    Granulator in "Samples" draws Wave;
    inputs {
        /// The sound that it records, if it has no file.
        r#in: Signal,
        /// An impulse is one grain, and a held note a stream of them. Unpatched, one stream runs all the time.
        grains: Trigger,
        /// Where grains begin: from the file's start to its end, or from the present back by `memory`.
        position: Control = share(0.0),
        /// How far each may stray from there, either way.
        spray: Control = knob(0.02).within(0.0, 4.0).seconds(),
        /// The length of a grain, unless its impulse has one.
        size: Control = knob(0.1).within(0.002, 2.0).seconds(),
        /// The grains a second in a stream.
        density: Control = knob(20.0).within(0.1, 500.0).hz(),
        /// Transposes the grains.
        pitch: Control = knob(0.0).within(-48.0, 48.0).unit(Unit::Semitones),
        /// The share of the grains that play backwards.
        reverse: Control = share(0.0),
        /// At 1 it stops recording, and plays on from what it has.
        freeze: Control = whole(0.0, 0.0, 1.0),
        /// How widely the grains that have no pan are scattered.
        spread: Control = share(0.5),
        /// The pitch of a note that plays the sound at its own speed.
        root: Control = pitch(220.0).folded(),
        /// How much of the live sound `position` reaches. Raise its upper limit for more.
        memory: Control = knob(4.0).within(0.1, 4.0).seconds().folded(),
        /// What each pan is multiplied by.
        width: Control = head::WIDTH.folded(),
        /// For a Legacy head, the most that one ear leads by.
        itd: Control = head::ITD,
        /// The most that one ear is louder by, before panning.
        ild: Control = head::ILD.folded(),
        /// How much ordinary panning is added. At 1 the far ear can be silent.
        panning: Control = head::PANNING,
        /// How far all-passes turn the ears' phases apart.
        ipd: Control = head::IPD.starting_at(0.0),
        /// How dull the far ear gets: at 1, from 800 Hz up.
        shadow: Control = head::SHADOW,
        /// For a Phi head, half its width in metres.
        head_radius: Control = head::RADIUS,
        /// From 0.8 m to 4 m, for a Phi head's lead.
        distance: Control = head::DISTANCE,
        /// The most grains at once; any more are dropped. Raise its upper limit for more.
        max_grains: Control = whole(32.0, 1.0, 32.0).folded(),
    }
    outputs {
        /// The left ear.
        left: Signal,
        /// The right ear.
        right: Signal,
        /// Where the newest grain began, on the scale of `position`.
        playhead: Control = Knob::PLAIN.folded(),
    }
    options {
        /// A WAV, FLAC, AIFF, Ogg Vorbis or MP3 file, relative to the patch, in place of the live sound.
        file: SoundOption = SoundOption::NONE,
        /// How grains are placed, as in GrainCloud. Phi is an ellipsoid of a given size, and Legacy a sphere with a given lead.
        head: Model = Model::Phi,
    }
}

/// Keeps a grain's filter and its late ear from reading past what has been recorded.
const MARGIN_S: f64 = 0.002 + LONGEST_ITD_S as f64;

struct Grain {
    /// The stored frame at which it begins, and 1 or −1 for its direction.
    origin: (i64, i64),
    speed: f64,
    length_frames: f32,
    /// Its age at the start of the block. Negative if it starts within the block.
    age_frames: i64,
    velocity: f32,
    ears: [Ear; 2],
    ear_filters: EarFilters,
}

/// The live sound. Frames are counted from the first that was recorded, so a grain's place holds while it is frozen.
#[derive(Default)]
struct Tape {
    /// A ring, whose length is a power of two.
    samples: Vec<f32>,
    recorded: i64,
    /// The end of the last block that was audible.
    audible_until: Option<i64>,
    is_frozen: bool,
}

impl Tape {
    #[inline(always)]
    fn sample(&self, frame: i64) -> f32 {
        let is_kept = frame >= 0 && (1..=self.samples.len() as i64).contains(&(self.recorded - frame));
        if is_kept { self.samples[frame as usize & (self.samples.len() - 1)] } else { 0.0 }
    }

    /// It fades out as it freezes and in as it thaws, so that the splice does not click.
    fn record(&mut self, sound: &Signal, is_frozen: bool) {
        let [from, to] = [std::mem::replace(&mut self.is_frozen, is_frozen), is_frozen]
            .map(|is_frozen| f32::from(!is_frozen));
        if from + to > 0.0 {
            let place = self.recorded as usize & (self.samples.len() - 1);
            let faded: Signal = each(|frame| sound[frame] * slide(from, to, frame));
            self.samples[place..][..BLOCK_FRAMES].copy_from_slice(&faded);
            self.recorded += BLOCK_FRAMES as i64;
            self.audible_until =
                if peak(sound) >= SILENT_LEVEL { Some(self.recorded) } else { self.audible_until };
        }
    }

    fn holds_sound(&self) -> bool {
        self.audible_until.is_some_and(|end| self.recorded - end < self.samples.len() as i64)
    }
}

#[derive(Default)]
pub struct Granulator {
    tape: Tape,
    grains: Vec<Grain>,
    resampler: Resampler,
    /// Each stream has the share of a period that is left until its next grain.
    streams: Held<f64>,
    free_stream: f64,
    rng: Option<Rng>,
    playhead: f32,
    has_file: bool,
}

fn most_grains(setup: &Setup) -> usize {
    setup.upper_limit("max_grains").max(1.0) as usize
}

fn tape_frames(setup: &Setup) -> usize {
    if setup.option::<SoundOption>("file").recording.is_some() {
        return BLOCK_FRAMES;
    }
    let seconds = setup.upper_limit("memory").max(0.0) + 2.0 * setup.upper_limit("size").max(0.0);
    ((seconds * setup.sample_rate_hz).min(1e12) as usize).max(BLOCK_FRAMES).next_power_of_two()
}

impl Node for Granulator {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let recording = options.file.recording.as_deref();
        self.has_file = recording.is_some();
        self.tape.record(inputs.r#in, inputs.freeze.latest() >= 0.5);
        for frame in block.live_frames() {
            let step = (f64::from(inputs.density[frame]) * block.frame_s()).clamp(0.0, 1.0);
            let is_due = |wait: &mut f64| {
                let is_due = *wait <= step / 2.0;
                *wait += f64::from(is_due) - step;
                is_due
            };
            for event in inputs.grains.at(frame) {
                self.streams.follow(event);
                if event.kind == EventKind::Impulse {
                    self.start(event, block, &inputs, options);
                }
            }
            for index in 0..self.streams.0.len() {
                if is_due(&mut self.streams.0[index].1) {
                    let mut note = self.streams.0[index].0;
                    (note.frame, note.duration_s) = (frame, None);
                    self.start(&note, block, &inputs, options);
                }
            }
            if !inputs.grains.is_patched() && is_due(&mut self.free_stream) {
                self.start(
                    &Event::new(EventKind::Impulse, 0, inputs.root[frame], 1.0).at(frame),
                    block,
                    &inputs,
                    options,
                );
            }
        }
        let mut sides = [outputs.left, outputs.right];
        self.grains.retain_mut(|grain| {
            grain.add(&mut self.resampler, (recording, &self.tape), &mut sides);
            (grain.age_frames as f32) < grain.length_frames + LONGEST_ITD_S * block.sample_rate_hz
        });
        outputs.playhead.set(self.playhead);
    }

    fn is_ringing(&self) -> bool {
        !self.grains.is_empty() && (self.has_file || self.tape.holds_sound())
    }

    fn storage_bytes(setup: &Setup) -> usize {
        let grains = most_grains(setup).saturating_mul(size_of::<Grain>());
        (tape_frames(setup) * size_of::<f32>() + Resampler::BYTES).saturating_add(grains)
    }

    fn new(setup: &Setup) -> Self {
        let tape = Tape { samples: resident::filled(0.0, tape_frames(setup)), ..Tape::default() };
        Self {
            tape,
            grains: resident::with_capacity(most_grains(setup)),
            resampler: Resampler::new(),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.grains.clear();
        (self.tape.recorded, self.tape.audible_until, self.tape.is_frozen) = Default::default();
        (self.streams, self.free_stream, self.rng, self.playhead) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.streams, &mut old.streams);
    }
}

impl Granulator {
    fn start(&mut self, event: &Event, block: &Block, inputs: &Inputs, options: &Options) {
        let rng = self.rng.get_or_insert(Rng::new(block.seed));
        let [stray, pan, direction] = [(); 3].map(|()| rng.between(-1.0, 1.0));
        let (frame, recording) = (event.frame, options.file.recording.as_deref());
        if self.grains.len() >= (inputs.max_grains[frame] as usize).min(self.grains.capacity()) {
            return;
        }
        let own_hz = f64::from(block.sample_rate_hz);
        let stored_hz = recording.map_or(own_hz, |recording| recording.sample_rate_hz.into());
        let ratio = f64::from(event.hz / inputs.root[frame].max(1e-3) * exp2(inputs.pitch[frame] / 12.0));
        let speed = (ratio * stored_hz / own_hz).clamp(0.0, FASTEST);
        let length_frames =
            (event.duration_s.unwrap_or(inputs.size[frame]).min(600.0) * block.sample_rate_hz).max(8.0);
        let (span, position) = (speed * f64::from(length_frames), f64::from(inputs.position[frame]));
        let stray = f64::from(stray * inputs.spray[frame]) * stored_hz;
        // What strays past the start of the file, or past the present, is reflected back.
        let (first, playhead) = if let Some(recording) = recording {
            let len = recording.frames() as f64;
            let first = (position * len + stray).abs().min((len - span).max(0.0));
            (first, first / len)
        } else {
            let memory = f64::from(inputs.memory[frame].max(1e-3)) * own_hz;
            let age = (position * memory + stray).abs().min(memory);
            let now =
                self.tape.recorded - if self.tape.is_frozen { 0 } else { (BLOCK_FRAMES - frame) as i64 };
            // All of the grain has been recorded already, so a freeze cannot cut it short.
            (now as f64 - age - span - MARGIN_S * own_hz * speed.max(1.0), age / memory)
        };
        let is_reversed = (direction + 1.0) / 2.0 < inputs.reverse[frame];
        let (pan, head) = (
            event.pan.unwrap_or(pan * inputs.spread[frame]).clamp(-1.0, 1.0),
            head::of!(options.head, inputs, frame),
        );
        self.playhead = playhead as f32;
        self.grains.push(Grain {
            origin: if is_reversed { ((first + span).round() as i64, -1) } else { (first.round() as i64, 1) },
            speed,
            length_frames,
            age_frames: -(frame as i64),
            velocity: event.velocity,
            ears: head.ears(pan, head.cues(pan, [0.0, 1.0]), 0.5, block.sample_rate_hz),
            ear_filters: EarFilters::default(),
        });
    }
}

impl Grain {
    fn add(
        &mut self,
        resampler: &mut Resampler,
        (recording, tape): (Option<&Recording>, &Tape),
        sides: &mut [&mut Signal; 2],
    ) {
        let ((origin, direction), mut sounds) = (self.origin, [[0.0; BLOCK_FRAMES]; 2]);
        for (side, (sound, ear)) in sounds.iter_mut().zip(&self.ears).enumerate() {
            let age = self.age_frames as f64 - f64::from(ear.delay_frames);
            let channel = recording.map(|recording| recording.side(side));
            let stored = |frame: i64| {
                let frame = origin.wrapping_add(direction * frame);
                channel.map_or_else(|| tape.sample(frame), |channel| sample_at(channel, frame))
            };
            resampler.read(age * self.speed, self.speed, stored, sound);
            let (gain, per_frame) = (ear.gain * self.velocity, self.length_frames.recip());
            // A Hann window.
            *sound = each(|frame| {
                let along = ((age as f32 + frame as i32 as f32) * per_frame).clamp(0.0, 1.0);
                sound[frame] * gain * sin_turns(along / 2.0).powi(2)
            });
        }
        self.ear_filters.apply(&self.ears, &mut sounds, FRAMES);
        for (side, sound) in sides.iter_mut().zip(&sounds) {
            **side = each(|frame| side[frame] + sound[frame]);
        }
        self.age_frames += BLOCK_FRAMES as i64;
    }
}
