//! The option that holds a formula.

use std::cell::RefCell;
use std::sync::Arc;

use graph_compiler::node::{OptionForm, OptionType, Setup, Value};
use graph_compiler::{Quota, Quotas};

use super::compile::compile;
use super::program::{OUTPUTS, Program};

#[derive(Clone)]
pub struct Text {
    text: String,
    pub program: Arc<Program>,
}

/// The program of a node that is being built. Its text has passed the quotas of its own patch, and may be fading out
/// of one with lower quotas.
pub fn program(setup: &Setup) -> Arc<Program> {
    widest_quotas().apply(|| setup.option::<Text>("text").program)
}

pub fn widest_quotas() -> Quotas {
    Quota::ALL.iter().fold(Quotas::default(), |quotas, &quota| quotas.with(quota, u32::MAX))
}

impl Default for Text {
    fn default() -> Self {
        Self::from_value(&"out = a".into()).expect("the default is within any quota")
    }
}

impl OptionType for Text {
    const FORM: OptionForm = OptionForm::Script;

    /// Each voice reads the option in turn, so the latest is kept for them all to share.
    fn from_value(value: &Value) -> Result<Self, String> {
        thread_local!(static LATEST: RefCell<Option<(Text, Quotas)>> = const { RefCell::new(None) });
        let (text, quotas) = (String::from_value(value)?, Quotas::current());
        LATEST.with_borrow_mut(|latest| match latest {
            Some((known, under)) if known.text == text && *under == quotas => Ok(known.clone()),
            _ => {
                let program = compile(&text).map_err(|mistake| mistake.describe(&text))?.into();
                Ok(latest.insert((Self { text, program }, quotas)).0.clone())
            }
        })
    }

    fn to_value(&self) -> Value {
        self.text.to_value()
    }

    fn warnings(&self) -> Vec<String> {
        let is_silent = OUTPUTS.iter().all(|name| self.program.variable(name).is_none());
        Vec::from_iter(is_silent.then(|| "nothing is assigned to `out` or `out2`, so both stay at 0".into()))
    }
}
