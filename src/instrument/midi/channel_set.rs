//! A choice among the sixteen MIDI channels.

use std::str::FromStr;

/// One bit for each channel, from the lowest bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChannelSet(u16);

impl ChannelSet {
    pub const ALL: Self = Self(u16::MAX);

    /// `channel` counts from 0.
    pub fn contains(self, channel: u8) -> bool {
        self.0 >> channel & 1 == 1
    }
}

/// As in `1-9,11`, counted from 1.
impl FromStr for ChannelSet {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| {
            let number = text.trim().parse::<u8>().ok().filter(|number| (1..=16).contains(number));
            number.ok_or_else(|| format!("`{text}` is not a channel from 1 to 16"))
        };
        text.split(',').try_fold(Self(0), |chosen, span| {
            let (first, last) = span.split_once('-').unwrap_or((span, span));
            let (first, last) = (number(first)?, number(last)?);
            Ok(Self(
                (first.min(last)..=first.max(last)).fold(chosen.0, |bits, channel| bits | 1 << (channel - 1)),
            ))
        })
    }
}
