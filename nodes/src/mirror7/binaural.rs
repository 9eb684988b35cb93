use graph_compiler::node::*;

use super::head::{self, Ear, EarFilters, Head, LONGEST_ITD_S, Model};
use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::Tail;
use crate::dsp::math::slide;
use crate::dsp::memo::Memo;

declare! {
    /// Places a sound for headphones: earlier, louder and brighter in the nearer ear.
    Binaural in "Mirror7";
    inputs {
        /// The sound.
        r#in: Signal,
        /// From −1, straight left, to 1, straight right.
        pan: Control = knob(0.0).within(-1.0, 1.0),
        /// What the pan is multiplied by.
        width: Control = head::WIDTH.folded(),
        /// For a Legacy head, the most that one ear leads by.
        itd: Control = head::ITD,
        /// The most that one ear is louder by, before panning.
        ild: Control = head::ILD,
        /// How much ordinary panning is added. At 1 the far ear can be silent.
        panning: Control = head::PANNING,
        /// How far all-passes turn the ears' phases apart.
        ipd: Control = head::IPD,
        /// How dull the far ear gets: at 1, from 800 Hz up.
        shadow: Control = head::SHADOW,
        /// For a Phi head, half its width in metres.
        head_radius: Control = head::RADIUS,
        /// For a Phi head: from 0.8 m to 4 m, which shortens the lead by up to a quarter.
        distance: Control = head::DISTANCE,
    }
    outputs {
        /// The left ear.
        left: Signal,
        /// The right ear.
        right: Signal,
    }
    options {
        /// Phi is an ellipsoid of a given size. Legacy is a sphere with a given lead.
        head: Model = Model::Phi,
    }
}

#[derive(Default)]
pub struct Binaural {
    line: DelayLine,
    placed: Memo<(Head, f32), [Ear; 2]>,
    ears: Option<[Ear; 2]>,
    ear_filters: EarFilters,
    tail: Tail,
}

fn line_len(setup: &Setup) -> usize {
    DelayLine::len_for(LONGEST_ITD_S * setup.sample_rate_hz + DelayLine::SHORTEST_FRAMES as f32)
}

impl Node for Binaural {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if self.tail.is_over(&[inputs.r#in]) {
            self.ears = None;
            return;
        }
        let (head, pan) = (head::of!(options.head, inputs, BLOCK_FRAMES - 1), inputs.pan.latest());
        let ears = *self
            .placed
            .get((head, pan), || head.ears(pan, head.cues(pan, [0.0, 1.0]), 0.5, block.sample_rate_hz));
        let (before, mut sounds) = (self.ears.replace(ears).unwrap_or(ears), [[0.0; BLOCK_FRAMES]; 2]);
        for frame in block.live_frames() {
            for ((sound, from), to) in sounds.iter_mut().zip(&before).zip(&ears) {
                let delay_frames =
                    DelayLine::SHORTEST_FRAMES + f64::from(slide(from.delay_frames, to.delay_frames, frame));
                sound[frame] = self.line.read(delay_frames) * slide(from.gain, to.gain, frame);
            }
            self.line.push(inputs.r#in[frame]);
        }
        self.ear_filters.apply(&ears, &mut sounds, block.live_frames());
        [*outputs.left, *outputs.right] = sounds;
        self.tail.follow(block, &[inputs.r#in], self.line.len());
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        line_len(setup) * size_of::<f32>()
    }

    fn new(setup: &Setup) -> Self {
        Self { line: DelayLine::new(line_len(setup)), ..Self::default() }
    }

    fn reset(&mut self) {
        self.line.clear();
        (self.ears, self.ear_filters, self.tail) = Default::default();
    }
}
