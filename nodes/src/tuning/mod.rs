//! Tunings in Scala's two formats. Public for the application, which applies them to MIDI keys.
#![allow(missing_docs)]

mod keymap;
mod lines;
mod scale;

pub use keymap::Keymap;
pub use scale::Scale;

pub const MIDDLE_C_HZ: f32 = 261.625_57;

/// In twelve-tone equal temperament, with A4 (key 69) at 440 Hz.
pub fn standard_hz(key: f32) -> f32 {
    (440.0 * ((f64::from(key) - 69.0) / 12.0).exp2()) as f32
}

/// The nearest standard key, and the semitones from it.
pub fn nearest_key(hz: f32) -> (u8, f32) {
    let exact = 69.0 + 12.0 * (f64::from(hz.max(1e-3)) / 440.0).log2();
    let key = exact.round().clamp(0.0, 127.0);
    (key as u8, (exact - key) as f32)
}

/// The pitch of a key, unless the keymap leaves it silent. With no keymap, the scale starts on middle C.
pub fn tuned_hz(key: u8, scale: Option<&Scale>, keymap: Option<&Keymap>) -> Option<f32> {
    let keymap = keymap.unwrap_or(const { &Keymap::LINEAR });
    if !keymap.retunes(key) {
        return Some(standard_hz(key.into()));
    }
    let octaves = |degree: i64| scale.map_or(degree as f64 / 12.0, |scale| scale.octaves(degree));
    let hz = keymap.hz(key, octaves, scale.map_or(12, Scale::degrees))? as f32;
    hz.is_normal().then_some(hz)
}
