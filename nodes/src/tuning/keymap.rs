//! Scala's `.kbm` files.

use graph_compiler::node::FileContents;

use super::lines::{content_lines, cut_off, leading, on_line, refuse_comma, shortened, whole_number};

const MOST_ENTRIES: i64 = 100_000;

/// Which degree of a scale each key plays, and one key's frequency.
#[derive(Clone)]
pub struct Keymap {
    retuned: (i64, i64),
    /// The key of the pattern's first entry.
    middle: i64,
    reference_key: i64,
    reference_hz: f64,
    /// The degree by which the pattern rises each time round; 0 for the scale's own period.
    period_degree: i64,
    /// Each key's degree, or `None` if it is silent. If empty, each key is the next degree.
    pattern: Vec<Option<i64>>,
}

impl Keymap {
    pub(super) const LINEAR: Self = Self {
        retuned: (0, 127),
        middle: 60,
        reference_key: 60,
        reference_hz: 261.625_565_300_598_6,
        period_degree: 0,
        pattern: Vec::new(),
    };

    pub(super) fn retunes(&self, key: u8) -> bool {
        (self.retuned.0..=self.retuned.1).contains(&key.into())
    }

    /// `octaves` gives the size of any degree of a scale that has `degrees` of them.
    pub(super) fn hz(&self, key: u8, octaves: impl Fn(i64) -> f64, degrees: i64) -> Option<f64> {
        let period = octaves(if self.period_degree == 0 { degrees } else { self.period_degree });
        let height = |key| self.place(key).map(|(rounds, degree)| rounds as f64 * period + octaves(degree));
        Some(self.reference_hz * (height(key.into())? - height(self.reference_key)?).exp2())
    }

    /// How many times the pattern has gone round at `key`, and the degree there.
    fn place(&self, key: i64) -> Option<(i64, i64)> {
        let (offset, size) = (key - self.middle, self.pattern.len() as i64);
        if size == 0 {
            Some((0, offset))
        } else {
            Some((offset.div_euclid(size), self.pattern[offset.rem_euclid(size) as usize]?))
        }
    }
}

impl FileContents for Keymap {
    const EXTENSION: &'static str = "kbm";

    fn shared(&self) -> Option<Self> {
        Some(self.clone())
    }

    fn parse(text: &str) -> Result<Self, String> {
        let lines: Vec<_> = content_lines(text).filter(|(_, line)| !line.is_empty()).collect();
        let line = |index: usize, noun: &str| {
            lines.get(index).copied().ok_or_else(|| cut_off(text, noun.trim_end_matches(',')))
        };
        let whole = |index, noun, highest| {
            line(index, noun)
                .and_then(|(number, line)| whole_number(line, noun, highest).map_err(on_line(number)))
        };
        let size = whole(0, "the size of the map,", MOST_ENTRIES)? as usize;
        let retuned = (whole(1, "the first key,", 127)?, whole(2, "the last key,", 127)?);
        let (middle, reference_key) =
            (whole(3, "the middle key,", 127)?, whole(4, "the reference key,", 127)?);
        let reference_hz = line(5, "the reference frequency")
            .and_then(|(number, line)| frequency(line).map_err(on_line(number)))?;
        let period_degree = whole(6, "the octave's degree,", MOST_ENTRIES)?;
        // Entries left out at the end are unmapped.
        let entry = |index: usize| {
            lines.get(7 + index).map_or(Ok(None), |&(number, line)| degree(line).map_err(on_line(number)))
        };
        let pattern = (0..size).map(entry).collect::<Result<_, _>>()?;
        let keymap = Self { retuned, middle, reference_key, reference_hz, period_degree, pattern };
        match keymap.place(reference_key) {
            Some(_) => Ok(keymap),
            None => Err(on_line(lines[4].0)(format!("the reference key {reference_key} is unmapped"))),
        }
    }
}

fn frequency(line: &str) -> Result<f64, String> {
    let (number, rest) = leading(line, ".");
    refuse_comma(rest)?;
    let hz = number.parse().ok().filter(|&hz: &f64| hz > 0.0 && hz.is_finite());
    hz.ok_or_else(|| format!("expected the reference frequency, but found `{}`", shortened(line)))
}

fn degree(line: &str) -> Result<Option<i64>, String> {
    if line.split([' ', '\t', '!']).next().is_some_and(|word| word.eq_ignore_ascii_case("x")) {
        return Ok(None);
    }
    let degree = leading(line, "+-.").0.parse::<i32>().map(|degree| Some(degree.into()));
    degree.map_err(|_| format!("expected a degree of the scale or `x`, but found `{}`", shortened(line)))
}
