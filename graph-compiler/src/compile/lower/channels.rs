//! The way between the device's channels and the `AudioIn` and `Output` nodes, wherever those are.

use std::collections::BTreeSet;

use super::state::{Lowering, Owner, PatchIo};
use crate::compile::graph::{Input, Link, Operation, Source};
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;
use crate::engine::output_limiter::OutputLimiter;
use crate::node::{Feed, Role};
use crate::patch::Patch;
use crate::port::PortType;

impl Owner {
    fn of_channels(scope: Option<UnitId>) -> Self {
        Self { path: "".into(), seed: None, scope }
    }
}

impl Lowering<'_> {
    pub(super) fn channel_feed(&mut self, side: Feed, channel: usize) -> Source {
        if let Some(&feed) = self.channels.feeds.get(&(side, channel)) {
            return feed.into();
        }
        let (owner, feed) = (Owner::of_channels(None), Operation::Feed(side, channel));
        let feed = self.unit(&owner, &channel_name(channel), feed, Vec::new(), vec![PortType::Signal]);
        self.channels.feeds.insert((side, channel), feed);
        feed.into()
    }

    /// The unit in `scope` that leads straight to a channel of the device, past any sounits around it.
    pub(super) fn channel_exit(&mut self, scope: Option<UnitId>, channel: usize) -> UnitId {
        let owner = Owner::of_channels(scope);
        let Some(scope) = scope else {
            for added in self.channels.sinks.len()..=channel {
                let sink = self.wiring(&owner, &channel_name(added), Operation::Pass, PortType::Signal);
                self.channels.sinks.push(sink);
            }
            return self.channels.sinks[channel];
        };
        if let Some(&collector) = self.channels.collectors.get(&(scope, channel)) {
            return collector;
        }
        let collector = self.wiring(&owner, &format!("to {channel}"), Operation::Collect, PortType::Signal);
        let outer = self.channel_exit(self.graph.units[scope].scope, channel);
        self.link(collector.into(), outer);
        self.channels.collectors.insert((scope, channel), collector);
        collector
    }

    /// Gives `io` the exits of each pair of channels that the patch's `Output` nodes use.
    pub(super) fn open_outputs(&mut self, patch: &Patch, owner: &Owner, io: &mut PatchIo) {
        let outputs = Vec::from_iter(patch.nodes.values().filter(|node| node.role() == Role::Output));
        for first in BTreeSet::from_iter(outputs.iter().map(|output| output.first_channel())) {
            let mut exits = match first {
                0 => io.pairs[&0],
                _ => [first, first + 1].map(|channel| self.channel_exit(owner.scope, channel)),
            };
            if outputs.iter().any(|output| output.first_channel() == first && output.limits_output()) {
                exits = self.limited(owner, first, exits);
            }
            io.pairs.insert(first, exits);
        }
    }

    /// Puts a limiter before `exits`, and returns the units that feed it.
    fn limited(&mut self, owner: &Owner, first_channel: usize, exits: [UnitId; 2]) -> [UnitId; 2] {
        let entries = side_names(first_channel)
            .map(|side| self.wiring(owner, &format!("{side} to limit"), Operation::Pass, PortType::Signal));
        let inputs = entries.map(|entry| Input {
            links: vec![Link::plain(entry.into(), PortType::Signal)],
            ..Input::open(PortType::Signal)
        });
        let limiter = Operation::Node(const { &NodeFactory::of::<OutputLimiter>() });
        let unit = self.unit(owner, "", limiter, inputs.into(), vec![PortType::Signal; 2]);
        exits.into_iter().enumerate().for_each(|(port, exit)| self.link(Source { unit, port }, exit));
        entries
    }
}

fn channel_name(channel: usize) -> String {
    ["left", "right"].get(channel).map_or_else(|| format!("channel {}", channel + 1), |&side| side.into())
}

pub(super) fn side_names(first_channel: usize) -> [String; 2] {
    ["left", "right"]
        .map(|side| if first_channel == 0 { side.into() } else { format!("{side} of {first_channel}") })
}
