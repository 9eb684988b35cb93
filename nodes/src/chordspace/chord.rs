use graph_compiler::node::*;

use crate::dsp::notes::note::transposed;
use crate::knobs::whole;

choices! {
    pub enum Quality {
        Major, Minor, Diminished, Augmented, Sus2, Sus4, Fifth, Major7, Minor7, Dominant7, HalfDiminished7,
        Diminished7, Major9, Minor9, Custom,
    }
}

declare! {
    /// Makes a chord of each note. A held chord keeps the shape that it began with.
    Chord in "ChordSpace";
    inputs {
        /// The roots. Up to 256 can be held.
        notes: Trigger,
        /// The kind of chord.
        quality: Control = selector::<Quality>(),
        /// How many times the next note from the bottom goes up an octave.
        inversion: Control = whole(0.0, 0.0, 7.0),
    }
    outputs {
        /// The chords.
        out: Trigger,
    }
    options {
        /// For Custom, up to 12 steps from the root, in semitones, which need not be whole.
        custom_intervals: Vec<f32> = vec![0.0, 5.0, 10.0],
    }
}

const MOST_CHORDS: usize = 256;
const MOST_NOTES: usize = 12;

#[derive(Default)]
pub struct Chord {
    /// For each note that is held: its root's id, its own, and its semitones.
    held: Vec<(u32, u32, f32)>,
}

impl Node for Chord {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        for root in inputs.notes {
            let mut send = |id: u32, semitones: f32| {
                let mut note = transposed(*root, semitones);
                note.id = id;
                outputs.out.push(note)
            };
            if !root.is_onset() {
                self.held
                    .iter()
                    .filter(|note| note.0 == root.id)
                    .for_each(|&(_, id, semitones)| _ = send(id, semitones));
                self.held.retain(|note| note.0 != root.id || root.kind != EventKind::Off);
                continue;
            }
            let steps = steps(Quality::select(inputs.quality[root.frame]), &options.custom_intervals);
            let inversion = inputs.inversion[root.frame].clamp(0.0, 64.0).round() as usize;
            for (index, step) in steps.iter().enumerate() {
                let semitones = step + 12.0 * inversion.saturating_sub(index).div_ceil(steps.len()) as f32;
                let (id, is_held) = (block.new_note_id(), root.kind == EventKind::On);
                if !is_held {
                    send(id, semitones);
                } else if self.held.len() < self.held.capacity() && send(id, semitones) {
                    self.held.push((root.id, id, semitones));
                }
            }
        }
    }

    fn storage_bytes(_: &Setup) -> usize {
        MOST_CHORDS * MOST_NOTES * size_of::<(u32, u32, f32)>()
    }

    fn new(_: &Setup) -> Self {
        Self { held: resident::with_capacity(MOST_CHORDS * MOST_NOTES) }
    }

    fn reset(&mut self) {
        self.held.clear();
    }
}

fn steps(quality: Quality, custom: &[f32]) -> &[f32] {
    match quality {
        Quality::Major => &[0.0, 4.0, 7.0],
        Quality::Minor => &[0.0, 3.0, 7.0],
        Quality::Diminished => &[0.0, 3.0, 6.0],
        Quality::Augmented => &[0.0, 4.0, 8.0],
        Quality::Sus2 => &[0.0, 2.0, 7.0],
        Quality::Sus4 => &[0.0, 5.0, 7.0],
        Quality::Fifth => &[0.0, 7.0],
        Quality::Major7 => &[0.0, 4.0, 7.0, 11.0],
        Quality::Minor7 => &[0.0, 3.0, 7.0, 10.0],
        Quality::Dominant7 => &[0.0, 4.0, 7.0, 10.0],
        Quality::HalfDiminished7 => &[0.0, 3.0, 6.0, 10.0],
        Quality::Diminished7 => &[0.0, 3.0, 6.0, 9.0],
        Quality::Major9 => &[0.0, 4.0, 7.0, 11.0, 14.0],
        Quality::Minor9 => &[0.0, 3.0, 7.0, 10.0, 14.0],
        Quality::Custom => &custom[..custom.len().min(MOST_NOTES)],
    }
}
