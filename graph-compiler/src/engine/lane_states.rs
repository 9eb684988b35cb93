//! Moves the state of a row's nodes into lanes and back. It stays in lanes for as long as the same voices run together.

use super::instance::{VoiceContext, VoiceRef};
use super::members::{Members, NodeSpec};
use crate::node::in_lanes::InLanes;
use crate::port::LaneSet;
use crate::seed::mix;
use crate::simd::LANES;

/// Enough for 128 voices.
const MOST_TURNS: usize = 8;

#[repr(C)]
pub(super) struct LaneStates<N: InLanes> {
    /// With more voices than lanes, sets of them take turns. This is the one in use, counting `first` as 0.
    turn: usize,
    others: Box<[Loaded<N>]>,
    pub members: Members<N>,
    first: Loaded<N>,
}

/// The state of the first `count` of `voices`, in every member.
#[repr(C)]
pub(super) struct Loaded<N: InLanes> {
    count: usize,
    voices: [VoiceRef; LANES],
    pub together: N::Together,
}

impl<N: InLanes> Loaded<N> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    fn is_of(&self, voices: &[VoiceContext]) -> bool {
        self.count == voices.len()
            && voices.iter().zip(&self.voices).all(|(context, own)| context.voice == *own)
    }

    fn shares_state_with(&self, voices: &[VoiceContext]) -> bool {
        let is_wanted = |own: &VoiceRef| voices.iter().any(|context| context.voice.instance == own.instance);
        self.voices[..self.count].iter().any(is_wanted)
    }

    fn unload(&mut self, members: &mut Members<N>, lanes: LaneSet) {
        let voices = &self.voices[..std::mem::take(&mut self.count)];
        members.for_each_lane(voices, |_, instance, _, lane| {
            if lanes >> lane & 1 == 1 {
                instance.state.store(&mut self.together, lane);
            }
        });
    }
}

impl<N: InLanes> LaneStates<N> {
    /// The row runs up to `turns` times in a block, for different voices.
    pub fn new(specs: Vec<NodeSpec>, turns: usize) -> Self {
        let members = Members::<N>::new(specs);
        let empty = || Loaded {
            count: 0,
            voices: Default::default(),
            together: N::together(&members.entries[0].member.options),
        };
        // State that owns memory may be too large to keep several of.
        let most = if N::IS_STATELESS || std::mem::needs_drop::<N::Together>() { 1 } else { MOST_TURNS };
        Self { turn: 0, first: empty(), others: (1..turns.min(most)).map(|_| empty()).collect(), members }
    }

    #[inline(always)]
    pub fn current(&mut self) -> &mut Loaded<N> {
        self.split().0
    }

    #[inline(always)]
    fn split(&mut self) -> (&mut Loaded<N>, &mut Members<N>) {
        (self.others.get_mut(self.turn.wrapping_sub(1)).unwrap_or(&mut self.first), &mut self.members)
    }

    /// Makes `voices` current if they are loaded. If not, an empty set becomes current, and their nodes have their state.
    #[inline(always)]
    pub fn select(&mut self, voices: &[VoiceContext]) -> bool {
        let is_found = N::IS_STATELESS || self.turn_to(|loaded| loaded.is_of(voices));
        if !is_found {
            self.make_room(voices);
        }
        is_found
    }

    #[inline(always)]
    fn turn_to(&mut self, is_wanted: impl Fn(&Loaded<N>) -> bool) -> bool {
        let found = if is_wanted(&self.first) {
            Some(0)
        } else {
            self.others.iter().position(is_wanted).map(|index| index + 1)
        };
        self.turn = found.unwrap_or(0);
        found.is_some()
    }

    #[inline(never)]
    fn make_room(&mut self, voices: &[VoiceContext]) {
        self.unload_if(|loaded| loaded.shares_state_with(voices));
        if !self.turn_to(Loaded::is_empty) {
            // Some may be of voices that have ended.
            self.unload_if(|_| true);
        }
    }

    /// Loads the voices, or only those with this `start_frame`, and returns their lanes.
    pub fn load(&mut self, voices: &[VoiceContext], start_frame: Option<usize>) -> LaneSet {
        let (Loaded { count, voices: own, together }, members) = self.split();
        own.iter_mut().zip(voices).for_each(|(voice, context)| *voice = context.voice);
        *count = voices.len();
        let mut lanes = 0;
        members.for_each_lane(&own[..*count], |member, instance, index, lane| {
            let VoiceContext { voice, .. } = voices[index];
            if start_frame.is_none_or(|frame| frame == voices[index].start_frame) {
                instance.enter(voice, N::reset);
                instance.state.load(together, lane, mix(member.seed, voice.id));
                lanes |= 1 << lane;
            }
        });
        lanes
    }

    /// Gives the current voices' nodes their state back. `lanes` are those that were loaded.
    pub fn unload(&mut self, lanes: LaneSet) {
        let (current, members) = self.split();
        current.unload(members, lanes);
    }

    pub fn unload_if(&mut self, is_due: impl Fn(&Loaded<N>) -> bool) {
        for loaded in self.others.iter_mut().chain([&mut self.first]).filter(|loaded| is_due(loaded)) {
            loaded.unload(&mut self.members, LaneSet::MAX);
        }
    }
}
