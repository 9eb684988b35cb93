//! Finding nodes, commands and examples by typing.

use egui::Key;

use super::{BENCH, EMPTY, editing};
use crate::support::editor_harness::CTRL;

#[test]
fn the_words_that_people_type_give_the_node_that_they_mean() {
    let pairs = "s&h=SampleHold; sample and hold=SampleHold; distortion=Shaper; overdrive=Shaper; wavefolder=Shaper; attenuverter=Math;
        envelope=Adsr; adsr=Adsr; env=Adsr; quantizer=Quantizer; quantise=Quantizer; kick=kick; snare=snare; hihat=hat; drums=kit; vco=Oscillator;
        osc=Oscillator; vcf=Filter; vca=Gain; amp=Gain; volume=Gain; lfo=Lfo; vibrato=Lfo; echo=Delay; reverb=Reverb; eq=Equalizer; moog=Ladder;
        glide=Slew; portamento=Slew; arp=Arpeggiator; sequencer=Pattern; piano roll=Pattern; midi=NoteIn; keyboard=NoteIn; mic=AudioIn;
        speakers=Output; out=Output; comp=Compressor; sidechain=Compressor; bitcrusher=Crusher; oscilloscope=Scope; crossfade=Switch;
        granular=Granulator; sample=Sampler; convolution=Convolver; mod wheel=MidiCc; pitch bend=MidiBend; euclidean=Euclid; bernoulli=Chance;
        fm=FmVoice; wavetable=WavetableVoice; phaser=phaser; vocoder=vocoder; ring mod=Math; white noise=Noise; clock divider=Divider;
        saw=Oscillator Saw; square=Oscillator Square; high pass=Filter Highpass; band-pass=Filter Bandpass; notch=Filter Notch; multiply=Math Multiply";
    let ((mut harness, _sandbox), mut strays) = (editing("Patch(format: 1, nodes: {})"), Vec::new());
    for (word, wanted) in pairs.split(';').filter_map(|pair| pair.trim().split_once('=')) {
        harness.point_at(EMPTY);
        harness.tap(Key::Space);
        harness.enter(word);
        let found = harness.patch().nodes.values().flat_map(|node| {
            [&*node.kind].into_iter().chain(node.set.values().filter_map(|value| value.as_text()))
        });
        let found = found.filter(|&word| word != "Sounit").collect::<Vec<_>>().join(" ");
        // A word may also make the choice that it names.
        strays.extend(
            (found != wanted && !found.starts_with(&format!("{wanted} ")))
                .then(|| format!("{word}: {found}")),
        );
        harness.shortcut(CTRL, Key::Z);
    }
    assert_eq!(strays, [""; 0]);
}

#[test]
fn the_palette_runs_a_command_goes_to_a_node_and_opens_a_patch() {
    let (mut harness, _sandbox) = editing(BENCH);
    for typed in ["go to amp", "bypass", "undo"] {
        harness.shortcut(CTRL, Key::P);
        harness.enter(typed);
        assert!(
            harness.patch().nodes["amp"].bypass == (typed == "bypass") && !harness.sees("find a command")
        );
    }
    harness.shortcut(CTRL, Key::P);
    harness.enter("open rhodes");
    assert_eq!(harness.patch().name, "Rhodes");
}

#[test]
fn a_nodes_help_opens_a_patch_that_uses_it() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.click("node series");
    harness.click("Open an example: Minimal");
    assert!(
        harness.patch().name == "Minimal" && harness.patch().nodes["harmonics"].kind == "HarmonicGenerator"
    );
}
