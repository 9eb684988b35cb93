//! The transport's controls, in the menu bar.

use egui::*;
use graph_compiler::node::{Knob, Unit, knob};
use graph_compiler::transport::{Metre, TEMPOS_BPM, USUAL_TEMPO_BPM};
use graph_compiler::{Patch, Value};

use crate::editor::command::Command;
use crate::editor::intent::Intent;
use crate::editor::widgets::knob::KnobField;
use crate::editor::widgets::text::{Change, drafted_text};
use crate::editor::widgets::{named, named_with_value};
use crate::instrument::TransportReading;
use crate::instrument::document::Edit;

pub const WIDTH: f32 = 320.0;
const TEMPO: Knob = knob(USUAL_TEMPO_BPM as f32)
    .within(*TEMPOS_BPM.start() as f32, *TEMPOS_BPM.end() as f32)
    .unit(Unit::Bpm)
    .log();

/// Lays itself out from right to left.
pub fn show(ui: &mut Ui, file: &Patch, now: TransportReading, intents: &mut Vec<Intent>) {
    let position = now.position.map_or("–".into(), |[bar, beat]| format!("{bar}.{beat}"));
    if now.is_led {
        let state = if now.is_stopped { "stopped" } else { "playing" };
        let bar = now.position.map_or(String::new(), |_| format!(", bar {position}"));
        ui.label(format!("Host: {} bpm, {state}{bar}", now.tempo_bpm));
        return;
    }
    let (tempo_bpm, metre) = file.tempo_and_metre();
    let typed = drafted_text(ui, Id::new("metre"), "metre", &format!("{}/{}", metre.count, metre.unit), 36.0);
    intents.extend(Intent::from_change(typed.map(|text| Change::Typed(parse_metre(&text))), |metre| {
        vec![Edit::Metre(Some(metre).filter(|&metre| metre != Metre::COMMON))]
    }));

    // A MIDI clock overrides the patch's tempo.
    let live =
        ((now.tempo_bpm - tempo_bpm).abs() > 0.1 && now.tempo_bpm > 0.0).then_some(now.tempo_bpm as f32);
    let (rect, _) = ui.allocate_exact_size(vec2(140.0, 19.0), Sense::hover());
    let name = || "tempo".into();
    let field =
        KnobField { live, ..KnobField::new(Id::new("tempo"), &name, "Tempo", &TEMPO, tempo_bpm as f32) };
    intents.extend(Intent::from_change(field.show(ui, rect, |_| {}).1, |bpm| {
        let decimal = |bpm: f32| {
            if let Value::Number(bpm) = bpm.clamp(TEMPO.range.0, TEMPO.range.1).into() {
                bpm
            } else {
                USUAL_TEMPO_BPM
            }
        };
        vec![Edit::Tempo(bpm.map(decimal).filter(|&bpm| bpm != USUAL_TEMPO_BPM))]
    }));

    let label = ui.add_sized([40.0, 19.0], Label::new(RichText::new(&position).monospace()));
    named_with_value(label, || "position".into(), || position.clone())
        .on_hover_text("The bar and its beat, while anything is synced.");
    let toggle = if now.is_stopped { ("⏵", "play") } else { ("⏹", "stop") };
    for ((icon, name), command) in [(toggle, Command::PlayOrStop), (("⏮", "rewind"), Command::Rewind)] {
        let help = format!("{} ({})", command.label(), ui.ctx().format_shortcut(&command.shortcut()));
        if named(ui.add_sized([24.0, 19.0], Button::new(icon)), || name.into()).on_hover_text(help).clicked()
        {
            intents.push(Intent::Command(command));
        }
    }
}

fn parse_metre(text: &str) -> Result<Metre, String> {
    let metre = text
        .split_once('/')
        .and_then(|(count, unit)| Metre::new(count.trim().parse().ok()?, unit.trim().parse().ok()?));
    metre.ok_or_else(|| "A metre is written as 3/4 or 7/8: 1 to 99, over 1, 2, 4, 8, 16, 32 or 64.".into())
}
