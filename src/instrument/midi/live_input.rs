//! Where everything that is played live comes together, on its way to the audio thread. Senders share a
//! lock; the audio thread takes none. It outlasts any one audio device.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use graph_compiler::{ControllerId, Cue, Dial, EventKind};
use midly::live::LiveEvent;
use rtrb::Producer;

use super::decoder::{Decoder, Tuning};
use super::short_notes::ShortNotes;
use super::wire::Wire;
use crate::worker::{Wake, Worker, lock};

/// Well clear of the ids of a performance's notes.
const LIVE_NOTE_IDS: u32 = 1 << 30;
const MOST_OVERHEARD: usize = 256;
/// There are too many to tell a new engine of them all.
const MOST_RECALLED_NRPNS: usize = 2048;

/// A cue, and when it arrived.
pub type Stamped = (Instant, Cue);

#[derive(Clone)]
pub struct LiveInput {
    hub: Arc<Mutex<Hub>>,
    /// Ends the short notes. It starts with the first of them.
    timer: Arc<OnceLock<Worker>>,
}

struct Hub {
    decoder: Decoder,
    wires: BTreeMap<u16, (Wire, ShortNotes)>,
    epoch: Instant,
    to_audio: Option<Producer<Stamped>>,
    /// Releases that found no room, and must not be lost.
    owed: Vec<Cue>,
    /// When each was last moved, and to where.
    dials: HashMap<Dial, (Instant, f32)>,
    /// The controllers moved since someone began to listen.
    overheard: Option<Vec<(Dial, f32)>>,
    wake: Wake,
}

impl LiveInput {
    /// The source of the computer's own keys. Ports have the numbers above it.
    pub const COMPUTER: u16 = 0;

    /// `wake` is called when a key or controller moves.
    pub fn new(tuning: Tuning, starts_in_mpe: bool, wake: Wake) -> Self {
        let (decoder, (wires, to_audio, owed, dials, overheard)) =
            (Decoder::new(tuning, starts_in_mpe, LIVE_NOTE_IDS), Default::default());
        let hub = Arc::new(Mutex::new(Hub {
            decoder,
            wires,
            epoch: Instant::now(),
            to_audio,
            owed,
            dials,
            overheard,
            wake,
        }));
        Self { hub, timer: Arc::default() }
    }

    fn hub(&self) -> MutexGuard<'_, Hub> {
        lock(&self.hub)
    }

    /// Takes raw MIDI, as it comes from a port.
    pub fn receive(&self, source: u16, bytes: &[u8]) {
        if self.receive_at(Instant::now(), source, bytes) {
            let hub = Arc::clone(&self.hub);
            self.timer.get_or_init(|| Worker::repeat(move || Some(lock(&hub).end_short_notes()))).waker()();
        }
    }

    /// Returns whether it has put off the end of a short note, which a later call for this source will bring.
    pub fn receive_at(&self, time: Instant, source: u16, bytes: &[u8]) -> bool {
        self.hub().receive(time, source, bytes)
    }

    pub fn move_dial(&self, dial: Dial, value: f32) {
        self.hub().send(Instant::now(), vec![Cue::Move(dial, value)]);
    }

    /// A source has been unplugged.
    pub fn forget(&self, source: u16) {
        self.hub().wires.remove(&source);
        self.act(|decoder, cues| decoder.forget(source, cues));
    }

    /// Tries again the releases that found the engine's queue full.
    pub fn catch_up(&self) {
        self.act(|_, _| {});
    }

    pub fn release_all(&self) {
        self.act(Decoder::release_all);
    }

    pub fn start_again(&self, tuning: Tuning, starts_in_mpe: bool) {
        self.release_all();
        self.hub().decoder = Decoder::new(tuning, starts_in_mpe, LIVE_NOTE_IDS);
    }

    fn act(&self, action: impl FnOnce(&mut Decoder, &mut Vec<Cue>)) {
        let (mut hub, mut cues) = (self.hub(), Vec::new());
        action(&mut hub.decoder, &mut cues);
        hub.send(Instant::now(), cues);
    }

    /// Sends everything to a new engine from now on, starting with the dials and notes as they stand.
    pub fn lead_to(&self, engine: Producer<Stamped>) {
        let mut hub = self.hub();
        (hub.to_audio, hub.owed) = (Some(engine), Vec::new());
        // Oldest first, since the last to move gives the value for any channel.
        let mut dials: Vec<_> = hub.dials.iter().map(|(&dial, &(time, value))| (time, dial, value)).collect();
        dials.sort_by_key(|&(time, ..)| time);
        let (nrpns, others): (Vec<_>, Vec<_>) = dials
            .into_iter()
            .partition(|(_, dial, _)| matches!(dial, Dial::Controller { source: ControllerId::Nrpn(_), .. }));
        let dials = others.iter().chain(&nrpns[nrpns.len().saturating_sub(MOST_RECALLED_NRPNS)..]);
        let recalls = dials.map(|&(_, dial, value)| Cue::Recall(dial, value));
        let cues = recalls.chain(hub.decoder.held().map(Cue::Note)).collect();
        hub.send(Instant::now(), cues);
    }

    pub fn held_keys(&self) -> Vec<u8> {
        self.hub().decoder.held().filter_map(|note| note.key).collect()
    }

    pub fn overhear(&self, is_on: bool) {
        self.hub().overheard = is_on.then(Vec::new);
    }

    pub fn overheard(&self) -> Vec<(Dial, f32)> {
        self.hub().overheard.clone().unwrap_or_default()
    }
}

impl Hub {
    fn receive(&mut self, time: Instant, source: u16, bytes: &[u8]) -> bool {
        let (mut cues, mut has_postponed) = (Vec::new(), false);
        let time_s = time.saturating_duration_since(self.epoch).as_secs_f64();
        let mut decode = |message: LiveEvent| self.decoder.decode(source, time_s, message, &mut cues);
        let (wire, short_notes) = self.wires.entry(source).or_default();
        std::iter::from_fn(|| short_notes.take_due(time_s)).for_each(|(_, message)| decode(message));
        wire.feed(bytes, |message| {
            match source != LiveInput::COMPUTER && short_notes.postpones(time_s, message) {
                true => has_postponed = true,
                false => decode(message),
            }
        });
        self.send(time, cues);
        has_postponed
    }

    /// Returns the time until the next is due.
    fn end_short_notes(&mut self) -> Duration {
        let now = Instant::now();
        Vec::from_iter(self.wires.keys().copied())
            .into_iter()
            .for_each(|source| _ = self.receive(now, source, &[]));
        let next_s = self.wires.values().filter_map(|(_, notes)| notes.next_due_s()).reduce(f64::min);
        next_s
            .map_or(Duration::MAX, |next_s| Duration::from_secs_f64(next_s).saturating_sub(now - self.epoch))
    }

    fn send(&mut self, time: Instant, cues: Vec<Cue>) {
        // A running clock alone is no reason to repaint.
        let is_news =
            cues.iter().any(|cue| matches!(cue, Cue::Note(_) | Cue::Move(Dial::Controller { .. }, _)));
        for cue in std::mem::take(&mut self.owed).into_iter().chain(cues) {
            if let Cue::Move(dial, value) | Cue::Reset(dial, value) = cue {
                self.dials.insert(dial, (time, value));
            }
            if let Cue::Move(dial, value) = cue {
                let listener = self
                    .overheard
                    .as_mut()
                    .filter(|moves| moves.len() < MOST_OVERHEARD && matches!(dial, Dial::Controller { .. }));
                listener.into_iter().for_each(|moves| moves.push((dial, value)));
            }
            let is_lost = self.to_audio.as_mut().is_some_and(|ring| ring.push((time, cue)).is_err());
            self.owed
                .extend(Some(cue).filter(|cue| {
                    is_lost && matches!(cue, Cue::Note(event) if event.kind == EventKind::Off)
                }));
        }
        if is_news {
            (self.wake)();
        }
    }
}
