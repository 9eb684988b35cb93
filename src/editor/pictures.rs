//! The pictures of nodes, on the canvas and the panel, tied to the probes that they show and the options that they edit.

use std::path::Path;

use egui::{Id, Rect, Response, Sense, Ui};
use graph_compiler::node::{Kind, OptionForm, OptionSpec, OptionType, Picture, Unit};
use graph_compiler::{PortRef, PortType, Side, Value};
use reedbed_nodes::PatternNotes;
use reedbed_nodes::diagrams::{Diagram, Settings, drawer};
use reedbed_nodes::sound::SoundOption;

use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::label;
use crate::editor::node_path::watch;
use crate::editor::theme::{self, colours};
use crate::editor::widgets::bars::bars_range;
use crate::editor::widgets::pattern::PatternView;
use crate::editor::widgets::plots::Plot;
use crate::editor::widgets::taper::Scale;
use crate::editor::widgets::{
    chord, diagram, grains, landscape, named_area, named_with_value, plane, script, steps, wave,
};
use crate::instrument::document::Edit;

/// `patched` has the node's Control inputs that have cables.
pub fn show(
    ui: &Ui,
    cx: &mut DrawContext,
    (name, kind): (&str, &'static Kind),
    patched: &[&PortRef],
    (rect, zoom): (Rect, f32),
) -> Response {
    let plot = Plot { painter: &ui.painter().with_clip_rect(rect), rect, zoom };
    let caption = kind.picture.map(|picture| draw(ui, cx, (name, kind), patched, picture, &plot));
    let area = ui.interact(rect, Id::new(("display", cx.trail, name)), Sense::focusable_noninteractive());
    named_with_value(area, || format!("display {name}"), || caption.clone().unwrap_or_default())
}

/// Returns the caption.
fn draw(
    ui: &Ui,
    cx: &mut DrawContext,
    (name, kind): (&str, &'static Kind),
    patched: &[&PortRef],
    picture: Picture,
    plot: &Plot,
) -> String {
    let (scope, trail) = (cx.scope, cx.trail);
    let key = |output: &str| watch(trail, Side::Output, &PortRef::new(name, output)).key();
    // An output that the kind lacks has no probe, and so reads as blank.
    let first = kind.outputs().first();
    let first_key = key(first.map_or("", |output| &output.name));
    if let Some(draw) = drawer(picture) {
        return show_diagram(ui, cx, (name, kind), patched, plot, draw);
    }
    let readings = &mut *cx.readings;
    match picture {
        Picture::Landscape => landscape::paint(plot, readings.get_all(landscape::OUTPUTS.map(key))),
        Picture::Chord => chord::paint(plot, readings.get_all(chord::OUTPUTS.map(key))),
        Picture::Grains => grains::paint(plot, readings.get_or_blank(first_key)),
        Picture::Points => plane::paint_points(ui, plot, name, readings.get_all(["x", "y"].map(key))),
        Picture::Polynomial => {
            let readings = readings.get_all(plane::POLYNOMIAL_OUTPUTS.map(key));
            let (caption, homes) = plane::show_polynomial(ui, plot, name, readings);
            if let Some(homes) = homes {
                cx.edit(Edit::Set(PortRef::new(name, "homes"), Some(homes.to_value())));
            }
            caption
        }
        Picture::Histories => {
            let outputs = kind.outputs();
            let captions = outputs.iter().zip(plot.grid(outputs.len())).map(|(output, cell)| {
                cell.history(&label(&output.name), output.knob.unit, readings.get_or_blank(key(&output.name)))
            });
            captions.collect::<Vec<_>>().join(", ")
        }
        Picture::Pattern | Picture::Steps | Picture::Wave => {
            let playhead = readings.get(key("playhead")).map(|reading| reading.value);
            let show = match picture {
                Picture::Pattern => show_pattern,
                Picture::Steps => show_steps,
                _ => show_wave,
            };
            show(ui, cx, (name, kind), plot, playhead).unwrap_or_default()
        }
        Picture::Rhythm => {
            let [rhythm, playhead] = readings.get_all(["rhythm", "playhead"].map(key));
            steps::paint_rhythm(plot, &rhythm.elements, playhead.value as usize)
        }
        Picture::Script => show_script(ui, cx, (name, kind), plot).unwrap_or_default(),
        Picture::Meter => plot.meter(&readings.get_or_blank(first_key).level),
        _ => {
            // A Scope shows a Control as a trace, in that Control's unit.
            let own_type = first.map_or(PortType::Signal, |output| output.port_type);
            let cable = scope.patch.cables.iter().find(|cable| cable.to.node == name);
            let source = cable.and_then(|cable| scope.port(Side::Output, &cable.from));
            let source = source.filter(|source| source.port_type.fits(own_type));
            let (port_type, unit) =
                source.map_or((own_type, Unit::None), |port| (port.port_type, port.knob.unit));
            plot.reading(port_type, unit, readings.get_or_blank(first_key))
        }
    }
}

fn option(kind: &Kind, name: &str) -> Option<&'static OptionSpec> {
    kind.options.iter().find(|option| option.name == name)
}

/// The curve follows the inputs' live values, and the handles the knobs that set them.
fn show_diagram(
    ui: &Ui,
    cx: &mut DrawContext,
    (name, kind): (&str, &Kind),
    patched: &[&PortRef],
    plot: &Plot,
    draw: fn(&Settings) -> Diagram,
) -> String {
    let scope = cx.scope;
    let knob = |input: &str| {
        let declared = kind.inputs().iter().find(|port| port.name == input)?;
        let own = PortRef::new(name, input);
        let (value, limits) = scope.knob_of(&own, declared);
        let source = if patched.contains(&&own) { scope.source_knob(&own) } else { Some(own.clone()) };
        let (value, (min, max)) = match source.as_ref().filter(|source| **source != own) {
            Some(source) => scope.knob_of(source, &scope.port(Side::Input, source)?),
            None => (value, limits),
        };
        let limits = (min.clamp(limits.0, limits.1), max.clamp(limits.0, limits.1));
        Some((value, source.map(|source| (source, Scale::new(&declared.knob, limits)))))
    };
    let live: Vec<_> =
        patched.iter().filter_map(|input| Some((&*input.port, cx.live_value(input)?))).collect();
    let with = |changed: &[(&str, f32)]| {
        let own = |input: &str| {
            changed
                .iter()
                .find(|(name, _)| *name == input)
                .map(|&(_, value)| value)
                .or_else(|| Some(knob(input)?.0))
        };
        draw(&Settings { input: &own, option: &|wanted| Some(cx.option_value(name, option(kind, wanted)?)) })
    };
    let ink = theme::port_colour(kind.outputs().first().map(|output| output.port_type));
    let changes = diagram::show(ui, plot, (name, ink), &live, with, |input| Some(knob(input)?.1?.1));
    for (input, value) in changes {
        let source = knob(input).and_then(|(_, source)| source);
        source.into_iter().for_each(|(source, _)| cx.edit(Edit::Set(source, Some(value.into()))));
    }
    String::new()
}

/// The first lines that are no comment. A click opens the wide editor.
fn show_script(ui: &Ui, cx: &mut DrawContext, (node, kind): (&str, &Kind), plot: &Plot) -> Option<String> {
    let spec = kind.options.iter().find(|option| option.form == OptionForm::Script)?;
    let value = cx.option_value(node, spec);
    script::paint_excerpt(plot, value.as_text()?);
    let button =
        named_area(ui, plot.rect, Id::new(("script", node)), Sense::click(), || format!("script of {node}"));
    if button.on_hover_text("Click to edit it").clicked() {
        cx.intents.push(Intent::EditScript(node.into(), spec));
    }
    value.as_text().map(Into::into)
}

fn show_pattern(
    ui: &Ui,
    cx: &mut DrawContext,
    (node, kind): (&str, &Kind),
    plot: &Plot,
    playhead: Option<f32>,
) -> Option<String> {
    let (settings, spec) = (&cx.scope.patch.nodes[node], option(kind, "notes")?);
    // Drawing over notes that have a mistake would throw them all away.
    let before = PatternNotes::from_value(settings.setting("notes").unwrap_or(&spec.default_value())).ok()?;
    let usual_steps = kind.inputs().iter().find(|input| input.name == "steps")?.knob.default;
    let steps = settings.setting("steps").and_then(Value::as_number).unwrap_or(usual_steps).round() as usize;
    let (is_drums, mut notes) =
        (cx.option_value(node, option(kind, "mode")?) == "Drums".into(), before.clone());
    PatternView { node, is_drums, steps, playhead: playhead.unwrap_or(0.0) }.show(ui, plot, &mut notes.0);
    if notes != before {
        cx.edit(Edit::Set(PortRef::new(node, "notes"), Some(notes.to_value())));
    }
    Some(format!("{} notes, at step {}", notes.0.len(), playhead.unwrap_or(0.0) as usize + 1))
}

fn show_steps(
    ui: &Ui,
    cx: &mut DrawContext,
    (node, kind): (&str, &Kind),
    plot: &Plot,
    playhead: Option<f32>,
) -> Option<String> {
    let [values, velocities] = [option(kind, "steps")?, option(kind, "velocities")?]
        .map(|spec| Vec::from_value(&cx.option_value(node, spec)).unwrap_or_default());
    let (range, playhead) = (
        bars_range(&Vec::from_value(&option(kind, "steps")?.default_value()).ok()?, &values),
        playhead.unwrap_or(0.0) as usize,
    );
    if let Some((name, numbers)) = steps::show_steps(ui, plot, node, [&values, &velocities], range, playhead)
    {
        cx.edit(Edit::Set(PortRef::new(node, name), Some(numbers.to_value())));
    }
    Some(format!("step {} of {}", playhead + 1, values.len()))
}

/// A click on a picture with no sound asks for a file.
fn show_wave(
    ui: &Ui,
    cx: &mut DrawContext,
    (node, kind): (&str, &Kind),
    plot: &Plot,
    playhead: Option<f32>,
) -> Option<String> {
    let (spec, scope) = (option(kind, "file")?, cx.scope);
    let value = cx.option_value(node, spec);
    let name = Path::new(value.as_text()?).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let read = scope
        .registry
        .with_file_read(scope.file, spec, value)
        .map(|file| SoundOption::from_value(&file).ok()?.recording);
    let sound = match &read {
        Ok(Some(recording)) => Ok(&**recording),
        Ok(None) => Err(("Drop a sound file here,\nor click to choose one", colours().dim_text)),
        Err(_) if scope.registry.files().is_loading() => Err(("Loading…", colours().dim_text)),
        Err(_) => Err(("It is missing or damaged.\nClick to find it", colours().error)),
    };
    if sound.is_err()
        && named_area(ui, plot.rect, Id::new(("file", node)), Sense::click(), || format!("file of {node}"))
            .clicked()
    {
        cx.intents.push(Intent::ChooseFile(node.into(), spec));
    }
    Some(wave::paint(plot, &name, sound, playhead))
}
