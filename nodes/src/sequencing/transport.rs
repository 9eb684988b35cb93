use graph_compiler::node::*;

use crate::dsp::timing::grid::Stride;
use crate::knobs::UNIPOLAR;
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// The tempo and the place in the song, which all synced nodes follow.
    Transport in "Sequencing";
    inputs {}
    outputs {
        /// The quarter notes since the start, counted from 0, with their fraction.
        beat: Control,
        /// The same in bars.
        bar: Control,
        /// Quarter notes a minute.
        tempo: Control = Knob::PLAIN.unit(Unit::Bpm),
        /// 1 while it plays, and 0 while it is stopped.
        playing: Control = UNIPOLAR,
        /// An impulse on each beat.
        beats: Trigger,
        /// An impulse as each bar begins.
        bars: Trigger,
    }
}

#[derive(Default)]
pub struct Transport;

impl Node for Transport {
    fn process(&mut self, block: &Block, _: Inputs, outputs: Outputs, _: &Options) {
        let (beat, bar) = (outputs.beat.samples_mut(), outputs.bar.samples_mut());
        for frame in FRAMES {
            let now = block.dials.transport.at(frame);
            (beat[frame], bar[frame]) = (now.beats[0] as f32, now.bars[0] as f32);
            outputs.tempo.set_from(frame, now.tempo_bpm as f32);
            outputs.playing.set_from(frame, now.is_playing.into());
            for (ticks, stride) in [(&mut *outputs.beats, now.beats), (outputs.bars, now.bars)] {
                if block.live_frames().contains(&frame)
                    && let Some(tick) = Stride(stride).impulse(block, frame, MIDDLE_C_HZ)
                {
                    ticks.push(tick);
                }
            }
        }
    }
}
