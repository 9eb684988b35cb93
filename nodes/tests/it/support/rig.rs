//! An engine with probes, which fails the test if rendering allocates or frees.

use assert_no_alloc::{assert_no_alloc, permit_alloc, violation_count};
use graph_compiler::*;

use super::{Note, RATE, REGISTRY, note_events};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub samples: Vec<f32>,
    /// One for each block.
    pub arrays: Vec<Vec<f32>>,
    pub spectra: Vec<Vec<Partial>>,
    /// With their frames from the start.
    pub events: Vec<(usize, Event)>,
}

impl Trace {
    pub fn at(&self, seconds: f64) -> f32 {
        self.samples[super::frames(seconds)]
    }

    /// Frequency and amplitude, in the last block.
    pub fn points(&self) -> Vec<(f32, f32)> {
        self.spectra.last().unwrap().iter().map(|partial| (partial.hz, partial.amplitude)).collect()
    }

    pub fn timeline(&self) -> Vec<(usize, EventKind, f32)> {
        self.events.iter().map(|&(frame, event)| (frame, event.kind, event.hz)).collect()
    }
}

pub struct TestHost {
    score: Score,
    sample_rate_hz: u32,
    pub traces: Vec<Trace>,
    /// In each block.
    pub active_voices: Vec<usize>,
}

impl TestHost {
    /// What `AudioIn` hears on the left; the right is half as loud.
    pub fn input_at(frame: u64, sample_rate_hz: u32) -> f32 {
        0.5 * (frame as f64 * 330.0 / f64::from(sample_rate_hz) * std::f64::consts::TAU).sin() as f32
    }
}

impl Host for TestHost {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        self.score.before_block(frame, input);
        input.left = std::array::from_fn(|offset| Self::input_at(frame + offset as u64, self.sample_rate_hz));
        input.right = input.left.map(|sample| sample / 2.0);
    }

    fn after_block(&mut self, report: &BlockReport) {
        permit_alloc(|| {
            self.active_voices.push(report.active_voices);
            for (key, probe) in report.probes() {
                let trace = &mut self.traces[key as usize];
                match probe {
                    Probe::Samples(control) => {
                        trace.samples.extend(control.samples());
                        trace.arrays.push(control.array().into());
                    }
                    Probe::Spectrum(spectrum) => trace.spectra.push(spectrum.iter().collect()),
                    Probe::Trigger(events) => trace
                        .events
                        .extend(events.iter().map(|event| (report.frame as usize + event.frame, *event))),
                }
            }
        });
    }
}

pub struct Rig {
    pub engine: Engine,
    pub controller: Controller,
    pub host: TestHost,
    probes: Vec<String>,
}

/// A probe is `node.output`, or `>node.input`.
fn compile(patch: &Patch, probes: &[String]) -> Program {
    let compiler = (0..).zip(probes).fold(Compiler::new(&REGISTRY), |compiler, (key, port)| {
        match port.strip_prefix('>') {
            Some(input) => compiler.probe(key, Side::Input, input.parse().unwrap()),
            None => compiler.probe(key, Side::Output, port.parse().unwrap()),
        }
    });
    compiler.compile(patch).unwrap_or_else(|errors| panic!("{errors}\n{}", patch.to_ron(&REGISTRY)))
}

pub fn without_allocating<T>(work: impl FnOnce() -> T) -> T {
    let before = violation_count();
    let result = assert_no_alloc(work);
    assert_eq!(violation_count(), before, "the audio thread allocated or freed");
    result
}

impl Rig {
    pub fn new(patch: &Patch, probes: &[&str], notes: &[Note]) -> Self {
        Self::at_rate(patch, probes, &note_events(notes), RATE)
    }

    pub fn at_rate(
        patch: &Patch,
        probes: &[&str],
        events: &[(f64, impl Into<Cue> + Copy)],
        sample_rate_hz: u32,
    ) -> Self {
        let probes: Vec<_> = probes.iter().map(|port| (*port).to_owned()).collect();
        let (engine, controller) = Engine::new(compile(patch, &probes), sample_rate_hz);
        let score = Score::new(
            events
                .iter()
                .map(|&(seconds, event)| ((seconds * f64::from(sample_rate_hz)).round() as u64, event)),
        );
        let host = TestHost {
            score,
            sample_rate_hz,
            traces: vec![Trace::default(); probes.len()],
            active_voices: Vec::new(),
        };
        Self { engine, controller, host, probes }
    }

    pub fn edit(&mut self, patch: &Patch) -> Update {
        self.controller.update(compile(patch, &self.probes))
    }

    pub fn frames(&mut self, count: usize) -> Vec<Frame> {
        let mut frames = vec![[0.0; 2]; count];
        without_allocating(|| self.engine.render(&mut frames, &mut self.host));
        frames
    }

    /// Polls the controller as it goes, as an application would.
    pub fn stereo(&mut self, seconds: f64) -> Vec<Frame> {
        let count = (seconds * f64::from(self.host.sample_rate_hz)).round() as usize;
        let chunks = (0..count).step_by(512).flat_map(|start| {
            let frames = self.frames((count - start).min(512));
            self.controller.poll();
            frames
        });
        chunks.collect()
    }

    pub fn left(&mut self, seconds: f64) -> Vec<f32> {
        self.stereo(seconds).into_iter().map(|[left, _]| left).collect()
    }

    pub fn active_voices(&self) -> usize {
        *self.host.active_voices.last().unwrap()
    }
}
