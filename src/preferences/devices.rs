//! Which audio devices the user wants, and how they are to run.

use std::ops::RangeInclusive;

pub const BUFFERS_FRAMES: RangeInclusive<i64> = 16..=8_192;
pub const RATES_HZ: RangeInclusive<i64> = 8_000..=192_000;
/// Short enough to play by hand, and long enough for an ordinary desktop.
pub const USUAL_BUFFER_FRAMES: u32 = 512;

#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct DeviceChoice {
    /// The audio system, such as alsa, pulseaudio or jack [default: the first that works]
    #[arg(long, value_name = "NAME")]
    pub host: Option<String>,
    /// The output device: its id, part of its name, or an ALSA name such as hw:0,0
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The device that feeds AudioIn, named as for --device
    #[arg(long, value_name = "NAME")]
    pub input_device: Option<String>,
    /// The frames in the device's buffer, from 16 to 8192. Fewer sound sooner, but may drop out [default: 512]
    #[arg(long = "buffer", value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(BUFFERS_FRAMES))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer_frames: Option<u32>,
    /// The sample rate in Hz, from 8000 to 192000 [default: the device's own]
    #[arg(long = "rate", value_name = "HZ", value_parser = clap::value_parser!(u32).range(RATES_HZ))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_rate_hz: Option<u32>,
}

impl DeviceChoice {
    /// Fills the gaps from `other`, but not with devices of another audio system.
    pub fn or(mut self, other: &Self) -> Self {
        if self.host.is_none() || self.host == other.host {
            self.host.clone_from(&other.host);
            self.device = self.device.or_else(|| other.device.clone());
            self.input_device = self.input_device.or_else(|| other.input_device.clone());
        }
        self.buffer_frames = self.buffer_frames.or(other.buffer_frames);
        self.sample_rate_hz = self.sample_rate_hz.or(other.sample_rate_hz);
        self
    }

    /// Forgets numbers that the flags would refuse.
    pub fn discard_out_of_range(&mut self) {
        self.buffer_frames.take_if(|frames| !BUFFERS_FRAMES.contains(&i64::from(*frames)));
        self.sample_rate_hz.take_if(|hz| !RATES_HZ.contains(&i64::from(*hz)));
    }
}

/// Which MIDI ports to use.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct PortChoice {
    /// Listen only to the MIDI inputs whose name contains this [default: all]
    #[arg(long, value_name = "NAME")]
    pub midi_port: Option<String>,
    /// Send MidiOut's notes to the port whose name contains this [default: a port of Reedbed's own]
    #[arg(long, value_name = "NAME")]
    pub midi_out_port: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_override_preferences_whose_numbers_hold_for_any_audio_system() {
        let choice = |text: &str| {
            ron::from_str::<DeviceChoice>(&format!("#![enable(implicit_some)] ({text})")).unwrap()
        };
        let saved = choice(r#"host: "alsa", device: "USB", buffer_frames: 128, sample_rate_hz: 96000"#);
        assert_eq!(choice("").or(&saved), saved);
        assert_eq!(
            choice(r#"host: "jack", buffer_frames: 64"#).or(&saved),
            choice(r#"host: "jack", buffer_frames: 64, sample_rate_hz: 96000"#)
        );
    }
}
