//! Tunings in Scala's two formats. Public for the application, which applies them to MIDI keys.
#![allow(missing_docs)]

mod keymap;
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

/// The lines that are not comments, each with its number.
fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Old files may end with a control-Z.
    let lines = text
        .lines()
        .map(|line| line.trim_matches(|letter: char| letter.is_whitespace() || letter.is_control()));
    (1..).zip(lines).filter(|(_, line)| !line.starts_with('!'))
}

/// Splits off the longest start of `text` that is made of digits and `others`.
fn leading<'a>(text: &'a str, others: &str) -> (&'a str, &'a str) {
    text.split_at(
        text.find(|letter: char| !letter.is_ascii_digit() && !others.contains(letter)).unwrap_or(text.len()),
    )
}

/// Refuses a number with a decimal comma, which would otherwise read as its whole part.
fn refuse_comma(rest: &str) -> Result<(), String> {
    match rest.strip_prefix(',') {
        Some(fraction) if fraction.starts_with(|letter: char| letter.is_ascii_digit()) => {
            Err("write a decimal point, not a comma".into())
        }
        _ => Ok(()),
    }
}

/// Reads a whole number, which text may follow.
fn whole_number(line: &str, noun: &str, highest: i64) -> Result<i64, String> {
    let (digits, rest) = leading(line, "+-.");
    let number =
        digits.parse().ok().filter(|number| (0..=highest).contains(number) && refuse_comma(rest).is_ok());
    number.ok_or_else(|| format!("expected {noun} from 0 to {highest}, but found `{}`", shortened(line)))
}

fn shortened(line: &str) -> String {
    line.chars().take(40).collect()
}

fn on_line(number: usize) -> impl Fn(String) -> String {
    move |cause| format!("line {number}: {cause}")
}

fn cut_off(text: &str, missing: &str) -> String {
    on_line(text.lines().count().max(1))(format!("the file ends before {missing}"))
}
