//! What one cable does to an input.

use graph_compiler::node::Port;
use graph_compiler::solo::Data;
use graph_compiler::*;

pub fn silence(port_type: PortType, value: f32) -> Data {
    match port_type {
        PortType::Signal | PortType::Control => Data::Samples(Box::new([value; BLOCK_FRAMES]), Vec::new()),
        PortType::Spectrum => Data::Spectrum(Layout::Partials, Vec::new()),
        PortType::Trigger => Data::Trigger(Vec::new(), Vec::new()),
    }
}

fn formula(function: Function, input: f32, s: f32, w: f32, range: f32) -> f32 {
    match function {
        Function::Passthrough => s,
        Function::Add => input + s * w,
        Function::Multiply => input * s * w,
        Function::Subtract => input - s * w,
        Function::Replace => input * (1.0 - w) + s * w,
        Function::Modulate => input + (s - 0.5) * w * range,
        _ => input * simd::exp2(s * w),
    }
}

fn read_at(source: &[Partial], hz: f32) -> f32 {
    let total_at = |hz: f32| {
        (hz, source.iter().filter(|point| point.hz == hz).map(|point| point.amplitude).sum::<f32>())
    };
    let below =
        source.iter().map(|point| point.hz).filter(|&other| other <= hz).reduce(f32::max).map(total_at);
    let above =
        source.iter().map(|point| point.hz).filter(|&other| other > hz).reduce(f32::min).map(total_at);
    let semitone = 2f32.powf(1.0 / 12.0);
    let Some(low) = below.or(above.map(|(hz, _)| (hz / semitone, 0.0))) else { return 0.0 };
    let high = above.unwrap_or((low.0 * semitone, 0.0));
    low.1 + (high.1 - low.1) * ((hz - low.0) / (high.0 - low.0)).clamp(0.0, 1.0)
}

/// `index` tells the notes of this source from those of the others.
pub fn connect(input: &mut Data, source: &Data, index: usize, (function, w): (Function, f32), port: &Port) {
    match (input, source) {
        (Data::Samples(samples, array), Data::Samples(source_samples, source_array)) => {
            let range = match (port.port_type, port.knob.range) {
                (PortType::Signal, _) => 2.0,
                // An Inlet or Outlet with no limits.
                (_, (-1e30, 1e30)) => 1.0,
                (_, (min, max)) => max - min,
            };
            if port.knob.is_array {
                array.resize(array.len().max(source_array.len()), samples[0]);
                for (index, element) in array.iter_mut().enumerate() {
                    *element = formula(
                        function,
                        *element,
                        *source_array.get(index).unwrap_or(&source_samples[0]),
                        w,
                        range,
                    );
                }
            }
            samples
                .iter_mut()
                .zip(**source_samples)
                .for_each(|(sample, s)| *sample = formula(function, *sample, s, w, range));
        }
        (Data::Spectrum(layout, points), Data::Spectrum(source_layout, source)) => {
            if function == Function::Passthrough || points.is_empty() {
                (*layout, *points) = (
                    *source_layout,
                    source.iter().map(|&point| Partial { amplitude: 0.0, ..point }).collect(),
                );
            }
            let agree = points.iter().zip(source).all(|(point, other)| point.hz == other.hz);
            let scaled = source.iter().map(|&point| Partial { amplitude: point.amplitude * w, ..point });
            if function != Function::Add {
                let is_aligned = agree && points.len() == source.len();
                for (index, point) in points.iter_mut().enumerate() {
                    let s = if is_aligned { source[index].amplitude } else { read_at(source, point.hz) };
                    point.amplitude = formula(function, point.amplitude, s, w, 1.0);
                }
            } else if source.is_empty() || (agree && layout == source_layout) {
                points
                    .iter_mut()
                    .zip(scaled.clone())
                    .for_each(|(point, other)| point.amplitude += other.amplitude);
                points.extend(scaled.skip(points.len()));
            } else {
                *layout = Layout::Partials;
                points.extend(scaled);
            }
            let is_plain = function == Function::Passthrough || (function == Function::Add && w == 1.0);
            if !is_plain && !matches!(layout, Layout::Field { .. }) {
                points.iter_mut().for_each(|point| point.amplitude = point.amplitude.max(0.0));
            }
        }
        (Data::Trigger(events, _), Data::Trigger(source, _)) => {
            let scale = if function == Function::Passthrough { 1.0 } else { w };
            events.retain(|_| function != Function::Passthrough);
            events.extend(source.iter().copied().map(|mut event| {
                (event.id, event.velocity) = (
                    event.id.wrapping_mul(1001).wrapping_add(index as u32),
                    (event.velocity * scale).max(0.0),
                );
                event
            }));
            events.sort_by_key(|event| event.frame);
        }
        _ => unreachable!(),
    }
}
