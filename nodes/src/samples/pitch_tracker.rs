use graph_compiler::node::*;

use crate::dsp::analysis::fft::{Fft, summit};
use crate::dsp::delay::history::History;
use crate::dsp::math::gain_of_decibels;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::simd::peak;
use crate::knobs::share;
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// Pitch detection: turns a voice, or any sound of one pitch at a time, into notes. It hears from 40 Hz up.
    PitchTracker in "Samples";
    inputs {
        /// The sound.
        r#in: Signal,
        /// A sound that peaks below this has no note. Velocity rises from 0 here to 1 at full scale.
        threshold: Control = knob(-50.0).within(-100.0, 0.0).unit(Unit::Decibels),
        /// How closely the sound must repeat itself. Lower it for a breathy one.
        clarity: Control = share(0.9),
    }
    outputs {
        /// A note for each pitch, which follows it as it bends. It starts within about 60 ms.
        notes: Trigger,
        /// The pitch of the latest note; middle C before the first.
        pitch: Control = Knob::PLAIN.hz(),
    }
}

const HOPS_PER_S: f64 = 100.0;
/// Two periods of the lowest pitch.
const WINDOW_S: f32 = 0.05;
/// The period is the shortest lag that repeats at least this well, as a share of the best.
const NEARLY_AS_GOOD: f32 = 0.93;
/// A pitch that moves further than this in a hop is another note.
const LEAP_CENTS: f32 = 70.0;
const LEAST_BEND_CENTS: f32 = 1.0;
/// A note that becomes this many times as loud in a hop has been struck again, once it is `SETTLING_HOPS` old.
const ACCENT: f32 = 2.0;
const SETTLING_HOPS: u32 = 5;

#[derive(Default)]
pub struct PitchTracker {
    history: History,
    fft: Option<Fft>,
    ticker: Ticker,
    /// What the last hop heard.
    last_hz: Option<f32>,
    last_level: f32,
    /// The note, and its age in hops.
    held: Option<(Event, u32)>,
    latest_hz: Option<f32>,
}

fn window_frames(sample_rate_hz: f32) -> usize {
    ((WINDOW_S * sample_rate_hz) as usize).max(16)
}

fn cents(a: f32, b: f32) -> f32 {
    1200.0 * (a / b).log2().abs()
}

impl Node for PitchTracker {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.history.push(inputs.r#in);
        outputs.pitch.set(self.latest_hz.unwrap_or(MIDDLE_C_HZ));
        let Some(((_, frame), fft)) = self.ticker.ticks(HOPS_PER_S, block).last().zip(self.fft.as_mut())
        else {
            return;
        };
        let len = window_frames(block.sample_rate_hz);
        let (sound, threshold_db) =
            (&self.history.since(len)[frame..][..len], inputs.threshold[frame].min(-0.1));
        let level = peak(&sound[len / 2..]);
        let period =
            (level > gain_of_decibels(threshold_db)).then(|| period(fft, sound, inputs.clarity[frame]));
        let heard = period.flatten().map(|frames| block.sample_rate_hz / frames);
        let is_accent = level > ACCENT * std::mem::replace(&mut self.last_level, level);
        let last = std::mem::replace(&mut self.last_hz, heard);
        // One hop alone neither starts a note nor ends one.
        let is_near = |heard: Option<f32>, hz: f32| heard.is_some_and(|heard| cents(heard, hz) < LEAP_CENTS);
        let is_over = |(note, age): &mut (Event, u32)| {
            !is_near(heard, note.hz) && !is_near(last, note.hz) || is_accent && *age >= SETTLING_HOPS
        };
        if let Some((note, _)) = self.held.take_if(is_over) {
            outputs.notes.push(note.with_kind(EventKind::Off).at(frame));
        }
        match (&mut self.held, heard) {
            (Some((note, age)), _) => {
                *age = age.saturating_add(1);
                if let Some(hz) =
                    heard.filter(|&hz| (LEAST_BEND_CENTS..LEAP_CENTS).contains(&cents(hz, note.hz)))
                {
                    note.hz = hz;
                    outputs.notes.push(note.with_kind(EventKind::Update).at(frame));
                }
            }
            (None, Some(hz)) if is_near(last, hz) => {
                let velocity = (1.0 - 20.0 * level.log10() / threshold_db).clamp(0.0, 1.0);
                let note = Event::new(EventKind::On, block.new_note_id(), hz, velocity);
                outputs.notes.push(self.held.insert((note, 0)).0.at(frame));
            }
            (None, _) => {}
        }
        if let Some((note, _)) = self.held {
            outputs.pitch.set_from(frame, *self.latest_hz.insert(note.hz));
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        window_frames(setup.sample_rate_hz) * 64
    }

    fn new(setup: &Setup) -> Self {
        let frames = window_frames(setup.sample_rate_hz);
        Self {
            history: History::new(frames),
            fft: Some(Fft::new((frames * 3 / 2 + 4).next_power_of_two())),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.history.clear();
        (self.ticker, self.last_hz, self.last_level, self.held, self.latest_hz) = Default::default();
    }
}

/// The period in frames, by McLeod and Wyvill's normalised square difference, if the sound repeats with that `clarity`.
fn period(fft: &mut Fft, sound: &[f32], clarity: f32) -> Option<f32> {
    let mean = sound.iter().sum::<f32>() / sound.len() as f32;
    fft.forward_padded(sound.iter().map(|sample| sample - mean));
    fft.bins.iter_mut().for_each(|bin| *bin = bin.norm_sqr().into());
    fft.inverse();
    let (scale, likeness) = (fft.samples.len() as f32, &mut fft.samples[..sound.len() / 2 + 3]);
    let mut energy = 2.0 * likeness[0] / scale;
    for (value, (first, last)) in likeness.iter_mut().zip(sound.iter().zip(sound.iter().rev())) {
        *value *= 2.0 / (scale * energy.max(1e-20));
        energy -= (first - mean).powi(2) + (last - mean).powi(2);
    }
    let start = likeness.iter().position(|&value| value < 0.0)?;
    let tops = likeness
        .array_windows()
        .zip(1..)
        .skip(start)
        .filter(|([before, at, after], _)| at > before && at >= after);
    let tops = tops.map(|(&around, lag)| (lag as f32 + summit(around).0, summit(around).1));
    let best = tops.clone().map(|(_, height)| height).fold(0.0, f32::max);
    let mut good =
        tops.filter(|&(_, height)| height >= NEARLY_AS_GOOD * best && best >= clarity).map(|(lag, _)| lag);
    // A lag of many periods tells the period more closely, which matters for high notes.
    let first = good.next()?;
    Some(good.take_while(|&lag| lag < sound.len() as f32 / 8.0).fold(first, |period, lag| {
        let refined = lag / (lag / period).round();
        if cents(refined, period) < LEAP_CENTS { refined } else { period }
    }))
}
