use graph_compiler::node::*;

use super::grain::{Grain, Kind, Window};
use super::head::{self, Cues, Head, LONGEST_ITD_S, Model};
use super::quantiser::steps_of;
use super::room::{MOST_TAPS, Room, SIZE};
use super::stage::{GapTimer, coupling_share, length_s, openness, pan_of, playable};
use super::stutter::Stutter;
use super::tape::{FLUTTER, Tape, WOW};
use super::timing::limited_length_s;
use crate::dsp::delay::history::History;
use crate::dsp::delay::tail::Tail;
use crate::dsp::math::{lerp, sweep};
use crate::dsp::random::Rng;
use crate::dsp::simd::{Vectors, vectorised};
use crate::knobs::{gain, share, whole};

const fn weight(default: f32) -> Knob {
    knob(default).within(0.01, 4.0).log().folded()
}

declare! {
    /// Plays each grain as a window onto a live sound, placed for headphones. The knobs are read when a grain begins.
    GrainCloud in "Mirror7";
    inputs {
        /// The sound, which all grains share.
        r#in: Signal,
        /// Grains or notes. One with no duration lasts 120 ms.
        grains: Trigger,
        /// The share of the grains that drop out, stutter or alias.
        glitch_mix: Control = share(0.5),
        /// Each grain holds its samples for up to 64 to this power of frames at 48 kHz.
        sr_crush: Control = share(0.2),
        /// From 16 bits to 4.
        bit_crush: Control = share(0.15),
        /// The slow wobble of grains that drop out, from 0.1 to 1.5 Hz.
        wow: Control = WOW.folded(),
        /// Their quick wobble, from 7 to 12 Hz.
        flutter: Control = FLUTTER.folded(),
        /// The attack's weight among the envelope's three slopes.
        attack: Control = weight(0.18),
        /// The decay's weight.
        decay: Control = weight(0.28),
        /// The level after the decay.
        sustain: Control = share(0.55).folded(),
        /// The release's weight.
        release: Control = weight(0.3),
        /// The least angle, in degrees, between a new grain and those that sound.
        spacing: Control = knob(12.0).within(0.0, 90.0).folded(),
        /// What each pan is multiplied by.
        width: Control = head::WIDTH,
        /// For a Legacy head, the most that one ear leads by.
        itd: Control = head::ITD,
        /// The most that one ear is louder by, before panning.
        ild: Control = head::ILD,
        /// How much ordinary panning is added. At 1 the far ear can be silent.
        panning: Control = head::PANNING,
        /// How far all-passes turn the ears' phases apart.
        ipd: Control = head::IPD,
        /// How dull the far ear gets: at 1, from 800 Hz up.
        shadow: Control = head::SHADOW,
        /// For a Phi head, half its width in metres.
        head_radius: Control = head::RADIUS,
        /// From 0.8 m to 4 m, for the reflections and a Phi head's lead.
        distance: Control = head::DISTANCE,
        /// For a Phi head, how far a grain's lead and level lean away from the last grain's, as in HemisphereCoupling.
        hysteresis: Control = share(0.0).folded(),
        /// The level of each grain's own 16 reflections, which end with it; 1 is true to the room.
        reflections: Control = gain(0.0, 4.0),
        /// The room's width in metres.
        room_size: Control = SIZE.folded(),
        /// The most grains at once; any more are dropped. Raise its upper limit for more.
        max_grains: Control = whole(32.0, 1.0, 32.0).folded(),
        /// The slice that a stuttering grain repeats; it lasts for at least four. At 0 it buzzes at 6 kHz instead.
        stutter: Control = knob(0.0).within(0.0, 0.1).seconds(),
    }
    outputs {
        /// The left ear.
        left: Signal,
        /// The right ear.
        right: Signal,
        /// The grains that are played, where they are played.
        played: Trigger,
    }
    options {
        /// Phi is an ellipsoid of a given size. Legacy is a sphere with a given lead, and some scatter.
        head: Model = Model::Phi,
        /// Whether left and right change places.
        mirror: bool = false,
    }
}

#[derive(Default)]
pub struct GrainCloud {
    vectors: Vectors,
    history: History,
    /// How far back a grain reads, unless it repeats.
    reach_frames: usize,
    scratch: Vec<f32>,
    grains: Vec<Grain>,
    spawner: GrainSpawner,
    tape: Tape,
    tail: Tail,
}

#[derive(Default)]
struct GrainSpawner {
    gap_timer: GapTimer,
    rng: Option<Rng>,
    /// The last grain's cues and length.
    last: Option<(Cues, f32)>,
}

fn most_grains(setup: &Setup) -> usize {
    setup.upper_limit("max_grains").max(1.0) as usize
}

fn delay_frames(setup: &Setup) -> usize {
    (LONGEST_ITD_S * setup.sample_rate_hz) as usize + Grain::MARGIN + 1
}

fn reach_frames(setup: &Setup) -> usize {
    Room::reach_frames(setup.upper_limit("room_size"), setup.sample_rate_hz)
        .max(delay_frames(setup) + Grain::LONGEST_HOLD)
}

fn history_frames(setup: &Setup) -> usize {
    reach_frames(setup)
        .saturating_add(Stutter::reach_frames(setup.upper_limit("stutter"), setup.sample_rate_hz))
}

impl Node for GrainCloud {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.history.push(inputs.r#in);
        for event in inputs.grains.iter().filter(|event| event.is_onset()) {
            let gap_s = self.spawner.gap_timer.gap_s(event.frame, block);
            let sounding = self.grains.iter().filter(|grain| !grain.is_over_by(event.frame));
            if sounding.clone().count() < inputs.max_grains[event.frame] as usize
                && self.grains.len() < self.grains.capacity()
            {
                let (side, least) =
                    (if options.mirror { -1.0 } else { 1.0 }, inputs.spacing[event.frame] / 90.0);
                let apart = |pan: f32, other: &Grain| match pan - other.pan {
                    distance if distance.abs() < least => {
                        (other.pan + least.copysign(distance)).clamp(-1.0, 1.0)
                    }
                    _ => pan,
                };
                let mut played = event.with_kind(EventKind::Impulse);
                played.pan = Some(sounding.fold(side * pan_of(event), apart));
                played.duration_s = Some(limited_length_s(length_s(event), block.sample_rate_hz));
                self.grains.push(self.spawner.grain(&mut played, gap_s, block, &inputs, options.head));
                outputs.played.push(playable(played));
            }
        }
        self.spawner.gap_timer.end_block();
        let mut sides = [outputs.left, outputs.right];
        vectorised!(self.vectors, {
            let wobble = self.tape.wobble(block, inputs.wow, inputs.flutter);
            for grain in &mut self.grains {
                grain.add(&self.history, &wobble, &mut self.scratch, &mut sides);
            }
        });
        self.grains.retain(|grain| !grain.is_over_by(0));
        let repeats = self.grains.iter().any(|grain| matches!(grain.stutter, Some(Stutter::Repeat { .. })));
        self.tail.follow(
            block,
            &[inputs.r#in],
            if repeats { self.history.reach_frames() } else { self.reach_frames },
        );
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing() && !self.grains.is_empty()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        History::storage_bytes(history_frames(setup))
            .saturating_add(most_grains(setup).saturating_mul(2 * size_of::<Grain>()))
    }

    fn new(setup: &Setup) -> Self {
        // Twice the limit, since a grain can end and be replaced within one block.
        let grains = resident::with_capacity(2 * most_grains(setup));
        let scratch = resident::filled(0.0, delay_frames(setup) + BLOCK_FRAMES);
        let history = History::new(history_frames(setup));
        Self { history, reach_frames: reach_frames(setup), scratch, grains, ..Self::default() }
    }

    fn reset(&mut self) {
        self.history.clear();
        self.grains.clear();
        (self.spawner, self.tape, self.tail) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.grains.extend(old.grains.iter().take(self.grains.capacity()));
        std::mem::swap(&mut self.spawner, &mut old.spawner);
    }
}

impl GrainSpawner {
    /// Gives `event` the length that the grain has.
    fn grain(
        &mut self,
        event: &mut Event,
        gap_s: Option<f32>,
        block: &Block,
        inputs: &Inputs,
        model: Model,
    ) -> Grain {
        let rng = self.rng.get_or_insert(Rng::new(block.seed));
        let [kind, hold, lead, level, shape] = [(); 5].map(|()| rng.uniform());
        let (frame, pan, length_s) = (event.frame, pan_of(event), length_s(event));
        let head = head::of!(model, inputs, frame);
        let mut cues = head.cues(pan, [lead, level].map(|chance| 2.0 * chance - 1.0));
        if let Some((last, last_length_s)) = self.last.filter(|_| model == Model::Phi) {
            let share = coupling_share(inputs.hysteresis[frame], gap_s, last_length_s);
            // A cue on the wrong side would contradict the pan and the shadow.
            let lean = |own: f32, last: f32| {
                Some(lerp(own, -last, share)).filter(|cue| cue * own > 0.0).unwrap_or(0.0)
            };
            cues = Cues { itd_s: lean(cues.itd_s, last.itd_s), ild_db: lean(cues.ild_db, last.ild_db) };
        }
        self.last = Some((cues, length_s));

        let (kind, frames_per_48k) =
            (Kind::choose(inputs.glitch_mix[frame], kind), block.sample_rate_hz / 48_000.0);
        let stutter =
            (kind == Kind::Stutter).then(|| Stutter::new(inputs.stutter[frame], block.sample_rate_hz));
        let shortest_s = stutter.map_or(0, Stutter::fewest_grain_frames) as f32 / block.sample_rate_hz;
        let length_s = limited_length_s(length_s.max(shortest_s), block.sample_rate_hz);
        event.duration_s = Some(length_s);
        let longest_hold = sweep(1.0, 64.0, inputs.sr_crush[frame].clamp(0.0, 1.0)).round();
        let hold = (longest_hold - (0.999 * hold * longest_hold).floor())
            * if kind == Kind::Aliaser { 4.0 } else { 1.0 };
        let room = Room {
            size_m: inputs.room_size[frame],
            reflectivity: 0.7,
            taps: MOST_TAPS,
            head_radius_m: head.radius_m,
            distance: head.distance,
        };
        let reflections = (inputs.reflections[frame] != 0.0)
            .then(|| room.reflections(pan * head.width, block.sample_rate_hz));
        let weights = [inputs.attack[frame], inputs.decay[frame], inputs.release[frame]];
        Grain {
            pan,
            velocity: event.velocity,
            kind,
            window: Window::new(weights, inputs.sustain[frame], openness(gap_s, length_s), pan),
            ears: head.ears(pan, cues, shape, block.sample_rate_hz),
            reflections: reflections.unwrap_or_default(),
            reflections_gain: inputs.reflections[frame],
            length_frames: length_s * block.sample_rate_hz,
            hold_frames: if hold == 1.0 {
                1
            } else {
                ((hold * frames_per_48k).round() as usize).clamp(1, Grain::LONGEST_HOLD)
            },
            stutter,
            steps: steps_of(16.0 - 12.0 * inputs.bit_crush[frame]),
            age_frames: -(frame as i64),
            ear_filters: Default::default(),
            lows: [0.0; 2],
        }
    }
}
