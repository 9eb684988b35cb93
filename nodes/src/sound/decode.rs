//! Decoding a sound file.

use std::io::{self, BufReader, Cursor, Read};

use graph_compiler::Quota;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource, SeekBuffered};

use super::wav_header;

const UNKNOWN: &str = "not a WAV file, nor FLAC, AIFF, Ogg or MP3";

pub const EXTENSIONS: &[&str] = &["wav", "flac", "aiff", "aif", "aifc", "ogg", "oga", "mp3"];

pub struct Decoded {
    pub sample_rate_hz: u32,
    /// At least 1.
    pub channels: usize,
    /// Interleaved, and all finite.
    pub samples: Vec<f32>,
}

/// What the memory quota has to leave room for.
#[derive(Clone, Copy)]
struct Room {
    most_channels: usize,
    from_hz: u32,
    to_hz: u32,
}

/// Keeps the first `most_channels`. If it is to be converted to another rate, `to_hz`, both copies must fit the memory quota.
pub fn decode(source: impl MediaSource, most_channels: usize, to_hz: Option<u32>) -> io::Result<Decoded> {
    decode_stream(Box::new(source), most_channels, to_hz).map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => io::Error::other("it ends before its sound"),
        _ => cause,
    })
}

fn decode_stream<'a>(
    source: Box<dyn MediaSource + 'a>,
    most_channels: usize,
    to_hz: Option<u32>,
) -> io::Result<Decoded> {
    // Unknown for a pipe.
    let file_bytes = source.byte_len().filter(|_| source.is_seekable());
    let (mut stream, mut start) = (MediaSourceStream::new(source, Default::default()), Vec::new());
    (&mut stream).take(12).read_to_end(&mut start)?;
    stream.seek_buffered_rev(start.len());
    let mut wav = None;
    if wav_header::is_wav(&start.try_into().map_err(|_| io::Error::other(UNKNOWN))?) {
        let mut file = BufReader::new(stream);
        let header = wav.insert(wav_header::read(&mut file)?);
        let plain = Cursor::new(header.plain.clone()).chain(file.take(header.data_bytes));
        stream = MediaSourceStream::new(Box::new(ReadOnlySource::new(plain)), Default::default());
    }
    let probed = symphonia::default::get_probe().probe(
        &Default::default(),
        stream,
        Default::default(),
        Default::default(),
    );
    let mut format = probed.map_err(|cause| match cause {
        Error::Unsupported(cause) if cause.contains("no suitable format") => io::Error::other(UNKNOWN),
        cause => to_io_error(cause),
    })?;
    let (track, decoder, from_hz) = open_track(&*format)?;
    let expected_frames = match &wav {
        Some(wav) => file_bytes.zip(wav.frame_bytes).map(|(bytes, each)| bytes.min(wav.data_bytes) / each),
        None => track.num_frames,
    };
    let room = Room { most_channels, from_hz, to_hz: to_hz.unwrap_or(from_hz) };
    room.check(expected_frames.unwrap_or(0))?;
    let channels = wav.as_ref().and_then(|wav| wav.channels);
    let mut sound = decode_packets(&mut *format, (track.id, decoder), channels, room)?;
    if wav.is_some_and(|wav| wav.is_24_bits_in_32) {
        wav_header::lift_low_samples(&mut sound.samples);
    }
    Ok(sound)
}

/// The default audio track, its decoder and its sample rate.
fn open_track(format: &dyn FormatReader) -> io::Result<(Track, Box<dyn AudioDecoder>, u32)> {
    let track = format.default_track(TrackType::Audio);
    let (track, parameters) = track
        .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
        .ok_or_else(|| io::Error::other("it has no sound"))?;
    let sample_rate_hz = parameters.sample_rate.unwrap_or(0);
    if !(1_000..=768_000).contains(&sample_rate_hz) {
        return Err(io::Error::other(format!("its header gives a sample rate of {sample_rate_hz} Hz")));
    }
    let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default());
    Ok((track.clone(), decoder.map_err(to_io_error)?, sample_rate_hz))
}

/// `channels` overrides the number that the decoder knows of.
fn decode_packets(
    format: &mut dyn FormatReader,
    (mut track_id, mut decoder): (u32, Box<dyn AudioDecoder>),
    channels: Option<usize>,
    room @ Room { from_hz, .. }: Room,
) -> io::Result<Decoded> {
    let mut sound = Decoded { sample_rate_hz: from_hz, channels: 1, samples: Vec::new() };
    let (mut packet_samples, mut samples) = (Vec::<f32>::new(), Vec::new());
    loop {
        let frames = sound.samples.len() / sound.channels;
        let here = |cause: io::Error| {
            io::Error::other(format!("at {:.2} s, {cause}", frames as f64 / f64::from(from_hz)))
        };
        let packet = match format.next_packet() {
            Ok(Some(packet)) if packet.track_id == track_id => packet,
            Ok(Some(_)) => continue,
            Ok(None) => return Ok(sound),
            Err(cause) if is_cut_off(&cause) => return Ok(sound),
            // Ogg files may be joined end to end.
            Err(Error::ResetRequired) => {
                let (track, next_decoder, _) = open_track(format).map_err(here)?;
                (track_id, decoder) = (track.id, next_decoder);
                continue;
            }
            Err(cause) => return Err(here(to_io_error(cause))),
        };
        let decoded = match decoder.decode(&packet) {
            Ok(decoded) => decoded,
            Err(_) if format.next_packet().map_or_else(|cause| is_cut_off(&cause), |next| next.is_none()) => {
                return Ok(sound);
            }
            Err(cause) => return Err(here(to_io_error(cause))),
        };
        if decoded.spec().rate() != from_hz {
            return Err(here(io::Error::other("its sample rate changes")));
        }
        decoded.copy_to_vec_interleaved(&mut packet_samples);
        samples.extend(packet_samples.iter().map(|&sample| if sample.is_finite() { sample } else { 0.0 }));
        let channels = channels.unwrap_or(decoded.num_planes()).max(1);
        let count = samples.len() / channels;
        room.check((frames + count) as u64)?;
        if frames == 0 {
            sound.channels = channels.min(room.most_channels);
        }
        sound.samples.try_reserve(count * sound.channels)?;
        for frame in samples.chunks_exact(channels) {
            sound.samples.extend((0..sound.channels).map(|channel| frame[channel.min(channels - 1)]));
        }
        samples.drain(..count * channels);
    }
}

/// A truncated file, even one cut within its last packet, plays as far as it goes.
fn is_cut_off(error: &Error) -> bool {
    matches!(error, Error::IoError(cause) if cause.kind() == io::ErrorKind::UnexpectedEof)
}

impl Room {
    fn check(self, frames: u64) -> io::Result<()> {
        let Self { most_channels, from_hz, to_hz } = self;
        let copies = if from_hz == to_hz { 1.0 } else { 1.0 + f64::from(to_hz) / f64::from(from_hz) };
        let most_bytes = ((u64::from(Quota::MemoryMib.get()) << 20) as f64 / copies) as u64;
        let most_frames = most_bytes / (most_channels * size_of::<f32>()) as u64;
        if frames > most_frames {
            let (most_s, advice) = (most_frames / u64::from(from_hz), Quota::MemoryMib.advice());
            return Err(io::Error::other(format!(
                "it is longer than the {most_s} s that fit in memory; {advice}"
            )));
        }
        Ok(())
    }
}

fn to_io_error(error: Error) -> io::Error {
    match error {
        Error::IoError(cause) => cause,
        Error::Unsupported(cause) => {
            io::Error::other(format!("its encoding cannot be read ({cause}); save it as PCM or FLAC"))
        }
        cause => io::Error::other(format!("it is damaged ({cause})")),
    }
}
