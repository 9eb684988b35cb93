//! Devices that cpal drives, in any sample format.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, DeviceId, ErrorKind, FromSample, HostId, I24, OutputCallbackInfo, SampleFormat,
    SizedSample, StreamConfig, SupportedBufferSize, SupportedStreamConfig, U24,
};

use super::stream::{Direction, Endpoint, Listing, Prepare, Request, Result, Stream, choose};

const OPENING_TIMEOUT: Option<Duration> = Some(Duration::from_secs(3));

pub(super) fn list(id: HostId, direction: Direction) -> Result<Vec<Listing>> {
    Ok(devices(id, direction)?.iter().map(describe).collect())
}

fn describe(device: &Device) -> Listing {
    let name = device.to_string();
    Listing { id: device.id().map_or_else(|_| name.clone(), |id| id.id().into()), name }
}

fn host(id: HostId) -> Result<cpal::Host> {
    cpal::host_from_id(id).map_err(|_| "not running".into())
}

fn devices(id: HostId, direction: Direction) -> Result<Vec<Device>> {
    #[cfg(target_os = "linux")]
    if id == HostId::Jack {
        // The devices of cpal's own host would name their clients after cpal.
        type JackDevice = <cpal::platform::JackHost as HostTrait>::Device;
        let (connects_ports, starts_server) = (true, false);
        let device = match direction {
            Direction::Input => JackDevice::default_input_device,
            Direction::Output => JackDevice::default_output_device,
        }(crate::devices::libraries::CLIENT_NAME, connects_ports, starts_server);
        return Ok(vec![device.map_err(|_| "not running")?.into()]);
    }
    let devices = match direction {
        Direction::Input => host(id)?.input_devices().map(Iterator::collect),
        Direction::Output => host(id)?.output_devices().map(Iterator::collect),
    };
    Ok(devices.unwrap_or_default())
}

pub(super) fn find(id: HostId, request: &Request) -> Result<Option<Device>> {
    let is_jack = id.name() == "JACK";
    Ok(match (&request.device, request.direction) {
        (Some(wanted), direction) => match choose(devices(id, direction)?, describe, wanted) {
            // `device_by_id` knows that ALSA's `hw:0,0` is listed as `hw:CARD=0,DEV=0`.
            None if !is_jack => host(id)?.device_by_id(&DeviceId::new(id, wanted)),
            chosen => chosen,
        },
        (None, direction) if is_jack => devices(id, direction)?.pop(),
        (None, Direction::Input) => host(id)?.default_input_device(),
        (None, Direction::Output) => host(id)?.default_output_device(),
    })
}

pub(super) fn open(device: &Device, request: &Request, prepare: Prepare) -> Result<Stream> {
    let supported = configure(device, request).map_err(|cause| match cause.kind() {
        ErrorKind::DeviceNotAvailable => "no device".into(),
        _ => cause.to_string(),
    })?;
    let mut attempt = |buffer_size| {
        let config = StreamConfig { buffer_size, ..supported.config() };
        start_in(supported.sample_format(), device, config, prepare(config.sample_rate)?)
    };
    let stream = match *supported.buffer_size() {
        SupportedBufferSize::Range { min, max } => {
            attempt(BufferSize::Fixed(request.buffer_frames.min(max).max(min)))
                .or_else(|_| attempt(BufferSize::Default))
        }
        SupportedBufferSize::Unknown => attempt(BufferSize::Default),
    }?;
    Ok(Stream { device_name: device.to_string(), _running: Box::new(stream) })
}

/// The device's own settings, unless it can run at another rate or with more channels, and those are wanted.
fn configure(device: &Device, request: &Request) -> std::result::Result<SupportedStreamConfig, cpal::Error> {
    let is_input = request.direction == Direction::Input;
    let own = if is_input { device.default_input_config() } else { device.default_output_config() }?;
    let rate_hz = request.sample_rate_hz.unwrap_or(own.sample_rate());
    // A mono device serves a stereo patch as it is.
    let lacking = |channels: u16| {
        if request.channels > 2 { request.channels.saturating_sub(channels.into()) } else { 0 }
    };
    if rate_hz == own.sample_rate() && lacking(own.channels()) == 0 {
        return Ok(own);
    }
    let ranges: Vec<_> = if is_input {
        device.supported_input_configs()?.collect()
    } else {
        device.supported_output_configs()?.collect()
    };
    let best = ranges.into_iter().filter(|range| range.contains_rate(rate_hz)).max_by(|a, b| {
        let misfit = |channels: u16| (request.channels > 2).then(|| (lacking(channels), channels));
        misfit(b.channels()).cmp(&misfit(a.channels())).then(a.cmp_default_heuristics(b))
    });
    Ok(best.map_or(own, |range| range.with_sample_rate(rate_hz)))
}

fn start_in(
    format: SampleFormat,
    device: &Device,
    config: StreamConfig,
    endpoint: Endpoint,
) -> Result<cpal::Stream> {
    let start = match format {
        SampleFormat::I8 => start::<i8>,
        SampleFormat::I16 => start::<i16>,
        SampleFormat::I24 => start::<I24>,
        SampleFormat::I32 => start::<i32>,
        SampleFormat::I64 => start::<i64>,
        SampleFormat::U8 => start::<u8>,
        SampleFormat::U16 => start::<u16>,
        SampleFormat::U24 => start::<U24>,
        SampleFormat::U32 => start::<u32>,
        SampleFormat::U64 => start::<u64>,
        SampleFormat::F32 => start::<f32>,
        SampleFormat::F64 => start::<f64>,
        other => return Err(format!("its sample format, {other}, is not one for audio samples")),
    };
    start(device, config, endpoint).map_err(|cause| cause.to_string())
}

fn start<T>(
    device: &Device,
    config: StreamConfig,
    endpoint: Endpoint,
) -> std::result::Result<cpal::Stream, cpal::Error>
where
    T: SizedSample + FromSample<f32>,
    f32: FromSample<T>,
{
    let (channels, status) = (usize::from(config.channels.max(1)), endpoint.status());
    let reported = Arc::clone(&status);
    // Some audio systems call this on the audio thread.
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => reported.note_dropout(),
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated | ErrorKind::HostUnavailable => {
            reported.has_failed.store(true, Ordering::Relaxed);
        }
        _ => {}
    };
    let stream = match endpoint {
        Endpoint::Output(mut output) => {
            let fill = move |samples: &mut [T], info: &OutputCallbackInfo| {
                status.ask_for_priority();
                let times = info.timestamp();
                status.note_device_delay(times.playback.duration_since(times.callback));
                status.buffer_frames.store((samples.len() / channels) as u32, Ordering::Relaxed);
                output.fill(samples, channels, Instant::now());
            };
            device.build_output_stream(config, fill, on_error, OPENING_TIMEOUT)
        }
        Endpoint::Input(mut sender) => {
            let receive = move |samples: &[T], _: &_| {
                status.ask_for_priority();
                sender.send(samples, channels, Instant::now());
            };
            device.build_input_stream(config, receive, on_error, OPENING_TIMEOUT)
        }
    }?;
    stream.play()?;
    Ok(stream)
}
