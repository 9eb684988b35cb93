use std::f32::consts::LN_2;

use fearless_simd::dispatch;
use graph_compiler::node::*;

use super::string::{Loop, LoopState};
use crate::chordspace::play::{self, Method, NoteContext, Profile, SINES, Sines, VoiceParams};
use crate::dsp::math::{exp2, log2, sin_turns, slide};
use crate::dsp::simd::{power, vectorised};
use crate::knobs::share;

voice! {
    /// Polyphonic: a string as a tuned delay loop.
    PluckedVoice;
    /// The sharpness of the pluck: partial n starts at 1/n³ at 0, at 1/n² at 0.4 as in an ideal string, and at 1/√n at 1.
    brightness;
    settings {
        /// The time in which the fundamental falls by 60 dB.
        ring = knob(6.0).within(0.05, 60.0).seconds(),
        /// How much faster the high partials die.
        damping = share(0.4),
        /// B in n·√(1 + B·n²), which the lower partials follow: 0.00001 for nylon, 0.001 for a piano.
        stiffness = knob(3e-5).within(0.0, 0.002).log(),
        /// Where it is plucked, as a share of its length. Partials with a node there are missing.
        pluck_position = knob(0.23).within(0.02, 0.5),
        /// Where it is heard, which does the same. At 0 there is no pickup.
        pickup_position = knob(0.0).within(0.0, 0.5),
        /// Starts the partials out of step, which halves the peaks of a bright pluck and leaves its spectrum as it is.
        scatter = share(0.0).folded(),
        /// How much duller a soft pluck is.
        velocity_sens = share(0.0).folded(),
    }
}

/// A loop can be tuned from this pitch up to this share of the sample rate. Beyond them, its modes are played as sines.
const LOWEST_HZ: f32 = 20.0;
const HIGHEST_CYCLES_PER_FRAME: f32 = 0.1;
/// At a pluck, the filters are warmed up on up to this many blocks of the string's extrapolated past.
const SETTLING_BLOCKS: usize = 3;

pub struct Plucked {
    /// A ring, whose length is a power of two.
    history: Vec<f32>,
    next: usize,
    loop_state: LoopState,
    /// The loop, and the pitch and knobs that it was tuned for.
    tuned: (Loop, [f32; 4]),
    /// For each mode, cycles and halvings a frame; and the loop that they belong to.
    modes: ([f32; SINES], [f32; SINES], Loop),
    /// The modes' amplitudes, as of `declared_at_frames`.
    amplitudes: [f32; SINES],
    declared_at_frames: u64,
    /// `Some` once the note has left the loop's range of pitch. It then plays as sines until it ends.
    sines: Option<Sines>,
}

impl Default for Plucked {
    fn default() -> Self {
        let (history, next, loop_state, tuned, declared_at_frames, sines) = Default::default();
        let modes = ([0.0; SINES], [0.0; SINES], Loop::default());
        Self { history, next, loop_state, tuned, modes, amplitudes: [0.0; SINES], declared_at_frames, sines }
    }
}

fn cycles_per_frame(note: &NoteContext) -> f32 {
    (note.hz.max(LOWEST_HZ) / note.sample_rate_hz).min(HIGHEST_CYCLES_PER_FRAME)
}

impl Plucked {
    fn find_modes(&mut self, note: &NoteContext) {
        let ((turns, halvings, known), pitch) = (&mut self.modes, cycles_per_frame(note));
        if std::mem::replace(known, self.tuned.0) != *known {
            vectorised!(note.vectors, {
                for sine in 0..SINES {
                    (turns[sine], halvings[sine]) = known.mode((sine as i32 + 1) as f32, pitch);
                }
            });
        }
    }

    /// Lets the amplitudes die away up to the end of this block.
    #[inline(always)]
    fn age(&mut self, halvings_per_frame: &[f32; SINES], note: &NoteContext) {
        let frames =
            (note.age_frames - std::mem::replace(&mut self.declared_at_frames, note.age_frames)) as f32;
        for (amplitude, halvings) in self.amplitudes.iter_mut().zip(halvings_per_frame) {
            *amplitude *= exp2(-halvings.max(0.0) * frames);
        }
    }

    /// Gives the modes their first amplitudes.
    fn shape(&mut self, settings: &Settings, note: &NoteContext, can_sound: impl Fn(usize) -> bool) {
        let rolloff = note.touched(settings.velocity_sens).rolloff();
        for (sine, amplitude) in self.amplitudes.iter_mut().enumerate() {
            let number = (sine + 1) as f32;
            let pickup = if settings.pickup_position > 1e-3 {
                sin_turns(number * settings.pickup_position / 2.0)
            } else {
                1.0
            };
            let shape =
                sin_turns(number * settings.pluck_position / 2.0) * pickup * exp2(-rolloff * log2(number));
            *amplitude = if can_sound(sine) { shape } else { 0.0 };
        }
        let scale = power(&self.amplitudes).max(1e-12).sqrt().recip();
        self.amplitudes = self.amplitudes.map(|amplitude| amplitude * scale);
        self.declared_at_frames = 0;
    }

    /// Plays the string's modes as sines, in place of the loop.
    fn play_sines(&mut self, settings: &Settings, note: &NoteContext, out: &mut Signal) {
        let (stiffness, (loss, extra_loss)) = (settings.stiffness.clamp(0.0, 0.01), settings.losses(note.hz));
        let numbers: [f32; SINES] = std::array::from_fn(|sine| (sine + 1) as f32);
        let ratios = numbers.map(|n| n * ((1.0 + stiffness * n * n) / (1.0 + stiffness)).sqrt());
        let nepers = numbers.map(|n| loss + extra_loss.min(loss) * (n * n - 1.0));
        if note.start_frame.is_some() {
            self.shape(settings, note, |sine| ratios[sine] < note.top_ratio());
            self.sines = Some(Sines::scattered(&self.amplitudes, settings.scatter));
        }
        self.age(&nepers.map(|nepers| nepers * note.cycles_per_frame() / LN_2), note);
        self.sines.get_or_insert_default().play(note, &ratios, &self.amplitudes, out);
    }

    /// Fills the loop with its own modes, as if they had been ringing already.
    fn pluck(&mut self, settings: &Settings, note: &NoteContext) {
        self.find_modes(note);
        let (turns, halvings, string) = self.modes;
        let top = (note.top_ratio() * note.cycles_per_frame()).min(0.45);
        // A mode that dies within a cycle cannot be extrapolated backwards, so it is left out.
        self.shape(settings, note, |sine| turns[sine] < top && halvings[sine] < 2.0 * cycles_per_frame(note));

        let settling_frames = (SETTLING_BLOCKS * BLOCK_FRAMES).min(4 * string.whole_frames + 16);
        let blocks = (string.whole_frames + settling_frames).div_ceil(BLOCK_FRAMES);
        let mut sines = Sines::scattered(&self.amplitudes, settings.scatter);
        let ratios = turns.map(|turns| turns / note.cycles_per_frame());
        self.next = blocks * BLOCK_FRAMES;
        // Block 0 only sets the starting amplitudes, and block 1 overwrites it.
        for block in 0..=blocks {
            let frames_ago = ((blocks - block) * BLOCK_FRAMES + 1) as f32;
            let levels = std::array::from_fn(|sine| {
                self.amplitudes[sine] * exp2((halvings[sine] * frames_ago).min(6.0))
            });
            let past =
                NoteContext { start_frame: (block == 0).then_some((blocks + 1) * BLOCK_FRAMES), ..*note };
            sines.play(&past, &ratios, &levels, &mut self.history.as_chunks_mut().0[block.saturating_sub(1)]);
        }
        let past = (&mut self.history[..], self.next - settling_frames);
        let unheard = &mut [0.0; SETTLING_BLOCKS * BLOCK_FRAMES];
        self.loop_state = LoopState::default();
        dispatch!(note.vectors.0, simd => string.run(simd, &mut self.loop_state, past, &mut unheard[..settling_frames], true));
    }
}

impl Settings {
    /// The fundamental's loss in nepers a cycle, and the extra loss that partial n has n² times.
    fn losses(&self, hz: f32) -> (f32, f32) {
        let cycle_s = hz.recip();
        (1000f32.ln() / self.ring.max(0.01) * cycle_s, 0.8 * self.damping * self.damping * cycle_s)
    }
}

impl Method for Settings {
    type Design = ();
    type State = Plucked;

    fn state(sample_rate_hz: f32) -> Plucked {
        let len = (sample_rate_hz / LOWEST_HZ) as usize + (SETTLING_BLOCKS + 1) * BLOCK_FRAMES;
        Plucked { history: resident::filled(0.0, len.next_power_of_two()), ..Plucked::default() }
    }

    fn render(&self, (): &(), string: &mut Plucked, note: &NoteContext, out: &mut Signal) {
        let pitch = cycles_per_frame(note);
        let is_in_range = pitch == note.cycles_per_frame();
        if note.start_frame.is_some() {
            string.sines = (!is_in_range).then(Sines::default);
        }
        if string.sines.is_some() {
            return string.play_sines(self, note, out);
        }
        let wanted = [pitch, self.stiffness.clamp(0.0, 0.01), self.ring.max(0.01), self.damping];
        if string.tuned.1 != wanted {
            let (loss, extra_loss) = self.losses(pitch * note.sample_rate_hz);
            string.tuned = (Loop::new(pitch, wanted[1], loss, extra_loss), wanted);
        }
        if note.start_frame.is_some() {
            string.pluck(self, note);
        }
        let (heard, next) = (&mut out[note.start_frame.unwrap_or(0)..], string.next);
        string.next = (next + heard.len()) & (string.history.len() - 1);
        dispatch!(note.vectors.0, simd => string.tuned.0.run(simd, &mut string.loop_state, (&mut string.history, next), heard, false));
        if !is_in_range {
            // The note has been bent out of range. The sines rise from nothing over this block.
            let mut rising = [0.0; BLOCK_FRAMES];
            string.play_sines(self, note, &mut rising);
            *out = std::array::from_fn(|frame| out[frame] * slide(1.0, 0.0, frame) + rising[frame]);
        }
    }

    fn declare(&self, (): &(), string: &mut Plucked, note: &NoteContext, profile: &mut Profile) {
        if let Some(sines) = &string.sines {
            return sines.declare(profile);
        }
        string.find_modes(note);
        let ((turns, halvings, _), (ratios, amplitudes)) = (string.modes, profile.rewrite(SINES));
        vectorised!(note.vectors, {
            string.age(&halvings, note);
            for sine in 0..SINES {
                (ratios[sine], amplitudes[sine]) =
                    (turns[sine] / note.cycles_per_frame(), string.amplitudes[sine]);
            }
        });
    }
}
