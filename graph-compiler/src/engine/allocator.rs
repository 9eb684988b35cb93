//! Decides which voice plays which note, and when a voice is over. Sounits and polyphonic nodes share it.
//! Not part of the public interface.
#![allow(missing_docs)]

use crate::node::Block;
use crate::port::{BLOCK_FRAMES, Event, EventKind, Signal, Trigger};
use crate::resident;

const STEAL_FADE_S: f32 = 0.003;
/// The fade that ends a released voice with no envelope, or one whose channel is silenced.
pub const RELEASE_FADE_S: f32 = 0.005;
/// A released voice ends after this long below `SILENT_LEVEL`.
const SILENT_S: f32 = 0.02;
/// −100 dB.
pub const SILENT_LEVEL: f32 = 1e-5;

#[derive(Clone, Copy)]
pub struct Voice {
    pub instance: usize,
    /// The note's serial number in its allocator, from 1.
    pub serial: u64,
    pub note: Event,
    pub previous_hz: Option<f32>,
    /// In its first block, the index of the event that started it.
    onset: Option<usize>,
    /// True until the voice's nodes have been sent its `Off`.
    is_held: bool,
    /// The frame of its release, counted from the start of this block.
    release_frame: Option<usize>,
    /// An impulse knows its release from the start, and takes no events.
    is_impulse: bool,
    fade: Option<Fade>,
    silent_frames: usize,
    is_over: bool,
}

#[derive(Clone, Copy)]
struct Fade {
    /// Counted from the start of this block.
    end_frame: f32,
    length_frames: f32,
}

/// What one voice did in one block.
#[derive(Clone, Copy, Default)]
pub struct Activity {
    pub peak: f32,
    pub is_ringing: bool,
    /// Whether a node that feeds only a probe is ringing.
    pub is_watched: bool,
}

#[derive(Default)]
pub struct Allocator {
    /// Oldest first.
    pub voices: Vec<Voice>,
    in_use: Box<[bool]>,
    last_serial: u64,
    last_hz: Option<f32>,
}

impl Allocator {
    /// Stolen voices fade out on spare instances, so that the new note starts on time.
    pub fn instances_for(limit: usize) -> usize {
        limit.saturating_add(limit.clamp(2, 32))
    }

    pub fn with_capacity(instances: usize) -> Self {
        Self {
            voices: resident::with_capacity(instances),
            in_use: resident::filled(false, instances).into(),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.voices.clear();
        self.in_use.fill(false);
        (self.last_serial, self.last_hz) = (0, None);
    }

    pub fn carry_over(&mut self, old: &Self) {
        let instances = self.in_use.len();
        self.voices.extend(old.voices.iter().filter(|voice| voice.instance < instances));
        self.voices.iter().for_each(|voice| self.in_use[voice.instance] = true);
        (self.last_serial, self.last_hz) = (old.last_serial, old.last_hz);
    }

    /// Starts, steals and releases voices for one block's events.
    pub fn assign(&mut self, notes: &Trigger, limit: usize, declares_release: bool, block: &Block) {
        let sample_rate_hz = block.sample_rate_hz;
        for (index, event) in notes.iter().enumerate() {
            let onset = match event.kind {
                EventKind::On | EventKind::Impulse => Some(*event),
                EventKind::Update => None,
                EventKind::Off => {
                    (self.release(event) && limit == 1).then(|| notes.resumed_by(index)).flatten()
                }
            };
            if let Some(onset) = onset {
                self.make_room(limit, onset.frame, sample_rate_hz);
                self.start(index, &onset, sample_rate_hz);
            }
        }
        for voice in self.voices.iter_mut().filter(|voice| voice.fade.is_none()) {
            let Some(released_at) = voice.release_frame.filter(|&frame| frame < BLOCK_FRAMES) else {
                continue;
            };
            let ends_at =
                if declares_release { block.dials.sound_off(&voice.note) } else { Some(released_at) };
            let ends_at = ends_at.filter(|&frame| frame >= released_at);
            voice.fade = ends_at.map(|frame| Fade::new(frame, RELEASE_FADE_S * sample_rate_hz));
        }
    }

    /// Returns whether the note still had a voice.
    fn release(&mut self, off: &Event) -> bool {
        let mut had_voice = false;
        // A resumed note may have two voices: its new one, and the stolen one that is still fading.
        for voice in &mut self.voices {
            if voice.release_frame.is_none() && voice.note.id == off.id {
                voice.release_frame = Some(off.frame);
                had_voice |= voice.fade.is_none();
            }
        }
        had_voice
    }

    fn make_room(&mut self, limit: usize, frame: usize, sample_rate_hz: f32) {
        loop {
            let sounding = self.voices.iter().enumerate().filter(|(_, voice)| voice.fade.is_none());
            if sounding.clone().count() < limit {
                return;
            }
            let released =
                sounding.clone().find(|(_, voice)| voice.release_frame.is_some_and(|at| at <= frame));
            let bass = sounding.clone().min_by(|(_, a), (_, b)| a.note.hz.total_cmp(&b.note.hz));
            let above_bass = sounding.clone().find(|&(index, _)| bass.is_some_and(|(bass, _)| index != bass));
            let Some((victim, _)) = released.or(above_bass).or(bass) else { return };
            let voice = &mut self.voices[victim];
            if voice.onset.is_some() && voice.note.frame == frame {
                // The victim has not sounded yet, so it needs no fade, and no spare instance.
                self.in_use[self.voices.remove(victim).instance] = false;
            } else {
                voice.fade = Some(Fade::new(frame, STEAL_FADE_S * sample_rate_hz));
            }
        }
    }

    fn start(&mut self, index: usize, event: &Event, sample_rate_hz: f32) {
        let instance = self.in_use.iter().position(|&in_use| !in_use).or_else(|| {
            // Every spare is still fading: cut short the one nearest its end.
            let fading = self
                .voices
                .iter()
                .enumerate()
                .filter_map(|(index, voice)| Some((index, voice.fade?.end_frame)));
            let (nearest, _) = fading.min_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(self.voices.remove(nearest).instance)
        });
        let Some(instance) = instance else { return };
        self.in_use[instance] = true;
        self.last_serial += 1;
        let is_impulse = event.kind == EventKind::Impulse;
        self.voices.push(Voice {
            instance,
            serial: self.last_serial,
            note: event.with_kind(EventKind::On),
            previous_hz: self.last_hz.replace(event.hz),
            onset: Some(index),
            is_held: true,
            release_frame: is_impulse.then(|| event.frame + event.impulse_frames(sample_rate_hz)),
            is_impulse,
            fade: None,
            silent_frames: 0,
            is_over: false,
        });
    }

    /// Frees the voices that are over.
    pub fn retire(&mut self) {
        self.voices
            .extract_if(.., |voice| voice.is_over)
            .for_each(|voice| self.in_use[voice.instance] = false);
    }
}

impl Fade {
    fn new(start_frame: usize, length_frames: f32) -> Self {
        Self { end_frame: start_frame as f32 + length_frames, length_frames }
    }
}

impl Voice {
    /// The first frame of this block that is heard.
    pub fn start_frame(&self) -> usize {
        if self.onset.is_some() { self.note.frame } else { 0 }
    }

    pub fn has_faded(&self) -> bool {
        self.fade.is_some_and(|fade| fade.end_frame <= 0.0)
    }

    /// Whether its gain is 1 throughout this block.
    #[inline]
    pub fn is_at_full_gain(&self) -> bool {
        self.start_frame() == 0 && self.fade.is_none()
    }

    /// 0 before the voice starts, then 1, and falling as the voice fades.
    #[inline]
    pub fn gain_at(&self, frame: usize) -> f32 {
        let faded = |fade: Fade| ((fade.end_frame - frame as f32) / fade.length_frames).clamp(0.0, 1.0);
        if frame < self.start_frame() { 0.0 } else { self.fade.map_or(1.0, faded) }
    }

    pub fn gains(&self) -> Signal {
        if self.is_at_full_gain() {
            [1.0; BLOCK_FRAMES]
        } else {
            std::array::from_fn(|frame| self.gain_at(frame))
        }
    }

    /// Whether [`end_block`](Self::end_block) needs its peak.
    #[inline]
    pub fn may_fall_silent(&self) -> bool {
        !self.is_held
    }

    /// Writes to `own` the events of `notes` that are this voice's.
    #[inline(always)]
    pub fn pick_events(&mut self, notes: &Trigger, own: &mut Trigger) {
        own.clear();
        if !notes.is_empty() || self.release_frame.is_some() {
            self.follow(notes, |event| own.push(event));
        }
        if self.is_held {
            own.hold(&self.note);
        }
    }

    /// Gives `hear` the events of `notes` that are this voice's. An `Off` that `hear` refuses is sent again in the next
    /// block.
    pub fn follow(&mut self, notes: &Trigger, mut hear: impl FnMut(Event) -> bool) {
        if !self.is_held {
            return;
        }
        if self.onset.is_some() {
            hear(self.note);
        }
        if !self.is_impulse {
            let later = notes.iter().skip(self.onset.map_or(0, |index| index + 1));
            let id = self.note.id;
            for event in later.filter(|event| event.id == id && !event.is_onset()) {
                if event.kind == EventKind::Off {
                    self.note.release_velocity = event.release_velocity;
                    break;
                }
                self.note = *event;
                hear(*event);
            }
        }
        if let Some(frame) = self.release_frame.filter(|&frame| frame < BLOCK_FRAMES) {
            self.is_held = !hear(self.note.with_kind(EventKind::Off).at(frame));
        }
    }

    pub fn is_held(&self) -> bool {
        self.is_held && self.fade.is_none()
    }

    pub fn end_block(&mut self, activity: &Activity, sample_rate_hz: f32) {
        let is_silent = self.may_fall_silent() && !activity.is_ringing && activity.peak < SILENT_LEVEL;
        self.silent_frames = if is_silent { self.silent_frames + BLOCK_FRAMES } else { 0 };
        self.onset = None;
        self.release_frame = self.release_frame.map(|frame| frame.saturating_sub(BLOCK_FRAMES));
        if let Some(fade) = &mut self.fade {
            fade.end_frame -= BLOCK_FRAMES as f32;
        } else if self.silent_frames as f32 >= SILENT_S * sample_rate_hz {
            // The voice's Signals are silent, but a Spectrum that it gives may not be, so it still fades.
            self.fade = Some(Fade::new(0, RELEASE_FADE_S * sample_rate_hz));
        }
        // A faded voice runs on, unheard, while a probed node rings. It is the first to be reused.
        self.is_over = self.has_faded() && (self.is_held || !activity.is_watched);
    }
}
