//! Builds a kind's state and rows, with the node's type erased.

use std::any::Any;
use std::sync::Arc;

use super::bank::{Bank, Instances, SharedOptions};
use super::rows::{BuildRow, NodeRow};
use crate::node::batch::Batched;
use crate::node::{Kind, Node, Setup};
use crate::patch::Value;

pub(crate) struct NodeFactory {
    pub kind: &'static Kind,
    pub row: BuildRow,
    /// Makes the scratch space of a batched kind.
    pub lanes: Option<fn() -> Box<dyn Any + Send>>,
    pub points: fn(&Setup) -> usize,
    pub storage_bytes: fn(&Setup) -> usize,
    pub build_key: fn(&Setup) -> u64,
    pub inline_bytes: usize,
    pub options: fn(&[Value]) -> SharedOptions,
    pub build: fn(&Setup, usize) -> Box<dyn Bank>,
}

impl NodeFactory {
    pub const fn batched<N: Batched>() -> Self {
        Self { row: NodeRow::<N>::in_lanes, lanes: Some(|| Box::new(N::Lanes::default())), ..Self::of::<N>() }
    }

    pub const fn of<N: Node>() -> Self {
        Self {
            kind: const { &Kind::of::<N>() },
            row: NodeRow::<N>::one_by_one,
            lanes: None,
            points: N::points,
            storage_bytes: N::storage_bytes,
            build_key: Instances::<N>::build_key,
            inline_bytes: size_of::<N>(),
            options: |values| Arc::new(N::options(values)),
            build: |setup, count| Box::new(Instances::<N>::new(setup, count)),
        }
    }
}
