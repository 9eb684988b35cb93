//! Conductor scripts. They run on the control thread, and the audio thread sees only their timeline.

mod api;
mod confinement;
mod species;
mod stage;

use std::cell::RefCell;
use std::sync::Arc;

use graph_compiler::Quota;
use graph_compiler::node::{OptionForm, OptionType, Value};

use super::life::{Body, Placement, Traits};

const EXAMPLE: &str = "let voice = derive(sine).amp(0.15).phonation(\"hold\");
create(voice, 1).freq(220);
for step in 0..3 {
    wait(1);
    create(voice, 1).place(consonance(220).range(1, 3));
}
wait(4);
";

#[derive(Clone, Copy)]
pub enum Action {
    Spawn {
        traits: Traits,
        count: usize,
        placement: Placement,
    },
    /// With a pitch, the group is locked there.
    Update {
        body: Body,
        pitch: Option<f32>,
    },
    Release,
}

#[derive(Clone, Copy)]
pub enum Setting {
    Mirror(f32),
    RoughnessK(f32),
    Coupling(f32),
}

/// Both lists are in order of time.
#[derive(Default)]
pub struct Timeline {
    /// Tells one script from another.
    pub id: u64,
    pub seed: Option<u64>,
    /// Each with its time and its group.
    pub actions: Vec<(f64, u32, Action)>,
    pub settings: Vec<(f64, Setting)>,
    pub length_s: f64,
    warnings: Vec<String>,
}

pub struct Script {
    text: String,
    pub timeline: Arc<Timeline>,
}

type Outcome = Result<Arc<Timeline>, String>;

/// Every edit of a patch reads its scripts again, so the latest few are kept.
fn run(text: &str) -> Outcome {
    const MOST_KEPT: usize = 8;
    thread_local!(static KEPT: RefCell<Vec<((String, u32), Outcome)>> = const { RefCell::new(Vec::new()) });
    KEPT.with_borrow_mut(|kept| {
        let key = (text.to_owned(), Quota::ScriptOperations.get());
        let known = kept.iter().position(|(known, _)| *known == key).map(|index| kept.remove(index));
        kept.insert(0, known.unwrap_or_else(|| (key, api::run(text).map(Arc::new))));
        kept.truncate(MOST_KEPT);
        kept[0].1.clone()
    })
}

/// How long a script lasts, or its error with the line and column.
pub fn script_length_s(text: &str) -> Result<f64, String> {
    run(text).map(|timeline| timeline.length_s)
}

impl Default for Script {
    fn default() -> Self {
        Self { text: EXAMPLE.into(), timeline: run(EXAMPLE).unwrap_or_default() }
    }
}

impl OptionType for Script {
    const FORM: OptionForm = OptionForm::Script;

    fn from_value(value: &Value) -> Result<Self, String> {
        let text = String::from_value(value)?;
        Ok(Self { timeline: run(&text)?, text })
    }

    fn to_value(&self) -> Value {
        self.text.to_value()
    }

    fn warnings(&self) -> Vec<String> {
        self.timeline.warnings.clone()
    }
}
