//! Conductor scripts. They run on the control thread, and the audio thread sees only their timeline.

mod api;
mod builder;
mod sandbox;
mod species;
mod timeline;

use std::cell::RefCell;
use std::sync::Arc;

use graph_compiler::Quota;
use graph_compiler::node::{OptionForm, OptionType, Value};
pub use timeline::{Action, Setting, Timeline};

const EXAMPLE: &str = "let voice = derive(sine).amp(0.15).phonation(\"hold\");
create(voice, 1).freq(220);
for step in 0..3 {
    wait(1);
    create(voice, 1).place(consonance(220).range(1, 3));
}
wait(4);
";

pub struct Script {
    text: String,
    pub timeline: Arc<Timeline>,
}

type Outcome = Result<Arc<Timeline>, String>;

/// Runs a script. Every edit of a patch reads its scripts again, so the latest few results are cached.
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
