use graph_compiler::node::*;

use crate::dsp::random;
use crate::knobs::{share, whole};

choices! {
    pub enum Dna { All, Odd, Even, OddDominant, FundamentalPlus, Octaves, Custom }
}

choices! {
    pub enum Phases { Zero, Random, Custom }
}

declare! {
    /// A harmonic series: the bones of a sound. Its DNA says which harmonics there are.
    HarmonicGenerator in "Calamus";
    inputs {
        /// The fundamental.
        pitch: Control = knob(220.0).within(20.0, 20_000.0).hz(),
        /// How many harmonics. Raise its upper limit for more.
        num_harmonics: Control = whole(64.0, 1.0, 64.0),
        /// Which harmonics sound. OddDominant has the even ones at 0.3; FundamentalPlus has 2 to 8 at 0.05.
        dna_select: Control = selector::<Dna>(),
        /// At 1 only the DNA, at 0 every harmonic alike.
        purity: Control = share(1.0),
        /// Detuning, as a share of each harmonic's frequency: one value, or one for each.
        drift: Control = knob(0.0).within(-0.5, 0.5).one_for_each("num_harmonics"),
    }
    outputs {
        /// The harmonics.
        spectrum: Spectrum,
    }
    options {
        /// The Custom DNA: a weight for each harmonic, from the first. The rest have 0.
        custom_dna: Vec<f32> = vec![1.0; 8],
        /// Where in its cycle each harmonic starts. Zero is the brightest and has the highest peaks.
        phase_mode: Phases = Phases::Random,
        /// The Custom phases, from 0 to 1 of a cycle. The rest have 0.
        custom_phases: Vec<f32> = Vec::new(),
    }
}

#[derive(Default)]
pub struct HarmonicGenerator;

impl Node for HarmonicGenerator {
    const IS_VECTORISED: bool = true;

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        write_series(block.seed, &inputs, outputs.spectrum, options);
    }

    fn points(setup: &Setup) -> usize {
        setup.upper_limit("num_harmonics").round() as usize
    }
}

#[inline(always)]
fn write_series(seed: u64, inputs: &Inputs, spectrum: &mut Spectrum, options: &Options) {
    let (pitch_hz, purity) = (inputs.pitch.latest(), inputs.purity.latest());
    let series = spectrum.rewrite(Layout::Harmonics, (inputs.num_harmonics.latest() + 0.5) as usize);
    series.notes.fill(seed as u32);
    series.fundamentals_hz.fill(pitch_hz);
    for_each_harmonic(series.numbers, |harmonic| harmonic);

    let offsets = inputs.drift.array();
    let shared_offset = if offsets.is_empty() { inputs.drift.latest() } else { 0.0 };
    for_each_harmonic(series.hz, |harmonic| harmonic as i32 as f32 * pitch_hz * (1.0 + shared_offset));
    series.hz.iter_mut().zip(offsets).for_each(|(hz, offset)| *hz *= 1.0 + offset);

    let weights = &mut *series.amplitudes;
    let by_parity = |odd: f32, even: f32| move |harmonic: u32| if harmonic % 2 == 1 { odd } else { even };
    match Dna::select(inputs.dna_select.latest()) {
        Dna::All => weights.fill(1.0),
        Dna::Odd => for_each_harmonic(weights, by_parity(1.0, 0.0)),
        Dna::Even => for_each_harmonic(weights, by_parity(0.0, 1.0)),
        Dna::OddDominant => for_each_harmonic(weights, by_parity(1.0, 0.3)),
        Dna::FundamentalPlus => copy_or_zero(weights, &[1.0, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05]),
        Dna::Octaves => for_each_harmonic(weights, |harmonic| f32::from(harmonic.is_power_of_two())),
        Dna::Custom => copy_or_zero(weights, &options.custom_dna),
    }
    weights.iter_mut().for_each(|weight| *weight = *weight * purity + (1.0 - purity));

    match options.phase_mode {
        Phases::Zero => series.phases_turns.fill(0.0),
        Phases::Random => for_each_harmonic(series.phases_turns, |harmonic| random::unipolar(seed, harmonic)),
        Phases::Custom => copy_or_zero(series.phases_turns, &options.custom_phases),
    }
}

#[inline(always)]
fn for_each_harmonic<T>(column: &mut [T], value: impl Fn(u32) -> T) {
    for (index, slot) in column.iter_mut().enumerate() {
        *slot = value((index as u32).wrapping_add(1));
    }
}

#[inline(always)]
fn copy_or_zero(column: &mut [f32], values: &[f32]) {
    column.fill(0.0);
    column.iter_mut().zip(values).for_each(|(slot, &value)| *slot = value);
}
