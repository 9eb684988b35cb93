//! Which channels belong to MPE's lower and upper zone.

pub(super) const MPE_BEND_SEMITONES: u8 = 48;
const MANAGERS: [u8; 2] = [0, 15];

/// The number of member channels in each zone.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Zones([u8; 2]);

impl Zones {
    /// Resizes one zone, and shrinks the other to make room. `None` if the channel cannot manage a zone.
    pub fn configured(mut self, manager: u8, members: u8) -> Option<Self> {
        let zone = MANAGERS.iter().position(|&channel| channel == manager)?;
        self.0[zone] = members.min(15);
        self.0[1 - zone] = self.0[1 - zone].min(14u8.saturating_sub(members));
        Some(self)
    }

    /// The manager of a channel's zone, which may be the channel itself.
    pub fn manager_over(self, channel: u8) -> Option<u8> {
        let covers = |&(manager, members): &(u8, u8)| members > 0 && channel.abs_diff(manager) <= members;
        MANAGERS.into_iter().zip(self.0).find(covers).map(|(manager, _)| manager)
    }

    /// The manager of a member channel.
    pub fn manager_of(self, channel: u8) -> Option<u8> {
        self.manager_over(channel).filter(|&manager| manager != channel)
    }

    /// Whether the pedals and commands of one channel act on the notes of another.
    pub fn governs(self, channel: u8, other: u8) -> bool {
        other == channel || self.manager_of(other) == Some(channel)
    }
}
