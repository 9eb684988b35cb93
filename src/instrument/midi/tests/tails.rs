//! What a channel still does to its notes once they are released.

use super::*;

/// Each way of playing a note, as a sine that rings for seconds.
fn players() -> impl Iterator<Item = (&'static str, Patch)> {
    const SINE: &str = r#"tone = Oscillator; amp = Gain; tone.out -> amp.in; amp.out -> out.left"#;
    const ADSR: &str = r#"env = Adsr "release": 9, "curve": 0; note.notes -> env.gate; env.out -> amp.gain; note.pitch -> tone.pitch"#;
    let body = |node: &str, output: &str| {
        format!("body = {node}; note.notes -> body.notes; body.{output} -> out.left")
    };
    let sketches = [
        ("voices", format!("voices: 4; {SINE}; {ADSR}")),
        ("no voices", format!("{SINE}; {ADSR}")),
        (
            "through other nodes",
            format!(
                r#"{SINE}; up = Transpose "semitones": 5; down = Transpose "semitones": -5; env = GateProcessor "release_time": 2
                note.notes -> up.notes; up.out -> down.notes; down.out -> env.gate; env.envelope_out -> amp.gain; down.pitch -> tone.pitch"#
            ),
        ),
        ("a sounit", body(r#"Sounit "patch": "inner""#, "left")),
        ("FmVoice", body(r#"FmVoice "release": 9, "brightness": 0"#, "left")),
        ("SineBody", body(r#"SineBody "release": 9"#, "out")),
        ("Pluck", body(r#"Pluck "decay": 10, "shape": "Sine""#, "out")),
    ];
    let inner = format!("voices: 2; note = NoteIn; out = Output; {SINE}; {ADSR}");
    sketches.into_iter().map(move |(name, sketch)| {
        (name, patch_with(&format!("{sketch}; note = NoteIn; out = Output"), &[("inner", &inner)]))
    })
}

/// From the rising zero crossings of its second half.
fn pitch_hz(sound: &[Frame]) -> f64 {
    let crossings =
        sound[sound.len() / 2..].array_windows().zip(0..).filter(|([a, b], _)| a[0] < 0.0 && b[0] >= 0.0);
    let times: Vec<_> =
        crossings.map(|([a, b], frame)| f64::from(frame) + f64::from(a[0] / (a[0] - b[0]))).collect();
    f64::from(RATE) * (times.len() - 1) as f64 / (times[times.len() - 1] - times[0])
}

fn peak(sound: &[Frame]) -> f32 {
    sound.iter().fold(0.0, |peak, frame| peak.max(frame[0].abs()))
}

#[test]
fn a_tail_follows_the_wheel_of_its_own_channel_and_port() {
    for (name, patch) in players() {
        let mut player = Player::new(&patch);
        player.send(&[0xe0, 0, 0, 0x90, A4, 99]).play(4800);
        player.input.receive(PORT + 1, &[0xe0, 0, 99]);
        for (bytes, key) in
            [(&[0x80, A4, 0, 0xe1, 0, 99][..], 67.0), (&[0xe0, 127, 127], 71.0), (&[0xe0, 0, 64], 69.0)]
        {
            let found = pitch_hz(&player.send(bytes).play(9600));
            assert!((found - hz(key)).abs() < 0.05, "{name}: {found} Hz, not key {key}");
        }
    }
}

#[test]
fn in_mpe_a_tail_follows_the_manager_and_not_its_member() {
    let mut player = Player::new(&players().next().unwrap().1);
    player.send(&MPE_ON).send(&[0xe1, 0, 48, 0x91, A4, 99]).play(4800);
    assert_near(pitch_hz(&player.send(&[0x81, A4, 0, 0xe1, 0, 99]).play(9600)) as f32, 220.0, 0.05);
    assert_near(pitch_hz(&player.send(&[0xe0, 127, 127]).play(9600)) as f32, hz(59.0), 0.05);
}

#[test]
fn all_sound_off_fades_its_own_channel_within_ten_milliseconds() {
    for ((name, patch), before) in
        players().flat_map(|player| [&[][..], &[0x80, 45, 0]].map(|bytes| (player.clone(), bytes)))
    {
        let mut player = Player::new(&patch);
        player.send(&[0x90, 45, 99]).play(4800);
        let level = peak(&player.send(before).send(&[0xb1, 120, 0]).play(4800)[3800..]);
        let sound = player.send(&[0xb0, 120, 0]).play(4800);
        assert!(level > 0.01 && peak(&sound[480..]) < 1e-5, "{name}: {level}, then {}", peak(&sound[480..]));
        // A sine of 110 Hz moves by 1.44% of its peak in a frame.
        let largest_step =
            sound.array_windows().fold(0f32, |largest, [a, b]| largest.max((b[0] - a[0]).abs()));
        assert!(largest_step < 0.025 * level && peak(&sound[..120]) > 0.1 * level, "{name} clicks");
        let again = peak(&player.send(&[0xb0, 120, 0, 0x90, 45, 99]).play(4800)[3800..]);
        assert!(again > 0.8 * level, "{name}: the next note is {again}");
    }
}

#[test]
fn a_single_voice_goes_back_to_the_key_that_is_still_held() {
    let bodies = [
        "voices: 1; tone = Oscillator; note.pitch -> tone.pitch; tone.out -> out.left",
        r#"v = FmVoice "polyphony": 1, "brightness": 0; note.notes -> v.notes; v.left -> out.left"#,
        r#"v = SineBody "polyphony": 1; note.notes -> v.notes; v.out -> out.left"#,
    ];
    for body in bodies {
        let mut player = Player::new(&patch(&format!("{body}; note = NoteIn; out = Output")));
        // Down to C4, E4 and A4; then up from A4, from C4, which is not sounding, and from E4.
        for (bytes, key) in [([C4, 99], C4), ([E4, 99], E4), ([A4, 99], A4), ([A4, 0], E4), ([C4, 0], E4)] {
            let found = pitch_hz(&player.send(&[0x90]).send(&bytes).play(9600));
            assert!((found - hz(key.into())).abs() < 0.05, "{body}: {found} Hz, not key {key}");
        }
        assert!(peak(&player.send(&[E4, 0]).play(48_000)[40_000..]) < 1e-5, "{body}");
    }
}
