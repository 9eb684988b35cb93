//! Runs a row of nodes side by side. Each voice of each node takes a lane.

use fearless_simd::Level;

use super::ids::LaneId;
use super::instance::VoiceContext;
use super::lane_inputs::{LaneBlocks, LaneInputs};
use super::lane_states::LaneStates;
use super::members::{AnyMembers, NodeSpec};
use super::plan::LaneStep;
use crate::node::in_lanes::{InLanes, LaneReport, MOST_INPUTS, MOST_OPTIONS, MOST_OUTPUTS, Ports};
use crate::port::transport::Transport;
use crate::port::{BLOCK_FRAMES, Form, LaneBlock, LaneFrame, LaneSet, lanes_of};
use crate::simd::{LANES, each};

/// Most nodes have no more, and are spared a longer list in each block.
const FEW_INPUTS: usize = 4;

/// A row in lanes, with its kind erased.
pub(crate) trait LaneRow: Send {
    fn members(&mut self) -> &mut dyn AnyMembers;

    /// Returns the lanes that have given a NaN, and have been silenced and reset. Or it does nothing, and returns
    /// `None`, if it needs the frames of an input that has only its ends.
    fn run(&mut self, args: &mut LaneArgs) -> Option<LaneSet>;

    /// Runs one frame of a tight loop, and returns the same lanes.
    fn run_frame(&mut self, args: FrameArgs) -> LaneSet;
}

/// Takes the members, each choice of theirs in each lane, and how many sets of voices may take turns in those.
pub(crate) type BuildLaneRow = fn(Vec<NodeSpec>, [LaneFrame; MOST_OPTIONS], usize) -> Box<dyn LaneRow>;

/// The arguments for running a row whose inputs are ready.
pub(crate) struct LaneArgs<'a> {
    pub voices: &'a mut [VoiceContext],
    /// The lanes of those voices, in all members.
    pub lanes: LaneSet,
    pub blocks: &'a mut LaneBlocks,
    pub inputs: &'a LaneInputs,
    pub plan: &'a LaneStep,
    pub transport: &'a Transport,
    pub sample_rate_hz: f32,
    pub level: Level,
}

/// The arguments for running one frame of one node.
pub(crate) struct FrameArgs<'a> {
    pub voices: &'a mut [VoiceContext],
    pub lanes: LaneSet,
    pub inputs: &'a [LaneFrame],
    pub unpatched: &'a [LaneSet; MOST_INPUTS],
    pub outputs: &'a mut [LaneFrame],
    /// Whether it is the first frame for these voices, and whether it is the block's last.
    pub ends: [bool; 2],
    /// The transport, and the frame.
    pub time: (&'a Transport, usize),
    pub sample_rate_hz: f32,
    pub level: Level,
}

pub(crate) struct NodeLanes<N: InLanes> {
    states: LaneStates<N>,
    choices: [LaneFrame; MOST_OPTIONS],
}

impl<N: InLanes> LaneRow for NodeLanes<N> {
    fn members(&mut self) -> &mut dyn AnyMembers {
        self.states.unload_if(|_| true);
        &mut self.states.members
    }

    fn run(&mut self, args: &mut LaneArgs) -> Option<LaneSet> {
        let report = if self.states.select(args.voices) {
            self.run_from(0, args.lanes, args.plan.blocks, args)
        } else {
            self.run_other_voices(args)
        };
        if report.needs_frames {
            return None;
        } else if report.flawed != 0 {
            args.plan
                .blocks
                .iter()
                .flatten()
                .for_each(|&id| silence(&mut args.blocks.get_mut(id).frames, report.flawed));
        }
        Some(if report.flawed | report.ringing == 0 {
            0
        } else {
            self.follow(report.flawed, report.ringing, args.voices)
        })
    }

    fn run_frame(&mut self, args: FrameArgs) -> LaneSet {
        let FrameArgs {
            voices,
            lanes,
            inputs,
            unpatched,
            outputs,
            ends: [is_first, is_last],
            time,
            sample_rate_hz,
            level,
        } = args;
        if (is_first || self.states.current().is_empty()) && !self.states.select(voices) {
            self.states.load(voices, None);
        }
        let inputs: [_; MOST_INPUTS] =
            each(|port| if port < N::INPUTS.len() { &inputs[port..=port] } else { &[] });
        let (inputs, mut written) = (&inputs[..N::INPUTS.len()], outputs.chunks_mut(1));
        let (written, choices) = ([written.next(), written.next()], &self.choices);
        let ports = &mut Ports {
            sample_rate_hz,
            time,
            frames: 0..1,
            lanes,
            inputs,
            unpatched,
            outputs: written,
            choices,
        };
        let report = N::run(level, &mut self.states.current().together, ports);
        let (flawed, ringing) = (report.flawed & lanes, if is_last { report.ringing & lanes } else { 0 });
        if flawed | ringing == 0 {
            return 0;
        }
        silence(outputs, flawed);
        self.follow(flawed, ringing, voices)
    }
}

impl<N: InLanes> NodeLanes<N> {
    pub fn boxed(specs: Vec<NodeSpec>, choices: [LaneFrame; MOST_OPTIONS], turns: usize) -> Box<dyn LaneRow> {
        const { assert!(N::INPUTS.len() <= MOST_INPUTS && N::OUTPUTS.len() <= MOST_OUTPUTS) };
        Box::new(Self { states: LaneStates::new(specs, turns), choices })
    }

    #[inline(always)]
    fn run_from(
        &mut self,
        start_frame: usize,
        lanes: LaneSet,
        outputs: [Option<LaneId>; MOST_OUTPUTS],
        args: &mut LaneArgs,
    ) -> LaneReport {
        let outputs = [outputs[0], outputs[1].filter(|_| N::OUTPUTS.len() > 1)];
        let mut written =
            [outputs[0].map(|id| args.blocks.take(id)), outputs[1].map(|id| args.blocks.take(id))];
        let (few, many): ([_; FEW_INPUTS], [_; MOST_INPUTS]);
        let inputs = if N::INPUTS.len() <= FEW_INPUTS {
            few = args.inputs.frames(N::INPUTS.len(), args.blocks);
            &few[..N::INPUTS.len()]
        } else {
            many = args.inputs.frames(N::INPUTS.len(), args.blocks);
            &many[..N::INPUTS.len()]
        };
        let is_steady = N::IS_STATELESS && inputs.iter().all(|frames| frames.len() == 1);
        let [left, right] = &mut written;
        let ports = &mut Ports {
            sample_rate_hz: args.sample_rate_hz,
            time: (args.transport, 0),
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
        let report = N::run(args.level, &mut self.states.current().together, ports);
        let form = if report.gave_parabolas {
            Form::Parabola
        } else if is_steady {
            Form::Steady
        } else {
            Form::Moving
        };
        let [left, right] = written;
        let mut put_back = |(mut block, id): (Box<LaneBlock>, _)| {
            block.form = form;
            args.blocks.put_back(id, block);
        };
        left.zip(outputs[0]).map(&mut put_back);
        right.zip(outputs[1]).map(put_back);
        LaneReport { flawed: report.flawed & lanes, ringing: report.ringing & lanes, ..report }
    }

    /// Changes to these voices. Those that start within the block run apart, and their lanes are then copied in.
    #[inline(never)]
    fn run_other_voices(&mut self, args: &mut LaneArgs) -> LaneReport {
        let (mut start_frame, mut lanes) = (0, self.states.load(args.voices, Some(0)));
        let run_from = {
            #[inline(never)]
            |own: &mut Self, start_frame, lanes, outputs, args: &mut LaneArgs| {
                own.run_from(start_frame, lanes, outputs, args)
            }
        };
        let mut all = run_from(self, 0, lanes, args.plan.blocks, args);
        let later = |voices: &[VoiceContext], than| {
            voices.iter().map(|context| context.start_frame).filter(|&frame| frame > than).min()
        };
        while let Some(next) = later(args.voices, start_frame) {
            self.states.unload(lanes);
            (start_frame, lanes) = (next, self.states.load(args.voices, Some(next)));
            let late = run_from(self, start_frame, lanes, args.plan.spares, args);
            (all.flawed, all.ringing) = (all.flawed | late.flawed, all.ringing | late.ringing);
            for (blocks, port) in args.plan.blocks.into_iter().zip(args.plan.spares).zip(N::OUTPUTS) {
                let (Some(block), Some(spare)) = blocks else { continue };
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
            self.states.unload(lanes);
        }
        all
    }

    /// Notes the voices that ring, and resets the flawed lanes. Returns those that are not merely muted.
    #[cold]
    fn follow(&mut self, flawed: LaneSet, ringing: LaneSet, voices: &mut [VoiceContext]) -> LaneSet {
        let mut faulty = 0;
        if flawed != 0 {
            self.states.unload(LaneSet::MAX);
        }
        let own: [_; LANES] =
            each(|index| voices.get(index).map(|context| context.voice).unwrap_or_default());
        self.states.members.for_each_lane(&own[..voices.len()], |member, instance, index, lane| {
            if flawed >> lane & 1 == 1 {
                instance.expire();
                faulty |= LaneSet::from(!member.is_resting()) << lane;
            } else if ringing >> lane & 1 == 1 {
                member.note_ringing(&mut voices[index]);
            }
        });
        faulty
    }
}

#[cold]
fn silence(frames: &mut [LaneFrame], lanes: LaneSet) {
    lanes_of(lanes).for_each(|lane| frames.iter_mut().for_each(|values| values[lane] = 0.0));
}
