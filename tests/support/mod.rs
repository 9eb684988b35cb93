//! What both test programs use. Each uses only part of it.
#![allow(dead_code)]

pub mod editor_harness;
mod process;
pub mod screenshot;
pub mod tutorial;
mod waiting;

use std::path::{Path, PathBuf};
use std::process::Command;

use graph_compiler::{Compiler, Engine, Event, EventKind, Frame, Patch, Score};
pub use process::Bounded;
pub use waiting::wait_until;

pub const RATE: usize = 48_000;

/// The real binary, in a folder of its own.
pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A file of floats at 48 kHz.
    pub fn write_sound(
        &self,
        name: &str,
        channels: u16,
        interleaved: impl IntoIterator<Item = f32>,
    ) -> PathBuf {
        let spec = hound::WavSpec {
            channels,
            sample_rate: RATE as u32,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        interleaved.into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
        self.path(name)
    }

    /// It sees none of the user's settings, sound servers or display.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reedbed"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_clear()
            .env("HOME", self.0.path());
        if !cfg!(target_os = "linux") {
            // Windows finds its libraries by the first two, and has no use for HOME.
            command.envs(
                ["PATH", "SystemRoot"].into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))),
            );
            command.env("REEDBED_HOME", self.path(".config/reedbed"));
        }
        command
            .env("JACK_DEFAULT_SERVER", "reedbed-none")
            .env("JACK_NO_START_SERVER", "1")
            .env("ALSA_CONFIG_PATH", self.path("alsa.conf"));
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).finish();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Outcome { status: output.status.code(), stdout, stderr }
    }

    /// The left channel of `reedbed render ARGUMENTS`.
    pub fn render(&self, arguments: &str) -> Vec<f32> {
        let outcome = self.run(&format!("render -o out.wav {arguments}"));
        assert_eq!((outcome.status, &*outcome.stdout), (Some(0), ""), "{}", outcome.stderr);
        left_channel(&self.path("out.wav"))
    }

    /// All channels of the last render, which was to floats.
    pub fn interleaved(&self) -> Vec<f32> {
        hound::WavReader::open(self.path("out.wav")).unwrap().samples().map(Result::unwrap).collect()
    }

    /// The integrated loudness in LUFS, and the peak, of both channels of `reedbed render ARGUMENTS` at 48 kHz.
    pub fn levels(&self, arguments: &str) -> (f64, f32) {
        self.render(arguments);
        let samples = self.interleaved();
        (lufs(&samples), peak(&samples))
    }
}

/// The integrated loudness of interleaved stereo at 48 kHz.
pub fn lufs(samples: &[f32]) -> f64 {
    let mut meter = ebur128::EbuR128::new(2, RATE as u32, ebur128::Mode::I).unwrap();
    meter.add_frames_f32(samples).unwrap();
    meter.loudness_global().unwrap()
}

pub fn left_channel(path: &Path) -> Vec<f32> {
    let mut reader = hound::WavReader::open(path).unwrap();
    let spec = reader.spec();
    let samples: Vec<f32> = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().map(Result::unwrap).collect(),
        hound::SampleFormat::Int => reader
            .samples::<i32>()
            .map(|whole| whole.unwrap() as f32 / 2f32.powi(i32::from(spec.bits_per_sample) - 1))
            .collect(),
    };
    samples.into_iter().step_by(spec.channels.into()).collect()
}

/// A public test file that is not part of the project. Mark a test that needs one `#[ignore = "needs REEDBED_TEST_FILES"]`.
#[track_caller]
pub fn outside_file(name: &str) -> PathBuf {
    let root =
        std::env::var_os("REEDBED_TEST_FILES").expect("REEDBED_TEST_FILES names the folder of public files");
    let path = Path::new(&root).join(name);
    path.canonicalize().unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

/// A built-in patch's text, with nothing patched into `input`.
pub fn without_cable(name: &str, input: &str) -> String {
    let registry = reedbed::registry();
    let mut patch = registry.patches().find(|(own, _)| *own == name).unwrap().1.clone();
    patch.cables.retain(|cable| cable.to.to_string() != input);
    patch.to_ron(&registry)
}

/// The numbers in one column of a probe's file.
pub fn column(csv: &str, index: usize) -> Vec<f32> {
    csv.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

/// A tenth of a second of a patch, with two notes.
pub fn sound_of(patch: &Patch) -> Vec<Frame> {
    static REGISTRY: std::sync::LazyLock<graph_compiler::Registry> =
        std::sync::LazyLock::new(reedbed::registry);
    let program = Compiler::new(&REGISTRY).compile(patch).unwrap_or_else(|errors| panic!("{errors}"));
    let [low, high] = [(1, 110.0), (2, 165.0)].map(|(id, hz)| Event::new(EventKind::On, id, hz, 0.8));
    let mut score = Score::new([(10, low), (900, high), (2000, low.with_kind(EventKind::Off))]);
    let mut frames = vec![[0.0; 2]; RATE / 10];
    Engine::new(program, RATE as u32).0.render(&mut frames, &mut score);
    frames
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

pub fn rms(samples: &[f32]) -> f64 {
    (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

/// The RMS frequency, which follows both pitch and brightness.
pub fn rms_hz(samples: &[f32]) -> f64 {
    let slopes: Vec<_> = samples.windows(2).map(|pair| pair[1] - pair[0]).collect();
    rms(&slopes) / rms(samples) * RATE as f64 / std::f64::consts::TAU
}

/// The amplitude of the sine at `hz`, under a Hann window.
pub fn amplitude_at(samples: &[f32], hz: f64) -> f64 {
    use std::f64::consts::{PI, TAU};
    let count = samples.len() as f64;
    let (real, imaginary) =
        samples.iter().zip(0..).fold((0.0, 0.0), |(real, imaginary), (&sample, frame)| {
            let weighted = f64::from(sample) * (PI * f64::from(frame) / count).sin().powi(2);
            let (sin, cos) = (TAU * hz * f64::from(frame) / RATE as f64).sin_cos();
            (real + weighted * cos, imaginary + weighted * sin)
        });
    4.0 * f64::hypot(real, imaginary) / count
}

/// The strongest of the whole frequencies in `range`.
pub fn strongest_hz(samples: &[f32], range: std::ops::Range<u32>) -> u32 {
    range.map(|hz| (hz, amplitude_at(samples, hz.into()))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

/// Pearson's r.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let centred =
        |all: &[f64]| Vec::from_iter(all.iter().map(|one| one - all.iter().sum::<f64>() / all.len() as f64));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (a, b) = (centred(a), centred(b));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

pub fn between(samples: &[f32], start_s: f64, end_s: f64) -> &[f32] {
    &samples[(start_s * RATE as f64) as usize..(end_s * RATE as f64) as usize]
}
