use graph_compiler::node::*;

use crate::dsp::math::exp2;
use crate::dsp::random;
use crate::dsp::timing::tick_counter::TickCounter;
use crate::knobs::pitch;

choices! {
    pub enum Order { Forward, Backward, PingPong, Random }
}

declare! {
    /// Plays a list of steps, one for each tick of a clock.
    StepSequencer in "Basic" draws Steps;
    inputs {
        /// Each impulse or note plays the next step. The ticks of a synced clock say which step that is.
        clock: Trigger,
        /// The pitch of a step of 0.
        root: Control = pitch(220.0),
        /// How long each note is held, unless the next comes sooner.
        length: Control = knob(0.1).within(0.001, 20.0).seconds(),
        /// Makes the next step the first.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// A note for each step that is not a rest.
        notes: Trigger,
        /// The pitch of the latest note.
        pitch: Control = Knob::PLAIN.hz(),
        /// The latest note's entry in `steps`, as it stands, for moving any input.
        value: Control,
        /// The latest step, counted from 0.
        playhead: Control = Knob::PLAIN.folded(),
    }
    options {
        /// Each step, in semitones from `root`.
        steps: Vec<f32> = vec![0.0, 3.0, 7.0, 12.0],
        /// Each step's velocity, repeated if there are more steps. 0 is a rest.
        velocities: Vec<f32> = vec![1.0],
        /// The order of the steps.
        order: Order = Order::Forward,
    }
}

#[derive(Default)]
pub struct StepSequencer {
    counter: TickCounter,
    index: usize,
    semitones: f32,
    /// The note, and the frames until it ends.
    held: Option<(Event, usize)>,
}

impl Node for StepSequencer {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        outputs.value.set(self.semitones);
        outputs.playhead.set(self.index as f32);
        for frame in block.live_frames() {
            if inputs.reset.has_onset_at(frame) {
                self.counter.reset();
            }
            let tick = inputs.clock.at(frame).iter().find(|event| event.is_onset());
            let step = tick.and_then(|tick| self.next_step(tick, block.seed, options));
            if tick.is_some() {
                outputs.playhead.set_from(frame, self.index as f32);
            }
            if let Some((note, _)) = self.held.take_if(|(_, frames_left)| *frames_left == 0 || step.is_some())
            {
                outputs.notes.push(note.with_kind(EventKind::Off).at(frame));
            }
            if let Some((semitones, velocity)) = step {
                self.semitones = semitones;
                outputs.value.set_from(frame, semitones);
                let hz = transposed(inputs.root[frame], semitones);
                let mut note = Event::new(EventKind::On, block.new_note_id(), hz, velocity).at(frame);
                (note.duration_s, note.tick) = (Some(inputs.length[frame]), tick.and_then(|tick| tick.tick));
                outputs.notes.push(note);
                self.held = Some((note, note.impulse_frames(block.sample_rate_hz)));
            }
            self.held.iter_mut().for_each(|(_, frames_left)| *frames_left -= 1);
        }
        let semitones = &*outputs.value;
        outputs
            .pitch
            .derive(&[inputs.root, semitones], |frame| transposed(inputs.root[frame], semitones[frame]));
    }

    fn option_warning(options: OptionValues) -> Option<(&'static str, String)> {
        let [steps, velocities] = ["steps", "velocities"].map(|name| options.get::<Vec<f32>>(name).len());
        (velocities > steps.max(1)).then(|| {
            let why = format!("only {steps} of the {velocities} are played, one for each step; give `steps` {velocities} entries");
            ("velocities", why)
        })
    }
}

impl StepSequencer {
    /// The next step's semitones and velocity, or `None` for a rest.
    fn next_step(&mut self, tick: &Event, seed: u64, options: &Options) -> Option<(f32, f32)> {
        let last = options.steps.len().checked_sub(1)?;
        let tick = self.counter.count(tick) as usize;
        let index = match options.order {
            Order::Forward => tick % (last + 1),
            Order::Backward => last - tick % (last + 1),
            Order::PingPong => last - (tick % (2 * last).max(1)).abs_diff(last),
            Order::Random => random::bits(seed, tick as u32) as usize % (last + 1),
        };
        self.index = index;
        let velocity =
            index.checked_rem(options.velocities.len()).map_or(1.0, |index| options.velocities[index]);
        (velocity > 0.0).then_some((options.steps[index], velocity))
    }
}

fn transposed(hz: f32, semitones: f32) -> f32 {
    // Steps that are meant only for `value` may be any size.
    hz * exp2((semitones / 12.0).clamp(-32.0, 32.0))
}
