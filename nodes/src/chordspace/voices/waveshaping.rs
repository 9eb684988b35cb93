use graph_compiler::node::*;

use crate::chordspace::play::{self, Method, NoteContext, PartialTable, Profile, VoiceParams};
use crate::dsp::math::{
    phase_after, phase_from_turns, phase_starting_at, sin_first_quarter, sin_phase, sin_turns, slide, tanh,
    turns_from_phase,
};
use crate::dsp::simd::{Vectors, vectorised};
use crate::knobs::share;

choices! {
    pub enum Shaper { Chebyshev, Tanh, PhaseDistortion }
}

voice! {
    /// Polyphonic: a sine bent out of shape, note by note. Its partials are measured into a table when the patch is compiled.
    WaveshapingVoice;
    /// The drive. High notes get only as much as they can take without aliasing.
    brightness;
    settings {
        /// How much less drive a soft note has.
        velocity_sens = share(0.5),
        /// The share of the drive that stays while a note is held.
        drive_sustain = share(1.0),
        /// The time in which it falls to that.
        drive_decay = knob(1.0).within(0.005, 30.0).seconds().folded(),
    }
    options {
        /// Chebyshev gives the listed harmonics at full drive, Tanh the odd ones, and PhaseDistortion nears a saw.
        shaper: Shaper = Shaper::Chebyshev,
        /// For Chebyshev, the levels of up to 32 harmonics.
        harmonics: Vec<f32> = vec![1.0, 0.5, 0.33, 0.25, 0.2, 0.17],
    }
}

const MOST_HARMONICS: usize = 32;

#[derive(Default)]
pub struct Transfer {
    shaper: Option<Shaper>,
    /// The weights of the Chebyshev polynomials, highest order first.
    weights: Vec<f32>,
    table: PartialTable,
}

impl Transfer {
    pub fn new(shaper: Shaper, harmonics: &[f32]) -> Self {
        // With these signs the spectrum changes evenly as the drive falls.
        let signed = harmonics
            .iter()
            .take(MOST_HARMONICS)
            .enumerate()
            .map(|(index, level)| level.clamp(-1e3, 1e3) * if index % 4 < 2 { 1.0 } else { -1.0 });
        let transfer =
            Self { shaper: Some(shaper), weights: signed.rev().collect(), table: PartialTable::default() };
        let [table] = PartialTable::of(1, |_, drive, phases| {
            vectorised!(Vectors::default(), transfer.shape(phases, [drive; 2]))
        });
        Self { table, ..transfer }
    }

    #[inline(always)]
    fn shape(&self, (phase, step): (u32, u32), [from, to]: [f32; 2]) -> Signal {
        let phase = |frame: usize| phase_after(phase, step, frame);
        let mut out = [0.0; BLOCK_FRAMES];
        match self.shaper {
            Some(Shaper::Chebyshev) => {
                let [from, to] = [from, to].map(|drive| 0.25 + 0.75 * sin_first_quarter(drive / 4.0));
                let (mut input, mut last, mut before) = (out, out, out);
                for frame in FRAMES {
                    input[frame] = slide(from, to, frame) * sin_phase(phase(frame));
                }
                // Clenshaw's recurrence.
                for weight in &self.weights {
                    for frame in FRAMES {
                        (last[frame], before[frame]) =
                            (weight + 2.0 * input[frame] * last[frame] - before[frame], last[frame]);
                    }
                }
                for frame in FRAMES {
                    out[frame] = input[frame] * last[frame] - before[frame];
                }
            }
            Some(Shaper::Tanh) => {
                for frame in FRAMES {
                    out[frame] =
                        tanh((0.2 + 16.0 * slide(from, to, frame).powi(2)) * sin_phase(phase(frame)));
                }
            }
            Some(Shaper::PhaseDistortion) => {
                for frame in FRAMES {
                    let (turns, knee) = (turns_from_phase(phase(frame)), 0.5 - 0.48 * slide(from, to, frame));
                    out[frame] = sin_turns(0.5 * (turns / knee).min((1.0 - turns) / (1.0 - knee)) - 0.25);
                }
            }
            None => {}
        }
        out
    }
}

#[derive(Default)]
pub struct WaveshapingState {
    phase: u32,
    drive: f32,
}

impl Method for Settings {
    type Design = Transfer;
    type State = WaveshapingState;

    fn design(setup: &Setup) -> Transfer {
        Transfer::new(setup.option("shaper"), &setup.option::<Vec<f32>>("harmonics"))
    }

    fn render(
        &self,
        transfer: &Transfer,
        state: &mut WaveshapingState,
        note: &NoteContext,
        out: &mut Signal,
    ) {
        let wanted = note.depth(self.velocity_sens, self.drive_sustain, self.drive_decay);
        let drive = wanted.clamp(0.0, transfer.table.deepest_below(note.top_ratio()));
        let step = phase_from_turns(note.cycles_per_frame().into());
        if let Some(frame) = note.start_frame {
            *state = WaveshapingState { phase: phase_starting_at(frame, step), drive };
        }
        let drives = [std::mem::replace(&mut state.drive, drive), drive];
        let [before, after] = drives.map(|drive| transfer.table.mean_and_strength(drive));
        if note.top_ratio() > 1.0 {
            vectorised!(note.vectors, {
                let shaped = transfer.shape((state.phase, step), drives);
                for frame in FRAMES {
                    out[frame] =
                        (shaped[frame] - slide(before.0, after.0, frame)) / slide(before.1, after.1, frame);
                }
            });
        }
        state.phase = phase_after(state.phase, step, BLOCK_FRAMES);
    }

    fn declare(
        &self,
        transfer: &Transfer,
        state: &mut WaveshapingState,
        note: &NoteContext,
        profile: &mut Profile,
    ) {
        let (_, strength) = transfer.table.mean_and_strength(state.drive);
        PartialTable::declare([(&transfer.table, state.drive, strength.recip())], note.top_ratio(), profile);
    }
}
