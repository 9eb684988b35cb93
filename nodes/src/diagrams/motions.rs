//! What a node gives over time.

use graph_compiler::node::Choice;

use super::diagram::{Diagram, Handle, Settings, graph, steps};
use crate::dsp::math::{lerp, phase_from_turns};
use crate::dsp::modulation::easing::{Easing, Mode};
use crate::dsp::modulation::spring::REFERENCE_RATE_HZ;
use crate::dsp::oscillator::wave::Shape;
use crate::dsp::random::unipolar;

/// Two cycles. A shape that an `Oscillator` lacks is random.
pub fn waveform(settings: &Settings) -> Diagram {
    let (shape, phase) = (settings.read::<Shape>("shape"), settings.number("phase"));
    // An Lfo's `sync` is another thing.
    let ratio = (settings.input)("width").map_or(1.0, |_| settings.number("sync"));
    let width = if shape == Some(Shape::Pulse) { settings.number("width").min(0.999) } else { 0.5 };
    let wave = |x: f32| match shape {
        Some(shape) => shape.naive(
            phase_from_turns(((2.0 * x + phase).rem_euclid(1.0) * ratio).into()),
            phase_from_turns(width.into()),
        ),
        None => 2.0 * unipolar(1, (x * 5.99 + phase) as u32) - 1.0,
    };
    let handle = match shape {
        Some(Shape::Pulse) => Handle { at: [(width / ratio - phase) / 2.0, 0.5], inputs: ["width", ""] },
        _ => Handle { at: [0.5 - phase / 2.0, 0.5], inputs: ["phase", ""] },
    };
    Diagram { curve: graph(96, |x| 0.5 + 0.5 * wave(x)), baseline: 0.5, handles: vec![handle] }
}

/// Each stage has a part of the width, which short times take more than their share of.
pub fn envelope(settings: &Settings) -> Diagram {
    const RELEASE_FROM: f32 = 0.68;
    let has_decay = (settings.input)("decay").is_some();
    let times = if has_decay { ["attack", "decay", "release"] } else { ["attack_time", "", "release_time"] };
    let [attack, decay, release] = times.map(|time| {
        let seconds = settings.number(time).max(0.0);
        0.32 * (seconds / (seconds + 0.6)).sqrt()
    });
    let sustain = (settings.input)("sustain").unwrap_or(1.0);
    let mode = settings.read("curve_mode").unwrap_or(Mode::Out);
    let eased = |input: &str, bend: f32, along: f32| match (settings.input)(input) {
        Some(easing) => Easing::select(easing).apply(mode, along).clamp(0.0, 1.0),
        None => lerp(along, 1.0 - (1.0 - along).powi(5), bend),
    };
    let bend = settings.number("curve");
    let rise = steps(12).map(|along| [attack * along, eased("attack_curve", 0.0, along)]);
    let fall = steps(12).map(|along| [attack + decay * along, lerp(1.0, sustain, eased("", bend, along))]);
    let end = steps(12)
        .map(|along| [RELEASE_FROM + release * along, sustain * (1.0 - eased("release_curve", bend, along))]);
    let mut handles = vec![
        Handle { at: [attack, 1.0], inputs: [times[0], ""] },
        Handle { at: [RELEASE_FROM + release, 0.0], inputs: [times[2], ""] },
    ];
    handles
        .extend(has_decay.then_some(Handle { at: [attack + decay, sustain], inputs: ["decay", "sustain"] }));
    Diagram { curve: rise.chain(fall).chain(end).collect(), baseline: 0.0, handles }
}

/// The second after a kick. Time goes as the fourth power of the distance, so that fast and slow springs both show.
pub fn spring(settings: &Settings) -> Diagram {
    let [mass, spring_k, damping] =
        ["mass", "spring_k", "damping"].map(|input| f64::from(settings.number(input)));
    let damping = damping.clamp(1e-3, 1.0);
    // These two are for one sample, and follow from the poles of `SpringCoefficients`.
    let loss = -damping.ln() / 2.0;
    let cosine = (1.0 + damping - damping * spring_k * 0.5 / mass.max(1e-9)) / (2.0 * damping.sqrt());
    let swing = |samples: f64| match cosine {
        ..1.0 => (-loss * samples).exp() * (cosine.max(0.0).acos() * samples).sin(),
        _ => ((cosine.acosh() - loss) * samples).exp() - (-(cosine.acosh() + loss) * samples).exp(),
    };
    let mut curve = graph(160, |x| swing(f64::from(x).powi(4) * REFERENCE_RATE_HZ) as f32);
    let scale = curve
        .iter()
        .fold(1e-9f32, |most, point| most.max(point[1].abs()))
        .copysign(settings.number("impulse_amount"));
    curve.iter_mut().for_each(|point| point[1] = 0.5 + 0.5 * point[1] / scale);
    let across = |samples: f64| (samples / REFERENCE_RATE_HZ).powf(0.25) as f32;
    let quarter_cycle = std::f64::consts::FRAC_PI_2 / (spring_k * 0.5 / mass.max(1e-9)).sqrt();
    let handles = vec![
        Handle { at: [across(quarter_cycle), 0.5 + 0.5 * scale.signum()], inputs: ["spring_k", ""] },
        Handle { at: [across(3.0 / loss.max(1e-12)), 0.5], inputs: ["damping", ""] },
    ];
    Diagram { curve, baseline: 0.5, handles }
}
