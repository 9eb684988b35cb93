//! What a plugin's host does to an instrument. The plugin's own tests are in `plugin/tests/`.

use std::sync::Arc;

use graph_compiler::{Cue, Dial, Patch, PortRef, Score};
use reedbed::instrument::Instrument;
use reedbed::instrument::document::{Document, Edit};
use reedbed::instrument::slots::Slots;

#[test]
fn automation_compiles_nothing_outlasts_a_compile_and_is_where_undoing_a_turn_leads() {
    let text = r#"(format: 1, nodes: {"a": (kind: "Constant"), "out": (kind: "Output")},
        cables: [(from: "a.out", to: "out.left")], panel: [(name: "depth", to: "a.value", range: (0, 2))])"#;
    let document = Document::new(Arc::new(reedbed::registry()), Patch::parse(text).unwrap());
    let mut instrument = Instrument::new(document, Arc::new(|| {}));
    instrument.slots = Some(Slots::default());
    let (mut player, mut frame) = (instrument.start_as_guest(48_000).unwrap(), 0);
    let mut level = |share: Option<f32>| {
        let (mut sound, moves) =
            ([0.0; 1024], share.map(|share| (frame, Cue::Move(Dial::Parameter(0), share))));
        frame += player.render(&mut sound, 1, &mut Score::new(moves)) as u64;
        sound[1023]
    };
    let programs = instrument.program().1;
    assert_eq!(level(Some(0.25)), 0.5);
    instrument.automate(&[(0, 0.5)]);
    assert!(!instrument.poll());
    instrument.publish();
    instrument.document.end_step();
    assert_eq!((instrument.program().1, instrument.document.can_undo()), (programs, false));
    assert!(instrument.document.latest_text().contains("0.5") && !instrument.document.has_unsaved_changes());

    // The document is always a little behind the host, and must not pull the sound back.
    assert_eq!(level(Some(0.75)), 1.5);
    instrument.compile().unwrap();
    assert_eq!(level(None), 1.5);
    instrument.automate(&[(0, 1.5)]);

    instrument.edit(Edit::Set(PortRef::new("a", "value"), Some(2.0.into()))).unwrap();
    assert_eq!(level(None), 2.0);
    instrument.document.undo();
    instrument.compile().unwrap();
    assert_eq!((level(None), instrument.document.can_undo()), (1.5, false));
}
