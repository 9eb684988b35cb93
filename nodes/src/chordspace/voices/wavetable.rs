use graph_compiler::node::*;

use super::waves::{COPIES, HARMONICS, LEN, Table, Waves};
use crate::chordspace::play::{self, Method, NoteContext, Profile, VoiceParams};
use crate::dsp::filter::svf::Section;
use crate::dsp::math::{lerp, phase_after, phase_from_turns, phase_starting_at, slide, turns_from_phase};
use crate::dsp::memo::Memo;
use crate::dsp::simd::{each, vectorised};
use crate::knobs::share;
use crate::sound::SoundOption;

voice! {
    /// Polyphonic: a row of single-cycle waves, with a copy for each octave so that nothing aliases, through a low-pass.
    WavetableVoice;
    /// The cutoff, from 200 Hz to 16 kHz in equal ratios.
    brightness;
    settings {
        /// The place in the row.
        position = share(0.5),
        /// How much further along each note starts.
        scan = knob(0.0).within(-1.0, 1.0),
        /// The time in which it reaches `position`.
        scan_time = knob(1.0).within(0.005, 30.0).seconds().folded(),
        /// How much lower a soft note's cutoff is.
        velocity_sens = share(0.0).folded(),
    }
    options {
        /// Classic goes from sine through triangle and saw to square. Formant has a rising peak, and Glass a thinning comb.
        table: Table = Table::Classic,
        /// For Custom, the harmonics of the last wave, up to 128. The row begins with a sine and adds them in turn.
        custom_harmonics: Vec<f32> = vec![1.0, 0.0, 0.6, 0.4, 0.0, 0.3, 0.0, 0.2],
        /// A wavetable, in place of `table`: a sound file of up to 256 waves, of 2,048 frames each unless it says otherwise, or of one short wave.
        file: SoundOption = SoundOption::NONE,
    }
}

#[derive(Default)]
pub struct WavetableState {
    phase: u32,
    /// The position in the row, from 0 at its first wave.
    place: f32,
    lowpass: Memo<[f32; 2], Section>,
}

/// The mipmap level with the most harmonics that does not alias.
fn copy_for(note: &NoteContext) -> Option<usize> {
    (0..COPIES).find(|copy| ((HARMONICS >> copy) as f32) < note.top_ratio())
}

impl Method for Settings {
    type Design = Waves;
    type State = WavetableState;

    fn design(setup: &Setup) -> Waves {
        match setup.option::<SoundOption>("file").recording {
            Some(file) => Waves::clone(&file.derived(0, || Waves::of_file(&file))),
            None => Waves::of(setup.option("table"), &setup.option::<Vec<f32>>("custom_harmonics")),
        }
    }

    fn render(&self, waves: &Waves, state: &mut WavetableState, note: &NoteContext, out: &mut Signal) {
        const FRACTION_BITS: u32 = 32 - LEN.ilog2();
        let step = phase_from_turns(note.cycles_per_frame().into());
        let place = (self.position + self.scan * note.decay_over(self.scan_time)).clamp(0.0, 1.0)
            * (waves.count() - 1) as f32;
        if let Some(frame) = note.start_frame {
            (state.phase, state.place) = (phase_starting_at(frame, step), place);
        }
        let before = std::mem::replace(&mut state.place, place);
        let Some(cycles) = copy_for(note).map(|copy| &waves.cycles[copy * waves.count()..][..waves.count()])
        else {
            return;
        };
        let (below, along) = waves.split(place);
        let (before, phase) = ((before - below as f32).clamp(0.0, 1.0), state.phase);
        let phase_at = |frame: usize| phase_after(phase, step, frame);
        state.phase = phase_at(BLOCK_FRAMES);
        // Each sample is fetched with the next as one number, so that the arithmetic is a loop that vectorises.
        let pairs = |cycle: &[f32; LEN + 1]| -> [u64; BLOCK_FRAMES] {
            each(|frame| {
                let index = (phase_at(frame) >> FRACTION_BITS) as usize;
                u64::from(cycle[index].to_bits()) | u64::from(cycle[index + 1].to_bits()) << 32
            })
        };
        let (lower, upper) = (pairs(&cycles[below]), pairs(&cycles[below + 1]));
        vectorised!(note.vectors, {
            *out = each(|frame| {
                let fraction = turns_from_phase(phase_at(frame) << LEN.ilog2());
                let read = |pair: u64| {
                    lerp(f32::from_bits(pair as u32), f32::from_bits((pair >> 32) as u32), fraction)
                };
                lerp(read(lower[frame]), read(upper[frame]), slide(before, along, frame))
            });
        });
    }

    fn declare(&self, waves: &Waves, state: &mut WavetableState, note: &NoteContext, profile: &mut Profile) {
        let (ratios, amplitudes) = profile.rewrite(copy_for(note).map_or(0, |copy| HARMONICS >> copy));
        let (below, along) = waves.split(state.place);
        for (index, (ratio, amplitude)) in ratios.iter_mut().zip(amplitudes).enumerate() {
            *ratio = index as f32 + 1.0;
            *amplitude = lerp(waves.harmonics[below][index], waves.harmonics[below + 1][index], along);
        }
    }

    fn filters(&self, state: &mut WavetableState, note: &NoteContext) -> [Section; 2] {
        let note = note.touched(self.velocity_sens);
        let lowpass = || Section::lowpass(note.cutoff_hz() / note.sample_rate_hz, note.q());
        [*state.lowpass.get([note.brightness, note.body], lowpass), Section::FLAT]
    }
}
