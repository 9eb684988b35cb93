//! Frequency responses, by the analogue filters that the nodes follow. They show 20 Hz to 20 kHz, and −36 to 24 dB.

use realfft::num_complex::Complex32;

use super::diagram::{Diagram, Handle, Settings, graph};
use crate::basic::filter::Mode;
use crate::basic::ladder::MOST_FEEDBACK;
use crate::dsp::math::gain_of_decibels;

fn across(hz: f32) -> f32 {
    (hz.max(1e-3) / 20.0).log10() / 3.0
}

fn up(gain: f32) -> f32 {
    (20.0 * gain.max(1e-6).log10() + 36.0) / 60.0
}

/// Each handle has its frequency, its gain and its inputs.
fn response(at: impl Fn(f32) -> Complex32, handles: &[(f32, f32, [&'static str; 2])]) -> Diagram {
    let mut curve = graph(60, |x| up(at(20.0 * 1000f32.powf(x)).norm()));
    // A narrow peak would fall between two points.
    curve.extend(handles.iter().map(|&(hz, ..)| [across(hz), up(at(hz).norm())]));
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let handles = handles.iter().map(|&(hz, gain, inputs)| Handle { at: [across(hz), up(gain)], inputs });
    Diagram { curve, baseline: up(1.0), handles: handles.collect() }
}

/// `ratio` is of the frequency to the cutoff.
fn section(mode: Mode, ratio: f32, q: f32, gain_db: f32) -> Complex32 {
    let (s, q, root) = (Complex32::new(0.0, ratio), q.max(0.01), gain_of_decibels(gain_db / 2.0));
    let poles = s * s + s / q + 1.0;
    let shelf = (s * s + s * root.sqrt() / q + root) / (s * s * root + s * root.sqrt() / q + 1.0);
    match mode {
        Mode::Lowpass => 1.0 / poles,
        Mode::Highpass => s * s / poles,
        Mode::Bandpass => s / q / poles,
        Mode::Notch => (s * s + 1.0) / poles,
        Mode::Allpass => 1.0.into(),
        Mode::Peak => (s * s + s * root / q + 1.0) / (s * s + s / (root * q) + 1.0),
        Mode::LowShelf => root * shelf,
        Mode::HighShelf => root / shelf,
    }
}

pub fn filter(settings: &Settings) -> Diagram {
    let ([cutoff, q, gain_db], mode) = (
        ["cutoff", "q", "gain"].map(|input| settings.number(input)),
        settings.read("mode").unwrap_or(Mode::Lowpass),
    );
    let handle = match mode {
        Mode::Peak | Mode::LowShelf | Mode::HighShelf => {
            (cutoff, gain_of_decibels(gain_db), ["cutoff", "gain"])
        }
        _ => (cutoff, q, ["cutoff", "q"]),
    };
    response(|hz| section(mode, hz / cutoff, q, gain_db), &[handle])
}

pub fn ladder(settings: &Settings) -> Diagram {
    // At 4 it oscillates, and has no response.
    let (cutoff, feedback) =
        (settings.number("cutoff"), (MOST_FEEDBACK * settings.number("resonance")).min(3.95));
    let at = |hz: f32| (1.0 + feedback / 2.0) / (Complex32::new(1.0, hz / cutoff).powi(4) + feedback);
    response(at, &[(cutoff, at(cutoff).norm(), ["cutoff", "resonance"])])
}

pub fn equalizer(settings: &Settings) -> Diagram {
    let bands = [
        (Mode::LowShelf, 0.707, ["low_freq", "low_gain"]),
        (Mode::Peak, settings.number("mid_q"), ["mid_freq", "mid_gain"]),
        (Mode::HighShelf, 0.707, ["high_freq", "high_gain"]),
    ]
    .map(|(mode, q, inputs)| (mode, q, inputs.map(|input| settings.number(input)), inputs));
    response(
        |hz| {
            bands
                .iter()
                .map(|&(mode, q, [centre, gain_db], _)| section(mode, hz / centre, q, gain_db))
                .product()
        },
        &bands.map(|(_, _, [hz, gain_db], inputs)| (hz, gain_of_decibels(gain_db), inputs)),
    )
}

pub fn formants(settings: &Settings) -> Diagram {
    let [f1, q1, f2, q2, balance, direct] =
        ["f1_freq", "f1_q", "f2_freq", "f2_q", "f1_f2_balance", "direct_mix"]
            .map(|input| settings.number(input));
    let at = |hz: f32| {
        let [first, second] =
            [(f1, q1), (f2, q2)].map(|(centre, q)| section(Mode::Bandpass, hz / centre, q, 0.0));
        (first * balance + second * (1.0 - balance)) * (1.0 - direct) + direct
    };
    // Formants lie between 150 Hz and 4 kHz, and never boost, so only that part is shown.
    let closer = |[x, y]: [f32; 2]| {
        [(x - across(150.0)) / (across(4000.0) - across(150.0)), (y - up(0.1)) / (up(1.2) - up(0.1))]
    };
    let curve = graph(90, |x| closer([0.0, up(at(150.0 * (4000.0f32 / 150.0).powf(x)).norm())])[1]);
    let handles = [(f1, "f1_freq"), (f2, "f2_freq")]
        .map(|(hz, input)| Handle { at: closer([across(hz), up(at(hz).norm())]), inputs: [input, ""] });
    Diagram { curve, baseline: 0.0, handles: handles.into() }
}
