use graph_compiler::node::*;

use super::operators::{Network, OPERATORS, Routing};
use crate::chordspace::play::{self, Method, NoteContext, PartialTable, Profile, VoiceParams};
use crate::dsp::math::{phase_after, phase_from_turns, phase_starting_at};
use crate::dsp::simd::vectorised;
use crate::knobs::share;

voice! {
    /// Polyphonic: up to six sine operators, freely routed, with feedback. Its partials are measured into a table when the patch is compiled, and are approximate during the strike.
    FmVoice;
    /// The modulation index, from 0 to 5 times each modulator's level. High notes get only as much as they can take without aliasing.
    brightness;
    settings {
        /// How much less modulation a soft note has.
        velocity_sens = share(0.5),
        /// The share of the index that stays while a note is held.
        index_sustain = share(1.0),
        /// The time in which it falls to that.
        index_decay = knob(1.0).within(0.005, 30.0).seconds(),
        /// The time in which the strike dies away.
        strike_time = knob(0.1).within(0.005, 5.0).seconds().folded(),
    }
    options {
        /// Who modulates whom, as in `3>2>1 4>1`; `2>2:0.8` is feedback, with a weight. An operator that modulates no other is heard.
        routing: Routing = Routing(vec![(1, 0, 1.0)]),
        /// Each operator's frequency as a multiple of the pitch, to the nearest hundredth and up to 32. There are as many operators as ratios.
        ratios: Vec<f32> = vec![1.0, 1.0],
        /// Each operator's loudness or depth, up to 4; 1 if it is not listed.
        levels: Vec<f32> = Vec::new(),
        /// The share of each operator's level that belongs to the strike, and dies with it.
        strikes: Vec<f32> = vec![0.0, 0.25],
    }
}

#[derive(Default)]
pub struct FmState {
    phases: [u32; OPERATORS],
    /// The depth, and what is left of the strike.
    motion: (f32, f32),
}

impl Method for Settings {
    type Design = Network;
    type State = FmState;

    fn design(setup: &Setup) -> Network {
        let [ratios, levels, strikes] =
            ["ratios", "levels", "strikes"].map(|name| setup.option::<Vec<f32>>(name));
        Network::new(&ratios, &levels, &strikes, &setup.option("routing"))
    }

    fn render(&self, network: &Network, state: &mut FmState, note: &NoteContext, out: &mut Signal) {
        let wanted = note.depth(self.velocity_sens, self.index_sustain, self.index_decay);
        let [deepest, deepest_struck] =
            network.tables.each_ref().map(|table| table.deepest_below(note.top_ratio()));
        let depth = wanted.clamp(0.0, deepest);
        let motion =
            (depth, note.decay_over(self.strike_time) * ((deepest_struck + 1e-6) / (depth + 1e-6)).min(1.0));
        let steps =
            network.ratios().map(|ratio| phase_from_turns(ratio * f64::from(note.cycles_per_frame())));
        if let Some(frame) = note.start_frame {
            *state = FmState { phases: steps.map(|step| phase_starting_at(frame, step)), motion };
        }
        let motions = [std::mem::replace(&mut state.motion, motion), motion];
        *out = vectorised!(note.vectors, network.render(&state.phases, &steps, motions, note.top_ratio()));
        for (phase, step) in state.phases.iter_mut().zip(steps) {
            *phase = phase_after(*phase, step, BLOCK_FRAMES);
        }
    }

    fn declare(&self, network: &Network, state: &mut FmState, note: &NoteContext, profile: &mut Profile) {
        let ([held, struck], (depth, strike)) = (&network.tables, state.motion);
        let shares = [(held, depth, 1.0 - strike), (struck, depth, strike)];
        PartialTable::declare(shares, note.top_ratio(), profile);
    }
}
