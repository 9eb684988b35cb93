use graph_compiler::node::*;

use crate::dsp::random;
use crate::dsp::simd::{LANES, each, in_turn};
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
        /// The fundamental. It is read once a block: for FM at audio rate, use SpectrumToSignal's `pitch`.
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
        custom_dna: Vec<f32> = vec![1.0; 8] => selected by dna_select,
        /// Where in its cycle each harmonic starts. Zero is the brightest and has the highest peaks.
        phase_mode: Phases = Phases::Random,
        /// The Custom phases, from 0 to 1 of a cycle. The rest have 0.
        custom_phases: Vec<f32> = Vec::new() => selected by phase_mode,
    }
}

#[derive(Default)]
pub struct HarmonicGenerator;

impl Node for HarmonicGenerator {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().can_rest();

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
    let (dna, offsets) = (Dna::select(inputs.dna_select.latest()), inputs.drift.array());
    let shared_offset = if offsets.is_empty() { inputs.drift.latest() } else { 0.0 };
    let len = (inputs.num_harmonics.latest() + 0.5) as usize;
    let (series, is_kept) = spectrum.rewrite_series((seed, options.phase_mode as u8), len);
    if !is_kept || options.phase_mode == Phases::Custom {
        for group in in_turn(0..series.hz.len()) {
            let numbers = each(|lane| (group * LANES + lane) as u32 + 1);
            (series.numbers[group], series.notes[group]) = (numbers, [seed as u32; LANES]);
            series.phases_turns[group] = match options.phase_mode {
                Phases::Zero => [0.0; LANES],
                Phases::Random => each(|lane| random::unipolar(seed, numbers[lane])),
                Phases::Custom => group_of(&options.custom_phases, group),
            };
        }
    }
    if !is_kept || series.fundamentals_hz.first().is_some_and(|old| old[0] != pitch_hz) {
        in_turn(series.fundamentals_hz).for_each(|group| *group = [pitch_hz; LANES]);
    }
    let mut numbers: [f32; LANES] = each(|lane| lane as f32 + 1.0);
    for (group, hz) in in_turn(series.hz.iter_mut().enumerate()) {
        let offsets = group_of(offsets, group);
        *hz = each(|lane| numbers[lane] * pitch_hz * (1.0 + shared_offset) * (1.0 + offsets[lane]));
        numbers = each(|lane| numbers[lane] + LANES as f32);
    }
    // A loop for each DNA, so that none chooses as it goes.
    macro_rules! weigh {
        (|$group:pat_param| $weights:expr) => {
            for ($group, amplitudes) in in_turn(series.amplitudes.iter_mut().enumerate()) {
                let weights: [f32; LANES] = $weights;
                *amplitudes = each(|lane| weights[lane] * purity + (1.0 - purity));
            }
        };
    }
    // A group starts on an odd harmonic.
    let by_parity = |odd: f32, even: f32| each(|lane| if lane % 2 == 0 { odd } else { even });
    match dna {
        Dna::All => weigh!(|_| [1.0; LANES]),
        Dna::Odd => weigh!(|_| by_parity(1.0, 0.0)),
        Dna::Even => weigh!(|_| by_parity(0.0, 1.0)),
        Dna::OddDominant => weigh!(|_| by_parity(1.0, 0.3)),
        Dna::FundamentalPlus => {
            weigh!(|group| group_of(&[1.0, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05], group))
        }
        Dna::Octaves => weigh!(|group| each(|lane| f32::from((group * LANES + lane + 1).is_power_of_two()))),
        Dna::Custom => weigh!(|group| group_of(&options.custom_dna, group)),
    }
}

/// One vector's worth of `values`, padded with zeros past their end.
#[inline(always)]
fn group_of(values: &[f32], group: usize) -> [f32; LANES] {
    let (whole, rest) = values.as_chunks();
    let mut padded = [0.0; LANES];
    if let Some(whole) = whole.get(group) {
        return *whole;
    } else if group == whole.len() && !rest.is_empty() {
        padded[..rest.len()].copy_from_slice(rest);
    }
    padded
}
