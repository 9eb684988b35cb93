use graph_compiler::node::*;

use crate::consonance::{Curve, Model, Tone};
use crate::dsp::analysis::field::Peak;
use crate::knobs::Whole;

declare! {
    /// The roughness of a timbre against a copy of itself that slides upwards, a cent at a time. It is worked out over 24 blocks.
    DissonanceCurve in "ChordSpace";
    inputs {
        /// The timbre is the 24 strongest partials of the lowest note. In silence the last one is kept.
        spectrum_in: Spectrum,
        /// How deep a dip must be to count as a minimum, as a share of the curve's height.
        least_depth: Control = knob(Curve::USUAL_DEPTH).within(0.0001, 0.5).log().folded(),
    }
    outputs {
        /// A field, from that note's pitch up.
        curve: Spectrum,
        /// The pitch and the roughness of each of its minima.
        minima: Spectrum,
    }
    options {
        /// The model of roughness.
        model: Model = Model::Vassilakis,
        /// How far the curve goes. A little over an octave shows a stretched one.
        cents: Cents = Whole(1350),
    }
}

type Cents = Whole<24, 4800>;

#[derive(Default)]
pub struct DissonanceCurve {
    scratch: Vec<Peak>,
    curve: Curve,
    /// The curve in progress: its tone, its model, and how many of the tone's partials have been added.
    work: Option<(Tone, Model, usize)>,
    finished: [Spectrum; 2],
}

impl Node for DissonanceCurve {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if self.work.is_none() {
            let tone = Tone::nearest(inputs.spectrum_in, 0.0, Tone::MOST_PARTIALS, &mut self.scratch);
            self.work = tone.map(|tone| (tone, options.model, 0));
            self.curve.clear();
        }
        if let Some((tone, model, done)) = &mut self.work {
            self.curve.add_across(*model, (tone, *done), tone);
            self.curve.add_within(*model, (tone, *done));
            *done += 1;
        }
        if let Some((tone, ..)) = self.work.take_if(|(.., done)| *done == Tone::MOST_PARTIALS) {
            self.finish(tone.hz, inputs.least_depth.latest());
        }
        outputs.curve.copy_from(&self.finished[0]);
        outputs.minima.copy_from(&self.finished[1]);
    }

    fn points(setup: &Setup) -> usize {
        usize::from(setup.option::<Cents>("cents").0) + 1
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
            .saturating_add(Self::points(setup) * 3 * size_of::<Partial>())
    }

    fn new(setup: &Setup) -> Self {
        let (scratch, points) = (resident::with_capacity(setup.input_points()), Self::points(setup));
        Self {
            scratch,
            curve: Curve::new(points),
            work: None,
            finished: [points; 2].map(Spectrum::with_capacity),
        }
    }

    fn reset(&mut self) {
        self.work = None;
        self.finished.iter_mut().for_each(Spectrum::clear);
    }
}

impl DissonanceCurve {
    fn finish(&mut self, fundamental_hz: f32, least_depth: f32) {
        let ([field, minima], ratios, values) =
            (&mut self.finished, self.curve.ratios(), self.curve.values());
        let columns = field.rewrite(Layout::Field { bins_per_octave: 1200.0 }, values.len());
        columns.hz.iter_mut().zip(ratios).for_each(|(hz, ratio)| *hz = fundamental_hz * ratio);
        columns.numbers.iter_mut().zip(1..).for_each(|(number, count)| *number = count);
        columns.amplitudes.copy_from_slice(values);
        columns.fundamentals_hz.fill(fundamental_hz);
        minima.clear();
        for (point, number) in self.curve.minima(least_depth).zip(1..) {
            let (hz, amplitude) = (fundamental_hz * ratios[point], values[point]);
            minima.push(Partial { hz, amplitude, fundamental_hz, number, ..Partial::default() });
        }
    }
}
