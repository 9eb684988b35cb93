//! Runs one node with no plan around it, for the interpreter that the engine is tested against.
//! Not part of the public interface.
#![allow(missing_docs)]

use std::cell::RefCell;

use crate::engine::bank::{Bank, SharedOptions};
use crate::engine::denormals::flush_to_zero;
use crate::engine::notes::HeldNotes;
use crate::node::{Block, Kind, OptionValues, Port, Setup};
use crate::patch::{Patch, Value};
use crate::port::transport::{Metre, USUAL_TEMPO_BPM};
use crate::port::{BLOCK_FRAMES, Buffer, Dials, Event, Layout, Partial, Signal};
use crate::registry::Registry;
use crate::seed::mix;

/// The number of points that a node is told to expect at an input.
const POINTS: usize = 8192;

thread_local! {
    /// None is ever moved, and they are slow to make.
    static DIALS: RefCell<Dials> = RefCell::new(Dials::new(Solo::SAMPLE_RATE_HZ));
}

/// One block of any port, owned.
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Samples(Box<Signal>, Vec<f32>),
    Spectrum(Layout, Vec<Partial>),
    /// The events, and the notes held after them.
    Trigger(Vec<Event>, Vec<Event>),
}

/// The voice that a node runs in. The default is outside all voices.
#[derive(Clone, Default)]
pub struct Voicing {
    /// For each set of voices around the node, outermost first, the serial number of its note, from 1.
    pub serials: Vec<u64>,
    /// Counted from the start of the engine.
    pub start_frame: usize,
    pub previous_note_hz: Option<f32>,
}

pub fn declares_release(kind: &Kind) -> bool {
    kind.description.declares_release
}

pub struct Solo {
    kind: &'static Kind,
    bank: Box<dyn Bank>,
    options: SharedOptions,
    seed: u64,
    frame: u64,
    start_frame: Option<usize>,
    previous_note_hz: Option<f32>,
    /// The capacity of the node's Spectrum and array outputs.
    points: usize,
    /// The notes held on each output.
    held: Vec<HeldNotes>,
}

impl Solo {
    pub const SAMPLE_RATE_HZ: f32 = 48_000.0;

    /// A node of a patch with seed 0, with the limits that it declares.
    pub fn new(
        registry: &Registry,
        kind: &'static Kind,
        seed: u64,
        voicing: &Voicing,
        options: &[Value],
        array_len: usize,
    ) -> Option<Self> {
        let factory = registry.factory(kind)?;
        let read = |(option, value): (_, &Value)| {
            registry.with_file_read(&Patch::default(), option, value.clone()).ok()
        };
        let options = &kind.options.iter().zip(options).map(read).collect::<Option<Vec<_>>>()?;
        let setup = Setup {
            sample_rate_hz: Self::SAMPLE_RATE_HZ,
            inputs: kind.inputs,
            upper_limits: kind.inputs.iter().map(|port| port.knob.range.1).collect(),
            options: OptionValues::new(kind.options, options),
            input_points: POINTS,
            wanted_points: array_len,
        };
        let (bank, options) = ((factory.build)(&setup, 1), (factory.options)(options));
        Some(Self {
            kind,
            bank,
            options,
            seed: mix(mix(0, seed), voicing.serials.iter().copied().fold(0, mix)),
            frame: (voicing.start_frame / BLOCK_FRAMES * BLOCK_FRAMES) as u64,
            start_frame: Some(voicing.start_frame % BLOCK_FRAMES),
            previous_note_hz: voicing.previous_note_hz,
            points: (factory.points)(&setup).max(POINTS),
            held: kind.outputs.iter().map(|_| HeldNotes::with_capacity(POINTS)).collect(),
        })
    }

    /// The node's inputs, including the hidden ones.
    pub fn inputs(&self) -> &'static [Port] {
        self.kind.inputs
    }

    /// Takes each input and whether it is patched. No Control is marked as steady.
    pub fn process(&mut self, inputs: &[(Data, bool)]) -> Vec<Data> {
        DIALS.with_borrow_mut(|dials| {
            dials.transport.start_block(self.frame, (USUAL_TEMPO_BPM, Metre::COMMON));
            self.process_with(dials, inputs)
        })
    }

    fn process_with(&mut self, dials: &Dials, inputs: &[(Data, bool)]) -> Vec<Data> {
        let room = |data: &Data| match data {
            Data::Samples(_, array) => array.len(),
            Data::Spectrum(_, points) => points.len(),
            Data::Trigger(..) => 0,
        };
        let ports = self.kind.inputs.iter().zip(inputs);
        let mut pool: Vec<_> =
            ports.map(|(port, (data, _))| Buffer::new(port.port_type, room(data))).collect();
        let mut outputs = Vec::from_iter(self.kind.outputs.iter().map(|port| {
            let has_points = port.knob.is_array || !port.port_type.is_numeric();
            Buffer::new(port.port_type, if has_points { self.points } else { 0 })
        }));
        pool.iter_mut().zip(inputs).for_each(|(buffer, (data, is_patched))| load(buffer, data, *is_patched));
        let block = Block {
            sample_rate_hz: Self::SAMPLE_RATE_HZ,
            frame: self.frame,
            seed: self.seed,
            start_frame: self.start_frame.take(),
            previous_note_hz: self.previous_note_hz,
            dials,
            only_frame: None,
            frame_s: 1.0 / f64::from(Self::SAMPLE_RATE_HZ),
            is_heard: true,
            notes_made: &Default::default(),
            active_voices: &Default::default(),
        };
        self.held.iter().zip(&mut outputs).for_each(|(held, output)| {
            if let Buffer::Trigger(output) = output {
                held.list(output)
            }
        });
        flush_to_zero(|| self.bank.process(block, &pool, &mut outputs, &self.options));
        self.held.iter_mut().zip(&mut outputs).for_each(|(held, output)| {
            if let Buffer::Trigger(output) = output {
                held.log(output)
            }
        });
        self.frame += BLOCK_FRAMES as u64;
        outputs.iter().map(unload).collect()
    }
}

fn load(buffer: &mut Buffer, data: &Data, is_patched: bool) {
    match data {
        Data::Samples(samples, array) => {
            let control = buffer.samples_mut();
            control.unpatched = !is_patched;
            let (own_samples, own_array) = control.parts_mut(array.len());
            *own_samples = **samples;
            own_array.copy_from_slice(array);
        }
        Data::Spectrum(layout, partials) => {
            partials.iter().for_each(|&partial| buffer.spectrum_mut().push(partial));
            buffer.spectrum_mut().set_layout(*layout);
        }
        Data::Trigger(events, held) => {
            let trigger = buffer.trigger_mut();
            assert!(events.iter().all(|&event| trigger.push(event)), "too many events");
            trigger.held.extend(held);
            trigger.unpatched = !is_patched;
        }
    }
}

fn unload(buffer: &Buffer) -> Data {
    match buffer {
        Buffer::Spectrum(spectrum) => Data::Spectrum(spectrum.layout(), spectrum.iter().collect()),
        Buffer::Trigger(trigger) => Data::Trigger(trigger.iter().copied().collect(), Vec::new()),
        _ => Data::Samples(Box::new(*buffer.samples().samples()), buffer.samples().array().into()),
    }
}
