//! What the ChordSpace patches show.

use crate::support::*;

/// The default phrase ends on C3, at 2 s.
#[test]
fn the_bells_last_chord_beats_and_then_comes_to_rest() {
    let sandbox = Sandbox::new();
    // The root's third mode, which the fifth's second comes to meet.
    let hz = 130.8128 * 3.34;
    let depths = |amount: u8| {
        let sound =
            sandbox.render(&format!("bells --set reverb.mix=0 --set tuning.amount={amount} --seconds 7"));
        [2.5, 6.4].map(|start_s| {
            let levels =
                between(&sound, start_s, start_s + 0.5).chunks(RATE / 40).map(|part| amplitude_at(part, hz));
            let (least, most) =
                levels.fold((f64::MAX, 0f64), |(least, most), level| (least.min(level), most.max(level)));
            1.0 - least / most
        })
    };
    let ([tuning, tuned], [_, untuned]) = (depths(1), depths(0));
    assert!(tuning > 0.5 && tuned < 0.4 && untuned > 0.5, "{tuning} {tuned} {untuned}");
}

#[test]
fn the_chordspace_patch_is_darker_when_played_softly_in_each_of_its_ranges() {
    let sandbox = Sandbox::new();
    // Timbre 9 is Brass.
    for pitch in ["C2", "C4", "F5"] {
        let [soft, hard] = [0.3, 1.0].map(|velocity| {
            rms_hz(&sandbox.render(&format!(
                "chordspace --set timbre.value=9 --note {pitch}:0:1:{velocity} --seconds 0.6"
            )))
        });
        assert!(soft < 0.9 * hard, "{pitch}: {soft} {hard}");
    }
}
