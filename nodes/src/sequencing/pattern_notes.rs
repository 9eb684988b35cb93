//! The notes of a `Pattern`, as a patch holds them. Public for the editor.
#![allow(missing_docs)]

use graph_compiler::node::{OptionForm, OptionType, Value};

const TIE: &str = "Tie";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatternNote {
    /// Counted from 0.
    pub step: u16,
    pub key: u8,
    pub length_steps: f32,
    pub velocity: f32,
    pub chance: f32,
    /// Whether it is held into the note that starts as it ends.
    pub is_tied: bool,
}

impl PatternNote {
    pub const fn new(step: u16, key: u8) -> Self {
        Self { step, key, length_steps: 1.0, velocity: 1.0, chance: 1.0, is_tied: false }
    }

    fn read(value: &Value) -> Result<Self, &'static str> {
        const FORM: &str = r#"[step, key], and then any of length, velocity, chance and "Tie""#;
        let parts = value.as_list().ok_or(FORM)?;
        let is_tied =
            parts.last().and_then(Value::as_text).is_some_and(|text| text.eq_ignore_ascii_case(TIE));
        let numbers = parts[..parts.len() - usize::from(is_tied)].iter().map(Value::as_number);
        let mut numbers: Vec<_> = numbers.collect::<Option<_>>().ok_or(FORM)?;
        if !(2..=5).contains(&numbers.len()) {
            return Err(FORM);
        }
        numbers.resize(5, 1.0);
        let [step, key, length_steps, velocity, chance] = std::array::from_fn(|index| numbers[index]);
        let rules = [
            (f32::from(step as u16) == step, "a step that is a whole number, counted from 0"),
            (f32::from(key as u8) == key && key < 128.0, "a key from 0 to 127"),
            (length_steps > 0.0, "a length above 0"),
            ((0.0..=1.0).contains(&velocity), "a velocity from 0 to 1"),
            ((0.0..=1.0).contains(&chance), "a chance from 0 to 1"),
        ];
        match rules.into_iter().find(|(is_kept, _)| !is_kept) {
            Some((_, expected)) => Err(expected),
            None => Ok(Self { step: step as u16, key: key as u8, length_steps, velocity, chance, is_tied }),
        }
    }

    fn write(&self) -> Value {
        let numbers = [self.step.into(), self.key.into(), self.length_steps, self.velocity, self.chance];
        let needed = numbers.iter().rposition(|&number| number != 1.0).map_or(0, |last| last + 1).max(2);
        let numbers = numbers[..needed].iter().map(|&number| number.into());
        Value::List(numbers.chain(self.is_tied.then(|| TIE.into())).collect())
    }
}

/// In order of step, once read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PatternNotes(pub Vec<PatternNote>);

impl OptionType for PatternNotes {
    const FORM: OptionForm = OptionForm::Notes;

    fn from_value(value: &Value) -> Result<Self, String> {
        let listed = value.as_list().ok_or("expected notes such as [[0, 36], [4, 38, 1, 0.5]]")?;
        let read =
            |note| PatternNote::read(note).map_err(|expected| format!("in {note}, expected {expected}"));
        let mut notes: Vec<_> = listed.iter().map(read).collect::<Result<_, _>>()?;
        notes.sort_by_key(|note| (note.step, note.key));
        Ok(Self(notes))
    }

    fn to_value(&self) -> Value {
        Value::List(self.0.iter().map(PatternNote::write).collect())
    }
}
