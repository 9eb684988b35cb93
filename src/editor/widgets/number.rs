//! Numbers as musicians read and type them.

use graph_compiler::Value;
use graph_compiler::node::Unit;
use reedbed_nodes::tuning::standard_hz;

use crate::pitch::named_key;

/// `value` with this many significant digits.
pub fn rounded(value: f32, digits: usize) -> f32 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

pub fn display(value: f32, unit: Unit) -> String {
    let plain = |value: f32| Value::from(rounded(value, 4)).to_string();
    match unit {
        Unit::Hz if value.abs() >= 10_000.0 => format!("{} kHz", plain(value / 1000.0)),
        Unit::Seconds if value != 0.0 && value.abs() < 1.0 => format!("{} ms", plain(value * 1000.0)),
        Unit::Gain if value > 0.0 => {
            format!("{:+.1} dB", 20.0 * value.log10()).replace("+0.0", "0.0").replace("-0.0", "0.0")
        }
        Unit::Gain if value == 0.0 => "silent".into(),
        // Near 1 the difference from it is what matters, as in a spring's damping.
        Unit::None if (0.999..1.0).contains(&value) => Value::from(rounded(value, 6)).to_string(),
        Unit::None if value.abs() >= 1e9 => format!("{:e}", rounded(value, 4)),
        _ => format!("{} {}", plain(value), unit.symbol()).trim_end().into(),
    }
}

/// Reads `440`, `A4`, `1.2k`, `-6 dB`, `20 ms`, `50%` or `0,5` as a value in `unit`.
pub fn parse(text: &str, unit: Unit) -> Result<f32, String> {
    let text = text.trim().replace('−', "-");
    let suits = |wanted: Unit| unit == wanted || unit == Unit::None;
    if let Some(key) = named_key(&text).filter(|_| suits(Unit::Hz)) {
        return finite(&text)(standard_hz(key as f32));
    }
    if let Some((whole, fraction)) = text.split_once(',')
        && fraction.chars().take_while(char::is_ascii_digit).count() == 3
        && whole.parse::<i32>().is_ok_and(|whole| whole != 0)
    {
        return Err(format!("{text} could mean {whole}{fraction} or {whole}.{fraction}. Type one of those."));
    }
    let dotted = text.replace(',', ".").to_lowercase();
    let mut splits = (1..=dotted.len()).rev().filter_map(|end| dotted.split_at_checked(end));
    let split = splits.find_map(|(number, suffix)| Some((number.parse::<f64>().ok()?, suffix.trim())));
    let (number, suffix) = split.ok_or_else(|| format!("{text:?} is not a number."))?;
    let value = match suffix {
        "" => number,
        "k" => number * 1e3,
        "%" => number / 100.0,
        "khz" if suits(Unit::Hz) => number * 1e3,
        "hz" if suits(Unit::Hz) => number,
        "s" if suits(Unit::Seconds) => number,
        "ms" if suits(Unit::Seconds) => number / 1e3,
        "db" if suits(Unit::Gain) => 10f64.powf(number / 20.0),
        _ if suffix == unit.symbol().to_lowercase() => number,
        _ => return Err(format!("{suffix} is not a unit of this value.")),
    };
    finite(&text)(value as f32)
}

/// Reads `1 0 0 0`, `[1, 0.5]` or `0,5; 0,25`. A comma is a decimal one only if something else parts the numbers.
pub fn parse_list(text: &str) -> Result<Vec<f32>, String> {
    let text = text.trim().trim_matches(['[', ']']).trim();
    let is_gap = |letter: char| letter.is_whitespace() || letter == ';';
    let commas_part =
        !text.contains(is_gap) || text.split(is_gap).any(|word| word.starts_with(',') || word.ends_with(','));
    let words = text.split(|letter| is_gap(letter) || commas_part && letter == ',');
    words.filter(|word| !word.is_empty()).map(|word| parse(word, Unit::None)).collect()
}

fn finite(text: &str) -> impl Fn(f32) -> Result<f32, String> {
    move |value| if value.is_finite() { Ok(value) } else { Err(format!("{text} is not a finite number.")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_people_type() {
        for (text, unit, wanted) in [
            ("440", Unit::Hz, 440.0),
            ("A4", Unit::Hz, 440.0),
            ("1.2k", Unit::Hz, 1200.0),
            (" 1,2 kHz ", Unit::Hz, 1200.0),
            ("-6 dB", Unit::Gain, 0.501_187_2),
            ("−inf dB", Unit::Gain, 0.0),
            ("20 ms", Unit::Seconds, 0.02),
            ("0,5", Unit::None, 0.5),
            ("0,125", Unit::None, 0.125),
            ("50%", Unit::None, 0.5),
            ("8.1e-6", Unit::None, 8.1e-6),
            ("90 bpm", Unit::Bpm, 90.0),
        ] {
            assert_eq!(parse(text, unit), Ok(wanted), "{text}");
        }
    }

    #[test]
    fn reads_lists_however_they_are_parted() {
        for text in ["1 0 0.5", "[1, 0, 0.5]", "1,0,0.5", " 1\t0  0,5", "1; 0; 0,5", "1, 0,0.5,"] {
            assert_eq!(parse_list(text), Ok(vec![1.0, 0.0, 0.5]), "{text}");
        }
        assert_eq!(
            (parse_list("[]"), parse_list("1 loud")),
            (Ok(vec![]), Err(r#""loud" is not a number."#.into()))
        );
    }

    #[test]
    fn refuses_what_is_wrong_or_ambiguous() {
        for (text, unit) in [
            ("", Unit::Hz),
            ("20 ms", Unit::Hz),
            ("A4", Unit::Seconds),
            ("1,200", Unit::Hz),
            ("nan", Unit::None),
            ("1e99", Unit::None),
            ("é", Unit::None),
        ] {
            assert!(parse(text, unit).is_err(), "{text}");
        }
    }

    #[test]
    fn any_typing_is_refused_or_else_gives_a_number_that_reads_back_as_shown() {
        let pieces: Vec<_> =
            "0|1|9|25|500|127|.|,|-|−|+|e|e38|e-45| |k|%|Hz|kHz|ms|s|dB|inf|nan|A|b|#|♭|İ|ß|🎹|\0"
                .split('|')
                .collect();
        let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..std::env::var("FUZZ_CASES").map_or(50_000, |cases| cases.parse().unwrap()) {
            let text: String = (0..rng.u8(1..7)).map(|_| *rng.choice(&pieces).unwrap()).collect();
            let unit = rng.choice([Unit::None, Unit::Hz, Unit::Seconds, Unit::Gain, Unit::Bpm]).unwrap();
            if let Ok(crate::pitch::Pitch::Hz(hz)) = text.parse() {
                assert!(hz.is_finite() && hz > 0.0, "{text}");
            }
            let Ok(value) = parse(&text, unit) else { continue };
            assert!(value.is_finite(), "{text}");
            if value.is_normal() && value.abs() < 3e38 {
                let shown = display(value, unit);
                // Decibels are shown to a tenth.
                assert!(
                    parse(&shown, unit).is_ok_and(|again| (again / value - 1.0).abs() < 0.006),
                    "{text}: {shown}"
                );
                accepted += 1;
            }
        }
        assert!(accepted > 1000);
    }

    #[test]
    fn shows_values_in_a_fitting_unit() {
        let shown = [
            (1220.0, Unit::Hz),
            (12_000.0, Unit::Hz),
            (0.01, Unit::Seconds),
            (0.5, Unit::Gain),
            (1.0, Unit::Gain),
            (8.1e-6, Unit::None),
        ];
        assert_eq!(
            shown.map(|(value, unit)| display(value, unit)),
            ["1220 Hz", "12 kHz", "10 ms", "-6.0 dB", "0.0 dB", "8.1e-6"]
        );
    }
}
