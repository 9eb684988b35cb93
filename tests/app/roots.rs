//! The Sonification patches do what their descriptions say.

use crate::support::*;

#[test]
fn each_layer_of_roots_can_be_switched_off() {
    let sandbox = Sandbox::new();
    let without = |layers: &[&str]| {
        let settings: String = layers.iter().map(|layer| format!(" --set {layer}.value=0")).collect();
        sandbox.render(&format!("roots --seconds 3{settings}"))
    };
    let (all, alone) = (
        without(&[]),
        [["melody", "voice"], ["base", "voice"], ["base", "melody"]].map(|others| without(&others)),
    );
    assert!(
        alone.iter().all(|layer| peak(layer) > 0.03) && peak(&without(&["base", "melody", "voice"])) == 0.0
    );
    assert!(
        (0..all.len())
            .all(|frame| (all[frame] - alone.iter().map(|layer| layer[frame]).sum::<f32>()).abs() < 1e-6)
    );
    assert_eq!(peak(&sandbox.render("roots --seconds 1 --set polynomial.speed=0")), 0.0);
}

#[test]
fn the_melody_and_the_beeps_stand_beside_the_drone() {
    let sandbox = Sandbox::new();
    let [base, melody, voice] = [["melody", "voice"], ["base", "voice"], ["base", "melody"]].map(|[a, b]| {
        20.0 * rms(&sandbox.render(&format!("roots --seconds 10 --set {a}.value=0 --set {b}.value=0")))
            .log10()
    });
    assert!((melody - base).abs() < 4.0 && (voice - base).abs() < 8.0, "{base} {melody} {voice}");
}

#[test]
fn points_from_a_spreadsheet_are_those_of_a_clean_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "own.ron",
        r#"Patch(format: 1, nodes: {"p": (kind: "PointsFile", set: {"file": "points.csv"})})"#,
    );
    let read = |text: &str| {
        sandbox.write("points.csv", text);
        let outcome = sandbox.run("render own.ron -o out.wav --seconds 1 --probe p.x=x.csv");
        if outcome.status == Some(0) { sandbox.read("x.csv") } else { outcome.stderr }
    };
    let clean = read("0,1.5,2\n0.5,-3,4\n");
    assert!(clean.contains(",-0.75\n"));
    assert_eq!(read("\u{feff}Messung;;\r\n\r\nZeit;x;y\r\n0;1,5;2\r\n;;\r\n0,5;-3;4\r\n"), clean);
    assert!(read("t,x,y\n0,1,2\n\n1,two,3\n").contains("points.csv: row 4, column 2"));
}
