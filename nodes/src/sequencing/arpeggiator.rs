use graph_compiler::node::*;

use crate::dsp::notes::held::Held;
use crate::dsp::notes::note::transposed;
use crate::dsp::random;
use crate::dsp::timing::grid::{Grid, SWING};
use crate::dsp::timing::note_value::{STEP, beats_of};
use crate::knobs::{GATE, whole};
use crate::midi::latest_pitch::LatestPitch;

choices! {
    pub enum Order { Up, Down, UpDown, AsPlayed, Random }
}

declare! {
    /// Plays the notes that are held one after another, in time with the transport.
    Arpeggiator in "Sequencing";
    inputs {
        /// The notes.
        notes: Trigger,
        /// If patched, each tick plays a step, and `step` only sets the length of the notes.
        clock: Trigger = Knob::PLAIN.folded(),
        /// The length of a step.
        step: Control = STEP,
        /// The order of the notes.
        order: Control = selector::<Order>(),
        /// The octaves that it climbs through.
        octaves: Control = whole(1.0, 1.0, 4.0),
        /// The share of a step for which a note is held.
        gate: Control = GATE,
        /// The share of a step by which every second step is late. A third gives triplets.
        swing: Control = SWING.folded(),
    }
    outputs {
        /// The arpeggio.
        out: Trigger,
        /// The pitch of its latest note.
        pitch: Control = Knob::PLAIN.hz(),
    }
}

#[derive(Default)]
pub struct Arpeggiator {
    grid: Grid,
    held: Held<()>,
    /// The steps since the first key went down.
    steps: u32,
    /// The note, and the frames until it ends.
    sounding: Option<(Event, usize)>,
    latest: LatestPitch,
}

impl Node for Arpeggiator {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for frame in block.live_frames() {
            inputs.notes.at(frame).iter().for_each(|event| self.held.follow(event));
            let (now, step_beats) = (block.dials.transport.at(frame), beats_of(inputs.step[frame]));
            let own_tick =
                step_beats.and_then(|beats| self.grid.stride(now.beats, beats, inputs.swing[frame]).tick());
            let tick = if inputs.clock.is_patched() {
                inputs.clock.at(frame).iter().find(|event| event.is_onset()).map(|event| event.tick)
            } else {
                own_tick.map(Some)
            };
            if self.held.0.is_empty() {
                self.steps = 0;
            }
            let tick = tick.filter(|_| !self.held.0.is_empty());
            if let Some((note, _)) =
                self.sounding.take_if(|(_, frames_left)| *frames_left == 0 || tick.is_some())
            {
                outputs.out.push(note.with_kind(EventKind::Off).at(frame));
            }
            if let Some(tick) = tick {
                let chance = random::bits(block.seed, tick.unwrap_or(self.steps));
                let octaves = inputs.octaves[frame].round().clamp(1.0, 16.0) as usize;
                let mut note = self.next_note(Order::select(inputs.order[frame]), octaves, chance);
                let step_s = (step_beats.unwrap_or(0.25) * 60.0 / now.tempo_bpm) as f32;
                (note.id, note.tick, note.duration_s) =
                    (block.new_note_id(), tick, Some(inputs.gate[frame].max(0.0) * step_s));
                outputs.out.push(note.with_kind(EventKind::On).at(frame));
                self.sounding = Some((note, note.impulse_frames(block.sample_rate_hz)));
            }
            self.sounding.iter_mut().for_each(|(_, frames_left)| *frames_left -= 1);
        }
        self.latest.follow(block, outputs.out, outputs.pitch);
    }
}

impl Arpeggiator {
    /// At least one note is held.
    fn next_note(&mut self, order: Order, octaves: usize, chance: u32) -> Event {
        let (step, mut notes) = (self.steps as usize, self.held.0.clone());
        self.steps = self.steps.wrapping_add(1);
        if order != Order::AsPlayed {
            notes.sort_unstable_by(|(a, _), (b, _)| a.hz.total_cmp(&b.hz));
        }
        let last = notes.len() * octaves - 1;
        let place = match order {
            Order::Up | Order::AsPlayed => step % (last + 1),
            Order::Down => last - step % (last + 1),
            Order::UpDown => last - (step % (2 * last).max(1)).abs_diff(last),
            Order::Random => chance as usize % (last + 1),
        };
        transposed(notes[place % notes.len()].0, (12 * (place / notes.len())) as f32)
    }
}
