use std::sync::LazyLock;

use graph_compiler::allocator::RELEASE_FADE_S;
use graph_compiler::node::*;

use crate::dsp::filter::svf::{Response, Svf, Tuning};
use crate::dsp::math::{one_pole_share, phase_from_turns, sin_phase, sweep};
use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::wave::triangle_at;

choices! {
    pub enum Shape { Triangle, Sine }
}

declare! {
    /// A short note that rises to its velocity and falls again, in equal ratios, however long it is held. Each takes over from the last.
    Pluck in "Sonification";
    inputs {
        /// The notes. The pitch glides by 10 ms while one sounds.
        notes: Trigger,
        /// The time to rise from −80 dB.
        attack: Control = knob(0.004).within(0.001, 1.0).seconds(),
        /// The time to fall back there.
        decay: Control = knob(0.064).within(0.005, 10.0).seconds(),
        /// Of a gentle low-pass, which glides by 20 ms.
        cutoff: Control = knob(16_000.0).within(20.0, 16_000.0).hz(),
    }
    outputs {
        /// The sound.
        out: Signal,
    }
    options {
        /// A Triangle is a pluck, and a Sine a beep.
        shape: Shape = Shape::Triangle,
    }
}

const FLOOR: f32 = 0.0001;
const PITCH_GLIDE_S: f32 = 0.01;
const CUTOFF_GLIDE_S: f32 = 0.02;
const Q: f32 = 0.7;

#[derive(Default)]
pub struct Pluck {
    /// `Some` while a note sounds.
    note: Option<Event>,
    /// From 0 to 1 in the attack, and on to 2 in the decay.
    progress: f64,
    /// After All Sound Off on the note's channel, the share of the sound that has faded out.
    faded: Option<f32>,
    start_level: f32,
    level: f32,
    hz: f32,
    cutoff_hz: f32,
    phase: u32,
    filter: Svf,
}

impl Node for Pluck {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if self.note.is_none() && inputs.notes.is_empty() {
            return;
        }
        let [pitch_share, cutoff_share] =
            [PITCH_GLIDE_S, CUTOFF_GLIDE_S].map(|seconds| one_pole_share(seconds, block.sample_rate_hz));
        for frame in block.live_frames() {
            inputs.notes.at(frame).iter().for_each(|event| self.handle_event(event, inputs.cutoff[frame]));
            let Some(note) = self.note else { continue };
            let is_silenced = self.progress > 0.0 && block.dials.sound_off(&note) == Some(frame);
            let fade_step = 1.0 / (RELEASE_FADE_S * block.sample_rate_hz);
            self.faded = self.faded.or(is_silenced.then_some(0.0)).map(|faded| (faded + fade_step).min(1.0));
            let (peak, is_rising) = (note.velocity.clamp(FLOOR, 16.0), self.progress < 1.0);
            let (from, to, seconds) =
                if is_rising { (self.start_level, peak, inputs.attack) } else { (peak, FLOOR, inputs.decay) };
            self.level = sweep(from, to, self.progress.fract() as f32) * (1.0 - self.faded.unwrap_or(0.0));
            let step = block.frame_s() / f64::from(seconds[frame].max(1e-9));
            // The attack stops at exactly 1, since a short attack's overshoot would skip much of a long decay.
            self.progress = (self.progress + step).min(if is_rising { 1.0 } else { 2.0 });
            self.note = self.note.filter(|_| self.progress < 2.0 && self.faded != Some(1.0));
            self.hz += (note.hz.clamp(0.0, 1e6) - self.hz) * pitch_share;
            self.cutoff_hz += (inputs.cutoff[frame] - self.cutoff_hz) * cutoff_share;
            let wave = match (options.shape, block.sample_rate_hz / self.hz) {
                (_, ..2.0) => 0.0,
                (Shape::Triangle, period_frames) => triangle_at(&EDGES, self.phase, period_frames.min(1e9)),
                (Shape::Sine, _) => sin_phase(self.phase),
            };
            self.phase = self.phase.wrapping_add(phase_from_turns(f64::from(self.hz) * block.frame_s()));
            let tuning = Tuning::new(self.cutoff_hz / block.sample_rate_hz, Q);
            outputs.out[frame] = self.filter.tick(wave * self.level, tuning, Response::Lowpass);
        }
        self.note.iter_mut().for_each(|note| _ = block.dials.bend_tail(note));
    }

    fn is_ringing(&self) -> bool {
        self.note.is_some()
    }

    fn new(_: &Setup) -> Self {
        LazyLock::force(&EDGES);
        Self::default()
    }
}

impl Pluck {
    fn handle_event(&mut self, event: &Event, cutoff_hz: f32) {
        if event.is_onset() {
            if self.note.is_none() {
                *self = Self { hz: event.hz.clamp(0.0, 1e6), cutoff_hz, ..Self::default() };
            }
            // The attack starts from the current level, so that a retrigger does not click.
            (self.note, self.progress, self.start_level) = (Some(*event), 0.0, self.level.max(FLOOR));
            self.faded = None;
        } else if let Some(note) = self.note.as_mut().filter(|note| note.id == event.id) {
            (note.hz, note.wheel_semitones) = (event.hz, event.wheel_semitones);
        }
    }
}
