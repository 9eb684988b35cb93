//! One voice of a polyphonic node: a note from its start to the end of its release.

use graph_compiler::{BLOCK_FRAMES, Event, Signal};

use super::context::NoteContext;
use super::method::Source;
use super::params::VoiceParams;
use super::profile::Profile;
use super::tone_filters::ToneFilters;
use crate::dsp::math::{exp, lerp, slide};
use crate::dsp::memo::Memo;
use crate::dsp::simd::{Vectors, each, vectorised};

/// How often the shape of a note's spectrum is worked out. Its pitch and level follow every block.
const DECLARATIONS_PER_S: f32 = 46.0;

#[derive(Default)]
pub struct SynthVoice {
    vectors: Vectors,
    sample_rate_hz: f32,
    pub(super) tone: ToneFilters,
    pub profile: Profile,
    seed: u64,
    /// The note's age at the start of this block. Negative until the note begins.
    age_frames: i64,
    delay_frames: usize,
    /// Counted from the start of this block.
    release_frame: Option<usize>,
    /// The attack's ramp, the release's, and the rest of the level, as of the last frame played.
    attack_ramp: f32,
    release_ramp: f32,
    level: Option<f32>,
    /// What the envelope's decay has left of the note.
    decay_gain: f32,
    /// The amplitude of the strongest partial, and the most that it has been.
    strongest: [f32; 2],
    attack_s: Memo<f32, f32>,
}

impl SynthVoice {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self {
            sample_rate_hz,
            tone: ToneFilters::new(sample_rate_hz),
            profile: Profile::new(),
            ..Self::default()
        }
    }

    /// Both the start and the release are delayed by `delay_frames`.
    pub fn start(&mut self, frame: usize, delay_frames: usize, seed: u64) {
        (self.age_frames, self.delay_frames) = (-((frame + delay_frames) as i64), delay_frames);
        (self.seed, self.release_frame, self.attack_ramp, self.release_ramp, self.level) =
            (seed, None, 0.0, 1.0, None);
        (self.decay_gain, self.strongest) = (1.0, [f32::MIN_POSITIVE; 2]);
        self.tone.clear();
        self.profile.rewrite(0);
    }

    pub fn release(&mut self, frame: usize) {
        self.release_frame = Some(frame + self.delay_frames);
    }

    pub fn silence(&mut self) {
        (self.release_frame, self.release_ramp) = (Some(0), 0.0);
    }

    /// 1 while the note is held, and 0 at the end of its release.
    pub fn release_gain(&self) -> f32 {
        self.release_ramp.powi(3)
    }

    pub fn has_begun(&self) -> bool {
        self.level.is_some()
    }

    /// The share of its level that is left, by the envelope's decay and the method's own, but not the release.
    pub fn undecayed(&self) -> f32 {
        self.decay_gain * (self.strongest[0] / self.strongest[1])
    }

    /// The envelope's gain at the end of the last block.
    pub fn gain(&self) -> f32 {
        self.attack_ramp * self.release_gain() * self.level.unwrap_or(0.0)
    }

    /// Writes a block of sound, still to go through `tone`'s sections, and the envelope's gain at each frame. The
    /// slot staggers the blocks in which voices work out their partials.
    pub fn render(
        &mut self,
        source: &mut dyn Source,
        params: &VoiceParams,
        (note, slot): (&Event, usize),
        [sound, gains]: [&mut Signal; 2],
    ) {
        let start_frame = usize::try_from(-self.age_frames).ok();
        self.age_frames += BLOCK_FRAMES as i64;
        let release_frame = self.release_frame;
        self.release_frame = release_frame.map(|frame| frame.saturating_sub(BLOCK_FRAMES));
        *sound = [0.0; BLOCK_FRAMES];
        if self.age_frames <= 0 || self.release_ramp == 0.0 {
            *gains = [0.0; BLOCK_FRAMES];
            return;
        }
        let context = NoteContext {
            vectors: self.vectors,
            sample_rate_hz: self.sample_rate_hz,
            seed: self.seed,
            hz: Self::pitch_hz(note),
            velocity: note.velocity,
            brightness: (params.brightness + note.timbre.map_or(0.0, |timbre| timbre - 0.5)).clamp(0.0, 1.0),
            body: params.body.clamp(0.0, 1.0),
            start_frame,
            age_frames: self.age_frames as u64,
        };
        let filters = source.render(slot, &context, sound);
        sound[..start_frame.unwrap_or(0)].fill(0.0);
        let blocks = ((self.sample_rate_hz / BLOCK_FRAMES as f32 / DECLARATIONS_PER_S) as u64).max(1);
        let declares = start_frame.is_some()
            || (context.age_frames / BLOCK_FRAMES as u64 + slot as u64).is_multiple_of(blocks);
        if declares {
            source.declare(slot, &context, &mut self.profile);
            vectorised!(self.vectors, self.tone.find_top(filters, params.warmth, &context, &self.profile));
        }
        vectorised!(self.vectors, {
            self.tone.prepare(filters, params, &context, sound);
            self.envelope(params, &context, release_frame, gains);
        });
        if declares {
            vectorised!(self.vectors, self.tone.filter_partials(&context, &mut self.profile));
            let strongest = self.profile.prune(0.5 / context.cycles_per_frame());
            self.strongest = [strongest, strongest.max(self.strongest[1])];
        }
    }

    pub fn pitch_hz(note: &Event) -> f32 {
        note.hz.clamp(1.0, 100_000.0)
    }

    #[inline(always)]
    fn envelope(
        &mut self,
        params: &VoiceParams,
        context: &NoteContext,
        release_frame: Option<usize>,
        gains: &mut Signal,
    ) {
        let (attack_s, frame_s) =
            (*self.attack_s.get(params.attack, || params.attack_s()), 1.0 / context.sample_rate_hz);
        let undecayed = exp(-4.6 * (context.age_s() - attack_s).max(0.0) / params.decay_s.max(1e-4));
        self.decay_gain = lerp(params.sustain, 1.0, undecayed);
        let level = context.velocity.min(16.0) * self.decay_gain;
        let level_before = self.level.replace(level).unwrap_or(level);
        if self.attack_ramp == 1.0 && release_frame.is_none() {
            *gains = each(|frame| slide(level_before, level, frame));
            return;
        }
        let (rise, fall) = (frame_s / attack_s, frame_s / params.release_s.max(1e-4));
        let (start, end) =
            (context.start_frame.unwrap_or(0) as f32, release_frame.unwrap_or(BLOCK_FRAMES) as f32);
        let (attack_ramp, release_ramp) = (self.attack_ramp, self.release_ramp);
        let ramps = |frames: f32| {
            let rising = (frames.min(end) - start).max(0.0);
            ((attack_ramp + rise * rising).min(1.0), (release_ramp - fall * (frames - end).max(0.0)).max(0.0))
        };
        for (frame, gain) in gains.iter_mut().enumerate() {
            let (attack_ramp, release_ramp) = ramps((frame as i32 + 1) as f32);
            *gain =
                attack_ramp * release_ramp * release_ramp * release_ramp * slide(level_before, level, frame);
        }
        (self.attack_ramp, self.release_ramp) = ramps(BLOCK_FRAMES as f32);
    }
}
