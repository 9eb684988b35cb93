//! Has the engine's transport follow the host's.

use clack_plugin::events::event_types::{TransportEvent, TransportFlags};
use graph_compiler::Cue;
use graph_compiler::transport::{Metre, TransportChange};
use reedbed::instrument::midi::CueQueue;

/// A host that is further than this from where it was heading has jumped.
const JUMP_BEATS: f64 = 0.02;
/// Hosts round their positions, so less than this is no drift.
const DRIFT_BEATS: f64 = 1e-4;

pub struct Follower {
    sample_rate_hz: f64,
    tempo_bpm: Option<f64>,
    /// `None` while the host gives no position. The patch then keeps its own time.
    position: Option<Position>,
}

#[derive(Clone, Copy)]
struct Position {
    frame: u64,
    beat: f64,
    /// It is 0 while the host is stopped.
    beats_per_frame: f64,
    /// The metre, and the beat at which a bar began.
    bar: Option<(Metre, f64)>,
    loop_beats: Option<(f64, f64)>,
    /// Whether the engine has been steered since the last jump, and so must be steered on.
    is_steered: bool,
}

impl Position {
    fn beat_at(&self, frame: u64) -> f64 {
        self.beat + frame.saturating_sub(self.frame) as f64 * self.beats_per_frame
    }
}

impl Follower {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self { sample_rate_hz: sample_rate_hz.into(), tempo_bpm: None, position: None }
    }

    /// Has the engine told everything again.
    pub fn forget(&mut self) {
        (self.tempo_bpm, self.position) = (None, None);
    }

    /// Returns whether the host leads.
    pub fn follow(&mut self, frame: u64, host: Option<&TransportEvent>, cues: &mut CueQueue) -> bool {
        self.wrap_loop(frame, cues);
        let mut change = |change| cues.push(frame, Cue::Transport(change));
        let with = |flag| host.filter(|host| host.flags.contains(flag));
        let tempo_bpm =
            with(TransportFlags::HAS_TEMPO).map(|host| host.tempo).filter(|bpm| (0.01..=1e5).contains(bpm));
        let has_new_tempo = std::mem::replace(&mut self.tempo_bpm, tempo_bpm) != tempo_bpm;
        if has_new_tempo {
            change(TransportChange::Tempo(tempo_bpm));
        }
        let Some((host, tempo_bpm)) = with(TransportFlags::HAS_BEATS_TIMELINE).zip(tempo_bpm) else {
            self.position.take().inspect(|_| change(TransportChange::Play(true)));
            return false;
        };
        let is_playing = with(TransportFlags::IS_PLAYING).is_some();
        let metre = with(TransportFlags::HAS_TIME_SIGNATURE).and_then(|host| {
            Metre::new(host.time_signature_numerator.into(), host.time_signature_denominator.into())
        });
        let mut now = Position {
            frame,
            beat: host.song_pos_beats.to_float(),
            beats_per_frame: if is_playing { tempo_bpm / 60.0 / self.sample_rate_hz } else { 0.0 },
            bar: metre.map(|metre| (metre, host.bar_start.to_float())),
            loop_beats: with(TransportFlags::IS_LOOP_ACTIVE)
                .map(|host| (host.loop_start_beats.to_float(), host.loop_end_beats.to_float())),
            is_steered: false,
        };
        let error_beats = |before: &Position| (now.beat - before.beat_at(frame)).abs();
        let goes_on = |before: &Position| {
            (before.beats_per_frame > 0.0, before.bar.unzip().0) == (is_playing, metre)
                && error_beats(before) < if is_playing { JUMP_BEATS } else { DRIFT_BEATS }
        };
        match self.position.filter(goes_on) {
            // A small jump would repeat or skip a step, so the engine is steered instead.
            Some(before) if before.is_steered || error_beats(&before) > DRIFT_BEATS => {
                change(TransportChange::Follow(now.beat));
                now.is_steered = true;
            }
            // The position stays the engine's, so that a slow drift adds up until it counts.
            Some(before) => now.beat = before.beat_at(frame),
            None => {
                if let Some((metre, bar_start)) = now.bar {
                    change(TransportChange::Locate(bar_start));
                    change(TransportChange::Metre(metre));
                }
                change(TransportChange::Locate(now.beat));
                change(TransportChange::Play(is_playing));
            }
        }
        self.position = Some(now);
        true
    }

    /// Goes back to the loop's start if it ends before `end_frame`, since not every host splits its buffers there.
    pub fn wrap_loop(&mut self, end_frame: u64, cues: &mut CueQueue) {
        if let Some(position) = &mut self.position
            && let Some((start, end)) = position.loop_beats
            && start < end
            && position.beat < end
            && position.beats_per_frame > 0.0
            // The frame in which the loop ends already belongs to its start, or the step at its end would sound too.
            && let frames_left = ((end - position.beat) / position.beats_per_frame + 1e-3).floor()
            && let frame = position.frame.saturating_add(frames_left as u64)
            && frame < end_frame
        {
            (position.beat, position.frame) = (position.beat_at(frame) - (end - start), frame);
            position.is_steered = false;
            cues.push(frame, Cue::Transport(TransportChange::Locate(position.beat)));
        }
    }
}
