use crate::support::wav::Wav;
use crate::support::*;

#[test]
fn it_equals_direct_convolution_with_no_delay_at_any_length() {
    let (mut rng, source) = (fastrand::Rng::with_seed(1), r#"Noise | seed: 1"#);
    let dry = probe(&format!("s = {source}"), "s.out", &[], 0.25).samples;
    for len in [1, 63, 64, 65, 1920, 1921, 2944, 2945, 9000] {
        let responses =
            [(); 2].map(|()| Vec::from_iter((0..len).map(|_| (rng.f32() - 0.5) / (len as f32).sqrt())));
        let file = Wav::new(RATE, &[&responses[0], &responses[1]]);
        for (wet, response) in
            through(source, &format!(r#"Convolver "file": {file}, "mix": 0.75"#), 0.25).iter().zip(&responses)
        {
            for frame in (0..wet.len()).step_by(7) {
                let sum: f64 = response
                    .iter()
                    .zip(dry[..=frame].iter().rev())
                    .map(|(&a, &b)| f64::from(a) * f64::from(b))
                    .sum();
                assert_near(wet[frame], 0.75 * sum + 0.25 * f64::from(dry[frame]), 2e-6);
            }
        }
    }
}

#[test]
fn a_response_at_another_rate_keeps_its_time_and_gain_and_rings_to_its_end() {
    for file_hz in [22_050, 44_100, 96_000] {
        let mut echo = vec![0.0; 2 * file_hz as usize];
        echo[file_hz as usize] = 0.5;
        let file = Wav::new(file_hz, &[&echo]);
        let sketch = format!(
            r#"voices: 1; n = NoteIn; s = Oscillator "pitch": 1000; e = Adsr "release": 0.01, "sustain": 1
            c = Convolver "file": {file}; o = Output; n.notes -> e.gate; s.out -> c.left; e.out -> c.left | function: Multiply; c.right_out -> o.left"#
        );
        let sound = render(&sketch, &[note(100.0, 0.0, 0.3)], 1.5);
        assert_near(amplitude_at(&sound[frames(1.1)..frames(1.3)], 1000.0, RATE), 0.5, 1e-3);
        assert!(peak(&sound[..frames(0.995)]) + peak(&sound[frames(1.32)..]) < 1e-4);
    }
}

#[test]
fn normalising_keeps_the_level_of_noise() {
    let mut rng = fastrand::Rng::with_seed(2);
    let file = Wav::new(RATE, &[&Vec::from_iter((0..20_000).map(|_| rng.f32() - 0.5))]);
    let [wet, _] = through("Noise", &format!(r#"Convolver "file": {file}, "normalise": true"#), 3.0);
    assert_near(rms(&wet[frames(0.5)..]) / rms(&through("Noise", "Convolver", 3.0)[0]), 1.0, 0.03);
}
