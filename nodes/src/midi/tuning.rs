use graph_compiler::node::*;

use super::latest_pitch::LatestPitch;
use crate::dsp::notes::map_notes::map_notes;
use crate::tuning::{Keymap, Scale, nearest_key, tuned_hz};

declare! {
    /// Retunes notes by a Scala scale. A bend is kept.
    Tuning in "MIDI";
    inputs {
        /// The notes. One with no key counts as the nearest.
        notes: Trigger,
    }
    outputs {
        /// The retuned notes, without those that the keymap leaves silent.
        out: Trigger,
        /// The pitch of the latest one.
        pitch: Control = Knob::PLAIN.hz(),
    }
    options {
        /// A .scl file, relative to the patch. With none, twelve equal steps.
        scale: FileOption<Scale> = FileOption::NONE,
        /// A .kbm file. With none, each key is the next step, and the scale starts on middle C.
        keymap: FileOption<Keymap> = FileOption::NONE,
    }
}

#[derive(Default)]
pub struct Tuning {
    latest: LatestPitch,
}

impl Node for Tuning {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        map_notes(inputs.notes, outputs.out, |mut event| {
            let (key, bend_semitones) =
                event.key.map_or_else(|| nearest_key(event.hz), |key| (key, event.bend_semitones));
            let hz = tuned_hz(key, options.scale.contents.as_ref(), options.keymap.contents.as_ref())?;
            (event.hz, event.key, event.bend_semitones) =
                (hz * (bend_semitones / 12.0).exp2(), Some(key), bend_semitones);
            Some(event)
        });
        self.latest.follow(block, outputs.out, outputs.pitch);
    }
}
