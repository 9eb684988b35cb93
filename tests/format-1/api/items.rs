//! Every item that the first release's rustdoc shows, used with the types that it had. This file is never changed: if
//! it does not compile, mend the library.
#![allow(clippy::all, dead_code, deprecated, unused_imports)]

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Deref, Index, Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use graph_compiler::node::{
    Block, Choice, FRAMES, Feed, FileContents, FileOption, Kind, Knob, Node, OptionForm, OptionSpec,
    OptionType, Port, Setup, Taper, Unit, knob, selector,
};
use graph_compiler::{
    BLOCK_FRAMES, BlockInput, BlockReport, Cable, Columns, Comment, Compiler, Control, Controller,
    ControllerId, Cue, Curve, Diagnostic, Diagnostics, Dial, Dials, Engine, Event, EventKind, Frame,
    Function, Host, Item, Layout, Location, Mapping, Partial, Patch, PatchNode, PortRef, PortType, Ports,
    Probe, Program, Quota, Registry, Relative, Score, Severity, Side, Signal, Spectrum, Trigger, Update,
    Value, choices, closest_name, declare, read_text,
};

use super::program::{Shift, Word};

/// What both the root and `node` have.
mod twice {
    use graph_compiler::node::{
        BLOCK_FRAMES, Control, ControllerId, Dial, Event, EventKind, Layout, Partial, Signal, Spectrum,
        Trigger, Value, choices, declare,
    };
}

fn any<T>() -> T {
    unreachable!("this file is only compiled")
}

macro_rules! methods {
    ($owner:ty: $($name:ident($($argument:ty),*) $(-> $result:ty)?),* $(,)?) => {
        $(let _ $(: $result)? = <$owner>::$name($(any::<$argument>()),*);)*
    };
}

macro_rules! traits {
    ($owner:ty: $($bound:path),* $(,)?) => {{
        fn has<T: $($bound +)*>() {}
        has::<$owner>();
    }};
}

macro_rules! fields {
    ($owner:ty: $($name:ident: $type:ty),* $(,)?) => { $(let _: &mut $type = &mut any::<$owner>().$name;)* };
}

/// It can be built from these, so it cannot gain another.
macro_rules! all_fields {
    ($owner:ident: $($name:ident: $type:ty),* $(,)?) => { let _ = $owner { $($name: any::<$type>()),* }; };
}

macro_rules! variants {
    ($owner:ident: $($name:ident $(($($item:ty),*))? $({ $($field:ident: $type:ty),* })?),* $(,)?) => {
        $(let _: $owner = $owner::$name $(($(any::<$item>()),*))? $({ $($field: any::<$type>()),* })?;)*
    };
}

/// It can be matched with no wildcard, so it cannot gain another.
macro_rules! all_variants {
    ($owner:ident: $($name:ident $(($($item:ty),*))? $({ $($field:ident: $type:ty),* })?),* $(,)?) => {
        variants! { $owner: $($name $(($($item),*))? $({ $($field: $type),* })?),* }
        match any::<$owner>() { $($owner::$name { .. } => {})* }
    };
}

fn types() {
    fields! { Block:
        sample_rate_hz: f32, frame: u64, seed: u64, start_frame: Option<usize>,
        previous_note_hz: Option<f32>, dials: &Dials,
    }
    methods! { Block:
        live_frames(&Block) -> Range<usize>, frame_s(&Block) -> f64, count_voices(&Block, usize),
        new_note_id(&Block) -> u32,
    }

    fields! { FileOption<Word>: contents: Option<Word> }
    traits! { FileOption<Word>: Send, Sync, OptionType }

    fields! { Kind: name: &str, family: &str, help: &str, options: &[OptionSpec] }
    traits! { Kind: Send, Sync, Debug }
    methods! { Kind: inputs(&Kind) -> &[Port], outputs(&Kind) -> &[Port] }

    fields! { Port: name: Cow<str>, help: &str, port_type: PortType, knob: Knob }
    traits! { Port: Send, Sync, Clone, Debug, PartialEq }

    variants! { Feed: Notes, AudioLeft, AudioRight, NotesOut }
    traits! { Feed: Send, Sync, Copy, Debug, Eq, Hash }

    fields! { Knob:
        default: f32, range: (f32, f32), unit: Unit, taper: Taper, choices: &[&str], folded: bool,
        through: bool, is_array: bool, array_len_from: Option<&str>, feed: Option<Feed>,
    }
    traits! { Knob: Send, Sync, Copy, Debug, PartialEq }
    methods! { Knob:
        within(Knob, f32, f32) -> Knob, starting_at(Knob, f32) -> Knob, taper(Knob, Taper) -> Knob,
        unit(Knob, Unit) -> Knob, log(Knob) -> Knob, hz(Knob) -> Knob, seconds(Knob) -> Knob,
        folded(Knob) -> Knob, through(Knob) -> Knob, array(Knob) -> Knob, one_for_each(Knob, &str) -> Knob,
        sent_out(Knob) -> Knob, fed_by(Feed) -> Knob,
    }

    variants! { Taper: Linear, Log, ReverseLog, Whole }
    traits! { Taper: Send, Sync, Copy, Debug, Eq }

    variants! { Unit: None, Hz, Seconds, Gain, Bpm, Semitones, Cents, Decibels }
    traits! { Unit: Send, Sync, Copy, Debug, Eq }
    methods! { Unit: symbol(Unit) -> &str }

    variants! { OptionForm: Switch, Choice(&[&str]), Text, Whole, File(&str), Script, Numbers, Curve }
    traits! { OptionForm: Send, Sync, Copy, Debug, Eq }

    fields! { OptionSpec: name: &str, help: &str, form: OptionForm }
    traits! { OptionSpec: Send, Sync, Debug }
    methods! { OptionSpec:
        default_value(&OptionSpec) -> Value, check(&OptionSpec, &Value) -> Result<Value, String>,
    }

    fields! { Setup: sample_rate_hz: f32 }
    traits! { Setup: Send, Sync }
    methods! { Setup:
        upper_limit(&Setup, &str) -> f32, option(&Setup, &str) -> bool, options_key(&Setup) -> u64,
        input_points(&Setup) -> usize, wanted_points(&Setup) -> usize,
    }

    variants! { Value: Number(f64), Bool(bool), Text(String), List(Vec<Value>), Verbatim(String) }
    traits! { Value:
        Send, Sync, From<&'static PortRef>, Clone, Debug, PartialEq, From<f32>, From<&'static str>, Display,
    }
    methods! { Value:
        parse(&str) -> Value, as_number(&Value) -> Option<f32>, as_text(&Value) -> Option<&str>,
        as_list(&Value) -> Option<&[Value]>,
    }

    traits! { Control: Send, Sync, Index<usize, Output = f32> }
    methods! { Control:
        samples(&Control) -> &Signal, steady(&Control) -> Option<f32>, latest(&Control) -> f32,
        array(&Control) -> &[f32], is_patched(&Control) -> bool, map(&Control, fn(f32) -> u8) -> [u8; 64],
        map_with(&Control, &Control, fn(f32, f32) -> u8) -> [u8; 64], set(&mut Control, f32),
        set_from(&mut Control, usize, f32), derive(&mut Control, &[&Control], fn(usize) -> f32),
        samples_mut(&mut Control) -> &mut Signal, set_array(&mut Control, usize, fn(&mut [f32])),
        frames_mut(&mut Control) -> &mut Signal, copy_from(&mut Control, &Control),
    }

    variants! { ControllerId: Cc(u8), Cc14(u8), Nrpn(u16) }
    traits! { ControllerId: Send, Sync, Copy, Debug, Eq, Hash }

    variants! { Dial:
        Controller { channel: Option<u8>, source: ControllerId }, Bend { channel: Option<u8> }, Tempo,
        Running, Pulse, Osc { endpoint: u64, argument: u8 },
    }
    traits! { Dial: Send, Sync, Copy, Debug, Eq, Hash }
    methods! { Dial: osc(u16, bool, &str, u8) -> Dial }

    fields! { Event:
        frame: usize, kind: EventKind, id: u32, hz: f32, velocity: f32, duration_s: Option<f32>,
        pan: Option<f32>, key: Option<u8>, bend_semitones: f32, channel: Option<u8>, pressure: Option<f32>,
        timbre: Option<f32>, width: f32, motion: f32, inharmonic: f32,
    }
    traits! { Event: Send, Sync, Copy, Debug, PartialEq }
    methods! { Event:
        new(EventKind, u32, f32, f32) -> Event, at(Event, usize) -> Event,
        with_kind(Event, EventKind) -> Event, is_onset(&Event) -> bool, impulse_frames(&Event, f32) -> usize,
    }

    all_variants! { EventKind: On, Update, Off, Impulse }
    traits! { EventKind: Send, Sync, Copy, Debug, Eq }

    all_variants! { Layout: Harmonics, Partials, Field { bins_per_octave: f32 } }
    traits! { Layout: Send, Sync, Copy, Debug, PartialEq }

    all_fields! { Partial:
        hz: f32, amplitude: f32, note: u32, fundamental_hz: f32, number: u32, phase_turns: f32,
    }
    traits! { Partial: Send, Sync, Copy, Debug, Default, PartialEq }

    traits! { Spectrum: Send, Sync, Default }
    methods! { Spectrum:
        with_capacity(usize) -> Spectrum, hz(&Spectrum) -> &[f32], amplitudes(&Spectrum) -> &[f32],
        notes(&Spectrum) -> &[u32], fundamentals_hz(&Spectrum) -> &[f32], numbers(&Spectrum) -> &[u32],
        phases_turns(&Spectrum) -> &[f32], rewrite(&mut Spectrum, Layout, usize) -> Columns,
        extend(&mut Spectrum, usize) -> Columns, push(&mut Spectrum, Partial),
        field(f32, f32, usize) -> Spectrum, layout(&Spectrum) -> Layout, len(&Spectrum) -> usize,
        capacity(&Spectrum) -> usize, is_empty(&Spectrum) -> bool, fade(&Spectrum) -> f32,
        amplitudes_mut(&mut Spectrum) -> &mut [f32], clear(&mut Spectrum),
        copy_from(&mut Spectrum, &Spectrum), shares_grid_with(&Spectrum, &Spectrum) -> bool,
    }

    traits! { Trigger: Send, Sync }
    methods! { Trigger:
        iter(&Trigger) -> std::slice::Iter<Event>, at(&Trigger, usize) -> &[Event],
        has_onset_at(&Trigger, usize) -> bool, is_empty(&Trigger) -> bool, held(&Trigger) -> &[Event],
        is_patched(&Trigger) -> bool, push(&mut Trigger, Event) -> bool,
    }

    traits! { Compiler: Send, Sync }
    methods! { Compiler:
        new(&Registry) -> Compiler, probe(Compiler, u64, Side, PortRef) -> Compiler,
        compile(&Compiler, &Patch) -> Result<Program, Diagnostics>,
    }

    traits! { Program: Send, Sync, Clone, Default, Debug }
    methods! { Program:
        warnings(&Program) -> &[Diagnostic], delayed_cables(&Program) -> &[usize],
        uses(&Program, Feed) -> bool,
    }

    all_variants! { Side: Input, Output }
    traits! { Side: Send, Sync, Copy, Debug, Eq, Hash }

    fields! { Diagnostic:
        severity: Severity, message: String, help: Option<String>, sounit: Option<String>, item: Item,
        location: Option<Location>,
    }
    traits! { Diagnostic: Send, Sync, Clone, Debug, Eq, Display }

    traits! { Diagnostics:
        Send, Sync, Clone, Debug, Eq, From<Diagnostic>, Deref<Target = [Diagnostic]>, Display, Error,
    }

    variants! { Item: Patch, Node(String), Cable(usize), Mapping(usize) }
    traits! { Item: Send, Sync, Clone, Debug, Eq, Hash }

    fields! { Location: origin: Arc<str>, text: Arc<str>, span: Range<usize> }
    traits! { Location: Send, Sync, Clone, Debug, Eq }
    methods! { Location: line_and_column(&Location) -> (usize, usize) }

    all_variants! { Severity: Warning, Error }
    traits! { Severity: Send, Sync, Copy, Debug, Eq, Hash }

    fields! { BlockInput: notes: Trigger, left: Signal, right: Signal }
    traits! { BlockInput: Send, Sync }
    methods! { BlockInput: push(&mut BlockInput, usize, Cue) -> bool }

    fields! { BlockReport: frame: u64, active_voices: usize, is_ringing: bool, notes_out: &Trigger }

    traits! { Controller: Send }
    methods! { Controller:
        update(&mut Controller, Program) -> Update, turn(&mut Controller, &PortRef, f32) -> bool,
        poll(&mut Controller) -> bool, take_turns(&mut Controller, fn(&PortRef, f32) -> bool),
        reset(&Controller), time_nodes(&Controller, bool), prepare_for_audio_thread(&Controller),
    }

    variants! { Cue: Note(Event), Move(Dial, f32), Recall(Dial, f32) }
    traits! { Cue: Send, Sync, Copy, Debug, PartialEq, From<Event> }

    traits! { Engine: Send }
    methods! { Engine:
        new(Program, u32) -> (Engine, Controller), render(&mut Engine, &mut [Frame], &mut dyn Host),
    }

    all_variants! { Probe: Samples(&Control), Spectrum(&Spectrum), Trigger(&Trigger) }
    traits! { Probe: Send, Sync, Copy }

    traits! { Score: Send, Sync, Clone, Debug, Default, Host }
    methods! { Score: new(Vec<(u64, Event)>) -> Score, skip_to(&mut Score, u64) }

    variants! { Update: Unchanged, Values, Plan, Deferred }
    traits! { Update: Send, Sync, Copy, Debug, Eq }

    fields! { Cable: from: PortRef, to: PortRef, function: Option<Function>, weight: f32 }
    traits! { Cable: Send, Sync, Clone, Debug, PartialEq }
    methods! { Cable: new(PortRef, PortRef) -> Cable, with(Cable, Function, f32) -> Cable }

    fields! { Comment: text: String, at: (f32, f32) }
    traits! { Comment: Send, Sync, Clone, Debug, PartialEq }
    methods! { Comment: new(&str, (f32, f32)) -> Comment }

    variants! { Curve: Linear, Exponential, Square, Root }
    traits! { Curve: Send, Sync, Copy, Debug, Eq, Choice }

    variants! { Function: Passthrough, Add, Multiply, Subtract, Replace, Modulate, Octaves }
    traits! { Function: Send, Sync, Copy, Debug, Eq, Choice, Display }
    methods! { Function: default_into(PortType) -> Function, suits(Function, PortType) -> bool }

    fields! { Mapping:
        source: ControllerId, channel: Option<u8>, to: PortRef, range: Option<(f32, f32)>,
        curve: Option<Curve>, invert: bool, relative: Option<Relative>, takeover: bool,
    }
    traits! { Mapping: Send, Sync, Clone, Debug, PartialEq }
    methods! { Mapping: new(ControllerId, PortRef) -> Mapping }

    fields! { Patch:
        name: String, description: String, voices: Option<u32>, seed: u64, cables: Vec<Cable>,
        comments: Vec<Comment>, mappings: Vec<Mapping>,
    }
    traits! { Patch: Send, Sync, Clone, Debug, Default, PartialEq }
    methods! { Patch:
        tidied(&Patch, &Registry) -> Patch, parse(&str) -> Result<Patch, Diagnostics>,
        load(&Path) -> Result<Patch, Diagnostics>, is_from_newer_version(&Path) -> bool,
        to_ron(&Patch, &Registry) -> String, path(&Patch) -> Option<&Path>,
        set_path(&mut Patch, Option<PathBuf>),
        set(&mut Patch, &Registry, &PortRef, Value) -> Result<(), Diagnostics>,
        default_seed(&str, Option<u64>) -> u64,
    }

    fields! { PatchNode: kind: String, at: Option<(f32, f32)>, bypass: bool, seed: Option<u64> }
    traits! { PatchNode: Send, Sync, Clone, Debug, PartialEq }
    methods! { PatchNode:
        new(&str) -> PatchNode, setting(&PatchNode, &str) -> Option<&Value>,
        limit(&PatchNode, &str) -> Option<(f32, f32)>,
    }

    all_fields! { PortRef: node: String, port: String }
    traits! { PortRef: Send, Sync, Clone, Debug, Eq, Hash, FromStr, Display }
    methods! { PortRef: new(&str, &str) -> PortRef }

    variants! { Relative: TwosComplement, BinaryOffset, SignMagnitude }
    traits! { Relative: Send, Sync, Copy, Debug, Eq, Choice }

    fields! { Columns:
        hz: &mut [f32], amplitudes: &mut [f32], notes: &mut [u32], fundamentals_hz: &mut [f32],
        numbers: &mut [u32], phases_turns: &mut [f32],
    }
    traits! { Columns: Send, Sync }

    traits! { Dials: Send, Sync }
    methods! { Dials: value(&Dials, Dial) -> Option<f32>, follow(&Dials, Dial, f32, &mut Control) }

    all_variants! { PortType: Signal, Control, Spectrum, Trigger }
    traits! { PortType: Send, Sync, Copy, Debug, Eq, Hash, Display, Choice }
    methods! { PortType: is_numeric(PortType) -> bool, fits(PortType, PortType) -> bool }

    variants! { Quota: FileMib, Nodes, Nesting, Voices, ScriptOperations, MemoryMib }
    traits! { Quota: Send, Sync, Copy, Debug, Eq }
    methods! { Quota:
        name(Quota) -> &str, default_value(Quota) -> u32, range(Quota) -> RangeInclusive<u32>,
        get(Quota) -> u32, set(Quota, u32),
    }

    fields! { Ports: inputs: Cow<[Port]>, outputs: Cow<[Port]> }
    traits! { Ports: Send, Sync, Clone, Debug, Default, PartialEq }
    methods! { Ports: input(&Ports, &str) -> Option<usize>, output(&Ports, &str) -> Option<usize> }

    traits! { Registry: Send, Sync, Default }
    methods! { Registry:
        new() -> Registry, add_patch(&mut Registry, &str, &str) -> Result<(), Diagnostics>,
        kinds(&Registry) -> &[&Kind], kind(&Registry, &str) -> Option<&Kind>,
        ports(&Registry, &Patch, &PatchNode) -> Ports,
        sounit(&Registry, &Patch, &PatchNode) -> Result<Patch, Diagnostics>,
        explain_mismatch(&Registry, PortType, PortType) -> String,
    }
}

fn functions_and_constants() {
    let _: [Registry; 2] = [reedbed::registry(), reedbed_nodes::registry()];
    any::<Registry>().add::<Shift>();
    let _: Option<&str> = closest_name("", any::<Vec<&str>>());
    let _: std::io::Result<String> = read_text(any::<&Path>());
    let _: (Signal, Frame) = ([0f32; 64], [0f32; 2]);
    const _: (usize, Range<usize>, f32, &[Quota]) = (BLOCK_FRAMES, FRAMES, Event::IMPULSE_S, Quota::ALL);
    const _: FileOption<Word> = FileOption::NONE;
    const _: [Knob; 4] = [
        knob(0.0).within(0.0, 1.0).starting_at(0.5).taper(Taper::Log).unit(Unit::Gain).log().hz().seconds(),
        Knob::PLAIN.folded().through().array().one_for_each("").sent_out(),
        Knob::fed_by(Feed::Notes),
        selector::<Curve>(),
    ];
}

fn conversions_and_choices() {
    let _: Result<PortRef, String> = "".parse();
    let _: (&[Curve], &[&str], Curve) = (Curve::ALL, Curve::NAMES, Curve::select(0f32));
    traits! { bool: OptionType }
    traits! { u16: OptionType }
    traits! { String: OptionType }
    traits! { Vec<f32>: OptionType }
    traits! { Curve: OptionType }
}

fn maps_and_iterators(patch: &mut Patch, node: &mut PatchNode, report: &BlockReport) {
    let _: Option<PatchNode> = patch.nodes.insert(String::new(), any());
    let _: Option<(&String, &Patch)> = patch.sounits.get_index(0);
    let _: Option<Value> = node.set.shift_remove("");
    let _: &mut (f32, f32) = &mut node.limits[""];
    let _: Option<&Event> = any::<&Trigger>().into_iter().next();
    let _: (usize, Option<Partial>) = (any::<&Spectrum>().iter().len(), any::<&Spectrum>().iter().next());
    let _: Option<&[Value]> = any::<&Program>().options_of("").next();
    let _: Option<(u64, Probe)> = report.probes().next();
    let _: Option<&str> = any::<&Controller>().faulty_nodes().next();
    let _: Option<(&str, Duration)> = any::<&Controller>().take_node_times().next();
    let _: Option<(usize, f32)> = any::<&Dials>().moves(any::<Dial>()).next();
    let _: Option<(&str, &Patch)> = any::<&Registry>().patches().clone().next();
}
