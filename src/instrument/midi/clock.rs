//! Follows a MIDI clock.

use std::collections::VecDeque;

use graph_compiler::transport::TransportChange;
use graph_compiler::{Cue, Dial};
use midly::live::SystemRealtime;

pub(super) const PULSES_PER_BEAT: usize = 24;
/// After this long with no pulse, the clock has gone and another may lead.
const SILENCE_S: f64 = 0.5;

#[derive(Default)]
pub(super) struct Clock {
    /// The source whose clock is followed.
    leader: Option<u16>,
    /// The pulses of the last beat.
    pulse_times_s: VecDeque<f64>,
    /// `None` until the first clock message. A clock that sends pulses with no Start counts as running.
    is_running: Option<bool>,
    pulses: u32,
    /// A file states its tempo, which then needs no measuring, and tells the transport itself.
    is_tempo_stated: bool,
    /// Whether the transport has been started by a pulse since the clock last started or went on.
    is_leading: bool,
}

impl Clock {
    pub fn state_tempo(&mut self, bpm: f32) -> Cue {
        self.is_tempo_stated = true;
        Cue::Move(Dial::Tempo, bpm)
    }

    pub fn go_to(&mut self, sixteenths: u16) {
        self.pulses = u32::from(sixteenths) * PULSES_PER_BEAT as u32 / 4;
    }

    pub fn lose(&mut self, source: u16, cues: &mut Vec<Cue>) {
        if self.leader == Some(source) {
            cues.extend((self.is_running == Some(true)).then_some(Cue::Move(Dial::Running, 0.0)));
            self.lead(
                self.is_leading
                    .then_some(TransportChange::Play(false))
                    .into_iter()
                    .chain([TransportChange::Tempo(None)]),
                cues,
            );
            *self = Self::default();
        }
    }

    pub fn follow(&mut self, source: u16, time_s: f64, message: SystemRealtime, cues: &mut Vec<Cue>) {
        if self.pulse_times_s.back().is_none_or(|last_s| time_s - last_s > SILENCE_S) {
            self.pulse_times_s.clear();
        } else if self.leader != Some(source) {
            return;
        }
        let is_running = match message {
            SystemRealtime::Start | SystemRealtime::Continue => true,
            SystemRealtime::Stop => false,
            SystemRealtime::TimingClock => self.is_running.unwrap_or(true),
            _ => return,
        };
        self.leader = Some(source);
        if self.is_running.replace(is_running) != Some(is_running) || message == SystemRealtime::Start {
            cues.push(Cue::Move(Dial::Running, is_running.into()));
        }
        if message != SystemRealtime::TimingClock {
            // After a Start or a Continue, the music begins on the next pulse.
            self.is_leading = false;
            self.lead([TransportChange::Play(false)], cues);
        }
        match message {
            SystemRealtime::Start => self.pulses = 0,
            SystemRealtime::TimingClock => self.pulse(time_s, is_running, cues),
            _ => {}
        }
    }

    fn lead(&self, changes: impl IntoIterator<Item = TransportChange>, cues: &mut Vec<Cue>) {
        cues.extend(changes.into_iter().filter(|_| !self.is_tempo_stated).map(Cue::Transport));
    }

    fn pulse(&mut self, time_s: f64, is_running: bool, cues: &mut Vec<Cue>) {
        if is_running && !self.is_leading {
            // Some clocks begin a new pulse as they start, and that gap says nothing of the tempo.
            self.pulse_times_s.clear();
        }
        self.pulse_times_s.push_back(time_s);
        self.pulse_times_s.drain(..self.pulse_times_s.len().saturating_sub(PULSES_PER_BEAT + 1));
        let (beats, seconds) =
            ((self.pulse_times_s.len() - 1) as f64 / PULSES_PER_BEAT as f64, time_s - self.pulse_times_s[0]);
        // A few pulses may arrive together, and would say nothing of the tempo.
        if !self.is_tempo_stated && beats >= 0.25 && seconds > 0.0 {
            cues.push(Cue::Move(Dial::Tempo, (60.0 * beats / seconds) as f32));
            self.lead([TransportChange::Tempo(Some(60.0 * beats / seconds))], cues);
        }
        if is_running {
            let beat = f64::from(self.pulses) / PULSES_PER_BEAT as f64;
            match std::mem::replace(&mut self.is_leading, true) {
                true => self.lead([TransportChange::Follow(beat)], cues),
                false => self.lead([TransportChange::Locate(beat), TransportChange::Play(true)], cues),
            }
            cues.push(Cue::Move(Dial::Pulse, self.pulses as f32));
            self.pulses = self.pulses.wrapping_add(1);
        }
    }
}
