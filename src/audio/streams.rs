//! What drives a [`Player`]: a device in any sample format, or a timer.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, I24, Sample, SampleFormat, Stream, StreamConfig, SupportedBufferSize,
    SupportedStreamConfig, U24,
};
use graph_compiler::Frame;

use super::capture::CaptureSender;
use super::file::stereo;
use super::player::Player;
use super::status::Status;
use crate::worker::Worker;

/// Short enough to play by hand, and long enough for an ordinary desktop.
pub(super) const CALLBACK_FRAMES: u32 = 512;
const OPENING_TIMEOUT: Option<Duration> = Some(Duration::from_secs(3));

/// Evaluates `$build` with `$type` standing for the Rust type of a sample format.
macro_rules! with_sample_type {
    ($format:expr, $type:ident => $build:expr) => {
        with_sample_type!(@each $format, $type, $build, I8 i8, I16 i16, I24 I24, I32 i32, I64 i64, U8 u8, U16 u16, U24 U24, U32 u32, U64 u64, F32 f32, F64 f64)
    };
    (@each $format:expr, $type:ident, $build:expr, $($variant:ident $concrete:ty),*) => {
        match $format {
            $(SampleFormat::$variant => {
                type $type = $concrete;
                $build.map_err(|cause| cause.to_string())
            })*
            other => Err(format!("its sample format, {other}, is not one for audio samples")),
        }
    };
}

/// The device's own settings, first with our callback size and then with its own.
pub(super) fn configs(supported: &SupportedStreamConfig) -> impl Iterator<Item = StreamConfig> {
    let ours = match *supported.buffer_size() {
        SupportedBufferSize::Range { min, max } => Some(BufferSize::Fixed(CALLBACK_FRAMES.min(max).max(min))),
        SupportedBufferSize::Unknown => None,
    };
    ours.into_iter()
        .chain([BufferSize::Default])
        .map(|buffer_size| StreamConfig { buffer_size, ..supported.config() })
}

pub(super) fn play(
    device: &Device,
    config: StreamConfig,
    format: SampleFormat,
    mut player: Player,
    status: Arc<Status>,
) -> Result<Stream, String> {
    let channels = usize::from(config.channels.max(1));
    // Some hosts call this on the audio thread.
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => drop(status.dropouts.fetch_add(1, Ordering::Relaxed)),
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated | ErrorKind::HostUnavailable => {
            status.has_failed.store(true, Ordering::Relaxed);
        }
        _ => {}
    };
    start(with_sample_type!(format, T => {
        device.build_output_stream(config, move |samples: &mut [T], _| player.fill(samples, channels, Instant::now()), on_error, OPENING_TIMEOUT)
    })?)
}

/// Starts the input at the output's sample rate.
pub(super) fn capture(
    device: &Device,
    sample_rate_hz: u32,
    mut sender: CaptureSender,
) -> Result<Stream, String> {
    let default = device.default_input_config().map_err(|cause| cause.to_string())?;
    let supported = if default.sample_rate() == sample_rate_hz {
        default
    } else {
        let ranges = device.supported_input_configs().map_err(|cause| cause.to_string())?;
        let best = ranges
            .filter(|range| range.contains_rate(sample_rate_hz))
            .max_by(|a, b| a.cmp_default_heuristics(b));
        best.ok_or_else(|| format!("it cannot run at the output's {sample_rate_hz} Hz"))?
            .with_sample_rate(sample_rate_hz)
    };
    let (format, channels) = (supported.sample_format(), usize::from(supported.channels().max(1)));
    // A trial run finds the callback size that the device accepts.
    let accepts = |config: &StreamConfig| {
        device.build_input_stream_raw(*config, format, |_, _| {}, |_| {}, OPENING_TIMEOUT).is_ok()
    };
    let config = configs(&supported).find(accepts).unwrap_or(supported.config());
    start(with_sample_type!(format, T => {
        let receive = move |samples: &[T], _: &_| {
            sender.send(samples.chunks_exact(channels).map(|frame| stereo(frame).map(Sample::to_sample)));
        };
        device.build_input_stream(config, receive, |_| {}, OPENING_TIMEOUT)
    })?)
}

fn start(stream: Stream) -> Result<Stream, String> {
    stream.play().map_err(|cause| cause.to_string())?;
    Ok(stream)
}

/// Runs a player in real time with no device, and hands its sound to `take`.
pub(super) fn timer(
    mut player: Player,
    sample_rate_hz: u32,
    callback_frames: u32,
    mut take: impl FnMut(&[Frame]) + Send + 'static,
) -> Worker {
    const LONGEST_CATCH_UP: Duration = Duration::from_millis(200);
    let (period, mut due) = (Duration::from_secs(callback_frames.into()) / sample_rate_hz, Instant::now());
    let mut frames = vec![[0.0; 2]; callback_frames as usize];
    Worker::repeat(move || {
        player.fill(frames.as_flattened_mut(), 2, Instant::now());
        take(&frames);
        let now = Instant::now();
        due = if now > due + LONGEST_CATCH_UP { now } else { due + period };
        Some(due.saturating_duration_since(now))
    })
}
