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
        /// When the last key comes up, its chord is held for this much longer, or until the next key.
        hold: Control = knob(0.0).within(0.0, 30.0).seconds(),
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
    /// The `Off` that `hold` keeps back. Its frame is counted from the start of this block.
    late_off: Option<Event>,
}

impl Node for Chord {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        for root in inputs.notes {
            if !root.is_onset() {
                let (hold_frames, is_last) = (
                    (inputs.hold[root.frame] * block.sample_rate_hz).round() as u32,
                    !self.held.is_empty() && self.held.iter().all(|note| note.0 == root.id),
                );
                if root.kind == EventKind::Off && hold_frames > 0 && is_last {
                    self.late_off = Some(root.at(root.frame + hold_frames as usize));
                } else {
                    self.pass_on(root, outputs.out);
                }
                continue;
            }
            self.end_hold_by(root.frame, outputs.out);
            let steps = steps(Quality::select(inputs.quality[root.frame]), &options.custom_intervals);
            let inversion = inputs.inversion[root.frame].clamp(0.0, 64.0).round() as usize;
            for (index, step) in steps.iter().enumerate() {
                let semitones = step + 12.0 * inversion.saturating_sub(index).div_ceil(steps.len()) as f32;
                let (id, is_held) = (block.new_note_id(), root.kind == EventKind::On);
                if !is_held {
                    outputs.out.push(member(root, id, semitones));
                } else if self.held.len() < self.held.capacity()
                    && outputs.out.push(member(root, id, semitones))
                {
                    self.held.push((root.id, id, semitones));
                }
            }
        }
        if let Some(off) = &mut self.late_off {
            let silenced = block
                .dials
                .sound_off(off)
                .filter(|&frame| inputs.notes.iter().all(|event| !event.is_onset() || event.frame <= frame));
            match silenced.or((off.frame < BLOCK_FRAMES).then_some(off.frame)) {
                Some(frame) => self.end_hold_by(frame, outputs.out),
                None => off.frame -= BLOCK_FRAMES,
            }
        }
    }

    fn is_ringing(&self) -> bool {
        self.late_off.is_some()
    }

    fn storage_bytes(_: &Setup) -> usize {
        MOST_CHORDS * MOST_NOTES * size_of::<(u32, u32, f32)>()
    }

    fn new(_: &Setup) -> Self {
        Self { held: resident::with_capacity(MOST_CHORDS * MOST_NOTES), late_off: None }
    }

    fn reset(&mut self) {
        self.held.clear();
        self.late_off = None;
    }
}

impl Chord {
    /// Gives a root's `Update` or `Off` to each note of its chord.
    fn pass_on(&mut self, root: &Event, out: &mut Trigger) {
        let chord = self.held.iter().filter(|note| note.0 == root.id);
        chord.for_each(|&(_, id, semitones)| _ = out.push(member(root, id, semitones)));
        self.held.retain(|note| note.0 != root.id || root.kind != EventKind::Off);
    }

    fn end_hold_by(&mut self, frame: usize, out: &mut Trigger) {
        if let Some(off) = self.late_off.take() {
            self.pass_on(&off.at(off.frame.min(frame)), out);
        }
    }
}

fn member(root: &Event, id: u32, semitones: f32) -> Event {
    let mut note = transposed(*root, semitones);
    note.id = id;
    note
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
