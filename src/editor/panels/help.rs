//! Every gesture and shortcut.

use egui::*;

use crate::editor::command::{Command, MENUS};
use crate::editor::key_labels;

const GESTURES: &[(&str, &[(&str, &str)])] = &[
    (
        "Canvas",
        &[
            ("Double-click or right-click", "Add a node; on a cable, insert one"),
            ("Drag", "Select with a box; Shift adds"),
            ("Middle or right drag, arrows", "Pan"),
            ("Wheel", "Zoom about the pointer"),
            ("Double-click a Sounit", "Enter it"),
            ("Drop a sound file", "Add a Sampler that plays it"),
            ("Escape", "Give up a drag"),
        ],
    ),
    (
        "Cables",
        &[
            ("Drag from a port", "Patch; drop on nothing to add a node"),
            ("From a left channel, with Shift", "Patch it without the right"),
            ("Drag from a patched input", "Move its cable; drop on nothing to cut it"),
            ("The same with Ctrl", "Add another cable"),
            ("Drop a loose node on a cable", "Insert it"),
            ("Click a cable", "Set its function, weight and order"),
            ("Rest on a cable or output", "See what it carries"),
            ("Click an output", "Pin that view"),
        ],
    ),
    (
        "Values",
        &[
            ("Drag", "Change it; with Shift, finely"),
            ("Drag the row under a knob", "Set how far its cable moves it"),
            ("Double-click", "Type 440, A4, 1.2k, -6 dB or 20 ms"),
            ("Ctrl-click or Alt-click", "Reset it"),
            ("Right-click", "Add it to the panel or a macro; learn MIDI; set limits"),
            ("Tab, arrows, Home, End, Enter", "Pick one, turn it, or type it"),
        ],
    ),
    ("Playing", &[("{A} to {L}, and the row above", "Notes"), ("{Z} and {X}", "Octave down and up")]),
];

pub fn show(ui: &mut Ui) {
    let shortcuts = MENUS.iter().map(|(title, commands)| {
        let line = |command: &Command| (ui.ctx().format_shortcut(&command.shortcut()), command.label());
        (*title, commands.iter().map(line).collect())
    });
    let shortcuts: Vec<(&str, Vec<_>)> = shortcuts.collect();
    let gestures = GESTURES.iter().map(|(title, lines)| {
        (
            *title,
            lines
                .iter()
                .map(|&(how, what)| {
                    (key_labels::fill_in(ui.ctx(), &key_labels::for_system(ui.ctx(), how)), what)
                })
                .collect(),
        )
    });
    let gestures: Vec<_> = gestures.collect();
    ui.horizontal_top(|ui| {
        for (column, sections) in [gestures, shortcuts].into_iter().enumerate() {
            Grid::new(("help", column)).spacing(vec2(14.0, 2.0)).min_row_height(16.0).show(ui, |ui| {
                for (title, lines) in sections {
                    ui.heading(title);
                    ui.end_row();
                    for (how, what) in lines {
                        ui.strong(how);
                        ui.label(what);
                        ui.end_row();
                    }
                }
            });
            ui.add_space(16.0);
        }
    });
}
