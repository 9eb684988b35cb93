//! The `Stepped` trait, and the declaration that gives it one frame of its ports.

use std::marker::PhantomData;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::state::State;
use crate::choice::Choice;
use crate::node::description::Description;
use crate::node::in_lanes::MOST_OUTPUTS;
use crate::node::wiring::Declared;
use crate::port::transport::Moment;
use crate::port::{Control, LaneSignal, Signal, Trigger};
use crate::simd::{Lanes, Mask, Operand};

/// A node whose outputs are Signals and Controls, and whose state is a few numbers.
pub trait Stepped: FrameDeclared + 'static {
    /// Its own promises, such as [`can_rest`](Description::can_rest).
    const DESCRIPTION: Description = Description::PLAIN;

    /// How it can render a block without stepping through it.
    const SHORTCUT: Shortcut = Shortcut::None;

    /// `()` if it has none.
    type State<S: Simd>: State<S>;

    /// Control thread. Builds any table that the steps read.
    fn prepare() {}

    /// Comes before each run of frames, such as a block, so that it can take its place from the transport.
    #[inline(always)]
    fn locate<S: Simd>(
        _state: &mut Self::State<S>,
        _inputs: Self::InputFrame<S>,
        _now: impl FnOnce() -> Moment,
    ) {
    }

    /// Renders one frame. Mark it `#[inline(always)]`, like the others.
    fn step<S: Simd>(
        state: &mut Self::State<S>,
        context: &Context<S>,
        inputs: Self::InputFrame<S>,
    ) -> Self::OutputFrame<S>;

    /// Works out what depends only on Controls and options, and leaves it in the state. It comes before each step, or
    /// only before a block's first if none of them moves.
    #[inline(always)]
    fn tune<S: Simd>(_state: &mut Self::State<S>, _context: &Context<S>, _inputs: Self::InputFrame<S>) {}

    /// For [`Shortcut::Parabola`], the lanes whose outputs will be parabolas for a block, if these inputs hold.
    #[inline(always)]
    fn is_smooth<S: Simd>(_state: &Self::State<S>, _inputs: Self::InputFrame<S>) -> Mask<S> {
        unreachable!("only a node with that shortcut is asked")
    }

    /// For [`Shortcut::Block`], takes a tuned state through a whole block of its only output. It is given the inputs at
    /// any frame, the lanes that are in use, and those in which no input moves.
    #[inline(always)]
    fn render_block<S: Simd>(
        _state: &mut Self::State<S>,
        _context: &Context<S>,
        _inputs: impl Fn(usize) -> Self::InputFrame<S>,
        _lanes: [Mask<S>; 2],
        _out: &mut LaneSignal,
    ) {
        unreachable!("only a node with that shortcut is asked")
    }
}

/// A faster way through a whole block. The node must have no Signal inputs, and must stay finite.
#[derive(PartialEq)]
pub enum Shortcut {
    /// It takes every step.
    None,
    /// Where it [is smooth](Stepped::is_smooth), three steps are enough.
    Parabola,
    /// It has [`render_block`](Stepped::render_block).
    Block,
}

/// The circumstances of a step.
pub struct Context<S: Simd> {
    /// Frames in a second.
    pub sample_rate_hz: f32,
    /// The low and high halves of each lane's [seed](crate::node::Block::seed).
    pub seed: [u32x16<S>; 2],
}

impl<S: Simd> Context<S> {
    #[inline(always)]
    pub(super) fn zero(&self) -> Lanes<S> {
        0.0.lanes(self.seed[0].token())
    }
}

/// What [`declare_stepped!`](crate::declare_stepped) adds to a declaration.
#[allow(missing_docs)]
pub trait FrameDeclared: Declared {
    type InputFrame<S: Simd>;
    type OutputFrame<S: Simd>;

    /// `next` gives each input and then each option, with the lanes in which it is patched.
    fn input_frame<S: Simd>(next: impl FnMut() -> (Lanes<S>, Mask<S>)) -> Self::InputFrame<S>;
    /// The first output and the last.
    fn output_lanes<S: Simd>(frame: Self::OutputFrame<S>) -> [Lanes<S>; MOST_OUTPUTS];
}

/// What a step sees of an input or option of this type.
#[allow(missing_docs)]
pub trait FromLanes {
    type View<S: Simd>;

    fn view<S: Simd>(value_and_is_patched: (Lanes<S>, Mask<S>)) -> Self::View<S>;
}

macro_rules! viewed {
    ($($(<$parameter:ident>)? for $type:ty as $view:ty = |$value:ident, $is_patched:pat_param| $make:expr;)*) => {$(
        impl$(<$parameter: Choice>)? FromLanes for $type {
            type View<S: Simd> = $view;

            #[inline(always)]
            fn view<S: Simd>(($value, $is_patched): (Lanes<S>, Mask<S>)) -> $view {
                $make
            }
        }
    )*};
}

viewed! {
    for Signal as Lanes<S> = |value, _| value;
    for Control as Lanes<S> = |value, _| value;
    for Option<Signal> as Optional<S> = |value, is_patched| Optional { value, is_patched };
    for Trigger as Mask<S> = |is_onset, _| is_onset.exceeds(0.0);
    for bool as Mask<S> = |is_on, _| is_on.exceeds(0.0);
    <C> for C as Chosen<S, C> = |index, _| Chosen(index, PhantomData);
}

/// An input that may have no cable.
#[derive(Clone, Copy)]
pub struct Optional<S: Simd> {
    value: Lanes<S>,
    /// The lanes that have one.
    pub is_patched: Mask<S>,
}

impl<S: Simd> Optional<S> {
    /// The input where it is patched, and `other` elsewhere.
    #[inline(always)]
    pub fn or(self, other: Lanes<S>) -> Lanes<S> {
        self.is_patched.select(self.value, other)
    }
}

/// The choice of each lane.
#[derive(Clone, Copy)]
pub struct Chosen<S: Simd, C>(Lanes<S>, PhantomData<C>);

impl<S: Simd, C: Choice> Chosen<S, C> {
    /// The lanes with this choice.
    #[inline(always)]
    pub fn is(self, choice: C) -> Mask<S> {
        self.0.equals(Self::number(choice))
    }

    /// The lanes with this choice or a later one.
    #[inline(always)]
    pub fn is_from(self, choice: C) -> Mask<S> {
        self.0.exceeds(Self::number(choice) - 0.5)
    }

    #[inline(always)]
    fn number(choice: C) -> f32 {
        C::ALL.iter().position(|&one| one == choice).unwrap_or(0) as f32
    }

    /// In each lane, `value` of its choice. That is worked out only for the choices that some lane has.
    #[inline(always)]
    pub fn pick(self, mut value: impl FnMut(C) -> Lanes<S>) -> Lanes<S> {
        if self.is(C::ALL[0]).all() {
            return value(C::ALL[0]);
        }
        std::hint::cold_path();
        let mut picked = self.0.like(0.0);
        // Written out, since the optimiser would keep a loop.
        macro_rules! each_choice {
            ($($index:literal)*) => {$(
                if let Some(&choice) = C::ALL.get($index) && self.is(choice).any() {
                    picked = self.is(choice).select(value(choice), picked);
                }
            )*};
        }
        const { assert!(C::ALL.len() <= 8) };
        each_choice!(0 1 2 3 4 5 6 7);
        picked
    }
}

/// Like [`declare!`](crate::declare), for a [`Stepped`] node. It also defines the node's type. `Inputs` holds one
/// frame of the inputs, and the options, and `Outputs` one frame of the outputs.
#[doc(hidden)]
#[macro_export]
macro_rules! declare_stepped {
    (
        $(#[doc = $help:literal])+
        $node:ident in $family:literal $(draws $picture:ident)?;
        inputs { $($(#[doc = $input_help:literal])+ $input:ident: $input_type:ty $(= $knob:expr)?,)* }
        outputs { $($(#[doc = $output_help:literal])+ $output:ident: $output_type:ty $(= $display:expr)?,)* }
        $(options { $($(#[doc = $option_help:literal])+ $option:ident: $option_type:ty = $default:expr,)* })?
    ) => {
        pub struct $node;

        #[allow(dead_code)]
        mod declaration {
            use super::*;

            $crate::declare! {
                $(#[doc = $help])+
                $node in $family $(draws $picture)?;
                inputs { $($(#[doc = $input_help])+ $input: $input_type $(= $knob)?,)* }
                outputs { $($(#[doc = $output_help])+ $output: $output_type $(= $display)?,)* }
                $(options { $($(#[doc = $option_help])+ $option: $option_type = $default,)* })?
            }
        }

        /// The node's inputs at one frame, and its options.
        pub struct Inputs<S: Simd> {
            $($input: <$input_type as $crate::node::step::FromLanes>::View<S>,)*
            $($($option: <$option_type as $crate::node::step::FromLanes>::View<S>,)*)?
        }

        /// The node's outputs at one frame.
        pub struct Outputs<S: Simd> {
            $($output: Lanes<S>,)*
        }

        impl $crate::node::step::FrameDeclared for $node {
            type InputFrame<S: Simd> = Inputs<S>;
            type OutputFrame<S: Simd> = Outputs<S>;

            #[inline(always)]
            fn input_frame<S: Simd>(mut next: impl FnMut() -> (Lanes<S>, Mask<S>)) -> Inputs<S> {
                Inputs {
                    $($input: <$input_type as $crate::node::step::FromLanes>::view(next()),)*
                    $($($option: <$option_type as $crate::node::step::FromLanes>::view(next()),)*)?
                }
            }

            #[inline(always)]
            fn output_lanes<S: Simd>(frame: Outputs<S>) -> [Lanes<S>; 2] {
                let outputs = [$(frame.$output),*];
                [outputs[0], outputs[outputs.len() - 1]]
            }
        }
    };
}
