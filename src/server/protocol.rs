//! The messages on `/meta`, in JSON.

use std::collections::BTreeMap;

use axum::extract::ws::Utf8Bytes;
use serde::{Deserialize, Serialize};

use crate::chord::Report;
use crate::instrument::panel::Description;

/// All that a client can ask for.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    /// A velocity of 0 releases the key.
    Note {
        key: u8,
        velocity: f32,
    },
    /// `inlet` names a control of the panel.
    Set {
        inlet: String,
        value: f32,
    },
    Preset {
        name: String,
    },
    Ping {
        time: f64,
    },
}

impl Request {
    pub fn parse(text: &str) -> Option<Self> {
        serde_json::from_str(text).ok().filter(|request| match *request {
            Self::Note { key, velocity } => key < 128 && (0.0..=1.0).contains(&velocity),
            Self::Set { value, .. } => value.is_finite(),
            Self::Preset { .. } | Self::Ping { .. } => true,
        })
    }
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Update<'a> {
    Patch {
        name: &'a str,
        description: &'a str,
        judges_chords: bool,
        presets: Vec<&'a str>,
    },
    Inlets {
        inlets: Vec<Description>,
        /// The preset that the controls are at.
        preset: Option<&'a str>,
    },
    /// The timbre of the lowest held key, or else of middle C. A partial is a ratio and an amplitude. The curve has a
    /// value for each cent, and the minima are in cents.
    TimbreProfile {
        hz: f32,
        partials: Vec<(f32, f32)>,
        curve: Vec<f32>,
        minima: Vec<usize>,
    },
    ChordConsonance {
        keys: &'a [u8],
        #[serde(flatten)]
        report: Report,
    },
    /// Each partial's frequency, amplitude and fundamental.
    PartialSnapshot {
        partials: Vec<[f32; 3]>,
    },
    /// The consonance that the chord would have with each key added.
    KeyConsonance {
        consonance: BTreeMap<u8, f32>,
    },
}

impl Update<'_> {
    pub const TYPES: usize = 6;

    /// The index of this type among the latest updates. A new client is sent them in this order.
    pub fn index(&self) -> usize {
        match self {
            Self::Patch { .. } => 0,
            Self::Inlets { .. } => 1,
            Self::TimbreProfile { .. } => 2,
            Self::ChordConsonance { .. } => 3,
            Self::PartialSnapshot { .. } => 4,
            Self::KeyConsonance { .. } => 5,
        }
    }

    pub fn text(&self) -> Utf8Bytes {
        serde_json::to_string(self).expect("these are plain data").into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_mangled_message_gets_a_bad_value_through() {
        let samples = [
            r#"{"type":"note","key":127,"velocity":0.5}"#,
            r#"{"type":"set","inlet":"a","value":1e38}"#,
            r#"{"type":"ping","time":1}"#,
        ];
        let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..std::env::var("FUZZ_CASES").map_or(100_000, |cases| cases.parse().unwrap()) {
            let mut bytes = rng.choice(samples).unwrap().as_bytes().to_vec();
            for _ in 0..rng.u8(1..4) {
                let place = rng.usize(..bytes.len());
                bytes.splice(place..place + rng.usize(..2), rng.choice(*b"0189e-.\"{[,:\\ n"));
            }
            match Request::parse(&String::from_utf8_lossy(&bytes)) {
                Some(Request::Note { key, velocity }) => {
                    assert!(key <= 127 && (0.0..=1.0).contains(&velocity))
                }
                Some(Request::Set { value, .. }) => assert!(value.abs() <= f32::MAX),
                Some(Request::Ping { .. }) => accepted += 1,
                Some(Request::Preset { .. }) | None => {}
            }
        }
        assert!(accepted > 100);
    }
}
