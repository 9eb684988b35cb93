use graph_compiler::node::step::*;

use crate::dsp::oscillator::lane_phasor::LanePhasor;
use crate::dsp::random::bipolar_lanes;
use crate::dsp::simd::LANES;
use crate::dsp::timing::note_value::{SYNC, beats_of};
use crate::knobs::{BIPOLAR, UNIPOLAR, share};

choices! {
    pub enum Shape { Sine, Triangle, Saw, Square, Random }
}

declare_stepped! {
    /// A slow wave for moving other inputs. It starts in the middle, rising.
    Lfo in "Basic" draws Waveform;
    inputs {
        /// Cycles a second.
        rate: Control = knob(1.0).within(0.0, 100.0).hz(),
        /// How far into the cycle it starts.
        phase: Control = share(0.0).folded(),
        /// Starts the cycle again.
        reset: Trigger = Knob::PLAIN.folded(),
        /// Makes a cycle this long, and takes its place from the transport. `rate` and `reset` then do nothing.
        sync: Control = SYNC,
    }
    outputs {
        /// The wave from 0 to 1.
        out: Control = UNIPOLAR,
        /// The wave from −1 to 1.
        bipolar: Control = BIPOLAR,
    }
    options {
        /// The waveform. Random holds a new value for each cycle.
        shape: Shape = Shape::Sine,
    }
}

#[derive(Clone, Copy)]
pub struct Cycle<S: Simd> {
    phasor: LanePhasor<S>,
    is_synced: Mask<S>,
    synced_hz: Lanes<S>,
}

impl<S: Simd> State<S> for Cycle<S> {
    const LEN: usize = LanePhasor::<S>::LEN;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        let is_synced = Mask::of_bits(numbers[0].simd(), 0);
        Self { phasor: State::recall(numbers), is_synced, synced_hz: numbers[0].like(0.0) }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        self.phasor.keep(numbers);
    }

    #[inline(always)]
    fn skip(&mut self, frames: u32) {
        self.phasor.skip(frames);
    }
}

/// Each lane's cycles since beat 0, and its cycles a second.
#[cold]
#[inline(never)]
fn synced(syncs: [f32; LANES], now: Moment) -> ([f64; LANES], [f32; LANES]) {
    let per_beat = syncs.map(|sync| beats_of(sync).map_or(0.0, f64::recip));
    let beats_per_s = if now.is_playing { now.tempo_bpm / 60.0 } else { 0.0 };
    // The margin keeps a cycle that begins exactly on a frame from being a rounding error late.
    (
        per_beat.map(|cycles| cycles * now.beats[0] + 1e-9),
        per_beat.map(|cycles| (cycles * beats_per_s) as f32),
    )
}

impl Stepped for Lfo {
    const DESCRIPTION: Description = Description::PLAIN.stays_finite();
    const SHORTCUT: Shortcut = Shortcut::Parabola;

    type State<S: Simd> = Cycle<S>;

    #[inline(always)]
    fn locate<S: Simd>(cycle: &mut Cycle<S>, inputs: Inputs<S>, now: impl FnOnce() -> Moment) {
        cycle.is_synced = !inputs.sync.like(0.5).exceeds(inputs.sync);
        if cycle.is_synced.any() {
            let (turns, hz) = synced(inputs.sync.values(), now());
            cycle.phasor.go_to(cycle.is_synced, turns);
            cycle.synced_hz = inputs.sync.like(hz);
        }
    }

    #[inline(always)]
    fn tune<S: Simd>(cycle: &mut Cycle<S>, context: &Context<S>, inputs: Inputs<S>) {
        cycle.phasor.tune(cycle.is_synced.select(cycle.synced_hz, inputs.rate), inputs.phase, context);
    }

    #[inline(always)]
    fn step<S: Simd>(
        Cycle { phasor, is_synced, .. }: &mut Cycle<S>,
        context: &Context<S>,
        inputs: Inputs<S>,
    ) -> Outputs<S> {
        phasor.restart(inputs.reset & !*is_synced);
        let now = phasor.advance();
        let wave = inputs.shape.pick(
            #[inline(always)]
            |shape| match shape {
                Shape::Sine => now.sine(),
                Shape::Triangle => now.triangle(),
                Shape::Saw => now.saw(),
                Shape::Square => now.square(),
                Shape::Random => bipolar_lanes(context, now.cycle()),
            },
        );
        Outputs { out: wave.mul_add(0.5, 0.5), bipolar: wave }
    }

    /// The other shapes are straight between their corners.
    #[inline(always)]
    fn is_smooth<S: Simd>(Cycle { phasor, .. }: &Cycle<S>, inputs: Inputs<S>) -> Mask<S> {
        !inputs.reset & phasor.is_slow() & (inputs.shape.is(Shape::Sine) | phasor.stays_in_its_quarter())
    }
}
