use arrayvec::ArrayVec;
use graph_compiler::node::*;

use super::pattern_notes::{PatternNote, PatternNotes};
use crate::dsp::random::unipolar;
use crate::dsp::timing::grid::{Grid, SWING};
use crate::dsp::timing::note_value::{STEP, beats_of};
use crate::knobs::{GATE, whole};
use crate::midi::latest_pitch::LatestPitch;
use crate::tuning::standard_hz;

choices! {
    pub enum Mode { Drums, Keys }
}

declare! {
    /// A drum grid or piano roll: a sequencer that plays its notes over and over, in time with the transport.
    Pattern in "Sequencing" draws Pattern;
    inputs {
        /// The length of a step. Off pauses the pattern.
        step: Control = STEP,
        /// The steps before it repeats. Raise its upper limit for more.
        steps: Control = whole(16.0, 1.0, 64.0),
        /// The share of a step by which every second step is late. A third gives triplets.
        swing: Control = SWING,
        /// The share of its last step for which a note is held, unless it is tied.
        gate: Control = GATE.folded(),
    }
    outputs {
        /// The notes.
        out: Trigger,
        /// The pitch of the latest one.
        pitch: Control = Knob::PLAIN.hz(),
        /// The step that is playing, counted from 0, with its fraction.
        playhead: Control = Knob::PLAIN.folded(),
    }
    options {
        /// Drums has a row for each General MIDI drum, and plays on channel 10. Keys is a piano roll.
        mode: Mode = Mode::Drums,
        /// Each note's step, from 0, and key; then any of its length in steps, velocity and chance; and "Tie" to join it to the next.
        notes: PatternNotes = PatternNotes([(0, 36), (4, 38), (8, 36), (12, 38)].map(|(step, key)| PatternNote::new(step, key)).into()),
    }
}

const DRUM_CHANNEL: u8 = 9;
/// Beyond this many, new notes are left out.
const MOST_SOUNDING: usize = 32;

struct Sounding {
    event: Event,
    /// In steps since beat 0.
    start: f64,
    end: f64,
    is_tied: bool,
}

#[derive(Default)]
pub struct Pattern {
    grid: Grid,
    sounding: ArrayVec<Sounding, MOST_SOUNDING>,
    latest: LatestPitch,
}

impl Node for Pattern {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (out, playhead) = (outputs.out, outputs.playhead.samples_mut());
        for frame in block.live_frames() {
            let (now, steps) = (block.dials.transport.at(frame), (inputs.steps[frame].round() as u32).max(1));
            let Some(step_beats) = beats_of(inputs.step[frame]) else {
                self.release(out, frame, |_| true);
                continue;
            };
            let stride = self.grid.stride(now.beats, step_beats, inputs.swing[frame]);
            let (position, cycle) = (stride.0[0], f64::from(steps));
            playhead[frame] = (position - cycle * (position / cycle).floor()) as f32;
            let is_over = |note: &Sounding| stride.reaches(note.end) || !stride.reaches(note.start);
            self.release(out, frame, |note| !now.is_playing || is_over(note) && !note.is_tied);
            if let Some(tick) = stride.tick() {
                let step_s = (step_beats * 60.0 / now.tempo_bpm) as f32;
                for (mut event, note) in starting(block, options, tick, steps) {
                    let rest = if note.is_tied { 0.0 } else { 1.0 - inputs.gate[frame].clamp(0.001, 1.0) };
                    let length = note.length_steps - rest * note.length_steps.min(1.0);
                    (event.frame, event.duration_s) = (frame, (!note.is_tied).then_some(length * step_s));
                    let start = f64::from(tick);
                    self.start(
                        out,
                        Sounding { event, start, end: start + f64::from(length), is_tied: note.is_tied },
                    );
                }
            }
            // A tied note ends after the next has begun, which a legato voice takes as one note.
            self.release(out, frame, is_over);
        }
        self.latest.follow(block, out, outputs.pitch);
    }
}

/// The notes that begin on a tick. Their chance is drawn from the tick, so a song is the same each time it is played.
fn starting<'a>(
    block: &'a Block,
    options: &'a Options,
    tick: u32,
    steps: u32,
) -> impl Iterator<Item = (Event, &'a PatternNote)> {
    let chords = options
        .notes
        .0
        .chunk_by(|a, b| a.step == b.step)
        .take_while(move |chord| u32::from(chord[0].step) < steps);
    let earlier = (tick / steps).wrapping_mul(chords.clone().count() as u32);
    let found = chords.zip(0..).find(|(chord, _)| u32::from(chord[0].step) == tick % steps);
    let (chord, place) = found.unwrap_or_default();
    let is_played = move |note: &&PatternNote| {
        note.velocity > 0.0 && unipolar(block.seed, tick << 7 | u32::from(note.key)) < note.chance
    };
    chord.iter().filter(is_played).map(move |note| {
        let mut event =
            Event::new(EventKind::On, block.new_note_id(), standard_hz(note.key.into()), note.velocity);
        (event.key, event.tick) = (Some(note.key), Some(earlier.wrapping_add(place)));
        event.channel = (options.mode == Mode::Drums).then_some(DRUM_CHANNEL);
        (event, note)
    })
}

impl Pattern {
    fn start(&mut self, out: &mut Trigger, note: Sounding) {
        let has_key = |other: &Sounding| other.event.key == note.event.key;
        if let Some(tied) =
            self.sounding.iter_mut().find(|other| has_key(other) && other.is_tied && other.end == note.start)
        {
            (tied.end, tied.is_tied) = (note.end, note.is_tied);
            return;
        }
        self.release(out, note.event.frame, has_key);
        if !self.sounding.is_full() && out.push(note.event) {
            self.sounding.push(note);
        }
    }

    #[inline]
    fn release(&mut self, out: &mut Trigger, frame: usize, is_over: impl Fn(&Sounding) -> bool) {
        self.sounding
            .retain(|note| !(is_over(note) && out.push(note.event.with_kind(EventKind::Off).at(frame))));
    }
}
