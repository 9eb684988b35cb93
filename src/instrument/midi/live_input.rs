//! Merges everything that is played live into one ring to the audio thread. Senders share a lock; the audio thread
//! takes none. Held notes and dials are kept across a change of audio device.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use graph_compiler::transport::TransportChange;
use graph_compiler::{ControllerId, Cue, Dial, EventKind};
use midly::live::LiveEvent;
use rtrb::Producer;

use super::decoder::{Decoder, Tuning};
use super::parser::StreamParser;
use super::short_notes::ShortNotes;
use crate::worker::{Wake, Worker, lock};

/// Well clear of the ids of a performance's notes.
const LIVE_NOTE_IDS: u32 = 1 << 30;
const MOST_LEARNED_MOVES: usize = 256;
/// A new engine is told only of the latest NRPNs, since all of them would not fit in its ring.
const MOST_RECALLED_NRPNS: usize = 2048;

/// A cue, and when it arrived.
pub type LiveCue = (Instant, Cue);

#[derive(Clone)]
pub struct LiveInput {
    state: Arc<Mutex<State>>,
    /// Releases short notes. The first short note starts this worker.
    timer: Arc<OnceLock<Worker>>,
}

struct State {
    decoder: Decoder,
    sources: BTreeMap<u16, (StreamParser, ShortNotes)>,
    epoch: Instant,
    to_audio: Option<Producer<LiveCue>>,
    /// Note releases that found the ring full. They are sent again, or the notes would stick.
    pending_releases: Vec<Cue>,
    /// The time and the value of each dial's last move.
    dials: HashMap<Dial, (Instant, f32)>,
    /// The controller moves since MIDI learn began. `None` while it is off.
    learned_moves: Option<Vec<(Dial, f32)>>,
    /// Whether the last word to the transport was to stop.
    is_stopped: bool,
    /// A bit for each key that is held in a plugin's host.
    overheard_keys: u128,
    wake: Wake,
}

impl LiveInput {
    /// The source number of the computer's own keys. Ports and web clients have higher numbers.
    pub const COMPUTER: u16 = 0;

    /// `wake` is called when a key or controller moves.
    pub fn new(wake: Wake) -> Self {
        let state = State {
            decoder: Decoder::new(Tuning::default(), false, LIVE_NOTE_IDS),
            sources: BTreeMap::new(),
            epoch: Instant::now(),
            to_audio: None,
            pending_releases: Vec::new(),
            dials: HashMap::new(),
            learned_moves: None,
            is_stopped: false,
            overheard_keys: 0,
            wake,
        };
        Self { state: Arc::new(Mutex::new(state)), timer: Arc::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Takes raw MIDI, as it comes from a port.
    pub fn receive(&self, source: u16, bytes: &[u8]) {
        if self.receive_at(Instant::now(), source, bytes) {
            let state = Arc::clone(&self.state);
            self.timer.get_or_init(|| Worker::repeat(move || Some(lock(&state).end_short_notes()))).waker()();
        }
    }

    /// Returns whether a short note's release was postponed. A later call for this source will send the release.
    pub fn receive_at(&self, time: Instant, source: u16, bytes: &[u8]) -> bool {
        self.state().receive(time, source, bytes)
    }

    pub fn move_dial(&self, dial: Dial, value: f32) {
        self.state().send(Instant::now(), vec![Cue::Move(dial, value)]);
    }

    pub fn change_transport(&self, changes: &[TransportChange]) {
        self.state().send(Instant::now(), changes.iter().copied().map(Cue::Transport).collect());
    }

    /// Releases the notes of a source that has been unplugged.
    pub fn forget(&self, source: u16) {
        self.state().sources.remove(&source);
        self.with_decoder(|decoder, cues| decoder.forget(source, cues));
    }

    /// Tries again the releases that found the engine's queue full.
    pub fn retry_releases(&self) {
        self.with_decoder(|_, _| {});
    }

    pub fn release_all(&self) {
        self.with_decoder(Decoder::release_all);
    }

    /// Releases every note, and replaces the decoder.
    pub fn reset(&self, tuning: Tuning, starts_in_mpe: bool) {
        self.release_all();
        self.state().decoder = Decoder::new(tuning, starts_in_mpe, LIVE_NOTE_IDS);
    }

    fn with_decoder(&self, action: impl FnOnce(&mut Decoder, &mut Vec<Cue>)) {
        let (mut state, mut cues) = (self.state(), Vec::new());
        action(&mut state.decoder, &mut cues);
        state.send(Instant::now(), cues);
    }

    /// Sends everything to a new engine from now on, starting with the dials and notes as they stand, and the
    /// `beat` that the old engine had reached.
    pub fn connect(&self, engine: Producer<LiveCue>, beat: Option<f64>) {
        let mut state = self.state();
        (state.to_audio, state.pending_releases) = (Some(engine), Vec::new());
        // Oldest first, since a controller on "any channel" takes the value of the last move.
        let mut dials: Vec<_> =
            state.dials.iter().map(|(&dial, &(time, value))| (time, dial, value)).collect();
        dials.sort_by_key(|&(time, ..)| time);
        let (nrpns, others): (Vec<_>, Vec<_>) = dials
            .into_iter()
            .partition(|(_, dial, _)| matches!(dial, Dial::Controller { source: ControllerId::Nrpn(_), .. }));
        let dials = others.iter().chain(&nrpns[nrpns.len().saturating_sub(MOST_RECALLED_NRPNS)..]);
        let recalls = dials.map(|&(_, dial, value)| Cue::Recall(dial, value));
        let transport =
            beat.map(|beat| [TransportChange::Locate(beat), TransportChange::Play(!state.is_stopped)]);
        let recalls = recalls.chain(transport.into_iter().flatten().map(Cue::Transport));
        let cues = recalls.chain(state.decoder.held().map(Cue::Note)).collect();
        state.send(Instant::now(), cues);
    }

    pub fn held_keys(&self) -> Vec<u8> {
        let state = self.state();
        let overheard = (0..128).filter(|key| state.overheard_keys >> key & 1 == 1);
        state.decoder.held().filter_map(|note| note.key).chain(overheard).collect()
    }

    /// Takes note of what reached the engine another way, for the keyboard to show and for MIDI learn.
    pub fn overhear(&self, keys: u128, moves: impl Iterator<Item = Cue>) {
        let mut state = self.state();
        moves.for_each(|cue| state.learn(cue));
        if std::mem::replace(&mut state.overheard_keys, keys) != keys {
            (state.wake)();
        }
    }

    /// Starts or stops collecting controller moves for MIDI learn.
    pub fn set_learning(&self, is_on: bool) {
        self.state().learned_moves = is_on.then(Vec::new);
    }

    pub fn learned_moves(&self) -> Vec<(Dial, f32)> {
        self.state().learned_moves.clone().unwrap_or_default()
    }
}

impl State {
    fn receive(&mut self, time: Instant, source: u16, bytes: &[u8]) -> bool {
        let (mut cues, mut has_postponed) = (Vec::new(), false);
        let time_s = time.saturating_duration_since(self.epoch).as_secs_f64();
        let mut decode = |message: LiveEvent| self.decoder.decode(source, time_s, message, &mut cues);
        let (parser, short_notes) = self.sources.entry(source).or_default();
        std::iter::from_fn(|| short_notes.take_due(time_s)).for_each(|(_, message)| decode(message));
        parser.feed(bytes, |message| {
            match source != LiveInput::COMPUTER && short_notes.postpones(time_s, message) {
                true => has_postponed = true,
                false => decode(message),
            }
        });
        self.send(time, cues);
        has_postponed
    }

    /// Sends the postponed releases that are due, and returns the time until the next one.
    fn end_short_notes(&mut self) -> Duration {
        let now = Instant::now();
        for source in Vec::from_iter(self.sources.keys().copied()) {
            self.receive(now, source, &[]);
        }
        let next_s = self.sources.values().filter_map(|(_, notes)| notes.next_due_s()).reduce(f64::min);
        next_s
            .map_or(Duration::MAX, |next_s| Duration::from_secs_f64(next_s).saturating_sub(now - self.epoch))
    }

    fn learn(&mut self, cue: Cue) {
        if let (Cue::Move(dial @ Dial::Controller { .. }, value), Some(moves)) =
            (cue, &mut self.learned_moves)
            && moves.len() < MOST_LEARNED_MOVES
        {
            moves.push((dial, value));
            (self.wake)();
        }
    }

    fn send(&mut self, time: Instant, cues: Vec<Cue>) {
        // A running clock alone is no reason to repaint.
        let needs_wake = cues.iter().any(|cue| {
            matches!(cue, Cue::Note(_) | Cue::Move(Dial::Controller { .. } | Dial::Program(_), _))
        });
        for cue in std::mem::take(&mut self.pending_releases).into_iter().chain(cues) {
            if let Cue::Move(dial, value) | Cue::Reset(dial, value) = cue {
                self.dials.insert(dial, (time, value));
            } else if let Cue::Transport(TransportChange::Play(is_playing)) = cue {
                self.is_stopped = !is_playing;
            }
            self.learn(cue);
            let is_lost = self.to_audio.as_mut().is_some_and(|ring| ring.push((time, cue)).is_err());
            if is_lost && matches!(cue, Cue::Note(event) if event.kind == EventKind::Off) {
                self.pending_releases.push(cue);
            }
        }
        if needs_wake {
            (self.wake)();
        }
    }
}
