//! `reedbed render`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use graph_compiler::node::Feed;
use graph_compiler::{BLOCK_FRAMES, BlockInput, BlockReport, Host, PortRef, Registry, Threads};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::interrupt::watch_for_interrupt;
use super::probes::ProbeFile;
use super::{job, report};
use crate::failure::{Failure, Result};
use crate::files::{Draft, is_same_file};
use crate::instrument::Watch;
use crate::instrument::midi::encoder::Encoder;
use crate::instrument::midi::file_writer;
use crate::instrument::performance::{Length, SILENT_LEVEL};
use crate::instrument::sound_file::{Bits, Container, Recording};
use crate::preferences::RATES_HZ;

/// The length of a patch that has no notes or input to end it.
const DRONE_S: f64 = 10.0;
const FRAMES_BETWEEN_UPDATES: u64 = 1 << 12;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write, with as many channels as the patch uses, and at least two: FLAC if its name ends in .flac, and else WAV
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    #[command(flatten)]
    job: job::Arguments,
    /// The sample rate in Hz, from 8000 to 192000
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(RATES_HZ))]
    rate: u32,
    /// The size of a sample [default: 32, or 24 for FLAC]
    #[arg(long)]
    bits: Option<Bits>,
    /// Record any output of a node; repeat for more
    #[arg(long = "probe", value_name = "NODE.PORT=FILE.csv", value_parser = parse_assignment)]
    probes: Vec<(PortRef, String)>,
    /// Write the notes of MidiOut nodes to a MIDI file
    #[arg(long, value_name = "FILE.mid")]
    midi_out: Option<PathBuf>,
}

/// Writes what the patch gives besides its sound.
struct Recorder {
    /// Each probe's key and file.
    probes: Vec<(u64, ProbeFile)>,
    encoder: Option<Encoder>,
    sample_rate_hz: f64,
}

impl Host for Recorder {
    fn before_block(&mut self, _: u64, _: &mut BlockInput) {}

    fn after_block(&mut self, report: &BlockReport) {
        if let Some(encoder) = &mut self.encoder {
            report.notes_out.iter().for_each(|event| {
                encoder.encode((report.frame + event.frame as u64) as f64 / self.sample_rate_hz, event)
            });
        }
        for (key, file) in &mut self.probes {
            if let Some((_, probe)) = report.probes().find(|(reported, _)| reported == key) {
                file.record(report.frame, probe);
            }
        }
    }
}

pub fn run(registry: Registry, arguments: &Arguments, threads: Threads) -> Result<()> {
    let Arguments { output, rate, .. } = arguments;
    let container = Container::of(output)?;
    let bits = arguments.bits.unwrap_or(container.most_bits());
    let watches = arguments.probes.iter().map(|(port, _)| Watch::output(port.clone()));
    let (mut instrument, job) = arguments.job.prepare(registry, watches.collect(), threads)?;
    let (length, longest_tail_s) =
        (if job.has_content { job.natural_length() } else { Length::Seconds(DRONE_S) }, job.longest_tail_s);
    instrument.perform = Some(Arc::new(move |sample_rate_hz| job.performance(length, sample_rate_hz)));
    let mut player = instrument.start(*rate)?;
    let channels = instrument.program().0.output_channels();
    let seconds = |frames: u64| frames as f64 / f64::from(*rate);
    let (expected_frames, most_frames) = player.performance().frame_bounds();
    if container == Container::Wav && most_frames > bits.most_frames(channels) {
        let (wanted_s, most_s) = (seconds(most_frames), seconds(bits.most_frames(channels)));
        return Err(Failure::writing(
            output,
            format!("a WAV file of this kind holds {most_s:.0} s, and the render may take {wanted_s:.0} s"),
        ));
    }
    refuse_to_overwrite_own_files(arguments)?;

    let is_interrupted = watch_for_interrupt();
    let draft = Draft::new(output)?;
    let mut recording = Recording::new(draft.file()?, output, (*rate, channels), bits)?;
    let probes = (instrument.watches().iter().zip(&arguments.probes))
        .map(|(watch, (_, path))| Ok((watch.key(), ProbeFile::new(Path::new(path), *rate)?)))
        .collect::<Result<_>>()?;
    let midi_draft = arguments.midi_out.as_deref().map(Draft::new).transpose()?;
    let expects_sound = !instrument.program().0.uses(Feed::NotesOut);
    let encoder = midi_draft.as_ref().map(|_| Encoder::default());
    let mut recorder = Recorder { probes, encoder, sample_rate_hz: f64::from(*rate) };
    let progress = progress_bar(expected_frames);
    let (mut frames_written, mut peak, mut block) = (0, 0f32, vec![0.0; BLOCK_FRAMES * channels]);
    loop {
        let count = player.render(&mut block, channels, &mut recorder);
        let heard = &block[..count * channels];
        recording.write(heard)?;
        frames_written += count as u64;
        peak = peak.max(graph_compiler::simd::peak(heard));
        recorder.probes.iter_mut().try_for_each(|(_, file)| file.keep_until(frames_written))?;
        if count < BLOCK_FRAMES {
            break;
        } else if is_interrupted() {
            return Err(Failure::Interrupted);
        } else if frames_written % FRAMES_BETWEEN_UPDATES == 0 {
            progress.set_position(frames_written.min(expected_frames));
            instrument.poll();
        }
    }
    drop(progress);
    if let Some((draft, mut encoder)) = midi_draft.as_ref().zip(recorder.encoder) {
        encoder.release_all(seconds(frames_written));
        file_writer::write(draft, &encoder.outgoing)?;
    }
    // Nothing is put in place until everything has been written.
    let probe_drafts = recorder.probes.into_iter().map(|(_, file)| file.finish());
    let drafts: Vec<_> = probe_drafts.chain([recording.finish().map(|()| draft)]).collect::<Result<_>>()?;
    drafts.into_iter().chain(midi_draft).try_for_each(Draft::commit)?;

    instrument.poll();
    report::faulty_nodes(&instrument, &mut HashSet::new());
    if player.performance().was_tail_cut() {
        report::cut_tail(longest_tail_s);
    }
    warn_about_level(peak, bits, expects_sound);
    report::note(&format!("wrote {}: {:.2} s, peak {peak:.3}", output.display(), seconds(frames_written)));
    Ok(())
}

fn refuse_to_overwrite_own_files(arguments: &Arguments) -> Result<()> {
    let mut in_use: Vec<_> = arguments.job.files_read().filter(|path| path.is_file()).collect();
    let probes = arguments.probes.iter().map(|(_, path)| Path::new(path));
    for written in probes.chain(arguments.midi_out.as_deref()).chain([&*arguments.output]) {
        if in_use.iter().any(|other| is_same_file(written, other)) {
            return Err(Failure::writing(written, "this command already uses that file"));
        }
        in_use.push(written);
    }
    Ok(())
}

fn progress_bar(frames: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("rendering {wide_bar} {percent:>3}%  {eta} left")
        .expect("a valid template");
    ProgressBar::new(frames).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn warn_about_level(peak: f32, bits: Bits, expects_sound: bool) {
    if peak > 1.0 {
        let effect = if bits == Bits::Float32 { "it will clip when played" } else { "it was clipped" };
        let over_db = 20.0 * peak.log10();
        report::warning(&format!("the sound peaks {over_db:.1} dB above full scale, so {effect}"));
    } else if peak < SILENT_LEVEL && expects_sound {
        report::warning("the render is silent");
    }
}

fn parse_assignment(text: &str) -> std::result::Result<(PortRef, String), String> {
    let (port, value) = text.split_once('=').ok_or("expected `=` after NODE.PORT")?;
    Ok((port.trim().parse()?, value.into()))
}
