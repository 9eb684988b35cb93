use graph_compiler::node::*;

use super::inputs::{COORDINATES, NEUTRAL, RANGE};
use super::points::PointTracker;
use super::records::{Closest, MEMORY, NOVELTY, Rules};
use super::solo_line::{Dynamics, LEAST_AMPLITUDE, SoloLine, pentatonic};
use super::tick::{TICKS_PER_S, tick};

declare! {
    /// The Voice instrument: a note when a point comes closer to another than it has lately. Each point has its own pentatonic pitch, from C4 up.
    EncounterDetector in "Sonification";
    inputs {
        /// Each point's x.
        x: Control = COORDINATES,
        /// Each point's y.
        y: Control = COORDINATES,
        /// Half the width of the region that they move in. Beating a record by a twentieth of it is as loud as can be.
        range: Control = RANGE,
        /// What every record is multiplied by at each tick. At 1 nothing is forgotten, and the notes die out.
        memory: Control = MEMORY,
        /// What a new record is multiplied by. Lower needs a closer approach next time.
        novelty: Control = NOVELTY,
        /// The least time between two notes. An encounter within it is lost.
        cooldown: Control = knob(0.01).within(0.01, 0.5).seconds(),
        /// What a dramatic encounter adds to a note's amplitude of 0.05.
        volume: Control = knob(0.12).within(0.02, 0.3),
        /// The time in which a note rises.
        attack: Control = knob(0.005).within(0.001, 0.02).seconds().folded(),
        /// The time in which it falls.
        decay: Control = knob(0.08).within(0.01, 0.3).seconds().folded(),
        /// From an octave down at 0 to an octave up at 1.
        pitch_route: Control = NEUTRAL,
        /// The amplitude is multiplied by twice this.
        volume_route: Control = NEUTRAL,
        /// The decay is multiplied by twice this.
        decay_route: Control = NEUTRAL,
        /// The cooldown is multiplied by twice this.
        cooldown_route: Control = NEUTRAL,
    }
    outputs {
        /// The notes, each as long as its attack and decay.
        notes: Trigger,
        /// For a Pluck's attack.
        attack_out: Control = Knob::PLAIN.seconds(),
        /// For a Pluck's decay.
        decay_out: Control = Knob::PLAIN.seconds(),
    }
    options {
        /// With Amplitude, a note's velocity is its amplitude, which is small. Keyboard gives the velocities of ordinary playing, for any instrument.
        dynamics: Dynamics = Dynamics::Amplitude,
    }
}

const SHORTEST_DECAY_S: f32 = 0.01;

#[derive(Default)]
pub struct EncounterDetector {
    tracker: PointTracker,
    records: Vec<Closest>,
    ticks_since_note: Option<u32>,
    line: SoloLine,
}

impl Node for EncounterDetector {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let decay_s =
            |frame: usize| (inputs.decay[frame] * 2.0 * inputs.decay_route[frame]).max(SHORTEST_DECAY_S);
        outputs.attack_out.copy_from(inputs.attack);
        outputs.decay_out.derive(&[inputs.decay, inputs.decay_route], decay_s);
        if let Some(frame) = tick(block) {
            self.ticks_since_note = self.ticks_since_note.map(|ticks| ticks.saturating_add(1));
            let cooldown_ticks =
                inputs.cooldown[frame] * 2.0 * inputs.cooldown_route[frame] * TICKS_PER_S as f32;
            let is_ready = self.ticks_since_note.is_none_or(|ticks| ticks as f32 >= cooldown_ticks - 1e-3);
            if let Some((index, improvement)) = self.best_encounter(&inputs, frame).filter(|_| is_ready) {
                let drama = (improvement as f32 / (0.05 * inputs.range[frame]).max(1e-9)).min(1.0);
                let amplitude = ((0.05 + inputs.volume[frame] * drama) * 2.0 * inputs.volume_route[frame])
                    .clamp(LEAST_AMPLITUDE, 0.5);
                let velocity = options.dynamics.velocity(amplitude);
                let key =
                    (60.0 + pentatonic(index) + 24.0 * (inputs.pitch_route[frame] - 0.5)).clamp(36.0, 108.0);
                let duration_s = inputs.attack[frame] + decay_s(frame);
                self.line.start(block, frame, (key, velocity, duration_s), outputs.notes);
                self.ticks_since_note = Some(0);
            }
        }
        self.line.end_block(outputs.notes);
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.input_points().saturating_mul(PointTracker::BYTES_PER_POINT + size_of::<Closest>())
    }

    fn new(setup: &Setup) -> Self {
        let room = setup.input_points().max(1);
        Self {
            tracker: PointTracker::with_room(room),
            records: resident::with_capacity(room),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.tracker.clear();
        (self.ticks_since_note, self.line) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.line = std::mem::take(&mut old.line);
    }
}

impl EncounterDetector {
    /// The point that beats a record by most, and by how much.
    fn best_encounter(&mut self, inputs: &Inputs, frame: usize) -> Option<(usize, f64)> {
        let is_new = self.tracker.follow(inputs.x, inputs.y);
        let rules = Rules::new(inputs.memory[frame], inputs.novelty[frame]);
        let now = (0..self.tracker.points.len()).map(|index| Closest::of(&self.tracker.points, index));
        if is_new {
            // All three records start from the nearest neighbour's distance. Otherwise that neighbour would at once
            // beat the third.
            self.records.clear();
            self.records.extend(now.map(|closest| Closest([rules.novelty * closest.0[0]; 3])));
            return None;
        }
        let improvements =
            self.records.iter_mut().zip(now).map(|(records, now)| records.update(now, rules).1);
        improvements
            .enumerate()
            .filter(|&(_, by)| by > 0.0)
            .reduce(|best, next| if next.1 > best.1 { next } else { best })
    }
}
