use graph_compiler::node::*;

use crate::dsp::memo::Memo;
use crate::dsp::notes::map_notes::map_notes;
use crate::knobs::pitch;
use crate::tuning::{Scale, nearest_key, standard_hz};

choices! {
    pub enum Named {
        Major, Minor, HarmonicMinor, MelodicMinor, Dorian, Phrygian, Lydian, Mixolydian, Locrian,
        MajorPentatonic, MinorPentatonic, Blues, WholeTone, Chromatic,
    }
}

choices! {
    pub enum Root { C, Db, D, Eb, E, F, Gb, G, Ab, A, Bb, B }
}

declare! {
    /// Moves a pitch, or notes, to the nearest step of a scale.
    Quantizer in "Sequencing";
    inputs {
        /// The notes. A bend is kept.
        notes: Trigger,
        /// The pitch.
        pitch: Control = pitch(220.0).through(),
        /// The scale, unless there is a file.
        scale: Control = selector::<Named>(),
        /// Its first step, in the octave from middle C up.
        root: Control = selector::<Root>(),
    }
    outputs {
        /// The notes, on the scale.
        notes_out: Trigger,
        /// The pitch, on the scale.
        pitch_out: Control = Knob::PLAIN.hz(),
    }
    options {
        /// A .scl file, relative to the patch, in place of `scale`.
        file: FileOption<Scale> = FileOption::NONE,
    }
}

impl Named {
    fn semitones(self) -> &'static [u8] {
        match self {
            Self::Major => &[0, 2, 4, 5, 7, 9, 11],
            Self::Minor => &[0, 2, 3, 5, 7, 8, 10],
            Self::HarmonicMinor => &[0, 2, 3, 5, 7, 8, 11],
            Self::MelodicMinor => &[0, 2, 3, 5, 7, 9, 11],
            Self::Dorian => &[0, 2, 3, 5, 7, 9, 10],
            Self::Phrygian => &[0, 1, 3, 5, 7, 8, 10],
            Self::Lydian => &[0, 2, 4, 6, 7, 9, 11],
            Self::Mixolydian => &[0, 2, 4, 5, 7, 9, 10],
            Self::Locrian => &[0, 1, 3, 5, 6, 8, 10],
            Self::MajorPentatonic => &[0, 2, 4, 7, 9],
            Self::MinorPentatonic => &[0, 3, 5, 7, 10],
            Self::Blues => &[0, 3, 5, 6, 7, 10],
            Self::WholeTone => &[0, 2, 4, 6, 8, 10],
            Self::Chromatic => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        }
    }
}

#[derive(Default)]
pub struct Quantizer;

impl Node for Quantizer {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let quantized = |[hz, scale, root]: [f32; 3]| {
            let root_hz = f64::from(standard_hz(60.0 + root.round()));
            let octaves = (f64::from(hz.max(1e-3)) / root_hz).log2();
            let step = match &options.file.contents {
                Some(file) => nearest(
                    octaves,
                    file.octaves(file.degrees()),
                    (0..file.degrees()).map(|degree| file.octaves(degree)),
                ),
                None => nearest(
                    octaves,
                    1.0,
                    Named::select(scale).semitones().iter().map(|&step| f64::from(step) / 12.0),
                ),
            };
            (root_hz * step.clamp(-32.0, 32.0).exp2()) as f32
        };
        let settings = |hz: f32, frame: usize| [hz, inputs.scale[frame], inputs.root[frame]];
        map_notes(inputs.notes, outputs.notes_out, |mut event| {
            let bend = (event.bend_semitones.clamp(-240.0, 240.0) / 12.0).exp2();
            let hz = quantized(settings(event.hz / bend, event.frame));
            let (key, off_key_semitones) = nearest_key(hz);
            (event.hz, event.key) = (hz * bend, event.key.map(|_| key));
            event.bend_semitones +=
                if off_key_semitones.abs() > 1e-3 && event.key.is_some() { off_key_semitones } else { 0.0 };
            Some(event)
        });
        let (mut latest, steady) =
            (Memo::default(), [inputs.pitch, inputs.scale, inputs.root].map(Control::steady));
        let mut at = |frame: usize| {
            let settings = settings(inputs.pitch[frame], frame);
            *latest.get(settings, || quantized(settings))
        };
        let frames = if steady.iter().all(Option::is_some) { 0..1 } else { FRAMES };
        frames.for_each(|frame| outputs.pitch_out.set_from(frame, at(frame)));
    }
}

/// The nearest of `steps`, which repeat at `period`. All are in octaves. Halfway between two, it takes the lower.
fn nearest(octaves: f64, period: f64, steps: impl Iterator<Item = f64>) -> f64 {
    // More than the rounding error of a key's pitch.
    let wanted = octaves - 1e-6;
    let repeated =
        |step: f64| if period == 0.0 { step } else { step + period * ((wanted - step) / period).round() };
    steps.map(repeated).min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())).unwrap_or(0.0)
}
