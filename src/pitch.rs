//! Note names, MIDI keys and frequencies. C4 is key 60, and A4 is 440 Hz.

use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pitch {
    Key(u8),
    Hz(f32),
}

pub fn key_name(key: u8) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    format!("{}{}", NAMES[usize::from(key % 12)], i32::from(key / 12) - 1)
}

pub fn name_of_hz(hz: f32) -> String {
    key_name(reedbed_nodes::tuning::nearest_key(hz).0)
}

pub fn cents_between(lower_hz: f32, upper_hz: f32) -> f32 {
    1200.0 * (upper_hz / lower_hz).log2()
}

/// The name of the nearest interval of equal temperament.
pub fn interval_name(cents: f32) -> String {
    const NAMES: [&str; 13] = [
        "unison",
        "minor second",
        "major second",
        "minor third",
        "major third",
        "fourth",
        "tritone",
        "fifth",
        "minor sixth",
        "major sixth",
        "minor seventh",
        "major seventh",
        "octave",
    ];
    let semitones = (cents / 100.0).round() as usize;
    match semitones.saturating_sub(1) / 12 {
        0 => NAMES[semitones].into(),
        octaves => format!("{} + {octaves} oct", NAMES[semitones - 12 * octaves]),
    }
}

/// The key of a name such as `A3`, `C#4` or `Eb-1`.
pub fn named_key(name: &str) -> Option<i32> {
    let mut letters = name.chars();
    let natural =
        "c d ef g a b".find(letters.next().filter(|letter| *letter != ' ')?.to_ascii_lowercase())?;
    let rest = letters.as_str();
    let octave = rest.trim_start_matches(['#', '♯', 'b', '♭']);
    let accidentals =
        rest[..rest.len() - octave.len()].chars().map(|sign| if "#♯".contains(sign) { 1 } else { -1 });
    Some((i32::from(octave.parse::<i8>().ok()?) + 1) * 12 + natural as i32 + accidentals.sum::<i32>())
}

impl FromStr for Pitch {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(number) = text.to_ascii_lowercase().strip_suffix("hz") {
            let hz = number.trim().parse().ok().filter(|hz: &f32| hz.is_finite() && *hz > 0.0);
            return hz.map(Self::Hz).ok_or_else(|| format!("`{text}` is not a frequency above 0"));
        }
        match text.parse().ok().or_else(|| named_key(text)) {
            Some(key @ 0..=127) => Ok(Self::Key(key as u8)),
            Some(_) => {
                Err(format!("`{text}` is outside the keys 0 to 127 (C-1 to G9); write a frequency as 220Hz"))
            }
            None => Err(format!("`{text}` is not a pitch such as A3, C#4, Eb4, 57 or 220Hz")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_names_numbers_and_frequencies() {
        for (text, key) in
            [("A3", 57), ("C#4", 61), ("Eb4", 63), ("bb3", 58), ("b3", 59), ("C-1", 0), ("57", 57)]
        {
            assert_eq!(text.parse(), Ok(Pitch::Key(key)), "{text}");
        }
        assert_eq!("220.5hz".parse(), Ok(Pitch::Hz(220.5)));
        for text in ["", "H3", " 4", "A", "128", "-1", "0Hz", "infHz", "é4"] {
            assert!(text.parse::<Pitch>().is_err(), "{text}");
        }
    }
}
