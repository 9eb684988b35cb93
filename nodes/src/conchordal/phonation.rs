use graph_compiler::node::*;

use super::hop::HOPS_PER_S;
use super::life::{
    Adsr, NEUTRAL, NoteSender, PhonationEngine, PhonationInput, PhonationType, Phrasing, SocialDensity,
};
use super::trait_knobs::*;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::random::Rng;
use crate::knobs::share;

declare! {
    /// When one agent sings, and how its notes rise and fall.
    Phonation in "Conchordal";
    inputs {
        /// The beats to keep to, from KuramotoOscillator or any clock. Unpatched, no note waits.
        beats: Trigger,
        /// Everyone's notes, for `sociality`.
        others: Trigger = Knob::PLAIN.folded(),
        /// The pitch, from PitchController.
        pitch: Control = FREQ,
        /// The velocity in full voice. At 0 the note is released, and no other starts.
        amp: Control = share(0.8),
        /// Field notes are more frequent and longer where this is high.
        consonance: Control = share(NEUTRAL).folded(),
        /// Interval and Field notes thin out as this falls.
        openness: Control = share(1.0).folded(),
        /// Notes at uneven intervals, on every nth beat, as grains that thrive on consonance, one for life, or none.
        phonation: Control = PHONATION,
        /// From half a note a second to four.
        density: Control = DENSITY,
        /// The share of notes that wait for a beat.
        sync: Control = SYNC,
        /// The length of the notes.
        legato: Control = LEGATO,
        /// Above 0, it joins in when others start notes. Below 0 it holds back.
        sociality: Control = SOCIALITY,
        /// The time that a note takes to rise.
        attack: Control = ATTACK,
        /// The time that it takes to settle.
        decay: Control = DECAY,
        /// The level at which it settles.
        sustain: Control = SUSTAIN,
        /// The time that it takes to fall.
        release: Control = RELEASE,
    }
    outputs {
        /// For a body, or any sounit. Updates carry each note's level and pitch.
        notes: Trigger,
    }
}

#[derive(Default)]
pub struct Phonation {
    hops: Ticker,
    engine: PhonationEngine,
    sender: NoteSender,
    social_density: SocialDensity,
    rng: Rng,
    /// What has come since the last hop.
    has_beat: bool,
    onsets: f32,
    /// The engine's frame at the last beat.
    last_beat: Option<u64>,
    beat_hz: f32,
}

impl Node for Phonation {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        knobs_of!(inputs as knob);
        let phrasing = read_phrasing!(knob);
        if block.start_frame.is_some() {
            (self.engine, self.rng) = (PhonationEngine::new(), Rng::new(block.seed));
        }
        self.listen(block, &inputs);
        for (_, frame) in self.hops.ticks(HOPS_PER_S, block) {
            self.social_density.advance(std::mem::take(&mut self.onsets), HOPS_PER_S as f32);
            let input = PhonationInput {
                is_on_beat: std::mem::take(&mut self.has_beat),
                beat_hz: self.beat_hz,
                openness: inputs.openness[frame],
                social_density: self.social_density.value(),
                consonance: inputs.consonance[frame],
            };
            let starts_note = if inputs.amp[frame] > 0.0 {
                self.engine.advance(&phrasing, &input, &mut self.rng)
            } else {
                self.engine.fade();
                false
            };
            let note = Event::new(EventKind::On, 0, inputs.pitch[frame], inputs.amp[frame]).at(frame);
            self.sender.send(note, self.engine.level(&phrasing.envelope), starts_note, block, outputs.notes);
        }
    }
}

impl Phonation {
    fn listen(&mut self, block: &Block, inputs: &Inputs) {
        self.onsets += inputs.others.iter().filter(|event| event.is_onset()).count() as f32;
        if !inputs.beats.is_patched() {
            (self.has_beat, self.beat_hz) = (true, HOPS_PER_S as f32);
        }
        for beat in inputs.beats.iter().filter(|event| event.is_onset()) {
            let now = block.frame + beat.frame as u64;
            if let Some(last) = self.last_beat.replace(now).filter(|&last| last < now) {
                self.beat_hz = (block.sample_rate_hz / (now - last) as f32).min(HOPS_PER_S as f32);
            }
            self.has_beat = true;
        }
    }
}
