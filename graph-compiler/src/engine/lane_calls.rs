//! Runs a row of nodes side by side. Each voice of each node takes a lane.

use fearless_simd::Level;

use super::ids::LaneId;
use super::instance::{VoiceContext, VoiceRef};
use super::lane_inputs::{LaneBlocks, LaneInputs};
use super::members::{AnyMembers, Members, NodeSpec};
use super::plan::LaneOutput;
use crate::node::in_lanes::{InLanes, LaneReport, MOST_INPUTS, MOST_OPTIONS, MOST_OUTPUTS, Ports};
use crate::port::{BLOCK_FRAMES, Form, LaneFrame, LaneSet, lanes_of};
use crate::seed::mix;
use crate::simd::{LANES, each};

/// A row in lanes, with its kind erased.
pub(crate) trait LaneRow: Send {
    fn members(&mut self) -> &mut dyn AnyMembers;

    /// Returns the lanes that have given a NaN, and have been silenced and reset. Or it does nothing, and returns
    /// `None`, if it needs the frames of an input that has only its ends.
    fn run(&mut self, args: &mut LaneArgs) -> Option<LaneSet>;
}

/// Takes the members, and each choice of theirs in each lane.
pub(crate) type BuildLaneRow = fn(Vec<NodeSpec>, [LaneFrame; MOST_OPTIONS]) -> Box<dyn LaneRow>;

/// The arguments for running a row whose inputs are ready.
pub(crate) struct LaneArgs<'a> {
    pub voices: &'a mut [VoiceContext],
    /// The lanes of those voices, in all members.
    pub lanes: LaneSet,
    pub blocks: &'a mut LaneBlocks,
    pub inputs: &'a LaneInputs,
    pub outputs: &'a [LaneOutput],
    pub sample_rate_hz: f32,
    pub level: Level,
}

pub(crate) struct NodeLanes<N: InLanes> {
    together: N::Together,
    choices: [LaneFrame; MOST_OPTIONS],
    members: Members<N>,
    /// The first `loaded` are the voices whose state is in `together`, where it stays for as long as they run together.
    voices: [VoiceRef; LANES],
    loaded: usize,
}

impl<N: InLanes> LaneRow for NodeLanes<N> {
    fn members(&mut self) -> &mut dyn AnyMembers {
        self.unload(LaneSet::MAX);
        &mut self.members
    }

    fn run(&mut self, args: &mut LaneArgs) -> Option<LaneSet> {
        let outputs = each(|port| args.outputs.get(port).and_then(|output| output.block));
        let is_loaded = args.voices.iter().map(|context| &context.voice).eq(&self.voices[..self.loaded]);
        let report = if N::IS_STATELESS || is_loaded {
            self.run_from(0, args.lanes, outputs, args)
        } else {
            self.run_other_voices(outputs, args)
        };
        let is_eventful = report.flawed | report.ringing != 0;
        (!report.needs_frames).then(|| if is_eventful { self.follow(report, args) } else { 0 })
    }
}

impl<N: InLanes> NodeLanes<N> {
    pub fn boxed(specs: Vec<NodeSpec>, choices: [LaneFrame; MOST_OPTIONS]) -> Box<dyn LaneRow> {
        const { assert!(N::INPUTS.len() <= MOST_INPUTS && N::OUTPUTS.len() <= MOST_OUTPUTS) };
        let (members, voices) = (Members::<N>::new(specs), Default::default());
        Box::new(Self {
            together: N::together(&members.entries[0].member.options),
            choices,
            members,
            voices,
            loaded: 0,
        })
    }

    /// Loads the voices that start at `start_frame`, and returns their lanes.
    fn load(&mut self, voices: &[VoiceContext], start_frame: usize) -> LaneSet {
        self.voices.iter_mut().zip(voices).for_each(|(voice, context)| *voice = context.voice);
        self.loaded = voices.len();
        let mut lanes = 0;
        self.members.for_each_lane(&self.voices[..self.loaded], |member, instance, index, lane| {
            let VoiceContext { voice, .. } = voices[index];
            if voices[index].start_frame == start_frame {
                instance.enter(voice, N::reset);
                instance.state.load(&mut self.together, lane, mix(member.seed, voice.id));
                lanes |= 1 << lane;
            }
        });
        lanes
    }

    /// Gives the nodes their state back. `lanes` are those that were loaded.
    fn unload(&mut self, lanes: LaneSet) {
        let voices = &self.voices[..std::mem::take(&mut self.loaded)];
        self.members.for_each_lane(voices, |_, instance, _, lane| {
            if lanes >> lane & 1 == 1 {
                instance.state.store(&mut self.together, lane);
            }
        });
    }

    #[inline(never)]
    fn run_from(
        &mut self,
        start_frame: usize,
        lanes: LaneSet,
        outputs: [Option<LaneId>; MOST_OUTPUTS],
        args: &mut LaneArgs,
    ) -> LaneReport {
        let mut written = [None, None];
        for (block, id) in written.iter_mut().zip(outputs).take(N::OUTPUTS.len()) {
            *block = id.map(|id| args.blocks.take(id));
        }
        let inputs = args.inputs.frames(N::INPUTS.len(), args.blocks);
        let is_steady = N::IS_STATELESS && inputs[..N::INPUTS.len()].iter().all(|frames| frames.len() == 1);
        written
            .iter_mut()
            .flatten()
            .for_each(|block| block.form = if is_steady { Form::Steady } else { Form::Moving });
        let [left, right] = &mut written;
        let ports = &mut Ports {
            sample_rate_hz: args.sample_rate_hz,
            frames: start_frame..if is_steady { 1 } else { BLOCK_FRAMES },
            lanes,
            inputs,
            unpatched: &args.inputs.unpatched,
            outputs: [
                left.as_mut().map(|block| &mut block.frames[..]),
                right.as_mut().map(|block| &mut block.frames[..]),
            ],
            choices: &self.choices,
        };
        let report = N::run(args.level, &mut self.together, ports);
        for (block, id) in written.iter_mut().zip(outputs) {
            if let (Some(mut block), Some(id)) = (block.take(), id) {
                block.form = if report.gave_parabolas { Form::Parabola } else { block.form };
                args.blocks.put_back(id, block);
            }
        }
        LaneReport { flawed: report.flawed & lanes, ringing: report.ringing & lanes, ..report }
    }

    /// Changes to these voices. Those that start within the block run apart, and their lanes are then copied in.
    #[inline(never)]
    fn run_other_voices(
        &mut self,
        outputs: [Option<LaneId>; MOST_OUTPUTS],
        args: &mut LaneArgs,
    ) -> LaneReport {
        self.unload(LaneSet::MAX);
        let (mut start_frame, mut lanes) = (0, self.load(args.voices, 0));
        let mut all = self.run_from(0, lanes, outputs, args);
        let later = |voices: &[VoiceContext], than| {
            voices.iter().map(|context| context.start_frame).filter(|&frame| frame > than).min()
        };
        while let Some(next) = later(args.voices, start_frame) {
            self.unload(lanes);
            (start_frame, lanes) = (next, self.load(args.voices, next));
            let spares = each(|port| args.outputs.get(port).and_then(|output| output.spare));
            let late = self.run_from(start_frame, lanes, spares, args);
            (all.flawed, all.ringing) = (all.flawed | late.flawed, all.ringing | late.ringing);
            for (output, port) in args.outputs.iter().zip(N::OUTPUTS) {
                let (Some(block), Some(spare)) = (output.block, output.spare) else { continue };
                args.blocks.write(block, |block, others| {
                    block.draw(args.level);
                    for (frame, values) in block.frames.iter_mut().enumerate() {
                        let late = &others.get(spare).frames[frame.max(start_frame)];
                        for lane in lanes_of(lanes) {
                            values[lane] =
                                if frame < start_frame { port.before_start(late[lane]) } else { late[lane] };
                        }
                    }
                });
            }
        }
        if start_frame > 0 {
            self.unload(lanes);
        }
        all
    }

    /// Notes the voices that ring, and silences and resets the flawed lanes. Returns those that are not merely muted.
    #[inline(never)]
    fn follow(&mut self, LaneReport { flawed, ringing, .. }: LaneReport, args: &mut LaneArgs) -> LaneSet {
        if flawed != 0 {
            self.unload(LaneSet::MAX);
            for id in args.outputs.iter().filter_map(|output| output.block) {
                args.blocks.write(id, |block, _| {
                    lanes_of(flawed)
                        .for_each(|lane| block.frames.iter_mut().for_each(|values| values[lane] = 0.0));
                });
            }
        }
        let (mut faulty, voices) = (
            0,
            each::<_, LANES>(|index| args.voices.get(index).map(|context| context.voice).unwrap_or_default()),
        );
        self.members.for_each_lane(&voices[..args.voices.len()], |member, instance, index, lane| {
            if flawed >> lane & 1 == 1 {
                instance.expire();
                faulty |= LaneSet::from(!member.is_resting()) << lane;
            } else if ringing >> lane & 1 == 1 {
                member.note_ringing(&mut args.voices[index]);
            }
        });
        faulty
    }
}
