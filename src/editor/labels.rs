//! The words that are shown for the names in a file.

/// Names that are short for something, whole or as a part.
const WORDS: &[(&str, &str)] = &[
    ("amp", "level"),
    ("angular_mom", "angular momentum"),
    ("bpm", "tempo"),
    ("color", "colour"),
    ("current_value", "value"),
    ("dc", "DC"),
    ("dist", "distance"),
    ("dna", "DNA"),
    ("dna_select", "harmonic recipe"),
    ("e_hi", "high speed"),
    ("e_med", "median speed"),
    ("eased_value", "value"),
    ("easing_select", "easing"),
    ("ema", "smoothed"),
    ("envelope_select", "shape"),
    ("envelope_value", "value"),
    ("f1_f2_balance", "balance"),
    ("f1_freq", "formant 1"),
    ("f1_q", "sharpness 1"),
    ("f2_freq", "formant 2"),
    ("f2_q", "sharpness 2"),
    ("fm", "FM"),
    ("freq", "frequency"),
    ("highest_hz", "highest pitch"),
    ("ild", "level difference"),
    ("impulse_amount", "kick"),
    ("ipd", "phase difference"),
    ("itd", "time difference"),
    ("k", "half point"),
    ("len_phi", "length ratio"),
    ("look_ahead_ms", "look ahead"),
    ("lowest_hz", "lowest pitch"),
    ("median_r", "median radius"),
    ("mid_q", "mid sharpness"),
    ("norm", "normalised"),
    ("num_harmonics", "harmonics"),
    ("out2", "out 2"),
    ("p95", "95th percentile"),
    ("q", "resonance"),
    ("rt60", "decay time"),
    ("sens", "sensitivity"),
    ("sigma", "spread of"),
    ("sigma_cents", "tolerance"),
    ("spring_k", "spring"),
    ("sr_crush", "rate crush"),
    ("target_value", "target"),
];

/// `spring_k` is "Spring", `attack_time` is "Attack time", and `MinorPentatonic` is "Minor pentatonic".
pub fn label(name: &str) -> String {
    let meaning = |name: &str| WORDS.iter().find(|(short, _)| *short == name).map(|&(_, words)| words);
    // A port's side already says which way it goes.
    let stem = name.strip_suffix("_out").or(name.strip_suffix("_in")).unwrap_or(name);
    let parts = || stem.split('_').map(|part| meaning(part).unwrap_or(part)).collect::<Vec<_>>().join(" ");
    title(&meaning(stem).map_or_else(parts, Into::into))
}

/// The same for a name that a person chose, which keeps its words.
pub fn title(name: &str) -> String {
    let (mut words, mut follows_small) = (String::new(), false);
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '_' => words.push(' '),
            _ if words.is_empty() => words.extend(letter.to_uppercase()),
            _ if follows_small
                && letter.is_uppercase()
                && letters.peek().is_some_and(|next| next.is_lowercase()) =>
            {
                words.extend([' '].into_iter().chain(letter.to_lowercase()))
            }
            _ => words.push(letter),
        }
        follows_small = letter.is_lowercase();
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_words_and_no_two_of_a_node_are_the_same() {
        let names =
            ["spring_k", "rt60", "velocity_sens", "filter_q", "e_hi_out", "MinorPentatonic", "1/8 dotted"];
        let words = [
            "Spring",
            "Decay time",
            "Velocity sensitivity",
            "Filter resonance",
            "High speed",
            "Minor pentatonic",
            "1/8 dotted",
        ];
        assert_eq!(names.map(label), words);
        for kind in crate::registry().kinds() {
            let mut labels: Vec<_> = kind.inputs().iter().map(|input| label(&input.name)).collect();
            labels.extend(kind.options.iter().map(|option| label(option.name)));
            assert_eq!(
                std::collections::HashSet::<_>::from_iter(&labels).len(),
                labels.len(),
                "{}",
                kind.name
            );
        }
    }
}
