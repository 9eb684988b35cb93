//! A program with a node, options and a host of its own, which use the macros and every item of the traits. This file
//! is never changed: if it fails, mend the library.
#![allow(clippy::all, deprecated)]

use graph_compiler::node::*;
use graph_compiler::*;

choices! {
    /// Which way.
    pub enum Direction { Up, Down }
}

pub struct Word(usize);

impl FileContents for Word {
    const EXTENSION: &'static str = "txt";

    fn parse(text: &str) -> Result<Self, String> {
        Ok(Self(text.len()))
    }
}

pub struct Frames(usize);

impl OptionType for Frames {
    const FORM: OptionForm = OptionForm::Whole;

    fn from_value(value: &Value) -> Result<Self, String> {
        u16::from_value(value).map(|frames| Self(frames.into()))
    }

    fn to_value(&self) -> Value {
        (self.0 as f32).into()
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter((self.0 > 2).then(|| "that is late".into()))
    }
}

declare! {
    /// Delays a sound and adds to it.
    Shift in "Example";
    inputs {
        /// The sound.
        r#in: Signal,
        /// Heard in its place, if patched.
        other: Option<Signal>,
        /// What is added.
        amount: Control = knob(0.25).within(0.0, 1.0),
        /// Whether it is taken away instead.
        direction: Control = selector::<Direction>(),
        /// Passed on.
        partials: Spectrum,
        /// Passed on.
        played: Trigger = Knob::fed_by(Feed::Notes),
    }
    outputs {
        /// The sound.
        out: Signal,
        /// The length of the file.
        length: Control = Knob::PLAIN.folded(),
        /// The partials.
        spectrum: Spectrum,
        /// The notes.
        notes: Trigger,
    }
    options {
        /// The delay.
        frames: Frames = Frames(1),
        /// A file.
        word: FileOption<Word> = FileOption::NONE,
    }
}

#[derive(Default)]
pub struct Shift {
    waiting: Vec<f32>,
}

impl Node for Shift {
    const DECLARES_RELEASE: bool = false;
    const IS_VECTORISED: bool = true;

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let sign = if Direction::select(inputs.direction.latest()) == Direction::Up { 1.0 } else { -1.0 };
        for frame in block.live_frames() {
            self.waiting.rotate_right(1);
            let sample = inputs.other.unwrap_or(inputs.r#in)[frame];
            outputs.out[frame] =
                std::mem::replace(&mut self.waiting[0], sample) + sign * inputs.amount[frame];
        }
        outputs
            .length
            .set((options.word.contents.as_ref().map_or(0, |word| word.0) + options.frames.0) as f32);
        outputs.spectrum.copy_from(inputs.partials);
        for event in inputs.played {
            outputs.notes.push(*event);
        }
    }

    fn is_ringing(&self) -> bool {
        self.waiting.iter().any(|&sample| sample != 0.0)
    }

    fn points(setup: &Setup) -> usize {
        setup.input_points()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        4 * setup.option::<Frames>("frames").0
    }

    fn table_key(setup: &Setup) -> u64 {
        setup.options_key()
    }

    fn new(setup: &Setup) -> Self {
        Self { waiting: vec![0.0; Self::storage_bytes(setup) / 4] }
    }

    fn reset(&mut self) {
        self.waiting.fill(0.0);
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.waiting[0] = old.waiting[0];
    }
}

/// The traits can be implemented with no more than these.
mod least {
    use graph_compiler::node::*;

    declare! {
        /// Does nothing.
        Idle in "Example";
        inputs {}
        outputs {}
    }

    #[derive(Clone, Copy, Default, PartialEq)]
    pub struct Idle;

    impl Node for Idle {
        fn process(&mut self, _: &Block, _: Inputs, _: Outputs, _: &Options) {}
    }

    impl Choice for Idle {
        const ALL: &'static [Self] = &[Self];
        const NAMES: &'static [&'static str] = &["Idle"];
    }

    impl graph_compiler::Host for Idle {
        fn before_block(&mut self, _: u64, _: &mut graph_compiler::BlockInput) {}
    }
}

#[derive(Default)]
struct Listener {
    pitches_hz: Vec<f32>,
}

impl Host for Listener {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        input.left = [0.5; BLOCK_FRAMES];
        if frame == 0 {
            input.push(3, Event::new(EventKind::On, 1, 220.0, 1.0).into());
        }
    }

    fn after_block(&mut self, report: &BlockReport) {
        for (_, probe) in report.probes() {
            if let Probe::Trigger(events) = probe {
                self.pitches_hz.extend(events.iter().map(|event| event.hz));
            }
        }
    }
}

#[test]
fn a_program_of_the_first_release_runs() -> Result<(), Box<dyn std::error::Error>> {
    let mut registry = reedbed::registry();
    registry.add::<Shift>();
    registry.add::<least::Idle>();
    let mut patch = Patch::parse(
        r#"(format: 1, nodes: {"in": (kind: "AudioIn"), "shift": (kind: "Shift", set: {"frames": 3}), "out": (kind: "Output")},
        cables: [(from: "in.left", to: "shift.in"), (from: "shift.out", to: "out.left")])"#,
    )?;
    patch.set(&registry, &"shift.direction".parse()?, "Down".into())?;
    let program = Compiler::new(&registry).probe(0, Side::Output, "shift.notes".parse()?).compile(&patch)?;
    assert!(program.warnings()[0].message.contains("that is late"));

    let ((mut engine, mut controller), mut host) = (Engine::new(program, 48_000), Listener::default());
    let mut frames = [[0.0; 2]; 5];
    engine.render(&mut frames, &mut host);
    assert_eq!(frames.map(|[left, _]| left), [-0.25, -0.25, -0.25, 0.25, 0.25]);
    assert_eq!(host.pitches_hz, [220.0]);

    assert!(controller.turn(&"shift.amount".parse()?, 1.0));
    let mut frames = [[0.0; 2]; 2000];
    engine.render(&mut frames, &mut least::Idle);
    assert_eq!(frames[1999], [-1.0; 2]);
    Ok(())
}
