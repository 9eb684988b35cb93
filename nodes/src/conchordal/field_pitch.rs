use graph_compiler::node::*;

use crate::dsp::analysis::field::{Peak, find_peaks};
use crate::dsp::random::Rng;
use crate::knobs::pitch;

/// Two pitches within a third of a semitone count as one.
const SAME_OCTAVES: f32 = 1.0 / 36.0;

declare! {
    /// Gives each note or grain a pitch drawn from the peaks of a field, and not the same one twice running.
    FieldPitch in "Conchordal";
    inputs {
        /// Notes or grains. With no peak in range, one keeps its own pitch.
        notes: Trigger,
        /// The landscape, from Consonance; or any partials.
        field: Spectrum,
        /// The centre of the range.
        freq: Control = pitch(330.0),
        /// The width of the range, in octaves.
        range: Control = knob(2.0).within(0.0, 6.0),
        /// A peak's chance is its height to this power. At 0 all are alike.
        focus: Control = knob(12.0).within(0.0, 50.0),
    }
    outputs {
        /// The same notes, each at its new pitch for as long as it is held.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct FieldPitch {
    peaks: Vec<Peak>,
    rng: Rng,
    last_hz: Option<f32>,
}

impl Node for FieldPitch {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if block.start_frame.is_some() {
            (self.rng, self.last_hz) = (Rng::new(block.seed), None);
        }
        if inputs.notes.iter().any(Event::is_onset) {
            find_peaks(inputs.field, usize::MAX, &mut self.peaks);
        }
        for &given in inputs.notes {
            let hz = if given.is_onset() {
                self.draw(&inputs, given.frame)
            } else {
                outputs
                    .out
                    .held()
                    .iter()
                    .chain(outputs.out.iter())
                    .rfind(|sent| sent.id == given.id)
                    .map(|sent| sent.hz)
            };
            let mut event = given;
            (event.hz, event.key, event.bend_semitones) = (hz.unwrap_or(given.hz), None, 0.0);
            outputs.out.push(event);
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
    }

    fn new(setup: &Setup) -> Self {
        Self { peaks: resident::with_capacity(setup.input_points()), ..Self::default() }
    }

    fn reset(&mut self) {}

    fn carry_over(&mut self, old: &mut Self) {
        (self.rng, self.last_hz) = (old.rng, old.last_hz);
    }
}

impl FieldPitch {
    fn draw(&mut self, inputs: &Inputs, frame: usize) -> Option<f32> {
        let octaves_from = |hz: f32, peak: &Peak| (peak.hz / hz).log2().abs();
        let in_range = self
            .peaks
            .iter()
            .filter(|peak| octaves_from(inputs.freq[frame], peak) <= inputs.range[frame] / 2.0);
        let mut others = in_range
            .clone()
            .filter(|peak| self.last_hz.is_none_or(|hz| octaves_from(hz, peak) > SAME_OCTAVES));
        // The peaks are sorted highest first. The last pitch is repeated only if there is no other.
        let highest = others.next().or(in_range.clone().next())?;
        let (mut chosen, mut total) = (highest, 1.0);
        for peak in others {
            let weight = (peak.height / highest.height).powf(inputs.focus[frame].max(0.0));
            total += weight;
            chosen = if self.rng.uniform() * total < weight { peak } else { chosen };
        }
        self.last_hz = Some(chosen.hz);
        self.last_hz
    }
}
