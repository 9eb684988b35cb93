//! The polyphony of SineBody and HarmonicBody: many notes, each with an envelope, played on one bank of sines.

use graph_compiler::allocator::RELEASE_FADE_S;
use graph_compiler::node::*;

use crate::dsp::math::pan_gains;
use crate::dsp::oscillator::partial_bank::{BankSettings, PartialBank};
use crate::knobs::whole;

/// The time in which a note follows 63% of a change of velocity or pan.
const FOLLOWING_S: f32 = 0.008;

pub const POLYPHONY: Knob = whole(1024.0, 1.0, 1024.0).folded();
pub const ATTACK: Knob = knob(0.01).within(0.001, 10.0).seconds();
pub const RELEASE: Knob = knob(0.05).within(0.001, 10.0).seconds();

#[derive(Clone, Copy)]
pub struct BodyVoice {
    pub note: Event,
    /// Counts the notes. Unlike a note id, it is not reused.
    pub serial: u32,
    /// The note's age at the end of the block.
    pub age_s: f64,
    released_at_age_s: f64,
    /// The note's age when its channel had All Sound Off; infinite until then.
    silenced_at_age_s: f64,
    velocity: f32,
    pan: f32,
    /// The envelope times the velocity.
    pub level: f32,
    /// The highest that the level has been.
    pub peak: f32,
}

impl BodyVoice {
    /// The phase that makes a sine of `hz` start from 0 on the note's own frame.
    pub fn start_phase_turns(&self, hz: f32, block: &Block) -> f32 {
        -hz * self.note.frame as f32 / block.sample_rate_hz
    }
}

#[derive(Default)]
pub struct BodyVoices {
    /// Oldest first.
    pub active: Vec<BodyVoice>,
    /// Each voice's note id while it is held, and else `NOT_HELD`. A separate list is quicker to search.
    held_ids: Vec<u64>,
    last_serial: u32,
    blocks: u32,
    bank: PartialBank,
}

const NOT_HELD: u64 = u64::MAX;

impl BodyVoices {
    pub fn room(setup: &Setup) -> usize {
        setup.upper_limit("polyphony").max(1.0) as usize
    }

    pub fn storage_bytes(notes: usize, partials: usize) -> usize {
        notes
            .saturating_mul(size_of::<(BodyVoice, u64)>())
            .saturating_add(PartialBank::storage_bytes(partials))
    }

    pub fn new(notes: usize, partials: usize) -> Self {
        Self {
            active: resident::with_capacity(notes),
            held_ids: resident::with_capacity(notes),
            bank: PartialBank::new(partials),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.active.clear();
        self.held_ids.clear();
        self.bank.clear();
        (self.last_serial, self.blocks) = (0, 0);
    }

    /// Takes over the newest notes that there is room for.
    pub fn copy_from(&mut self, old: &Self) {
        let first = old.active.len().saturating_sub(self.active.capacity());
        self.active.extend_from_slice(&old.active[first..]);
        self.held_ids.extend_from_slice(&old.held_ids[first..]);
        self.bank.copy_from(&old.bank);
        self.last_serial = old.last_serial;
    }

    pub fn follow(
        &mut self,
        block: &Block,
        notes: &Trigger,
        polyphony: &Control,
        [attack, release]: [&Control; 2],
    ) {
        let (attack_s, release_s) = (attack.latest().max(1e-6), release.latest().max(1e-6));
        // Removing voices makes the bank match up its partials again, so it is done only every 32 blocks.
        self.blocks = self.blocks.wrapping_add(1);
        if self.blocks.is_multiple_of(32) {
            let is_over = |voice: &BodyVoice| {
                voice.level == 0.0 && voice.age_s > voice.released_at_age_s + f64::from(release_s)
            };
            let mut active = self.active.iter();
            self.held_ids.retain(|_| !active.next().is_some_and(is_over));
            self.active.retain(|voice| !is_over(voice));
        }
        let most = (polyphony.latest() as usize).clamp(1, self.active.capacity());
        for (index, event) in notes.iter().enumerate() {
            let frees_only_voice =
                most == 1 && event.kind == EventKind::Off && self.held_ids == [u64::from(event.id)];
            let resumed = frees_only_voice.then(|| notes.resumed_by(index)).flatten();
            self.handle_event(resumed.as_ref().unwrap_or(event), most, block);
        }

        let block_s = BLOCK_FRAMES as f64 * block.frame_s();
        let following = 1.0 - (-block_s as f32 / FOLLOWING_S).exp();
        for voice in &mut self.active {
            block.dials.bend_tail(&mut voice.note);
            if let Some(frame) = block.dials.sound_off(&voice.note) {
                let age_s = voice.age_s + frame as f64 * block.frame_s();
                if age_s >= voice.released_at_age_s {
                    voice.silenced_at_age_s = age_s.min(voice.silenced_at_age_s);
                }
            }
            voice.age_s += block_s;
            voice.velocity += (voice.note.velocity - voice.velocity) * following;
            voice.pan += (voice.note.pan.unwrap_or(0.0) - voice.pan) * following;
            let risen = (voice.age_s.min(voice.released_at_age_s) as f32 / attack_s).min(1.0);
            let left = |from_age_s: f64, seconds: f32| {
                (1.0 - (voice.age_s - from_age_s).max(0.0) as f32 / seconds).max(0.0)
            };
            let left =
                left(voice.released_at_age_s, release_s) * left(voice.silenced_at_age_s, RELEASE_FADE_S);
            voice.level = voice.velocity * risen * left;
            voice.peak = voice.peak.max(voice.level);
        }
    }

    fn handle_event(&mut self, event: &Event, most: usize, block: &Block) {
        let offset_s = event.frame as f64 * block.frame_s();
        if event.is_onset() {
            if self.active.len() >= most {
                let oldest = self.held_ids.iter().position(|&id| id == NOT_HELD).unwrap_or(0);
                self.active.remove(oldest);
                self.held_ids.remove(oldest);
            }
            let is_held = event.kind == EventKind::On;
            let released_at_age_s =
                if is_held { f64::INFINITY } else { event.duration_s.unwrap_or(Event::IMPULSE_S).into() };
            self.last_serial = self.last_serial.wrapping_add(1);
            let (note, serial, velocity) = (*event, self.last_serial, event.velocity);
            self.active.push(BodyVoice {
                note,
                serial,
                age_s: -offset_s,
                released_at_age_s,
                silenced_at_age_s: f64::INFINITY,
                velocity,
                pan: note.pan.unwrap_or(0.0),
                level: 0.0,
                peak: 0.0,
            });
            self.held_ids.push(if is_held { event.id.into() } else { NOT_HELD });
        } else if let Some(index) = self.held_ids.iter().position(|&id| id == u64::from(event.id)) {
            let voice = &mut self.active[index];
            if event.kind == EventKind::Off {
                (voice.released_at_age_s, self.held_ids[index]) = (voice.age_s + offset_s, NOT_HELD);
            } else {
                voice.note = event.at(voice.note.frame);
            }
        }
    }

    /// `partials` are in the order of the voices, which each have `partials_of(voice)`. A note in the middle is as loud
    /// on each side as in `out`.
    pub fn render(
        &mut self,
        block: &Block,
        partials: &Spectrum,
        partials_of: impl Fn(&BodyVoice) -> usize,
        [out, left, right]: [&mut Signal; 3],
    ) {
        self.bank.render(partials, BankSettings::new(block.sample_rate_hz), out);
        if self.active.iter().all(|voice| voice.pan == 0.0) {
            return (*left, *right) = (*out, *out);
        }
        for (side, sound) in [left, right].into_iter().enumerate() {
            let gains = self.active.iter().flat_map(|voice| {
                std::iter::repeat_n(std::f32::consts::SQRT_2 * pan_gains(voice.pan)[side], partials_of(voice))
            });
            self.bank.replay(gains, sound);
        }
    }

    pub fn is_sounding(&self) -> bool {
        self.active.iter().any(|voice| voice.level > 0.0)
    }
}
