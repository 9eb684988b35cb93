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

    /// Runs one frame of a tight loop, and returns the same lanes.
    fn run_frame(&mut self, args: FrameArgs) -> LaneSet;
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

/// The arguments for running one frame of one node.
pub(crate) struct FrameArgs<'a> {
    pub voices: &'a mut [VoiceContext],
    pub lanes: LaneSet,
    pub inputs: &'a [LaneFrame],
    pub unpatched: &'a [LaneSet; MOST_INPUTS],
    pub outputs: &'a mut [LaneFrame],
    /// Whether it is the first frame for these voices, and whether it is the block's last.
    pub ends: [bool; 2],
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
        let report = if self.has_loaded(args.voices) {
            self.run_from(0, args.lanes, outputs, args)
        } else {
            self.run_other_voices(outputs, args)
        };
        if report.flawed != 0 {
            for id in outputs.into_iter().flatten() {
                silence(&mut args.blocks.get_mut(id).frames, report.flawed);
            }
        }
        (!report.needs_frames).then(|| self.follow(report, args.voices))
    }

    fn run_frame(&mut self, args: FrameArgs) -> LaneSet {
        let FrameArgs {
            voices,
            lanes,
            inputs,
            unpatched,
            outputs,
            ends: [is_first, is_last],
            sample_rate_hz,
            level,
        } = args;
        if (is_first || self.loaded == 0) && !self.has_loaded(voices) {
            self.unload(LaneSet::MAX);
            self.load(voices, None);
        }
        let (inputs, mut written) = (
            each(|port| if port < N::INPUTS.len() { &inputs[port..=port] } else { &[] }),
            outputs.chunks_mut(1),
        );
        let (written, choices) = ([written.next(), written.next()], &self.choices);
        let ports =
            &mut Ports { sample_rate_hz, frames: 0..1, lanes, inputs, unpatched, outputs: written, choices };
        let report = N::run(level, &mut self.together, ports);
        let (flawed, ringing) = (report.flawed & lanes, if is_last { report.ringing & lanes } else { 0 });
        silence(outputs, flawed);
        self.follow(LaneReport { flawed, ringing, ..report }, voices)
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

    #[inline(always)]
    fn has_loaded(&self, voices: &[VoiceContext]) -> bool {
        N::IS_STATELESS || voices.iter().map(|context| &context.voice).eq(&self.voices[..self.loaded])
    }

    /// Loads the voices, or only those with this `start_frame`, and returns their lanes.
    fn load(&mut self, voices: &[VoiceContext], start_frame: Option<usize>) -> LaneSet {
        self.voices.iter_mut().zip(voices).for_each(|(voice, context)| *voice = context.voice);
        self.loaded = voices.len();
        let mut lanes = 0;
        self.members.for_each_lane(&self.voices[..self.loaded], |member, instance, index, lane| {
            let VoiceContext { voice, .. } = voices[index];
            if start_frame.is_none_or(|frame| frame == voices[index].start_frame) {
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
        let (mut start_frame, mut lanes) = (0, self.load(args.voices, Some(0)));
        let mut all = self.run_from(0, lanes, outputs, args);
        let later = |voices: &[VoiceContext], than| {
            voices.iter().map(|context| context.start_frame).filter(|&frame| frame > than).min()
        };
        while let Some(next) = later(args.voices, start_frame) {
            self.unload(lanes);
            (start_frame, lanes) = (next, self.load(args.voices, Some(next)));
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

    /// Notes the voices that ring, and resets the flawed lanes. Returns those that are not merely muted.
    #[inline(always)]
    fn follow(
        &mut self,
        LaneReport { flawed, ringing, .. }: LaneReport,
        voices: &mut [VoiceContext],
    ) -> LaneSet {
        let mut faulty = 0;
        if flawed | ringing != 0 {
            std::hint::cold_path();
            if flawed != 0 {
                self.unload(LaneSet::MAX);
            }
            let own: [_; LANES] =
                each(|index| voices.get(index).map(|context| context.voice).unwrap_or_default());
            self.members.for_each_lane(&own[..voices.len()], |member, instance, index, lane| {
                if flawed >> lane & 1 == 1 {
                    instance.expire();
                    faulty |= LaneSet::from(!member.is_resting()) << lane;
                } else if ringing >> lane & 1 == 1 {
                    member.note_ringing(&mut voices[index]);
                }
            });
        }
        faulty
    }
}

#[inline(always)]
fn silence(frames: &mut [LaneFrame], lanes: LaneSet) {
    lanes_of(lanes).for_each(|lane| frames.iter_mut().for_each(|values| values[lane] = 0.0));
}
