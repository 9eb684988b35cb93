//! ALSA devices that no list shows, such as `plug:dmix` or those of an `.asoundrc`. cpal opens only listed ones.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use alsa::pcm::{Access, Format, HwParams, IoFormat, State};
use alsa::{PCM, ValueOr};
use cpal::{FromSample, Sample};
use graph_compiler::node::resident;

use super::stream::{Direction, Endpoint, Prepare, Request, Result, Stream};
use super::stream_thread::StreamThread;
use crate::devices::libraries::quieten_libraries;

const USUAL_RATE_HZ: u32 = 48_000;
/// How soon a stream that is not running notices that it should stop.
const LONGEST_WAIT_MS: u32 = 100;

/// What the device has agreed to.
struct Setup {
    format: Format,
    channels: usize,
    sample_rate_hz: u32,
    period_frames: usize,
}

pub(super) fn open(request: &Request, prepare: Prepare) -> Result<Stream> {
    let name =
        request.device.as_ref().filter(|name| !name.contains('\0')).ok_or_else(|| request.not_found())?;
    let direction = match request.direction {
        Direction::Input => alsa::Direction::Capture,
        Direction::Output => alsa::Direction::Playback,
    };
    let refusal = |cause: alsa::Error| match cause.errno() {
        libc::ENOENT | libc::ENODEV => request.not_found(),
        errno => format!("`{name}`: {}", std::io::Error::from_raw_os_error(errno)),
    };
    // A blocking open would wait for as long as another program has the device.
    let pcm = PCM::new(name, direction, true).map_err(refusal)?;
    let setup = configure(&pcm, request).map_err(refusal)?;
    let serve = match setup.format {
        format if format == Format::float() => serve::<f32>,
        format if format == Format::s32() => serve::<i32>,
        _ => serve::<i16>,
    };
    let (mut endpoint, is_stopped) = (prepare(setup.sample_rate_hz)?, Arc::new(AtomicBool::new(false)));
    let stop = Arc::clone(&is_stopped);
    let thread = StreamThread::spawn(
        endpoint.status(),
        move || serve(&pcm, &setup, &mut endpoint, &is_stopped),
        move || stop.store(true, Ordering::Relaxed),
    );
    Ok(Stream { device_name: name.clone(), _running: Box::new(thread) })
}

fn configure(pcm: &PCM, request: &Request) -> alsa::Result<Setup> {
    let hardware = HwParams::any(pcm)?;
    hardware.set_access(Access::RWInterleaved)?;
    let format = [Format::float(), Format::s32()]
        .into_iter()
        .find(|&format| hardware.test_format(format).is_ok())
        .unwrap_or(Format::s16());
    hardware.set_format(format)?;
    let channels = hardware.set_channels_near(request.channels as u32)? as usize;
    let sample_rate_hz =
        hardware.set_rate_near(request.sample_rate_hz.unwrap_or(USUAL_RATE_HZ), ValueOr::Nearest)?;
    let period = hardware.set_period_size_near(request.buffer_frames as _, ValueOr::Nearest)?;
    hardware.set_buffer_size_near(2 * period)?;
    pcm.hw_params(&hardware)?;
    // An output starts once all its whole periods are full.
    let ((buffer, period), software) = (pcm.get_params()?, pcm.sw_params_current()?);
    software.set_start_threshold((buffer - buffer % period.max(1)) as _)?;
    pcm.sw_params(&software)?;
    Ok(Setup { format, channels, sample_rate_hz, period_frames: period as usize })
}

fn serve<T>(pcm: &PCM, setup: &Setup, endpoint: &mut Endpoint, is_stopped: &AtomicBool) -> alsa::Result<()>
where
    T: IoFormat + Sample + FromSample<f32>,
    f32: FromSample<T>,
{
    quieten_libraries();
    let (io, status, channels) = (pcm.io_checked::<T>()?, endpoint.status(), setup.channels);
    let mut samples = resident::filled(T::EQUILIBRIUM, setup.period_frames * channels);
    let mut written = samples.len();
    status.buffer_frames.store(setup.period_frames as u32, Ordering::Relaxed);
    let mut transfer = || -> alsa::Result<()> {
        if matches!(endpoint, Endpoint::Input(_)) && pcm.state() == State::Prepared {
            pcm.start()?;
        }
        if !pcm.wait(Some(LONGEST_WAIT_MS))? {
            return Ok(());
        }
        match endpoint {
            Endpoint::Input(sender) => {
                let frames = io.readi(&mut samples)?;
                sender.send(&samples[..frames * channels], channels, Instant::now());
            }
            Endpoint::Output(output) => {
                if written == samples.len() {
                    status.note_device_delay(
                        Duration::from_secs(pcm.delay()?.max(0) as u64) / setup.sample_rate_hz,
                    );
                    output.fill(&mut samples, channels, Instant::now());
                    written = 0;
                }
                written += channels * io.writei(&samples[written..])?;
            }
        }
        Ok(())
    };
    while !is_stopped.load(Ordering::Relaxed) {
        match transfer() {
            // An xrun, or the computer has slept.
            Err(cause) if matches!(cause.errno(), libc::EPIPE | libc::ESTRPIPE) => {
                status.note_dropout();
                pcm.prepare()?;
            }
            Err(cause) if !matches!(cause.errno(), libc::EAGAIN | libc::EINTR) => return Err(cause),
            _ => {}
        }
    }
    Ok(())
}
