use graph_compiler::node::*;

choices! {
    pub enum Mode { Select, Crossfade }
}

declare! {
    /// Selects one of four sounds or values, or crossfades between them.
    Switch in "Basic";
    inputs {
        /// The one at 0.
        a: Control = knob(0.0).through(),
        /// The one at 1.
        b: Control = knob(0.0),
        /// The one at 2.
        c: Control = knob(0.0).folded(),
        /// The one at 3.
        d: Control = knob(0.0).folded(),
        /// Which one.
        select: Control = knob(0.0).within(0.0, 3.0),
        /// The shortest time that a change takes, so that it does not click.
        fade: Control = knob(0.005).within(0.0, 10.0).seconds().folded(),
    }
    outputs {
        /// The one that is selected.
        out: Control,
    }
    options {
        /// Select takes the nearest input, and Crossfade mixes the two on either side.
        mode: Mode = Mode::Select,
    }
}

#[derive(Default)]
pub struct Switch {
    /// The share of each input. They add up to 1.
    shares: Option<[f64; 4]>,
}

impl Node for Switch {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (sources, out) = ([inputs.a, inputs.b, inputs.c, inputs.d], outputs.out.samples_mut());
        for frame in block.live_frames() {
            let place = f64::from(inputs.select[frame].clamp(0.0, 3.0));
            let place = if options.mode == Mode::Select { place.round() } else { place };
            let wanted: [f64; 4] = std::array::from_fn(|index| (1.0 - (place - index as f64).abs()).max(0.0));
            let shares = self.shares.get_or_insert(wanted);
            if *shares != wanted {
                let furthest = shares
                    .iter()
                    .zip(wanted)
                    .map(|(share, wanted)| (wanted - share).abs())
                    .fold(0.0, f64::max);
                let along = block.frame_s() / (f64::from(inputs.fade[frame].max(0.0)) * furthest);
                let moved = |index: usize| shares[index] + (wanted[index] - shares[index]) * along;
                *shares = if along < 1.0 { std::array::from_fn(moved) } else { wanted };
            }
            out[frame] =
                sources.iter().zip(shares).map(|(source, share)| source[frame] * *share as f32).sum();
        }
    }
}
