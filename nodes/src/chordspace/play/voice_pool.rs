//! Allocates, renders, pans and mixes the voices of a polyphonic node, with the allocator that sounits use.

use std::f32::consts::SQRT_2;

use fearless_simd::dispatch;
use graph_compiler::allocator::{Activity, Allocator, Voice};
use graph_compiler::node::*;

use super::headcount::Headcount;
use super::method::Source;
use super::params::VoiceParams;
use super::profile::Profile;
use super::synth_voice::SynthVoice;
use super::tone_filters::SECTIONS;
use crate::dsp::filter::cascade::Cascades;
use crate::dsp::math::{one_pole_share, pan_gains, slide};
use crate::dsp::random::{Rng, WhiteNoise, bits};
use crate::dsp::simd::{LANES, Vectors, vectorised};

/// The time constant of a note's pan, and of the 1/√N gain.
const SETTLING_S: f32 = 0.03;
/// The noise at full air, against the sound: −12 dB.
const FULL_AIR: f32 = 0.25;

/// The knobs that act on the whole chord.
#[derive(Clone, Copy)]
pub struct PolySettings {
    pub level: f32,
    pub spread: f32,
    pub humanize_s: f32,
    pub polyphony: f32,
}

/// The outputs that a voice pool adds to.
pub struct Mix<'a> {
    pub sides: [&'a mut Signal; 2],
    pub partials: &'a mut Spectrum,
}

#[derive(Default)]
struct Slot {
    synth_voice: SynthVoice,
    /// The serial number of the voice that last used this slot.
    serial: u64,
    identity: u32,
    /// Its place in the chord, from −1 for the lowest note to 1 for the highest.
    place: f32,
    pan: Option<f32>,
    /// Its 1/√N, before and after this block.
    shares: [f32; 2],
}

#[derive(Default)]
pub struct VoicePool {
    vectors: Vectors,
    /// Mixed into the partials' note ids, so that two pools of one node give different ids.
    layer: u32,
    allocator: Allocator,
    slots: Vec<Slot>,
    headcount: Headcount,
    /// As of the last block.
    level: f32,
    noise: WhiteNoise,
    last_noise: f32,
}

impl VoicePool {
    pub const SLOT_BYTES: usize = size_of::<Slot>() + Profile::BYTES + Headcount::NOTE_BYTES;

    pub fn new(slots: usize, sample_rate_hz: f32, layer: u32) -> Self {
        let slot = |_| Slot { synth_voice: SynthVoice::new(sample_rate_hz), ..Slot::default() };
        Self {
            layer,
            allocator: Allocator::with_capacity(slots),
            slots: (0..slots).map(slot).collect(),
            headcount: Headcount::new(slots),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.allocator.clear();
        self.slots.iter_mut().for_each(|slot| slot.serial = 0);
        (self.noise, self.last_noise) = Default::default();
    }

    pub fn carry_over(&mut self, old: &mut Self) {
        self.allocator.carry_over(&old.allocator);
        self.slots.iter_mut().zip(&mut old.slots).for_each(|(new, old)| std::mem::swap(new, old));
        self.level = old.level;
    }

    /// Restarts the held notes, and silences the released ones.
    pub fn retrigger(&mut self) {
        for voice in &self.allocator.voices {
            let slot = &mut self.slots[voice.instance];
            if voice.is_held() { slot.serial = 0 } else { slot.synth_voice.silence() }
        }
    }

    pub fn is_sounding(&self) -> bool {
        !self.allocator.voices.is_empty()
    }

    /// With no `source`, the notes are tracked but not rendered.
    pub fn play(
        &mut self,
        (block, notes): (&Block, &Trigger),
        source: Option<&mut dyn Source>,
        (params, poly): (&VoiceParams, PolySettings),
        mix: &mut Mix,
    ) {
        let was_silent =
            self.allocator.voices.iter().all(|voice| self.slots[voice.instance].synth_voice.gain() == 0.0);
        let limit = (poly.polyphony as usize).clamp(1, self.slots.len());
        self.allocator.assign(notes, limit, true, block);
        if !self.is_sounding() {
            return;
        }
        self.assign_slots(block, notes, poly.humanize_s);
        let settling = one_pole_share(SETTLING_S, block.sample_rate_hz / BLOCK_FRAMES as f32);
        vectorised!(self.vectors, self.share_gain(settling));
        let before = std::mem::replace(&mut self.level, poly.level);
        let gains = [if was_silent { poly.level } else { before }, poly.level];
        let Some(source) = source else {
            self.allocator
                .voices
                .iter_mut()
                .for_each(|voice| voice.end_block(&Activity::default(), block.sample_rate_hz));
            return self.allocator.retire();
        };
        block.count_voices(self.allocator.voices.len());
        let (mut sides, mut cascades) = ([[0.0; BLOCK_FRAMES]; 2], Cascades::<SECTIONS>::new());
        let mut envelopes = [[0.0; BLOCK_FRAMES]; LANES];
        for voices in self.allocator.voices.chunks_mut(LANES) {
            for (lane, voice) in voices.iter().enumerate() {
                let synth_voice = &mut self.slots[voice.instance].synth_voice;
                let written = [&mut cascades.sounds[lane], &mut envelopes[lane]];
                synth_voice.render(source, params, (&voice.note, voice.instance), written);
                cascades.load(lane, &synth_voice.tone.sections, &synth_voice.tone.filters);
            }
            dispatch!(self.vectors.0, simd => cascades.run(simd));
            for (lane, voice) in voices.iter_mut().enumerate() {
                let slot = &mut self.slots[voice.instance];
                slot.synth_voice.tone.filters = cascades.state(lane);
                vectorised!(self.vectors, {
                    let rendered = [&cascades.sounds[lane], &envelopes[lane]];
                    let fade = slot.add(voice, (poly.spread, settling), rendered, &mut sides);
                    slot.declare(voice, fade * slot.shares[1] * poly.level, mix.partials);
                });
                let activity =
                    Activity { is_ringing: slot.synth_voice.release_gain() > 0.0, ..Activity::default() };
                voice.end_block(&activity, block.sample_rate_hz);
            }
        }
        self.allocator.retire();
        vectorised!(self.vectors, self.mix_down(block.seed, params.air, gains, &sides, mix));
    }

    fn assign_slots(&mut self, block: &Block, notes: &Trigger, humanize_s: f32) {
        for voice in &mut self.allocator.voices {
            let slot = &mut self.slots[voice.instance];
            if std::mem::replace(&mut slot.serial, voice.serial) != voice.serial {
                let seed = block.seed.wrapping_add(voice.serial << 32);
                let late_s = humanize_s.clamp(0.0, 10.0) * Rng::new(seed).between(0.1, 1.0);
                let delay_frames = (late_s * block.sample_rate_hz).round() as usize;
                slot.synth_voice.start(voice.start_frame(), delay_frames, seed);
                (slot.identity, slot.pan) = (bits(block.seed, voice.serial as u32) ^ self.layer, None);
            }
            voice.follow(notes, |event| {
                if event.kind == EventKind::Off {
                    slot.synth_voice.release(event.frame);
                }
                true
            });
            block.dials.bend_tail(&mut voice.note);
        }
        if notes.iter().any(Event::is_onset) {
            let chord = self.allocator.voices.iter().filter(|voice| voice.is_held());
            let others = chord.clone().count().saturating_sub(1) as f32;
            for voice in chord.clone() {
                let below = chord.clone().filter(|other| other.note.hz < voice.note.hz).count() as f32;
                self.slots[voice.instance].place = (2.0 * below - others) / others.max(1.0);
            }
        }
    }

    /// Moves each note's share towards its 1/√N. A new note enters at the share that the others have reached, so that
    /// legato notes keep their attack; but never below its own, nor above that of the notes that start with it.
    #[inline(always)]
    fn share_gain(&mut self, settling: f32) {
        let (voices, share_among) = (&self.allocator.voices, |count: f32| count.max(1.0).sqrt().recip());
        let (mut starting, mut reached) = (0.0, 0f32);
        let counts = self.headcount.of(voices.iter().map(|voice| {
            let Slot { synth_voice, shares, .. } = &self.slots[voice.instance];
            if synth_voice.has_begun() {
                reached = reached.max(shares[1]);
            } else {
                starting += synth_voice.release_gain();
            }
            (voice.note.velocity * synth_voice.undecayed(), synth_voice.release_gain())
        }));
        let entry = reached.min(share_among(starting));
        for (voice, &count) in voices.iter().zip(counts) {
            let (slot, wanted) = (&mut self.slots[voice.instance], share_among(count));
            let before = if slot.synth_voice.has_begun() { slot.shares[1] } else { wanted.max(entry) };
            slot.shares = [before, before + (wanted - before) * settling];
        }
    }

    /// Adds `sides` to the mix. Air is high-passed noise times the sound, so that it follows each note's level, as
    /// breath does.
    #[inline(always)]
    fn mix_down(
        &mut self,
        seed: u64,
        air: f32,
        [before, after]: [f32; 2],
        sides: &[Signal; 2],
        mix: &mut Mix,
    ) {
        let mut white = [self.last_noise; BLOCK_FRAMES + 1];
        self.noise.fill(seed, &mut white[1..]);
        self.last_noise = white[BLOCK_FRAMES];
        let noise_gain = FULL_AIR * air * air * 1.5f32.sqrt();
        for (out, side) in mix.sides.iter_mut().zip(sides) {
            for frame in FRAMES {
                let breath = 1.0 + noise_gain * (white[frame + 1] - white[frame]);
                out[frame] += side[frame] * slide(before, after, frame) * breath;
            }
        }
    }
}

impl Slot {
    /// Pans the note into `sides`, at unity gain in the centre. Returns the allocator's fade at the end of the block.
    #[inline(always)]
    fn add(
        &mut self,
        voice: &Voice,
        (spread, settling): (f32, f32),
        [sound, envelope]: [&Signal; 2],
        sides: &mut [Signal; 2],
    ) -> f32 {
        let wanted = (self.place * spread + voice.note.pan.unwrap_or(0.0)).clamp(-1.0, 1.0);
        let before = self.pan.unwrap_or(wanted);
        let after = *self.pan.insert(before + (wanted - before) * settling);
        let (fades, shares) = (voice.gains(), self.shares.map(|share| share * SQRT_2));
        for ((side, from), to) in sides.iter_mut().zip(pan_gains(before)).zip(pan_gains(after)) {
            for frame in FRAMES {
                side[frame] += sound[frame]
                    * envelope[frame]
                    * fades[frame]
                    * slide(from * shares[0], to * shares[1], frame);
            }
        }
        fades[BLOCK_FRAMES - 1]
    }

    #[inline(always)]
    fn declare(&self, voice: &Voice, gain: f32, partials: &mut Spectrum) {
        let (hz, amplitude) = (SynthVoice::pitch_hz(&voice.note), (gain * self.synth_voice.gain()).abs());
        if amplitude > 0.0 {
            self.synth_voice
                .profile
                .add_to(partials, Partial { hz, amplitude, note: self.identity, ..Partial::default() });
        }
    }
}
