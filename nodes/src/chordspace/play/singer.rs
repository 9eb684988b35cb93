//! One note of an ensemble, from its start to the end of its release.

use graph_compiler::{BLOCK_FRAMES, Event, Signal};

use super::tone::Tone;
use super::{Character, Moment, Profile, Source};
use crate::dsp::math::{exp, lerp, slide};
use crate::dsp::memo::Memo;
use crate::dsp::simd::{Vectors, each, vectorised};

/// How often the shape of a note's spectrum is worked out. Its pitch and level follow every block.
const DECLARATIONS_PER_S: f32 = 46.0;

#[derive(Default)]
pub struct Singer {
    vectors: Vectors,
    sample_rate_hz: f32,
    pub(super) tone: Tone,
    pub profile: Profile,
    seed: u64,
    /// At the start of this block. Below 0 while it waits to begin.
    age_frames: i64,
    lateness_frames: usize,
    /// Counted from the start of this block.
    release_frame: Option<usize>,
    /// The attack's ramp, the release's, and the rest of the level, as of the last frame played.
    risen: f32,
    left: f32,
    level: Option<f32>,
    attack_s: Memo<f32, f32>,
}

impl Singer {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self { sample_rate_hz, tone: Tone::new(sample_rate_hz), profile: Profile::new(), ..Self::default() }
    }

    /// Its start and its release both come `lateness_frames` late.
    pub fn start(&mut self, frame: usize, lateness_frames: usize, seed: u64) {
        (self.age_frames, self.lateness_frames) = (-((frame + lateness_frames) as i64), lateness_frames);
        (self.seed, self.release_frame, self.risen, self.left, self.level) = (seed, None, 0.0, 1.0, None);
        self.tone.clear();
        self.profile.rewrite(0);
    }

    pub fn release(&mut self, frame: usize) {
        self.release_frame = Some(frame + self.lateness_frames);
    }

    pub fn silence(&mut self) {
        (self.release_frame, self.left) = (Some(0), 0.0);
    }

    /// 1 while it is held, and 0 at the end of its release.
    pub fn presence(&self) -> f32 {
        self.left.powi(3)
    }

    /// Its gain at the end of the last block.
    pub fn gain(&self) -> f32 {
        self.risen * self.presence() * self.level.unwrap_or(0.0)
    }

    /// Writes a block of sound, still to be filtered by its tone, and the gain of each frame. Notes in
    /// different seats work out their partials in different blocks.
    pub fn sing(
        &mut self,
        source: &mut dyn Source,
        character: &Character,
        (note, seat): (&Event, usize),
        [sound, gains]: [&mut Signal; 2],
    ) {
        let start_frame = usize::try_from(-self.age_frames).ok();
        self.age_frames += BLOCK_FRAMES as i64;
        let release_frame = self.release_frame;
        self.release_frame = release_frame.map(|frame| frame.saturating_sub(BLOCK_FRAMES));
        *sound = [0.0; BLOCK_FRAMES];
        if self.age_frames <= 0 || self.left == 0.0 {
            *gains = [0.0; BLOCK_FRAMES];
            return;
        }
        let now = Moment {
            vectors: self.vectors,
            sample_rate_hz: self.sample_rate_hz,
            seed: self.seed,
            hz: Self::pitch_hz(note),
            velocity: note.velocity,
            brightness: (character.brightness + note.timbre.map_or(0.0, |timbre| timbre - 0.5))
                .clamp(0.0, 1.0),
            body: character.body.clamp(0.0, 1.0),
            start_frame,
            age_frames: self.age_frames as u64,
        };
        let filters = source.render(seat, &now, sound);
        sound[..start_frame.unwrap_or(0)].fill(0.0);
        vectorised!(self.vectors, {
            self.tone.follow(filters, character, &now, sound);
            self.envelope(character, &now, release_frame, gains);
        });
        let blocks = ((self.sample_rate_hz / BLOCK_FRAMES as f32 / DECLARATIONS_PER_S) as u64).max(1);
        if start_frame.is_some()
            || (now.age_frames / BLOCK_FRAMES as u64 + seat as u64).is_multiple_of(blocks)
        {
            source.declare(seat, &now, &mut self.profile);
            vectorised!(self.vectors, self.tone.colour(&now, &mut self.profile));
            self.profile.prune(0.5 / now.cycles_per_frame());
        }
    }

    pub fn pitch_hz(note: &Event) -> f32 {
        note.hz.clamp(1.0, 100_000.0)
    }

    #[inline(always)]
    fn envelope(
        &mut self,
        character: &Character,
        now: &Moment,
        release_frame: Option<usize>,
        gains: &mut Signal,
    ) {
        let (attack_s, frame_s) =
            (*self.attack_s.get(character.attack, || character.attack_s()), 1.0 / now.sample_rate_hz);
        let undecayed = exp(-4.6 * (now.age_s() - attack_s).max(0.0) / character.decay_s.max(1e-4));
        let level = now.velocity.min(16.0) * lerp(character.sustain, 1.0, undecayed);
        let level_before = self.level.replace(level).unwrap_or(level);
        if self.risen == 1.0 && release_frame.is_none() {
            *gains = each(|frame| slide(level_before, level, frame));
            return;
        }
        let (rise, fall) = (frame_s / attack_s, frame_s / character.release_s.max(1e-4));
        let (start, end) =
            (now.start_frame.unwrap_or(0) as f32, release_frame.unwrap_or(BLOCK_FRAMES) as f32);
        let (risen, left) = (self.risen, self.left);
        let ramps = |frames: f32| {
            let rising = (frames.min(end) - start).max(0.0);
            ((risen + rise * rising).min(1.0), (left - fall * (frames - end).max(0.0)).max(0.0))
        };
        for (frame, gain) in gains.iter_mut().enumerate() {
            let (risen, left) = ramps((frame as i32 + 1) as f32);
            *gain = risen * left * left * left * slide(level_before, level, frame);
        }
        (self.risen, self.left) = ramps(BLOCK_FRAMES as f32);
    }
}
