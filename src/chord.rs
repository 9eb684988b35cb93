//! A judged chord, as the command line and the web page report it.

use graph_compiler::Partial;
use reedbed_nodes::consonance::{Model, Sonority};
use serde::Serialize;

use crate::pitch::{cents_between, interval_name, name_of_hz};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Report {
    pub roughness: f32,
    pub harmonicity: f32,
    pub consonance: f32,
    pub intervals: Vec<Interval>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Interval {
    pub lower: String,
    pub upper: String,
    pub lower_hz: f32,
    pub upper_hz: f32,
    pub cents: f32,
    pub name: String,
    pub roughness: f32,
}

impl Interval {
    pub fn new(lower_hz: f32, upper_hz: f32, roughness: f32) -> Self {
        let ([lower, upper], cents) =
            ([lower_hz, upper_hz].map(name_of_hz), cents_between(lower_hz, upper_hz));
        Self { lower, upper, lower_hz, upper_hz, cents, name: interval_name(cents), roughness }
    }
}

impl Report {
    pub fn of(partials: impl Iterator<Item = Partial>, model: Model) -> Self {
        let mut sonority = Sonority::default();
        sonority.hear(partials, false);
        let verdict = sonority.judge(model, 0.0);
        let intervals =
            sonority.intervals().map(|pair| Interval::new(pair.lower_hz, pair.upper_hz, pair.roughness));
        Self {
            roughness: verdict.roughness,
            harmonicity: verdict.harmonicity,
            consonance: verdict.consonance,
            intervals: intervals.collect(),
        }
    }
}
