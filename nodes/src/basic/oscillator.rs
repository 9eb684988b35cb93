use std::sync::LazyLock;

use fearless_simd::u32x16;
use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::Choice;
use graph_compiler::node::in_lanes::{LaneFrame, lanes_of};
use graph_compiler::node::step::*;

use crate::dsp::math::exp2;
use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::lane_phasor::LanePhasor;
use crate::dsp::oscillator::wave::{MOST_SYNC_RATIO, Shape};
use crate::knobs::{share, whole};

declare_stepped! {
    /// A VCO: sine, saw, square, triangle or pulse, from −1 to 1 and free of aliasing.
    Oscillator in "Basic" draws Waveform;
    inputs {
        /// Its frequency.
        pitch: Control = knob(220.0).within(0.0, 20_000.0).hz(),
        /// The share of each cycle for which a Pulse is high.
        width: Control = share(0.25).folded(),
        /// Moves the pitch by octaves.
        octave: Control = whole(0.0, -4.0, 4.0).folded(),
        /// Moves it by semitones.
        semitones: Control = whole(0.0, -24.0, 24.0).unit(Unit::Semitones).folded(),
        /// Detunes it.
        cents: Control = knob(0.0).within(-100.0, 100.0).unit(Unit::Cents),
        /// Cycles that are added to its phase. Patch a wave here for phase modulation, the FM of a DX7.
        phase: Control = knob(0.0).within(-16.0, 16.0).folded(),
        /// Linear FM: the frequency is multiplied by 1 plus this. Below −1 it goes through zero, and runs backwards.
        fm: Control = knob(0.0).within(-32.0, 32.0).folded(),
        /// Hard sync: the wave runs this many times as fast as the pitch, and starts again with each cycle of that.
        sync: Control = knob(1.0).within(1.0, 16.0).log().folded(),
    }
    outputs {
        /// The wave.
        out: Signal,
    }
    options {
        /// The waveform.
        shape: Shape = Shape::Sine,
        /// Whether to take away the offset of a Pulse, which is −0.5 at a width of 0.25.
        remove_dc: bool = false,
    }
}

/// Runs `$work` for each shape that some of `$lanes` have. It is written out, so that each is compiled for its shape.
macro_rules! for_each_shape {
    ($chosen:expr, $lanes:expr, |$shape:ident, $own:ident| $work:expr) => {
        for_each_shape!($chosen, $lanes, $shape, $own, $work, Sine Saw Square Triangle Pulse)
    };
    ($chosen:expr, $lanes:expr, $shape:ident, $own:ident, $work:expr, $($name:ident)*) => {$(
        let ($shape, $own) = (Shape::$name, $lanes & $chosen.is(Shape::$name));
        if $own.any() {
            $work
        }
    )*};
}

#[derive(Clone, Copy)]
pub struct Motion<S: Simd> {
    phasor: LanePhasor<S>,
    /// The last frame's `phase` within its cycle, plus `MARK`; or 0 before the first.
    last_phase: Lanes<S>,
    cycles_per_frame: Lanes<S>,
}

const MARK: f32 = 2.0;

impl<S: Simd> State<S> for Motion<S> {
    const LEN: usize = 1 + LanePhasor::<S>::LEN;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        Self { phasor: State::recall(&numbers[1..]), last_phase: numbers[0], cycles_per_frame: numbers[0] }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        numbers[0] = self.last_phase;
        self.phasor.keep(&mut numbers[1..]);
    }
}

impl<S: Simd> Motion<S> {
    /// Gives this frame's phases, and how fast they move, which tells where the edges are.
    #[inline(always)]
    fn advance(&mut self, inputs: &Inputs<S>) -> (u32x16<S>, Lanes<S>) {
        let last = std::mem::replace(&mut self.last_phase, inputs.phase - inputs.phase.round() + MARK);
        let moved = self.last_phase - last;
        // A sine has no edges. It is silent above Nyquist, and modulation must not cut holes in it.
        let moved = (last.equals(0.0) | inputs.shape.is(Shape::Sine)).select(0.0, moved - moved.round());
        (self.phasor.advance().phases(), (self.cycles_per_frame + moved).abs())
    }
}

impl Stepped for Oscillator {
    const DESCRIPTION: Description = Description::PLAIN.stays_finite();
    const SHORTCUT: Shortcut = Shortcut::Block;

    type State<S: Simd> = Motion<S>;

    fn prepare() {
        LazyLock::force(&EDGES);
    }

    #[inline(always)]
    fn tune<S: Simd>(motion: &mut Motion<S>, context: &Context<S>, inputs: Inputs<S>) {
        let octaves = inputs.cents.mul_add(1.0 / 1200.0, inputs.semitones.mul_add(1.0 / 12.0, inputs.octave));
        let mut hz = inputs.pitch.mul_add(inputs.fm, inputs.pitch);
        if !octaves.equals(0.0).all() {
            hz = octaves.equals(0.0).select(hz, hz * octaves.map(exp2));
        }
        let hz = hz.max(-1e9).min(1e9);
        motion.phasor.tune(hz, inputs.phase, context);
        // Rounded up, so that Nyquist is not below half a cycle.
        motion.cycles_per_frame = hz * ((1.0 + f32::EPSILON) / context.sample_rate_hz);
    }

    #[inline(always)]
    fn step<S: Simd>(motion: &mut Motion<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let (now, mut wave, is_synced) = (motion.advance(&inputs), [0.0; _], inputs.sync.exceeds(1.0));
        for_each_shape!(inputs.shape, !is_synced, |shape, own| shape.render_frame(
            &EDGES,
            now,
            inputs.width,
            own,
            &mut wave
        ));
        if is_synced.any() {
            render_synced(now, &inputs, is_synced, &mut wave);
        }
        Outputs { out: inputs.pitch.like(wave) - offset(&inputs) }
    }

    /// At a steady pitch, the few edges of a block are found at once. The other lanes take their steps a shape at a time.
    #[inline(always)]
    fn render_block<S: Simd>(
        motion: &mut Motion<S>,
        context: &Context<S>,
        inputs: impl Fn(usize) -> Inputs<S>,
        [used, steady]: [Mask<S>; 2],
        out: &mut LaneSignal,
    ) {
        let (first, edges, speed) = (inputs(0), &*EDGES, motion.cycles_per_frame);
        let steady =
            used & steady & (-speed).is_at_most(0.0) & speed.is_at_most(0.49) & first.sync.is_at_most(1.0);
        for_each_shape!(first.shape, steady, |shape, own| shape.render_lanes(
            edges,
            motion.phasor.motion(),
            first.width,
            own,
            out
        ));
        let moving = used & !steady;
        if moving.any() {
            let mut frames = [(motion.phasor.motion()[0], speed); BLOCK_FRAMES];
            let mut is_synced = Mask::of_bits(speed.simd(), 0);
            for (frame, now) in frames.iter_mut().enumerate() {
                Self::tune(motion, context, inputs(frame));
                (*now, is_synced) =
                    (motion.advance(&inputs(frame)), is_synced | inputs(frame).sync.exceeds(1.0));
            }
            for_each_shape!(
                first.shape,
                moving,
                |shape, own| for (frame, out) in out.iter_mut().enumerate() {
                    shape.render_frame(edges, frames[frame], inputs(frame).width, own, out);
                }
            );
            for (frame, out) in out.iter_mut().enumerate().take_while(|_| (is_synced & moving).any()) {
                render_synced(frames[frame], &inputs(frame), moving & inputs(frame).sync.exceeds(1.0), out);
            }
        } else {
            motion.advance(&first);
            motion.phasor.skip(BLOCK_FRAMES as u32 - 1);
        }
        if first.remove_dc.any() {
            for (frame, out) in out.iter_mut().enumerate() {
                *out = (speed.like(*out) - offset(&inputs(frame))).values();
            }
        }
    }
}

/// Replaces the wave in each of `lanes`.
#[inline(always)]
fn render_synced<S: Simd>(
    (phases, speeds): (u32x16<S>, Lanes<S>),
    inputs: &Inputs<S>,
    lanes: Mask<S>,
    out: &mut LaneFrame,
) {
    std::hint::cold_path();
    let (speeds, ratios, widths) = (speeds.values(), inputs.sync.values(), inputs.width.values());
    for &shape in Shape::ALL {
        for lane in lanes_of((lanes & inputs.shape.is(shape)).bits()) {
            out[lane] = shape.hard_synced(&EDGES, (phases[lane], speeds[lane]), ratios[lane], widths[lane]);
        }
    }
}

/// The mean that is to be taken away. Hard sync ends a pulse's last cycle early.
#[inline(always)]
fn offset<S: Simd>(inputs: &Inputs<S>) -> Lanes<S> {
    let (width, cycles) = (inputs.width.max(0.0).min(1.0), inputs.sync.max(1.0).min(MOST_SYNC_RATIO));
    let whole = (cycles - 0.5).round();
    let high = whole.mul_add(width, (cycles - whole).min(width)) / cycles;
    (inputs.remove_dc & inputs.shape.is(Shape::Pulse)).select(high.mul_add(2.0, -1.0), 0.0)
}
