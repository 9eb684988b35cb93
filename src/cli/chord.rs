//! `reedbed chord`.

use graph_compiler::Partial;
use graph_compiler::node::{Choice, OptionType};
use reedbed_nodes::Preset;
use reedbed_nodes::consonance::Model;
use reedbed_nodes::tuning::standard_hz;

use super::report;
use crate::chord::Report;
use crate::failure::Result;
use crate::pitch::Pitch;

const USUAL_HARMONICS: u8 = 11;
const AUDIBLE_HZ: std::ops::RangeInclusive<f32> = 1.0..=20_000.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// The notes, such as C4 E4 G4, 60 or 261.6Hz
    #[arg(required = true, value_name = "PITCH", value_parser = parse_hz)]
    pitches_hz: Vec<f32>,
    /// A preset, such as rhodes or bell; `reedbed nodes Timbre` lists them [default: 11 harmonics at 1/n]
    #[arg(long, value_name = "PRESET", value_parser = parse_choice::<Preset>, conflicts_with = "partials")]
    timbre: Option<Preset>,
    /// Each note's partials, such as 1:1,2.1:0.5
    #[arg(long, value_name = "RATIO:AMP,…", value_delimiter = ',', value_parser = parse_partial)]
    partials: Vec<(f32, f32)>,
    /// The model of roughness: vassilakis, sethares or hutchinson-knopoff
    #[arg(long, default_value = "vassilakis", value_parser = parse_choice::<Model>)]
    model: Model,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let partials = arguments.pitches_hz.iter().flat_map(|&fundamental_hz| {
        let scaled = |(ratio, amplitude): (f32, f32)| (ratio * fundamental_hz, amplitude);
        let own = match (arguments.timbre, &arguments.partials[..]) {
            (Some(preset), _) => preset.partials(fundamental_hz),
            (None, []) => {
                (1..=USUAL_HARMONICS).map(f32::from).map(|number| scaled((number, number.recip()))).collect()
            }
            (None, listed) => listed.iter().copied().map(scaled).collect(),
        };
        own.into_iter().map(move |(hz, amplitude)| Partial {
            hz,
            amplitude,
            fundamental_hz,
            ..Partial::default()
        })
    });
    let chord = Report::of(partials, arguments.model);
    if arguments.json {
        let json = serde_json::to_string_pretty(&chord).map_err(|cause| cause.to_string())?;
        return report::result(&format!("{json}\n"));
    }
    let Report { roughness, harmonicity, consonance, intervals } = chord;
    let lines = intervals.iter().map(|pair| {
        let notes = format!("{}–{}", pair.lower, pair.upper);
        format!("  {notes:9}{:5.0} cents  {:22}roughness {:.4}\n", pair.cents, pair.name, pair.roughness)
    });
    let intervals =
        if intervals.is_empty() { "    none\n".into() } else { format!("\n{}", lines.collect::<String>()) };
    report::result(&format!(
        "roughness    {roughness:.4}\nharmonicity  {harmonicity:.4}\nconsonance   {consonance:.4}\nintervals{intervals}"
    ))
}

fn parse_hz(text: &str) -> std::result::Result<f32, String> {
    match text.parse()? {
        Pitch::Key(key) => Ok(standard_hz(key.into())),
        Pitch::Hz(hz) if AUDIBLE_HZ.contains(&hz) => Ok(hz),
        Pitch::Hz(_) => Err(format!("`{text}` is outside 1 to 20000 Hz")),
    }
}

fn parse_choice<C: Choice>(text: &str) -> std::result::Result<C, String> {
    C::from_value(&text.replace(['-', ' '], "").as_str().into())
}

fn parse_partial(text: &str) -> std::result::Result<(f32, f32), String> {
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f32| (1e-6..=1e6).contains(number));
    let pair = text.split_once(':').and_then(|(ratio, amplitude)| {
        number(ratio).zip(number(amplitude).or((amplitude.trim() == "0").then_some(0.0)))
    });
    pair.ok_or_else(|| format!("`{text}` is not a ratio above 0 and an amplitude, such as 2:0.5"))
}
