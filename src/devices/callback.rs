//! An output device's callback: a player, the audio input, and the device's sample format.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use cpal::{FromSample, Sample};
use graph_compiler::{BlockInput, Host, MOST_CHANNELS};

use super::capture::{self, CaptureChanger, CaptureSlot};
use super::status::StreamStatus;
use crate::instrument::Player;

pub struct OutputCallback {
    player: Player,
    capture: CaptureSlot,
    pub status: Arc<StreamStatus>,
}

/// Adds the audio input to each block, and counts a dropout if it runs dry.
struct CaptureHost<'a>(&'a mut CaptureSlot, &'a StreamStatus);

impl Host for CaptureHost<'_> {
    fn before_block(&mut self, _: u64, input: &mut BlockInput) {
        if self.0.current.as_mut().is_some_and(|capture| !capture.fill(input.channels_mut(capture.channels)))
        {
            self.1.note_dropout();
        }
    }
}

impl OutputCallback {
    pub(super) fn new(player: Player) -> (Self, CaptureChanger) {
        let (changer, capture) = capture::slot();
        (Self { player, capture, status: Arc::default() }, changer)
    }

    /// Fills interleaved `samples` for a callback that began at `start`. A lone channel gets the mean of the
    /// first two.
    pub fn fill<T: Sample + FromSample<f32>>(&mut self, samples: &mut [T], channels: usize, start: Instant) {
        // Exactly 1.0 would wrap round in some integer formats.
        const HIGHEST: f32 = 1.0 - 1.0 / (1 << 23) as f32;
        let convert = |sample: f32| T::from_sample(sample.min(HIGHEST));
        let frame_count = samples.len() / channels;
        self.capture.take_any_change();
        if let Some(capture) = &mut self.capture.current {
            capture.pace(frame_count, start);
        }
        samples.fill(T::EQUILIBRIUM);
        let played = channels.clamp(2, MOST_CHANNELS);
        let write = |offset: usize, block: &[f32]| {
            for (out, frame) in
                samples[offset * channels..].chunks_exact_mut(channels).zip(block.chunks_exact(played))
            {
                match out {
                    [only] => *only = convert((frame[0] + frame[1]) / 2.0),
                    _ => out.iter_mut().zip(frame).for_each(|(out, &sample)| *out = convert(sample)),
                }
            }
        };
        self.player.play(
            start,
            [frame_count, played],
            &mut CaptureHost(&mut self.capture, &self.status),
            write,
        );
        self.status.channels.store(channels, Ordering::Relaxed);
        self.status.note_callback();
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use cpal::{I24, U24};
    use graph_compiler::{BLOCK_FRAMES, Patch};

    use super::*;
    use crate::devices::capture::Clock;
    use crate::instrument::document::Document;
    use crate::instrument::midi::LiveInput;
    use crate::instrument::monitor::Monitor;
    use crate::instrument::{Chime, Instrument, Watch};
    use crate::no_alloc::without_allocating;

    /// Plays the live note's velocity on the left, and the input on the right.
    fn callback() -> (OutputCallback, LiveInput, CaptureChanger, Instrument) {
        let text = r#"Patch(format: 1, nodes: {"n": (kind: "NoteIn"), "i": (kind: "AudioIn"), "h": (kind: "HarmonicGenerator"), "o": (kind: "Output")},
            cables: [(from: "n.velocity", to: "o.left"), (from: "i.right", to: "o.right")])"#;
        let document = Document::new(crate::built_in::registry().into(), Patch::parse(text).unwrap());
        let mut instrument = Instrument::new(document, Arc::new(|| {}));
        instrument.monitor.insert(Monitor::default()).start(|| {});
        let watch = |port: &str| Watch::output(port.parse().unwrap());
        instrument.watch(["n.notes", "n.pitch", "h.spectrum"].map(watch).into());
        instrument.compile().unwrap();
        let (callback, changer) = OutputCallback::new(instrument.start(48_000).unwrap());
        (callback, instrument.input.clone(), changer, instrument)
    }

    fn check_format<T: Sample + FromSample<f32>>(tolerance: f32)
    where
        f32: FromSample<T>,
    {
        for (channels, wanted) in [(1, &[0.5][..]), (2, &[1.0, 0.0]), (5, &[1.0, 0.0, 0.0, 0.0, 0.0])] {
            let (mut output, input, _, _kept) = callback();
            input.receive(0, &[0x90, 60, 127]);
            let mut samples = vec![T::from_sample(0.3f32); 100 * channels];
            without_allocating(|| {
                output.fill(&mut samples, channels, Instant::now() + Duration::from_secs(1))
            });
            let mut pairs = samples.into_iter().zip(wanted.iter().cycle());
            assert!(
                pairs.all(|(sample, wanted)| (sample.to_sample::<f32>() - wanted).abs() <= tolerance),
                "{}",
                std::any::type_name::<T>()
            );
        }
    }

    #[test]
    fn fills_any_sample_format_and_channel_count_without_allocating() {
        check_format::<i8>(0.01);
        check_format::<u8>(0.01);
        check_format::<i16>(1e-4);
        check_format::<u16>(1e-4);
        check_format::<I24>(1e-6);
        check_format::<U24>(1e-6);
        check_format::<i32>(1e-6);
        check_format::<u32>(1e-6);
        check_format::<i64>(1e-6);
        check_format::<u64>(1e-6);
        check_format::<f32>(1e-6);
        check_format::<f64>(1e-6);
    }

    #[test]
    fn a_chime_reaches_the_device_and_not_the_recording() {
        for (chime, length_s, mean_hz) in
            [(Chime::Ping, 0.08, 880.0), (Chime::Buzz, 0.15, 250.0), (Chime::Click, 0.025, 1600.0)]
        {
            let ((mut output, _, _, instrument), mut samples) = (callback(), vec![0f32; 9600]);
            instrument.status().unwrap().chime.store(chime as u8, Ordering::Relaxed);
            without_allocating(|| output.fill(&mut samples, 1, Instant::now()));
            let heard_s = samples.iter().rposition(|sample| *sample != 0.0).unwrap() as f32 / 48_000.0;
            let cycles = samples.array_windows().filter(|[a, b]| *a > 0.0 && *b <= 0.0).count() as f32;
            assert!(
                (heard_s - length_s).abs() < 1e-4 && (cycles - mean_hz * length_s).abs() <= 1.0,
                "{chime:?}"
            );
            let monitor = instrument.monitor.as_ref().unwrap();
            // The monitor computes the load only after it has metered the frames.
            without_allocating(|| output.fill(&mut samples, 1, Instant::now()));
            while monitor.readings().load == 0.0 {
                std::thread::yield_now();
            }
            assert_eq!(monitor.readings().master.map(|level| level.peak), [0.0; 2]);
        }
    }

    #[test]
    fn input_comes_through_unbroken_whatever_the_two_callback_sizes() {
        // All the cases share one callback, so each input but the first replaces another.
        let (mut output, _, mut changer, _kept) = callback();
        for (input_frames, output_frames) in [(64, 64), (441, 100), (37, 1024), (2048, 1)] {
            let (mut sender, receiver) = capture::channel(Clock::Shared, 48_000, 2).unwrap();
            changer.change_to(receiver).unwrap();
            let (mut heard, mut sent) = (Vec::new(), 0);
            while heard.len() < 20_000 {
                while sent <= heard.len() {
                    let frames: Vec<_> = (sent..sent + input_frames)
                        .map(|frame| [0.0, (frame + 1) as f32 / 65_536.0])
                        .collect();
                    without_allocating(|| sender.send(frames.as_flattened(), 2, Instant::now()));
                    sent += input_frames;
                }
                let mut samples = vec![0f32; 2 * output_frames];
                without_allocating(|| output.fill(&mut samples, 2, Instant::now()));
                heard.extend(samples.iter().skip(1).step_by(2).map(|sample| (sample * 65_536.0) as usize));
            }
            // The first block may have been rendered from the earlier input.
            let count: Vec<_> =
                heard.into_iter().skip(BLOCK_FRAMES).skip_while(|&number| number == 0).collect();
            assert!(
                count.len() > 15_000 && count.iter().copied().eq(count[0]..count[0] + count.len()),
                "{input_frames} in, {output_frames} out"
            );
        }
    }

    #[test]
    fn live_events_keep_their_spacing_within_and_across_callbacks() {
        for callback_frames in [64, 441, 1024] {
            let ((mut output, input, _, _kept), start) = (callback(), Instant::now());
            let time_of = |frame: usize| start + Duration::from_secs_f64(frame as f64 / 48_000.0);
            let (mut arrivals, mut heard) =
                ([1003, 1010, 1047, 1500, 2300].into_iter().zip(1..).peekable(), Vec::new());
            while heard.len() < 6000 {
                while let Some((frame, velocity)) = arrivals.next_if(|&(frame, _)| frame <= heard.len()) {
                    input.receive_at(time_of(frame), 0, &[0x90, velocity, velocity]);
                }
                let mut samples = vec![0f32; 2 * callback_frames];
                without_allocating(|| output.fill(&mut samples, 2, time_of(heard.len())));
                heard.extend(samples.into_iter().step_by(2));
            }
            let latency = callback_frames + BLOCK_FRAMES;
            let changes: Vec<_> = (1..heard.len())
                .filter(|&frame| heard[frame] != heard[frame - 1])
                .map(|frame| frame - latency)
                .collect();
            assert_eq!(changes, [1003, 1010, 1047, 1500, 2300]);
        }
    }
}
