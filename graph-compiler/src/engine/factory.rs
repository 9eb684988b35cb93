//! Builds a kind's state and rows, with the node's type erased.

use std::sync::Arc;

use super::bank::{Bank, Instances, SharedOptions};
use super::lane_calls::{BuildLaneRow, NodeLanes};
use super::rows::{BuildRow, NodeRow};
use crate::node::in_lanes::InLanes;
use crate::node::{Kind, Node, Setup};
use crate::patch::Value;

pub(crate) struct NodeFactory {
    pub kind: &'static Kind,
    pub row: BuildRow,
    pub lanes: Option<LaneFactory>,
    pub points: fn(&Setup) -> usize,
    pub storage_bytes: fn(&Setup) -> usize,
    pub build_key: fn(&Setup) -> u64,
    pub inline_bytes: usize,
    pub options: fn(&[Value]) -> SharedOptions,
    pub build: fn(&Setup, usize) -> Box<dyn Bank>,
}

#[derive(Clone, Copy)]
pub(crate) struct LaneFactory {
    pub row: BuildLaneRow,
    pub is_stateless: bool,
    pub fewest: usize,
    pub glides: bool,
}

impl NodeFactory {
    pub const fn in_lanes<N: InLanes>() -> Self {
        Self {
            lanes: Some(LaneFactory {
                row: NodeLanes::<N>::boxed,
                is_stateless: N::IS_STATELESS,
                fewest: N::FEWEST_LANES,
                glides: N::GLIDES,
            }),
            ..Self::of::<N>()
        }
    }

    pub const fn of<N: Node>() -> Self {
        Self {
            kind: const { &Kind::of::<N>() },
            row: NodeRow::<N>::boxed,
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
